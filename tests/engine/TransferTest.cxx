#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <numeric>

#include "ParallelRanks.h"
#include "Shapes.h"
#include "engine/Adapt.h"

namespace mmpde::test {
namespace {

using Values = std::vector<double>;
using Connectivity = Options::Connectivity;
constexpr Connectivity kConnectivities[] = {Connectivity::Fixed, Connectivity::Flip,
                                            Connectivity::Remesh};

/// A mesh with arrays of one component, before or after a run.
struct Carried {
  InputMesh mesh;
  std::map<std::string, Values> atPoints{};
  std::map<std::string, Values> atCells{};

  Vec3 centreOf(Index cell) const {
    Vec3 sum = Vec3::Zero();
    for (int k = 0; k <= mesh.dimension; ++k) sum += mesh.points[mesh.cornersOf(cell)[k]];
    return sum / (mesh.dimension + 1);
  }

  /// As the point array u and the cell array rho.
  Carried& with(const ScalarFunction& field) {
    atPoints["u"].clear();
    atCells["rho"].clear();
    for (const Vec3& point : mesh.points) atPoints["u"].push_back(field(point));
    for (Index cell = 0; cell < mesh.cellCount(); ++cell)
      atCells["rho"].push_back(field(centreOf(cell)));
    return *this;
  }

  MeshBlock block() const {
    MeshBlock block{
        {mesh.points.data(), ValueType::Float64, static_cast<std::int64_t>(mesh.points.size()), 3},
        {{{mesh.corners.data(), ValueType::Int32, mesh.cellCount(), mesh.dimension + 1}}}};
    for (const auto& [name, values] : atPoints)
      block.pointData.push_back({values.data(), ValueType::Float64, block.points.rows, 1, name});
    for (const auto& [name, values] : atCells)
      block.cellData.push_back({values.data(), ValueType::Float64, mesh.cellCount(), 1, name});
    return block;
  }

  /// Of u or rho, over the cells whose centres pass the test.
  double integral(const std::string& name,
                  const std::function<bool(const Vec3&)>& counts = nullptr) const {
    double sum = 0;
    for (Index cell = 0; cell < mesh.cellCount(); ++cell) {
      if (counts && !counts(centreOf(cell))) continue;
      const Index* v = mesh.cornersOf(cell);
      const double size = mesh.dimension == 2
                              ? areaNormal(mesh.points, {v[0], v[1], v[2]}).norm() / 2
                              : (mesh.points[v[1]] - mesh.points[v[0]]).norm();
      for (int k = 0; k <= mesh.dimension; ++k)
        sum += size / (mesh.dimension + 1) * valuesOf(name)[name == "u" ? v[k] : cell];
    }
    return sum;
  }

  const Values& valuesOf(const std::string& name) const {
    return atPoints.count(name) > 0 ? atPoints.at(name) : atCells.at(name);
  }
  double lowest(const std::string& name) const {
    return *std::min_element(valuesOf(name).begin(), valuesOf(name).end());
  }
  double highest(const std::string& name) const {
    return *std::max_element(valuesOf(name).begin(), valuesOf(name).end());
  }

