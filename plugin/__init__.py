"""vtkAdaptSurfaceMesh for plain VTK pipelines."""

from .vtkSurfaceMMPDEFilters import vtkAdaptSurfaceMesh  # type: ignore[import]

__all__ = ["vtkAdaptSurfaceMesh"]
