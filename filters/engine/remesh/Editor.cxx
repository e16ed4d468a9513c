#include "engine/remesh/Editor.h"

#include <algorithm>
#include <cassert>

namespace mmpde {
namespace {

/// Vertices nearer to each other than this part of the diagonal are one point, rounded differently.
constexpr double kSamePoint = 1e-6;
/// Creases that have become one line go on smoothly where they turn by less than 45 degrees.
constexpr double kGoesOnCosine = 0.707;

Element replaced(Element element, Index old, Index vertex) {
  for (Index& v : element) v = v == old ? vertex : v;
  return element;
}

std::uint8_t& featureOf(Face& face, const Element& triangle, Index a, Index b) {
  return face.features[edgeBetween(triangle, a, b)];
}

}  // namespace

Editor::Editor(Block& block, const RemeshContext& context, const SizeTarget& target, bool isCareful)
    : context_(context),
      surface_(context.tolerance.surface()),
      mesh_(block),
      sizes_(mesh_, context.metric, target),
      guard_(mesh_, context.tolerance, isCareful),
      changedAt_(mesh_.vertexCount()) {
  for (Index v = 0; v < mesh_.vertexCount(); ++v) {
    if (!hasTwins(v)) continue;
    const auto group = static_cast<std::size_t>(mesh_.vertex(v).twins);
    if (group >= twins_.size()) twins_.resize(group + 1);
    twins_[group].push_back(v);
  }
}

bool Editor::takeEdge(Index a, Index b, Edit& edit) const {
  edit.clear();
  bool isLocked = false;
  mesh_.forEachOnEdge(a, b, [&](Index slot) {
    edit.removed.push_back(slot);
    isLocked |= mesh_.isLocked(slot);
  });
  return !edit.removed.empty() && !isLocked && (editsTwins_ || !hasTwins(a, b));
}

bool Editor::planFlip(Index a, Index b, Edit& edit) const {
  if (!takeEdge(a, b, edit) || edit.removed.size() != 2) return false;
  const Index one = edit.removed[0], other = edit.removed[1];
  const Index c = apexOf(mesh_.element(one), a, b), d = apexOf(mesh_.element(other), a, b);
  if (mesh_.feature(one, a, b) > kCrease || c == d || mesh_.onEdge(c, d) != kNone) return false;
  // Each keeps one end of the edge, and with it its own winding.
  const auto turn = [&](Index slot, Index across, Index kept, Index lost, Index own, Index far) {
    const Element element = replaced(mesh_.element(slot), lost, far);
    Face face = mesh_.face(slot);
    face.isMixed |= mesh_.face(across).isMixed;
    face.flatness = std::max(face.flatness, mesh_.face(across).flatness);
    featureOf(face, element, own, far) = kNoFeature;
    featureOf(face, element, kept, far) = mesh_.feature(across, kept, far);
    edit.add(element, face);
  };
  turn(one, other, a, b, c, d);
  turn(other, one, b, a, d, c);
  return mesh_.feature(one, a, b) == kNoFeature;
}

bool Editor::planDetour(Index slot, Index a, Index b, Edit& edit) const {
  // It is a flip that planFlip() plans, and refuses for the crease alone.
  if (mesh_.feature(slot, a, b) != kCrease || planFlip(a, b, edit) || edit.added.empty()) {
    return false;
  }
  const Index apex = apexOf(mesh_.element(slot), a, b);
  const Index patch = mesh_.face(edit.removed[0] + edit.removed[1] - slot).patch;
  for (Face& face : edit.faces) face.patch = patch;
  edit.givesUpCrease = true;
  for (const Index end : {a, b}) raiseFeature(end, apex, kCrease, edit);
  return mayChange(a) && mayChange(b) && mayChange(apex) &&
         std::none_of(edit.removed.begin(), edit.removed.end(),
                      [&](Index removed) { return mesh_.isLocked(removed); });
}

/// Gives an edge at least that kind, in all elements that will have it.
void Editor::raiseFeature(Index a, Index b, std::uint8_t kind, Edit& edit) const {
  mesh_.forEachOnEdge(a, b, [&](Index slot) {
    if (mesh_.feature(slot, a, b) >= kind ||
        std::count(edit.removed.begin(), edit.removed.end(), slot) > 0) {
      return;
    }
    edit.removed.insert(edit.removed.begin() + static_cast<Index>(edit.added.size()), slot);
    edit.add(mesh_.element(slot), mesh_.face(slot));
  });
  for (std::size_t i = 0; i < edit.added.size(); ++i) {
    if (!contains(edit.added[i], a) || !contains(edit.added[i], b)) continue;
    std::uint8_t& own = featureOf(edit.faces[i], edit.added[i], a, b);
    own = std::max(own, kind);
  }
}

bool Editor::planSplit(Index a, Index b, Edit& edit, double part) const {
  if (!takeEdge(a, b, edit)) return false;
  for (const Index slot : edit.removed) {
    // No split can make the edges of a triangle shorter than a fixed one.
    const Element& v = mesh_.element(slot);
    for (int k = 0; k < 3; ++k) {
      if (mesh_.face(slot).features[k] == kFixed &&
          sizes_.squaredLength(v[k], v[following(k)]) >= (1 - 1e-9) * sizes_.squaredLength(a, b)) {
        return false;
      }
    }
  }
  const std::optional<SurfacePoint> at = pointOnEdge(a, b, part);
  if (!at) return false;
  edit.at = *at;
  edit.vertex = mesh_.vertexCount();
  edit.splitEdge = {a, b};
  for (const Index lost : {a, b}) {
    for (const Index slot : edit.removed) {
      const Element half = replaced(mesh_.element(slot), lost, edit.vertex);
      Face face = mesh_.face(slot);
      if (mesh_.dimension() == 2) {
        featureOf(face, half, edit.vertex, apexOf(mesh_.element(slot), a, b)) = kNoFeature;
      }
      edit.add(half, face);
    }
  }
  return true;
}

void Editor::addVertex(const Edit& split) {
  const auto [a, b] = split.splitEdge;
  const Vertex &one = mesh_.vertex(a), &other = mesh_.vertex(b);
  const SizeTarget& target = sizes_.target();
  Vertex vertex = target.featureLimit(one) <= target.featureLimit(other) ? one : other;
  vertex.at = split.at;
  vertex.start = vertex.twins = kNone;
  vertex.isPinned = false;
  vertex.isWatched = one.isWatched || other.isWatched;
  const bool isCurve = mesh_.dimension() == 1;
  vertex.kind =
      !isCurve && mesh_.feature(split.removed[0], a, b) ? VertexKind::Sliding : VertexKind::Free;
  // The limits grow from the finer end, as fast as the slope lets them.
  const double way =
      std::sqrt(sizes_.squaredLength(a, b) / (sizes_.scale(a) * sizes_.scale(b))) / 2;
  vertex.bendingLimit =
      std::min((one.bendingLimit + other.bendingLimit) / 2,
               std::min(one.bendingLimit, other.bendingLimit) + target.slope * way);
  const double between = (target.featureLimit(one) + target.featureLimit(other)) / 2;
  if (std::isfinite(vertex.featureWidth)) {
    vertex.featureDistance += std::min(way, (between - target.featureLimit(vertex)) / target.slope);
  }
  const Vec3 direction =
      isCurve ? (mesh_.point(b) - mesh_.point(a)).normalized() : normalOnEdge(a, b);
  sizes_.resample(mesh_.addVertex(vertex), direction);
  changedAt_.resize(mesh_.vertexCount());
  changedAt_.back() = clock_;
}

Vec3 Editor::normalOnEdge(Index a, Index b) const {
  Vec3 sum = Vec3::Zero();
  const Vec3 edge = mesh_.point(b) - mesh_.point(a);
  double way = 1;
  mesh_.forEachOnEdge(a, b, [&](Index slot) {
    sum += way * edge.cross(mesh_.point(apexOf(mesh_.element(slot), a, b)) - mesh_.point(a));
    way = -way;
  });
  return sum.normalized();
}

std::optional<SurfacePoint> Editor::pointOnEdge(Index a, Index b, double part) const {
  // The freer end is the surer to be on the right side of all features.
  if (mesh_.kind(b) < mesh_.kind(a)) return pointOnEdge(b, a, 1 - part);
  const std::optional<SurfacePoint> at = walkOnEdge(a, b, part);
  return at ? at : walkOnEdge(b, a, 1 - part);
}

std::optional<SurfacePoint> Editor::walkOnEdge(Index a, Index b, double part) const {
  const Index slot = mesh_.onEdge(a, b);
  const Face& face = mesh_.face(slot);
  const std::uint8_t feature = mesh_.feature(slot, a, b);
  const Mesh& source = surface_.source();
  const Flags& features = surface_.sourceFeatures().featureEdges;
  const Vec3 way = (mesh_.point(b) - mesh_.point(a)) * part, goal = mesh_.point(a) + way;
  const auto inPatch = [&](Index element) { return context_.sourcePatches[element] == face.patch; };
  // A walk that a feature stopped early, or that went astray, would not split the edge.
  const auto arrives = [&](const SurfacePoint& at, double within) {
    return (at.position - goal).squaredNorm() < within * within * way.squaredNorm();
  };
  const bool isMixed =
      face.isMixed || (feature == kCrease && mesh_.face(mesh_.onEdge(a, b, slot)).isMixed);

  SurfacePoint at = mesh_.vertex(a).at;
  if (feature) {
    if (mesh_.kind(a) == VertexKind::Held || isMixed) {
      const Index edge = featureEdgeTowards(source, features, {at.foot, at.halfEdge}, way, inPatch);
      at = surface_.turned(at, edge, way, true);
    }
    if (features[at.halfEdge]) {
      const SurfacePoint end =
          surface_.slide(at, way.norm() * surface_.tangent(at, way.normalized()));
      if (arrives(end, isMixed ? 0.3 : 0.7)) return end;
    }
    if (feature != kCrease || !isMixed) return std::nullopt;
  }

  const Vec3 normal = surface_.normal(at, normalOnEdge(a, b));
  constexpr int kMostCreases = 3;
  for (int creases = 0; creases <= (isMixed ? kMostCreases : 0); ++creases) {
    const Vec3 left = goal - at.position;
    if (creases > 0) {
      if (features[at.halfEdge] != kCrease || arrives(at, 0.3)) break;
      at = surface_.turned(at, source.opposite[at.halfEdge], left, false);
    } else if (mesh_.kind(a) != VertexKind::Free) {
      at = surface_.turned(at, 3 * elementTowards(source, {at.foot, at.halfEdge}, left, inPatch),
                           left, false);
    }
    at = surface_.cross(at, left.norm() * (left - left.dot(normal) * normal).normalized(), normal);
  }
  return arrives(at, 0.7) && (isMixed || inPatch(at.halfEdge / 3)) ? std::optional(at)
                                                                   : std::nullopt;
}

bool Editor::mayGoTo(Index from, Index into) const {
  if (mesh_.isAnchored(from) || !mayChange(from)) return false;
  if (mesh_.kind(from) == VertexKind::Free) return true;
  if (mesh_.kind(from) == VertexKind::Sliding &&
      mesh_.feature(mesh_.onEdge(from, into), from, into)) {
    return true;
  }
  return mesh_.kind(into) == VertexKind::Held &&
         (mesh_.point(into) - mesh_.point(from)).norm() <= kSamePoint * surface_.source().diagonal;
}

// The link condition: the two ends may have no neighbour in common but the apexes on their edge.
bool Editor::keepsTopology(Index from, Index into, bool merges) const {
  for (const Index slot : mesh_.fan(from)) {
    const Element& v = mesh_.element(slot);
    if (contains(v, into)) {
      if (mesh_.dimension() == 1) continue;
      const Index apex = apexOf(v, from, into);
      const int softer = std::min(mesh_.feature(slot, from, apex), mesh_.feature(slot, into, apex));
      if (softer > (merges ? kCrease : kNoFeature) &&
          (merges || mesh_.kind(from) == VertexKind::Sliding || !mesh_.feature(slot, from, into) ||
           mesh_.fan(apex).size() == 1)) {
        return false;
      }
      continue;
    }
    int shared = 0;
    for (const Index other : v) {
      if (other == from || mesh_.onEdge(other, into) == kNone) continue;
      bool isApex = false;
      mesh_.forEachOnEdge(from, other,
                          [&](Index on) { isApex |= contains(mesh_.element(on), into); });
      if (!isApex) return false;
      // Two apexes in one triangle are fine only around a vertex with three neighbours.
      if (++shared < 2) continue;
      bool exists = false;
      mesh_.forEachOnEdge(other, apexOf(v, from, other),
                          [&](Index on) { exists |= contains(mesh_.element(on), into); });
      if (exists) return false;
    }
  }
  return true;
}

bool Editor::planCollapse(Index from, Index into, bool halfway, Edit& edit) const {
  return mayGoTo(from, into) && planJoin(from, into, halfway, false, edit);
}

bool Editor::planMerge(Index from, Index into, Edit& edit) const {
  if (mesh_.dimension() == 1 || mesh_.isAnchored(from) || hasTwins(from) || hasTwins(into) ||
      mesh_.vertex(from).isPinned) {
    return false;
  }
  // On a border, it can only go along that.
  const bool followsBorder = mesh_.feature(mesh_.onEdge(from, into), from, into) >= kBorder;
  for (const Index slot : mesh_.fan(from)) {
    for (const Index other : mesh_.element(slot)) {
      if (other != from && mesh_.feature(slot, from, other) >= kBorder && !followsBorder) {
        return false;
      }
    }
  }
  return planJoin(from, into, false, true, edit);
}

bool Editor::planJoin(Index from, Index into, bool halfway, bool merges, Edit& edit) const {
  edit.clear();
  if (!keepsTopology(from, into, merges)) return false;
  edit.givesUpCrease = merges;
  edit.gone = from;
  for (const Index slot : mesh_.fan(from)) {
    if (contains(mesh_.element(slot), into)) continue;
    edit.removed.push_back(slot);
    edit.add(replaced(mesh_.element(slot), from, into), mesh_.face(slot));
  }
  if (halfway) {
    const std::optional<SurfacePoint> at = pointOnEdge(from, into, 0.5);
    if (!at) return false;
    edit.vertex = into;
    edit.at = *at;
    for (const Index slot : mesh_.fan(into)) {
      if (contains(mesh_.element(slot), from)) continue;
      edit.removed.push_back(slot);
      edit.add(mesh_.element(slot), mesh_.face(slot));
    }
  }
  mesh_.forEachOnEdge(from, into, [&](Index slot) { edit.removed.push_back(slot); });
  // A face takes over from its neighbours, but not from those on the other side of a feature.
  for (const Index slot : edit.removed) {
    const Face& old = mesh_.face(slot);
    for (std::size_t i = 0; i < edit.faces.size() && old.isMixed; ++i) {
      edit.faces[i].isMixed |=
          mesh_.kind(from) == VertexKind::Free || edit.faces[i].patch == old.patch;
    }
  }
  // The two other edges of a triangle that vanishes become one, which is a feature if either was.
  mesh_.forEachOnEdge(from, into, [&](Index slot) {
    if (mesh_.dimension() == 1) return;
    const Index apex = apexOf(mesh_.element(slot), from, into);
    const auto kind = std::max(mesh_.feature(slot, from, apex), mesh_.feature(slot, into, apex));
    if (kind != kNoFeature) raiseFeature(into, apex, kind, edit);
  });
  return !edit.added.empty() && std::none_of(edit.removed.begin(), edit.removed.end(),
                                             [&](Index slot) { return mesh_.isLocked(slot); });
}

std::optional<SurfacePoint> Editor::walk(Index vertex, const Vec3& step, const Vec3& normal) const {
  const SurfacePoint& from = mesh_.vertex(vertex).at;
  const bool slides = mesh_.kind(vertex) == VertexKind::Sliding;
  if (slides && !surface_.sourceFeatures().featureEdges[from.halfEdge]) return std::nullopt;
  const SurfacePoint at = slides ? surface_.slide(from, step) : surface_.cross(from, step, normal);
  const auto& patches = context_.sourcePatches;
  if (!slides && patches[at.halfEdge / 3] != patches[from.halfEdge / 3]) return std::nullopt;
  return at.position != from.position && at.position.allFinite() ? std::optional(at) : std::nullopt;
}

bool Editor::planMove(Index vertex, const Vec3& step, Edit& edit) const {
  assert(mayMove(vertex));
  edit.clear();
  const Vec3 normal = mesh_.kind(vertex) == VertexKind::Sliding
                          ? Vec3::Zero()
                          : surface_.normal(mesh_.vertex(vertex).at, mesh_.directionAt(vertex));
  const std::optional<SurfacePoint> at = walk(vertex, step - step.dot(normal) * normal, normal);
  if (!at) return false;
  edit.vertex = vertex;
  edit.at = *at;
  for (const Index slot : mesh_.fan(vertex)) {
    edit.removed.push_back(slot);
    edit.add(mesh_.element(slot), mesh_.face(slot));
  }
  return true;
}

/// An edit may leave edges out of the user's range only if they were at least as far out.
bool Editor::keepsLengths(const Edit& edit) const {
  const SizeTarget& target = sizes_.target();
  if (target.minLength == 0 && std::isinf(target.maxLength)) return true;
  const auto rangeOf = [&](const auto& count, const auto& elementAt, Index moved) {
    std::array<double, 2> range{target.minLength, target.maxLength};
    for (std::size_t i = 0; i < count; ++i) {
      const Element& v = elementAt(i);
      const auto point = [&](int k) -> auto& {
        return v[k] == moved ? edit.at.position : mesh_.point(v[k]);
      };
      for (int k = 0; k < mesh_.edgesPerElement(); ++k) {
        const double length = (point(following(k)) - point(k)).norm();
        range = {std::min(range[0], length), std::max(range[1], length)};
      }
    }
    return range;
  };
  const auto was = rangeOf(
      edit.removed.size(), [&](std::size_t i) -> auto& { return mesh_.element(edit.removed[i]); },
      kNone);
  const auto is = rangeOf(
      edit.added.size(), [&](std::size_t i) -> auto& { return edit.added[i]; }, edit.vertex);
  // An edge that is too long must be split, whatever else that makes. Until then it may grow in a
  // collapse, for which there would be no room afterwards.
  const bool isDue = was[1] > target.maxLength;
  return (is[1] <= was[1] || (isDue && edit.gone != kNone)) &&
         (is[0] >= was[0] || (isDue && edit.splitEdge[0] != kNone));
}

bool Editor::allows(Edit& edit) {
  for (Face& face : edit.faces) {
    face.isMixed |= edit.givesUpCrease;
    if (face.isMixed) face.flatness = HUGE_VALF;
  }
  return keepsLengths(edit) && (isDryRun_ || guard_.allows(edit));
}

void Editor::make(Edit& edit) {
  Inverse* inverse = nullptr;
  const bool splits = edit.splitEdge[0] != kNone, moves = edit.vertex != kNone && !splits;
  if (isAttempt_) {
    if (undoCount_ == undo_.size()) undo_.emplace_back();
    inverse = &undo_[undoCount_++];
    inverse->clear();
    inverse->vertices.clear();
    inverse->removesVertex = splits;
    for (const Index slot : edit.removed) inverse->add(mesh_.element(slot), mesh_.face(slot));
    if (moves) {
      inverse->vertex = edit.vertex;
      inverse->at = mesh_.vertex(edit.vertex).at;
      inverse->vertices.emplace_back(edit.vertex, mesh_.vertex(edit.vertex));
      if (sizes_.isTensor()) inverse->tensor = mesh_.tensors()[edit.vertex];
    }
  }
  if (splits) addVertex(edit);
  apply(edit);
  if (inverse) inverse->removed = slots_;
  if (moves && context_.metric.form() != Metric::Form::Uniform) {
    sizes_.resample(edit.vertex, mesh_.directionAt(edit.vertex));
  }
  if (!edit.givesUpCrease) return;
  for (const Element& element : edit.added) {
    for (const Index v : element) {
      if (inverse) inverse->vertices.emplace_back(v, mesh_.vertex(v));
      reclassify(v);
    }
  }
}

/// After the creases at a vertex have changed.
void Editor::reclassify(Index v) {
  Vertex& vertex = mesh_.vertex(v);
  if (vertex.isPinned || hasTwins(v)) return;
  std::array<Index, 2> ends{};
  const int count = mesh_.featureEnds(v, ends);
  if (count == 0) return;  // It is free, or the tip of a cone.
  const auto way = [&](int k) -> Vec3 {
    return (mesh_.point(ends[k]) - mesh_.point(v)).normalized();
  };
  const bool goesOn = count == 2 && -way(0).dot(way(1)) > kGoesOnCosine;
  const bool wasSliding = count == 2 && vertex.kind == VertexKind::Sliding;
  vertex.kind = goesOn || wasSliding ? VertexKind::Sliding : VertexKind::Held;
}

void Editor::apply(const Edit& edit) {
  for (const Index slot : edit.removed) {
    for (const Index vertex : mesh_.element(slot)) {
      if (!isConfined_ || changedAt_[vertex] > 0) changedAt_[vertex] = clock_;
    }
  }
  mesh_.apply(edit, slots_);
  if (!isDryRun_) guard_.commit(edit, slots_);
}

void Editor::confineTo(const std::vector<Index>& vertices) {
  tick();
  for (const Index vertex : vertices) changedAt_[vertex] = clock_;
  isConfined_ = true;
}

void Editor::beginAttempt(bool isDryRun) {
  assert(!isAttempt_);
  isDryRun_ = isDryRun;
  isAttempt_ = true;
}

void Editor::endAttempt(bool keep) {
  assert(isAttempt_ && !(keep && isDryRun_));
  while (!keep && undoCount_ > 0) {
    const Inverse& inverse = undo_[--undoCount_];
    apply(inverse);
    for (auto old = inverse.vertices.rbegin(); old != inverse.vertices.rend(); ++old) {
      mesh_.vertex(old->first) = old->second;
    }
    if (inverse.removesVertex) mesh_.removeLastVertex();
    if (inverse.vertex == kNone || context_.metric.form() == Metric::Form::Uniform) continue;
    if (sizes_.isTensor()) mesh_.tensors()[inverse.vertex] = inverse.tensor;
    sizes_.update(inverse.vertex);
  }
  undoCount_ = 0;
  isAttempt_ = isDryRun_ = false;
}

/// The edge ab and its copies, each with the twin of `a` first. None unless both ends have twins.
Editor::Edges Editor::edgesLike(Index a, Index b) const {
  Edges edges;
  if (!hasTwins(a) || !hasTwins(b)) return edges;
  const Vec3 way = mesh_.point(b) - mesh_.point(a);
  for (const Index start : twinsOf(a)) {
    for (const Index end : twinsOf(b)) {
      const bool isAlike = (mesh_.point(end) - mesh_.point(start) - way).norm() < way.norm() / 2;
      if (isAlike && mesh_.onEdge(start, end) != kNone) edges.push_back({start, end});
    }
  }
  return edges;
}

bool Editor::editTwins(const Edges& edges, const std::function<bool(Index, Index, Edit&)>& plan) {
  Edit edit;
  std::vector<Index> made;
  editsTwins_ = true;
  beginAttempt();
  const bool all = std::all_of(edges.begin(), edges.end(), [&](const auto& edge) {
    if (!plan(edge[0], edge[1], edit) || !makeIfAllowed(edit)) return false;
    if (edit.splitEdge[0] != kNone) made.push_back(edit.vertex);
    return true;
  });
  endAttempt(all);
  editsTwins_ = false;
  if (!all || made.empty()) return all;
  for (const Index v : made) mesh_.vertex(v).twins = static_cast<Index>(twins_.size());
  twins_.push_back(made);
  return true;
}

// The surface under the copies may differ a little, so all get the first one's offset.
bool Editor::splitTwins(Index a, Index b) {
  std::optional<Vec3> offset;
  return editTwins(edgesLike(a, b), [&](Index start, Index end, Edit& edit) {
    if (!planSplit(start, end, edit)) return false;
    if (!offset) offset = edit.at.position - mesh_.point(start);
    edit.at.position = mesh_.point(start) + *offset;
    return true;
  });
}

bool Editor::collapseTwins(Index from, Index into) {
  const Edges edges = edgesLike(from, into);
  return edges.size() == twinsOf(from).size() &&
         editTwins(edges, [&](Index start, Index end, Edit& edit) {
           return planCollapse(start, end, false, edit);
         });
}

bool Editor::moveTwins(Index vertex, const Vec3& step) {
  Edges each;
  for (const Index twin : twinsOf(vertex)) each.push_back({twin, twin});
  std::optional<Vec3> move;
  return editTwins(each, [&](Index twin, Index, Edit& edit) {
    if (!mayMove(twin) || !planMove(twin, step, edit)) return false;
    if (!move) move = edit.at.position - mesh_.point(twin);
    edit.at.position = mesh_.point(twin) + *move;
    return true;
  });
}

}  // namespace mmpde
