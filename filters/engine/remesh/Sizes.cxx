#include "engine/remesh/Sizes.h"

#include "engine/Threads.h"

namespace mmpde {

Vec3 directionAt(const EditableMesh& mesh, Index vertex) {
  Vec3 sum = Vec3::Zero();
  for (const Index slot : mesh.fan(vertex)) {
    const Element& v = mesh.element(slot);
    const Vec3 edge = mesh.point(v[1]) - mesh.point(v[0]);
    const Vec3 own = mesh.dimension() == 1 ? edge : edge.cross(mesh.point(v[2]) - mesh.point(v[0]));
    sum += own.dot(sum) < 0 ? Vec3(-own) : own;
  }
  return sum.normalized();
}

Sizes::Sizes(const EditableMesh& mesh, const Metric& metric, std::vector<double> caps)
    : mesh_(mesh),
      metric_(metric),
      weights_(mesh.vertexCount(), 1),
      tensors_(metric.form() == Metric::Form::Tensor ? mesh.vertexCount() : 0),
      caps_(std::move(caps)) {
  const bool needsDirection = metric.form() == Metric::Form::Scalar;
  forEach(mesh.vertexCount(), [&](Index vertex) {
    sample(vertex, needsDirection ? directionAt(mesh, vertex) : Vec3::UnitZ());
  });
}

void Sizes::sample(Index vertex, const Vec3& direction) {
  if (!tensors_.empty()) {
    tensors_[vertex] = metric_.tensor(mesh_.surfacePoint(vertex));
    return;
  }
  const double weight = metric_.weight(mesh_.surfacePoint(vertex), direction);
  if (weight > 0 && std::isfinite(weight)) weights_[vertex] = weight;
}

void Sizes::addVertex(Index a, Index b, const Vec3& direction) {
  const auto vertex = static_cast<Index>(weights_.size());
  weights_.push_back((weights_[a] + weights_[b]) / 2);
  if (!tensors_.empty()) tensors_.emplace_back();
  sample(vertex, direction);
  // Halfway to a vertex that nothing caps, the wanted length is halfway too.
  const double most = std::max(length_ / slack_, std::min(caps_[a], caps_[b]));
  caps_.push_back((std::min(caps_[a], most) + std::min(caps_[b], most)) / 2);
  factors_.push_back(weights_[vertex] / (wanted(vertex) * wanted(vertex)));
}

void Sizes::want(double length, double slack, std::vector<double> caps) {
  length_ = length;
  slack_ = slack;
  caps_ = std::move(caps);
  factors_.resize(weights_.size());
  forEach(mesh_.vertexCount(), [&](Index vertex) {
    factors_[vertex] = weights_[vertex] / (wanted(vertex) * wanted(vertex));
  });
}

double Sizes::givenSize(Index slot) const {
  const Element& v = mesh_.element(slot);
  return mesh_.dimension() == 1 ? givenLength(v[0], v[1])
                                : shapeIn(weights_, v, kNone, Vec3::Zero()).area;
}

TriangleShape Sizes::shapeIn(const Factors& f, const Element& v, Index moved,
                             const Vec3& to) const {
  const auto corner = [&](int k) -> auto& { return v[k] == moved ? to : mesh_.point(v[k]); };
  const Vec3 first = corner(1) - corner(0), second = corner(2) - corner(0);
  double g11 = 0, g12 = 0, g22 = 0, twiceArea = 0;
  if (tensors_.empty()) {
    const double mean = (f[v[0]] + f[v[1]] + f[v[2]]) * (1.0 / 3);
    g11 = mean * first.squaredNorm();
    g12 = mean * first.dot(second);
    g22 = mean * second.squaredNorm();
    twiceArea = mean * first.cross(second).norm();
  } else {
    const Tensor mean =
        (f[v[0]] * tensors_[v[0]] + f[v[1]] * tensors_[v[1]] + f[v[2]] * tensors_[v[2]]) *
        (1.0 / 3);
    const Vec3 image = mean * first;
    g11 = image.dot(first);
    g12 = image.dot(second);
    g22 = second.dot(mean * second);
    twiceArea = std::sqrt(std::max(0.0, g11 * g22 - g12 * g12));
  }
  const double third = g11 + g22 - 2 * g12;
  const double longestTwo = std::max({g11 * g22, g11 * third, g22 * third});
  return {twiceArea * (0.5 / kUnitArea), (g11 + g22 + third) * (1.0 / 3),
          longestTwo > 0 ? twiceArea / std::sqrt(longestTwo) : 0};
}

}  // namespace mmpde
