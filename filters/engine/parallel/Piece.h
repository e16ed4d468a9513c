#pragma once

#include <vector>

#include "engine/parallel/Halo.h"
#include "engine/parallel/Shipping.h"
#include "engine/surface/Site.h"

namespace mmpde {

/// A rank's cells and their halo, welded. Every method but mesh() is collective.
class Piece {
 public:
  /// Appends the halo to `input` and to `cargo`, which may be null. Both must outlive this.
  /// A reference surface is given the piece that moves on it.
  Piece(InputMesh& input, Cargo* cargo, const Piece* moving = nullptr);

  const Mesh& mesh() const { return mesh_; }

  /// Makes room around the sites, twice as much at each call, and welds a new mesh. Tracked
  /// vertices keep their numbers, and each site's `side` member is renumbered.
  void grow(std::vector<Site>& sites, Index Site::*side);

 private:
  /// Fetches what has been asked for, and more until there is room to start in. `cells` are
  /// those that hold sites.
  void fetch(const std::vector<Index>& cells);
  Flags occupiedVertices(const std::vector<Index>& cells) const;

  InputMesh& input_;
  Cargo* cargo_;
  Halo halo_;
  Mesh mesh_;
  Index rings_ = 10;
};

}  // namespace mmpde
