#include <algorithm>
#include <limits>
#include <numeric>

#include "engine/metric/FieldVariation.h"
#include "engine/metric/LocalFit.h"
#include "engine/output/Transfer.h"

// The value at barycentric coordinates b is the sum of b_j (u_j + g_j . (x - x_j) / 2), with the
// gradients g of cubic fits. That is the linear value plus, for each edge, b_i b_j times its bulge,
// (g_i - g_j) . (x_j - x_i) / 2.
namespace mmpde {
namespace {

/// Two rings, even round a vertex with five neighbours. With the gradients of quadratic fits, a
/// bump that is resampled a hundred times ends with twice the error.
constexpr int kCubicSamples = 15;
/// No bulge exceeds this many times the largest difference from either end to its neighbours.
/// Resolved data stay within it, while a plateau beside a front does not ring.
constexpr double kBulgePerRise = 2;

/// Cubics that take the vertex's own value. Only their last four terms have a ridge, so quadratics
/// come out exactly wherever the samples determine them.
using CubicFit = PolynomialFit<3, false>;
constexpr CubicFit::Terms kCubicRidges{0, 0, 0, 0, 0, 1e-3, 3e-3, 3e-3, 1e-3};
constexpr CubicFit::Terms kCubicFloors{1e-9, 1e-9, 3e-3, 3e-3, 3e-3, 1e-3, 1e-3, 1e-3, 1e-3};
constexpr double kCubicCore = 0.2;

/// The components of all fields, at the vertices that are asked for.
class Slopes {
 public:
  struct Slope {
    Vec3 gradient = Vec3::Zero();
    double mostBulge = 0;  ///< 0 where there is no fit, as near a value that is not finite.
  };

  /// `values` has `width` numbers for each point of the source.
  Slopes(const Welded& source, const Features& features, const std::vector<Stencil>& stencils,
         const std::vector<double>& values, std::size_t width)
      : mesh_(source.mesh), starts_(mesh_.points.size() + 1), width_(width) {
    Flags wanted(mesh_.points.size());
    for (const Stencil& stencil : stencils) {
      if (stencil.element == kNone) continue;
      for (const Index vertex : mesh_.elements[stencil.element]) wanted[vertex] = 1;
    }
    forEach(mesh_.vertexCount(), [&](Index v) {
      if (wanted[v]) starts_[v + 1] = hasOneSide(features, v) ? 1 : mesh_.fan(v).size();
    });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    slopes_.resize(starts_.back() * width);
    const Flags noMask;
    forEachChunk(mesh_.vertexCount(), [&](Index begin, Index end) {
      Neighbourhood around(mesh_, features, noMask, kCubicSamples);
      CubicFit fit;
      std::vector<std::size_t> rows;
      std::vector<SamplePair> rises;
      for (Index v = begin; v < end; ++v) {
        if (!wanted[v]) continue;
        around.forEachSide(v, [&] {
          fit.factorise(around, kCubicCore, kCubicRidges, kCubicFloors);
          rows.clear();
          for (const auto& sample : around.samples()) rows.push_back(source.pointAt(sample.corner));
          for (std::size_t k = 0; k < width; ++k) {
            around.rises([&](std::size_t i) { return values[rows[i] * width + k]; }, rises);
            store(around, fit.solve(around, rises), rises, k);
          }
        });
      }
    });
  }

  /// One for each component.
  const Slope* at(Index corner) const { return &slopes_[slotOf(corner) * width_]; }

 private:
  bool hasOneSide(const Features& features, Index vertex) const {
    const IndexRange fan = mesh_.fan(vertex);
    return mesh_.dimension == 2 && features.kinds[vertex] == VertexKind::Free &&
           std::none_of(fan.begin(), fan.end(), [&](Index corner) {
             return features.featureEdges[corner] || features.featureEdges[previousCorner(corner)];
           });
  }

  std::size_t slotOf(Index corner) const {
    const Index vertex = mesh_.vertexAt(corner);
    if (starts_[vertex + 1] - starts_[vertex] == 1) return starts_[vertex];
    const IndexRange fan = mesh_.fan(vertex);
    return starts_[vertex] + (std::lower_bound(fan.begin(), fan.end(), corner) - fan.begin());
  }

  void store(const Neighbourhood& around, const CubicFit::Terms& cubic,
             const std::vector<SamplePair>& rises, std::size_t k) {
    const Eigen::Vector2d gradient =
        around.whitening().transpose().lazyProduct(Eigen::Vector2d(cubic[0], cubic[1]));
    if (!gradient.allFinite()) return;
    const IndexRange corners = around.corners();
    const Index vertex = around.samples()[0].vertex;
    const bool hasOneSlot = starts_[vertex + 1] - starts_[vertex] == 1;
    Slope slope;
    for (Index i = 1; i < static_cast<Index>(around.samples().size()); ++i) {
      if (around.samples()[i].isNeighbour)
        slope.mostBulge = std::max(slope.mostBulge, kBulgePerRise * std::abs(rises[i / 2][i % 2]));
    }
    if (mesh_.dimension == 2) slope.gradient = around.axes().lazyProduct(gradient);
    for (const Index corner : corners) {
      if (mesh_.dimension == 1) {
        const Index other = mesh_.elements[corner / 3][1 - corner % 3];
        const Vec3 along = (mesh_.points[other] - mesh_.points[vertex]).normalized();
        slope.gradient = (corner == *corners.first ? gradient[0] : -gradient[0]) * along;
      }
      slopes_[slotOf(corner) * width_ + k] = slope;
      if (hasOneSlot) break;
    }
  }

