#include "engine/output/Figures.h"

#include "engine/Threads.h"
#include "engine/geometry/Crossings.h"
#include "engine/geometry/Parts.h"

namespace mmpde {
namespace {

double enclosedVolume(const Mesh& mesh, const std::vector<Vec3>& points) {
  const Parts sheets = Parts::sheets(mesh);
  const std::vector<Box> bounds = sheets.bounds();
  // The signed volume, or a curve's vector area, and the number of open sides.
  const Parts::Table sums = sheets.sumOver<4>([&](Index element) {
    const auto& v = mesh.elements[element];
    const Vec3 origin = bounds[sheets.of(element)].center();
    const Vec3 spanned =
        sheets.sign(element) * (points[v[0]] - origin).cross(points[v[1]] - origin);
    int neighbours = 0;
    forEachInSheet(mesh, element, [&](Index /*other*/, bool /*isAlike*/) { ++neighbours; });
    Eigen::Vector4d term(spanned.dot(points[v[2]] - origin) / 6, 0, 0,
                         mesh.cornersPerElement() - neighbours);
    if (mesh.dimension == 1) term.head<3>() = spanned / 2;
    return term;
  });
  // Several processes know a sheet, so each counts it by its share of the elements.
  const Parts::Table counts =
      sheets.sumOver<1>([](Index /*element*/) { return Eigen::Matrix<double, 1, 1>(1); });
  return mesh.partition.sum(sumOver(mesh.elementCount(), [&](Index element) {
    const Index sheet = sheets.of(element);
    return mesh.owns(element) && sums(sheet, 3) == 0 ? sums.row(sheet).norm() / counts(sheet, 0)
                                                     : 0;
  }));
}

}  // namespace

double smallestAngle(const Vec3& a, const Vec3& b, const Vec3& c) {
  const std::array<Vec3, 3> sides{b - a, c - b, a - c};
  int shortest = 0;
  Vec3(sides[0].squaredNorm(), sides[1].squaredNorm(), sides[2].squaredNorm()).minCoeff(&shortest);
  const Vec3 &u = sides[(shortest + 1) % 3], &v = sides[(shortest + 2) % 3];
  return std::atan2(u.cross(v).norm(), std::abs(u.dot(v))) * (180 / kPi);
}

Figures figuresOf(const Mesh& mesh, const std::vector<Vec3>& points) {
  struct Tally {
    Eigen::Vector4d sums = Eigen::Vector4d::Zero();
    double least = 60;
  };
  Tally tally = reduce(
      mesh.elementCount(), Tally(),
      [&](Tally& part, Index element) {
        if (!mesh.owns(element)) return;
        const Simplex s = simplexOf(points, mesh.elements[element]);
        const double angle = mesh.dimension == 2 ? smallestAngle(s[0], s[1], s[2]) : 60;
        const double size = windingOf(mesh.dimension, s).norm() / mesh.dimension;
        part.sums += Eigen::Vector4d(1, size, angle, angle < Figures::kBadAngle ? 1 : 0);
        part.least = std::min(part.least, angle);
      },
      [](Tally& all, const Tally& part) {
        all.sums += part.sums;
        all.least = std::min(all.least, part.least);
      });
  mesh.partition.sum(tally.sums.data(), 4);
  const Eigen::Vector4d& sums = tally.sums;
  return {sums[0],
          sums[1],
          enclosedVolume(mesh, points),
          mesh.partition.min(tally.least),
          sums[2] / sums[0],
          sums[3] / sums[0],
          countCrossings(mesh, points)};
}

std::int64_t countCollapsed(const Adapted& adapted, const Layout& layout) {
  const InputMesh& cells = adapted.input.flat.mesh;
  const Index count =
      layout.keepsRows() ? cells.ownCellCount() : static_cast<Index>(layout.elements.size());
  return std::llround(adapted.mesh.partition.sum(sumOver(count, [&](Index cell) {
    if (layout.keepsRows() && cells.isGhost(cell)) return 0;
    const Index element = layout.elements[cell];
    return element == kNone || adapted.sizeOf(element) == 0 ||
                   adapted.flow.alignment[element] >= kCollapsedAlignment
               ? 1
               : 0;
  })));
}

}  // namespace mmpde
