"""adapt() for NumPy's arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import abi, job
from .blocks import Array, Block, CellList
from .cell_rows import check_padding, check_rows
from .engine import Outcome
from .formats.mesh import FACE, cell_types
from .masks import blanks


class Cells(NamedTuple):
    """Cells of different sizes: cell k has the points connectivity[offsets[k]:offsets[k + 1]]."""

    offsets: NDArray[Any]
    connectivity: NDArray[Any]
    types: NDArray[Any] | None = None  # VTK's type for each cell. Without it all are polygons.


@dataclass
class Result:
    """The adapted mesh. Its arrays are the input's, and those that docs/properties.md lists."""

    points: NDArray[Any]
    cells: Any  # A row for each face, or each segment of a curve. Mixed faces are as given.
    point_data: dict[str, NDArray[Any]]
    cell_data: dict[str, NDArray[Any]]  # Rows for `vertices`, then `lines`, then `cells`.
    report: dict[str, Any]  # The figures of the whole mesh, and its Status.
    history: dict[str, NDArray[Any]]  # Columns with a row for t = 0 and for each step.
    vertices: Cells  # The input's cells of lower dimension, which ride along.
    lines: Cells


def _ids(given: ArrayLike, what: str) -> NDArray[Any]:
    ids = np.asarray(given)
    if ids.size and ids.dtype.kind not in "iu":
        raise ValueError(f"The {what} must be whole numbers, not {ids.dtype}.")
    return ids if ids.dtype in (np.int32, np.int64) else ids.astype(np.int64)


def _mixed_cells(cells: Cells) -> CellList:
    offsets, ids = _ids(cells.offsets, "offsets"), _ids(cells.connectivity, "cells")
    types = None if cells.types is None else _ids(cells.types, "cell types")
    if offsets.ndim != 1 or ids.ndim != 1 or not len(offsets):
        raise ValueError("Cells needs flat arrays, and one more offset than there are cells.")
    if types is not None and (types.shape != (len(offsets) - 1,) or (types >> 8).any()):
        raise ValueError("Cells needs one of VTK's cell types for each cell, or none.")
    return CellList(ids, offsets, types=types)


def _ragged_cells(ids: ArrayLike, sizes: ArrayLike, points: NDArray[Any]) -> CellList:
    cells = _mixed_cells(Cells(np.append(0, np.cumsum(sizes)), np.asarray(ids)))
    check_padding(cells.connectivity, np.asarray(cells.offsets), len(points))
    return cells


def _cell_list(cells: Any, points: NDArray[Any]) -> CellList:
    if isinstance(cells, Cells):
        return _mixed_cells(cells)
    if np.ma.is_masked(cells) and cells.ndim == 2:  # As UGRID gives mixed polygons.
        return _ragged_cells(cells.compressed(), cells.count(axis=1), points)
    if isinstance(cells, (list, tuple)) and cells and hasattr(cells[0], "__len__"):
        sizes = list(map(len, cells))
        if min(sizes) < max(sizes):
            return _ragged_cells(np.concatenate(cells), sizes, points)
    ids = _ids(cells, "cells")
    if not ids.size:
        ids = ids.reshape(0, 3)
    if ids.ndim != 2 or ids.shape[1] < 2:
        raise ValueError(f"The cells have the shape {ids.shape}. Give a row of point ids for each "
                         "triangle, polygon or segment.")
    check_rows(ids, points)
    return CellList(ids, type=abi.LINE if ids.shape[1] == 2 else abi.POLYGON)


def _faces(faces: Cells, like: Any) -> Any:
    """Rows, unless they are of different sizes, and else in the form of the input's `like`."""
    ids, sizes = faces.connectivity, np.diff(faces.offsets)
    if (sizes == 3).all():
        return ids.reshape(-1, 3)
    if isinstance(like, Cells):
        if like.types is None:
            return faces
        is_same = np.array_equal(like.connectivity, ids) and len(like.types) == len(sizes)
        return faces._replace(types=np.array(like.types) if is_same
                              else cell_types(np.full(len(sizes), FACE), sizes))
    if np.ma.is_masked(like):
        rows = np.ma.masked_all((len(sizes), like.shape[1]), ids.dtype)
        rows[np.arange(like.shape[1]) < sizes[:, None]] = ids
        return rows
    if (sizes == sizes[0]).all():
        return ids.reshape(len(sizes), -1)
    return [row.tolist() for row in np.split(ids, faces.offsets[1:-1])]


