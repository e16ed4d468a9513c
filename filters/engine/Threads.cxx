#include "engine/Threads.h"

#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

namespace mmpde {

void withThreads(int threads, const std::function<void()>& work) {
  const int available = tbb::info::default_concurrency();
  tbb::task_arena arena(threads > 0 ? std::min(threads, available) : available);
  arena.execute(work);
}

void forEachTask(Index count, const std::function<void(Index)>& task) {
  if (count == 1) {
    task(0);
  } else {
    tbb::parallel_for(Index{0}, count, [&](Index i) { task(i); });
  }
}

}  // namespace mmpde
