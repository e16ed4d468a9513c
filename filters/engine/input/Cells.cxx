#include "engine/input/Cells.h"

#include <algorithm>
#include <optional>
#include <queue>

#include "engine/Text.h"
#include "engine/input/Arrays.h"
#include "engine/input/CellWalk.h"
#include "engine/input/CurvedCells.h"

namespace mmpde {

// vtkPolygon takes tens of microseconds for a quad here, and gives up on polygons that are warped
// or touch themselves. This always gives n - 2 triangles.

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

namespace {

class CellCutter {
 public:
  CellCutter(const MeshBlock& block, const Vec3* points, int dimension, const std::string& where)
      : block_(block), points_(points), dimension_(dimension), size_(dimension + 1), where_(where) {
    result_.corners.reserve(cellCountOf(block) * size_);
    origins_[dimension].reserve(cellCountOf(block));
  }

  void add(Index cell, int type, std::vector<Index>& ids) {
    if (type == kEmptyCell || ids.empty()) return;
    const int dimension = dimensionOfType(type);
    if (dimension < dimension_) {
      addEmbeddedCell(cell, type, dimension, ids);
      return;
    }
    std::vector<Index>& corners = result_.corners;
    const std::size_t before = corners.size();
    if (ids.size() == size_ && !isCurved(type)) {
      for (const Index id : ids) corners.push_back(id);
      lastUncut_ = origins_[dimension_].size();
    } else {
      cut(cell, type, ids);
      // A cell without extent stays as a collapsed one, so that its id and data are not lost.
      if (corners.size() == before) corners.insert(corners.end(), size_, ids[0]);
    }
    origins_[dimension_].resize(corners.size() / size_, cell);
    if (!polygons_.empty()) marks_.resize(corners.size() / size_);
  }

  Cells finish() {
    moveExtraPiecesLast();
    bool oneForOne = true;
    Index count = 0;
    for (const auto& origins : origins_) {
      for (const Index origin : origins) oneForOne &= origin == count++;
    }
    oneForOne &= count == cellCountOf(block_);
    for (const auto& origins : origins_) {
      if (!oneForOne) result_.origins.insert(result_.origins.end(), origins.begin(), origins.end());
    }
    result_.byDimension = {cellsEndingAt(embeddedIds_[0], embeddedEnds_[0], kPolyVertexCell),
                           cellsEndingAt(embeddedIds_[1], embeddedEnds_[1], kPolyLineCell),
                           cellsOfSize({}, 3)};
    if (!polygons_.empty()) joinPolygons();
    const std::optional<CellList> own = oneForOne && !anyCut_ ? listOfAllCorners() : std::nullopt;
    result_.byDimension[dimension_] = own ? *own : cellsOfSize(result_.corners, dimension_ + 1);
    return std::move(result_);
  }

 private:
  /// The caller's list, if the result can share it.
  std::optional<CellList> listOfAllCorners() const {
    const auto count = static_cast<std::int64_t>(result_.corners.size());
    for (std::size_t i = 0; i < block_.cells.size(); ++i) {
      const CellList& cells = block_.cells[i];
      const bool isAll = cells.offsets.rows > 1 && cells.connectivity.rows == count &&
                         cellCountOf(cells) * (dimension_ + 1) == count;
      if (isAll && !cells.types && cells.type == (dimension_ == 2 ? kPolygonCell : kPolyLineCell)) {
        return CellList{admitted(cells.connectivity, -1), admitted(cells.offsets, -1), cells.type,
                        nullptr, static_cast<int>(i)};
      }
    }
    return std::nullopt;
  }

  void addEmbeddedCell(Index cell, int type, int dimension, std::vector<Index>& ids) {
    // A curved edge lists its two ends first.
    if (isCurved(type) && ids.size() > 2) std::rotate(ids.begin() + 1, ids.begin() + 2, ids.end());
    embeddedIds_[dimension].insert(embeddedIds_[dimension].end(), ids.begin(), ids.end());
    embeddedEnds_[dimension].push_back(static_cast<Index>(embeddedIds_[dimension].size()));
    origins_[dimension].push_back(cell);
  }

  void cut(Index cell, int type, std::vector<Index>& ids) {
    std::vector<Index>& corners = result_.corners;
    anyCut_ = true;
    if (isCurved(type)) {
      if (!cutCurvedCell({type, ids, firstDegreeOf(block_, cell)}, points_, corners)) {
        refuse("Cell ", cell, where_, " has ", ids.size(), " points, which does not fit its type, ",
               type, ". Check the file or the filter that made it.");
      }
    } else if (dimension_ == 1) {
      for (std::size_t i = 1; i < ids.size(); ++i) {
        if (ids[i - 1] != ids[i]) corners.insert(corners.end(), {ids[i - 1], ids[i]});
      }
    } else if (type == kStripCell) {
      for (std::size_t i = 2; i < ids.size(); ++i) {
        const Index a = ids[i - 2 + i % 2], b = ids[i - 1 - i % 2], c = ids[i];
        // Strips repeat a point to turn a corner.
        if (a != b && b != c && c != a) corners.insert(corners.end(), {a, b, c});
      }
    } else {
      if (type == kPixelCell && ids.size() == 4) std::swap(ids[2], ids[3]);
      cutPolygon(cell, ids);
    }
  }

