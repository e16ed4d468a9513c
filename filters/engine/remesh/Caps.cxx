#include "engine/remesh/Caps.h"

#include <Eigen/LU>
#include <queue>

#include "engine/Threads.h"

namespace mmpde {
namespace {

/// The part of the tolerance that an edge of the capped length uses. Edges vary in length, and one
/// at the limit cannot move or flip.
constexpr double kSagShare = 0.55;
/// Beside an edge that must stay short, the others may be this much longer at good angles.
constexpr double kBesideFeature = 1.3;

constexpr double kNoCap = std::numeric_limits<double>::infinity();

/// The angle by which the way from `before` turns towards `after`.
double turnBetween(const Vec3& before, const Vec3& after) {
  return std::atan2(before.cross(after).norm(), before.dot(after));
}

/// The curvature of the line through a vertex, for lengths in the metric.
double lineCurvature(const Editor& editor, Index vertex) {
  const EditableMesh& mesh = editor.mesh();
  std::array<Index, 2> ends{kNone, kNone};
  for (const Index slot : mesh.fan(vertex)) {
    for (const Index other : mesh.element(slot)) {
      if (other == vertex || other == ends[0] || !mesh.isFeature(slot, vertex, other)) continue;
      ends[ends[0] == kNone ? 0 : 1] = other;
    }
  }
  if (ends[1] == kNone) return 0;
  const Vec3 in = mesh.point(vertex) - mesh.point(ends[0]);
  const Vec3 out = mesh.point(ends[1]) - mesh.point(vertex);
  const double length =
      editor.sizes().givenLength(ends[0], vertex) + editor.sizes().givenLength(vertex, ends[1]);
  return 2 * turnBetween(in, out) * (in.norm() + out.norm()) / (length * length);
}

/// The norm of the curvature tensor of Cohen-Steiner and Morvan, "Restricted Delaunay
/// triangulations and normal cycle", without the lines, and for lengths in the metric.
double surfaceCurvature(const Editor& editor, Index vertex) {
  const EditableMesh& mesh = editor.mesh();
  const Vec3 &here = mesh.point(vertex), up = directionAt(mesh, vertex);
  Tensor sum = Tensor::Zero();
  double area = 0;
  for (const Index slot : mesh.fan(vertex)) {
    const Element& v = mesh.element(slot);
    area +=
        (mesh.point(v[1]) - mesh.point(v[0])).cross(mesh.point(v[2]) - mesh.point(v[0])).norm() / 6;
    for (const Index end : v) {
      if (end == vertex || mesh.isFeature(slot, vertex, end)) continue;
      mesh.forEachOnEdge(vertex, end, [&](Index other) {
        if (other <= slot) return;
        const Vec3 edge = mesh.point(end) - here;
        const auto wing = [&](Index of) -> Vec3 {
          const Vec3 spoke = mesh.point(apexOf(mesh.element(of), vertex, end)) - here;
          return (spoke - spoke.dot(edge) / edge.squaredNorm() * edge).normalized();
        };
        // The sum of the wings is as long as the turn, nearly, and points into the bend.
        const Vec3 left = wing(slot), right = wing(other), across = (left - right).normalized();
        const double turn = std::copysign((left + right).norm(), (left + right).dot(up));
        sum += turn * edge.norm() / 2 * across * across.transpose();
      });
    }
  }
  const Tensor inMetric = editor.sizes().givenMetric(vertex).inverse() * sum / area;
  const double squared = (inMetric * inMetric).trace();
  return squared > 0 ? std::sqrt(squared) : 0;
}

}  // namespace

std::vector<double> bendingCaps(const Editor& editor, const Tolerance& tolerance) {
  const EditableMesh& mesh = editor.mesh();
  std::vector<double> curvatures(mesh.vertexCount()), caps(mesh.vertexCount());
  forEach(mesh.vertexCount(), [&](Index vertex) {
    if (mesh.dimension() == 2) curvatures[vertex] = surfaceCurvature(editor, vertex);
  });
  forEach(mesh.vertexCount(), [&](Index vertex) {
    double sum = 0;
    for (const Index slot : mesh.fan(vertex)) {
      for (const Index other : mesh.element(slot)) sum += curvatures[other];
    }
    double curvature = sum / (3 * mesh.fan(vertex).size());
    if (mesh.kind(vertex) == (mesh.dimension() == 2 ? VertexKind::Sliding : VertexKind::Free)) {
      curvature = std::max(curvature, lineCurvature(editor, vertex));
    }
    // A chord of length l is k l^2 / 8 from its arc.
    const double allowed = kSagShare * tolerance.at(mesh.surfacePoint(vertex));
    caps[vertex] = curvature > 0 ? std::sqrt(8 * allowed / curvature) : kNoCap;
  });
  return caps;
}

std::vector<double> featureCaps(const Editor& editor) {
  const EditableMesh& mesh = editor.mesh();
  std::vector<double> caps(mesh.vertexCount(), kNoCap);
  forEach(mesh.vertexCount(), [&](Index vertex) {
    if (mesh.kind(vertex) == VertexKind::Free) return;
    for (const Index slot : mesh.fan(vertex)) {
      for (const Index other : mesh.element(slot)) {
        if (other == vertex || editor.mayGoTo(vertex, other) || editor.mayGoTo(other, vertex))
          continue;
        if (mesh.dimension() == 2) {
          // Between two lines that meet, no size is small enough.
          bool closesWedge = false;
          mesh.forEachOnEdge(vertex, other, [&](Index on) {
            const Index apex = apexOf(mesh.element(on), vertex, other);
            closesWedge |= !mesh.isFeature(on, vertex, other) && mesh.isFeature(on, vertex, apex) &&
                           mesh.isFeature(on, other, apex);
          });
          if (closesWedge) continue;
        }
        caps[vertex] =
            std::min(caps[vertex], kBesideFeature * editor.sizes().givenLength(vertex, other));
      }
    }
  });
  return caps;
}

void grade(const Editor& editor, double gradation, double most, std::vector<double>& caps) {
  const EditableMesh& mesh = editor.mesh();
  const double slope = std::log(gradation);
  const auto forEachNeighbour = [&](Index vertex, const auto& visit) {
    for (const Index slot : mesh.fan(vertex)) {
      for (const Index other : mesh.element(slot)) {
        if (caps[other] <= caps[vertex]) continue;
        const double cap = caps[vertex] + slope * editor.sizes().givenLength(vertex, other);
        if (cap < std::min(caps[other], most)) visit(other, cap);
      }
    }
  };
  using Entry = std::pair<double, Index>;
  std::priority_queue queue(std::greater<>(),
                            collect<Entry>(mesh.vertexCount(), [&](auto& found, Index vertex) {
                              bool lowers = false;
                              if (caps[vertex] < most)
                                forEachNeighbour(vertex, [&](Index, double) { lowers = true; });
                              if (lowers) found.emplace_back(caps[vertex], vertex);
                            }));
  while (!queue.empty()) {
    const auto [cap, vertex] = queue.top();
    queue.pop();
    if (cap > caps[vertex]) continue;
    forEachNeighbour(vertex, [&](Index other, double lower) {
      caps[other] = lower;
      queue.emplace(lower, other);
    });
  }
}

}  // namespace mmpde
