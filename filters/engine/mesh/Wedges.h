#pragma once

#include <vector>

#include "engine/mesh/Features.h"

namespace mmpde {

/// The triangles around a vertex from one line to the next, or all the way round. They are listed
/// in the order in which they follow each other, whatever their winding.
struct Wedge {
  Index vertex = kNone;
  std::vector<Index> corners;  ///< At `vertex`.
  /// corners[i] lies between rim[i] and rim[i + 1]. A closed wedge repeats its first at the end.
  std::vector<Index> rim;

  bool closed() const { return rim.front() == rim.back(); }
};

/// Lists the wedges of one vertex after another, reusing its memory. One for each thread.
class WedgeFinder {
 public:
  WedgeFinder(const Mesh& mesh, const Features& features) : mesh_(mesh), features_(features) {}

  template <class Visit>
  void forEachWedge(Index vertex, const Visit& visit) {
    bool onLine = false;
    for (const Index corner : mesh_.fan(vertex)) {
      for (const Index side : {corner, previousCorner(corner)}) {
        if (!isLine(side)) continue;
        onLine = true;
        // Each wedge is met from both of its ends.
        if (side < sweep(corner, side)) visit(wedge_);
      }
    }
    if (onLine) return;
    const Index first = *mesh_.fan(vertex).begin();
    sweep(first, first);
    visit(wedge_);
  }

  bool isLine(Index side) const { return mesh_.opposite[side] < 0 || features_.lineSides[side]; }

 private:
  /// Fills the wedge that starts at a side of `corner`, and returns the side at which it ends.
  Index sweep(Index corner, Index side);

  const Mesh& mesh_;
  const Features& features_;
  Wedge wedge_;
};

/// A unit normal of either sign, or zero if the wedge has no area. It has the weights of Max,
/// "Weights for computing vertex normals from facet normals", which are exact on a sphere.
Vec3 wedgeNormal(const Mesh& mesh, const Wedge& wedge);

}  // namespace mmpde
