"""A MovingMesh: what a step costs, whether that grows, and what it buys a solver."""

from __future__ import annotations

import re
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from surface_mmpde import AdaptWarning, MovingMesh, adapt
from surface_mmpde.examples import front as example
from surface_mmpde.examples.elements import sphere

import shapes
from report import table, target, worst
from workbench import Bench

MESHES = {"sphere5k": partial(sphere, 16), "sphere100k": partial(sphere, 71),
          "torus5k": partial(shapes.torus, (70, 36)),
          "torus100k": partial(shapes.torus, (316, 158))}
CASES = {"Field Gradient": dict(metric="field gradient"),
         "Field Hessian": dict(metric="field hessian"),
         "Field Hessian, Remesh": dict(metric="field hessian", connectivity="remesh")}
SETTLING, TIMED, LONG_RUN = 4, 9, 10_000
# Cuts of the sphere, time steps, and whether the mesh follows. In 150 steps no uniform mesh gets
# below an error of 0.031, so the one of equal error takes more.
FRONT_RUNS = [(12, 150, False), (36, 150, False), (44, 300, False), (12, 150, True)]


def _front(at: np.ndarray, shift: float) -> dict:
    x, y, _ = at.T / np.abs(at[:, 0]).max()
    return {"u": np.tanh(10 * (x - 0.3 * np.sin(3 * y) - shift))}


def _seconds(call: partial) -> float:
    """Of the processor, so that other work on the machine counts for little."""
    start = time.process_time()
    call()
    return time.process_time() - start


def _step_and_whole(name: str, case: str) -> list[float]:
    warnings.simplefilter("ignore", AdaptWarning)
    points, cells = MESHES[name]()
    edge = np.linalg.norm(points[cells[:, 0]] - points[cells[:, 1]], axis=1).mean()
    edge /= np.abs(points[:, 0]).max()
    options = dict(CASES[case], metric_array="u", interpolation="quadratic", number_of_threads=1)
    whole = min(_seconds(partial(adapt, points, cells, point_data=_front(points, 0), **options))
                for _ in range(3))
    mesh = MovingMesh(points, cells, **options)
    times = [_seconds(partial(mesh.step, point_data=_front(mesh.points, k * edge / 10)))
             for k in range(SETTLING + TIMED)]
    return [whole, float(np.median(times[SETTLING:]))]


def _long_run(case: str) -> dict:
    """The front swings to and fro, so that the tenths of the run compare."""
    warnings.simplefilter("ignore", AdaptWarning)
    mesh = MovingMesh(*sphere(5), metric_array="u", number_of_threads=1, shape_tolerance=0.01,
                      **CASES[case])
    times, memory = [], []
    for k in range(LONG_RUN):
        data = _front(mesh.points, 0.5 * np.sin(2 * np.pi * k / 200))
        times.append(_seconds(partial(mesh.step, point_data=data)))
        if k + 1 in (LONG_RUN // 10, LONG_RUN):
            status = Path("/proc/self/status").read_text()
            memory.append(int(re.search(r"VmRSS:\s*(\d+)", status)[1]))
    first, *_, last = np.median(np.reshape(times, (10, -1)), axis=1)
    return {"time": last / first, "memory": (memory[1] - memory[0]) / 1024}


def steps(bench: Bench) -> list[str]:
    runs = {(name, case): bench.once(f"moving-{name}-{case}", partial(_step_and_whole, name, case))
            for name in bench.chosen(list(MESHES)) for case in CASES}
    lines = table(["Mesh, on one thread", "Metric", "`adapt()` (ms)", "A step (ms)", "Ratio"],
                  [[*key, 1e3 * whole, 1e3 * step, step / whole]
                   for key, (whole, step) in runs.items()])
    lines.append(worst("a step over a whole `adapt()`", {
        ", ".join(key): step / whole for key, (whole, step) in runs.items()}, at_most=0.25))
    for case in () if bench.only else list(CASES)[1:]:
        run = bench.once(f"moving-long-{case}", partial(_long_run, case))
        lines += [target(f"{case}: the last of {LONG_RUN:,} steps over the first", run["time"],
                         at_most=1.2),
                  target(f"{case}: MiB of memory gained in them", run["memory"], at_most=2)]
    return lines


def front(bench: Bench) -> list[str]:
    rows = [["Follows the front" if follows else "Uniform", 20 * cuts ** 2, count,
             *bench.once(f"front-{cuts}-{count}-{follows}",
                         partial(example.run, cuts, count, follows))]
            for cuts, count, follows in FRONT_RUNS]
    return table(["Mesh", "Triangles", "Time steps", "L2 error", "Seconds"], rows)
