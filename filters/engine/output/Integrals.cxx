#include <algorithm>
#include <limits>
#include <set>

#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/geometry/Parts.h"
#include "engine/output/Transfer.h"

// ConservedArrays: each keeps its integral over each connected part, within its range if it can.
namespace mmpde {
namespace {

/// The points or the cells of the input or of the output, as terms of an integral.
struct Quadrature {
  std::vector<Index> parts;     ///< For each row, or kNone if it is not on the moving mesh.
  std::vector<double> weights;  ///< 0 for a row that another row, or another process, stands for.

  explicit Quadrature(std::size_t rows) : parts(rows, kNone), weights(rows) {}
};

enum class Change : std::uint8_t { Frozen, None, Moved };

/// The points or the cells of both meshes.
struct Quadratures {
  Quadrature before;
  Quadrature after;
  std::vector<Change> changes;  ///< For each row of the output.

  Quadratures(std::size_t oldRows, std::size_t newRows)
      : before(oldRows), after(newRows), changes(newRows, Change::None) {}
};

using CellPoints = std::array<Index, 3>;

double sizeOfCell(int dimension, const std::vector<Vec3>& points, const CellPoints& cell) {
  return dimension == 2 ? areaNormal(points, cell).norm() / 2
                        : (points[cell[1]] - points[cell[0]]).norm();
}

CellPoints pointsOfCell(const MergedInput& merged, Index cell) {
  return {merged.pointAt(cell, 0), merged.pointAt(cell, 1),
          merged.pointAt(cell, merged.mesh.dimension)};
}

/// The output's points for each of its cells, if they are not the input's.
std::vector<CellPoints> newCellsOf(const Adapted& adapted, const Layout& layout) {
  std::vector<CellPoints> cells;
  if (!adapted.remeshed || !layout.blocks) return cells;
  const int dimension = adapted.mesh.dimension;
  cells.resize(layout.elements.size());
  for (const MergedBlock& block : *layout.blocks) {
    const auto* ids = valuesOf<std::int64_t>(block.shape.cells[dimension].connectivity);
    for (Index i = 0; i < block.cells.count; ++i, ids += dimension + 1) {
      for (int k = 0; k < 3; ++k) {
        cells[block.cells.first + i][k] =
            block.points.first + static_cast<Index>(ids[std::min(k, dimension)]);
      }
    }
  }
  return cells;
}

/// Whether a cell of the input is a term of the integrals on this process.
bool isIntegrated(const Welded& input, Index cell) {
  const Index element = input.mesh.elementOfCell[cell];
  const InputMesh& given = input.merged.mesh;
  return element != kNone && input.mesh.cellOfElement[element] == cell &&
         !input.hidden.hasCell(cell) &&
         (input.mesh.partition.isSerial() || (cell < given.ownCellCount() && !given.isGhost(cell)));
}

/// Point data count as linear over each cell. Sizes are those of the cells as the caller has them.
Quadratures quadraturesOf(const Adapted& adapted, const Layout& layout, const Moved& moved,
                          const Parts& parts, bool onCells) {
  const Welded& input = adapted.input;
  const MergedInput& merged = input.merged;
  const int dimension = input.mesh.dimension;
  Quadratures result(onCells ? merged.mesh.cellCount() : merged.pointCount(),
                     onCells ? layout.elements.size() : layout.corners.size());
  // `cell` is on the mesh with `points`, and lies over the input's cell `source`.
  const auto add = [&](Quadrature& rows, Index cell, Index source, const CellPoints& corners,
                       const std::vector<Vec3>& points) {
    const Index element = input.mesh.elementOfCell[source];
    if (element == kNone) return;
    const double size = isIntegrated(input, source) ? sizeOfCell(dimension, points, corners) : 0;
    const int terms = onCells ? 1 : dimension + 1;
    for (int k = 0; k < terms; ++k) {
      const Index row = onCells ? cell : corners[k];
      rows.parts[row] = parts.of(element);
      rows.weights[row] += size / terms;
      if (&rows == &result.after && !input.features.frozen.empty() &&
          input.features.frozen[element])
        result.changes[row] = Change::Frozen;
    }
  };
  for (Index cell = 0; cell < merged.mesh.cellCount(); ++cell)
    add(result.before, cell, cell, pointsOfCell(merged, cell), merged.mesh.points);

  const auto hasMoved = [&](Index point) {
    return moved.points[point] != merged.mesh.points[layout.rowOfPoint(point)];
  };
  const std::vector<CellPoints> newCells = newCellsOf(adapted, layout);
  for (Index cell = 0; cell < static_cast<Index>(layout.elements.size()); ++cell) {
    const Index source = layout.keepsRows() ? cell : layout.cellRows[cell];
    const CellPoints corners = newCells.empty() ? pointsOfCell(merged, cell) : newCells[cell];
    add(result.after, cell, source, corners, moved.points);
    const Index element = layout.elements[cell];
    if (onCells && element != kNone && result.changes[cell] == Change::None &&
        !(layout.keepsRows() && adapted.isUnchanged(element)))
      result.changes[cell] = Change::Moved;
  }
  for (Index point = 0; !onCells && point < static_cast<Index>(moved.points.size()); ++point) {
    if (hasMoved(point)) result.changes[point] = Change::Moved;
  }
  return result;
}

/// Gives one component of a column the integral that it had in each part. Collective.
class IntegralKeeper {
 public:
  IntegralKeeper(const Parts& parts, const Quadratures& rows, double* values, std::size_t width)
      : parts_(parts), rows_(rows), values_(values), width_(width) {}

