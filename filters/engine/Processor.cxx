#include "engine/Processor.h"

#include <cstdlib>
#include <cstring>
#include <initializer_list>

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace mmpde {
namespace {

/// Asks the processor itself: __builtin_cpu_supports() needs a runtime that not all toolchains
/// have.
VectorCode widestVectorCode() {
#ifdef __x86_64__
  unsigned a = 0, b = 0, c = 0, d = 0;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE)) return VectorCode::Baseline;
  unsigned saved = 0;  // The registers that the system keeps when it switches threads.
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  constexpr unsigned kYmmState = 0x06, kZmmState = 0xe6;
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return VectorCode::Baseline;
  if ((b & bit_AVX512F) && (saved & kZmmState) == kZmmState) return VectorCode::Avx512;
  if ((b & bit_AVX2) && (saved & kYmmState) == kYmmState) return VectorCode::Avx2;
#endif
  return VectorCode::Baseline;
}

}  // namespace

VectorCode vectorCode() {
  static const VectorCode chosen = [] {
    const VectorCode widest = widestVectorCode();
    const char* limit = std::getenv("MMPDE_VECTOR_CODE");
    for (const VectorCode code : {VectorCode::Baseline, VectorCode::Avx2}) {
      if (limit && code < widest && std::strcmp(limit, nameOf(code)) == 0) return code;
    }
    return widest;
  }();
  return chosen;
}

const char* nameOf(VectorCode code) {
  if (code == VectorCode::Avx512) return "avx512";
  if (code == VectorCode::Avx2) return "avx2";
#if defined(__x86_64__)
  return "sse2";
#elif defined(__aarch64__)
  return "neon";
#else
  return "generic";
#endif
}

}  // namespace mmpde
