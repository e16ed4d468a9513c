#include "input/Flat.h"

#include <vtkCellData.h>
#include <vtkDataObjectTreeIterator.h>
#include <vtkInformation.h>
#include <vtkIntArray.h>
#include <vtkPartitionedDataSet.h>
#include <vtkPointData.h>

#include "Text.h"
#include "engine/Threads.h"
#include "input/Cells.h"

namespace mmpde {
namespace {

struct Leaf {
  vtkDataSet* data;
  std::string where;
  int label;
};

/// Labels count empty places in the tree too, so that they are the same on every process.
void collectLeaves(vtkDataObject* node, const std::string& name, const FlattenOptions& options,
                   int& label, std::vector<Leaf>& leaves) {
  auto* tree = vtkDataObjectTree::SafeDownCast(node);
  if (!tree) {
    const std::string where = name.empty() ? "" : " of block " + name;
    if (vtkCompositeDataSet::SafeDownCast(node)) {
      refuse("The cells", where, options.owner, " are AMR data. Apply Extract Surface first.");
    }
    if (auto* data = vtkDataSet::SafeDownCast(node)) {
      leaves.push_back({data, where + options.owner, label});
    }
    return;
  }
  const bool isPartitioned = vtkPartitionedDataSet::SafeDownCast(tree) != nullptr;
  const auto child = vtk::TakeSmartPointer(tree->NewTreeIterator());
  child->SetVisitOnlyLeaves(false);
  child->SetTraverseSubTree(false);
  child->SetSkipEmptyNodes(false);
  int index = 0;
  for (child->InitTraversal(); !child->IsDoneWithTraversal(); child->GoToNextItem(), ++index) {
    const char* own = child->HasCurrentMetaData()
                          ? child->GetCurrentMetaData()->Get(vtkCompositeDataSet::NAME())
                          : nullptr;
    const std::string path = name.empty() ? joined(index) : joined(name, "/", index);
    if (!(isPartitioned && options.joinPartitions)) ++label;
    collectLeaves(child->GetCurrentDataObject(), own ? inQuotes(own) : path, options, label,
                  leaves);
  }
}

std::vector<Leaf> leavesOf(vtkDataObject* input, const FlattenOptions& options) {
  std::vector<Leaf> leaves;
  int label = 0;
  collectLeaves(input, "", options, label, leaves);
  return leaves;
}

void checkCount(std::int64_t count, const char* what) {
  if (count <= kMaxCells) return;
  refuse("The mesh has ", count, " ", what, ", and one process takes at most ", kMaxCells,
         ". Decimate it, or spread it over a parallel server.");
}

void checkArrayLengths(vtkDataSetAttributes* arrays, vtkIdType needed, const char* what,
                       const std::string& where) {
  for (int i = 0; i < arrays->GetNumberOfArrays(); ++i) {
    vtkAbstractArray* array = arrays->GetAbstractArray(i);
    if (array->GetNumberOfTuples() >= needed) continue;
    refuse("The array ", inQuotes(array->GetName() ? array->GetName() : ""), where, " has only ",
           array->GetNumberOfTuples(), " values for ", needed, " ", what,
           ". Remove it with Pass Arrays.");
  }
}

void readPoints(vtkDataSet* data, Block& block, Vec3* points) {
  const Index count = block.points.count;
  if (count == 0) return;
  if (auto* set = vtkPointSet::SafeDownCast(data)) {
    readDoubles(contiguous(set->GetPoints()->GetData()), count, points->data());
    block.singlePrecision = set->GetPoints()->GetDataType() == VTK_FLOAT;
  } else {
    for (Index i = 0; i < count; ++i) data->GetPoint(i, points[i].data());
  }
  for (Index i = 0; i < count; ++i) {
    if (points[i].allFinite()) continue;
    refuse("The coordinates of point ", i, block.where, " are not finite: (", points[i].x(), ", ",
           points[i].y(), ", ", points[i].z(), "). Repair or remove that point.");
  }
}

void readShape(vtkDataSet* data, Block& block, InputMesh& mesh) {
  Cells cells =
      readCells(data, mesh.points.data() + block.points.first, mesh.dimension, block.where);
  block.shape = vtkSmartPointer<vtkPolyData>::New();
  block.shape->SetVerts(cells.byDimension[0]);
  block.shape->SetLines(cells.byDimension[1]);
  block.shape->SetPolys(cells.byDimension[2]);
  block.shape->GetFieldData()->ShallowCopy(data->GetFieldData());
  block.shape->GetPointData()->ShallowCopy(data->GetPointData());
  const bool isCut = !cells.origins.empty() || block.shape->GetNumberOfCells() == 0;
  mapArrays(data->GetCellData(), block.shape->GetCellData(), [&](int i) {
    const Array array = data->GetCellData()->GetAbstractArray(i);
    return isCut ? gatherRows(contiguous(array), cells.origins) : array;
  });

  block.cells.first = mesh.cellCount();
  block.cells.count = static_cast<Index>(cells.corners.size() / (mesh.dimension + 1));
  block.cells.offset = static_cast<Index>(block.shape->GetNumberOfCells()) - block.cells.count;
  checkCount(std::int64_t{block.cells.first} + block.cells.count, "triangles or segments");
  if (block.points.first > 0) {
    for (Index& point : cells.corners) point += block.points.first;
  }
  if (mesh.corners.empty()) {
    mesh.corners = std::move(cells.corners);
  } else {
    mesh.corners.insert(mesh.corners.end(), cells.corners.begin(), cells.corners.end());
  }
}

Column blockLabels(const std::vector<Leaf>& leaves, const Flat& flat) {
  const auto [array, labels] = newArray<vtkIntArray>("vtkBlockLabel", 1, flat.mesh.cellCount());
  for (std::size_t i = 0; i < leaves.size(); ++i) {
    std::fill_n(labels + flat.blocks[i].cells.first, flat.blocks[i].cells.count, leaves[i].label);
  }
  return {array->GetName(), Column::Kind::Block, array, {}};
}

std::vector<std::int64_t> globalIdsOf(const Flat& flat) {
  for (const Column& column : flat.pointColumns) {
    if (column.attribute != vtkDataSetAttributes::GLOBALIDS) continue;
    if (!column.values->IsNumeric() || column.components() != 1) continue;
    std::vector<double> values(flat.pointCount());
    readDoubles(column.values, flat.pointCount(), values.data());
    std::vector<std::int64_t> ids(values.size(), -1);
    forEach(flat.pointCount(), [&](Index point) {
      const bool isExact = column.has(point) && std::abs(values[point]) < 0x1p53;
      if (isExact) ids[point] = static_cast<std::int64_t>(values[point]);
    });
    return ids;
  }
  return {};
}

void markGhostCells(Flat& flat) {
  for (const Column& column : flat.cellColumns) {
    if (column.name != vtkDataSetAttributes::GhostArrayName() || column.components() != 1 ||
        column.values->GetDataType() != VTK_UNSIGNED_CHAR) {
      continue;
    }
    const auto* types = static_cast<const unsigned char*>(column.values->GetVoidPointer(0));
    flat.mesh.ghostCells.resize(flat.mesh.cellCount());
    for (Index cell = 0; cell < flat.mesh.cellCount(); ++cell) {
      flat.mesh.ghostCells[cell] = (types[cell] & vtkDataSetAttributes::DUPLICATECELL) != 0;
    }
  }
}

std::string describeRow(const Flat& flat, const char* what, RowSpan Block::*rows, Index row,
                        const Vec3& at) {
  for (const Block& block : flat.blocks) {
    const RowSpan& span = block.*rows;
    if (row < span.first + span.count) {
      return joined(what, " ", row - span.first + span.offset, block.where);
    }
  }
  return joined("the ", what, " at (", at.x(), ", ", at.y(), ", ", at.z(), ")");
}

}  // namespace

std::string Flat::describePoint(Index point) const {
  return describeRow(*this, "point", &Block::points, point, mesh.points[point]);
}

std::string Flat::describeCell(Index cell) const {
  return describeRow(*this, "cell", &Block::cells, cell, mesh.points[pointAt(cell, 0)]);
}

int dimensionOfInput(vtkDataObject* input, const std::string& owner) {
  int highest = 0;
  for (const Leaf& leaf : leavesOf(input, {2, false, owner})) {
    highest = std::max(highest, dimensionOf(leaf.data));
    if (highest == 3) {
      refuse("The cells", leaf.where, " include volume cells, and only surfaces and curves can be ",
             "adapted. Apply Extract Surface first",
             leaf.data == input ? "." : ", or choose the surface blocks with Extract Block.");
    }
  }
  return highest;
}

Flat flatten(vtkDataObject* input, const FlattenOptions& options) {
  const std::vector<Leaf> leaves = leavesOf(input, options);
  std::int64_t pointCount = 0;
  for (const Leaf& leaf : leaves) {
    pointCount += leaf.data->GetNumberOfPoints();
    checkCount(pointCount, "points");
    checkCount(leaf.data->GetNumberOfCells(), "cells");
  }

  Flat flat;
  flat.mesh.dimension = options.dimension;
  flat.mesh.points.resize(pointCount);
  Index firstPoint = 0;
  for (const auto& [data, where, label] : leaves) {
    checkArrayLengths(data->GetPointData(), data->GetNumberOfPoints(), "points", where);
    checkArrayLengths(data->GetCellData(), data->GetNumberOfCells(), "cells", where);
    Block& block = flat.blocks.emplace_back();
    block.where = where;
    block.points.first = firstPoint;
    block.points.count = static_cast<Index>(data->GetNumberOfPoints());
    readPoints(data, block, flat.mesh.points.data() + firstPoint);
    readShape(data, block, flat.mesh);
    flat.mesh.singlePrecision |= block.singlePrecision;
    firstPoint += block.points.count;
  }

  for (Block& block : flat.blocks) {
    if (block.points.count > 0) {
      addArrays(block.shape->GetPointData(), block.points, flat.pointCount(), flat.pointColumns);
    }
    if (block.cells.count > 0) {
      addArrays(block.shape->GetCellData(), block.cells, flat.mesh.cellCount(), flat.cellColumns);
    }
  }
  dropFullMasks(flat.pointColumns);
  dropFullMasks(flat.cellColumns);
  if (vtkDataObjectTree::SafeDownCast(input)) flat.cellColumns.push_back(blockLabels(leaves, flat));
  flat.mesh.globalIds = globalIdsOf(flat);
  markGhostCells(flat);
  return flat;
}

}  // namespace mmpde
