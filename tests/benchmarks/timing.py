"""One timed run of the filter or of a peer."""

from __future__ import annotations

import ctypes
import hashlib
import os
import re
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkPolyData

import harness
import measures
import peers
import shapes
from workbench import Bench

THREADS = 2
REPEATS, ENOUGH_SECONDS = 5, 1.0
LARGEST_JUDGED = 30_000  # Triangles; the distance between larger meshes takes too long.


def best_seconds(first: float, again: Callable[[], float]) -> float:
    """The shortest of up to five runs: other work on the machine only ever adds time."""
    times = [first]
    while len(times) < REPEATS and sum(times) < ENOUGH_SECONDS:
        times.append(again())
    return min(times)


def warm_up() -> None:
    """Pages the libraries in and starts the threads, which a session does only once."""
    harness.adapt(measures.to_polydata(*shapes.torus()), NumberOfThreads=THREADS)


def _memory(field: str) -> int:
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def _reset_peak_memory() -> int:
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    return _memory("VmRSS")


def time_filter(data: vtkPolyData, **properties: object) -> dict:
    warm_up()
    resident = _reset_peak_memory()
    result = harness.adapt(data, **properties)
    peak = _memory("VmHWM") - resident
    points, cells = result.mesh
    return {
        "seconds": best_seconds(result.seconds, lambda: harness.adapt(data, **properties).seconds),
        "bytes": peak,
        "elements": len(cells),
        "energy": measures.energy(points, cells),
        "status": result.status,
        "history": [result.array("Row", name).tolist() for name in ("Time", "Energy")],
        "digest": hashlib.sha1(points.tobytes()).hexdigest(),
    }


def ours(bench: Bench, name: str, threads: int = THREADS) -> dict:
    """Default settings, from the input polydata to the output polydata."""
    return bench.once(f"ours-{name}-{threads}",
                      lambda: time_filter(bench.surface(name), NumberOfThreads=threads))


def of_build(bench: Bench, plugin: Path, name: str, key: str) -> dict:
    """As ours(), for any build of the plugin: the measuring process has not loaded one yet."""
    def measure() -> dict:
        os.environ["SURFACE_MMPDE_PLUGIN"] = str(plugin)
        return time_filter(bench.surface(name), NumberOfThreads=THREADS)

    return bench.once(f"build-{hashlib.sha1(bytes(plugin)).hexdigest()}-{name}-{key}", measure)


def judge(before: np.ndarray, after: np.ndarray, cells: np.ndarray) -> dict:
    small = len(cells) <= LARGEST_JUDGED
    return {
        "energy": measures.energy(after, cells),
        "Qali": measures.quality(after, cells)["Qali"],
        "new_folds": measures.new_folds(before, after, cells),
        "shape_error": measures.shape_error(before, after, cells) if small else float("nan"),
    }


def _smoothed(bench: Bench, name: str, peer: peers.Peer) -> dict | None:
    mesh = measures.from_polydata(bench.surface(name))
    try:
        seconds, (points, _) = peer(mesh)
    except peers.Refused:
        return None
    return {"seconds": best_seconds(seconds, lambda: peer(mesh)[0]),
            **judge(mesh[0], points, mesh[1])}


def cgal(bench: Bench, name: str, method: str) -> dict:
    """One of CGAL's smoothers; None if it refuses the mesh."""
    measure = partial(_smoothed, bench, name, peers.cgal(bench, method))
    return bench.once(f"cgal-{name}-{method}", measure, ours=False)


def mmg(bench: Bench, name: str) -> dict:
    """Mmg with the connectivity fixed."""
    measure = partial(_smoothed, bench, name, peers.from_pypi(bench, "mmg-fixed"))
    return bench.once(f"mmg-{name}", measure, ours=False)
