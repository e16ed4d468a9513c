#pragma once

#include <array>
#include <vector>

#include "engine/surface/Surface.h"

namespace mmpde {

/// A triangle's vertices, or a segment's with the second repeated.
using Element = std::array<Index, 3>;

/// A flip, split, collapse or single move that has not been made yet.
struct Edit {
  std::vector<Index> removed;  ///< Elements of the mesh.
  std::vector<Element> added;  ///< They cover the same part of the surface.
  /// The one vertex that is moved or made, if any. All elements at it are among `added`. A new one
  /// need not be in the mesh while the guards are asked.
  Index vertex = kNone;
  SurfacePoint surfacePoint;  ///< Where it goes.
  /// For each added element, bit k is set if its side k is on a line. Empty if none is.
  Flags lines{};

  bool isOnLine(std::size_t added, int halfEdge) const {
    return !lines.empty() && (lines[added] >> halfEdge & 1) != 0;
  }
};

class EditableMesh;

/// The moving mesh while it is edited. Both arrays grow and change between calls.
struct EditedMesh {
  const std::vector<Element>& elements;  ///< A free slot starts with kNone.
  const std::vector<SurfacePoint>& surfacePoints;
  const EditableMesh* whole = nullptr;  ///< For the guards that need neighbours.

  const SurfacePoint& siteAfter(const Edit& edit, Index vertex) const {
    return vertex == edit.vertex ? edit.surfacePoint : surfacePoints[vertex];
  }
};

/// A point of the surface, the element of the moving mesh that is over it, and at most how far.
struct Tie {
  Index guest;
  Index host;
  float bound;
};

/// What a guard answers while the mesh changes by one edit after another.
class EditGuard {
 public:
  virtual ~EditGuard() = default;

  /// Takes the mesh as it is for allowed. It has no free slot yet.
  virtual void beginEdits(const EditedMesh& /*mesh*/) {}
  /// May be called from several threads at once.
  virtual bool allows(const EditedMesh& /*mesh*/, const Edit& /*edit*/) const { return true; }
  /// The edit has been made, and `slots` holds the number of each added element.
  virtual void commit(const EditedMesh& /*mesh*/, const Edit& /*edit*/,
                      const std::vector<Index>& /*slots*/) {}
  /// The next flow numbers the element in each slot as `numbers` says.
  virtual void endEdits(const std::vector<Index>& /*numbers*/) {}

  /// Ties go with their hosts to other processes. Those taken replace all earlier ones.
  virtual void addTies(std::vector<Tie>& /*ties*/) const {}
  virtual void takeTies(const std::vector<Tie>& /*ties*/, Index /*elementCount*/) {}
};

}  // namespace mmpde
