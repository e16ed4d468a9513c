#include "engine/setup/Welded.h"

#include <set>
#include <unordered_map>

#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/energy/Polygons.h"
#include "engine/input/Arrays.h"
#include "engine/setup/Borders.h"
#include "engine/setup/Embedded.h"
#include "engine/setup/Ranges.h"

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
  const MergedInput& merged = input.merged;
  const Numbers pins = numbersOf(columnsWith(merged, array, "PinArray"), array.name,
                                 merged.pointCount(), "PinArray " + inQuotes(array.name));
  Flags pinned(input.mesh.vertexCount());
  for (std::size_t i = 0; i < pins.values.size(); ++i) {
    const Index vertex = input.vertices[i / pins.components];
    if (vertex != kNone && std::abs(pins.values[i]) > 0) pinned[vertex] = 1;
  }
  return pinned;
}

Flags frozenElements(const Welded& input, const ArrayChoice& array) {
  if (array.name.empty()) return {};
  const MergedInput& merged = input.merged;
  const Numbers marks = numbersOf(columnsWith(merged, array, "FrozenArray"), array.name,
                                  merged.mesh.cellCount(), "FrozenArray " + inQuotes(array.name));
  Flags frozen(input.mesh.elementCount());
  for (std::size_t i = 0; i < marks.values.size(); ++i) {
    const Index element = input.mesh.elementOfCell[i / marks.components];
    if (element != kNone && std::abs(marks.values[i]) > 0) frozen[element] = 1;
  }
  return frozen;
}

/// Also marks the borders of the columns that have any.
std::vector<CellRule> cellRulesOf(const Welded& input, const Options& options,
                                  FeatureOptions& lines) {
  const MergedInput& merged = input.merged;
  const auto& totals = options.totalArrays;
  if (!options.regionArray.empty()) columnsWith(merged, {options.regionArray, true}, "RegionArray");
  for (const std::string& name : totals) columnsWith(merged, {name, true}, "TotalArrays");
  std::vector<double> sizes;
  const auto ruleOf = [&](const Column& column) {
    using Kind = Column::Kind;
    const bool isRegion = !options.regionArray.empty() && column.name() == options.regionArray;
    if (isRegion || column.kind == Kind::Block) markBorders(input, column, lines);
    if (std::count(totals.begin(), totals.end(), column.name()) > 0) {
      if (isText(column.values))
        refuse("TotalArrays ", inQuotes(column.name()), " holds text. Choose arrays of numbers.");
      return CellRule::Total;
    }
    const bool freezes = !options.frozenArray.empty() && column.name() == options.frozenArray;
    if (isRegion || freezes || !column.isUsers() || column.kind == Kind::Report ||
        column.name() == names::kValidMask)
      return CellRule::Travel;
    const auto& conserved = options.conservedArrays;  // resample() gives these their integrals.
    if (std::count(conserved.begin(), conserved.end(), column.name()) > 0) return CellRule::Sample;
    if (column.kind == Kind::Field && column.components() == 1) {
      if (sizes.empty()) sizes = sizesBeforeCutting(merged);
      if (holdsSizes(input, column, sizes)) return CellRule::Size;
    }
    const bool isLabel =
        options.keepLabels && column.kind != Kind::Normal && markLabelBorders(input, column, lines);
    if (isLabel || column.kind == Kind::Id || options.attributes == Options::Attributes::Carry)
      return CellRule::Travel;
    const bool isDensity =
        column.kind == Kind::Field && options.attributes == Options::Attributes::Conserve;
    return isDensity ? CellRule::Density : CellRule::Sample;
  };
  std::vector<CellRule> rules(merged.cellColumns.size());
  std::transform(merged.cellColumns.begin(), merged.cellColumns.end(), rules.begin(), ruleOf);
  return rules;
}

/// Null unless polygons are to be kept. Their diagonals become `lines.hiddenEdges`.
std::shared_ptr<const Polygons> polygonsOf(const MergedInput& merged, const Mesh& mesh,
                                           const Options& options, FeatureOptions& lines) {
  if (!options.keepPolygons || mesh.dimension != 2) return nullptr;
  std::vector<CellPiece> pieces(mesh.elements.size());
  if (const Column* marks = merged.cellColumnOf(Column::Kind::Piece)) {
    const Column* origins = merged.cellColumnOf(Column::Kind::Origin);
    lines.hiddenEdges.resize(3 * pieces.size());
    forEach(mesh.elementCount(), [&](Index element) {
      const Index cell = mesh.cellOfElement[element];
      const std::uint8_t mark = valuesOf<std::uint8_t>(marks->values)[cell];
      CellPiece& piece = pieces[element];
      for (int k = 0; k < 3; ++k)
        lines.hiddenEdges[3 * element + k] = piece.isDiagonal[k] = (mark >> k) & 1;
      piece.isFirst = !(mark & kLaterPiece);
      piece.isPinched = mark & kPinchedPiece;
      piece.cell = origins ? valuesOf<std::int32_t>(origins->values)[cell] : 0;
    });
  }
  return std::make_shared<Polygons>(mesh, pieces);
}

