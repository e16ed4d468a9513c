#pragma once

#include <memory>
#include <string>

#include "engine/mesh/Features.h"
#include "engine/mesh/Nearest.h"
#include "engine/surface/Site.h"

namespace mmpde {

/// What vertices stay on. Every method may be called from several threads at once.
class Surface {
 public:
  Surface(const Mesh& source, const Features& features) : mesh_(source), features_(features) {}
  virtual ~Surface() = default;

  /// The input, which never changes. Site::side and Site::foot are on it.
  const Mesh& source() const { return mesh_; }
  const Features& sourceFeatures() const { return features_; }

  /// Where a vertex of the source starts.
  virtual Site attach(Index vertex) const = 0;

  /// The unit normal for a free vertex of a surface, or the unit tangent for a vertex that moves
  /// on a line. `estimate` is the same as the moving mesh gives it, and fixes the sign.
  virtual Vec3 normal(const Site& site, const Vec3& estimate) const = 0;
  virtual Vec3 tangent(const Site& site, const Vec3& estimate) const = 0;

  /// Moves by the length of `step`, setting out in its direction: across the surface, in the
  /// plane of `step` and `normal`, or along a line. Lines and corners stop the move.
  virtual Site cross(const Site& from, const Vec3& step, const Vec3& normal) const = 0;
  virtual Site slide(const Site& from, const Vec3& step) const = 0;

  /// The same place, from which a move can set out on `side` of the source. A site on a line or at
  /// a corner is otherwise tied to one bank, or one line. `direction` is that of the move.
  virtual Site turned(Site site, Index side, const Vec3& /*direction*/, bool /*alongLine*/) const {
    site.side = side;
    return site;
  }

  /// The mesh that the output must stay near.
  virtual Carrier carrier() const { return Carrier::Input; }
  virtual const Mesh& carrierMesh() const { return mesh_; }
  /// An element of the carrier that is under a site.
  Index carrierElement(const Site& site) const {
    return (carrier() == Carrier::Input ? site.side : site.referenceSide) / 3;
  }

  /// The vector to `point` from the surface, or from any point of it within `nearEnough`. `hint`
  /// is a nearby element of the carrier, and is updated. Beyond `tooFar` the search tries harder.
  virtual Vec3 gap(const Vec3& point, Index& hint, double nearEnough, double tooFar) const;

  /// False if the carrier's elements are only chords of the surface.
  virtual bool isCarrier() const { return true; }
  /// Whether the source counts as being at no distance from the surface.
  bool isSource() const { return carrier() == Carrier::Input && isCarrier(); }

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
