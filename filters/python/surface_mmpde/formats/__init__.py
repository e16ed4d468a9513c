"""The file formats that the package reads and writes by itself, with NumPy alone.

A reader gives a Mesh or raises Failure. A writer removes from the mesh each array that it keeps.
"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Callable, NamedTuple

from . import gmsh_reader, gmsh_writer, medit, obj, off, ply, stl
from .mesh import Mesh, OnLoss

Reader = Callable[[Path, OnLoss], Mesh]
Writer = Callable[[Mesh, Path, OnLoss], None]


class Room(NamedTuple):
    """What a format has a place for. Its writer gets a mesh that fits."""

    corner_data: bool = False
    lines: bool = True  # And vertex cells.
    most_corners: float = math.inf


class Format(NamedTuple):
    read: Reader
    write: Writer
    room: Room


FORMATS = {
    ".mesh": Format(medit.read, medit.write, Room(most_corners=4)),
    ".meshb": Format(medit.read, medit.write, Room(most_corners=4)),
    ".msh": Format(gmsh_reader.read, gmsh_writer.write, Room(most_corners=4)),
    ".obj": Format(obj.read, obj.write, Room(corner_data=True)),
    ".off": Format(off.read, off.write, Room(lines=False)),
    ".ply": Format(ply.read, ply.write, Room(corner_data=True)),
    ".stl": Format(stl.read, stl.write, Room(corner_data=True, most_corners=3)),
}
