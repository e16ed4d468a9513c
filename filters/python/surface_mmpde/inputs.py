"""Any mesh that a caller may give, as the engine's blocks and the way back from them."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any, Protocol

from numpy.typing import ArrayLike

from . import job
from .arrays import ArrayInput
from .blocks import Array, Block
from .engine import Outcome, Progress
from .formats.mesh import Mesh
from .meshes import MeshInput
from .other_meshes import MeshioInput, TrimeshInput


class Input(Protocol):
    blocks: list[Block]
    reference: list[Block] | None

    def arrays(self, given: Mapping[str, ArrayLike] | None, rows: int, what: str) -> list[Array]:
        """More of the caller's arrays, for that many "points" or "cells"."""

    def adopt_reference(self, surface: Input) -> None:
        """Sets `reference`, whose arrays may then be in the result."""

    def result(self, outcome: Outcome) -> Any:
        """The adapted mesh, of the caller's kind."""


def _is_a(mesh: Any, library: str, kind: str) -> bool:
    """Whoever has such a mesh has imported its library."""
    return isinstance(mesh, getattr(sys.modules.get(library), kind, ()))


def _whole_mesh(mesh: Any, is_reference: bool = False) -> Input | None:
    if hasattr(mesh, "IsA") and mesh.IsA("vtkDataObject"):
        from .datasets import DataInput
        return DataInput(mesh, " of ReferenceSurface" if is_reference else "")
    if _is_a(mesh, "meshio", "Mesh"):
        return MeshioInput(mesh, is_reference)
    if _is_a(mesh, "trimesh", "Trimesh"):
        return TrimeshInput(mesh, is_reference)
    if _is_a(mesh, "trimesh", "Scene"):
        raise ValueError("A Scene is no mesh. Give one of its geometries, or scene.to_mesh().")
    return MeshInput(mesh, is_reference) if isinstance(mesh, Mesh) else None


def _reference(given: Any) -> Input:
    if isinstance(given, (tuple, list)) and 2 <= len(given) <= 4:
        return ArrayInput(*given)
    if surface := _whole_mesh(given, is_reference=True):
        return surface
    raise ValueError("ReferenceSurface must be a mesh that adapt() takes, or (points, cells) with "
                     "point_data and cell_data after them if wanted.")


def input_of(points: Any, cells: Any = None, point_data: Mapping[str, ArrayLike] | None = None,
             cell_data: Mapping[str, ArrayLike] | None = None,
             reference_surface: Any = None) -> Input:
    """The arguments are those of adapt()."""
    given = _whole_mesh(points) if cells is None else ArrayInput(points, cells, point_data,
                                                                 cell_data)
    if given is None:
        raise ValueError("adapt() needs points and cells, or a mesh of VTK, PyVista, meshio or "
                         f"trimesh, and was given only a {type(points).__name__}.")
    if cells is None and (point_data is not None or cell_data is not None):
        raise TypeError("point_data and cell_data go with points and cells. Add the arrays to the "
                        f"{type(points).__name__} itself.")
    if reference_surface is not None:
        given.adopt_reference(_reference(reference_surface))
    return given


def run(points: Any, cells: Any = None, *, point_data: Mapping[str, ArrayLike] | None = None,
        cell_data: Mapping[str, ArrayLike] | None = None, reference_surface: Any = None,
        progress: bool | Progress = False, **options: Any) -> tuple[Any, Outcome]:
    """What adapt() returns, and the outcome that it was made from."""
    given = input_of(points, cells, point_data, cell_data, reference_surface)
    outcome = job.run(given.blocks, given.reference, progress, options)
    return given.result(outcome), outcome
