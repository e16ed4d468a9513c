#pragma once

#include <array>
#include <vector>

#include "engine/surface/Site.h"

namespace mmpde {

/// A triangle's vertices, or a segment's with the second repeated.
using Element = std::array<Index, 3>;

/// A flip, split, collapse or single move that has not been made yet.
struct Edit {
  std::vector<Index> removed;  ///< Elements of the mesh.
  std::vector<Element> added;  ///< They cover the same part of the surface.
  /// The one vertex that is moved or made, if any. All elements at it are among `added`.
  Index vertex = kNone;
  Site site;  ///< Where it goes.
};

/// The moving mesh while it is edited. Both arrays grow and change between calls.
struct EditedMesh {
  const std::vector<Element>& elements;  ///< A free slot starts with kNone.
  const std::vector<Site>& sites;

  const Site& siteAfter(const Edit& edit, Index vertex) const {
    return vertex == edit.vertex ? edit.site : sites[vertex];
  }
};

/// What a guard answers while the mesh changes by one edit after another.
class EditGuard {
 public:
  virtual ~EditGuard() = default;

  /// Takes the mesh as it is for allowed. It has no free slot yet.
  virtual void beginEdits(const EditedMesh& /*mesh*/) {}
  /// May be called from several threads at once.
  virtual bool allows(const EditedMesh& mesh, const Edit& edit) const = 0;
  /// The edit has been made, and `slots` holds the number of each added element.
  virtual void commit(const EditedMesh& /*mesh*/, const Edit& /*edit*/,
                      const std::vector<Index>& /*slots*/) {}
};

}  // namespace mmpde
