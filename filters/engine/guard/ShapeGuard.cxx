#include "engine/guard/ShapeGuard.h"

namespace mmpde {
namespace {

/// Parts of the tolerance: where a search may stop, and where the barrier starts.
constexpr double kNearEnough = 0.15;
constexpr double kWatched = 0.5;
constexpr double kBarrier = 0.05;
/// A step that goes too far is cut to this part of the way to the limit.
constexpr float kKeep = 0.7F;

class ShapeGuard final : public Guard {
 public:
  ShapeGuard(const Surface& surface, double tolerance) : surface_(surface), tolerance_(tolerance) {}

  const char* name() const override { return "shape guard"; }

  void restart(const Problem& problem, const State& state) override {
    if (!ways_[0]) ways_ = {makeMeshToSurfaceBound(surface_), makeSurfaceToMeshBound(surface_)};
    const double length = std::max(tolerance_, 1e-13) * surface_.source().diagonal;
    for (const auto& way : ways_) way->restart(problem, state, length);
  }

  std::vector<Objection> check(const Trial& trial) override {
    if (trial.purpose == Purpose::Attach) return {};
    return fromBoth<Objection>([&](OneWayBound& way) { return way.check(trial); });
  }

  void accept() override {
    for (const auto& way : ways_) way->accept();
  }

  std::vector<Contact> contacts(const State& state, bool /*isFirstStep*/) override {
    return fromBoth<Contact>([&](OneWayBound& way) { return way.contacts(state); });
  }

  bool reachedRim() const override { return ways_[0]->reachedRim() || ways_[1]->reachedRim(); }

  double shapeError(const State& state, bool inHaste) override {
    double most = 0;
    for (const auto& way : ways_) {
      most = std::max(most, inHaste ? way->excessBound() : way->excess(state));
    }
    return most;
  }

 private:
  template <class Item, class Find>
  std::vector<Item> fromBoth(const Find& find) {
    std::vector<Item> all = find(*ways_[0]);
    const std::vector<Item> more = find(*ways_[1]);
    all.insert(all.end(), more.begin(), more.end());
    return all;
  }

  const Surface& surface_;
  double tolerance_;
  std::array<std::unique_ptr<OneWayBound>, 2> ways_;
};

}  // namespace

std::unique_ptr<Guard> makeShapeGuard(const Surface& surface, double tolerance) {
  return std::make_unique<ShapeGuard>(surface, tolerance);
}

void OneWayBound::restart(const Problem& problem, const State& state, double tolerance) {
  mesh_ = &problem.mesh;
  unit_ = problem.unit;
  startsOnSurface_ = problem.startsAsSource() && problem.surface.isSource();
  if (!hasBase_ && problem.startsAsSource() && !startsOnSurface_) {
    nearEnough_ = limit_ = 0;
    measureAll(state);
    base_ = farthest(state);
    hasBase_ = true;
    setLimits(tolerance);
    return;
  }
  setLimits(tolerance);
  measureAll(state);
}

void OneWayBound::setLimits(double tolerance) {
  const auto after = [&](double part) {
    return static_cast<float>((base_ + part * tolerance) / unit_);
  };
  nearEnough_ = after(kNearEnough);
  watched_ = after(kWatched);
  limit_ = after(0.995);
  margin_ = static_cast<float>(0.0049 * tolerance / unit_);
}

Contact OneWayBound::contact(const State& state, Index element, const Vec3& weights,
                             const Vec3& gap) const {
  const double distance = gap.norm(), width = limit_ - watched_;
  const Vec3 slope = gap / (distance * std::max(width, 1e-4));
  return makeContact(kTolerance, state, element,
                     {weights[0] * slope, weights[1] * slope, weights[2] * slope},
                     width > 0 ? (distance / unit_ - watched_) / width : 1, kBarrier);
}

float OneWayBound::partToKeep(const Trial& trial, float was, float is) const {
  if (is <= limit_ + (trial.purpose == Purpose::Round ? margin_ : 0) || is <= was) return 1;
  return std::isnan(is) ? 0 : std::clamp(kKeep * (limit_ - was) / (is - was), 0.1F, 0.6F);
}

}  // namespace mmpde
