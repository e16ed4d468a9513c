#pragma once

#include <vector>

#include "engine/Threads.h"
#include "engine/mesh/Mesh.h"

namespace mmpde {

/// value(v) at each owned vertex, and the owners' values at the others. Collective.
template <class T, class Value>
std::vector<T> atVertices(const Mesh& mesh, const Value& value) {
  std::vector<T> values(mesh.vertexCount());
  forEach(mesh.ownedVertices, [&](Index v) { values[v] = value(v); });
  mesh.partition.share(values);
  return values;
}

/// The largest term(v) over the vertices of all processes, or `floor` if that is larger.
template <class Term>
double maxOverVertices(const Mesh& mesh, double floor, const Term& term) {
  return mesh.partition.max(maxOver(mesh.ownedVertices, floor, term));
}

/// Means of values at the vertices of a mesh, weighted by area or length. All are collective.
class Averaging {
 public:
  explicit Averaging(const Mesh& mesh);

  double elementSize(Index element) const { return elementSizes_[element]; }

  /// Of term(v) over the whole mesh.
  template <class Term>
  double mean(const Term& term) const {
    return mesh_.partition.sum(
        sumOver(mesh_.ownedVertices, [&](Index v) { return shares_[v] * term(v); }));
  }

  /// Calls add(vertex, weight) for each corner of each element around `vertex`.
  template <class Add>
  void forEachAround(Index vertex, const Add& add) const {
    for (const Index corner : mesh_.fan(vertex)) {
      const Index element = corner / 3;
      for (int k = 0; k <= mesh_.dimension; ++k) {
        add(mesh_.elements[element][k], elementSizes_[element]);
      }
    }
  }

  /// Each pass replaces a value by the mean over the elements around its vertex.
  template <class T>
  void smooth(std::vector<T>& values, int passes) const {
    for (int pass = 0; pass < passes; ++pass) {
      values = atVertices<T>(mesh_, [&](Index v) -> T {
        T sum = 0.0 * values[v];
        double total = 0;
        for (const Index corner : mesh_.fan(v)) {
          const auto& [a, b, c] = mesh_.elements[corner / 3];
          const double size = elementSizes_[corner / 3];
          if (mesh_.dimension == 2) {
            sum += size * (values[a] + values[b] + values[c]);
          } else {
            sum += size * (values[a] + values[b]);
          }
          total += size * mesh_.cornersPerElement();
        }
        return total > 0 ? T(sum / total) : values[v];
      });
    }
  }

 private:
  const Mesh& mesh_;
  std::vector<double> elementSizes_;
  std::vector<double> shares_;  ///< Of the whole mesh's size, for each owned vertex.
};

/// The median over all processes of values between 0 and about 1, to a few percent. Negative
/// values are left out. Collective.
double medianOverVertices(const Mesh& mesh, const std::vector<float>& values);

/// The w for which M = w I asks for `density` elements to a unit of area or length.
inline double weightOfDensity(const Mesh& mesh, double density) {
  return mesh.dimension == 2 ? density : density * density;
}

}  // namespace mmpde
