"""Writes a file with the writer for its extension: completely, or not at all."""

from __future__ import annotations

import os
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any, Collection

import numpy as np

from ..formats import FORMATS, medit
from ..formats.labels import NAMES, PHYSICAL_TAGS
from ..formats.mesh import HELD, Mesh, OnLoss
from ..formats.ply import COMMENTS
from .libraries import VTK_WRITERS, in_paraview, no_format, require_vtk
from .messages import Failure, failures_of, warn
from .scratch import scratch_folder


def check_format(path: Path) -> None:
    suffix, others = path.suffix.lower(), set(VTK_WRITERS)
    if suffix in others:
        require_vtk(suffix)
    elif suffix not in FORMATS:
        if in_paraview():
            if suffix == ".cgns":
                raise Failure("ParaView writes CGNS only under MPI; write .vtm, and convert that")
            from .vtk_writing import paraview_suffixes
            others |= paraview_suffixes()
        if suffix not in others:
            raise no_format("writer", path.suffix or path.name, others)


def check_writable(path: Path) -> None:
    """Finds out before the work is done what can be known then."""
    with failures_of("write", path):
        if path.exists() and not path.is_file():
            raise Failure("it is a folder or a device; give the name of a file")
        if path.exists() and not os.access(path, os.W_OK):
            raise Failure("the file is read-only")
        if not path.parent.is_dir():
            raise Failure(f"there is no folder '{path.parent}'")
        check_format(path)
        with scratch_folder(path.resolve().parent):
            pass


def write(data: Any, path: Path, on_loss: OnLoss, measures: Collection[str] = ()) -> None:
    """`data` is a Mesh, or what the filter gives. Only VTK's formats get the arrays `measures`."""
    suffix, target = path.suffix.lower(), path.resolve()
    with failures_of("write", path), scratch_folder(target.parent) as folder:
        staged, left = folder / path.with_suffix(suffix).name, []
        if suffix in FORMATS:
            left = write_mesh(data, staged, on_loss, measures)
        else:
            from .polydata import to_polydata
            from .vtk_writing import write_data
            write_data(to_polydata(data) if isinstance(data, Mesh) else data, staged)
        if suffix == ".mesh" and medit.solution_path(path).exists() \
                and not medit.solution_path(staged).exists():
            warn(f"'{medit.solution_path(path)}' is not for this mesh, and Mmg would read it")
        publish(staged, target)
    if left:
        warn(f"{suffix} files cannot hold {', '.join(left)}; write .vtp to keep every array")


def write_mesh(data: Any, path: Path, on_loss: OnLoss, measures: Collection[str]) -> list[str]:
    """Returns the names of the arrays that the format does not hold."""
    if not isinstance(data, Mesh):
        from .polydata import to_mesh
        data = to_mesh(data)
    point_data, cell_data, field_data = (
        {name: values for name, values in arrays.items() if name != HELD and name not in measures}
        for arrays in (data.point_data, data.cell_data, data.field_data))
    mesh = replace(data, point_data=point_data, cell_data=cell_data, field_data=field_data)
    with np.errstate(all="ignore"):
        FORMATS[path.suffix].write(mesh, path, on_loss)
    # A label that all cells have says nothing, and the names of labels go with those.
    minor = (*NAMES.values(), PHYSICAL_TAGS, COMMENTS)
    return [*point_data,
            *(name for name, values in cell_data.items()
              if name not in NAMES or (values != values[:1]).any()),
            *(name for name in field_data if name not in minor)]


def publish(staged: Path, target: Path) -> None:
    """Moves the files that go with `staged`, as .vtm and .mesh have them, and then itself."""
    for part in sorted(staged.parent.rglob("*")):
        place = target.parent / part.relative_to(staged.parent)
        if part.is_dir():
            place.mkdir(exist_ok=True)
        elif part != staged:
            part.replace(place)
    if target.exists():
        shutil.copymode(target, staged)
    staged.replace(target)
