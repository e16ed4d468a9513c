#include "engine/guard/ElementGuard.h"

#include "engine/Threads.h"
#include "engine/energy/Polygons.h"

namespace mmpde {

namespace {

/// Neighbours whose normals agree this much are not folded.
constexpr float kUnfolded = 0.05F;
/// How much the cosine may fall across an edge that is sharp in the input.
constexpr float kSharpening = 0.45F;
/// The factor by which an alignment may grow in one step.
constexpr float kWorsen = 1.6F;
/// In one step an alignment may also grow by this much, which matters to good elements.
constexpr float kWorsenBeyond = 0.5F;
/// The factor by which a sliver may get worse while others are opened.
constexpr float kWorsenSliver = 1.2F;
/// In one step a normal may turn to this cosine, and an element shrink to these parts of its extent
/// and of its size in the metric. Beyond them the step's linear model says nothing.
constexpr float kMostTurn = 0.2F, kLeastExtent = 0.1F, kLeastShrunk = 0.3F;
/// Sizes, over the mean, stay where single precision can tell them from none.
constexpr float kLeastSize = 1e-9F;
/// What rounding to single precision may do to a cosine, and to a size.
constexpr float kRoundingCosine = 0.04F, kRoundingSize = 0.01F;
/// The worst alignment that is always allowed, with the uniform metric and with one that may change
/// sharply within an element.
constexpr double kUniformAlignment = 2, kMetricAlignment = 1000;
/// The parts of the worst alignment that steps and then rounding may reach.
constexpr float kStepReach = 0.9995F, kRoundingReach = 0.999999F;
/// A curve doubles back from this cosine on, unless it is within that much of the input's.
constexpr double kDoubledBack = -0.85, kCurveSharpening = 0.05;
/// A triangle's normal keeps this cosine with the surface under one of its vertices at least.
constexpr double kLeastFacing = 0.15;
/// The convexity that a polygon may always fall to, with the uniform metric and with any other, and
/// what rounding may take of it.
constexpr double kUniformConvexity = 0.1, kMetricConvexity = 0.01, kRoundingConvexity = 0.002;
/// A smaller rise of an element's energy is harmless.
constexpr double kLeastRise = 0.25;

/// Where the barriers start: a cosine, and a part of the worst alignment.
constexpr float kWrinkled = 0.6F;
constexpr double kNearWorst = 0.9;
/// In cosines: a fold's barrier starts no sooner than this past the input, and is at least as wide.
constexpr double kFoldWidth = 0.2;
/// An alignment above this part of the input's has not improved.
constexpr double kUnimproved = 0.9999;
/// Whole rows of elements may start at the worst alignment, and a harder barrier slows the solver.
constexpr double kDeepest = 0.9;
constexpr double kFoldBarrier = 0.1;
constexpr double kCapBarrier = 0.02;

float marginFor(Purpose purpose) { return purpose == Purpose::Round ? kRoundingCosine : 0; }

bool keepsShape(const Measure& was, const Measure& is, Purpose purpose) {
  if (purpose == Purpose::OpenSlivers && was.alignment > kThinAlignment) {
    return is.alignment <= kWorsenSliver * was.alignment;
  }
  if (is.direction.dot(was.direction) < kMostTurn) return false;
  if (purpose == Purpose::Attach) return true;
  if (purpose == Purpose::Round) return std::abs(is.size - was.size) <= kRoundingSize * was.size;
  return is.alignment <= kWorsen * was.alignment + kWorsenBeyond &&
         is.extent >= kLeastExtent * was.extent &&
         is.size >=
             std::min(was.size, std::max(kLeastShrunk * std::min(was.size, 1.0F), kLeastSize));
}

}  // namespace

void ElementGuard::restart(const Problem& problem, const State& state) {
  problem_ = &problem;
  mesh_ = &problem.mesh;
  features_ = &problem.features;
  unit_ = problem.unit;
  isUniform_ = problem.metric.form() == Metric::Form::Uniform;
  worstAlignment_ = static_cast<float>(
      std::max(isUniform_ ? kUniformAlignment : kMetricAlignment, problem.initial.qali));
  leastConvexity_.resize(problem.polygons ? problem.polygons->count() : 0);
  forEach(static_cast<Index>(leastConvexity_.size()), [&](Index polygon) {
    leastConvexity_[polygon] = std::min(problem.polygons->convexity(state.points, polygon),
                                        isUniform_ ? kUniformConvexity : kMetricConvexity);
  });
}

std::vector<Violation> ElementGuard::check(const Trial& trial) {
  auto violations = collect<Violation>(trial.changedCount(), [&](auto& found, Index i) {
    const Index element = trial.changed(i);
    const bool isStill = trial.drift[element] == 0;
    if (element >= trial.state.elementCount() || (isStill && trial.isFirst())) return;
    const Limit limit = violation(trial, element);
    if (limit == kNoLimit) return;
    for (const Index vertex : mesh_->elements[element]) found.push_back({vertex, 0.5F, limit});
    if (mesh_->dimension == 1 || isStill) blameNeighbours(element, limit, found);
  });
  if (problem_->polygons) checkPolygons(trial, violations);
  return violations;
}

void ElementGuard::checkPolygons(const Trial& trial, std::vector<Violation>& violations) const {
  const Polygons& polygons = *problem_->polygons;
  std::vector<Index> revised;
  for (const Index element : trial.revised) revised.push_back(polygons.of(element));
  std::sort(revised.begin(), revised.end());
  revised.erase(std::unique(revised.begin(), revised.end()), revised.end());
  const Index count = trial.isFirst() ? polygons.count() : static_cast<Index>(revised.size());
  const auto more = collect<Violation>(count, [&](auto& found, Index i) {
    const Index polygon = trial.isFirst() ? i : revised[i];
    const Limit limit = polygonViolation(trial, polygon);
    for (int k = 0; limit != kNoLimit && k < polygons.sides(polygon); ++k) {
      found.push_back({polygons.vertex(polygon, k), 0.5F, limit});
    }
  });
  violations.insert(violations.end(), more.begin(), more.end());
}

Limit ElementGuard::polygonViolation(const Trial& trial, Index polygon) const {
  const Polygons& polygons = *problem_->polygons;
  const IndexRange pieces = polygons.elements(polygon);
  const auto isOwn = [&](Index element) { return element < trial.state.elementCount(); };
  const auto hasMoved = [&](Index element) { return trial.drift[element] > 0; };
  if (std::none_of(pieces.begin(), pieces.end(), isOwn) ||
      std::none_of(pieces.begin(), pieces.end(), hasMoved)) {
    return kNoLimit;
  }
  for (Index corner = polygons.firstCorner(polygon); corner < polygons.firstCorner(polygon + 1);
       ++corner) {
    if (problem_->references[corner].weight == 0) continue;
    const Measure &was = trial.accepted.corners[corner], &is = trial.state.corners[corner];
    if (const Limit limit = worsening(trial, was, is); limit != kNoLimit) return limit;
    if (!was.isCollapsed() && (is.isCollapsed() || !keepsShape(was, is, trial.purpose)))
      return kDamage;
  }
  if (pieces.size() == 1) return kNoLimit;
  const double is = polygons.convexity(trial.state.points, polygon);
  const double margin = trial.purpose == Purpose::Round ? 0 : kRoundingConvexity;
  if (is >= leastConvexity_[polygon] + margin) return kNoLimit;
  const double was = polygons.convexity(trial.accepted.points, polygon);
  // Vertices that are not put on the surface are held, which is worse than a little skew.
  if (trial.purpose == Purpose::Attach) return was > 0 && is <= 0 ? kDamage : kNoLimit;
  return is < was ? kDamage : kNoLimit;
}

void ElementGuard::blameNeighbours(Index element, Limit limit,
                                   std::vector<Violation>& violations) const {
  for (const Index vertex : mesh_->elements[element]) {
    for (const Index corner : mesh_->fan(vertex)) {
      for (const Index other : mesh_->elements[corner / 3])
        violations.push_back({other, 0.5F, limit});
    }
  }
}

Limit ElementGuard::violation(const Trial& trial, Index element) const {
  const State &before = trial.accepted, &after = trial.state;
  // The pieces of polygons have no energy or alignment of their own to answer for.
  const Limit limit = problem_->polygons
                          ? kNoLimit
                          : worsening(trial, before.measures[element], after.measures[element]);
  if (limit == kEnergyRise) return limit;
  if (!isSound(before, after, element, trial.purpose)) return kDamage;
  return trial.purpose == Purpose::Flow && turnsAway(before, after, element) ? kDamage : limit;
}

Limit ElementGuard::worsening(const Trial& trial, const Measure& was, const Measure& is) const {
  if (is.energy - was.energy > std::max(trial.mostRise, kLeastRise)) return kEnergyRise;
  const float cap =
      worstAlignment_ * (trial.purpose == Purpose::Round ? kRoundingReach : kStepReach);
  return is.alignment > cap && is.alignment > was.alignment && !was.isCollapsed() ? kWorstAlignment
                                                                                  : kNoLimit;
}

// A thin triangle can roll over little by little, along with its neighbours, and never fold.
bool ElementGuard::turnsAway(const State& before, const State& after, Index element) const {
  const auto& v = mesh_->elements[element];
  if (mesh_->dimension == 1 || std::max({v[0], v[1], v[2]}) >= mesh_->trackedVertices) return false;
  // The surface has no one normal on a feature edge.
  const auto isFree = [&](Index vertex) { return features_->kinds[vertex] == VertexKind::Free; };
  if (!std::all_of(v.begin(), v.end(), isFree)) return false;
  const Surface& surface = problem_->surface;
  const Mesh& background = surface.backgroundMesh();
  const Vec3 was = before.measures[element].direction.cast<double>();
  const auto facing = [&](const State& state) {
    const Vec3 direction = state.measures[element].direction.cast<double>();
    const auto cosine = [&](const Vec3& normal) {
      return std::copysign(1.0, normal.dot(was)) * normal.dot(direction);
    };
    double most = -1;
    for (int k = 0; k < 3 && most < kLeastFacing; ++k) {
      const SurfacePoint& at = state.surfacePoints[v[k]];
      const Vec3 facet =
          areaNormal(background.points, background.elements[surface.backgroundElement(at)])
              .normalized();
      // The facet's normal is cheap, but a formula's is true.
      most =
          std::max(most, cosine(cosine(facet) < kLeastFacing ? surface.normal(at, facet) : facet));
    }
    return most;
  };
  const double is = facing(after);
  if (is >= kLeastFacing) return false;
  // A sliver that already stands on edge needs room to open.
  const double wasFacing = facing(before);
  return is < wasFacing && (wasFacing >= kLeastFacing || is < 0);
}

bool ElementGuard::isSound(const State& before, const State& after, Index element,
                           Purpose purpose) const {
  const Measure &was = before.measures[element], &is = after.measures[element];
  if (is.isCollapsed()) {
    if (!was.isCollapsed() || std::isnan(is.size) || is.alignment > kWorsen * was.alignment)
      return false;
    if (is.direction.isZero()) return true;
  }
  if (!was.isCollapsed() && !keepsShape(was, is, purpose)) return false;
  if (mesh_->dimension == 1) {
    const auto& v = mesh_->elements[element];
    return !doublesBack(after, v[0], purpose) && !doublesBack(after, v[1], purpose);
  }
  for (Index halfEdge = 3 * element; halfEdge < 3 * element + 3; ++halfEdge) {
    const Index across = mesh_->opposite[halfEdge];
    if (across < 0 || across / 3 >= after.elementCount()) continue;
    if (cosineAt(*mesh_, after, halfEdge) < kUnfolded && foldsAt(before, after, halfEdge, purpose))
      return false;
  }
  return true;
}

double ElementGuard::inputCosineAt(Index halfEdge) const {
  const auto normal = [&](Index of) {
    return areaNormal(mesh_->points, mesh_->elements[of / 3]).normalized();
  };
  return windingAt(*mesh_, halfEdge) * normal(halfEdge).dot(normal(mesh_->opposite[halfEdge]));
}

double ElementGuard::inputAlignment(Index element) const {
  double squaredSides = 0;
  for (Index halfEdge = 3 * element; halfEdge < 3 * element + 3; ++halfEdge) {
    squaredSides += (mesh_->points[mesh_->vertexAt(nextCorner(halfEdge))] -
                     mesh_->points[mesh_->vertexAt(halfEdge)])
                        .squaredNorm();
  }
  return squaredSides / (4 * std::sqrt(3.0) * inputSize(*mesh_, element));
}

bool ElementGuard::foldsAt(const State& before, const State& after, Index halfEdge,
                           Purpose purpose) const {
  const Index across = mesh_->opposite[halfEdge];
  if (after.measures[across / 3].direction.isZero()) return false;
  const float was = cosineAt(*mesh_, before, halfEdge),
              is = cosineAt(*mesh_, after, halfEdge) + marginFor(purpose);
  const bool opened = before.measures[halfEdge / 3].direction.isZero() ||
                      before.measures[across / 3].direction.isZero();
  if (is >= kUnfolded || (is >= was && !opened)) return false;
  if (!features_->featureEdges[halfEdge] && (opened || was >= kUnfolded)) return true;
  return is < inputCosineAt(halfEdge) - kSharpening;
}

std::vector<Contact> ElementGuard::contacts(const State& state, bool isFirstStep) {
  // At first, no element is known to be getting worse.
  if (isFirstStep || mesh_->dimension == 1) return {};
  return collect<Contact>(state.elementCount(), [&](std::vector<Contact>& found, Index element) {
    const Measure& measure = state.measures[element];
    if (measure.isCollapsed()) return;
    for (Index halfEdge = 3 * element; halfEdge < 3 * element + 3; ++halfEdge) {
      if (mesh_->opposite[halfEdge] < halfEdge) continue;
      if (cosineAt(*mesh_, state, halfEdge) < kWrinkled) addFoldContacts(state, halfEdge, found);
    }
    // An element that is getting better needs no barrier, however bad it is.
    if (isUniform_ && !problem_->polygons && measure.alignment > kNearWorst * worstAlignment_ &&
        measure.alignment > kUnimproved * inputAlignment(element)) {
      found.push_back(alignmentContact(state, element));
    }
  });
}

// Each of the two triangles is kept from turning about the edge towards the other.
void ElementGuard::addFoldContacts(const State& state, Index halfEdge,
                                   std::vector<Contact>& contacts) const {
  const Index across = mesh_->opposite[halfEdge];
  const double input = inputCosineAt(halfEdge), cosine = cosineAt(*mesh_, state, halfEdge);
  const bool isSharp = features_->featureEdges[halfEdge] || cosine < kUnfolded;
  const double limit = isSharp ? std::min<double>(kUnfolded, input - kSharpening) : kUnfolded;
  const double start =
      std::min<double>(kWrinkled, std::max(input - kFoldWidth, limit + kFoldWidth));
  const bool isMeasured = across / 3 < state.elementCount();
  if (cosine >= start || (isMeasured && state.measures[across / 3].isCollapsed())) return;
  const double perAngle = std::sqrt(std::max(0.0, 1 - cosine * cosine)) / (start - limit);
  const auto point = [&](Index corner) { return state.points[mesh_->vertexAt(corner)]; };
  for (const auto& [own, other] : {std::pair(halfEdge, across), std::pair(across, halfEdge)}) {
    if (own == across && !isMeasured) continue;
    const Vec3 edge = point(nextCorner(own)) - point(own),
               apex = point(previousCorner(own)) - point(own);
    const double along = apex.dot(edge) / edge.squaredNorm(), height = (apex - along * edge).norm();
    const Vec3 normal = state.measures[own / 3].direction.cast<double>();
    const double towards = normal.dot(point(previousCorner(other)) - point(own));
    const Vec3 slope = std::copysign(perAngle * unit_ / height, towards) * normal;
    std::array<Vec3, 3> slopes;
    slopes[own % 3] = (along - 1) * slope;
    slopes[nextCorner(own) % 3] = -along * slope;
    slopes[previousCorner(own) % 3] = slope;
    Contact contact = makeContact(kDamage, state, own / 3, slopes,
                                  (start - cosine) / (start - limit), kFoldBarrier);
    contact.stiffness *= 2;
    contacts.push_back(contact);
  }
}

Contact ElementGuard::alignmentContact(const State& state, Index element) const {
  const Measure& measure = state.measures[element];
  const auto point = [&](int k) { return state.points[mesh_->elements[element][k % 3]]; };
  const double width = (1 - kNearWorst) * worstAlignment_, area = measure.extent * unit_ * unit_;
  std::array<Vec3, 3> slopes;
  for (int k = 0; k < 3; ++k) {
    const Vec3 bySides = (point(k) - point(k + 1) + point(k) - point(k + 2)) / (2 * std::sqrt(3.0));
    const Vec3 byArea = measure.direction.cast<double>().cross(point(k + 2) - point(k + 1)) / 2;
    slopes[k] = (bySides - measure.alignment * byArea) * (unit_ / (area * width));
  }
  return makeContact(kWorstAlignment, state, element, slopes,
                     std::min(kDeepest, 1 - (worstAlignment_ - measure.alignment) / width),
                     kCapBarrier);
}

// A coarse curve may rightly turn by more than a right angle where it bends most.
bool ElementGuard::doublesBack(const State& after, Index vertex, Purpose purpose) const {
  const IndexRange fan = mesh_->fan(vertex);
  if (fan.size() != 2) return false;
  const auto turnOf = [&](const std::vector<Vec3>& points) {
    const auto away = [&](Index corner) -> Vec3 {
      return (points[mesh_->elements[corner / 3][1 - corner % 3]] - points[vertex]).normalized();
    };
    return -away(fan.first[0]).dot(away(fan.first[1]));
  };
  const double is = turnOf(after.points) + marginFor(purpose);
  if (is >= kUnfolded) return false;
  return is < std::min(kDoubledBack, turnOf(mesh_->points) - kCurveSharpening);
}

namespace {

constexpr double kSmallDegrees = 10;
/// Steps keep this far from the limit, which leaves room for rounding.
constexpr double kRoundingDegrees = 0.02;
/// The barrier's width, and its strength beside the triangle's energy. With a narrow or weak one,
/// vertices stick at the limit and hold up all behind them.
constexpr double kBarrierDegrees = 8;
constexpr double kAngleBarrier = 0.5;

double tangentOf(double degrees) { return std::tan(degrees * kPi / 180); }

/// Small angles are compared by their tangents.
struct SharpestCorner {
  int corner = 0;
  double tangent = 0;
};

SharpestCorner sharpestCorner(const std::vector<Vec3>& points, const std::array<Index, 3>& v) {
  const auto halfEdge = [&](int k) -> Vec3 {
    return points[v[(k + 2) % 3]] - points[v[(k + 1) % 3]];
  };
  int corner = 0;
  for (const int k : {1, 2}) {
    if (halfEdge(k).squaredNorm() < halfEdge(corner).squaredNorm()) corner = k;
  }
  const Vec3 in = halfEdge(corner + 1), out = halfEdge(corner + 2);
  const double along = -in.dot(out);
  return {corner, along > 0 ? in.cross(out).norm() / along : 0};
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
    thinness_.assign(state.measures.size(), kWide);
    const bool hasMoved = state.points != mesh.points;
    allowed_ = mesh.partition.sum(sumOver(state.elementCount(), [&](Index element) {
      if (!mesh.owns(element) || (!hasMoved && !mayBeThin(state, element))) return false;
      return sharpestCorner(mesh.points, mesh.elements[element]).tangent < small_;
    }));
  }

