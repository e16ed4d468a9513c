"""Measures of a mesh that owe nothing to the product: NumPy, SciPy and stock VTK only.

A mesh is `points` (n x 3) and `cells` (two columns for segments, three for triangles).
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData

COLLAPSED_ALIGNMENT = 1e6
TINY = 1e-300


def to_polydata(points: np.ndarray, cells: np.ndarray) -> vtkPolyData:
    """Segments become lines; anything wider becomes polygons."""
    data, vtk_points, array = vtkPolyData(), vtkPoints(), vtkCellArray()
    vtk_points.SetData(numpy_to_vtk(np.ascontiguousarray(points), deep=True))
    ids = numpy_to_vtkIdTypeArray(cells.astype(np.int64).ravel(), deep=True)
    array.SetData(cells.shape[1], ids)
    data.SetPoints(vtk_points)
    (data.SetLines if cells.shape[1] == 2 else data.SetPolys)(array)
    return data


def points_of(data: vtkPolyData) -> np.ndarray:
    return vtk_to_numpy(data.GetPoints().GetData()).astype(float)


def from_polydata(data: vtkPolyData) -> tuple[np.ndarray, np.ndarray]:
    """Points and triangles, or, where there are no triangles, the segments of the polylines."""
    if data.GetNumberOfPolys():
        ids = vtk_to_numpy(data.GetPolys().GetConnectivityArray())
        return points_of(data), ids.reshape(-1, 3).astype(np.int64)
    ids = vtk_to_numpy(data.GetLines().GetConnectivityArray()).astype(np.int64)
    last = vtk_to_numpy(data.GetLines().GetOffsetsArray())[1:] - 1
    first = np.setdiff1d(np.arange(len(ids)), last)
    return points_of(data), np.c_[ids[first], ids[first + 1]]


def with_array(data: vtkPolyData, name: str, values: np.ndarray,
               where: str = "Point") -> vtkPolyData:
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    getattr(data, f"Get{where}Data")().AddArray(array)
    return data


def first_coincident(points: np.ndarray) -> np.ndarray:
    """For each point, the first that has the very same coordinates."""
    _, first, group = np.unique(points + 0.0, axis=0, return_index=True, return_inverse=True)
    return first[group]


def welded(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The cells on one of each set of coincident points, without those that repeat a point."""
    cells = first_coincident(points)[cells]
    return cells[(cells != np.roll(cells, 1, axis=1)).all(axis=1)]


def diagonal(points: np.ndarray) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def rms(vectors: np.ndarray) -> float:
    return float(np.sqrt((vectors**2).sum(axis=1).mean()))


