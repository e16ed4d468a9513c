#include "engine/guard/Distance.h"

#include <algorithm>

#include "engine/Threads.h"
#include "engine/mesh/Nearest.h"
#include "engine/mesh/Path.h"

namespace mmpde {
namespace {

/// A tolerance of zero still has to allow for rounding.
constexpr double kLeastTolerance = 1e-13;
/// A loop cuts a closed sheet in two, and its region is the smaller part. Keeping that far under a
/// half leaves no doubt which is meant. A closed curve may be as coarse as a triangle.
constexpr double kLargestRegion = 0.2, kLongestArc = 0.4;
/// The use of an element whose region cannot be told.
constexpr double kUndecided = 2;
/// In the edges that it crosses.
constexpr std::size_t kShortLoop = 48;

}  // namespace

Tolerance::Tolerance(const Surface& surface, double fraction, std::vector<double> lengths)
    : surface_(surface),
      background_(surface.backgroundMesh()),
      fraction_(std::max(fraction, kLeastTolerance)),
      largest_(fraction_ * surface.source().diagonal),
      lengths_(std::move(lengths)),
      isOnReference_(surface.background() == Background::Reference),
      sheets_(Parts::sheets(background_)),
      sheetSizes_(sheets_.sumOver<2>([&](Index element) {
        int open = background_.cornersPerElement();
        forEachInSheet(background_, element, [&](Index, bool) { --open; });
        return Eigen::Vector2d(inputSize(background_, element), open);
      })),
      partsOfSheet_(background_.points.size()) {
  const auto isJunction = [&](Index at) { return background_.opposite[at] == Mesh::kJunction; };
  if (!isOnReference_ && background_.dimension == 2 &&
      (surface.sourceFeatures().junctions > 0 ||
       maxOver(3 * background_.elementCount(), 0, isJunction) > 0)) {
    sheetOf_.resize(background_.elements.size());
    forEach(background_.elementCount(), [&](Index e) { sheetOf_[e] = sheets_.of(e); });
  }
  if (!surface.isFaceted()) projected_.resize(background_.points.size());
  forEach(background_.vertexCount(), [&](Index vertex) {
    double part = 0;
    for (const Index corner : background_.fan(vertex)) {
      const double size = inputSize(background_, corner / 3);
      if (size > 0 && isClosed(corner / 3)) part += size / std::max(size, sheetSize(corner / 3));
    }
    partsOfSheet_[vertex] = static_cast<float>(part / background_.cornersPerElement());
    if (projected_.empty()) return;
    const Vec3& point = background_.points[vertex];
    Index hint = *background_.fan(vertex).first / 3;
    projected_[vertex] = point - surface.gap(point, hint, 0, background_.diagonal);
  });
  if (!surface.isSource()) base_ = measureSource();
}

double Tolerance::measureSource() {
  const Mesh& source = surface_.source();
  std::vector<MeshPoint> feet(source.trackedVertices);
  forEach(source.trackedVertices, [&](Index v) { feet[v] = footOf(surface_.attach(v)); });
  base_ = source.diagonal;  // No path is too far meanwhile.
  std::vector<double> most(chunkCount(source.elementCount()) + 1);
  forEachChunk(source.elementCount(), [&](Index begin, Index end) {
    DistanceMeter meter(*this);
    for (Index element = begin; element < end; ++element) {
      const auto& v = source.elements[element];
      if (std::max({v[0], v[1], v[2]}) >= source.trackedVertices) continue;
      const std::uint8_t* kinds = &surface_.sourceFeatures().featureEdges[3 * element];
      const DistanceBound bound = meter.measure({simplexOf(source.points, v),
                                                 {feet[v[0]], feet[v[1]], feet[v[2]]},
                                                 {kinds[0], kinds[1], kinds[2]},
                                                 HUGE_VALF,
                                                 element});
      if (bound.use <= 1)
        most[begin / kChunkSize] = std::max(most[begin / kChunkSize], bound.distance);
    }
  });
  return source.partition.max(*std::max_element(most.begin(), most.end()));
}

double Tolerance::lengthAt(const MeshPoint& foot) const {
  return interpolate(background_, lengths_,
                     nearestOn(background_, background_.points, foot.halfEdge / 3, foot.point));
}

MeshPoint Tolerance::footOnReference(const SurfacePoint& point) const {
  const Index halfEdge = point.referenceHalfEdge;
  const Barycentric at = nearestOn(background_, background_.points, halfEdge / 3, point.position);
  const bool isOnIt = at.squaredDistance <= 1e-26 * background_.diagonal * background_.diagonal;
  return {isOnIt ? point.position : interpolate(background_, background_.points, at), halfEdge};
}

class DistanceMeter::Proof {
 public:
  Proof(const Tolerance& tolerance, std::size_t paths)
      : tolerance_(tolerance),
        surface_(tolerance.surface()),
        mesh_(surface_.backgroundMesh()),
        isFaceted_(surface_.isFaceted()),
        isSource_(surface_.isSource()),
        kinds_(surface_.background() == Background::Input ? &surface_.sourceFeatures().featureEdges
                                                          : nullptr),
        paths_(mesh_),
        known_(paths) {}

