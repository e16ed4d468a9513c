"""Cuts meshes into pieces, and joins the results, in a script that every rank runs."""

from __future__ import annotations

import io
import pickle
import sys
import traceback
from dataclasses import dataclass, field

import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkStringArray, vtkUnsignedCharArray
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkParallelCore import vtkMultiProcessController

import harness
import measures

CONTROLLER = vtkMultiProcessController.GetGlobalController()
RANK, SIZE = CONTROLLER.GetLocalProcessId(), CONTROLLER.GetNumberOfProcesses()


def from_all(value):
    """Every rank's value, on every rank."""
    values = []
    for rank in range(SIZE):
        message = vtkUnsignedCharArray()
        if rank == RANK:
            message = numpy_to_vtk(np.frombuffer(pickle.dumps(value), np.uint8), deep=True)
        CONTROLLER.Broadcast(message, rank)
        values.append(pickle.loads(vtk_to_numpy(message).tobytes()))
    return values


def on_root(function):
    """Calls a function on rank 0 alone. All ranks get its result or failure, and stay in step."""
    outcome = None, None
    if RANK == 0:
        try:
            outcome = function(), None
        except Exception:
            outcome = None, traceback.format_exc()
    result, failure = from_all(outcome)[0]
    assert failure is None, failure
    return result


@dataclass
class Whole:
    """A mesh that every rank knows. Its pieces carry PointId and CellId."""

    points: np.ndarray
    cells: np.ndarray
    point_arrays: dict = field(default_factory=dict)
    cell_arrays: dict = field(default_factory=dict)

    @property
    def centres(self):
        return self.points[self.cells].mean(axis=1)

    def wedges(self, count=SIZE):
        """An owner for each cell, by its angle around the z axis."""
        x, y, _ = self.centres.T
        return ((np.arctan2(y, x) / (2 * np.pi) + 1.03) * count).astype(int) % count

    def slabs(self, axis=0):
        """An owner for each cell, in equal numbers along an axis."""
        return np.argsort(np.argsort(self.centres[:, axis])) * SIZE // len(self.cells)

    def data(self, chosen=None):
        """The cells that a mask chooses. No cells give polydata without any array."""
        cells = np.arange(len(self.cells)) if chosen is None else np.flatnonzero(chosen)
        if len(cells) == 0:
            return vtkPolyData()
        points, corners = np.unique(self.cells[cells], return_inverse=True)
        data = measures.to_polydata(self.points[points], corners.reshape(len(cells), -1))
        for where, rows, arrays in (("Point", points, self.point_arrays),
                                    ("Cell", cells, self.cell_arrays)):
            measures.with_array(data, f"{where}Id", rows, where)
            for name, values in arrays.items():
                _add_array(data, name, values[rows], where)
        return data

    def piece(self, owners):
        return self.data(owners == RANK)

    def piece_with_ghosts(self, owners):
        """As after a filter that needs neighbours, the outer points' values are wrong."""
        inner = np.isin(np.arange(len(self.points)), self.cells[owners == RANK])
        chosen = inner[self.cells].any(axis=1)
        spoilt = {name: np.where(inner, values, -7.0) for name, values in self.point_arrays.items()}
        ghosts = {**self.cell_arrays, "vtkGhostType": (owners != RANK).astype(np.uint8)}
        return Whole(self.points, self.cells, spoilt, ghosts).data(chosen)


def _add_array(data, name, values, where):
    if values.dtype.kind != "U":
        measures.with_array(data, name, values, where)
        return
    words = vtkStringArray()
    words.SetName(name)
    for word in values:
        words.InsertNextValue(word)
    getattr(data, f"Get{where}Data")().AddArray(words)


def arrays_of(attributes):
    def values(array):
        if array.IsNumeric():
            return vtk_to_numpy(array).copy()
        return np.array([array.GetValue(i) for i in range(array.GetNumberOfValues())])

    arrays = map(attributes.GetAbstractArray, range(attributes.GetNumberOfArrays()))
    return {array.GetName(): values(array) for array in arrays}


def leaves_of(data):
    if data.IsA("vtkDataSet"):
        return [data]
    leaf, leaves = data.NewIterator(), []
    leaf.InitTraversal()
    while not leaf.IsDoneWithTraversal():
        leaves.append(leaf.GetCurrentDataObject())
        leaf.GoToNextItem()
    return leaves


@dataclass
class Output:
    """One rank's output, or all of a serial run's, as plain arrays."""

    point_rows: list
    cell_rows: list
    figures: dict
    history: dict
    messages: str

    @classmethod
    def of(cls, data, history, messages):
        leaves = [leaf for leaf in leaves_of(data) if leaf.GetNumberOfPoints()]
        return cls([{**arrays_of(leaf.GetPointData()), "Points": measures.points_of(leaf)}
                    for leaf in leaves], [arrays_of(leaf.GetCellData()) for leaf in leaves],
                   arrays_of(data.GetFieldData()), arrays_of(history.GetRowData()), messages)


def joined(outputs, where, name):
    """An array of the whole mesh, and the most by which the copies of one row differ."""
    rows = [row for output in outputs for row in getattr(output, f"{where.lower()}_rows")]
    assert rows, f"empty output: {outputs[0].messages}"
    ids = np.concatenate([row[f"{where}Id"] for row in rows])
    values = np.concatenate([row[name] for row in rows])
    whole = np.zeros((ids.max() + 1, *values.shape[1:]), values.dtype)
    whole[ids] = values
    if values.dtype.kind == "U":
        return whole, float((whole[ids] != values).any())
    return whole, float(np.abs(whole[ids].astype(float) - values).max())


def make_filter(data, reference=None, **properties):
    if reference is not None:
        properties.update(Surface="Reference", ReferenceSurface=harness.source(reference))
    return simple.AdaptSurfaceMesh(Input=harness.source(data), **properties)


def run_together(proxy):
    """Every rank's output."""
    result = harness.update(proxy)
    return from_all(Output.of(result.data, result.history, result.messages))


def run_alone(proxy):
    """A plain Update() asks for all data in one piece, so the other ranks take no part."""
    algorithm = proxy.GetClientSideObject()
    with harness.captured_messages() as window:
        algorithm.Update()
    return Output.of(*map(algorithm.GetOutputDataObject, (0, 1)), window.GetOutput())


def main():
    """Runs the script's tests. An exit on success would skip MPI's finalisation, and so fail."""
    if RANK > 0:  # Every failure reaches every rank, so one report is enough.
        sys.__stderr__ = io.StringIO()
    try:
        harness.main()
    except SystemExit as ending:
        if ending.code:
            raise
