#include <gtest/gtest.h>

#include "Shapes.h"
#include "engine/setup/ArrayMetrics.h"

namespace mmpde::test {
namespace {

/// The metric that an array gives on a mesh.
class GivenMetric {
 public:
  GivenMetric(const InputMesh& mesh, const std::vector<double>& values, bool onCells,
              Options::Sizing sizing = Options::Sizing::Metric) {
    const auto points = static_cast<std::int64_t>(mesh.points.size());
    const std::int64_t rows = onCells ? mesh.cellCount() : points;
    MeshBlock block{
        {mesh.points.data(), ValueType::Float64, points, 3},
        {{{mesh.corners.data(), ValueType::Int32, mesh.cellCount(), mesh.dimension + 1}}}};
    (onCells ? block.cellData : block.pointData)
        .push_back(
            {values.data(), ValueType::Float64, rows, static_cast<int>(values.size() / rows), "h"});
    Options options;
    options.connectivity = Options::Connectivity::Remesh;
    options.sizing = sizing;
    options.metric = Options::Metric::PointArray;
    options.metricArray = "h";
    options.arrayMeaning = Options::ArrayMeaning::EdgeLength;
    const MergedInput merged = mergeBlocks({block}, mesh.dimension);
    mesh_ = weld(merged.mesh);
    Warnings warnings;
    metric_ = metricFromArray(weldInput(merged, mesh_, options), nullptr, options, warnings);
  }

  /// At a point that is reached from the input's `cell`.
  double size(const Vec3& at, Index cell) const {
    return 1 / std::sqrt(metric_->weight(surfacePoint(at, cell), Vec3::UnitZ()));
  }
  Tensor tensor(const Vec3& at, Index cell) const {
    return metric_->tensor(surfacePoint(at, cell));
  }
  Metric::Form form() const { return metric_->form(); }

 private:
  SurfacePoint surfacePoint(const Vec3& at, Index cell) const {
    return {at, at, 3 * mesh_.elementOfCell[cell]};
  }

  Mesh mesh_;
  std::unique_ptr<Metric> metric_;
};

/// Below and above the unit square's diagonal.
InputMesh twoTriangles() {
  InputMesh mesh;
  mesh.points = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}};
  mesh.corners = {0, 1, 2, 0, 2, 3};
  return mesh;
}

std::vector<double> rowsOf(const std::vector<Tensor>& tensors) {
  return {tensors[0].data(), tensors[0].data() + 9 * tensors.size()};
}

/// With these edge lengths along axes that are turned out of every plane.
Tensor turnedMetric(const Vec3& sizes) {
  const Tensor turn = Eigen::AngleAxisd(0.7, Vec3(1, 2, 3).normalized()).toRotationMatrix();
  return turn * sizes.cwiseAbs2().cwiseInverse().asDiagonal() * turn.transpose();
}

TEST(GivenSizes, AreLinearWhereTheySetTheSizing) {
  const std::vector<double> sizes{0.001, 0.021, 0.021, 0.001};
  EXPECT_NEAR(GivenMetric(twoTriangles(), sizes, false).size({0.5, 0.2, 0}, 0), 0.011, 1e-15);
  EXPECT_NEAR(GivenMetric(polyline({{0, 0, 0}, {1, 0, 0}}), {1, 3}, false).size({0.25, 0, 0}, 0),
              1.5, 1e-15);
  const GivenMetric relative(twoTriangles(), sizes, false, Options::Sizing::SameCount);
  EXPECT_NEAR(relative.size({0.5, 0.2, 0}, 0), std::sqrt(2 / (1e6 + 1 / 0.021 / 0.021)), 1e-15);
  EXPECT_EQ(GivenMetric(twoTriangles(), {0.1, 0.1}, true).form(), Metric::Form::Uniform);
}

TEST(GivenSizes, AreLinearAlongEachAxisOfATensor) {
  const Tensor thin = turnedMetric({1e-4, 1, 0.5}), thick = turnedMetric({0.1, 0.5, 0.5});
  const GivenMetric metric(twoTriangles(), rowsOf({thin, thick, thick, thin}), false);
  EXPECT_TRUE(metric.tensor({0.5, 0.2, 0}, 0).isApprox(turnedMetric({0.05005, 0.75, 0.5}), 1e-7));
  EXPECT_TRUE(metric.tensor({0, 0, 0}, 0).isApprox(thin, 1e-7));
}

TEST(GivenSizes, OfCellsHoldUpToTheBorderWhereTheFinerWins) {
  const GivenMetric metric(twoTriangles(), {0.01, 0.2}, true);
  EXPECT_DOUBLE_EQ(metric.size({0.5, 0.499, 0}, 0), 0.01);
  EXPECT_DOUBLE_EQ(metric.size({0.5, 0.501, 0}, 1), 0.2);
  EXPECT_DOUBLE_EQ(metric.size({0, 0.5, 0}, 1), 0.2);
  for (const Index cell : {0, 1}) {
    EXPECT_DOUBLE_EQ(metric.size({0.3, 0.3, 0}, cell), 0.01);
    EXPECT_DOUBLE_EQ(metric.size({1, 1, 0}, cell), 0.01);
  }
  const GivenMetric onCurve(polyline({{0, 0, 0}, {1, 0, 0}, {2, 0, 0}}), {0.5, 0.25}, true);
  EXPECT_DOUBLE_EQ(onCurve.size({0.99, 0, 0}, 0), 0.5);
  EXPECT_DOUBLE_EQ(onCurve.size({1, 0, 0}, 0), 0.25);
}

TEST(GivenSizes, OfTensorsMeetInTheirIntersection) {
  const GivenMetric metric(twoTriangles(),
                           rowsOf({turnedMetric({0.1, 1, 2}), turnedMetric({1, 0.2, 3})}), true);
  for (const Index cell : {0, 1})
    EXPECT_TRUE(metric.tensor({0.3, 0.3, 0}, cell).isApprox(turnedMetric({0.1, 0.2, 2}), 1e-12));
}

}  // namespace
}  // namespace mmpde::test
