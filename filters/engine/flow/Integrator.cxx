#include "engine/flow/Integrator.h"

namespace mmpde {
namespace {

constexpr int kMostRetries = 4;
/// Rest: no vertex moves this part of an edge, or a step gains less than this part of the energy.
constexpr double kRestingMove = 1e-3;
constexpr double kRestingGain = 3e-4;
constexpr double kSettledOnFacets = 0.3;
/// The flat triangles of a source surface make the energy uneven at about this level.
constexpr double kUnevenness = 5e-3;
/// The share of a step's gain that one element may undo, and its fall with each failed step.
constexpr double kRiseShare = 0.03;
constexpr double kRiseDecay = 0.2;
/// A run that ends with more of its vertices than this kept from folding has stalled.
constexpr double kMostBlocked = 0.08;

}  // namespace

Integrator::Integrator(const Problem& problem, Tangents& tangents, Mover& mover,
                       const FlowOptions& options, Profile& profile)
    : problem_(problem),
      mover_(mover),
      options_(options),
      mustDescend_(problem.metric.form() == Metric::Form::Uniform),
      clock_(options.finalTime / options.tau, localTime(problem), options.startsWithLongSteps),
      step_(problem, tangents, mover, profile),
      quality_(qualityOf(problem, mover.state())) {}

double Integrator::localTime(const Problem& problem) {
  const double count = problem.elementCount;
  return problem.mesh.dimension == 2 ? 1 / count : 5 / (count * count);
}

Status Integrator::run(Checkpoint& record) {
  if (record.nextStep > 0) {
    clock_.resume(record.history.back().time / options_.tau, record.nextStep);
  }
  while (!clock_.hasEnded()) {
    if (static_cast<int>(record.history.size()) > options_.mostSteps)
      return stalled(Stall::StepLimit);
    record.nextStep = clock_.step();
    if (const std::optional<Status> status = takeStep(record)) return *status;
  }
  return isBlocked() ? stalled(Stall::Folds) : Status::ReachedFinalTime;
}

std::optional<Status> Integrator::takeStep(Checkpoint& record) {
  if (!mayGoOn()) return Status::Aborted;
  step_.assemble(clock_, barrierForce_);
  if (!mayGoOn()) return Status::Aborted;
  if (!step_.solve()) return stalled(Stall::Solver);
  if (!mayGoOn()) return Status::Aborted;
  const StepResult outcome = attempt();
  if (mover_.outgrewHalo()) return Status::OutgrewHalo;
  if (mover_.wasWithdrawn()) return stalled(Stall::Guards);

  const bool accepted = isAcceptable(outcome);
  if (clock_.isTooLarge(outcome.error) && ++retries_ <= kMostRetries) {
    clock_.shorten();
    return std::nullopt;
  }
  if (!accepted) {
    step_.reject();
    riseShare_ *= kRiseDecay;
    // The barriers may push back harder than the flow pulls. Without their force they only resist.
    const bool mayYield = barrierForce_ > 0 && step_.isHindered();
    if (mayYield) barrierForce_ = barrierForce_ == 1 ? 0.2F : 0;
    const bool isWorthIt = std::abs(relative(outcome.gain)) > kUnevenness;
    if ((mayYield || isWorthIt) && ++retries_ <= kMostRetries) return std::nullopt;
  }

  retries_ = 0;
  const std::optional<Status> rest = restAfter(outcome);
  if (accepted) {
    step_.accept(clock_, outcome);
    quality_ = outcome.quality;
  }
  clock_.advance(accepted ? outcome.error : 0, outcome.largestMove < 0.3 * lastLargestMove_);
  lastLargestMove_ = outcome.largestMove;
  record.history.push_back(
      {clock_.hasEnded() ? options_.finalTime : clock_.time() * options_.tau, quality_});
  return rest;
}

// Where the linear model fails, a few elements undo the gain of all others. Once that has been
// seen, such elements are backed off like folds.
StepResult Integrator::attempt() {
  StepResult outcome = step_.attempt(clock_, 1, riseShare_);
  const double fall = quality_.energy - outcome.quality.energy;
  const bool disappoints = fall < (mustDescend_ ? 0.1 : -1) * outcome.gain;
  if (riseShare_ == 0 && disappoints && relative(outcome.gain) > kUnevenness) {
    riseShare_ = kRiseShare;
    outcome = step_.attempt(clock_, 1, riseShare_);
  }
  return isAcceptable(outcome) ? outcome : step_.attempt(clock_, 0.3F, riseShare_);
}

bool Integrator::isAcceptable(const StepResult& outcome) const {
  return !mustDescend_ || outcome.quality.energy <= quality_.energy;
}

std::optional<Status> Integrator::restAfter(const StepResult& outcome) {
  if (!clock_.outlastsRelaxation()) return std::nullopt;
  const double fall = mustDescend_ ? quality_.energy - outcome.quality.energy : outcome.gain / 2;
  // Near a smooth minimum the steps gain what they promise and shrink fast: they are worth taking.
  const bool isSmooth = fall > 0.3 * outcome.gain && !step_.isHindered();
  const bool isFaceted = problem_.mesh.dimension == 2 && problem_.surface.isCarrier();
  const bool hasSettled = outcome.largestMove < (isFaceted ? kSettledOnFacets : kRestingMove);
  const bool gainsLittle = relative(fall) < kRestingGain && (hasSettled || !isSmooth);
  if (outcome.largestMove >= kRestingMove && !gainsLittle) return std::nullopt;
  const bool isStuck = !isAcceptable(outcome) && relative(outcome.gain) > kUnevenness;
  if (isBlocked()) return stalled(Stall::Folds);
  return isStuck ? stalled(Stall::NoDescent) : Status::Converged;
}

Status Integrator::stalled(Stall cause) {
  stall_ = cause;
  return Status::Stalled;
}

bool Integrator::isBlocked() const { return step_.fractionHeld(kDamage) > kMostBlocked; }

double Integrator::relative(double change) const {
  const double even = problem_.energy.factor();
  return change / std::clamp(quality_.energy, 0.01 * even, 2 * even);
}

bool Integrator::mayGoOn() const {
  return !problem_.mesh.partition.any(options_.progress && !options_.progress(fractionDone()));
}

}  // namespace mmpde
