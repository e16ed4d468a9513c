#pragma once

// One build serves all processors: hot loops are compiled for each width of vector, and one is
// chosen at run time. No product and sum are fused, so all widths give the same bits.
namespace mmpde {

enum class VectorCode { Baseline, Avx2, Avx512 };

/// The widest that the processor and the system allow. The environment's MMPDE_VECTOR_CODE may
/// name a narrower one.
VectorCode vectorCode();

/// "sse2", "avx2" or "avx512"; on other processors "neon" or "generic".
const char* nameOf(VectorCode code);

#ifdef __x86_64__
template <class Work>
[[gnu::target("avx2")]] void runWithAvx2(const Work& work) {
  work();
}

template <class Work>
[[gnu::target("avx512f")]] void runWithAvx512(const Work& work) {
  work();
}
#endif

/// Calls work() compiled for `code`. Only what is inlined is compiled so: give the lambda, and
/// all that it calls, `__attribute__((always_inline))`.
template <class Work>
void runWith([[maybe_unused]] VectorCode code, const Work& work) {
#ifdef __x86_64__
  if (code == VectorCode::Avx512) return runWithAvx512(work);
  if (code == VectorCode::Avx2) return runWithAvx2(work);
#endif
  work();
}

}  // namespace mmpde
