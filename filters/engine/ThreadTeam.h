#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace mmpde {

/// The thread that makes it, and helpers that live no longer than it does. No thread or lock
/// outlasts a run, so a host may fork, unload the library, or make several runs at once.
class ThreadTeam {
 public:
  using Task = std::function<void(std::int32_t)>;
  /// Thrown by a task, it ends the loop without the tasks before it.
  struct Cancellation {};

  explicit ThreadTeam(int size);
  ThreadTeam(const ThreadTeam&) = delete;
  ThreadTeam& operator=(const ThreadTeam&) = delete;
  ~ThreadTeam();

  /// The innermost team of the calling thread, if it has one.
  static ThreadTeam* current() { return seat_.team; }

  /// Calls task(i) for each i below `count`, and throws what the lowest task that failed threw.
  /// Tasks may run loops of their own. While it waits, a thread helps only with those, so a task
  /// is never entered by a thread that is in the middle of an unrelated one.
  void run(std::int32_t count, const Task& task);

 private:
  using LoopSet = std::uint32_t;  ///< A bit for each of `loops_`.

  /// Each member starts on its own share of a loop, which its cache is likely to hold from the
  /// last loop, and then helps with the others'.
  struct alignas(64) Share {
    std::atomic<std::int64_t> next;
    std::int64_t end;
  };

  struct alignas(64) Loop {
    const Task* task = nullptr;
    std::vector<Share> shares;
    std::atomic<LoopSet> enclosing{0};
    std::atomic<std::int32_t> failedAt{0};
    std::exception_ptr failure;
    alignas(64) std::atomic<int> visitors{0};
  };

  struct Seat {
    ThreadTeam* team;
    int member;
    LoopSet within;  ///< The loops whose tasks this thread is working for.
  };

  void startHelpers();
  void serve(int member);
  int reserveLoop();
  void open(int index, std::int32_t count, const Task& task);
  bool helpWithin(LoopSet required);
  void workOn(int index);
  void recordFailure(Loop& loop, std::int32_t task);

  static thread_local Seat seat_;

  const int size_;
  const Seat outer_;
  bool started_ = false;
  std::vector<std::thread> helpers_;
  std::mutex mutex_;
  std::condition_variable wakeUp_;
  alignas(64) std::atomic<LoopSet> reserved_{0};
  std::atomic<int> sleepers_{0};
  alignas(64) std::atomic<LoopSet> open_{0};  ///< Those with tasks left to take.
  std::atomic<bool> ending_{false};
  std::array<Loop, 8 * sizeof(LoopSet)> loops_;
};

}  // namespace mmpde
