"""adapt() for the Mesh that the readers of files give."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import job
from .arrays import ArrayInput, Cells, as_cells
from .engine import Outcome
from .formats.labels import NAMES
from .formats.mesh import FACE, HELD, LINE, ORIGINS, VERTEX, Mesh, cell_types

HARD_NORMALS = "Normals with hard edges"


def cells_of(mesh: Mesh) -> Cells:
    return Cells(np.append(0, np.cumsum(mesh.sizes)), mesh.corners,
                 cell_types(mesh.dimensions, mesh.sizes))


def mesh_of(points: np.ndarray, vertices: Cells, lines: Cells, faces: Cells) -> Mesh:
    lists = {VERTEX: vertices, LINE: lines, FACE: faces}
    sizes = [np.diff(cells.offsets).astype(np.int64) for cells in lists.values()]
    return Mesh(points, np.repeat(np.array(list(lists), np.uint8), list(map(len, sizes))),
                np.concatenate(sizes),
                np.concatenate([cells.connectivity for cells in lists.values()]).astype(np.int64))


def has_hard_edges(mesh: Mesh) -> bool:
    """Whether the file gives a vertex different normals on different faces."""
    if mesh.twins is None or "Normals" not in mesh.point_data:
        return False
    firsts, vertices = mesh.shared_vertices()
    return bool((mesh.point_data["Normals"] != mesh.point_data["Normals"][firsts][vertices]).any())


class MeshInput(ArrayInput):
    def __init__(self, mesh: Mesh, is_reference: bool = False) -> None:
        """A reference goes without its labels, whose numbers mean other names than the input's."""
        left_out = {HELD, *(NAMES if is_reference else ())}
        point_data, cell_data = ({name: values for name, values in arrays.items()
                                  if name not in left_out}
                                 for arrays in (mesh.point_data, mesh.cell_data))
        # The engine makes no seams where normals jump, but does for any other field.
        if has_hard_edges(mesh) and not is_reference:
            point_data[HARD_NORMALS] = point_data["Normals"]
        super().__init__(mesh.points, cells_of(mesh), point_data, cell_data)
        self.blocks[0].held = mesh.point_data.get(HELD)
        self._mesh = mesh

    def result(self, outcome: Outcome) -> Any:
        given, block = self._mesh, outcome.blocks[0]
        mesh = mesh_of(block.points, *map(as_cells, block.cells))
        mesh.point_data, mesh.cell_data = map(self.values, (block.point_data, block.cell_data))
        if (normals := mesh.point_data.pop(HARD_NORMALS, None)) is not None:
            lengths = np.linalg.norm(normals, axis=1, keepdims=True)
            mesh.point_data["Normals"] = normals / np.where(lengths > 0, lengths, 1)
        mesh.style, mesh.source = given.style, given.source
        mesh.field_data = {**given.field_data, **{
            name: np.array([value]) for name, value in job.report_of(outcome).items()}}
        if given.twins is not None:
            origins = mesh.point_data.get(ORIGINS, np.arange(len(mesh.points)))
            mesh.twins = np.append(given.twins, 0)[np.minimum(origins, len(given.twins))]
        return mesh
