"""Times Mmg or MeshLab on a mesh, once it is loaded, and prints the seconds.

usage: python_peers.py METHOD IN.npz OUT.npz

Both are under the GPL or LGPL. This script runs in a virtual environment of its own.
"""

from __future__ import annotations

import sys
import time
from typing import Callable

import numpy as np

Mesh = tuple[np.ndarray, np.ndarray]
TOLERANCE = 0.002


def sizes(points: np.ndarray, cells: np.ndarray) -> tuple[float, float]:
    """The side of an equilateral triangle of the mean area, and the diagonal."""
    a, b, c = np.moveaxis(points[cells], 1, 0)
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1).mean() / 2
    return float(np.sqrt(4 * area / np.sqrt(3))), float(np.linalg.norm(np.ptp(points, axis=0)))


def mmg(points: np.ndarray, cells: np.ndarray, fixed: bool) -> Callable[[], Mesh]:
    from mmgpy._mmgpy import MmgMeshS

    edge, diagonal = sizes(points, cells)
    options = ({"noinsert": 1, "noswap": 1, "hausd": TOLERANCE / 2 * diagonal} if fixed
               else {"hsiz": edge, "hausd": TOLERANCE * diagonal})
    mesh = MmgMeshS(points, cells.astype(np.int32))

    def run() -> Mesh:
        mesh.remesh(verbose=-1, **options)
        return mesh.get_vertices(), mesh.get_triangles()

    return run


def meshlab(points: np.ndarray, cells: np.ndarray) -> Callable[[], Mesh]:
    import pymeshlab

    edge, diagonal = sizes(points, cells)
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(points, cells.astype(np.int32)))

    def run() -> Mesh:
        meshes.meshing_isotropic_explicit_remeshing(
            iterations=10, featuredeg=45, targetlen=pymeshlab.PureValue(edge),
            maxsurfdist=pymeshlab.PureValue(TOLERANCE * diagonal))
        return meshes.current_mesh().vertex_matrix(), meshes.current_mesh().face_matrix()

    return run


def main(method: str, source: str, result: str) -> None:
    given = np.load(source)
    mesh = given["points"], given["cells"]
    run = meshlab(*mesh) if method == "meshlab" else mmg(*mesh, fixed=method == "mmg-fixed")
    start = time.perf_counter()
    points, cells = run()
    seconds = time.perf_counter() - start
    np.savez(result, points=points, cells=cells)
    print(seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
