#include "engine/flow/StepSizes.h"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace mmpde {

namespace {

/// A surface-wide imbalance relaxes in about this time.
constexpr double kRelaxed = 1;
/// A step's error at the final time, over the distance moved.
constexpr double kError = 0.04;
/// A step that errs by this times as much is taken again, this times as long.
constexpr double kRejectedError = 4;
constexpr double kShortening = 1.0 / 3;
/// The largest factor from one step to the next, and that for Newton's steps.
constexpr double kGrowth = 4;
constexpr double kNewtonGrowth = 1.15;
/// A leap leaves about a tenth of the slowest imbalance.
constexpr double kLeap = 10;
/// The first step's part of the run.
constexpr double kFirstPart = 1e-3;
/// All is at rest by then, and the masses of a longer step would underflow.
constexpr double kLongestRun = 1e30;
/// For the progress bar: most runs rest a step or two after the relaxation time.
constexpr double kUsualEnd = 3;

// Slivers open far faster than the local time, so the first step is a small part of the run. A long
// run need not resolve a fine mesh's local time, and takes no more steps than on a coarse one.
double firstStep(double finalTime, double localTime) {
  return std::min(kFirstPart * finalTime, std::max(2 * localTime, kFirstPart * kRelaxed));
}

}  // namespace

StepSizes::StepSizes(double finalTime, double localTime, bool startsLong)
    : finalTime_(std::min(finalTime, kLongestRun)), localTime_(localTime) {
  plan(startsLong ? kRelaxed : firstStep(finalTime_, localTime));
}

void StepSizes::leap() {
  isLeaping_ = true;
  plan(kLeap);
}

void StepSizes::startShort() {
  isLeaping_ = false;
  plan(firstStep(finalTime_, localTime_));
}

void StepSizes::resume(double time, double step) {
  time_ = time;
  plan(step);
}

bool StepSizes::outlastsRelaxation() const { return step_ >= kRelaxed; }

// The flow forgets: an error made long before the final time has decayed by then.
double StepSizes::allowedError() const { return kError * std::sqrt(finalTime_ / (time_ + step_)); }

bool StepSizes::isTooLarge(double error, double harmless) const {
  return error > kRejectedError * allowedError() && kRejectedError * harmless < 1;
}

void StepSizes::shorten() { plan(step_ * kShortening); }

// A step longer than the relaxation time is Newton's, and what is left to do after it is due to the
// linearisation. Time must not run out before that is done.
void StepSizes::advance(double error, double harmless) {
  const double most = outlastsRelaxation() ? kNewtonGrowth : kGrowth;
  const double growth = error > 0 ? std::sqrt(allowedError() / error) : most;
  time_ = step_ >= finalTime_ - time_ ? finalTime_ : time_ + step_;
  previousStep_ = step_;
  isLeaping_ = false;
  plan(std::max(step_ * std::min(growth, most), std::min(step_ * harmless, kRelaxed)));

  // Steps take about equal time.
  const double end = std::min(finalTime_, kUsualEnd * kRelaxed);
  const double left = hasEnded() ? 0 : 1 + std::max(0.0, std::log(end / (time_ + step_)));
  ++steps_;
  fractionDone_ = std::max(fractionDone_, steps_ / (steps_ + left));
}

void StepSizes::plan(double step) {
  assert(step > 0 || hasEnded());
  const double left = finalTime_ - time_;
  step_ = left <= step ? left : std::min(step, left / 2);
}

}  // namespace mmpde
