"""Meshes and arrays as the engine takes and gives them, and their C structs."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import abi
from .masks import blanked


@dataclass
class Array:
    values: NDArray[Any]  # Rows by components: numbers, bool for bits, or objects for texts.
    name: str = ""
    roles: int = 0
    component_names: Sequence[str] = ()
    tag: int = 0
    origin: int = -1
    unchanged: bool = False
    has_blanks: bool = False  # It was masked: see masks.py.

    @staticmethod
    def of(values: NDArray[Any], name: str) -> Array:
        """From any of NumPy's arrays that has a row for each point or cell."""
        values = values.reshape(len(values), math.prod(values.shape[1:]))
        if isinstance(values, np.ma.MaskedArray):
            mask = np.ma.getmaskarray(values)
            plain = Array.of(values.filled("") if values.dtype == object else values.data, name)
            mask = np.repeat(mask, 2, axis=1) if values.dtype.kind == "c" else mask
            return Array(blanked(plain.values, mask), name, has_blanks=True)
        kind = values.dtype.kind
        if kind in "USOT":
            values = values.astype(object)
            if not set(map(type, values.flat)) <= {str, bytes, np.str_, np.bytes_}:
                raise ValueError(f'The array "{name}" holds objects other than texts. Convert it.')
        elif kind == "c":
            values = np.ascontiguousarray(values, complex).view(float)
        elif kind in "mM":
            values = values.astype(np.int64)
        elif kind == "f" and values.dtype.name not in abi.NUMBER_TYPES:
            values = values.astype(float)
        elif kind not in "biuf":
            raise ValueError(f'The array "{name}" holds {values.dtype}. Give numbers or texts.')
        return Array(values, name)

    @staticmethod
    def named(values: NDArray[Any], name: str) -> Array:
        """Like of(), with the role that the name gives it."""
        is_normal = name.lower() == "normals" and values.shape[1:] == (3,)
        return replace(Array.of(values, name), roles=abi.NORMALS_ROLE if is_normal else 0)


@dataclass
class CellList:
    connectivity: NDArray[Any]  # Without offsets, a row for each cell.
    offsets: NDArray[Any] | None = None
    type: int = abi.POLYGON
    types: NDArray[Any] | None = None
    origin: int = -1

    def __len__(self) -> int:
        return len(self.connectivity) if self.offsets is None else max(len(self.offsets) - 1, 0)


@dataclass
class Block:
    points: NDArray[Any]
    cells: list[CellList] = field(default_factory=list)
    grid_size: tuple[int, int, int] = (0, 0, 0)
    point_data: list[Array] = field(default_factory=list)
    cell_data: list[Array] = field(default_factory=list)
    name: str = ""
    held: NDArray[Any] | None = None  # Not zero where the mesh itself says that a point must stay.

    def cell_count(self) -> int:
        if all(self.grid_size):
            return math.prod(max(size - 1, 1) for size in self.grid_size)
        return sum(map(len, self.cells))

    def untagged(self) -> Block:
        return replace(self, point_data=[replace(array, tag=0) for array in self.point_data],
                       cell_data=[replace(array, tag=0) for array in self.cell_data])

    def without(self, names: set[str]) -> Block:
        return replace(self, point_data=[a for a in self.point_data if a.name not in names],
                       cell_data=[a for a in self.cell_data if a.name not in names])


def encoded(text: str | bytes) -> bytes:
    letters = text if isinstance(text, bytes) else text.encode(errors="surrogateescape")
    if b"\0" in letters:
        raise ValueError(f"The text {text!r} holds a null character. Remove it.")
    return letters


def decoded(letters: bytes) -> str:
    return letters.decode(errors="surrogateescape")


def c_list(kind: Any, items: Sequence[Any]) -> Any:
    return (kind * len(items))(*items)


