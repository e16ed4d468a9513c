"""Meshes of quads, and their measures."""

from __future__ import annotations

from typing import Callable

import numpy as np

Mesh = tuple[np.ndarray, np.ndarray]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def sheet(cells: int, shake: float = 0, shape: Callable = lambda u, v: (u, v, 0 * u)) -> Mesh:
    """shape(u, v) over the unit square. `shake` is in cells; below 0.25 all quads are convex."""
    uv = np.stack(np.divmod(np.arange((cells + 1) ** 2), cells + 1)[::-1], axis=1).astype(float)
    uv += np.random.default_rng(cells).uniform(-shake, shake, uv.shape) * (uv % cells > 0)
    first = (np.arange(cells)[:, None] * (cells + 1) + np.arange(cells)).ravel()
    return np.column_stack(shape(*uv.T / cells)), first[:, None] + [0, 1, cells + 2, cells + 1]


def cube(cells: int, shake: float = 0) -> Mesh:
    """The surface of the cube from -1 to 1, wound outwards."""
    points, quads = sheet(cells)
    faces = [np.roll(2 * (points + [0, 0, side]) - 1, axis, 1)
             for axis in range(3) for side in (0, 1)]
    quads = np.vstack([(quads if k % 2 else quads[:, ::-1]) + k * len(points) for k in range(6)])
    points, index = np.unique(np.vstack(faces).round(12), axis=0, return_inverse=True)
    offsets = np.random.default_rng(cells).uniform(-shake, shake, points.shape) * 2 / cells
    return points + offsets * (np.abs(points) < 1), index.ravel()[quads]


def sphere(cells: int, shake: float = 0) -> Mesh:
    points, quads = cube(cells, shake)
    return _unit(np.tan(points * np.pi / 4)), quads


def halves(quads: np.ndarray) -> np.ndarray:
    """Two triangles for each quad, cut from its first point."""
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def areas(points: np.ndarray, polygons: np.ndarray) -> np.ndarray:
    """Of polygons with one number of sides, which should be nearly plane."""
    corners = points[polygons]
    return np.linalg.norm(np.cross(corners, np.roll(corners, -1, 1)).sum(axis=1), axis=1) / 2


def least_sines(points: np.ndarray, polygons: np.ndarray) -> np.ndarray:
    """For quads, the scaled Jacobian. It is negative where a polygon is not convex."""
    corners = points[polygons]
    after, before = np.roll(corners, -1, 1), np.roll(corners, 1, 1)
    normals = _unit(np.cross(corners, after).sum(axis=1))
    turns = np.cross(_unit(after - corners), _unit(before - corners))
    return (turns * normals[:, None]).sum(axis=-1).min(axis=1)
