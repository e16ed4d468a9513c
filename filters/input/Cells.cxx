#include "input/Cells.h"

#include <vtkCellTypes.h>
#include <vtkGenericCell.h>
#include <vtkIdList.h>
#include <vtkNew.h>
#include <vtkPoints.h>
#include <vtkPolyData.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGrid.h>

#include <bitset>

#include "Text.h"
#include "input/Arrays.h"
#include "input/Polygon.h"

namespace mmpde {
namespace {

/// Calls use(offsets, connectivity) with pointers of the array's own integer type.
template <class Use>
void withStorage(vtkCellArray* cells, const Use& use) {
  if (cells->IsStorage64Bit()) {
    use(cells->GetOffsetsArray64()->GetPointer(0), cells->GetConnectivityArray64()->GetPointer(0));
  } else {
    use(cells->GetOffsetsArray32()->GetPointer(0), cells->GetConnectivityArray32()->GetPointer(0));
  }
}

/// Calls visit(type, first, last) with the point ids of each cell, in order.
template <class Visit>
void forEachCell(vtkDataSet* data, const Visit& visit) {
  const auto visitAll = [&](vtkCellArray* cells, const auto& typeOf) {
    const vtkIdType count = cells->GetNumberOfCells();
    withStorage(cells, [&](const auto* offsets, const auto* ids) {
      for (vtkIdType i = 0; i < count; ++i)
        visit(typeOf(i), ids + offsets[i], ids + offsets[i + 1]);
    });
  };
  if (data->GetNumberOfCells() == 0) return;
  if (auto* poly = vtkPolyData::SafeDownCast(data)) {
    visitAll(poly->GetVerts(), [](vtkIdType) { return VTK_POLY_VERTEX; });
    visitAll(poly->GetLines(), [](vtkIdType) { return VTK_POLY_LINE; });
    visitAll(poly->GetPolys(), [](vtkIdType) { return VTK_POLYGON; });
    visitAll(poly->GetStrips(), [](vtkIdType) { return VTK_TRIANGLE_STRIP; });
  } else if (auto* grid = vtkUnstructuredGrid::SafeDownCast(data)) {
    const unsigned char* types = grid->GetCellTypesArray()->GetPointer(0);
    visitAll(grid->GetCells(), [types](vtkIdType i) { return types[i]; });
  } else {
    const vtkNew<vtkIdList> ids;
    for (vtkIdType i = 0, count = data->GetNumberOfCells(); i < count; ++i) {
      data->GetCellPoints(i, ids);
      visit(data->GetCellType(i), ids->begin(), ids->end());
    }
  }
}

int dimensionOfType(int type) {
  static const std::array<int, 256> dimensions = [] {
    std::array<int, 256> all{};
    for (int i = 1; i < VTK_NUMBER_OF_CELL_TYPES; ++i) all[i] = kNone;
    for (const int i : {VTK_VERTEX, VTK_POLY_VERTEX}) all[i] = 0;
    for (const int i : {VTK_LINE, VTK_POLY_LINE}) all[i] = 1;
    for (int i = VTK_TRIANGLE; i <= VTK_QUAD; ++i) all[i] = 2;
    return all;
  }();
  // VTK makes a cell object to answer for the rarer types.
  return dimensions[type] != kNone ? dimensions[type] : vtkCellTypes::GetDimension(type);
}

vtkSmartPointer<vtkCellArray> cellsOfSize(const std::vector<Index>& corners, int size) {
  const auto count = static_cast<Index>(corners.size() / size);
  const auto [offsetArray, offsets] = newArray<vtkTypeInt64Array>(nullptr, 1, count + 1);
  const auto [idArray, ids] = newArray<vtkTypeInt64Array>(nullptr, 1, count * size);
  for (Index i = 0; i <= count; ++i) offsets[i] = static_cast<vtkTypeInt64>(i) * size;
  std::copy(corners.begin(), corners.end(), ids);
  auto cells = vtkSmartPointer<vtkCellArray>::New();
  cells->SetData(offsetArray, idArray);
  return cells;
}

class CellCutter {
 public:
  CellCutter(vtkDataSet* data, const Vec3* points, int dimension)
      : data_(data), points_(points), dimension_(dimension), size_(dimension + 1) {
    for (auto& cells : result_.byDimension) cells = vtkSmartPointer<vtkCellArray>::New();
    result_.corners.reserve(data->GetNumberOfCells() * size_);
    origins_[dimension].reserve(data->GetNumberOfCells());
  }

