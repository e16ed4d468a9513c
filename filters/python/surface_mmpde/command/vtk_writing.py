"""Writes a file with VTK's writer for it, or ParaView's."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkConvertToMultiBlockDataSet

from ..blocks import encoded
from .data import blocks, text_of
from .libraries import VTK_WRITERS
from .messages import Failure, warn
from .polydata import in_unicode, merged
from .vtk_log import vtk_errors

# Given blocks, ParaView's writers of these refuse, or make a file for each under other names.
ONE_MESH = {".geo", ".pvd"}
TREES = {".vtpd": "vtkPartitionedDataSet", ".vtpc": "vtkPartitionedDataSetCollection"}
MARKUP = re.compile('[<>&"\x00-\x1f]')


def write_data(data: Any, path: Path) -> None:
    if path.suffix != ".vtk":
        make_names_plain(data)
    with vtk_errors("the writer says"):
        if path.suffix in VTK_WRITERS:
            write_in_vtk(data, path)
        elif path.suffix in (".pvtp", ".pvtu"):
            write_as_piece(data, path)
        else:
            write_in_paraview(data, path)
    if not path.exists():
        raise Failure("the writer made no file of that name; choose another format")


def owners_in(data: Any) -> list[Any]:
    """All that have arrays."""
    return [data.GetFieldData(), *(owner for block in blocks(data) for owner in (
        block.GetPointData(), block.GetCellData(), block.GetFieldData()))]


def make_names_plain(data: Any) -> None:
    """The XML writers put names between quotes as they are."""
    for owner in owners_in(data):
        for array in map(owner.GetAbstractArray, range(owner.GetNumberOfArrays())):
            name = text_of(array.GetName() or "")
            if (plain := MARKUP.sub("_", in_unicode(name))) != name:
                while owner.HasArray(plain):
                    plain += "_"
                warn(f"the array '{name}' is written as '{plain}'")
                array.SetName(plain)
            for k in range(array.GetNumberOfComponents() if array.HasAComponentName() else 0):
                if name := text_of(array.GetComponentName(k) or ""):
                    array.SetComponentName(k, MARKUP.sub("_", in_unicode(name)))


def output_of(algorithm: Any, data: Any) -> Any:
    algorithm.SetInputDataObject(data)
    algorithm.Update()
    output = algorithm.GetOutputDataObject(0)
    output.GetFieldData().ShallowCopy(data.GetFieldData())
    return output


def as_multiblock(data: Any) -> Any:
    if data.IsA("vtkCompositeDataSet"):
        return output_of(vtkConvertToMultiBlockDataSet(), data)
    tree = vtkMultiBlockDataSet()
    tree.SetBlock(0, data)
    return tree


def write_in_vtk(data: Any, path: Path) -> None:
    if path.suffix == ".vtk":
        writer, data = vtkIOLegacy.vtkPolyDataWriter(), merged(data)
        writer.SetFileTypeToBinary()
    else:
        if path.suffix == ".vtm":
            writer, data = vtkIOXML.vtkXMLMultiBlockDataWriter(), as_multiblock(data)
        elif path.suffix == ".vtu":
            writer = vtkIOXML.vtkXMLUnstructuredGridWriter()
            data = output_of(vtkAppendFilter(), merged(data))
        else:
            writer, data = vtkIOXML.vtkXMLPolyDataWriter(), merged(data)
        # With a current Expat, ParaView 5.11 cannot read appended data, which is the default.
        writer.SetDataModeToBinary()
        writer.SetHeaderTypeToUInt64()
        writer.SetCompressorTypeToZLib()
        writer.SetCompressionLevel(1)
    writer.SetFileName(os.fsencode(path))
    writer.SetInputDataObject(data)
    # VTK's XML writers may crash if their file takes no more.
    in_memory = path.suffix in (".vtp", ".vtu")
    writer.SetWriteToOutputString(in_memory)
    if not writer.Write() or writer.GetErrorCode():
        raise Failure("the file came out incomplete; is the disk full?")
    if in_memory:
        path.write_bytes(encoded(writer.GetOutputString()))


def write_as_piece(data: Any, path: Path) -> None:
    """One piece and its summary. ParaView's writers of those crash on a full disk."""
    piece = Path(path.stem, f"{path.stem}_0.{path.suffix[2:]}")
    (path.parent / path.stem).mkdir()
    write_in_vtk(data, path.parent / piece)
    root = ElementTree.parse(path.parent / piece).getroot()
    grid = root[0]
    grid.tag, grid.attrib = f"P{grid.tag}", {"GhostLevel": "0"}
    root.set("type", grid.tag)
    own, = grid.findall("Piece")
    for part in own:
        if part.tag in ("PointData", "CellData", "Points"):
            summary = ElementTree.Element(f"P{part.tag}", part.attrib)
            summary.extend([ElementTree.Element(f"P{array.tag}", array.attrib) for array in part])
            grid.insert(len(grid) - 1, summary)
    own.clear()
    own.set("Source", piece.as_posix())
    ElementTree.ElementTree(root).write(path, "utf-8")


def source_of(data: Any) -> Any:
    """A source in ParaView's pipeline that gives `data`."""
    from paraview import simple
    source = simple.TrivialProducer()
    source.GetClientSideObject().SetOutput(data)
    source.UpdatePipeline()
    return source


def paraview_suffixes() -> set[str]:
    from paraview import servermanager, simple
    factory = servermanager.vtkSMProxyManager.GetProxyManager().GetWriterFactory()
    factory.UpdateAvailableWriters()
    surface = simple.Sphere()
    surface.UpdatePipeline()
    offered = re.findall(r"\*(\.\w+)", factory.GetSupportedFileTypes(surface.SMProxy, 0))
    return {*map(str.lower, offered), ".pvtu", *TREES} - {".cgns"}


def write_in_paraview(data: Any, path: Path) -> None:
    from paraview import simple
    suffix = path.suffix
    if suffix not in TREES or data.IsA(TREES[suffix]):
        source = source_of(merged(data) if suffix in ONE_MESH else data)
    elif suffix == ".vtpc" and data.IsA("vtkCompositeDataSet"):
        source = simple.ConvertToPartitionedDataSetCollection(Input=source_of(data))
    else:
        source = simple.GroupDatasets(Input=source_of(merged(data)), OutputType=TREES[suffix])
    source.UpdatePipeline()
    writer = simple.CreateWriter(str(path), source)
    if "DataMode" in writer.ListProperties():
        writer.DataMode, writer.CompressorType = "Binary", "ZLib"
        writer.CompressionLevel = "1"
    writer.UpdatePipeline()
