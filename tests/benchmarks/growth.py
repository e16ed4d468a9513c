"""Time and memory against size, on smooth meshes and on awkward ones."""

from __future__ import annotations

from functools import partial
from typing import Callable

import numpy as np

import measures
import shapes
from report import table, target, verdict, worst
from timing import THREADS, ours, time_filter
from workbench import Bench, TimedOut

Mesh = tuple[np.ndarray, np.ndarray]
MOST_TIME, MOST_MEMORY, MOST_BYTES = 13, 11, 800
PATIENCE = 100


def torus(triangles: int) -> Mesh:
    around = round(np.sqrt(triangles))
    return shapes.torus((around, around // 2))


def cad_cylinder(triangles: int) -> Mesh:
    """Slivers from rim to rim, and a fan from one rim vertex on each cap."""
    sides = triangles // 4
    turn = 2 * np.pi * np.arange(sides) / sides
    rim = np.c_[np.cos(turn), np.sin(turn), np.zeros(sides)]
    here = np.arange(sides)
    there = np.roll(here, -1)
    cap = np.c_[np.zeros(sides - 2, int), here[2:], here[1:-1]]
    return (np.vstack([rim, rim + [0, 0, 10]]),
            np.vstack([np.c_[here, there, there + sides], np.c_[here, there + sides, here + sides],
                       cap, cap[:, ::-1] + sides]))


def ellipse(segments: int) -> Mesh:
    """Cut unevenly, so that a vertex passes a fixed share of all segments."""
    even = 2 * np.pi * np.arange(segments) / segments
    turn = even + 0.6 * np.sin(even)
    here = np.arange(segments)
    return np.c_[3 * np.cos(turn), np.sin(turn), 0 * turn], np.c_[here, np.roll(here, -1)]


def fan(triangles: int) -> Mesh:
    """That ellipse, filled from one inner point."""
    points, segments = ellipse(triangles)
    return np.vstack([points, [0.5, 0.2, 0]]), np.c_[segments, np.full(triangles, triangles)]


def parts(triangles: int) -> Mesh:
    """Thousands of small bodies."""
    points, cells = shapes.icosphere(1)
    count = triangles // len(cells)
    places = 3 * np.array(np.unravel_index(np.arange(count), (16, 16, 16))).T
    return (np.vstack([points * [1, 0.8, 0.6] + place for place in places]),
            np.vstack([cells + i * len(points) for i in range(count)]))


# The mesh with about so many elements, and the sizes to run.
FAMILIES: dict[str, tuple[Callable[[int], Mesh], list[int]]] = {
    "torus": (torus, [10_000, 100_000, 1_000_000]),
    "cad-cylinder": (cad_cylinder, [19_200, 192_000]),
    "ellipse": (ellipse, [10_000, 100_000]),
    "fan": (fan, [20_000, 200_000]),
    "parts": (parts, [20_000, 200_000]),
}


def _measure(family: str, size: int, connectivity: str) -> dict:
    mesh = FAMILIES[family][0](size)
    choice = {} if connectivity == "Fixed" else {"Connectivity": connectivity}
    run = time_filter(measures.to_polydata(*mesh), NumberOfThreads=THREADS, **choice)
    return {**run, "elements": max(run["elements"], len(mesh[1]))}


def _growth(bench: Bench, connectivity: str) -> list[str]:
    rows: list[list[object]] = []
    times, memories, each, late = {}, {}, {}, []
    for family in bench.chosen(list(FAMILIES)):
        last: dict = {}
        for size in FAMILIES[family][1]:
            name = f"{family} of {size:,}"
            try:
                run = bench.once(f"growth-{connectivity}-{family}-{size}",
                                 partial(_measure, family, size, connectivity), timeout=PATIENCE)
            except TimedOut:
                late.append(name)
                break
            each[name] = run["bytes"] / run["elements"]
            if last:
                times[name] = run["seconds"] / last["seconds"]
                memories[name] = run["bytes"] / last["bytes"]
            rows.append([family, run["elements"], run["seconds"], times.get(name, ""),
                         round(each[name]), memories.get(name, "")])
            last = run
    lines = table(["Mesh", "Elements", "Time (s)", "Over the row above", "Bytes an element",
                   "Memory over the row above"], rows)
    lines += [verdict(False, f"{name} took over {PATIENCE} s") for name in late]
    for what, values, limit in (("time for ten times the size", times, MOST_TIME),
                                ("memory for ten times the size", memories, MOST_MEMORY),
                                ("bytes an element", each, MOST_BYTES)):
        lines += [worst(what, values, at_most=limit)] if values else []
    return lines


def fixed(bench: Bench) -> list[str]:
    return _growth(bench, "Fixed")


def remeshed(bench: Bench) -> list[str]:
    return _growth(bench, "Remesh")


def ten_million(bench: Bench) -> list[str]:
    run = ours(bench, "torus10m")
    first, last = run["history"][1][0], run["energy"]
    each = run["bytes"] / run["elements"]
    return [*table(["Triangles", "Time (s)", "Bytes a triangle", "Energy before", "After",
                    "Status"],
                   [[run["elements"], run["seconds"], round(each), first, last, run["status"]]]),
            verdict(last < first and run["status"] != "Stalled", "lower energy, and no stall"),
            target("bytes a triangle", each, at_most=MOST_BYTES)]
