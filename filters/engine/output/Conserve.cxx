#include <Eigen/LU>
#include <numeric>
#include <unordered_set>
#include <utility>

#include "engine/Threads.h"
#include "engine/mesh/Walk.h"
#include "engine/output/Layout.h"
#include "engine/output/Transfer.h"
#include "engine/setup/Borders.h"

namespace mmpde {

struct Overlap {
  Index element;  ///< Of the source.
  double share;   ///< Of the moving element that lies over it.
};

/// Finds the source's elements under one of the moving mesh, without crossing a feature. It reuses
/// its memory, so each thread needs its own.
class OverlapFinder {
 public:
  OverlapFinder(const Adapted& adapted, const Sources& sources)
      : adapted_(adapted), sources_(sources) {}

  /// Never empty. The first is the element under the centroid, and the shares add up to about 1.
  const std::vector<Overlap>& under(Index element);

 private:
  const Adapted& adapted_;
  const Sources& sources_;
  std::vector<Overlap> found_;
  std::vector<std::pair<Index, bool>> pending_;  ///< With whether it is wound against the first.
  std::unordered_set<Index> seen_;
};

namespace {

using PlanePoint = Eigen::Vector2d;

/// The signed share of the triangle (0, 0), (1, 0), (0, 1) that another covers, by the clipping of
/// Sutherland and Hodgman. Nothing if they do not touch.
std::optional<double> shareOfTriangle(const std::array<PlanePoint, 3>& corners) {
  std::array<PlanePoint, 16> polygon, clipped;
  std::copy(corners.begin(), corners.end(), polygon.begin());
  int count = 3;
  for (int edge = 0; edge < 3; ++edge) {
    const auto depth = [edge](const PlanePoint& p) { return edge < 2 ? p[edge] : 1 - p.sum(); };
    int kept = 0;
    for (int i = 0; i < count; ++i) {
      const PlanePoint &a = polygon[i], &b = polygon[(i + 1) % count];
      if (depth(a) >= 0) clipped[kept++] = a;
      if ((depth(a) >= 0) != (depth(b) >= 0))
        clipped[kept++] = a + depth(a) / (depth(a) - depth(b)) * (b - a);
    }
    std::copy_n(clipped.begin(), kept, polygon.begin());
    count = kept;
  }
  double share = 0;
  for (int i = 0; i < count; ++i) {
    const PlanePoint &a = polygon[i], &b = polygon[(i + 1) % count];
    share += a.x() * b.y() - a.y() * b.x();
  }
  return count > 0 ? std::optional(share) : std::nullopt;
}

std::optional<double> shareOfSegment(double a, double b) {
  if (std::max(a, b) < 0 || std::min(a, b) > 1) return std::nullopt;
  return std::clamp(b, 0.0, 1.0) - std::clamp(a, 0.0, 1.0);
}

}  // namespace

const std::vector<Overlap>& OverlapFinder::under(Index element) {
  const Mesh& source = adapted_.input.mesh;
  const Features& features = adapted_.input.features;
  const bool isSurface = source.dimension == 2;
  const auto footAt = [&](int k) {
    return adapted_.flow.surfacePoints[adapted_.mesh.elements[element][k]].foot;
  };
  const Vec3 origin = footAt(0), along = footAt(1) - origin;
  Eigen::Matrix<double, 2, 3> sides;
  sides.row(0) = along;
  sides.row(1) = isSurface ? Vec3(footAt(2) - origin) : Vec3(along.unitOrthogonal());
  const Eigen::Matrix<double, 2, 3> toOwn = (sides * sides.transpose()).inverse() * sides;

  const Index first = sources_.ofElement(element);
  found_.clear();
  pending_ = {{first, false}};
  seen_ = {first};
  double winding = 0, total = 0;
  for (std::size_t next = 0; next < pending_.size() && toOwn.allFinite(); ++next) {
    const Index own = pending_[next].first;
    const bool isTurned = pending_[next].second;
    std::array<PlanePoint, 3> corners;
    for (int k = 0; k < 3; ++k)
      corners[k] = toOwn * (source.points[source.elements[own][k]] - origin);
    const auto share =
        isSurface ? shareOfTriangle(corners) : shareOfSegment(corners[0].x(), corners[1].x());
    if (!share && next > 0) continue;
    const double signedShare = share.value_or(0) * (isTurned ? -1 : 1);
    if (winding == 0) winding = signedShare;
    // What faces the other way is round the back of a thin part.
    if (signedShare * winding < 0 && std::abs(signedShare) > 1e-9) continue;
    found_.push_back({own, std::abs(signedShare)});
    total += std::abs(signedShare);
    for (Index corner = 3 * own; corner < 3 * own + source.cornersPerElement(); ++corner) {
      const Index vertex = source.vertexAt(corner);
      if (isSurface ? features.featureEdges[corner] : features.corners[vertex]) continue;
      const Index other = isSurface
                              ? source.opposite[corner]
                              : source.fan(vertex).first[0] + source.fan(vertex).first[1] - corner;
      const bool isAlike = isSurface ? source.vertexAt(other) != vertex : other % 3 != corner % 3;
      if (seen_.insert(other / 3).second) pending_.emplace_back(other / 3, isAlike == isTurned);
    }
  }
  if (!(total > 0)) found_ = {{first, 1}};
  return found_;
}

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

/// The element beyond a corner's half-edge, or on a curve its vertex, if Remesh may give up the
/// feature there. Otherwise kNone.
Index beyondCrease(const Mesh& mesh, const Features& features, Index corner) {
  if (mesh.dimension == 2) {
    const bool isCrease = features.featureEdges[corner] == kCrease && mesh.opposite[corner] >= 0;
    return isCrease ? mesh.opposite[corner] / 3 : kNone;
  }
  const Index vertex = mesh.vertexAt(corner);
  const IndexRange fan = mesh.fan(vertex);
  const bool isCrease = features.corners[vertex] && !features.pinned[vertex] && fan.size() == 2;
  return isCrease ? (fan.first[0] + fan.first[1] - corner) / 3 : kNone;
}

/// Remesh may merge a narrow ledge into its neighbours. A patch that has lost most of its size is
/// joined with one of those, which then holds its amounts. Renumbers both lists of patches.
void joinLostPatches(const Adapted& adapted, std::vector<Index>& ofSource,
                     std::vector<Index>& ofMesh) {
  const Mesh& source = adapted.input.mesh;
  std::vector<double> surplus(ofSource.size());  // The new size less half of the old.
  for (Index e = 0; e < source.elementCount(); ++e)
    surplus[ofSource[e]] -= inputSize(source, e) / 2;
  for (Index e = 0; e < adapted.mesh.elementCount(); ++e) surplus[ofMesh[e]] += adapted.sizeOf(e);
  std::vector<Index> joined(ofSource.size());
  std::iota(joined.begin(), joined.end(), 0);
  const auto rootOf = [&](Index patch) {
    while (joined[patch] != patch) patch = joined[patch] = joined[joined[patch]];
    return patch;
  };
  for (bool hasJoined = true; std::exchange(hasJoined, false);) {
    for (const Index corner : source.fanCorners) {
      const Index own = rootOf(ofSource[corner / 3]);
      if (surplus[own] > 0) continue;
      const Index beyond = beyondCrease(source, adapted.input.features, corner);
      if (beyond == kNone || rootOf(ofSource[beyond]) == own) continue;
      joined[own] = rootOf(ofSource[beyond]);
      surplus[joined[own]] += surplus[own];
      hasJoined = true;
    }
  }
  for (Index& patch : ofSource) patch = rootOf(patch);
  for (Index& patch : ofMesh) patch = rootOf(patch);
}

Ledger ledgerOf(const Adapted& adapted, const Layout& layout) {
  const Welded& input = adapted.input;
  const Mesh& source = input.mesh;
  std::vector<Index> parts(source.elements.size());
  if (source.partition.isSerial()) {
    parts = findPatches(source, input.features);
  } else if (const Column* blocks = input.merged.cellColumnOf(Column::Kind::Block)) {
    for (Index e = 0; e < source.elementCount(); ++e)
      parts[e] = valuesOf<std::int32_t>(blocks->values)[source.cellOfElement[e]];
  }
  Ledger ledger{std::vector<Index>(input.merged.mesh.cellCount(), kNone),
                adapted.remeshed ? adapted.remeshed->patches : parts,
                Flags(adapted.mesh.elements.size(), 1)};
  if (adapted.remeshed) joinLostPatches(adapted, parts, ledger.ofElement);
  for (Index e = 0; e < source.elementCount() && !source.partition.isSerial(); ++e) {
    const Index cell = source.cellOfElement[e];
    ledger.counts[e] = cell < input.merged.mesh.ownCellCount() && !input.merged.mesh.isGhost(cell);
  }
  ledger.count = static_cast<Index>(source.partition.max(
                     parts.empty() ? 0 : *std::max_element(parts.begin(), parts.end()))) +
                 1;
  for (Index cell = 0; cell < input.merged.mesh.cellCount(); ++cell) {
    const Index element = source.elementOfCell[cell],
                vertex = source.vertexOfPoint[input.merged.pointAt(cell, 0)];
    if (element != kNone) {
      if (source.cellOfElement[element] == cell && (adapted.remeshed || ledger.counts[element]))
        ledger.ofCell[cell] = parts[element];
    } else if (!layout.keepsRows() && !input.merged.mesh.isGhost(cell)) {
      // A collapsed cell is gone, and leaves its amount to a neighbour.
      ledger.ofCell[cell] = parts[vertex == kNone ? 0 : *source.fan(vertex).begin() / 3];
    }
  }
  return ledger;
}

Conserved readAmounts(const Welded& input, Index index, const std::vector<double>& sizes,
                      Index elements) {
  const Column& column = input.merged.cellColumns[index];
  const Column* shares = input.merged.cellColumnOf(Column::Kind::Share);
  const Index cells = input.merged.mesh.cellCount();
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
    double sum = 0, total = 0, low = HUGE_VAL, high = -HUGE_VAL;
    for (const auto& [own, share] : overlaps) {
      const Index cell = source.cellOfElement[own];
      const double density = column.amounts(cell, k) / sizes[cell];
      if (!std::isfinite(density)) continue;
      sum += share * density;
      total += share;
      low = std::min(low, density);
      high = std::max(high, density);
    }
    const double middle = column.amounts(source.cellOfElement[overlaps[0].element], k);
    column.densities(element, k) = !std::isfinite(middle) ? middle
                                   : total > 0            ? std::clamp(sum / total, low, high)
                                                          : 0;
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
  Array model = input.merged.cellColumns[index].values;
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
    if (isNew) {
      rows.row(cell) = column.densities.row(element) * (column.isTotal ? sizes[element] : 1);
    } else {
      rows.row(cell) = column.amounts.row(cell);
    }
  });
  NewColumn result = columnOf(input, column.column, rows);
  result.present = std::move(present);
  return result;
}

