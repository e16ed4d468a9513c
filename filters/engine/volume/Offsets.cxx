#include "engine/volume/Offsets.h"

#include <Eigen/Eigenvalues>
#include <algorithm>

#include "engine/Threads.h"

namespace mmpde {
namespace {

/// A smaller gap, over the diagonal, is rounding.
constexpr double kNoGap = 1e-12;
/// Normals that differ by less than this, in their second moments, belong to one face.
constexpr double kSecondFace = 0.03;

/// How far the source is beyond an element, at the Gauss point that is nearest to a corner.
double gapNear(const Problem& problem, const State& state, Index corner, const Vec3& normal) {
  const Mesh &mesh = problem.mesh, &source = problem.surface.source();
  const Index vertex = mesh.vertexAt(corner);
  const Vec3 centroid =
      centroidOf(mesh.dimension, simplexOf(state.points, mesh.elements[corner / 3]));
  const double towardsCorner = mesh.dimension == 2 ? 0.5 : 1 / std::sqrt(3.0);
  const Vec3 point = centroid + towardsCorner * (state.points[vertex] - centroid);
  const Location nearest = descend(source, source.points, state.sites[vertex].side / 3, point);
  const double gap = normal.dot(interpolate(source, source.points, nearest) - point);
  return std::abs(gap) > kNoGap * source.diagonal ? gap : 0;
}

bool isOnBoundary(const Mesh& mesh, Index vertex) {
  const IndexRange fan = mesh.fan(vertex);
  if (mesh.dimension == 1) return fan.size() != 2;
  return std::any_of(fan.begin(), fan.end(), [&](Index corner) {
    return mesh.opposite[corner] < 0 || mesh.opposite[previousCorner(corner)] < 0;
  });
}

}  // namespace

std::vector<Vec3> offsetsToSource(const Problem& problem, const Tangents& tangents,
                                  const State& state, const NetVolume& volume) {
  const Mesh& mesh = problem.mesh;
  std::vector<Vec3> offsets(mesh.points.size(), Vec3::Zero());
  forEach(mesh.ownedVertices, [&](Index vertex) {
    const VertexKind kind = tangents.kinds()[vertex];
    if (kind == VertexKind::Held || isOnBoundary(mesh, vertex)) return;
    // Least squares on the gaps, within the normals' main directions.
    Tensor moments = Tensor::Zero();
    Vec3 pull = Vec3::Zero(), flatFace = Vec3::Zero();
    for (const Index corner : mesh.fan(vertex)) {
      const Vec3 outward = volume.outward(state.points, corner / 3), normal = outward.normalized();
      moments += outward * normal.transpose();
      const double gap = gapNear(problem, state, corner, normal);
      pull += gap * outward;
      if (gap == 0) flatFace = normal;
    }
    if (pull.isZero(0)) return;
    Eigen::SelfAdjointEigenSolver<Tensor> solver;
    const Vec3& weights = solver.computeDirect(moments).eigenvalues();
    const bool isOnCrease = kind == VertexKind::Sliding && weights[1] > kSecondFace * weights[2];
    for (int k = isOnCrease ? 1 : 2; k < 3; ++k) {
      const Vec3 direction = solver.eigenvectors().col(k);
      offsets[vertex] += direction * (direction.dot(pull) / weights[k]);
    }
    if (isOnCrease) offsets[vertex] -= flatFace.dot(offsets[vertex]) * flatFace;
  });
  mesh.partition.share(offsets);
  return offsets;
}

}  // namespace mmpde