  const Mesh& mesh_;
  std::vector<Index> starts_;  ///< A vertex has no slot, one, or one for each of its corners.
  std::size_t width_;
  std::vector<Slope> slopes_;
};

/// What the quadratic adds to the linear value of component k.
double quadraticTerm(const Mesh& mesh, const Stencil& stencil,
                     const std::array<const Slopes::Slope*, 3>& slopes, std::size_t k) {
  const auto& v = mesh.elements[stencil.element];
  double sum = 0;
  for (int i = 0; i < (mesh.dimension == 2 ? 3 : 1); ++i) {
    const int j = (i + 1) % 3;
    if (!stencil.uses(i) || !stencil.uses(j)) continue;
    const Slopes::Slope &a = slopes[i][k], &b = slopes[j][k];
    const double bulge = (a.gradient - b.gradient).dot(mesh.points[v[j]] - mesh.points[v[i]]) / 2;
    const double most = std::min(a.mostBulge, b.mostBulge);
    sum += stencil.weights[i] * stencil.weights[j] * std::clamp(bulge, -most, most);
  }
  return sum;
}

/// Values on a surface do not tell how a field changes across it, unless they are linear in space,
/// as heights and coordinates are. Adds the gradient of each component, if it has one such.
void addSlopesInSpace(const Welded& source, const Column& column, const std::vector<double>& values,
                      std::vector<std::optional<Vec3>>& slopes) {
  const Mesh& mesh = source.mesh;
  const std::size_t width = column.components();
  Field field{1, std::vector<double>(mesh.points.size())};
  if (column.values.type == ValueType::Float32)
    field.precision = std::numeric_limits<float>::epsilon();
  for (std::size_t k = 0; k < width; ++k) {
    forEach(mesh.vertexCount(), [&](Index v) {
      field.values[v] = values[source.pointAt(*mesh.fan(v).first) * width + k];
    });
    slopes.push_back(UnitField({mesh, source.features}, field).slopeIfLinear(0));
  }
}

}  // namespace

void makeQuadratic(const Welded& source, const Features& features,
                   const std::vector<Stencil>& stencils, const std::vector<Vec3>& positions,
                   const std::vector<SampledField>& fields) {
  const Mesh& mesh = source.mesh;
  std::size_t width = 0;
  for (const SampledField& field : fields) width += field.column.components();
  if (width == 0) return;
  std::vector<double> values(source.merged.pointCount() * width);
  std::vector<Range> ranges;
  std::vector<std::optional<Vec3>> inSpace;
  for (const SampledField& field : fields) {
    const std::vector<double> own = visibleValues(source, field.column, false);
    const std::size_t components = field.column.components();
    for (std::size_t row = 0; row * components < own.size(); ++row)
      std::copy_n(&own[row * components], components, &values[row * width + ranges.size()]);
    for (const Range& range : rangesOf(mesh.partition, own, components)) ranges.push_back(range);
    addSlopesInSpace(source, field.column, own, inSpace);
  }
  const Slopes slopes(source, features, stencils, values, width);

  forEach(static_cast<Index>(stencils.size()), [&](Index point) {
    const Stencil& stencil = stencils[point];
    if (stencil.element == kNone) return;
    std::array<const Slopes::Slope*, 3> atCorners{};
    for (int i = 0; i <= mesh.dimension; ++i) atCorners[i] = slopes.at(3 * stencil.element + i);
    const Vec3 lift =
        positions[point] - interpolate(mesh, mesh.points, {stencil.element, stencil.weights});
    std::size_t k = 0;
    const auto addTo = [&](auto* row, std::size_t components) {
      for (auto* value = row + point * components; components > 0; --components, ++value, ++k) {
        const double sum = *value + (inSpace[k] ? inSpace[k]->dot(lift)
                                                : quadraticTerm(mesh, stencil, atCorners, k));
        if (sum == *value || !std::isfinite(sum)) continue;
        *value = static_cast<std::decay_t<decltype(*value)>>(
            std::clamp(sum, ranges[k].low, ranges[k].high));
      }
    };
    for (const auto& [column, result] : fields) {
      if (result.type == ValueType::Float32) {
        addTo(writableValues<float>(result), column.components());
      } else {
        addTo(writableValues<double>(result), column.components());
      }
    }
  });
}

}  // namespace mmpde
