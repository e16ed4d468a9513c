"""The surface of VTK's data that have volume cells."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkFiltersCore import vtkCleanPolyData
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter

from ..blocks import Array
from ..formats.native import distinct
from ..vtk_arrays import new_array, values_of
from ..vtk_meshes import cell_types_of
from .data import blocks
from .vtk_log import vtk_errors

OF_VOLUME = "SurfaceMMPDE: of a volume"


def surface_of(data: Any) -> Any:
    """The data's own cells, which have labels, and the outer faces that are not among them."""
    for block in blocks(data):
        block.GetCellData().AddArray(new_array(Array.of(volume_flags(block), OF_VOLUME)))
    extraction = vtkGeometryFilter()
    extraction.SetInputDataObject(data)
    with vtk_errors("cannot extract its surface"):
        extraction.Update()
    surface = extraction.GetOutputDataObject(0)
    parts = [part for part in blocks(surface) if part.GetNumberOfPolys()]
    for part, repeated in zip(parts, repeated_faces(parts) if parts else []):
        first = part.GetNumberOfVerts() + part.GetNumberOfLines()
        of_volume = values_of(part.GetCellData().GetArray(OF_VOLUME))[first:first + len(repeated)]
        remove_cells(part, first + np.flatnonzero(repeated & (of_volume.ravel() != 0)))
    for part in blocks(surface):
        part.GetCellData().RemoveArray(OF_VOLUME)
    return surface


def volume_flags(block: Any) -> np.ndarray:
    types = (cell_types_of(block) if block.IsA("vtkUnstructuredGrid") and block.GetNumberOfCells()
             else np.zeros(block.GetNumberOfCells(), np.uint8))
    _, firsts, kinds = np.unique(types, return_index=True, return_inverse=True)
    if block.IsA("vtkUnstructuredGrid") or block.IsA("vtkPolyData"):
        return np.array([block.GetCell(k).GetCellDimension() == 3 for k in firsts], np.uint8)[kinds]
    return np.full(len(types), min(np.diff(block.GetExtent())[::2]) > 0, np.uint8)


def repeated_faces(parts: list[Any]) -> list[np.ndarray]:
    """Whether another face, of any part, has its corners at the same places."""
    corners = np.vstack([values_of(part.GetPoints().GetData())[
        values_of(part.GetPolys().GetConnectivityArray()).ravel()] for part in parts])
    sizes = [np.diff(values_of(part.GetPolys().GetOffsetsArray()).ravel()) for part in parts]
    places, every = distinct(corners)[1], np.concatenate(sizes)
    starts, repeated = np.cumsum(every) - every, np.zeros(len(every), bool)
    for size in np.unique(every[every > 0]):
        own = np.flatnonzero(every == size)
        kinds = distinct(np.sort(places[starts[own, None] + np.arange(size)], axis=1))[1]
        repeated[own] = np.bincount(kinds)[kinds] > 1
    return np.split(repeated, np.cumsum(list(map(len, sizes)))[:-1])


def remove_cells(part: Any, cells: np.ndarray) -> None:
    """With the points that only they use."""
    if not len(cells):
        return
    part.BuildCells()
    for cell in cells.tolist():
        part.DeleteCell(cell)
    part.RemoveDeletedCells()
    cleaning = vtkCleanPolyData()
    cleaning.PointMergingOff()
    for change in "LinesToPoints", "PolysToLines", "StripsToPolys":
        getattr(cleaning, f"Convert{change}Off")()
    cleaning.SetInputData(part)
    cleaning.Update()
    part.ShallowCopy(cleaning.GetOutput())