/// A hidden point hides all of its polygon, and not only the pieces that use it.
void hideWholePolygons(const Mesh& mesh, const Polygons& polygons, Flags& cells) {
  const auto isHidden = [&](Index element) { return cells[mesh.cellOfElement[element]] != 0; };
  for (Index polygon = 0; !cells.empty() && polygon < polygons.count(); ++polygon) {
    const IndexRange pieces = polygons.elements(polygon);
    if (std::none_of(pieces.begin(), pieces.end(), isHidden)) continue;
    for (const Index element : pieces) cells[mesh.cellOfElement[element]] = 1;
  }
}

void checkHasElements(const Mesh& mesh, const char* what) {
  if (!mesh.partition.any(mesh.elementCount() > 0)) {
    refuse("Every cell of ", what, " is collapsed to a line or a point. Check its coordinates.");
  }
}

}  // namespace

bool Welded::jumpsBetween(Index a, Index b) const {
  for (std::size_t i = 0; a != b && i < leastJumps.size(); ++i) {
    const Array& array = merged.pointColumns[i].values;
    if (leastJumps[i] == HUGE_VAL || sameRows(array, a, b)) continue;
    bool jumps = !isReal(array);
    const std::size_t width = array.components;
    for (std::size_t k = 0; k < width && !jumps; ++k) {
      withNumbers(array, [&](const auto* values) {
        jumps = std::abs(static_cast<double>(values[a * width + k]) -
                         static_cast<double>(values[b * width + k])) > leastJumps[i];
      });
    }
    if (jumps) return true;
  }
  return false;
}

const Columns& columnsWith(const MergedInput& merged, const ArrayChoice& array,
                           const std::string& property) {
  const Columns& columns = array.onCells ? merged.cellColumns : merged.pointColumns;
  if (hasColumn(columns, array.name)) return columns;
  std::set<std::string> names;
  for (const Column& column : columns) {
    if (column.isUsers() && !column.name().empty()) names.insert(column.name());
  }
  std::string list;
  for (const std::string& name : names) list += (list.empty() ? "" : ", ") + inQuotes(name);
  refuse(property, " ", inQuotes(array.name), " is not a ", array.onCells ? "cell" : "point",
         " array of the input. ",
         list.empty() ? "There is none: make one with the Calculator" : "Choose one of " + list,
         ".");
}

Welded weldInput(const MergedInput& merged, const Mesh& mesh, const Options& options) {
  checkHasElements(mesh, "the input");
  Welded input{merged, mesh, {}, {}, mesh.vertexOfPoint};
  attachLoosePoints(merged.mesh.points, input.vertices);
  FeatureOptions lines = featureOptionsOf(options);
  lines.pinned = pinnedVertices(input, {options.pinArray, false});
  lines.frozen = frozenElements(input, {options.frozenArray, true});
  input.pinArray = options.pinArray;
  input.conservedArrays = options.conservedArrays;
  input.hidden = hiddenPartsOf(merged);
  const auto polygons = polygonsOf(merged, mesh, options, lines);
  if (polygons) hideWholePolygons(mesh, *polygons, input.hidden.cells);
  markHiddenBorders(input, lines);
  input.cellRules = cellRulesOf(input, options, lines);
  input.perCorner = markSeams(input, options.pinArray, lines);
  if (mesh.partition.isSerial()) markEmbeddedCells(input, options, lines);
  if (options.connectivity == Options::Connectivity::Remesh && options.finalTime > 0) {
    input.leastJumps = leastJumpsOf(input);
    if (options.surface == Options::Surface::Input && lines.features == FeatureRule::Slide &&
        mesh.partition.isSerial()) {
      lines.flatFaceWidth = meanEdgeLength(mesh, remeshOptionsOf(options, mesh));
    }
  }
  input.features = findFeatures(input.mesh, lines);
  input.features.polygons = polygons;
  return input;
}

Welded weldReference(const MergedInput& merged, const Mesh& mesh, const Options& options) {
  checkHasElements(mesh, "ReferenceSurface");
  Welded reference{merged, mesh, {}, {}, {}, hiddenPartsOf(merged)};
  FeatureOptions lines = featureOptionsOf(options);
  if (lines.boundary == FeatureRule::Periodic) lines.boundary = FeatureRule::Slide;
  const auto polygons = polygonsOf(merged, mesh, options, lines);
  reference.features = findFeatures(reference.mesh, lines);
  reference.features.polygons = polygons;
  return reference;
}

}  // namespace mmpde
