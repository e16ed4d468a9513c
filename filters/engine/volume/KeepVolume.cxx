#include "engine/volume/KeepVolume.h"

#include "engine/Threads.h"
#include "engine/volume/Offsets.h"

namespace mmpde {
namespace {

/// The volume is nearly linear in so small a move, and each Newton step gains two digits or more.
constexpr int kNewtonSteps = 3;
/// Each round that the guards refuse a vertex halves its move. It gives up after this many.
constexpr std::uint8_t kMostRefusals = 3;
constexpr int kMostVolumeRounds = 12;
constexpr double kVolumeLeft = 0.01;

/// Each vertex makes a multiple of its offset. Those of a sheet that gain volume grow by as much as
/// those that lose some shrink, until the sheet's balance is exact.
class VolumeKeeper {
 public:
  VolumeKeeper(const Problem& problem, const Tangents& tangents, Mover& mover)
      : mesh_(problem.mesh),
        mover_(mover),
        start_(mover.state().points),
        volume_(mesh_, mover.state().sites, start_, problem.surface.source()),
        offsets_(offsetsToSource(problem, tangents, mover.state(), volume_)),
        gains_(mesh_.ownedVertices),
        wanted_(start_.size(), 1),
        reached_(start_.size()),
        refusals_(start_.size()) {
    forEach(mesh_.ownedVertices, [&](Index vertex) {
      for (const Index corner : mesh_.fan(vertex)) {
        gains_[vertex] += offsets_[vertex].dot(volume_.outward(start_, corner / 3));
      }
      gains_[vertex] /= mesh_.cornersPerElement();
    });
  }

  bool run() {
    const Eigen::VectorXd change = leverage().cwiseMax(volume_.missing(start_).cwiseAbs());
    for (int round = 0; round < kMostVolumeRounds; ++round) {
      balance();
      if (tryWanted()) break;
    }
    const Eigen::VectorXd left = volume_.missing(mover_.state().points).cwiseAbs();
    const std::vector<Box> bounds = volume_.sheets().bounds();
    bool fellShort = false;
    for (Index sheet = 0; sheet < left.size(); ++sheet) {
      const double rounding = 1e-9 * std::pow(bounds[sheet].diagonal().norm(), mesh_.dimension + 1);
      fellShort |= left[sheet] > kVolumeLeft * change[sheet] + rounding;
    }
    return !mesh_.partition.any(fellShort);
  }

 private:
  Index sheetOf(Index vertex) const { return volume_.sheets().of(*mesh_.fan(vertex).first / 3); }
  Vec3 wantedPoint(Index vertex) const {
    return start_[vertex] + wanted_[vertex] * offsets_[vertex];
  }

  /// For each sheet, the volume that the offsets which are still free to change displace.
  Eigen::VectorXd leverage() const {
    Parts::Table sums = Parts::Table::Zero(volume_.sheets().count(), 1);
    for (Index vertex = 0; vertex < mesh_.ownedVertices; ++vertex) {
      if (refusals_[vertex] == 0) sums(sheetOf(vertex), 0) += std::abs(gains_[vertex]);
    }
    volume_.sheets().sum(sums);
    return sums;
  }

  void balance() {
    const Eigen::VectorXd slopes = leverage();
    std::vector<Vec3> points(start_.size());
    mesh_.partition.share(wanted_);
    for (int step = 0; step < kNewtonSteps; ++step) {
      forEach(mesh_.vertexCount(), [&](Index vertex) { points[vertex] = wantedPoint(vertex); });
      const Eigen::VectorXd missing = volume_.missing(points);
      forEach(mesh_.ownedVertices, [&](Index vertex) {
        if (refusals_[vertex] > 0 || gains_[vertex] == 0) return;
        const double change = missing[sheetOf(vertex)] / slopes[sheetOf(vertex)];
        wanted_[vertex] += gains_[vertex] > 0 ? change : -change;
      });
      mesh_.partition.share(wanted_);
    }
  }

  /// Returns whether the guards allowed every move.
  bool tryWanted() {
    std::vector<float> parts(start_.size());
    const auto isAway = [&](Index vertex) {
      return wanted_[vertex] != reached_[vertex] && !offsets_[vertex].isZero(0);
    };
    forEach(mesh_.ownedVertices, [&](Index vertex) { parts[vertex] = isAway(vertex) ? 1 : 0; });
    mesh_.partition.share(parts);
    const auto place = [&](Index vertex, float) {
      Site site = mover_.state().sites[vertex];
      site.position = wantedPoint(vertex);
      return site;
    };
    mover_.tryPlaces(place, parts, Purpose::Flow);
    mover_.accept();
    const double refused = sumOver(mesh_.ownedVertices, [&](Index vertex) {
      if (parts[vertex] > 0) reached_[vertex] = wanted_[vertex];
      if (!isAway(vertex)) return 0;
      const bool givesUp = ++refusals_[vertex] >= kMostRefusals;
      wanted_[vertex] = givesUp ? reached_[vertex] : (wanted_[vertex] + reached_[vertex]) / 2;
      return 1;
    });
    return !mesh_.partition.any(refused > 0);
  }

  const Mesh& mesh_;
  Mover& mover_;
  std::vector<Vec3> start_;
  NetVolume volume_;
  std::vector<Vec3> offsets_;
  std::vector<double> gains_;  ///< The volume that each owned vertex's whole offset adds.
  /// Multiples of the offsets.
  std::vector<double> wanted_;
  std::vector<double> reached_;
  Flags refusals_;
};

}  // namespace

bool keepVolume(const Problem& problem, const Tangents& tangents, Mover& mover) {
  return VolumeKeeper(problem, tangents, mover).run();
}

}  // namespace mmpde
