#pragma once

#include "engine/energy/State.h"
#include "engine/solver/BlockMatrix.h"

namespace mmpde {

/// A triangle worse aligned than this is a sliver.
constexpr float kSliverAlignment = 20;

/// The directions in which each vertex may move: the projection of the paper's equation.
class Tangents {
 public:
  Tangents(const Mesh& mesh, const Features& features);

  /// Holds a vertex from the next update on.
  void hold(Index vertex) { kinds_[vertex] = VertexKind::Held; }
  const std::vector<VertexKind>& kinds() const { return kinds_; }

  void update(const Problem& problem, const State& state);
  const std::vector<Frame>& frames() const { return frames_; }

  /// The unit normal of a surface, or tangent of a curve, as the elements at a vertex give it.
  Vec3 estimate(const std::vector<Vec3>& points, Index vertex) const;

  /// The same from the vertex's frame, where that tells it.
  Vec3 direction(const std::vector<Vec3>& points, Index vertex) const {
    const Frame& frame = frames_[vertex];
    return frame.v.isZero(0) ? estimate(points, vertex) : frame.u.cross(frame.v).cast<double>();
  }

  /// The neighbours of a vertex on its line or curve.
  std::array<Index, 2> lineNeighbours(Index vertex) const;

  bool movesOnLine(Index vertex) const {
    return mesh_.dimension == 1 || features_.kinds[vertex] == VertexKind::Sliding;
  }

 private:
  void giveOneFrameToPartners();
  Vec3 lineTangent(const std::vector<Vec3>& points, Index vertex) const;

  const Mesh& mesh_;
  const Features& features_;
  std::vector<VertexKind> kinds_;
  /// For each corner: its triangle is wound against the first at that vertex. Empty if none is.
  Flags reversed_;
  std::vector<Frame> frames_;
};

}  // namespace mmpde
