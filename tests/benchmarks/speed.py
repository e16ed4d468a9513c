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
from report import number, table, target, verdict
from timing import THREADS, cgal, of_build, ours, time_filter
from workbench import Bench

SCANS = ["armadillo", "bunny00", "refined_elephant"]
TORI = ["torus10k", "torus100k", "torus1m"]
MOST_BYTES = 800
MOST_OVER_OTHER_BUILD = 1.3
FINAL_TIMES = [float(f"{digit}e{power}") for power in range(-10, 0) for digit in (1, 2, 5)] + [1.0]


def _least(what: str, values: dict[str, float], at_least: float) -> str:
    name = min(values, key=values.get)
    return target(f"{what}, lowest on {name}", values[name], at_least=at_least)


def _most(what: str, values: dict[str, float], at_most: float) -> str:
    name = max(values, key=values.get)
    return target(f"{what}, highest on {name}", values[name], at_most=at_most)


def _steps(run: dict) -> int:
    return len(run["history"][0]) - 1


def machine(_: Bench) -> list[str]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return [f"Measured on {len(os.sched_getaffinity(0))} cores of "
            f"{model[1] if model else platform.machine()} with {memory:.0f} GiB, under "
            f"{platform.freedesktop_os_release()['PRETTY_NAME']}."]


def against_cgal(bench: Bench) -> list[str]:
    times, energies, over_smoothing, over_relaxation, behind = [], [], {}, {}, []
    for name in bench.chosen(SCANS + TORI):
        runs = [cgal(bench, name, "relaxation"), cgal(bench, name, "angle-and-area"),
                ours(bench, name, 1), ours(bench, name)]
        relaxation, smoothing, _, two = (run["seconds"] for run in runs)
        over_relaxation[name], over_smoothing[name] = relaxation / two, smoothing / two
        times.append([name, runs[3]["elements"], *(run["seconds"] for run in runs),
                      over_relaxation[name], over_smoothing[name]])
        reached = [runs[3]["history"][1][0], *(runs[i]["energy"] for i in (0, 1, 3))]
        energies.append([name, *(f"{energy:.4f}" for energy in reached), _steps(runs[3]),
                         runs[3]["status"]])
        behind += [name] if reached[3] > min(reached[1:3]) else []
    return [
        *table(["Mesh", "Triangles", "Relaxation (s)", "Angle and area (s)", "Ours, 1 thread (s)",
                "Ours, 2 threads (s)", "Speed over relaxation", "Speed over angle and area"],
               times),
        *table(["Mesh", "Energy of the input", "Relaxation", "Angle and area", "Ours", "Our steps",
                "Status"], energies),
        _least("speed over `angle_and_area_smoothing`", over_smoothing, 5),
        _least("the further goal, speed over `tangential_relaxation`", over_relaxation, 1),
        verdict(not behind, "lower energy than both on every mesh"
                + (f"; not on {', '.join(behind)}" if behind else ""))]


def beside(bench: Bench) -> list[str]:
    """The two builds take turns, so that a slow spell of the machine meets both."""
    assert bench.beside
    rows, ratios = [], {}
    for name in bench.chosen(SCANS + TORI):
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
            _most("time over the other build's", ratios, MOST_OVER_OTHER_BUILD)]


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
        goal = min(relaxation["energy"], cgal(bench, name, "angle-and-area")["energy"])
        search = partial(_first_to_reach, bench, name, goal, ours(bench, name)["history"])
        run = bench.once(f"reach-{name}", search)
        ratios[name] = relaxation["seconds"] / run["seconds"] if run["energy"] <= goal else 0.0
        rows.append([name, f"{goal:.4f}", f"{run['final_time']:g}", f"{run['energy']:.4f}",
                     run["seconds"], relaxation["seconds"], ratios[name]])
    return [*table(["Mesh", "Lower of the peers' energies", "`FinalTime`", "Our energy", "Ours (s)",
                    "Relaxation (s)", "Speed over relaxation"], rows),
            _least("speed to the peers' energy over `tangential_relaxation`", ratios, 2)]


def _costs(runs: dict[str, dict]) -> list[str]:
    return table(
        ["Mesh", "Triangles", "Steps", "Time (s)", "µs a triangle", "Peak (MB)",
         "Bytes a triangle"],
        [[name, run["elements"], _steps(run), run["seconds"],
          1e6 * run["seconds"] / run["elements"], run["bytes"] / 1e6,
          round(run["bytes"] / run["elements"])] for name, run in runs.items()])


def scaling(bench: Bench) -> list[str]:
    runs = {name: ours(bench, name) for name in bench.chosen(SCANS + TORI)}
    lines = _costs(runs)
    for small, large in zip(TORI, TORI[1:]):
        if small in runs and large in runs:
            for what, key, limit in (("time", "seconds", 13), ("memory", "bytes", 11)):
                lines.append(target(f"{what} of {large} over {small}",
                                    runs[large][key] / runs[small][key], at_most=limit))
    each = {name: run["bytes"] / run["elements"] for name, run in runs.items()}
    return [*lines, _most("bytes a triangle", each, MOST_BYTES)]


def ten_million(bench: Bench) -> list[str]:
    run = ours(bench, "torus10m")
    first, last = run["history"][1][0], run["energy"]
    return [*_costs({"torus10m": run}),
            verdict(last < first and run["status"] != "Stalled",
                    f"ten million triangles run: energy {number(first)} to {number(last)}, "
                    f"status `{run['status']}`"),
            target("bytes a triangle", run["bytes"] / run["elements"], at_most=MOST_BYTES)]


def threads(bench: Bench) -> list[str]:
    runs = {name: (ours(bench, name, 1), ours(bench, name)) for name in bench.chosen(SCANS + TORI)}
    ratios = {name: one["seconds"] / two["seconds"] for name, (one, two) in runs.items()}
    same = {name: one["digest"] == two["digest"] for name, (one, two) in runs.items()}
    return [*table(["Mesh", "Speed of 2 threads over 1", "Same bits"],
                   [[name, ratios[name], "yes" if same[name] else "no"] for name in runs]),
            _least("speed of 2 threads over 1", ratios, 1.6),
            verdict(all(same.values()), "the same positions, bit for bit, on 1 and 2 threads")]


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
    for name in bench.chosen(SCANS + TORI[:2]):
        uniform = ours(bench, name)
        run = bench.once(f"tensor-{name}", partial(_with_tensor, bench, name, 3))
        ratios[name] = run["seconds"] / uniform["seconds"]
        rows.append([name, uniform["seconds"], _steps(uniform), run["seconds"], _steps(run),
                     ratios[name]])
    return [*table(["Mesh", "Uniform (s)", "Steps", "Tensor (s)", "Steps", "Ratio"], rows),
            _most("time with a tensor metric over uniform", ratios, 2)]
