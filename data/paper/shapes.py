"""Seeded meshes of curves and surfaces, as points (n x 3) and cells."""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.spatial import ConvexHull

Mesh = tuple[np.ndarray, np.ndarray]


def curve(shape: Callable, segments: int, closed: bool) -> Mesh:
    """Segments of random lengths along shape(t), for t from 0 to 2 pi, in the plane z = 0."""
    steps = np.random.default_rng(segments).exponential(size=segments) + 0.05
    t = 2 * np.pi * np.r_[0, np.cumsum(steps)] / steps.sum()
    t = t[:-1] if closed else t
    cells = np.c_[np.arange(segments), np.arange(1, segments + 1) % len(t)]
    return np.c_[np.column_stack(shape(t)), np.zeros(len(t))], cells


def grid(shape: Callable, counts: tuple[int, int], wrap: tuple[bool, bool] = (False, False),
         herringbone: bool = False) -> Mesh:
    """shape(u, v) over the unit square, two triangles a cell, shaken but not turned over."""
    nu, nv = (n if wraps else n + 1 for n, wraps in zip(counts, wrap))
    i, j = (index.ravel() for index in np.indices(counts))
    rising = [[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]]
    falling = [[(0, 0), (1, 0), (0, 1)], [(1, 0), (1, 1), (0, 1)]]
    offsets = np.array([rising, falling])[j % 2 * herringbone]
    lattice = (np.c_[i, j][:, None, None] + offsets).reshape(-1, 3, 2)
    cells = lattice[..., 0] % nu * nv + lattice[..., 1] % nv
    uv = np.stack(np.divmod(np.arange(nu * nv), nv), axis=1).astype(float)
    shake = np.random.default_rng(nu).uniform(-0.45, 0.45, uv.shape)
    for axis in (0, 1):
        if not wrap[axis]:
            shake[(uv[:, axis] == 0) | (uv[:, axis] == counts[axis])] = 0
    suspects = np.arange(len(cells))
    while len(suspects):
        corners = lattice[suspects] + shake[cells[suspects]]
        thin = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) < 0.08
        calmed = np.zeros(len(uv), bool)
        calmed[cells[suspects[thin]]] = True
        shake[calmed] *= 0.8
        suspects = np.flatnonzero(calmed[cells].any(axis=1))
    return np.column_stack(shape(*((uv + shake) / counts).T)), cells


def torus(counts: tuple[int, int] = (50, 32)) -> Mesh:
    """Radii 2 and 1, around the z axis."""
    def shape(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, ...]:
        ring = 2 + np.cos(2 * np.pi * v)
        return ring * np.cos(2 * np.pi * u), ring * np.sin(2 * np.pi * u), np.sin(2 * np.pi * v)

    return grid(shape, counts, (True, True), herringbone=True)


def cylinder(herringbone: bool = True) -> Mesh:
    """Radius 1, from z = -2 to 2. Points 0 and 40 are (0, 1, -2) and (0, 1, 2)."""
    return grid(lambda u, v: (np.sin(2 * np.pi * u), np.cos(2 * np.pi * u), 4 * v - 2),
                (40, 40), (True, False), herringbone)


def sine_surface(cells: int = 40) -> Mesh:
    """z = sin(x + y) over [0, pi] x [0, pi]."""
    return grid(lambda u, v: (np.pi * u, np.pi * (1 - v), np.sin(np.pi * (u + 1 - v))),
                (cells, cells))


def icosphere(levels: int) -> Mesh:
    """The unit sphere, with 20 * 4^levels triangles."""
    golden = (1 + np.sqrt(5)) / 2
    points = np.array([np.roll([0, a, b * golden], k)
                       for a in (1, -1) for b in (1, -1) for k in range(3)]) / np.hypot(1, golden)
    cells = ConvexHull(points).simplices.astype(np.int64)
    inward = np.linalg.det(points[cells]) < 0
    cells[inward] = cells[inward, ::-1]
    for _ in range(levels):
        sides = np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2)
        edges, index = np.unique(np.sort(sides, axis=1), axis=0, return_inverse=True)
        (a, b, c), (ab, bc, ca) = cells.T, (index.reshape(-1, 3) + len(points)).T
        cells = np.vstack([np.c_[a, ab, ca], np.c_[b, bc, ab], np.c_[c, ca, bc],
                           np.c_[ab, bc, ca]])
        points = np.vstack([points, points[edges].mean(axis=1)])
        points /= np.linalg.norm(points, axis=1)[:, None]
    return points, cells