  DistanceBound measure(const PlacedElement& element, std::vector<Gap>* gaps, double watched) {
    element_ = &element;
    gaps_ = gaps;
    watched_ = watched;
    base_ = tolerance_.base();
    const std::array ends{PathEnd(mesh_, element.feet[0]), PathEnd(mesh_, element.feet[1]),
                          PathEnd(mesh_, element.feet[2])};
    for (int k = 0; k < 3; ++k) tolerances_[k] = tolerance_.at(element.feet[k]);
    const double least = std::min({tolerances_[0], tolerances_[1], tolerances_[2]});
    const std::size_t firstGap = gaps ? gaps->size() : 0;
    const auto begin = [&] {
      bound_ = {0, 0, least};
      if (gaps) gaps->resize(firstGap);
    };

    begin();
    const Index* sheets = element.inSheetOf == kNone ? nullptr : tolerance_.sheetsAtJunctions();
    paths_.keepTo(sheets, sheets ? sheets[element.inSheetOf] : kNone);
    if (isSource_ && isUnchanged(ends)) {
      for (int edge = 0; edge < 3; ++edge) noteEdge(edge, endOffset(edge));
      return bound_;
    }
    if (isSource_ && element.flatness * mesh_.diagonal < Tolerance::kUsable * least / 2) {
      if (measureFlat(ends)) return bound_;
      begin();
    }
    const bool isProven = mesh_.dimension == 1 ? measureSegment(ends) : measureTriangle(ends);
    // A formula has no corners to test, and a reference may have a crack where the mesh has none.
    if (!isFaceted_ || (!isProven && !isSource_ && hasCrack_)) {
      if (!isProven && mesh_.dimension == 2 && (hasCrack_ || bound_.use <= 1)) begin();
      sample();
    } else if (!isProven && bound_.use <= 1) {
      bound_.use = kUndecided;
      bound_.distance = std::max(bound_.distance, base_ + kUndecided * least);
    }
    return bound_;
  }

 private:
  using Ends = std::array<PathEnd, 3>;

  /// An element of the source may have come to carry a line, as when the ear beside it is cut off.
  bool isUnchanged(const Ends& ends) const {
    const Index same = paths_.elementAt(ends);
    if (same == kNone) return false;
    const Flags& kinds = surface_.sourceFeatures().featureEdges;
    for (int k = 0; k < 3; ++k) {
      for (Index corner = 3 * same; corner < 3 * same + 3; ++corner) {
        const bool isAcross = mesh_.vertexAt(corner) == ends[(k + 2) % 3].vertex;
        if (isAcross && kinds[nextCorner(corner)] < std::min<int>(element_->features[k], kBorder)) {
          return false;
        }
      }
    }
    return true;
  }

  /// A short path across the surface, from the lower key to the higher.
  struct KnownPath {
    std::array<std::uint32_t, 2> keys{};
    double distance;
    Index first, last, count;
    std::array<Index, 9> crossed;
  };

