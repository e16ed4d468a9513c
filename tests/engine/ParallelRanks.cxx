#include "ParallelRanks.h"

#include <gtest/gtest.h>

#include <cmath>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "engine/Threads.h"
#include "engine/parallel/Halo.h"
#include "engine/parallel/Shipping.h"

namespace mmpde::test {
namespace {

/// What a rank brings to a collective call.
struct RankPost {
  int operation = -1;
  std::vector<double> values;
  Communicator::Messages messages;
};

class RankIntersection {
 public:
  explicit RankIntersection(int count) : arriving_(count) {}
  int size() const { return count_; }

  /// Waits for all ranks, and returns their posts.
  std::shared_ptr<const std::vector<RankPost>> intersect(int rank, RankPost post) {
    std::unique_lock lock(mutex_);
    arriving_[rank] = std::move(post);
    const auto before = met_;
    if (++waiting_ == count_) {
      met_ = std::make_shared<const std::vector<RankPost>>(arriving_);
      waiting_ = 0;
      changed_.notify_all();
    }
    changed_.wait(lock, [&] { return met_ != before || oneLeft_; });
    if (met_ == before) throw std::logic_error("a rank waits for one that has finished");
    for (const RankPost& other : *met_) {
      const RankPost& first = met_->front();
      if (other.operation != first.operation || other.values.size() != first.values.size()) {
        throw std::logic_error("the ranks are in different collective calls");
      }
    }
    return met_;
  }

  void leave() {
    const std::lock_guard lock(mutex_);
    oneLeft_ = true;
    changed_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<RankPost> arriving_;
  const int count_ = static_cast<int>(arriving_.size());
  std::shared_ptr<const std::vector<RankPost>> met_;
  int waiting_ = 0;
  bool oneLeft_ = false;
};

class ThreadCommunicator final : public Communicator {
 public:
  ThreadCommunicator(RankIntersection& intersection, int rank)
      : intersection_(intersection), rank_(rank) {}
  int rank() const override { return rank_; }
  int size() const override { return intersection_.size(); }

  void reduce(double* values, std::size_t count, Reduction how) override {
    const auto posts =
        intersection_.intersect(rank_, {static_cast<int>(how), {values, values + count}, {}});
    std::copy_n(posts->front().values.begin(), count, values);
    for (int rank = 1; rank < size(); ++rank) {
      for (std::size_t i = 0; i < count; ++i) {
        const double value = (*posts)[rank].values[i];
        values[i] = how == Reduction::Sum ? values[i] + value : std::max(values[i], value);
      }
    }
  }

  void exchange(const Messages& outgoing, Messages& incoming) override {
    const auto posts = intersection_.intersect(rank_, {-1, {}, outgoing});
    for (int rank = 0; rank < size(); ++rank) {
      const Messages& sent = (*posts)[rank].messages;
      ASSERT_EQ(sent.count(rank_), incoming.count(rank));
      if (sent.count(rank_) == 0) continue;
      ASSERT_EQ(sent.at(rank_).size(), incoming[rank].size());
      incoming[rank] = sent.at(rank_);
    }
  }

 private:
  RankIntersection& intersection_;
  int rank_;
};

}  // namespace

void onRanks(int count, const std::function<void(Communicator&)>& work) {
  RankIntersection intersection(count);
  std::vector<std::thread> threads(count);
  for (int rank = 0; rank < count; ++rank) {
    threads[rank] = std::thread([&, rank] {
      ThreadCommunicator communicator(intersection, rank);
      try {
        withThreads(1, [&] { work(communicator); });
      } catch (const std::exception& error) {
        ADD_FAILURE() << "rank " << rank << ": " << error.what();
      }
      intersection.leave();
    });
  }
  for (std::thread& thread : threads) thread.join();
}

RankOfCell wedges(int count) {
  return [count](const Vec3& centre, Index) {
    return static_cast<int>((std::atan2(centre[1], centre[0]) / (2 * kPi) + 1) * count) % count;
  };
}

InputPiece pieceOf(const InputMesh& whole, Communicator& communicator, const RankOfCell& rankOf,
                   bool ghosts) {
  const auto isOwn = [&](Index cell) {
    return rankOf(cellBounds(whole, cell).center(), cell) == communicator.rank();
  };
  Flags used(whole.points.size());
  for (Index i = 0; i < static_cast<Index>(whole.corners.size()); ++i) {
    if (isOwn(i / (whole.dimension + 1))) used[whole.corners[i]] = 1;
  }
  InputPiece piece;
  InputMesh& input = piece.input;
  std::vector<Index> cells;
  for (Index cell = 0; cell < whole.cellCount(); ++cell) {
    const Index* corners = whole.cornersOf(cell);
    const bool touches = used[corners[0]] || used[corners[1]] || used[corners[whole.dimension]];
    if (!(ghosts ? touches : isOwn(cell))) continue;
    cells.push_back(cell);
    if (ghosts) input.ghostCells.push_back(!isOwn(cell));
  }

  const auto& points = piece.wholePoints = selectCells(whole, cells).points;
  input.dimension = whole.dimension;
  input.communicator = &communicator;
  for (const Index point : points) {
    input.points.push_back(whole.points[point]);
    if (!whole.globalIds.empty()) input.globalIds.push_back(whole.globalIds[point]);
  }
  for (const Index cell : cells) {
    for (int k = 0; k <= whole.dimension; ++k) {
      const auto place = std::lower_bound(points.begin(), points.end(), whole.cornersOf(cell)[k]);
      input.corners.push_back(static_cast<Index>(place - points.begin()));
    }
  }
  return piece;
}

}  // namespace mmpde::test