  void add(Index cell, int type, std::vector<Index>& ids) {
    if (type == VTK_EMPTY_CELL || ids.empty()) return;
    const int dimension = dimensionOfType(type);
    if (dimension < dimension_) {
      addRider(cell, type, dimension, ids);
      return;
    }
    std::vector<Index>& corners = result_.corners;
    const std::size_t before = corners.size();
    if (ids.size() == size_ && type <= VTK_QUAD) {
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
    oneForOne &= count == data_->GetNumberOfCells();
    for (const auto& origins : origins_) {
      if (!oneForOne) result_.origins.insert(result_.origins.end(), origins.begin(), origins.end());
    }
    auto* poly = vtkPolyData::SafeDownCast(data_);
    vtkCellArray* own = !poly ? nullptr : dimension_ == 2 ? poly->GetPolys() : poly->GetLines();
    const bool unchanged = own && !anyCut_ && own->GetNumberOfCells() > 0 &&
                           own->GetNumberOfCells() * size_ == result_.corners.size() && oneForOne;
    result_.byDimension[dimension_] = own;
    if (!unchanged) result_.byDimension[dimension_] = cellsOfSize(result_.corners, dimension_ + 1);
    return std::move(result_);
  }

 private:
  void addRider(Index cell, int type, int dimension, std::vector<Index>& ids) {
    // A curved edge lists its two ends first.
    if (type > VTK_QUAD && ids.size() > 2) std::rotate(ids.begin() + 1, ids.begin() + 2, ids.end());
    const std::vector<vtkIdType> wide(ids.begin(), ids.end());
    result_.byDimension[dimension]->InsertNextCell(static_cast<vtkIdType>(wide.size()),
                                                   wide.data());
    origins_[dimension].push_back(cell);
  }

  void cut(Index cell, int type, std::vector<Index>& ids) {
    std::vector<Index>& corners = result_.corners;
    anyCut_ = true;
    if (type > VTK_QUAD) {
      data_->GetCell(cell, curved_);
      curved_->Triangulate(0, pieces_, piecePoints_);
      corners.insert(corners.end(), pieces_->begin(), pieces_->end());
    } else if (dimension_ == 1) {
      for (std::size_t i = 1; i < ids.size(); ++i) {
        if (ids[i - 1] != ids[i]) corners.insert(corners.end(), {ids[i - 1], ids[i]});
      }
    } else if (type == VTK_TRIANGLE_STRIP) {
      for (std::size_t i = 2; i < ids.size(); ++i) {
        const Index a = ids[i - 2 + i % 2], b = ids[i - 1 - i % 2], c = ids[i];
        // Strips repeat a point to turn a corner.
        if (a != b && b != c && c != a) corners.insert(corners.end(), {a, b, c});
      }
    } else {
      if (type == VTK_PIXEL && ids.size() == 4) std::swap(ids[2], ids[3]);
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

  vtkDataSet* data_;
  const Vec3* points_;
  int dimension_;
  std::size_t size_;
  Cells result_;
  std::array<std::vector<Index>, 3> origins_;
  std::size_t lastUncut_ = 0;
  bool anyCut_ = false;
  vtkNew<vtkGenericCell> curved_;
  vtkNew<vtkIdList> pieces_;
  vtkNew<vtkPoints> piecePoints_;
};

}  // namespace

int dimensionOf(vtkDataSet* data) {
  const vtkIdType count = data->GetNumberOfCells();
  if (count == 0) return 0;
  if (auto* poly = vtkPolyData::SafeDownCast(data)) {
    if (poly->GetNumberOfPolys() + poly->GetNumberOfStrips() > 0) return 2;
    return poly->GetNumberOfLines() > 0 ? 1 : 0;
  }
  auto* grid = vtkUnstructuredGrid::SafeDownCast(data);
  const unsigned char* types = grid ? grid->GetCellTypesArray()->GetPointer(0) : nullptr;
  std::bitset<256> seen;
  int highest = 0;
  // A structured grid has one type of cell, apart from those that are blanked.
  const int enough = grid ? 3 : 1;
  for (vtkIdType i = 0; i < count && highest < enough; ++i) {
    const int type = types ? types[i] : data->GetCellType(i);
    if (!seen[type]) highest = std::max(highest, dimensionOfType(type));
    seen[type] = true;
  }
  return highest;
}

Cells readCells(vtkDataSet* data, const Vec3* points, int dimension, const std::string& where) {
  const vtkIdType pointCount = data->GetNumberOfPoints();
  CellCutter cutter(data, points, dimension);
  std::vector<Index> ids;
  Index cell = 0;
  forEachCell(data, [&](int type, const auto* first, const auto* last) {
    ids.clear();
    for (; first < last; ++first) {
      if (*first < 0 || *first >= pointCount) {
        refuse("Cell ", cell, where, " uses point ", *first, ", but there are only ", pointCount,
               " points. Check the file or the filter that made it.");
      }
      ids.push_back(static_cast<Index>(*first));
    }
    cutter.add(cell++, type, ids);
  });
  return cutter.finish();
}

}  // namespace mmpde
