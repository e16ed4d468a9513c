#include "engine/guard/AngleGuard.h"

#include "engine/Threads.h"

namespace mmpde {
namespace {

constexpr double kSmallDegrees = 10;
/// Steps keep this far from the limit, which leaves room for rounding.
constexpr double kRoundingDegrees = 0.02;
/// The barrier's width, and its strength beside the triangle's energy. With a narrow or weak one,
/// vertices stick at the limit and hold up all behind them.
constexpr double kBarrierDegrees = 8;
constexpr double kAngleBarrier = 0.5;

double tangentOf(double degrees) { return std::tan(degrees * kPi / 180); }

/// Small angles are compared by their tangents.
struct SharpestCorner {
  int corner = 0;
  double tangent = 0;
};

SharpestCorner sharpestCorner(const std::vector<Vec3>& points, const std::array<Index, 3>& v) {
  const auto side = [&](int k) -> Vec3 { return points[v[(k + 2) % 3]] - points[v[(k + 1) % 3]]; };
  int corner = 0;
  for (const int k : {1, 2}) {
    if (side(k).squaredNorm() < side(corner).squaredNorm()) corner = k;
  }
  const Vec3 in = side(corner + 1), out = side(corner + 2);
  const double along = -in.dot(out);
  return {corner, along > 0 ? in.cross(out).norm() / along : 0};
}

/// A little less than that of an isosceles triangle, the best aligned with such an angle.
double leastAlignmentWith(double degrees) {
  const double angle = degrees * kPi / 180;
  return 0.999 * (2 - std::cos(angle)) / (std::sqrt(3.0) * std::sin(angle));
}

class AngleGuard final : public Guard {
 public:
  const char* name() const override { return "angle guard"; }

  void restart(const Problem& problem, const State& state) override {
    problem_ = &problem;
    const Mesh& mesh = problem.mesh;
    isOn_ = mesh.dimension == 2 && problem.metric.form() == Metric::Form::Uniform;
    hasObjected_ = false;
    if (!isOn_) return;
    thinness_.assign(state.measures.size(), kWide);
    const bool hasMoved = state.points != mesh.points;
    allowed_ = mesh.partition.sum(sumOver(state.elementCount(), [&](Index element) {
      if (!mesh.owns(element) || (!hasMoved && !mayBeThin(state, element))) return false;
      return sharpestCorner(mesh.points, mesh.elements[element]).tangent < small_;
    }));
  }

  std::vector<Objection> check(const Trial& trial) override {
    if (!isOn_ || trial.purpose == Purpose::Attach) return {};
    const Mesh& mesh = problem_->mesh;
    const double limit = trial.purpose == Purpose::Round ? small_ : smallWithMargin_;
    if (trial.isFirst()) count_ = 0;
    count_ += sumOver(trial.changedCount(), [&](Index i) {
      const Index element = trial.changed(i);
      if (element >= trial.state.elementCount()) return 0;
      const bool was = !trial.isFirst() && thinness_[element] != kWide;
      thinness_[element] = classify(trial, element, limit);
      return mesh.owns(element) ? (thinness_[element] != kWide) - was : 0;
    });
    if (mesh.partition.sum(count_) <= allowed_) return {};

    auto objections =
        collect<Objection>(trial.state.elementCount(), [&](auto& found, Index element) {
          if (thinness_[element] != kNewlyThin) return;
          for (const Index vertex : mesh.elements[element])
            found.push_back({vertex, 0.5F, kSmallAngle});
        });
    hasObjected_ = mesh.partition.any(hasObjected_ || !objections.empty());
    return objections;
  }

  // Most runs open more triangles than they close, and are better off without a barrier.
  std::vector<Contact> contacts(const State& state, bool /*isFirstStep*/) override {
    if (!hasObjected_) return {};
    return collect<Contact>(state.elementCount(), [&](std::vector<Contact>& found, Index element) {
      if (!mayBeThin(state, element)) return;
      const SharpestCorner sharpest =
          sharpestCorner(state.points, problem_->mesh.elements[element]);
      const double depth = 1 - (sharpest.tangent - small_) / barrierWidth_;
      if (depth <= 0 || depth > 1) return;
      found.push_back(makeContact(kSmallAngle, state, element,
                                  slopesOf(state, element, sharpest.corner), depth, kAngleBarrier));
    });
  }

 private:
  enum Thinness : std::uint8_t { kWide, kThin, kNewlyThin };

  bool mayBeThin(const State& state, Index element) const {
    return state.measures[element].alignment > thinAlignment_;
  }

  double tangentAt(const State& state, Index element) const {
    return sharpestCorner(state.points, problem_->mesh.elements[element]).tangent;
  }

  Thinness classify(const Trial& trial, Index element, double limit) const {
    if (!mayBeThin(trial.state, element)) return kWide;
    const double is = tangentAt(trial.state, element);
    if (is >= limit) return kWide;
    const double was = tangentAt(trial.accepted, element);
    return was >= small_ && is < was ? kNewlyThin : kThin;
  }

  /// The angle at `corner` closes as the other two move towards each other, square to their sides.
  std::array<Vec3, 3> slopesOf(const State& state, Index element, int corner) const {
    const auto& v = problem_->mesh.elements[element];
    const Vec3 normal = state.measures[element].direction.cast<double>();
    const double perRadian = problem_->unit / barrierWidth_;
    const auto turn = [&](int k) -> Vec3 {
      const Vec3 side = state.points[v[k]] - state.points[v[corner]];
      return normal.cross(side) * (perRadian / side.squaredNorm());
    };
    const int next = (corner + 1) % 3, previous = (corner + 2) % 3;
    std::array<Vec3, 3> slopes;
    slopes[next] = turn(next);
    slopes[previous] = -turn(previous);
    slopes[corner] = -slopes[next] - slopes[previous];
    return slopes;
  }

  const double small_ = tangentOf(kSmallDegrees);
  const double smallWithMargin_ = tangentOf(kSmallDegrees + kRoundingDegrees);
  const double barrierWidth_ = tangentOf(kSmallDegrees + kBarrierDegrees) - small_;
  const double thinAlignment_ = leastAlignmentWith(kSmallDegrees + kBarrierDegrees);
  const Problem* problem_ = nullptr;
  bool isOn_ = false;
  bool hasObjected_ = false;
  double allowed_ = 0;              ///< Over all processes.
  double count_ = 0;                ///< Of this process's small triangles in the trial.
  std::vector<Thinness> thinness_;  ///< For each element of the trial.
};

}  // namespace

std::unique_ptr<Guard> makeAngleGuard() { return std::make_unique<AngleGuard>(); }

}  // namespace mmpde
