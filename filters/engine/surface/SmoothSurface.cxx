#include "engine/Threads.h"
#include "engine/mesh/Walk.h"
#include "engine/surface/Surface.h"

namespace mmpde {
namespace {

/// Of the tolerance. A patch rises by at most 4/3 of the largest bulge of its edges.
constexpr double kMostBulge = 0.7;

/// Directions and bulges are small corrections, for which single precision is enough.
using ShortVec = Eigen::Vector3f;

/// The tangent at `at` of the circle through three points.
Vec3 circleTangent(const Vec3& before, const Vec3& at, const Vec3& after) {
  const Vec3 in = at - before, out = after - at;
  return (in / in.squaredNorm() + out / out.squaredNorm()).normalized();
}

/// The directions that the fit has at the input's vertices. Zero stands for none.
class VertexFrames {
 public:
  VertexFrames(const Mesh& mesh, const Features& features)
      : mesh_(mesh),
        features_(features),
        tangents_(mesh.vertexCount(), ShortVec::Zero()),
        normals_(mesh.dimension == 2 ? 3 * mesh.elements.size() : 0, ShortVec::Zero()),
        surrounded_(mesh.vertexCount()) {
    forEachChunk(mesh.vertexCount(), [&](Index begin, Index end) {
      WedgeFinder wedges(mesh, features);
      for (Index v = begin; v < end; ++v) {
        if (mesh.dimension == 2) {
          wedges.forEachWedge(v, [&](const Wedge& wedge) { addWedge(wedge); });
        } else if (mesh.fan(v).size() == 2) {
          const auto beyond = [&](int k) {
            return otherEnd(mesh, mesh.fan(v).first[k] / 3 * 3, v);
          };
          addLine(beyond(0), v, beyond(1));
        }
      }
    });
  }

  /// From the middle of a side to that of the Hermite curve between its ends. Every side of an
  /// edge has the same, so patches meet without cracks.
  Vec3 bulge(Index halfEdge) const {
    const std::array<Index, 2> corners{halfEdge, nextCorner(halfEdge)};
    const Index a = mesh_.vertexAt(corners[0]), b = mesh_.vertexAt(corners[1]);
    const bool line = features_.featureEdges[halfEdge] || mesh_.opposite[halfEdge] < 0;
    Vec3 sum = Vec3::Zero();
    int ends = 0;
    for (const Index corner : corners) {
      const Index vertex = mesh_.vertexAt(corner);
      const Vec3 edge = mesh_.points[vertex == a ? b : a] - mesh_.points[vertex];
      const Vec3 direction = (line ? tangents_[vertex] : normals_[corner]).cast<double>();
      // A one-sided normal is only a guess, and an arc from the other end is better.
      const bool outranked =
          !line && surrounded_[vertex] < std::max(surrounded_[a], surrounded_[b]);
      if (direction.isZero(0) || outranked) continue;
      const Vec3 along = edge.dot(direction) / direction.squaredNorm() * direction;
      sum += line ? Vec3(along - edge) : Vec3(-along);
      ++ends;
    }
    return sum / (4 * std::max(ends, 1));
  }

 private:
  void addLine(Index before, Index vertex, Index after) {
    if (features_.corners[vertex]) return;
    const auto& x = mesh_.points;
    tangents_[vertex] = circleTangent(x[before], x[vertex], x[after]).cast<float>();
  }

  void addWedge(const Wedge& wedge) {
    const Index vertex = wedge.vertex;
    Vec3 normal = wedgeNormal(mesh_, wedge);
    if (wedge.closed()) {
      if (features_.corners[vertex]) return;  // A tip has no tangent plane.
      surrounded_[vertex] = true;
    } else {
      addLine(wedge.rim.front(), vertex, wedge.rim.back());
      const Vec3 tangent = tangents_[vertex].cast<double>().normalized();
      normal = (normal - normal.dot(tangent) * tangent).normalized();
    }
    for (const Index corner : wedge.corners) normals_[corner] = normal.cast<float>();
  }

  const Mesh& mesh_;
  const Features& features_;
  std::vector<ShortVec> tangents_;  ///< For each vertex: of the line through it.
  std::vector<ShortVec> normals_;   ///< For each corner: of its wedge.
  Flags surrounded_;                ///< For each vertex: its normal comes from all around it.
};

/// A quadratic patch over each element. A vertex walks on the input, and is lifted onto the patch.
class SmoothSurface final : public Surface {
 public:
  SmoothSurface(const Mesh& mesh, const Features& features, double shapeTolerance)
      : Surface(mesh, features), bulges_(3 * mesh.elements.size(), ShortVec::Zero()) {
    const VertexFrames frames(mesh, features);
    const double most = kMostBulge * shapeTolerance * mesh.diagonal;
    forEach(3 * mesh.elementCount(), [&](Index halfEdge) {
      if (mesh.dimension == 1 && halfEdge % 3 != 0) return;
      const Vec3 bulge = frames.bulge(halfEdge);
      const double height = bulge.norm();
      bulges_[halfEdge] = (bulge * (height > most ? most / height : 1)).cast<float>();
    });
  }

  SurfacePoint attach(Index vertex) const override {
    const MeshPoint place = meshPointOf(mesh_, features_, vertex);
    return {place.point, place.point, place.halfEdge, kNone};
  }

  Vec3 normal(const SurfacePoint& /*surfacePoint*/, const Vec3& estimate) const override {
    return estimate;
  }
  Vec3 tangent(const SurfacePoint& /*surfacePoint*/, const Vec3& estimate) const override {
    return estimate;
  }

  SurfacePoint cross(const SurfacePoint& from, const Vec3& step,
                     const Vec3& normal) const override {
    const MeshPoint foot = walkAcross(mesh_, features_, {from.foot, from.halfEdge}, step, normal);
    if (foot.point == from.foot) return from;
    const Index element = foot.halfEdge / 3;
    const Vec3 w = nearestOn(mesh_, mesh_.points, element, foot.point).weights;
    Vec3 lift = Vec3::Zero();
    for (int k = 0; k < 3; ++k) lift += liftOn(3 * element + k, w[k], w[(k + 1) % 3]);
    return {foot.point + lift, foot.point, foot.halfEdge, kNone};
  }

  SurfacePoint slide(const SurfacePoint& from, const Vec3& step) const override {
    const MeshPoint foot = walkAlong(mesh_, features_, {from.foot, from.halfEdge}, step);
    const Vec3& start = mesh_.points[mesh_.vertexAt(foot.halfEdge)];
    const Vec3& end = mesh_.points[mesh_.vertexAt(nextCorner(foot.halfEdge))];
    const double t = (foot.point - start).norm() / (end - start).norm();
    return {foot.point + liftOn(foot.halfEdge, 1 - t, t), foot.point, foot.halfEdge, kNone};
  }

 private:
  Vec3 liftOn(Index halfEdge, double atStart, double atEnd) const {
    return 4 * atStart * atEnd * bulges_[halfEdge].cast<double>();
  }

  std::vector<ShortVec> bulges_;  ///< For each half-edge.
};

}  // namespace

std::unique_ptr<Surface> makeSmoothSurface(const Mesh& mesh, const Features& features,
                                           double shapeTolerance) {
  return std::make_unique<SmoothSurface>(mesh, features, shapeTolerance);
}

}  // namespace mmpde