  void restore(const Partition& ranks, const double* given, const Range& range) {
    const auto itself = [](Index, double u) { return u; };
    const Parts::Table wanted = integrals(rows_.before, given, itself);
    const Parts::Table rounding =
        kRounding * integrals(rows_.before, given, [](Index, double u) { return std::abs(u); });
    const auto isRestored = [&] {
      missing_ = wanted - integrals(rows_.after, values_, itself);
      missing_ = (missing_.array().abs() > rounding.array()).select(missing_, 0);
      return !ranks.any(!missing_.isZero(0));
    };
    const auto room = [&](Index row, double u) {
      return missing_(rows_.after.parts[row], 0) > 0 ? range.high - u : u - range.low;
    };
    const auto roomAnywhere = [&](Index row, double u) {
      return rows_.changes[row] == Change::Frozen ? 0 : room(row, u);
    };
    if (isRestored()) return;
    scaleWhereOutOfRoom(integrals(rows_.after, values_, roomAnywhere));

    // First the values between the extremes change, in their order, so that plateaus stay flat and
    // a zero background stays empty. Only then the extremes, and last what has not moved.
    constexpr int kGentleRounds = 3;
    for (int round = 0; round < kGentleRounds + 2 && !isRestored(); ++round) {
      spread(range, [&](Index row, double u) {
        if (round > kGentleRounds) return roomAnywhere(row, u);
        if (rows_.changes[row] != Change::Moved) return 0.0;
        if (round == kGentleRounds) return room(row, u);
        return (u - range.low) / (range.high - range.low) * (range.high - u);
      });
    }
  }

 private:
  static constexpr double kRounding = 16 * std::numeric_limits<double>::epsilon();

  /// Of term(row, value) over the finite values. Kahan's sums keep the error from growing with the
  /// mesh.
  template <class Term>
  Parts::Table integrals(const Quadrature& rows, const double* values, const Term& term) const {
    Parts::Table sums = Parts::Table::Zero(parts_.count(), 1);
    std::vector<double> errors(parts_.count());
    for (Index row = 0; row < static_cast<Index>(rows.parts.size()); ++row) {
      const double value = values[row * width_];
      if (rows.weights[row] == 0 || !std::isfinite(value)) continue;
      double &sum = sums(rows.parts[row], 0), &error = errors[rows.parts[row]];
      const double added = rows.weights[row] * term(row, value) - error, next = sum + added;
      error = next - sum - added;
      sum = next;
    }
    parts_.sum(sums);
    return sums;
  }

  /// Calls change(row, part, value) for the finite values in parts that miss something.
  template <class ChangeValue>
  void forEachValue(const ChangeValue& change) {
    forEach(static_cast<Index>(rows_.after.parts.size()), [&](Index row) {
      const Index part = rows_.after.parts[row];
      double& value = values_[row * width_];
      if (part != kNone && missing_(part, 0) != 0 && std::isfinite(value)) change(row, part, value);
    });
  }

  /// Shares out what is missing, changing no value by more than most(row, value).
  template <class Most>
  void spread(const Range& range, const Most& most) {
    const Parts::Table capacities = integrals(rows_.after, values_, most);
    forEachValue([&](Index row, Index part, double& value) {
      if (isScaled_[part] || !(capacities(part, 0) > 0)) return;
      const double share = std::clamp(missing_(part, 0) / capacities(part, 0), -1.0, 1.0);
      value = std::clamp(value + share * most(row, value), range.low, range.high);
    });
  }

  /// Where the range cannot hold the integral, as when a constant's surface has shrunk, values are
  /// scaled and keep their signs.
  void scaleWhereOutOfRoom(const Parts::Table& room) {
    const auto magnitude = [&](Index row, double u) {
      return rows_.changes[row] == Change::Frozen ? 0 : std::abs(u);
    };
    const Parts::Table magnitudes = integrals(rows_.after, values_, magnitude);
    isScaled_.resize(parts_.count());
    for (Index part = 0; part < parts_.count(); ++part)
      isScaled_[part] = std::abs(missing_(part, 0)) > room(part, 0) && magnitudes(part, 0) > 0;
    forEachValue([&](Index row, Index part, double& value) {
      if (isScaled_[part]) value += missing_(part, 0) / magnitudes(part, 0) * magnitude(row, value);
    });
  }

