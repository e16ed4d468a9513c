#include "engine/setup/Welded.h"

#include <set>
#include <unordered_map>

#include "engine/Text.h"
#include "engine/setup/Borders.h"

namespace mmpde {
namespace {

struct PositionHash {
  std::size_t operator()(const Vec3& at) const {
    const std::hash<double> hash;
    return (hash(at.x()) * 31 + hash(at.y())) * 31 + hash(at.z());
  }
};

void attachLoosePoints(const std::vector<Vec3>& points, std::vector<Index>& vertices) {
  std::unordered_map<Vec3, Index, PositionHash> loose;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (vertices[i] == kNone) loose.emplace(points[i], kNone);
  }
  if (loose.empty()) return;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto found = vertices[i] == kNone ? loose.end() : loose.find(points[i]);
    if (found != loose.end()) found->second = vertices[i];
  }
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (vertices[i] == kNone) vertices[i] = loose[points[i]];
  }
}

Flags pinnedVertices(const Welded& input, const ArrayChoice& array) {
  if (array.name.empty()) return {};
  const Flat& flat = input.flat;
  const Numbers pins = numbersOf(columnsWith(flat, array, "PinArray"), array.name,
                                 flat.pointCount(), "PinArray " + inQuotes(array.name));
  Flags pinned(input.mesh.vertexCount());
  for (std::size_t i = 0; i < pins.values.size(); ++i) {
    const Index vertex = input.vertices[i / pins.components];
    if (vertex != kNone && std::abs(pins.values[i]) > 0) pinned[vertex] = 1;
  }
  return pinned;
}

FeatureOptions featureOptionsOf(const Options& options) {
  FeatureOptions lines;
  if (options.boundary == Options::Boundary::Fixed) lines.boundary = LineRule::Fixed;
  if (options.features == Options::Features::Fixed) lines.features = LineRule::Fixed;
  if (options.features == Options::Features::Ignore) lines.features = LineRule::Ignore;
  lines.featureAngle = options.featureAngle;
  return lines;
}

void checkHasElements(const Mesh& mesh, const char* what) {
  if (!mesh.partition.any(mesh.elementCount() > 0)) {
    refuse("Every cell of ", what, " is collapsed to a line or a point. Check its coordinates.");
  }
}

}  // namespace

const Columns& columnsWith(const Flat& flat, const ArrayChoice& array,
                           const std::string& property) {
  const Columns& columns = array.onCells ? flat.cellColumns : flat.pointColumns;
  if (hasColumn(columns, array.name)) return columns;
  std::set<std::string> names;
  for (const Column& column : columns) {
    if (column.kind != Column::Kind::Block && !column.name().empty()) names.insert(column.name());
  }
  std::string list;
  for (const std::string& name : names) list += (list.empty() ? "" : ", ") + inQuotes(name);
  refuse(property, " ", inQuotes(array.name), " is not a ", array.onCells ? "cell" : "point",
         " array of the input. ",
         list.empty() ? "There is none: make one with the Calculator" : "Choose one of " + list,
         ".");
}

Welded weldInput(const Flat& flat, const Mesh& mesh, const Options& options) {
  checkHasElements(mesh, "the input");
  Welded input{flat, mesh, {}, {}, mesh.vertexOfPoint};
  attachLoosePoints(flat.mesh.points, input.vertices);
  FeatureOptions lines = featureOptionsOf(options);
  lines.pinned = pinnedVertices(input, {options.pinArray, false});
  const ArrayChoice regions{options.regionArray, true};
  if (!regions.name.empty()) columnsWith(flat, regions, "RegionArray");
  for (const Column& column : flat.cellColumns) {
    const bool isRegion = !regions.name.empty() && column.name() == regions.name;
    if (isRegion || column.kind == Column::Kind::Block) markBorders(input, column, lines);
  }
  input.perCorner = markSeams(input, options.pinArray, lines);
  input.features = findFeatures(input.mesh, lines);
  return input;
}

Welded weldReference(const Flat& flat, const Mesh& mesh, const Options& options) {
  checkHasElements(mesh, "ReferenceSurface");
  Welded reference{flat, mesh, {}, {}, {}};
  reference.features = findFeatures(reference.mesh, featureOptionsOf(options));
  return reference;
}

}  // namespace mmpde
