#pragma once

#include "engine/guard/ShapeGuard.h"
#include "engine/remesh/Editor.h"

namespace mmpde {

/// Decides, for each pass, which edge lengths are wanted where.
class Grading {
 public:
  /// Refers to both. Throws InputError if the options ask for too many elements on this mesh.
  Grading(const Editor& source, const Tolerance& tolerance, const RemeshOptions& options);

  /// The elements that the options ask for, whatever the shape needs.
  double askedCount() const { return asked_; }

  /// Sets the editor's sizes, and returns the number of elements that they stand for. With
  /// `capped`, they are smaller where the mesh bends too much for the tolerance, and at features.
  double setSizes(Editor& editor, bool capped);

  /// From now on the caps hold, as far as `mostCount` elements allow.
  void giveUpCount(double mostCount) {
    keepsCount_ = false;
    mostCount_ = mostCount;
  }

 private:
  double askedLength(const Editor& editor, double totalSize) const;

  const Tolerance& tolerance_;
  const RemeshOptions& options_;
  bool keepsCount_;
  double asked_ = 0;
  double sourceCount_;
  double mostCount_ = std::numeric_limits<double>::infinity();
};

}  // namespace mmpde
