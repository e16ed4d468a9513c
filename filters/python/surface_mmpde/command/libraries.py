"""Which library reads and writes the formats that the package does not."""

from __future__ import annotations

import importlib.util
import sys

from ..formats import FORMATS, Format, Room
from . import abaqus, meshio_files, trimesh_files
from .messages import Failure

# The class of VTK's reader, or the kind of data that its writer takes.
VTK_READERS = {
    ".vtp": "PolyData", ".vtu": "UnstructuredGrid", ".vts": "StructuredGrid",
    ".vtr": "RectilinearGrid", ".vti": "ImageData", ".vtm": "MultiBlockData",
    ".pvtp": "PPolyData", ".pvtu": "PUnstructuredGrid", ".vtpd": "PartitionedDataSet",
    ".vtpc": "PartitionedDataSetCollection", ".vtk": "",
}
VTK_WRITERS = ".vtp", ".vtu", ".vtm", ".vtk"
# By extension: the library, which is also the name of its extra, and the format.
LENT = {
    ".inp": ("meshio", Format(abaqus.read, abaqus.write, Room(most_corners=4))),
    **{suffix: ("meshio", Format(meshio_files.read, meshio_files.write, Room(most_corners=4)))
       for suffix in meshio_files.MODULES},
    **{suffix: ("trimesh", Format(trimesh_files.read, trimesh_files.write,
                                  Room(corner_data=suffix != ".3mf", lines=False, most_corners=3)))
       for suffix in (".3mf", ".glb", ".gltf")},
}
LENT_WRITERS = LENT.keys() - {".gltf"}


def is_installed(library: str) -> bool:
    return bool(importlib.util.find_spec(library))


def lack_of(library: str, suffix: str) -> Failure:
    return Failure(f"{suffix} files need {library}; "
                   f"pip install 'surface-mmpde[{library.lower()}]' adds it")


def require_vtk(suffix: str) -> None:
    if not is_installed("vtkmodules"):
        raise lack_of("VTK", suffix)


def lent_format(suffix: str) -> Format:
    library, lent = LENT[suffix]
    if not is_installed(library):
        raise lack_of(library, suffix)
    return lent


def in_paraview() -> bool:
    """Whether this is pvpython. Imported by another Python, ParaView may start MPI."""
    if "paraview" not in sys.modules and not importlib.util.find_spec("paraview"):
        return False
    from paraview.modules.vtkRemotingCore import vtkProcessModule
    return bool(vtkProcessModule.GetProcessModule())


def no_format(doer: str, name: str, others: set[str]) -> Failure:
    return Failure(f"there is no {doer} for '{name}' files; the name may end with "
                   f"{' '.join(sorted({*FORMATS, *others}))}")
