#include <algorithm>

#include "engine/remesh/Pass.h"

namespace mmpde {
namespace {

/// Going beyond each vertex's own minimum lets a change spread further in a sweep.
constexpr double kOverRelaxation = 1.7;
/// In the vertex's mean edge: a shorter move is not worth asking the guards.
constexpr double kLeastGuardedMove = 0.05;
/// In the vertex's mean edge: a shorter move is not made, and no move is longer.
constexpr double kLeastMove = 0.015;
constexpr double kLongestMove = 0.5;
/// A triangle's area, seen along its old normal, keeps at least this part in a move.
constexpr double kLeastArea = 0.25;

using Plane = Eigen::Vector2d;

/// A symmetric matrix of two rows.
struct Symmetric {
  double xx, xy, yy;

  double det() const { return xx * yy - xy * xy; }
  Symmetric times(double factor) const { return {factor * xx, factor * xy, factor * yy}; }
  void add(const Symmetric& other) { *this = {xx + other.xx, xy + other.xy, yy + other.yy}; }
  void addSquare(double factor, const Plane& of) {
    add({factor * of[0] * of[0], factor * of[0] * of[1], factor * of[1] * of[1]});
  }
};

/// A vertex's step, in the plane of `u` and `v`, or along `u` if `v` is zero.
struct LocalStep {
  Vec3 u = Vec3::Zero(), v = Vec3::Zero(), normal = Vec3::Zero();
  Plane gradient = Plane::Zero();
  Symmetric hessian{};
  double density = 0;       ///< Of the metric.
  double squaredEdges = 0;  ///< Their mean, plainly.

  Plane within(const Vec3& vector) const { return {vector.dot(u), vector.dot(v)}; }
  Vec3 solve(double mass) const {
    const double a = hessian.xx + mass * density, b = hessian.xy;
    const double c = v.isZero(0) ? 1 : hessian.yy + mass * density, det = a * c - b * b;
    if (!(det > 0)) return Vec3::Zero();
    const Vec3 step =
        ((b * gradient[1] - c * gradient[0]) * u + (b * gradient[0] - a * gradient[1]) * v) / det;
    return step.allFinite() ? step : Vec3::Zero();
  }
};

class Smoother {
 public:
  Smoother(Editor& editor, const Pass& pass)
      : editor_(editor),
        mesh_(editor.mesh()),
        sizes_(editor.sizes()),
        surface_(editor.context().tolerance.surface()),
        energy_(editor.context().energy),
        pass_(pass),
        isUniform_(editor.context().metric.form() == Metric::Form::Uniform),
        hasRange_(pass.target.minLength > 0 || std::isfinite(pass.target.maxLength)),
        before_(mesh_.points()),
        isDue_(mesh_.vertexCount()),
        isFree_(mesh_.vertexCount()),
        savedAt_(mesh_.vertexCount(), kNone),
        squaredWays_(mesh_.vertexCount()) {}

  // Most vertices make all their moves before the guard sees any, which spares it most of its work.
  // Those that it refuses then, or is likely to, ask it for each move.
  void run(Tally& tally) {
    std::vector<Index> movable;
    for (Index v = mesh_.firstInnerVertex(); v < mesh_.vertexCount(); ++v) {
      if (mesh_.fan(v).size() == 0 || mesh_.kind(v) == VertexKind::Held || mesh_.isAnchored(v)) {
        continue;
      }
      movable.push_back(v);
      isDue_[v] = !pass_.mends || editor_.hasChanged(v, 1);
      isFree_[v] = !editor_.hasTwins(v) && editor_.guard().mayMoveFreely(v);
    }
    for (int sweep = 0; sweep < pass_.smoothingSweeps; ++sweep) {
      for (const Index v : movable) {
        if (isFree_[v] && isDue_[v] && editor_.mayGoOn()) moveFreely(v);
      }
    }
    takeBackWhatFails();
    Flags isHeld(mesh_.vertexCount());
    for (const Index v : movable) {
      if (isFree_[v] || !isDue_[v] || !editor_.mayGoOn()) continue;
      isHeld[v] = !moveGuarded(v) && editor_.guard().hasMetTolerance();
    }
    for (const Index v : movable) {
      ++tally.movable;
      tally.heldByTolerance += isHeld[v];
      tally.squaredWays += isHeld[v] ? 0 : squaredWays_[v];
    }
  }

