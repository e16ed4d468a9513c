#include "engine/remesh/Records.h"

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/geometry/Crossings.h"
#include "engine/geometry/Parts.h"
#include "engine/mesh/Adjacency.h"
#include "engine/mesh/Walk.h"
#include "engine/remesh/Sizes.h"

namespace mmpde {

MeshRecords recordsOf(const Mesh& mesh, const Features& features,
                      const std::vector<SurfacePoint>& surfacePoints,
                      const std::vector<Index>& patches, const Metric& metric) {
  MeshRecords records;
  records.dimension = mesh.dimension;
  records.isOriented =
      maxOver(3 * mesh.elementCount(), 0, [&](Index halfEdge) {
        return mesh.dimension == 2 && mesh.opposite[halfEdge] >= 0 && windingAt(mesh, halfEdge) < 0;
      }) == 0;
  records.elements = largeCopy(mesh.elements);
  records.vertices = largeVector<Vertex>(mesh.points.size());
  records.faces = largeVector<Face>(mesh.elements.size());
  if (metric.form() == Metric::Form::Tensor) {
    records.tensors = largeVector<Tensor>(mesh.points.size(), Tensor::Zero());
  }
  forEach(mesh.vertexCount(), [&](Index v) {
    Vertex& vertex = records.vertices[v];
    vertex.start = v;
    vertex.kind = features.kinds[v];
    vertex.isPinned = !features.pinned.empty() && features.pinned[v];
  });
  for (const Partners::Member& member : features.partners.members()) {
    records.vertices[member.vertex].twins = member.group;
  }
  moveVertices(mesh, surfacePoints, metric, records);

  std::vector<Vec3> points(mesh.points.size());
  forEach(mesh.vertexCount(), [&](Index v) { points[v] = records.point(v); });
  const std::vector<Intersection> intersections = intersectionsOf(mesh, points);
  forEach(mesh.elementCount(), [&](Index element) {
    Face& face = records.faces[element];
    face.patch = patches[element];
    face.start = element;
    if (!features.flatness.empty()) face.flatness = features.flatness[element];
    std::copy_n(&features.featureEdges[3 * element], 3, face.features.begin());
    face.isFrozen = !features.frozen.empty() && features.frozen[element];
    face.intersects = intersections[element] != Intersection::Apart;
  });
  return records;
}

void restoreOrder(MeshRecords& records) {
  const MeshRecords old = records;
  forEach(old.vertexCount(), [&](Index v) {
    records.vertices[old.vertices[v].start] = old.vertices[v];
    if (!old.tensors.empty()) records.tensors[old.vertices[v].start] = old.tensors[v];
  });
  forEach(old.elementCount(), [&](Index element) {
    const Index place = old.faces[element].start;
    records.faces[place] = old.faces[element];
    for (int k = 0; k < 3; ++k) {
      records.elements[place][k] = old.vertices[old.elements[element][k]].start;
    }
  });
}

std::vector<SurfacePoint> fillMesh(const MeshRecords& records, double diagonal,
                                   RemeshedMesh& remeshed) {
  Mesh& mesh = remeshed.mesh = {};
  Features& features = remeshed.features = {};
  mesh.dimension = records.dimension;
  mesh.diagonal = diagonal;
  mesh.elements = largeCopy(records.elements);
  mesh.points = largeVector<Vec3>(records.vertices.size(), Vec3::Zero());
  auto surfacePoints = largeVector<SurfacePoint>(records.vertices.size());
  features.kinds.resize(records.vertices.size());
  features.corners.resize(records.vertices.size());
  features.pinned.resize(records.vertices.size());
  const double twins = sumOver(records.vertexCount(), [&](Index v) {
    const Vertex& vertex = records.vertices[v];
    surfacePoints[v] = vertex.at;
    mesh.points[v] = vertex.at.position;
    features.kinds[v] = vertex.kind;
    features.corners[v] = vertex.kind == VertexKind::Held;
    features.pinned[v] = vertex.isPinned;
    return vertex.twins != kNone;
  });
  remeshed.patches.resize(records.faces.size());
  features.featureEdges.resize(3 * records.faces.size());
  features.frozen.resize(records.faces.size());
  features.flatness.resize(records.faces.size());
  forEach(records.elementCount(), [&](Index element) {
    const Face& face = records.faces[element];
    remeshed.patches[element] = face.patch;
    std::copy_n(face.features.begin(), 3, &features.featureEdges[3 * element]);
    features.frozen[element] = face.isFrozen;
    features.flatness[element] = face.flatness;
  });
  findAdjacency(mesh);
  if (twins > 0) matchPartners(mesh, features);
  return surfacePoints;
}

void moveVertices(const Mesh& mesh, const std::vector<SurfacePoint>& surfacePoints,
                  const Metric& metric, MeshRecords& records) {
  forEach(mesh.vertexCount(), [&](Index v) {
    Vec3 direction = Vec3::Zero();
    for (const Index corner : mesh.fan(v)) {
      if (metric.form() != Metric::Form::Scalar) break;
      const Vec3 own = windingOf(mesh.dimension, simplexOf(mesh.points, mesh.elements[corner / 3]));
      direction += own.dot(direction) < 0 ? Vec3(-own) : own;
    }
    records.vertices[v].at = surfacePoints[v];
    sampleMetric(metric, direction.normalized(), records.vertices[v],
                 records.tensors.empty() ? nullptr : &records.tensors[v]);
  });
}

}  // namespace mmpde
