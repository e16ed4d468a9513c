"""Closes the seams at which points were split to hold data of corners."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .mesh import FACE, Mesh, rank_among_equals
from .native import distinct

CORNER_ARRAYS = "Normals", "TCoords"
JUMP = 0.01  # Of an array's range. The two sides of a seam are sampled apart, and differ by less.


def stitched(mesh: Mesh) -> Mesh:
    """Makes one vertex of points that a file repeats along a seam, as PLY and glTF must.

    Closed parts that touch stay apart, and so does a slit in a mesh without data of corners.
    """
    if mesh.twins is None and not any(name in mesh.point_data for name in CORNER_ARRAYS):
        return mesh
    mesh = replace(mesh, twins=rank_among_equals(mesh.points) if mesh.twins is None else mesh.twins)
    vertices, places = mesh.shared_vertices()[1], distinct(mesh.points)[1]
    if places.max(initial=0) == vertices.max(initial=0):
        return mesh
    edges = np.vstack([np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2)
                       for _, corners in mesh.tables(FACE)])
    borders = edges[uses(vertices[edges]) == 1]
    on_seam = np.isin(places, places[borders[uses(places[borders]) > 1]])
    return replace(mesh, twins=np.where(on_seam, 0, np.asarray(mesh.twins)))


def uses(edges: np.ndarray) -> np.ndarray:
    kinds = distinct(np.sort(edges, axis=1))[1]
    return np.bincount(kinds)[kinds]


def welded(mesh: Mesh) -> tuple[Mesh, list[str]]:
    """With a point for each vertex; and the names of the arrays that jump, which it lacks."""
    firsts, vertices = mesh.shared_vertices()
    if len(firsts) == len(vertices):
        return mesh, []
    jumping = [name for name, values in mesh.point_data.items()
               if values.dtype.kind == "f" and jumps(values, values[firsts][vertices])]
    whole = mesh.with_points(firsts, vertices[mesh.corners])
    for name in jumping:
        del whole.point_data[name]
    return whole, jumping


def jumps(values: np.ndarray, others: np.ndarray) -> bool:
    finite = values[np.isfinite(values)]
    return bool(finite.size and (abs(values - others) > JUMP * np.ptp(finite)
                                 + 1e-6 * abs(finite).max()).any())
