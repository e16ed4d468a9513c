#include "engine/remesh/EditGuard.h"

#include <algorithm>

#include "engine/energy/Energy.h"
#include "engine/geometry/PairSearch.h"
#include "engine/remesh/Sizes.h"

namespace mmpde {
namespace {

/// The cosines of the turn across an edge: from here on it is smooth, and up to here it is a fold.
constexpr double kSmoothTurn = 0.5;
constexpr double kFoldedTurn = -0.5;
/// An edge that replaces slivers may turn this far.
constexpr double kSharpTurn = -0.3;
/// A triangle is thin below this square of its height over its length. It then may tilt from the
/// surface only so far.
constexpr double kThinSquare = 0.04, kTiltCosine = 0.6;
/// A vertex whose elements use more of the tolerance than this is likely to be refused a move.
constexpr double kNearLimit = 0.75;

constexpr std::size_t kRememberedPaths = 4096;

bool hasFixedEdge(const Face& face) {
  return std::find(face.features.begin(), face.features.end(), kFixed) != face.features.end();
}

/// The worst dihedral angle of some edges that are no features.
struct Dihedrals {
  double cosine = 1;
  /// Twice the area of the largest triangle that lies folded on a larger one. A sliver's normal is
  /// noise, and its fold must not excuse a real one.
  double foldedArea = 0;
  int collapsed = 0;
  bool hasSliver = false;

  static bool isCollapsed(const Vec3& edge, const Vec3& wing, double squaredNormal) {
    const double height = std::max(edge.squaredNorm(), wing.squaredNorm()) / kCollapsedAlignment;
    return squaredNormal <= height * height;
  }
  void addTriangle(const Vec3& a, const Vec3& b, const Vec3& c) {
    const double squared = (b - a).cross(c - a).squaredNorm();
    const double longest =
        std::max({(b - a).squaredNorm(), (c - a).squaredNorm(), (c - b).squaredNorm()});
    collapsed += isCollapsed(b - a, c - a, squared);
    hasSliver |= squared < kThinSquare * longest * longest;
  }
  void addEdge(const Vec3& a, const Vec3& b, const Vec3& left, const Vec3& right) {
    const Vec3 edge = b - a, first = edge.cross(left - a), second = (right - a).cross(edge);
    const double one = first.squaredNorm(), other = second.squaredNorm(), dot = first.dot(second);
    if (dot > 0 && dot * dot >= kSmoothTurn * kSmoothTurn * one * other) return;
    if (isCollapsed(edge, left - a, one) || isCollapsed(edge, right - a, other)) return;
    const double turn = dot / std::sqrt(one * other);
    cosine = std::min(cosine, turn);
    if (turn < kFoldedTurn) foldedArea = std::max(foldedArea, std::sqrt(std::min(one, other)));
  }
  /// An element of the mesh, with its vertices at `points`.
  void addElement(const EditableMesh& mesh, Index slot, const std::vector<Vec3>& points) {
    const Element& v = mesh.element(slot);
    addTriangle(points[v[0]], points[v[1]], points[v[2]]);
    for (int k = 0; k < 3; ++k) {
      if (mesh.face(slot).features[k]) continue;
      const Index a = v[k], b = v[following(k)];
      addEdge(points[a], points[b], points[apexOf(v, a, b)],
              points[apexOf(mesh.element(mesh.onEdge(a, b, slot)), a, b)]);
    }
  }

  bool areSmooth() const { return cosine == 1 && collapsed == 0; }
  bool areWorseThan(const Dihedrals& before) const {
    constexpr double kRounding = 1e-6;
    // Slivers round off an edge that triangles of any width would show as sharp.
    const double least = before.hasSliver ? std::min(before.cosine, kSharpTurn) : before.cosine;
    return collapsed > before.collapsed ||
           cosine < std::min(least, before.collapsed > 0 ? kFoldedTurn : 1) - kRounding ||
           foldedArea > before.foldedArea * (1 + kRounding);
  }
};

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
    findIntersections(tree, patch, removed, [&](int member, Index element, Intersection how) {
      found.push_back({first + member, element, how});
    });
    if (count > Patch::kCapacity) continue;
    patch.intersectEachOther([&](int i, int j, Intersection how) {
      addMutual({i, j, how}, found);
    });
  }
  if (count > Patch::kCapacity) addMutualByTree(tree.dimension(), elements, pointOf, found);
  return found;
}

