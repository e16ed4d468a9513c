#pragma once

#include <optional>

#include "engine/geometry/ElementTree.h"
#include "engine/guard/Edit.h"

namespace mmpde {

/// Allows an edit if what it adds meets only elements that what it removes met, and no more deeply.
/// Elements that cross may be split, but the number of those that cross grows in no other way.
class CrossingEdits : public EditGuard {
 public:
  void beginEdits(const EditedMesh& mesh) override;
  bool allows(const EditedMesh& mesh, const Edit& edit) const override;
  void commit(const EditedMesh& mesh, const Edit& edit, const std::vector<Index>& slots) override;

  /// Frees the memory, until edits begin again.
  void clear();

 private:
  std::vector<Vec3> points_;
  std::optional<ElementTree> tree_;
};

}  // namespace mmpde
