#include "engine/output/Overlaps.h"

#include <Eigen/LU>

namespace mmpde {
namespace {

using PlanePoint = Eigen::Vector2d;

/// The signed share of the triangle (0, 0), (1, 0), (0, 1) that another covers, by the clipping of
/// Sutherland and Hodgman. Nothing if they do not touch.
std::optional<double> shareOfTriangle(const std::array<PlanePoint, 3>& corners) {
  std::array<PlanePoint, 16> polygon, clipped;
  std::copy(corners.begin(), corners.end(), polygon.begin());
  int count = 3;
  for (int side = 0; side < 3; ++side) {
    const auto depth = [side](const PlanePoint& p) { return side < 2 ? p[side] : 1 - p.sum(); };
    int kept = 0;
    for (int i = 0; i < count; ++i) {
      const PlanePoint &a = polygon[i], &b = polygon[(i + 1) % count];
      if (depth(a) >= 0) clipped[kept++] = a;
      if ((depth(a) >= 0) != (depth(b) >= 0))
        clipped[kept++] = a + depth(a) / (depth(a) - depth(b)) * (b - a);
    }
    std::copy_n(clipped.begin(), kept, polygon.begin());
    count = kept;
  }
  double share = 0;
  for (int i = 0; i < count; ++i) {
    const PlanePoint &a = polygon[i], &b = polygon[(i + 1) % count];
    share += a.x() * b.y() - a.y() * b.x();
  }
  return count > 0 ? std::optional(share) : std::nullopt;
}

std::optional<double> shareOfSegment(double a, double b) {
  if (std::max(a, b) < 0 || std::min(a, b) > 1) return std::nullopt;
  return std::clamp(b, 0.0, 1.0) - std::clamp(a, 0.0, 1.0);
}

}  // namespace

const std::vector<Overlap>& OverlapFinder::under(Index element) {
  const Mesh& source = adapted_.input.mesh;
  const Features& features = adapted_.input.features;
  const bool isSurface = source.dimension == 2;
  const auto footAt = [&](int k) {
    return adapted_.flow.sites[adapted_.mesh.elements[element][k]].foot;
  };
  const Vec3 origin = footAt(0), along = footAt(1) - origin;
  Eigen::Matrix<double, 2, 3> sides;
  sides.row(0) = along;
  sides.row(1) = isSurface ? Vec3(footAt(2) - origin) : Vec3(along.unitOrthogonal());
  const Eigen::Matrix<double, 2, 3> toOwn = (sides * sides.transpose()).inverse() * sides;

  const Index first = sources_.ofElement(element);
  found_.clear();
  pending_ = {{first, false}};
  seen_ = {first};
  double winding = 0, total = 0;
  for (std::size_t next = 0; next < pending_.size() && toOwn.allFinite(); ++next) {
    const Index own = pending_[next].first;
    const bool isTurned = pending_[next].second;
    std::array<PlanePoint, 3> corners;
    for (int k = 0; k < 3; ++k)
      corners[k] = toOwn * (source.points[source.elements[own][k]] - origin);
    const auto share =
        isSurface ? shareOfTriangle(corners) : shareOfSegment(corners[0].x(), corners[1].x());
    if (!share && next > 0) continue;
    const double signedShare = share.value_or(0) * (isTurned ? -1 : 1);
    if (winding == 0) winding = signedShare;
    // What faces the other way is round the back of a thin part.
    if (signedShare * winding < 0 && std::abs(signedShare) > 1e-9) continue;
    found_.push_back({own, std::abs(signedShare)});
    total += std::abs(signedShare);
    for (Index corner = 3 * own; corner < 3 * own + source.cornersPerElement(); ++corner) {
      const Index vertex = source.vertexAt(corner);
      if (isSurface ? features.lineSides[corner] : features.corners[vertex]) continue;
      const Index other = isSurface
                              ? source.opposite[corner]
                              : source.fan(vertex).first[0] + source.fan(vertex).first[1] - corner;
      const bool isAlike = isSurface ? source.vertexAt(other) != vertex : other % 3 != corner % 3;
      if (seen_.insert(other / 3).second) pending_.emplace_back(other / 3, isAlike == isTurned);
    }
  }
  if (!(total > 0)) found_ = {{first, 1}};
  return found_;
}

}  // namespace mmpde