std::size_t crossingMembers(const EditIntersections& pairs) {
  std::vector<Index> members;
  for (const IntersectionPair& pair : pairs) {
    if (pair.intersection == Intersection::Cross) members.push_back(pair.first);
  }
  std::sort(members.begin(), members.end());
  return std::unique(members.begin(), members.end()) - members.begin();
}

}  // namespace

EditGuard::EditGuard(EditableMesh& mesh, const Tolerance& tolerance, bool isCareful)
    : mesh_(mesh),
      tolerance_(tolerance),
      meter_(tolerance, kRememberedPaths),
      isCareful_(isCareful) {
  for (Index slot = 0; slot < mesh.slotCount() && !isCareful; ++slot) {
    if (!mesh.face(slot).intersects) continue;
    const Box box = boxOf(tree().simplex(slot)), near = inflated(box, box.diagonal().norm() / 2);
    tree().forEachIn(near, [&](Index other) {
      if (!overlap(boxOf(tree_->simplex(other)), near)) return;
      for (const Index v : mesh.element(other)) mesh.vertex(v).isWatched = true;
    });
  }
}

const ElementTree& EditGuard::tree() {
  if (!tree_) {
    std::vector<Index> members;
    for (Index slot = 0; slot < mesh_.slotCount(); ++slot) {
      if (!mesh_.isFree(slot)) members.push_back(slot);
    }
    tree_.emplace(mesh_.dimension(), mesh_.elements(), mesh_.points(), members);
  }
  return *tree_;
}

bool EditGuard::allows(Edit& edit) {
  hasMetTolerance_ = false;
  // An edit keeps the order of a curve's vertices, so it cannot make the curve double back.
  if (mesh_.dimension() == 2 && (folds(edit) || flattensOnFixedEdge(edit))) return false;
  hasMetTolerance_ = strays(edit);
  return !hasMetTolerance_ && !crosses(edit);
}

// Nothing can mend a sliver on an edge that must stay, so none may be made.
bool EditGuard::flattensOnFixedEdge(const Edit& edit) const {
  const auto sineOf = [&](const Element& v, bool isAdded) {
    const auto point = [&](int k) -> auto& {
      return isAdded && v[k] == edit.vertex ? edit.at.position : mesh_.point(v[k]);
    };
    const Vec3 first = point(1) - point(0), second = point(2) - point(0);
    const double a = first.norm(), b = second.norm(), c = (second - first).norm();
    return first.cross(second).norm() * std::min({a, b, c}) / (a * b * c);
  };
  double after = kSliverSine;
  for (std::size_t i = 0; i < edit.added.size(); ++i) {
    if (hasFixedEdge(edit.faces[i])) after = std::min(after, sineOf(edit.added[i], true));
  }
  return after < kSliverSine &&
         std::all_of(edit.removed.begin(), edit.removed.end(), [&](Index slot) {
           return !hasFixedEdge(mesh_.face(slot)) ||
                  after < (1 - 1e-9) * sineOf(mesh_.element(slot), false);
         });
}

// Most edits are on smooth ground, which takes far less to see than how bad any other is.
bool EditGuard::isClearlySmooth(const Edit& edit) const {
  const auto point = [&](Index v) -> auto& {
    return v == edit.vertex ? edit.at.position : mesh_.point(v);
  };
  // Triangles within 30 degrees of one direction turn by less than 60 between each other.
  constexpr double kSquaredCosine = 0.75;
  Vec3 up = Vec3::Zero();
  double least = 0;
  const auto agrees = [&](const Element& v) {
    const Vec3 edge = point(v[1]) - point(v[0]), normal = edge.cross(point(v[2]) - point(v[0]));
    const double squared = normal.squaredNorm(),
                 height = edge.squaredNorm() * (1e3 / kCollapsedAlignment);
    if (least == 0) {
      up = normal;
      least = kSquaredCosine * squared;
    }
    const double dot = normal.dot(up);
    return dot > 0 && dot * dot > least * squared && squared > height * height;
  };
  if (!std::all_of(edit.added.begin(), edit.added.end(), agrees)) return false;
  // An edge that stays has a removed element on one side, and on the other one that stays.
  for (const Index slot : edit.removed) {
    const Element& v = mesh_.element(slot);
    for (int k = 0; k < 3; ++k) {
      const Index a = v[k], b = v[following(k)];
      if (mesh_.face(slot).features[k] || a == edit.vertex || b == edit.vertex || a == edit.gone ||
          b == edit.gone)
        continue;
      if (!agrees(mesh_.element(mesh_.onEdge(a, b, slot)))) return false;
    }
  }
  return true;
}

