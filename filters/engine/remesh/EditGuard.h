#pragma once

#include <optional>

#include "engine/geometry/ElementTree.h"
#include "engine/guard/Distance.h"
#include "engine/remesh/EditableMesh.h"

namespace mmpde {

/// Keeps the promises while a block is edited: nothing folds, strays or crosses. What is folded or
/// crosses already may stay as bad as it is.
///
/// Elements that neither fold nor stray seldom cross, and that test costs more than the rest of an
/// edit. So unless it is `careful`, the guard makes it only where crossings are likely. The caller
/// must then look for new ones in the finished mesh, and start again with care if there are any.
class EditGuard {
 public:
  EditGuard(EditableMesh& mesh, const Tolerance& tolerance, bool isCareful);

  /// Also sets what the added faces record of these tests.
  bool allows(Edit& edit);
  /// Whether it was the tolerance that the last refusal was for.
  bool hasMetTolerance() const { return hasMetTolerance_; }
  /// The edit has been made, and `slots` holds the number of each added element.
  void commit(const Edit& edit, const std::vector<Index>& slots);

  /// Whether a vertex may move many times before allowsAsMoved() is asked about its elements.
  bool mayMoveFreely(Index vertex) const;
  /// For an element whose vertices have moved so, from `before`.
  bool allowsAsMoved(Index slot, const std::vector<Vec3>& before);

 private:
  bool isClearlySmooth(const Edit& edit) const;
  double useOf(const Element& v, const Face& face, const Edit* edit);
  bool standsOnEdge(const Element& v, const Edit* edit) const;
  bool folds(const Edit& edit) const;
  bool flattensOnFixedEdge(const Edit& edit) const;
  bool strays(Edit& edit);
  bool crosses(Edit& edit);
  bool isWatched(const Element& v) const {
    return mesh_.vertex(v[0]).isWatched || mesh_.vertex(v[1]).isWatched ||
           mesh_.vertex(v[2]).isWatched;
  }
  const ElementTree& tree();

  EditableMesh& mesh_;
  const Tolerance& tolerance_;
  DistanceMeter meter_;
  PlacedElement placed_;
  bool isCareful_;
  bool hasMetTolerance_ = false;
  std::optional<ElementTree> tree_;
};

}  // namespace mmpde
