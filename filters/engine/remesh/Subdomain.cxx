#include "engine/remesh/Subdomain.h"

#include <algorithm>
#include <unordered_map>

#include "engine/Threads.h"
#include "engine/mesh/Walk.h"
#include "engine/parallel/Piece.h"
#include "engine/surface/Sources.h"

namespace mmpde {
namespace {

/// A seam holds a ring of vertices on either side, so this is the least that frees them all.
constexpr int kSeamShift = 3;
/// With more of a rank's elements at its seams, too few passes would reach each of them.
constexpr double kMostAtSeams = 0.35;
/// An id has its rank above this many bits.
constexpr unsigned kRankBit = 40;

std::int64_t idOnRank(int rank, std::int64_t number) {
  return (std::int64_t{rank} << kRankBit) + number;
}

std::vector<Index> valencesOf(const MeshRecords& records) {
  std::vector<Index> valences(records.vertices.size());
  for (const Element& element : records.elements) {
    for (const Index v : element) ++valences[v];
  }
  return valences;
}

template <class Stays>
void keepElements(MeshRecords& records, const Stays& stays) {
  Index count = 0;
  for (Index element = 0; element < records.elementCount(); ++element) {
    if (!stays(element)) continue;
    records.elements[count] = records.elements[element];
    records.faces[count++] = records.faces[element];
  }
  records.elements.resize(count);
  records.faces.resize(count);
}

template <class Item>
std::vector<Item> recordsAt(const std::vector<Item>& items, const std::vector<Index>& rows) {
  std::vector<Item> picked(items.empty() ? 0 : rows.size());
  forEach(static_cast<Index>(picked.size()), [&](Index i) { picked[i] = items[rows[i]]; });
  return picked;
}

/// Without the spare capacity that push_back() would leave in a large array.
template <class Item>
void appendRecords(std::vector<Item>& items, const std::vector<Item>& more) {
  items.reserve(items.size() + more.size());
  items.insert(items.end(), more.begin(), more.end());
}

}  // namespace

Subdomain::Subdomain(const InputMesh& piece, const Surface& surface,
                     const std::vector<Index>& patches)
    : piece_(piece),
      source_(surface.source()),
      features_(surface.sourceFeatures()),
      patches_(patches),
      rank_(piece.communicator->rank()) {
  Index cell = piece.ownCellCount();
  for (const CellOrigin& origin : piece.haloCells) {
    haloCells_.emplace_back(idOnRank(origin.rank, 3 * origin.cell), cell++);
  }
  std::sort(haloCells_.begin(), haloCells_.end());
}

Subdomain::CornerId Subdomain::idOf(Index corner) const {
  const Index cell = source_.cellOfElement[corner / 3], own = piece_.ownCellCount();
  const CellOrigin origin = cell < own ? CellOrigin{rank_, cell} : piece_.haloCells[cell - own];
  return idOnRank(origin.rank, 3 * origin.cell + corner % 3);
}

Index Subdomain::cornerWith(CornerId id) const {
  if (id == kNone) return kNone;
  const auto rank = static_cast<int>(id >> kRankBit);
  const auto corner = static_cast<Index>(id - idOnRank(rank, 0));
  Index cell = corner / 3;
  if (rank != rank_) {
    const CornerId first = id - corner % 3;
    const auto at = std::lower_bound(haloCells_.begin(), haloCells_.end(), std::pair(first, 0));
    if (at == haloCells_.end() || at->first != first) return kNone;
    cell = at->second;
  }
  const Index element = source_.elementOfCell[cell];
  return element == kNone ? kNone : 3 * element + corner % 3;
}

int Subdomain::rankOfElement(Index sourceElement) const {
  return static_cast<int>(idOf(3 * sourceElement) >> kRankBit);
}

Index Subdomain::elementInPatchOf(const MeshRecords& records, Index element) const {
  const auto inPatch = [&](Index at) { return patches_[at] == records.faces[element].patch; };
  const Element& v = records.elements[element];
  for (const Index vertex : v) {
    if (const Index at = records.vertices[vertex].at.halfEdge / 3; inPatch(at)) return at;
  }
  const SurfacePoint& from = records.vertices[v[0]].at;
  const Vec3 inward = (records.point(v[1]) + records.point(v[2])) / 2 - from.position;
  return elementTowards(source_, {from.foot, from.halfEdge}, inward, inPatch);
}

void Subdomain::keepOwn(MeshRecords& records) {
  std::vector<std::int64_t> ids(source_.points.size());
  forEach(source_.ownedVertices, [&](Index v) { ids[v] = idOnRank(rank_, v); });
  source_.partition.share(ids);
  nextId_ = idOnRank(rank_, source_.ownedVertices);
  records.isOriented = !source_.partition.any(!records.isOriented);
  moves_ = 0;
  seam_.clear();
  for (Index element = 0; element < source_.elementCount(); ++element) {
    if (source_.owns(element)) continue;
    for (const Index v : source_.elements[element]) {
      if (records.vertices[v].seam != kNone) continue;
      records.vertices[v].seam = static_cast<Index>(seam_.size());
      seam_.push_back({ids[v], source_.fan(v).size()});
    }
  }
  keepElements(records, [&](Index element) { return source_.owns(element); });
  tidy(records);
}

void Subdomain::freezeSeams(MeshRecords& records) const {
  Flags isOnSeam(records.vertices.size());
  forEach(records.vertexCount(), [&](Index v) { isOnSeam[v] = records.vertices[v].seam != kNone; });
  forEach(records.elementCount(), [&](Index element) {
    const Element& v = records.elements[element];
    Face& face = records.faces[element];
    face.isAtSeam = !face.isFrozen && (isOnSeam[v[0]] || isOnSeam[v[1]] || isOnSeam[v[2]]);
    face.isFrozen |= face.isAtSeam;
  });
}

void Subdomain::moveSeams(MeshRecords& records) {
  const double atSeams = sumOver(records.elementCount(), [&](Index element) {
    Face& face = records.faces[element];
    face.isFrozen &= !face.isAtSeam;
    return std::exchange(face.isAtSeam, false);
  });
  if (source_.partition.any(atSeams >= kMostAtSeams * records.elementCount())) throw CannotDivide();

  // In turn, the higher rank takes some rings beyond its own cells, the lower does, and neither.
  const int turn = ++moves_ % 3, sign = turn == 1 ? 1 : -1;
  std::vector<int> claims(records.vertices.size());
  forEach(records.vertexCount(), [&](Index v) {
    const Index under = records.vertices[v].at.halfEdge / 3;
    claims[v] = sign * rankOfElement(under);
    if (turn == 0 || records.vertices[v].seam == kNone) return;
    // A seam may run just short of the other rank's cells.
    for (const Index vertex : source_.elements[under]) {
      for (const Index corner : source_.fan(vertex)) {
        claims[v] = std::max(claims[v], sign * rankOfElement(corner / 3));
      }
    }
  });
  std::vector<int> ranks(records.elements.size());
  for (int rings = turn == 0 ? 1 : kSeamShift; rings > 0; --rings) {
    forEach(records.elementCount(), [&](Index element) {
      const Element& v = records.elements[element];
      ranks[element] = sign * std::max({claims[v[0]], claims[v[1]], claims[v[2]]});
    });
    for (Index element = 0; element < records.elementCount() && rings > 1; ++element) {
      for (const Index v : records.elements[element]) {
        claims[v] = std::max(claims[v], sign * ranks[element]);
      }
    }
  }
  forEach(records.elementCount(), [&](Index element) {
    if (ranks[element] != rank_) records.faces[element].start = elementInPatchOf(records, element);
  });
  migrate(records, ranks);
}

void Subdomain::migrate(MeshRecords& records, const std::vector<int>& ranks) {
  const auto isAnyNearRim = [&] {
    return maxOver(records.vertexCount(), 0, [&](Index v) {
             return source_.isNearRim(records.vertices[v].at.halfEdge / 3);
           }) > 0;
  };
  const bool cameNearRim = isAnyNearRim();
  const std::vector<Index> valences = valencesOf(records);
  Partition::Links leaving;
  for (Index element = 0; element < records.elementCount(); ++element) {
    if (ranks[element] == rank_) continue;
    leaving[ranks[element]].push_back(element);
    for (const Index v : records.elements[element]) {
      if (records.vertices[v].seam != kNone) continue;
      records.vertices[v].seam = static_cast<Index>(seam_.size());
      seam_.push_back({nextId_++, valences[v]});
    }
  }
  Communicator::Messages messages;
  for (const auto& [rank, elements] : leaving) messages[rank] = packElements(records, elements);
  keepElements(records, [&](Index element) { return ranks[element] == rank_; });
  const bool fit = unpackElements(deliver(*piece_.communicator, std::move(messages)), records);
  if (source_.partition.any(cameNearRim || !fit)) throw HaloTooNarrow();
  tidy(records);
  if (source_.partition.any(records.elements.empty())) throw CannotDivide();
}

Communicator::Bytes Subdomain::packElements(const MeshRecords& records,
                                            const std::vector<Index>& elements) const {
  std::vector<Element> corners = recordsAt(records.elements, elements);
  std::vector<Index> vertices, numbers(seam_.size(), kNone);
  std::vector<Migrant> migrants;
  for (Element& element : corners) {
    for (Index& v : element) {
      const Vertex& vertex = records.vertices[v];
      if (numbers[vertex.seam] == kNone) {
        numbers[vertex.seam] = static_cast<Index>(vertices.size());
        vertices.push_back(v);
        migrants.push_back(
            {seam_[vertex.seam], idOf(vertex.at.halfEdge),
             vertex.start == kNone ? kNone : idOf(*source_.fan(vertex.start).first)});
      }
      v = numbers[vertex.seam];
    }
  }
  std::vector<CornerId> under;
  under.reserve(elements.size());
  for (const Index element : elements) under.push_back(idOf(3 * records.faces[element].start));
  Communicator::Bytes message;
  pack(message, migrants);
  pack(message, recordsAt(records.vertices, vertices));
  pack(message, recordsAt(records.tensors, vertices));
  pack(message, corners);
  pack(message, recordsAt(records.faces, elements));
  pack(message, under);
  return message;
}

bool Subdomain::unpackElements(const Communicator::Messages& messages, MeshRecords& records) {
  std::unordered_map<std::int64_t, Index> vertexWithId;
  for (Index v = 0; v < records.vertexCount(); ++v) {
    if (records.vertices[v].seam != kNone) vertexWithId[seam_[records.vertices[v].seam].id] = v;
  }
  MeshRecords more;
  for (const auto& [rank, bytes] : messages) {
    Unpacker message(bytes);
    const auto migrants = message.list<Migrant>();
    const auto vertices = message.list<Vertex>();
    const auto tensors = message.list<Tensor>();
    std::vector<Index> numbers(migrants.size());
    for (std::size_t i = 0; i < migrants.size(); ++i) {
      const auto [entry, isNew] =
          vertexWithId.emplace(migrants[i].seam.id, records.vertexCount() + more.vertexCount());
      numbers[i] = entry->second;
      if (!isNew) continue;
      const Index foot = cornerWith(migrants[i].foot), start = cornerWith(migrants[i].start);
      if (foot == kNone || source_.isNearRim(foot / 3)) return false;
      Vertex& vertex = more.vertices.emplace_back(vertices[i]);
      vertex.at.halfEdge = foot;
      vertex.start = start == kNone ? kNone : source_.vertexAt(start);
      vertex.seam = static_cast<Index>(seam_.size());
      seam_.push_back(migrants[i].seam);
      if (!tensors.empty()) more.tensors.push_back(tensors[i]);
    }
    for (const Element& v : message.list<Element>()) {
      more.elements.push_back({numbers[v[0]], numbers[v[1]], numbers[v[2]]});
    }
    const auto faces = message.list<Face>();
    const auto under = message.list<CornerId>();
    for (std::size_t i = 0; i < faces.size(); ++i) {
      const Index corner = cornerWith(under[i]);
      if (corner == kNone) return false;
      // Each rank has its own numbers for patches, and knows a face as flat only within its halo.
      Face& face = more.faces.emplace_back(faces[i]);
      face.start = corner / 3;
      face.patch = patches_[face.start];
      const bool mayBeFlat = std::isfinite(face.flatness) && !features_.flatness.empty();
      face.flatness = mayBeFlat ? features_.flatness[face.start] : HUGE_VALF;
    }
  }
  appendRecords(records.vertices, more.vertices);
  appendRecords(records.tensors, more.tensors);
  appendRecords(records.elements, more.elements);
  appendRecords(records.faces, more.faces);
  return true;
}

void Subdomain::tidy(MeshRecords& records) {
  const std::vector<Index> valences = valencesOf(records);
  const std::vector<SeamVertex> old = std::exchange(seam_, {});
  std::vector<Index> numbers(valences.size());
  Index count = 0;
  for (Index v = 0; v < records.vertexCount(); ++v) {
    if (valences[v] == 0) continue;
    if (!records.tensors.empty()) records.tensors[count] = records.tensors[v];
    Vertex& vertex = records.vertices[count] = records.vertices[v];
    numbers[v] = count++;
    const Index was = std::exchange(vertex.seam, kNone);
    if (was == kNone || old[was].valence == valences[v]) continue;
    vertex.seam = static_cast<Index>(seam_.size());
    seam_.push_back(old[was]);
  }
  records.vertices.resize(count);
  if (!records.tensors.empty()) records.tensors.resize(count);
  forEach(records.elementCount(), [&](Index element) {
    for (Index& v : records.elements[element]) v = numbers[v];
  });
}

void Subdomain::sendHome(MeshRecords& records) {
  std::vector<int> ranks(records.elements.size());
  {
    RemeshedMesh own;
    const std::vector<SurfacePoint> surfacePoints = fillMesh(records, source_.diagonal, own);
    const Sources sources(source_, features_, own.mesh, own.features, surfacePoints, own.patches);
    forEach(records.elementCount(), [&](Index element) {
      ranks[element] = rankOfElement(records.faces[element].start = sources.ofElement(element));
    });
  }
  migrate(records, ranks);
}

/// The records of a finished mesh's halo, without their places on the source.
class Subdomain::HaloRecords final : public Attributes {
 public:
  HaloRecords(const Subdomain& own, MeshRecords& records) : own_(own), records_(records) {}

