"""Writes a file with ParaView's writer for it: completely, or not at all."""

import os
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

# Given blocks, the writers of these make a file for each, under other names.
ONE_MESH = {".stl", ".obj", ".ply", ".geo", ".vtk", ".vtp", ".pvtp"}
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
        with scratch_folder(path.resolve().parent) as folder:
            create_writer(simple.Sphere(), folder / path.name)


def write(data: Any, path: Path, on_loss: Callable[[str], None]) -> None:
    suffix, target = path.suffix.lower(), path.resolve()
    with failures_of(path), scratch_folder(target.parent) as folder:
        writer = create_writer(source_of(data), folder / path.name)
        mesh, staged = output_of(writer.Input), Path(writer.FileName)
        if suffix in TRIANGLES_IN_FLOATS:
            check_fit(mesh, suffix, on_loss)
        with vtk_errors("ParaView's writer says"):
            if suffix == ".ply":
                write_ply(mesh, staged)
            else:
                writer.UpdatePipeline()
        check_complete(staged, mesh)
        publish(staged, target)
    if suffix in FEW_ARRAYS:
        warn(f"{suffix} files hold {FEW_ARRAYS[suffix]}; write .vtp to keep every array")


def create_writer(source: Any, path: Path) -> Any:
    suffix = path.suffix.lower()
    source = converted(source, suffix)
    factory = servermanager.vtkSMProxyManager.GetProxyManager().GetWriterFactory()
    factory.UpdateAvailableWriters()
    offered = factory.GetSupportedFileTypes(source.SMProxy, 0).replace("(", " ").split()
    known = {word[1:] for word in offered if word.startswith("*.")}
    if suffix not in known:
        raise Failure(f"ParaView has no writer for '{suffix or path.name}' files; the name may "
                      f"end with {' '.join(sorted(known | UNSTRUCTURED | {'.vtm'}))}")
    return simple.CreateWriter(str(path.with_suffix(suffix)), source)


def converted(source: Any, suffix: str) -> Any:
    """`source` as the kind of data that the format holds."""
    source.UpdatePipeline()
    composite = output_of(source).IsA("vtkCompositeDataSet")
    if suffix in UNSTRUCTURED or (composite and suffix in ONE_MESH):
        kind = "Unstructured Grid" if suffix in UNSTRUCTURED else "Polygonal Mesh"
        source = simple.MergeBlocks(Input=source, OutputDataSetType=kind, MergePoints=0)
    elif suffix == ".vtm" and not output_of(source).IsA("vtkMultiBlockDataSet"):
        source = (simple.ConvertToMultiBlock if composite else simple.GroupDatasets)(Input=source)
    elif suffix in (".vtpd", ".vtpc") and not composite:
        source = simple.GroupDatasets(Input=source, OutputType="Partitioned Dataset" + (
            " Collection" if suffix == ".vtpc" else ""))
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
