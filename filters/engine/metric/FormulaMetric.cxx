#include <cmath>
#include <utility>

#include "engine/Threads.h"
#include "engine/mesh/Culprit.h"
#include "engine/metric/Averaging.h"
#include "engine/metric/Metric.h"

// The metrics that are functions of position.
namespace mmpde {
namespace {

/// The most by which the density at an implicit function exceeds the background's.
constexpr double kMostGathering = 1000;
constexpr int kMostCuts = 16;

class FormulaMetric final : public Metric {
 public:
  explicit FormulaMetric(ScalarFunction weight) : weight_(std::move(weight)) {}
  Form form() const override { return Form::Scalar; }
  double weight(const SurfacePoint& surfacePoint, const Vec3&) const override {
    return weight_(surfacePoint.position);
  }

 private:
  ScalarFunction weight_;
};

/// A Gaussian with 95% of its weight within one width of zero.
double bell(double widths) { return std::isnan(widths) ? 0 : std::exp(-2 * widths * widths); }

/// The mean of the bell over an element, on a lattice that is fine enough to see it.
double meanBell(const Mesh& mesh, Index element, const ScalarFunction& distance, double width) {
  const auto& v = mesh.elements[element];
  const Vec3 &origin = mesh.points[v[0]], a = mesh.points[v[1]] - origin,
             b = mesh.points[v[2]] - origin;
  const double extent = std::max({a.norm(), b.norm(), (a - b).norm()}) / width;
  const auto at = [&](double s, double t) { return distance(origin + s * a + t * b) / width; };
  const double centre = mesh.dimension == 2 ? at(1.0 / 3, 1.0 / 3) : at(0.5, 0);
  if (extent <= 0.5 || !(std::abs(centre) < extent + 2)) return bell(centre);

  const int cuts = static_cast<int>(std::min<double>(kMostCuts, std::ceil(2 * extent)));
  double sum = 0;
  if (mesh.dimension == 1) {
    for (int i = 0; i < cuts; ++i) sum += bell(at((i + 0.5) / cuts, 0));
    return sum / cuts;
  }
  for (int i = 0; i < cuts; ++i) {
    for (int j = 0; i + j < cuts; ++j) {
      sum += bell(at((i + 1.0 / 3) / cuts, (j + 1.0 / 3) / cuts));
      if (i + j + 1 < cuts) sum += bell(at((i + 2.0 / 3) / cuts, (j + 2.0 / 3) / cuts));
    }
  }
  return sum / (cuts * cuts);
}

}  // namespace

std::unique_ptr<Metric> makeFormulaMetric(const Mesh& mesh, ScalarFunction weight,
                                          const std::string& name) {
  const auto isUnusable = [&](Index v) {
    const double value = weight(mesh.points[v]);
    return !(value > 0 && std::isfinite(value));
  };
  if (const auto point = findCulprit(mesh, isUnusable)) {
    throw InputError(name + " is not positive and finite at " + *point +
                     ". Give a formula that is above zero all over the mesh, such as 1+x^2.");
  }
  return std::make_unique<FormulaMetric>(std::move(weight));
}

std::unique_ptr<Metric> makeProximityMetric(const Mesh& mesh, ScalarFunction distance, double width,
                                            double concentration) {
  if (!(width > 0 && std::isfinite(width))) {
    throw InputError("Width must be above 0. Give the distance within which vertices gather.");
  }
  const auto total = [&](const auto& term) {
    return mesh.partition.sum(sumOver(mesh.elementCount(), [&](Index e) {
      return mesh.owns(e) ? inputSize(mesh, e) * term(e) : 0;
    }));
  };
  const double mean = total([&](Index e) { return meanBell(mesh, e, distance, width); }) /
                      total([](Index) { return 1.0; });
  // The limit lets the metric fade as the function is dragged off the mesh.
  const double height = std::min((concentration - 1) / mean, kMostGathering);
  if (!(height * mean > 1e-6)) return std::make_unique<UniformMetric>();
  return std::make_unique<FormulaMetric>(
      [&mesh, distance = std::move(distance), width, height](const Vec3& x) {
        return weightOfDensity(mesh, 1 + height * bell(distance(x) / width));
      });
}

}  // namespace mmpde
