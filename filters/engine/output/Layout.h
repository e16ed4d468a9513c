#pragma once

#include <optional>

#include "engine/remesh/Remesh.h"
#include "engine/setup/Welded.h"
#include "engine/surface/Sources.h"

namespace mmpde {

/// The moving mesh at the end of a run.
struct Adapted {
  /// `remeshed` is null if the connectivity is the source's.
  Adapted(const Welded& input, const RemeshedMesh* remeshed, const FlowResult& flow)
      : input(input),
        remeshed(remeshed),
        flow(flow),
        mesh(remeshed ? remeshed->mesh : input.mesh),
        features(remeshed ? remeshed->features : input.features) {}

  /// Made at the first call, which must not be from a parallel loop.
  const Sources& sources() const;

  const Vec3& positionOf(Index vertex) const { return flow.surfacePoints[vertex].position; }
  std::vector<Vec3> positions() const;
  double sizeOf(Index element) const {
    const auto& v = mesh.elements[element];
    const Vec3 side = positionOf(v[1]) - positionOf(v[0]);
    return mesh.dimension == 1 ? side.norm()
                               : side.cross(positionOf(v[2]) - positionOf(v[0])).norm() / 2;
  }
  /// Its vertices' places on the source are known on this process.
  bool isTracked(Index element) const {
    const auto& v = mesh.elements[element];
    return std::max({v[0], v[1], v[2]}) < mesh.trackedVertices;
  }
  // These two are only for a mesh with the source's vertices.
  bool hasMoved(Index vertex) const { return positionOf(vertex) != input.mesh.points[vertex]; }
  bool isUnchanged(Index element) const {
    const auto& v = mesh.elements[element];
    return v == input.mesh.elements[element] && !hasMoved(v[0]) && !hasMoved(v[1]) &&
           !hasMoved(v[2]);
  }

  const Welded& input;
  const RemeshedMesh* remeshed;
  const FlowResult& flow;
  const Mesh& mesh;
  const Features& features;

 private:
  mutable std::optional<Sources> sources_;
};

/// What the output's points and cells are on the moving mesh.
struct Layout {
  /// For each point: a corner at its vertex, on its side of any seam. kNone if it does not move
  /// with a vertex that is known on this process.
  std::vector<Index> corners;
  std::vector<Index> elements;  ///< For each cell that moves, or kNone.

  /// The output's blocks, unless they have the input's cells.
  std::optional<std::vector<MergedBlock>> blocks;
  /// For each point and cell, the input's row whose travelling values it has. Empty if their own.
  std::vector<Index> pointRows;
  std::vector<Index> cellRows;
  /// With `pointRows`: each point's id in its block of the input, or kNone if it is new.
  std::vector<Index> originalIds;

  bool keepsRows() const { return pointRows.empty(); }
  Index rowOfPoint(Index point) const { return keepsRows() ? point : pointRows[point]; }
};

/// The input's own points and cells. After flips, cells have other points.
Layout keptLayout(const Adapted& adapted);

/// After splits and collapses. Points are shared wherever blocks and point data allow.
Layout remeshedLayout(const Adapted& adapted);

}  // namespace mmpde
