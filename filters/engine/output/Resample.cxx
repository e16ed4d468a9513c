#include "engine/Threads.h"
#include "engine/input/Arrays.h"
#include "engine/output/Transfer.h"

namespace mmpde {
namespace {

/// The rows that the points' new values are made of. `nearest` is kNone for a point that has none.
struct Stencils {
  std::vector<Index> nearest;
  std::vector<Stencil> blends;
};

/// Overwrites `result`, which holds the nearest values, where a point lies between rows.
template <class Real>
void blendRows(const Column& column, const Stencils& stencils, Array& result) {
  const auto* from = valuesOf<Real>(column.values);
  auto* to = writableValues<Real>(result);
  const std::size_t width = column.components();
  forEach(static_cast<Index>(stencils.nearest.size()), [&](Index point) {
    const Index nearest = stencils.nearest[point];
    if (nearest == kNone) return;
    const Stencil& blend = stencils.blends[point];
    const auto& [rows, weights] = blend;
    Real* row = to + point * width;
    for (std::size_t k = 0; k < width; ++k) {
      // Adding differences keeps a constant field constant to the last bit.
      double change = 0;
      for (int j = 0; j < 3; ++j) {
        if (!blend.uses(j) || rows[j] == nearest) continue;
        change += weights[j] * (static_cast<double>(from[rows[j] * width + k]) - row[k]);
      }
      if (std::isfinite(change)) row[k] = static_cast<Real>(row[k] + change);
    }
    if (column.kind != Column::Kind::Normal) return;
    using Normal = Eigen::Matrix<Real, 3, 1>;
    Eigen::Map<Normal> normal(row);
    if (normal.norm() < 1e-6) normal = Eigen::Map<const Normal>(from + nearest * width);
    normal.normalize();
  });
}

/// `stencils` is null for cells, whose values are never blended.
NewColumn sampleColumn(const Column& column, const std::vector<Index>& rows,
                       const Stencils* stencils) {
  NewColumn result{gatherRows(column.values, rows)};
  if (stencils && column.kind != Column::Kind::Label) {
    const bool isFloat = column.values.type == ValueType::Float32;
    (isFloat ? blendRows<float> : blendRows<double>)(column, *stencils, result.values);
  }
  result.present.resize(rows.size());
  forEach(static_cast<Index>(rows.size()),
          [&](Index i) { result.present[i] = rows[i] != kNone && column.has(rows[i]); });
  return result;
}

/// On the input itself, what has not moved gets no source, and so keeps its own values.
Stencils pointSources(const Adapted& adapted, const Layout& layout, const Welded& source) {
  const Sources& sources = adapted.sources();
  const bool isInput = &source == &adapted.input;
  const auto count = static_cast<Index>(layout.corners.size());
  Stencils stencils{std::vector<Index>(count, kNone), std::vector<Stencil>(count)};
  forEach(count, [&](Index point) {
    const Index corner = layout.corners[point];
    if (corner == kNone) return;
    if (isInput && layout.keepsRows() && !adapted.hasMoved(adapted.mesh.vertexAt(corner))) return;
    const Barycentric at =
        isInput ? sources.ofCorner(corner) : sources.ofCorner(corner, source.mesh);
    Stencil& blend = stencils.blends[point] = Stencil(source, at);
    if (!isInput || !source.hidden.hasPoint(layout.rowOfPoint(point)))
      blend.leaveOut(source.hidden);
    stencils.nearest[point] = blend.nearest();
  });
  return stencils;
}

std::vector<Index> cellSources(const Adapted& adapted, const Layout& layout, const Welded& source) {
  const bool isInput = &source == &adapted.input;
  if (isInput && !layout.keepsRows()) return layout.cellRows;
  const Sources& sources = adapted.sources();
  std::vector<Index> cells(layout.elements.size(), kNone);
  forEach(static_cast<Index>(cells.size()), [&](Index cell) {
    const Index element = layout.elements[cell];
    if (element == kNone || !adapted.isTracked(element) ||
        (isInput && adapted.isUnchanged(element)))
      return;
    const Index row = source.mesh.cellOfElement[isInput ? sources.ofElement(element)
                                                        : sources.ofElement(element, source.mesh)];
    if (isInput || !source.hidden.hasCell(row)) cells[cell] = row;
  });
  return cells;
}

/// For each column of one mesh, whether to take it.
struct Wanted {
  Flags ofPoints;
  Flags ofCells;
};

bool followsPosition(const Column& column, const std::string& constraint) {
  return column.kind <= Column::Kind::Label && (constraint.empty() || column.name() != constraint);
}

Wanted wantedOfInput(const Welded& input, const Layout& layout, const Options& options) {
  Wanted wanted;
  for (const Column& column : input.merged.pointColumns) {
    const bool travels = options.attributes == Options::Attributes::Carry ||
                         column.name() == names::kValidMask ||
                         (layout.keepsRows() && input.perCorner[wanted.ofPoints.size()]);
    wanted.ofPoints.push_back(!travels && followsPosition(column, options.pinArray));
  }
  for (const CellRule rule : input.cellRules) wanted.ofCells.push_back(rule == CellRule::Sample);
  return wanted;
}

/// The reference's arrays override those of the input's that are sampled, and the rest are added.
Flags wantedOfReference(const Columns& reference, const Columns& input, const Flags& sampled,
                        const std::string& constraint) {
  Flags wanted;
  for (const Column& column : reference) {
    bool isWanted = followsPosition(column, constraint) && !column.name().empty();
    for (std::size_t i = 0; i < input.size(); ++i)
      isWanted &= sampled[i] || input[i].name() != column.name();
    wanted.push_back(isWanted);
  }
  return wanted;
}

void sampleFrom(const Adapted& adapted, const Layout& layout, const Welded& source,
                const Wanted& wanted, Moved& moved) {
  const auto add = [&](const Columns& columns, const Flags& chosen, const std::vector<Index>& rows,
                       const Stencils* stencils, std::vector<NewColumn>& results) {
    for (Index i = 0; i < static_cast<Index>(columns.size()); ++i) {
      if (!chosen[i]) continue;
      results.push_back(sampleColumn(columns[i], rows, stencils));
      results.back().replaces = &source == &adapted.input ? i : kNone;
    }
  };
  const auto any = [](const Flags& flags) { return std::count(flags.begin(), flags.end(), 1) > 0; };
  if (any(wanted.ofPoints)) {
    const Stencils stencils = pointSources(adapted, layout, source);
    add(source.merged.pointColumns, wanted.ofPoints, stencils.nearest, &stencils,
        moved.pointColumns);
  }
  if (any(wanted.ofCells)) {
    add(source.merged.cellColumns, wanted.ofCells, cellSources(adapted, layout, source), nullptr,
        moved.cellColumns);
  }
}

}  // namespace

void resample(const Adapted& adapted, const Layout& layout, const Welded* reference,
              const Options& options, Moved& moved) {
  const MergedInput& merged = adapted.input.merged;
  const Wanted own = wantedOfInput(adapted.input, layout, options);
  sampleFrom(adapted, layout, adapted.input, own, moved);
  if (!reference) return;
  const Wanted others{wantedOfReference(reference->merged.pointColumns, merged.pointColumns,
                                        own.ofPoints, options.pinArray),
                      wantedOfReference(reference->merged.cellColumns, merged.cellColumns,
                                        own.ofCells, options.regionArray)};
  sampleFrom(adapted, layout, *reference, others, moved);
}

}  // namespace mmpde
