"""Reads a file with VTK's reader for it, or ParaView's, and refuses what came out incomplete."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Callable

import numpy as np
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.vtkCommonCore import vtkCharArray
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline

from ..formats.mesh import OnLoss
from ..formats.native import last_words
from ..vtk_arrays import filled
from .data import array_names, blocks
from .libraries import VTK_READERS
from .messages import Failure, printable, warn
from .times import chosen_time
from .vtk_checks import check_consistency, check_xml_counts, tidy_legacy
from .vtk_log import vtk_errors
from .vtk_volumes import surface_of


def read_data(path: Path, on_loss: OnLoss, time: float | None, extract_surface: bool) -> Any:
    suffix = path.suffix.lower()
    with last_words(printable(f"error: cannot read '{path}': it is damaged in a way that stops "
                              "VTK's reader; export it again\n")):
        if suffix == ".vtk":
            data = read_legacy(path, on_loss, time)
        else:
            data = read_xml(path, time) if suffix in VTK_READERS else read_in_paraview(path, time)
        if data is None:
            raise Failure("the reader gives no data")
        for block in blocks(data):
            check_consistency(block)
        return surface_of(data) if extract_surface else data


def run_reader(reader: Any, path: Path, on_warning: Callable[[str], None],
               time: float | None) -> Any:
    with vtk_errors("VTK's reader says", on_warning):
        reader.UpdateInformation()
    steps = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    time = chosen_time(path, steps or (), time)
    with vtk_errors("VTK's reader says", on_warning):
        if time is None:
            reader.Update()
        else:
            reader.UpdateTimeStep(time)
    return reader.GetOutputDataObject(0)


def read_legacy(path: Path, on_loss: OnLoss, time: float | None) -> Any:
    content, names = tidy_legacy(path.read_bytes())
    reader = vtkIOLegacy.vtkGenericDataObjectReader()
    if len(content) < 2**31:  # The most that it takes from memory.
        reader.SetInputArray(filled(vtkCharArray(), np.frombuffer(content, np.int8)[:, None]))
        reader.ReadFromInputStringOn()
    else:
        reader.SetFileName(os.fsencode(path))
    for kind in "Scalars", "ColorScalars", "Vectors", "Normals", "Tensors", "TCoords", "Fields":
        getattr(reader, f"ReadAll{kind}On")()
    data = run_reader(reader, path, lambda text: refuse_or_tell(text, on_loss), time)
    if data is not None:
        given = array_names(data, "points") | array_names(data, "cells")
        if skipped := [f"the array '{name}'" for name in names if name not in given]:
            on_loss(f"VTK's reader drops {', '.join(skipped)}")
    return data


def refuse_or_tell(warning: str, on_loss: OnLoss) -> None:
    """The legacy reader only warns of values that it could not read, which are then any at all."""
    if warning.startswith("Error reading"):
        raise Failure(f"VTK's reader says: {warning}")
    on_loss(f"VTK's reader says: {warning}")


def read_xml(path: Path, time: float | None) -> Any:
    check_xml_counts(path)
    reader = getattr(vtkIOXML, f"vtkXML{VTK_READERS[path.suffix.lower()]}Reader")()
    with vtk_errors("VTK's reader says"):
        if not reader.CanReadFile(os.fsencode(path)):
            raise Failure("the content is of another format than its name says")
    reader.SetFileName(os.fsencode(path))
    return run_reader(reader, path, warn, time)


def read_in_paraview(path: Path, time: float | None) -> Any:
    from paraview import servermanager, simple
    servermanager.vtkSMArraySelectionDomain.SetLoadAllVariables(True)
    with vtk_errors("ParaView's reader says"):
        try:
            # From a bare name, the reader of XDMF does not find the data beside it.
            reader = simple.OpenDataFile(str(path.absolute()))
        except RuntimeError:
            raise Failure(f"ParaView has no reader for '{path.suffix or path.name}' files, "
                          "or the content is of another format") from None
        steps = np.atleast_1d(getattr(reader, "TimestepValues", None) or []).tolist()
        reader.UpdatePipeline(chosen_time(path, steps, time))
    return reader.GetClientSideObject().GetOutputDataObject(0)
