"""The file formats that the package reads and writes by itself, with NumPy alone.

A reader gives a Mesh or raises Failure. A writer removes from the mesh each array that it keeps.
"""

from __future__ import annotations

from pathlib import Path
from typing import Callable, NamedTuple

from . import gmsh_reader, gmsh_writer, medit, obj, off, ply, stl
from .mesh import Mesh, OnLoss


class Format(NamedTuple):
    read: Callable[[Path, OnLoss], Mesh]
    write: Callable[[Mesh, Path, OnLoss], None]


FORMATS = {
    ".mesh": Format(medit.read, medit.write),
    ".msh": Format(gmsh_reader.read, gmsh_writer.write),
    ".obj": Format(obj.read, obj.write),
    ".off": Format(off.read, off.write),
    ".ply": Format(ply.read, ply.write),
    ".stl": Format(stl.read, stl.write),
}
