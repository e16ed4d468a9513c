#include "engine/flow/Integrator.h"

#include "engine/Threads.h"

namespace mmpde {
namespace {

constexpr double kSolve = 0.1;
constexpr double kSecondOrder = 0.75;
constexpr double kRestMove = 1e-3;
constexpr double kRestGain = 3e-4;
constexpr double kDampElement = 0.1;
constexpr double kDampShape = 0.01;
constexpr double kDampReverse = 0.01;
constexpr double kDampDecay = 0.3;
constexpr double kStill = 1e-3;
constexpr double kSettling = 0.3;
constexpr int kMostSteps = 400;
constexpr int kMostRejections = 8;

/// det(M on the tangent space)^(1/m), which is 1 / (pi^2 P) for the scaled metric.
double densityAt(const Problem& problem, const Tangents& tangents, const State& state,
                 Index vertex) {
  if (state.tensors.empty()) {
    return state.weights.empty() ? problem.metricScale : state.weights[vertex];
  }
  const Tensor& metric = state.tensors[vertex];
  const Vec3 axis = tangents.direction(state.points, vertex);
  if (axis.isZero()) return metric.trace() / 3;
  if (problem.mesh.dimension == 1) return axis.dot(metric * axis);
  const Vec3 u = axis.unitOrthogonal(), v = axis.cross(u), image = metric * u;
  return std::sqrt(std::max(0.0, image.dot(u) * v.dot(metric * v) - image.dot(v) * image.dot(v)));
}

/// The size of the elements at a vertex, as a squared length in Problem::unit.
float squaredSpacing(const Mesh& mesh, const State& state, Index vertex) {
  const float extent = state.measures[*mesh.fan(vertex).first / 3].extent;
  return mesh.dimension == 2 ? 2 * extent : extent * extent;
}

}  // namespace

Integrator::Integrator(const Problem& problem, Tangents& tangents, Mover& mover,
                       const FlowOptions& options, Profile& profile)
    : problem_(problem),
      mesh_(problem.mesh),
      tangents_(tangents),
      mover_(mover),
      options_(options),
      profile_(profile),
      clock_(options.finalTime / options.tau, localTime(problem)),
      equation_(mesh_.dimension == 2 ? makeSurfaceEquation(problem, mover.state())
                                     : makeCurveEquation(problem)),
      quality_(qualityOf(problem, mover.state())),
      masses_(mesh_.ownedVertices),
      damping_(mesh_.ownedVertices),
      push_(mesh_.ownedVertices),
      parts_(mesh_.points.size()),
      lastMoves_(mesh_.ownedVertices, Eigen::Vector3f::Zero()) {}

double Integrator::localTime(const Problem& problem) {
  const double count = problem.elementCount;
  return problem.mesh.dimension == 2 ? 1 / count : 5 / (count * count);
}

Status Integrator::run(Checkpoint& record) {
  if (record.nextStep > 0)
    clock_.resume(record.history.back().time / options_.tau, record.nextStep);
  while (!clock_.hasEnded()) {
    if (record.history.size() > kMostSteps) return Status::Stalled;
    record.nextStep = clock_.step();
    if (const std::optional<Status> status = takeStep(record)) return *status;
  }
  return Status::ReachedFinalTime;
}

std::optional<Status> Integrator::takeStep(Checkpoint& record) {
  if (!solveStep()) return Status::Aborted;
  Quality quality;
  const bool falls = makeTrial(quality);
  if (mover_.outgrewHalo()) return Status::OutgrewHalo;
  if (!mayGoOn()) return Status::Aborted;
  const Progress progress = judgeTrial();
  const double fall = falls ? 1 - quality.energy / quality_.energy : 0;
  hasMoved_ = false;
  if (clock_.isTooLarge(progress.error) && ++rejections_ < kMostRejections) {
    clock_.shorten();
    return std::nullopt;
  }
  if (!falls && progress.isHindered && barrierForce_ > 0) {
    // The barriers push back harder than the flow pulls. Without their force they only resist.
    barrierForce_ = barrierForce_ == 1 ? 0.2F : 0;
    return std::nullopt;
  }
  rejections_ = 0;
  const bool atRest = isAtRest(progress, fall);
  if (falls) {
    remember(progress);
    mover_.accept();
    hasMoved_ = true;
    quality_ = quality;
  } else {
    std::fill(lastMoves_.begin(), lastMoves_.end(), Eigen::Vector3f::Zero());
  }
  clock_.advance(falls ? progress.error : 0, progress.largest < kSettling * lastLargest_);
  lastLargest_ = progress.largest;
  record.history.push_back(
      {clock_.hasEnded() ? options_.finalTime : clock_.time() * options_.tau, quality_});
  profile_.book(Profile::Control);
  return atRest ? std::optional(restingStatus()) : std::nullopt;
}

bool Integrator::solveStep() {
  const State& state = mover_.state();
  tangents_.update(problem_, state);
  // Between backward Euler, which lags, and the two-step formula, which overshoots on steps that
  // grow. The latter is stable only while they grow slowly.
  const double ratio = clock_.ratio();
  const double blend = ratio <= 2.3 && !clock_.outlastsRelaxation() ? kSecondOrder : 0;
  const double lead = blend * ratio / (1 + ratio);
  const double perDensity =
      kPi * kPi * problem_.unit * problem_.unit /
      (problem_.energy.factor() * std::pow(problem_.elementCount, 2.0 / mesh_.dimension) *
       clock_.step());
  forEach(mesh_.ownedVertices, [&](Index vertex) {
    const double mass =
        std::clamp(perDensity * densityAt(problem_, tangents_, state, vertex), 1e-20, 1e25);
    masses_[vertex] = static_cast<float>((1 + lead) * mass);
    push_[vertex] = static_cast<float>(lead * ratio * mass) *
                    tangents_.frames()[vertex].fromSpace(lastMoves_[vertex]);
  });
  profile_.book(Profile::Frames);
  contacts_ = mover_.shapeContacts();
  shapeContactCount_ = contacts_.size();
  if (clock_.time() > 0) {
    const std::vector<Contact> more = mover_.elementContacts();
    contacts_.insert(contacts_.end(), more.begin(), more.end());
  }
  for (Contact& contact : contacts_) contact.force *= barrierForce_;
  profile_.book(Profile::Elements);
  const State& previous = hasMoved_ ? mover_.trial() : state;
  equation_->assemble({state, previous, tangents_.frames(), contacts_, masses_, damping_, push_});
  profile_.book(Profile::Assembly);
  if (!mayGoOn()) return false;
  profile_.solverIterations += equation_->solve(kSolve, moves_);
  ++profile_.solves;
  profile_.book(Profile::Solve);
  return mayGoOn();
}

bool Integrator::makeTrial(Quality& quality) {
  const State& state = mover_.state();
  const auto squaredMove = [&](Index vertex) {
    const float squared = moves_[vertex].squaredNorm() / squaredSpacing(mesh_, state, vertex);
    return std::isfinite(squared) ? squared : 0;
  };
  const double typical = mesh_.partition.sum(sumOver(mesh_.ownedVertices, squaredMove)) /
                         mesh_.partition.sum(mesh_.ownedVertices);
  for (const float part : {1.0F, 0.3F}) {
    const double still = std::max(kStill * kStill * std::min(typical, 1.0), 1e-14);
    forEach(mesh_.ownedVertices,
            [&](Index vertex) { parts_[vertex] = squaredMove(vertex) > still ? part : 0; });
    profile_.book(Profile::Control);
    mover_.tryMoves(moves_, parts_, Purpose::Flow);
    quality = qualityOf(problem_, mover_.trial());
    // A varying metric's velocity is not the gradient of the energy that it gives afterwards.
    if (problem_.metric.form() != Metric::Form::Uniform) return true;
    if (quality.energy <= quality_.energy) return true;
  }
  return false;
}

Integrator::Progress Integrator::judgeTrial() const {
  enum { kMove, kSurprise, kDistance, kGain, kLargest };
  using Totals = std::array<double, kLargest + 1>;
  const auto join = [](Totals& totals, const Totals& part) {
    for (int i = 0; i < kLargest; ++i) totals[i] += part[i];
    totals[kLargest] = std::max(totals[kLargest], part[kLargest]);
  };
  const State &before = mover_.state(), &after = mover_.trial();
  const double ratio = clock_.ratio(), perUnit = 1 / problem_.unit;
  const auto add = [&](Totals& part, Index vertex) {
    const Vec3 move = (after.points[vertex] - before.points[vertex]) * perUnit;
    const Vec3 distance = (after.points[vertex] - mesh_.points[vertex]) * perUnit;
    const float spacing = squaredSpacing(mesh_, before, vertex);
    join(part,
         {move.squaredNorm(), (move - ratio * lastMoves_[vertex].cast<double>()).squaredNorm(),
          distance.squaredNorm(),
          parts_[vertex] > 0 ? -parts_[vertex] * equation_->gradient()[vertex].dot(moves_[vertex])
                             : 0,
          spacing > 0 ? move.squaredNorm() / spacing : 0});
  };
  Totals totals = reduce(mesh_.ownedVertices, Totals{}, add, join);
  mesh_.partition.sum(totals.data(), kLargest);

  Progress progress;
  // Backward Euler's error is half the step's change of velocity, and at most half its move.
  const double error =
      std::min(ratio / (1 + ratio) * std::sqrt(totals[kSurprise]), std::sqrt(totals[kMove]) / 2);
  progress.error = totals[kDistance] > 0 ? error / std::sqrt(totals[kDistance]) : 0;
  progress.gain =
      totals[kGain] * problem_.energy.factor() / (problem_.elementCount * quality_.energy);
  progress.isHindered = mesh_.partition.any(!contacts_.empty());
  progress.squaredMove = totals[kMove] / mesh_.partition.sum(mesh_.ownedVertices);
  progress.largest = std::sqrt(mesh_.partition.max(totals[kLargest]));
  return progress;
}

// Vertices that were stopped, or that swing to and fro, are damped in the next steps.
void Integrator::remember(const Progress& progress) {
  const State &before = mover_.state(), &after = mover_.trial();
  forEach(mesh_.ownedVertices, [&](Index vertex) {
    const Eigen::Vector3f move =
        ((after.points[vertex] - before.points[vertex]) / problem_.unit).cast<float>();
    const Eigen::Vector3f& last = lastMoves_[vertex];
    const std::uint8_t reasons = mover_.objections()[vertex];
    const bool swings = move.dot(last) < -0.5F * last.squaredNorm() &&
                        move.squaredNorm() > progress.squaredMove && clock_.outlastsRelaxation();
    const float least = reasons & Mover::kElement ? kDampElement
                        : reasons & Mover::kShape ? kDampShape
                        : swings                  ? kDampReverse
                                                  : 0;
    float& damping = damping_[vertex];
    damping = least > 0 ? std::clamp(4 * damping, least, 1e3F) : float(kDampDecay) * damping;
    if (damping < 1e-4F) damping = 0;
    lastMoves_[vertex] = move;
  });
}

bool Integrator::isAtRest(const Progress& progress, double fall) const {
  if (!clock_.outlastsRelaxation()) return false;
  if (progress.largest < kRestMove) return true;
  if (problem_.metric.form() != Metric::Form::Uniform) fall = progress.gain / 2;
  // Near a smooth minimum the steps shrink fast, and it is worth waiting for them.
  const bool smooth = !progress.isHindered && !problem_.surface.isCarrier();
  return fall < (smooth ? 1e-6 : 1) * kRestGain;
}

Status Integrator::restingStatus() const {
  constexpr double kMostBlocked = 0.05;
  return fractionHeld(Mover::kElement) > kMostBlocked ? Status::Stalled : Status::Converged;
}

double Integrator::fractionHeld(Mover::Reason reason) const {
  Flags held(mesh_.points.size());
  for (std::size_t i = 0; i < contacts_.size(); ++i) {
    if (!contacts_[i].isFirm() || (i < shapeContactCount_) != (reason == Mover::kShape)) continue;
    for (const Index vertex : mesh_.elements[contacts_[i].element]) held[vertex] = 1;
  }
  const double count = sumOver(mesh_.ownedVertices, [&](Index vertex) {
    const bool stopped = held[vertex] || (mover_.objections()[vertex] & reason);
    return stopped && tangents_.kinds()[vertex] != VertexKind::Held ? 1 : 0;
  });
  return mesh_.partition.sum(count) / mesh_.partition.sum(mesh_.ownedVertices);
}

bool Integrator::mayGoOn() const {
  return !mesh_.partition.any(options_.progress && !options_.progress(clock_.fractionDone()));
}

}  // namespace mmpde
