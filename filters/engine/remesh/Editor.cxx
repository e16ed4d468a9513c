#include "engine/remesh/Editor.h"

#include <cassert>
#include <utility>

#include "engine/Threads.h"
#include "engine/mesh/Features.h"
#include "engine/mesh/Walk.h"
#include "engine/remesh/Compact.h"

namespace mmpde {
namespace {

/// Vertices nearer to each other than this part of the diagonal are one point, rounded differently.
constexpr double kSamePoint = 1e-6;

Element replaced(Element element, Index old, Index vertex) {
  std::replace(element.begin(), element.end(), old, vertex);
  return element;
}

std::uint8_t withLine(std::uint8_t lines, const Element& triangle, Index a, Index b,
                      bool isFeature) {
  const int bit = 1 << sideBetween(triangle, a, b);
  return static_cast<std::uint8_t>(isFeature ? lines | bit : lines & ~bit);
}

}  // namespace

void Change::clear() {
  removed.clear();
  added.clear();
  lines.clear();
  patches.clear();
  vertex = kNone;
  halved = {kNone, kNone};
}

void Change::add(const Element& element, std::uint8_t featureEdges, Index patch) {
  added.push_back(element);
  lines.push_back(featureEdges);
  patches.push_back(patch);
}

Editor::Editor(Stage stage, const Surface& surface, const std::vector<Index>& sourcePatches,
               const Metric& metric, const Guards& guards, const RemeshOptions& options,
               std::function<bool()> askToGoOn)
    : surface_(surface),
      sourcePatches_(sourcePatches),
      guards_(guards),
      options_(options),
      askToGoOn_(std::move(askToGoOn)),
      mesh_(stage.mesh, stage.features, std::move(stage.surfacePoints)),
      sizes_(mesh_, metric, std::move(stage.caps)),
      patches_(std::move(stage.patches)),
      sourceVertices_(std::move(stage.sourceVertices)),
      twins_(mesh_, stage.features),
      changedAt_(mesh_.vertexCount()) {
  for (const auto& guard : guards_) guard->beginEdits(mesh_.view());
}

Index Editor::elementsInScope() const {
  if (!scope_) return mesh_.elementCount();
  return static_cast<Index>(sumOver(mesh_.slotCount(), [&](Index slot) {
    const Element& v = mesh_.element(slot);
    return !mesh_.isFree(slot) && (scope_(v[0], v[1]) || scope_(v[0], v[2]));
  }));
}

bool Editor::planFlip(Index a, Index b, Change& change) const {
  change.clear();
  mesh_.forEachOnEdge(a, b, [&](Index slot) { change.removed.push_back(slot); });
  if (change.removed.size() != 2 || mesh_.isFeature(change.removed[0], a, b)) return false;
  const Index one = change.removed[0], other = change.removed[1];
  const Index c = apexOf(mesh_.element(one), a, b), d = apexOf(mesh_.element(other), a, b);
  if (c == d || mesh_.firstOnEdge(c, d) != kNone || isTied(a, b)) return false;
  // Each keeps one end of the edge, and with it its own winding.
  const auto turn = [&](Index slot, Index across, Index kept, Index lost, Index own, Index far) {
    const Element element = replaced(mesh_.element(slot), lost, far);
    const std::uint8_t lines = withLine(mesh_.lines(slot), element, own, far, false);
    change.add(element, withLine(lines, element, kept, far, mesh_.isFeature(across, kept, far)),
               patches_[slot]);
  };
  turn(one, other, a, b, c, d);
  turn(other, one, b, a, d, c);
  return true;
}

bool Editor::isFixedEdge(Index slot, Index a, Index b) const {
  if (mesh_.dimension() == 1 || !mesh_.isFeature(slot, a, b)) return false;
  int count = 0;
  mesh_.forEachOnEdge(a, b, [&](Index) { ++count; });

  return (count == 1 ? options_.boundary : options_.features) == FeatureRule::Fixed;
}

bool Editor::planSplit(Index a, Index b, Change& change) const {
  change.clear();
  mesh_.forEachOnEdge(a, b, [&](Index slot) { change.removed.push_back(slot); });
  if (change.removed.empty() || isTied(a, b)) return false;
  for (const Index slot : change.removed) {
    // No split can make the sides of a triangle shorter than a fixed one.
    const Element& v = mesh_.element(slot);
    for (int k = 0; k < 3 && mesh_.lines(slot) != 0; ++k) {
      if (isFixedEdge(slot, v[k], v[(k + 1) % 3]) &&
          sizes_.squaredLength(v[k], v[(k + 1) % 3]) >= sizes_.squaredLength(a, b)) {
        return false;
      }
    }
  }
  const std::optional<SurfacePoint> surfacePoint = midpoint(a, b);
  if (!surfacePoint) return false;
  const bool isCurve = mesh_.dimension() == 1;
  change.surfacePoint = *surfacePoint;
  change.vertex = mesh_.vertexCount();
  change.halved = {a, b};
  for (const Index lost : {a, b}) {
    for (const Index slot : change.removed) {
      const Element half = replaced(mesh_.element(slot), lost, change.vertex);
      std::uint8_t lines = mesh_.lines(slot);
      if (!isCurve)
        lines = withLine(lines, half, change.vertex, apexOf(mesh_.element(slot), a, b), false);
      change.add(half, lines, patches_[slot]);
    }
  }
  return true;
}

void Editor::addVertex(Change& split) {
  const auto [a, b] = split.halved;
  const bool isCurve = mesh_.dimension() == 1;
  const bool slides = !isCurve && mesh_.isFeature(split.removed[0], a, b);
  const VertexKind kind = split.removed.size() > 2 ? VertexKind::Held
                          : slides                 ? VertexKind::Sliding
                                                   : VertexKind::Free;
  const Index planned = std::exchange(split.vertex, mesh_.addVertex(split.surfacePoint, kind));
  for (Element& added : split.added) added = replaced(added, planned, split.vertex);
  sizes_.addVertex(a, b,
                   isCurve ? (mesh_.point(b) - mesh_.point(a)).normalized() : normalOnEdge(a, b));
  sourceVertices_.push_back(kNone);
  changedAt_.push_back(clock_);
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

std::optional<SurfacePoint> Editor::midpoint(Index a, Index b) const {
  // The freer end's surface point is the surer to be on the right side of all lines.
  if (mesh_.kind(b) < mesh_.kind(a)) std::swap(a, b);
  const Index slot = mesh_.firstOnEdge(a, b);
  const bool onFeature = mesh_.isFeature(slot, a, b);
  const Vec3 half = (mesh_.point(b) - mesh_.point(a)) / 2;
  SurfacePoint from = mesh_.surfacePoint(a);
  const VertexKind freeHere =
      onFeature && mesh_.dimension() == 2 ? VertexKind::Sliding : VertexKind::Free;
  if (mesh_.kind(a) > freeHere) {
    const Mesh& source = surface_.source();
    const Flags& lines = surface_.sourceFeatures().featureEdges;
    const auto inPatch = [&](Index element) { return sourcePatches_[element] == patches_[slot]; };
    const MeshPoint foot{from.foot, from.halfEdge};
    const Index halfEdge = onFeature ? featureEdgeTowards(source, lines, foot, half, inPatch)
                                     : 3 * elementTowards(source, foot, half, inPatch);
    from = surface_.turned(from, halfEdge, half, onFeature);
  }
  SurfacePoint surfacePoint;
  if (onFeature) {
    surfacePoint = surface_.slide(from, half.norm() * surface_.tangent(from, half.normalized()));
  } else {
    const Vec3 normal = surface_.normal(from, normalOnEdge(a, b));
    const Vec3 way = (half - half.dot(normal) * normal).normalized();
    surfacePoint = surface_.cross(from, half.norm() * way, normal);
    if (sourcePatches_[surfacePoint.halfEdge / 3] != patches_[slot]) return std::nullopt;
  }
  // A walk that a line stopped early, or that went astray, would not halve the edge.
  const bool halves = (surfacePoint.position - from.position - half).norm() < 0.7 * half.norm();
  return halves ? std::optional(surfacePoint) : std::nullopt;
}

bool Editor::mayGoTo(Index from, Index into) const {
  if (twins_.has(from) && !editsTwins_) return false;
  if (mesh_.kind(from) == VertexKind::Free) return true;
  if (mesh_.kind(from) == VertexKind::Sliding &&
      mesh_.isFeature(mesh_.firstOnEdge(from, into), from, into)) {
    return true;
  }
  return mesh_.kind(into) == VertexKind::Held &&
         (mesh_.point(into) - mesh_.point(from)).norm() <= kSamePoint * surface_.source().diagonal;
}

// The link condition: the two ends may have no neighbour in common but the apexes on their edge.
bool Editor::keepsTopology(Index from, Index into) const {
  for (const Index slot : mesh_.fan(from)) {
    const Element& v = mesh_.element(slot);
    if (contains(v, into)) {
      if (mesh_.dimension() == 1) continue;
      const Index apex = apexOf(v, from, into);
      if (mesh_.isFeature(slot, from, apex) && mesh_.isFeature(slot, into, apex) &&
          (mesh_.kind(from) == VertexKind::Sliding || !mesh_.isFeature(slot, from, into) ||
           mesh_.fan(apex).size() == 1)) {
        return false;
      }
      continue;
    }
    int shared = 0;
    for (const Index other : v) {
      if (other == from || mesh_.firstOnEdge(other, into) == kNone) continue;
      bool isApex = false;
      mesh_.forEachOnEdge(from, other,
                          [&](Index on) { isApex |= contains(mesh_.element(on), into); });
      // Two apexes in one triangle are fine only around a vertex with three neighbours.
      if (!isApex) return false;
      if (++shared < 2) continue;
      bool exists = false;
      const Index third = apexOf(v, from, other);
      mesh_.forEachOnEdge(other, third,
                          [&](Index on) { exists |= contains(mesh_.element(on), into); });
      if (exists) return false;
    }
  }
  return true;
}

void Editor::keep(Index slot, Change& change) const {
  change.removed.push_back(slot);
  change.add(mesh_.element(slot), mesh_.lines(slot), patches_[slot]);
}

bool Editor::planCollapse(Index from, Index into, bool halfway, Change& change) const {
  change.clear();
  if (!mayGoTo(from, into) || !keepsTopology(from, into)) return false;
  for (const Index slot : mesh_.fan(from)) {
    if (contains(mesh_.element(slot), into)) continue;
    keep(slot, change);
    change.added.back() = replaced(change.added.back(), from, into);
  }
  if (halfway) {
    const std::optional<SurfacePoint> surfacePoint = midpoint(from, into);
    if (!surfacePoint) return false;
    change.vertex = into;
    change.surfacePoint = *surfacePoint;
    for (const Index slot : mesh_.fan(into)) {
      if (!contains(mesh_.element(slot), from)) keep(slot, change);
    }
  }
  // The two other sides of a triangle that vanishes become one, which is a line if either was.
  mesh_.forEachOnEdge(from, into, [&](Index slot) {
    if (mesh_.dimension() == 1) return;
    const Index apex = apexOf(mesh_.element(slot), from, into);
    if (!mesh_.isFeature(slot, from, apex) && !mesh_.isFeature(slot, into, apex)) return;
    mesh_.forEachOnEdge(into, apex, [&](Index across) {
      const bool isKept = std::count(change.removed.begin(), change.removed.end(), across) > 0;
      if (!isKept && !contains(mesh_.element(across), from)) keep(across, change);
    });
    for (std::size_t i = 0; i < change.added.size(); ++i) {
      if (!contains(change.added[i], apex)) continue;
      change.lines[i] = withLine(change.lines[i], change.added[i], into, apex, true);
    }
  });
  mesh_.forEachOnEdge(from, into, [&](Index slot) { change.removed.push_back(slot); });
  return !change.added.empty();
}

bool Editor::planMove(Index vertex, const Vec3& step, Change& change) const {
  assert(mayMove(vertex));
  change.clear();
  const SurfacePoint& from = mesh_.surfacePoint(vertex);
  if (mesh_.kind(vertex) == VertexKind::Sliding) {
    change.surfacePoint = surface_.slide(from, step);
  } else {
    const Vec3 normal = surface_.normal(from, directionAt(mesh_, vertex));
    change.surfacePoint = surface_.cross(from, step - step.dot(normal) * normal, normal);
    if (sourcePatches_[change.surfacePoint.halfEdge / 3] != sourcePatches_[from.halfEdge / 3])
      return false;
  }
  change.vertex = vertex;
  for (const Index slot : mesh_.fan(vertex)) keep(slot, change);
  return change.surfacePoint.position != from.position && change.surfacePoint.position.allFinite();
}

bool Editor::allows(const Change& change) const {
  return isRehearsal_ || std::all_of(guards_.begin(), guards_.end(), [&](const auto& guard) {
           return guard->allows(mesh_.view(), change);
         });
}

void Editor::make(Change& change) {
  if (change.halved[0] != kNone) addVertex(change);
  if (!isAttempt_) return apply(change);
  if (undoCount_ == undo_.size()) undo_.emplace_back();
  Change& inverse = undo_[undoCount_++];
  inverse.clear();
  for (const Index slot : change.removed) {
    inverse.add(mesh_.element(slot), mesh_.lines(slot), patches_[slot]);
  }
  if (change.vertex != kNone && mesh_.fan(change.vertex).size() > 0) {
    inverse.vertex = change.vertex;
    inverse.surfacePoint = mesh_.surfacePoint(change.vertex);
  }
  apply(change);
  inverse.removed = slots_;
}

void Editor::apply(const Change& change) {
  for (const Index slot : change.removed) {
    for (const Index vertex : mesh_.element(slot)) changedAt_[vertex] = clock_;
  }
  mesh_.apply(change, slots_);
  patches_.resize(mesh_.slotCount());
  for (std::size_t i = 0; i < slots_.size(); ++i) patches_[slots_[i]] = change.patches[i];
  if (isRehearsal_) return;
  for (const auto& guard : guards_) guard->commit(mesh_.view(), change, slots_);
}

void Editor::beginAttempt(bool isRehearsal) {
  assert(!isAttempt_);
  isRehearsal_ = isRehearsal;
  isAttempt_ = true;
}

void Editor::endAttempt(bool keep) {
  assert(!(keep && isRehearsal_));
  while (!keep && undoCount_ > 0) apply(undo_[--undoCount_]);
  undoCount_ = 0;
  isAttempt_ = isRehearsal_ = false;
}

bool Editor::editTwins(const Twins::Edges& edges,
                       const std::function<bool(Index, Index, Change&)>& plan) {
  Change change;
  std::vector<Index> made;
  editsTwins_ = true;
  beginAttempt();
  const bool all = std::all_of(edges.begin(), edges.end(), [&](const auto& edge) {
    if (!plan(edge[0], edge[1], change) || !makeIfAllowed(change)) return false;
    if (change.vertex != kNone) made.push_back(change.vertex);
    return true;
  });
  endAttempt(all);
  editsTwins_ = false;
  if (all && !made.empty()) twins_.addGroup(made);
  return all;
}

bool Editor::splitTwins(Index a, Index b) {
  return editTwins(twins_.edgesLike(a, b), [&](Index start, Index end, Change& change) {
    return planSplit(start, end, change);
  });
}

bool Editor::collapseTwins(Index from, Index into) {
  const Twins::Edges edges = twins_.edgesLike(from, into);
  return edges.size() == twins_.groupOf(from).size() &&
         editTwins(edges, [&](Index start, Index end, Change& change) {
           return planCollapse(start, end, false, change);
         });
}

Stage Editor::finish() {
  Stage stage;
  const Numbering numbering = compact(mesh_, !options_.onlyFlips, stage.mesh, stage.features);
  stage.mesh.diagonal = surface_.source().diagonal;
  for (const Index vertex : numbering.vertices) {
    stage.surfacePoints.push_back(mesh_.surfacePoint(vertex));
    stage.sourceVertices.push_back(sourceVertices_[vertex]);
    stage.caps.push_back(sizes_.caps()[vertex]);
  }
  std::vector<Index> numbers(mesh_.slotCount(), kNone);
  for (const Index slot : numbering.slots) {
    numbers[slot] = static_cast<Index>(stage.patches.size());
    stage.patches.push_back(patches_[slot]);
  }
  if (!twins_.empty()) matchPartners(stage.mesh, stage.features);
  for (const auto& guard : guards_) guard->endEdits(numbers);
  return stage;
}

}  // namespace mmpde
