"""Quads that are kept, against the same mesh cut into triangles."""

from __future__ import annotations

from functools import partial

import numpy as np

import harness
import measures
import quad_meshes
from report import table, worst
from timing import THREADS, best_seconds, warm_up
from workbench import Bench

FRONT = {"Metric": "Field Hessian", "MetricArray": ["POINTS", "u"], "Anisotropic": 1}
# Name: the mesh, and the filter's properties.
CASES = {
    "sphere": (partial(quad_meshes.sphere, 90, 0.24), {}),
    "sphere-front": (partial(quad_meshes.sphere, 50), FRONT),
    "cube": (partial(quad_meshes.cube, 50, 0.24), {}),
    "graded-shell": (partial(quad_meshes.sheet, 150, 0.2, lambda u, v: (
        u * (1 + u), v, 0.2 * np.sin(5 * u) * np.cos(4 * v))), {}),
}


def _measure(name: str, keeps: bool) -> dict:
    make, properties = CASES[name]
    points, quads = make()
    data = measures.to_polydata(points, quads if keeps else quad_meshes.halves(quads))
    measures.with_array(data, "u", np.tanh(15 * (points[:, 2] - 0.3 * np.sin(3 * points[:, 0]))))
    run = partial(harness.adapt, data, KeepPolygons=int(keeps), NumberOfThreads=THREADS,
                  **properties)
    warm_up()
    result = run()
    return {"quads": len(quads), "steps": len(result.array("Row", "Time")) - 1,
            "seconds": best_seconds(result.seconds, lambda: run().seconds),
            "jacobian": quad_meshes.least_sines(measures.points_of(result.data), quads).min()}


def section(bench: Bench) -> list[str]:
    rows, ratios = [], {}
    for name in bench.chosen(list(CASES)):
        cut, kept = (bench.once(f"quads-{name}-{keeps}", partial(_measure, name, keeps))
                     for keeps in (False, True))
        ratios[name] = kept["seconds"] / cut["seconds"]
        rows.append([name, kept["quads"], *(run[figure] for run in (cut, kept)
                                            for figure in ("seconds", "steps", "jacobian")),
                     ratios[name]])
    columns = ["Steps", "Least scaled Jacobian"]
    return [*table(["Mesh", "Quads", "Cut (s)", *columns, "Kept (s)", *columns, "Ratio"], rows),
            worst(f"time of quads over their triangles, on {THREADS} threads", ratios, at_most=1.5)]
