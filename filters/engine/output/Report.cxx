#include "engine/output/Report.h"

#include <cctype>
#include <iomanip>

#include "engine/Text.h"
#include "engine/Threads.h"

namespace mmpde {
namespace {

/// The tolerance stops a few vertices on most curved meshes. From this fraction it is the limit.
constexpr double kLimitingFraction = 0.25;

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

std::string heldParts(const Features& features, const FlowResult& result) {
  std::string parts;
  const auto add = [&](std::int64_t count, const char* one, const char* many) {
    if (count > 0) parts += joined(parts.empty() ? "" : "; ", count, " ", count == 1 ? one : many);
  };
  add(features.junctions, "vertex at a non-manifold junction",
      "vertices at non-manifold junctions");
  add(result.unattachedVertices, "vertex that could not be put on the surface without a fold",
      "vertices that could not be put on the surface without a fold");
  return parts;
}

const char* causeOf(Stall stall) {
  switch (stall) {
    case Stall::Folds:
      return "many vertices can only go on by folding or collapsing elements. Set Connectivity to "
             "Flip or Remesh";
    case Stall::StepLimit:
      return "the limit on the number of steps was reached. Apply the filter again to go on";
    case Stall::StepError:
      return "even very short steps are too inaccurate. Smooth the metric, or lower P";
    case Stall::Solver:
      return "the equations of a step could not be solved. Look for slivers, or for extreme values "
             "of the metric";
    case Stall::Guards:
      return "every move would fold the mesh, make it cross itself, or exceed ShapeTolerance. "
             "Raise that, or repair the input";
    case Stall::NoDescent:
    case Stall::None:
      break;
  }
  return "no allowed step improves the mesh further. Raise ShapeTolerance, or set Connectivity to "
         "Flip or Remesh";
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
  if (before.volume > 0)
    add(isSurface ? "volume" : "area", " change ", 100 * changeOf(before.volume, after.volume),
        "%, ");
  add("crossings ", before.crossings, " to ", after.crossings, ", Qali ", result.initial.qali,
      " to ", result.final.qali, ", Qeq ", result.initial.qeq, " to ", result.final.qeq, ", ",
      statusName(result.status));
  const bool isStretched = result.metricComponents > 1;
  if (options.connectivity == Options::Connectivity::Fixed && !isStretched &&
      after.badShare >= kManyBad) {
    add(". Connectivity = Remesh would mend the bad triangles that are left");
  }
  text[0] = static_cast<char>(std::toupper(text[0]));
  return text;
}

/// By a few degrees on average, or for a good part of the triangles.
bool anglesAreWorse(const Findings& findings) {
  constexpr double kDegrees = 2, kShare = 0.05;
  const auto& [before, after, collapsed] = findings;
  return after.meanMinAngle < before.meanMinAngle - kDegrees ||
         (after.badShare > before.badShare + kShare && after.meanMinAngle < before.meanMinAngle);
}

}  // namespace

Findings findingsOf(const Adapted& adapted, const Layout& layout) {
  std::vector<Vec3> points(adapted.mesh.points.size());
  forEach(adapted.mesh.vertexCount(),
          [&](Index vertex) { points[vertex] = adapted.positionOf(vertex); });
  const Mesh& source = adapted.input.mesh;
  Findings findings{figuresOf(source, source.points), {}, countCollapsed(adapted, layout)};
  const bool hasChanged = source.partition.any(adapted.recut || points != source.points);
  findings.after = hasChanged ? figuresOf(adapted.mesh, points) : findings.before;
  // Cells that name a vertex twice are no elements, but they are triangles to the next tool.
  const InputMesh& cells = adapted.input.flat.mesh;
  bool hasFlatCells = false;
  for (Index cell = 0; cell < cells.ownCellCount(); ++cell)
    hasFlatCells |= source.elementOfCell[cell] == kNone && !cells.isGhost(cell);
  if (source.partition.any(hasFlatCells)) {
    findings.before.minAngle = 0;
    if (layout.keepsRows()) findings.after.minAngle = 0;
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

void addWarnings(const Options& options, const Adapted& adapted, const Findings& findings,
                 Warnings& warnings) {
  const FlowResult& result = adapted.flow;
  if (options.theta > 0.5) {
    warnings.push_back(joined("Theta is ", options.theta, ". Above 1/2 the paper's ",
                              "guarantee that elements never collapse no longer holds."));
  }
  if (const std::string parts = heldParts(adapted.input.features, result); !parts.empty()) {
    warnings.push_back("Some of the mesh was held in place: " + parts + ". The rest was adapted.");
  }
  if (const std::int64_t count = findings.collapsed; count > 0) {
    warnings.push_back(joined(count,
                              count == 1 ? " collapsed element is" : " collapsed elements are",
                              " left, without ", adapted.mesh.dimension == 2 ? "area" : "length",
                              ". Colour by Equidistribution, which is 0 there.",
                              options.connectivity == Options::Connectivity::Remesh
                                  ? ""
                                  : " Connectivity = Remesh removes such elements."));
  }
  if (result.status == Status::Stalled) {
    warnings.push_back(
        joined("The run stalled: ", causeOf(result.stall), ". The output is valid."));
  }
  if (!result.keptVolume) {
    warnings.emplace_back(
        "The volume could not be kept: the vertices where it changed are held, on the boundary, or "
        "stopped by ShapeTolerance or a close sheet.");
  }
  if (options.metric == Options::Metric::Uniform && anglesAreWorse(findings)) {
    warnings.push_back(
        joined(std::setprecision(3),
               "Equal sizes made the angles worse: the mean smallest angle fell from ",
               findings.before.meanMinAngle, " to ", findings.after.meanMinAngle,
               " degrees. For a mesh that is graded on purpose, set Metric to Keep Sizes."));
  }
  if (!adapted.recut && result.heldByTolerance >= kLimitingFraction) {
    warnings.push_back(joined("ShapeTolerance (", options.shapeTolerance, ") stopped ",
                              std::lround(100 * result.heldByTolerance), "% of the vertices, and ",
                              "limits the result. Raise it, or start from a finer mesh."));
  }
}

}  // namespace mmpde