  static int next(int k) { return k == 2 ? 0 : k + 1; }
  double toleranceOf(int edge) const {
    return std::min(tolerances_[edge], tolerances_[next(edge)]);
  }
  /// A formula may be far from the chords of it that paths run on.
  double reachOf(const Ends& ends, int edge) const {
    const double limit = base_ + Tolerance::kUsable * toleranceOf(edge);
    return isFaceted_ ? limit : limit + (ends[edge].point - ends[next(edge)].point).norm() / 4;
  }

  /// Returns the use.
  double note(double distance, double tolerance, int edge) {
    const double use = std::isnan(distance) ? kUndecided : (distance - base_) / tolerance;
    bound_.distance = std::max(bound_.distance, distance);
    bound_.leastTolerance = std::min(bound_.leastTolerance, tolerance);
    if (use > bound_.use) {
      bound_.use = use;
      bound_.worst = edge;
    }
    return use;
  }
  void noteEdge(int edge, const Chord::Offset& offset) {
    if (note(offset.vector.norm(), toleranceOf(edge), edge) <= watched_ || !gaps_) return;
    const Vec3 weights =
        (1 - offset.along) * Vec3::Unit(edge) + offset.along * Vec3::Unit(next(edge));
    gaps_->push_back({edge, weights, offset.vector, toleranceOf(edge)});
  }
  bool noteInside(const Vec3& weights, const Vec3& vector, double tolerance) {
    const double use = note(vector.norm(), tolerance, DistanceBound::kInside);
    if (gaps_ && use > watched_) {
      gaps_->push_back({DistanceBound::kInside, weights, vector, tolerance});
    }
    return use <= 1;
  }

  Chord chordOf(int edge) const { return {element_->corners[edge], element_->corners[next(edge)]}; }
  /// The farther of an edge's ends from its foot.
  Chord::Offset endOffset(int edge) const {
    if (!isFaceted_) return {0, Vec3::Zero()};
    const Vec3 start = element_->corners[edge] - element_->feet[edge].point;
    const Vec3 end = element_->corners[next(edge)] - element_->feet[next(edge)].point;
    return start.squaredNorm() >= end.squaredNorm() ? Chord::Offset{0, start}
                                                    : Chord::Offset{1, end};
  }
  static void raise(Chord::Offset& worst, const Chord::Offset& offset) {
    if (!(offset.vector.squaredNorm() <= worst.vector.squaredNorm())) worst = offset;
  }

  PathFinder::Path alongFeature(const Ends& ends, int edge) {
    const FeatureKind least = element_->features[edge] >= kBorder ? kBorder : kCrease;
    return paths_.along(ends[edge], ends[next(edge)], reachOf(ends, edge), kinds_, least);
  }
  void noteStops(int edge) {
    const Chord chord = chordOf(edge);
    Chord::Offset worst = endOffset(edge);
    for (const Index stop : paths_.stops()) {
      const Chord::Offset offset = chord.from(tolerance_.onSurface(stop));
      note(offset.vector.norm(), tolerance_.atVertex(stop), edge);
      raise(worst, offset);
    }
    noteEdge(edge, worst);
  }
  void noteMiss(int edge, const PathFinder::Path& path) {
    const double beyond = base_ + kUndecided * toleranceOf(edge);
    note(std::min(std::sqrt(path.squaredDistance), beyond), toleranceOf(edge), edge);
  }

  // Triangles that do not fold fill what their outline encloses, so only that has to be measured.
  // It matters where each edge would cross a whole fan of slivers.
  bool measureFlat(const Ends& ends) {
    for (int edge = 0; edge < 3; ++edge) {
      if (!element_->features[edge]) {
        noteEdge(edge, endOffset(edge));
      } else if (alongFeature(ends, edge).isFound) {
        noteStops(edge);
      } else {
        return false;
      }
    }
    note(bound_.distance + element_->flatness * mesh_.diagonal, bound_.leastTolerance,
         bound_.worst);
    return true;
  }

  bool measureSegment(const Ends& ends) {
    const PathFinder::Path path = alongFeature(ends, 0);
    hasCrack_ = std::isinf(path.squaredDistance);
    if (!path.isFound) {
      if (isSource_ || !hasCrack_) noteMiss(0, path);
      return false;
    }
    noteStops(0);
    double part = 0;
    for (const Index stop : paths_.stops()) part += tolerance_.partOfSheet(stop);
    return part <= kLongestArc;
  }

