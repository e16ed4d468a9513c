#include "engine/Threads.h"

#include <chrono>
#include <thread>
#include <utility>

#include "engine/ThreadTeam.h"

#ifdef __linux__
#include <sched.h>
#endif

namespace mmpde {
namespace {

/// While it lives, the thread that made it asks whether to go on.
class Watch {
 public:
  explicit Watch(const std::function<bool()>& mayGoOn)
      : mayGoOn_(mayGoOn), outer_(std::exchange(current_, this)) {}
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch() { current_ = outer_; }

  static void poll() {
    if (!current_ || Timer::now() < current_->due_) return;
    current_->due_ = Timer::now() + kInterval;
    if (!current_->mayGoOn_()) throw ThreadTeam::Cancellation();
  }

 private:
  using Timer = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kInterval{100};
  static inline thread_local Watch* current_ = nullptr;

  const std::function<bool()>& mayGoOn_;
  Watch* outer_;
  Timer::time_point due_ = Timer::now() + kInterval;
};

}  // namespace

int availableThreads() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

void withThreads(int threads, const std::function<void()>& work) {
  const int available = availableThreads();
  ThreadTeam team(threads > 0 ? std::min(threads, available) : available);
  work();
}

bool runInterruptibly(const std::function<bool()>& mayGoOn, const std::function<void()>& work) {
  const Watch scope(mayGoOn);
  try {
    work();
  } catch (const ThreadTeam::Cancellation&) {
    return false;
  }
  return true;
}

void forEachTask(Index count, const std::function<void(Index)>& task) {
  if (count <= 1) {
    if (count == 1) task(0);
  } else if (ThreadTeam* team = ThreadTeam::current()) {
    team->run(count, [&](Index i) {
      if (i % 8 == 0) Watch::poll();
      task(i);
    });
  } else {
    withThreads(0, [&] { forEachTask(count, task); });
  }
}

}  // namespace mmpde
