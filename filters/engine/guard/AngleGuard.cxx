#include "engine/guard/AngleGuard.h"

#include "engine/Threads.h"

namespace mmpde {
namespace {

constexpr double kSmallDegrees = 10;
/// Steps keep this far from the limit, which leaves room for rounding.
constexpr double kRoundingDegrees = 0.02;
/// The barrier's width, and its strength beside the triangle's energy.
constexpr double kBarrierDegrees = 3;
constexpr double kAngleBarrier = 0.05;

struct SharpestCorner {
  int corner = 0;
  double degrees = 0;
};

SharpestCorner sharpestCorner(const std::vector<Vec3>& points, const std::array<Index, 3>& v) {
  const auto side = [&](int k) -> Vec3 { return points[v[(k + 2) % 3]] - points[v[(k + 1) % 3]]; };
  int corner = 0;
  for (const int k : {1, 2}) {
    if (side(k).squaredNorm() < side(corner).squaredNorm()) corner = k;
  }
  const Vec3 in = side(corner + 1), out = side(corner + 2);
  return {corner, std::atan2(in.cross(out).norm(), -in.dot(out)) * 180 / kPi};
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
    isSmall_.assign(state.measures.size(), 0);
    const bool hasMoved = state.points != mesh.points;
    allowed_ = mesh.partition.sum(sumOver(state.elementCount(), [&](Index element) {
      if (!mesh.owns(element) || (!hasMoved && !mayBeThin(state, element))) return false;
      return sharpestCorner(mesh.points, mesh.elements[element]).degrees < kSmallDegrees;
    }));
  }

  std::vector<Objection> check(const Trial& trial) override {
    if (!isOn_ || trial.purpose == Purpose::Attach) return {};
    const Mesh& mesh = problem_->mesh;
    const double limit = kSmallDegrees + (trial.purpose == Purpose::Round ? 0 : kRoundingDegrees);
    if (trial.isFirst()) count_ = 0;
    count_ += sumOver(trial.changedCount(), [&](Index i) {
      const Index element = trial.changed(i);
      if (element >= trial.state.elementCount()) return 0;
      const int was = trial.isFirst() ? 0 : isSmall_[element];
      isSmall_[element] =
          mayBeThin(trial.state, element) && degreesOf(trial.state, element) < limit;
      return mesh.owns(element) ? isSmall_[element] - was : 0;
    });
    if (mesh.partition.sum(count_) <= allowed_) return {};

    auto objections =
        collect<Objection>(trial.state.elementCount(), [&](auto& found, Index element) {
          if (!isSmall_[element]) return;
          const double was = degreesOf(trial.accepted, element),
                       is = degreesOf(trial.state, element);
          if (was < kSmallDegrees || is >= was) return;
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
      const double depth = 1 - (sharpest.degrees - kSmallDegrees) / kBarrierDegrees;
      if (depth <= 0 || depth > 1) return;
      found.push_back(makeContact(kSmallAngle, state, element,
                                  slopesOf(state, element, sharpest.corner), depth, kAngleBarrier));
    });
  }

 private:
  bool mayBeThin(const State& state, Index element) const {
    return state.measures[element].alignment > thinAlignment_;
  }

  double degreesOf(const State& state, Index element) const {
    return sharpestCorner(state.points, problem_->mesh.elements[element]).degrees;
  }

  /// The angle at `corner` closes as the other two move towards each other, square to their sides.
  std::array<Vec3, 3> slopesOf(const State& state, Index element, int corner) const {
    const auto& v = problem_->mesh.elements[element];
    const Vec3 normal = state.measures[element].direction.cast<double>();
    const double perRadian = problem_->unit * 180 / (kPi * kBarrierDegrees);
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

  const double thinAlignment_ = leastAlignmentWith(kSmallDegrees + kBarrierDegrees);
  const Problem* problem_ = nullptr;
  bool isOn_ = false;
  bool hasObjected_ = false;
  double allowed_ = 0;  ///< Over all processes.
  double count_ = 0;    ///< Of this process's small triangles in the trial.
  Flags isSmall_;       ///< For each element of the trial.
};

}  // namespace

std::unique_ptr<Guard> makeAngleGuard() { return std::make_unique<AngleGuard>(); }

}  // namespace mmpde
