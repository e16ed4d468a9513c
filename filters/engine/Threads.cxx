#include "engine/Threads.h"

#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <chrono>
#include <utility>

namespace mmpde {
namespace {

struct Interruption {};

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
    if (!current_->mayGoOn_()) throw Interruption();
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

void withThreads(int threads, const std::function<void()>& work) {
  const int available = tbb::info::default_concurrency();
  tbb::task_arena arena(threads > 0 ? std::min(threads, available) : available);
  arena.execute(work);
}

bool runInterruptibly(const std::function<bool()>& mayGoOn, const std::function<void()>& work) {
  const Watch scope(mayGoOn);
  try {
    work();
  } catch (const Interruption&) {
    return false;
  }
  return true;
}

void forEachTask(Index count, const std::function<void(Index)>& task) {
  if (count == 1) {
    task(0);
    return;
  }
  tbb::parallel_for(Index{0}, count, [&](Index i) {
    if (i % 8 == 0) Watch::poll();
    task(i);
  });
}

}  // namespace mmpde
