#include "engine/ThreadTeam.h"

#include <chrono>
#include <system_error>
#include <utility>

namespace mmpde {
namespace {

/// Waking a thread takes longer than many loops do, so it stays awake between them for this long.
constexpr std::chrono::microseconds kStayAwake{1000};

/// Whether `done` came true within kStayAwake. Other processes get the core if they want it.
template <class Done>
bool spinUntil(const Done& done) {
  constexpr int kLooksPerYield = 32;
  const auto start = std::chrono::steady_clock::now();
  do {
    for (int look = 0; look < kLooksPerYield; ++look) {
      if (done()) return true;
#ifdef __x86_64__
      __builtin_ia32_pause();
#endif
    }
    std::this_thread::yield();
  } while (std::chrono::steady_clock::now() - start < kStayAwake);
  return false;
}

}  // namespace

thread_local ThreadTeam::Seat ThreadTeam::seat_{};

ThreadTeam::ThreadTeam(int size) : size_(size), outer_(std::exchange(seat_, {this, 0, 0})) {}

ThreadTeam::~ThreadTeam() {
  {
    const std::lock_guard lock(mutex_);
    ending_ = true;
  }
  wakeUp_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
  seat_ = outer_;
}

void ThreadTeam::run(std::int32_t count, const Task& task) {
  const int index = size_ > 1 ? reserveLoop() : -1;
  if (index < 0) {
    for (std::int32_t i = 0; i < count; ++i) task(i);
    return;
  }
  if (!started_) startHelpers();
  Loop& loop = loops_[index];
  const LoopSet bit = LoopSet{1} << index;
  open(index, count, task);
  workOn(index);
  while (loop.visitors > 0) {
    if (!spinUntil([&] { return loop.visitors == 0 || helpWithin(bit); })) {
      std::this_thread::sleep_for(kStayAwake / 10);
    }
  }
  const std::exception_ptr failure = std::exchange(loop.failure, nullptr);
  reserved_ &= ~bit;
  if (failure) std::rethrow_exception(failure);
}

void ThreadTeam::startHelpers() {
  started_ = true;
  helpers_.reserve(size_ - 1);
  for (int member = 1; member < size_; ++member) {
    try {
      helpers_.emplace_back([this, member] { serve(member); });
    } catch (const std::system_error&) {
      return;  // The others take the shares of those that the system refuses.
    }
  }
}

void ThreadTeam::serve(int member) {
  seat_ = {this, member, 0};
  const auto isWanted = [this] { return open_ != 0 || ending_; };
  while (!ending_) {
    if (helpWithin(0) || spinUntil(isWanted)) continue;
    std::unique_lock lock(mutex_);
    ++sleepers_;
    wakeUp_.wait(lock, isWanted);
    --sleepers_;
  }
}

/// A free loop's index, or -1.
int ThreadTeam::reserveLoop() {
  for (LoopSet taken = reserved_; ~taken != 0;) {
    const int index = __builtin_ctz(~taken);
    if (reserved_.compare_exchange_weak(taken, taken | LoopSet{1} << index)) return index;
  }
  return -1;
}

void ThreadTeam::open(int index, std::int32_t count, const Task& task) {
  Loop& loop = loops_[index];
  if (loop.shares.empty()) loop.shares = std::vector<Share>(size_);
  const auto startOf = [&](int member) {
    return (std::int64_t{count} * member + size_ - 1) / size_;
  };
  for (int member = 0; member < size_; ++member) {
    loop.shares[member].next.store(startOf(member), std::memory_order_relaxed);
    loop.shares[member].end = startOf(member + 1);
  }
  loop.task = &task;
  loop.enclosing.store(seat_.within, std::memory_order_relaxed);
  loop.failedAt.store(count, std::memory_order_relaxed);
  open_ |= LoopSet{1} << index;
  if (sleepers_ > 0) {
    const std::lock_guard lock(mutex_);
    wakeUp_.notify_all();
  }
}

/// Works on an open loop that lies within all of `required`, and tells whether there was one.
bool ThreadTeam::helpWithin(LoopSet required) {
  for (LoopSet candidates = open_; candidates != 0; candidates &= candidates - 1) {
    const int index = __builtin_ctz(candidates);
    Loop& loop = loops_[index];
    const auto suits = [&] {
      return (open_ >> index & 1) != 0 && (loop.enclosing & required) == required;
    };
    if (!suits()) continue;
    // Its owner waits for visitors, so a loop that is still open after this cannot be reused.
    ++loop.visitors;
    const bool helps = suits();
    if (helps) workOn(index);
    --loop.visitors;
    if (helps) return true;
  }
  return false;
}

void ThreadTeam::workOn(int index) {
  Loop& loop = loops_[index];
  const LoopSet bit = LoopSet{1} << index;
  const LoopSet before = std::exchange(seat_.within, loop.enclosing | bit);
  for (int turn = 0; turn < size_; ++turn) {
    Share& share = loop.shares[(seat_.member + turn) % size_];
    while (share.next.load(std::memory_order_relaxed) < share.end) {
      const std::int64_t i = share.next.fetch_add(1, std::memory_order_relaxed);
      if (i >= share.end || i > loop.failedAt.load(std::memory_order_relaxed)) break;
      try {
        (*loop.task)(static_cast<std::int32_t>(i));
      } catch (const Cancellation&) {
        recordFailure(loop, -1);
      } catch (...) {
        recordFailure(loop, static_cast<std::int32_t>(i));
      }
    }
  }
  open_ &= ~bit;
  seat_.within = before;
}

void ThreadTeam::recordFailure(Loop& loop, std::int32_t task) {
  const std::lock_guard lock(mutex_);
  if (task >= loop.failedAt) return;
  loop.failedAt = task;
  loop.failure = std::current_exception();
}

}  // namespace mmpde
