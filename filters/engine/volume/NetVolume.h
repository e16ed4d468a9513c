#pragma once

#include "engine/geometry/Parts.h"
#include "engine/surface/Site.h"

namespace mmpde {

/// The signed volume between each sheet of a moving mesh and the source, exactly, by the divergence
/// theorem. Strips between the two boundaries close the space. For a plane curve it is an area.
/// It holds while the boundary stays where it was. Making it and missing() are collective.
class NetVolume {
 public:
  /// `sites` are those of the tracked vertices.
  NetVolume(const Mesh& mesh, const std::vector<Site>& sites, const std::vector<Vec3>& points,
            const Mesh& source);

  const Parts& sheets() const { return sheets_; }

  /// An element's normal, as long as the element is large, to the side where its sheet gains
  /// volume. Zero on a curve that is in no plane.
  Vec3 outward(const std::vector<Vec3>& points, Index element) const;

  /// For each sheet, the volume that it must gain. Zero for a one-sided sheet.
  Eigen::VectorXd missing(const std::vector<Vec3>& points) const;

 private:
  struct Sheet {
    Vec3 origin = Vec3::Zero();
    Vec3 plane = Vec3::Zero();
    double wanted = 0;  ///< The volume of the cone from the origin.
    bool isMeasured = false;
  };

  void matchSheets(const std::vector<Site>& sites, const std::vector<Vec3>& points,
                   const Mesh& source);
  void closeBoundaries(const std::vector<Site>& sites, const std::vector<Vec3>& points,
                       const Mesh& source);

  const Mesh& mesh_;
  Parts sheets_;
  std::vector<Sheet> targets_;
};

}  // namespace mmpde
