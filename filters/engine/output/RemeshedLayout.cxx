#include <map>

#include "engine/Threads.h"
#include "engine/input/Arrays.h"
#include "engine/input/CellWalk.h"
#include "engine/output/Layout.h"
#include "engine/output/Transfer.h"
#include "engine/setup/Embedded.h"

namespace mmpde {

/// For each embedded segment on an edge of the source: the edges of the new mesh whose middles are
/// on it, as a run of vertices in its direction. There may be none.
std::vector<std::vector<Index>> remeshedSegments(const Adapted& adapted,
                                                 const std::vector<EmbeddedSegment>& segments);

namespace {

/// Follows the segments from one held vertex to the next, and cuts them at the new mesh's vertices.
class LineRemesher {
 public:
  LineRemesher(const Adapted& adapted, const std::vector<EmbeddedSegment>& segments)
      : adapted_(adapted),
        source_(adapted.input.mesh),
        segments_(segments),
        runs_(segments.size()),
        done_(segments.size()) {
    for (Index i = 0; i < static_cast<Index>(segments.size()); ++i) {
      if (segments[i].halfEdge == kNone) continue;
      for (const int end : {0, 1}) atVertex_[endOf(i, end)].push_back(i);
      onEdge_[edgeOf(segments[i].halfEdge)];
    }
    for (Index vertex = 0; vertex < adapted.mesh.vertexCount(); ++vertex) {
      const Index own = adapted.remeshed->sourceVertices[vertex];
      if (own != kNone && isHeld(own)) {
        heldAs_[own] = vertex;
      } else if (adapted.features.kinds[vertex] != VertexKind::Free) {
        const auto edge = onEdge_.find(edgeOf(adapted.flow.surfacePoints[vertex].halfEdge));
        if (edge != onEdge_.end()) edge->second.push_back(vertex);
      }
    }
  }

