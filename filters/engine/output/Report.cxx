#include "engine/output/Report.h"

#include <cctype>
#include <iomanip>

#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/energy/Polygons.h"
#include "engine/geometry/Crossings.h"
#include "engine/geometry/Parts.h"

namespace mmpde {

namespace {

double enclosedVolume(const Mesh& mesh, const std::vector<Vec3>& points) {
  const Parts sheets = Parts::sheets(mesh);
  const std::vector<Box> bounds = sheets.bounds();
  // The signed volume, or a curve's vector area, and the number of open sides.
  const Parts::Table sums = sheets.sumOver<4>([&](Index element) {
    const auto& v = mesh.elements[element];
    const Vec3 origin = bounds[sheets.of(element)].center();
    const Vec3 spanned =
        sheets.sign(element) * (points[v[0]] - origin).cross(points[v[1]] - origin);
    int neighbours = 0;
    forEachInSheet(mesh, element, [&](Index /*other*/, bool /*isAlike*/) { ++neighbours; });
    Eigen::Vector4d term(spanned.dot(points[v[2]] - origin) / 6, 0, 0,
                         mesh.cornersPerElement() - neighbours);
    if (mesh.dimension == 1) term.head<3>() = spanned / 2;
    return term;
  });
  // Several processes know a sheet, so each counts it by its share of the elements.
  const Parts::Table counts =
      sheets.sumOver<1>([](Index /*element*/) { return Eigen::Matrix<double, 1, 1>(1); });
  return mesh.partition.sum(sumOver(mesh.elementCount(), [&](Index element) {
    const Index sheet = sheets.of(element);
    return mesh.owns(element) && sums(sheet, 3) == 0 ? sums.row(sheet).norm() / counts(sheet, 0)
                                                     : 0;
  }));
}

}  // namespace

double smallestAngle(const Vec3& a, const Vec3& b, const Vec3& c) {
  const std::array<Vec3, 3> sides{b - a, c - b, a - c};
  int shortest = 0;
  Vec3(sides[0].squaredNorm(), sides[1].squaredNorm(), sides[2].squaredNorm()).minCoeff(&shortest);
  const Vec3 &u = sides[(shortest + 1) % 3], &v = sides[(shortest + 2) % 3];
  return std::atan2(u.cross(v).norm(), std::abs(u.dot(v))) * (180 / kPi);
}

Figures figuresOf(const Mesh& mesh, const std::vector<Vec3>& points, const Polygons* polygons,
                  bool isClean) {
  struct Tally {
    Eigen::Vector4d sums = Eigen::Vector4d::Zero();
    double least = 180;
    double leastJacobian = 1;
  };
  Tally tally = reduce(
      mesh.elementCount(), Tally(),
      [&](Tally& part, Index element) {
        if (!mesh.owns(element)) return;
        const Simplex s = simplexOf(points, mesh.elements[element]);
        part.sums[1] += windingOf(mesh.dimension, s).norm() / mesh.dimension;
        double angle = 60;
        if (polygons) {
          const Index polygon = polygons->of(element);
          if (*polygons->elements(polygon).first != element) return;
          angle = polygons->smallestAngle(points, polygon);
          part.leastJacobian =
              std::min(part.leastJacobian, polygons->scaledJacobian(points, polygon));
        } else if (mesh.dimension == 2) {
          angle = smallestAngle(s[0], s[1], s[2]);
        }
        part.sums += Eigen::Vector4d(1, 0, angle, angle < Figures::kBadAngle ? 1 : 0);
        part.least = std::min(part.least, angle);
      },
      [](Tally& all, const Tally& part) {
        all.sums += part.sums;
        all.least = std::min(all.least, part.least);
        all.leastJacobian = std::min(all.leastJacobian, part.leastJacobian);
      });
  mesh.partition.sum(tally.sums.data(), 4);
  const Eigen::Vector4d& sums = tally.sums;
  return {sums[0],
          sums[1],
          enclosedVolume(mesh, points),
          mesh.partition.min(tally.least),
          sums[2] / sums[0],
          sums[3] / sums[0],
          isClean ? 0 : countCrossings(mesh, points),
          mesh.partition.min(tally.leastJacobian)};
}

std::int64_t countCollapsed(const Adapted& adapted, const Layout& layout) {
  const InputMesh& cells = adapted.input.merged.mesh;
  const Index count =
      layout.keepsRows() ? cells.ownCellCount() : static_cast<Index>(layout.elements.size());
  const Column* marks = adapted.input.features.polygons
                            ? adapted.input.merged.cellColumnOf(Column::Kind::Piece)
                            : nullptr;
  return std::llround(adapted.mesh.partition.sum(sumOver(count, [&](Index cell) {
    if (marks && (valuesOf<std::uint8_t>(marks->values)[cell] & kLaterPiece)) return 0;
    if (layout.keepsRows() && cells.isGhost(cell)) return 0;
    const Index element = layout.elements[cell];
    return element == kNone || (!marks && adapted.sizeOf(element) == 0) ||
                   adapted.flow.alignment[element] >= kCollapsedAlignment
               ? 1
               : 0;
  })));
}

namespace {

const char* statusName(Status status) {
  switch (status) {
    case Status::Converged:
      return "Converged";
    case Status::ReachedFinalTime:
      return "Reached final time";
    case Status::Stalled:
      return "Stalled";
    case Status::OutgrewHalo:  // Only between the rounds of a parallel run.
    case Status::Aborted:
      break;
  }
  return "Aborted";
}

double changeOf(double before, double after) { return before > 0 ? after / before - 1 : 0; }

std::string adaptationText(const Options& options, const Adapted& adapted,
                           const Findings& findings) {
  constexpr double kManyBad = 0.1;
  const auto& [before, after, collapsed] = findings;
  const FlowResult& result = adapted.flow;
  const bool isSurface = adapted.mesh.dimension == 2;
  std::string text;
  const auto add = [&](const auto&... parts) { text += joined(std::setprecision(3), parts...); };
  if (after.count != before.count)
    add(std::llround(before.count), " to ", std::llround(after.count), " elements, ");
  if (isSurface) {
    add("smallest angle ", before.minAngle, " to ", after.minAngle, " degrees, under ",
        Figures::kBadAngle, " degrees ", 100 * before.badShare, "% to ", 100 * after.badShare,
        "%, ");
  }
  const bool keepsPolygons = adapted.input.features.polygons != nullptr;
  if (keepsPolygons)
    add("scaled Jacobian ", before.minScaledJacobian, " to ", after.minScaledJacobian, ", ");
  if (before.volume > 0)
    add(isSurface ? "volume" : "area", " change ", 100 * changeOf(before.volume, after.volume),
        "%, ");
  add("crossings ", before.crossings, " to ", after.crossings, ", Qali ", result.initial.qali,
      " to ", result.final.qali, ", Qeq ", result.initial.qeq, " to ", result.final.qeq, ", ",
      statusName(result.status));
  const bool isStretched = result.metricComponents > 1;
  if (options.connectivity == Options::Connectivity::Fixed && !isStretched && !keepsPolygons &&
      after.badShare >= kManyBad) {
    add(". Connectivity = Remesh would mend the bad triangles that are left");
  }
  if (!keepsPolygons && adapted.input.merged.cellColumnOf(Column::Kind::Piece)) {
    add(". Polygons were cut into triangles: KeepPolygons",
        options.connectivity == Options::Connectivity::Fixed ? "" : " with Connectivity = Fixed",
        " keeps them");
  }
  text[0] = static_cast<char>(std::toupper(text[0]));
  return text;
}

}  // namespace

Findings findingsOf(const Adapted& adapted, const Layout& layout, const Figures* before) {
  const std::vector<Vec3> points = adapted.positions();
  const Polygons* polygons = adapted.input.features.polygons.get();
  const Mesh& source = adapted.input.mesh;
  const bool isClean = adapted.remeshed && adapted.remeshed->isClean;
  Findings findings{before ? *before : figuresOf(source, source.points, polygons, isClean),
                    {},
                    countCollapsed(adapted, layout)};
  const bool hasChanged = source.partition.any(adapted.remeshed || points != source.points);
  findings.after =
      hasChanged ? figuresOf(adapted.mesh, points, polygons, isClean) : findings.before;
  // Cells that name a vertex twice are no elements, but they are triangles to the next tool.
  const InputMesh& cells = adapted.input.merged.mesh;
  bool hasFlatCells = false;
  for (Index cell = 0; cell < cells.ownCellCount(); ++cell)
    hasFlatCells |= source.elementOfCell[cell] == kNone && !cells.isGhost(cell);
  if (source.partition.any(hasFlatCells)) {
    const auto countThem = [](Figures& figures) {
      figures.minAngle = 0;
      figures.minScaledJacobian = std::min(figures.minScaledJacobian, 0.0);
    };
    countThem(findings.before);
    if (layout.keepsRows()) countThem(findings.after);
  }
  return findings;
}

std::vector<Array> summaryOf(const Options& options, const Adapted& adapted,
                             const Findings& findings) {
  const FlowResult& result = adapted.flow;
  const auto& [before, after, collapsed] = findings;
  std::vector<Array> summary;
  const auto add = [&](const std::string& name, double value) {
    const auto [array, values] = newArray<double>(name, 1, 1);
    values[0] = value;
    summary.push_back(array);
  };
  for (const auto& [prefix, quality] : {std::pair("Initial", result.initial), {"", result.final}}) {
    add(joined(prefix, "Qeq"), quality.qeq);
    add(joined(prefix, "QeqInverse"), quality.qeqInverse);
    add(joined(prefix, "Qali"), quality.qali);
  }
  add("ShapeError", result.shapeError);
  add("HeldByTolerance", result.heldByTolerance);
  if (adapted.mesh.dimension == 2) {
    add("InitialMinAngle", before.minAngle);
    add("MinAngle", after.minAngle);
  }
  if (adapted.input.features.polygons) {
    add("InitialMinScaledJacobian", before.minScaledJacobian);
    add("MinScaledJacobian", after.minScaledJacobian);
  }
  add("VolumeChange", changeOf(before.volume, after.volume));
  add("AreaChange", changeOf(before.size, after.size));
  add("InitialCrossings", static_cast<double>(before.crossings));
  add("Crossings", static_cast<double>(after.crossings));
  add("CollapsedElements", static_cast<double>(collapsed));
  const auto addText = [&](const char* name, const std::string& text) {
    summary.push_back(textArray({nullptr, ValueType::Text, 0, 1, name}, {text}));
  };
  addText("Status", statusName(result.status));
  // The Information panel sorts by name, and shows only the first rows.
  addText("Adaptation", adaptationText(options, adapted, findings));
  return summary;
}

std::vector<Array> historyColumns(const std::vector<HistoryRow>& rows) {
  std::vector<Array> columns;
  const auto add = [&](const char* name, const auto& valueOf) {
    const auto [array, values] = newArray<double>(name, 1, static_cast<Index>(rows.size()));
    std::transform(rows.begin(), rows.end(), values, valueOf);
    columns.push_back(array);
  };
  add("Time", [](const HistoryRow& row) { return row.time; });
  add("Energy", [](const HistoryRow& row) { return row.quality.energy; });
  add("MinSize", [](const HistoryRow& row) { return row.quality.minSize; });
  add("Qeq", [](const HistoryRow& row) { return row.quality.qeq; });
  add("Qali", [](const HistoryRow& row) { return row.quality.qali; });
  return columns;
}

}  // namespace mmpde
