#include "engine/remesh/Sweeps.h"

#include <utility>

#include "engine/Threads.h"

namespace mmpde {
namespace {

/// Edges are kept between these multiples of the wanted length. A narrower band churns, and in a
/// wider one irregular vertices stay.
constexpr double kShort = 0.85, kLong = 4.0 / 3;
/// Two edges this short make one that is still short.
constexpr double kNeedleBase = kShort / 2;
/// No flow makes the triangles at a vertex equilateral unless it has six. This is what a flip may
/// spend on each step towards that, over the energy of an even triangle.
constexpr double kValenceCost = 0.25;
/// A collapse that trims the count may make longer edges: the flow comes next.
constexpr double kTrimLong = 1.6;
/// To trim the count, only edges that are not clearly on the wrong side of the wanted size will do.
constexpr double kTrimRank = 1.1;
/// Among edges whose squares are this far beyond the band, a collapse need only add little to them.
constexpr double kAlreadyLong = 1.5, kLittleLonger = 1.2;
/// A flip to an edge whose square is this much longer does not gain, and is not worth evaluating.
constexpr double kFlipReach = 3;
constexpr double kSliverSine = 0.2;

/// Calls visit(a, b) for each half-edge of an element.
template <class Visit>
void forEachSide(const EditableMesh& mesh, Index slot, const Visit& visit) {
  const Element& v = mesh.element(slot);
  for (int k = 0; k < (mesh.dimension() == 2 ? 3 : 1); ++k) visit(v[k], v[k == 2 ? 0 : k + 1]);
}

/// The edges for which rankOf(a, b) is below `limit`, and at which something has changed `since`.
/// Ranks are rounded, so that the order of equal edges does not depend on the units.
template <class RankOf>
Lane edgesBelow(const Editor& editor, Index since, double limit, const RankOf& rankOf) {
  const EditableMesh& mesh = editor.mesh();
  return collect<RankedEdge>(mesh.slotCount(), [&](auto& found, Index slot) {
    if (mesh.isFree(slot)) return;
    forEachSide(mesh, slot, [&](Index a, Index b) {
      if (!editor.hasChanged(a, since) && !editor.hasChanged(b, since)) return;
      const double rank = rankOf(a, b);
      if (!(rank < limit) || mesh.firstOnEdge(a, b) != slot || !editor.isInScope(a, b)) return;
      int exponent = 0;
      const double fraction = std::frexp(rank, &exponent);
      found.push_back(
          {a, b, std::ldexp(std::floor(static_cast<float>(61.7 * fraction)), exponent)});
    });
  });
}

/// Two of the elements on an edge, with kNone for those that it lacks.
std::array<Index, 2> slotsOn(const EditableMesh& mesh, Index a, Index b) {
  std::array<Index, 2> slots{kNone, kNone};
  mesh.forEachOnEdge(a, b, [&](Index slot) { slots[slots[0] == kNone ? 0 : 1] = slot; });
  return slots;
}

bool flipGains(const Editor& editor, const Energy& energy, Index a, Index b,
               const std::array<Index, 2>& slots) {
  const EditableMesh& mesh = editor.mesh();
  if (slots[1] == kNone || mesh.isFeature(slots[0], a, b) || !editor.isInScope(a, b)) return false;
  const Index c = apexOf(mesh.element(slots[0]), a, b), d = apexOf(mesh.element(slots[1]), a, b);
  const Sizes& sizes = editor.sizes();
  if (sizes.squaredLength(c, d) > kFlipReach * sizes.squaredLength(a, b)) return false;
  const auto after = [&](Index end) {
    return sizes.shape({end, c, d}, kNone, Vec3::Zero()).energy(energy);
  };
  const double before = sizes.shape(slots[0]).energy(energy) + sizes.shape(slots[1]).energy(energy);
  // A flip takes an edge from a and b, and gives one to c and d.
  const auto excess = [&](Index vertex) {
    return mesh.kind(vertex) == VertexKind::Free ? std::clamp(mesh.fan(vertex).size() - 6, -3, 3)
                                                 : 0;
  };
  const int evening = editor.mayResize() ? excess(a) + excess(b) - excess(c) - excess(d) - 2 : 0;
  const double gain = before - after(a) - after(b) + kValenceCost * evening * energy.shapeTerm(1);
  return gain > 1e-6 * std::min(std::abs(before), 1e300);
}

double worstSine(const Editor& editor, const std::vector<Index>& slots) {
  double worst = 1;
  for (const Index slot : slots) worst = std::min(worst, editor.sizes().shape(slot).sine);
  return worst;
}

/// Whether a collapse would make an edge that the next sweep would split. It is known before the
/// collapse is planned, and most fail on it.
bool makesLongEdge(const Editor& editor, Index from, Index into, bool halfway, double longest) {
  const EditableMesh& mesh = editor.mesh();
  const Sizes& sizes = editor.sizes();
  const Vec3 at = halfway ? Vec3((mesh.point(from) + mesh.point(into)) / 2) : mesh.point(into);
  const auto forEachRemoved = [&](const auto& visit) {
    for (const Index slot : mesh.fan(from)) visit(slot);
    if (!halfway) return;
    for (const Index slot : mesh.fan(into)) visit(slot);
  };
  double reach = 0, reachBefore = 0;
  forEachRemoved([&](Index slot) {
    for (const Index end : mesh.element(slot)) {
      if (end == from) continue;
      reach = std::max(reach, sizes.squaredLength(into, end, mesh.point(end) - at));
    }
  });
  if (reach <= longest * longest) return false;
  forEachRemoved([&](Index slot) {
    forEachSide(mesh, slot, [&](Index a, Index b) {
      reachBefore = std::max(reachBefore, sizes.squaredLength(a, b));
    });
  });
  return reachBefore < longest * longest * kAlreadyLong || reach > kLittleLonger * reachBefore;
}

bool makesSliver(const Editor& editor, const Change& change) {
  if (editor.mesh().dimension() == 1) return false;
  double worst = 1;
  for (const Element& added : change.added) {
    worst = std::min(worst, editor.sizes().shapeAfter(change, added).sine);
  }
  return !(worst > kSliverSine || worst >= 0.9 * worstSine(editor, change.removed));
}

bool planFairCollapse(const Editor& editor, Index a, Index b, double longest, Change& change) {
  const auto tryTo = [&](Index from, Index into, bool halfway) {
    return editor.mayGoTo(from, into) && !makesLongEdge(editor, from, into, halfway, longest) &&
           editor.planCollapse(from, into, halfway, change) && !makesSliver(editor, change) &&
           editor.allows(change);
  };
  const EditableMesh& mesh = editor.mesh();
  if (mesh.firstOnEdge(a, b) == kNone) return false;
  // The hub of a large fan had better stay as it is.
  if (mesh.fan(a).size() > mesh.fan(b).size()) std::swap(a, b);
  const bool areAlike = mesh.fan(b).size() < 4 * mesh.fan(a).size() + 8;
  const bool bothMayGo = areAlike && editor.mayGoTo(b, a) && editor.mayMove(b);
  return (bothMayGo && tryTo(a, b, true)) || tryTo(a, b, false) ||
         ((areAlike || !editor.mayGoTo(a, b)) && tryTo(b, a, false));
}

LaneWork collapsing(Editor& editor, double longest) {
  LaneWork work;
  work.plan = [&editor, longest](Index a, Index b, Change& change) {
    return planFairCollapse(editor, a, b, longest, change);
  };
  work.editTwins = [&editor, longest](Index a, Index b) {
    // Nothing else would keep a run of such collapses from making long edges.
    const bool isWellShort = editor.sizes().squaredLength(a, b) < longest * longest / 6;
    return isWellShort && (editor.collapseTwins(a, b) || editor.collapseTwins(b, a));
  };
  return work;
}

LaneWork splitting(Editor& editor) {
  LaneWork work;
  work.plan = [&editor](Index a, Index b, Change& change) {
    return editor.planSplit(a, b, change) && editor.allows(change);
  };
  work.editTwins = [&editor](Index a, Index b) { return editor.splitTwins(a, b); };
  return work;
}

/// The mean size of the elements at each vertex, over the wanted one.
std::vector<double> meanSizes(const Editor& editor) {
  const EditableMesh& mesh = editor.mesh();
  std::vector<double> means(mesh.vertexCount());
  forEach(mesh.vertexCount(), [&](Index vertex) {
    for (const Index slot : mesh.fan(vertex)) {
      const Element& v = mesh.element(slot);
      means[vertex] += (mesh.dimension() == 2 ? editor.sizes().shape(slot).area
                                              : editor.sizes().squaredLength(v[0], v[1])) /
                       mesh.fan(vertex).size();
    }
  });
  return means;
}

}  // namespace

Index Sweeps::flipEdges() {
  const EditableMesh& mesh = editor_.mesh();
  if (mesh.dimension() == 1) return 0;
  const Index since = std::exchange(flipped_, editor_.tick());
  const auto hasChanged = [&](Index slot) {
    const Element& v = mesh.element(slot);
    return std::any_of(v.begin(), v.end(), [&](Index at) { return editor_.hasChanged(at, since); });
  };
  const Lane edges = collect<RankedEdge>(mesh.slotCount(), [&](auto& found, Index slot) {
    if (mesh.isFree(slot) || !hasChanged(slot)) return;
    forEachSide(mesh, slot, [&](Index a, Index b) {
      const std::array<Index, 2> slots = slotsOn(mesh, a, b);
      const Index other = slots[slots[0] == slot ? 1 : 0];
      if (other == kNone || (other < slot && hasChanged(other))) return;
      if (flipGains(editor_, energy_, a, b, slots)) found.push_back({a, b});
    });
  });
  // A fan of n slivers would take n^2 flips to settle. Later sweeps have better ways.
  std::size_t left = 8 * edges.size() + 1000;
  LaneWork work;
  work.isDue = [&](Index a, Index b) { return !editor_.hasTwin(a, b); };
  work.plan = [&](Index a, Index b, Change& change) {
    return flipGains(editor_, energy_, a, b, slotsOn(mesh, a, b)) &&
           editor_.planFlip(a, b, change) && editor_.allows(change);
  };
  work.made = [&](Index a, Index b, const Change& change, Lane& lane) {
    for (const Index apex : change.added[0]) {
      if (apex != a) lane.insert(lane.end(), {{a, apex}, {b, apex}});
    }
    return --left > 0;
  };
  const Index made = sweepLanes(editor_, lanesOfRuns(edges, mesh), work);
  if (left == 0) flipped_ = since;
  return made;
}

Index Sweeps::splitLongEdges() {
  const auto shortness = [&](Index a, Index b) { return 1 / editor_.sizes().squaredLength(a, b); };
  const Index since = std::exchange(split_, editor_.tick());
  LaneWork work = splitting(editor_);
  work.isDue = [](Index, Index) { return true; };
  work.made = [](Index, Index, const Change&, Lane&) { return true; };
  const Lane edges = edgesBelow(editor_, since, 1 / (kLong * kLong), shortness);
  return sweepLanes(editor_, lanesOfRuns(edges, editor_.mesh()), work);
}

Index Sweeps::collapseShortEdges() {
  const auto length = [&](Index a, Index b) { return editor_.sizes().squaredLength(a, b); };
  return collapse(
      edgesBelow(editor_, std::exchange(collapsed_, editor_.tick()), kShort * kShort, length));
}

Index Sweeps::collapseNeedles() {
  const EditableMesh& mesh = editor_.mesh();
  const Sizes& sizes = editor_.sizes();
  const auto lengthOfBase = [&](Index a, Index b) {
    const double base = sizes.squaredLength(a, b);
    if (base >= kNeedleBase * kNeedleBase) return base;
    bool isNeedle = false;
    mesh.forEachOnEdge(a, b, [&](Index slot) {
      isNeedle |= sizes.squaredLength(a, apexOf(mesh.element(slot), a, b)) > kLong * kLong;
    });
    return isNeedle ? base : 1;
  };
  if (mesh.dimension() == 1) return 0;
  return collapse(edgesBelow(editor_, std::exchange(blunted_, editor_.tick()),
                             kNeedleBase * kNeedleBase, lengthOfBase));
}

Index Sweeps::collapse(const Lane& edges) {
  // One collapse at a vertex in each sweep coarsens evenly.
  Flags hasGrown(editor_.mesh().vertexCount());
  LaneWork work = collapsing(editor_, kLong);
  work.isDue = [&](Index a, Index b) { return !hasGrown[a] && !hasGrown[b]; };
  work.made = [&](Index a, Index b, const Change&, Lane&) {
    hasGrown[a] = hasGrown[b] = 1;
    return true;
  };

  return sweepLanes(editor_, lanesOfRuns(edges, editor_.mesh()), work);
}

Index Sweeps::approachCount(double count) {
  const EditableMesh& mesh = editor_.mesh();
  const bool grows = count > mesh.elementCount();
  const auto isThere = [&] {
    return (grows ? 1 : -1) * (count - mesh.elementCount()) < 0.5 * mesh.dimension();
  };
  if (isThere()) return 0;
  const std::vector<double> means = meanSizes(editor_);
  const auto rankOf = [&](Index a, Index b) {
    const double size = editor_.sizes().squaredLength(a, b) * (means[a] + means[b]) / 2;
    return grows ? 1 / size : size;
  };
  Flags isNearEdit(mesh.vertexCount());
  LaneWork work = grows ? splitting(editor_) : collapsing(editor_, kTrimLong);
  work.isDue = [&](Index a, Index b) { return !isNearEdit[a] && !isNearEdit[b]; };
  work.made = [&](Index a, Index b, const Change& change, Lane&) {
    isNearEdit.resize(mesh.vertexCount());
    isNearEdit[a] = isNearEdit[b] = 1;
    for (const Element& added : change.added) {
      for (const Index vertex : added) isNearEdit[vertex] = 1;
    }
    return !isThere();
  };
  return sweepLanes(editor_, lanesByRank(edgesBelow(editor_, 0, kTrimRank, rankOf), mesh), work);
}

}  // namespace mmpde
