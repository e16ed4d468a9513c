#include <numeric>
#include <unordered_map>

#include "engine/Data.h"
#include "engine/input/Arrays.h"
#include "engine/input/CellWalk.h"
#include "engine/mesh/Messages.h"
#include "engine/mesh/Partition.h"
#include "engine/output/Moved.h"

namespace mmpde {

/// Pieces of a cut cell, and what is sampled from one point or cell, start with its global id.
/// This gives the repeats ids above all others. Collective.
void separateGlobalIds(const Partition& ranks, bool ofPoints, bool ofCells,
                       std::vector<MeshBlock>& blocks);

namespace {

Array* globalIdsIn(std::vector<Array>& arrays) {
  for (Array& array : arrays) {
    if ((array.roles & kGlobalIds) && !isText(array) && array.components == 1) return &array;
  }
  return nullptr;
}

std::vector<std::int64_t> idsIn(const Array* array) {
  std::vector<std::int64_t> ids;
  if (array)
    withNumbers(*array, [&](const auto* values) { ids.assign(values, values + array->rows); });
  return ids;
}

/// The type widens if it must.
void storeIds(const std::vector<std::int64_t>& ids, Array& array) {
  const auto store = [&] {
    array = arrayLike(array, array.rows);
    withNumbers(array, [&](const auto* values) {
      std::copy(ids.begin(), ids.end(), const_cast<std::decay_t<decltype(*values)>*>(values));
    });
  };
  store();
  if (idsIn(&array) == ids) return;
  array.type = ValueType::Int64;
  array.tag = 0;
  store();
}

std::int64_t idAfterAll(const Partition& ranks, std::vector<MeshBlock>& blocks,
                        std::vector<Array> MeshBlock::*arrays) {
  std::int64_t highest = -1;
  for (MeshBlock& block : blocks) {
    for (const std::int64_t id : idsIn(globalIdsIn(block.*arrays))) highest = std::max(highest, id);
  }
  return static_cast<std::int64_t>(ranks.max(static_cast<double>(highest))) + 1;
}

}  // namespace

void separateGlobalIds(const Partition& ranks, bool ofPoints, bool ofCells,
                       std::vector<MeshBlock>& blocks) {
  std::int64_t next = ofPoints ? idAfterAll(ranks, blocks, &MeshBlock::pointData) : 0;
  if (Communicator* communicator = ofPoints ? ranks.communicator() : nullptr) {
    double points = 0;
    for (const MeshBlock& block : blocks) points += static_cast<double>(block.points.rows);
    const std::vector<double> all = gatherAll(*communicator, {points});
    next += std::llround(std::accumulate(all.begin(), all.begin() + communicator->rank(), 0.0));
  }
  const std::int64_t stride = ofCells ? idAfterAll(ranks, blocks, &MeshBlock::cellData) : 0;
  for (MeshBlock& block : blocks) {
    if (Array* array = ofPoints ? globalIdsIn(block.pointData) : nullptr) {
      std::vector<std::int64_t> ids = idsIn(array);
      for (const Array& other : block.pointData) {
        for (std::size_t i = 0; other.name == names::kOriginalPointIds && i < ids.size(); ++i) {
          if (valuesOf<std::int64_t>(other)[i] < 0) ids[i] = next++;
        }
      }
      storeIds(ids, *array);
    }
    if (Array* array = ofCells ? globalIdsIn(block.cellData) : nullptr) {
      // The k-th piece of a cell has the same id wherever there is a ghost of it.
      std::vector<std::int64_t> ids = idsIn(array);
      std::unordered_map<std::int64_t, std::int64_t> repeats;
      for (std::int64_t& id : ids) id += id < 0 ? 0 : stride * repeats[id]++;
      storeIds(ids, *array);
    }
  }
}

namespace {

template <class Real>
Array coordinateArray(const Vec3* points, Index count) {
  const auto array = newArray<Real>("Points", 3, count);
  if (count > 0) std::copy_n(points->data(), std::size_t{3} * count, array.second);
  return array.first;
}

/// The block's rows of a column. Where the column has none, those of `own` stay, if there is one.
Array blockArray(const NewColumn& column, const RowSpan& span, const Array* own) {
  const bool keepsOwn = own && !column.present.empty() && isText(*own) == isText(column.values) &&
                        own->components == column.values.components;
  // The column is only this block's if it is not sliced, so it may be written to.
  Array result = sliceRows(column.values, span.first, span.count);
  if (span.offset > 0) {
    const Array moving = result;
    result = arrayLike(moving, span.offset + span.count);
    if (column.filler != 0) std::fill_n(writableValues<double>(result), span.offset, column.filler);
    copyRows(moving, 0, result, span.offset, span.count);
  }
  if (!keepsOwn) return result;
  copyRowsWhere(*own, result, span.offset + span.count, [&](Index row) {
    return row < span.offset || !column.present[span.first + row - span.offset] ? row : kNone;
  });
  return result;
}

/// An added array takes the place and the roles of its namesake, and those that are still free.
void addNewArray(const NewColumn& column, const RowSpan& span, std::vector<Array>& arrays) {
  const auto namesake = std::find_if(arrays.begin(), arrays.end(), [&](const Array& array) {
    return array.name == column.values.name;
  });
  Array added = blockArray(column, span, namesake == arrays.end() ? nullptr : &*namesake);
  added.origin = -1;
  for (const Array& array : arrays) added.roles &= ~array.roles | kIdType;
  if (namesake == arrays.end()) {
    arrays.push_back(std::move(added));
    return;
  }
  if (namesake->components == added.components) added.roles |= namesake->roles & ~kIdType;
  *namesake = std::move(added);
}

void scatterArrays(const RowSpan& span, const std::vector<NewColumn>& columns,
                   std::vector<Array>& arrays) {
  for (const NewColumn& column : columns) {
    const auto& sources = span.columnOfArray;
    const auto place = std::find(sources.begin(), sources.end(), column.replaces);
    if (place == sources.end()) continue;
    Array& own = arrays[place - sources.begin()];
    const Array values = blockArray(column, span, &own);
    own.values = values.values;
    own.type = values.type;
    own.tag = values.tag;
    own.rows = values.rows;
    own.owner = values.owner;
  }
  for (const NewColumn& column : columns) {
    if (column.replaces == kNone) addNewArray(column, span, arrays);
  }
}

/// Gives each polygon a row, made from those of its pieces.
class PieceJoiner {
 public:
  PieceJoiner(const MergedInput& merged, const MergedBlock& block, const std::vector<Vec3>& points)
      : offset_(block.cells.offset),
        ofPiece_(block.whole.ofPiece),
        areas_(ofPiece_.size()),
        totals_(cellCountOf(block.whole.cells)),
        largest_(offset_ + totals_.size(), kNone) {
    std::iota(largest_.begin(), largest_.begin() + offset_, 0);
    for (Index piece = 0; piece < block.cells.count; ++piece) {
      const Index* v = merged.mesh.cornersOf(block.cells.first + piece);
      areas_[piece] = areaNormal(points, {v[0], v[1], v[2]}).norm();
      totals_[ofPiece_[piece]] += areas_[piece];
      Index& row = largest_[offset_ + ofPiece_[piece]];
      if (row == kNone || areas_[piece] > areas_[row - offset_]) row = offset_ + piece;
    }
  }