  std::vector<Violation> check(const Trial& trial) override {
    if (!isOn_ || trial.purpose == Purpose::Attach) return {};
    const Mesh& mesh = problem_->mesh;
    const double limit = trial.purpose == Purpose::Round ? small_ : smallWithMargin_;
    if (trial.isFirst()) count_ = 0;
    count_ += sumOver(trial.changedCount(), [&](Index i) {
      const Index element = trial.changed(i);
      if (element >= trial.state.elementCount()) return 0;
      const bool was = !trial.isFirst() && thinness_[element] != kWide;
      thinness_[element] = classify(trial, element, limit);
      return mesh.owns(element) ? (thinness_[element] != kWide) - was : 0;
    });
    if (mesh.partition.sum(count_) <= allowed_) return {};

    auto violations =
        collect<Violation>(trial.state.elementCount(), [&](auto& found, Index element) {
          if (thinness_[element] != kNewlyThin) return;
          for (const Index vertex : mesh.elements[element])
            found.push_back({vertex, 0.5F, kSmallAngle});
        });
    hasObjected_ = mesh.partition.any(hasObjected_ || !violations.empty());
    return violations;
  }

  // Most runs open more triangles than they close, and are better off without a barrier.
  std::vector<Contact> contacts(const State& state, bool /*isFirstStep*/) override {
    if (!hasObjected_) return {};
    return collect<Contact>(state.elementCount(), [&](std::vector<Contact>& found, Index element) {
      if (!mayBeThin(state, element)) return;
      const SharpestCorner sharpest =
          sharpestCorner(state.points, problem_->mesh.elements[element]);
      const double depth = 1 - (sharpest.tangent - small_) / barrierWidth_;
      if (depth <= 0 || depth > 1) return;
      found.push_back(makeContact(kSmallAngle, state, element,
                                  slopesOf(state, element, sharpest.corner), depth, kAngleBarrier));
    });
  }