def points_of(given: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(given):
        raise ValueError("Some of the points are masked. Give each point its coordinates.")
    points = np.asarray(given)
    if not points.size:
        points = points.reshape(0, 3)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or points.dtype.kind not in "iuf":
        raise ValueError(f"The points have the shape {points.shape} and the type {points.dtype}. "
                         "Give a row of 2 or 3 numbers for each.")
    points = Array.of(points, "points").values
    return points if points.shape[1] == 3 else np.pad(points, [(0, 0), (0, 1)])


def checked_arrays(given: Mapping[str, ArrayLike] | None, rows: int,
                   what: str) -> Iterator[tuple[str, NDArray[Any]]]:
    for name, array_like in (given or {}).items():
        values = np.atleast_1d(array_like)
        if not isinstance(name, str):
            raise ValueError(f"The name of an array must be a text, not {name!r}.")
        if len(values) != rows:
            raise ValueError(f'The array "{name}" has {len(values)} values for {rows} {what}.')
        yield name, values


def as_cells(cells: CellList) -> Cells:
    offsets = cells.offsets if cells.offsets is not None and len(cells) else np.zeros(1, np.int64)
    return Cells(offsets, cells.connectivity)


class _Like(NamedTuple):
    dtype: np.dtype[Any]
    shape: tuple[int, ...]  # Of a row.
    fill: bytes | None  # Of a masked array. As bytes, NaN equals itself.

    @staticmethod
    def of(values: NDArray[Any]) -> _Like:
        fill = None
        if isinstance(values, np.ma.MaskedArray):
            fill = b"" if values.dtype.hasobject else np.array(values.fill_value).astype(
                values.dtype).tobytes()
        return _Like(values.dtype, values.shape[1:], fill)

    def restored(self, values: NDArray[Any]) -> NDArray[Any]:
        values = values.view(complex) if self.dtype.kind == "c" else values
        values = values.reshape(len(values), *self.shape)
        mask = self.fill is not None and blanks(values)
        if self.dtype.kind == "S":
            values = np.char.encode(values.astype(str), "utf-8", "surrogateescape")
        values = values.astype(self.dtype, copy=False)
        if self.fill is None:
            return values
        fill = np.frombuffer(self.fill, self.dtype)[0] if self.fill else "?"
        values[mask] = fill
        return np.ma.array(values, mask=mask, fill_value=fill)


class ArrayInput:
    """Remembers each array's type and shape by its tag, so that the result's are alike."""

    def __init__(self, points: ArrayLike, cells: Any,
                 point_data: Mapping[str, ArrayLike] | None = None,
                 cell_data: Mapping[str, ArrayLike] | None = None) -> None:
        self._likes: list[_Like] = []
        block = Block(points_of(points))
        block.cells = [_cell_list(cells, block.points)]
        block.point_data = self.arrays(point_data, len(block.points), "points")
        block.cell_data = self.arrays(cell_data, block.cell_count(), "cells")
        self._is_planar, self._cells = np.shape(points)[1:] == (2,), cells
        self.blocks = [block]
        self.reference: list[Block] | None = None

    def _tag(self, like: _Like) -> int:
        if like not in self._likes:
            self._likes.append(like)
        return self._likes.index(like) + 1

    def arrays(self, given: Mapping[str, ArrayLike] | None, rows: int, what: str) -> list[Array]:
        return [replace(Array.named(values, name), tag=self._tag(_Like.of(values)))
                for name, values in checked_arrays(given, rows, what)]

    def adopt_reference(self, surface: Any) -> None:
        self.reference = [block.untagged() for block in surface.blocks]
        if isinstance(surface, ArrayInput):
            (own,), (adopted,) = surface.blocks, self.reference
            for array, copy in zip(own.point_data + own.cell_data,
                                   adopted.point_data + adopted.cell_data):
                copy.tag = self._tag(surface._likes[array.tag - 1])

    def values(self, arrays: list[Array]) -> dict[str, NDArray[Any]]:
        return {array.name: self._likes[array.tag - 1].restored(array.values) if array.tag else
                array.values[:, 0] if array.values.shape[1] == 1 else array.values
                for array in arrays}

    def result(self, outcome: Outcome) -> Result:
        block = outcome.blocks[0]
        vertices, lines, faces = map(as_cells, block.cells)
        if len(lines.connectivity) and not len(faces.connectivity):
            moving, lines = lines.connectivity.reshape(-1, 2), faces
        else:
            moving = _faces(faces, self._cells)
        is_planar = self._is_planar and not block.points[:, 2].any()
        return Result(np.ascontiguousarray(block.points[:, :2]) if is_planar else block.points,
                      moving, self.values(block.point_data), self.values(block.cell_data),
                      job.report_of(outcome), job.history_of(outcome), vertices, lines)
