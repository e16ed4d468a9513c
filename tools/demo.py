"""Adapts a marching-cubes surface and remeshes a CAD part, and writes meshes and pictures."""

import argparse
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData

from demo_part import lever
from surface_mmpde.command.messages import exit_status, failures_of, say, warn
from surface_mmpde.command.polydata import arrays_of
from surface_mmpde.command.report import print_report
from surface_mmpde.command.vtk_log import vtk_errors
from surface_mmpde.command.vtk_writing import source_of
from surface_mmpde.command.writing import write

PANEL_SIZE = (700, 620)
INK = [0.1, 0.1, 0.15]
# Alignment, then red, green and blue: good triangles are pale, and slivers are red.
COLOURS = [1, 0.93, 0.95, 0.98, 1.6, 1, 0.8, 0.35, 3, 0.8, 0.1, 0.1]


def sample() -> Any:
    """A cube's edges, melted together: the level set of a quartic, as Contour meshes it."""
    count, half = 31, 2.4
    at = np.array(np.meshgrid(*[np.linspace(-half, half, count)] * 3))
    values = numpy_to_vtk((at**4 - 5 * at**2).sum(axis=0).ravel(), deep=True)
    values.SetName("level")
    grid = vtkImageData()
    grid.SetDimensions(count, count, count)
    grid.SetOrigin(-half, -half, -half)
    grid.SetSpacing(*[2 * half / (count - 1)] * 3)
    grid.GetPointData().SetScalars(values)
    contour = simple.Contour(Input=source_of(grid), ContourBy=["POINTS", "level"],
                             Isosurfaces=[-10.3], ComputeScalars=0)
    contour.UpdatePipeline()
    return contour


def output_of(proxy: Any, port: int = 0) -> Any:
    return proxy.GetClientSideObject().GetOutputDataObject(port)


def adapt(surface: Any, **properties: Any) -> Any:
    """Runs the filter, and prints its report."""
    with vtk_errors("cannot adapt the mesh"):
        adapted = simple.AdaptSurfaceMesh(Input=surface, **properties)
        start = time.perf_counter()
        adapted.UpdatePipeline()
        seconds = time.perf_counter() - start
    before, after = output_of(surface), output_of(adapted)
    print_report({name: values[0] for name, values in arrays_of(after.GetFieldData()).items()},
                 arrays_of(output_of(adapted, 1).GetRowData()),
                 (before.GetNumberOfCells(), after.GetNumberOfCells()), seconds,
                 adapted.Connectivity == "Remesh")
    return adapted


def panel(proxy: Any, title: str, camera: list[list[float]]) -> Any:
    view = simple.CreateRenderView(OrientationAxesVisibility=0, UseColorPaletteForBackground=0,
                                   Background=[1, 1, 1])
    colours = simple.GetColorTransferFunction("Alignment", RGBPoints=COLOURS, ColorSpace="RGB",
                                              AutomaticRescaleRangeMode="Never")
    simple.Show(proxy, view, Representation="Surface With Edges", EdgeColor=INK, Ambient=0.4,
                Diffuse=0.7, ColorArrayName=["CELLS", "Alignment"], LookupTable=colours)
    simple.Show(simple.Text(Text=title), view, Color=INK, FontSize=22,
                WindowLocation="Upper Center")
    simple.Render(view)
    view.CameraPosition, view.CameraFocalPoint = camera
    view.CameraViewUp = [0, 0, 1]
    return view


def draw(before: Any, after: Any, titles: tuple[str, str], camera: list[list[float]],
         path: Path) -> None:
    """`camera` is its place and what it looks at."""
    layout = simple.CreateLayout()
    layout.SplitHorizontal(0, 0.5)
    measured = simple.AdaptSurfaceMesh(Input=before, FinalTime=0)
    layout.AssignView(1, panel(measured, f"{titles[0]} (slivers in red)", camera))
    layout.AssignView(2, panel(after, titles[1], camera))
    layout.SetSize(2 * PANEL_SIZE[0], PANEL_SIZE[1])
    simple.SaveScreenshot(str(path), layout, SeparatorWidth=0)
    # Views that outlive the script end pvpython with an X error.
    for view in simple.GetViews():
        simple.Delete(view)


def show(surface: Any, folder: Path, prefix: str, titles: tuple[str, str],
         camera: list[list[float]], **properties: Any) -> None:
    print(f"{titles[0]}: {titles[1].lower()}")
    adapted = adapt(surface, **properties)
    write(output_of(surface), folder / f"{prefix}before.vtp", warn)
    write(output_of(adapted), folder / f"{prefix}after.vtp", warn)
    with vtk_errors("cannot draw the picture"):
        draw(surface, adapted, titles, camera, folder / f"{prefix}before-after.png")
    say(f"Wrote {prefix}before.vtp, {prefix}after.vtp and {prefix}before-after.png in {folder}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run demo", description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write; build/demo unless given")
    folder = parser.parse_args().folder
    with failures_of("write", folder):
        folder.mkdir(parents=True, exist_ok=True)
    if not hasattr(simple, "AdaptSurfaceMesh"):
        simple.LoadPlugin(os.environ["SURFACE_MMPDE_PLUGIN"], ns=vars(simple))
    show(sample(), folder, "", ("Marching cubes", "The same triangles, adapted"),
         [[10.8, 5.6, 4.1], [0, 0, -0.2]])
    show(source_of(lever()), folder, "part-", ("A CAD export", "Remeshed"),
         [[6.5, -9.5, 8.5], [1.9, 0, 0.4]], Connectivity="Remesh", Sizing="Edge Length",
         EdgeLength=0.14)


if __name__ == "__main__":
    sys.exit(exit_status(main))
