#include "engine/parallel/Balance.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "engine/Threads.h"
#include "engine/mesh/Messages.h"
#include "engine/parallel/Halo.h"

namespace mmpde {
namespace {

constexpr double kLeastCellsToMove = 10'000;
constexpr double kMostImbalance = 1.3;  ///< The largest piece over the mean.
constexpr double kMostMixing = 0.25;    ///< The fraction of neighbouring samples from two ranks.
constexpr double kSamplesPerRank = 2048;
constexpr Index kSamplesPerLeaf = 8;

struct CellSample {
  Vec3 place;
  int rank;
};
using SampleIterator = std::vector<CellSample>::iterator;

/// The same samples on every rank, each standing for as many cells.
std::vector<CellSample> sampleCells(const InputMesh& input) {
  double allCells = input.cellCount();
  input.communicator->reduce(&allCells, 1, Communicator::Reduction::Sum);
  const double allSamples = kSamplesPerRank * input.communicator->size();
  const auto count = static_cast<Index>(std::ceil(allSamples * input.cellCount() / allCells));
  std::vector<double> values;
  for (Index i = 0; i < count; ++i) {
    // Steps of the golden ratio cannot fall in with the rows of a structured mesh.
    const double offset = std::fmod(i * 0.6180339887498949, 1.0);
    const auto cell = static_cast<Index>((i + offset) / count * input.cellCount());
    const Vec3 place = cellBounds(input, std::min(cell, input.cellCount() - 1)).center();
    values.insert(values.end(), {place[0], place[1], place[2], 1.0 * input.communicator->rank()});
  }
  values = gatherAll(*input.communicator, values);
  std::vector<CellSample> samples;
  for (std::size_t i = 0; i < values.size(); i += 4) {
    samples.push_back({Vec3(&values[i]), static_cast<int>(values[i + 3])});
  }
  return samples;
}

/// Orders the samples about `middle` along the longest side of their box, which it returns.
int bisectSamples(SampleIterator first, SampleIterator middle, SampleIterator last) {
  Eigen::AlignedBox3d bounds;
  std::for_each(first, last, [&](const CellSample& sample) { bounds.extend(sample.place); });
  int axis = 0;
  bounds.sizes().maxCoeff(&axis);
  std::nth_element(first, middle, last, [&](const CellSample& a, const CellSample& b) {
    return a.place[axis] < b.place[axis];
  });
  return axis;
}

/// The samples that a close neighbour from another rank lies beside.
double mixedSamples(SampleIterator first, SampleIterator last) {
  if (last - first <= 2) return last - first == 2 && first[0].rank != first[1].rank ? 2 : 0;
  const auto middle = first + 2 * ((last - first + 2) / 4);
  bisectSamples(first, middle, last);
  return mixedSamples(first, middle) + mixedSamples(middle, last);
}

/// Recursive coordinate bisection. Cut i separates the ranks below i from the others in its range.
class Bisection {
 public:
  Bisection(std::vector<CellSample>& samples, int ranks) : cuts_(ranks) {
    cut(samples.begin(), samples.end(), 0, ranks);
  }

  int rankAt(const Vec3& place) const {
    int low = 0, high = static_cast<int>(cuts_.size());
    while (high - low > 1) {
      const int middle = (low + high) / 2;
      (place[cuts_[middle].axis] < cuts_[middle].value ? high : low) = middle;
    }
    return low;
  }

 private:
  void cut(SampleIterator first, SampleIterator last, int low, int high) {
    if (high - low < 2) return;
    const int middle = (low + high) / 2;
    const auto split = first + (last - first) * (middle - low) / (high - low);
    const int axis = bisectSamples(first, split, last);
    cuts_[middle] = {axis, split->place[axis]};
    cut(first, split, low, middle);
    cut(split, last, middle, high);
  }

  struct Cut {
    int axis = 0;
    double value = 0;
  };
  std::vector<Cut> cuts_;
};

/// Gives a place the rank of the nearest sample.
class NearestSamples {
 public:
  explicit NearestSamples(std::vector<CellSample> samples)
      : samples_(std::move(samples)),
        tree_(indicesBelow(static_cast<Index>(samples_.size())), kSamplesPerLeaf,
              [&](Index sample) { return samples_[sample].place; }) {
    tree_.fitItems([&](Index sample) { return Box(samples_[sample].place); });
  }

  int rankAt(const Vec3& place) const {
    std::pair<double, int> best{std::numeric_limits<double>::infinity(), 0};
    const auto gapTo = [&](Index node) { return tree_[node].box.squaredExteriorDistance(place); };
    tree_.searchNearest(gapTo, best.first, [&](Index leaf) {
      for (const Index i : tree_.items(leaf)) {
        best = std::min(best, {(place - samples_[i].place).squaredNorm(), samples_[i].rank});
      }
    });
    return best.second;
  }

 private:
  std::vector<CellSample> samples_;
  BoxTree tree_;
};

template <class Division>
Partition::Links partsBy(const Division& division, const InputMesh& input) {
  std::vector<int> ranks(input.cellCount());
  forEach(input.cellCount(),
          [&](Index cell) { ranks[cell] = division.rankAt(cellBounds(input, cell).center()); });
  Partition::Links parts;
  for (Index cell = 0; cell < input.cellCount(); ++cell) parts[ranks[cell]].push_back(cell);
  return parts;
}

}  // namespace

std::optional<Partition::Links> balancedParts(const InputMesh& input) {
  Communicator& communicator = *input.communicator;
  const auto counts = gatherAll(communicator, {1.0 * input.cellCount()});
  const double most = *std::max_element(counts.begin(), counts.end());
  const double mean = std::accumulate(counts.begin(), counts.end(), 0.0) / communicator.size();
  if (most < kLeastCellsToMove) return std::nullopt;

  std::vector<CellSample> samples = sampleCells(input);
  if (most <= kMostImbalance * mean &&
      mixedSamples(samples.begin(), samples.end()) <= kMostMixing * samples.size()) {
    return std::nullopt;
  }
  return partsBy(Bisection(samples, communicator.size()), input);
}

Partition::Links partsUnder(const InputMesh& reference, const InputMesh& moving) {
  return partsBy(NearestSamples(sampleCells(moving)), reference);
}

}  // namespace mmpde