  double errorAgainst(const ScalarFunction& field) const {
    double squares = 0;
    for (std::size_t i = 0; i < mesh.points.size(); ++i)
      squares += std::pow(atPoints.at("u")[i] - field(mesh.points[i]), 2);
    return std::sqrt(squares / static_cast<double>(mesh.points.size()));
  }
};

Carried carriedOf(const Result& result, int dimension) {
  const MeshBlock& block = result.blocks[0];
  Carried carried;
  carried.mesh.dimension = dimension;
  const auto* points = static_cast<const Vec3*>(block.points.values);
  carried.mesh.points.assign(points, points + block.points.rows);
  const Array& ids = block.cells[dimension].connectivity;
  for (std::int64_t i = 0; i < ids.rows * ids.components; ++i) {
    carried.mesh.corners.push_back(
        ids.type == ValueType::Int32
            ? static_cast<const Index*>(ids.values)[i]
            : static_cast<Index>(static_cast<const std::int64_t*>(ids.values)[i]));
  }
  const auto take = [](const std::vector<Array>& arrays, std::map<std::string, Values>& into) {
    for (const Array& array : arrays) {
      const auto* values = static_cast<const double*>(array.values);
      if (array.type == ValueType::Float64)
        into[array.name].assign(values, values + array.rows * array.components);
    }
  };
  take(block.pointData, carried.atPoints);
  take(block.cellData, carried.atCells);
  return carried;
}

Carried transferred(const Carried& given, const Options& options,
                    Communicator* communicator = nullptr) {
  Input input{{given.block()}};
  input.communicator = communicator;
  return carriedOf(adapt(input, options), given.mesh.dimension);
}

/// The metric moves every vertex by a few edges.
Options quadratic(Connectivity connectivity = Connectivity::Fixed) {
  Options options;
  options.connectivity = connectivity;
  options.interpolation = Options::Interpolation::Quadratic;
  options.metric = Options::Metric::Formula;
  options.metricFormula = "exp(x+0.5*y)";
  options.shapeTolerance = 0.05;
  return options;
}

Options conserving(Connectivity connectivity = Connectivity::Fixed) {
  Options options = quadratic(connectivity);
  options.conservedArrays = {"u", "rho"};
  return options;
}

InputMesh unevenCircle(int count) {
  std::vector<Vec3> points;
  for (int i = 0; i < count; ++i) {
    const double angle = 2 * kPi * (i + 0.2 * std::sin(2.0 * i)) / count;
    points.emplace_back(std::cos(angle), std::sin(angle), 0);
  }
  return polyline(points, true);
}

double wave(const Vec3& x) { return std::sin(2 * x.x() + x.y()) + x.y() * x.z(); }
double bumpAtX(const Vec3& x) { return std::exp(-8 * (x - Vec3::UnitX()).squaredNorm()); }

TEST(QuadraticInterpolation, ReproducesAQuadraticUpToTheBoundary) {
  const auto field = [](const Vec3& x) { return 3 * x.x() + 2 * x.y() + x.x() * (x.x() - x.y()); };
  for (const Connectivity connectivity : kConnectivities) {
    const Carried given = Carried{square(12, 0.2)}.with(field);
    Options options = quadratic(connectivity);
    EXPECT_LT(transferred(given, options).errorAgainst(field), 1e-12);
    options.interpolation = Options::Interpolation::Linear;
    EXPECT_GT(transferred(given, options).errorAgainst(field), 1e-4);
  }
}

TEST(QuadraticInterpolation, IsOfThirdOrderOnCurvedSurfacesAndCurves) {
  const auto onSphere = [](const Vec3& x) { return wave(x.normalized()); };
  for (const auto surface :
       {Options::Surface::Input, Options::Surface::SmoothFit, Options::Surface::Formula}) {
    for (const Connectivity connectivity : {Connectivity::Fixed, Connectivity::Remesh}) {
      Options options = quadratic(connectivity);
      options.surface = surface;
      options.surfaceFormula = "x^2+y^2+z^2-1";
      const auto errorOn = [&](const InputMesh& mesh) {
        return transferred(Carried{mesh}.with(wave), options).errorAgainst(onSphere);
      };
      EXPECT_GT(errorOn(icosphere(2, 0.15)) / errorOn(icosphere(4, 0.15)), 45);
      EXPECT_GT(errorOn(unevenCircle(50)) / errorOn(unevenCircle(200)), 30);
    }
  }
}

TEST(QuadraticInterpolation, KeepsAFieldThatIsLinearInSpaceWithinItsRange) {
  const auto height = [](const Vec3& x) { return 5 + 2 * x.z() - x.x(); };
  const Carried given = Carried{icosphere(2, 0.15)}.with(height);
  const auto inRange = [&](const Vec3& x) {
    return std::clamp(height(x), given.lowest("u"), given.highest("u"));
  };
  for (const auto surface : {Options::Surface::Input, Options::Surface::SmoothFit}) {
    Options options = quadratic();
    options.surface = surface;
    EXPECT_LT(transferred(given, options).errorAgainst(inRange), 1e-13);
  }
}

TEST(QuadraticInterpolation, TakesNothingFromAcrossACreaseOrASeam) {
  // Quadratic on each face, with kinks at the box's edges.
  const auto kinked = [](const Vec3& x) { return x.sum() * (3 + x.x()) + x.z() * x.z(); };
  // The halves of a square, with a jump between them.
  Carried halves;
  for (const double side : {0.0, 1.0}) {
    append(halves.mesh, grid(6, 8, [&](double u, double v) { return Vec3(side + u, v, 0); }));
    halves.atPoints["side"].resize(halves.mesh.points.size(), 20 * side);
  }
  halves.with(kinked);
  for (std::size_t i = 0; i < halves.mesh.points.size(); ++i)
    halves.atPoints["u"][i] += halves.atPoints["side"][i];
  for (const Connectivity connectivity : kConnectivities) {
    const Options options = quadratic(connectivity);
    EXPECT_LT(transferred(Carried{box(6, 0.2)}.with(kinked), options).errorAgainst(kinked), 1e-11);
    Carried after = transferred(halves, options);
    for (std::size_t i = 0; i < after.mesh.points.size(); ++i)
      after.atPoints["u"][i] -= after.atPoints["side"][i];
    EXPECT_LT(after.errorAgainst(kinked), 1e-11);
  }
}

TEST(QuadraticInterpolation, StaysInRangeAndDoesNotRingBesideSteps) {
  const auto stairs = [](const Vec3& x) { return std::floor(2.99 * x.x()); };
  const Carried after = transferred(Carried{square(30, 0.2)}.with(stairs), quadratic());
  EXPECT_EQ(after.lowest("u"), 0);
  EXPECT_EQ(after.highest("u"), 2);
  for (std::size_t i = 0; i < after.mesh.points.size(); ++i) {
    const double x = after.mesh.points[i].x();
    if (std::abs(x - 0.5) < 0.1) {
      EXPECT_EQ(after.atPoints.at("u")[i], 1) << x;
    }
  }
}

TEST(QuadraticInterpolation, SpreadsNoNaN) {
  Carried given = Carried{square(12, 0.2)}.with(wave);
  given.atPoints["u"][80] = NAN;
  Options options = quadratic();
  const Values u = transferred(given, options).atPoints["u"];
  options.interpolation = Options::Interpolation::Linear;
  const Values linear = transferred(given, options).atPoints["u"];
  for (std::size_t i = 0; i < u.size(); ++i) EXPECT_EQ(std::isnan(u[i]), std::isnan(linear[i]));
  EXPECT_NE(u[20], linear[20]);
}

TEST(QuadraticInterpolation, ServesTheArraysOfAReferenceWithSeams) {
  const auto field = [](const Vec3& x) { return x.sum() * (3 + x.x()) + (x.x() > 1 ? 9 : 0); };
  Carried reference;
  for (const double side : {0.0, 1.0}) {
    const InputMesh half = grid(9, 9, [&](double u, double v) { return Vec3(side + u, v, 0); });
    append(reference.mesh, half);
    for (const Vec3& x : half.points)
      reference.atPoints["u"].push_back(x.sum() * (3 + x.x()) + 9 * side);
  }
  const Carried given{grid(11, 5, [](double u, double v) { return Vec3(2 * u, v, 0); })};
  Options options = quadratic();
  options.surface = Options::Surface::Reference;
  const Result result = adapt({{given.block()}, {{reference.block()}}}, options);
  EXPECT_LT(carriedOf(result, 2).errorAgainst(field), 1e-11);
}

void expectKept(const Carried& given, const Carried& after,
                const std::function<bool(const Vec3&)>& counts = nullptr) {
  for (const char* name : {"u", "rho"}) {
    EXPECT_NEAR(after.integral(name, counts) / given.integral(name, counts), 1, 1e-13) << name;
    EXPECT_GE(after.lowest(name), given.lowest(name)) << name;
    EXPECT_LE(after.highest(name), given.highest(name)) << name;
  }
}

TEST(ConservedArrays, KeepTheirRangeAndTheIntegralOfEachPart) {
  for (const InputMesh& first : {icosphere(2, 0.2), unevenCircle(40), box(5, 0.2)}) {
    InputMesh second = first;
    for (Vec3& point : second.points) point = 0.7 * point + Vec3(0, 0, 5);
    Carried given{first};
    append(given.mesh, second);
    given.with([](const Vec3& x) { return x.z() > 2 ? 2 + std::sin(3 * x.y()) : bumpAtX(x); });
    for (const Connectivity connectivity : kConnectivities) {
      for (const auto interpolation :
           {Options::Interpolation::Linear, Options::Interpolation::Quadratic}) {
        Options options = conserving(connectivity);
        options.interpolation = interpolation;
        const Carried after = transferred(given, options);
        expectKept(given, after, [](const Vec3& x) { return x.z() > 2; });
        expectKept(given, after, [](const Vec3& x) { return x.z() < 2; });
      }
    }
  }
}

TEST(ConservedArrays, LeavePlateausFlat) {
  const Carried given = Carried{square(20, 0.2)}.with(
      [](const Vec3& x) { return std::clamp(20 * (x.x() - 0.5), 0.0, 1.0); });
  const Carried after = transferred(given, conserving());
  expectKept(given, after);
  for (std::size_t i = 0; i < after.mesh.points.size(); ++i) {
    const double x = after.mesh.points[i].x();
    if (std::abs(x - 0.52) > 0.2) {
      EXPECT_EQ(after.atPoints.at("u")[i], x > 0.5 ? 1 : 0);
    }
  }
}

TEST(ConservedArrays, ScaleAConstantWhoseSurfaceShrinks) {
  const Carried given = Carried{icosphere(2, 0.2)}.with([](const Vec3&) { return 2.5; });
  const Carried after = transferred(given, conserving(Connectivity::Remesh));
  for (const char* name : {"u", "rho"}) {
    EXPECT_NEAR(after.integral(name) / given.integral(name), 1, 1e-13);
    EXPECT_GT(after.lowest(name), 2.5);
    EXPECT_EQ(after.lowest(name), after.highest(name));
  }
}

TEST(ConservedArrays, KeepTheirBitsWhereNothingMoves) {
  const Carried given = Carried{square(10, 0.2)}.with(wave);
  Options options = conserving();
  options.boundary = Options::Boundary::Fixed;
  const Carried after = transferred(given, options);
  expectKept(given, after);
  for (Index i = 0; i <= 10; ++i) EXPECT_EQ(after.valuesOf("u")[i], given.valuesOf("u")[i]);
  options.finalTime = 0;
  for (const char* name : {"u", "rho"})
    EXPECT_EQ(transferred(given, options).valuesOf(name), given.valuesOf(name));
}

TEST(ConservedArrays, ServeWithAnyAttributesAndForWholeNumbers) {
  const Carried given =
      Carried{square(10, 0.2)}.with([](const Vec3& x) { return std::round(900 * wave(x)); });
  const std::vector<int> u(given.valuesOf("u").begin(), given.valuesOf("u").end()),
      rho(given.valuesOf("rho").begin(), given.valuesOf("rho").end());
  MeshBlock block = given.block();
  block.pointData[0].values = u.data();
  block.cellData[0].values = rho.data();
  block.pointData[0].type = block.cellData[0].type = ValueType::Int32;
  for (const auto attributes :
       {Options::Attributes::Resample, Options::Attributes::Carry, Options::Attributes::Conserve}) {
    Options options = conserving();
    options.attributes = attributes;
    const Carried after = carriedOf(adapt({{block}}, options), 2);
    expectKept(given, after);
    EXPECT_LT(after.errorAgainst([](const Vec3& x) { return 900 * wave(x); }), 3);
  }
}

TEST(ConservedArrays, MustBeDensitiesOfTheInput) {
  Carried given = Carried{square(3)}.with(wave);
  given.atPoints["NodeId"] = given.atPoints["u"];
  const auto refusalOf = [&](const std::string& name) -> std::string {
    Options options;
    options.conservedArrays = {name};
    options.totalArrays = {"rho"};
    try {
      transferred(given, options);
    } catch (const InputError& error) {
      return error.what();
    }
    return "no error";
  };
  EXPECT_EQ(refusalOf("v"),
            "ConservedArrays \"v\" is not a point or cell array of the input. Choose from \"u\".");
  EXPECT_EQ(refusalOf("NodeId"),
            "ConservedArrays \"NodeId\" holds ids or masks. Choose a density.");
  EXPECT_EQ(refusalOf("rho"), "ConservedArrays \"rho\" is in TotalArrays too. Choose a density.");
}

TEST(TotalArrays, KeepTheAmountOfALedgeThatRemeshRemoves) {
  constexpr double kHeight = 3e-5;
  const Vec3 profile[] = {{0, 0, 0}, {0.5, 0, 0}, {0.5, 0, kHeight}, {1, 0, kHeight}};
  const InputMesh ledge = grid(3, 1, [&](double u, double v) -> Vec3 {
    return profile[std::lround(3 * u)] + v * Vec3::UnitY();
  });
  for (const InputMesh& mesh : {ledge, polyline({std::begin(profile), std::end(profile)})}) {
    Carried given{mesh};
    given.atCells["watts"].assign(mesh.cellCount(), 1.5);
    Options options;
    options.connectivity = Connectivity::Remesh;
    options.sizing = Options::Sizing::EdgeLength;
    options.edgeLength = 0.1;
    options.totalArrays = {"watts"};
    const Values watts = transferred(given, options).atCells["watts"];
    EXPECT_NEAR(std::accumulate(watts.begin(), watts.end(), 0.0), 1.5 * mesh.cellCount(), 1e-12);
  }
}

TEST(ConservedArrays, AreKeptOverAllRanks) {
  const auto field = [](const Vec3& x) { return 2 + wave(x.normalized()); };
  const Carried whole = Carried{icosphere(3, 0.15)}.with(field);
  for (const Connectivity connectivity : kConnectivities) {
    const Options options = conserving(connectivity);
    const double serialError = transferred(whole, options).errorAgainst(field);
    std::mutex mutex;
    Carried joined;
    onRanks(4, [&](Communicator& communicator) {
      // The last rank has no cells.
      const Carried piece = Carried{pieceOf(whole.mesh, communicator, wedges(3)).input}.with(field);
      Carried after = transferred(piece, options, &communicator);
      const std::lock_guard lock(mutex);
      append(joined.mesh, after.mesh);
      for (const double u : after.atPoints["u"]) joined.atPoints["u"].push_back(u);
      for (const double rho : after.atCells["rho"]) joined.atCells["rho"].push_back(rho);
    });
    expectKept(whole, joined);
    EXPECT_LT(joined.errorAgainst(field), 1.2 * serialError);
  }
}

}  // namespace
}  // namespace mmpde::test
