"""Reads a file with the reader for its extension."""

from __future__ import annotations

import re
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from ..formats import FORMATS, Reader, gmsh_reader
from ..formats.mesh import Mesh, OnLoss
from ..formats.packing import content_of, is_packed_name, suffix_of, unpacked_name
from ..formats.volumes import outer_surface
from .data import count_cells
from .libraries import (LENT, VTK_READERS, in_paraview, is_installed, lack_of, lent_format,
                        no_format, require_vtk)
from .messages import Failure, failures_of
from .scratch import scratch_folder
from .times import check_time


def read(path: Path, on_loss: OnLoss, time: float | None = None,
         extract_surface: bool = False) -> Any:
    """A Mesh, or one of VTK's data objects."""
    suffix = suffix_of(path)
    with failures_of("read", path):
        with path.open("rb") as file:
            if not file.read(1) and suffix != ".foam":  # That one is only a marker.
                raise Failure("the file is empty")
        if suffix in FORMATS:
            data = read_mesh(FORMATS[suffix].read, path, on_loss, time, extract_surface)
        elif suffix in VTK_READERS or suffix in LENT or in_paraview():
            with unpacked(path) as plain:
                data = read_by_library(plain, on_loss, time, extract_surface)
        else:
            raise no_format("reader", suffix or path.name, {*VTK_READERS, *LENT})
        if not count_cells(data):
            raise Failure("the reader finds no surface or curve in it")
    return data


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    if not is_packed_name(path):
        yield path
        return
    with scratch_folder() as folder:
        copy = folder / unpacked_name(path).name
        copy.write_bytes(content_of(path))
        yield copy


def read_by_library(path: Path, on_loss: OnLoss, time: float | None, extract_surface: bool) -> Any:
    suffix = path.suffix.lower()
    if suffix in LENT and not (in_paraview() and paraview_reads(path)):
        return read_mesh(lent_format(suffix).read, path, on_loss, time, extract_surface)
    require_vtk(suffix)
    from .vtk_reading import read_data
    try:
        return read_data(path, on_loss, time, extract_surface)
    except Failure as failure:
        if suffix in LENT and not is_installed(LENT[suffix][0]):
            raise Failure(f"{failure}. Other {lack_of(LENT[suffix][0], suffix)}") from None
        raise


def paraview_reads(path: Path) -> bool:
    """It has XDMF's time steps. Its .inp is AVS's, which does not begin as Abaqus's does."""
    suffix = path.suffix.lower()
    if suffix == ".inp":
        with path.open("rb") as file:
            return not re.match(rb"\W*?\*", file.read(4096))
    return suffix in (".xdmf", ".xmf") or not is_installed(LENT[suffix][0])


def read_mesh(reader: Reader, path: Path, on_loss: OnLoss, time: float | None,
              extract_surface: bool) -> Mesh:
    # A file may hold any number. The engine names those that it cannot use.
    with np.errstate(all="ignore"):
        mesh = reader(path, on_loss)
    mesh.source = suffix_of(path)
    if time is not None:
        check_time(sorted(gmsh_reader.times_of(mesh).values()), time)
        gmsh_reader.keep_time(mesh, time)
    if mesh.volumes and not extract_surface:
        raise Failure("it has volume cells; add --extract-surface to adapt their surface")
    return outer_surface(mesh) if mesh.volumes else mesh
