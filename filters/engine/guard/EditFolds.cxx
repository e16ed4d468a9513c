#include "engine/guard/EditFolds.h"

#include "engine/energy/Energy.h"
#include "engine/guard/EditableMesh.h"

namespace mmpde {
namespace {

/// The cosines of the turn across an edge: from here on it is smooth, and up to here it is a fold.
constexpr double kSmoothHinge = 0.5, kFoldedHinge = -0.5;

/// The worst of some edges with the two triangles on each.
struct Hinges {
  double cosine = 1;
  /// Twice the area of the largest triangle that lies folded on a larger one. A sliver's normal is
  /// noise, and its fold must not excuse a real one.
  double foldedArea = 0;
  int collapsed = 0;

  static bool isCollapsed(const Vec3& edge, const Vec3& wing, double squaredNormal) {
    const double height = std::max(edge.squaredNorm(), wing.squaredNorm()) / kCollapsedAlignment;
    return squaredNormal <= height * height;
  }

  void addTriangle(const Vec3& a, const Vec3& b, const Vec3& c) {
    collapsed += isCollapsed(b - a, c - a, (b - a).cross(c - a).squaredNorm());
  }

  void addHinge(const Vec3& a, const Vec3& b, const Vec3& left, const Vec3& right) {
    const Vec3 edge = b - a, first = edge.cross(left - a), second = (right - a).cross(edge);
    const double one = first.squaredNorm(), other = second.squaredNorm(), dot = first.dot(second);
    if (dot > 0 && dot * dot >= kSmoothHinge * kSmoothHinge * one * other) return;
    if (isCollapsed(edge, left - a, one) || isCollapsed(edge, right - a, other)) return;
    const double turn = dot / std::sqrt(one * other);
    cosine = std::min(cosine, turn);
    if (turn < kFoldedHinge) foldedArea = std::max(foldedArea, std::sqrt(std::min(one, other)));
  }
};

Hinges hingesBefore(const EditableMesh& mesh, const Edit& edit) {
  Hinges hinges;
  for (const Index slot : edit.removed) {
    const Element& v = mesh.element(slot);
    hinges.addTriangle(mesh.point(v[0]), mesh.point(v[1]), mesh.point(v[2]));
    for (int k = 0; k < 3; ++k) {
      if ((mesh.lines(slot) >> k & 1) != 0) continue;
      const Index a = v[k], b = v[(k + 1) % 3];
      mesh.forEachOnEdge(a, b, [&](Index other) {
        if (other == slot) return;
        hinges.addHinge(mesh.point(a), mesh.point(b), mesh.point(v[(k + 2) % 3]),
                        mesh.point(apexOf(mesh.element(other), a, b)));
      });
    }
  }
  return hinges;
}

Hinges hingesAfter(const EditedMesh& mesh, const Edit& edit) {
  const auto point = [&](Index vertex) -> auto& { return mesh.siteAfter(edit, vertex).position; };
  Hinges hinges;
  for (std::size_t i = 0; i < edit.added.size(); ++i) {
    const Element& v = edit.added[i];
    hinges.addTriangle(point(v[0]), point(v[1]), point(v[2]));
    for (int k = 0; k < 3; ++k) {
      if (edit.isOnLine(i, k)) continue;
      const Index a = v[k], b = v[(k + 1) % 3];
      const auto add = [&](const Element& other) {
        hinges.addHinge(point(a), point(b), point(v[(k + 2) % 3]), point(apexOf(other, a, b)));
      };
      const auto isAcross = [&](const Element& other) {
        return &other != &v && contains(other, a) && contains(other, b);
      };
      if (const auto across = std::find_if(edit.added.begin(), edit.added.end(), isAcross);
          across != edit.added.end()) {
        if (&*across > &v) add(*across);
        continue;
      }
      if (a == edit.vertex || b == edit.vertex) continue;
      mesh.whole->forEachOnEdge(a, b, [&](Index other) {
        if (std::count(edit.removed.begin(), edit.removed.end(), other) == 0) {
          add(mesh.elements[other]);
        }
      });
    }
  }
  return hinges;
}

}  // namespace

bool foldsTriangles(const EditedMesh& mesh, const Edit& edit) {
  const Hinges after = hingesAfter(mesh, edit);
  if (after.cosine >= kSmoothHinge && after.collapsed == 0) return false;
  const Hinges before = hingesBefore(*mesh.whole, edit);
  constexpr double kRounding = 1e-6;
  // A triangle without area hides the turn across it.
  const double least = before.collapsed > 0 ? std::min(before.cosine, kFoldedHinge) : before.cosine;
  return after.collapsed > before.collapsed || after.cosine < least - kRounding ||
         after.foldedArea > before.foldedArea * (1 + kRounding);
}

}  // namespace mmpde
