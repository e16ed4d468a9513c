"""Loads the plugin, runs the filter with a progress display, and reports the result."""

import os
import signal
import sys
import time
from typing import Any

from paraview import simple

from .datasets import blocks, count_cells, output_of
from .messages import Failure, say, vtk_errors


def load_plugin() -> None:
    if hasattr(simple, "AdaptSurfaceMesh"):
        return
    path = os.environ.get("SURFACE_MMPDE_PLUGIN")
    if not path:
        raise Failure("the plugin is not loaded; start this through ./run")
    simple.LoadPlugin(path, ns=vars(simple))


class Progress:
    """A bar on a terminal, and a line for each fifth of the work in a log."""

    def __init__(self) -> None:
        self.live = sys.stderr.isatty()
        self.shown = 0

    def show(self, algorithm: Any, _event: str) -> None:
        percent = int(100 * algorithm.GetProgress())
        if percent < self.shown + (1 if self.live else 20):
            return
        self.shown = percent
        if self.live:
            print(f"\r[{'#' * (percent * 2 // 5):40}] {percent}%", end="", file=sys.stderr,
                  flush=True)
        else:
            say(f"  {percent}%")

    def clear(self) -> None:
        if self.live:
            print("\r\033[K", end="", file=sys.stderr, flush=True)


def run_filter(proxy: Any) -> float:
    """Returns the seconds that the filter took."""
    say(f"Adapting {count_cells(output_of(proxy.Input))} cells")
    progress = Progress()
    proxy.GetClientSideObject().AddObserver("ProgressEvent", progress.show)
    # Python's own handler would wait for the filter. There is nothing to clean up yet.
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    with vtk_errors("cannot adapt the mesh"):
        start = time.perf_counter()
        proxy.UpdatePipeline()
        seconds = time.perf_counter() - start
        progress.clear()
    signal.signal(signal.SIGINT, previous or signal.SIG_DFL)
    if not count_cells(output_of(proxy)):
        raise Failure("cannot adapt the mesh: the filter gave no output")
    return seconds


def report(proxy: Any, seconds: float) -> None:
    data = output_of(proxy)
    fields = next(holder.GetFieldData() for holder in (data, *blocks(data))
                  if holder.GetFieldData().HasArray("Status"))

    def figure(name: str) -> Any:
        return fields.GetAbstractArray(name).GetValue(0)

    print(f"{'Quality (1 is ideal)':40}{'before':>10}{'after':>10}")
    for name, meaning in (("Qeq", "largest size over the mean"),
                          ("QeqInverse", "the same for 1 / size"), ("Qali", "worst shape")):
        print(f"  {name:11}{meaning:27}{figure('Initial' + name):10.4g}{figure(name):10.4g}")
    history = proxy.GetClientSideObject().GetOutputDataObject(1)
    energy = history.GetColumnByName("Energy")
    if energy and energy.GetNumberOfTuples() and energy.GetValue(0) > 0:
        steps = energy.GetNumberOfTuples() - 1
        print(f"Energy:      {energy.GetValue(steps) / energy.GetValue(0) - 1:+.1%} "
              f"in {steps} steps")
    print(f"Shape error: {figure('ShapeError'):.3%} of the diagonal; the tolerance held "
          f"{figure('HeldByTolerance'):.1%} of the vertices")
    print(f"Status:      {figure('Status')}")
    print(f"Filter time: {seconds:.2f} s", flush=True)
