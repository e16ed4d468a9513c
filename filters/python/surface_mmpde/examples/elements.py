"""Linear finite elements on triangles. A matrix is kept as one 3 x 3 block for each triangle."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]


def unit(vectors: Values) -> Values:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def sphere(cuts: int) -> tuple[Values, Values]:
    """The unit sphere, from an icosahedron whose edges are cut into that many pieces."""
    tips = np.array([np.roll([0, a, b * (1 + 5 ** 0.5) / 2], k)
                     for a in (1, -1) for b in (1, -1) for k in range(3)])
    faces = [face for face in itertools.permutations(range(12), 3) if face[0] == min(face)
             and np.ptp(tips[list(face)] @ tips[list(face)].T) < 2.1
             and np.linalg.det(tips[list(face)]) > 0]
    pairs = [(i, j) for i in range(cuts) for j in range(cuts - i)]
    steps = np.array([[(i, j), (i + 1, j), (i, j + 1)] for i, j in pairs]
                     + [[(i + 1, j), (i + 1, j + 1), (i, j + 1)]
                        for i, j in pairs if i + j < cuts - 1]).reshape(-1, 2)
    # Whole weights on the twelve tips name each point exactly.
    weights = np.c_[cuts - steps.sum(1), steps] @ np.eye(12, dtype=int)[faces]
    named, cells = np.unique(weights.reshape(-1, 12), axis=0, return_inverse=True)
    return unit(named @ tips), cells.reshape(-1, 3)


def areas_and_slopes(points: Values, cells: Values) -> tuple[Values, Values]:
    """Each triangle's area, and the gradients of its three hat functions."""
    corners = points[cells]
    opposite = np.roll(corners, -2, 1) - np.roll(corners, -1, 1)
    normals = np.cross(opposite[:, 0], opposite[:, 1])
    squared = (normals ** 2).sum(1)
    return np.sqrt(squared) / 2, np.cross(normals[:, None], opposite) / squared[:, None, None]


def mass(points: Values, cells: Values) -> Values:
    return np.asarray(areas_and_slopes(points, cells)[0][:, None, None] * (1 + np.eye(3)) / 12)


def times(blocks: Values, cells: Values, u: Values) -> Values:
    return np.bincount(cells.ravel(), np.einsum("kij,kj->ki", blocks, u[cells]).ravel())


def solve(blocks: Values, cells: Values, load: Values, guess: Values) -> Values:
    """By van der Vorst's BiCGStab, with each row divided by its diagonal."""
    diagonal = np.bincount(cells.ravel(), np.einsum("kii->ki", blocks).ravel())
    u, goal = guess, 1e-10 * np.linalg.norm(load / diagonal)
    residual = shadow = way = (load - times(blocks, cells, u)) / diagonal
    for _ in range(10 * len(u)):
        if np.linalg.norm(residual) <= goal:
            return u
        image, overlap = times(blocks, cells, way) / diagonal, shadow @ residual
        alpha = overlap / (shadow @ image)
        half = residual - alpha * image
        turned = times(blocks, cells, half) / diagonal
        omega = turned @ half / (turned @ turned)
        u, residual = u + alpha * way + omega * half, half - omega * turned
        way = residual + shadow @ residual / overlap * alpha / omega * (way - omega * image)
    raise RuntimeError("The linear solve did not converge. Take shorter steps.")
