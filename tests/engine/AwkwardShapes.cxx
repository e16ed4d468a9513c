#include "AwkwardShapes.h"

#include <cmath>

namespace mmpde::test {

InputMesh mapped(InputMesh mesh, const std::function<Vec3(const Vec3&)>& map) {
  for (Vec3& point : mesh.points) point = map(point);
  return mesh;
}

Vec3 tilted(const Vec3& point) {
  return Eigen::AngleAxisd(0.8, Vec3(1, 2, 3).normalized()) * point;
}

InputMesh joinedMeshes(InputMesh whole, const InputMesh& part) {
  append(whole, part);
  return whole;
}

InputMesh closeShells(int level, double gap) {
  const auto drawnTo = [](const Vec3& pole, double radius) {
    return [=](const Vec3& point) -> Vec3 { return radius * (point + pole).normalized(); };
  };
  const InputMesh outer = mapped(icosphere(level, 0.2, 1), drawnTo({0, 0, 0.3}, 1));
  const InputMesh inner = mapped(icosphere(level, 0.2, 2), drawnTo({0, 0, 0.3}, 1 - gap));
  return joinedMeshes(outer, mapped(inner, tilted));
}

InputMesh cadCylinder(int sides) {
  InputMesh mesh;
  for (int i = 0; i < 2 * sides; ++i) {
    const double angle = 2 * kPi * (i % sides) / sides;
    mesh.points.emplace_back(std::cos(angle), std::sin(angle), i < sides ? 0 : 10);
  }
  for (int i = 0; i < sides; ++i) {
    const int j = (i + 1) % sides;
    mesh.corners.insert(mesh.corners.end(), {i, j, sides + j, i, sides + j, sides + i});
    if (i == 0 || j == 0) continue;
    mesh.corners.insert(mesh.corners.end(), {0, j, i, sides, sides + i, sides + j});
  }
  return mesh;
}

InputMesh unevenLoop(int count, const std::function<Vec3(double)>& position) {
  std::vector<Vec3> points;
  for (int i = 0; i < count; ++i) {
    const double angle = 2 * kPi * (i + 0.3) / count;
    points.push_back(position(angle + 0.5 * std::sin(angle + 1)));
  }
  return polyline(points, true);
}

InputMesh unevenTube(double radius, double length, int around, int along) {
  const auto position = [=](double u, double v) {
    const double angle = 2 * kPi * u + 0.4 * std::sin(2 * kPi * u);
    return Vec3(radius * std::cos(angle), radius * std::sin(angle), length * v);
  };
  return grid(around, along, position, {true, false, 0.2});
}

}  // namespace mmpde::test
