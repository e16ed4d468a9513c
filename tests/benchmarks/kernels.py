"""The engine without VTK: its time by phase, and its inner loops against the machine's limits."""

from __future__ import annotations

import json
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import measures
import surfaces
from report import table
from timing import THREADS
from workbench import ROOT, Bench, build

PROFILED = ["bunny00", "lion-head", "turbine", "torus100k"]


def _program(name: str) -> Path:
    build(ROOT, ROOT / "build", name)
    return ROOT / "build" / "tests" / "benchmarks" / name


def _profiled(bench: Bench, program: Path, name: str, threads: object = THREADS) -> Any:
    with tempfile.NamedTemporaryFile(suffix=".off") as file:
        surfaces.write_off(Path(file.name), *measures.from_polydata(bench.surface(name)))
        return json.loads(subprocess.check_output([program, str(threads), file.name]))


def serial_shares(bench: Bench, names: list[str]) -> dict[str, float]:
    """The part of the engine's time for Remesh, on one thread, that is outside parallel loops."""
    measure = partial(_profiled, bench, _program("engine_profile"), threads="serial")
    return {name: bench.once(f"serial-{name}", partial(measure, name)) for name in names}


def profile(bench: Bench) -> list[str]:
    names, program = bench.chosen(PROFILED), _program("engine_profile")
    runs = [bench.once(f"profile-{name}", partial(_profiled, bench, program, name))
            for name in names]
    totals = [sum(run["seconds"].values()) for run in runs]
    shares = [[phase.capitalize(), *(f"{run['seconds'][phase] / total:.0%}"
                                     for run, total in zip(runs, totals))]
              for phase in runs[0]["seconds"]]
    return table(["Phase", *names],
                 [*shares, ["The engine's time (s)", *totals],
                  ["Linear systems", *(run["solves"] for run in runs)],
                  ["Iterations a system", *(run["iterations"] / run["solves"] for run in runs)]])


def _fastest_runs(program: Path) -> dict[str, dict]:
    printed = subprocess.check_output([program, "--benchmark_format=json",
                                       "--benchmark_min_time=0.15", "--benchmark_repetitions=3"])
    runs = [run for run in json.loads(printed)["benchmarks"] if run["run_type"] == "iteration"]
    return {run["name"].replace("/real_time", ""): run
            for run in sorted(runs, key=lambda run: -run["real_time"])}


def kernels(bench: Bench) -> list[str]:
    runs = bench.once("kernels", partial(_fastest_runs, _program("engine_kernels")))
    peak = runs["arithmeticLimit"]["items_per_second"] / 1e9
    arithmetic, traffic = [], []
    for form in ("uniform", "tensor"):
        run = runs[f"elementKernel/{form}"]
        rate = run["items_per_second"] * run["operations"] / 1e9
        arithmetic.append([form, 1e9 / run["items_per_second"], round(run["operations"]), rate,
                           peak, f"{rate / peak:.0%}"])
    for threads in (1, 2):
        product, cycle = runs[f"matrixProduct/{threads}"], runs[f"multigridCycle/{threads}"]
        rate = product["bytes_per_second"] / 1e9
        limit = runs[f"memoryLimit/threads:{threads}"]["bytes_per_second"] / 1e9
        traffic.append([threads, product["real_time"] / 1e6, rate, limit, f"{rate / limit:.0%}",
                        cycle["real_time"] / 1e6, cycle["real_time"] / product["real_time"]])
    return [*table(["Element kernel's metric", "ns a triangle", "Operations", "GFLOP/s",
                    "One core's limit", "Share"], arithmetic),
            *table(["Solver's threads", "Matrix product (ms)", "GB/s", "Memory's limit", "Share",
                    "Multigrid cycle (ms)", "Cycle over product"], traffic)]
