#include <iomanip>

#include "engine/Text.h"
#include "engine/output/Report.h"

namespace mmpde {
namespace {

/// The tolerance stops a few vertices on most curved meshes. From this fraction it is the limit.
constexpr double kLimitingFraction = 0.25;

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

/// By a few degrees on average, or for a good part of the triangles.
bool anglesAreWorse(const Findings& findings) {
  constexpr double kDegrees = 2, kShare = 0.05;
  const auto& [before, after, collapsed] = findings;
  return after.meanMinAngle < before.meanMinAngle - kDegrees ||
         (after.badShare > before.badShare + kShare && after.meanMinAngle < before.meanMinAngle);
}

}  // namespace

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
  if (!adapted.remeshed && result.heldByTolerance >= kLimitingFraction) {
    warnings.push_back(joined("ShapeTolerance (", options.shapeTolerance, ") stopped ",
                              std::lround(100 * result.heldByTolerance), "% of the vertices, and ",
                              "limits the result. Raise it, or start from a finer mesh."));
  }
}

}  // namespace mmpde
