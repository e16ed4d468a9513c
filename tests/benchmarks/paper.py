"""The paper's examples: our figures beside the printed ones, and the time that each takes."""

from __future__ import annotations

from functools import partial

import harness
from examples import CURVES, EXAMPLES, SURFACES, Example
from report import table, target
from timing import THREADS, best_seconds, warm_up
from workbench import Bench

FIGURES = ["Qeq", "QeqInverse", "Qali"]
SAME_FIGURE = 0.01  # Of its excess over 1.


def _run(example: Example, metric: str) -> dict:
    warm_up()
    run = partial(harness.adapt, example.polydata(), NumberOfThreads=THREADS,
                  **example.properties(metric))
    result = run()
    return {"seconds": best_seconds(result.seconds, lambda: run().seconds), "status": result.status,
            **{name: [result.figure(when + name) for when in ("Initial", "")]
               for name in FIGURES}}


def _change(ours: list[float] | None, printed: tuple[float, float] | None = None) -> str:
    if not ours:
        return ""
    short = printed and ours[1] - 1 > (printed[1] - 1) * (1 + SAME_FIGURE)
    return f"{ours[0]:.3f} → " + (f"**{ours[1]:.6f}**" if short else f"{ours[1]:.6f}")


def _row(name: str, metric: str, run: dict) -> list:
    printed = EXAMPLES[name].printed.get(metric)
    qeq, qali = (printed.qeq, printed.qali) if printed else (None, None)
    alignment = [_change(qali), _change(run["Qali"], qali)] if name in SURFACES else []
    return [name, metric, _change(qeq), _change(run["QeqInverse"], qeq), _change(run["Qeq"]),
            *alignment, run["status"], run["seconds"]]


def section(bench: Bench) -> list[str]:
    runs = {(name, metric): bench.once(f"paper-{name}-{metric}",
                                       partial(_run, EXAMPLES[name], metric))
            for name in bench.chosen(list(EXAMPLES)) for metric in EXAMPLES[name].metrics}
    lines = []
    for title, names, alignment in (("Curve", CURVES, []),
                                    ("Surface", SURFACES, ["Paper's Q_ali", "`Qali`"])):
        rows = [_row(*key, run) for key, run in runs.items() if key[0] in names]
        lines += table([title, "Metric", "Paper's Q_eq", "`QeqInverse`", "`Qeq`", *alignment,
                        "Status", "Time (s)"], rows) if rows else []
    slowest = max(runs, key=lambda key: runs[key]["seconds"])
    return [*lines, target(f"seconds for the slowest example, {' with '.join(slowest)}",
                           runs[slowest]["seconds"], at_most=1)]
