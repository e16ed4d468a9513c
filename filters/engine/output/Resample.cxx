#include "engine/output/Resample.h"

#include "engine/Threads.h"
#include "engine/surface/Sources.h"

namespace mmpde {
namespace {

/// The rows that the points' new values are made of. `nearest` is kNone for a point that has none.
struct Stencils {
  struct Blend {
    std::array<Index, 3> rows;
    Vec3 weights;
  };
  std::vector<Index> nearest;
  std::vector<Blend> blends;

  explicit Stencils(Index count) : nearest(count, kNone), blends(count) {}

  void set(Index point, const Welded& source, const Location& at) {
    Blend& blend = blends[point];
    for (int k = 0; k < 3; ++k) {
      blend.rows[k] = source.pointAt(3 * at.element + std::min(k, source.mesh.dimension));
    }
    blend.weights = at.weights;
    int heaviest = 0;
    at.weights.maxCoeff(&heaviest);
    nearest[point] = blend.rows[heaviest];
  }
};

/// Overwrites `result`, which holds the nearest values, where a point lies between rows.
template <class Real>
void blendRows(const Column& column, const Stencils& stencils, Array& result) {
  // Below this a weight is rounding, and must not let a NaN spread from a masked point.
  constexpr double kLeastWeight = 1e-12;
  const auto* from = valuesOf<Real>(column.values);
  auto* to = writableValues<Real>(result);
  const std::size_t width = column.components();
  forEach(static_cast<Index>(stencils.nearest.size()), [&](Index point) {
    const Index nearest = stencils.nearest[point];
    if (nearest == kNone) return;
    const auto& [rows, weights] = stencils.blends[point];
    Real* row = to + point * width;
    for (std::size_t k = 0; k < width; ++k) {
      // Adding differences keeps a constant field constant to the last bit.
      double change = 0;
      for (int j = 0; j < 3; ++j) {
        if (weights[j] <= kLeastWeight || rows[j] == nearest) continue;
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

/// A corner at each point, from an element that uses that very point if there is one.
std::vector<Index> cornersOfPoints(const Welded& input, const std::vector<Index>& vertices) {
  const Mesh& mesh = input.mesh;
  std::vector<Index> corners(vertices.size(), kNone);
  forEach(static_cast<Index>(vertices.size()), [&](Index point) {
    if (vertices[point] == kNone) return;
    const IndexRange fan = mesh.fan(vertices[point]);
    const auto* own = std::find_if(fan.begin(), fan.end(),
                                   [&](Index corner) { return input.pointAt(corner) == point; });
    corners[point] = own != fan.end() ? *own : *fan.begin();
  });
  return corners;
}

class Resampler {
 public:
  Resampler(const Welded& input, const std::vector<Index>& vertices, const FlowResult& result)
      : input_(input),
        sites_(result.sites),
        sources_(input.mesh, input.features, result.sites),
        corners_(cornersOfPoints(input, vertices)) {}

  /// On the input itself, what has not moved gets no source, and so keeps its own values.
  Stencils pointSources(const Welded& source) const {
    Stencils stencils(input_.flat.pointCount());
    forEach(input_.flat.pointCount(), [&](Index point) {
      const Index corner = corners_[point];
      if (corner == kNone) return;
      if (&source != &input_) {
        stencils.set(point, source, sources_.ofCorner(corner, source.mesh));
      } else if (hasMoved(input_.mesh.vertexAt(corner))) {
        stencils.set(point, source, sources_.ofCorner(corner));
      }
    });
    return stencils;
  }

  std::vector<Index> cellSources(const Welded& source) const {
    const Mesh& mesh = input_.mesh;
    std::vector<Index> cellOfElement(mesh.elementCount(), kNone);
    forEach(mesh.elementCount(), [&](Index element) {
      const auto& v = mesh.elements[element];
      if (std::max({v[0], v[1], v[2]}) >= mesh.trackedVertices) return;
      if (&source != &input_) {
        cellOfElement[element] =
            source.mesh.cellOfElement[sources_.ofElement(element, source.mesh)];
      } else if (hasMoved(v[0]) || hasMoved(v[1]) || hasMoved(v[2])) {
        cellOfElement[element] = mesh.cellOfElement[sources_.ofElement(element)];
      }
    });
    std::vector<Index> cells(mesh.elementOfCell.size());
    forEach(static_cast<Index>(cells.size()), [&](Index cell) {
      const Index element = mesh.elementOfCell[cell];
      cells[cell] = element == kNone ? kNone : cellOfElement[element];
    });
    return cells;
  }

 private:
  bool hasMoved(Index vertex) const {
    return sites_[vertex].position != input_.mesh.points[vertex];
  }

  const Welded& input_;
  const std::vector<Site>& sites_;
  Sources sources_;
  std::vector<Index> corners_;
};

/// The columns to take from one mesh, by their places in its Flat.
struct Wanted {
  std::vector<Index> ofPoints;
  std::vector<Index> ofCells;
  bool empty() const { return ofPoints.empty() && ofCells.empty(); }
};

bool followsPosition(const Column& column, const std::string& constraint) {
  using Kind = Column::Kind;
  return (column.kind == Kind::Field || column.kind == Kind::Normal ||
          column.kind == Kind::Label) &&
         (constraint.empty() || column.name() != constraint);
}

/// The reference's arrays override the input's, except those that travel.
std::vector<Index> referenceColumns(const Columns& reference, const Columns& input,
                                    const std::string& constraint, bool resample) {
  std::vector<Index> wanted;
  for (Index i = 0; i < static_cast<Index>(reference.size()); ++i) {
    const Column& column = reference[i];
    const bool travels = std::any_of(input.begin(), input.end(), [&](const Column& own) {
      return own.name() == column.name() && !(resample && followsPosition(own, constraint));
    });
    if (followsPosition(column, constraint) && !travels && !column.name().empty())
      wanted.push_back(i);
  }
  return wanted;
}

std::vector<Index> inputColumns(const Columns& input, const std::string& constraint,
                                const Flags& carried) {
  std::vector<Index> wanted;
  for (Index i = 0; i < static_cast<Index>(input.size()); ++i) {
    if (followsPosition(input[i], constraint) && (carried.empty() || !carried[i]))
      wanted.push_back(i);
  }
  return wanted;
}

void sampleFrom(const Resampler& resampler, const Welded& source, bool isInput,
                const Wanted& wanted, Moved& moved) {
  const auto add = [&](const Columns& columns, Index i, const std::vector<Index>& rows,
                       const Stencils* stencils, std::vector<NewColumn>& results) {
    NewColumn& result = results.emplace_back(sampleColumn(columns[i], rows, stencils));
    result.replaces = isInput ? i : kNone;
  };
  if (!wanted.ofPoints.empty()) {
    const Stencils stencils = resampler.pointSources(source);
    for (const Index i : wanted.ofPoints) {
      add(source.flat.pointColumns, i, stencils.nearest, &stencils, moved.pointColumns);
    }
  }
  if (!wanted.ofCells.empty()) {
    const std::vector<Index> cells = resampler.cellSources(source);
    for (const Index i : wanted.ofCells) {
      add(source.flat.cellColumns, i, cells, nullptr, moved.cellColumns);
    }
  }
}

}  // namespace

void resample(const Welded& input, const Welded* reference, const std::vector<Index>& vertices,
              const FlowResult& result, const Options& options, Moved& moved) {
  const Flat& flat = input.flat;
  const bool resamples = options.attributes != Options::Attributes::Carry;
  Wanted own, others;
  if (resamples) {
    own = {inputColumns(flat.pointColumns, options.pinArray, input.perCorner),
           inputColumns(flat.cellColumns, options.regionArray, {})};
  }
  if (reference) {
    others = {referenceColumns(reference->flat.pointColumns, flat.pointColumns, options.pinArray,
                               resamples),
              referenceColumns(reference->flat.cellColumns, flat.cellColumns, options.regionArray,
                               resamples)};
  }
  if (own.empty() && others.empty()) return;
  const Resampler resampler(input, vertices, result);
  sampleFrom(resampler, input, true, own, moved);
  if (reference) sampleFrom(resampler, *reference, false, others, moved);
}

}  // namespace mmpde
