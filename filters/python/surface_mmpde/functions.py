"""Shapes at which vertices gather: the values of `metric_function`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np

from . import abi


@dataclass(frozen=True)
class Function:
    """mmpde_function of surface_mmpde.h."""

    shape: int
    center: Sequence[float] = (0, 0, 0)
    direction: Sequence[float] = (0, 0, 1)
    radius: float = 1
    size: Sequence[float] = (1, 1, 1)
    placement: Sequence[float] | None = None
    value: Callable[[float, float, float], float] | None = None

    def __post_init__(self) -> None:
        for vector in self.center, self.direction, self.size:
            if np.shape(vector) != (3,):
                raise ValueError(f"MetricFunction needs vectors of 3 numbers, not {vector!r}.")


def Plane(origin: Sequence[float] = (0, 0, 0), normal: Sequence[float] = (1, 0, 0)) -> Function:
    return Function(abi.PLANE, origin, normal)


def Sphere(center: Sequence[float] = (0, 0, 0), radius: float = 1) -> Function:
    return Function(abi.SPHERE, center, radius=radius)


def Cylinder(center: Sequence[float] = (0, 0, 0), axis: Sequence[float] = (0, 1, 0),
             radius: float = 1) -> Function:
    return Function(abi.CYLINDER, center, axis, radius)


def Box(center: Sequence[float] = (0, 0, 0), size: Sequence[float] = (1, 1, 1),
        rotation: Sequence[float] = (0, 0, 0)) -> Function:
    """Turned about its center, as ParaView turns a box: by degrees about y, then x, then z."""
    box, placement = Function(abi.BOX, center, rotation, size=size), np.eye(4)
    for axis in 1, 0, 2:
        angle, turn = np.radians(rotation[axis]), np.eye(4)
        plane = [(axis + 1) % 3, (axis + 2) % 3]
        turn[np.ix_(plane, plane)] = [np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]
        placement = turn @ placement
    placement[:3, 3] = center
    return replace(box, center=(0, 0, 0), placement=placement.ravel().tolist())


def _from_vtk(function: Any) -> Function:
    custom = Function(abi.CUSTOM, value=function.FunctionValue)
    transform, placement = function.GetTransform(), None
    if transform:
        if not transform.IsA("vtkLinearTransform"):
            return custom
        matrix = transform.GetLinearInverse().GetMatrix()
        placement = [matrix.GetElement(row, column) for row in range(4) for column in range(4)]
    if function.IsA("vtkPlane"):
        # A plane may have an offset or be aligned to an axis, which only its values tell.
        origin, gradient = function.GetOrigin(), [0.0] * 3
        function.EvaluateGradient(origin, gradient)
        offset, (x, y, z) = function.EvaluateFunction(origin), gradient
        squared = x * x + y * y + z * z or 1
        shape = Plane([at - offset * n / squared for at, n in zip(origin, gradient)], gradient)
    elif function.IsA("vtkBox"):
        low, high = np.reshape(function.GetBounds(), (3, 2)).T
        shape = Function(abi.BOX, (low + high) / 2, size=high - low)
    elif function.IsA("vtkSphere"):
        shape = Sphere(function.GetCenter(), function.GetRadius())
    elif function.IsA("vtkCylinder"):
        shape = Cylinder(function.GetCenter(), function.GetAxis(), function.GetRadius())
    else:
        return custom
    return replace(shape, placement=placement)


def function_of(given: Any) -> Function | None:
    if given is None or isinstance(given, Function):
        return given
    if hasattr(given, "IsA") and given.IsA("vtkImplicitFunction"):
        return _from_vtk(given)
    if callable(given):
        return Function(abi.CUSTOM, value=given)
    raise ValueError(f"MetricFunction cannot be {given!r}. Give a Plane, Sphere, Box or Cylinder, "
                     "a vtkImplicitFunction, or a function of x, y and z.")
