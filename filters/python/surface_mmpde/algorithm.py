"""vtkAdaptSurfaceMesh for any VTK that has Python: the C++ class's methods over the library."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from typing import Any

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkWeakReference
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from . import engine
from .datasets import blocks_of, new_output, write_output
from .functions import function_of
from .vtk_arrays import new_array

OUT_OF_MEMORY = "Out of memory. Decimate the mesh, or spread it over a parallel server."
NOT_IN_PARALLEL = (
    "The mesh is spread over several processes, and this edition of the filter would crack it "
    "where they meet. Load the compiled plugin, SurfaceMMPDE.so, or use a server of one process.")


def _rank_among_many(request: Any) -> int | None:
    """This process's number, if each of several is asked for its piece."""
    pieces = request.Get(Pipeline.UPDATE_NUMBER_OF_PIECES())
    if pieces <= 1:
        return None
    from vtkmodules.vtkParallelCore import vtkMultiProcessController
    controller = vtkMultiProcessController.GetGlobalController()
    is_spread = controller is not None and controller.GetNumberOfProcesses() == pieces
    return int(controller.GetLocalProcessId()) if is_spread else None


def _add_times(source: Any, output: Any) -> None:
    """The pipeline passes on only the first input's times, but the result changes with either's."""
    for key, is_range in (Pipeline.TIME_STEPS(), False), (Pipeline.TIME_RANGE(), True):
        times = sorted({t for info in (source, output) if info.Has(key) for t in info.Get(key)})
        if times:
            times = [times[0], times[-1]] if is_range else times
            output.Set(key, times, len(times))


def _wanted_step(times: Sequence[float], request: Any, source: Any) -> int:
    """The last that is not after the time asked for, or else that the input is at, to rounding."""
    data, time = vtkDataObject.GetData(source).GetInformation(), times[0]
    for info, key in (data, vtkDataObject.DATA_TIME_STEP()), (request, Pipeline.UPDATE_TIME_STEP()):
        time = info.Get(key) if info.Has(key) else time
    return sum(time >= at - 1e-6 * (at - before) for before, at in zip(times, times[1:]))


def _update_at(source: Any, time: float) -> None:
    source.Set(Pipeline.UPDATE_TIME_STEP(), time)
    producer = Pipeline.PRODUCER()
    producer.GetExecutive(source).Update(producer.GetPort(source))


