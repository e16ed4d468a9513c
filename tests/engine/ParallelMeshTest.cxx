#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <thread>

#include "ParallelRanks.h"
#include "Shapes.h"
#include "engine/mesh/Culprit.h"
#include "engine/mesh/Ownership.h"
#include "engine/parallel/Balance.h"
#include "engine/parallel/Halo.h"
#include "engine/parallel/Piece.h"
#include "engine/parallel/Together.h"

namespace mmpde::test {
namespace {

/// The vertex of the serial mesh for each vertex of a piece, as its owner knows it.
std::vector<Index> serialVertices(const Mesh& serial, const InputPiece& own, const Mesh& mesh) {
  std::vector<Index> vertices(mesh.vertexCount(), kNone);
  for (Index v = 0; v < mesh.ownedVertices; ++v) {
    vertices[v] = serial.vertexOfPoint[own.wholePoints.at(mesh.pointOfVertex[v])];
  }
  mesh.partition.share(vertices);
  return vertices;
}

void expectPartOf(const Mesh& serial, const InputPiece& own, const Mesh& mesh) {
  Index ownedElements = 0;
  for (Index e = 0; e < mesh.elementCount(); ++e) ownedElements += mesh.owns(e);
  EXPECT_EQ(mesh.partition.sum(mesh.ownedVertices), serial.vertexCount());
  EXPECT_EQ(mesh.partition.sum(ownedElements), serial.elementCount());
  EXPECT_EQ(mesh.diagonal, serial.diagonal);
  EXPECT_GT(mesh.elementCount(), 0);

  std::vector<Vec3> owners = mesh.points;
  mesh.partition.share(owners);
  EXPECT_EQ(owners, mesh.points);
  const std::vector<Index> vertices = serialVertices(serial, own, mesh);
  for (std::size_t point = 0; point < own.wholePoints.size(); ++point) {
    const Index v = mesh.vertexOfPoint[point];
    ASSERT_TRUE(v >= 0 && v < mesh.trackedVertices && !mesh.nearRim[v]);
    ASSERT_EQ(vertices[v], serial.vertexOfPoint[own.wholePoints[point]]);
  }
  for (Index v = 0; v < mesh.vertexCount(); ++v) {
    if (mesh.nearRim[v]) continue;
    ASSERT_EQ(mesh.fan(v).size(), serial.fan(vertices[v]).size());
  }
}

void expectPiecesMakeTheWhole(const InputMesh& whole, int ranks, const RankOfCell& rankOf,
                              bool ghosts = false) {
  const Mesh serial = weld(whole);
  onRanks(ranks, [&](Communicator& communicator) {
    InputPiece own = pieceOf(whole, communicator, rankOf, ghosts);
    const Piece piece(own.input, nullptr);
    expectPartOf(serial, own, piece.mesh());
    for (Index cell = 0; cell < own.input.ownCellCount(); ++cell) {
      const Index element = piece.mesh().elementOfCell[cell];
      ASSERT_NE(element, kNone);
      ASSERT_FALSE(own.input.isGhost(piece.mesh().cellOfElement[element]));
    }
  });
}

InputMesh jittered(InputMesh mesh, double size) {
  double phase = 0;
  for (Vec3& point : mesh.points) {
    phase += 1;
    point += size * Vec3(std::sin(phase), std::cos(3 * phase), 0);
  }
  return mesh;
}

TEST(ParallelMesh, PiecesMakeTheWholeHoweverTheyAreCut) {
  const InputMesh whole = torus(160, 20, 0.2);
  expectPiecesMakeTheWhole(whole, 2, wedges(2));
  expectPiecesMakeTheWhole(whole, 5, wedges(5));
  expectPiecesMakeTheWhole(whole, 3, wedges(3), true);
  expectPiecesMakeTheWhole(whole, 3, [](const Vec3&, Index cell) { return cell % 3; });
  expectPiecesMakeTheWhole(whole, 3, [](const Vec3&, Index) { return 1; });
}

TEST(ParallelMesh, SeamsCloseToRoundingOrByIds) {
  const InputMesh whole = torus(120, 16);
  expectPiecesMakeTheWhole(jittered(soup(whole), 1e-7), 3, wedges(3));
  InputMesh numbered = jittered(soup(whole), 1e-3);
  numbered.globalIds.assign(whole.corners.begin(), whole.corners.end());
  ASSERT_EQ(weld(numbered).vertexCount(), 120 * 16);
  expectPiecesMakeTheWhole(numbered, 3, wedges(3));
}

TEST(ParallelMesh, CurvesAndSteeplyGradedMeshesGetTheirHalo) {
  std::vector<Vec3> circle(400);
  for (int i = 0; i < 400; ++i) circle[i] = {std::cos(i * kPi / 200), std::sin(i * kPi / 200), 0};
  expectPiecesMakeTheWhole(polyline(circle, true), 4, wedges(4));

  const InputMesh graded = grid(80, 8, [](double u, double v) {
    return Vec3(u < 0.5 ? 1e-3 * (u - 0.5) : u - 0.5, 1e-4 * v, 0);
  });
  expectPiecesMakeTheWhole(graded, 2, [](const Vec3& centre, Index) { return centre[0] > 0; });
}

TEST(ParallelMesh, TheHaloIsThinAndGrowsAroundTheSites) {
  const InputMesh whole = grid(600, 12, [](double u, double v) { return Vec3(50 * u, v, 0); });
  const Mesh serial = weld(whole);
  onRanks(2, [&](Communicator& communicator) {
    InputPiece own = pieceOf(whole, communicator, [](const Vec3& c, Index) { return c[0] > 25; });
    Piece piece(own.input, nullptr);
    const Mesh before = piece.mesh();
    EXPECT_LT(before.elementCount(), 0.54 * whole.cellCount());

    std::vector<SurfacePoint> surfacePoints(before.elementCount());
    for (Index e = 0; e < before.elementCount(); ++e) surfacePoints[e].halfEdge = 3 * e + e % 3;
    piece.grow(surfacePoints, &SurfacePoint::halfEdge);
    const Mesh& after = piece.mesh();
    expectPartOf(serial, own, after);
    EXPECT_LT(after.elementCount(), 0.6 * whole.cellCount());
    ASSERT_EQ(after.trackedVertices, before.trackedVertices);
    EXPECT_TRUE(std::equal(after.points.begin(), after.points.begin() + after.trackedVertices,
                           before.points.begin()));
    const std::vector<Index> room = ringsAround(after, after.nearRim, 15);
    for (Index e = 0; e < before.elementCount(); ++e) {
      const Index vertex = after.vertexAt(surfacePoints[e].halfEdge);
      ASSERT_EQ(after.points[vertex], before.points[before.vertexAt(3 * e + e % 3)]);
      ASSERT_EQ(room[vertex], kNone);
    }
  });
}

TEST(ParallelMesh, AReferenceIsFetchedFromAnyDistance) {
  const InputMesh whole = grid(400, 4, [](double u, double v) { return Vec3(100 * u, v, 0); });
  const InputMesh fine = grid(800, 8, [](double u, double v) { return Vec3(100 * u, v, 8); });
  onRanks(2, [&](Communicator& communicator) {
    InputPiece own = pieceOf(whole, communicator, [](const Vec3& c, Index) { return c[0] > 50; });
    InputPiece target = pieceOf(fine, communicator, [](const Vec3&, Index) { return 0; });
    const Piece piece(own.input, nullptr), reference(target.input, nullptr, &piece);
    if (communicator.rank() == 0) return;
    const Mesh& mesh = reference.mesh();
    EXPECT_LT(mesh.vertexCount(), 0.85 * fine.points.size());
    Index under = 0;
    for (Index v = 0; v < mesh.vertexCount(); ++v) {
      under += mesh.points[v][0] >= 50 && !mesh.nearRim[v];
    }
    EXPECT_EQ(under, 401 * 9);
  });
}

TEST(ParallelMesh, GroupsAndFlagsCrossTheSeams) {
  const InputMesh whole = torus(120, 12);
  onRanks(3, [&](Communicator& communicator) {
    InputPiece own = pieceOf(whole, communicator, wedges(3));
    const Piece piece(own.input, nullptr);
    const Mesh& mesh = piece.mesh();
    std::vector<Index> groups(mesh.vertexCount()), owners(mesh.vertexCount(), communicator.rank());
    for (Index v = 0; v < mesh.ownedVertices; ++v) groups[v] = mesh.points[v][2] > 0.1;
    Index count = 2;
    const Partition coarse = mesh.partition.grouped(groups, count);
    std::vector<Index> labels(count, kNone);
    std::iota(labels.begin(), labels.begin() + 2, 2 * communicator.rank());
    coarse.share(labels);
    mesh.partition.share(owners);

    Flags flags(mesh.vertexCount());
    if (communicator.rank() == 2) std::fill_n(flags.begin(), mesh.trackedVertices, 1);
    std::vector<float> values(flags.size());
    for (std::size_t v = 0; v < flags.size(); ++v) values[v] = flags[v] ? -1 : 0;
    const long lowAtFirst = std::count(flags.begin(), flags.end(), 1);
    mesh.partition.unite(flags);
    EXPECT_EQ(static_cast<long>(mesh.partition.takeLeast(values).size()),
              std::count(flags.begin(), flags.end(), 1) - lowAtFirst);
    for (Index v = 0; v < mesh.vertexCount(); ++v) {
      const Vec3& point = mesh.points[v];
      ASSERT_EQ(labels[groups[v]], 2 * owners[v] + (point[2] > 0.1));
      const double turn = std::atan2(point[1], point[0]);
      ASSERT_EQ(flags[v] != 0, turn > -2 * kPi / 3 - 1e-9 && turn < 1e-9);
      ASSERT_EQ(values[v], -flags[v]);
    }
  });
}

TEST(ParallelMesh, OnlyLopsidedOrScatteredPiecesAreDealtAgain) {
  const InputMesh whole = torus(240, 80, 0.2);
  onRanks(3, [&](Communicator& communicator) {
    EXPECT_FALSE(balancedParts(pieceOf(whole, communicator, wedges(3)).input));
    const RankOfCell allOnOne = [](const Vec3&, Index) { return 0; };
    const RankOfCell inTurn = [](const Vec3&, Index cell) { return cell % 3; };
    for (const RankOfCell& rankOf : {allOnOne, inTurn}) {
      const InputMesh own = pieceOf(whole, communicator, rankOf).input;
      std::map<int, Selection> parts;
      const Partition::Links cells = balancedParts(own).value();
      for (const auto& [rank, part] : cells) parts[rank] = selectCells(own, part);
      InputMesh dealt;
      dealt.communicator = &communicator;
      ship(own, nullptr, parts, dealt, nullptr);
      dealt.haloCells.clear();
      EXPECT_NEAR(dealt.cellCount(), whole.cellCount() / 3.0, whole.cellCount() / 60.0);
      EXPECT_FALSE(balancedParts(dealt));
    }
  });
}

TEST(ParallelMesh, AReferenceIsDividedLikeTheMeshOnIt) {
  const InputMesh coarse = torus(90, 30, 0.2), fine = torus(200, 60);
  onRanks(3, [&](Communicator& communicator) {
    const InputMesh own =
        pieceOf(fine, communicator, [](const Vec3& c, Index) { return c[2] > 0; }).input;
    Index astray = 0;
    for (const auto& [rank, cells] :
         partsUnder(own, pieceOf(coarse, communicator, wedges(3)).input)) {
      for (const Index cell : cells)
        astray += wedges(3)(cellBounds(own, cell).center(), cell) != rank;
    }
    EXPECT_LE(astray, own.cellCount() / 50);
  });
}

std::string failureOfRun(Communicator& communicator,
                         const std::function<void(Communicator&)>& work) {
  try {
    runTogether(communicator, work);
  } catch (const InputError& error) {
    return error.what();
  } catch (const std::bad_alloc&) {
    return "memory";
  }
  return "none";
}

TEST(ParallelFailure, OneRanksErrorEndsTheRunOnAllAtAnyPoint) {
  onRanks(3, [](Communicator& plain) {
    for (int when = 0; when <= 5; ++when) {
      const std::string message = failureOfRun(plain, [&](Communicator& communicator) {
        for (int step = 0; step < 5; ++step) {
          if (step == when && communicator.rank() > 0) throw InputError("Bad.");
          double value = 1;
          if (step == 0) communicator.reduce(&value, 1, Communicator::Reduction::Sum);
          if (step == 1) communicator.reduce(&value, 1, Communicator::Reduction::Max);
          if (step == 2) gatherAll(communicator, std::vector<double>(10));
          if (step == 3) broadcast(communicator, 1, {'a'});
          EXPECT_EQ(value, step == 0 ? 3 : 1);
        }
      });
      EXPECT_EQ(message, when < 5 ? "On rank 1: Bad." : "none");
    }
    EXPECT_EQ(failureOfRun(plain, [](Communicator&) { throw InputError("Bad."); }), "Bad.");
    const auto runsOut = [](Communicator& communicator) {
      if (communicator.rank() == 2) throw std::bad_alloc();
    };
    EXPECT_EQ(failureOfRun(plain, runsOut), "memory");
  });
}

TEST(ParallelFailure, APointIsNamedByItsPlace) {
  const InputMesh whole = square(4);
  const auto culpritIn = [](const Mesh& mesh) {
    return findCulprit(mesh, [&](Index v) { return mesh.points[v] == Vec3(0.75, 0, 0); });
  };
  EXPECT_EQ(culpritIn(weld(whole)), "point 3");
  onRanks(2, [&](Communicator& communicator) {
    InputPiece own = pieceOf(whole, communicator, [](const Vec3& c, Index) { return c[0] > 0.5; });
    EXPECT_EQ(culpritIn(Piece(own.input, nullptr).mesh()).value_or("none"),
              communicator.rank() == 1 ? "the point at (0.75, 0, 0)" : "none");
  });
}

TEST(ParallelCores, RanksOnOneMachineDivideThem) {
  int alone = 0;
  onRanks(1, [&](Communicator& communicator) { alone = coresForRank(communicator); });
  EXPECT_LE(alone, static_cast<int>(std::thread::hardware_concurrency()));
  onRanks(2, [&](Communicator& communicator) {
    EXPECT_EQ(coresForRank(communicator), std::max(alone / 2, 1));
  });
}

}  // namespace
}  // namespace mmpde::test