  void pack(const Selection& rows, Communicator::Bytes& message) const override {
    std::vector<CornerId> under;
    for (const Index cell : rows.cells) under.push_back(own_.idOf(3 * records_.faces[cell].start));
    mmpde::pack(message, recordsAt(records_.vertices, rows.points));
    mmpde::pack(message, recordsAt(records_.faces, rows.cells));
    mmpde::pack(message, under);
  }
  void append(Unpacker& message) override {
    auto vertices = message.list<Vertex>();
    auto faces = message.list<Face>();
    const auto under = message.list<CornerId>();
    for (Vertex& vertex : vertices) vertex.start = vertex.at.halfEdge = kNone;
    for (std::size_t i = 0; i < faces.size(); ++i) {
      // The guards measure an element between this rank's vertices, and that is within its halo.
      const Index corner = own_.cornerWith(under[i]);
      faces[i].patch = corner == kNone ? kNone : own_.patches_[corner / 3];
      faces[i].start = kNone;
    }
    appendRecords(records_.vertices, vertices);
    appendRecords(records_.faces, faces);
  }

 private:
  const Subdomain& own_;
  MeshRecords& records_;
};

Mesh Subdomain::weldOverRanks(MeshRecords& records) const {
  const Index ownVertices = records.vertexCount(), ownElements = records.elementCount();
  InputMesh input;
  input.communicator = piece_.communicator;
  input.points.resize(ownVertices);
  forEach(ownVertices, [&](Index v) { input.points[v] = records.point(v); });
  input.corners.resize(3 * records.elements.size());
  forEach(3 * ownElements, [&](Index i) { input.corners[i] = records.elements[i / 3][i % 3]; });
  records.tensors.clear();
  HaloRecords attributes(*this, records);
  const Piece piece(input, &attributes);
  const Mesh& mesh = piece.mesh();
  // Vertices at one position have become one, which has only one surface point.
  if (mesh.partition.any(mesh.trackedVertices != ownVertices)) throw CannotDivide();

  std::vector<Index> points = mesh.pointOfVertex;
  forEach(ownVertices, [&](Index point) { points[mesh.vertexOfPoint[point]] = point; });
  records.vertices = recordsAt(records.vertices, points);
  records.faces = recordsAt(records.faces, mesh.cellOfElement);
  records.elements = mesh.elements;
  Mesh links;
  links.partition = mesh.partition;
  links.ownedVertices = mesh.ownedVertices;
  links.trackedVertices = mesh.trackedVertices;
  links.nearRim = mesh.nearRim;
  return links;
}

std::vector<SurfacePoint> Subdomain::fillPiece(MeshRecords& records, RemeshedMesh& remeshed) {
  sendHome(records);
  Mesh links = weldOverRanks(records);
  std::vector<SurfacePoint> surfacePoints = fillMesh(records, source_.diagonal, remeshed);
  remeshed.mesh.partition = std::move(links.partition);
  remeshed.mesh.ownedVertices = links.ownedVertices;
  remeshed.mesh.trackedVertices = links.trackedVertices;
  remeshed.mesh.nearRim = std::move(links.nearRim);
  remeshed.sourceElements.resize(records.faces.size());
  forEach(records.elementCount(),
          [&](Index element) { remeshed.sourceElements[element] = records.faces[element].start; });
  return surfacePoints;
}

}  // namespace mmpde
