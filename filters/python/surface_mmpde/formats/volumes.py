"""The surface of a mesh that has volume cells."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .mesh import FACE, Mesh, Run
from .native import distinct

# The outward faces of a tetrahedron, a pyramid, a prism and a hexahedron, by their corners' count.
FACES = {
    4: [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]],
    5: [[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    6: [[0, 2, 1], [3, 4, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
    8: [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
}


def outer_surface(mesh: Mesh) -> Mesh:
    """The mesh's own cells, which have labels, and the outer faces that are not among them."""
    runs = mesh.runs()
    for size in 3, 4:
        own = mesh.with_cells(np.flatnonzero((mesh.dimensions == FACE) & (mesh.sizes == size)))
        faces = np.vstack([own.corners.reshape(-1, size),
                           *(cells[:, face] for cells in mesh.volumes
                             for face in FACES[cells.shape[1]] if len(face) == size)])
        kinds = distinct(np.sort(faces, axis=1))[1]
        lone = np.bincount(kinds)[kinds] == 1
        lone[:len(own.sizes)] = False
        runs.append(Run(FACE, faces[lone], {}))
    surface = replace(Mesh.of(mesh.points, runs), point_data=mesh.point_data,
                      field_data=mesh.field_data, style=mesh.style, source=mesh.source)
    return surface.without_loose_points()
