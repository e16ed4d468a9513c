#pragma once

namespace mmpde {

/// Chooses the steps. Times are in units of tau, so that only t / tau matters.
class StepSizes {
 public:
  /// `localTime` is the time in which a vertex settles between its neighbours. With `startsLong`,
  /// the first step already outlasts the relaxation.
  StepSizes(double finalTime, double localTime, bool startsLong);

  void resume(double time, double step);
  /// Makes the first step a leap: to the final time, or far enough for all to relax. That is for a
  /// mesh that is near rest. startShort() takes it back.
  void leap();
  void startShort();
  bool isLeaping() const { return isLeaping_; }

  double time() const { return time_; }
  double step() const { return step_; }
  bool hasEnded() const { return time_ >= finalTime_; }
  /// The step over the one before it; zero if there is none to compare with.
  double ratio() const { return previousStep_ > 0 ? step_ / previousStep_ : 0; }
  /// Whether the step is longer than the time in which the whole surface relaxes.
  bool outlastsRelaxation() const;
  double fractionDone() const { return fractionDone_; }

  /// A step's error is measured over the distance that the vertices have moved.
  double allowedError() const;
  /// A step `harmless` times as long would be accurate enough whatever that error, since it would
  /// hardly move a vertex.
  bool isTooLarge(double error, double harmless) const;
  void shorten();
  void advance(double error, double harmless);

 private:
  void plan(double step);

  double finalTime_;
  double localTime_;
  bool isLeaping_ = false;
  int steps_ = 0;
  double fractionDone_ = 0;
  double time_ = 0;
  double step_ = 0;
  double previousStep_ = 0;
};

}  // namespace mmpde
