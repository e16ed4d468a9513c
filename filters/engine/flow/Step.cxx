#include "engine/flow/Step.h"

#include "engine/Memory.h"
#include "engine/Threads.h"

namespace mmpde {

namespace {

/// The next step makes up for what a loose solve leaves.
constexpr double kLooseSolve = 0.25;
/// On a small mesh a tight one takes only milliseconds, and ends lower where the tolerance acts.
constexpr double kTightSolve = 0.02;
constexpr double kFewVertices = 4000;
/// A walk that gets less far in its direction than this has met a dead end.
constexpr double kShortWalk = 0.5;
/// Between backward Euler, at 0, which lags, and the two-step backward formula, at 1, which
/// overshoots on steps that grow, and is stable only up to the ratio below.
constexpr double kSecondOrder = 0.75;
constexpr double kMostStableRatio = 2.3;
/// What single precision leaves of a gradient that is zero, and how far that moves a vertex in a
/// step of kNoisyStep or more, in edges.
constexpr float kGradientNoise = 1e-5F;
constexpr double kMoveNoise = 1e-7;
constexpr double kNoisyStep = 1e-3;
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

Step::Step(const Problem& problem, Tangents& tangents, LineSearch& lineSearch, Profile& profile)
    : problem_(problem),
      mesh_(problem.mesh),
      tangents_(tangents),
      lineSearch_(lineSearch),
      profile_(profile),
      equation_(mesh_.dimension == 2 ? makeSurfaceEquation(problem, lineSearch.state())
                                     : makeCurveEquation(problem)),
      vertexCount_(mesh_.partition.sum(mesh_.ownedVertices)),
      masses_(mesh_.ownedVertices),
      damping_(mesh_.ownedVertices),
      push_(largeVector<Vec2>(mesh_.ownedVertices, Vec2::Zero())),
      parts_(mesh_.points.size()),
      squaredMoves_(mesh_.ownedVertices),
      lastMoves_(largeVector<Eigen::Vector3f>(mesh_.ownedVertices, Eigen::Vector3f::Zero())) {}

void Step::assemble(const StepSizes& sizes, bool barriersPush) {
  const State& state = lineSearch_.state();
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

  contacts_ = lineSearch_.contacts(sizes.time() == 0 && !sizes.isLeaping());
  for (Contact& contact : contacts_) contact.force = barriersPush ? contact.force : 0;

  equation_->assemble({state, followsAccepted_ ? lineSearch_.trial() : state, tangents_.frames(),
                       contacts_, masses_, damping_.values(), push_});
  followsAccepted_ = false;
  profile_.book(Profile::Assembly);
}

bool Step::solve(const StepSizes& sizes) {
  // The last steps of a short run have none after them to make up for a loose solve.
  const bool needsAccuracy = !sizes.outlastsRelaxation() && sizes.allowedError() < kLooseSolve;
  const bool isTight = needsAccuracy || vertexCount_ < kFewVertices;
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

float Step::squaredRelativeMove(Index vertex) const {
  const float extent = lineSearch_.state().measures[*mesh_.fan(vertex).first / 3].extent;
  const float squared =
      moves_[vertex].squaredNorm() / (mesh_.dimension == 2 ? 2 * extent : extent * extent);
  return std::isfinite(squared) ? squared : 0;
}

// Weighted by the moves themselves, so that it does not matter how much of the mesh is still. A few
// slivers would go any distance, so none counts for more than an edge.
double Step::typicalMove() const {
  using Sums = Eigen::Array2d;
  Sums sums = reduce(
      mesh_.ownedVertices, Sums(0, 0),
      [&](Sums& part, Index vertex) {
        const double squared = std::min(squaredRelativeMove(vertex), 1.0F);
        part += Sums(squared * squared, squared);
      },
      [](Sums& all, const Sums& part) { all += part; });
  mesh_.partition.sum(sums.data(), 2);
  return sums[1] > 0 ? std::sqrt(sums[0] / sums[1]) : 0;
}

double Step::promisedGain() const {
  const double slope = mesh_.partition.sum(sumOver(mesh_.ownedVertices, [&](Index vertex) {
    return equation_->gradient()[vertex].dot(moves_[vertex]);
  }));
  return -slope * problem_.energy.factor() / problem_.elementCount;
}

StepResult Step::attempt(const StepSizes& sizes, float part, double riseShare) {
  const double noise = kMoveNoise * std::min(1.0, sizes.step() / kNoisyStep);
  const double promised = mesh_.partition.sum(sumOver(mesh_.ownedVertices, [&](Index vertex) {
    squaredMoves_[vertex] = squaredRelativeMove(vertex);
    parts_[vertex] = squaredMoves_[vertex] > noise * noise ? part : 0;
    return parts_[vertex] > 0 ? -part * equation_->gradient()[vertex].dot(moves_[vertex]) : 0;
  }));
  profile_.book(Profile::Control);
  lineSearch_.tryMoves(moves_, parts_, Purpose::Flow,
                       riseShare > 0 ? riseShare * promised : kAnyRise);
  return judge(sizes);
}

StepResult Step::judge(const StepSizes& sizes) const {
  enum { kMove, kSurprise, kDistance, kGain, kLargest };
  using Totals = std::array<double, kLargest + 1>;
  const auto join = [](Totals& totals, const Totals& part) {
    for (int i = 0; i < kLargest; ++i) totals[i] += part[i];
    totals[kLargest] = std::max(totals[kLargest], part[kLargest]);
  };
  const State &before = lineSearch_.state(), &after = lineSearch_.trial();
  const double ratio = sizes.ratio(), perUnit = 1 / problem_.unit;
  const auto add = [&](Totals& totals, Index vertex) {
    const Vec3 move = (after.points[vertex] - before.points[vertex]) * perUnit;
    const Vec3 distance = (after.points[vertex] - mesh_.points[vertex]) * perUnit;
    const Vec3 surprise = move - ratio * lastMoves_[vertex].cast<double>();
    const double part = parts_[vertex];
    join(totals, {move.squaredNorm(), surprise.squaredNorm(), distance.squaredNorm(),
                  part > 0 ? -part * equation_->gradient()[vertex].dot(moves_[vertex]) : 0,
                  part * part * squaredMoves_[vertex]});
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
  result.largestMove = std::sqrt(mesh_.partition.max(totals[kLargest]));
  return result;
}

std::uint8_t Step::limitsMetBy(Index vertex) const {
  const Vec3 planned = tangents_.frames()[vertex].toSpace(parts_[vertex] * moves_[vertex]);
  const Vec3 made = lineSearch_.trial().points[vertex] - lineSearch_.state().points[vertex];
  const bool fellShort = made.dot(planned) < kShortWalk * problem_.unit * planned.squaredNorm();
  return lineSearch_.violations()[vertex] | (fellShort ? kDeadEnd : kNoLimit);
}

void Step::accept() {
  const State &before = lineSearch_.state(), &after = lineSearch_.trial();
  forEach(mesh_.ownedVertices, [&](Index vertex) {
    damping_.update(vertex, limitsMetBy(vertex) != kNoLimit);
    lastMoves_[vertex] =
        ((after.points[vertex] - before.points[vertex]) * (1 / problem_.unit)).cast<float>();
  });
  lineSearch_.accept();
  followsAccepted_ = true;
  profile_.book(Profile::Control);
}

void Step::reject() {
  forEach(mesh_.ownedVertices, [&](Index vertex) {
    if (limitsMetBy(vertex) != kNoLimit) damping_.update(vertex, true);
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
    const bool stopped = held[vertex] || (lineSearch_.violations()[vertex] & limit);
    return stopped && tangents_.kinds()[vertex] != VertexKind::Held ? 1 : 0;
  });
  return mesh_.partition.sum(count) / vertexCount_;
}

}  // namespace mmpde
