"""adapt() for the data sets of VTK and PyVista, and for trees of them."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from typing import Any

from numpy.typing import ArrayLike
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.vtkCommonCore import VTK_POLY_DATA

from .arrays import checked_arrays
from .blocks import Array, Block
from .engine import Outcome
from .vtk_arrays import new_array
from .vtk_meshes import read_block, write_block


def _leaves(node: Any, name: str, owner: str) -> Iterator[tuple[Any, str]]:
    """Each data set, and its name as messages show it."""
    if node is None:
        return
    if node.IsA("vtkDataSet"):
        yield node, name
    elif node.IsA("vtkUniformGridAMR") or node.IsA("vtkAMRDataObject"):
        where = f" of block {name}" if name else ""
        raise ValueError(f"The cells{where}{owner} are AMR data. Apply Extract Surface first.")
    elif node.IsA("vtkDataObjectTree"):
        child = node.NewTreeIterator()
        child.VisitOnlyLeavesOff()
        child.TraverseSubTreeOff()
        child.SkipEmptyNodesOff()
        for index, _ in enumerate(_steps(child)):
            own = child.HasCurrentMetaData() and child.GetCurrentMetaData().Get(node.NAME())
            path = f"{name}/{index}" if name else str(index)
            yield from _leaves(child.GetCurrentDataObject(), f'"{own}"' if own else path, owner)


def _steps(iterator: Any) -> Iterator[None]:
    iterator.InitTraversal()
    while not iterator.IsDoneWithTraversal():
        yield
        iterator.GoToNextItem()


def blocks_of(data: Any, owner: str = "") -> list[Block]:
    if not (data.IsA("vtkDataSet") or data.IsA("vtkCompositeDataSet")):
        raise ValueError(f"The data{owner} are a {data.GetClassName()}, which has no mesh.")
    return [read_block(leaf, name) for leaf, name in _leaves(data, "", owner)]


def new_output(data: Any) -> Any:
    """Polydata, or a tree of the input's kind."""
    kind = data.GetDataObjectType() if data.IsA("vtkDataObjectTree") else VTK_POLY_DATA
    return model.vtkDataObjectTypes.NewDataObject(kind)


def _write_fields(data: Any, report: list[Any], output: Any) -> None:
    own, fields = data.GetFieldData(), model.vtkFieldData()
    count = own.GetNumberOfArrays() if own is not None else 0
    for array in [own.GetAbstractArray(index) for index in range(count)] + report:
        fields.AddArray(array)
    output.SetFieldData(fields)


def write_output(outcome: Outcome, data: Any, output: Any) -> None:
    """Fills an empty new_output(data)."""
    report, blocks = list(map(new_array, outcome.report)), iter(outcome.blocks)
    if data.IsA("vtkDataSet"):
        write_block(next(blocks), data, output)
    else:
        output.CopyStructure(data)
        leaf = data.NewTreeIterator()
        for _ in _steps(leaf):
            given = made = leaf.GetCurrentDataObject()
            if given.IsA("vtkDataSet"):
                made = model.vtkPolyData()
                write_block(next(blocks), given, made)
                _write_fields(given, report if made.GetNumberOfPoints() else [], made)
            output.SetDataSet(leaf, made)
    _write_fields(data, report, output)


def _as_pyvista(output: Any, data: Any) -> Any:
    pyvista = sys.modules.get("pyvista")
    if not pyvista or not isinstance(data, pyvista.DataObject):
        return output
    wrapped = pyvista.wrap(output)
    if isinstance(data, pyvista.DataSet):
        wrapped.copy_meta_from(data, deep=True)  # Which arrays are boolean or complex.
    elif isinstance(data, (pyvista.MultiBlock, getattr(pyvista, "PartitionedDataSet", ()))):
        put = getattr(wrapped, "replace", wrapped.__setitem__)  # The first keeps a block's name.
        for k in range(len(data)):
            if (block := _as_pyvista(wrapped[k], data[k])) is not None:
                put(k, block)
    return wrapped


class DataInput:
    def __init__(self, data: Any, owner: str = "") -> None:
        self._data = data
        self.blocks = blocks_of(data, owner)
        self.reference: list[Block] | None = None

    def arrays(self, given: Mapping[str, ArrayLike] | None, rows: int, what: str) -> list[Array]:
        return [Array.named(values, name) for name, values in checked_arrays(given, rows, what)]

    def adopt_reference(self, surface: Any) -> None:
        self.reference = [block if isinstance(surface, DataInput) else block.untagged()
                          for block in surface.blocks]

    def result(self, outcome: Outcome) -> Any:
        output = new_output(self._data)
        write_output(outcome, self._data, output)
        return _as_pyvista(output, self._data)
