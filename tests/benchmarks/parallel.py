"""MPI ranks of one thread each against one process, on a million triangles."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import downstream
import measures
from report import table, target, verdict
from workbench import ROOT, Bench

MESH, REMESHED = "torus1m", "torus100k"
RUNS = [(1, "wedges"), (2, "wedges"), (4, "wedges"), (2, "on rank 0"), (2, "inner and outer"),
        (4, "inner and outer")]
SKIPPED = 77
MIB = 2**20


def owners_of(centres: np.ndarray, ranks: int, layout: str) -> np.ndarray:
    """On a torus, vertices flow outwards: along the seams of wedges, and across the others."""
    x, y, _ = centres.T
    key = {"wedges": np.arctan2(y, x), "inner and outer": np.hypot(x, y)}.get(layout)
    if key is None:
        return np.zeros(len(x), int)
    return np.argsort(np.argsort(key)) * ranks // len(x)


def launch(folder: Path, mesh: downstream.Mesh, ranks: int, layout: str,
           connectivity: str) -> tuple[list[dict], list[np.ndarray]]:
    """Each rank's figures, and the numbers of its points in the whole mesh."""
    points, cells = mesh
    owners, ids = owners_of(points[cells].mean(axis=1), ranks, layout), []
    for rank in range(ranks):
        used, corners = np.unique(cells[owners == rank], return_inverse=True)
        np.savez(folder / f"{rank}.npz", points=points[used], cells=corners.reshape(-1, 3))
        ids.append(used)
    subprocess.run(
        [ROOT / "tests" / "parallel" / "loopback.sh", "mpiexec", "-n", str(ranks), "pvbatch",
         "--dr", "--symmetric", Path(__file__).with_name("parallel_rank.py"), folder, connectivity],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}, timeout=3600, check=True)
    return [json.loads((folder / f"{rank}.json").read_text()) for rank in range(ranks)], ids


def measure_remesh(bench: Bench, name: str, ranks: int) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        mesh = measures.from_polydata(bench.surface(name))
        figures, _ = launch(Path(folder), mesh, ranks, "wedges", "Remesh")
        angles = np.concatenate([np.load(path) for path in Path(folder).glob("*-angles.npy")])
    return {"seconds": max(rank["seconds"] for rank in figures), "angle": angles.mean(),
            "count": len(angles), "peak": max(rank["peak"] for rank in figures) / MIB}


def remesh_lines(bench: Bench, name: str) -> list[str]:
    runs = {ranks: bench.once(f"parallel-remesh-{name}-{ranks}",
                              partial(measure_remesh, bench, name, ranks)) for ranks in (1, 2, 4)}
    one = runs[1]
    return [*table(["Ranks", "Time (s)", "Speed over one", "Largest peak (MiB)", "Of one's peak",
                    "Triangles", "Mean smallest angle (°)"],
                   [[ranks, run["seconds"], one["seconds"] / run["seconds"], run["peak"],
                     f"{run['peak'] / one['peak']:.0%}", run["count"], run["angle"]]
                    for ranks, run in runs.items()]),
            target("speed of 2 ranks over one", one["seconds"] / runs[2]["seconds"], at_least=1.6),
            target("largest peak of 4 ranks over one's", runs[4]["peak"] / one["peak"],
                   at_most=0.4),
            target("largest difference from one process's mean angle, in degrees",
                   max(abs(run["angle"] - one["angle"]) for run in runs.values()), at_most=1),
            target("largest difference from one process's count, in percent",
                   max(100 * abs(run["count"] / one["count"] - 1) for run in runs.values()),
                   at_most=2)]


def refusal() -> str | None:
    """Why MPI cannot be run on loopback alone, if it cannot."""
    probe = subprocess.run([ROOT / "tests" / "parallel" / "loopback.sh", "true"],
                           capture_output=True, text=True)
    return probe.stderr if probe.returncode == SKIPPED else None


def remeshed(bench: Bench) -> list[str]:
    bench.chosen([REMESHED])
    if reason := refusal():
        return [reason]
    return ["`Remesh`, on a torus of 100,000 triangles:", "", *remesh_lines(bench, REMESHED)]


def measure(bench: Bench, ranks: int, layout: str) -> dict:
    points, cells = measures.from_polydata(bench.surface(MESH))
    after = points.copy()
    with tempfile.TemporaryDirectory() as name:
        figures, ids = launch(Path(name), (points, cells), ranks, layout, "Fixed")
        moved = [(used, np.load(Path(name) / f"{rank}.npy")) for rank, used in enumerate(ids)
                 if len(used)]
    for used, copies in moved:
        after[used] = copies
    return {"ranks": figures, "seconds": max(rank["seconds"] for rank in figures),
            "peak": max(rank["peak"] for rank in figures), "steps": figures[0]["steps"],
            "energy": measures.energy(after, cells),
            "folds": measures.new_folds(points, after, cells),
            "cracks": sum(int((after[used] != copies).any(axis=1).sum()) for used, copies in moved)}


def traffic_row(key: tuple[int, str], run: dict) -> list[object]:
    """The busiest rank's. A step's share is what a run sends beyond one that only measures."""
    def each_step(name: str) -> float:
        return max(rank["run"][name] - rank["setup"][name] for rank in run["ranks"]) / run["steps"]

    halo = max(rank["run"]["halo"] / rank["run"]["cells"] for rank in run["ranks"])
    return [*key, f"{halo:.0%}", run["ranks"][0]["run"]["growths"],
            max(rank["setup"]["bytes"] for rank in run["ranks"]) / MIB,
            round(each_step("reductions")), round(each_step("messages")), each_step("bytes") / MIB]


def section(bench: Bench) -> list[str]:
    bench.chosen([MESH])
    if reason := refusal():
        return [reason]
    runs = {key: bench.once(f"parallel-{key[0]}-{key[1]}", lambda key=key: measure(bench, *key))
            for key in RUNS}
    serial, two, four = (runs[ranks, "wedges"] for ranks in (1, 2, 4))
    return [
        *table(["Ranks", "Pieces", "Time (s)", "Speed over one", "Largest peak (MiB)",
                "Of one's peak", "Steps", "Energy"],
               [[*key, run["seconds"], serial["seconds"] / run["seconds"], run["peak"] / MIB,
                 f"{run['peak'] / serial['peak']:.0%}", run["steps"], f"{run['energy']:.5f}"]
                for key, run in runs.items()]),
        *table(["Ranks", "Pieces", "Halo over own cells", "Times widened", "Set-up (MiB)",
                "Reductions a step", "Messages a step", "MiB a step"],
               [traffic_row(key, run) for key, run in runs.items() if key[0] > 1]),
        target("speed of 2 ranks over one, on wedges", serial["seconds"] / two["seconds"],
               at_least=1.5),
        target("largest peak of 4 ranks over one's, on wedges", four["peak"] / serial["peak"],
               at_most=0.4),
        target("largest difference from one process's energy, in percent",
               max(100 * abs(run["energy"] / serial["energy"] - 1) for run in runs.values()),
               at_most=0.5),
        verdict(not any(run["folds"] or run["cracks"] for run in runs.values()),
                "no new fold and no crack in any run")]