class Packer:
    """Makes the structs of a request, and keeps alive the memory that they point to."""

    def __init__(self) -> None:
        self._kept: list[Any] = []

    def address(self, values: NDArray[Any]) -> int:
        self._kept.append(np.require(values, values.dtype.newbyteorder("="), ["C", "A"]))
        return int(self._kept[-1].ctypes.data)

    def array(self, array: Array) -> abi.Array:
        values = array.values
        rows, components = values.shape if values.ndim == 2 else (len(values), 1)
        if values.dtype == bool:
            kind, values = abi.BIT, np.packbits(values)
        elif values.dtype == object:
            kind, values = abi.TEXT, self._pointers(values.ravel().tolist())
        else:
            kind = abi.NUMBER_TYPES.index(values.dtype.name)
        names = [encoded(name) for name in array.component_names]
        return abi.Array(self.address(values), kind, components, rows, encoded(array.name),
                         c_list(ctypes.c_char_p, names) if names else None, array.roles, array.tag)

    def _pointers(self, texts: list[Any]) -> NDArray[Any]:
        buffers = {text: ctypes.create_string_buffer(encoded(text)) for text in set(texts)}
        self._kept.append(buffers)
        addresses = {text: ctypes.addressof(buffer) for text, buffer in buffers.items()}
        return np.fromiter(map(addresses.__getitem__, texts), np.uintp, len(texts))

    def points(self, points: NDArray[Any]) -> abi.Array:
        is_refused = len(points) > abi.MAX_COUNT
        return abi.Array(rows=len(points)) if is_refused else self.array(Array(points))

    def cells(self, cells: CellList) -> abi.Cells:
        offsets = abi.Array() if cells.offsets is None else self.array(Array(cells.offsets))
        types = None if cells.types is None else self.address(cells.types.astype(np.uint8))
        return abi.Cells(self.array(Array(cells.connectivity)), offsets, types, cells.type)

    def blocks(self, blocks: Sequence[Block]) -> Any:
        return c_list(abi.Block, [abi.Block(
            self.points(block.points),
            c_list(abi.Cells, list(map(self.cells, block.cells))), len(block.cells),
            block.grid_size,
            c_list(abi.Array, list(map(self.array, block.point_data))), len(block.point_data),
            c_list(abi.Array, list(map(self.array, block.cell_data))), len(block.cell_data),
            encoded(block.name)) for block in blocks])


def _copy(address: int | None, dtype: Any, count: int) -> NDArray[Any]:
    values = np.empty(count, dtype)
    if address:
        ctypes.memmove(values.ctypes.data, address, values.nbytes)
    return values


def _values_of(array: abi.Array) -> NDArray[Any]:
    count = array.rows * array.components
    values: NDArray[Any]
    if array.type == abi.BIT:
        values = np.unpackbits(_copy(array.values, np.uint8, (count + 7) // 8))[:count].view(bool)
    elif array.type == abi.TEXT:
        addresses, places = np.unique(_copy(array.values, np.uintp, count), return_inverse=True)
        values = np.array([decoded(ctypes.string_at(at)) for at in addresses.tolist()],
                          object)[places]
    else:
        values = _copy(array.values, abi.NUMBER_TYPES[array.type], count)
    return values.reshape(array.rows, array.components)


def unpack_arrays(arrays: Any, count: int) -> list[Array]:
    """Copies, which outlive the result."""
    return [Array(_values_of(array), decoded(array.name), array.roles,
                  list(map(decoded, array.component_names[:array.components]))
                  if array.component_names else (),
                  array.tag, array.origin, bool(array.unchanged)) for array in arrays[:count]]


def unpack_block(block: abi.Block) -> Block:
    cells = [CellList(_values_of(cells.connectivity).ravel(), _values_of(cells.offsets).ravel(),
                      cells.type, origin=cells.origin)
             for cells in block.cells[:block.cell_list_count]]
    return Block(_values_of(block.points).reshape(-1, 3), cells,
                 point_data=unpack_arrays(block.point_data, block.point_array_count),
                 cell_data=unpack_arrays(block.cell_data, block.cell_array_count))
