#include <gtest/gtest.h>

#include <set>

#include "ParallelRanks.h"
#include "Remeshing.h"
#include "engine/Adapt.h"
#include "engine/geometry/Crossings.h"
#include "engine/input/Arrays.h"
#include "engine/output/Report.h"

namespace mmpde::test {
namespace {

const Array& arrayNamed(const std::vector<Array>& arrays, const std::string& name) {
  const auto isIt = [&](const Array& array) { return array.name == name; };
  return arrays.at(std::find_if(arrays.begin(), arrays.end(), isIt) - arrays.begin());
}

/// A piece with global ids, its points' height, and a cell array that marks a band across seams.
struct PieceData {
  explicit PieceData(const InputPiece& piece)
      : mesh(piece.input), ids(piece.wholePoints.begin(), piece.wholePoints.end()) {
    for (const Vec3& point : mesh.points) heights.push_back(point[2]);
    for (Index cell = 0; cell < mesh.cellCount(); ++cell) {
      band.push_back(mesh.points[mesh.cornersOf(cell)[0]][2] > 0.9);
    }
    const auto count = static_cast<std::int64_t>(heights.size());
    block.points = {mesh.points.data(), ValueType::Float64, count, 3};
    block.cells = {{{mesh.corners.data(), ValueType::Int32, mesh.cellCount(), 3}}};
    block.pointData = {{heights.data(), ValueType::Float64, count, 1, "height"},
                       {ids.data(), ValueType::Int64, count, 1, "ids", kGlobalIds}};
    block.cellData = {{band.data(), ValueType::UInt8, mesh.cellCount(), 1, "band"}};
  }

  InputMesh mesh;
  std::vector<std::int64_t> ids;
  std::vector<double> heights;
  Flags band;
  MeshBlock block;
};

struct RanksRun {
  int ranks = 1;
  Options options = remeshing();
  bool hasGhosts = false;
  std::function<bool(int rank, double done)> progress = [](int, double) { return true; };

  static Options remeshing() {
    Options options;
    options.connectivity = Options::Connectivity::Remesh;
    options.keepLabels = false;
    options.numberOfThreads = 1;
    return options;
  }
};

/// All ranks' results, and their cells as one mesh.
struct RanksOutcome {
  RanksOutcome(const InputMesh& whole, const RanksRun& run) : results(run.ranks) {
    onRanks(run.ranks, [&](Communicator& communicator) {
      PieceData data(pieceOf(whole, communicator, wedges(run.ranks), run.hasGhosts));
      if (run.hasGhosts) {
        data.block.cellData.push_back({data.mesh.ghostCells.data(), ValueType::UInt8,
                                       data.mesh.cellCount(), 1, names::kGhostType});
      }
      const auto progress = [&](double done) { return run.progress(communicator.rank(), done); };
      results[communicator.rank()] =
          adapt({{data.block}, {}, progress, run.ranks > 1 ? &communicator : nullptr}, run.options);
    });
    for (const Result& result : results) {
      const MeshBlock& block = result.blocks.at(0);
      InputMesh part;
      const auto* points = valuesOf<Vec3>(block.points);
      part.points.assign(points, points + block.points.rows);
      const Array& corners = block.cells[2].connectivity;
      withNumbers(corners, [&](const auto* ids) { part.corners.assign(ids, ids + corners.rows); });
      append(cells, part);
    }
    mesh = weld(cells);
  }

  double figure(const std::string& name, int rank = 0) const {
    return *valuesOf<double>(arrayNamed(results[rank].report, name));
  }
  std::string status(int rank) const {
    return *valuesOf<const char*>(arrayNamed(results[rank].report, "Status"));
  }
  /// Only a rank that held a piece logs what it held.
  bool wasDivided() const { return !results[0].log.empty(); }

