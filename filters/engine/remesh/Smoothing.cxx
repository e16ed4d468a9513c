#include <algorithm>

#include "engine/remesh/Pass.h"

namespace mmpde {
namespace {

/// Going beyond each vertex's own minimum lets a change spread further in a sweep.
#define kOverRelaxation TUNE(OMEGA, 1.4)
/// In the vertex's mean edge: a shorter move is not made, and no move is longer.
#define kLeastMove TUNE(LEASTMOVE, 0.015)
constexpr double kLongestMove = 0.5;
/// A triangle's area, seen along its old normal, keeps at least this part in a move.
constexpr double kLeastArea = 0.25;

using Plane = Eigen::Vector2d;

/// A vertex's step, in the plane of `u` and `v`, or along `u` if `v` is zero.
struct LocalStep {
  Vec3 u = Vec3::Zero(), v = Vec3::Zero(), normal = Vec3::Zero();
  Plane gradient = Plane::Zero();
  Eigen::Matrix2d hessian = Eigen::Matrix2d::Zero();
  double density = 0;       ///< Of the metric.
  double squaredEdges = 0;  ///< Their mean, plainly.

  Plane within(const Vec3& vector) const { return {vector.dot(u), vector.dot(v)}; }
  Vec3 solve(double mass) const {
    const double a = hessian(0, 0) + mass * density, b = hessian(0, 1);
    const double c = v.isZero(0) ? 1 : hessian(1, 1) + mass * density, det = a * c - b * b;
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
        isDue_(mesh_.vertexCount(), 1),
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
      isFree_[v] = !editor_.hasTwins(v) && editor_.guard().mayMoveFreely(v);
    }
    for (int sweep = 0; sweep < pass_.smoothingSweeps; ++sweep) {
      for (const Index v : movable) {
        if (isFree_[v] && isDue_[v] && editor_.mayGoOn()) moveFreely(v);
      }
    }
    takeBackWhatFails();
    Flags isHeld(mesh_.vertexCount());
    for (int sweep = 0; sweep < (pass_.smoothingSweeps + 1) / 2; ++sweep) {
      for (const Index v : movable) {
        if (isFree_[v] || !isDue_[v] || isHeld[v] || !editor_.mayGoOn()) continue;
        isHeld[v] = !moveGuarded(v) && editor_.guard().hasMetTolerance();
      }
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
  void addTriangle(const Element& t, LocalStep& step) const {
    const Vec3 e1 = mesh_.point(t[1]) - mesh_.point(t[0]),
               e2 = mesh_.point(t[2]) - mesh_.point(t[0]);
    const Vec3 plain(e1.squaredNorm(), e1.dot(e2), e2.squaredNorm());
    const Plane p1 = step.within(e1), p2 = step.within(e2);
    // The edges' inner products in each corner's metric, and their images under the mean metric.
    std::array<Vec3, 3> grams;
    Plane m1, m2;
    Eigen::Matrix2d metric;
    if (sizes_.isTensor()) {
      for (int k = 0; k < 3; ++k) {
        const Vec3 image = sizes_.tensor(t[k]) * e1;
        grams[k] = {image.dot(e1), image.dot(e2), e2.dot(sizes_.tensor(t[k]) * e2)};
      }
      const Tensor mean = (sizes_.tensor(t[0]) + sizes_.tensor(t[1]) + sizes_.tensor(t[2])) / 3;
      m1 = step.within(mean * e1);
      m2 = step.within(mean * e2);
      metric << step.within(mean * step.u), step.within(mean * step.v);
    } else {
      double mean = 0;
      for (int k = 0; k < 3; ++k) {
        const double weight = sizes_.scale(t[k]) * sizes_.scale(t[k]);
        grams[k] = weight * plain;
        mean += weight * (1.0 / 3);
      }
      m1 = mean * p1;
      m2 = mean * p2;
      metric << mean, 0, 0, step.v.isZero(0) ? 0 : mean;
    }
    step.squaredEdges += plain[0] + plain[2];
    step.density += metric.trace();

    const Vec3 g = (grams[0] + grams[1] + grams[2]) * (1.0 / 3);
    const double det = g[0] * g[2] - g[1] * g[1], sum = 2 * (g[0] + g[2] - g[1]);
    if (!(det > 1e-14 * sum * sum)) return;
    const double perDet = 1 / det, perSum = 1 / sum, area = std::sqrt(det) * (0.5 / kUnitArea);
    const double p = energy_.p, size = energy_.sizeTerm(area);
    const double even = size * (1 - 2 * energy_.theta);
    const double shape = size * energy_.shapeTerm(sum / (3 * area)) - even;
    // Of the logarithms of the squared edges and of the area.
    const Plane bySum = -2 * perSum * (m1 + m2);
    const Plane byArea = -perDet * ((g[2] - g[1]) * m1 + (g[0] - g[1]) * m2);
    const Plane byShape = p * bySum + (1 - 2 * p) * byArea;
    step.gradient += shape * byShape + even * (1 - p) * byArea;
    step.hessian +=
        shape * (byShape * byShape.transpose() - p * bySum * bySum.transpose() +
                 4 * p * perSum * metric) +
        (shape * (2 * p - 1) + std::max(even, 0.0) * p * (p - 1)) * byArea * byArea.transpose();

    if (grams[0] == grams[1] && grams[0] == grams[2]) return;
    const double byDet = (shape * (1 - 2 * p) + even * (1 - p)) * perDet / 2;
    const Vec3 byGram =
        2 * shape * p * perSum * Vec3(1, -1, 1) + byDet * Vec3(g[2], -2 * g[1], g[0]);
    const double t1 = byGram.dot(grams[1] - grams[0]), t2 = byGram.dot(grams[2] - grams[0]);
    step.gradient += ((t1 * plain[2] - t2 * plain[1]) * p1 + (t2 * plain[0] - t1 * plain[1]) * p2) /
                     (3 * (plain[0] * plain[2] - plain[1] * plain[1]));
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
      addTriangle({v, e[next], e[following(next)]}, step);
    }
    step.squaredEdges /= 2 * mesh_.fan(v).size();
    step.density /= (step.v.isZero(0) ? 1 : 2) * mesh_.fan(v).size();
    return step;
  }

