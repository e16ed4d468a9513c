#include "engine/remesh/Sweeps.h"

#include "engine/Threads.h"

namespace mmpde {
namespace {

/// Edges are kept between these multiples of the wanted length. A narrower band churns, and in a
/// wider one irregular vertices stay.
constexpr double kShort = 0.85, kLong = 4.0 / 3;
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

struct Edge {
  Index a, b;
  float rank = 0;  ///< The lowest goes first.
};

/// Calls visit(a, b) for each side of an element.
template <class Visit>
void forEachSide(const EditableMesh& mesh, Index slot, const Visit& visit) {
  const Element& v = mesh.element(slot);
  for (int k = 0; k < (mesh.dimension() == 2 ? 3 : 1); ++k) visit(v[k], v[k == 2 ? 0 : k + 1]);
}

/// The edges for which rankOf(a, b) is below `limit`, by rank. Ranks are rounded, so that the
/// order of equal edges does not depend on the units.
template <class RankOf>
std::vector<Edge> edgesBelow(const Editor& editor, double limit, const RankOf& rankOf) {
  const EditableMesh& mesh = editor.mesh();
  auto edges = collect<Edge>(mesh.slotCount(), [&](auto& found, Index slot) {
    if (mesh.isFree(slot)) return;
    forEachSide(mesh, slot, [&](Index a, Index b) {
      const double rank = rankOf(a, b);
      if (!(rank < limit) || mesh.firstOnEdge(a, b) != slot || !editor.isInScope(a, b)) return;
      int exponent = 0;
      const double fraction = std::frexp(rank, &exponent);
      found.push_back(
          {a, b, std::ldexp(std::floor(static_cast<float>(61.7 * fraction)), exponent)});
    });
  });
  std::stable_sort(edges.begin(), edges.end(), [](auto& x, auto& y) { return x.rank < y.rank; });
  return edges;
}

bool flipGains(const Editor& editor, const Energy& energy, Index a, Index b) {
  const EditableMesh& mesh = editor.mesh();
  if (!editor.isInScope(a, b)) return false;
  std::array<Index, 2> slots{kNone, kNone};
  mesh.forEachOnEdge(a, b, [&](Index slot) { slots[slots[0] == kNone ? 0 : 1] = slot; });
  if (slots[1] == kNone || mesh.isLine(slots[0], a, b)) return false;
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

/// A collapse must not make what the next sweep would split, nor a sliver.
bool isFairCollapse(const Editor& editor, const Change& change, Index into, double longest) {
  const EditableMesh& mesh = editor.mesh();
  const Sizes& sizes = editor.sizes();
  const Vec3& at = change.vertex == kNone ? mesh.point(into) : change.site.position;
  double reach = 0, worst = 1;
  for (const Element& added : change.added) {
    for (const Index end : added) {
      if (end != into)
        reach = std::max(reach, sizes.squaredLength(into, end, mesh.point(end) - at));
    }
    if (mesh.dimension() == 2) worst = std::min(worst, sizes.shapeAfter(change, added).sine);
  }
  if (reach > longest * longest) {
    double reachBefore = 0;
    for (const Index slot : change.removed) {
      forEachSide(mesh, slot, [&](Index a, Index b) {
        reachBefore = std::max(reachBefore, sizes.squaredLength(a, b));
      });
    }
    if (reachBefore < longest * longest * kAlreadyLong || reach > kLittleLonger * reachBefore)
      return false;
  }
  return worst > kSliverSine || worst >= 0.9 * worstSine(editor, change.removed);
}

bool collapse(Editor& editor, Index a, Index b, double longest, Change& change) {
  const auto tryTo = [&](Index from, Index into, bool halfway) {
    return editor.planCollapse(from, into, halfway, change) &&
           isFairCollapse(editor, change, into, longest) && editor.makeIfAllowed(change);
  };
  if (editor.hasTwin(a, b)) {
    change.clear();
    // Nothing else would keep a run of such collapses from making long edges.
    const bool isWellShort = editor.sizes().squaredLength(a, b) < longest * longest / 6;
    return isWellShort && (editor.collapseTwins(a, b) || editor.collapseTwins(b, a));
  }
  // The hub of a large fan had better stay as it is.
  const EditableMesh& mesh = editor.mesh();
  if (mesh.fan(a).size() > mesh.fan(b).size()) std::swap(a, b);
  const bool areAlike = mesh.fan(b).size() < 4 * mesh.fan(a).size() + 8;
  const bool bothMayGo =
      areAlike && editor.mayGoTo(a, b) && editor.mayGoTo(b, a) && editor.mayMove(b);
  return (bothMayGo && tryTo(a, b, true)) || tryTo(a, b, false) ||
         ((areAlike || !editor.mayGoTo(a, b)) && tryTo(b, a, false));
}

bool split(Editor& editor, Index a, Index b, Change& change) {
  change.clear();
  if (editor.hasTwin(a, b)) return editor.splitTwins(a, b);
  return editor.planSplit(a, b, change) && editor.makeIfAllowed(change);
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

Index flipEdges(Editor& editor, const Energy& energy) {
  const EditableMesh& mesh = editor.mesh();
  if (mesh.dimension() == 1) return 0;
  std::vector<Edge> pending = collect<Edge>(mesh.slotCount(), [&](auto& found, Index slot) {
    if (mesh.isFree(slot)) return;
    forEachSide(mesh, slot, [&](Index a, Index b) {
      if (mesh.firstOnEdge(a, b) == slot && flipGains(editor, energy, a, b))
        found.push_back({a, b});
    });
  });
  // A fan of n slivers would take n^2 flips to settle. Later sweeps have better ways.
  const std::size_t most = 8 * pending.size() + 1000;
  Change change;
  Index made = 0;
  for (std::size_t next = 0; next < pending.size() && editor.mayGoOn(); ++next) {
    const Index a = pending[next].a, b = pending[next].b;
    if (!flipGains(editor, energy, a, b) || !editor.planFlip(a, b, change) ||
        !editor.makeIfAllowed(change)) {
      continue;
    }
    if (static_cast<std::size_t>(++made) > most) break;
    for (const Index apex : change.added[0]) {
      if (apex != a) pending.insert(pending.end(), {{a, apex}, {b, apex}});
    }
  }
  return made;
}

Index splitLongEdges(Editor& editor) {
  const Sizes& sizes = editor.sizes();
  const auto shortness = [&](Index a, Index b) { return 1 / sizes.squaredLength(a, b); };
  Change change;
  Index made = 0;
  for (const Edge& edge : edgesBelow(editor, 1 / (kLong * kLong), shortness)) {
    if (!editor.mayGoOn()) break;
    made += split(editor, edge.a, edge.b, change);
  }
  return made;
}

Index collapseShortEdges(Editor& editor) {
  const auto length = [&](Index a, Index b) { return editor.sizes().squaredLength(a, b); };
  const std::vector<Edge> edges = edgesBelow(editor, kShort * kShort, length);
  // One collapse at a vertex in each sweep coarsens evenly.
  Flags hasGrown(editor.mesh().vertexCount());
  Change change;
  Index made = 0;
  for (const auto& [a, b, rank] : edges) {
    if (!editor.mayGoOn()) break;
    if (hasGrown[a] || hasGrown[b] || !collapse(editor, a, b, kLong, change)) continue;
    hasGrown[a] = hasGrown[b] = 1;
    ++made;
  }
  return made;
}

Index approachCount(Editor& editor, double count) {
  const EditableMesh& mesh = editor.mesh();
  const bool grows = count > mesh.elementCount();
  const auto isThere = [&] {
    return (grows ? 1 : -1) * (count - mesh.elementCount()) < 0.5 * mesh.dimension();
  };
  if (isThere()) return 0;
  const std::vector<double> means = meanSizes(editor);
  const auto rankOf = [&](Index a, Index b) {
    const double size = editor.sizes().squaredLength(a, b) * (means[a] + means[b]) / 2;
    return grows ? 1 / size : size;
  };
  Flags isNearEdit(mesh.vertexCount());
  Change change;
  Index made = 0;
  for (const auto& [a, b, rank] : edgesBelow(editor, kTrimRank, rankOf)) {
    if (isThere() || !editor.mayGoOn()) break;
    if (isNearEdit[a] || isNearEdit[b]) continue;
    if (!(grows ? split(editor, a, b, change) : collapse(editor, a, b, kTrimLong, change)))
      continue;
    ++made;
    isNearEdit.resize(mesh.vertexCount());
    isNearEdit[a] = isNearEdit[b] = 1;
    for (const Element& added : change.added) {
      for (const Index vertex : added) isNearEdit[vertex] = 1;
    }
  }
  return made;
}

}  // namespace mmpde