  const Parts& parts_;
  const Quadratures& rows_;
  double* values_;
  std::size_t width_;
  Parts::Table missing_;
  Flags isScaled_;
};

/// `sampled` has the column's new values, where they are not those of the rows that travel.
void keepIntegralsOf(const Adapted& adapted, const Layout& layout, const Parts& parts,
                     const Quadratures& rows, bool onCells, NewColumn& sampled) {
  const Welded& input = adapted.input;
  const Column& column =
      (onCells ? input.merged.cellColumns : input.merged.pointColumns)[sampled.replaces];
  const std::size_t width = column.components();
  const std::vector<double> given = visibleValues(input, column, onCells);
  const auto count = static_cast<Index>(rows.changes.size());
  std::vector<double> values(count * width);
  readDoubles(sampled.values, count, values.data());
  const std::vector<double> unchanged = values;
  Flags isHidden(count);
  forEach(count, [&](Index row) {
    const Index own = layout.keepsRows() ? row
                      : onCells          ? layout.cellRows[row]
                                         : layout.pointRows[row];
    isHidden[row] = !column.has(own) || rows.after.parts[row] == kNone ||
                    (onCells ? input.hidden.hasCell(own) : input.hidden.hasPoint(own));
    if (isHidden[row]) {
      std::fill_n(&values[row * width], width, std::numeric_limits<double>::quiet_NaN());
    } else if (!sampled.present[row]) {
      std::copy_n(&given[own * width], width, &values[row * width]);
      sampled.present[row] = 1;
    }
  });
  const std::vector<Range> ranges = rangesOf(input.mesh.partition, given, width);
  for (std::size_t k = 0; k < width; ++k) {
    IntegralKeeper(parts, rows, values.data() + k, width)
        .restore(input.mesh.partition, given.data() + k, ranges[k]);
  }
  forEach(count, [&](Index row) {
    if (isHidden[row]) std::copy_n(&unchanged[row * width], width, &values[row * width]);
  });
  writeDoubles(values.data(), sampled.values);
}

/// Null if the column can be a density.
const char* whyNoDensity(const Column& column, bool onCells, const Options& options) {
  const auto& totals = options.totalArrays;
  const std::string& name = column.name();
  if (isText(column.values)) return "holds text";
  if (column.kind == Column::Kind::Normal) return "holds normals";
  if (column.kind == Column::Kind::Report) return "is one that this filter replaces";
  if (column.kind > Column::Kind::Label || name == names::kValidMask) return "holds ids or masks";
  if (!onCells) return name == options.pinArray ? "is the PinArray too" : nullptr;
  if (name == options.regionArray) return "is the RegionArray too";
  if (name == options.frozenArray) return "is the FrozenArray too";
  return std::count(totals.begin(), totals.end(), name) > 0 ? "is in TotalArrays too" : nullptr;
}

}  // namespace

bool isConserved(const Column& column, const Options& options) {
  const auto& names = options.conservedArrays;
  return column.isUsers() && !column.name().empty() &&
         std::count(names.begin(), names.end(), column.name()) > 0;
}

void checkConservedArrays(const MergedInput& merged, const Options& options) {
  for (const std::string& name : options.conservedArrays) {
    bool isFound = false;
    std::set<std::string> others;
    for (const bool onCells : {false, true}) {
      for (const Column& column : onCells ? merged.cellColumns : merged.pointColumns) {
        if (!column.isUsers() || column.name().empty()) continue;
        const char* fault = whyNoDensity(column, onCells, options);
        if (!fault) others.insert(column.name());
        if (column.name() != name) continue;
        isFound = true;
        if (fault) refuse("ConservedArrays ", inQuotes(name), " ", fault, ". Choose a density.");
      }
    }
    if (isFound) continue;
    std::string list;
    for (const std::string& other : others) list += (list.empty() ? "" : ", ") + inQuotes(other);
    refuse("ConservedArrays ", inQuotes(name), " is not a point or cell array of the input. ",
           list.empty() ? "It has none that could be a density" : "Choose from " + list, ".");
  }
}

void keepIntegrals(const Adapted& adapted, const Layout& layout, const Options& options,
                   Moved& moved) {
  if (options.conservedArrays.empty()) return;
  const MergedInput& merged = adapted.input.merged;
  const Parts parts = Parts::connected(adapted.input.mesh);
  for (const bool onCells : {false, true}) {
    const Columns& columns = onCells ? merged.cellColumns : merged.pointColumns;
    std::optional<Quadratures> rows;
    for (NewColumn& sampled : onCells ? moved.cellColumns : moved.pointColumns) {
      if (sampled.replaces == kNone || !isConserved(columns[sampled.replaces], options)) continue;
      if (!rows) rows = quadraturesOf(adapted, layout, moved, parts, onCells);
      keepIntegralsOf(adapted, layout, parts, *rows, onCells, sampled);
    }
  }
}

}  // namespace mmpde
