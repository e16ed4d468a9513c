"""Writes VTK's legacy format as Gmsh and meshio read it: a text grid of version 4.2.

VTK's own writer rounds text to 11 digits, and adds sections at which those two stop.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Iterator
from urllib.parse import quote

import numpy as np

from .mesh import FACE, LINE, VERTEX, Arrays, Mesh, OnLoss, cell_types, width_of
from .native import printed
from .text import encoded, in_order, is_whole, placeholders

TYPES = {"int8": "char", "uint8": "unsigned_char", "int16": "short", "uint16": "unsigned_short",
         "int32": "int", "uint32": "unsigned_int", "float32": "float", "float64": "double"}


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    # meshio knows no lines of several segments.
    rows, cell_data = mesh.pieces(np.inf), mesh.cell_data
    mesh = replace(mesh, cell_data={}).cut_to(np.inf)
    with path.open("wb") as file:
        file.write(b"# vtk DataFile Version 4.2\nSurfaceMMPDE\nASCII\nDATASET UNSTRUCTURED_GRID\n"
                   b"POINTS %d double\n" % len(mesh.points))
        file.writelines(printed("%d %d %d\n", mesh.points))
        file.write(b"CELLS %d %d\n" % (len(mesh.sizes), len(mesh.sizes) + len(mesh.corners)))
        file.writelines(in_order([
            (cells, printed(f"{corners.shape[1]} {placeholders(corners)}\n", corners))
            for dimension in (VERTEX, LINE, FACE) for cells, corners in mesh.tables(dimension)]))
        file.write(b"CELL_TYPES %d\n" % len(mesh.sizes))
        file.writelines(printed("%i\n", cell_types(mesh.dimensions, mesh.sizes)))
        file.writelines(fields("POINT", mesh.point_data, np.arange(len(mesh.points))))
        file.writelines(fields("CELL", cell_data, rows))


def fields(place: str, arrays: Arrays, rows: np.ndarray) -> Iterator[bytes]:
    names = [name for name, values in arrays.items() if values.dtype.kind == "f"
             or (values.dtype.kind in "biu" and is_whole(values, -2**53, 2**53).all())]
    if names:
        yield f"{place}_DATA {len(rows)}\nFIELD FieldData {len(names)}\n".encode()
    for name in names:
        values = arrays.pop(name)[rows]
        kind = TYPES.get(values.dtype.name, "int" if is_whole(values).all() else "double")
        yield (f"{quote(encoded(name), ':/') or '_'} {width_of(values)} {len(values)} {kind}\n"
               .encode())
        yield from printed(f"{placeholders(values)}\n", values)