  bool measureTriangle(const Ends& ends) {
    crossed_.clear();
    hasCrack_ = false;
    std::array<PathFinder::Path, 3> loop;
    for (int edge = 0; edge < 3; ++edge) {
      if (!traceEdge(ends, edge, loop[edge])) return false;
    }
    for (int k = 0; k < 3; ++k) {
      if (!paths_.join(ends[next(k)], loop[k].last, loop[next(k)].first, crossed_)) {
        hasCrack_ = true;
        return false;
      }
    }
    return crossed_.empty() || measureRegion();
  }

  bool traceEdge(const Ends& ends, int edge, PathFinder::Path& path) {
    const PathEnd &from = ends[edge], &to = ends[next(edge)];
    if (element_->features[edge]) {
      path = alongFeature(ends, edge);
      if (path.isFound) {
        noteStops(edge);
        hasCrack_ = !paths_.keepToBank(from, to, ends[next(next(edge))].point, path, crossed_);
        return !hasCrack_;
      }
      // A crease may have taken the place of two that were close together.
      if (element_->features[edge] >= kBorder && kinds_) {
        noteMiss(edge, path);
        return false;
      }
    }
    return traceAcross(ends, edge, path);
  }

  bool traceAcross(const Ends& ends, int edge, PathFinder::Path& path) {
    const std::uint32_t start = element_->keys[edge], end = element_->keys[next(edge)];
    const std::array keys{std::min(start, end), std::max(start, end)};
    KnownPath& known =
        known_[(keys[0] * 0x9E3779B1U + keys[1] * 0x85EBCA6BU) >> 16U & (known_.size() - 1)];
    if (keys[0] != 0 && known.keys[0] == keys[0] && known.keys[1] == keys[1] &&
        (note(known.distance, toleranceOf(edge), edge) <= watched_ || !gaps_)) {
      for (Index i = 0; i < known.count; ++i) crossed_.push_back(known.crossed[i]);
      path.first = start < end ? known.first : known.last;
      path.last = start < end ? known.last : known.first;
      return true;
    }

    const PathEnd &from = ends[edge], &to = ends[next(edge)];
    const std::size_t first = crossed_.size();
    path = paths_.across(from, to, reachOf(ends, edge), crossed_);
    if (!path.isFound) {
      hasCrack_ = path.metOpenEdge || std::isinf(path.squaredDistance);
      if (isSource_ || (isFaceted_ && !hasCrack_)) noteMiss(edge, path);
      return false;
    }
    double distance = isFaceted_ ? std::sqrt(path.squaredDistance) : 0;
    const bool isOnFeet =
        element_->corners[edge] == from.point && element_->corners[next(edge)] == to.point;
    if (isFaceted_ &&
        (!isOnFeet || (note(distance, toleranceOf(edge), edge) > watched_ && gaps_))) {
      const Chord chord = chordOf(edge);
      Chord::Offset worst = endOffset(edge);
      for (std::size_t i = first; i < crossed_.size(); ++i) {
        raise(worst, chord.from(mesh_.points[mesh_.vertexAt(crossed_[i])],
                                mesh_.points[mesh_.vertexAt(nextCorner(crossed_[i]))]));
      }
      noteEdge(edge, worst);
      distance = worst.vector.norm();
    }
    if (keys[0] != 0 && crossed_.size() - first <= known.crossed.size()) {
      known.keys = keys;
      known.distance = distance;
      known.first = start < end ? path.first : path.last;
      known.last = start < end ? path.last : path.first;
      known.count = static_cast<Index>(crossed_.size() - first);
      for (Index i = 0; i < known.count; ++i) known.crossed[i] = crossed_[first + i];
    }
    return true;
  }

  Index edgeOf(Index halfEdge) const { return std::min(halfEdge, mesh_.opposite[halfEdge]); }

