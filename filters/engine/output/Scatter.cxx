#include "engine/output/Scatter.h"

#include "engine/input/CellWalk.h"
#include "engine/input/Names.h"
#include "engine/output/GlobalIds.h"

namespace mmpde {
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

MeshBlock scatterBlock(const FlatBlock& block, const Moved& moved) {
  MeshBlock result = block.shape;
  const Vec3* positions = moved.points.data() + block.points.first;
  result.points = block.singlePrecision && moved.singlePrecision
                      ? coordinateArray<float>(positions, block.points.count)
                      : coordinateArray<double>(positions, block.points.count);
  if (block.points.count > 0) {
    scatterArrays(block.points, moved.pointColumns, result.pointData);
    scatterArrays(block.cells, moved.cellColumns, result.cellData);
  }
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

std::vector<MeshBlock> scatter(const Flat& flat, const Moved& moved) {
  std::vector<MeshBlock> blocks;
  for (const FlatBlock& block : moved.blocks ? *moved.blocks : flat.blocks)
    blocks.push_back(scatterBlock(block, moved));
  const bool hasNewCells = moved.hasNewPoints || flat.cellColumnOf(Column::Kind::Origin);
  separateGlobalIds(Partition(flat.mesh.communicator, {}, {}), moved.hasNewPoints, hasNewCells,
                    blocks);
  return blocks;
}

}  // namespace mmpde