 private:
  struct Saved {
    Index vertex;
    SurfacePoint at;
    double weight;
  };

  /// Adds the gradient and the Hessian of one triangle's energy, whose first corner is the vertex.
  /// The gradient is the paper's, which takes the metric as linear over the triangle.
  template <bool IsTensor>
  void addTriangle(const Element& t, LocalStep& step) const {
    const Vec3 e1 = mesh_.point(t[1]) - mesh_.point(t[0]),
               e2 = mesh_.point(t[2]) - mesh_.point(t[0]);
    const Symmetric plain{e1.squaredNorm(), e1.dot(e2), e2.squaredNorm()};
    const Plane p1 = step.within(e1), p2 = step.within(e2);
    // The edges' inner products in the mean metric and their changes to the other two corners, the
    // edges' images, and the mean metric in the plane.
    Symmetric g{}, toFirst{}, toSecond{}, metric{};
    Plane m1, m2;
    if constexpr (IsTensor) {
      const auto gramIn = [&](const Tensor& m) {
        const Vec3 image = m * e1;
        return Symmetric{image.dot(e1), image.dot(e2), e2.dot(m * e2)};
      };
      const Tensor &own = sizes_.tensor(t[0]), &first = sizes_.tensor(t[1]),
                   &second = sizes_.tensor(t[2]);
      const Tensor mean = (own + first + second) * (1.0 / 3);
      m1 = step.within(mean * e1);
      m2 = step.within(mean * e2);
      g = gramIn(mean);
      toFirst = gramIn(first - own);
      toSecond = gramIn(second - own);
      const Plane row = step.within(mean * step.u);
      metric = {row[0], row[1], step.v.dot(mean * step.v)};
    } else {
      const auto weight = [&](int k) { return sizes_.scale(t[k]) * sizes_.scale(t[k]); };
      const double mean = (weight(0) + weight(1) + weight(2)) * (1.0 / 3);
      m1 = mean * p1;
      m2 = mean * p2;
      g = plain.times(mean);
      toFirst = plain.times(weight(1) - weight(0));
      toSecond = plain.times(weight(2) - weight(0));
      metric = {mean, 0, mean};
    }
    step.squaredEdges += plain.xx + plain.yy;
    step.density += metric.xx;

    const double det = g.det(), sum = 2 * (g.xx + g.yy - g.xy);
    if (!(det > 1e-14 * sum * sum)) return;
    const double perBoth = 1 / (det * sum), perDet = perBoth * sum, perSum = perBoth * det;
    const double area = std::sqrt(det) * (0.5 / kUnitArea), p = energy_.p,
                 size = energy_.sizeTerm(area);
    const double even = size * (1 - 2 * energy_.theta);
    const double shape =
        size * energy_.shapeTerm(sum * area * perDet * (4 * kUnitArea * kUnitArea / 3)) - even;
    // Of the logarithms of the squared edges and of the area.
    const Plane bySum = (-2 * perSum) * (m1 + m2);
    const Plane byArea = (perDet * (g.xy - g.yy)) * m1 + (perDet * (g.xy - g.xx)) * m2;
    const Plane byShape = p * bySum + (1 - 2 * p) * byArea;
    step.gradient += shape * byShape + (even * (1 - p)) * byArea;
    step.hessian.addSquare(shape, byShape);
    step.hessian.addSquare(-shape * p, bySum);
    step.hessian.addSquare(shape * (2 * p - 1) + std::max(even, 0.0) * p * (p - 1), byArea);
    step.hessian.add(metric.times(4 * p * perSum * shape));

    if (!IsTensor && toFirst.xx == 0 && toSecond.xx == 0) return;
    const double byDet = (shape * (1 - 2 * p) + even * (1 - p)) * perDet / 2,
                 bySquares = 2 * shape * p * perSum;
    const auto changeBy = [&](const Symmetric& d) {
      return bySquares * (d.xx - d.xy + d.yy) +
             byDet * (g.yy * d.xx - 2 * g.xy * d.xy + g.xx * d.yy);
    };
    const double third = 1 / (3 * plain.det()), t1 = third * changeBy(toFirst),
                 t2 = third * changeBy(toSecond);
    step.gradient += (t1 * plain.yy - t2 * plain.xy) * p1 + (t2 * plain.xx - t1 * plain.xy) * p2;
  }

