#include "engine/remesh/Division.h"

#include <Eigen/Geometry>

#include "engine/Threads.h"

namespace mmpde {
namespace {

/// In elements. A smaller region is mostly border, where nothing moves.
constexpr double kLeastWork = 1000;
/// Planes that only turned would all pass through the middle of the mesh. So they also move, by
/// this part of the work.
constexpr double kPlaneShift = 0.03;

/// Columns that are oblique to the axes, and to those of other passes.
Tensor axesOf(int pass) {
  return Eigen::AngleAxisd(0.4 + 0.9 * pass, Vec3(1, 2, 3).normalized()).toRotationMatrix();
}

}  // namespace

Division::Division(const EditableMesh& mesh, const Sizes& sizes, int most, int pass) {
  auto loads = collect<Load>(mesh.slotCount(), [&](auto& found, Index slot) {
    if (mesh.isFree(slot)) return;
    const Element& v = mesh.element(slot);
    found.push_back({(mesh.point(v[0]) + mesh.point(v[1]) + mesh.point(v[2])) / 3,
                     std::max(1.0, sizes.wantedCount(slot))});
  });
  double work = 0;
  for (const Load& load : loads) work += load.work;
  cut(loads.begin(), loads.end(), static_cast<int>(std::clamp<double>(work / kLeastWork, 1, most)),
      pass, {});
}

void Division::cut(Loads first, Loads last, int count, int pass, ConvexRegion region) {
  if (count == 1) {
    regions_.push_back(std::move(region));
    return;
  }
  const Tensor axes = axesOf(pass);
  Eigen::AlignedBox3d extent(Vec3::Zero());
  double work = 0;
  for (auto load = first; load != last; ++load) {
    extent.extend(axes.transpose() * (load->place - first->place));
    work += load->work;
  }
  int longest = 0;
  extent.sizes().maxCoeff(&longest);
  const Vec3 normal = axes.col(longest);
  std::sort(first, last,
            [&](auto& a, auto& b) { return normal.dot(a.place) < normal.dot(b.place); });

  const int lower = count / 2;
  double left = work * (lower + 2 * kPlaneShift * (pass % 3 - 1)) / count;
  auto middle = first;
  while (last - middle > 1 && (left -= middle->work) > 0) ++middle;
  region.sides.push_back({normal, middle == last ? 0 : normal.dot(middle->place), true});
  cut(first, middle, lower, pass, region);
  region.sides.back().isLower = false;
  cut(middle, last, count - lower, pass, std::move(region));
}

int Division::regionOf(const Vec3& point) const {
  int first = 0;
  for (int count = size(), depth = 0; count > 1; ++depth) {
    const bool isLower = regions_[first].sides[depth].holds(point);
    first += isLower ? 0 : count / 2;
    count = isLower ? count / 2 : count - count / 2;
  }
  return first;
}

}  // namespace mmpde