class vtkAdaptSurfaceMesh(VTKPythonAlgorithmBase):
    """Has SetName() and GetName() for each property of docs/properties.md.

    Input port 1 takes the reference surface, and output port 1 gives the history. Input that cannot
    be used gives one error and empty outputs.
    """

    (SURFACE_INPUT, SURFACE_SMOOTH_FIT, SURFACE_FORMULA, SURFACE_REFERENCE) = range(4)
    (METRIC_UNIFORM, METRIC_CURVATURE, METRIC_POINT_ARRAY, METRIC_FORMULA, METRIC_IMPLICIT_FUNCTION,
     METRIC_FIELD_GRADIENT, METRIC_FIELD_HESSIAN, METRIC_KEEP_SIZES) = range(8)
    WEIGHT, EDGE_LENGTH = range(2)
    SLIDE, FIXED, IGNORE_FEATURES = range(3)
    PERIODIC = 2
    RESAMPLE, CARRY, CONSERVE = range(3)
    CONNECTIVITY_FIXED, CONNECTIVITY_FLIP, CONNECTIVITY_REMESH = range(3)
    SIZING_SAME_COUNT, SIZING_ELEMENT_COUNT, SIZING_EDGE_LENGTH, SIZING_METRIC = range(4)
    INTERPOLATION_LINEAR, INTERPOLATION_QUADRATIC = range(2)
    TIME_STEPS_INDEPENDENT, TIME_STEPS_CONTINUOUS = range(2)
    METRIC_ARRAY, PIN_ARRAY, REGION_ARRAY, FROZEN_ARRAY = range(4)

    def __init__(self) -> None:
        super().__init__(nInputPorts=2, nOutputPorts=2)
        self._settings = {name: option.default for name, option in engine.option_table().items()}
        self._function: Any = None
        self._function_observer = 0
        self._series: dict[tuple[int, ...], engine.Series] = {}  # For the one piece last asked for.

    def _set(self, name: str, value: Any) -> None:
        if self._settings[name] != value:
            self._settings[name] = value
            self.Modified()

    def __str__(self) -> str:
        lines = "".join(f"  {name}: {value}\n" for name, value in self._settings.items())
        return f"{super().__str__().rstrip()}\n{lines}"

    def SetMetricArray(self, name: str | None, association: int = 0) -> None:
        self._set("MetricArray", name or "")
        self._set("MetricArrayAssociation", int(association == vtkDataObject.CELL))

    def SetInputArrayToProcess(self, which: int, port: int, connection: int, association: int,
                               name: str | None) -> None:
        name = "" if name in (None, "None") else name  # The menus' entry for no array.
        if int(which) == self.METRIC_ARRAY:
            self.SetMetricArray(name, int(association))
        elif self.PIN_ARRAY <= int(which) <= self.FROZEN_ARRAY:
            self._set(("PinArray", "RegionArray", "FrozenArray")[int(which) - self.PIN_ARRAY], name)

    def SetMetricFunction(self, function: Any) -> None:
        if function is self._function:
            return
        if self._function is not None:
            self._function.RemoveObserver(self._function_observer)
        self._function = function
        if function is not None:
            self._function_observer = function.AddObserver("ModifiedEvent", _notifier(self))
        self.Modified()

    def GetMetricFunction(self) -> Any:
        return self._function

    def SetReferenceSurfaceConnection(self, output: Any) -> None:
        self.SetInputConnection(1, output)

    def SetReferenceSurfaceData(self, data: Any) -> None:
        self.SetInputDataObject(1, data)

    def SetInputData(self, *port_and_data: Any) -> None:
        self.SetInputDataObject(*port_and_data)

    def AddInputData(self, *port_and_data: Any) -> None:
        self.AddInputDataObject(*port_and_data)

    def GetInput(self, port: int = 0) -> Any:
        return self.GetInputDataObject(port, 0)

    def GetOutput(self, port: int = 0) -> Any:
        return self.GetOutputDataObject(port)

    def GetHistory(self) -> Any:
        return self.GetOutputDataObject(1)

    def FillInputPortInformation(self, port: int, info: Any) -> int:
        info.Remove(vtkAlgorithm.INPUT_REQUIRED_DATA_TYPE())
        for kind in "vtkDataSet", "vtkCompositeDataSet":
            info.Append(vtkAlgorithm.INPUT_REQUIRED_DATA_TYPE(), kind)
        info.Set(vtkAlgorithm.INPUT_IS_OPTIONAL(), port == 1)
        return 1

    def FillOutputPortInformation(self, port: int, info: Any) -> int:
        info.Set(vtkDataObject.DATA_TYPE_NAME(), "vtkTable" if port else "vtkDataObject")
        return 1

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        data, output = vtkDataObject.GetData(inputs[0]), vtkDataObject.GetData(outputs)
        if data is None:
            return 0
        wanted = new_output(data)
        if output is None or output.GetDataObjectType() != wanted.GetDataObjectType():
            outputs.GetInformationObject(0).Set(vtkDataObject.DATA_OBJECT(), wanted)
        return 1

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        self._series = {}  # This request comes whenever a property has changed, here or upstream.
        reference = inputs[1].GetInformationObject(0)
        for output in map(outputs.GetInformationObject, range(2)):
            output.Remove(Pipeline.WHOLE_EXTENT())
            if reference is not None and self._settings["Surface"] == self.SURFACE_REFERENCE:
                _add_times(reference, output)
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        used = [port.GetInformationObject(0) for port in inputs]
        if used[1] is None or self._settings["Surface"] != self.SURFACE_REFERENCE:
            del used[1]
        # Only the port that was updated holds the request for a time and a piece.
        updated = outputs.GetInformationObject(max(0, request.Get(Pipeline.FROM_OUTPUT_PORT())))
        output, history = (vtkDataObject.GetData(outputs, port) for port in range(2))
        rank = _rank_among_many(updated)
        if rank is not None:
            if rank == 0:
                self._say("Error", NOT_IN_PARALLEL)
            return 1
        try:
            self._adapt(updated, used, output, history)
        except (ValueError, RuntimeError, MemoryError) as error:
            output.Initialize()
            history.Initialize()
            self._say("Error", OUT_OF_MEMORY if isinstance(error, MemoryError) else str(error))
        # Returning 0 would add the executive's error to ours.
        return 1

    def _adapt(self, request: Any, inputs: list[Any], output: Any, history: Any) -> None:
        stopped, done, count = False, 0, 1

        def progress(fraction: float) -> bool:
            nonlocal stopped
            self.UpdateProgress((done + fraction) / count)
            # Left set, the flag would stop the next run, and the filters downstream.
            stopped = stopped or bool(self.GetAbortExecute())
            return not stopped

        def read() -> engine.Request:
            data, *others = map(vtkDataObject.GetData, inputs)
            reference = blocks_of(others[0], " of ReferenceSurface") if others else None
            return engine.Request(blocks_of(data), self._settings, reference,
                                  function_of(self._function), progress)

        times = request.Get(Pipeline.TIME_STEPS()) if request.Has(Pipeline.TIME_STEPS()) else ()
        self.AbortExecuteOff()
        try:
            if self._settings["TimeSteps"] == self.TIME_STEPS_CONTINUOUS and len(times) > 1:
                series, wanted = self._series_for(request), _wanted_step(times, request, inputs[0])
                steps = range(series.next(wanted), wanted + 1)
                count = len(steps)
                for done, step in enumerate(steps):
                    for source in inputs:
                        _update_at(source, times[step])
                    try:
                        outcome = series.run(step, read())
                    except ValueError:
                        # A step on the way that is refused only makes the mesh start again.
                        if step == wanted or series.next(wanted) == step:
                            raise
                    if series.next(wanted) == step:
                        break
            else:
                outcome = read().run()
        finally:
            self.AbortExecuteOff()
        write_output(outcome, vtkDataObject.GetData(inputs[0]), output)
        for column in outcome.history:
            history.AddColumn(new_array(column))
        for warning in outcome.warnings:
            self._say("Warning", warning)

    def _series_for(self, request: Any) -> engine.Series:
        piece = tuple(map(request.Get, (Pipeline.UPDATE_NUMBER_OF_PIECES(),
                                        Pipeline.UPDATE_PIECE_NUMBER(),
                                        Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS())))
        piece = piece if piece[0] > 1 else ()
        if piece not in self._series:
            self._series = {piece: engine.Series()}
        return self._series[piece]

    def _say(self, level: str, message: str) -> None:
        """As vtkErrorMacro and vtkWarningMacro do, which Python does not have."""
        heading, line = "ERROR" if level == "Error" else level, inspect.stack(0)[1].lineno
        address = self.GetAddressAsString("vtkAlgorithm").partition("=")[2]
        text = (f"{heading}: In {__file__}, line {line}\n"
                f"vtkAdaptSurfaceMesh ({address}): {message}\n\n")
        if self.HasObserver(f"{level}Event"):
            self.InvokeEvent(f"{level}Event", text)
        elif self.GetGlobalWarningDisplay():
            getattr(vtkOutputWindow.GetInstance(), f"Display{level}Text")(text)


