#include "engine/remesh/Grading.h"

#include <iomanip>
#include <sstream>

#include "engine/Threads.h"
#include "engine/mesh/Weld.h"
#include "engine/remesh/Caps.h"

namespace mmpde {
namespace {

/// Small features may multiply the count by this, and be this many times finer than the rest.
constexpr double kFeatureCost = 1.35, kFeatureDepth = 32;
/// To pay for the caps, the other edges grow by up to this factor. Beyond it the caps grow too.
constexpr double kMostGrowth = 1.5;
/// An edge of two tolerances cannot stray, so a smaller cap is the noise of a sliver.
constexpr double kLeastCap = 2;
/// Nor is one this many times finer than both the source and the target of any use. A local
/// tolerance all but vanishes where sheets touch, and the source's own elements keep to it.
constexpr double kBendingDepth = 8;

/// Counts the elements that wanted lengths stand for.
class Census {
 public:
  explicit Census(const Editor& editor) : mesh_(editor.mesh()), sizes_(mesh_.slotCount()) {
    total_ = sumOver(mesh_.slotCount(), [&](Index slot) {
      return sizes_[slot] = mesh_.isFree(slot) ? 0 : editor.sizes().givenSize(slot);
    });
  }

  /// In the metric as given, and in elements with edges of length 1.
  double totalSize() const { return total_; }

  double count(double length, double slack, const std::vector<double>& caps) const {
    return sumOver(mesh_.slotCount(), [&](Index slot) {
      if (sizes_[slot] == 0) return 0.0;
      const Element& v = mesh_.element(slot);
      const auto wanted = [&](int k) { return std::min(length, slack * caps[v[k]]); };
      if (mesh_.dimension() == 1) return 2 * sizes_[slot] / (wanted(0) + wanted(1));
      const double mean = (wanted(0) + wanted(1) + wanted(2)) * (1.0 / 3);
      return sizes_[slot] / (mean * mean);
    });
  }

 private:
  const EditableMesh& mesh_;
  std::vector<double> sizes_;
  double total_ = 0;
};

double plainSize(const EditableMesh& mesh) {
  return sumOver(mesh.slotCount(), [&](Index slot) {
    if (mesh.isFree(slot)) return 0.0;
    const Element& v = mesh.element(slot);
    const Vec3 edge = mesh.point(v[1]) - mesh.point(v[0]);
    return mesh.dimension() == 1
               ? edge.norm()
               : edge.cross(mesh.point(v[2]) - mesh.point(v[0])).norm() / (2 * kUnitArea);
  });
}

void checkElementCount(double count, const char* cause) {
  if (count <= kMaxCells) return;
  std::ostringstream message;
  message << cause << " asks for about " << std::setprecision(3) << count
          << " elements, and the limit is " << kMaxCells << ". Ask for fewer, or for longer edges.";
  throw InputError(message.str());
}

/// Adds the caps of the small features, down to the smallest that the count can afford. Along a
/// narrower strip, more triangles would only be more bad ones.
void addFeatureCaps(const Editor& editor, const Census& census, double length, double gradation,
                    double most, std::vector<double>& caps) {
  const std::vector<double> features = featureCaps(editor);
  const double affordable = kFeatureCost * census.count(length, 1, caps);
  for (double least = length / kFeatureDepth; least < length; least *= 2) {
    std::vector<double> both = caps;
    bool differs = false;
    for (std::size_t vertex = 0; vertex < caps.size(); ++vertex) {
      if (features[vertex] < least || features[vertex] >= std::min(most, caps[vertex])) continue;
      both[vertex] = features[vertex];
      differs = true;
    }
    if (!differs) return;
    grade(editor, gradation, most, both);
    if (census.count(length, 1, both) > affordable) continue;
    caps = std::move(both);
    return;
  }
}

}  // namespace

Grading::Grading(const Editor& source, const Tolerance& tolerance, const RemeshOptions& options)
    : tolerance_(tolerance),
      options_(options),
      keepsCount_(options.elementCount.has_value()),
      sourceCount_(source.mesh().elementCount()) {
  const double total = Census(source).totalSize();
  asked_ = total / std::pow(askedLength(source, total), source.mesh().dimension());
  checkElementCount(asked_, options.elementCount ? "ElementCount"
                            : options.edgeLength ? "EdgeLength"
                                                 : "The metric");
}

double Grading::askedLength(const Editor& editor, double totalSize) const {
  const double root = 1.0 / editor.mesh().dimension();
  if (options_.elementCount) return std::pow(totalSize / *options_.elementCount, root);
  if (!options_.edgeLength) return 1;
  return *options_.edgeLength * std::pow(totalSize / plainSize(editor.mesh()), root);
}

double Grading::setSizes(Editor& editor, bool capped) {
  const Census census(editor);
  const double length = askedLength(editor, census.totalSize());
  asked_ = census.totalSize() / std::pow(length, editor.mesh().dimension());
  checkElementCount(asked_, "The metric");
  std::vector<double> caps = editor.sizes().caps();
  const double most = kMostGrowth * length;
  if (capped) {
    const std::vector<double> bending = bendingCaps(editor, tolerance_);
    const double finest =
        length / kBendingDepth *
        std::pow(std::min(1.0, asked_ / sourceCount_), 1.0 / editor.mesh().dimension());
    // The bending depends on the sizes, so going only halfway keeps them from swinging.
    forEach(editor.mesh().vertexCount(), [&](Index vertex) {
      const double was = std::min(caps[vertex], most), is = std::min(bending[vertex], most);
      caps[vertex] = std::isinf(caps[vertex]) ? is : std::sqrt(was * is);

      caps[vertex] =
          std::max(caps[vertex], kLeastCap * tolerance_.at(editor.mesh().surfacePoint(vertex)) *
                                     std::sqrt(editor.sizes().givenMetric(vertex).trace() / 3));
      caps[vertex] = std::clamp(caps[vertex], finest, most);
    });
    grade(editor, options_.gradation, most, caps);
    addFeatureCaps(editor, census, length, options_.gradation, most, caps);
  }

  const auto slackAt = [&](double grown) { return std::max(1.0, grown / most); };
  double grown = length, count = census.count(grown, 1, caps);
  const double target = keepsCount_ ? asked_ : std::min(count, mostCount_);
  for (int i = 0; i < 30 && std::abs(count / target - 1) > 1e-3; ++i) {
    grown *= std::pow(count / target, 1.0 / editor.mesh().dimension());
    count = census.count(grown, slackAt(grown), caps);
  }
  checkElementCount(count, "ShapeTolerance");
  editor.sizes().want(grown, slackAt(grown), std::move(caps));
  return target;
}

}  // namespace mmpde
