#include "engine/input/Polygon.h"

#include <algorithm>
#include <queue>

// vtkPolygon takes tens of microseconds for a quad here, and gives up on polygons that are warped
// or touch themselves. This always gives n - 2 triangles.
namespace mmpde {
namespace {

Vec3 polygonNormal(const Vec3* points, const std::vector<Index>& ring) {
  Vec3 sum = Vec3::Zero();
  for (std::size_t i = 2; i < ring.size(); ++i) {
    sum += (points[ring[i - 1]] - points[ring[0]]).cross(points[ring[i]] - points[ring[0]]);
  }
  return sum;
}

/// The diagonal from the first point is the one that is drawn, and it stays the same while a mesh
/// deforms. The other one is taken only where that would leave a fold or a sliver.
void splitQuad(const Vec3* points, const std::vector<Index>& ring, std::vector<Index>& corners) {
  constexpr double kSliverShare = 0.0213;
  const Vec3 normal = polygonNormal(points, ring);
  const auto smallerShare = [&](int first) {
    const Vec3& origin = points[ring[first]];
    const Vec3 half = (points[ring[first + 1]] - origin).cross(points[ring[first + 2]] - origin);
    const double share = half.dot(normal) / normal.squaredNorm();
    return std::min(share, 1 - share);
  };
  const int k = smallerShare(0) < kSliverShare && smallerShare(1) > smallerShare(0) ? 1 : 0;
  corners.insert(corners.end(),
                 {ring[k], ring[k + 1], ring[k + 2], ring[k], ring[k + 2], ring[(k + 3) % 4]});
}

/// Cuts off the best-shaped ear until one triangle is left.
class EarClipper {
 public:
  EarClipper(const Vec3* points, const std::vector<Index>& ring) : ring_(ring) {
    const Vec3 sum = polygonNormal(points, ring);
    const Vec3 normal = sum.squaredNorm() > 0 ? sum.normalized() : Vec3::UnitZ();
    const Vec3 across = normal.unitOrthogonal(), up = normal.cross(across);
    const auto count = static_cast<Index>(ring.size());
    for (Index i = 0; i < count; ++i) {
      const Vec3 offset = points[ring[i]] - points[ring[0]];
      nodes_.push_back(
          {{offset.dot(across), offset.dot(up)}, (i + count - 1) % count, (i + 1) % count});
    }
    for (Index i = 0; i < count; ++i) {
      if (shape(i) < kFlat) reflex_.push_back(i);
    }
    for (Index i = 0; i < count; ++i) rate(i);
  }

  void clip(std::vector<Index>& corners) {
    for (std::size_t left = ring_.size(); left > 2;) {
      const auto [score, tip] = ears_.top();
      ears_.pop();
      Node& node = nodes_[tip];
      if (node.clipped || score != node.score) continue;
      corners.insert(corners.end(), {ring_[node.previous], ring_[tip], ring_[node.next]});
      node.clipped = true;
      nodes_[node.previous].next = node.next;
      nodes_[node.next].previous = node.previous;
      rate(node.previous);
      rate(node.next);
      --left;
    }
  }

 private:
  using Point = Eigen::Vector2d;
  struct Node {
    Point at;
    Index previous, next;
    int score = 0;
    bool clipped = false;
  };
  static constexpr double kFlat = 1e-6;

  static double turn(const Point& a, const Point& b, const Point& c) {
    return (b - a).x() * (c - a).y() - (b - a).y() * (c - a).x();
  }

  /// Area over squared sides: below 0.3, and negative at a reflex corner.
  double shape(Index tip) const {
    const Point &a = nodes_[nodes_[tip].previous].at, &b = nodes_[tip].at,
                &c = nodes_[nodes_[tip].next].at;
    const double sides = (b - a).squaredNorm() + (c - b).squaredNorm() + (a - c).squaredNorm();
    return sides > 0 ? turn(a, b, c) / sides : 0;
  }

  /// A point on the cut counts too: it would be left in a triangle without area.
  bool holdsAnotherPoint(Index tip) const {
    const Point &a = nodes_[nodes_[tip].previous].at, &b = nodes_[tip].at,
                &c = nodes_[nodes_[tip].next].at;
    const double margin = -kFlat * turn(a, b, c);
    return std::any_of(reflex_.begin(), reflex_.end(), [&](Index other) {
      const Point& p = nodes_[other].at;
      return !nodes_[other].clipped && p != a && p != b && p != c && turn(a, b, p) >= margin &&
             turn(b, c, p) >= margin && turn(c, a, p) >= margin;
    });
  }

  /// Scores are coarse, so that rounding does not choose among the ears of a regular polygon.
  void rate(Index tip) {
    const double quality = shape(tip);
    const bool isEar = quality >= kFlat && !holdsAnotherPoint(tip);
    nodes_[tip].score = static_cast<int>(std::floor(quality * 997 + 0.37)) + (isEar ? 1000 : 0);
    ears_.emplace(nodes_[tip].score, tip);
  }

  const std::vector<Index>& ring_;
  std::vector<Node> nodes_;
  std::vector<Index> reflex_;
  std::priority_queue<std::pair<int, Index>> ears_;
};

}  // namespace

void triangulatePolygon(const Vec3* points, std::vector<Index>& ring, std::vector<Index>& corners) {
  const auto coincide = [&](Index a, Index b) { return points[a] == points[b]; };
  ring.erase(std::unique(ring.begin(), ring.end(), coincide), ring.end());
  if (ring.size() > 1 && coincide(ring.front(), ring.back())) ring.pop_back();
  if (ring.size() == 3) {
    corners.insert(corners.end(), ring.begin(), ring.end());
  } else if (ring.size() == 4) {
    splitQuad(points, ring, corners);
  } else if (ring.size() > 4) {
    EarClipper(points, ring).clip(corners);
  }
}

}  // namespace mmpde