  /// Amounts add up and densities are averaged. All else is as in the largest piece.
  Array join(const Array& pieces, CellRule rule) const {
    Array joined = gatherRows(pieces, largest_);
    joined.origin = pieces.origin;
    if (rule <= CellRule::Sample || !isReal(pieces)) return joined;
    const std::size_t width = pieces.components;
    std::vector<double> from(pieces.rows * width), to(joined.rows * width);
    readDoubles(pieces, static_cast<Index>(pieces.rows), from.data());
    readDoubles(joined, static_cast<Index>(joined.rows), to.data());
    for (std::size_t piece = 0; piece < ofPiece_.size(); ++piece) {
      const std::size_t row = offset_ + piece, cell = offset_ + ofPiece_[piece],
                        largest = largest_[cell];
      const double share = areas_[piece] > 0 ? areas_[piece] / totals_[ofPiece_[piece]] : 0;
      for (std::size_t k = 0; k < width && row != largest; ++k) {
        const double value = from[row * width + k];
        // Adding differences keeps a constant density constant to the last bit.
        const double change =
            rule == CellRule::Density ? share * (value - from[largest * width + k]) : value;
        if (std::isfinite(change)) to[cell * width + k] += change;
      }
    }
    writeDoubles(to.data(), joined);
    return joined;
  }

 private:
  Index offset_;  ///< The cells that ride along come first.
  const std::vector<Index>& ofPiece_;
  std::vector<double> areas_;   ///< For each piece.
  std::vector<double> totals_;  ///< For each polygon.
  std::vector<Index> largest_;  ///< For each row of the result, one of the pieces' rows.
};

void joinPieces(const MergedInput& merged, const MergedBlock& block, const Moved& moved,
                MeshBlock& result) {
  const PieceJoiner joiner(merged, block, moved.points);
  const std::vector<Index>& columns = block.cells.columnOfArray;
  for (std::size_t i = 0; i < result.cellData.size(); ++i) {
    const CellRule rule = i < columns.size() ? moved.cellRules[columns[i]] : CellRule::Sample;
    result.cellData[i] = joiner.join(result.cellData[i], rule);
  }
  result.cells[2] = block.whole.cells;
}

MeshBlock scatterBlock(const MergedInput& merged, const MergedBlock& block, const Moved& moved) {
  MeshBlock result = block.shape;
  const Vec3* positions = moved.points.data() + block.points.first;
  result.points = block.singlePrecision && moved.singlePrecision
                      ? coordinateArray<float>(positions, block.points.count)
                      : coordinateArray<double>(positions, block.points.count);
  if (block.points.count > 0) {
    scatterArrays(block.points, moved.pointColumns, result.pointData);
    scatterArrays(block.cells, moved.cellColumns, result.cellData);
  }
  if (moved.keepsPolygons && !block.whole.ofPiece.empty()) joinPieces(merged, block, moved, result);
  if (moved.hasNewPoints) {
    // An earlier run's displacements mean nothing for these points.
    auto& arrays = result.pointData;
    const auto isStale = [](const Array& array) { return array.name == names::kDisplacement; };
    arrays.erase(std::remove_if(arrays.begin(), arrays.end(), isStale), arrays.end());
  }
  for (std::vector<Array>* arrays : {&result.pointData, &result.cellData}) {
    for (Array& array : *arrays) array = released(std::move(array));
  }
  return result;
}

}  // namespace

std::vector<MeshBlock> scatter(const MergedInput& merged, const Moved& moved) {
  std::vector<MeshBlock> blocks;
  for (const MergedBlock& block : moved.blocks ? *moved.blocks : merged.blocks)
    blocks.push_back(scatterBlock(merged, block, moved));
  const bool hasNewCells = moved.hasNewPoints || merged.cellColumnOf(Column::Kind::Origin);
  separateGlobalIds(Partition(merged.mesh.communicator, {}, {}), moved.hasNewPoints, hasNewCells,
                    blocks);
  return blocks;
}

}  // namespace mmpde
