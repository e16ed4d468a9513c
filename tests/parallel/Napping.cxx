// Preloaded into the tests' ranks, this lets Open MPI sleep while it waits on a busy machine.
//
// Open MPI 4 can only spin or yield. A rank that yields to a busy program gets the core back when
// that one's time slice is over, which costs milliseconds for each of many thousand messages. One
// that sleeps is woken in time, but on an idle machine yielding is several times faster.

#include <sys/syscall.h>
#include <unistd.h>

#include <chrono>
#include <thread>

extern "C" int sched_yield() noexcept {
  using namespace std::chrono_literals;
  using Clock = std::chrono::steady_clock;
  static thread_local Clock::time_point busyUntil;
  const Clock::time_point start = Clock::now();
  if (start < busyUntil) {
    std::this_thread::sleep_for(1us);
  } else {
    syscall(SYS_sched_yield);
    if (Clock::now() - start > 1ms) busyUntil = Clock::now() + 50ms;
  }
  return 0;
}
