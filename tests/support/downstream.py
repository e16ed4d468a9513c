"""What the next tool sees in a mesh: crossings, topology, angles and the true distance.

Like measures.py, this shares nothing with the engine. A mesh is a pair of points and cells.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

import measures

Mesh = tuple[np.ndarray, np.ndarray]

# Elements that pass through each other by less than this part of their size only touch.
DEPTH = 1e-9
PAIRS_AT_ONCE = 20_000


def crossings(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """For each triangle, or segment of a plane curve, whether it passes through another."""
    corners, found = points[cells], np.zeros(len(cells), bool)
    test = _triangles_cross if cells.shape[1] == 3 else _segments_cross
    for one, other in _overlapping_boxes(corners):
        # Cells with a side in common cannot cross, and they are a third of all pairs.
        shared = (cells[one][:, :, None] == cells[other][:, None]).sum(axis=(1, 2))
        one, other = (each[shared < cells.shape[1] - 1] for each in (one, other))
        hit = test(corners[one], corners[other])
        found[one[hit]] = found[other[hit]] = True
    return found


def dense_distance(before: Mesh, after: Mesh, most_cells: int | None = None) -> float:
    """The Hausdorff distance, both ways, as a fraction of the diagonal of `before`.

    It is taken at the points that cut each cell's sides in five. With `most_cells`, only that many
    of the longest cells have all of them, and the others their corners, midpoints and centroids.
    """
    def samples(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
        corners = points[cells[:, [0, 1, -1]]]
        longest = np.argsort(-np.linalg.norm(np.ptp(corners, axis=1), axis=1))[:most_cells]
        weights = np.array([(i, j, 5 - i - j) for i in range(6) for j in range(6 - i)]) / 5
        lattice = (weights[weights.max(axis=1) < 1] @ corners[longest]).reshape(-1, 3)
        return np.vstack([measures.samples(points, cells), lattice])

    farthest = max(measures.farthest(samples(*after), *before),
                   measures.farthest(samples(*before), *after))
    return farthest / measures.diagonal(before[0])


def smallest_angles(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Of each triangle, in degrees."""
    corners = points[cells]
    u, v = np.roll(corners, 1, axis=1) - corners, np.roll(corners, 2, axis=1) - corners
    sines = np.linalg.norm(np.cross(u, v), axis=2)
    return np.degrees(np.arctan2(sines, _dot(u, v))).min(axis=1)


def topology(points: np.ndarray, cells: np.ndarray) -> tuple[int, bool, bool]:
    """The Euler characteristic, and whether the mesh has a boundary, and a junction."""
    cells = measures.welded(points, cells)
    vertices, uses = np.unique(cells, return_counts=True)
    euler = len(vertices) - len(cells)
    if cells.shape[1] == 3:
        others = np.roll(cells, 1, axis=1)
        edges = np.minimum(cells, others) * len(points) + np.maximum(cells, others)
        uses = np.unique(edges, return_counts=True)[1]
        euler = len(vertices) - len(uses) + len(cells)
    return euler, bool((uses == 1).any()), bool((uses > 2).any())


def _dot(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i", u, v)


def _overlapping_boxes(corners: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each pair of cells whose boxes meet, once, in batches."""
    if len(corners) < 2:
        return
    order = cKDTree(corners.mean(axis=1), leafsize=1).indices
    # Each level has a box around every two of the one before, with the upper corner negated.
    levels = [np.hstack([corners.min(axis=1), -corners.max(axis=1)])[order]]
    while len(levels[-1]) > 1:
        levels.append(np.minimum.reduceat(levels[-1], np.arange(0, len(levels[-1]), 2)))
    batches = [(len(levels) - 1, np.zeros(1, int), np.zeros(1, int))]
    while batches:
        level, one, other = batches.pop()
        if level == 0:
            yield order[one[one != other]], order[other[one != other]]
            continue
        boxes = levels[level - 1]
        one = (2 * one[:, None] + [0, 0, 1, 1]).ravel()
        other = (2 * other[:, None] + [0, 1, 0, 1]).ravel()
        valid = (one <= other) & (other < len(boxes))
        one, other = one[valid], other[valid]
        both = np.maximum(boxes[one], boxes[other])
        meet = np.flatnonzero((both[:, :3] + both[:, 3:] <= 0).all(axis=1))
        batches += [(level - 1, one[part], other[part])
                    for part in np.array_split(meet, len(meet) // PAIRS_AT_ONCE + 1)]


def _triangles_cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Each must cut the other's plane, and the two cuts must overlap."""
    a, b = a - b[:, :1], b - b[:, :1]
    margin = DEPTH * np.maximum(abs(a).max(axis=(1, 2)), abs(b).max(axis=(1, 2)))
    normals = [_unit(np.cross(t[:, 1] - t[:, 0], t[:, 2] - t[:, 0])) for t in (a, b)]
    heights = [_dot(a, normals[1][:, None]), _dot(b - a[:, :1], normals[0][:, None])]
    cut = np.logical_and.reduce([np.minimum(h.max(axis=1), -h.min(axis=1)) > margin
                                 for h in heights])
    line, spans = _unit(np.cross(normals[0][cut], normals[1][cut])), []
    for triangle, height in zip((a[cut], b[cut]), (h[cut] for h in heights)):
        along, next_height = _dot(triangle, line[:, None]), np.roll(height, 1, axis=1)
        passes = (height > 0) != (next_height > 0)
        part = height / np.where(passes, height - next_height, 1)
        at = along + part * (np.roll(along, 1, axis=1) - along)
        spans.append((np.where(passes, at, np.inf).min(axis=1),
                      np.where(passes, at, -np.inf).max(axis=1)))
    overlap = np.minimum(spans[0][1], spans[1][1]) - np.maximum(spans[0][0], spans[1][0])
    # Nearly parallel planes place their common line less exactly.
    sines = np.linalg.norm(np.cross(normals[0][cut], normals[1][cut]), axis=1)
    cut[cut] = overlap * sines > margin[cut]
    return cut


def _segments_cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    u, v, offset = a[:, 1] - a[:, 0], b[:, 1] - b[:, 0], b[:, 0] - a[:, 0]
    normal = np.cross(u, v)
    squared = np.maximum(_dot(normal, normal), measures.TINY)
    parts = np.array([_dot(np.cross(offset, w), normal) / squared for w in (v, u)])
    in_plane = abs(_dot(offset, _unit(normal))) <= 1e-4 * np.linalg.norm(u, axis=1)
    askew = squared > DEPTH**2 * _dot(u, u) * _dot(v, v)
    return in_plane & askew & (abs(parts - 0.5) < 0.5 - 1e-6).all(axis=0)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1), measures.TINY)[:, None]
