"""What the formats read and write: points, cells of any dimension, and named arrays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Callable, Dict, NamedTuple, Sequence

import numpy as np

from .native import distinct
from .text import spans

VERTEX, LINE, FACE = 0, 1, 2  # The dimensions of cells.
HELD = "HeldByFile"  # A point array: the points that the file says must stay.
Arrays = Dict[str, np.ndarray]
OnLoss = Callable[[str], None]  # Is told what is about to be dropped or spoilt, and may raise.


class Run(NamedTuple):
    """Cells of one dimension, as a reader finds them."""

    dimension: int
    corners: np.ndarray  # A row for each cell, or with `sizes` one cell after another.
    arrays: Arrays
    sizes: np.ndarray | None = None


@dataclass
class Mesh:
    points: np.ndarray
    dimensions: np.ndarray  # Of each cell.
    sizes: np.ndarray  # Of each cell.
    corners: np.ndarray  # The points of one cell after another.
    point_data: Arrays = field(default_factory=dict)
    cell_data: Arrays = field(default_factory=dict)
    field_data: Arrays = field(default_factory=dict)
    # Only if points were split to hold data of corners. For each point: which of the file's
    # vertices at that place it stands for, which is 0 unless several coincide.
    twins: np.ndarray | None = None
    # By format: how the file was written, to write it the same way.
    style: dict[str, Any] = field(default_factory=dict)
    volumes: list[np.ndarray] = field(default_factory=list)  # A row of corners for each.

    @classmethod
    def of(cls, points: np.ndarray, runs: Sequence[Run]) -> Mesh:
        """An array that a run lacks is 0 there."""
        nothing = np.empty(0, np.int64)
        sizes = [np.full(len(run.corners), run.corners.shape[1]) if run.sizes is None else run.sizes
                 for run in runs]
        counts = np.array([len(part) for part in sizes], np.int64)
        samples = {name: values for run in runs for name, values in run.arrays.items()}
        return cls(
            points, np.repeat(np.array([run.dimension for run in runs], np.uint8), counts),
            np.concatenate([nothing, *sizes]),
            np.concatenate([nothing, *(run.corners.ravel() for run in runs)]),
            cell_data={name: np.concatenate([
                run.arrays.get(name, np.zeros((count, *sample.shape[1:]), sample.dtype))
                for run, count in zip(runs, counts)]) for name, sample in samples.items()})

    def runs(self) -> list[Run]:
        return [Run(dimension, part.corners, part.cell_data, part.sizes)
                for dimension in (VERTEX, LINE, FACE)
                for part in [self.with_cells(np.flatnonzero(self.dimensions == dimension))]]

    def starts(self) -> np.ndarray:
        return np.cumsum(self.sizes) - self.sizes

    def with_cells(self, cells: np.ndarray) -> Mesh:
        return replace(self, dimensions=self.dimensions[cells], sizes=self.sizes[cells],
                       corners=self.corners[spans(self.starts()[cells], self.sizes[cells])],
                       cell_data=rows_of(self.cell_data, cells))

    def with_points(self, sources: np.ndarray, corners: np.ndarray) -> Mesh:
        """With copies of the points `sources`, which `corners` refer to."""
        return replace(self, points=self.points[sources], corners=corners,
                       point_data=rows_of(self.point_data, sources),
                       twins=None if self.twins is None else self.twins[sources])

    def simplices(self, dimension: int) -> tuple[np.ndarray, np.ndarray]:
        """The vertices, segments or triangles: the cell that each is cut from, and its corners."""
        cells = np.flatnonzero(self.dimensions == dimension)
        if len(cells) == len(self.sizes) and (self.sizes == dimension + 1).all():
            return cells, self.corners.reshape(-1, dimension + 1)
        starts, pieces = self.starts()[cells], np.maximum(self.sizes[cells] - dimension, 0)
        places = spans(starts, pieces)[:, None] + np.arange(dimension + 1)
        if dimension == FACE:
            places[:, 0] = np.repeat(starts, pieces)
        return np.repeat(cells, pieces), self.corners[places]

    def with_corner_data(self, arrays: Arrays) -> Mesh:
        """Arrays with a row for each corner go on the points, with a copy for each further value.

        NaN stands for no value. The copies come last, so that the file's vertices keep their order.
        """
        count, table = len(self.points), np.column_stack(list(arrays.values()))
        given = np.flatnonzero(~np.isnan(table).all(axis=1))
        firsts, kinds = distinct(self.corners[given], table[given])
        firsts = given[firsts]
        is_copy = np.ones(len(firsts), bool)
        is_copy[distinct(self.corners[firsts])[0]] = False
        ids = np.where(is_copy, count - 1 + np.cumsum(is_copy), self.corners[firsts])
        sources = np.concatenate([np.arange(count), self.corners[firsts[is_copy]]])
        corners = self.corners.copy()
        corners[given] = ids[kinds]
        mesh = replace(self, twins=rank_among_equals(self.points)).with_points(sources, corners)
        for name, values in arrays.items():
            mesh.point_data[name] = np.zeros((len(sources), values.shape[1]), values.dtype)
            mesh.point_data[name][ids] = np.nan_to_num(values[firsts])
        return mesh

    def shared_vertices(self) -> tuple[np.ndarray, np.ndarray]:
        """Undoes with_corner_data(): a point for each vertex, and the vertex of each point."""
        if self.twins is None:
            return np.arange(len(self.points)), np.arange(len(self.points))
        return distinct(self.points, self.twins)


def rows_of(arrays: Arrays, rows: np.ndarray) -> Arrays:
    return {name: values[rows] for name, values in arrays.items()}


def take(arrays: Arrays, name: str, *widths: int) -> np.ndarray | None:
    """Removes and returns the array of numbers of that name, if its rows are that wide."""
    values = arrays.get(name)
    if values is None or values.dtype.kind not in "biuf" or width_of(values) not in widths:
        return None
    del arrays[name]
    return values.ravel() if widths == (1,) else values.reshape(len(values), width_of(values))


def width_of(values: np.ndarray) -> int:
    return int(np.prod(values.shape[1:]))


def texts(names: Sequence[str]) -> np.ndarray:
    return np.array(list(names), object)


def rank_among_equals(rows: np.ndarray) -> np.ndarray:
    """For each row, how many equal ones come before it."""
    firsts, kinds = distinct(rows)
    ranks = np.zeros(len(rows), np.int64)
    if len(firsts) < len(rows):
        counts = np.bincount(kinds)
        ranks[np.argsort(kinds, kind="stable")] = spans(np.zeros_like(counts), counts)
    return ranks


def unit_normals(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    first, second, third = (points[corner].astype(np.float64) for corner in triangles.T)
    normals = np.cross(second - first, third - first)
    lengths = np.sqrt(np.einsum("ij,ij->i", normals, normals))
    return (normals / np.where(lengths > 0, lengths, 1)[:, None]).astype(np.float32)


def single_precision_damage(points: np.ndarray) -> float:
    """How far rounding to float moves `points`, or 0 if that is under 1% of their spacing."""
    if points.dtype == np.float32:
        return 0
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return 0
    with np.errstate(over="ignore"):
        spacing = np.linalg.norm([np.ptp(axis) for axis in points.T]) / np.sqrt(len(points))
        moved = float(np.abs(points.astype(np.float32) - points).max())
    return moved if moved > 0.01 * spacing else 0
