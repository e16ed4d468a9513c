#include "engine/setup/Amounts.h"

#include "engine/Threads.h"

namespace mmpde {

std::vector<double> cellSizesOf(const Flat& flat) {
  const InputMesh& mesh = flat.mesh;
  std::vector<double> sizes(mesh.cellCount());
  forEach(mesh.cellCount(), [&](Index cell) {
    const Index* v = mesh.cornersOf(cell);
    sizes[cell] = mesh.dimension == 2 ? areaNormal(mesh.points, {v[0], v[1], v[2]}).norm() / 2
                                      : (mesh.points[v[1]] - mesh.points[v[0]]).norm();
  });
  return sizes;
}

std::vector<double> sizesBeforeCutting(const Flat& flat) {
  std::vector<double> sizes = cellSizesOf(flat);
  const Column* shares = flat.cellColumnOf(Column::Kind::Share);
  for (Index cell = 0; shares && cell < flat.mesh.cellCount(); ++cell) {
    const double share = valuesOf<double>(shares->values)[cell];
    if (share > 0) sizes[cell] /= share;
  }
  return sizes;
}

bool holdsSizes(const Welded& input, const Column& column, const std::vector<double>& sizes) {
  // Rounded points upset single cells, but hardly the sum. A warped cell has no one area.
  constexpr double kOfCell = 0.02, kOfSum = 1e-5, kOfSumOfCutCells = 2e-3;
  const Mesh& mesh = input.mesh;
  const double extent = std::pow(mesh.diagonal, mesh.dimension);
  double sums[3] = {};  // Of misfits, values and sizes.
  withNumbers(column.values, [&](const auto* values) {
    for (Index element = 0; element < mesh.elementCount() && sums[0] == 0; ++element) {
      const Index cell = mesh.cellOfElement[element];
      if (!mesh.owns(element) || !column.has(cell) || sizes[cell] == 0) continue;
      const auto value = static_cast<double>(values[cell]);
      const double slack = kOfCell * sizes[cell] + kOfSum * std::sqrt(extent * sizes[cell]);
      sums[0] += std::abs(value - sizes[cell]) <= slack ? 0 : 1;
      sums[1] += value;
      sums[2] += sizes[cell];
    }
  });
  mesh.partition.sum(sums, 3);
  const double slack = input.flat.cellColumnOf(Column::Kind::Share) ? kOfSumOfCutCells : kOfSum;
  return sums[0] == 0 && sums[2] > 0 && std::abs(sums[1] - sums[2]) <= slack * sums[2];
}

}  // namespace mmpde
