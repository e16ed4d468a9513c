#include "engine/output/Report.h"

#include <iomanip>

#include "engine/Text.h"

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
  add(result.collapsedElements, "collapsed element that could not be opened",
      "collapsed elements that could not be opened");
  add(result.unattachedVertices, "vertex that could not be put on the surface without a fold",
      "vertices that could not be put on the surface without a fold");
  return parts;
}

}  // namespace

std::vector<Array> summaryOf(const FlowResult& result) {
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
  const auto addText = [&](const char* name, const std::string& text) {
    summary.push_back(textArray({nullptr, ValueType::Text, 0, 1, name}, {text}));
  };
  addText("Status", statusName(result.status));
  // The Information panel sorts by name, and shows only the first rows.
  addText("Adaptation", joined(std::setprecision(3), "Qali ", result.initial.qali, " to ",
                               result.final.qali, ", Qeq ", result.initial.qeq, " to ",
                               result.final.qeq, ", ", statusName(result.status)));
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

void addWarnings(const Options& options, const Features& features, const FlowResult& result,
                 Warnings& warnings) {
  if (options.theta > 0.5) {
    warnings.push_back(joined("Theta is ", options.theta, ". Above 1/2 the paper's ",
                              "guarantee that elements never collapse no longer holds."));
  }
  if (const std::string parts = heldParts(features, result); !parts.empty()) {
    warnings.push_back("Some of the mesh was held in place: " + parts + ". The rest was adapted.");
  }
  if (result.heldByTolerance >= kLimitingFraction) {
    warnings.push_back(joined("ShapeTolerance (", options.shapeTolerance, ") stopped ",
                              std::lround(100 * result.heldByTolerance), "% of the vertices, and ",
                              "limits the result. Raise it, or start from a finer mesh."));
  }
}

}  // namespace mmpde
