#include <gtest/gtest.h>

#include <atomic>
#include <numeric>
#include <stdexcept>
#include <string>
#include <thread>

#include "engine/ThreadTeam.h"
#include "engine/Threads.h"

namespace mmpde {
namespace {

/// More members than this machine may have cores, which withThreads() would not allow.
constexpr int kLargeTeam = 7;

std::int64_t leavesBelow(int depth) {
  if (depth == 0) return 1;
  std::array<std::int64_t, 3> parts{};
  forEachTask(3, [&](Index i) { parts[i] = leavesBelow(depth - 1); });
  return parts[0] + parts[1] + parts[2];
}

TEST(Threads, EveryTaskRunsOnce) {
  for (const int size : {1, 2, kLargeTeam}) {
    ThreadTeam team(size);
    for (Index count = 0; count < 200; ++count) {
      std::vector<int> calls(count);
      forEachTask(count, [&](Index i) { ++calls[i]; });
      ASSERT_EQ(calls, std::vector<int>(count, 1)) << size << " threads";
    }
  }
}

TEST(Threads, HelpersWakeUpAndWorkAtTheSameTime) {
  ThreadTeam team(kLargeTeam);
  for (int round = 0; round < 2; ++round) {
    std::atomic<int> arrived = 0, met = 0;
    const auto limit = std::chrono::steady_clock::now() + std::chrono::seconds(30);
    forEachTask(kLargeTeam, [&](Index) {
      ++arrived;
      while (arrived < kLargeTeam && std::chrono::steady_clock::now() < limit) {
        std::this_thread::yield();
      }
      met += arrived == kLargeTeam;
    });
    EXPECT_EQ(met, kLargeTeam);
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

TEST(Threads, LoopsNestDeeperThanTheTeamHasRoomFor) {
  ThreadTeam team(kLargeTeam);
  EXPECT_EQ(leavesBelow(9), 19683);
  std::function<int(int)> chain = [&](int depth) {
    int length = 0;
    forEachTask(2, [&](Index i) {
      if (i == 0 && depth > 0) length = chain(depth - 1) + 1;
    });
    return length;
  };
  EXPECT_EQ(chain(50), 50);
}

TEST(Threads, AWaitingThreadEntersNoUnrelatedTask) {
  ThreadTeam team(kLargeTeam);
  static thread_local int depth = 0;
  std::atomic<int> reentries = 0;
  forEachTask(300, [&](Index) {
    reentries += depth++ > 0;
    forEachTask(4, [](Index) { std::this_thread::yield(); });
    --depth;
  });
  EXPECT_EQ(reentries, 0);
}

TEST(Threads, TheLowestFailureIsPassedOn) {
  ThreadTeam team(kLargeTeam);
  for (Index first = 0; first < 100; first += 7) {
    try {
      forEachTask(100, [&](Index i) {
        if (i >= first) throw std::runtime_error(std::to_string(i));
      });
      FAIL() << "nothing was thrown";
    } catch (const std::runtime_error& error) {
      EXPECT_EQ(error.what(), std::to_string(first));
    }
  }
  EXPECT_EQ(leavesBelow(3), 27);
}

TEST(Threads, SeveralCallersRunAtOnce) {
  std::array<std::int64_t, 4> results{};
  std::vector<std::thread> callers;
  callers.reserve(results.size());
  for (std::int64_t& result : results) callers.emplace_back([&] { result = leavesBelow(7); });
  for (std::thread& caller : callers) caller.join();
  for (const std::int64_t result : results) EXPECT_EQ(result, 2187);
}

}  // namespace
}  // namespace mmpde
