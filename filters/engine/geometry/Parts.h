#pragma once

#include <cstdint>
#include <vector>

#include "engine/geometry/Simplex.h"

namespace mmpde {

/// The connected parts of a mesh, over all processes. Each process numbers those that it has
/// elements of. Making them, sum() and max() are collective.
class Parts {
 public:
  /// Elements that share a vertex are in one part.
  static Parts connected(const Mesh& mesh);
  /// Parts end at junctions, and their elements have signs.
  static Parts sheets(const Mesh& mesh);

  Index count() const { return static_cast<Index>(labels_.size()); }
  Index of(Index element) const { return partOf_[element]; }
  /// The same on all processes.
  std::int64_t label(Index part) const { return labels_[part]; }
  /// For sheets: 1 or -1, so that all elements of one are wound alike, if they can be.
  int sign(Index element) const { return isFlipped_[element] ? -1 : 1; }

  /// Replaces each process's share of a part's values, one row for each part, by the whole.
  using Table = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  void sum(Table& rows) const { join(rows, Communicator::Reduction::Sum); }
  void max(Table& rows) const { join(rows, Communicator::Reduction::Max); }

  /// For each part, the sum of term(element), a fixed-size vector, over all processes.
  template <int Size, class Term>
  Table sumOver(const Term& term) const {
    Table rows = Table::Zero(count(), Size);
    for (Index element = 0; element < mesh_.elementCount(); ++element) {
      if (mesh_.owns(element))
        rows.template block<1, Size>(of(element), 0) += term(element).transpose();
    }
    sum(rows);
    return rows;
  }

  std::vector<Box> bounds() const;
  /// For each part of a curve, the unit normal of the plane that it spans, or zero if there is
  /// none.
  std::vector<Vec3> planes() const;

 private:
  explicit Parts(const Mesh& mesh) : mesh_(mesh), partOf_(mesh.elements.size(), kNone) {}

  void floodSheet(Index seed, Index sheet, std::vector<Index>& queue);
  /// Makes one part of the `count` local ones that are connected on other processes.
  void joinOverProcesses(Index count);
  /// One round of passing the lower label on. Returns whether any changed here.
  bool adoptLabels(Flags& turned);
  void join(Table& rows, Communicator::Reduction how) const;

  const Mesh& mesh_;
  std::vector<Index> partOf_;
  Flags isFlipped_;
  std::vector<std::int64_t> labels_;
  /// The parts that several processes have, in order of label; kNone for those that this one lacks.
  std::vector<Index> shared_;
};

/// Calls visit(other, isWoundAlike) for each element that continues `element` in its sheet.
template <class Visit>
void forEachInSheet(const Mesh& mesh, Index element, const Visit& visit) {
  for (Index own = 3 * element; own < 3 * element + mesh.cornersPerElement(); ++own) {
    if (mesh.dimension == 2) {
      const Index halfEdge = mesh.opposite[own];
      if (halfEdge >= 0) visit(halfEdge / 3, mesh.vertexAt(halfEdge) != mesh.vertexAt(own));
    } else if (const IndexRange fan = mesh.fan(mesh.vertexAt(own)); fan.size() == 2) {
      const Index corner = fan.first[0] + fan.first[1] - own;
      visit(corner / 3, corner % 3 != own % 3);
    }
  }
}

/// A triangle's normal, twice as long as its area, or a segment from its start to its end.
inline Vec3 windingOf(int dimension, const Simplex& simplex) {
  return dimension == 2 ? normalOf(simplex) : Vec3(simplex[1] - simplex[0]);
}

inline Vec3 centroidOf(int dimension, const Simplex& s) {
  return dimension == 2 ? Vec3((s[0] + s[1] + s[2]) / 3) : Vec3((s[0] + s[1]) / 2);
}

}  // namespace mmpde
