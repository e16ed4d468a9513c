#pragma once

#include "engine/guard/RegionGuard.h"
#include "engine/remesh/Sizes.h"

namespace mmpde {

/// Space cut by planes into regions that hold about equal shares of a pass's work.
class Division {
 public:
  /// All of space as one region.
  Division() : regions_(1) {}
  /// Into `most` regions, or fewer if they would be small. The planes differ with `pass`.
  Division(const EditableMesh& mesh, const Sizes& sizes, int most, int pass);

  int size() const { return static_cast<int>(regions_.size()); }
  const ConvexRegion& operator[](int region) const { return regions_[region]; }
  int regionOf(const Vec3& point) const;

 private:
  struct Load {
    Vec3 place;
    double work;
  };
  using Loads = std::vector<Load>::iterator;

  void cut(Loads first, Loads last, int count, int pass, ConvexRegion region);

  /// In the order of a tree: of n regions, the first n / 2 are on the lower side of their plane.
  std::vector<ConvexRegion> regions_;
};

}  // namespace mmpde
