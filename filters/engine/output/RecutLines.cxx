#include "engine/output/RecutLines.h"

#include <map>

namespace mmpde {
namespace {

/// Follows the segments from one held vertex to the next, and cuts them at the new mesh's vertices.
class LineRecutter {
 public:
  LineRecutter(const Adapted& adapted, const std::vector<RidingSegment>& segments)
      : adapted_(adapted),
        source_(adapted.input.mesh),
        segments_(segments),
        runs_(segments.size()),
        done_(segments.size()) {
    for (Index i = 0; i < static_cast<Index>(segments.size()); ++i) {
      if (segments[i].side == kNone) continue;
      for (const int end : {0, 1}) atVertex_[endOf(i, end)].push_back(i);
      onEdge_[edgeOf(segments[i].side)];
    }
    for (Index vertex = 0; vertex < adapted.mesh.vertexCount(); ++vertex) {
      const Index own = adapted.recut->sourceVertices[vertex];
      if (own != kNone && isHeld(own)) {
        heldAs_[own] = vertex;
      } else if (adapted.features.kinds[vertex] != VertexKind::Free) {
        const auto edge = onEdge_.find(edgeOf(adapted.flow.sites[vertex].side));
        if (edge != onEdge_.end()) edge->second.push_back(vertex);
      }
    }
  }

  std::vector<std::vector<Index>> recut() {
    for (const bool inLoops : {false, true}) {
      for (const auto& [vertex, at] : atVertex_) {
        for (const Index segment : at) {
          if (!done_[segment] && (inLoops || isHeld(vertex))) follow(vertex, segment);
        }
      }
    }
    return std::move(runs_);
  }

 private:
  using Edge = std::pair<Index, Index>;
  using Stop = std::pair<double, Index>;  ///< The way along a line, and a new vertex.
  struct Leg {
    Index segment;
    bool isReversed;
    double end;
  };

  Index endOf(Index segment, int end) const {
    return adapted_.input.vertices[segments_[segment].points[end]];
  }
  bool isHeld(Index vertex) const {
    return adapted_.input.features.kinds[vertex] == VertexKind::Held;
  }
  Edge edgeOf(Index side) const {
    const Index a = source_.vertexAt(side), b = source_.vertexAt(nextCorner(side));
    return {std::min(a, b), std::max(a, b)};
  }

  void follow(Index vertex, Index segment) {
    std::vector<Leg> legs;
    std::vector<Stop> stops;
    double way = 0;
    const bool isLoop = !isHeld(vertex);
    if (heldAs_.count(vertex) > 0) stops.emplace_back(std::nextafter(0.0, -1.0), heldAs_[vertex]);
    while (!done_[segment]) {
      done_[segment] = 1;
      const bool isReversed = endOf(segment, 0) != vertex;
      const Vec3& start = source_.points[vertex];
      for (const Index stop : onEdge_[edgeOf(segments_[segment].side)]) {
        stops.emplace_back(way + (adapted_.flow.sites[stop].foot - start).norm(), stop);
      }
      vertex = endOf(segment, isReversed ? 0 : 1);
      way += (source_.points[vertex] - start).norm();
      legs.push_back({segment, isReversed, way});
      if (isHeld(vertex)) break;
      segment = atVertex_[vertex].front() + atVertex_[vertex].back() - segment;
    }
    std::sort(stops.begin(), stops.end());
    if (heldAs_.count(vertex) > 0) stops.emplace_back(way, heldAs_[vertex]);
    if (isLoop && !stops.empty()) stops.emplace_back(way + stops[0].first, stops[0].second);
    deal(stops, legs);
  }

  void deal(const std::vector<Stop>& stops, const std::vector<Leg>& legs) {
    auto leg = legs.begin();
    for (std::size_t i = 1; i < stops.size(); ++i) {
      while (leg + 1 != legs.end() && leg->end < (stops[i - 1].first + stops[i].first) / 2) ++leg;
      std::vector<Index>& run = runs_[leg->segment];
      if (run.empty()) run.push_back(stops[i - 1].second);
      run.push_back(stops[i].second);
    }
    for (const Leg& each : legs) {
      if (each.isReversed) std::reverse(runs_[each.segment].begin(), runs_[each.segment].end());
    }
  }

  const Adapted& adapted_;
  const Mesh& source_;
  const std::vector<RidingSegment>& segments_;
  std::vector<std::vector<Index>> runs_;
  Flags done_;
  std::map<Index, std::vector<Index>> atVertex_;  ///< The segments at the source's vertices.
  std::map<Edge, std::vector<Index>> onEdge_;     ///< The new vertices on their edges.
  std::map<Index, Index> heldAs_;
};

}  // namespace

std::vector<std::vector<Index>> recutSegments(const Adapted& adapted,
                                              const std::vector<RidingSegment>& segments) {
  if (segments.empty()) return {};
  return LineRecutter(adapted, segments).recut();
}

}  // namespace mmpde
