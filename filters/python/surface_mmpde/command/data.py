"""Questions about what was read, which is a Mesh or one of VTK's data objects."""

from __future__ import annotations

from typing import Any, Iterator

import numpy as np

from ..formats.mesh import Mesh


def blocks(data: Any) -> Iterator[Any]:
    """The data set itself, or each leaf of a composite one. Empty ones are left out."""
    if data.IsA("vtkCompositeDataSet"):
        leaves = data.NewIterator()
        leaves.InitTraversal()
        while not leaves.IsDoneWithTraversal():
            yield from blocks(leaves.GetCurrentDataObject())
            leaves.GoToNextItem()
    elif data.IsA("vtkDataSet") and data.GetNumberOfPoints():
        yield data


def count_cells(data: Any) -> int:
    if isinstance(data, Mesh):
        return len(data.sizes)
    return sum(block.GetNumberOfCells() for block in blocks(data))


def bounds_of(data: Any) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest corner of the bounding box."""
    points = data.points.astype(float) if isinstance(data, Mesh) else np.vstack(
        [np.reshape(block.GetBounds(), (3, 2)).T for block in blocks(data)])
    return points.min(axis=0), points.max(axis=0)


def array_names(data: Any, where: str) -> set[str]:
    """`where` is points or cells."""
    if isinstance(data, Mesh):
        return set(data.point_data if where == "points" else data.cell_data)
    owners = [block.GetPointData() if where == "points" else block.GetCellData()
              for block in blocks(data)]
    names = [owner.GetArrayName(k) for owner in owners for k in range(owner.GetNumberOfArrays())]
    return set(map(text_of, filter(None, names)))


def text_of(name: str | bytes) -> str:
    """VTK gives bytes for what is not UTF-8."""
    return name.decode(errors="surrogateescape") if isinstance(name, bytes) else name
