"""One rank of a timed run, under pvbatch --symmetric. The arguments are a folder that holds the
pieces, and the Connectivity. Each rank leaves its figures and its log in the folder."""

from __future__ import annotations

import json
import re
import sys
from pathlib import Path
from typing import Callable

import numpy as np
from vtkmodules.vtkCommonCore import vtkLogger
from vtkmodules.vtkParallelCore import vtkMultiProcessController

import downstream
import harness
import measures
import shapes
from timing import _memory, _reset_peak_memory

REPEATS = 2


def logged_counts(log: Path, run: Callable[[], harness.Result]
                  ) -> tuple[harness.Result, dict[str, int]]:
    vtkLogger.LogToFile(str(log), vtkLogger.TRUNCATE, vtkLogger.VERBOSITY_TRACE)
    result = run()
    vtkLogger.EndLogToFile(str(log))
    lines = " ".join(re.findall(r"Adapt Surface Mesh \w+: (.*)", log.read_text()))
    return result, {name: int(count) for name, count in re.findall(r"(\w+) (\d+)", lines)}


def main() -> None:
    controller = vtkMultiProcessController.GetGlobalController()
    rank, folder = controller.GetLocalProcessId(), Path(sys.argv[1])
    log = folder / f"{rank}.log"
    # Pages the libraries in.
    points, cells = shapes.torus()
    harness.adapt(measures.to_polydata(points + [9 * rank, 0, 0], cells))

    idle = _reset_peak_memory()
    with np.load(folder / f"{rank}.npz") as piece:
        data = measures.to_polydata(piece["points"], piece["cells"])

    def run(**properties: object) -> harness.Result:
        controller.Barrier()
        return harness.adapt(data, NumberOfThreads=1, Connectivity=sys.argv[2], **properties)

    result, counts = logged_counts(log, run)
    figures = {"peak": _memory("VmHWM") - idle, "run": counts}
    figures["seconds"] = min(result.seconds, *(run().seconds for _ in range(REPEATS - 1)))
    figures["setup"] = logged_counts(log, lambda: run(FinalTime=0))[1]
    figures["steps"] = result.history.GetNumberOfRows() - 1
    if result.data.GetNumberOfPoints():
        np.save(folder / f"{rank}.npy", measures.points_of(result.data))
        np.save(folder / f"{rank}-angles.npy", downstream.smallest_angles(*result.mesh))
    (folder / f"{rank}.json").write_text(json.dumps(figures))


if __name__ == "__main__":
    main()
