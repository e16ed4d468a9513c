"""Which library reads and writes the formats that the package does not."""

from __future__ import annotations

import importlib.util
import sys

from ..formats import FORMATS
from .messages import Failure

# The class of VTK's reader, or the kind of data that its writer takes.
VTK_READERS = {
    ".vtp": "PolyData", ".vtu": "UnstructuredGrid", ".vts": "StructuredGrid",
    ".vtr": "RectilinearGrid", ".vti": "ImageData", ".vtm": "MultiBlockData",
    ".pvtp": "PPolyData", ".pvtu": "PUnstructuredGrid", ".vtpd": "PartitionedDataSet",
    ".vtpc": "PartitionedDataSetCollection", ".vtk": "",
}
VTK_WRITERS = ".vtp", ".vtu", ".vtm", ".vtk"


def require_vtk(suffix: str) -> None:
    if not importlib.util.find_spec("vtkmodules"):
        raise Failure(f"{suffix} files need VTK; pip install 'surface-mmpde[vtk]' adds it")


def in_paraview() -> bool:
    """Whether this is pvpython. Imported by another Python, ParaView may start MPI."""
    if "paraview" not in sys.modules and not importlib.util.find_spec("paraview"):
        return False
    from paraview.modules.vtkRemotingCore import vtkProcessModule
    return bool(vtkProcessModule.GetProcessModule())


def no_format(doer: str, name: str, others: set[str]) -> Failure:
    return Failure(f"there is no {doer} for '{name}' files; the name may end with "
                   f"{' '.join(sorted({*FORMATS, *others}))}")