/// Fills in the columns' densities. Returns, for each element, whether it has changed.
Flags averageDensities(const Adapted& adapted, const Layout& layout,
                       const std::vector<double>& oldSizes, std::vector<Conserved>& columns) {
  const Sources& sources = adapted.sources();
  Flags changed(adapted.mesh.elements.size());
  forEachChunk(adapted.mesh.elementCount(), [&](Index begin, Index end) {
    OverlapFinder finder(adapted, sources);
    std::vector<Overlap> own{{kNone, 1}};
    for (Index element = begin; element < end; ++element) {
      changed[element] =
          adapted.isTracked(element) && !(layout.keepsRows() && adapted.isUnchanged(element));
      own[0].element = element;
      const std::vector<Overlap>& overlaps = changed[element] ? finder.under(element) : own;
      for (Conserved& column : columns)
        average(adapted.input.mesh, overlaps, oldSizes, element, column);
    }
  });
  return changed;
}

}  // namespace

void averageOverOverlaps(const Adapted& adapted, const Layout& layout,
                         const std::vector<Index>& indices, Moved& moved) {
  if (indices.empty()) return;
  // With sizes of 1, a density is not multiplied and divided again, which could take it out of
  // range.
  const std::vector<double> ones(adapted.input.merged.mesh.cellCount(), 1);
  std::vector<Conserved> columns;
  columns.reserve(indices.size());
  for (const Index index : indices)
    columns.push_back(readAmounts(adapted.input, index, ones, adapted.mesh.elementCount()));
  const Flags changed = averageDensities(adapted, layout, ones, columns);
  for (const Conserved& column : columns)
    moved.cellColumns.push_back(conservedColumn(adapted.input, layout, column, ones, changed));
}

void conserve(const Adapted& adapted, const Layout& layout, Moved& moved) {
  const Welded& input = adapted.input;
  const Mesh& mesh = adapted.mesh;
  const auto& rules = input.cellRules;
  if (std::all_of(rules.begin(), rules.end(),
                  [](CellRule rule) { return rule <= CellRule::Sample; }))
    return;
  const std::vector<double> oldSizes = cellSizesOf(input.merged);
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

  const Flags changed = averageDensities(adapted, layout, oldSizes, columns);
  const Ledger ledger = ledgerOf(adapted, layout);
  for (Conserved& column : columns) {
    restoreIntegrals(mesh, ledger, sizes, changed, column);
    moved.cellColumns.push_back(conservedColumn(input, layout, column, sizes, changed));
  }
}

}  // namespace mmpde
