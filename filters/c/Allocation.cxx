// Zig's linker for macOS exports the C++ runtime's operators new and delete, whatever it is told,
// and the loader would then mix them with the host's. These hidden ones take their place.
#ifdef MMPDE_OWN_ALLOCATION

#include <algorithm>
#include <cstdlib>
#include <new>

using std::align_val_t;
using std::nothrow_t;
using std::size_t;

void* operator new(size_t size, align_val_t alignment, const nothrow_t&) noexcept {
  void* memory = nullptr;
  const size_t step = std::max(static_cast<size_t>(alignment), alignof(std::max_align_t));
  return posix_memalign(&memory, step, std::max<size_t>(size, 1)) == 0 ? memory : nullptr;
}

void* operator new(size_t size, align_val_t alignment) {
  if (void* memory = operator new(size, alignment, std::nothrow)) return memory;
  throw std::bad_alloc();
}

void* operator new(size_t size, const nothrow_t& tag) noexcept {
  return operator new (size, align_val_t{1}, tag);
}
void* operator new(size_t size) { return operator new (size, align_val_t{1}); }
void* operator new[](size_t size) { return operator new(size); }
void* operator new[](size_t size, align_val_t alignment) { return operator new(size, alignment); }

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t) noexcept { std::free(memory); }
void operator delete(void* memory, align_val_t) noexcept { std::free(memory); }
void operator delete(void* memory, size_t, align_val_t) noexcept { std::free(memory); }
void operator delete[](void* memory) noexcept { std::free(memory); }
void operator delete[](void* memory, size_t) noexcept { std::free(memory); }
void operator delete[](void* memory, align_val_t) noexcept { std::free(memory); }
void operator delete[](void* memory, size_t, align_val_t) noexcept { std::free(memory); }

#endif
