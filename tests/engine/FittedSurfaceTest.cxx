#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "Probe.h"
#include "engine/geometry/ElementTree.h"
#include "engine/surface/Sources.h"
#include "engine/surface/Surface.h"

// Smooth Fit and Reference.
namespace mmpde::test {
namespace {

/// Sends each vertex that may move a random way, by up to `length`.
std::vector<SurfacePoint> scatterVertices(const Probe& probe, const Surface& surface,
                                          double length) {
  const Mesh& mesh = probe.mesh;
  std::mt19937 random(7);
  std::uniform_real_distribution<double> unit(-1, 1);
  std::vector<SurfacePoint> surfacePoints;
  for (Index v = 0; v < mesh.vertexCount(); ++v) {
    SurfacePoint surfacePoint = surface.attach(v);
    const auto& corners = mesh.elements[surfacePoint.halfEdge / 3];
    const Vec3 edge = mesh.points[mesh.vertexAt(nextCorner(surfacePoint.halfEdge))] -
                      mesh.points[mesh.vertexAt(surfacePoint.halfEdge)];
    const Vec3 step = length * unit(random) * edge.normalized();
    const VertexKind kind = probe.features.kinds[v];
    if (kind == VertexKind::Free && mesh.dimension == 2) {
      const Vec3 normal = areaNormal(mesh.points, corners).normalized();
      surfacePoint =
          surface.cross(surfacePoint, Eigen::AngleAxisd(kPi * unit(random), normal) * step, normal);
    } else if (kind != VertexKind::Held) {
      surfacePoint = surface.slide(surfacePoint, step);
    }
    surfacePoints.push_back(surfacePoint);
  }
  return surfacePoints;
}

double worstOver(const std::vector<SurfacePoint>& surfacePoints,
                 const std::function<double(const SurfacePoint&)>& error) {
  Eigen::ArrayXd errors(surfacePoints.size());
  for (std::size_t i = 0; i < surfacePoints.size(); ++i)
    errors[static_cast<Index>(i)] = error(surfacePoints[i]);
  return errors.abs().maxCoeff<Eigen::PropagateNaN>();
}

double offUnitSphere(const SurfacePoint& surfacePoint) { return surfacePoint.position.norm() - 1; }
double aboveFoot(const SurfacePoint& surfacePoint) {
  return (surfacePoint.position - surfacePoint.foot).norm();
}

InputMesh unitCircle(int segments) {
  return sampledCurve(segments, true, [](double u) {
    const double t = 2 * kPi * u + 0.3 * std::sin(2 * kPi * u);
    return Vec3(std::cos(t), std::sin(t), 0);
  });
}

/// A unit cylinder's wall with a flat ring on top.
InputMesh rimmedTube(int around, int rows) {
  return grid(around, 2 * rows,
              [](double u, double v) {
                const double radius = std::min(1.0, 1.5 - v);
                return Vec3(radius * std::cos(2 * kPi * u), radius * std::sin(2 * kPi * u),
                            std::min(2 * v, 1.0));
              },
              {true, false});
}

TEST(SmoothSurface, RecoversASphereAndACircle) {
  for (const InputMesh& input : {withMixedWinding(icosphere(3, 0.2)), unitCircle(40)}) {
    const Probe probe(input);
    const auto surfacePoints =
        scatterVertices(probe, *makeSmoothSurface(probe.mesh, probe.features, 1), 0.3);
    const double flat = worstOver(surfacePoints, [](const SurfacePoint& surfacePoint) {
      return surfacePoint.foot.norm() - 1;
    });
    EXPECT_GT(flat, 0.003);
    EXPECT_LT(worstOver(surfacePoints, offUnitSphere), 0.02 * flat);
  }
}

TEST(SmoothSurface, KeepsACurvedCreaseSharpAndFlatFacesFlat) {
  const Probe tube(rimmedTube(32, 4)), cube(box(5, 0.2));
  const auto surfacePoints =
      scatterVertices(tube, *makeSmoothSurface(tube.mesh, tube.features, 1), 0.1);
  EXPECT_LT(worstOver(surfacePoints,
                      [](const SurfacePoint& surfacePoint) {
                        const Vec3& x = surfacePoint.position;
                        return surfacePoint.foot[2] > 1 - 1e-12 ? x[2] - 1 : x.head<2>().norm() - 1;
                      }),
            2e-4);  // The chords are 5e-3 inside.
  for (Index v = 0; v < tube.mesh.vertexCount(); ++v) {
    if (tube.features.kinds[v] != VertexKind::Sliding) continue;
    EXPECT_NEAR(surfacePoints[v].position.head<2>().norm(), tube.mesh.points[v].head<2>().norm(),
                1e-4);
  }
  const auto flat = makeSmoothSurface(cube.mesh, cube.features, 1);
  EXPECT_LT(worstOver(scatterVertices(cube, *flat, 0.3), aboveFoot), 1e-12);
}

TEST(SmoothSurface, HasNoCrackAtACrease) {
  const Probe probe(rimmedTube(32, 4));
  const auto surface = makeSmoothSurface(probe.mesh, probe.features, 1);
  const auto from = [&](Index row, const Vec3& step, const Vec3& normal) {
    const SurfacePoint start = surface->attach(probe.mesh.vertexOfPoint[32 * row]);
    return surface->cross(surface->cross(start, Vec3(0, 0.1, 0), normal), step, normal);
  };
  for (const SurfacePoint& surfacePoint :
       {from(3, Vec3::UnitZ(), Vec3::UnitX()), from(5, Vec3::UnitX(), Vec3::UnitZ())}) {
    EXPECT_GT(aboveFoot(surfacePoint), 0.004);
    EXPECT_LT(
        (surface->slide(surfacePoint, Vec3(0, 1e-12, 0)).position - surfacePoint.position).norm(),
        1e-9);
  }
}

TEST(SmoothSurface, StaysWithinTheTolerance) {
  const Probe probe(icosphere(2));
  const auto surface = makeSmoothSurface(probe.mesh, probe.features, 0.002);
  const double height = worstOver(scatterVertices(probe, *surface, 0.3), aboveFoot);
  EXPECT_LT(height, 0.002 * probe.mesh.diagonal);
  EXPECT_GT(height, 0.001 * probe.mesh.diagonal);
}

TEST(ElementTree, AgreesWithTryingEveryElement) {
  const Mesh mesh = weld(torus(41, 19, 0.2));
  const ElementTree tree(mesh);
  for (int i = 0; i < 50; ++i) {
    const Vec3 x = 3 * Vec3(std::sin(i), std::sin(2.3 * i), std::sin(4.1 * i));
    double least = HUGE_VAL;
    for (Index e = 0; e < mesh.elementCount(); ++e) {
      least = std::min(least, nearestOn(mesh, mesh.points, e, x).squaredDistance);
    }
    EXPECT_DOUBLE_EQ(tree.nearest(x).squaredDistance, least);
  }
}

std::unique_ptr<Surface> onReference(const Probe& coarse, const Probe& fine) {
  return makeReferenceSurface(coarse.mesh, coarse.features, fine.mesh, fine.features);
}

TEST(ReferenceSurface, VerticesWalkOnItAndTheirFeetOnTheInput) {
  for (const bool curve : {false, true}) {
    const Probe coarse(curve ? unitCircle(20) : icosphere(2, 0.2));
    const Probe fine(curve ? unitCircle(333) : withMixedWinding(icosphere(5)));
    const auto surfacePoints = scatterVertices(coarse, *onReference(coarse, fine), 0.4);
    EXPECT_LT(worstOver(surfacePoints, offUnitSphere), 4e-4);
    EXPECT_LT(worstOver(surfacePoints, aboveFoot), 0.06);
    EXPECT_GT(worstOver(surfacePoints, aboveFoot), 0.01);
    EXPECT_LT(
        worstOver(surfacePoints,
                  [&](const SurfacePoint& surfacePoint) {
                    return locate(coarse.mesh, Background::Input, surfacePoint).squaredDistance +
                           locate(fine.mesh, Background::Reference, surfacePoint).squaredDistance;
                  }),
        1e-24);
  }
}

TEST(ReferenceSurface, SlidingVerticesTakeItsLines) {
  InputMesh input = rimmedTube(24, 3);
  for (Vec3& x : input.points) x = 0.99 * x + Vec3(0, 0, 0.005);
  const Probe coarse(input), fine(rimmedTube(250, 20));
  const auto surfacePoints = scatterVertices(coarse, *onReference(coarse, fine), 0.2);
  for (Index point = 3 * 24; point < 4 * 24; ++point) {
    const Vec3& x = surfacePoints[coarse.mesh.vertexOfPoint[point]].position;
    EXPECT_NEAR(x.head<2>().norm(), 1, 1e-4);
    EXPECT_NEAR(x[2], 1, 1e-12);
  }
}

TEST(ReferenceSurface, ALineThatItLacksIsProjected) {
  const Probe band(grid(24, 4,
                        [](double u, double v) {
                          const double radius = std::sqrt(1 - v * v / 4);
                          return Vec3(radius * std::cos(2 * kPi * u),
                                      radius * std::sin(2 * kPi * u), v / 2);
                        },
                        {true, false}));
  const Probe fine(icosphere(5));
  const auto surfacePoints = scatterVertices(band, *onReference(band, fine), 0.2);
  EXPECT_LT(worstOver(surfacePoints, offUnitSphere), 4e-4);
  for (Index point = 4 * 24; point < 5 * 24; ++point) {
    EXPECT_NEAR(surfacePoints[band.mesh.vertexOfPoint[point]].position[2], 0.5, 0.005);
  }
}

TEST(ReferenceSurface, AVertexOfItsOwnIsNotDrawnToALineNearby) {
  const Probe fine(square(40));
  const Probe inner(
      grid(2, 2, [](double u, double v) { return Vec3(0.025 + 0.95 * u, 0.025 + 0.95 * v, 0); }));
  EXPECT_LT(worstOver(scatterVertices(inner, *onReference(inner, fine), 0.1), aboveFoot), 1e-12);
}

TEST(ReferenceSurface, AVertexNearerToAnotherSheetStaysWithItsNeighbours) {
  InputMesh sheets = square(30), upper = square(30), input = square(8, 0.2);
  for (Vec3& x : upper.points) x[2] = 0.01;
  append(sheets, upper);
  for (std::size_t i = 0; i < input.points.size(); i += 4) input.points[i][2] = 0.007;
  const Probe coarse(input), fine(sheets);
  const auto surfacePoints = scatterVertices(coarse, *onReference(coarse, fine), 0.05);
  EXPECT_EQ(worstOver(surfacePoints,
                      [](const SurfacePoint& surfacePoint) { return surfacePoint.position[2]; }),
            0);
}

TEST(ReferenceSurface, RefusesAnotherSurfaceOrDimension) {
  const Probe sphere(icosphere(1));
  for (const InputMesh& other : {torus(12, 8), unitCircle(20)}) {
    try {
      onReference(sphere, Probe(other));
      ADD_FAILURE() << "accepted";
    } catch (const InputError& error) {
      EXPECT_NE(std::string(error.what()).find("ReferenceSurface"), std::string::npos);
    }
  }
}

}  // namespace
}  // namespace mmpde::test
