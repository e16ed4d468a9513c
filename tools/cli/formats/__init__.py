"""Checks on the formats whose ParaView readers crash on, or silently misread, an unusual file."""

from typing import Callable

from . import legacy, obj, ply, stl
from .survey import Survey

SURVEYS: dict[str, Callable[[bytes], Survey]] = {
    ".obj": obj.survey,
    ".ply": ply.survey,
    ".stl": stl.survey,
    ".vtk": legacy.survey,
}
