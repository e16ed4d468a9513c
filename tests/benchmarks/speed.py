"""The sections on time and memory."""

from __future__ import annotations

import os
import platform
import re
from functools import cache, partial
from pathlib import Path

import numpy as np

import harness
import measures
from report import number, table, target, verdict, worst
from timing import THREADS, cgal, of_build, ours, time_filter
from workbench import Bench

SCANS = ["armadillo", "bunny00", "refined_elephant", "bear", "camel", "homer"]
GRADED = ["man", "lion-head", "femur"]
CAD = ["fandisk", "anchor_dense", "turbine", "cheese", "blade"]
REAL = SCANS + GRADED + CAD
TORI = ["torus10k", "torus100k"]
THREADED_FROM = 10_000  # Triangles.
MOST_OVER_OTHER_BUILD = 1.3
FINAL_TIMES = [float(f"{digit}e{power}") for power in range(-10, 0) for digit in (1, 2, 5)] + [1.0]


def _steps(run: dict) -> int:
    return len(run["history"][0]) - 1


def machine(_: Bench) -> list[str]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return [f"Measured on {len(os.sched_getaffinity(0))} cores of "
            f"{model[1] if model else platform.machine()} with {memory:.0f} GiB, under "
            f"{platform.freedesktop_os_release()['PRETTY_NAME']}."]


def against_cgal(bench: Bench) -> list[str]:
    rows: list[list[object]] = []
    ratios, behind = {}, []
    for name in bench.chosen(REAL + TORI):
        peer, one, two = cgal(bench, name, "relaxation"), ours(bench, name, 1), ours(bench, name)
        peer = peer or {"seconds": np.nan, "energy": np.nan}
        rows.append([name, two["elements"], peer["seconds"], one["seconds"], two["seconds"],
                     peer["seconds"] / two["seconds"], two["history"][1][0], peer["energy"],
                     two["energy"]])
        behind += [name] if two["energy"] > peer["energy"] else []
        if name in REAL and np.isfinite(peer["seconds"]):
            ratios[name] = peer["seconds"] / two["seconds"]
    lines = [*table(["Mesh", "Triangles", "CGAL (s)", "Ours, 1 thread (s)", "2 threads (s)",
                     "Speed over CGAL", "Energy before", "CGAL's", "Ours"], rows),
             verdict(not behind, "lower energy than CGAL on every mesh"
                     + (f"; not on {', '.join(behind)}" if behind else ""))]
    if not ratios:
        return lines
    return [*lines, worst("speed of 2 threads over CGAL on real meshes", ratios, at_least=2),
            target("median speed of 2 threads over CGAL", np.median(list(ratios.values())),
                   at_least=4)]


def beside(bench: Bench) -> list[str]:
    """The two builds take turns, so that a slow spell of the machine meets both."""
    assert bench.beside
    rows, ratios = [], {}
    for name in bench.chosen(REAL + TORI):
        turns = [[of_build(bench, plugin, name, str(turn))
                  for plugin in (bench.beside, bench.plugin)] for turn in range(2)]
        other, own = (min(runs, key=lambda run: run["seconds"]) for runs in zip(*turns))
        ratios[name] = own["seconds"] / other["seconds"]
        rows.append([name, other["seconds"], own["seconds"], ratios[name],
                     f"{other['energy']:.5f}", f"{own['energy']:.5f}",
                     f"{own['energy'] / other['energy'] - 1:+.3%}",
                     "yes" if own["digest"] == other["digest"] else "no"])
    return [*table(["Mesh", "Other (s)", "Ours (s)", "Ratio", "Other's energy", "Ours",
                    "Difference", "Same bits"], rows),
            worst(f"time over the other build's, {number(np.median(list(ratios.values())))} in the "
                  "median", ratios, at_most=MOST_OVER_OTHER_BUILD)]