  LocalStep equationAt(Index v) const {
    LocalStep step;
    const SurfacePoint& at = mesh_.vertex(v).at;
    if (mesh_.kind(v) == VertexKind::Sliding) {
      std::array<Index, 2> ends{};
      if (mesh_.featureEnds(v, ends) != 2) return step;
      step.u = surface_.tangent(at, (mesh_.point(ends[1]) - mesh_.point(ends[0])).normalized());
    } else {
      step.normal = surface_.normal(at, mesh_.directionAt(v));
      if (!(step.normal.squaredNorm() > 0.5)) return step;
      step.u = step.normal.unitOrthogonal();
      step.v = step.normal.cross(step.u);
    }
    for (const Index slot : mesh_.fan(v)) {
      const Element& e = mesh_.element(slot);
      const int next = following(cornerOf(e, v));
      const Element turned{v, e[next], e[following(next)]};
      sizes_.isTensor() ? addTriangle<true>(turned, step) : addTriangle<false>(turned, step);
    }
    step.squaredEdges /= 2 * mesh_.fan(v).size();
    step.density /= mesh_.fan(v).size();
    return step;
  }

  /// Zero if the vertex is at rest.
  Vec3 moveOf(Index v, const LocalStep& equation, double least = kLeastMove) {
    isDue_[v] = 0;
    const Vec3 toRest = equation.solve(0);
    if (toRest.isZero(0)) return Vec3::Zero();
    squaredWays_[v] = static_cast<float>(toRest.squaredNorm() / equation.squaredEdges);
    if (squaredWays_[v] < least * least) return Vec3::Zero();
    // Where time is short, the mass takes over from the over-relaxation.
    const Vec3 move = kOverRelaxation * equation.solve(kOverRelaxation * pass_.mass);
    const double squared = move.squaredNorm() / equation.squaredEdges;
    return squared > kLongestMove * kLongestMove ? Vec3(kLongestMove / std::sqrt(squared) * move)
                                                 : move;
  }

  double leastSineAt(Index v) const {
    double least = 1;
    for (const Index slot : mesh_.fan(v)) least = std::min(least, sizes_.shape(slot).sine);
    return least;
  }

  bool keepsShape(Index v, const Vec3& to) const {
    const SizeTarget& target = pass_.target;
    for (const Index slot : mesh_.fan(v)) {
      const Element& e = mesh_.element(slot);
      const int next = following(cornerOf(e, v));
      const Vec3 &a = mesh_.point(e[next]), &b = mesh_.point(e[following(next)]);
      const Vec3 edge = b - a, was = edge.cross(mesh_.point(v) - a);
      const Vec3 is = edge.cross(to - a);
      if (is.dot(was) < kLeastArea * was.squaredNorm()) return false;
      // A triangle that is far too large gains by becoming flat.
      const double sum = edge.squaredNorm() + (to - a).squaredNorm() + (to - b).squaredNorm();
      if (sizes_.isTensor() || 2 * is.squaredNorm() < kSliverSine * kSliverSine * sum * sum) {
        const double sine = sizes_.shape(e, v, to).sine;
        if (sine < kSliverSine && sine < sizes_.shape(slot).sine && sine < leastSineAt(v))
          return false;
      }
      for (const Vec3* end : {&a, &b}) {
        if (!hasRange_) break;
        const double length = (*end - to).norm(), old = (*end - mesh_.point(v)).norm();
        if (length < std::min(old, target.minLength) || length > std::max(old, target.maxLength)) {
          return false;
        }
      }
    }
    return true;
  }

  void wakeAround(Index v) {
    isDue_[v] = 1;
    mesh_.forEachNeighbour(v, [&](Index other) { isDue_[other] = 1; });
  }

