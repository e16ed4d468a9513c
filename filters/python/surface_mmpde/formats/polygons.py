"""Normals and triangles of polygons, which are given as a row of corners for each."""

from __future__ import annotations

import numpy as np


def fan_normals(places: np.ndarray) -> np.ndarray:
    """Twice the area, as a vector, of each triangle about a polygon's first corner."""
    spokes = places[:, 1:].astype(np.float64) - places[:, :1]
    return np.cross(spokes[:, :-1], spokes[:, 1:])


def unit_normals(points: np.ndarray, polygons: np.ndarray) -> np.ndarray:
    normals = fan_normals(points[polygons]).sum(axis=1)
    lengths = np.sqrt(np.einsum("ij,ij->i", normals, normals))
    return (normals / np.where(lengths > 0, lengths, 1)[:, None]).astype(np.float32)


def triangles_of(points: np.ndarray, polygons: np.ndarray) -> np.ndarray:
    """By polygon, triangle and corner. They cover a concave polygon too."""
    size = polygons.shape[1]
    triangles = polygons[:, [[0, k, k + 1] for k in range(1, size - 1)]]
    if size > 3:
        parts = fan_normals(points[polygons])
        normals = parts.sum(axis=1)
        for k in np.flatnonzero((np.einsum("ijk,ik->ij", parts, normals) <= 0).any(axis=1)):
            triangles[k] = polygons[k][ears(points[polygons[k]], normals[k])]
    return triangles


def ears(places: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Cuts off corners that hold no other. Where there is none, as in a knot, any will do."""
    def turns(start: int, end: int, others: list[int]) -> np.ndarray:
        return (places[others] - places[start]) @ np.cross(normal, places[end] - places[start])

    left, triangles, misses = list(range(len(places))), [], 0
    while len(left) > 2:
        a, b, c, *others = left
        if misses >= len(left) or (turns(a, b, [c])[0] > 0 and not (
                (turns(a, b, others) >= 0) & (turns(b, c, others) >= 0)
                & (turns(c, a, others) >= 0)).any()):
            triangles.append([a, b, c])
            left, misses = [c, *others, a], misses if misses >= len(left) else 0
        else:
            left, misses = [b, c, *others, a], misses + 1
    return np.array(triangles)
