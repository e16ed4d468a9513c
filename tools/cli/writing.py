"""Writes a file with ParaView's writer for it: completely, or not at all."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable, Iterator

from paraview import servermanager, simple
from vtkmodules.vtkIOPLY import vtkPLYWriter

from .datasets import (array_names, blocks, count_cells, output_of, points_of,
                       single_precision_damage, source_of)
from .formats import SURVEYS
from .messages import Failure, vtk_errors, warn
from .scratch import scratch_folder

# Given blocks, the writers of these refuse, or make a file for each under other names.
ONE_MESH = {".stl", ".obj", ".ply", ".geo", ".vtk", ".vtp", ".pvtp", ".pvd"}
TREES = {".vtm": "vtkMultiBlockDataSet", ".vtpd": "vtkPartitionedDataSet",
         ".vtpc": "vtkPartitionedDataSetCollection"}
UNSTRUCTURED = {".vtu", ".pvtu"}
TRIANGLES_IN_FLOATS = {".stl", ".ply"}
FEW_ARRAYS = {".stl": "no arrays", ".obj": "only normals and texture coordinates",
              ".ply": "only normals, texture coordinates and colours"}


@contextmanager
def failures_of(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Failure(f"cannot write '{path}': {error.strerror}") from None
    except Failure as failure:
        raise Failure(f"cannot write '{path}': {failure}") from None


def check_writable(path: Path) -> None:
    """Finds out before the work is done what can be known then."""
    with failures_of(path):
        if path.exists() and not path.is_file():
            raise Failure("it is a folder or a device; give the name of a file")
        if path.exists() and not os.access(path, os.W_OK):
            raise Failure("the file is read-only")
        if not path.parent.is_dir():
            raise Failure(f"there is no folder '{path.parent}'")
        if path.suffix.lower() == ".cgns":
            raise Failure("ParaView writes CGNS only under MPI; write .vtm, and convert that")
        if path.suffix.lower() not in (known := known_suffixes() - {".cgns"}):
            raise Failure(f"ParaView has no writer for '{path.suffix or path.name}' files; "
                          f"the name may end with {' '.join(sorted(known))}")
        with scratch_folder(path.resolve().parent):
            pass


def write(data: Any, path: Path, on_loss: Callable[[str], None]) -> None:
    suffix, target = path.suffix.lower(), path.resolve()
    with failures_of(path), scratch_folder(target.parent) as folder:
        source = converted(source_of(data), suffix)
        mesh, staged = output_of(source), folder / path.with_suffix(suffix).name
        if suffix in TRIANGLES_IN_FLOATS:
            check_fit(mesh, suffix, on_loss)
        with vtk_errors("ParaView's writer says"):
            if suffix == ".ply":
                write_ply(mesh, staged)
            else:
                write_by_extension(source, staged)
        check_complete(staged, mesh)
        publish(staged, target)
    if suffix in FEW_ARRAYS:
        warn(f"{suffix} files hold {FEW_ARRAYS[suffix]}; write .vtp to keep every array")


def known_suffixes() -> set[str]:
    factory = servermanager.vtkSMProxyManager.GetProxyManager().GetWriterFactory()
    factory.UpdateAvailableWriters()
    surface = simple.Sphere()
    surface.UpdatePipeline()
    offered = re.findall(r"\*(\.\w+)", factory.GetSupportedFileTypes(surface.SMProxy, 0))
    return {*map(str.lower, offered), *UNSTRUCTURED, *TREES}


def converted(source: Any, suffix: str) -> Any:
    """`source` as the kind of data that the format holds."""
    data = output_of(source)
    composite = data.IsA("vtkCompositeDataSet")
    if suffix in TREES and data.IsA(TREES[suffix]):
        return source
    if composite and suffix == ".vtm":
        source = simple.ConvertToMultiBlock(Input=source)
    elif composite and suffix == ".vtpc":
        source = simple.ConvertToPartitionedDataSetCollection(Input=source)
    elif suffix in TREES:
        source = simple.GroupDatasets(Input=converted(source, ".vtp"), OutputType=TREES[suffix])
    elif suffix in UNSTRUCTURED or (composite and suffix in ONE_MESH):
        kind = "Unstructured Grid" if suffix in UNSTRUCTURED else "Polygonal Mesh"
        source = simple.MergeBlocks(Input=source, OutputDataSetType=kind, MergePoints=0)
    source.UpdatePipeline()
    return source


def check_fit(mesh: Any, suffix: str, on_loss: Callable[[str], None]) -> None:
    if not mesh.GetNumberOfPolys():
        raise Failure(f"{suffix} files cannot hold curves; write .vtp or .obj")
    if others := mesh.GetNumberOfCells() - mesh.GetNumberOfPolys():
        on_loss(f"{suffix} files cannot hold the mesh's {others} line and vertex cells; write .vtp")
    if moved := single_precision_damage(points_of(mesh)):
        on_loss(f"{suffix} files are written in single precision, which moves points by up to "
                f"{moved:.3g}; write .vtp or .obj")


def write_by_extension(source: Any, path: Path) -> None:
    writer = simple.CreateWriter(str(path), source)
    # With a current Expat, ParaView 5.11 cannot read the appended data that it writes by default.
    if "DataMode" in writer.ListProperties():
        writer.DataMode, writer.CompressorType = "Binary", "ZLib"
        writer.CompressionLevel = "1"
    writer.UpdatePipeline()


def write_ply(mesh: Any, path: Path) -> None:
    """ParaView's wrapper of this writer drops the colours that its reader gives."""
    writer = vtkPLYWriter()
    writer.SetInputData(mesh)
    writer.SetFileName(str(path))
    names = array_names(mesh.GetPointData()) + array_names(mesh.GetCellData())
    writer.SetArrayName("RGBA" if "RGBA" in names else "RGB")
    writer.SetEnableAlpha("RGBA" in names)
    writer.Write()


def check_complete(staged: Path, data: Any) -> None:
    """Some writers say nothing of a full disk."""
    if not staged.exists():
        raise Failure("ParaView's writer made no file of that name; choose another format")
    if staged.suffix not in FEW_ARRAYS:
        return
    expected = sum(block.GetNumberOfPolys() for block in blocks(data))
    try:
        survey = SURVEYS[staged.suffix](staged.read_bytes())
        complete = expected <= (survey.cells or 0) + survey.collapsed <= count_cells(data)
    except Failure:
        complete = False
    if not complete:
        raise Failure("the file came out incomplete; is the disk full?")


def publish(staged: Path, target: Path) -> None:
    """Moves the files that `staged` refers to, as .vtm and .pvd have them, and then itself."""
    for part in sorted(staged.parent.rglob("*")):
        place = target.parent / part.relative_to(staged.parent)
        if part.is_dir():
            place.mkdir(exist_ok=True)
        elif part != staged:
            part.replace(place)
    if target.exists():
        shutil.copymode(target, staged)
    staged.replace(target)
