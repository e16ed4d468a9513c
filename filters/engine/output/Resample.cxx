#include <limits>

#include "engine/Threads.h"
#include "engine/input/Arrays.h"
#include "engine/output/Transfer.h"
#include "engine/setup/Borders.h"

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
    const auto& [rows, weights, element] = blend;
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

/// Without the densities, which the reference must not override.
Wanted wantedOfInput(const Welded& input, const Layout& layout, const Options& options) {
  Wanted wanted;
  for (const Column& column : input.merged.pointColumns) {
    const bool travels = options.attributes == Options::Attributes::Carry ||
                         column.name() == names::kValidMask || isConserved(column, options) ||
                         (layout.keepsRows() && input.perCorner[wanted.ofPoints.size()]);
    wanted.ofPoints.push_back(!travels && followsPosition(column, options.pinArray));
  }
  for (const Column& column : input.merged.cellColumns) {
    wanted.ofCells.push_back(input.cellRules[wanted.ofCells.size()] == CellRule::Sample &&
                             !isConserved(column, options));
  }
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

/// Whole numbers that are a density become doubles.
Column asField(Column column) {
  if (!isReal(column.values)) {
    const Array whole = column.values;
    const auto rows = static_cast<Index>(whole.rows);
    column.values = newArray<double>(whole.name, whole.components, rows).first;
    readDoubles(whole, rows, writableValues<double>(column.values));
  }
  column.kind = Column::Kind::Field;
  return column;
}

/// The reference's seams constrain no vertex, so they are not among its features.
Features featuresWithSeams(const Welded& reference, Flags& perCorner) {
  FeatureOptions seams;
  perCorner = markSeams(reference, "", seams);
  Features features = reference.features;
  for (std::size_t i = 0; i < seams.borderEdges.size(); ++i)
    features.featureEdges[i] |= seams.borderEdges[i];
  for (std::size_t i = 0; i < seams.borderVertices.size(); ++i)
    features.corners[i] |= seams.borderVertices[i];
  return features;
}

bool isAnySet(const Flags& flags) { return std::count(flags.begin(), flags.end(), 1) > 0; }

void samplePoints(const Adapted& adapted, const Layout& layout, const Welded& source,
                  const Flags& wanted, const Options& options, Moved& moved) {
  if (!isAnySet(wanted)) return;
  const bool isInput = &source == &adapted.input;
  const Stencils stencils = pointSources(adapted, layout, source);
  Columns columns = source.merged.pointColumns;
  std::vector<std::pair<Index, std::size_t>> sampled;  // Among `columns`, and in `moved`.
  for (Index i = 0; i < static_cast<Index>(columns.size()); ++i) {
    if (!wanted[i]) continue;
    if (isInput && isConserved(columns[i], options)) columns[i] = asField(columns[i]);
    sampled.emplace_back(i, moved.pointColumns.size());
    moved.pointColumns.push_back(sampleColumn(columns[i], stencils.nearest, &stencils));
    moved.pointColumns.back().replaces = isInput ? i : kNone;
  }
  if (options.interpolation == Options::Interpolation::Linear) return;
  Flags perCorner = source.perCorner;
  const Features seamed = isInput ? Features() : featuresWithSeams(source, perCorner);
  std::vector<SampledField> fields;
  for (const auto& [i, place] : sampled) {
    if (columns[i].kind == Column::Kind::Field && !perCorner[i])
      fields.push_back({columns[i], moved.pointColumns[place].values});
  }
  makeQuadratic(source, isInput ? source.features : seamed, stencils.blends, moved.points, fields);
}

void sampleCells(const Adapted& adapted, const Layout& layout, const Welded& source,
                 const Flags& wanted, Moved& moved) {
  if (!isAnySet(wanted)) return;
  const std::vector<Index> rows = cellSources(adapted, layout, source);
  for (Index i = 0; i < static_cast<Index>(wanted.size()); ++i) {
    if (!wanted[i]) continue;
    moved.cellColumns.push_back(sampleColumn(source.merged.cellColumns[i], rows, nullptr));
    moved.cellColumns.back().replaces = &source == &adapted.input ? i : kNone;
  }
}

/// Densities are taken from the input, whatever Attributes says and the reference holds.
void sampleDensities(const Adapted& adapted, const Layout& layout, const Options& options,
                     Flags& pointsToSample, Moved& moved) {
  const MergedInput& merged = adapted.input.merged;
  for (Index i = 0; i < static_cast<Index>(merged.pointColumns.size()); ++i) {
    if (!isConserved(merged.pointColumns[i], options)) continue;
    pointsToSample[i] = !layout.keepsRows() || !adapted.input.perCorner[i];
    if (pointsToSample[i]) continue;
    const std::vector<Index> noRows(layout.corners.size(), kNone);
    moved.pointColumns.push_back(sampleColumn(asField(merged.pointColumns[i]), noRows, nullptr));
    moved.pointColumns.back().replaces = i;
  }
  std::vector<Index> onCells;
  for (Index i = 0; i < static_cast<Index>(merged.cellColumns.size()); ++i) {
    if (isConserved(merged.cellColumns[i], options)) onCells.push_back(i);
  }
  averageOverOverlaps(adapted, layout, onCells, moved);
}

}  // namespace

