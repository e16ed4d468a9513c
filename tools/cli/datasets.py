"""Small questions about VTK data and ParaView proxies."""

from typing import Any, Iterator

import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy


def output_of(proxy: Any) -> Any:
    return proxy.GetClientSideObject().GetOutputDataObject(0)


def source_of(data: Any) -> Any:
    """A pipeline source that gives `data`, and has no time steps or file behind it."""
    source = simple.TrivialProducer()
    source.GetClientSideObject().SetOutput(data)
    source.UpdatePipeline()
    return source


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
    return sum(block.GetNumberOfCells() for block in blocks(data))


def array_names(attributes: Any) -> list[str]:
    return [attributes.GetArrayName(k) for k in range(attributes.GetNumberOfArrays())]


def points_of(data: Any) -> np.ndarray:
    return vtk_to_numpy(data.GetPoints().GetData())


def single_precision_damage(points: np.ndarray) -> float:
    """How far rounding to float moves `points`, or 0 if that is under 1% of their spacing."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return 0
    spacing = np.linalg.norm(np.ptp(points, axis=0)) / np.sqrt(len(points))
    with np.errstate(over="ignore"):
        moved = float(np.abs(points.astype(np.float32) - points).max())
    return moved if moved > 0.01 * spacing else 0
