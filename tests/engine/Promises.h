#pragma once

#include <memory>

#include "Shapes.h"
#include "engine/flow/Flow.h"

// What the flow promises, measured without its help.
namespace mmpde::test {

struct RunOptions : FlowOptions, GuardOptions {};

/// A mesh, ready to flow on its own elements or on a formula.
struct Setting {
  explicit Setting(const InputMesh& input, const FeatureOptions& options = {},
                   const ScalarFunction& phi = {});

  FlowResult run(const RunOptions& options = {}, const Metric& metric = UniformMetric()) const {
    return flow({mesh, features}, *surface, metric, makeGuards(*surface, options), options);
  }

  Mesh mesh;
  Features features;
  std::unique_ptr<Surface> surface;
};

std::vector<Vec3> positionsOf(const FlowResult& result);

/// The root mean square of the distances between matching points.
double rmsDistance(const std::vector<Vec3>& some, const std::vector<Vec3>& others);

/// Edges that turned by under 60 degrees in the input and now turn by over 90.
int newFolds(const Mesh& mesh, const std::vector<Vec3>& points);

/// Both ways, at dense samples, over the diagonal.
double shapeDistance(const Mesh& mesh, const std::vector<Vec3>& points);

/// Expects no fold, no NaN and no new sliver, the shape kept and the held vertices in place.
void expectSound(const Setting& setting, const FlowResult& result, double tolerance);

}  // namespace mmpde::test