def _first_to_reach(bench: Bench, name: str, goal: float, history: list) -> dict:
    """The run with the shortest of FINAL_TIMES whose energy is at most `goal`."""
    data = bench.surface(name)

    @cache
    def reaches(index: int) -> bool:
        result = harness.adapt(data, FinalTime=FINAL_TIMES[index], NumberOfThreads=THREADS)
        return measures.energy(*result.mesh) <= goal

    guess = next((time for time, energy in zip(*history) if energy <= goal), 1)
    index = min(int(np.searchsorted(FINAL_TIMES, guess)), len(FINAL_TIMES) - 1)
    while index > 0 and reaches(index - 1):
        index -= 1
    while index < len(FINAL_TIMES) - 1 and not reaches(index):
        index += 1
    return {"final_time": FINAL_TIMES[index],
            **time_filter(data, FinalTime=FINAL_TIMES[index], NumberOfThreads=THREADS)}


def to_peers_energy(bench: Bench) -> list[str]:
    rows, ratios = [], {}
    for name in bench.chosen(SCANS + TORI):
        relaxation = cgal(bench, name, "relaxation")
        goal = relaxation["energy"]
        search = partial(_first_to_reach, bench, name, goal, ours(bench, name)["history"])
        run = bench.once(f"reach-{name}", search)
        ratios[name] = relaxation["seconds"] / run["seconds"] if run["energy"] <= goal else 0.0
        rows.append([name, f"{goal:.4f}", f"{run['final_time']:g}", f"{run['energy']:.4f}",
                     run["seconds"], relaxation["seconds"], ratios[name]])
    return [*table(["Mesh", "CGAL's energy", "`FinalTime`", "Our energy", "Ours (s)",
                    "Relaxation (s)", "Speed over relaxation"], rows),
            worst("speed to CGAL's energy over CGAL's", ratios, at_least=2)]


def threads(bench: Bench) -> list[str]:
    runs = {name: (ours(bench, name, 1), ours(bench, name)) for name in bench.chosen(REAL + TORI)}
    ratios = {name: one["seconds"] / two["seconds"] for name, (one, two) in runs.items()
              if two["elements"] >= THREADED_FROM}
    same = all(one["digest"] == two["digest"] for one, two in runs.values())
    lines = [verdict(same, "the same positions, bit for bit, on 1 and 2 threads")]
    if not ratios:
        return lines
    gains = sorted(ratios.values())
    return [*table([f"Meshes from {THREADED_FROM:,} triangles", "Lowest speed of 2 threads over 1",
                    "Median", "Highest"], [[len(gains), gains[0], np.median(gains), gains[-1]]]),
            worst("speed of 2 threads over 1", ratios, at_least=1.6), *lines]


def _with_tensor(bench: Bench, name: str, stretch: float) -> dict:
    """M = I + stretch g d d', with g a bump across the middle and d a fixed oblique direction."""
    data = bench.surface(name)
    points = measures.points_of(data)
    direction = np.array([2, 1, 2]) / 3
    along = (points - points.mean(axis=0)) @ direction
    bump = np.exp(-(along / along.std()) ** 2)
    tensors = np.eye(3).ravel() + stretch * np.outer(bump, np.outer(direction, direction))
    return time_filter(measures.with_array(data, "M", tensors), Metric="Point Array",
                       MetricArray=["POINTS", "M"], NumberOfThreads=THREADS)


def tensor(bench: Bench) -> list[str]:
    rows, ratios = [], {}
    for name in bench.chosen(SCANS[:3] + TORI):
        uniform = ours(bench, name)
        run = bench.once(f"tensor-{name}", partial(_with_tensor, bench, name, 3))
        ratios[name] = run["seconds"] / uniform["seconds"]
        rows.append([name, uniform["seconds"], _steps(uniform), run["seconds"], _steps(run),
                     ratios[name]])
    return [*table(["Mesh", "Uniform (s)", "Steps", "Tensor (s)", "Steps", "Ratio"], rows),
            worst("time with a tensor metric over uniform", ratios, at_most=2)]
