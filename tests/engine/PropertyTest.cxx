#include <gtest/gtest.h>

#include <cstdlib>
#include <random>

#include "AwkwardShapes.h"
#include "Remeshing.h"
#include "engine/Threads.h"
#include "engine/metric/Metric.h"
#include "engine/surface/Sources.h"

// Seeded runs on random meshes and settings. MMPDE_TEST_SEEDS=n tries more of them.
namespace mmpde::test {
namespace {

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  double between(double low, double high) { return low + (high - low) * engine_() / 4294967296.0; }
  double magnitude(double low, double high) { return low * std::pow(high / low, between(0, 1)); }
  int below(std::size_t count) { return static_cast<int>(engine_() % count); }

 private:
  std::mt19937 engine_;
};

/// A large one has over 4,000 vertices, so that its linear solves are loose.
InputMesh randomMesh(Dice& dice, bool isLarge) {
  const double shake = dice.between(0, 0.24), grading = dice.between(1, 3),
               bump = dice.between(0, 0.5);
  const unsigned seed = dice.below(1000);
  const int cells = 5 + dice.below(10) + (isLarge ? 60 : 0), rows = isLarge ? 8 : 1;
  const auto hills = [&](double u, double v) {
    return Vec3(std::pow(u, grading), v, bump * std::sin(5 * u) * std::cos(4 * v));
  };
  switch (dice.below(6)) {
    case 0:
      return icosphere(isLarge ? 5 : 1 + cells % 2, shake, seed);
    case 1:
      return torus(2 * cells, isLarge ? 40 : 8, shake, seed);
    case 2:
      return box(cells / 2, shake, seed);
    case 3:
      return moebiusStrip(4 * cells, 3 * rows);
    default:
      return grid(cells, 12 * rows, hills, {false, false, shake, seed});
  }
}

void damage(InputMesh& mesh, Dice& dice) {
  const Index first = 3 * dice.below(mesh.cellCount());
  const Index a = mesh.corners[first], b = mesh.corners[first + 1], c = mesh.corners[first + 2];
  std::vector<Vec3>& x = mesh.points;
  const double width = dice.below(3) == 0 ? 0 : dice.magnitude(1e-9, 0.05);
  const auto added = static_cast<Index>(x.size());
  switch (dice.below(8)) {
    case 0:
      x[a] += (1 - width) * (x[b] - x[a]);
      break;  // A needle.
    case 1:
      x[a] += (1 - width) * ((x[b] + x[c]) / 2 - x[a]);
      break;  // A cap.
    case 2:
      x[a] += 1.1 * ((x[b] + x[c]) / 2 - x[a]);
      break;  // A fold.
    case 3:
      std::swap(mesh.corners[first], mesh.corners[first + 1]);
      break;
    case 4:
      mesh.corners.erase(mesh.corners.begin() + first, mesh.corners.begin() + first + 3);
      break;
    case 5:
      mesh.corners.insert(mesh.corners.end(), {a, c, b});
      break;
    case 6:
      x[a] += dice.between(-3, 3) * (x[b] - x[a]).cross(x[c] - x[a]);
      break;  // A spike.
    default:  // A fin.
      x.emplace_back(x[a] + Vec3(0.03, 0.05, 0.1));
      mesh.corners.insert(mesh.corners.end(), {a, b, added});
  }
}

/// Junctions, thin sheets, tiny closed parts, pleats and mixed winding.
InputMesh awkwardMesh(Dice& dice) {
  const InputMesh plain = randomMesh(dice, false);
  const double small = dice.magnitude(1e-4, 0.05);
  const auto scaledBy = [](const Vec3& factors, const Vec3& shift) {
    return [=](const Vec3& p) -> Vec3 { return p.cwiseProduct(factors) + shift; };
  };
  const auto sheet = [&](double turn) {
    return grid(5, 8, [=](double u, double v) {
      return Vec3(u * std::cos(turn + u), u * std::sin(turn + u), v * v);
    });
  };
  const auto pleated = [=](double u, double v) {
    return Vec3(u + 0.15 * std::sin(4 * kPi * u), v, small * u + 0.1 * v * v);
  };
  InputMesh tetrahedron;
  tetrahedron.points = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  tetrahedron.corners = {0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3};
  switch (dice.below(8)) {
    case 0:
      return joinedMeshes(joinedMeshes(sheet(0), sheet(2)), sheet(dice.below(2) ? 4 : small));
    case 1:
      return closeShells(2, 0.03 + small);
    case 2:
      return mapped(dice.below(2) ? icosphere(2, 0.2) : box(4, 0.2),
                    scaledBy({1, 1, small}, Vec3::Zero()));
    case 3:
      return mapped(icosphere(2, 0.2), scaledBy({1, small, small}, Vec3::Zero()));
    case 4:
      return joinedMeshes(plain, mapped(dice.below(2) ? tetrahedron : icosphere(dice.below(2), 0.2),
                                        scaledBy(Vec3::Constant(small), {0, 0, 1.2})));
    case 5:
      return grid(24, 8, pleated, {false, false, 0.2});
    case 6:
      return joinedMeshes(plain, mapped(icosphere(1, 0.2), scaledBy({0.4, 0.4, 0.4}, {1, 0, 0})));
    default:
      InputMesh mixed = plain;
      for (std::size_t i = 0; i < mixed.corners.size(); i += 3) {
        if (dice.below(2)) std::swap(mixed.corners[i], mixed.corners[i + 1]);
      }
      return mixed;
  }
}

/// The whole run must not gain far less than a brief one.
void expectProgress(const Setting& setting, RunOptions options, const FlowResult& result) {
  options.finalTime = std::min(options.finalTime, 0.1 * options.tau / setting.mesh.elementCount());
  const FlowResult brief = setting.run(options);
  const double briefGain = brief.initial.energy - brief.final.energy;
  EXPECT_GE(result.initial.energy - result.final.energy, 0.5 * briefGain);
}

void expectPromisesKept(unsigned seed, int faults, bool isLarge, unsigned& idleRuns) {
  SCOPED_TRACE(testing::Message() << "seed " << seed);
  Dice dice(seed);
  InputMesh input = randomMesh(dice, isLarge);
  for (int i = 0; i < faults; ++i) damage(input, dice);
  FeatureOptions lines;
  lines.features = static_cast<FeatureRule>(dice.below(3));
  lines.boundary = static_cast<FeatureRule>(dice.below(2));
  lines.featureAngle = dice.between(20, 100);
  const Setting setting(dice.below(4) == 0 ? soup(input) : input, lines);
  RunOptions options;
  options.theta = dice.between(0.02, 1);
  options.p = 1 + dice.magnitude(0.05, 6);
  options.tau = dice.magnitude(1e-3, 1);
  options.finalTime = dice.magnitude(1e-4, 100);
  options.shapeTolerance = dice.magnitude(1e-4, 0.1);

  std::vector<Tensor> tensors;
  const double stretch = dice.below(2) == 0 ? 0 : dice.magnitude(1, 100);
  for (const Vec3& x : setting.mesh.points) {
    tensors.emplace_back(Tensor::Identity() + stretch * x * x.transpose());
  }
  const auto metric = makeSampledMetric({setting.mesh, setting.features}, tensors);
  const FlowResult result = setting.run(options, *metric);
  expectSound(setting, result, options.shapeTolerance);

  const Sources sources(setting.mesh, setting.features, result.surfacePoints);
  for (Index corner = 0; corner < 3 * setting.mesh.elementCount(); ++corner) {
    const Vec3 source = interpolate(setting.mesh, setting.mesh.points, sources.ofCorner(corner));
    ASSERT_LT((source - result.surfacePoints[setting.mesh.vertexAt(corner)].position).norm(), 1e-6);
  }
  idleRuns += positionsOf(result) == setting.mesh.points;
  if (stretch > 0) return;
  // Collapsed elements are left out of the first row, and count once they are opened.
  const bool hadCollapsed = faults > 0;
  for (std::size_t row = hadCollapsed ? 2 : 1; row < result.history.size(); ++row) {
    ASSERT_LE(result.history[row].quality.energy, result.history[row - 1].quality.energy);
  }
  if (!hadCollapsed) {
    EXPECT_LE(result.final.qali, std::max(2.0, result.initial.qali));
    expectProgress(setting, options, result);
  }
}

unsigned seedCount() {
  const char* asked = std::getenv("MMPDE_TEST_SEEDS");
  return asked ? std::stoul(asked) : 40;
}

/// A tight tolerance can hold a coarse mesh whole, so a few runs may do nothing.
void expectOfSeeds(unsigned seeds, bool isLarge, const std::function<int(unsigned)>& faultsOf) {
  unsigned idleRuns = 0;
  for (unsigned seed = 0; seed < seeds; ++seed) {
    expectPromisesKept(seed, faultsOf(seed), isLarge, idleRuns);
  }
  EXPECT_LE(idleRuns, seeds / 10);
}

TEST(Properties, EnergyFallsAndNothingFolds) {
  expectOfSeeds(seedCount(), false, [](unsigned) { return 0; });
}

TEST(Properties, DamagedMeshesGetNoWorse) {
  expectOfSeeds(seedCount(), false, [](unsigned seed) { return 1 + seed % 25; });
}

TEST(Properties, LargeMeshesKeepThemOnTwoThreads) {
  const auto faultsOf = [](unsigned seed) { return seed % 2 == 0 ? 0 : 40; };
  withThreads(2, [&] { expectOfSeeds(seedCount() / 5, true, faultsOf); });
}

enum class Editing { None, Flips, All };

void expectShapeKept(unsigned seed, Editing editing) {
  SCOPED_TRACE(testing::Message() << "seed " << seed);
  Dice dice(seed);
  InputMesh input = seed % 2 == 0 ? awkwardMesh(dice) : randomMesh(dice, false);
  for (unsigned i = 0; seed % 4 != 0 && i < 1 + seed % 25; ++i) damage(input, dice);
  FeatureOptions lines;
  lines.features = static_cast<FeatureRule>(dice.below(3));
  lines.boundary = static_cast<FeatureRule>(dice.below(2));
  lines.featureAngle = dice.between(20, 100);
  Remeshing how = toCount(input.cellCount() * dice.magnitude(0.1, 2));
  how.options.onlyFlips = editing != Editing::All;
  how.tolerance = dice.magnitude(1e-3, 0.05);
  how.completeFeatures(input, lines);
  const Setting setting(input, lines);
  if (editing != Editing::None) return expectFaithful(setting, how, how.on(*setting.surface));
  RunOptions options;
  options.shapeTolerance = how.tolerance;
  expectSound(setting, setting.run(options), how.tolerance);
}

TEST(Properties, MovesKeepTheShapeOfAwkwardAndDamagedMeshes) {
  for (unsigned seed = 0; seed < 2 * seedCount(); ++seed) expectShapeKept(seed, Editing::None);
}

TEST(Properties, FlipsKeepTheShapeOfAwkwardAndDamagedMeshes) {
  for (unsigned seed = 0; seed < 2 * seedCount(); ++seed) expectShapeKept(seed, Editing::Flips);
}

TEST(Properties, RemeshKeepsTheShapeOfAwkwardAndDamagedMeshes) {
  for (unsigned seed = 0; seed < 2 * seedCount(); ++seed) expectShapeKept(seed, Editing::All);
}

}  // namespace
}  // namespace mmpde::test
