#include <Eigen/SparseCholesky>

#include "engine/flow/StepEquation.h"

namespace mmpde {
namespace {

/// For the iteration that joins the parts of processes, and periodic partners.
constexpr int kMostCurveIterations = 200;
constexpr double kSquaredCurveResidual = 1e-8;
/// Keeps the matrix of a closed curve, which may turn freely, positive after rounding.
constexpr double kLeastCurveDamping = 1e-14;
/// The part of a segment over which the curvature at a vertex is measured.
constexpr double kBendProbe = 0.05;

using CurveMatrix = Eigen::SparseMatrix<double>;

/// Zeros where the owned vertices' rows may have entries.
CurveMatrix patternOf(const Mesh& mesh) {
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(mesh.ownedVertices + 2 * mesh.elements.size());
  for (Index row = 0; row < mesh.ownedVertices; ++row) {
    entries.emplace_back(row, row, 0);
    for (const Index corner : mesh.fan(row))
      entries.emplace_back(row, mesh.elements[corner / 3][1 - corner % 3], 0);
  }
  CurveMatrix matrix(mesh.ownedVertices, mesh.vertexCount());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// A curve's equations are too ill conditioned for single precision, and nearly tridiagonal. Each
/// process factorises its own part, which solves them at once in serial.
class CurveEquation final : public StepEquation {
 public:
  explicit CurveEquation(const Problem& problem)
      : problem_(problem),
        mesh_(problem.mesh),
        rows_(mesh_.ownedVertices),
        matrix_(patternOf(mesh_)) {
    own_.analyzePattern(matrix_.leftCols(rows_));
  }

  void assemble(const StepTerms& terms) override {
    matrix_.coeffs().setZero();
    rightSide_.setZero(rows_);
    for (Index element = 0; element < terms.state.elementCount(); ++element) {
      if (!terms.state.measures[element].isCollapsed()) addSegment(terms, element);
    }
    gradient_.resize(rows_);
    for (Index row = 0; row < rows_; ++row) {
      gradient_[row] = Vec2(static_cast<float>(-rightSide_[row]), 0);
      rightSide_[row] += terms.push[row][0];
      double& diagonal = matrix_.coeffRef(row, row);
      const double damping = (terms.damping[row] + kLeastCurveDamping) * diagonal;
      diagonal += terms.masses[row] + damping + cornering(terms, row);
    }
    for (const Contact& contact : terms.contacts) {
      const auto slope = [&](int k) -> double {
        const Frame& frame = terms.frames[mesh_.elements[contact.element][k]];
        return frame.u.dot(contact.slopes[k]);
      };
      add(contact.element, {slope(0), slope(1)}, contact.force, contact.stiffness);
    }
  }

  const BlockVector& gradient() const override { return gradient_; }

  int solve(double /*tolerance*/, BlockVector& moves) override {
    own_.factorize(matrix_.leftCols(rows_));
    const Partition& partition = problem_.ring;
    moves.assign(mesh_.points.size(), Vec2::Zero());
    if (partition.any(own_.info() != Eigen::Success)) return 0;
    std::vector<double> shared(mesh_.points.size());
    Eigen::Map<Eigen::VectorXd> direction(shared.data(), mesh_.vertexCount());
    Eigen::VectorXd x = Eigen::VectorXd::Zero(mesh_.vertexCount());

    int iterations = 0;
    for (double firstFit = 0, previousFit = 1; iterations < kMostCurveIterations; ++iterations) {
      averageOverPartners(rightSide_);
      Eigen::VectorXd guess = own_.solve(rightSide_);
      averageOverPartners(guess);
      const double fit = partition.sum(guess.dot(rightSide_));
      if (iterations == 0) firstFit = fit;
      if (!(fit > kSquaredCurveResidual * firstFit)) break;
      direction.head(rows_) = guess + fit / previousFit * direction.head(rows_);
      previousFit = fit;
      partition.share(shared);
      const Eigen::VectorXd image = matrix_ * direction;
      const double length = fit / partition.sum(image.dot(direction.head(rows_)));
      x += length * direction;
      rightSide_ -= length * image;
    }
    for (Index row = 0; row < rows_; ++row) moves[row] = Vec2(static_cast<float>(x[row]), 0);
    partition.share(moves);
    return iterations;
  }

 private:
  void averageOverPartners(Eigen::VectorXd& values) const {
    problem_.features.partners.average(
        [&](Index row) { return Eigen::Matrix<double, 1, 1>(values[row]); },
        [&](Index row, const auto& mean) { values[row] = mean[0]; });
  }

  /// Adds a term that depends on one number, whose derivatives by the ends' moves are `slopes`.
  void add(Index element, const std::array<double, 2>& slopes, double first, double second) {
    const auto& v = mesh_.elements[element];
    for (int k = 0; k < 2; ++k) {
      if (v[k] >= rows_) continue;
      rightSide_[v[k]] -= first * slopes[k];
      for (int l = 0; l < 2; ++l) matrix_.coeffRef(v[k], v[l]) += second * slopes[k] * slopes[l];
    }
  }

  void addSegment(const StepTerms& terms, Index element) {
    const State& state = terms.state;
    const auto& v = mesh_.elements[element];
    const Vec3 edge = state.points[v[1]] - state.points[v[0]];
    const auto image = [&](Index vertex) -> Vec3 {
      if (!state.tensors.empty()) return state.tensors[vertex] * edge;
      return (state.weights.empty() ? 1 : state.weights[vertex]) * edge;
    };
    // The derivatives of the logarithm of the size: by the edge, and through the linear metric.
    // They are the first two terms of the paper's [vel2], and the third; see PaperForm.h.
    const Vec3 mean = (image(v[0]) + image(v[1])) / 2;
    const double scale = problem_.unit / mean.dot(edge);
    const Vec3 drift = (image(v[1]) - image(v[0])).dot(edge) / (4 * edge.squaredNorm()) * edge;
    const auto slope = [&](int k, const Vec3& way) {
      return scale * way.dot(terms.frames[v[k]].u.cast<double>());
    };
    const double p = problem_.energy.p;
    const double energy = std::min(state.measures[element].energy, kMostEnergy);
    add(element, {slope(0, drift - mean), slope(1, drift + mean)}, (1 - p) * energy,
        p * (p - 1) * energy *
            softening(terms.state.measures[element], terms.previous.measures[element]));
  }

  /// The stiffness of a vertex in a bend that is sharper than its segments show: leaving the bend
  /// cuts the corner, and shortens them both.
  double cornering(const StepTerms& terms, Index vertex) const {
    if (problem_.surface.isFaceted() || terms.frames[vertex].isHeld()) return 0;
    const State& state = terms.state;
    const SurfacePoint& surfacePoint = state.surfacePoints[vertex];
    const Vec3 tangent = terms.frames[vertex].u.cast<double>();
    const double reach =
        kBendProbe * problem_.unit * state.measures[*mesh_.fan(vertex).first / 3].extent;
    const auto offset = [&](double way) -> Vec3 {
      return problem_.surface.slide(surfacePoint, way * reach * tangent).position -
             surfacePoint.position;
    };
    const Vec3 curvature = (offset(1) + offset(-1)) / (reach * reach);
    double stiffness = 0;
    for (const Index corner : mesh_.fan(vertex)) {
      const Index other = mesh_.elements[corner / 3][1 - corner % 3];
      const Vec3 edge = surfacePoint.position - state.points[other], along = edge.normalized();
      const auto across = [&](const Vec3& way) -> Vec3 {
        return std::copysign(1.0, way.dot(along)) * (way - way.dot(along) * along);
      };
      const Vec3 own = across(tangent), theirs = across(terms.frames[other].u.cast<double>());
      const double energy = std::min(state.measures[corner / 3].energy, kMostEnergy);
      const double force = (1 - problem_.energy.p) * energy / edge.norm();
      stiffness += force * (own.dot(own - theirs) / edge.norm() + along.dot(curvature));
    }
    return stiffness > 0 ? stiffness * problem_.unit * problem_.unit : 0;
  }

  const Problem& problem_;
  const Mesh& mesh_;
  Index rows_;
  CurveMatrix matrix_;
  Eigen::SimplicialLDLT<CurveMatrix> own_;
  Eigen::VectorXd rightSide_;
  BlockVector gradient_;
};

}  // namespace

std::unique_ptr<StepEquation> makeCurveEquation(const Problem& problem) {
  return std::make_unique<CurveEquation>(problem);
}

}  // namespace mmpde