  /// A loop over slivers crosses thousands of edges, nearly all twice. Sorting them would be slow.
  void dropPairs() {
    isOdd_.resize(mesh_.opposite.size());
    for (const Index edge : crossed_) isOdd_[edge].flip();
    std::size_t odd = 0;
    for (const Index edge : crossed_) {
      if (!isOdd_[edge]) continue;
      isOdd_[edge] = false;
      crossed_[odd++] = edge;
    }
    crossed_.resize(odd);
  }

  /// The edges that the loop crosses an odd number of times have one end inside it. Sorts them.
  void keepOddEdges() {
    for (Index& halfEdge : crossed_) halfEdge = edgeOf(halfEdge);
    if (crossed_.size() > kShortLoop) dropPairs();
    std::sort(crossed_.begin(), crossed_.end());
    std::size_t odd = 0;
    for (const Index edge : crossed_) {
      if (odd > 0 && crossed_[odd - 1] == edge) {
        --odd;
      } else {
        crossed_[odd++] = edge;
      }
    }
    crossed_.resize(odd);
  }

  /// Most loops that enclose anything go round one vertex, and cross all of its edges.
  Index loneVertexInside() const {
    for (const Index vertex :
         {mesh_.vertexAt(crossed_[0]), mesh_.vertexAt(nextCorner(crossed_[0]))}) {
      const auto isAtIt = [&](Index edge) {
        return mesh_.vertexAt(edge) == vertex || mesh_.vertexAt(nextCorner(edge)) == vertex;
      };
      if (mesh_.fan(vertex).size() == static_cast<Index>(crossed_.size()) &&
          tolerance_.partOfSheet(vertex) <= kLargestRegion &&
          std::all_of(crossed_.begin(), crossed_.end(), isAtIt)) {
        return vertex;
      }
    }
    return kNone;
  }

  bool measureRegion() {
    keepOddEdges();
    if (crossed_.empty()) return true;
    if (const Index vertex = loneVertexInside(); vertex != kNone) return noteVertex(vertex);

    const DistanceBound before = bound_;
    const std::size_t gapCount = gaps_ ? gaps_->size() : 0;
    if (flood(false)) return true;
    // A thin triangle's plane may have told the wrong side of the loop.
    const DistanceBound first = std::exchange(bound_, before);
    if (gaps_) gaps_->resize(gapCount);
    if (flood(true)) return true;
    bound_ = first;
    if (gaps_) gaps_->resize(gapCount);
    return false;
  }

  /// The least of a point's barycentric coordinates in the feet's plane, times a positive factor.
  double depthOf(const Vec3& point) const {
    const auto& feet = element_->feet;
    const Vec3 a = feet[0].point - point, b = feet[1].point - point, c = feet[2].point - point;
    const Vec3 normal = (b - a).cross(c - a);
    return std::min({normal.dot(a.cross(b)), normal.dot(b.cross(c)), normal.dot(c.cross(a))});
  }

  /// Measures the vertices on one side of the loop, and checks that the loop encloses just those.
  bool flood(bool otherSide) {
    inside_.clear();
    double part = 0;
    for (const Index edge : crossed_) {
      const Index start = mesh_.vertexAt(edge), end = mesh_.vertexAt(nextCorner(edge));
      if (inside_.contains(start) || inside_.contains(end)) continue;
      const bool takesStart =
          (depthOf(mesh_.points[start]) > depthOf(mesh_.points[end])) != otherSide;
      inside_.insert(takesStart ? start : end);
      pending_.assign(1, {takesStart ? start : end, edge});
      while (!pending_.empty()) {
        const auto [vertex, spoke] = pending_.back();
        pending_.pop_back();
        part += tolerance_.partOfSheet(vertex);
        if (part > kLargestRegion || !spreadFrom(vertex, spoke) || !noteVertex(vertex))
          return false;
      }
    }
    return std::none_of(crossed_.begin(), crossed_.end(), [&](Index edge) {
      return inside_.contains(mesh_.vertexAt(edge)) &&
             inside_.contains(mesh_.vertexAt(nextCorner(edge)));
    });
  }

