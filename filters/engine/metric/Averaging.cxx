#include "engine/metric/Averaging.h"

#include <cmath>
#include <numeric>

namespace mmpde {

Averaging::Averaging(const Mesh& mesh)
    : mesh_(mesh), elementSizes_(mesh.elementCount()), shares_(mesh.ownedVertices) {
  forEach(mesh.elementCount(), [&](Index e) { elementSizes_[e] = inputSize(mesh, e); });
  forEach(mesh.ownedVertices, [&](Index v) {
    for (const Index corner : mesh.fan(v)) shares_[v] += elementSizes_[corner / 3];
  });
  const double total = mean([](Index) { return 1.0; });
  if (total > 0) forEach(mesh.ownedVertices, [&](Index v) { shares_[v] /= total; });
}

double medianOverVertices(const Mesh& mesh, const std::vector<float>& values) {
  // A histogram of logarithms needs one reduction, where a selection would need many.
  constexpr int kBinsPerOctave = 8, kOctaves = 64, kBins = kBinsPerOctave * kOctaves;
  std::vector<double> counts(kBins);
  for (Index v = 0; v < mesh.ownedVertices; ++v) {
    if (!(values[v] >= 0)) continue;
    const float bin = kBins + kBinsPerOctave * std::log2(values[v]);
    counts[static_cast<int>(std::clamp<float>(bin, 0, kBins - 1))] += 1;
  }
  mesh.partition.sum(counts.data(), counts.size());

  double remaining = std::accumulate(counts.begin(), counts.end(), 0.0) / 2;
  int bin = 0;
  for (; remaining > counts[bin]; ++bin) remaining -= counts[bin];
  return bin == 0 ? 0 : std::exp2((bin + remaining / counts[bin] - kBins) / kBinsPerOctave);
}

}  // namespace mmpde
