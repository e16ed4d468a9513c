#include "engine/guard/EditableMesh.h"

#include <cassert>

#include "engine/Threads.h"

namespace mmpde {
namespace {

constexpr Index kSpareFanSlots = 2;

int cornerAt(const Element& element, Index vertex) {
  return element[0] == vertex ? 0 : element[1] == vertex ? 1 : 2;
}

}  // namespace

EditableMesh::EditableMesh(const Mesh& mesh, const Features& features,
                           std::vector<SurfacePoint> surfacePoints)
    : dimension_(mesh.dimension),
      elements_(mesh.elements),
      places_(mesh.elements.size()),
      lines_(mesh.elements.size()),
      surfacePoints_(std::move(surfacePoints)),
      kinds_(features.kinds),
      fans_(mesh.points.size()),
      fanSlots_(mesh.fanCorners.size() + kSpareFanSlots * mesh.points.size()) {
  forEach(mesh.elementCount(), [&](Index element) {
    for (int k = 0; k < 3; ++k) lines_[element] |= features.featureEdges[3 * element + k] << k;
  });
  forEach(mesh.vertexCount(), [&](Index vertex) {
    Fan& fan = fans_[vertex];
    fan.first = mesh.fanStart[vertex] + kSpareFanSlots * vertex;
    for (const Index corner : mesh.fan(vertex)) {
      places_[corner / 3][corner % 3] = fan.size;
      fanSlots_[fan.first + fan.size++] = corner / 3;
    }
    fan.capacity = fan.size + kSpareFanSlots;
  });
}

Index EditableMesh::addVertex(const SurfacePoint& surfacePoint, VertexKind kind) {
  surfacePoints_.push_back(surfacePoint);
  kinds_.push_back(kind);
  fans_.emplace_back();
  return vertexCount() - 1;
}

void EditableMesh::apply(const Edit& edit, std::vector<Index>& slots) {
  if (edit.vertex != kNone) surfacePoints_[edit.vertex] = edit.surfacePoint;
  slots.clear();
  constexpr Element kNoElement{kNone, kNone, kNone};
  for (std::size_t i = 0; i < std::max(edit.removed.size(), edit.added.size()); ++i) {
    const Index slot = i < edit.removed.size() ? edit.removed[i] : takeSlot();
    const Element was = elements_[slot], &is = i < edit.added.size() ? edit.added[i] : kNoElement;
    const std::array<Index, 3> places = places_[slot];
    for (int k = 0; k <= dimension_; ++k) {
      if (was[k] != kNone && !contains(is, was[k])) unlink(was[k], places[k]);
      if (is[k] == kNone) continue;
      places_[slot][k] = contains(was, is[k]) ? places[cornerAt(was, is[k])] : link(is[k], slot);
    }
    elements_[slot] = is;
    if (i < edit.added.size()) {
      lines_[slot] = edit.lines[i];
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
    elements_.push_back({kNone, kNone, kNone});
    places_.emplace_back();
    lines_.push_back(0);
    return slotCount() - 1;
  }
  const Index slot = freeSlots_.back();
  freeSlots_.pop_back();
  return slot;
}

Index EditableMesh::link(Index vertex, Index slot) {
  Fan& fan = fans_[vertex];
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

void EditableMesh::unlink(Index vertex, Index place) {
  Fan& fan = fans_[vertex];
  assert(place < fan.size && contains(elements_[fanSlots_[fan.first + place]], vertex));
  if (place == --fan.size) return;
  const Index last = fanSlots_[fan.first + fan.size];
  fanSlots_[fan.first + place] = last;
  places_[last][cornerAt(elements_[last], vertex)] = place;
}

}  // namespace mmpde
