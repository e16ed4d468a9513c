#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <set>

#include "AwkwardShapes.h"
#include "ParallelRanks.h"
#include "engine/geometry/Crossings.h"
#include "engine/geometry/Predicates.h"
#include "engine/parallel/Piece.h"

namespace mmpde::test {
namespace {

int signOf(std::int64_t value) { return value > 0 ? 1 : value < 0 ? -1 : 0; }

TEST(Predicates, AreExactWhereRoundingHidesTheSign) {
  // Near the line and the plane x = y, where the sign is that of j - i.
  const double step = std::ldexp(1.0, -53);
  const Vec3 b(12, 12, 0.3), c(24, 24, 0.3), above(7.1, 7.1, 9.7);
  int plainErrors = 0;
  for (int i = 0; i < 40; ++i) {
    for (int j = 0; j < 40; ++j) {
      const Vec3 a(0.5 + i * step, 0.5 + j * step, 0.7);
      ASSERT_EQ(orientation(a, b, c, 2), signOf(j - i));
      ASSERT_EQ(orientation(a, b, c, above), signOf(j - i));
      ASSERT_EQ(orientation(b, above, c, a), signOf(i - j) * orientation(b, above, c, {1, 0, 0}));
      plainErrors += ((b - a).cross(c - a)[2] > 0) != (j > i);
    }
  }
  EXPECT_GT(plainErrors, 100);
}

TEST(Intersection, TellsCrossingFromTouching) {
  const Simplex base{Vec3(0, 0, 0), Vec3(4, 0, 0), Vec3(0, 4, 0)};
  const std::vector<std::pair<Simplex, Intersection>> cases{
      {{Vec3(1, 1, -1), Vec3(1, 1, 1), Vec3(5, 5, 1)}, Intersection::Cross},
      {{Vec3(0, 0, 0), Vec3(1, 1, 1), Vec3(1, 1, -1)}, Intersection::Cross},
      {{Vec3(0, 0, 0), Vec3(-1, -1, 1), Vec3(-1, -1, -1)}, Intersection::Apart},
      {{Vec3(0, 0, 0), Vec3(-4, 0, 0), Vec3(0, -4, 0)}, Intersection::Apart},
      {{Vec3(1, 1, 0), Vec3(1, 1, 1), Vec3(5, 5, 1)}, Intersection::Touch},
      {{Vec3(1, 1, 1e-30), Vec3(1, 1, 1), Vec3(5, 5, 1)}, Intersection::Apart},
      {{Vec3(1, 1, -1e-30), Vec3(1, 1, 1), Vec3(5, 5, 1)}, Intersection::Touch},
      {{Vec3(1, 1, 0), Vec3(2, 1, 0), Vec3(1, 2, 0)}, Intersection::Touch},
      {{Vec3(0, 0, 0), Vec3(2, 0, 0), Vec3(1, -2, 0)}, Intersection::Touch},
      {{Vec3(0, 0, 0), Vec3(4, 0, 0), Vec3(1, 1, 0)}, Intersection::Touch},
      {{Vec3(0, 0, 0), Vec3(4, 0, 0), Vec3(1, 1, 1e-9)}, Intersection::Apart},
      {base, Intersection::Touch}};
  for (std::size_t i = 0; i < cases.size(); ++i) {
    EXPECT_EQ(intersectionOf(2, base, cases[i].first), cases[i].second) << i;
    EXPECT_EQ(intersectionOf(2, cases[i].first, base), cases[i].second) << i;
  }
}

/// By separating axes, which is exact on small whole numbers: 1 if there is a gap between the
/// triangles, 0 if a plane that both touch lies between them, and -1 if none does.
int separation(const Simplex& a, const Simplex& b) {
  std::vector<Vec3> edges{normalOf(a), normalOf(b)};
  for (int k = 0; k < 3; ++k)
    edges.insert(edges.end(), {a[k] - a[(k + 1) % 3], b[k] - b[(k + 1) % 3]});
  int most = -1;
  for (const Vec3& u : edges) {
    for (const Vec3& v : edges) {
      const Vec3 axis = u.cross(v);
      if (axis.isZero()) continue;
      const double gap = std::min({axis.dot(b[0]), axis.dot(b[1]), axis.dot(b[2])}) -
                         std::max({axis.dot(a[0]), axis.dot(a[1]), axis.dot(a[2])});
      most = std::max(most, signOf(static_cast<std::int64_t>(gap)));
    }
  }
  return most;
}

TEST(Intersection, AgreesWithSeparatingAxesOnALattice) {
  std::mt19937 random(1);
  const auto point = [&] {
    return Vec3::NullaryExpr([&] { return static_cast<double>(random() % 4); }).eval();
  };
  std::array<int, 3> seen{};
  for (int i = 0; i < 30000; ++i) {
    const Simplex a{point(), point(), point()}, b{point(), point(), point()};
    if (normalOf(a).isZero() || normalOf(b).isZero()) continue;
    const Intersection intersection = intersectionOf(2, a, b);
    ++seen[static_cast<int>(intersection)];
    ASSERT_EQ(intersection, intersectionOf(2, b, a));
    ASSERT_EQ(intersection == Intersection::Cross, separation(a, b) < 0) << i;
    if (std::find_first_of(a.begin(), a.end(), b.begin(), b.end()) != a.end()) continue;
    ASSERT_EQ(intersection == Intersection::Apart, separation(a, b) > 0) << i;
  }
  EXPECT_GT(*std::min_element(seen.begin(), seen.end()), 1000);
}

std::vector<Intersection> intersectionsOfAllPairs(const Mesh& mesh) {
  std::vector<Intersection> intersections(mesh.elements.size(), Intersection::Apart);
  for (Index i = 0; i < mesh.elementCount(); ++i) {
    const Simplex a = simplexOf(mesh.points, mesh.elements[i]);
    for (Index j = 0; j < i; ++j) {
      const Simplex b = simplexOf(mesh.points, mesh.elements[j]);
      if (!overlap(boxOf(a), boxOf(b))) continue;
      const Intersection intersection = intersectionOf(mesh.dimension, a, b);
      for (const Index e : {i, j}) intersections[e] = std::max(intersections[e], intersection);
    }
  }
  return intersections;
}

std::vector<InputMesh> tangledShapes() {
  // Each part of these faces up, so only counting the sheets finds their crossings.
  const auto ramp = [](double u, double v) {
    const double angle = 4 * kPi * u;
    return Vec3((1 + v) * std::cos(angle), (1 + v) * std::sin(angle),
                0.1 * std::cos(2 * kPi * u + 1));
  };
  const auto bump = [](const Vec3& p) {
    return Vec3(p[0], p[1], 0.02 - 0.03 * std::exp(-200 * (p - Vec3(0.4, 0.6, 0)).squaredNorm()));
  };
  InputMesh pierced = cadCylinder(300), foldedFan = cadCylinder(300);
  append(pierced, mapped(icosphere(1),
                         [](const Vec3& p) -> Vec3 { return 0.1 * p + Vec3(0.3, 0.2, 0.01); }));
  foldedFan.points[100] = foldedFan.points[110] + Vec3(0.01, 0, 0.001);
  foldedFan.points[101][2] = -0.001;
  const auto knot = [](double t) { return tilted({std::sin(3 * t), std::sin(4 * t), 0}); };
  return {grid(120, 12, ramp, {false, false, 0.2}),
          joinedMeshes(square(30, 0.2), mapped(square(27, 0.2), bump)),
          closeShells(3, 0.002),
          mapped(pierced, tilted),
          foldedFan,
          unevenLoop(500, knot)};
}

TEST(Crossings, AreThoseOfTryingAllPairs) {
  for (const InputMesh& shape : tangledShapes()) {
    const Mesh mesh = weld(shape);
    const std::vector<Intersection> expected = intersectionsOfAllPairs(mesh);
    EXPECT_GT(std::count(expected.begin(), expected.end(), Intersection::Cross), 0)
        << mesh.elementCount();
    EXPECT_EQ(intersectionsOf(mesh, mesh.points), expected) << mesh.elementCount();
  }
}

TEST(Crossings, AreNoneOnSoundMeshes) {
  const auto helix = [](double t) { return Vec3(std::cos(5 * t), std::sin(5 * t), std::sin(t)); };
  for (const InputMesh& shape :
       {torus(60, 30, 0.2), box(8), mapped(box(8), tilted), moebiusStrip(60, 6),
        mapped(cadCylinder(20000), tilted), unevenLoop(7, helix)}) {
    const Mesh mesh = weld(shape);
    EXPECT_EQ(intersectionsOf(mesh, mesh.points),
              std::vector(mesh.elements.size(), Intersection::Apart));
  }
}

TEST(Crossings, AreCountedAlikeOnRanks) {
  for (const InputMesh& shape : tangledShapes()) {
    const Mesh whole = weld(shape);
    const std::int64_t expected = countCrossings(whole, whole.points);
    onRanks(3, [&](Communicator& communicator) {
      const auto rankOf = [&](const Vec3&, Index cell) { return 2 * cell / shape.cellCount(); };
      InputPiece own = pieceOf(shape, communicator, rankOf);
      const Piece piece(own.input, nullptr);
      EXPECT_EQ(countCrossings(piece.mesh(), piece.mesh().points), expected);
    });
  }
}

/// The elements that a search for the nearest point looks at, on average.
double searchEffort(const Mesh& mesh) {
  const ElementTree tree(mesh);
  double visits = 0;
  for (int i = 0; i < 100; ++i) {
    const Vec3 target = tilted({0.9 * std::cos(i), 0.5 * std::sin(i), i % 2 == 0 ? 0.01 : 5});
    double best = 1e30, expected = 1e30;
    tree.forEachNear(target, best, [&](Index element) {
      best = std::min(best, nearestOn(mesh, mesh.points, element, target).squaredDistance);
      ++visits;
    });
    for (Index element = 0; element < mesh.elementCount() && i < 10; ++element) {
      expected = std::min(expected, nearestOn(mesh, mesh.points, element, target).squaredDistance);
    }
    EXPECT_TRUE(i >= 10 || std::abs(best - expected) < 1e-12);
  }
  return visits / 100;
}

TEST(ElementTree, SearchesFewOfManySlivers) {
  EXPECT_LT(searchEffort(weld(mapped(cadCylinder(20000), tilted))), 100);
}

TEST(ElementTree, FindsWhatReplacedOtherElements) {
  const Mesh mesh = weld(torus(20, 10, 0.2));
  ElementTree::Elements elements = mesh.elements;
  std::vector<Vec3> points = mesh.points;
  ElementTree tree(2, elements, points, indicesBelow(mesh.elementCount()));
  std::mt19937 random(1);
  for (int i = 0; i < 1500; ++i) {
    const auto old = static_cast<Index>(random() % elements.size());
    const auto v = elements[old];
    const auto apex = static_cast<Index>(points.size()), next = static_cast<Index>(elements.size());
    const Vec3 centroid = (points[v[0]] + points[v[1]] + points[v[2]]) / 3;
    points.emplace_back(centroid + Vec3(0.05, 0.02, 0.03));
    elements[old] = {v[0], v[1], apex};
    elements.insert(elements.end(), {{v[1], v[2], apex}, {v[2], v[0], apex}});
    tree.replace({old}, {old, next, next + 1});
    std::multiset<Index> found;
    tree.forEachIn(Box(points[apex]), [&](Index element) { found.insert(element); });
    for (const Index element : {old, next, next + 1}) ASSERT_EQ(found.count(element), 1U);
  }
  std::size_t all = 0;
  tree.forEachIn(inflated(Box(Vec3::Zero()), 10), [&](Index) { ++all; });
  EXPECT_EQ(all, elements.size());
}

}  // namespace
}  // namespace mmpde::test
