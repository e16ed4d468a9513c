#include "engine/mesh/Features.h"

#include "engine/Threads.h"
#include "engine/mesh/Creases.h"
#include "engine/mesh/Periodic.h"
#include "engine/mesh/Walk.h"

namespace mmpde {
namespace {

/// What the mesh is like around one vertex.
struct Verdict {
  bool junction = false;
  bool corner = false;
  bool fixed = false;
  bool onLine = false;
};

/// Whether all triangles at a vertex are reached by turning around it from `side`.
bool isOneFan(const Mesh& mesh, Index vertex, Index side) {
  const Index count = mesh.fan(vertex).size(), first = side / 3;
  for (Index seen = 1; seen < count; ++seen) {
    side = mesh.opposite[turnAt(mesh, side, vertex)];
    if (side < 0 || side / 3 == first) return false;
  }
  return true;
}

Verdict judgeOnCurve(const Mesh& mesh, const Flags& lineSides, const FeatureOptions& options,
                     Index vertex) {
  const IndexRange fan = mesh.fan(vertex);
  Verdict verdict;
  verdict.junction = fan.size() > 2;
  verdict.corner =
      fan.size() != 2 || (!options.borderVertices.empty() && options.borderVertices[vertex]) ||
      (options.features != LineRule::Ignore &&
       lineTurns(mesh, lineSides, vertex, *fan.first / 3 * 3, options.featureAngle * kPi / 180));
  return verdict;
}

Verdict judgeOnSurface(const Mesh& mesh, const Flags& lineSides, const FeatureOptions& options,
                       Index vertex) {
  Verdict verdict;
  Index boundarySide = kNone, lineSide = kNone;
  int halfLines = 0;
  for (const Index corner : mesh.fan(vertex)) {
    for (const Index side : {corner, previousCorner(corner)}) {
      if (!lineSides[side]) continue;
      const bool open = mesh.opposite[side] == Mesh::kBoundary;
      lineSide = side;
      if (open) boundarySide = side;
      halfLines += open ? 2 : 1;
      verdict.junction |= mesh.opposite[side] == Mesh::kJunction;
      verdict.fixed |= (open ? options.boundary : options.features) == LineRule::Fixed;
    }
  }
  const Index start = boundarySide != kNone ? boundarySide : *mesh.fan(vertex).first;
  verdict.junction = verdict.junction || !isOneFan(mesh, vertex, start);
  verdict.onLine = halfLines > 0;
  const double angle = options.featureAngle * kPi / 180;
  if (verdict.junction || (verdict.onLine && halfLines != 4)) {
    verdict.corner = true;
  } else if (verdict.onLine) {
    verdict.corner = lineTurns(mesh, lineSides, vertex, lineSide, angle);
  } else {
    verdict.corner = options.features != LineRule::Ignore && isConeTip(mesh, vertex, angle);
  }
  return verdict;
}

Flags findLineSides(const Mesh& mesh, const FeatureOptions& options) {
  const bool withCreases = mesh.dimension == 2 && options.features != LineRule::Ignore;
  Flags lines = withCreases ? findCreases(mesh, options.featureAngle * kPi / 180)
                            : Flags(3 * mesh.elements.size());
  forEach(3 * mesh.elementCount(), [&](Index side) {
    if (mesh.dimension == 1) {
      lines[side] = side % 3 == 0;
    } else if (mesh.opposite[side] < 0 ||
               (!options.borderSides.empty() && options.borderSides[side])) {
      lines[side] = 1;
    }
  });
  return lines;
}

}  // namespace

Features findFeatures(const Mesh& mesh, const FeatureOptions& options) {
  Features features;
  features.lineSides = findLineSides(mesh, options);
  features.kinds.resize(mesh.points.size());
  features.corners.resize(mesh.points.size());
  Flags pinned = options.pinned;
  pinned.resize(mesh.points.size());
  mesh.partition.unite(pinned);

  const auto judge = mesh.dimension == 1 ? judgeOnCurve : judgeOnSurface;
  const double junctions = sumOver(mesh.vertexCount(), [&](Index vertex) {
    const Verdict verdict = judge(mesh, features.lineSides, options, vertex);
    features.corners[vertex] = verdict.corner;
    features.kinds[vertex] = verdict.corner || verdict.fixed || pinned[vertex] ? VertexKind::Held
                             : verdict.onLine                                  ? VertexKind::Sliding
                                                                               : VertexKind::Free;
    return verdict.junction && vertex < mesh.ownedVertices ? 1.0 : 0.0;
  });
  features.junctions = static_cast<std::int64_t>(mesh.partition.sum(junctions));
  mesh.partition.share(features.kinds);
  mesh.partition.share(features.corners);
  features.lines = Lines(mesh, features.lineSides, features.corners);
  if (options.boundary != LineRule::Periodic) return features;
  matchPartners(mesh, features);
  if (features.partners.empty() && mesh.diagonal > 0) {
    throw InputError(
        "Boundary is Periodic, but no vertices match across opposite faces of the bounding box. "
        "Give a cell whose sides are square to the axes and meshed alike, or set Boundary to "
        "Slide.");
  }
  return features;
}

}  // namespace mmpde