std::vector<double> visibleValues(const Welded& source, const Column& column, bool onCells) {
  const Mesh& mesh = source.mesh;
  const Index rows = onCells ? source.merged.mesh.cellCount() : source.merged.pointCount();
  const std::size_t width = column.components();
  std::vector<double> values(rows * width);
  readDoubles(column.values, rows, values.data());
  forEach(rows, [&](Index row) {
    const bool isVisible = onCells
                               ? mesh.elementOfCell[row] != kNone && !source.hidden.hasCell(row)
                               : mesh.vertexOfPoint[row] != kNone && !source.hidden.hasPoint(row);
    if (!isVisible || !column.has(row))
      std::fill_n(&values[row * width], width, std::numeric_limits<double>::quiet_NaN());
  });
  return values;
}

std::vector<Range> rangesOf(const Partition& ranks, const std::vector<double>& values,
                            std::size_t components) {
  std::vector<Range> ranges;
  for (std::size_t k = 0; k < components; ++k) {
    double extremes[2] = {-HUGE_VAL, -HUGE_VAL};
    for (std::size_t i = k; i < values.size(); i += components) {
      if (!std::isfinite(values[i])) continue;
      extremes[0] = std::max(extremes[0], -values[i]);
      extremes[1] = std::max(extremes[1], values[i]);
    }
    ranks.max(extremes, 2);
    ranges.push_back({-extremes[0], extremes[1]});
  }
  return ranges;
}

void resample(const Adapted& adapted, const Layout& layout, const Welded* reference,
              const Options& options, Moved& moved) {
  const Welded& input = adapted.input;
  checkConservedArrays(input.merged, options);
  const Wanted own = wantedOfInput(input, layout, options);
  Flags ownPoints = own.ofPoints;
  sampleDensities(adapted, layout, options, ownPoints, moved);
  samplePoints(adapted, layout, input, ownPoints, options, moved);
  sampleCells(adapted, layout, input, own.ofCells, moved);
  keepIntegrals(adapted, layout, options, moved);
  if (!reference) return;
  const MergedInput &merged = input.merged, &other = reference->merged;
  samplePoints(
      adapted, layout, *reference,
      wantedOfReference(other.pointColumns, merged.pointColumns, own.ofPoints, options.pinArray),
      options, moved);
  sampleCells(
      adapted, layout, *reference,
      wantedOfReference(other.cellColumns, merged.cellColumns, own.ofCells, options.regionArray),
      moved);
}

}  // namespace mmpde
