#pragma once

#include <map>
#include <vector>

#include "engine/geometry/BoxTree.h"
#include "engine/geometry/Simplex.h"
#include "engine/mesh/Weld.h"

namespace mmpde {

inline Box cellBounds(const InputMesh& input, Index cell) {
  const Index* corners = input.cornersOf(cell);
  return boxOf(simplexOf(input.points, {corners[0], corners[1], corners[input.dimension]}));
}

/// Decides which cells each rank lends to which other. Ranks ask for regions of space, since
/// nothing is known of the seams before the cells on both sides are in one place. A halo only
/// grows, and no cell is lent to a rank twice. Every method is collective unless it says otherwise.
class Halo {
 public:
  /// Asks for a dozen rings of cells around the own cells of `input`, which must outlive this.
  explicit Halo(const InputMesh& input);

  /// On a reference surface: also asks for the cells that are nearest to the own cells of `moving`,
  /// however far those are.
  void cover(const Halo& moving);

  /// Asks for enough that no vertex within `rings` of a seed is near the rim. Not collective.
  void widen(const Mesh& mesh, const Flags& seeds, Index rings);

  /// Answers what has been asked since the last call: this rank's cells, by borrower. A rank
  /// without cells is lent a few, so that it takes the same steps as the others.
  Partition::Links lend();

 private:
  using Regions = std::vector<Box>;
  /// A few dozen neighbouring cells.
  struct Cluster {
    Box bounds;
    double cellSize;
  };

  std::vector<Cluster> clusters() const;
  /// For each rank, the indices of the regions that meet its bounds.
  Partition::Links route(const Regions& regions) const;
  std::map<int, Regions> send(const Regions& regions, const Partition::Links& routes) const;
  /// For each region, whether some rank has cells in it.
  Flags occupied(const Regions& regions) const;
  bool meets(const Box& region) const;
  void take(Index node, const Box& region, Flags& taken, std::vector<Index>& cells) const;

  const InputMesh& input_;
  Communicator& communicator_;
  BoxTree tree_;        ///< Of the own cells.
  Regions rankBounds_;  ///< Of each rank's real cells.
  Regions wanted_;
  std::map<int, Flags> lentNodes_;
};

}  // namespace mmpde
