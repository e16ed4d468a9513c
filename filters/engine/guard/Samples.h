#pragma once

#include "engine/mesh/Mesh.h"

// The points at which the shape tolerance is tested. An element has seven slots: its centroid, the
// midpoints of its sides and its corners. Each shared point belongs to one element's slot.
namespace mmpde {

constexpr int kFirstCornerSlot = 4;
constexpr int kSlots = 7;

inline bool hasSample(const Mesh& mesh, Index element, int slot) {
  if (slot == 0) return true;
  if (slot >= kFirstCornerSlot) {
    const Index corner = 3 * element + slot - kFirstCornerSlot;
    return *mesh.fan(mesh.vertexAt(corner)).first == corner;
  }
  const Index side = 3 * element + slot - 1;
  return mesh.dimension == 2 && (mesh.opposite[side] < 0 || mesh.opposite[side] > side);
}

inline Vec3 sampleWeights(const Mesh& mesh, int slot) {
  if (slot >= kFirstCornerSlot) return Vec3::Unit(slot - kFirstCornerSlot);
  if (slot > 0) return (Vec3::Unit(slot - 1) + Vec3::Unit(slot % 3)) / 2;
  return mesh.dimension == 2 ? Vec3::Constant(1.0 / 3) : Vec3(0.5, 0.5, 0);
}

inline Vec3 samplePoint(const Mesh& mesh, const std::vector<Vec3>& points, Index element,
                        int slot) {
  const auto& v = mesh.elements[element];
  if (slot >= kFirstCornerSlot) return points[v[slot - kFirstCornerSlot]];
  if (slot > 0) return (points[v[slot - 1]] + points[v[slot % 3]]) / 2;
  if (mesh.dimension == 1) return (points[v[0]] + points[v[1]]) / 2;
  return (points[v[0]] + points[v[1]] + points[v[2]]) * (1.0 / 3);
}

}  // namespace mmpde
