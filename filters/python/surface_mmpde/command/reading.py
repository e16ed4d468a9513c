"""Reads a file with the reader for its extension."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..formats import FORMATS
from ..formats.mesh import Mesh, OnLoss
from ..formats.volumes import outer_surface
from .data import count_cells
from .libraries import VTK_READERS, in_paraview, no_format, require_vtk
from .messages import Failure, failures_of


def read(path: Path, on_loss: OnLoss, time: float | None = None,
         extract_surface: bool = False) -> Any:
    """A Mesh, or one of VTK's data objects."""
    suffix = path.suffix.lower()
    with failures_of("read", path):
        with path.open("rb") as file:
            if not file.read(1) and suffix != ".foam":  # That one is only a marker.
                raise Failure("the file is empty")
        if suffix in FORMATS:
            data = read_mesh(path, on_loss, time, extract_surface)
        elif suffix in VTK_READERS or in_paraview():
            require_vtk(suffix)
            from .vtk_reading import read_data
            data = read_data(path, on_loss, time, extract_surface)
        else:
            raise no_format("reader", path.suffix or path.name, set(VTK_READERS))
        if not count_cells(data):
            raise Failure("the reader finds no surface or curve in it")
    return data


def read_mesh(path: Path, on_loss: OnLoss, time: float | None, extract_surface: bool) -> Mesh:
    if time is not None:
        raise Failure(f"--time {time:g} is outside its time steps (none)")
    # A file may hold any number. The engine names those that it cannot use.
    with np.errstate(all="ignore"):
        mesh = FORMATS[path.suffix.lower()].read(path, on_loss)
    if mesh.volumes and not extract_surface:
        raise Failure("it has volume cells; add --extract-surface to adapt their surface")
    return outer_surface(mesh) if mesh.volumes else mesh
