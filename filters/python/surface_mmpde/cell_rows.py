"""Tells rows of point ids that are meant as something else from rows of polygons."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

SAMPLE = 500  # Of cells.
# A cell's least extent over its middle one. A square must fold by 65 degrees to reach this.
SOLID = 0.45
ANYWAY = "If they are polygons, give them as Cells(offsets, connectivity)."


def check_padding(ids: NDArray[Any], offsets: NDArray[Any], point_count: int) -> None:
    """A fan about point 3 begins each quad with 3 too, but has no other point in many cells."""
    sizes = np.diff(offsets)
    if not len(sizes) or sizes.min() < 3 or (ids[offsets[:-1]] != sizes - 1).any():
        return
    rest = np.delete(ids, offsets[:-1])
    if (sizes.min() < sizes.max() or sizes.max() > point_count or sizes[0] - 1 in rest
            or np.unique(rest, return_counts=True)[1].max() > 2):
        raise ValueError("The first column of the cells counts the corners, as in PyVista's "
                         "padded faces. Leave that column out, or give the mesh itself.")


def check_rows(rows: NDArray[Any], points: NDArray[Any]) -> None:
    count, width = rows.shape
    if count and rows[0, 0] == width - 1:
        check_padding(rows.ravel(), width * np.arange(count + 1), len(points))
    if 2 <= count < width and count <= 4 and \
            len(np.unique(rows)) <= (0.6 if width > 4 else 0.49) * rows.size:
        raise ValueError(f"The cells have the shape {rows.shape}, with a column for each cell. "
                         f"Transpose them, to give a row for each. {ANYWAY}")
    if width < 4 or not count:
        return
    sample = rows[::max(count // SAMPLE, 1)]
    if sample.min() < 0 or sample.max() >= len(points) or not np.isfinite(points[sample]).all():
        return  # The engine names the cell or the point.
    places = points[sample].astype(float)
    if width in (6, 8, 9) and _have_middle_nodes(places):
        raise ValueError("The cells look like elements of second order. Give only the "
                         f"{width // 2} columns of their corners. {ANYWAY}")
    _, middle, least = np.linalg.svd(places - places.mean(axis=1, keepdims=True),
                                     compute_uv=False).T
    if np.mean(least > SOLID * middle) > 0.5 or (
            width == 4 and np.mean(least > 1e-6 * middle) > 0.5 and _share_triangles(rows, sample)):
        solids = "tetrahedra" if width == 4 else "volume cells"
        raise ValueError(f"The cells look like {solids}. Give the faces of the volume's surface. "
                         f"{ANYWAY}")


def _have_middle_nodes(places: NDArray[Any]) -> bool:
    corners, middles = np.split(places[:, :places.shape[1] // 2 * 2], 2, axis=1)
    sides = np.roll(corners, -1, axis=1) - corners
    off = np.linalg.norm(middles - corners - sides / 2, axis=2)
    return bool((off < np.linalg.norm(sides, axis=2) / 4).all(axis=1).mean() > 0.5)


def _share_triangles(rows: NDArray[Any], sample: NDArray[Any]) -> bool:
    """Neighbouring tetrahedra have three points in common, and quads two."""
    near = rows[np.isin(rows, sample[:, :2]).any(axis=1)][:50 * SAMPLE]
    cells = {tuple(sorted(set(row))) for row in near.tolist()}
    triples = [triple for cell in cells if len(cell) == 4
               for triple in itertools.combinations(cell, 3)]
    return len(triples) - len(set(triples)) > max(len(cells) / 2, 1)
