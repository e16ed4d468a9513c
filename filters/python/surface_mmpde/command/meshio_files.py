"""The formats that meshio reads and writes for the command, other than Abaqus's."""

from __future__ import annotations

import importlib
import importlib.util
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.labels import take_labels
from ..formats.mesh import Mesh, OnLoss, numbers_in
from ..formats.meshio_meshes import from_meshio, to_meshio
from .messages import failures_in, warn

MODULES = {".bdf": "nastran", ".nas": "nastran", ".fem": "nastran", ".xdmf": "xdmf", ".xmf": "xdmf",
           ".med": "med"}
PROPERTY = "nastran:ref"
OTHER_CARD = re.compile(rb"(?m)^(?!GRID|C(?:TRIA|QUAD|BAR|TETRA|PYRA|PENTA|HEXA)|ENDDATA)[A-Z]\w+")


def module_of(path: Path) -> Any:
    """meshio.read() ends the process on an error."""
    return importlib.import_module(f"meshio.{MODULES[path.suffix.lower()]}")


def read(path: Path, on_loss: OnLoss) -> Mesh:
    with failures_in("meshio"):
        given = module_of(path).read(str(path))
    if MODULES[path.suffix.lower()] == "nastran":
        if cards := dict.fromkeys(OTHER_CARD.findall(path.read_bytes().partition(b"BULK")[2])):
            warn(f"only the mesh is read from '{path}', without {b', '.join(cards).decode()}")
    return from_meshio(given, on_loss)


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    options = {}
    if MODULES[path.suffix] == "nastran":
        # The names of the labels are not kept.
        labels = take_labels(replace(mesh, field_data=dict(mesh.field_data)), PROPERTY, True)
        mesh.cell_data[PROPERTY] = labels.tags().ids if labels else np.ones_like(mesh.sizes)
    if MODULES[path.suffix] == "xdmf" and not importlib.util.find_spec("h5py"):
        options["data_format"] = "XML"
    made = to_meshio(replace(mesh, point_data=numbers_in(mesh.point_data),
                             cell_data=numbers_in(mesh.cell_data), style={}), with_sets=False)
    # meshio does not say what it leaves out.
    with failures_in("meshio"):
        module_of(path).write(str(path), made, **options)
        back = module_of(path).read(str(path))
    if lost := sum(map(len, made.cells)) - sum(map(len, back.cells)):
        on_loss(f"meshio drops {lost} cells")
    for arrays, kept in (mesh.point_data, back.point_data), (mesh.cell_data, back.cell_data):
        for name in kept:
            arrays.pop(name, None)
