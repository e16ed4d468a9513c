#include "engine/Memory.h"

#include <cstdint>

#include "engine/Threads.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace mmpde {

void prepareMemory([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_POPULATE_WRITE
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(start) % kHugePage;
  if (bytes < skipped + kHugePage) return;
  char* const first = static_cast<char*>(start) + skipped;
  const std::size_t pages = (bytes - skipped) / kHugePage;
  // Both calls are advice: if they fail, the first write maps the memory as usual.
  madvise(first, pages * kHugePage, MADV_HUGEPAGE);
  forEachTask(static_cast<Index>(pages), [&](Index page) {
    madvise(first + page * kHugePage, kHugePage, MADV_POPULATE_WRITE);
  });
#endif
}

}  // namespace mmpde
