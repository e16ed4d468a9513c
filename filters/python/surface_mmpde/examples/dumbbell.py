"""Mean curvature flow of a dumbbell, until its neck is about to pinch off.

The solver moves the surface, and Remesh keeps small, good triangles where it bends most.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from surface_mmpde import MovingMesh, Result
from surface_mmpde.examples.elements import Values, areas_and_slopes, mass, solve, sphere, times


def flowed(points: Values, cells: Values, dt: float) -> Values:
    """Dziuk's step for dx/dt = the Laplace-Beltrami operator of x."""
    (areas, slopes), masses = areas_and_slopes(points, cells), mass(points, cells)
    matrix = masses + dt * np.einsum("k,kia,kja->kij", areas, slopes, slopes)
    return np.stack([solve(matrix, cells, times(masses, cells, x), x) for x in points.T], axis=1)


def neck(points: Values) -> float:
    return float(np.hypot(*points[abs(points[:, 0]) < 0.3, 1:].T).min())


def frames(cuts: int = 14, thinnest: float = 0.02) -> Iterator[tuple[float, Result]]:
    """The time and the mesh, at the start and after each step."""
    points, cells = sphere(cuts)
    waist = 0.2 + 1.1 * np.sin(np.pi / 2 * points[:, 0]) ** 4
    mesh = MovingMesh(points * np.c_[np.full(len(points), 2), waist, waist], cells,
                      connectivity="remesh", metric="curvature", surface="smooth fit")
    t = 0.0
    yield t, mesh.step()
    while neck(mesh.points) > thinnest:
        dt = 0.04 * neck(mesh.points) ** 2
        t += dt
        yield t, mesh.step(points=flowed(mesh.points, np.asarray(mesh.cells), dt))


if __name__ == "__main__":
    for t, result in frames():
        print(f"t = {t:.5f}: neck {neck(result.points):.3f}, {len(result.cells)} triangles, "
              f"smallest angle {result.report['MinAngle']:.0f} degrees")