  std::vector<std::vector<Index>> remeshed() {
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
  Edge edgeOf(Index halfEdge) const {
    const Index a = source_.vertexAt(halfEdge), b = source_.vertexAt(nextCorner(halfEdge));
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
      for (const Index stop : onEdge_[edgeOf(segments_[segment].halfEdge)]) {
        stops.emplace_back(way + (adapted_.flow.surfacePoints[stop].foot - start).norm(), stop);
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
  const std::vector<EmbeddedSegment>& segments_;
  std::vector<std::vector<Index>> runs_;
  Flags done_;
  std::map<Index, std::vector<Index>> atVertex_;  ///< The segments at the source's vertices.
  std::map<Edge, std::vector<Index>> onEdge_;     ///< The new vertices on their edges.
  std::map<Index, Index> heldAs_;
};

}  // namespace

std::vector<std::vector<Index>> remeshedSegments(const Adapted& adapted,
                                                 const std::vector<EmbeddedSegment>& segments) {
  if (segments.empty()) return {};
  return LineRemesher(adapted, segments).remeshed();
}

namespace {

/// Builds one block after another.
class BlockRemesher {
 public:
  explicit BlockRemesher(const Adapted& adapted)
      : adapted_(adapted),
        input_(adapted.input),
        mesh_(adapted.mesh),
        sources_(adapted.sources()),
        segments_(embeddedSegmentsOf(input_)),
        runs_(remeshedSegments(adapted, segments_)),
        survivors_(input_.mesh.points.size(), kNone),
        pointAtCorner_(3 * mesh_.elements.size(), kNone),
        isInCell_(input_.merged.pointCount()) {
    for (Index vertex = 0; vertex < mesh_.vertexCount(); ++vertex) {
      const Index own = adapted.remeshed->sourceVertices[vertex];
      if (own != kNone) survivors_[own] = vertex;
    }
    for (const Index point : input_.merged.mesh.corners) isInCell_[point] = 1;
  }

  Layout build() {
    std::vector<std::pair<Index, Index>> cells(
        mesh_.elements.size());  // The source's, and the element.
    const std::vector<Index>& known = adapted_.remeshed->sourceElements;
    forEach(mesh_.elementCount(), [&](Index element) {
      const Index under = known.empty() ? sources_.ofElement(element) : known[element];
      // Another rank's element comes after all blocks.
      cells[element] = {
          under == kNone ? input_.merged.mesh.cellCount() : input_.mesh.cellOfElement[under],
          element};
    });
    std::sort(cells.begin(), cells.end());
    layout_.blocks = input_.merged.blocks;
    auto next = cells.begin();
    for (Index i = 0; i < static_cast<Index>(input_.merged.blocks.size()); ++i) {
      given_ = &input_.merged.blocks[i];
      firstPoint_ = static_cast<Index>(layout_.corners.size());
      const auto firstCell = static_cast<Index>(layout_.elements.size());
      for (; next != cells.end() && next->first < given_->cells.first + given_->cells.count;
           ++next) {
        layout_.cellRows.push_back(next->first);
        layout_.elements.push_back(next->second);
      }
      buildBlock(i, firstCell);
    }
    return std::move(layout_);
  }

 private:
  bool isInBlock(Index row) const {
    return row >= given_->points.first && row < given_->points.first + given_->points.count;
  }

  Index addPoint(Index corner, Index row, bool isOriginal) {
    layout_.corners.push_back(corner);
    layout_.pointRows.push_back(row);
    layout_.originalIds.push_back(isOriginal ? row - given_->points.first : kNone);
    return static_cast<Index>(layout_.corners.size()) - 1;
  }

  /// The input's point that a corner's vertex was, on the corner's side of any seam, or kNone.
  Index originalPointAt(Index corner, const Stencil& stencil, Index cell) const {
    const Index own = adapted_.remeshed->sourceVertices[mesh_.vertexAt(corner)];
    if (own == kNone) return kNone;
    // Of a seam's copies, that whose cell is nearest to the element's own.
    const Vec3 near = middleOf(cell);
    std::pair<double, Index> best{HUGE_VAL, kNone};
    for (const Index candidate : input_.mesh.fan(own)) {
      const Index row = input_.pointAt(candidate);
      if (!isInBlock(row)) continue;
      if (std::count(stencil.rows.begin(), stencil.rows.end(), row) > 0) return row;
      best = std::min(
          best, {(middleOf(input_.mesh.cellOfElement[candidate / 3]) - near).squaredNorm(), row});
    }
    return best.second;
  }

  Vec3 middleOf(Index cell) const {
    Vec3 sum = Vec3::Zero();
    for (int k = 0; k <= mesh_.dimension; ++k)
      sum += input_.merged.mesh.points[input_.merged.pointAt(cell, k)];
    return sum / (mesh_.dimension + 1);
  }

  /// Whether two corners at one vertex are on the two sides of a jump in the point data.
  bool differ(Index a, Index b) const {
    if (adapted_.features.kinds[mesh_.vertexAt(a)] == VertexKind::Free || !input_.hasJumps())
      return false;
    const Stencil here(input_, sources_.ofCorner(a)), there(input_, sources_.ofCorner(b));
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        const Index p = here.rows[i], q = there.rows[j];
        if (here.uses(i) && there.uses(j) && input_.vertices[p] == input_.vertices[q] &&
            input_.jumpsBetween(p, q))
          return true;
      }
    }
    return false;
  }

  Index pointFor(Index corner, Index cell) {
    Index& point = pointAtCorner_[corner];
    if (point != kNone) return point;
    const Stencil stencil(input_, sources_.ofCorner(corner));
    Index row = originalPointAt(corner, stencil, cell);
    const bool isOriginal = row != kNone && takenRows_[row - given_->points.first] == kNone;
    if (row == kNone) row = stencil.hiddenOrNearest(input_.hidden);
    if (!isInBlock(row)) row = input_.merged.pointAt(cell, 0);
    point = addPoint(corner, row, isOriginal);
    if (isOriginal) takenRows_[row - given_->points.first] = point;
    for (const Index other : mesh_.fan(mesh_.vertexAt(corner))) {
      if (pointAtCorner_[other] == kNone && isElementOfBlock_[other / 3] && !differ(corner, other))
        pointAtCorner_[other] = point;
    }
    return point;
  }

  /// For a embedded cell at a vertex of the new mesh, which had the point `row` or was near it.
  Index pointAtVertex(Index vertex, Index row) {
    for (const Index corner : mesh_.fan(vertex)) {
      if (pointAtCorner_[corner] >= firstPoint_) return pointAtCorner_[corner];
    }
    const auto [entry, isNew] = embeddedPoints_.emplace(vertex, kNone);
    const bool isOriginal = input_.vertices[row] == adapted_.remeshed->sourceVertices[vertex];
    if (isNew) entry->second = addPoint(*mesh_.fan(vertex).begin(), row, isOriginal);
    return entry->second;
  }

  Index pointForEmbedded(Index row) {
    Index& taken = takenRows_[row - given_->points.first];
    if (taken != kNone) return taken;
    const Index vertex = input_.vertices[row] == kNone ? kNone : survivors_[input_.vertices[row]];
    if (vertex != kNone && isInCell_[row]) return taken = pointAtVertex(vertex, row);
    taken = addPoint(vertex == kNone ? kNone : *mesh_.fan(vertex).begin(), row, true);
    if (vertex != kNone) embeddedPoints_.emplace(vertex, taken);
    return taken;
  }

  CellList vertexCells(std::vector<Index>& rows) {
    const CellList& own = given_->shape.cells[0];
    std::vector<Index> ids, ends;
    for (std::int64_t k = 0; k < own.connectivity.rows; ++k) {
      ids.push_back(
          pointForEmbedded(given_->points.first + valuesOf<std::int64_t>(own.connectivity)[k]) -
          firstPoint_);
    }
    for (Index cell = 0; cell < cellCountOf(own); ++cell) {
      ends.push_back(static_cast<Index>(valuesOf<std::int64_t>(own.offsets)[cell + 1]));
      rows.push_back(cell);
    }
    return cellsEndingAt(ids, ends, kPolyVertexCell);
  }

  /// A polyline stays one cell. A cell of two points becomes one for each new edge.
  CellList lineCells(Index block, std::vector<Index>& rows) {
    std::vector<Index> ids, ends;
    for (; nextSegment_ < segments_.size() && segments_[nextSegment_].block == block;
         ++nextSegment_) {
      const EmbeddedSegment& segment = segments_[nextSegment_];
      std::vector<Index> points;
      if (segment.halfEdge == kNone)
        points = {pointForEmbedded(segment.points[0]), pointForEmbedded(segment.points[1])};
      for (const Index vertex : runs_[nextSegment_]) {
        const Vec3& at = adapted_.flow.surfacePoints[vertex].foot;
        const auto distance = [&](int end) {
          return (input_.merged.mesh.points[segment.points[end]] - at).norm();
        };
        points.push_back(pointAtVertex(vertex, segment.points[distance(0) <= distance(1) ? 0 : 1]));
      }
      const auto sharesCell = [&](std::size_t i) {
        return i < segments_.size() && segments_[i].block == block &&
               segments_[i].cell == segment.cell;
      };
      const bool isPolyline = sharesCell(nextSegment_ - 1) || sharesCell(nextSegment_ + 1);
      for (std::size_t k = 1; k < points.size(); ++k) {
        const Index start = points[k - 1] - firstPoint_;
        if (!isPolyline || ids.empty() || rows.back() != segment.cell || ids.back() != start) {
          ids.push_back(start);
          ends.push_back(0);
          rows.push_back(segment.cell);
        }
        ids.push_back(points[k] - firstPoint_);
        ends.back() = static_cast<Index>(ids.size());
      }
    }
    return cellsEndingAt(ids, ends, kPolyLineCell);
  }

  void buildBlock(Index index, Index firstCell) {
    const auto lastCell = static_cast<Index>(layout_.elements.size());
    takenRows_.assign(given_->points.count, kNone);
    embeddedPoints_.clear();
    isElementOfBlock_.resize(mesh_.elements.size());
    for (Index cell = firstCell; cell < lastCell; ++cell)
      isElementOfBlock_[layout_.elements[cell]] = 1;
    std::vector<Index> ids, cellRows;
    for (Index cell = firstCell; cell < lastCell; ++cell) {
      for (int k = 0; k <= mesh_.dimension; ++k) {
        ids.push_back(pointFor(3 * layout_.elements[cell] + k, layout_.cellRows[cell]) -
                      firstPoint_);
      }
    }
    MergedBlock& block = (*layout_.blocks)[index];
    block.shape.cells[0] = vertexCells(cellRows);
    block.shape.cells[1] = lineCells(index, cellRows);
    block.shape.cells[mesh_.dimension] = cellsOfSize(ids, mesh_.dimension + 1);
    for (Index row = given_->points.first; isInBlock(row); ++row) {
      if (!isInCell_[row] && input_.vertices[row] == kNone) pointForEmbedded(row);
    }

    block.cells.offset = static_cast<Index>(cellRows.size());
    block.cells.first = firstCell;
    block.cells.count = lastCell - firstCell;
    block.points.first = firstPoint_;
    block.points.count = static_cast<Index>(layout_.corners.size()) - firstPoint_;
    for (Index cell = firstCell; cell < lastCell; ++cell) {
      cellRows.push_back(layout_.cellRows[cell] - given_->cells.first + given_->cells.offset);
      isElementOfBlock_[layout_.elements[cell]] = 0;
    }
    for (Array& array : block.shape.cellData) array = gatherRows(array, cellRows);
    gatherPointData(block);
  }

  void gatherPointData(MergedBlock& block) const {
    std::vector<Index> rows(block.points.count), originals(block.points.count);
    for (Index i = 0; i < block.points.count; ++i) {
      rows[i] = layout_.pointRows[firstPoint_ + i] - given_->points.first;
      originals[i] = layout_.originalIds[firstPoint_ + i];
    }
    for (Array& array : block.shape.pointData) {
      const bool holdsPins = !array.name.empty() && array.name == input_.pinArray;
      array = gatherRows(array, holdsPins ? originals : rows);
      if (array.name != names::kGhostType || array.type != ValueType::UInt8) continue;
      // Ghost cells are gone, and with them the copies of other pieces' points.
      std::for_each_n(writableValues<std::uint8_t>(array), array.rows,
                      [](std::uint8_t& type) { type &= ~kDuplicate; });
    }
  }

  const Adapted& adapted_;
  const Welded& input_;
  const Mesh& mesh_;
  const Sources& sources_;
  const std::vector<EmbeddedSegment> segments_;
  const std::vector<std::vector<Index>> runs_;
  std::vector<Index> survivors_;  ///< For each vertex of the source, the new one, or kNone.
  std::vector<Index> pointAtCorner_;
  Flags isInCell_;
  Layout layout_;
  std::size_t nextSegment_ = 0;

  // For the block at hand.
  const MergedBlock* given_ = nullptr;
  Index firstPoint_ = 0;
  Flags isElementOfBlock_;
  std::vector<Index> takenRows_;  ///< For each of its points in the input, the new one, or kNone.
  std::map<Index, Index> embeddedPoints_;  ///< By vertex.
};

}  // namespace

Layout remeshedLayout(const Adapted& adapted) { return BlockRemesher(adapted).build(); }

}  // namespace mmpde
