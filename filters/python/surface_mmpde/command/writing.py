"""Writes a file with the writer for its extension: completely, or not at all."""

from __future__ import annotations

import os
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any, Collection

import numpy as np

from ..formats import FORMATS, Room, Writer, medit, plain_vtk
from ..formats.mesh import Mesh, OnLoss, take_numbers
from ..formats.packing import is_packed_name, pack, suffix_of, unpacked_name
from .fitting import write_fitted
from .libraries import (LENT_WRITERS, VTK_WRITERS, in_paraview, lent_format, no_format,
                        require_vtk)
from .messages import Failure, failures_of, warn
from .scratch import scratch_folder

PACKED = {*FORMATS, ".vtk", ".vtp", ".vtu", ".inp", ".bdf"}


def paraview_writes() -> set[str]:
    if not in_paraview():
        return set()
    from .vtk_writing import paraview_suffixes
    return paraview_suffixes()


def mesh_writer(suffix: str, plain: bool) -> tuple[Writer, Room] | None:
    """None for the formats that take VTK's data. Fails if nothing writes the format."""
    if suffix in FORMATS:
        return FORMATS[suffix][1:]
    if plain and suffix == ".vtk":
        return plain_vtk.write, Room()
    if suffix in VTK_WRITERS:
        require_vtk(suffix)
        return (write_plain_vtu, Room()) if plain and suffix == ".vtu" else None
    if suffix in (others := paraview_writes()):
        return None
    if suffix in LENT_WRITERS:
        return lent_format(suffix)[1:]
    if suffix == ".cgns" and others:
        raise Failure("ParaView writes CGNS only under MPI; write .vtm, and convert that")
    raise no_format("writer", suffix, {*VTK_WRITERS, *LENT_WRITERS, *others})


def check_format(path: Path, plain: bool) -> None:
    mesh_writer(suffix_of(path) or path.name, plain)
    if is_packed_name(path) and suffix_of(path) not in PACKED:
        raise Failure(f"only {' '.join(sorted(PACKED))} files are written with gzip")


def check_writable(path: Path, plain: bool = False, is_series: bool = False) -> None:
    """Finds out before the work is done what can be known then."""
    with failures_of("write", path):
        if path.exists() and not path.is_file():
            raise Failure("it is a folder or a device; give the name of a file")
        if path.exists() and not os.access(path, os.W_OK):
            raise Failure("the file is read-only")
        if not path.parent.is_dir():
            raise Failure(f"there is no folder '{path.parent}'")
        if not is_series:
            check_format(path, plain)
        elif (folder := path.resolve().with_suffix("")).exists() and not folder.is_dir():
            raise Failure(f"its steps go into the folder '{folder}', and a file has that name")
        else:
            require_vtk(".pvd")
        with scratch_folder(path.resolve().parent):
            pass


def write(data: Any, path: Path, on_loss: OnLoss, measures: Collection[str] = (),
          plain: bool = False, regions: str = "") -> None:
    """`data` is a Mesh, or what the filter gives. Only VTK's formats get the arrays `measures`,
    unless they are to be `plain`. `regions` is the cell array that the user named as the labels.
    """
    suffix, target = suffix_of(path), path.resolve()
    with failures_of("write", path), scratch_folder(target.parent) as folder:
        staged, left = folder / unpacked_name(path).with_suffix(suffix).name, []
        if found := mesh_writer(suffix, plain):
            mesh = replace(as_mesh(data, suffix), regions=regions)
            left = write_fitted(mesh, staged, *found, on_loss, measures)
        else:
            write_by_vtk(data, staged, measures if plain else ())
        if is_packed_name(path):
            staged = {part: pack(part) for part in list(folder.iterdir())}[staged]
        if suffix in (".mesh", ".meshb") and (old := medit.solution_path(path)).exists() \
                and not (folder / old.name).exists():
            warn(f"'{old}' is not for this mesh, and Mmg would read it")
        publish(staged, target)
    if left:
        warn(f"{'plain ' * (suffix in VTK_WRITERS)}{suffix} files cannot hold {', '.join(left)}; "
             "write .vtp to keep every array")


def as_mesh(data: Any, suffix: str) -> Mesh:
    if isinstance(data, Mesh):
        return data
    from .polydata import to_mesh
    return to_mesh(data, by_role=suffix not in VTK_WRITERS)


def write_by_vtk(data: Any, path: Path, left_out: Collection[str] = ()) -> None:
    from .polydata import to_polydata
    from .vtk_writing import owners_in, write_data
    data = to_polydata(data) if isinstance(data, Mesh) else data
    for owner in owners_in(data):
        for name in left_out:
            owner.RemoveArray(name)
    write_data(data, path)


def write_plain_vtu(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    """meshio knows no texts, bits or lines of several segments."""
    point_data, cell_data, field_data = map(
        take_numbers, (mesh.point_data, mesh.cell_data, mesh.field_data))
    write_by_vtk(replace(mesh, point_data=point_data, cell_data=cell_data,
                         field_data=field_data).cut_to(np.inf), path)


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