// Thin triangles can crumple within the tolerance, in steps that are each no fold.
bool EditGuard::standsOnEdge(const Element& v, const Edit* edit) const {
  const auto at = [&](int k) -> auto& {
    return edit && v[k] == edit->vertex ? edit->at : mesh_.vertex(v[k]).at;
  };
  const Vec3 first = at(1).position - at(0).position, second = at(2).position - at(0).position;
  const Vec3 normal = first.cross(second);
  const double longest =
      std::max({first.squaredNorm(), second.squaredNorm(), (second - first).squaredNorm()});
  if (normal.squaredNorm() >= kThinSquare * longest * longest) return false;
  const Mesh& source = tolerance_.surface().source();
  bool hasFreeVertex = false;
  for (int k = 0; k < 3; ++k) {
    const bool isNew = v[k] == mesh_.vertexCount();
    if (isNew
            ? mesh_.feature(edit->removed[0], edit->splitEdge[0], edit->splitEdge[1]) != kNoFeature
            : mesh_.kind(v[k]) != VertexKind::Free)
      continue;
    hasFreeVertex = true;
    const Vec3 up = areaNormal(source.points, source.elements[at(k).halfEdge / 3]);
    const double dot = mesh_.isOriented() ? normal.dot(up) : std::abs(normal.dot(up));
    if (dot >= kTiltCosine * normal.norm() * up.norm()) return false;
  }
  return hasFreeVertex;
}

bool EditGuard::folds(const Edit& edit) const {
  if (mesh_.isOriented() && isClearlySmooth(edit)) return false;
  int standing = 0;
  for (const Element& added : edit.added) standing += standsOnEdge(added, &edit);
  for (std::size_t i = 0; i < edit.removed.size() && standing > 0; ++i) {
    standing -= standsOnEdge(mesh_.element(edit.removed[i]), nullptr);
  }
  if (standing > 0 && !edit.givesUpCrease) return true;
  const auto point = [&](Index v) -> auto& {
    return v == edit.vertex ? edit.at.position : mesh_.point(v);
  };
  Dihedrals after;
  for (std::size_t i = 0; i < edit.added.size(); ++i) {
    const Element& v = edit.added[i];
    after.addTriangle(point(v[0]), point(v[1]), point(v[2]));
    for (int k = 0; k < 3; ++k) {
      if (edit.faces[i].features[k]) continue;
      const Index a = v[k], b = v[following(k)];
      const auto add = [&](const Element& other) {
        after.addEdge(point(a), point(b), point(apexOf(v, a, b)), point(apexOf(other, a, b)));
      };
      const auto isAcross = [&](const Element& other) {
        return contains(other, a) && contains(other, b) && &other != &v;
      };
      if (const auto across = std::find_if(edit.added.begin(), edit.added.end(), isAcross);
          across != edit.added.end()) {
        if (&*across > &v) add(*across);
      } else if (a != edit.vertex && b != edit.vertex) {
        mesh_.forEachOnEdge(a, b, [&](Index other) {
          if (std::find(edit.removed.begin(), edit.removed.end(), other) == edit.removed.end()) {
            add(mesh_.element(other));
          }
        });
      }
    }
  }
  if (after.areSmooth()) return false;
  Dihedrals before;
  for (const Index slot : edit.removed) before.addElement(mesh_, slot, mesh_.points());
  return after.areWorseThan(before);
}

double EditGuard::useOf(const Element& v, const Face& face, const Edit* edit) {
  for (int k = 0; k < 3; ++k) {
    const bool isNew = edit && v[k] == edit->vertex;
    const SurfacePoint& at = isNew ? edit->at : mesh_.vertex(v[k]).at;
    placed_.corners[k] = at.position;
    placed_.feet[k] = tolerance_.footOf(at);
    placed_.keys[k] = isNew ? edit->key : mesh_.key(v[k]);
  }
  placed_.features = face.features;
  placed_.flatness = face.flatness;
  placed_.inSheetOf = face.patch;
  return meter_.measure(placed_).use;
}

