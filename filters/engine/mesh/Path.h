#pragma once

#include <vector>

#include "engine/mesh/Walk.h"

// Paths on a mesh that stay near the straight line between two of its points. A path depends on its
// two ends alone, and not on their order.
namespace mmpde {

/// A set that is emptied in no time. Most hold a dozen items, for which std::unordered_set is slow.
class IndexSet {
 public:
  void clear();
  bool contains(Index item) const { return slots_[find(item)].age == age_; }
  /// False if it was there already.
  bool insert(Index item);

 private:
  struct Slot {
    Index item = kNone;
    std::uint32_t age = 0;
  };
  std::size_t find(Index item) const {
    std::size_t at = static_cast<std::uint32_t>(item) * 2654435761U >> 7;
    for (;; ++at) {
      at &= slots_.size() - 1;
      if (slots_[at].age != age_ || slots_[at].item == item) return at;
    }
  }

  std::vector<Slot> slots_{64};
  std::size_t count_ = 0;
  std::uint32_t age_ = 1;
};

/// Where a path starts or ends.
struct PathEnd {
  PathEnd(const Mesh& mesh, const MeshPoint& at) : point(at.point), halfEdge(at.halfEdge) {
    for (const Index corner : mesh.elements[halfEdge / 3]) {
      if (mesh.points[corner] == point) vertex = corner;
    }
  }

  const Vec3& point;
  Index halfEdge;
  Index vertex = kNone;  ///< If it is at one.
};

/// The straight line from one point to another.
class Chord {
 public:
  Chord(const Vec3& from, const Vec3& to) : from_(from), way_(to - from) {
    const double squaredLength = way_.squaredNorm();
    perSquaredLength_ = squaredLength > 0 ? 1 / squaredLength : 0;
  }

  struct Offset {
    double along;  ///< From 0 to 1.
    Vec3 vector;   ///< To the chord.
  };
  Offset from(const Vec3& point) const {
    const Vec3 offset = point - from_;
    const double along = std::clamp(offset.dot(way_) * perSquaredLength_, 0.0, 1.0);
    return {along, along * way_ - offset};
  }
  /// From the point of a segment that is nearest, or nearly so.
  Offset from(const Vec3& start, const Vec3& end) const;

 private:
  Vec3 from_, way_;
  double perSquaredLength_;
};

/// Finds one path after another, reusing its memory. One for each thread.
class PathFinder {
 public:
  struct Path {
    bool isFound = false;
    /// The square of its largest distance from the chord. If there is no path within the limit, of
    /// what the best one has at least, which may be infinite.
    double squaredDistance = 0;
    Index first = kNone, last = kNone;  ///< The elements at its ends.
    bool metOpenEdge = false;           ///< The straight way ended at one.
  };

  explicit PathFinder(const Mesh& mesh) : mesh_(mesh) {}

  /// From now on paths keep to the elements for which `sheets` has that number. Where sheets meet,
  /// an end is on all of them. Null allows all.
  void keepTo(const Index* sheets, Index sheet) {
    sheets_ = sheets;
    sheet_ = sheet;
  }
  /// The element whose corners the ends are, or kNone.
  Index elementAt(const std::array<PathEnd, 3>& ends) const;

  /// Over the triangles. Adds the half-edges that it crosses to `crossed`, in any order.
  Path across(const PathEnd& from, const PathEnd& to, double limit, std::vector<Index>& crossed);

  /// Along the half-edges whose kind is at least `least`, or along the open ones if `kinds` is
  /// null. It has no elements: stops() are the vertices that it passes, in order.
  Path along(const PathEnd& from, const PathEnd& to, double limit, const Flags* kinds,
             FeatureKind least);
  const std::vector<Index>& stops() const { return stops_; }

  /// Gives the last path along() its elements, and adds what it crosses as it turns around its
  /// stops. At a junction it keeps to the sheet that leads towards `bank`. False if it cannot.
  bool keepToBank(const PathEnd& from, const PathEnd& to, const Vec3& bank, Path& path,
                  std::vector<Index>& crossed);

  /// Adds what is crossed on the way between two elements that hold `at`. False if they are on
  /// different sheets.
  bool join(const PathEnd& at, Index one, Index other, std::vector<Index>& crossed);

 private:
  /// A way into an element or to a vertex.
  struct Gate {
    double squaredDistance;  ///< The largest on the way here.
    double promise;
    Index node;
    Index halfEdge;  ///< That was crossed.
    Index previous;  ///< Its place in `passed_`.
  };

  bool comesFirst(const PathEnd& a, const PathEnd& b) const;
  bool isInSheet(Index element) const { return !sheets_ || sheets_[element] == sheet_; }
  bool holds(Index element, const PathEnd& end) const;
  template <class Visit>
  void forEachElementAt(const PathEnd& end, const Visit& visit) const;
  Path followSection(const PathEnd& from, const PathEnd& to, double limit,
                     std::vector<Index>& crossed) const;
  void beginSearch(const PathEnd& from, const PathEnd& to, double limit);
  void offer(const Chord::Offset& offset, Index node, Index halfEdge, Index previous);
  template <class Expand>
  Path search(double limit, const Expand& expand);
  template <class IsGoal>
  Index turnAround(Index vertex, Index element, const IsGoal& isGoal, std::vector<Index>& crossed);

  const Mesh& mesh_;
  const Index* sheets_ = nullptr;
  Index sheet_ = kNone;
  std::vector<Gate> open_, passed_;
  IndexSet seen_;
  double nearEnough_ = 0, perSquaredLength_ = 0;
  std::vector<Index> stops_;
  std::array<std::vector<Index>, 2> turns_;
};

}  // namespace mmpde
