"""Run by the GUI: a real press of Escape stops the filter, and one of another key does not."""

import os
import subprocess
import sys
import time

from paraview import simple

import harness
from measures import to_polydata
from samples import GATHER, square


def slow_run(proxy, key):
    """Stretches the run's first steps, presses the key after each, and returns the status."""
    def dawdle(*_):
        if time.monotonic() < deadline and not algorithm.GetAbortExecute():
            time.sleep(0.2)
            subprocess.run(["xdotool", "mousemove", "300", "300", "key", key], check=True)

    algorithm = proxy.GetClientSideObject()
    deadline = time.monotonic() + (20 if key == "Escape" else 1.5)
    observer = algorithm.AddObserver("ProgressEvent", dawdle)
    status = harness.update(proxy).status
    algorithm.RemoveObserver(observer)
    return status


try:
    adapted = simple.AdaptSurfaceMesh(Input=harness.source(to_polydata(*square())), **GATHER)
    statuses = [slow_run(adapted, "a")]
    adapted.FinalTime = 2
    statuses.append(slow_run(adapted, "Escape"))
    print(statuses, file=sys.__stderr__, flush=True)
    os._exit(0 if statuses == ["Converged", "Aborted"] else 1)
finally:
    os._exit(2)  # After an exception the GUI would stay open.
