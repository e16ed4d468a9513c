"""adapt() for the meshes of meshio and trimesh."""

from __future__ import annotations

import copy
from typing import Any

from .engine import Outcome
from .formats.failure import Failure
from .formats.meshio_meshes import from_meshio, to_meshio
from .formats.trimesh_meshes import from_trimesh, to_trimesh
from .job import report_of
from .meshes import MeshInput


def _refuse(_: str) -> None:
    raise Failure("it has cells of higher order; give only their corners")


class MeshioInput(MeshInput):
    def __init__(self, given: Any, is_reference: bool = False) -> None:
        try:
            mesh = from_meshio(given, _refuse)
            if mesh.volumes:
                raise Failure("it has volume cells; give only the cells of its surface")
        except Failure as failure:
            raise ValueError(f"The meshio mesh cannot be used: {failure}.") from None
        super().__init__(mesh, is_reference)
        self._given = given

    def result(self, outcome: Outcome) -> Any:
        made = to_meshio(super().result(outcome))
        made.field_data, made.info = copy.deepcopy((self._given.field_data, self._given.info))
        made.report = report_of(outcome)
        return made


class TrimeshInput(MeshInput):
    def __init__(self, given: Any, is_reference: bool = False) -> None:
        super().__init__(from_trimesh(given), is_reference)
        self._given = given

    def result(self, outcome: Outcome) -> Any:
        made = to_trimesh(super().result(outcome), self._given)
        made.metadata["report"] = report_of(outcome)
        return made