  void moveFreely(Index v) {
    const LocalStep equation = equationAt(v);
    const Vec3 move = moveOf(v, equation);
    if (move.isZero(0)) return;
    for (const double part : {1.0, 0.4}) {
      const std::optional<SurfacePoint> to = editor_.walk(v, part * move, equation.normal);
      if (!to || !keepsShape(v, to->position)) continue;
      if (savedAt_[v] == kNone) {
        savedAt_[v] = static_cast<Index>(saved_.size());
        saved_.push_back({v, mesh_.vertex(v).at, mesh_.vertex(v).weight});
        if (sizes_.isTensor()) savedTensors_.push_back(mesh_.tensors()[v]);
      }
      mesh_.place(v, *to);
      if (!isUniform_) {
        sizes_.resample(v, equation.v.isZero(0) ? mesh_.directionAt(v) : equation.normal);
      }
      return wakeAround(v);
    }
    squaredWays_[v] = 0;
  }

  void takeBackWhatFails() {
    std::vector<Index> pending;
    Flags isPending(mesh_.slotCount());
    const auto doubt = [&](Index v) {
      for (const Index slot : mesh_.fan(v)) {
        if (!std::exchange(isPending[slot], 1)) pending.push_back(slot);
      }
    };
    for (const Saved& saved : saved_) doubt(saved.vertex);
    const auto takeBack = [&](Index v) {
      const Index place = std::exchange(savedAt_[v], kNone);
      if (place == kNone) return false;
      mesh_.place(v, saved_[place].at);
      mesh_.vertex(v).weight = saved_[place].weight;
      if (sizes_.isTensor()) mesh_.tensors()[v] = savedTensors_[place];
      sizes_.update(v);
      isFree_[v] = 0;
      wakeAround(v);
      doubt(v);
      return true;
    };
    // What is taken back adds to the list.
    for (std::size_t next = 0; next < pending.size();) {
      const Index slot = pending[next++];
      isPending[slot] = 0;
      if (editor_.guard().allowsAsMoved(slot, before_)) continue;
      // The one that has gone farthest is the likely cause. If all are back, it is a neighbour.
      const Element& e = mesh_.element(slot);
      const auto way = [&](Index v) { return (mesh_.point(v) - before_[v]).squaredNorm(); };
      if (takeBack(*std::max_element(e.begin(), e.end(),
                                     [&](Index a, Index b) { return way(a) < way(b); }))) {
        continue;
      }
      for (int k = 0; k < 3; ++k) {
        const Index other = mesh_.onEdge(e[k], e[following(k)], slot);
        if (other != kNone) takeBack(apexOf(mesh_.element(other), e[k], e[following(k)]));
      }
    }
  }

  /// False if it was refused.
  bool moveGuarded(Index v) {
    if (editor_.hasTwins(v)) {
      const std::vector<Index>& twins = editor_.twinsOf(v);
      if (v != twins.front()) return true;
      Vec3 mean = Vec3::Zero();
      for (const Index twin : twins) mean += moveOf(twin, equationAt(twin)) / twins.size();
      const bool moved = !mean.isZero(0) && editor_.moveTwins(v, mean);
      for (const Index twin : twins) wakeAround(twin);
      return moved || mean.isZero(0);
    }
    const Vec3 move = moveOf(v, equationAt(v), kLeastGuardedMove);
    if (move.isZero(0)) return true;
    for (const double part : {1.0, 0.35}) {
      if (!editor_.planMove(v, part * move, edit_) || !keepsShape(v, edit_.at.position) ||
          !editor_.makeIfAllowed(edit_)) {
        continue;
      }
      wakeAround(v);
      return true;
    }
    squaredWays_[v] = 0;
    return false;
  }

  Editor& editor_;
  EditableMesh& mesh_;
  Sizes& sizes_;
  const Surface& surface_;
  const Energy& energy_;
  const Pass& pass_;
  bool isUniform_, hasRange_;
  const std::vector<Vec3> before_;
  Flags isDue_, isFree_;
  std::vector<Index> savedAt_;  ///< For each vertex that has moved freely, its place in `saved_`.
  std::vector<Saved> saved_;
  std::vector<Tensor> savedTensors_;
  std::vector<float> squaredWays_;
  Edit edit_;
};

}  // namespace

void smooth(Editor& editor, const Pass& pass, Tally& tally) { Smoother(editor, pass).run(tally); }

}  // namespace mmpde
