"""Remesh beside Mmg, MeshLab and CGAL: angles, count, distance, crossings and time."""

from __future__ import annotations

from functools import partial

import numpy as np

import downstream
import harness
import measures
import peers
from kernels import serial_shares
from report import number, table, target, verdict, worst
from timing import THREADS, best_seconds, time_filter
from workbench import Bench

MESHES = ["homer", "bull", "camel", "bear", "femur", "lion-head", "fandisk", "anchor_dense",
          "couplingdown", "turbine"]
LARGE = ["armadillo", "bunny00", "torus100k"]
THREADED_FROM = 20_000  # Triangles.
OURS, MMG, CGAL = "**Remesh**", "Mmg `mmgs`", "CGAL `isotropic_remeshing`"
# Heading, key, and which way is worse.
COLUMNS = [("Triangles, over the input's", "count", max), ("Under 30° (%)", "under_30", max),
           ("Mean smallest angle (°)", "mean_angle", min), ("Smallest angle (°)", "angle", min),
           ("Distance (%)", "distance", max), ("µs a triangle", "microseconds", max)]


def _judge(before: peers.Mesh, after: peers.Mesh, seconds: float) -> dict:
    angles = downstream.smallest_angles(*after)
    return {"triangles": len(angles), "count": len(angles) / len(before[1]),
            "under_30": 100 * (angles < 30).mean(), "mean_angle": angles.mean(),
            "angle": angles.min(), "distance": 100 * downstream.dense_distance(before, after),
            "crossings": int(downstream.crossings(*after).sum()), "seconds": seconds,
            "microseconds": 1e6 * seconds / len(angles)}


def _input(bench: Bench, name: str) -> peers.Mesh:
    points, cells = measures.from_polydata(bench.surface(name))
    return points.astype(float), cells


def _of_peer(bench: Bench, name: str, peer: peers.Peer) -> dict | None:
    mesh = _input(bench, name)
    try:
        seconds, made = peer(mesh)
    except peers.Refused:
        return None
    return _judge(mesh, made, best_seconds(seconds, lambda: peer(mesh)[0]))


def _of_ours(bench: Bench, name: str) -> dict:
    seconds = _timed(bench, name, THREADS)["seconds"]
    points, cells = harness.adapt(bench.surface(name), Connectivity="Remesh").mesh
    return _judge(_input(bench, name), (points.astype(float), cells), seconds)


def _timed(bench: Bench, name: str, threads: int, **sizing: object) -> dict:
    return time_filter(bench.surface(name), Connectivity="Remesh", NumberOfThreads=threads,
                       **sizing)


def _summary(label: str, runs: dict[str, dict], inputs: dict[str, dict]) -> list[object]:
    def cell(key: str, worse: object) -> str:
        values = np.array([run[key] for run in runs.values()], float)
        farthest = values.max() if worse is max else values.min()
        return f"{number(np.median(values))} ({number(farthest)})" if values.any() else ""

    clean = [run for name, run in runs.items() if not inputs[name]["crossings"]]
    crossed = sum(run["crossings"] > 0 for run in clean)
    return [label, len(runs), *(cell(key, worse) for _, key, worse in COLUMNS),
            f"{crossed} of {len(clean)}"]


def section(bench: Bench) -> list[str]:
    names = bench.chosen(MESHES)
    others = {MMG: peers.from_pypi(bench, "mmg"), "MeshLab": peers.from_pypi(bench, "meshlab"),
              CGAL: peers.cgal(bench, "remesh")}
    results: dict[str, dict[str, dict]] = {label: {} for label in ["Input", OURS, *others]}
    for name in names:
        mesh = _input(bench, name)
        results["Input"][name] = bench.once(f"remesh-input-{name}",
                                            partial(_judge, mesh, mesh, 0.0), ours=False)
        for label, peer in others.items():
            if run := bench.once(f"remesh-{label.split()[0]}-{name}",
                                 partial(_of_peer, bench, name, peer), ours=False):
                results[label][name] = run
        results[OURS][name] = bench.once(f"remesh-{name}", partial(_of_ours, bench, name))
    keys = [*(key for _, key, _ in COLUMNS), "crossings"]
    (bench.folder / "remesh.md").write_text("\n".join(table(
        ["Mesh", "By", *keys], [[name, label, *(runs[name][key] for key in keys)] for name in names
                                for label, runs in results.items() if name in runs])))

    return table(["Median (worst)", "Meshes taken", *(heading for heading, _, _ in COLUMNS),
                  "Clean meshes made to cross"],
                 [_summary(label, runs, results["Input"]) for label, runs in results.items()
                  if runs])


def _time_of_peer(bench: Bench, name: str, peer: peers.Peer) -> dict:
    """If it refuses the mesh, its time is not a number and its count is the input's."""
    mesh = _input(bench, name)
    try:
        seconds, made = peer(mesh)
    except peers.Refused:
        return {"seconds": np.nan, "elements": len(mesh[1])}
    return {"seconds": best_seconds(seconds, lambda: peer(mesh)[0]), "elements": len(made[1])}


def speed(bench: Bench) -> list[str]:
    """Each mesh's three runs follow each other, so that a slow spell of the machine meets all."""
    mmg, runs = peers.from_pypi(bench, "mmg"), {}
    for name in bench.chosen(MESHES + LARGE):
        peer = bench.once(f"remesh-time-Mmg-{name}", partial(_time_of_peer, bench, name, mmg),
                          ours=False)
        count = peer["elements"]
        runs[name] = peer, *(bench.once(f"remesh-{name}-{count}-{threads}", partial(
            _timed, bench, name, threads, Sizing="Element Count", ElementCount=count))
            for threads in (1, THREADS))
    over_mmg = {name: peer["seconds"] / one["seconds"] for name, (peer, one, _) in runs.items()}
    gains = {name: one["seconds"] / two["seconds"] for name, (_, one, two) in runs.items()}
    large = [name for name, (_, one, _) in runs.items() if one["elements"] >= THREADED_FROM]
    serial = serial_shares(bench, large) if large else {}
    lines = table(
        ["Mesh", "Mmg's triangles", "Ours", "Mmg (s)", "Ours, 1 thread (s)", "Speed over Mmg",
         "2 threads (s)", "Speed over 1 thread", "Outside parallel loops"],
        [[name, peer["elements"], one["elements"], peer["seconds"], one["seconds"], over_mmg[name],
          two["seconds"], gains[name], f"{serial[name]:.1%}" if name in serial else ""]
         for name, (peer, one, two) in runs.items()])
    if ratios := {name: ratio for name, ratio in over_mmg.items() if np.isfinite(ratio)}:
        lines += [target("median speed of 1 thread over Mmg", np.median(list(ratios.values())),
                         at_least=1),
                  worst("speed of 1 thread over Mmg", ratios, at_least=0.7)]
    if large:
        lines += [worst(f"speed of 2 threads over 1 from {THREADED_FROM:,} triangles",
                        {name: gains[name] for name in large}, at_least=1.8),
                  worst("share of the engine's time outside parallel loops", serial, at_most=0.05)]
    return [*lines, verdict(all(one["digest"] == two["digest"] for _, one, two in runs.values()),
                            "the same positions, bit for bit, on 1 and 2 threads")]
