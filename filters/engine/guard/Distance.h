#pragma once

#include "engine/geometry/Parts.h"
#include "engine/mesh/Walk.h"
#include "engine/surface/Surface.h"

// A proven upper bound on the two-sided distance between a mesh and the surface that it lies on.
//
// Each edge of the mesh stands for a path on the surface between the feet of its ends, which both
// of its triangles share. A triangle's three paths make a loop around a region of the surface, and
// the regions cover the surface, however it folds. A region is cut into flat pieces, whose corners
// are points of the paths and vertices inside the loop. The distance from a triangle is convex, so
// it is largest at one of those corners. That bounds the other direction too: the line straight
// through a point of the triangle meets the region, or passes between an edge and its path.
namespace mmpde {

/// How far the mesh may stray from a surface, and what else the proof needs of that surface.
class Tolerance {
 public:
  /// Moves and edits may use this much of it, and rounding to single precision the rest.
  static constexpr double kUsable = 0.995;

  /// `fraction` is of `lengths`, which has one for each vertex of the background mesh, or of the
  /// source's diagonal if that is empty. Collective.
  Tolerance(const Surface& surface, double fraction, std::vector<double> lengths);

  const Surface& surface() const { return surface_; }
  double largest() const { return largest_; }
  double atVertex(Index vertex) const {
    return lengths_.empty() ? largest_ : fraction_ * lengths_[vertex];
  }
  double at(const MeshPoint& foot) const {
    if (lengths_.empty()) return largest_;
    const auto& v = background_.elements[foot.halfEdge / 3];
    const auto [least, most] = std::minmax({lengths_[v[0]], lengths_[v[1]], lengths_[v[2]]});
    // A long triangle may only touch a thin place.
    return fraction_ * (most <= 2 * least ? least : std::max(least, lengthAt(foot) / 2));
  }
  double at(const SurfacePoint& point) const { return at(footOf(point)); }

  /// The source's own distance from a formula or a reference, which the mesh may have as well.
  double base() const { return base_; }

  /// The point of the background mesh that a vertex stands on.
  MeshPoint footOf(const SurfacePoint& point) const {
    return isOnReference_ ? footOnReference(point) : MeshPoint{point.foot, point.halfEdge};
  }
  /// A vertex of the background mesh, moved onto the surface if that is not made of its elements.
  const Vec3& onSurface(Index vertex) const {
    return projected_.empty() ? background_.points[vertex] : projected_[vertex];
  }
  /// The area or length of the sheet that holds an element, and a vertex's part of that.
  double sheetSize(Index element) const { return sheetSizes_(sheets_.of(element), 0); }
  bool isClosed(Index element) const { return sheetSizes_(sheets_.of(element), 1) == 0; }
  /// Each element's sheet, or null if the surface is a manifold or a reference.
  const Index* sheetsAtJunctions() const { return sheetOf_.empty() ? nullptr : sheetOf_.data(); }
  float partOfSheet(Index vertex) const { return partsOfSheet_[vertex]; }

 private:
  MeshPoint footOnReference(const SurfacePoint& point) const;
  double lengthAt(const MeshPoint& foot) const;
  double measureSource();

  const Surface& surface_;
  const Mesh& background_;
  double fraction_;
  double largest_;
  std::vector<double> lengths_;
  bool isOnReference_;
  std::vector<Vec3> projected_;
  Parts sheets_;
  Parts::Table sheetSizes_;  ///< With the number of elements at each sheet's end.
  std::vector<Index> sheetOf_;
  std::vector<float> partsOfSheet_;
  double base_ = 0;
};

/// A triangle of the mesh, or a segment with its second corner repeated.
struct PlacedElement {
  std::array<Vec3, 3> corners;
  std::array<MeshPoint, 3> feet;
  std::array<std::uint8_t, 3> features{};  ///< The FeatureKind from each corner to the next.
  float flatness = HUGE_VALF;              ///< As Features has it.
  Index inSheetOf = kNone;                 ///< An element of the source that is on the same sheet.
  /// Optional: numbers above 0, each of which stands for one corner and foot as long as a meter
  /// lives. It then remembers the paths between them.
  std::array<std::uint32_t, 3> keys{};
};

struct DistanceBound {
  static constexpr int kInside = 3;

  double distance = 0;
  double use = 0;                    ///< The largest part of the local tolerance that it takes.
  double leastTolerance = HUGE_VAL;  ///< Among the points that were measured.
  int worst = kInside;               ///< The edge that takes that part.
};

/// A point of an element that is far from the surface.
struct Gap {
  int edge;  ///< Or DistanceBound::kInside.
  Vec3 weights;
  Vec3 vector;  ///< To it from the surface.
  double tolerance;
};

/// Measures one element after another, reusing its memory. One for each thread.
class DistanceMeter {
 public:
  /// It has room for `paths`, a power of two.
  explicit DistanceMeter(const Tolerance& tolerance, std::size_t paths = 128);
  ~DistanceMeter();

  /// A use above 1 is only an estimate, for the measuring stops there. It is also what an element
  /// gets whose region cannot be told. Adds those of its points that use over `watched` to `gaps`.
  DistanceBound measure(const PlacedElement& element, std::vector<Gap>* gaps = nullptr,
                        double watched = 0);

 private:
  class Proof;
  std::unique_ptr<Proof> proof_;
};

}  // namespace mmpde
