#pragma once

#include <optional>

#include "engine/setup/Welded.h"

// The input of a later step, which keeps the vertices and the features that the first step found.
namespace mmpde {

/// How polygons were cut into triangles. They stay cut that way, however their points move.
class Cut {
 public:
  explicit Cut(const MergedInput& merged);

  /// Cuts the same cells this way. Returns false, with nothing changed, if the pieces are fewer or
  /// more.
  bool applyTo(MergedInput& merged) const;

 private:
  std::vector<Index> corners_;
  std::optional<Column> pieces_;
};

/// `mesh` has the points and cells of `merged`. Its features are those that the data alone ask
/// for, without creases and corners. Arrays that name constraints may be missing.
Welded weldAgain(const MergedInput& merged, const Mesh& mesh, Options options);

/// Whether `kept` has all lines, held vertices and frozen elements of `wanted`.
bool covers(const Features& kept, const Features& wanted);

/// The point of `merged` that has parted from the others at its vertex, if there is one.
std::optional<Index> findPartedPoint(const MergedInput& merged, const Mesh& mesh);

/// Moves the vertices to their points in `merged`. A bend that this sharpens is no new crease.
/// Throws InputError if the new extent is out of range.
void movePoints(const MergedInput& merged, Mesh& mesh, Features& features);

}  // namespace mmpde
