"""What the formats read and write: points, cells of any dimension, and named arrays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Callable, Dict, NamedTuple, Sequence, Tuple

import numpy as np

from .native import distinct
from .polygons import triangles_of
from .text import spans

VERTEX, LINE, FACE = 0, 1, 2  # The dimensions of cells.
HELD = "HeldByFile"  # A point array: the points that the file says must stay.
ORIGINS = "vtkOriginalPointIds"  # After remeshing: the input's id of each point, or -1.
Arrays = Dict[str, np.ndarray]
OnLoss = Callable[[str], None]  # Is told what is about to be dropped or spoilt, and may raise.
# VTK's cell types by dimension: of a vertex, a segment and a triangle, and of larger cells.
SIMPLEX_TYPES, OTHER_TYPES = np.array([1, 3, 5], np.uint8), np.array([2, 4, 7], np.uint8)
QUAD_TYPE = 9
Table = Tuple[np.ndarray, np.ndarray]  # Places among the cells, and a row of corners for each.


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
    source: str = ""  # The extension of the file that it was read from.
    regions: str = ""  # The cell array that the user has named as the labels.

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

    def tables(self, dimension: int) -> list[Table]:
        """The vertices, the segments, or the faces of each size. There is at least one table."""
        cells = np.flatnonzero(self.dimensions == dimension)
        sizes = self.sizes[cells]
        if (sizes == dimension + 1).all() and len(cells) == len(self.sizes):
            return [(cells, self.corners.reshape(-1, dimension + 1))]
        starts = self.starts()[cells]
        if dimension == FACE and len(cells):
            return [(cells[own], self.corners[starts[own, None] + np.arange(size)])
                    for size in np.flatnonzero(np.bincount(sizes)) for own in [sizes == size]]
        pieces = np.maximum(sizes - dimension, 0)
        return [(np.repeat(cells, pieces),
                 self.corners[spans(starts, pieces)[:, None] + np.arange(dimension + 1)])]

    def simplices(self, dimension: int) -> Table:
        """The vertices, segments or triangles: the cell that each is cut from, and its corners."""
        mesh = self.cut_to(3) if dimension == FACE else self
        (cells, corners), = mesh.tables(dimension)
        return (cells if mesh is self else self.pieces(3)[cells]), corners

    def pieces(self, most_corners: float) -> np.ndarray:
        """For each cell of cut_to(), the one that it is cut from."""
        return np.repeat(np.arange(len(self.sizes)),
                         np.where(self.is_cut(most_corners), self.sizes - self.dimensions, 1))

    def is_cut(self, most_corners: float) -> np.ndarray:
        return self.sizes > np.where(self.dimensions == FACE, most_corners, self.dimensions + 1)

    def cut_to(self, most_corners: float) -> Mesh:
        """Larger faces become triangles, lines segments, and sets of vertices single ones."""
        is_cut = self.is_cut(most_corners)
        if not is_cut.any():
            return self
        sources = self.pieces(most_corners)
        sizes = np.where(is_cut, self.dimensions + 1, self.sizes)[sources]
        mesh = replace(self, dimensions=self.dimensions[sources], sizes=sizes,
                       corners=np.empty(sizes.sum(), np.int64),
                       cell_data=rows_of(self.cell_data, sources))
        starts = mesh.starts()[np.searchsorted(sources, np.arange(len(self.sizes)))]
        for dimension in VERTEX, LINE, FACE:
            for cells, corners in self.tables(dimension):
                if dimension == FACE and corners.shape[1] > most_corners:
                    corners = triangles_of(self.points, corners).reshape(len(cells), -1)
                cells, rows = np.unique(cells, return_counts=True)
                mesh.corners[spans(starts[cells], rows * corners.shape[1])] = corners.ravel()
        return mesh

    def without_loose_points(self) -> Mesh:
        return self.with_points(*np.unique(self.corners, return_inverse=True))

    def without_higher_order(self, on_loss: OnLoss) -> Mesh:
        """For a reader that took only the corners of its cells."""
        on_loss("the reader drops the nodes of higher order, and keeps the corners")
        return self if self.volumes else self.without_loose_points()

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


def numbers_in(arrays: Arrays) -> Arrays:
    """Bits become bytes, which every format has."""
    return {name: values.astype(np.uint8) if values.dtype == bool else values
            for name, values in arrays.items() if values.dtype.kind in "biuf"}


def take_numbers(arrays: Arrays) -> Arrays:
    numbers = numbers_in(arrays)
    for name in numbers:
        del arrays[name]
    return numbers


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


def cell_types(dimensions: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    types = np.where(sizes == dimensions + 1, SIMPLEX_TYPES[dimensions], OTHER_TYPES[dimensions])
    types[(dimensions == FACE) & (sizes == 4)] = QUAD_TYPE
    return types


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
