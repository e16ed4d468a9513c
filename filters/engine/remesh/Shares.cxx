#include "engine/remesh/Shares.h"

#include <map>

#include "engine/Threads.h"
#include "engine/mesh/Adjacency.h"
#include "engine/mesh/Features.h"

namespace mmpde {
namespace {

/// For each element, the region that holds it, or kNone if it lies across a border.
std::vector<Index> regionsOfElements(const Mesh& mesh, const Division& division) {
  std::vector<Index> regions(mesh.elements.size());
  forEach(mesh.elementCount(), [&](Index element) {
    const Index region = division.regionOf(mesh.points[mesh.elements[element][0]]);
    regions[element] = division[region].holds(mesh.points, mesh.elements[element]) ? region : kNone;
  });
  return regions;
}

void copyVertex(const Stage& from, Index vertex, Index origin, Stage& to) {
  to.mesh.points.push_back(from.mesh.points[vertex]);
  to.features.kinds.push_back(from.features.kinds[vertex]);
  to.surfacePoints.push_back(from.surfacePoints[vertex]);
  to.caps.push_back(from.caps[vertex]);
  to.sourceVertices.push_back(origin);
}

/// `slot` may be one past the last. `numbers` has the new number of each vertex.
void copyElement(const Stage& from, Index element, const std::vector<Index>& numbers, Index slot,
                 Stage& to) {
  if (slot == to.mesh.elementCount()) {
    to.mesh.elements.emplace_back();
    to.patches.emplace_back();
    to.features.featureEdges.resize(3 * to.patches.size());
  }
  to.patches[slot] = from.patches[element];
  for (int k = 0; k < 3; ++k) {
    to.mesh.elements[slot][k] = numbers[from.mesh.elements[element][k]];
    to.features.featureEdges[3 * slot + k] = from.features.featureEdges[3 * element + k];
  }
}

/// Those elements with their vertices, in order, and no adjacency. Its `sourceVertices` are the
/// numbers in `whole`.
Stage selected(const Stage& whole, const std::vector<Index>& elements) {
  Stage part;
  part.mesh.dimension = whole.mesh.dimension;
  part.mesh.diagonal = whole.mesh.diagonal;
  std::vector<Index> numbers(whole.surfacePoints.size(), kNone);
  for (const Index element : elements) {
    for (const Index vertex : whole.mesh.elements[element]) numbers[vertex] = 0;
  }
  for (Index vertex = 0; vertex < whole.mesh.vertexCount(); ++vertex) {
    if (numbers[vertex] == kNone) continue;
    numbers[vertex] = part.mesh.vertexCount();
    copyVertex(whole, vertex, vertex, part);
  }
  for (const Index element : elements) {
    copyElement(whole, element, numbers, part.mesh.elementCount(), part);
  }
  return part;
}

/// Moves the share's old vertices, adds its new ones, and returns the number of each in `whole`.
std::vector<Index> graftVertices(const Stage& share, Stage& whole) {
  std::vector<Index> numbers = share.sourceVertices;
  for (Index vertex = 0; vertex < share.mesh.vertexCount(); ++vertex) {
    if (numbers[vertex] == kNone) {
      numbers[vertex] = whole.mesh.vertexCount();
      copyVertex(share, vertex, kNone, whole);
    } else {
      whole.mesh.points[numbers[vertex]] = share.mesh.points[vertex];
      whole.surfacePoints[numbers[vertex]] = share.surfacePoints[vertex];
    }
  }
  return numbers;
}

}  // namespace

std::vector<Share> cutIntoShares(const Stage& whole, const std::vector<Tie>& ties,
                                 const Division& division) {
  const Mesh& mesh = whole.mesh;
  const std::vector<Index> regions = regionsOfElements(mesh, division);
  std::vector<std::vector<Index>> members(division.size());
  std::vector<Index> numbers(mesh.elements.size());
  for (Index element = 0; element < mesh.elementCount(); ++element) {
    if (regions[element] != kNone) {
      numbers[element] = static_cast<Index>(members[regions[element]].size());
      members[regions[element]].push_back(element);
      continue;
    }
    for (int i = 0; i < division.size(); ++i) {
      if (division[i].mayIntersect(mesh.points, mesh.elements[element]))
        members[i].push_back(element);
    }
  }

  Flags isTwin(mesh.points.size());
  for (const auto& member : whole.features.partners.members()) isTwin[member.vertex] = 1;
  std::vector<Share> shares(division.size());
  forEachTask(division.size(), [&](Index i) {
    Share& share = shares[i];
    share.stage = selected(whole, members[i]);
    share.region = division[i];
    for (const Index vertex : share.stage.sourceVertices) {
      if (isTwin[vertex]) share.stage.features.kinds[share.isTwin.size()] = VertexKind::Held;
      share.isTwin.push_back(isTwin[vertex]);
    }
  });
  for (const Tie& tie : ties) {
    if (regions[tie.host] == kNone) continue;
    shares[regions[tie.host]].ties.push_back({tie.guest, numbers[tie.host], tie.bound});
  }
  return shares;
}

void joinShares(const std::vector<Share>& shares, const Division& division, Stage& whole,
                std::vector<Tie>& ties) {
  const std::vector<Index> regions = regionsOfElements(whole.mesh, division);
  std::vector<std::vector<Index>> vacant(shares.size());
  std::map<Element, Index> acrossBorders;
  std::vector<Index> live;
  for (Index element = whole.mesh.elementCount() - 1; element >= 0; --element) {
    (regions[element] == kNone ? live : vacant[regions[element]]).push_back(element);
    if (regions[element] == kNone) acrossBorders[whole.mesh.elements[element]] = element;
  }
  const auto wasShared = [&](const Tie& tie) { return regions[tie.host] != kNone; };
  ties.erase(std::remove_if(ties.begin(), ties.end(), wasShared), ties.end());

  for (int i = 0; i < division.size(); ++i) {
    const Stage& share = shares[i].stage;
    const std::vector<Index> numbers = graftVertices(share, whole);
    std::vector<Index> slots(share.mesh.elements.size());
    for (Index element = 0; element < share.mesh.elementCount(); ++element) {
      const Element& v = share.mesh.elements[element];
      if (!division[i].holds(share.mesh.points, v)) {
        slots[element] = acrossBorders.at({numbers[v[0]], numbers[v[1]], numbers[v[2]]});
        continue;
      }
      if (vacant[i].empty()) vacant[i].push_back(whole.mesh.elementCount());
      slots[element] = vacant[i].back();
      vacant[i].pop_back();
      live.push_back(slots[element]);
      copyElement(share, element, numbers, slots[element], whole);
    }
    for (const Tie& tie : shares[i].ties) ties.push_back({tie.guest, slots[tie.host], tie.bound});
  }

  std::sort(live.begin(), live.end());
  std::vector<Index> numbers(whole.mesh.elements.size());
  for (std::size_t i = 0; i < live.size(); ++i) numbers[live[i]] = static_cast<Index>(i);
  for (Tie& tie : ties) tie.host = numbers[tie.host];
  Stage joined = selected(whole, live);
  for (Index& vertex : joined.sourceVertices) vertex = whole.sourceVertices[vertex];
  findAdjacency(joined.mesh);
  if (!whole.features.partners.members().empty()) matchPartners(joined.mesh, joined.features);
  whole = std::move(joined);
}

void packShare(Communicator::Bytes& message, const Share& share) {
  const Stage& stage = share.stage;
  pack(message, std::vector{stage.mesh.dimension});
  pack(message, std::vector{stage.mesh.diagonal});
  pack(message, stage.mesh.elements);
  pack(message, stage.features.featureEdges);
  pack(message, stage.patches);
  pack(message, stage.surfacePoints);
  pack(message, stage.features.kinds);
  pack(message, stage.caps);
  pack(message, stage.sourceVertices);
  pack(message, share.region.sides);
  pack(message, share.ties);
  pack(message, share.isTwin);
}

Share unpackShare(Unpacker& message) {
  Share share;
  Stage& stage = share.stage;
  stage.mesh.dimension = message.list<int>().front();
  stage.mesh.diagonal = message.list<double>().front();
  stage.mesh.elements = message.list<Element>();
  stage.features.featureEdges = message.list<Flags::value_type>();
  stage.patches = message.list<Index>();
  stage.surfacePoints = message.list<SurfacePoint>();
  stage.features.kinds = message.list<VertexKind>();
  stage.caps = message.list<double>();
  stage.sourceVertices = message.list<Index>();
  share.region.sides = message.list<HalfSpace>();
  share.ties = message.list<Tie>();
  share.isTwin = message.list<Flags::value_type>();
  for (const SurfacePoint& surfacePoint : stage.surfacePoints)
    stage.mesh.points.push_back(surfacePoint.position);
  return share;
}

}  // namespace mmpde
