#include "engine/setup/ArrayMetrics.h"

#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/metric/GivenSizes.h"

namespace mmpde {
namespace {

ArrayChoice metricArrayOf(const Options& options) {
  return {options.metricArray, options.metricArrayAssociation == Options::Association::Cells};
}

std::string metricArrayName(const Options& options) {
  return "MetricArray " + inQuotes(options.metricArray);
}

Numbers readMetricArray(const MergedInput& merged, const Options& options) {
  const ArrayChoice array = metricArrayOf(options);
  if (array.name.empty())
    refuse("MetricArray is not set, and this Metric needs it. Choose an array.");
  return numbersOf(columnsWith(merged, array, "MetricArray"), array.name,
                   array.onCells ? merged.mesh.cellCount() : merged.pointCount(),
                   metricArrayName(options));
}

Index rowAt(const Welded& source, bool onCells, Index corner) {
  return onCells ? source.mesh.cellOfElement[corner / 3] : source.pointAt(corner);
}

bool isHiddenRow(const Welded& source, bool onCells, Index row) {
  return onCells ? source.hidden.hasCell(row) : source.hidden.hasPoint(row);
}

/// The mean of the visible, finite values at each vertex's points, or of its cells. Differences are
/// averaged, so that equal values come out with their very bits.
std::vector<double> atVertices(const Welded& source, const Numbers& numbers, bool onCells) {
  const Mesh& mesh = source.mesh;
  const std::size_t width = numbers.components;
  std::vector<double> values(mesh.vertexCount() * width);
  forEach(mesh.vertexCount(), [&](Index vertex) {
    for (std::size_t k = 0; k < width; ++k) {
      double first = std::numeric_limits<double>::quiet_NaN(), sum = 0;
      int count = 0;
      for (const Index corner : mesh.fan(vertex)) {
        const Index row = rowAt(source, onCells, corner);
        const double value = numbers.values[row * width + k];
        if (!std::isfinite(value) || isHiddenRow(source, onCells, row)) continue;
        if (count++ == 0) first = value;
        sum += value - first;
      }
      values[vertex * width + k] = first + sum / std::max(count, 1);
    }
  });
  return values;
}

/// VTK orders a symmetric tensor XX, YY, ZZ, XY, YZ, XZ.
Tensor tensorFrom(const double* v, int components) {
  if (components == 9) return Eigen::Map<const Tensor>(v);
  return (Tensor() << v[0], v[3], v[5], v[3], v[1], v[4], v[5], v[4], v[2]).finished();
}

double weightFrom(double value, const Options& options) {
  return options.arrayMeaning == Options::ArrayMeaning::EdgeLength ? 1 / (value * value) : value;
}

/// By the pivots of its lower triangle.
bool isDefinite(const Tensor& t) {
  const double a = t(1, 0) / t(0, 0), b = t(2, 0) / t(0, 0);
  const double second = t(1, 1) - a * t(1, 0), across = t(2, 1) - b * t(1, 0);
  return t(0, 0) > 0 && second > 0 && t(2, 2) - b * t(2, 0) - across * across / second > 0;
}

/// Null if the row is a metric.
const char* faultOf(const double* row, int components, const Options& options) {
  constexpr double kAsymmetry = 1e-4;
  if (!std::all_of(row, row + components, [](double value) { return std::isfinite(value); })) {
    return "is missing or not finite";
  }
  if (components == 1) {
    if (row[0] <= 0) return "is not positive";
    return std::isnormal(weightFrom(row[0], options)) ? nullptr : "is too large or too small";
  }
  const Tensor given = tensorFrom(row, components);
  const Tensor tensor = given / given.cwiseAbs().maxCoeff();
  if ((tensor - tensor.transpose()).norm() > kAsymmetry) return "is not symmetric";
  return tensor.allFinite() && isDefinite(tensor) ? nullptr : "is not positive definite";
}

/// Rows that no element uses, such as the outer points of ghost cells, may hold anything.
void checkGivenMetric(const Welded& source, const Numbers& numbers, const Options& options) {
  const bool onCells = metricArrayOf(options).onCells;
  Flags used(onCells ? source.merged.mesh.cellCount() : source.merged.pointCount());
  for (const Index corner : source.mesh.fanCorners) used[rowAt(source, onCells, corner)] = 1;
  const std::size_t width = numbers.components;
  const auto fault = [&](Index row) {
    return faultOf(&numbers.values[row * width], numbers.components, options);
  };
  const auto bad = collect<Index>(static_cast<Index>(used.size()), [&](auto& found, Index row) {
    if (found.empty() && used[row] && !isHiddenRow(source, onCells, row) && fault(row))
      found.push_back(row);
  });
  if (bad.empty()) return;
  const Index row = bad.front();
  refuse(metricArrayName(options), " ", fault(row), " at ",
         onCells ? source.merged.describeCell(row) : source.merged.describePoint(row),
         width == 1 ? joined(" (", numbers.values[row], ")") : "", ". Give ",
         width == 1 ? "a positive value" : "a symmetric positive definite tensor",
         " everywhere; to follow a field, set Metric to Field Gradient or Field Hessian.");
}

/// Gives the vertices that have only hidden values the mean of the others.
void fillHiddenVertices(const Mesh& mesh, std::size_t width, std::vector<double>& values,
                        const Options& options) {
  std::vector<double> sums(width + 1);
  for (Index vertex = 0; vertex < mesh.ownedVertices; ++vertex) {
    if (std::isnan(values[vertex * width])) continue;
    for (std::size_t k = 0; k < width; ++k) sums[k] += values[vertex * width + k];
    ++sums[width];
  }
  mesh.partition.sum(sums.data(), sums.size());
  if (sums[width] == 0)
    refuse(metricArrayName(options), " has only hidden values. Choose another array.");
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) values[i] = sums[i % width] / sums[width];
  }
}

