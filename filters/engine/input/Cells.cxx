#include "engine/input/Cells.h"

#include <optional>

#include "engine/Text.h"
#include "engine/input/Arrays.h"
#include "engine/input/CellWalk.h"
#include "engine/input/CurvedCells.h"
#include "engine/input/Polygon.h"

namespace mmpde {
namespace {

class CellCutter {
 public:
  CellCutter(const MeshBlock& block, const Vec3* points, int dimension, const std::string& where)
      : block_(block), points_(points), dimension_(dimension), size_(dimension + 1), where_(where) {
    result_.corners.reserve(cellCountOf(block) * size_);
    origins_[dimension].reserve(cellCountOf(block));
  }

  void add(Index cell, int type, std::vector<Index>& ids) {
    if (type == kEmptyCell || ids.empty()) return;
    const int dimension = dimensionOfType(type);
    if (dimension < dimension_) {
      addRider(cell, type, dimension, ids);
      return;
    }
    std::vector<Index>& corners = result_.corners;
    const std::size_t before = corners.size();
    if (ids.size() == size_ && !isCurved(type)) {
      for (const Index id : ids) corners.push_back(id);
      lastUncut_ = origins_[dimension_].size();
    } else {
      cut(cell, type, ids);
      // A cell without extent stays as a collapsed one, so that its id and data are not lost.
      if (corners.size() == before) corners.insert(corners.end(), size_, ids[0]);
    }
    origins_[dimension_].resize(corners.size() / size_, cell);
  }

  Cells finish() {
    moveExtraPiecesLast();
    bool oneForOne = true;
    Index count = 0;
    for (const auto& origins : origins_) {
      for (const Index origin : origins) oneForOne &= origin == count++;
    }
    oneForOne &= count == cellCountOf(block_);
    for (const auto& origins : origins_) {
      if (!oneForOne) result_.origins.insert(result_.origins.end(), origins.begin(), origins.end());
    }
    result_.byDimension = {cellsEndingAt(riderIds_[0], riderEnds_[0], kPolyVertexCell),
                           cellsEndingAt(riderIds_[1], riderEnds_[1], kPolyLineCell),
                           cellsOfSize({}, 3)};
    const std::optional<CellList> own = oneForOne && !anyCut_ ? listOfAllCorners() : std::nullopt;
    result_.byDimension[dimension_] = own ? *own : cellsOfSize(result_.corners, dimension_ + 1);
    return std::move(result_);
  }

 private:
  /// The caller's list, if the result can share it.
  std::optional<CellList> listOfAllCorners() const {
    const auto count = static_cast<std::int64_t>(result_.corners.size());
    for (std::size_t i = 0; i < block_.cells.size(); ++i) {
      const CellList& cells = block_.cells[i];
      const bool isAll = cells.offsets.rows > 1 && cells.connectivity.rows == count &&
                         cellCountOf(cells) * (dimension_ + 1) == count;
      if (isAll && !cells.types && cells.type == (dimension_ == 2 ? kPolygonCell : kPolyLineCell)) {
        return CellList{admitted(cells.connectivity, -1), admitted(cells.offsets, -1), cells.type,
                        nullptr, static_cast<int>(i)};
      }
    }
    return std::nullopt;
  }

  void addRider(Index cell, int type, int dimension, std::vector<Index>& ids) {
    // A curved edge lists its two ends first.
    if (isCurved(type) && ids.size() > 2) std::rotate(ids.begin() + 1, ids.begin() + 2, ids.end());
    riderIds_[dimension].insert(riderIds_[dimension].end(), ids.begin(), ids.end());
    riderEnds_[dimension].push_back(static_cast<Index>(riderIds_[dimension].size()));
    origins_[dimension].push_back(cell);
  }

  void cut(Index cell, int type, std::vector<Index>& ids) {
    std::vector<Index>& corners = result_.corners;
    anyCut_ = true;
    if (isCurved(type)) {
      if (!cutCurvedCell({type, ids, firstDegreeOf(block_, cell)}, points_, corners)) {
        refuse("Cell ", cell, where_, " has ", ids.size(), " points, which does not fit its type, ",
               type, ". Check the file or the filter that made it.");
      }
    } else if (dimension_ == 1) {
      for (std::size_t i = 1; i < ids.size(); ++i) {
        if (ids[i - 1] != ids[i]) corners.insert(corners.end(), {ids[i - 1], ids[i]});
      }
    } else if (type == kStripCell) {
      for (std::size_t i = 2; i < ids.size(); ++i) {
        const Index a = ids[i - 2 + i % 2], b = ids[i - 1 - i % 2], c = ids[i];
        // Strips repeat a point to turn a corner.
        if (a != b && b != c && c != a) corners.insert(corners.end(), {a, b, c});
      }
    } else {
      if (type == kPixelCell && ids.size() == 4) std::swap(ids[2], ids[3]);
      triangulatePolygon(points_, ids, corners);
    }
  }

  /// Up to the last uncut cell, each cell leaves only its first piece in its place.
  void moveExtraPiecesLast() {
    if (!anyCut_ || lastUncut_ == 0) return;
    std::vector<Index>& origins = origins_[dimension_];
    std::vector<Index> newOrigins, newCorners;
    for (const bool wantExtra : {false, true}) {
      for (std::size_t i = 0; i < origins.size(); ++i) {
        const bool isExtra = i > 0 && i < lastUncut_ && origins[i] == origins[i - 1];
        if (isExtra != wantExtra) continue;
        newOrigins.push_back(origins[i]);
        std::copy_n(&result_.corners[i * size_], size_, std::back_inserter(newCorners));
      }
    }
    origins = std::move(newOrigins);
    result_.corners = std::move(newCorners);
  }

  const MeshBlock& block_;
  const Vec3* points_;
  int dimension_;
  std::size_t size_;
  const std::string& where_;
  Cells result_;
  std::array<std::vector<Index>, 2> riderIds_, riderEnds_;
  std::array<std::vector<Index>, 3> origins_;
  std::size_t lastUncut_ = 0;
  bool anyCut_ = false;
};

}  // namespace

Cells cutCells(const MeshBlock& block, const Vec3* points, int dimension,
               const std::string& where) {
  CellCutter cutter(block, points, dimension, where);
  forEachCell(block, where,
              [&](Index cell, int type, std::vector<Index>& ids) { cutter.add(cell, type, ids); });
  return cutter.finish();
}

int firstDegreeOf(const MeshBlock& block, Index cell) {
  const Array* degrees = arrayWithRole(block.cellData, kHigherOrderDegrees);
  if (!degrees || isText(*degrees) || degrees->type == ValueType::Bit) return 0;
  double degree = 0;
  withNumbers(*degrees, [&](const auto* values) {
    degree = static_cast<double>(values[static_cast<std::size_t>(cell) * degrees->components]);
  });
  return degree > 0 && degree < std::numeric_limits<int>::max() ? static_cast<int>(degree) : 0;
}

}  // namespace mmpde
