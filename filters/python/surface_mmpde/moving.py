"""A mesh that goes on from step to step, in a solver's loop."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import engine, inputs, job
from .arrays import Cells, points_of
from .blocks import Array, Block, CellList
from .engine import Progress

_VERTEX_TYPES, _LINE_TYPES = (1, 2), (3, 4, 21, 35, 68, 75)  # VTK's numbers.


def _grid_cells(size: Sequence[int]) -> CellList:
    ids = np.arange(np.prod(size)).reshape(size[::-1]).squeeze()
    if ids.ndim != 2:
        return CellList(np.c_[ids.ravel()[:-1], ids.ravel()[1:]], type=_LINE_TYPES[0])
    return CellList(np.stack([ids[:-1, :-1], ids[:-1, 1:], ids[1:, 1:], ids[1:, :-1]], -1)
                    .reshape(-1, 4))


def _moving_cells(blocks: Sequence[Block]) -> NDArray[Any] | Cells:
    """Those of the highest dimension, with the points of all blocks counted together."""
    ids, sizes, dimensions, first = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [], 0
    for block in blocks:
        for cells in filter(len, [_grid_cells(block.grid_size)] if all(block.grid_size)
                            else block.cells):
            ids.append(cells.connectivity.ravel().astype(np.int64) + first)
            sizes.append(np.full(len(cells), cells.connectivity.shape[-1]) if cells.offsets is None
                         else np.diff(cells.offsets))
            types = np.full(len(cells), cells.type) if cells.types is None else cells.types
            dimensions.append(2 - np.isin(types, _LINE_TYPES) - 2 * np.isin(types, _VERTEX_TYPES))
        first += len(block.points)
    if not dimensions:
        return ids[0].reshape(0, 3)
    moves = np.concatenate(dimensions) == max(own.max() for own in dimensions)
    size = np.concatenate(sizes)
    corners, size = np.concatenate(ids)[np.repeat(moves, size)], size[moves]
    if size.min() < size.max():
        return Cells(np.append(0, np.cumsum(size)), corners)
    return corners.reshape(len(size), -1)


def _read_only(values: NDArray[Any]) -> NDArray[Any]:
    values.flags.writeable = False
    return values


class _Present:
    """The engine's mesh, and a copy of its points and cells."""

    def __init__(self, mesh: engine.Mesh, blocks: Sequence[Block], is_planar: bool) -> None:
        self.mesh = mesh
        self.point_counts = [len(block.points) for block in blocks]
        self.cell_counts = [block.cell_count() for block in blocks]
        points = np.concatenate([block.points for block in blocks] or [np.zeros((0, 3))])
        self.points = _read_only(points[:, :2].copy() if is_planar and not points[:, 2].any()
                                 else points)
        self._blocks = [Block(block.points, [
            replace(cells, connectivity=cells.connectivity.copy(),
                    offsets=None if cells.offsets is None else cells.offsets.copy())
            for cells in block.cells], block.grid_size) for block in blocks]

    @cached_property
    def cells(self) -> NDArray[Any] | Cells:
        cells = _moving_cells(self._blocks)
        return cells if isinstance(cells, Cells) else _read_only(cells)


def _by_block(arrays: list[Array], counts: list[int]) -> list[list[Array]]:
    ends = np.cumsum(counts)
    return [[replace(array, values=array.values[end - count:end]) for array in arrays]
            for count, end in zip(counts, ends)]


class MovingMesh:
    """A mesh that moves through time. It takes what adapt() takes, and needs no data yet.

    The first mesh stays the surface, so the tolerance bounds all steps together. Its creases,
    labels and pins are found once, in the first step. `interpolation` is "quadratic" by default.
    """

    def __init__(self, points: Any, cells: Any = None, *,
                 point_data: Mapping[str, ArrayLike] | None = None,
                 cell_data: Mapping[str, ArrayLike] | None = None, reference_surface: Any = None,
                 progress: bool | Progress = False, **options: Any) -> None:
        given = self._given = inputs.input_of(points, cells, point_data, cell_data,
                                              reference_surface)
        self._job = job.prepare(given.blocks, given.reference, options)
        self._progress, self._lock = progress, threading.Lock()
        self._is_planar = cells is not None and np.shape(points)[1:] == (2,)
        mesh = engine.Mesh.of(engine.Request(given.blocks, self._job.settings, given.reference,
                                             self._job.function, None))
        self._present = _Present(mesh, given.blocks, self._is_planar)

    @property
    def points(self) -> NDArray[Any]:
        """Those of the present mesh, block after block. To move them, give step() new ones."""
        return self._present.points

    @property
    def cells(self) -> NDArray[Any] | Cells:
        """A row of point ids for each present face or segment, or Cells if their sizes differ."""
        return self._present.cells

    def step(self, dt: float | None = None, *, points: ArrayLike | None = None,
             point_data: Mapping[str, ArrayLike] | None = None,
             cell_data: Mapping[str, ArrayLike] | None = None) -> Any:
        """Goes on for the time `dt`, or `final_time` without one, and returns what adapt() would.

        Arrays are given on the present mesh and come back on the new one. The mesh keeps them for
        later steps, until others of the same name are given. Unless `connectivity` is "remesh", the
        point array MeshVelocity is this step's move along the surface, over its time.

        `points` gives the present vertices new places. The surface is then the smooth fit through
        them, with the creases and borders that it had.

        A step that raises, by Ctrl-C too, leaves the mesh as it was.
        """
        if dt is not None and not isinstance(np.asarray(dt)[()], Real):
            raise ValueError(f"dt is {dt!r}. Give a finite time above 0, or none for FinalTime.")
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("This MovingMesh is in the middle of a step. Give each thread a "
                               "mesh of its own.")
        try:
            blocks = self._blocks(points, point_data, cell_data)
            with job.shown(self._progress) as tell:
                mesh, outcome = self._present.mesh.step(None if dt is None else float(dt), blocks,
                                                        tell)
            present = _Present(mesh, outcome.blocks, self._is_planar)
            result = self._given.result(self._job.finish(outcome))
            self._present = present
            return result
        finally:
            self._lock.release()

    def _blocks(self, points: ArrayLike | None, point_data: Mapping[str, ArrayLike] | None,
                cell_data: Mapping[str, ArrayLike] | None) -> list[Block]:
        point_counts, cell_counts = self._present.point_counts, self._present.cell_counts
        places = np.zeros((0, 3)) if points is None else points_of(points)
        if points is not None and len(places) != sum(point_counts):
            raise ValueError(f"There are {len(places)} new points, but the present mesh has "
                             f"{sum(point_counts)}. Give one for each.")
        if points is not None and np.shape(points)[1] < self.points.shape[1]:
            raise ValueError("The new points have 2 coordinates, but the mesh's have 3.")
        on_points = self._given.arrays(point_data, sum(point_counts), "points")
        on_cells = self._given.arrays(cell_data, sum(cell_counts), "cells")
        return [Block(own, point_data=own_point_data, cell_data=own_cell_data)
                for own, own_point_data, own_cell_data in zip(
                    np.split(places, np.cumsum(point_counts)[:-1]),
                    _by_block(on_points, point_counts), _by_block(on_cells, cell_counts))]