void warnOfMaskedValues(const Welded& source, const Field& field, const Options& options,
                        Warnings& warnings) {
  const Mesh& mesh = source.mesh;
  const std::size_t width = field.components;
  const double masked = mesh.partition.sum(sumOver(mesh.ownedVertices, [&](Index vertex) {
    if (isHiddenRow(source, field.fromCells,
                    rowAt(source, field.fromCells, *mesh.fan(vertex).begin())))
      return 0;
    const double* row = &field.values[vertex * width];
    return std::any_of(row, row + width, [](double value) { return std::isnan(value); }) ? 1 : 0;
  }));
  if (masked == 0) return;
  warnings.push_back(joined(metricArrayName(options), " is NaN, infinite or missing at ",
                            static_cast<std::int64_t>(masked),
                            masked == 1 ? " vertex" : " vertices",
                            ". The background metric is used there."));
}

/// metricOf(row) for each visible row that an element uses. Hidden ones give way to `ofVertices`.
template <class Value, class MetricOf>
CornerValues<Value> atCorners(const Welded& source, const Numbers& numbers, bool onCells,
                              const std::vector<Value>& ofVertices, const MetricOf& metricOf) {
  const Mesh& mesh = source.mesh;
  const std::size_t width = numbers.components;
  CornerValues<Value> result{{}, std::vector<Index>(3 * mesh.elements.size())};
  std::vector<Index> placeOfRow(numbers.values.size() / width, kNone);
  for (const Index corner : mesh.fanCorners) {
    const Index row = rowAt(source, onCells, corner);
    const bool isHidden = isHiddenRow(source, onCells, row);
    if (isHidden || placeOfRow[row] == kNone) {
      placeOfRow[row] = static_cast<Index>(result.values.size());
      result.values.push_back(isHidden ? ofVertices[mesh.vertexAt(corner)]
                                       : metricOf(&numbers.values[row * width]));
    }
    result.places[corner] = placeOfRow[row];
  }
  return result;
}

/// Weights, edge lengths or tensors, used as given. Throws InputError at the first unusable one.
std::unique_ptr<Metric> makeGivenMetric(const Welded& source, const BackgroundMesh& background,
                                        const Options& options) {
  const Numbers numbers = readMetricArray(source.merged, options);
  const int components = numbers.components;
  if (components != 1 && components != 6 && components != 9) {
    refuse(metricArrayName(options), " has ", components, " components. Choose an array with 1, ",
           "6 or 9; to follow a vector field, set Metric to Field Gradient or Field Hessian.");
  }
  checkGivenMetric(source, numbers, options);
  const bool onCells = metricArrayOf(options).onCells;
  std::vector<double> means = atVertices(source, numbers, onCells);
  fillHiddenVertices(source.mesh, components, means, options);
  const bool setsSizes = options.connectivity == Options::Connectivity::Remesh &&
                         options.sizing == Options::Sizing::Metric;
  const auto metricWith = [&](const auto& metricOf) {
    std::vector<decltype(metricOf(nullptr))> values(source.mesh.vertexCount());
    forEach(source.mesh.vertexCount(), [&](Index vertex) {
      values[vertex] = metricOf(&means[std::size_t{1} * vertex * components]);
    });
    return setsSizes
               ? makeSizeMetric(background, atCorners(source, numbers, onCells, values, metricOf))
               : makeSampledMetric(background, std::move(values));
  };
  if (components == 1)
    return metricWith([&](const double* row) { return weightFrom(*row, options); });
  return metricWith([&](const double* row) -> Tensor {
    const Tensor tensor = tensorFrom(row, components);
    return (tensor + tensor.transpose()) / 2;
  });
}

std::unique_ptr<Metric> makeFieldMetric(const Welded& source, const BackgroundMesh& background,
                                        const Options& options, Warnings& warnings) {
  const Numbers numbers = readMetricArray(source.merged, options);
  const Field field{numbers.components, atVertices(source, numbers, metricArrayOf(options).onCells),
                    numbers.precision, metricArrayOf(options).onCells};
  warnOfMaskedValues(source, field, options, warnings);
  const FieldOptions shaping{options.concentration, options.anisotropic, options.metricSmoothing};
  return options.metric == Options::Metric::FieldGradient
             ? makeGradientMetric(background, field, shaping)
             : makeHessianMetric(background, field, shaping);
}

bool holdsArray(const MergedInput& merged, const ArrayChoice& array) {
  return hasColumn(array.onCells ? merged.cellColumns : merged.pointColumns, array.name);
}

}  // namespace

std::unique_ptr<Metric> metricFromArray(const Welded& input, const Welded* reference,
                                        Options options, Warnings& warnings) {
  ArrayChoice array = metricArrayOf(options);
  const auto exists = [&](const ArrayChoice& choice) {
    return holdsArray(input.merged, choice) || (reference && holdsArray(reference->merged, choice));
  };
  if (!exists(array) && exists({array.name, !array.onCells})) array.onCells = !array.onCells;
  options.metricArrayAssociation =
      array.onCells ? Options::Association::Cells : Options::Association::Points;
  const bool onReference = reference && holdsArray(reference->merged, array);
  const Welded& source = onReference ? *reference : input;
  const BackgroundMesh background{source.mesh, source.features,
                                  onReference ? Background::Reference : Background::Input};
  return options.metric == Options::Metric::PointArray
             ? makeGivenMetric(source, background, options)
             : makeFieldMetric(source, background, options, warnings);
}

}  // namespace mmpde
