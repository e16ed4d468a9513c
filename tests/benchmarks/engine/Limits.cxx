// What the machine can do at best: arithmetic with no memory traffic, and reading with no
// arithmetic to speak of.

#include <benchmark/benchmark.h>

#include <array>
#include <cstdint>
#include <vector>

namespace {

constexpr int kVectorBytes = __BIGGEST_ALIGNMENT__;
using Floats = float __attribute__((vector_size(kVectorBytes)));

void arithmeticLimit(benchmark::State& state) {
  // Enough independent chains to hide the latency, and few enough to stay in registers.
  constexpr int kChains = 12, kRounds = 10000;
  std::array<Floats, kChains> chains{};
  Floats factor = Floats{} + 0.5F;
  for (auto _ : state) {
    benchmark::DoNotOptimize(chains);
    benchmark::DoNotOptimize(factor);
    auto local = chains;
    for (int round = 0; round < kRounds; ++round) {
      for (Floats& chain : local) chain = chain * factor + factor;
    }
    chains = local;
  }
  benchmark::DoNotOptimize(chains);
  const std::int64_t operations = 2L * kChains * kRounds * (kVectorBytes / sizeof(float));
  state.SetItemsProcessed(state.iterations() * operations);
}
BENCHMARK(arithmeticLimit)->UseRealTime();

void memoryLimit(benchmark::State& state) {
  constexpr std::int64_t kBytes = 512L << 20;  // Far beyond any cache.
  const std::vector<std::uint32_t> words(kBytes / sizeof(std::uint32_t), 1);
  for (auto _ : state) {
    std::uint32_t sum = 0;
    for (const std::uint32_t word : words) sum += word;
    benchmark::DoNotOptimize(sum);
  }
  state.SetBytesProcessed(state.iterations() * kBytes);
}
BENCHMARK(memoryLimit)->UseRealTime()->Threads(1)->Threads(2);

}  // namespace
