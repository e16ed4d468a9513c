#include "engine/remesh/EditableMesh.h"

#include <algorithm>
#include <cassert>

namespace mmpde {

void Edit::clear() {
  removed.clear();
  added.clear();
  faces.clear();
  vertex = gone = kNone;
  key = 0;
  splitEdge = {kNone, kNone};
  givesUpCrease = false;
}

EditableMesh::EditableMesh(Block& block)
    : block_(block),
      points_(block.vertices.size()),
      places_(block.elements.size()),
      fans_(block.vertices.size()),
      isAnchored_(block.vertices.size()),
      keys_(block.vertices.size()) {
  constexpr Index kSpare = 3;
  for (const Element& v : block.elements) {
    for (int k = 0; k <= dimension(); ++k) ++fans_[v[k]].capacity;
  }
  Index first = 0;
  for (Index v = 0; v < vertexCount(); ++v) {
    points_[v] = block.point(v);
    keys_[v] = newKey();
    fans_[v].first = first;
    first += fans_[v].capacity += kSpare;
  }
  fanSlots_.resize(first);
  for (Index slot = 0; slot < slotCount(); ++slot) {
    for (int k = 0; k <= dimension(); ++k) {
      places_[slot][k] = link(element(slot)[k], slot);
      isAnchored_[element(slot)[k]] |= isLocked(slot);
    }
  }
  assert(isConsistent());
}

int EditableMesh::featureEnds(Index v, std::array<Index, 2>& ends) const {
  int count = 0;
  ends = {kNone, kNone};
  for (const Index slot : fan(v)) {
    for (const Index other : element(slot)) {
      if (other == v || other == ends[0] || other == ends[1] || !feature(slot, v, other)) continue;
      if (count == 2) return 3;
      ends[count++] = other;
    }
  }
  return count;
}

Vec3 EditableMesh::directionAt(Index v) const {
  Vec3 sum = Vec3::Zero();
  for (const Index slot : fan(v)) {
    const Element& e = element(slot);
    const Vec3 edge = point(e[1]) - point(e[0]);
    const Vec3 own = dimension() == 1 ? edge : edge.cross(point(e[2]) - point(e[0]));
    sum += own.dot(sum) < 0 ? Vec3(-own) : own;
  }
  return sum.normalized();
}

Index EditableMesh::addVertex(const Vertex& vertex) {
  block_.vertices.push_back(vertex);
  if (!block_.tensors.empty()) block_.tensors.emplace_back();
  points_.push_back(vertex.at.position);
  fans_.emplace_back();
  isAnchored_.push_back(0);
  keys_.push_back(newKey());
  return vertexCount() - 1;
}

void EditableMesh::removeLastVertex() {
  const Fan& fan = fans_.back();
  assert(fan.size == 0);
  if (fan.first + fan.capacity == static_cast<Index>(fanSlots_.size())) fanSlots_.resize(fan.first);
  block_.vertices.pop_back();
  if (!block_.tensors.empty()) block_.tensors.pop_back();
  points_.pop_back();
  fans_.pop_back();
  isAnchored_.pop_back();
  keys_.pop_back();
}

void EditableMesh::apply(const Edit& edit, std::vector<Index>& slots) {
  assert(edit.added.size() == edit.faces.size());
  if (edit.vertex != kNone) place(edit.vertex, edit.at);
  if (edit.vertex != kNone && edit.key != 0) keys_[edit.vertex] = edit.key;
  slots.clear();
  constexpr Element kNoElement{kNone, kNone, kNone};
  for (std::size_t i = 0; i < std::max(edit.removed.size(), edit.added.size()); ++i) {
    assert(i >= edit.removed.size() || !(isFree(edit.removed[i]) || isLocked(edit.removed[i])));
    const Index slot = i < edit.removed.size() ? edit.removed[i] : takeSlot();
    const Element was = element(slot), &is = i < edit.added.size() ? edit.added[i] : kNoElement;
    if (was != is) {
      const std::array<Index, 3> places = places_[slot];
      for (int k = 0; k <= dimension(); ++k) {
        if (was[k] != kNone && !contains(is, was[k])) unlink(was[k], places[k]);
        if (is[k] == kNone) continue;
        places_[slot][k] = contains(was, is[k]) ? places[cornerOf(was, is[k])] : link(is[k], slot);
      }
      block_.elements[slot] = is;
    }
    if (i < edit.added.size()) {
      face(slot) = edit.faces[i];
      slots.push_back(slot);
    }
  }
  // In reverse, so that the inverse edit gives each element its slot back.
  for (std::size_t i = edit.removed.size(); i > edit.added.size(); --i) {
    freeSlots_.push_back(edit.removed[i - 1]);
  }
}

Index EditableMesh::takeSlot() {
  if (freeSlots_.empty()) {
    block_.elements.push_back({kNone, kNone, kNone});
    block_.faces.emplace_back();
    places_.emplace_back();
    return slotCount() - 1;
  }
  const Index slot = freeSlots_.back();
  freeSlots_.pop_back();
  return slot;
}

Index EditableMesh::link(Index v, Index slot) {
  Fan& fan = fans_[v];
  if (fan.size == fan.capacity) {
    const auto first = static_cast<Index>(fanSlots_.size());
    fan.capacity = std::max(8, 2 * fan.capacity);
    fanSlots_.resize(first + fan.capacity);
    std::copy_n(fanSlots_.begin() + fan.first, fan.size, fanSlots_.begin() + first);
    fan.first = first;
  }
  fanSlots_[fan.first + fan.size] = slot;
  return fan.size++;
}

void EditableMesh::unlink(Index v, Index place) {
  Fan& fan = fans_[v];
  assert(place < fan.size && contains(element(fanSlots_[fan.first + place]), v));
  if (place == --fan.size) return;
  const Index last = fanSlots_[fan.first + fan.size];
  fanSlots_[fan.first + place] = last;
  places_[last][cornerOf(element(last), v)] = place;
}

bool EditableMesh::isConsistent() const {
  bool holds = true;
  Index corners = 0;
  for (Index v = 0; v < vertexCount(); ++v) {
    corners += fans_[v].size;
    holds &= point(v) == vertex(v).at.position && point(v).allFinite();
    holds &= !vertex(v).isPinned || kind(v) == VertexKind::Held;
  }
  forEachElement([&](Index slot) {
    const Element& v = element(slot);
    for (int k = 0; k <= dimension(); ++k) holds &= fan(v[k]).first[places_[slot][k]] == slot;
    for (int k = 0; k < edgesPerElement(); ++k) {
      const Index a = v[k], b = v[following(k)];
      Index count = 0;
      forEachOnEdge(a, b, [&](Index other) {
        ++count;
        holds &= face(other).isFrozen || feature(other, a, b) == feature(slot, a, b);
      });
      holds &= a != b && (count == 2 || feature(slot, a, b) >= kBorder);
      holds &= dimension() == 1 || !feature(slot, a, b) || kind(a) != VertexKind::Free;
    }
  });
  return holds && corners == elementCount() * (dimension() + 1);
}

}  // namespace mmpde
