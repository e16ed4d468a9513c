#pragma once

#include "engine/output/Layout.h"
#include "engine/setup/Choices.h"

namespace mmpde {

/// What users know a mesh by, over all processes.
struct Figures {
  /// The angle below which a triangle counts as bad, in degrees.
  static constexpr double kBadAngle = 30;

  double count = 0;   ///< Of elements.
  double size = 0;    ///< The area, or a curve's length.
  double volume = 0;  ///< Of the closed parts, or the area within closed plane curves.
  double minAngle = 0;
  double meanMinAngle = 0;
  double badShare = 0;
  std::int64_t crossings = 0;
  double minScaledJacobian = 1;  ///< Only measured where polygons are kept.
};

/// In degrees; 0 for a triangle with a side without length.
double smallestAngle(const Vec3& a, const Vec3& b, const Vec3& c);

/// For the mesh with its vertices at `points`. With `polygons`, the count and the angles are
/// theirs. One that `isClean` is known to have no crossings. Collective.
Figures figuresOf(const Mesh& mesh, const std::vector<Vec3>& points,
                  const Polygons* polygons = nullptr, bool isClean = false);

/// The output's cells without area or length, over all processes. Collective.
std::int64_t countCollapsed(const Adapted& adapted, const Layout& layout);

// What users are told about a run as a whole.

struct Findings {
  Figures before;
  Figures after;
  std::int64_t collapsed = 0;
};

/// `before` saves measuring the input, if its figures are known. Collective.
Findings findingsOf(const Adapted& adapted, const Layout& layout, const Figures* before = nullptr);

/// The figures before and after, and the status.
std::vector<Array> summaryOf(const Options& options, const Adapted& adapted,
                             const Findings& findings);

std::vector<Array> historyColumns(const std::vector<HistoryRow>& rows);

/// Adds at most one warning of each kind.
void addWarnings(const Options& options, const Adapted& adapted, const Findings& findings,
                 Warnings& warnings);

}  // namespace mmpde