def _notifier(algorithm: vtkAdaptSurfaceMesh) -> Any:
    """The pipeline cannot ask a Python class for its time, so the function tells of its changes."""
    weak = vtkWeakReference()
    weak.Set(algorithm)

    def notify(*_: Any) -> None:
        alive = weak.Get()
        if alive is not None and alive.GetMetric() == alive.METRIC_IMPLICIT_FUNCTION:
            alive.Modified()

    return notify


def _add_methods(option: engine.Option) -> None:
    name = option.name
    convert: Any = dict(real=float, switch=bool, text=lambda text: text or "", texts=tuple)
    methods: dict[str, Any] = {
        f"Set{name}": lambda self, value: self._set(name, convert.get(option.kind, int)(value)),
        f"Get{name}": lambda self: self._settings[name]}
    if option.kind == "switch":
        methods[f"{name}On"] = lambda self: self._set(name, True)
        methods[f"{name}Off"] = lambda self: self._set(name, False)
    if option.kind == "texts":
        methods[f"GetNumberOf{name}"] = lambda self: len(self._settings[name])
        methods[f"Get{name[:-1]}"] = lambda self, k: dict(enumerate(self._settings[name])).get(k)
        methods[f"Clear{name}"] = lambda self: self._set(name, ())
        methods[f"Add{name[:-1]}"] = lambda self, text: self._set(
            name, self._settings[name] + ((text,) if text else ()))
    for method_name, method in methods.items():
        if method_name not in vars(vtkAdaptSurfaceMesh):
            setattr(vtkAdaptSurfaceMesh, method_name, method)


for _option in engine.option_table().values():
    _add_methods(_option)
