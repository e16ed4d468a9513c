"""Fields and surfaces with known formulas, and the error of a mesh on them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

import harness
import shapes
from measures import size_and_shape, to_polydata, with_array
from shapes import Mesh

Function = Callable[[np.ndarray], np.ndarray]

GRADIENT = {"Metric": "Field Gradient"}
HESSIAN = {"Metric": "Field Hessian", "Anisotropic": 0}
ANISOTROPIC = {"Metric": "Field Hessian", "Anisotropic": 1}

# The centroids of the upright triangles among the 25 that a triangle is cut into.
LATTICE = np.array([(i, j, 4 - i - j) for i in range(5) for j in range(5 - i)]) / 5 + 1 / 15


def l2_norm(mesh: Mesh, error: Callable[[np.ndarray], np.ndarray]) -> float:
    """Of error(points), which takes the LATTICE of each triangle, as cells x 15 x 3."""
    points, cells = mesh
    values = error(np.einsum("sj,kja->ksa", LATTICE, points[cells]))
    return float(np.sqrt((values**2).mean(axis=1) @ size_and_shape(points, cells)[0]))


def on_sphere(at: np.ndarray) -> np.ndarray:
    return at / np.linalg.norm(at, axis=-1, keepdims=True)


def sheet(cells: int, height: Function = np.zeros_like) -> Mesh:
    """z = height(x) over the unit square, irregular."""
    return shapes.grid(lambda u, v: (u, v, height(u)), (cells, cells))


@dataclass
class Problem:
    mesh: Mesh
    fine: Callable[[], Mesh]
    field: Function
    project: Function = np.asarray  # Onto the true surface.

    def data(self, mesh: Mesh | None = None) -> Any:
        points, cells = mesh or self.mesh
        return with_array(to_polydata(points, cells), "u", self.field(points))

    def adapt(self, reference: bool = False, **properties: Any) -> harness.Result:
        if reference:
            properties.update(Surface="Reference",
                              ReferenceSurface=harness.source(self.data(self.fine())))
        data = to_polydata(*self.mesh) if reference else self.data()
        return harness.adapt(data, MetricArray=["POINTS", "u"], **properties)

    def error(self, mesh: Mesh, values: np.ndarray | None = None) -> float:
        """Of the linear interpolant of `values`, or else of the field computed at the points."""
        points, cells = self.project(mesh[0]), mesh[1]
        values = self.field(points) if values is None else values
        return l2_norm((points, cells),
                       lambda at: self.field(self.project(at)) - values[cells] @ LATTICE.T)

    def gain(self, mesh: Mesh, values: np.ndarray | None = None) -> float:
        return self.error(self.mesh) / self.error(mesh, values)


def _front(at: np.ndarray) -> np.ndarray:
    return np.tanh(15 * (at[..., 2] - 0.3 * np.sin(3 * at[..., 0])))


def _peak(at: np.ndarray) -> np.ndarray:
    return np.exp(-((at[..., 0] - 0.45) ** 2 + (at[..., 1] - 0.55) ** 2) / 0.06**2)


def _crossing(at: np.ndarray) -> np.ndarray:
    x, y = at[..., 0], at[..., 1]
    return np.tanh(30 * (y - 0.3 * x - 0.35)) + np.tanh(30 * (x + 0.2 * y - 0.6))


def _layer(at: np.ndarray) -> np.ndarray:
    return np.exp(-at[..., 1] / 0.025)


def _arch(x: np.ndarray) -> np.ndarray:
    return 0.2 * np.sin(np.pi * x)


PROBLEMS = {
    "Wavy front": Problem(shapes.icosphere(4), lambda: shapes.icosphere(6), _front, on_sphere),
    "Narrow peak": Problem(sheet(40), lambda: sheet(160), _peak),
    "Crossing fronts": Problem(sheet(40), lambda: sheet(160), _crossing),
    "Boundary layer": Problem(sheet(40, _arch), lambda: sheet(160, _arch), _layer),
}


@dataclass
class Shape:
    mesh: Mesh
    formula: str
    distance: Function  # From the true surface, to first order.

    def adapt(self, **properties: Any) -> harness.Result:
        return harness.adapt(to_polydata(*self.mesh), Surface="Formula",
                             SurfaceFormula=self.formula, Features="Ignore", **properties)

    def error(self, mesh: Mesh) -> float:
        return l2_norm(mesh, self.distance)


AXES = np.array([1, 1, 3])


def _ellipsoid() -> Mesh:
    """A sphere's points, moved along their rays."""
    points, cells = shapes.icosphere(3)
    return points / np.linalg.norm(points / AXES, axis=1, keepdims=True), cells


def _from_ellipsoid(at: np.ndarray) -> np.ndarray:
    return (((at / AXES) ** 2).sum(axis=-1) - 1) / np.linalg.norm(2 * at / AXES**2, axis=-1)


def _tube(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, ...]:
    return np.cos(2 * np.pi * u), 0.4 * np.sin(2 * np.pi * u), 4 * v


def _from_tube(at: np.ndarray) -> np.ndarray:
    x, y = at[..., 0], at[..., 1]
    return (x**2 + y**2 / 0.16 - 1) / np.hypot(2 * x, 2 * y / 0.16)


SHAPES = {
    "Ellipsoid": Shape(_ellipsoid(), "x^2+y^2+z^2/9-1", _from_ellipsoid),
    "Oval tube": Shape(shapes.grid(_tube, (32, 24), (True, False)), "x^2+y^2/0.16-1", _from_tube),
}