bool EditGuard::strays(Edit& edit) {
  // With most of a sheet in one edit, the regions could come to cover its other part twice.
  if (edit.added.size() < edit.removed.size()) {
    double size = 0;
    for (const Index slot : edit.removed) {
      const Simplex corners = simplexOf(mesh_.points(), mesh_.element(slot));
      size += windingOf(mesh_.dimension(), corners).norm() / mesh_.dimension();
    }
    const SurfacePoint& here = mesh_.vertex(mesh_.element(edit.removed[0])[0]).at;
    const Index under = tolerance_.surface().backgroundElement(here);
    if (tolerance_.isClosed(under) && 2 * size > tolerance_.sheetSize(under)) return true;
  }
  edit.key = mesh_.newKey();
  for (std::size_t i = 0; i < edit.added.size(); ++i) {
    const double use = useOf(edit.added[i], edit.faces[i], &edit);
    if (!(use <= Tolerance::kUsable)) return true;
    edit.faces[i].use = static_cast<float>(use);
  }
  return false;
}

// What an edit adds may intersect only elements that what it removes did, and no more deeply.
// Elements that cross may be split, but the number of those that cross grows in no other way.
bool EditGuard::crosses(Edit& edit) {
  bool isLikely = isCareful_ || edit.givesUpCrease, wasKnown = false;
  for (const Index slot : edit.removed) {
    wasKnown |= mesh_.face(slot).intersects;
    isLikely |= wasKnown || isWatched(mesh_.element(slot));
  }
  for (Face& face : edit.faces) face.intersects = false;
  if (!isLikely) return false;

  std::vector<Index> sorted = edit.removed;
  std::sort(sorted.begin(), sorted.end());
  const IndexRange removed{sorted.data(), sorted.data() + sorted.size()};
  const auto pointAfter = [&](Index v) {
    return v == edit.vertex ? edit.at.position : mesh_.point(v);
  };
  const EditIntersections after = intersectionsOfEdit(tree(), edit.added, pointAfter, removed);
  if (after.empty()) return false;
  if (!wasKnown) return true;

  std::vector<Element> old;
  for (const Index element : removed) old.push_back(mesh_.element(element));
  const EditIntersections before = intersectionsOfEdit(
      *tree_, old, [&](Index v) { return mesh_.point(v); }, removed);
  const auto isOld = [&](const IntersectionPair& is) {
    return std::any_of(before.begin(), before.end(), [&](const IntersectionPair& was) {
      return was.second == is.second && was.intersection >= is.intersection;
    });
  };
  for (const IntersectionPair& pair : after) edit.faces[pair.first].intersects = true;
  const std::size_t gained = std::max(edit.added.size(), old.size()) - old.size();
  return !std::all_of(after.begin(), after.end(), isOld) ||
         crossingMembers(after) > crossingMembers(before) + gained;
}

void EditGuard::commit(const Edit& edit, const std::vector<Index>& slots) {
  if (tree_) tree_->replace(edit.removed, slots);
}

bool EditGuard::mayMoveFreely(Index vertex) const {
  if (isCareful_) return false;
  // Many moves at once could take the few triangles of a small closed part all to one side of it.
  constexpr double kLargePart = 0.02;
  const Index under = tolerance_.surface().backgroundElement(mesh_.vertex(vertex).at);
  const double size = areaNormal(mesh_.points(), mesh_.element(*mesh_.fan(vertex).first)).norm();
  if (size > kLargePart * tolerance_.sheetSize(under) && tolerance_.isClosed(under)) return false;
  const IndexRange fan = mesh_.fan(vertex);
  return std::none_of(fan.begin(), fan.end(), [&](Index slot) {
    const Face& face = mesh_.face(slot);
    return face.use > kNearLimit || face.intersects || hasFixedEdge(face) ||
           isWatched(mesh_.element(slot));
  });
}

bool EditGuard::allowsAsMoved(Index slot, const std::vector<Vec3>& before) {
  tree_.reset();
  Dihedrals is, was;
  is.addElement(mesh_, slot, mesh_.points());
  if (!is.areSmooth()) {
    was.addElement(mesh_, slot, before);
    if (is.areWorseThan(was)) return false;
  }
  const double use = useOf(mesh_.element(slot), mesh_.face(slot), nullptr);
  mesh_.face(slot).use = static_cast<float>(std::min(use, Tolerance::kUsable));
  return use <= Tolerance::kUsable;
}

}  // namespace mmpde
