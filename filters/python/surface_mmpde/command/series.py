"""The time steps of a .pvd file, adapted one after another."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable
from xml.etree import ElementTree

from .. import engine, inputs, job
from ..formats.mesh import Mesh
from .adapting import Adapted, adapted, keywords_of
from .libraries import require_vtk
from .messages import Failure, failures_of, say
from .scratch import scratch_folder
from .writing import publish

Steps = dict[float, list[Path]]  # The files of each time's parts, in the order of the times.


def is_series(path: Path) -> bool:
    return path.suffix.lower() == ".pvd"


def steps_of(path: Path) -> Steps:
    steps: Steps = {}
    with failures_of("read", path):
        try:
            entries = ElementTree.parse(path).findall("Collection/DataSet")
        except ElementTree.ParseError as error:
            raise Failure(f"it is not well-formed XML: {error}") from None
        for entry in entries:
            try:
                time = float(text := entry.get("timestep") or "0")
            except ValueError:
                time = math.nan
            if not math.isfinite(time):
                raise Failure(f"the time step '{text}' is not a finite number")
            if not entry.get("file"):
                raise Failure(f"the time step {text} names no file")
            steps.setdefault(time, []).append(path.parent / entry.attrib["file"])
        if not steps:
            raise Failure("it lists no data sets")
    return dict(sorted(steps.items()))


def joined(parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    require_vtk(".pvd")
    from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet

    from .polydata import to_polydata
    tree = vtkMultiBlockDataSet()
    for index, part in enumerate(parts):
        tree.SetBlock(index, to_polydata(part) if isinstance(part, Mesh) else part)
    return tree


class Continuous:
    """Called as inputs.run() is, for one frame after another."""

    def __init__(self) -> None:
        self._series, self._frame = engine.Series(), -1

    def __call__(self, source: Any, *, progress: engine.Progress, reference_surface: Any,
                 **keywords: Any) -> tuple[Any, engine.Outcome]:
        given = inputs.input_of(source, reference_surface=reference_surface)
        task = job.prepare(given.blocks, given.reference, keywords)
        self._frame += 1
        outcome = task.finish(self._series.run(self._frame, engine.Request(
            given.blocks, task.settings, given.reference, task.function, progress)))
        return given.result(outcome), outcome


def adapted_steps(steps: Steps, load: Callable[[Path], Any], reference: Any,
                  settings: dict[str, Any]) -> Iterator[tuple[float, Adapted]]:
    run: Any = Continuous() if settings.get("TimeSteps") else inputs.run
    keywords = None
    for index, (time, files) in enumerate(steps.items()):
        say(f"Time step {index + 1} of {len(steps)}: {time:g}")
        try:
            source = joined(list(map(load, files)))
            # A shape that is fitted to the mesh stays where the first step has put it.
            keywords = keywords_of(settings, source, reference) if keywords is None else keywords
            result = adapted(source, reference, keywords, run)
        except Failure as failure:
            raise Failure(f"at time {time:g}: {failure}") from None
        yield time, result


def write_series(results: Iterator[tuple[float, Adapted]], path: Path,
                 write: Callable[[Adapted, Path], None]) -> Adapted:
    """With a folder of the same name for the steps. Returns the last."""
    target = path.resolve()
    with scratch_folder(target.parent) as scratch:
        root = ElementTree.Element("VTKFile", type="Collection", version="1.0")
        collection = ElementTree.SubElement(root, "Collection")
        (scratch / target.stem).mkdir()
        for index, (time, result) in enumerate(results):
            is_tree = not isinstance(result.data, Mesh) and result.data.IsA("vtkDataObjectTree")
            name = f"{target.stem}/{target.stem}_{index}.{'vtm' if is_tree else 'vtp'}"
            write(result, scratch / name)
            ElementTree.SubElement(collection, "DataSet", timestep=repr(time), file=name)
        with failures_of("write", path):
            ElementTree.indent(root)
            ElementTree.ElementTree(root).write(scratch / target.name, "utf-8", True)
            publish(scratch / target.name, target)
    return result
