#include "engine/flow/Clock.h"

#include <algorithm>
#include <cmath>

namespace mmpde {
namespace {

/// A surface-wide imbalance relaxes in about this time.
constexpr double kRelaxed = 1;
/// A step's error at the final time, over the distance moved.
constexpr double kError = 0.04;
constexpr double kGrowth = 4;
constexpr double kNewtonGrowth = 1.15;

// Slivers open far faster than the local time, so the first step is a small part of the run. A long
// run need not resolve a fine mesh's local time, and takes no more steps than on a coarse one.
double firstStep(double finalTime, double localTime) {
  return std::min(1e-3 * finalTime, std::max(2 * localTime, 1e-3 * kRelaxed));
}

}  // namespace

Clock::Clock(double finalTime, double localTime, bool startsLong)
    : finalTime_(std::min(finalTime, 1e30)) {
  plan(startsLong ? kRelaxed : firstStep(finalTime_, localTime));
}

void Clock::resume(double time, double step) {
  time_ = time;
  plan(step);
}

bool Clock::outlastsRelaxation() const { return step_ >= kRelaxed; }

// The flow forgets: an error made long before the final time has decayed by then.
double Clock::allowedError() const { return kError * std::sqrt(finalTime_ / (time_ + step_)); }

void Clock::shorten() { plan(step_ / 3); }

// A step longer than the relaxation time is Newton's, and what is left to do after it is due to the
// linearisation. Time must not run out before that is done.
void Clock::advance(double error, bool isSettling) {
  const double most = !outlastsRelaxation() ? kGrowth : isSettling ? 2 : kNewtonGrowth;
  const double growth = error > 0 ? std::sqrt(allowedError() / error) : most;
  time_ = step_ >= finalTime_ - time_ ? finalTime_ : time_ + step_;
  previousStep_ = step_;
  plan(step_ * std::clamp(growth, 0.7, most));

  // Steps take about equal time, and most runs rest a step or two after the relaxation time.
  const double end = std::min(finalTime_, 3 * kRelaxed);
  const double left = hasEnded() ? 0 : 1 + std::max(0.0, std::log(end / (time_ + step_)));
  ++steps_;
  fractionDone_ = std::max(fractionDone_, steps_ / (steps_ + left));
}

void Clock::plan(double step) {
  const double left = finalTime_ - time_;
  step_ = left <= 1.1 * step ? left : std::min(step, left / 2);
}

}  // namespace mmpde
