"""A Mesh as VTK's polydata, and back."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkIdTypeArray, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
from vtkmodules.vtkFiltersCore import vtkAppendPolyData

from ..arrays import Cells
from ..blocks import Array
from ..formats.mesh import Arrays, Mesh
from ..meshes import mesh_of
from ..vtk_arrays import filled, new_array, values_of
from .data import array_names, blocks, text_of
from .messages import warn

ROLES = {"Normals": "SetActiveNormals", "TCoords": "SetActiveTCoords",
         "RGB": "SetActiveScalars", "RGBA": "SetActiveScalars"}


def in_unicode(text: str) -> str:
    """VTK's files are UTF-8. What is not is most likely from Windows."""
    letters = text.encode(errors="surrogateescape").replace(b"\0", b" ")
    try:
        return letters.decode()
    except UnicodeDecodeError:
        return letters.decode("cp1252", errors="replace")


def add_arrays(arrays: Arrays, owner: Any) -> None:
    for name, values in arrays.items():
        if values.dtype.kind in "OU":
            values = np.array(list(map(in_unicode, values.flat)), object).reshape(values.shape)
        owner.AddArray(new_array(Array.of(values, in_unicode(name))))
        if name in ROLES and values.shape[1:] in ((2,), (3,), (4,)) and hasattr(owner, ROLES[name]):
            if name != "Normals" or values.shape[1] == 3:
                getattr(owner, ROLES[name])(name)


def to_polydata(mesh: Mesh) -> Any:
    data = vtkPolyData()
    data.SetPoints(vtkPoints())
    data.GetPoints().SetData(new_array(Array.of(mesh.points, "Points")))
    if (np.diff(mesh.dimensions.astype(np.int8)) < 0).any():
        mesh = mesh.with_cells(np.argsort(mesh.dimensions, kind="stable"))
    for dimension, setter in enumerate((data.SetVerts, data.SetLines, data.SetPolys)):
        own, cells = mesh.dimensions == dimension, vtkCellArray()
        cells.SetData(*(filled(vtkIdTypeArray(), ids[:, None]) for ids in (
            np.append(0, np.cumsum(mesh.sizes[own])), mesh.corners[np.repeat(own, mesh.sizes)])))
        setter(cells)
    add_arrays(mesh.point_data, data.GetPointData())
    add_arrays(mesh.cell_data, data.GetCellData())
    add_arrays(mesh.field_data, data.GetFieldData())
    return data


def merged(data: Any) -> Any:
    """The blocks of an adapted tree as one polydata, with the arrays that all of them have."""
    if not data.IsA("vtkCompositeDataSet"):
        return data
    append = vtkAppendPolyData()
    for block in blocks(data):
        append.AddInputData(block)
    append.Update()
    whole = append.GetOutput()
    whole.GetFieldData().ShallowCopy(next(blocks(data)).GetFieldData())
    whole.GetFieldData().PassData(data.GetFieldData())
    if lost := [name for where in ("points", "cells")
                for name in sorted(array_names(data, where) - array_names(whole, where))]:
        warn(f"the blocks are merged without {', '.join(lost)}, which only some have; write .vtm")
    return whole


def arrays_of(owner: Any, by_role: bool = True) -> Arrays:
    """The active normals and texture coordinates get the names that the formats look for."""
    active = {"Normals": owner.GetNormals(), "TCoords": owner.GetTCoords()} \
        if by_role and owner.IsA("vtkDataSetAttributes") else {}
    arrays = {}
    for array in map(owner.GetAbstractArray, range(owner.GetNumberOfArrays())):
        name = next((role for role in active if active[role] is array and not owner.HasArray(role)),
                    text_of(array.GetName() or ""))
        values = values_of(array)
        if values.dtype == object:
            values = np.array(list(map(text_of, values.flat)), object).reshape(values.shape)
        arrays[name] = values.ravel() if values.shape[1] == 1 else values
    return arrays


def to_mesh(data: Any, by_role: bool = True) -> Mesh:
    """From what the filter gives, which has no strips."""
    data = merged(data)
    mesh = mesh_of(values_of(data.GetPoints().GetData()), *(
        Cells(values_of(cells.GetOffsetsArray()).ravel(),
              values_of(cells.GetConnectivityArray()).ravel())
        for cells in (data.GetVerts(), data.GetLines(), data.GetPolys())))
    mesh.point_data, mesh.cell_data, mesh.field_data = (
        arrays_of(owner, by_role)
        for owner in (data.GetPointData(), data.GetCellData(), data.GetFieldData()))
    return mesh
