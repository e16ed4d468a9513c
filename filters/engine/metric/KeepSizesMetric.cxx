#include <cmath>

#include "engine/metric/Averaging.h"
#include "engine/metric/Density.h"
#include "engine/metric/Metrics.h"

namespace mmpde {
namespace {

/// The mean of term(corner) over the corners at a vertex. Elements count alike, not by their size,
/// or the large ones would spread.
template <class Term>
double meanOverFan(const Mesh& mesh, Index vertex, const Term& term) {
  double sum = 0;
  for (const Index corner : mesh.fan(vertex)) sum += term(corner);
  return sum / mesh.fan(vertex).size();
}

/// In units of the diagonal. A collapsed triangle counts as a thin one.
double relativeSize(const Mesh& mesh, Index element) {
  const double size = inputSize(mesh, element) / mesh.diagonal;
  if (mesh.dimension == 1) return size;
  const auto& [a, b, c] = mesh.elements[element];
  const auto& x = mesh.points;
  const double squaredSides = (x[b] - x[a]).squaredNorm() + (x[c] - x[a]).squaredNorm();
  return std::max(size, 1e-4 * squaredSides / mesh.diagonal) / mesh.diagonal;
}

}  // namespace

std::unique_ptr<Metric> makeKeepSizesMetric(const CarrierMesh& input, int smoothing) {
  const Mesh& mesh = input.mesh;
  // Averaging logarithms keeps a geometric grading as it is.
  auto logSizes = atVertices<double>(mesh, [&](Index v) {
    return std::log(meanOverFan(mesh, v, [&](Index c) { return relativeSize(mesh, c / 3); }));
  });
  for (int pass = 0; pass < smoothing; ++pass) {
    logSizes = atVertices<double>(mesh, [&](Index v) {
      return meanOverFan(mesh, v, [&](Index corner) {
        double sum = 0;
        for (int k = 0; k <= mesh.dimension; ++k) sum += logSizes[mesh.elements[corner / 3][k]];
        return sum / mesh.cornersPerElement();
      });
    });
  }
  return makeSampledMetric(input, atVertices<double>(mesh, [&](Index v) {
                             return weightOfDensity(mesh, std::exp(-logSizes[v]));
                           }));
}

}  // namespace mmpde
