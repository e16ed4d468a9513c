#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <random>
#include <set>

#include "AwkwardShapes.h"
#include "Remeshing.h"
#include "engine/Threads.h"
#include "engine/metric/Metric.h"

// What Flip and Remesh promise, on seeded random meshes and settings too. MMPDE_TEST_SEEDS=n tries
// more of them.
namespace mmpde::test {
namespace {

InputMesh shapeToRemesh(std::mt19937& random) {
  const auto seed = static_cast<unsigned>(random() % 1000);
  const int cells = 5 + static_cast<int>(random() % 8);
  const auto hills = [](double u, double v) {
    return Vec3(u * u, v, 0.2 * std::sin(5 * u) * std::cos(4 * v));
  };
  const auto fin = [](double u, double v) { return Vec3(0.5, v, u); };
  const auto rose = [](double t) {
    return tilted((2 + std::sin(3 * t)) * Vec3(std::cos(t), std::sin(t), 0));
  };
  switch (random() % 9) {
    case 0:
      return icosphere(2, 0.2, seed);
    case 1:
      return torus(2 * cells, 10, 0.2, seed);
    case 2:
      return mapped(box(cells / 2, 0.2, seed), tilted);
    case 3:
      return moebiusStrip(4 * cells, 3);
    case 4:
      return cadCylinder(3 * cells);
    case 5:
      return joinedMeshes(square(2 * cells), grid(3, 2 * cells, fin));
    case 6:
      return unevenLoop(10 * cells, rose);
    case 7:
      return joinedMeshes(
          icosphere(2, 0.2, seed),
          mapped(icosphere(2, 0.2, seed), [](const Vec3& p) -> Vec3 { return 0.995 * p; }));
    default:
      return grid(cells, 12, hills, {false, false, 0.2, seed});
  }
}

/// A needle, a cap, a reversed cell or a hole.
void spoil(InputMesh& mesh, std::mt19937& random) {
  const auto first = mesh.corners.begin() + 3 * static_cast<Index>(random() % mesh.cellCount());
  Vec3& a = mesh.points[first[0]];
  const Vec3 b = mesh.points[first[1]], c = mesh.points[first[2]];
  const double part = 1 - std::pow(10.0, -1.0 - static_cast<double>(random() % 8));
  switch (random() % 4) {
    case 0:
      a += part * (b - a);
      break;
    case 1:
      a += part * ((b + c) / 2 - a);
      break;
    case 2:
      std::swap(first[0], first[1]);
      break;
    default:
      mesh.corners.erase(first, first + 3);
  }
}

void expectPromisesOfRemeshing(unsigned seed) {
  SCOPED_TRACE(testing::Message() << "seed " << seed);
  std::mt19937 random(seed);
  const auto between = [&](double low, double high) {
    return low * std::pow(high / low, static_cast<double>(random()) / 0x1p32);
  };
  InputMesh input = shapeToRemesh(random);
  for (unsigned i = 0; input.dimension == 2 && seed % 3 == 0 && i < 6; ++i) spoil(input, random);
  FeatureOptions lines;
  Remeshing how = toCount(input.cellCount() * between(0.3, 3));
  lines.features = static_cast<FeatureRule>(random() % 3);
  lines.boundary = static_cast<FeatureRule>(random() % 2);
  how.options.onlyFlips = random() % 4 == 0;
  how.options.gradation = between(1.1, 2);
  how.flow.keepsVolume = random() % 4 == 0;
  how.tolerance = between(0.002, 0.03);
  how.completeFeatures(input, lines);
  const Setting setting(input, lines);
  const double stretch = random() % 2 == 0 ? 0 : between(1, 20);
  std::vector<Tensor> tensors;
  for (const Vec3& x : setting.mesh.points) {
    tensors.emplace_back(Tensor::Identity() + stretch * x * x.transpose());
  }
  const auto metric = makeSampledMetric({setting.mesh, setting.features}, tensors);
  const Remeshed result = how.on(*setting.surface, *metric);
  expectFaithful(setting, how, result);
  if (how.options.onlyFlips) return;
  // What is over the count has a cause.
  const Shortfall& over = result.shortfall;
  EXPECT_LE(result.mesh.elementCount() - over.forPins - over.forFeatures - over.forLocalTolerance -
                over.forTolerance,
            1.1 * *how.options.elementCount + 2);
  EXPECT_GE(result.mesh.elementCount(), 0.7 * *how.options.elementCount);
}

TEST(Remesh, KeepsItsPromisesOnRandomMeshes) {
  const char* asked = std::getenv("MMPDE_TEST_SEEDS");
  for (unsigned seed = 0; seed < (asked ? std::stoul(asked) : 40); ++seed) {
    expectPromisesOfRemeshing(seed);
  }
}

TEST(Remesh, PutsNewPointsOnTheChosenSurface) {
  const Remeshing how = toCount(1000);
  const Setting onFormula(icosphere(2, 0.2), {}, [](const Vec3& p) { return p.norm() - 1; });
  const Setting fine(icosphere(5));
  const Mesh& mesh = onFormula.mesh;
  const auto smooth = makeSmoothSurface(mesh, onFormula.features, 0.01);
  const auto reference = makeReferenceSurface(mesh, onFormula.features, fine.mesh, fine.features);
  // The input's own triangles are up to 0.02 inside the sphere.
  for (const auto& [surface, slack] :
       {std::pair(onFormula.surface.get(), 1e-6), std::pair(reference.get(), 4e-4),
        std::pair(smooth.get(), 4e-3)}) {
    const Remeshed result = how.on(*surface);
    EXPECT_NEAR(result.mesh.elementCount(), 1000, 100);
    EXPECT_EQ(topologyOf(result.mesh), topologyOf(mesh));
    const auto offSphere = [&](Index v) { return std::abs(result.mesh.points[v].norm() - 1); };
    EXPECT_LT(maxOver(result.mesh.vertexCount(), 0, offSphere), slack);
  }
}

TEST(Remesh, TurnsCadSliversIntoGoodTrianglesOnExactFaces) {
  const Setting setting(cadCylinder(48));
  Remeshing how = toCount(3000);
  how.tolerance = 0.002;
  const Remeshed result = how.on(*setting.surface);
  expectFaithful(setting, how, result);
  EXPECT_GT(smallestAngleOf(result.mesh), 30);
  for (const Vec3& point : result.mesh.points) {
    EXPECT_TRUE(point.head<2>().norm() > 0.99 || std::abs(std::abs(point[2] - 5) - 5) < 1e-12);
  }
}

TEST(Remesh, RefinesCurvesEvenly) {
  const auto ellipse = [](double t) { return Vec3(3 * std::cos(t), std::sin(t), 0); };
  const Setting setting(unevenLoop(300, ellipse));
  const Remeshing how = toCount(5000);
  const Remeshed result = how.on(*setting.surface);
  expectFaithful(setting, how, result);
  EXPECT_NEAR(result.mesh.elementCount(), 5000, 150);
  EXPECT_LT(result.flow.final.qeq, 1.5);
}

TEST(Remesh, KeepsAnArcThatHasAShortcut) {
  std::vector<Vec3> arc, chord;
  for (int i = 0; i <= 20; ++i) {
    const double x = i / 10.0 - 1;
    arc.emplace_back(x, 0.1 * (1 - std::abs(x)), 0);
    chord.emplace_back(x, -0.003 * (1 - std::abs(x)), 0);
  }
  const InputMesh stem = polyline({{1, 0, 0}, {3, 0, 0}, {3, 3, 0}, {-3, 3, 0}, {-1, 0, 0}});
  const Setting setting(joinedMeshes(joinedMeshes(polyline(arc), polyline(chord)), stem));
  for (const int count : {4, 7, 10, 14}) {
    const Remeshing how = toCount(count);
    expectFaithful(setting, how, how.on(*setting.surface));
  }
}

TEST(Remesh, KeepsPeriodicSidesAlike) {
  FeatureOptions lines;
  lines.boundary = FeatureRule::Periodic;
  const Setting setting(square(6), lines);
  const Remeshed result = toCount(2400).on(*setting.surface);
  for (const int axis : {0, 1}) {
    std::array<std::set<long>, 2> sides;
    for (const Vec3& point : result.mesh.points) {
      for (const int end : {0, 1}) {
        if (std::abs(point[axis] - end) > 1e-12) continue;
        sides[end].insert(std::lround(1e7 * point[1 - axis]));
      }
    }
    EXPECT_GT(sides[0].size(), 20U);
    EXPECT_EQ(sides[0], sides[1]);
  }
}

TEST(Remesh, RemovesTrianglesWithoutArea) {
  InputMesh input = square(8);
  input.points[40] = (input.points[41] + input.points[50]) / 2;
  input.points[20] = input.points[21] + Vec3(1e-13, 0, 0);
  const Setting setting(input);
  ASSERT_LT(smallestAngleOf(setting.mesh), 1e-9);
  EXPECT_GT(smallestAngleOf(toCount(128).on(*setting.surface).mesh), 25);
}

TEST(Remesh, DependsOnNeitherThreadsNorUnits) {
  const InputMesh input = torus(60, 25, 0.2);
  const auto pointsOf = [&](int threads, double scale) {
    std::vector<Vec3> points;
    withThreads(threads, [&] {
      const Setting setting(mapped(input, [=](const Vec3& p) -> Vec3 { return scale * p; }));
      points = toCount(3000).on(*setting.surface).mesh.points;
    });
    for (Vec3& point : points) point /= scale;
    return points;
  };
  const std::vector<Vec3> plain = pointsOf(1, 1), tiny = pointsOf(2, 0x1p-30);
  EXPECT_TRUE(plain == pointsOf(2, 1));
  ASSERT_EQ(tiny.size(), plain.size());
  EXPECT_LT(rmsDistance(tiny, plain), 1e-6);
}

TEST(Remesh, StopsAtAnyTimeWithAValidMesh) {
  const Setting setting(torus(30, 12, 0.2));
  for (const int calls : {0, 1, 3, 10, 30}) {
    Remeshing how = toCount(1500);
    int left = calls;
    how.flow.progress = [&](double) { return left-- > 0; };
    const Remeshed result = how.on(*setting.surface);
    EXPECT_EQ(result.flow.status, Status::Aborted) << calls;
    expectFaithful(setting, how, result);
  }
}

TEST(Remesh, RefusesTooManyElementsAtOnce) {
  Remeshing how;
  how.options.edgeLength = 1e-9;
  const Setting setting(square(4));
  EXPECT_THROW(how.on(*setting.surface), InputError);
}

}  // namespace
}  // namespace mmpde::test
