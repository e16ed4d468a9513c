"""Drives the built plugin from pvpython or ParaView's Python, and runs a script's tests.

A test script defines unittest cases and ends with `harness.main()`.
"""

from __future__ import annotations

import inspect
import os
import sys
import time
import unittest
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkImagingCore import vtkImageDifference
from vtkmodules.vtkIOImage import vtkPNGReader

from measures import from_polydata

ROOT = Path(__file__).resolve().parents[2]
BASELINES = ROOT / "tests" / "baselines"
IMAGE_THRESHOLD = 10  # VTK's own, for the thresholded error of vtkImageDifference.


def plugin_path() -> str:
    built = ROOT / "build" / "lib" / "SurfaceMMPDE" / "SurfaceMMPDE.so"
    return os.environ.get("SURFACE_MMPDE_PLUGIN") or str(built)


def load_plugin() -> None:
    if not hasattr(simple, "AdaptSurfaceMesh"):
        # Debian 12's ParaView loads no Python plugin without it.
        vars(inspect).setdefault("getargspec", inspect.getfullargspec)
        simple.LoadPlugin(plugin_path(), ns=vars(simple))


@dataclass
class Result:
    data: Any
    history: Any
    messages: str
    seconds: float

    @property
    def mesh(self) -> tuple[np.ndarray, np.ndarray]:
        assert self.data.GetNumberOfPoints(), f"empty output: {self.messages}"
        return from_polydata(self.data)

    @property
    def points(self) -> np.ndarray:
        return self.mesh[0]

    @property
    def status(self) -> str:
        return self.data.GetFieldData().GetAbstractArray("Status").GetValue(0)

    def array(self, where: str, name: str) -> np.ndarray:
        """`where` is Point, Cell, Field, or Row for the history."""
        owner = self.history if where == "Row" else self.data
        found = getattr(owner, f"Get{where}Data")().GetArray(name)
        assert found, f"no {where} array {name}: {self.messages}"
        return vtk_to_numpy(found)

    def figure(self, name: str) -> float:
        return float(self.array("Field", name)[0])


@contextmanager
def captured_messages() -> Iterator[vtkStringOutputWindow]:
    """Collects VTK's errors and warnings; read them with GetOutput()."""
    previous, window = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(window)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        yield window
    finally:
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_WARNING)
        vtkOutputWindow.SetInstance(previous)


def source(data: Any) -> Any:
    """A pipeline source that gives a VTK data object."""
    producer = simple.TrivialProducer()
    producer.GetClientSideObject().SetOutput(data)
    producer.UpdatePipeline()
    return producer


def output_of(proxy: Any, port: int = 0) -> Any:
    """A copy of a proxy's current output, which outlives the proxy's next update."""
    data = proxy.GetClientSideObject().GetOutputDataObject(port)
    copy = data.NewInstance()
    copy.ShallowCopy(data)
    return copy


def update(proxy: Any, at_time: float | None = None) -> Result:
    with captured_messages() as window:
        start = time.perf_counter()
        proxy.UpdatePipeline(at_time)
        seconds = time.perf_counter() - start
    return Result(output_of(proxy), output_of(proxy, 1), window.GetOutput(), seconds)


def adapt(data: Any, **properties: Any) -> Result:
    """Runs the filter on a VTK data object, with properties by their pvpython names."""
    load_plugin()
    producer = source(data)
    proxy = simple.AdaptSurfaceMesh(Input=producer, **properties)
    result = update(proxy)
    simple.Delete(proxy)
    simple.Delete(producer)
    return result


def baseline_error(view: Any, name: str, update_baseline: bool = True) -> float:
    """How far a view is from tests/baselines/<name>.png. Up to IMAGE_THRESHOLD is a match.

    The picture is left in the working folder. With MMPDE_UPDATE_BASELINES=1 it becomes the
    baseline, unless `update_baseline` is off, as it must be for a picture that should differ.
    """
    picture, baseline = Path(f"{name}.actual.png"), BASELINES / f"{name}.png"
    simple.SaveScreenshot(str(picture), view)
    if update_baseline and os.environ.get("MMPDE_UPDATE_BASELINES"):
        baseline.write_bytes(picture.read_bytes())
    assert baseline.exists(), f"no {baseline}: run with MMPDE_UPDATE_BASELINES=1, and look at it"
    difference = vtkImageDifference()
    readers = [vtkPNGReader(), vtkPNGReader()]
    for port, (reader, path) in enumerate(zip(readers, (picture, baseline))):
        reader.SetFileName(str(path))
        reader.Update()
        difference.SetInputConnection(port, reader.GetOutputPort())
    sizes = [reader.GetOutput().GetDimensions() for reader in readers]
    assert sizes[0] == sizes[1], f"the picture's and the baseline's sizes differ: {sizes}"
    difference.Update()
    return difference.GetThresholdedError()


def main() -> None:
    """Runs the calling script's test cases, or those named on the command line.

    MMPDE_SKIP_TESTS may name tests to leave out, as Class.method with spaces between.
    """
    load_plugin()
    for name in os.environ.get("MMPDE_SKIP_TESTS", "").split():
        case, method = name.split(".")
        case = getattr(sys.modules["__main__"], case)
        setattr(case, method, unittest.skip("MMPDE_SKIP_TESTS")(getattr(case, method)))
    runner = unittest.TextTestRunner(stream=sys.__stderr__, verbosity=2)
    result = unittest.main(testRunner=runner, exit=False).result
    sys.exit(0 if result.wasSuccessful() and result.testsRun else 1)
