"""Reads a file with ParaView's reader for it, and refuses what came out incomplete."""

from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

from .datasets import (array_names, blocks, count_cells, output_of, points_of,
                       single_precision_damage)
from .formats import SURVEYS, Survey
from .messages import Failure, vtk_errors, warn
from .scratch import scratch_folder


def read(path: Path, on_loss: Callable[[str], None], time: float | None = None) -> Any:
    """The data in `path`. `on_loss` is told of what the reader drops or spoils, and may raise."""
    try:
        with path.open("rb") as file:
            if not file.read(1) and path.suffix.lower() != ".foam":  # That one is only a marker.
                raise Failure("the file is empty")
        if path.suffix.lower() in SURVEYS:
            data = read_surveyed(path, on_loss, time)
        else:
            data = run_reader(path, warn, time)
        for block in blocks(data):
            check_consistency(block)
        if not count_cells(data):
            raise Failure("ParaView's reader finds no surface or curve in it")
        return data
    except OSError as error:
        raise Failure(f"cannot read '{path}': {error.strerror}") from None
    except Failure as failure:
        raise Failure(f"cannot read '{path}': {failure}") from None


def read_surveyed(path: Path, on_loss: Callable[[str], None], time: float | None) -> Any:
    survey = SURVEYS[path.suffix.lower()](path.read_bytes())
    with scratch_folder() as folder:
        copy = folder / f"input{path.suffix.lower()}"
        copy.write_bytes(survey.content)
        data = run_reader(copy, lambda text: on_loss(f"ParaView's reader says: {text}"), time)
    if survey.cells is not None and survey.cells != count_cells(data):
        raise Failure(f"it holds {survey.cells} cells, and ParaView's reader gives "
                      f"{count_cells(data)}; export it again, or in another format")
    for loss in losses(survey, data):
        on_loss(f"ParaView's reader {loss}")
    if survey.collapsed:
        warn(f"ParaView's reader leaves out {survey.collapsed} triangles with two equal corners")
    return data


def losses(survey: Survey, data: Any) -> Iterator[str]:
    given = {name for block in blocks(data)
             for name in array_names(block.GetPointData()) + array_names(block.GetCellData())}
    skipped = survey.unread + [f"the array '{name}'" for name in survey.arrays if name not in given]
    if skipped:
        yield f"drops {', '.join(skipped)}"
    if survey.points is not None and survey.cells and points_of(data).dtype == np.float32:
        if moved := single_precision_damage(survey.points):
            yield (f"rounds coordinates to single precision, which moves points by up to "
                   f"{moved:.3g}; move the mesh nearer to the origin, or export it as .vtp")


def run_reader(path: Path, on_warning: Callable[[str], None], time: float | None) -> Any:
    servermanager.vtkSMArraySelectionDomain.SetLoadAllVariables(True)
    with vtk_errors("ParaView's reader says", on_warning):
        reader = open_reader(path)
        steps = list(np.atleast_1d(getattr(reader, "TimestepValues", None) or []))
        if time is None and len(steps) > 1:
            warn(f"'{path}' has {len(steps)} time steps, from {steps[0]:g} to {steps[-1]:g}; "
                 "only the first is adapted, unless --time chooses another")
        if time is not None and not (steps and steps[0] <= time <= steps[-1]):
            known = f"from {steps[0]:g} to {steps[-1]:g}" if steps else "none"
            raise Failure(f"--time {time:g} is outside its time steps ({known})")
        reader.UpdatePipeline(steps[0] if time is None and steps else time)
    data = output_of(reader)
    if data is None:
        raise Failure("ParaView's reader gives no data")
    return data


def open_reader(path: Path) -> Any:
    try:
        return simple.OpenDataFile(str(path))
    except RuntimeError:
        pass
    raise Failure(f"ParaView has no reader for '{path.suffix or path.name}' files, "
                  "or the content is of another format")


def check_consistency(block: Any) -> None:
    """Readers pass on whatever indices a file has."""
    lists: list[Any] = []
    if block.IsA("vtkPolyData"):
        lists = [block.GetVerts(), block.GetLines(), block.GetPolys(), block.GetStrips()]
    elif block.IsA("vtkUnstructuredGrid") and block.GetCells():
        lists = [block.GetCells()]
    count = block.GetNumberOfPoints()
    for cells in lists:
        if not cells.IsValid():
            raise Failure("the sizes of its cells do not match its list of their points")
        corners = vtk_to_numpy(cells.GetConnectivityArray())
        wrong = corners[(corners < 0) | (corners >= count)]
        if len(wrong):
            raise Failure(f"a cell refers to point {wrong[0]}, "
                          f"but they are numbered 0 to {count - 1}")
