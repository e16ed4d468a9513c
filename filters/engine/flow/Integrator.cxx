#include "engine/flow/Integrator.h"

#include <cassert>

namespace mmpde {
namespace {

/// Tries of one step: after it raised the energy, and after its error was too large.
constexpr int kMostRetries = 4;
constexpr int kMostShortenings = 8;

/// The line search. A step must achieve this share of the gain that it promises (Armijo's rule).
constexpr double kSufficientDecrease = 0.1;
/// What is tried of a step that raises the energy.
constexpr float kBacktrack = 0.3F;
/// The share of a step's gain that one element may undo.
constexpr double kRiseShare = 0.03;
/// The flat triangles of a source surface make the energy uneven at about this level.
constexpr double kUnevenness = 5e-3;

/// Rest: no vertex moves this part of an edge, or a step gains less than this part of the energy.
constexpr double kRestingMove = 1e-3;
constexpr double kRestingGain = 3e-4;
/// A mesh that goes on from an earlier run is near rest if it has less far to go than this, in
/// edges.
constexpr double kNearRest = 0.5;
/// A Newton step on a quadratic gains half of what the gradient promises; this is most of that.
constexpr double kSmoothGain = 0.3;
/// Bounds on the energy that gains are compared with, in that of an even mesh. It is negative for
/// some Theta above 1/2, and a few slivers can make it huge.
constexpr double kLeastEnergyScale = 0.01;
constexpr double kMostEnergyScale = 2;
/// A run that ends with more of its vertices than this kept from folding has stalled.
constexpr double kMostBlocked = 0.08;

}  // namespace

Integrator::Integrator(const Problem& problem, Tangents& tangents, LineSearch& lineSearch,
                       const FlowOptions& options, Profile& profile)
    : problem_(problem),
      lineSearch_(lineSearch),
      options_(options),
      mustDescend_(problem.form() == Metric::Form::Uniform),
      sizes_(options.finalTime / options.tau, localTime(problem), options.startsWithLongSteps),
      step_(problem, tangents, lineSearch, profile),
      quality_(qualityOf(problem, lineSearch.state())) {}

double Integrator::localTime(const Problem& problem) {
  const double count = problem.elementCount;
  return problem.mesh.dimension == 2 ? 1 / count : 1 / (count * count);
}

Status Integrator::run(Checkpoint& record) {
  if (record.nextStep > 0) {
    sizes_.resume(record.history.back().time / options_.tau, record.nextStep);
  } else if (!problem_.startsAsSource() && !options_.startsWithLongSteps) {
    sizes_.leap();
  }
  while (!sizes_.hasEnded()) {
    const int steps = static_cast<int>(record.history.size()) - 1;
    if (steps >= options_.mostSteps) return stalled(Stall::StepLimit);
    if (const Stop stop = takeStep(record)) return *stop;
  }
  return isBlocked() ? stalled(Stall::Folds) : Status::ReachedFinalTime;
}

Integrator::Stop Integrator::takeStep(Checkpoint& record) {
  for (int shortenings = 0, retries = 0;;) {
    record.nextStep = sizes_.isLeaping() ? 0 : sizes_.step();
    if (const Stop stop = solveForMoves()) return stop;
    if (sizes_.isLeaping()) {
      startedNearRest_ = isNearRest(step_.typicalMove(), step_.promisedGain());
      if (!startedNearRest_) {
        sizes_.startShort();
        continue;
      }
    }
    const StepResult result = searchLine();
    if (lineSearch_.outgrewHalo()) return Status::OutgrewHalo;
    if (lineSearch_.wasWithdrawn()) return stalled(Stall::Guards);
    if (sizes_.isTooLarge(result.error, harmless(result))) {
      if (++shortenings > kMostShortenings) return stalled(Stall::StepError);
      sizes_.shorten();
    } else if (isAcceptable(result) || !reject(result) || ++retries > kMostRetries) {
      return conclude(result, record);
    }
  }
}

Integrator::Stop Integrator::solveForMoves() {
  if (!mayGoOn()) return Status::Aborted;
  step_.assemble(sizes_, barriersPush_);
  if (!mayGoOn()) return Status::Aborted;
  if (!step_.solve(sizes_)) return stalled(Stall::Solver);
  if (!mayGoOn()) return Status::Aborted;
  return std::nullopt;
}

// Where the linear model fails, a few elements undo the gain of all others. Once that has been
// seen, such elements are backed off like folds.
StepResult Integrator::searchLine() {
  StepResult result = step_.attempt(sizes_, 1, riseShare_);
  const double fall = quality_.energy - result.quality.energy;
  const bool disappoints = fall < (mustDescend_ ? kSufficientDecrease : -1) * result.gain;
  if (riseShare_ == 0 && disappoints && relative(result.gain) > kUnevenness) {
    riseShare_ = kRiseShare;
    result = step_.attempt(sizes_, 1, riseShare_);
  }
  return isAcceptable(result) ? result : step_.attempt(sizes_, kBacktrack, riseShare_);
}

bool Integrator::reject(const StepResult& result) {
  step_.reject();
  // The barriers may push back harder than the flow pulls. Without their force they only resist.
  const bool mayYield = barriersPush_ && step_.hasContacts();
  if (mayYield) barriersPush_ = false;
  return mayYield || std::abs(relative(result.gain)) > kUnevenness;
}

// Time passes even if the step is not taken.
Integrator::Stop Integrator::conclude(const StepResult& result, Checkpoint& record) {
  const Stop rest = testForRest(result);
  const bool accepted = isAcceptable(result);
  const double mayGrow = harmless(result);
  if (accepted) {
    assert(!std::isnan(result.quality.energy));
    step_.accept();
    quality_ = result.quality;
  }
  sizes_.advance(accepted ? result.error : 0, mayGrow);
  const double time = sizes_.hasEnded() ? options_.finalTime : sizes_.time() * options_.tau;
  assert(time >= record.history.back().time);
  record.history.push_back({time, quality_});
  return rest;
}

Integrator::Stop Integrator::testForRest(const StepResult& result) {
  if (!sizes_.outlastsRelaxation()) return std::nullopt;
  const double fall = mustDescend_ ? quality_.energy - result.quality.energy : result.gain / 2;
  // Near a smooth minimum the steps gain what they promise and shrink fast: they are worth taking.
  // On facets, vertices go on hopping for no gain.
  const bool isSmooth = fall > kSmoothGain * result.gain && !step_.hasContacts();
  const bool isFaceted = problem_.mesh.dimension == 2 && problem_.surface.isFaceted();
  const bool gainsLittle = relative(fall) < kRestingGain && (isFaceted || !isSmooth);
  const bool endsRun = sizes_.step() * options_.tau >= options_.finalTime;
  const bool isNearEnough =
      startedNearRest_ && !endsRun && isNearRest(result.largestMove, result.gain);
  if (result.largestMove >= kRestingMove && !gainsLittle && !isNearEnough) return std::nullopt;
  if (isBlocked()) return stalled(Stall::Folds);
  const bool isStuck = !isAcceptable(result) && relative(result.gain) > kUnevenness;
  return isStuck ? stalled(Stall::NoDescent) : Status::Converged;
}

bool Integrator::isAcceptable(const StepResult& result) const {
  return !mustDescend_ || result.quality.energy <= quality_.energy;
}

double Integrator::relative(double change) const {
  const double even = problem_.energy.factor();
  return change / std::clamp(quality_.energy, kLeastEnergyScale * even, kMostEnergyScale * even);
}

// A step's error is relative to the distance moved, and near rest both are noise. On facets that
// noise also keeps steps from being taken at all.
double Integrator::harmless(const StepResult& result) const {
  const bool isFutile = !isAcceptable(result) && std::abs(relative(result.gain)) < kRestingGain;
  return isFutile || result.largestMove == 0 ? HUGE_VAL : kRestingMove / result.largestMove;
}

// One linearised step then gets there, and the next run makes up for what that leaves. A fine mesh
// may go many edges and hardly be strained, which the gain of a long step tells.
bool Integrator::isNearRest(double move, double gain) const {
  return move < kNearRest || (sizes_.outlastsRelaxation() && relative(gain) < kUnevenness);
}

// Where vertices crowd on a soft edge, it sharpens as far as the tolerance lets it. That is rest.
bool Integrator::isBlocked() const {
  const double folding = step_.fractionHeld(kDamage);
  return folding > kMostBlocked && folding > heldByTolerance();
}

bool Integrator::mayGoOn() const {
  return !problem_.mesh.partition.any(options_.progress && !options_.progress(fractionDone()));
}

Status Integrator::stalled(Stall cause) {
  stall_ = cause;
  return Status::Stalled;
}

}  // namespace mmpde
