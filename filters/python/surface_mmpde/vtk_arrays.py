"""VTK's arrays to the engine's, and back."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from vtkmodules import vtkCommonCore as core
from vtkmodules.util.numpy_support import get_numpy_array_type, get_vtk_array_type
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes

from . import abi
from .blocks import Array, encoded

_ATTRIBUTES = range(vtkDataSetAttributes.NUM_ATTRIBUTES)


def _memory(array: Any) -> NDArray[Any]:
    """A view of the numbers of an array that has them row after row, or of its packed bits."""
    kind = array.GetDataType()
    dtype = np.uint8 if kind == core.VTK_BIT else get_numpy_array_type(kind)
    return np.frombuffer(array, dtype) if array.GetNumberOfValues() else np.empty(0, dtype)


def _text_of(variant: Any) -> bytes:
    """Its type's number, a space, and its value."""
    return b"%d %b" % (variant.GetType(), encoded(variant.ToString(variant.DEFAULT_FORMATTING, 17)))


def _variant_of(text: bytes) -> Any:
    kind, _, value = text.partition(b" ")
    return core.vtkVariant(core.vtkVariant(value), int(kind or 0))


def values_of(array: Any) -> NDArray[Any]:
    """Rows by components. Numbers are not copied if they already lie so."""
    count, kind = array.GetNumberOfValues(), array.GetDataType()
    values: NDArray[Any]
    if kind == core.VTK_STRING:
        values = np.array(list(map(array.GetValue, range(count))), object)
    elif not array.IsNumeric():
        values = np.array([_text_of(array.GetVariantValue(i)) for i in range(count)], object)
    elif kind == core.VTK_BIT:
        values = np.unpackbits(_memory(array))[:count].view(bool)
    elif array.HasStandardMemoryLayout():
        values = _memory(array)
    else:
        copy = core.vtkDataArray.CreateDataArray(kind)
        copy.DeepCopy(array)
        values = _memory(copy)
    rows, components = array.GetNumberOfTuples(), array.GetNumberOfComponents()
    return values[:rows * components].reshape(rows, components)


def read_arrays(attributes: Any) -> list[Array]:
    active = [attributes.GetAbstractAttribute(k) for k in _ATTRIBUTES]
    arrays = []
    for array in map(attributes.GetAbstractArray, range(attributes.GetNumberOfArrays())):
        roles = sum(1 << k for k in _ATTRIBUTES if active[k] is array)
        if array.GetDataType() == core.VTK_ID_TYPE:
            roles |= abi.ID_TYPE_ROLE
        named = range(array.GetNumberOfComponents() if array.HasAComponentName() else 0)
        arrays.append(Array(values_of(array), array.GetName() or "", roles,
                            [array.GetComponentName(k) or "" for k in named], array.GetDataType()))
    return arrays


def _vtk_type(array: Array) -> int:
    dtype = array.values.dtype
    if array.tag:
        return array.tag
    if array.roles & abi.ID_TYPE_ROLE and dtype == get_numpy_array_type(core.VTK_ID_TYPE):
        return int(core.VTK_ID_TYPE)
    if dtype.kind in "Ob":
        return int(core.VTK_STRING if dtype.kind == "O" else core.VTK_BIT)
    return int(get_vtk_array_type(dtype))


def filled(target: Any, values: NDArray[Any]) -> Any:
    """Copies rows by components into a new array of VTK's."""
    target.SetNumberOfComponents(values.shape[1])
    target.SetNumberOfTuples(len(values))
    if values.dtype == object:
        is_variant = target.GetDataType() == core.VTK_VARIANT
        for index, text in enumerate(map(encoded, values.flat)):
            target.SetValue(index, _variant_of(text) if is_variant else text)
    else:
        _memory(target)[:] = np.packbits(values) if values.dtype == bool else values.ravel()
    return target


def new_array(array: Array, like: Any = None) -> Any:
    """`like` is the input's array that this one stands for."""
    made = filled(core.vtkAbstractArray.CreateArray(_vtk_type(array)), array.values)
    made.SetName(like.GetName() if like is not None else array.name or None)
    for component, name in enumerate(array.component_names):
        if name:
            made.SetComponentName(component, name)
    if like is not None and like.HasInformation():
        made.CopyInformation(like.GetInformation(), 1)
    if like is not None and like.IsNumeric() and made.IsNumeric():
        made.SetLookupTable(like.GetLookupTable())
    made.Modified()  # Drops the cached ranges that came with the information.
    return made


def write_arrays(arrays: list[Array], own: Any, attributes: Any) -> None:
    """`own` is the input's point or cell data."""
    for array in arrays:
        like = own.GetAbstractArray(array.origin) if array.origin >= 0 else None
        index = attributes.AddArray(like if array.unchanged else new_array(array, like))
        for k in _ATTRIBUTES:
            if array.roles >> k & 1:
                attributes.SetActiveAttribute(index, k)
