#pragma once

#include <vector>

#include "engine/parallel/Halo.h"
#include "engine/parallel/Shipping.h"
#include "engine/surface/Surface.h"

namespace mmpde {

/// A rank's cells and their halo, welded. Every method but mesh() is collective.
class Piece {
 public:
  /// Appends the halo to `input` and to `attributes`, which may be null. Both must outlive this.
  /// A reference surface is given the piece that moves on it.
  Piece(InputMesh& input, Attributes* attributes, const Piece* moving = nullptr);

  const Mesh& mesh() const { return mesh_; }

  /// Makes room around the surface points, twice as much at each call, and welds a new mesh.
  /// Tracked vertices keep their numbers, and each surface point's `side` member is renumbered.
  void grow(std::vector<SurfacePoint>& surfacePoints, Index SurfacePoint::*side);

 private:
  /// Fetches what has been asked for, and more until there is room to start in. `cells` are
  /// those that hold surface points.
  void fetch(const std::vector<Index>& cells);
  Flags occupiedVertices(const std::vector<Index>& cells) const;

  InputMesh& input_;
  Attributes* attributes_;
  Halo halo_;
  Mesh mesh_;
  Index rings_ = 10;
};

}  // namespace mmpde