  /// Zero if the vertex is at rest.
  Vec3 moveOf(Index v, const LocalStep& equation) {
    isDue_[v] = 0;
    const Vec3 toRest = equation.solve(0);
    if (toRest.isZero(0)) return toRest;
    squaredWays_[v] = static_cast<float>(toRest.squaredNorm() / equation.squaredEdges);
    if (squaredWays_[v] < kLeastMove * kLeastMove) return Vec3::Zero();
    // Where time is short, the mass takes over from the over-relaxation.
    const Vec3 move = kOverRelaxation * equation.solve(kOverRelaxation * pass_.mass);
    const double squared = move.squaredNorm() / equation.squaredEdges;
    return squared > kLongestMove * kLongestMove ? Vec3(kLongestMove / std::sqrt(squared) * move)
                                                 : move;
  }

  bool keepsShape(Index v, const Vec3& to) const {
    const SizeTarget& target = pass_.target;
    for (const Index slot : mesh_.fan(v)) {
      const Element& e = mesh_.element(slot);
      const int next = following(cornerOf(e, v));
      const Vec3 &a = mesh_.point(e[next]), &b = mesh_.point(e[following(next)]);
      const Vec3 edge = b - a, was = edge.cross(mesh_.point(v) - a);
      if (edge.cross(to - a).dot(was) < kLeastArea * was.squaredNorm()) return false;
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
    for (const Index slot : mesh_.fan(v)) {
      for (const Index other : mesh_.element(slot)) isDue_[other] = 1;
    }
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
    for (std::size_t next = 0; next < pending.size(); ++next) {
      const Index slot = pending[next];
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
    const Vec3 move = moveOf(v, equationAt(v));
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