  void cutPolygon(Index cell, std::vector<Index>& ids) {
    std::vector<Index>& corners = result_.corners;
    polygons_.push_back(cell);
    polygonIds_.insert(polygonIds_.end(), ids.begin(), ids.end());
    polygonStarts_.push_back(polygonIds_.size());
    const std::size_t sides = ids.size(), first = corners.size();
    // By a common convention, a quad whose last two points coincide is a triangle.
    const bool isTriangle = sides == 4 && points_[ids[2]] == points_[ids[3]];
    triangulatePolygon(points_, ids, corners);
    const bool isPinched = ids.size() < sides && !isTriangle;

    const auto endOf = [&](std::size_t i) { return corners[i % 3 == 2 ? i - 2 : i + 1]; };
    halfEdges_.clear();
    for (std::size_t i = first; i < corners.size(); ++i)
      halfEdges_.emplace_back(corners[i], endOf(i));
    std::sort(halfEdges_.begin(), halfEdges_.end());
    marks_.resize(corners.size() / 3);
    for (std::size_t i = first; i < corners.size(); ++i) {
      const bool isDiagonal =
          std::binary_search(halfEdges_.begin(), halfEdges_.end(), std::pair(endOf(i), corners[i]));
      marks_[i / 3] |= (isDiagonal ? 1 << i % 3 : 0) | (i >= first + 3 ? kLaterPiece : 0) |
                       (isPinched ? kPinchedPiece : 0);
    }
  }

  /// Each polygon takes the place of its first piece.
  void joinPolygons() {
    const std::vector<Index>& origins = origins_[2];
    std::vector<Index> ids, ends, places(cellCountOf(block_));
    std::size_t next = 0;
    for (std::size_t i = 0; i < origins.size(); ++i) {
      if (!(marks_[i] & kLaterPiece)) {
        places[origins[i]] = static_cast<Index>(ends.size());
        if (next < polygons_.size() && polygons_[next] == origins[i]) {
          ids.insert(ids.end(), polygonIds_.data() + polygonStarts_[next],
                     polygonIds_.data() + polygonStarts_[next + 1]);
          ++next;
        } else {
          std::copy_n(&result_.corners[3 * i], 3, std::back_inserter(ids));
        }
        ends.push_back(static_cast<Index>(ids.size()));
      }
      result_.whole.ofPiece.push_back(places[origins[i]]);
    }
    result_.whole.cells = cellsEndingAt(ids, ends, kPolygonCell);
    result_.pieceMarks = std::move(marks_);
  }

  /// Up to the last uncut cell, each cell leaves only its first piece in its place.
  void moveExtraPiecesLast() {
    if (!anyCut_ || lastUncut_ == 0) return;
    std::vector<Index>& origins = origins_[dimension_];
    std::vector<Index> newOrigins, newCorners;
    std::vector<std::uint8_t> newMarks;
    for (const bool wantExtra : {false, true}) {
      for (std::size_t i = 0; i < origins.size(); ++i) {
        const bool isExtra = i > 0 && i < lastUncut_ && origins[i] == origins[i - 1];
        if (isExtra != wantExtra) continue;
        newOrigins.push_back(origins[i]);
        if (!marks_.empty()) newMarks.push_back(marks_[i]);
        std::copy_n(&result_.corners[i * size_], size_, std::back_inserter(newCorners));
      }
    }
    origins = std::move(newOrigins);
    marks_ = std::move(newMarks);
    result_.corners = std::move(newCorners);
  }

  const MeshBlock& block_;
  const Vec3* points_;
  int dimension_;
  std::size_t size_;
  const std::string& where_;
  Cells result_;
  std::array<std::vector<Index>, 2> embeddedIds_, embeddedEnds_;
  std::array<std::vector<Index>, 3> origins_;
  std::vector<Index> polygons_;  ///< The cells that are polygons.
  std::vector<Index> polygonIds_;
  std::vector<std::size_t> polygonStarts_{0};
  std::vector<std::uint8_t> marks_;
  std::vector<std::pair<Index, Index>> halfEdges_;  ///< Of the polygon at hand.
  std::size_t lastUncut_ = 0;
  bool anyCut_ = false;
};

}  // namespace

Cells cutCells(const MeshBlock& block, const Vec3* points, int dimension,
               const std::string& where) {
  CellCutter cutter(block, points, dimension, where);
  forEachCell(block, where,
              [&](Index cell, int type, std::vector<Index>& ids) { cutter.add(cell, type, ids); });
  return cutter.finish();
}

int firstDegreeOf(const MeshBlock& block, Index cell) {
  const Array* degrees = arrayWithRole(block.cellData, kHigherOrderDegrees);
  if (!degrees || isText(*degrees) || degrees->type == ValueType::Bit) return 0;
  double degree = 0;
  withNumbers(*degrees, [&](const auto* values) {
    degree = static_cast<double>(values[static_cast<std::size_t>(cell) * degrees->components]);
  });
  return degree > 0 && degree < std::numeric_limits<int>::max() ? static_cast<int>(degree) : 0;
}

}  // namespace mmpde
