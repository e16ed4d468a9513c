"""Fits a mesh to what a format has a place for, and says what that costs."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Collection

import numpy as np

from ..formats import Room, Writer
from ..formats.labels import NAMES, PHYSICAL_TAGS, has_names
from ..formats.mesh import FACE, HELD, Mesh, OnLoss
from ..formats.meshio_meshes import PART
from ..formats.ply import COMMENTS
from ..formats.welding import stitched, welded
from .messages import Failure, warn


def write_fitted(mesh: Mesh, path: Path, writer: Writer, room: Room, on_loss: OnLoss,
                 measures: Collection[str]) -> list[str]:
    """Returns the names of the arrays, other than `measures`, that the format does not hold."""
    point_data, cell_data, field_data = (
        {name: values for name, values in arrays.items() if name not in {HELD, PART, *measures}}
        for arrays in (mesh.point_data, mesh.cell_data, mesh.field_data))
    mesh = replace(mesh, point_data=point_data, cell_data=cell_data, field_data=field_data)
    with np.errstate(all="ignore"):
        mesh, jumping = fitted(mesh, path.suffix, room)
        writer(mesh, path, on_loss)
    return [*(f"{name} across a seam" for name in jumping), *left_in(mesh)]


def fitted(mesh: Mesh, suffix: str, room: Room) -> tuple[Mesh, list[str]]:
    """A file that is written in its own format keeps its lines and its slits."""
    is_own, is_face = mesh.source == suffix, mesh.dimensions == FACE
    if not (room.lines or is_own or is_face.all()):
        if not is_face.any():
            raise Failure(f"{suffix} files cannot hold curves; write .vtp or .obj")
        warn(f"{suffix} files cannot hold the mesh's {np.count_nonzero(~is_face)} line and vertex "
             "cells; write .vtp to keep them")
        mesh = mesh.with_cells(np.flatnonzero(is_face))
    if cut := np.count_nonzero(mesh.sizes[mesh.dimensions == FACE] > room.most_corners):
        warn(f"{suffix} files cannot hold faces of more than {room.most_corners} corners, so {cut} "
             "are cut into triangles")
        mesh = mesh.cut_to(room.most_corners)
    if room.corner_data:
        return mesh, []
    return welded(mesh if is_own else stitched(mesh))


def left_in(mesh: Mesh) -> list[str]:
    """A label that all cells have says nothing, unless it has a name."""
    labels = [name for name, values in mesh.cell_data.items()
              if name in NAMES and (values != values[:1]).any()]
    minor = {PHYSICAL_TAGS, COMMENTS, *NAMES.keys() - labels,
             *(names for array, names in NAMES.items()
               if array in labels or not has_names(mesh, names))}
    return [*mesh.point_data,
            *(name for name in (*mesh.cell_data, *mesh.field_data) if name not in minor)]
