"""One of VTK's data sets to the engine's block, and a block back to polydata."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from vtkmodules import vtkCommonCore as core
from vtkmodules import vtkCommonDataModel as model

from . import abi
from .blocks import Array, Block, CellList
from .vtk_arrays import filled, new_array, read_arrays, values_of, write_arrays

_POLYDATA_CELLS = {"Verts": model.VTK_POLY_VERTEX, "Lines": model.VTK_POLY_LINE,
                   "Polys": model.VTK_POLYGON, "Strips": model.VTK_TRIANGLE_STRIP}


def _cell_list(cells: Any, **kind: Any) -> CellList:
    ids, offsets = (values_of(array).ravel()
                    for array in (cells.GetConnectivityArray(), cells.GetOffsetsArray()))
    return CellList(ids, offsets, **kind)


def cell_types_of(grid: Any) -> NDArray[Any]:
    version = core.vtkVersion.GetVTKMajorVersion(), core.vtkVersion.GetVTKMinorVersion()
    return values_of(grid.GetCellTypes() if version >= (9, 6) else grid.GetCellTypesArray()).ravel()


def _cells(data: Any) -> list[CellList]:
    if data.IsA("vtkPolyData"):
        return [_cell_list(getattr(data, f"Get{name}")(), type=kind)
                for name, kind in _POLYDATA_CELLS.items()]
    if not data.IsA("vtkUnstructuredGrid"):
        from vtkmodules.vtkFiltersCore import vtkAppendFilter
        converter = vtkAppendFilter()
        converter.SetInputData(data)
        converter.Update()
        data = converter.GetOutput()
    return [_cell_list(data.GetCells(), types=cell_types_of(data))]


def _grid_points(grid: Any) -> NDArray[Any]:
    if grid.GetNumberOfPoints() > abi.MAX_COUNT:  # It will be refused, so it gets no memory.
        return np.broadcast_to(0.0, (grid.GetNumberOfPoints(), 3))
    x, y, z = 0, 1, 2
    if grid.IsA("vtkRectilinearGrid"):
        axes = [values_of(getattr(grid, f"Get{name}Coordinates")()).ravel() for name in "XYZ"]
        matrix = np.eye(4)
    else:
        axes = [np.arange(low, high + 1) for low, high in np.reshape(grid.GetExtent(), (3, 2))]
        element = grid.GetIndexToPhysicalMatrix().GetElement
        matrix = np.array([[element(row, column) for column in range(4)] for row in range(4)])
    k, j, i = np.ix_(axes[z], axes[y], axes[x])
    points = np.empty((k.size, j.size, i.size, 3))
    for axis, row in enumerate(matrix[:3]):
        points[..., axis] = row[x] * i + row[y] * j + row[z] * k + row[3]
    return points.reshape(-1, 3)


def read_block(data: Any, name: str) -> Block:
    block = Block(np.empty((0, 3)), name=name, point_data=read_arrays(data.GetPointData()),
                  cell_data=read_arrays(data.GetCellData()))
    is_grid = any(map(data.IsA, ("vtkImageData", "vtkRectilinearGrid", "vtkStructuredGrid")))
    if is_grid and data.GetNumberOfCells():
        x0, x1, y0, y1, z0, z1 = data.GetExtent()
        block.grid_size = (x1 - x0 + 1, y1 - y0 + 1, z1 - z0 + 1)
    elif data.GetNumberOfCells():
        block.cells = _cells(data)
    # A volume's points are left out, since it will be refused.
    if data.GetNumberOfPoints() and min(block.grid_size) < 2:
        is_listed = data.IsA("vtkPointSet")
        block.points = values_of(data.GetPoints().GetData()) if is_listed else _grid_points(data)
    return block


def _new_cells(cells: CellList, data: Any) -> Any:
    if cells.origin >= 0 and data.IsA("vtkPolyData"):
        return getattr(data, f"Get{list(_POLYDATA_CELLS)[cells.origin]}")()
    made = model.vtkCellArray()
    if len(cells):
        made.SetData(*(filled(core.vtkTypeInt64Array(), np.reshape(ids, (-1, 1)))
                       for ids in (np.asarray(cells.offsets), cells.connectivity)))
    return made


def write_block(block: Block, data: Any, output: Any) -> None:
    """`data` is the input's data set that `block` was made from."""
    if len(block.points):
        points = core.vtkPoints()
        points.SetData(new_array(Array(block.points, "Points")))
        output.SetPoints(points)
    for name, cells in zip(_POLYDATA_CELLS, block.cells):
        getattr(output, f"Set{name}")(_new_cells(cells, data))
    write_arrays(block.point_data, data.GetPointData(), output.GetPointData())
    write_arrays(block.cell_data, data.GetCellData(), output.GetCellData())
