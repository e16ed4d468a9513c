"""Small inputs whose right answers are known."""

import numpy as np
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid

import shapes
from measures import to_polydata

GATHER = dict(Metric="Formula", MetricFormula="1+6*x+3*y")  # Moves most vertices by cells' widths.


def square(cells=10, left=0.0):
    """A shaken unit square in z = 0."""
    return shapes.grid(lambda u, v: (u + left, v, 0 * u), (cells, cells))


def halves(cells=10):
    """Two squares that meet at x = 1, each with its own points."""
    return square(cells), square(cells, left=1.0)


def joined(*meshes):
    starts = np.cumsum([0] + [len(points) for points, _ in meshes])
    return (np.vstack([points for points, _ in meshes]),
            np.vstack([cells + start for (_, cells), start in zip(meshes, starts)]))


def soup(points, cells):
    return points[cells.ravel()], np.arange(cells.size).reshape(cells.shape)


def polygons(points, faces, kind="Polys"):
    """Polydata with cells of any lengths."""
    data = to_polydata(np.array(points, float), np.empty((0, 3), int))
    return with_cells(data, kind, faces)


def with_cells(data, kind, cells):
    array = getattr(data, f"Get{kind}")().NewInstance()
    for cell in cells:
        array.InsertNextCell(len(cell), [int(i) for i in cell])
    getattr(data, f"Set{kind}")(array)
    return data


def unstructured(points, typed_cells):
    grid = vtkUnstructuredGrid()
    grid.SetPoints(polygons(points, []).GetPoints())
    for kind, cell in typed_cells:
        grid.InsertNextCell(kind, len(cell), [int(i) for i in cell])
    return grid


def with_strings(data, name, words, where="Point"):
    array = vtkStringArray()
    array.SetName(name)
    for word in words:
        array.InsertNextValue(str(word))
    getattr(data, f"Get{where}Data")().AddArray(array)
    return data


def strings_of(data, name, where="Point"):
    array = getattr(data, f"Get{where}Data")().GetAbstractArray(name)
    return [array.GetValue(i) for i in range(array.GetNumberOfValues())]


def cell_under(at, points, cells):
    """For each place in z = 0, the triangle that holds it and its barycentric coordinates there."""
    corners = np.concatenate([points[cells][..., :2], np.ones((*cells.shape, 1))], axis=2)
    weights = np.einsum("pa,cak->pck", np.c_[at[:, :2], np.ones(len(at))], np.linalg.inv(corners))
    found = weights.min(axis=2).argmax(axis=1)
    return found, weights[np.arange(len(at)), found]
