#include "engine/output/Moved.h"

#include "engine/Threads.h"
#include "engine/input/Names.h"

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

NewColumn qualityColumn(const char* name, const Mesh& mesh, const std::vector<double>& values,
                        double collapsed) {
  const auto count = static_cast<Index>(mesh.elementOfCell.size());
  const auto array = newArray<double>(name, 1, count);
  forEach(count, [&](Index cell) {
    const Index element = mesh.elementOfCell[cell];
    array.second[cell] = element == kNone ? collapsed : values[element];
  });
  NewColumn column{array.first};
  column.filler = 1;
  return column;
}

}  // namespace

std::vector<Index> verticesOfPoints(const Welded& input) {
  std::vector<Index> vertices = input.vertices;
  for (Index& vertex : vertices) {
    if (vertex >= input.mesh.trackedVertices) vertex = kNone;
  }
  return vertices;
}

Moved movedMesh(const Welded& input, const std::vector<Index>& vertices, const FlowResult& result) {
  const Mesh& mesh = input.mesh;
  const std::vector<Vec3>& before = input.flat.mesh.points;
  Moved moved{before, result.singlePrecision, {}, {}};
  const auto shifts = newArray<double>(names::kDisplacement, 3, input.flat.pointCount());
  forEach(input.flat.pointCount(), [&](Index point) {
    const Index vertex = vertices[point];
    // Points that were welded to rounding keep their own bits until their vertex moves.
    if (vertex != kNone && result.sites[vertex].position != mesh.points[vertex]) {
      moved.points[point] = result.sites[vertex].position;
    }
    Vec3::Map(shifts.second + std::size_t{3} * point) = moved.points[point] - before[point];
  });
  moved.pointColumns = {
      {shifts.first}, metricColumn(vertices, result), kindColumn(vertices, result)};
  moved.cellColumns = {qualityColumn(names::kEquidistribution, mesh, result.equidistribution, 0),
                       qualityColumn(names::kAlignment, mesh, result.alignment,
                                     mesh.dimension == 2 ? kCollapsedAlignment : 1)};
  return moved;
}

}  // namespace mmpde
