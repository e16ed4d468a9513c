#include "engine/output/Conserve.h"

#include "engine/Threads.h"
#include "engine/mesh/Banks.h"
#include "engine/output/Overlaps.h"
#include "engine/setup/Amounts.h"

namespace mmpde {
namespace {

using RowTable = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// One column, as amounts for each unit of size.
struct Conserved {
  Index column;
  bool isTotal;
  RowTable amounts;    ///< For each cell of the input.
  RowTable densities;  ///< For each element of the moving mesh.
};

/// The parts of the mesh in each of which integrals are kept.
struct Ledger {
  std::vector<Index> ofCell;  ///< kNone for a cell that is counted elsewhere, or keeps its value.
  std::vector<Index> ofElement;
  /// For each element: this process counts it. Only the one that has its cell knows where it went.
  Flags counts;
  Index count = 0;
};

Ledger ledgerOf(const Adapted& adapted, const Layout& layout) {
  const Welded& input = adapted.input;
  const Mesh& source = input.mesh;
  std::vector<Index> parts(source.elements.size());
  if (source.partition.isSerial()) {
    parts = findPatches(source, input.features);
  } else if (const Column* blocks = input.flat.cellColumnOf(Column::Kind::Block)) {
    for (Index e = 0; e < source.elementCount(); ++e)
      parts[e] = valuesOf<std::int32_t>(blocks->values)[source.cellOfElement[e]];
  }
  Ledger ledger{std::vector<Index>(input.flat.mesh.cellCount(), kNone),
                adapted.recut ? adapted.recut->patches : parts,
                Flags(adapted.mesh.elements.size(), 1)};
  for (Index e = 0; e < source.elementCount() && !source.partition.isSerial(); ++e) {
    const Index cell = source.cellOfElement[e];
    ledger.counts[e] = cell < input.flat.mesh.ownCellCount() && !input.flat.mesh.isGhost(cell);
  }
  ledger.count = static_cast<Index>(source.partition.max(
                     parts.empty() ? 0 : *std::max_element(parts.begin(), parts.end()))) +
                 1;
  for (Index cell = 0; cell < input.flat.mesh.cellCount(); ++cell) {
    const Index element = source.elementOfCell[cell],
                vertex = source.vertexOfPoint[input.flat.pointAt(cell, 0)];
    if (element != kNone) {
      if (source.cellOfElement[element] == cell && (adapted.recut || ledger.counts[element]))
        ledger.ofCell[cell] = parts[element];
    } else if (!layout.keepsRows() && !input.flat.mesh.isGhost(cell)) {
      // A collapsed cell is gone, and leaves its amount to a neighbour.
      ledger.ofCell[cell] = parts[vertex == kNone ? 0 : *source.fan(vertex).begin() / 3];
    }
  }
  return ledger;
}

Conserved readAmounts(const Welded& input, Index index, const std::vector<double>& sizes,
                      Index elements) {
  const Column& column = input.flat.cellColumns[index];
  const Column* shares = input.flat.cellColumnOf(Column::Kind::Share);
  const Index cells = input.flat.mesh.cellCount();
  Conserved result{index, input.cellRules[index] == CellRule::Total,
                   RowTable(cells, column.components()),
                   RowTable::Zero(elements, column.components())};
  readDoubles(column.values, cells, result.amounts.data());
  for (Index cell = 0; cell < cells; ++cell) {
    const double share = shares && shares->has(cell) ? valuesOf<double>(shares->values)[cell] : 1;
    result.amounts.row(cell) *= result.isTotal ? share : sizes[cell];
  }
  return result;
}

/// The mean of the finite densities. Where the centroid's own is not a number, nor is the mean.
void average(const Mesh& source, const std::vector<Overlap>& overlaps,
             const std::vector<double>& sizes, Index element, Conserved& column) {
  for (Index k = 0; k < column.amounts.cols(); ++k) {
    double sum = 0, total = 0;
    for (const auto& [own, share] : overlaps) {
      const Index cell = source.cellOfElement[own];
      const double density = column.amounts(cell, k) / sizes[cell];
      if (!std::isfinite(density)) continue;
      sum += share * density;
      total += share;
    }
    const double middle = column.amounts(source.cellOfElement[overlaps[0].element], k);
    column.densities(element, k) = !std::isfinite(middle) ? middle : total > 0 ? sum / total : 0;
  }
}

void restoreIntegrals(const Mesh& mesh, const Ledger& ledger, const std::vector<double>& sizes,
                      const Flags& changed, Conserved& column) {
  enum { kMissing, kMagnitude, kSize };
  for (Index k = 0; k < column.amounts.cols(); ++k) {
    RowTable sums = RowTable::Zero(ledger.count, 3);
    for (Index cell = 0; cell < column.amounts.rows(); ++cell) {
      const double amount = column.amounts(cell, k);
      if (ledger.ofCell[cell] != kNone && std::isfinite(amount))
        sums(ledger.ofCell[cell], kMissing) += amount;
    }
    for (Index element = 0; element < mesh.elementCount(); ++element) {
      const double amount = column.densities(element, k) * sizes[element];
      if (!ledger.counts[element] || !std::isfinite(amount)) continue;
      sums(ledger.ofElement[element], kMissing) -= amount;
      if (!changed[element]) continue;
      sums(ledger.ofElement[element], kMagnitude) += std::abs(amount);
      sums(ledger.ofElement[element], kSize) += sizes[element];
    }
    mesh.partition.sum(sums.data(), sums.size());
    forEach(mesh.elementCount(), [&](Index element) {
      const auto part = sums.row(ledger.ofElement[element]);
      double& density = column.densities(element, k);
      if (!changed[element] || !std::isfinite(density) || part[kSize] == 0) return;
      density += part[kMissing] *
                 (part[kMagnitude] > 0 ? std::abs(density) / part[kMagnitude] : 1 / part[kSize]);
    });
  }
}

/// Whole numbers cannot be shared out, so they become doubles.
NewColumn columnOf(const Welded& input, Index index, const RowTable& rows) {
  Array model = input.flat.cellColumns[index].values;
  if (!isReal(model)) model = {nullptr, ValueType::Float64, 0, model.components, model.name};
  NewColumn column{arrayLike(model, rows.rows()), index};
  writeDoubles(rows.data(), column.values);
  column.present.assign(rows.rows(), 1);
  return column;
}

NewColumn conservedColumn(const Welded& input, const Layout& layout, const Conserved& column,
                          const std::vector<double>& sizes, const Flags& changed) {
  const auto count = static_cast<Index>(layout.elements.size());
  RowTable rows(count, column.amounts.cols());
  Flags present(count);
  forEach(count, [&](Index cell) {
    const Index element = layout.elements[cell];
    const bool isNew = element != kNone && changed[element];
    present[cell] = isNew || column.isTotal;
    rows.row(cell) =
        isNew ? (column.densities.row(element) * (column.isTotal ? sizes[element] : 1)).eval()
              : column.amounts.row(cell).eval();
  });
  NewColumn result = columnOf(input, column.column, rows);
  result.present = std::move(present);
  return result;
}

}  // namespace

void conserve(const Adapted& adapted, const Layout& layout, Moved& moved) {
  const Welded& input = adapted.input;
  const Mesh& mesh = adapted.mesh;
  const auto& rules = input.cellRules;
  if (std::all_of(rules.begin(), rules.end(),
                  [](CellRule rule) { return rule <= CellRule::Sample; }))
    return;
  const std::vector<double> oldSizes = cellSizesOf(input.flat);
  std::vector<double> sizes(mesh.elements.size());
  forEach(mesh.elementCount(), [&](Index element) { sizes[element] = adapted.sizeOf(element); });

  std::vector<Conserved> columns;
  for (Index i = 0; i < static_cast<Index>(rules.size()); ++i) {
    if (rules[i] > CellRule::Size)
      columns.push_back(readAmounts(input, i, oldSizes, mesh.elementCount()));
    if (rules[i] != CellRule::Size) continue;
    RowTable rows(layout.elements.size(), 1);
    for (Index cell = 0; cell < rows.rows(); ++cell)
      rows(cell, 0) = layout.elements[cell] == kNone ? 0 : sizes[layout.elements[cell]];
    Flags& present = moved.cellColumns.emplace_back(columnOf(input, i, rows)).present;
    for (std::size_t cell = 0; cell < present.size(); ++cell) {
      present[cell] = layout.elements[cell] != kNone;
    }
  }
  if (columns.empty()) return;

  const Sources& sources = adapted.sources();
  Flags changed(mesh.elements.size());
  forEachChunk(mesh.elementCount(), [&](Index begin, Index end) {
    OverlapFinder finder(adapted, sources);
    for (Index element = begin; element < end; ++element) {
      changed[element] =
          adapted.isTracked(element) && !(layout.keepsRows() && adapted.isUnchanged(element));
      const std::vector<Overlap> own{{element, 1}};
      const std::vector<Overlap>& overlaps = changed[element] ? finder.under(element) : own;
      for (Conserved& column : columns) average(input.mesh, overlaps, oldSizes, element, column);
    }
  });
  const Ledger ledger = ledgerOf(adapted, layout);
  for (Conserved& column : columns) {
    restoreIntegrals(mesh, ledger, sizes, changed, column);
    moved.cellColumns.push_back(conservedColumn(input, layout, column, sizes, changed));
  }
}

}  // namespace mmpde
