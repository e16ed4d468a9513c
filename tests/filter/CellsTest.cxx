// The engine's cutting of curved cells against VTK's own.
#include <gtest/gtest.h>
#include <vtkCellData.h>
#include <vtkCellTypes.h>
#include <vtkDoubleArray.h>
#include <vtkNew.h>
#include <vtkPointData.h>
#include <vtkPolyData.h>
#include <vtkUnstructuredGrid.h>

#include <vtkVersionMacros.h>
#include <algorithm>
#include <numeric>
#include <set>

#include "vtkAdaptSurfaceMesh.h"

namespace {

struct CellKind {
  int type;
  int points;
  int firstDegree = 0;
};

/// One cell, whose points are at their own parameters, sheared.
vtkSmartPointer<vtkUnstructuredGrid> cellOfKind(const CellKind& kind, double shear) {
  auto grid = vtkSmartPointer<vtkUnstructuredGrid>::New();
  const vtkNew<vtkPoints> points;
  points->SetDataTypeToDouble();
  std::vector<vtkIdType> ids;
  ids.reserve(kind.points);
  for (int i = 0; i < kind.points; ++i) ids.push_back(points->InsertNextPoint(0, 0, 0));
  grid->SetPoints(points);
  grid->InsertNextCell(kind.type, kind.points, ids.data());
  if (kind.firstDegree > 0) {
    const vtkNew<vtkDoubleArray> degrees;
    degrees->SetName("HigherOrderDegrees");
    degrees->SetNumberOfComponents(3);
    const int second = kind.points / (kind.firstDegree + 1) - 1;
    degrees->InsertNextTuple3(kind.firstDegree, second, 0);
    grid->GetCellData()->SetHigherOrderDegrees(degrees);
  }
  const double* at = grid->GetCell(0)->GetParametricCoords();
  for (int i = 0; i < kind.points; ++i, at += 3) {
    points->SetPoint(i, at[0] + shear * at[1], (1 + shear) * at[1], 0);
  }
  return grid;
}

vtkSmartPointer<vtkPolyData> measured(vtkDataSet* input) {
  const vtkNew<vtkAdaptSurfaceMesh> filter;
  filter->SetInputData(input);
  filter->SetFinalTime(0);
  filter->Update();
  return vtkPolyData::SafeDownCast(filter->GetOutput());
}

/// Each piece with its winding, whichever corner it starts at.
std::multiset<std::vector<vtkIdType>> piecesIn(const std::vector<vtkIdType>& ids, int size) {
  std::multiset<std::vector<vtkIdType>> pieces;
  for (auto first = ids.begin(); first != ids.end(); first += size) {
    std::vector<vtkIdType> piece(first, first + size);
    if (size == 3)
      std::rotate(piece.begin(), std::min_element(piece.begin(), piece.end()), piece.end());
    pieces.insert(piece);
  }
  return pieces;
}

TEST(CurvedCells, AreCutAsVtkCutsThem) {
  const CellKind kinds[] = {{21, 3},  {22, 6},  {23, 8}, {28, 9},  {30, 6},     {34, 7},
                            {35, 4},  {68, 5},  {69, 3}, {69, 6},  {69, 7},     {69, 10},
                            {69, 15}, {69, 28}, {70, 4}, {70, 16}, {70, 12, 2}, {70, 12, 3},
                            {75, 3},  {76, 10}, {77, 25}};
  for (const CellKind& kind : kinds) {
    for (const double shear : {-0.3, 0.4}) {
      SCOPED_TRACE(testing::Message() << kind.type << " of " << kind.points << ", " << shear);
      const auto grid = cellOfKind(kind, shear);
      const vtkNew<vtkIdList> expected, piece;
      const vtkNew<vtkPoints> unused;
      grid->GetCell(0)->Triangulate(0, expected, unused);
      const int size = grid->GetCell(0)->GetCellDimension() + 1;
      const auto output = measured(grid);
      std::vector<vtkIdType> found;
      for (vtkIdType i = 0; i < output->GetNumberOfCells(); ++i) {
        output->GetCellPoints(i, piece);
        found.insert(found.end(), piece->begin(), piece->end());
      }
      ASSERT_EQ(static_cast<vtkIdType>(found.size()), expected->GetNumberOfIds());
      // Later versions of VTK choose other diagonals in these two.
      const bool isLater = VTK_MAJOR_VERSION * 100 + VTK_MINOR_VERSION >= 902;
      if (isLater && (kind.type == 23 || kind.type == 30)) continue;
      EXPECT_EQ(piecesIn(found, size), piecesIn({expected->begin(), expected->end()}, size));
    }
  }
}

}  // namespace
