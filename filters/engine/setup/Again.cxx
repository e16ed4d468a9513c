#include "engine/setup/Again.h"

#include "engine/Text.h"
#include "engine/Threads.h"

namespace mmpde {
namespace {

/// Of the shortest edge at a vertex: its points may be this far apart, as rounding leaves them.
constexpr double kWidestSeam = 0.1;

}  // namespace

Cut::Cut(const MergedInput& merged) : corners_(merged.mesh.corners) {
  if (const Column* pieces = merged.cellColumnOf(Column::Kind::Piece)) pieces_ = *pieces;
}

bool Cut::applyTo(MergedInput& merged) const {
  if (merged.mesh.corners.size() != corners_.size()) return false;
  merged.mesh.corners = corners_;
  for (Column& column : merged.cellColumns) {
    if (pieces_ && column.kind == Column::Kind::Piece) column = *pieces_;
  }
  return true;
}

Welded weldAgain(const MergedInput& merged, const Mesh& mesh, Options options) {
  if (!hasColumn(merged.pointColumns, options.pinArray)) options.pinArray.clear();
  for (std::string* name : {&options.regionArray, &options.frozenArray}) {
    if (!hasColumn(merged.cellColumns, *name)) name->clear();
  }
  options.features = Options::Features::Ignore;
  options.boundary = Options::Boundary::Slide;
  options.featureAngle = 180;
  return weldInput(merged, mesh, options);
}

bool covers(const Features& kept, const Features& wanted) {
  const auto isHeld = [](VertexKind kind) { return kind == VertexKind::Held; };
  return kept.frozen == wanted.frozen &&
         std::equal(kept.featureEdges.begin(), kept.featureEdges.end(), wanted.featureEdges.begin(),
                    std::greater_equal<>()) &&
         std::equal(kept.kinds.begin(), kept.kinds.end(), wanted.kinds.begin(),
                    [&](auto has, auto wants) { return isHeld(has) || !isHeld(wants); });
}

std::optional<Index> findPartedPoint(const MergedInput& merged, const Mesh& mesh) {
  const auto placeOf = [&](Index vertex) { return merged.mesh.points[mesh.pointOfVertex[vertex]]; };
  for (Index point = 0; point < merged.pointCount(); ++point) {
    const Index vertex = mesh.vertexOfPoint[point];
    if (vertex == kNone || mesh.pointOfVertex[vertex] == point) continue;
    const double gap = (merged.mesh.points[point] - placeOf(vertex)).norm();
    for (const Index corner : mesh.fan(vertex)) {
      for (const Index other : mesh.elements[corner / 3]) {
        if (other != vertex && gap > kWidestSeam * (placeOf(other) - placeOf(vertex)).norm())
          return point;
      }
    }
  }
  return std::nullopt;
}

void movePoints(const MergedInput& merged, Mesh& mesh, Features& features) {
  Eigen::AlignedBox3d bounds;
  for (Index vertex = 0; vertex < mesh.vertexCount(); ++vertex) {
    bounds.extend(mesh.points[vertex] = merged.mesh.points[mesh.pointOfVertex[vertex]]);
  }
  mesh.diagonal = bounds.diagonal().stableNorm();
  if (!(mesh.diagonal >= 1e-30 && mesh.diagonal <= 1e30)) {
    refuse("The extent of the new points, ", mesh.diagonal,
           ", is outside 1e-30 to 1e30. Check the source of their coordinates.");
  }
  mesh.singlePrecision = merged.mesh.singlePrecision;
  features.lines = FeatureLines(mesh, features.featureEdges, features.corners);
  features.flatness.clear();
}

}  // namespace mmpde
