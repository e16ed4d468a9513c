// The engine's inner loops, each by itself.

#include <benchmark/benchmark.h>

#include <cmath>

#include "Shapes.h"
#include "engine/Threads.h"
#include "engine/flow/TriangleKernel.h"
#include "engine/solver/Multigrid.h"

namespace mmpde {
namespace {

/// Right triangles in the plane z = 0, under a multiple of the identity.
TriangleBatch rightTriangles(const Energy& energy) {
  const double area = 0.5, alignment = 2 / std::sqrt(3.0);
  TriangleBatch batch{};
  batch.edges[0][0].fill(1);
  batch.edges[1][1].fill(1);
  for (int unknown = 0; unknown < 6; ++unknown) batch.axes[unknown][unknown % 2].fill(1);
  for (auto& metric : batch.metric) {
    for (int k = 0; k < 3; ++k) metric[k].fill(static_cast<float>(1 / (area * alignment)));
  }
  batch.alignment.fill(static_cast<float>(alignment));
  batch.sizeTerm.fill(1);
  batch.halfTangent.fill(static_cast<float>(1 / std::sqrt(3.0)));
  batch.softening.fill(1);
  batch.energy.fill(static_cast<float>(energy.shapeTerm(alignment)));
  return batch;
}

/// `operations`: the arithmetic operations in the source for each triangle, to the nearest ten.
void elementKernel(benchmark::State& state, Metric::Form form, int operations) {
  const Energy energy{1.0 / 3, 1.5, 2};
  TriangleBatch batch = rightTriangles(energy);
  for (auto _ : state) {
    differentiate(batch, energy, form);
    benchmark::DoNotOptimize(batch);
  }
  if (!(batch.hessian[0][0][0] > 0)) state.SkipWithError("the kernel gave no positive Hessian");
  state.SetItemsProcessed(state.iterations() * TriangleBatch::kLanes);
  state.counters["operations"] = operations;
}
BENCHMARK_CAPTURE(elementKernel, uniform, Metric::Form::Uniform, 430)->UseRealTime();
BENCHMARK_CAPTURE(elementKernel, tensor, Metric::Form::Tensor, 920)->UseRealTime();

constexpr float kLightMass = 1e-4F;  // As late in a run, when every level is needed.

/// A mass plus the graph Laplacian of a million triangles, laid out as a step's matrix is.
const BlockMatrix& millionTriangles() {
  static const BlockMatrix matrix = [] {
    const Mesh mesh = weld(test::torus(1000, 500));
    BlockMatrix made;
    made.columnCount = mesh.vertexCount();
    made.layOut(mesh.vertexCount(), [&](Index row, std::vector<Index>& columns) {
      for (const Index corner : mesh.fan(row)) columns.push_back(mesh.vertexAt(nextCorner(corner)));
    });
    const Block2x2 identity{1, 0, 0, 1};
    std::fill(made.blocks.begin(), made.blocks.end(), -identity);
    for (const Index slot : made.diagonalSlot) made.blocks[slot] = (6 + kLightMass) * identity;
    return made;
  }();
  return matrix;
}

void matrixProduct(benchmark::State& state) {
  const BlockMatrix& matrix = millionTriangles();
  const Index rows = matrix.rowCount();
  const BlockVector x(rows, Vec2(1, 2));
  BlockVector product(rows);
  withThreads(static_cast<int>(state.range(0)), [&] {
    for (auto _ : state) forEach(rows, [&](Index row) { product[row] = matrix.rowTimes(row, x); });
  });
  const auto bytes = matrix.blocks.size() * (sizeof(Block2x2) + sizeof(Index)) +
                     rows * (sizeof(Index) + 2 * sizeof(Vec2));
  state.SetBytesProcessed(state.iterations() * static_cast<std::int64_t>(bytes));
}
BENCHMARK(matrixProduct)->UseRealTime()->Arg(1)->Arg(2);

void multigridCycle(benchmark::State& state) {
  const BlockMatrix& matrix = millionTriangles();
  const Index rows = matrix.rowCount();
  Multigrid multigrid(matrix);
  multigrid.update(std::vector<Frame>(rows, {Eigen::Vector3f::UnitX(), Eigen::Vector3f::UnitY()}),
                   std::vector<float>(rows, kLightMass));
  BlockVector b(rows), x(rows);
  for (Vec2& entry : b) entry.setRandom();
  withThreads(static_cast<int>(state.range(0)), [&] {
    for (auto _ : state) multigrid.apply(b, x);
  });
}
BENCHMARK(multigridCycle)->UseRealTime()->Arg(1)->Arg(2);

}  // namespace
}  // namespace mmpde