  std::vector<Result> results;
  InputMesh cells;
  Mesh mesh;
};

/// From the centroids and the edges' middles of one mesh to the other.
double sampledGap(const Mesh& from, const Mesh& to) {
  const ElementTree tree(to);
  double most = 0;
  for (Index element = 0; element < from.elementCount(); ++element) {
    for (const Vec3& weights : {Vec3(1, 1, 1), Vec3(0, 1, 1), Vec3(1, 0, 1), Vec3(1, 1, 0)}) {
      const Vec3 point = interpolate(from, from.points, {element, weights / weights.sum()});
      most = std::max(most, tree.nearest(point).squaredDistance);
    }
  }
  return std::sqrt(most);
}

void expectTrueReport(const Mesh& source, const RanksOutcome& outcome, const Options& options) {
  const Figures before = figuresOf(source, source.points);
  const Figures after = figuresOf(outcome.mesh, outcome.mesh.points);
  EXPECT_NEAR(outcome.figure("MinAngle"), after.minAngle, 1e-9);
  EXPECT_NEAR(outcome.figure("AreaChange"), after.size / before.size - 1, 1e-9);
  EXPECT_NEAR(outcome.figure("VolumeChange"),
              before.volume > 0 ? after.volume / before.volume - 1 : 0, 1e-9);
  EXPECT_EQ(outcome.figure("Crossings"), after.crossings);
  EXPECT_LE(outcome.figure("ShapeError"), options.shapeTolerance);
  if (options.surface == Options::Surface::Input && !options.keepVolume) {
    EXPECT_LE(std::max(sampledGap(outcome.mesh, source), sampledGap(source, outcome.mesh)),
              (outcome.figure("ShapeError") + 1e-12) * source.diagonal);
  }
  for (int rank = 1; rank < static_cast<int>(outcome.results.size()); ++rank) {
    EXPECT_EQ(outcome.figure("Qali", rank), outcome.figure("Qali"));
    EXPECT_EQ(outcome.results[rank].warnings, outcome.results[0].warnings);
    EXPECT_EQ(outcome.results[rank].history.at(0).rows, 0);
  }
}

RanksOutcome expectAsInSerial(const InputMesh& whole, const RanksRun& run, bool isDivided = true) {
  const RanksOutcome alone(whole, {1, run.options});
  RanksOutcome outcome(whole, run);
  const Mesh source = weld(whole);
  EXPECT_EQ(outcome.wasDivided(), isDivided);
  EXPECT_EQ(topologyOf(outcome.mesh), topologyOf(source));
  EXPECT_NEAR(meanSmallestAngleOf(outcome.mesh), meanSmallestAngleOf(alone.mesh), 1);
  EXPECT_NEAR(1.0 * outcome.mesh.elementCount() / alone.mesh.elementCount(), 1, 0.02);
  EXPECT_LE(outcome.figure("Crossings"), 2 * outcome.figure("InitialCrossings"));
  EXPECT_EQ(outcome.results[0].warnings.size(), alone.results[0].warnings.size());
  EXPECT_NEAR(outcome.figure("InitialQali"), alone.figure("InitialQali"), 1e-9);
  expectTrueReport(source, outcome, run.options);
  return outcome;
}

InputMesh shakenTorus() { return torus(120, 40, 0.2); }

TEST(ParallelRemesh, GivesTheQualityAndTheDataOfOneProcess) {
  for (const int ranks : {2, 4}) {
    RanksRun run{ranks};
    run.hasGhosts = ranks == 2;
    const RanksOutcome outcome = expectAsInSerial(shakenTorus(), run);
    EXPECT_GT(smallestAngleOf(outcome.mesh), 30);
    std::map<std::int64_t, Vec3> places;
    for (const Result& result : outcome.results) {
      const MeshBlock& block = result.blocks[0];
      const auto* heights = valuesOf<double>(arrayNamed(block.pointData, "height"));
      const auto* ids = valuesOf<std::int64_t>(arrayNamed(block.pointData, "ids"));
      for (Index i = 0; i < block.points.rows; ++i) {
        const Vec3& point = valuesOf<Vec3>(block.points)[i];
        ASSERT_NEAR(heights[i], point[2], 1e-12);
        ASSERT_EQ(places.emplace(ids[i], point).first->second, point);
      }
    }
  }
}

TEST(ParallelRemesh, RefinesAndCoarsens) {
  RanksRun run{2};
  run.options.sizing = Options::Sizing::ElementCount;
  run.options.elementCount = 12000;
  expectAsInSerial(torus(60, 24, 0.2), run);
  run.options.elementCount = 2500;
  run.options.shapeTolerance = 0.005;
  expectAsInSerial(torus(300, 100, 0.2), run);
}

TEST(ParallelRemesh, KeepsCreasesAndBoundariesWhereSeamsMeet) {
  InputMesh cube = box(30, 0.2), sheet = square(60, 0.2);
  for (InputMesh* mesh : {&cube, &sheet}) {
    for (Vec3& point : mesh->points) point -= Vec3(0.5, 0.5, 0.5);
    RanksRun run{4};
    run.options.metric = Options::Metric::Formula;
    run.options.metricFormula = "2 + z + x*y";
    EXPECT_NEAR(expectAsInSerial(*mesh, run).figure("AreaChange"), 0, 1e-9);
  }
}

TEST(ParallelRemesh, FollowsATensorMetricOnAFittedSurface) {
  RanksRun run{3};
  run.options.surface = Options::Surface::SmoothFit;
  run.options.metric = Options::Metric::Curvature;
  run.options.anisotropic = run.options.keepVolume = true;
  EXPECT_NEAR(expectAsInSerial(shakenTorus(), run).figure("VolumeChange"), 0, 1e-6);
}

TEST(ParallelRemesh, KeepsFrozenCellsAndTheLongestEdge) {
  RanksRun run{3};
  run.options.frozenArray = "band";
  run.options.maxEdgeLength = 0.17;
  const InputMesh whole = shakenTorus();
  const auto bandOf = [](const InputMesh& cells, const auto& isInBand) {
    std::multiset<std::vector<double>> band;
    for (Index cell = 0; cell < cells.cellCount(); ++cell) {
      std::vector<double> coordinates(9);
      for (int i = 0; i < 9; ++i)
        coordinates[i] = cells.points[cells.cornersOf(cell)[i / 3]][i % 3];
      if (isInBand(cell)) band.insert(coordinates);
    }
    return band;
  };
  const RanksOutcome outcome = expectAsInSerial(whole, run);
  Flags marks;
  for (const Result& result : outcome.results) {
    const Array& band = arrayNamed(result.blocks[0].cellData, "band");
    marks.insert(marks.end(), valuesOf<std::uint8_t>(band),
                 valuesOf<std::uint8_t>(band) + band.rows);
  }
  EXPECT_TRUE(
      bandOf(outcome.cells, [&](Index cell) { return marks[cell]; }) ==
      bandOf(whole, [&](Index cell) { return whole.points[whole.cornersOf(cell)[0]][2] > 0.9; }));
  for (Index corner = 0; corner < 3 * outcome.mesh.elementCount(); ++corner) {
    const Vec3& a = outcome.mesh.points[outcome.mesh.vertexAt(corner)];
    const Vec3& b = outcome.mesh.points[outcome.mesh.vertexAt(nextCorner(corner))];
    if (std::max(a[2], b[2]) > 0.7) continue;
    ASSERT_LE((a - b).norm(), run.options.maxEdgeLength);
  }
}

TEST(ParallelRemesh, WidensTheHaloWhereTheInputIsFine) {
  const auto gathered = [](double u, double v) {
    const double around = 2 * kPi * u - 0.46 * std::sin(4 * kPi * u), across = 2 * kPi * v;
    const double radius = 2 + std::cos(across);
    return Vec3(radius * std::cos(around), radius * std::sin(around), std::sin(across));
  };
  RanksRun run{2};
  run.options.sizing = Options::Sizing::ElementCount;
  run.options.elementCount = 3000;
  run.options.shapeTolerance = 0.005;
  expectAsInSerial(grid(140, 70, gathered, {true, true, 0.2}), run);
}

TEST(ParallelRemesh, TakesAOneSidedStripAndSheetsThatMeet) {
  expectAsInSerial(moebiusStrip(200, 14), {3});
  InputMesh sheets;
  for (const double slope : {-1, 0, 1}) {
    const auto leaf = [&](double u, double v) { return Vec3(u - 0.5, v * slope, slope ? v : -v); };
    append(sheets, grid(40, 30, leaf, {false, false, 0.2}));
  }
  for (Vec3& point : sheets.points) point = Vec3(point[1] + 0.01, point[0], point[2]);
  expectAsInSerial(sheets, {2});
}

TEST(ParallelRemesh, WarnsOfTheCountOfAllRanks) {
  RanksRun run{2};
  run.options.sizing = Options::Sizing::ElementCount;
  run.options.elementCount = 2100;
  run.options.shapeTolerance = 0.0004;
  const RanksOutcome outcome(shakenTorus(), run);
  EXPECT_TRUE(outcome.wasDivided());
  const std::string count = std::to_string(outcome.mesh.elementCount());
  EXPECT_EQ(
      outcome.results[0].warnings.at(0).find("Remesh made " + count + " elements, where 2100"), 0);
  expectTrueReport(weld(shakenTorus()), outcome, run.options);
}

TEST(ParallelRemesh, GathersWhatItCannotDivide) {
  expectAsInSerial(torus(40, 16, 0.2), {2}, false);
  // The roof's ridge is too soft to be a crease, unless its flat faces are seen whole.
  const auto roof = [](double u, double v) {
    return Vec3(u - 0.5, v - 0.5, 0.2 * std::abs(u - 0.5));
  };
  EXPECT_NEAR(expectAsInSerial(grid(50, 50, roof), {2}, false).figure("AreaChange"), 0, 1e-9);
}

TEST(ParallelRemesh, MakesNoCrossingBetweenCloseSheetsOfTwoRanks) {
  // The plane between the two ranks' wedges is y = 0, and each has one sheet.
  InputMesh sheets;
  for (const double side : {-1, 1}) {
    const auto wavy = [&](double u, double v) {
      return Vec3(u, side * (2e-5 + 0.01 * std::pow(std::sin(6 * u) * std::sin(5 * v), 2)), v);
    };
    append(sheets, grid(30, 30, wavy, {false, false, 0.2}));
  }
  RanksRun run{2};
  run.options.localTolerance = false;
  const RanksOutcome outcome(sheets, run);
  EXPECT_EQ(countCrossings(outcome.mesh, outcome.mesh.points), 0);
  expectTrueReport(weld(sheets), outcome, run.options);
}

TEST(ParallelRemesh, AnAbortOnOneRankLeavesAWholeMesh) {
  for (const double when : {0.0, 0.3}) {
    RanksRun run{3};
    run.progress = [&](int rank, double done) { return rank < 2 || done < when; };
    const RanksOutcome outcome(shakenTorus(), run);
    EXPECT_TRUE(outcome.wasDivided());
    for (int rank = 0; rank < run.ranks; ++rank) EXPECT_EQ(outcome.status(rank), "Aborted");
    EXPECT_EQ(topologyOf(outcome.mesh), topologyOf(weld(shakenTorus())));
  }
}

}  // namespace
}  // namespace mmpde::test
