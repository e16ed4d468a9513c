#include "engine/input/Bezier.h"

#include <map>

#include "engine/Text.h"
#include "engine/input/CellWalk.h"
#include "engine/input/Cells.h"
#include "engine/input/CurvedCells.h"

namespace mmpde {
namespace {

bool hasBezierCells(const MeshBlock& block) {
  return std::any_of(block.cells.begin(), block.cells.end(), [](const CellList& cells) {
    return cells.types ? std::any_of(cells.types, cells.types + cellCountOf(cells), isBezier)
                       : isBezier(cells.type);
  });
}

/// For each inner point, the share of each control point in its value.
using ControlShares = std::map<Index, std::vector<std::pair<Index, double>>>;

ControlShares controlSharesOf(const MeshBlock& given, const FlatBlock& block) {
  std::vector<double> weights(block.points.count, 1);
  const Array* rational = arrayWithRole(block.shape.pointData, kRationalWeights);
  if (rational && !isText(*rational) && rational->components == 1) {
    readDoubles(*rational, block.points.count, weights.data());
  }
  ControlShares shares;
  forEachCell(given, block.where, [&](Index cell, int type, std::vector<Index>& ids) {
    if (!isBezier(type)) return;
    Eigen::MatrixXd basis = bezierWeights({type, ids, firstDegreeOf(given, cell)});
    for (Index k = 0; k < basis.cols(); ++k) basis.col(k) *= weights[ids[k]];
    for (Index row = 0; row < basis.rows(); ++row) {
      const double total = basis.row(row).sum();
      if (!std::isnormal(total)) {
        refuse("Cell ", cell, block.where,
               " has rational weights that are zero or not finite. Make them positive.");
      }
      if (basis(row, row) == total || shares.count(ids[row]) > 0) continue;
      for (Index k = 0; k < basis.cols(); ++k) {
        if (basis(row, k) != 0) shares[ids[row]].emplace_back(ids[k], basis(row, k) / total);
      }
    }
  });
  return shares;
}

void evaluateControls(const ControlShares& shares, Index count, std::size_t width, double* values) {
  const std::vector<double> controls(values, values + count * width);
  for (const auto& [point, terms] : shares) {
    for (std::size_t k = 0; k < width; ++k) {
      // Adding differences keeps a constant constant to the last bit.
      for (const auto& [control, share] : terms) {
        values[point * width + k] +=
            share * (controls[control * width + k] - controls[point * width + k]);
      }
    }
  }
}

}  // namespace

void evaluateBezierCells(const MeshBlock& given, Vec3* points, FlatBlock& block) {
  const Index count = block.points.count;
  if (count == 0 || !hasBezierCells(given)) return;
  const ControlShares shares = controlSharesOf(given, block);
  evaluateControls(shares, count, 3, points->data());
  block.singlePrecision &= shares.empty();
  for (Array& array : block.shape.pointData) {
    if (!isReal(array) || (array.roles & (kRationalWeights | kGlobalIds | kPedigreeIds))) continue;
    std::vector<double> values(static_cast<std::size_t>(count) * array.components);
    readDoubles(array, count, values.data());
    evaluateControls(shares, count, array.components, values.data());
    array = arrayLike(array, count);
    writeDoubles(values.data(), array);
  }
}

}  // namespace mmpde
