"""Improves and adapts surface and curve meshes by a moving mesh PDE.

    result = adapt(points, triangles, metric="curvature", point_data={"T": values})
    mesh = adapt(pyvista.read("part.stl"), connectivity="remesh", edge_length=0.5)
"""

from __future__ import annotations

import importlib
import importlib.util
import inspect
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from . import inputs
from .arrays import Cells, Result
from .engine import Progress
from .functions import Box, Cylinder, Plane, Sphere
from .job import AdaptWarning
from .library import vector_code, version
from .moving import MovingMesh
from .properties import options_help

if TYPE_CHECKING:
    from .algorithm import vtkAdaptSurfaceMesh  # noqa: F401

__all__ = ["AdaptWarning", "Box", "Cells", "Cylinder", "MovingMesh", "Plane", "Result", "Sphere",
           "adapt", "vector_code"]


@overload
def adapt(points: ArrayLike, cells: ArrayLike | Cells, *,
          point_data: Mapping[str, ArrayLike] | None = None,
          cell_data: Mapping[str, ArrayLike] | None = None,
          progress: bool | Progress = False, **options: Any) -> Result: ...


@overload
def adapt(points: Any, *, progress: bool | Progress = False, **options: Any) -> Any: ...


def adapt(points: Any, cells: Any = None, **options: Any) -> Any:
    """Adapts a mesh, and leaves the input as it is.

    The mesh is `points` and `cells`, which give a Result; or it is a mesh or a tree of blocks of
    VTK, PyVista, meshio or trimesh, which gives one of the same library. `cells` has a row of point
    ids for each triangle, polygon or segment, or is a Cells. `point_data` and `cell_data` map names
    to arrays, which may be masked.

    The options are the filter's properties in snake case, such as `shape_tolerance=0.001` and
    `metric="field gradient"`. An array is given by name or by value.
    `progress` is True for a bar, or a function that is told the fraction done and may return False
    to stop with the mesh reached so far.

    Raises ValueError for input that cannot be used, and warns with AdaptWarning.
    """
    return inputs.run(points, cells, **options)[0]


adapt.__doc__ = f"{inspect.cleandoc(adapt.__doc__ or '')}\n\n{options_help()}"


def __getattr__(name: str) -> Any:
    """Loads VTK and the library only when they are asked for."""
    if name == "__version__":
        return version()
    if name != "vtkAdaptSurfaceMesh":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # The compiled plugin brings the C++ class, which also runs under MPI.
    compiled = importlib.util.find_spec(".vtkSurfaceMMPDEFilters", __name__)
    module = importlib.import_module(compiled.name if compiled else ".algorithm", __name__)
    return module.vtkAdaptSurfaceMesh


if importlib.util.find_spec("vtkmodules"):
    __all__.append("vtkAdaptSurfaceMesh")
