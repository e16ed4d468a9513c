"""A steep front that a wind carries round the sphere: du/dt + div(u wind) = 0.

The mesh follows the front, and the solver takes the mesh's velocity off the wind, so u is never
resampled.
"""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from surface_mmpde import MovingMesh
from surface_mmpde.examples.elements import (Values, areas_and_slopes, mass, solve, sphere, times,
                                             unit)

AXIS, END = np.array([0, -0.6, 0.8]), np.pi / 2


def exact(t: float, at: Values) -> Values:
    centre = np.array([np.cos(t), 0.8 * np.sin(t), 0.6 * np.sin(t)])
    return np.asarray(np.tanh((unit(at) @ centre - 0.85) / 0.03))


def frames(cuts: int, steps: int, follows: bool) -> Iterator[tuple[Values, Values, Values]]:
    """The points, the cells and u, at the start and after each step."""
    (points, cells), dt = sphere(cuts), END / steps
    mesh = MovingMesh(points, cells, surface="formula", surface_formula="x^2+y^2+z^2-1",
                      metric="field hessian", metric_array="u", concentration=3,
                      shape_tolerance=0.01, number_of_threads=1)
    for _ in range(5 if follows else 0):
        points = mesh.step(point_data={"u": exact(0, points)}).points
    u = exact(0, points)
    yield points, cells, u
    for _ in range(steps):
        old, velocity = points, 0
        if follows:
            result = mesh.step(dt, point_data={"u": u})
            points, velocity = result.points, result.point_data["MeshVelocity"]
        middle = (old + points) / 2
        wind = (np.cross(AXIS, middle) - velocity)[cells]
        areas, slopes = areas_and_slopes(middle, cells)
        flux = np.einsum("k,kia,kja->kij", areas / 12, slopes, wind + wind.sum(1, keepdims=True))
        u = solve(mass(points, cells) - dt / 2 * flux, cells,
                  times(mass(old, cells) + dt / 2 * flux, cells, u), u)
        yield points, cells, u


def error(points: Values, cells: Values, u: Values) -> float:
    """In L2, at the end."""
    weights = np.array([(i, j, 4 - i - j) for i in range(5) for j in range(5 - i)]) / 5 + 1 / 15
    wrong = u[cells] @ weights.T - exact(END, weights @ points[cells])
    return float(np.sqrt(areas_and_slopes(points, cells)[0] @ (wrong ** 2).mean(1)))


def run(cuts: int, steps: int, follows: bool) -> tuple[float, float]:
    """The error, and the processor's seconds."""
    start = time.process_time()
    for last in frames(cuts, steps, follows):
        pass
    seconds = time.process_time() - start
    return error(*last), seconds


if __name__ == "__main__":
    for follows in False, True:
        print("2,880 triangles that {}: error {:.4f} in {:.1f} s".format(
            "follow" if follows else "stand still", *run(12, 150, follows)))
