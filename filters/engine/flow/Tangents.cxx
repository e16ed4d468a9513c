#include "engine/flow/Tangents.h"

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/mesh/Walk.h"

namespace mmpde {
namespace {

Flags findReversedCorners(const Mesh& mesh) {
  const auto disagrees = [&](Index halfEdge) {
    return mesh.opposite[halfEdge] >= 0 && windingAt(mesh, halfEdge) < 0;
  };
  if (mesh.dimension == 1 || maxOver(3 * mesh.elementCount(), 0, disagrees) == 0) return {};
  Flags reversed(3 * mesh.elements.size());
  forEach(mesh.ownedVertices, [&](Index vertex) {
    const Index first = *mesh.fan(vertex).first;
    for (Index halfEdge : {first, previousCorner(first)}) {
      bool against = false;
      for (; mesh.opposite[halfEdge] >= 0; halfEdge = turnAt(mesh, halfEdge, vertex)) {
        against = against != disagrees(halfEdge);
        halfEdge = mesh.opposite[halfEdge];
        if (halfEdge / 3 == first / 3) break;
        reversed[mesh.vertexAt(halfEdge) == vertex ? halfEdge : nextCorner(halfEdge)] = against;
      }
    }
  });
  return reversed;
}

bool touchesSliver(const Mesh& mesh, const State& state, Index vertex) {
  const IndexRange fan = mesh.fan(vertex);
  return std::any_of(fan.begin(), fan.end(), [&](Index corner) {
    return state.measures[corner / 3].alignment > kSliverAlignment;
  });
}

/// Whether a move opens or closes a sliver depends on the line's very direction, not on its mean.
Vec3 trueTangent(const Problem& problem, const SurfacePoint& surfacePoint, const Vec3& estimate) {
  constexpr double kNudge = 1e-3;  // Of an edge: short enough to stay on one of the source's.
  const Vec3 nudge = kNudge * problem.unit * estimate;
  const Vec3 chord = problem.surface.slide(surfacePoint, nudge).position -
                     problem.surface.slide(surfacePoint, -nudge).position;
  return chord.dot(estimate) > 0 ? chord.normalized() : estimate;
}

Frame frameAcross(const Vec3& normal) {
  const Vec3 first = normal.unitOrthogonal();
  return {first.cast<float>(), normal.cross(first).cast<float>()};
}

}  // namespace

Tangents::Tangents(const Mesh& mesh, const Features& features)
    : mesh_(mesh),
      features_(features),
      kinds_(features.kinds),
      reversed_(findReversedCorners(mesh)),
      frames_(largeVector<Frame>(mesh.points.size())) {}

void Tangents::update(const Problem& problem, const State& state) {
  forEach(mesh_.ownedVertices, [&](Index vertex) {
    frames_[vertex] = {};
    if (kinds_[vertex] == VertexKind::Held) return;
    const SurfacePoint& surfacePoint = state.surfacePoints[vertex];
    const bool onFeature = movesOnLine(vertex);
    Vec3 axis = onFeature ? problem.surface.tangent(surfacePoint, lineTangent(state.points, vertex))
                          : problem.surface.normal(surfacePoint, estimate(state.points, vertex));
    if (onFeature && touchesSliver(mesh_, state, vertex))
      axis = trueTangent(problem, surfacePoint, axis);
    if (!(axis.squaredNorm() > 0.5)) return;
    frames_[vertex] = onFeature ? Frame{axis.cast<float>()} : frameAcross(axis);
  });
  giveOneFrameToPartners();
  problem.ring.share(frames_);
}

void Tangents::giveOneFrameToPartners() {
  const Partners& partners = features_.partners;
  if (partners.empty()) return;
  Flags isHeld(mesh_.ownedVertices);
  for (const auto& member : partners.members())
    isHeld[member.vertex] = frames_[member.vertex].isHeld();
  partners.takeMost(isHeld);
  for (const auto axis : {&Frame::u, &Frame::v}) {
    partners.copyFirst([&](Index vertex) { return frames_[vertex].*axis; },
                       [&](Index vertex, const Vec3& first) {
                         frames_[vertex].*axis = first.cast<float>() * (isHeld[vertex] ? 0 : 1);
                       });
  }
}

Vec3 Tangents::estimate(const std::vector<Vec3>& points, Index vertex) const {
  if (mesh_.dimension == 1) return lineTangent(points, vertex);
  Vec3 sum = Vec3::Zero();
  for (const Index corner : mesh_.fan(vertex)) {
    const Vec3 normal = areaNormal(points, mesh_.elements[corner / 3]);
    sum += !reversed_.empty() && reversed_[corner] ? Vec3(-normal) : normal;
  }
  return sum.normalized();
}

std::array<Index, 2> Tangents::lineNeighbours(Index vertex) const {
  const Index halfEdge = meshPointOf(mesh_, features_, vertex).halfEdge;
  const Index next = nextFeatureEdge(mesh_, features_.featureEdges, halfEdge, vertex);
  return {otherEnd(mesh_, halfEdge, vertex),
          next == kNone ? vertex : otherEnd(mesh_, next, vertex)};
}

// Each is the direction in which even pressure from the elements has no component.
Vec3 Tangents::lineTangent(const std::vector<Vec3>& points, Index vertex) const {
  const auto [before, after] = lineNeighbours(vertex);
  const Vec3 in = points[vertex] - points[before], out = points[after] - points[vertex];
  return (mesh_.dimension == 1 ? Vec3(in.normalized() + out.normalized()) : Vec3(in + out))
      .normalized();
}

}  // namespace mmpde
