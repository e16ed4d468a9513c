#include "engine/guard/CrossingEdits.h"

#include <algorithm>

#include "engine/Threads.h"
#include "engine/geometry/PairSearch.h"

namespace mmpde {
namespace {

/// In a pair, `first` is a place in an edit's list of elements. `second` is an element of the mesh,
/// or kNone for another of the list.
using EditIntersections = std::vector<IntersectionPair>;

void addMutual(const IntersectionPair& pair, EditIntersections& found) {
  found.push_back({pair.first, kNone, pair.intersection});
  found.push_back({pair.second, kNone, pair.intersection});
}

/// For the many elements around the hub of a fan.
template <class PointOf>
void addMutualByTree(int dimension, std::vector<Element> elements, const PointOf& pointOf,
                     EditIntersections& found) {
  std::vector<Index> vertices;
  for (const Element& element : elements) {
    vertices.insert(vertices.end(), element.begin(), element.end());
  }
  std::sort(vertices.begin(), vertices.end());
  vertices.erase(std::unique(vertices.begin(), vertices.end()), vertices.end());
  std::vector<Vec3> points(vertices.size());
  std::transform(vertices.begin(), vertices.end(), points.begin(), pointOf);
  for (Element& element : elements) {
    for (Index& v : element) {
      v = static_cast<Index>(std::lower_bound(vertices.begin(), vertices.end(), v) -
                             vertices.begin());
    }
  }
  const ElementTree tree(dimension, elements, points,
                         indicesBelow(static_cast<Index>(elements.size())));
  const auto all = [](const auto&) { return true; };
  for (const IntersectionPair& pair :
       findIntersections(tree, {dimension}, nullptr, tree.boxes().leaves(), all, all)) {
    addMutual(pair, found);
  }
}

template <class PointOf>
EditIntersections intersectionsOfEdit(const ElementTree& tree, const std::vector<Element>& elements,
                                      const PointOf& pointOf, IndexRange removed) {
  EditIntersections found;
  const auto count = static_cast<Index>(elements.size());
  for (Index first = 0; first < count; first += Patch::kCapacity) {
    const auto verticesAt = [&](int i) { return elements[first + i]; };
    const auto simplexAt = [&](int i) {
      const Element& v = elements[first + i];
      return Simplex{pointOf(v[0]), pointOf(v[1]), pointOf(v[2])};
    };
    const Patch patch({tree.dimension()}, std::min(count - first, Patch::kCapacity), simplexAt,
                      verticesAt);
    findIntersections(tree, patch, removed,
                      [&](int member, Index element, Intersection intersection) {
                        found.push_back({first + member, element, intersection});
                      });
    if (count > Patch::kCapacity) continue;
    patch.intersectEachOther([&](int i, int j, Intersection intersection) {
      addMutual({i, j, intersection}, found);
    });
  }
  if (count > Patch::kCapacity) addMutualByTree(tree.dimension(), elements, pointOf, found);
  return found;
}

std::size_t crossingMembers(const EditIntersections& intersections) {
  std::vector<Index> members;
  for (const IntersectionPair& pair : intersections) {
    if (pair.intersection == Intersection::Cross) members.push_back(pair.first);
  }
  std::sort(members.begin(), members.end());
  return std::unique(members.begin(), members.end()) - members.begin();
}

}  // namespace

void CrossingEdits::beginEdits(const EditedMesh& mesh) {
  points_.resize(mesh.surfacePoints.size());
  forEach(static_cast<Index>(points_.size()),
          [&](Index v) { points_[v] = mesh.surfacePoints[v].position; });
  const bool isCurve = !mesh.elements.empty() && mesh.elements[0][1] == mesh.elements[0][2];
  tree_.emplace(isCurve ? 1 : 2, mesh.elements, points_,
                indicesBelow(static_cast<Index>(mesh.elements.size())));
}

void CrossingEdits::clear() {
  tree_.reset();
  points_ = std::vector<Vec3>();
}

bool CrossingEdits::allows(const EditedMesh& mesh, const Edit& edit) const {
  std::vector<Index> sorted = edit.removed;
  std::sort(sorted.begin(), sorted.end());
  const IndexRange removed{sorted.data(), sorted.data() + sorted.size()};
  const auto pointAfter = [&](Index v) {
    return v == edit.vertex ? edit.surfacePoint.position : points_[v];
  };
  const EditIntersections after = intersectionsOfEdit(*tree_, edit.added, pointAfter, removed);
  if (after.empty()) return true;

  std::vector<Element> old;
  for (const Index element : removed) old.push_back(mesh.elements[element]);
  const EditIntersections before = intersectionsOfEdit(
      *tree_, old, [&](Index v) { return points_[v]; }, removed);
  const auto isOld = [&](const IntersectionPair& is) {
    return std::any_of(before.begin(), before.end(), [&](const IntersectionPair& was) {
      return was.second == is.second && was.intersection >= is.intersection;
    });
  };
  const std::size_t gained = std::max(edit.added.size(), old.size()) - old.size();
  return std::all_of(after.begin(), after.end(), isOld) &&
         crossingMembers(after) <= crossingMembers(before) + gained;
}

void CrossingEdits::commit(const EditedMesh& mesh, const Edit& edit,
                           const std::vector<Index>& slots) {
  points_.resize(mesh.surfacePoints.size(), Vec3::Zero());
  if (edit.vertex != kNone) points_[edit.vertex] = edit.surfacePoint.position;
  tree_->replace(edit.removed, slots);
}

}  // namespace mmpde