def normals(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Each triangle's normal, twice as long as its area."""
    a, b, c = (points[cells[:, i]] for i in range(3))
    return np.cross(b - a, c - a)


def size_and_shape(points: np.ndarray, cells: np.ndarray,
                   metric: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Each element's size in the metric and its alignment measure (1 is equilateral).

    `metric` holds, for each point, a scalar w (M = w I) or a 3 x 3 tensor.
    """
    edges = points[cells[:, 1:]] - points[cells[:, :1]]
    if metric is not None and metric.ndim == 1:
        edges = edges * np.sqrt(metric[cells].mean(axis=1))[:, None, None]
    elif metric is not None:
        edges = edges @ np.linalg.cholesky(metric[cells].mean(axis=1))
    if cells.shape[1] == 2:
        return np.linalg.norm(edges[:, 0], axis=1), np.ones(len(cells))
    u, v = edges[:, 0], edges[:, 1]
    area = np.maximum(np.linalg.norm(np.cross(u, v), axis=1) / 2, np.sqrt(TINY))
    return area, (_dot(u, u) + _dot(v, v) + _dot(u - v, u - v)) / (4 * np.sqrt(3) * area)


def quality(points: np.ndarray, cells: np.ndarray,
            metric: np.ndarray | None = None) -> dict[str, float]:
    size, shape = size_and_shape(points, cells, metric)
    relative = size / size.mean()
    return {
        "Qeq": relative.max(),
        "Qeq_min": relative.min(),
        "Qeq_inverse": (1 / size).max() / (1 / size).mean(),  # What the paper's examples print.
        "size_spread": np.log(relative).std(),
        "Qali": shape.max(),
        "Qali_p99": np.percentile(shape, 99),
        "Qali_mean": 1 / np.mean(1 / shape),
    }


def energy(points: np.ndarray, cells: np.ndarray, metric: np.ndarray | None = None,
           theta: float = 1 / 3, p: float = 1.5) -> float:
    """The meshing energy, with the metric scaled so that this mesh has total size 1."""
    size, shape = size_and_shape(points, cells, metric)
    m = cells.shape[1] - 1
    power = p * m / 2
    density = m**power * (theta * shape**power + 1 - 2 * theta)
    return float(np.mean((size / size.mean()) ** (1 - p) * density))


def new_folds(before: np.ndarray, after: np.ndarray, cells: np.ndarray) -> int:
    """Pairs of neighbours that met at under 60 degrees of turn and now turn by over 90."""
    if cells.shape[1] == 2:
        facets, forward = cells.ravel(), np.arange(cells.size) % 2 == 0
    else:
        edges = _edges(cells)
        facets = edges.min(axis=1) * (cells.max() + 1) + edges.max(axis=1)
        forward = edges[:, 0] < edges[:, 1]
    order = np.argsort(facets, kind="stable")
    _, first, count = np.unique(facets[order], return_index=True, return_counts=True)
    left, right = order[first[count == 2]], order[first[count == 2] + 1]
    sign = np.where(forward[left] != forward[right], 1, -1)
    width = cells.shape[1]

    def cosines(points: np.ndarray) -> np.ndarray:
        way = normals(points, cells) if width == 3 else points[cells[:, 1]] - points[cells[:, 0]]
        way /= np.maximum(np.linalg.norm(way, axis=1), TINY)[:, None]
        return sign * _dot(way[left // width], way[right // width])

    return int(np.sum((cosines(before) > 0.5) & (cosines(after) < 0)))


def samples(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Vertices, edge midpoints and centroids."""
    edges = np.sort(_edges(cells), axis=1)
    low, high = np.divmod(np.unique(edges[:, 0] * len(points) + edges[:, 1]), len(points))
    return np.vstack([points[np.unique(cells)], (points[low] + points[high]) / 2,
                      points[cells].mean(axis=1)])


def shape_error(before: np.ndarray, after: np.ndarray, cells: np.ndarray) -> float:
    """Two-sided sampled Hausdorff distance, as a fraction of the bounding-box diagonal."""
    there = farthest(samples(after, cells), before, cells)
    back = farthest(samples(before, cells), after, cells)
    return max(there, back) / diagonal(before)


def farthest(queries: np.ndarray, points: np.ndarray, cells: np.ndarray) -> float:
    """The exact largest distance from a query point to the cells."""
    corners = points[cells[:, [0, 1, -1]]]
    centroids = cKDTree(corners.mean(axis=1))
    bound = np.concatenate([
        _to_triangles(chunk, corners[centroids.query(chunk)[1]])
        for chunk in np.array_split(queries, len(queries) // 20000 + 1)])
    boxes = _BoxTree(corners[centroids.indices])
    order = np.argsort(-bound)
    worst, done = 1e-13 * diagonal(points), 0
    while done < len(order) and bound[order[done]] > worst:
        batch = order[done:done + min(done + 16, 2048)]
        worst = max(worst, boxes.distances(queries[batch], bound[batch]).max())
        done += len(batch)
    return float(worst)


class _BoxTree:
    """Bounding boxes over triangles that come in a spatial order, two children to a box."""

    def __init__(self, corners: np.ndarray):
        self.corners = corners
        self.levels = [(corners.min(axis=1), corners.max(axis=1))]
        while len(self.levels[0][0]) > 1:
            low, high = self.levels[0]
            pairs = np.arange(0, len(low), 2)
            self.levels.insert(0, (np.minimum.reduceat(low, pairs),
                                   np.maximum.reduceat(high, pairs)))

    def distances(self, queries: np.ndarray, bound: np.ndarray) -> np.ndarray:
        """Each query's distance to the triangles, which is known to be at most its `bound`."""
        query, box = np.arange(len(queries)), np.zeros(len(queries), int)
        for low, high in self.levels[1:]:
            query = np.repeat(query, 2)
            box = np.minimum((2 * box[:, None] + [0, 1]).ravel(), len(low) - 1)
            at = queries[query]
            gap = at - np.clip(at, low[box], high[box])
            near = _dot(gap, gap) <= bound[query] ** 2
            query, box = query[near], box[near]
        best = bound.copy()
        np.minimum.at(best, query, _to_triangles(queries[query], self.corners[box]))
        return best


def _dot(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i", u, v)


def _edges(cells: np.ndarray) -> np.ndarray:
    return np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2)


def _to_triangles(x: np.ndarray, corners: np.ndarray) -> np.ndarray:
    a, b, c = np.moveaxis(corners, 1, 0)
    normal = np.cross(b - a, c - a)
    inside = _dot(normal, normal) > 0
    best = np.full(len(x), np.inf)
    for u, v in ((a, b), (b, c), (c, a)):
        side, offset = v - u, x - u
        t = np.clip(_dot(offset, side) / np.maximum(_dot(side, side), TINY), 0, 1)
        best = np.minimum(best, np.linalg.norm(offset - t[:, None] * side, axis=1))
        inside &= _dot(np.cross(side, offset), normal) >= 0
    height = np.abs(_dot(x - a, normal)) / np.maximum(np.linalg.norm(normal, axis=1), TINY)
    return np.where(inside, np.minimum(height, best), best)
