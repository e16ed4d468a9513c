#pragma once

#include <memory>
#include <string>

#include "engine/Types.h"
#include "engine/mesh/Features.h"
#include "engine/mesh/Nearest.h"

namespace mmpde {

/// Where a vertex is: in space, and on the meshes that its data come from.
struct SurfacePoint {
  Vec3 position = Vec3::Zero();
  /// The matching point of the input's own elements; `position` itself on the Input surface.
  Vec3 foot = Vec3::Zero();
  /// A side of the input element that holds `foot`: for a sliding vertex, the side that holds it.
  Index halfEdge = kNone;
  /// On a reference surface, the same for the reference mesh and `position`.
  Index referenceHalfEdge = kNone;
};

/// Which mesh carries a set of values.
enum class Background { Input, Reference };

/// What vertices stay on. Every method may be called from several threads at once.
class Surface {
 public:
  Surface(const Mesh& source, const Features& features) : mesh_(source), features_(features) {}
  virtual ~Surface() = default;

  /// The input, which never changes. SurfacePoint::halfEdge and SurfacePoint::foot are on it.
  const Mesh& source() const { return mesh_; }
  const Features& sourceFeatures() const { return features_; }

  /// Where a vertex of the source starts.
  virtual SurfacePoint attach(Index vertex) const = 0;

  /// The unit normal for a free vertex of a surface, or the unit tangent for a vertex that moves
  /// on a line. `estimate` is the same as the moving mesh gives it, and fixes the sign.
  virtual Vec3 normal(const SurfacePoint& surfacePoint, const Vec3& estimate) const = 0;
  virtual Vec3 tangent(const SurfacePoint& surfacePoint, const Vec3& estimate) const = 0;

  /// Moves by the length of `step`, setting out in its direction: across the surface, in the
  /// plane of `step` and `normal`, or along a line. Lines and corners stop the move.
  virtual SurfacePoint cross(const SurfacePoint& from, const Vec3& step,
                             const Vec3& normal) const = 0;
  virtual SurfacePoint slide(const SurfacePoint& from, const Vec3& step) const = 0;

  /// The same place, from which a move can set out on `halfEdge` of the source. A surface point on
  /// a line or at a corner is otherwise tied to one bank, or one line. `direction` is that of the
  /// move.
  virtual SurfacePoint turned(SurfacePoint surfacePoint, Index halfEdge, const Vec3& /*direction*/,
                              bool /*alongLine*/) const {
    surfacePoint.halfEdge = halfEdge;
    return surfacePoint;
  }

  /// The mesh that the output must stay near.
  virtual Background background() const { return Background::Input; }
  virtual const Mesh& backgroundMesh() const { return mesh_; }
  /// An element of the background mesh that is under a surface point.
  Index backgroundElement(const SurfacePoint& surfacePoint) const {
    return (background() == Background::Input ? surfacePoint.halfEdge
                                              : surfacePoint.referenceHalfEdge) /
           3;
  }

  /// The vector to `point` from the surface, or from any point of it within `nearEnough`. `hint`
  /// is a nearby element of the background mesh, and is updated. Beyond `tooFar` the search tries
  /// harder.
  virtual Vec3 gap(const Vec3& point, Index& hint, double nearEnough, double tooFar) const;

  /// False if the background mesh's elements are only chords of the surface.
  virtual bool isFaceted() const { return true; }
  /// Whether the source counts as being at no distance from the surface.
  bool isSource() const { return background() == Background::Input && isFaceted(); }

 protected:
  const Mesh& mesh_;
  const Features& features_;
};

// A surface refers to the meshes and features that it is made from: they must outlive it.

/// The input's own triangles or segments.
std::unique_ptr<Surface> makeInputSurface(const Mesh& mesh, const Features& features);

/// Curved patches through the input's vertices, with its creases, which are nowhere farther from
/// the input than `shapeTolerance` of its diagonal.
std::unique_ptr<Surface> makeSmoothSurface(const Mesh& mesh, const Features& features,
                                           double shapeTolerance);

/// The zero set of `phi`. Throws InputError, with `name` (such as: SurfaceFormula "x-1") in the
/// message, if a vertex is more than a tenth of the diagonal from it.
std::unique_ptr<Surface> makeFormulaSurface(const Mesh& mesh, const Features& features,
                                            ScalarFunction phi, const std::string& name);

/// A finer mesh of the same surface. Throws InputError if it is of another dimension, or if a
/// vertex is more than a tenth of the diagonal from it.
std::unique_ptr<Surface> makeReferenceSurface(const Mesh& mesh, const Features& features,
                                              const Mesh& reference,
                                              const Features& referenceFeatures);

}  // namespace mmpde
