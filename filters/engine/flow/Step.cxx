#include "engine/flow/Step.h"

#include "engine/Memory.h"
#include "engine/Threads.h"

namespace mmpde {
namespace {

/// The next step makes up for what a loose solve leaves.
constexpr double kLooseSolve = 0.25;
/// Stiff barriers on many vertices fool the test for a loose solve. On a small mesh, a tight one
/// takes only milliseconds.
constexpr double kTightSolve = 0.02;
constexpr double kManyContacts = 0.05;
constexpr double kFewVertices = 4000;
/// A walk that gets less far in its direction than this has met a dead end.
constexpr double kShortWalk = 0.5;
/// Between backward Euler, at 0, which lags, and the two-step backward formula, at 1, which
/// overshoots on steps that grow, and is stable only up to the ratio below.
constexpr double kSecondOrder = 0.75;
constexpr double kMostStableRatio = 2.3;
/// A move below this part of the typical one is left out, and with it all work on that region.
constexpr double kStill = 1e-3;
/// What single precision leaves of a gradient that is zero, and how far that moves a vertex in a
/// step of kNoisyStep or more, in edges.
constexpr float kGradientNoise = 1e-5F;
constexpr double kMoveNoise = 1e-7;
constexpr double kNoisyStep = 1e-3;
/// A vertex that undoes this part of its last move oscillates.
constexpr float kSwingBack = 0.5F;
/// Masses outside this range would leave that of single precision in the solver.
constexpr double kLeastMass = 1e-20;
constexpr double kMostMass = 1e25;

/// det(M on the tangent space)^(1/m), which is 1 / (pi^2 P).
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

}  // namespace

Step::Step(const Problem& problem, Tangents& tangents, Mover& mover, Profile& profile)
    : problem_(problem),
      mesh_(problem.mesh),
      tangents_(tangents),
      mover_(mover),
      profile_(profile),
      equation_(mesh_.dimension == 2 ? makeSurfaceEquation(problem, mover.state())
                                     : makeCurveEquation(problem)),
      vertexCount_(mesh_.partition.sum(mesh_.ownedVertices)),
      masses_(mesh_.ownedVertices),
      damping_(mesh_.ownedVertices),
      push_(largeVector<Vec2>(mesh_.ownedVertices, Vec2::Zero())),
      parts_(mesh_.points.size()),
      lastMoves_(largeVector<Eigen::Vector3f>(mesh_.ownedVertices, Eigen::Vector3f::Zero())) {}

void Step::assemble(const StepSizes& sizes, float barrierForce) {
  const State& state = mover_.state();
  tangents_.update(problem_, state);
  const double ratio = sizes.ratio();
  const double blend = ratio <= kMostStableRatio && !sizes.outlastsRelaxation() ? kSecondOrder : 0;
  const double lead = blend * ratio / (1 + ratio);
  // The engine's metric is N^(2/m) times the paper's, and its energy lacks the constant factor.
  const double perDensity = kPi * kPi * problem_.unit * problem_.unit /
                            (std::pow(problem_.elementCount, 2.0 / mesh_.dimension) *
                             problem_.energy.factor() * sizes.step());
  forEach(mesh_.ownedVertices, [&](Index vertex) {
    const double mass = std::clamp(perDensity * densityAt(problem_, tangents_, state, vertex),
                                   kLeastMass, kMostMass);
    masses_[vertex] = static_cast<float>((1 + lead) * mass);
    push_[vertex] = static_cast<float>(lead * ratio * mass) *
                    tangents_.frames()[vertex].fromSpace(lastMoves_[vertex]);
  });
  profile_.book(Profile::Frames);

  contacts_ = mover_.contacts(sizes.time() == 0);
  for (Contact& contact : contacts_) contact.force *= barrierForce;

  equation_->assemble({state, followsAccepted_ ? mover_.trial() : state, tangents_.frames(),
                       contacts_, masses_, damping_.values(), push_});
  followsAccepted_ = false;
  profile_.book(Profile::Assembly);
}

bool Step::solve() {
  const double contacts = mesh_.partition.sum(static_cast<double>(contacts_.size()));
  const bool isTight = vertexCount_ < kFewVertices || contacts > kManyContacts * vertexCount_;
  const int iterations = equation_->solve(isTight ? kTightSolve : kLooseSolve, moves_);
  profile_.solverIterations += iterations;
  ++profile_.solves;
  profile_.book(Profile::Solve);
  if (iterations > 0) return true;
  BlockVector gradient = equation_->gradient();
  problem_.features.partners.average(gradient);
  const auto isPushed = [&](Index vertex) { return !gradient[vertex].isZero(kGradientNoise); };
  return !mesh_.partition.any(maxOver(mesh_.ownedVertices, 0, isPushed) > 0);
}

double Step::squaredRelativeMove(Index vertex) const {
  const float extent = mover_.state().measures[*mesh_.fan(vertex).first / 3].extent;
  const float squared =
      moves_[vertex].squaredNorm() / (mesh_.dimension == 2 ? 2 * extent : extent * extent);
  return std::isfinite(squared) ? squared : 0;
}

StepResult Step::attempt(const StepSizes& sizes, float part, double riseShare) {
  const auto sum = [&](const auto& term) {
    return mesh_.partition.sum(sumOver(mesh_.ownedVertices, term));
  };
  const double typical = sum([&](Index vertex) {
                           parts_[vertex] = static_cast<float>(squaredRelativeMove(vertex));
                           return parts_[vertex];
                         }) /
                         vertexCount_;
  const double noise = kMoveNoise * std::min(1.0, sizes.step() / kNoisyStep);
  const double still = std::max(kStill * kStill * std::min(typical, 1.0), noise * noise);
  const double promised = sum([&](Index vertex) {
    parts_[vertex] = parts_[vertex] > still ? part : 0;
    return parts_[vertex] > 0 ? -part * equation_->gradient()[vertex].dot(moves_[vertex]) : 0;
  });
  profile_.book(Profile::Control);
  mover_.tryMoves(moves_, parts_, Purpose::Flow, riseShare > 0 ? riseShare * promised : kAnyRise);
  return judge(sizes);
}

StepResult Step::judge(const StepSizes& sizes) const {
  enum { kMove, kSurprise, kDistance, kGain, kLargest };
  using Totals = std::array<double, kLargest + 1>;
  const auto join = [](Totals& totals, const Totals& part) {
    for (int i = 0; i < kLargest; ++i) totals[i] += part[i];
    totals[kLargest] = std::max(totals[kLargest], part[kLargest]);
  };
  const State &before = mover_.state(), &after = mover_.trial();
  const double ratio = sizes.ratio(), perUnit = 1 / problem_.unit;
  const auto add = [&](Totals& totals, Index vertex) {
    const Vec3 move = (after.points[vertex] - before.points[vertex]) * perUnit;
    const Vec3 distance = (after.points[vertex] - mesh_.points[vertex]) * perUnit;
    const Vec3 surprise = move - ratio * lastMoves_[vertex].cast<double>();
    const double part = parts_[vertex];
    join(totals, {move.squaredNorm(), surprise.squaredNorm(), distance.squaredNorm(),
                  part > 0 ? -part * equation_->gradient()[vertex].dot(moves_[vertex]) : 0,
                  part * part * squaredRelativeMove(vertex)});
  };
  Totals totals = reduce(mesh_.ownedVertices, Totals{}, add, join);
  mesh_.partition.sum(totals.data(), kLargest);

  StepResult result;
  result.quality = qualityOf(problem_, after);
  // Backward Euler's error is half the step's change of velocity, and at most half its move.
  const double error =
      std::min(ratio / (1 + ratio) * std::sqrt(totals[kSurprise]), std::sqrt(totals[kMove]) / 2);
  result.error = totals[kDistance] > 0 ? error / std::sqrt(totals[kDistance]) : 0;
  result.gain = totals[kGain] * problem_.energy.factor() / problem_.elementCount;
  result.squaredMove = totals[kMove] / vertexCount_;
  result.largestMove = std::sqrt(mesh_.partition.max(totals[kLargest]));
  return result;
}

std::uint8_t Step::limitsMetBy(Index vertex) const {
  const Vec3 planned = tangents_.frames()[vertex].toSpace(parts_[vertex] * moves_[vertex]);
  const Vec3 made = mover_.trial().points[vertex] - mover_.state().points[vertex];
  const bool fellShort = made.dot(planned) < kShortWalk * problem_.unit * planned.squaredNorm();
  return mover_.objections()[vertex] | (fellShort ? kDeadEnd : kNoLimit);
}

void Step::accept(const StepSizes& sizes, const StepResult& result) {
  const State &before = mover_.state(), &after = mover_.trial();
  const bool isNewton = sizes.outlastsRelaxation();
  forEach(mesh_.ownedVertices, [&](Index vertex) {
    const Eigen::Vector3f move =
        ((after.points[vertex] - before.points[vertex]) * (1 / problem_.unit)).cast<float>();
    const Eigen::Vector3f& last = lastMoves_[vertex];
    const bool swung = isNewton && move.dot(last) < -kSwingBack * last.squaredNorm() &&
                       move.squaredNorm() > result.squaredMove;
    damping_.update(vertex, limitsMetBy(vertex), swung);
    lastMoves_[vertex] = move;
  });
  mover_.accept();
  followsAccepted_ = true;
  profile_.book(Profile::Control);
}

void Step::reject() {
  forEach(mesh_.ownedVertices, [&](Index vertex) {
    if (const std::uint8_t objections = limitsMetBy(vertex)) {
      damping_.update(vertex, objections, false);
    }
    lastMoves_[vertex].setZero();
  });
}

double Step::fractionHeld(Limit limit) const {
  Flags held(mesh_.points.size());
  for (const Contact& contact : contacts_) {
    if (!contact.isFirm() || contact.limit != limit) continue;
    for (const Index vertex : mesh_.elements[contact.element]) held[vertex] = 1;
  }
  const double count = sumOver(mesh_.ownedVertices, [&](Index vertex) {
    const bool stopped = held[vertex] || (mover_.objections()[vertex] & limit);
    return stopped && tangents_.kinds()[vertex] != VertexKind::Held ? 1 : 0;
  });
  return mesh_.partition.sum(count) / vertexCount_;
}

}  // namespace mmpde
