#include "engine/output/Moved.h"

#include "engine/Threads.h"
#include "engine/energy/Polygons.h"
#include "engine/input/Arrays.h"
#include "engine/output/Report.h"

namespace mmpde {
namespace {

NewColumn metricColumn(const std::vector<Index>& vertices, const FlowResult& result) {
  const auto count = static_cast<Index>(vertices.size());
  const std::size_t width = result.metricComponents;
  const auto array = newArray<double>(names::kMetric, result.metricComponents, count);
  constexpr double kIdentity[] = {1, 1, 1, 0, 0, 0};
  forEach(count, [&](Index point) {
    const Index vertex = vertices[point];
    const double* metric = vertex == kNone ? kIdentity : &result.metric[vertex * width];
    std::copy_n(metric, width, array.second + point * width);
  });
  return {array.first};
}

NewColumn kindColumn(const std::vector<Index>& vertices, const FlowResult& result) {
  const auto count = static_cast<Index>(vertices.size());
  const auto array = newArray<std::int32_t>(names::kVertexKind, 1, count);
  forEach(count, [&](Index point) {
    const Index vertex = vertices[point];
    array.second[point] =
        static_cast<int>(vertex == kNone ? VertexKind::Held : result.kinds[vertex]);
  });
  return {array.first};
}

/// `collapsed` is for cells without an element, and `embedded` for those that ride along.
template <class ValueOf>
NewColumn qualityColumn(const char* name, const Layout& layout, double collapsed, double embedded,
                        const ValueOf& valueOf) {
  const auto count = static_cast<Index>(layout.elements.size());
  const auto array = newArray<double>(name, 1, count);
  forEach(count, [&](Index cell) {
    const Index element = layout.elements[cell];
    array.second[cell] = element == kNone ? collapsed : valueOf(element);
  });
  return {array.first, kNone, embedded};
}

std::vector<NewColumn> qualityColumns(const Adapted& adapted, const Layout& layout) {
  const bool isSurface = adapted.mesh.dimension == 2;
  std::vector<NewColumn> columns{
      qualityColumn(names::kEquidistribution, layout, 0, 1,
                    [&](Index element) { return adapted.flow.equidistribution[element]; }),
      qualityColumn(names::kAlignment, layout, isSurface ? kCollapsedAlignment : 1, 1,
                    [&](Index element) { return adapted.flow.alignment[element]; })};
  if (!isSurface) return columns;
  if (const Polygons* polygons = adapted.input.features.polygons.get()) {
    const std::vector<Vec3> points = adapted.positions();
    std::vector<double> angles(polygons->count()), jacobians(polygons->count());
    forEach(polygons->count(), [&](Index polygon) {
      angles[polygon] = polygons->smallestAngle(points, polygon);
      jacobians[polygon] = polygons->scaledJacobian(points, polygon);
    });
    columns.push_back(qualityColumn(names::kSmallestAngle, layout, 0, 60,
                                    [&](Index element) { return angles[polygons->of(element)]; }));
    columns.push_back(qualityColumn(names::kScaledJacobian, layout, 0, 1, [&](Index element) {
      return jacobians[polygons->of(element)];
    }));
    return columns;
  }
  columns.push_back(qualityColumn(names::kSmallestAngle, layout, 0, 60, [&](Index element) {
    const auto& v = adapted.mesh.elements[element];
    return smallestAngle(adapted.positionOf(v[0]), adapted.positionOf(v[1]),
                         adapted.positionOf(v[2]));
  }));
  return columns;
}

std::vector<CellRule> joiningRules(const Welded& input) {
  std::vector<CellRule> rules = input.cellRules;
  const auto& conserved = input.conservedArrays;
  for (std::size_t i = 0; i < rules.size(); ++i) {
    const std::string& name = input.merged.cellColumns[i].name();
    if (rules[i] == CellRule::Sample && std::count(conserved.begin(), conserved.end(), name) > 0)
      rules[i] = CellRule::Density;
  }
  return rules;
}

NewColumn displacementColumn(const std::vector<Vec3>& before, const std::vector<Vec3>& after) {
  const auto count = static_cast<Index>(after.size());
  const auto shifts = newArray<double>(names::kDisplacement, 3, count);
  forEach(count, [&](Index point) {
    Vec3::Map(shifts.second + std::size_t{3} * point) = after[point] - before[point];
  });
  return {shifts.first};
}

NewColumn originalIdColumn(const Layout& layout) {
  auto [array, ids] = newArray<std::int64_t>(names::kOriginalPointIds, 1,
                                             static_cast<Index>(layout.originalIds.size()));
  std::copy(layout.originalIds.begin(), layout.originalIds.end(), ids);
  array.roles = kIdType;
  return {array};
}

}  // namespace

Moved movedMesh(const Adapted& adapted, const Layout& layout) {
  const std::vector<Vec3>& before = adapted.input.merged.mesh.points;
  const auto count = static_cast<Index>(layout.corners.size());
  Moved moved{std::vector<Vec3>(count),
              adapted.flow.singlePrecision,
              {},
              qualityColumns(adapted, layout),
              layout.blocks,
              !layout.keepsRows(),
              adapted.input.features.polygons != nullptr,
              joiningRules(adapted.input)};
  std::vector<Index> vertices(count);
  forEach(count, [&](Index point) {
    const Index corner = layout.corners[point];
    const Index vertex = vertices[point] = corner == kNone ? kNone : adapted.mesh.vertexAt(corner);
    // Points that were welded to rounding keep their own bits until their vertex moves.
    const bool stays = vertex == kNone || (layout.keepsRows() && !adapted.hasMoved(vertex));
    moved.points[point] = stays ? before[layout.rowOfPoint(point)] : adapted.positionOf(vertex);
  });
  moved.pointColumns = {
      layout.keepsRows() ? displacementColumn(before, moved.points) : originalIdColumn(layout),
      metricColumn(vertices, adapted.flow), kindColumn(vertices, adapted.flow)};
  return moved;
}

}  // namespace mmpde
