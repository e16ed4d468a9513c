"""The formats that meshio reads and writes for the command, other than Abaqus's."""

from __future__ import annotations

import importlib
import importlib.util
import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.labels import take_labels
from ..formats.mesh import Mesh, OnLoss, numbers_in
from ..formats.meshio_meshes import from_meshio, to_meshio
from ..formats.text import decoded, plain_text
from .messages import failures_in, warn

MODULES = {".bdf": "nastran", ".nas": "nastran", ".fem": "nastran", ".xdmf": "xdmf", ".xmf": "xdmf",
           ".med": "med"}
PROPERTY = "nastran:ref"
OTHER_CARD = re.compile(rb"(?m)^(?!GRID|C(?:TRIA|QUAD|BAR|TETRA|PYRA|PENTA|HEXA)|ENDDATA)[A-Z]\w+")


def module_of(path: Path) -> Any:
    """meshio.read() ends the process on an error."""
    return importlib.import_module(f"meshio.{MODULES[path.suffix.lower()]}")


def read(path: Path, on_loss: OnLoss) -> Mesh:
    source: Any = str(path)
    if MODULES[path.suffix.lower()] == "nastran":
        # Gmsh's files, and those that are to be included, have only the bulk data.
        bulk = plain_text(path.read_bytes()).split(b"BEGIN BULK", 1)[-1].strip(b"\n")
        source = io.StringIO(f"BEGIN BULK\n{decoded(bulk)}\n")
        if cards := dict.fromkeys(OTHER_CARD.findall(bulk)):
            warn(f"only the mesh is read from '{path}', without {b', '.join(cards).decode()}")
    with failures_in("meshio"):
        given = module_of(path).read(source)
        add_families(given)
    return from_meshio(given, on_loss)


def add_families(given: Any) -> None:
    """As sets. MED gives each cell a family, and each family the names of its groups."""
    families = getattr(given, "cell_tags", None) or {}
    for name in dict.fromkeys(name for names in families.values() for name in names):
        own = [family for family, names in families.items() if name in names]
        given.cell_sets[name] = [np.isin(tags, own) for tags in given.cell_data["cell_tags"]]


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
