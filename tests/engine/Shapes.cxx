#include "Shapes.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

namespace mmpde::test {
namespace {

/// In [-1, 1], with the same values in every standard library.
double draw(std::mt19937& random) {
  return 2 * static_cast<double>(random()) / std::mt19937::max() - 1;
}

void subdivideOnSphere(InputMesh& mesh) {
  std::map<std::pair<Index, Index>, Index> midpoints;
  const auto midpoint = [&](Index a, Index b) {
    const auto [entry, isNew] =
        midpoints.emplace(std::minmax(a, b), static_cast<Index>(mesh.points.size()));
    if (isNew) mesh.points.push_back((mesh.points[a] + mesh.points[b]).normalized());
    return entry->second;
  };
  std::vector<Index> corners;
  for (std::size_t i = 0; i < mesh.corners.size(); i += 3) {
    const Index a = mesh.corners[i], b = mesh.corners[i + 1], c = mesh.corners[i + 2];
    const Index ab = midpoint(a, b), bc = midpoint(b, c), ca = midpoint(c, a);
    corners.insert(corners.end(), {a, ab, ca, b, bc, ab, c, ca, bc, ab, bc, ca});
  }
  mesh.corners = corners;
}

/// Two poles, and two rings of five between them.
InputMesh icosahedron() {
  InputMesh mesh;
  for (Index i = 0; i < 10; ++i) {
    const double angle = kPi * i / 5;
    const bool upper = i % 2 == 0;
    mesh.points.push_back(Vec3(std::cos(angle), std::sin(angle), upper ? 0.5 : -0.5).normalized());
    const Index next = (i + 1) % 10, second = (i + 2) % 10;
    if (upper) {
      mesh.corners.insert(mesh.corners.end(), {i, next, second, i, second, 10});
    } else {
      mesh.corners.insert(mesh.corners.end(), {i, second, next, i, 11, second});
    }
  }
  mesh.points.emplace_back(0, 0, 1);
  mesh.points.emplace_back(0, 0, -1);
  return mesh;
}

}  // namespace

InputMesh grid(int columns, int rows, const std::function<Vec3(double, double)>& position,
               const GridOptions& options) {
  const int width = options.wrapU ? columns : columns + 1;
  const int height = options.wrapV ? rows : rows + 1;
  std::mt19937 random(options.seed);
  const auto parameter = [&](int i, int cells, bool wraps) {
    const double offset = options.shake * draw(random);
    return (wraps || (i > 0 && i < cells) ? i + offset : i) / cells;
  };
  InputMesh mesh;
  for (int j = 0; j < height; ++j) {
    for (int i = 0; i < width; ++i) {
      const double u = parameter(i, columns, options.wrapU);
      mesh.points.push_back(position(u, parameter(j, rows, options.wrapV)));
    }
  }
  const auto id = [&](int i, int j) { return j % height * width + i % width; };
  for (int j = 0; j < rows; ++j) {
    for (int i = 0; i < columns; ++i) {
      const Index a = id(i, j), b = id(i + 1, j), c = id(i + 1, j + 1), d = id(i, j + 1);
      mesh.corners.insert(mesh.corners.end(), {a, b, c, a, c, d});
    }
  }
  return mesh;
}

InputMesh square(int cells, double shake, unsigned seed) {
  const auto position = [](double u, double v) { return Vec3(u, v, 0); };
  return grid(cells, cells, position, {false, false, shake, seed});
}

InputMesh icosphere(int level, double shake, unsigned seed) {
  InputMesh mesh = icosahedron();
  for (int i = 0; i < level; ++i) subdivideOnSphere(mesh);
  std::mt19937 random(seed);
  for (Vec3& point : mesh.points) {
    for (int axis = 0; axis < 3; ++axis) point[axis] += shake * draw(random) / (1 << level);
    point.normalize();
  }
  return mesh;
}

InputMesh torus(int around, int across, double shake, unsigned seed) {
  const auto position = [](double u, double v) {
    const double radius = 2 + std::cos(2 * kPi * v);
    return Vec3(radius * std::cos(2 * kPi * u), radius * std::sin(2 * kPi * u),
                std::sin(2 * kPi * v));
  };
  return grid(around, across, position, {true, true, shake, seed});
}

InputMesh box(int cells, double shake, unsigned seed) {
  InputMesh mesh;
  for (int face = 0; face < 6; ++face) {
    const int axis = face / 2, level = face % 2;
    const auto position = [&](double u, double v) {
      // Faces have to agree along the cube's edges, so the points there are not shaken.
      if (u == 0 || u == 1 || v == 0 || v == 1) {
        u = std::round(u * cells) / cells;
        v = std::round(v * cells) / cells;
      }
      Vec3 point;
      point[axis] = level;
      point[(axis + 2 - level) % 3] = u;
      point[(axis + 1 + level) % 3] = v;
      return point;
    };
    append(mesh, grid(cells, cells, position, {false, false, shake, seed + face}));
  }
  return mesh;
}

InputMesh moebiusStrip(int along, int across) {
  return grid(along, across, [](double u, double v) {
    const double radius = 2 + (v - 0.5) * std::cos(kPi * u);
    return Vec3(radius * std::cos(2 * kPi * u), radius * std::sin(2 * kPi * u),
                (v - 0.5) * std::sin(kPi * u));
  });
}

InputMesh polyline(const std::vector<Vec3>& points, bool closed) {
  InputMesh mesh;
  mesh.dimension = 1;
  mesh.points = points;
  const auto count = static_cast<Index>(points.size());
  for (Index i = 0; i < (closed ? count : count - 1); ++i) {
    mesh.corners.insert(mesh.corners.end(), {i, (i + 1) % count});
  }
  return mesh;
}

InputMesh soup(const InputMesh& mesh) {
  InputMesh loose;
  loose.dimension = mesh.dimension;
  for (const Index point : mesh.corners) {
    loose.corners.push_back(static_cast<Index>(loose.points.size()));
    loose.points.push_back(mesh.points[point]);
  }
  return loose;
}

void append(InputMesh& whole, const InputMesh& part) {
  const auto offset = static_cast<Index>(whole.points.size());
  whole.dimension = part.dimension;
  whole.points.insert(whole.points.end(), part.points.begin(), part.points.end());
  for (const Index point : part.corners) whole.corners.push_back(point + offset);
}

}  // namespace mmpde::test
