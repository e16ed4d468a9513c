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

/// Its largest element is several times the mean, or its smallest a fraction of it.
bool isGraded(const Quality& quality) { return std::max(quality.qeq, quality.qeqInverse) > 3; }

void addCountWarning(const Options& options, const Shortfall& shortfall, double count,
                     Warnings& warnings) {
  constexpr double kMargin = 0.1;
  const double asked = shortfall.askedCount;
  std::string text = joined("Remesh made ", std::llround(count), " elements, where ",
                            std::llround(asked), " were asked for.");
  if (count < (1 - kMargin) * asked - 2 && options.minEdgeLength > 0) {
    warnings.push_back(text + " MinEdgeLength allows no more: lower it.");
  }
  // The user's own limit on lengths is no surprise.
  if (count - shortfall.forMaxEdgeLength <= (1 + kMargin) * asked + 2) return;
  const double most = std::max({shortfall.forPins, shortfall.forFeatures,
                                shortfall.forLocalTolerance, shortfall.forTolerance});
  const auto add = [&](double needed, const std::string& advice) {
    if (needed == most || needed > kMargin / 3 * asked) text += advice;
  };
  add(shortfall.forPins,
      " Pins, fixed edges and the corners of borders need many: keep fewer of those, or ask for "
      "more elements.");
  add(shortfall.forFeatures,
      options.features == Options::Features::Ignore
          ? " The boundary and borders need many: raise FeatureAngle, or ask for more elements."
          : " Creases and corners need many: raise FeatureAngle.");
  add(shortfall.forLocalTolerance,
      " Thin or small parts need many: turn LocalTolerance off, or raise ShapeTolerance.");
  add(shortfall.forTolerance,
      joined(" ShapeTolerance (", options.shapeTolerance, ") needs many: raise it."));
  warnings.push_back(text);
}

void addSliverWarning(const Shortfall& shortfall, Warnings& warnings) {
  std::string causes;
  std::int64_t total = 0;
  const auto add = [&](std::int64_t count, const char* cause) {
    if (count > 0) causes += joined(total > 0 ? "; " : "", count, " ", cause);
    total += count;
  };
  add(shortfall.sliversAtCreases,
      "between creases that ShapeTolerance keeps apart (raise it, or ask for more elements)");
  add(shortfall.sliversByTolerance,
      "where ShapeTolerance allows no better (raise it, or ask for more elements)");
  add(shortfall.sliversAtFolds, "at tips or rims so sharp that wider ones would fold the mesh");
  add(shortfall.sliversAtBorders, "at borders, pins or fixed edges, which must stay");
  add(shortfall.sliversAtCrossings, "where the input crosses or touches itself (repair it)");
  if (total == 0) return;
  warnings.push_back(joined(total, total == 1 ? " triangle keeps" : " triangles keep",
                            " an angle under 10 degrees: ", causes, "."));
}

void addRemeshWarnings(const Options& options, const Shortfall& shortfall, double count,
                       Warnings& warnings) {
  if (shortfall.askedCount == 0) return;
  addCountWarning(options, shortfall, count, warnings);
  addSliverWarning(shortfall, warnings);
  if (shortfall.shortEdges > 0) {
    warnings.push_back(joined("Some edges are shorter than MinEdgeLength (", options.minEdgeLength,
                              "), for the sake of ShapeTolerance, corners or pins. Raise ",
                              "ShapeTolerance, or lower MinEdgeLength."));
  }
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
  if (options.metric == Options::Metric::Uniform && isGraded(result.initial) &&
      anglesAreWorse(findings)) {
    warnings.push_back(
        joined(std::setprecision(3),
               "Equal sizes made the angles worse: the mean smallest angle fell from ",
               findings.before.meanMinAngle, " to ", findings.after.meanMinAngle,
               " degrees. For a mesh that is graded on purpose, set Metric to Keep Sizes."));
  }
  if (adapted.remeshed)
    addRemeshWarnings(options, adapted.remeshed->shortfall, findings.after.count, warnings);
  if (result.heldByTolerance >= kLimitingFraction) {
    warnings.push_back(joined("ShapeTolerance (", options.shapeTolerance, ") stopped ",
                              std::lround(100 * result.heldByTolerance), "% of the vertices, and ",
                              "limits the result. Raise it, or start from a finer mesh."));
  }
}

}  // namespace mmpde