  /// False at the edge of the sheet, which no region encloses.
  bool spreadFrom(Index vertex, Index first) {
    Index spoke = first;
    do {
      const Index across = mesh_.opposite[spoke];
      if (across < 0) {
        hasCrack_ = true;
        return false;
      }
      if (!std::binary_search(crossed_.begin(), crossed_.end(), std::min(spoke, across))) {
        const Index other = otherEnd(mesh_, spoke, vertex);
        if (inside_.insert(other)) pending_.emplace_back(other, spoke);
      }
      spoke = turnAt(mesh_, across, vertex);
    } while (spoke != first);
    return true;
  }

  bool noteVertex(Index vertex) {
    const auto& [a, b, c] = element_->corners;
    const Vec3& point = tolerance_.onSurface(vertex);
    const Vec3 w = nearestOn(2, a, b, c, point).weights;
    return noteInside(w, a - point + w[1] * (b - a) + w[2] * (c - a), tolerance_.atVertex(vertex));
  }

  Vec3 gapAt(const Vec3& weights, int nearCorner) const {
    const auto& [a, b, c] = element_->corners;
    Index hint = element_->feet[nearCorner].halfEdge / 3;
    return surface_.gap(a + weights[1] * (b - a) + weights[2] * (c - a), hint, 0, 0);
  }

  /// An estimate, where there is no proof.
  void sample() {
    // The gap along an edge is taken as the cubic that vanishes at the ends and is right at the
    // thirds.
    for (int edge = 0; edge < (mesh_.dimension == 2 ? 3 : 1); ++edge) {
      const Vec3 start = Vec3::Unit(edge), end = Vec3::Unit(next(edge));
      const Vec3 first = gapAt((2 * start + end) / 3, edge);
      const Vec3 second = gapAt((start + 2 * end) / 3, next(edge));
      constexpr int kPieces = 12;
      Chord::Offset worst{0, Vec3::Zero()};
      for (int i = 2; i < kPieces - 1; ++i) {
        const double t = static_cast<double>(i) / kPieces;
        raise(worst, {t, 4.5 * t * (1 - t) * ((2 - 3 * t) * first + (3 * t - 1) * second)});
      }
      noteEdge(edge, worst);
    }
    if (mesh_.dimension == 1) return;
    // The largest gap is near the centroid, unless it is on an edge: climb a little from there.
    const double least = std::min(toleranceOf(0), toleranceOf(1));
    Vec3 weights = Vec3::Constant(1.0 / 3), gap = gapAt(weights, 0);
    for (double stride = 1.0 / 6; stride > 0.05 && gap.norm() > base_ + least / 2; stride /= 2) {
      const Vec3 middle = weights;
      for (int k = 0; k < 3; ++k) {
        const Vec3 tried = middle + stride * (Vec3::Constant(0.5) - 1.5 * Vec3::Unit(k));
        const Vec3 there = gapAt(tried, 0);
        if (there.squaredNorm() <= gap.squaredNorm()) continue;
        weights = tried;
        gap = there;
      }
    }
    noteInside(weights, gap, least);
  }

  const Tolerance& tolerance_;
  const Surface& surface_;
  const Mesh& mesh_;
  bool isFaceted_, isSource_;
  const Flags* kinds_;  ///< Null on a reference, whose only lines are its boundaries.
  PathFinder paths_;
  std::vector<KnownPath> known_;

  // Of the element at hand.
  const PlacedElement* element_ = nullptr;
  std::vector<Gap>* gaps_ = nullptr;
  double watched_ = 0, base_ = 0;
  std::array<double, 3> tolerances_{};
  DistanceBound bound_;
  bool hasCrack_ = false;
  std::vector<Index> crossed_;
  std::vector<bool> isOdd_;  ///< All false between calls.
  IndexSet inside_;
  std::vector<std::pair<Index, Index>> pending_;  ///< Vertices, each with a half-edge at it.
};

DistanceMeter::DistanceMeter(const Tolerance& tolerance, std::size_t paths)
    : proof_(std::make_unique<Proof>(tolerance, paths)) {}

DistanceMeter::~DistanceMeter() = default;

DistanceBound DistanceMeter::measure(const PlacedElement& element, std::vector<Gap>* gaps,
                                     double watched) {
  return proof_->measure(element, gaps, watched);
}

}  // namespace mmpde
