#pragma once

#include <unordered_set>

#include "engine/output/Layout.h"

namespace mmpde {

struct Overlap {
  Index element;  ///< Of the source.
  double share;   ///< Of the moving element that lies over it.
};

/// Finds the source's elements under one of the moving mesh, without crossing a line. It reuses its
/// memory, so each thread needs its own.
class OverlapFinder {
 public:
  OverlapFinder(const Adapted& adapted, const Sources& sources)
      : adapted_(adapted), sources_(sources) {}

  /// Never empty. The first is the element under the centroid, and the shares add up to about 1.
  const std::vector<Overlap>& under(Index element);

 private:
  const Adapted& adapted_;
  const Sources& sources_;
  std::vector<Overlap> found_;
  std::vector<std::pair<Index, bool>> pending_;  ///< With whether it is wound against the first.
  std::unordered_set<Index> seen_;
};

}  // namespace mmpde
