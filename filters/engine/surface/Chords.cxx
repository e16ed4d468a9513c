#include "engine/surface/Chords.h"

namespace mmpde {
namespace {

void raiseTo(Bottleneck& worst, double along, const Vec3& gap) {
  if (const double distance = gap.norm(); !(distance <= worst.distance)) {
    worst = {distance, along, gap};
  }
}

/// The gap is taken as the cubic that vanishes at the ends and is right at the thirds.
Bottleneck sampledGap(const Surface& surface, const SurfacePoint& from, const SurfacePoint& to) {
  const auto gapAt = [&](double along, const SurfacePoint& near) {
    Index hint = surface.backgroundElement(near);
    return surface.gap(from.position + along * (to.position - from.position), hint, 0, 0);
  };
  const Vec3 first = gapAt(1.0 / 3, from), second = gapAt(2.0 / 3, to);
  constexpr int kPieces = 12;
  Bottleneck worst;
  for (int i = 2; i < kPieces - 1; ++i) {
    const double t = static_cast<double>(i) / kPieces;
    raiseTo(worst, t, 4.5 * t * (1 - t) * ((2 - 3 * t) * first + (3 * t - 1) * second));
  }
  return worst;
}

}  // namespace

Bottleneck chordGap(const Surface& surface, const SurfacePoint& from, const SurfacePoint& to,
                    bool onFeature, const SearchRange& range) {
  if (!surface.isFaceted()) return sampledGap(surface, from, to);
  const Mesh& mesh = surface.backgroundMesh();
  const bool onSource = surface.isSource();
  const MeshPoint start{from.position, onSource ? from.halfEdge : from.referenceHalfEdge};
  const MeshPoint end{to.position, onSource ? to.halfEdge : to.referenceHalfEdge};
  const Flags& sourceLines = surface.sourceFeatures().featureEdges;
  Bottleneck worst = mesh.dimension == 1 || (onFeature && onSource)
                         ? bottleneckAlong(mesh, sourceLines, start, end, range)
                         : bottleneckAcross(mesh, start, end, range);
  // A reference may have a crack, or a second sheet, where the mesh has none.
  if (!onSource && worst.distance > range.nearEnough &&
      !(worst.distance * worst.distance < (to.position - from.position).squaredNorm())) {
    worst = sampledGap(surface, from, to);
  }
  for (const auto& [along, surfacePoint] : {std::pair(0.0, &from), std::pair(1.0, &to)}) {
    if (onSource && surfacePoint->position == surfacePoint->foot) continue;
    const Barycentric at = nearestOn(mesh, mesh.points, surface.backgroundElement(*surfacePoint),
                                     surfacePoint->position);
    raiseTo(worst, along, surfacePoint->position - interpolate(mesh, mesh.points, at));
  }
  return worst;
}

InnerGap innerGap(const Surface& surface, const std::array<Vec3, 3>& corners, Index hint,
                  double nearEnough) {
  const auto at = [&](const Vec3& w) {
    const Vec3 point = w[0] * corners[0] + w[1] * corners[1] + w[2] * corners[2];
    return InnerGap{w, surface.gap(point, hint, 0, 0)};
  };
  InnerGap worst = at(Vec3::Constant(1.0 / 3));
  // The largest gap is near the centroid, unless it is on an edge: climb a little from there.
  for (double stride = 1.0 / 6; stride > 0.05 && worst.gap.norm() > nearEnough; stride /= 2) {
    const Vec3 middle = worst.weights;
    for (int k = 0; k < 3; ++k) {
      const InnerGap next = at(middle + stride * (Vec3::Constant(0.5) - 1.5 * Vec3::Unit(k)));
      if (next.gap.squaredNorm() > worst.gap.squaredNorm()) worst = next;
    }
  }
  return worst;
}

}  // namespace mmpde