 private:
  enum Thinness : std::uint8_t { kWide, kThin, kNewlyThin };

  bool mayBeThin(const State& state, Index element) const {
    return state.measures[element].alignment > thinAlignment_;
  }

  double tangentAt(const State& state, Index element) const {
    return sharpestCorner(state.points, problem_->mesh.elements[element]).tangent;
  }

  Thinness classify(const Trial& trial, Index element, double limit) const {
    if (!mayBeThin(trial.state, element)) return kWide;
    const double is = tangentAt(trial.state, element);
    if (is >= limit) return kWide;
    const double was = tangentAt(trial.accepted, element);
    return was >= small_ && is < was ? kNewlyThin : kThin;
  }

  /// The angle at `corner` closes as the other two move towards each other, square to their sides.
  std::array<Vec3, 3> slopesOf(const State& state, Index element, int corner) const {
    const auto& v = problem_->mesh.elements[element];
    const Vec3 normal = state.measures[element].direction.cast<double>();
    const double perRadian = problem_->unit / barrierWidth_;
    const auto turn = [&](int k) -> Vec3 {
      const Vec3 halfEdge = state.points[v[k]] - state.points[v[corner]];
      return normal.cross(halfEdge) * (perRadian / halfEdge.squaredNorm());
    };
    const int next = (corner + 1) % 3, previous = (corner + 2) % 3;
    std::array<Vec3, 3> slopes;
    slopes[next] = turn(next);
    slopes[previous] = -turn(previous);
    slopes[corner] = -slopes[next] - slopes[previous];
    return slopes;
  }

  const double small_ = tangentOf(kSmallDegrees);
  const double smallWithMargin_ = tangentOf(kSmallDegrees + kRoundingDegrees);
  const double barrierWidth_ = tangentOf(kSmallDegrees + kBarrierDegrees) - small_;
  const double thinAlignment_ = leastAlignmentWith(kSmallDegrees + kBarrierDegrees);
  const Problem* problem_ = nullptr;
  bool isOn_ = false;
  bool hasObjected_ = false;
  double allowed_ = 0;              ///< Over all processes.
  double count_ = 0;                ///< Of this process's small triangles in the trial.
  std::vector<Thinness> thinness_;  ///< For each element of the trial.
};

}  // namespace

std::unique_ptr<Guard> makeAngleGuard() { return std::make_unique<AngleGuard>(); }

}  // namespace mmpde
