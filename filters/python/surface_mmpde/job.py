"""A run as adapt() is asked for it: keywords, arrays by value, a progress bar and warnings."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import engine
from .blocks import Array, Block
from .functions import Function, function_of
from .masks import blanks
from .progress import Bar
from .properties import panel_properties

IMPLIED_SIZINGS = {"EdgeLength": "Edge Length", "ElementCount": "Element Count"}
# Where each option looks for its array.
ARRAY_PLACES = {"MetricArray": ("point_data", "cell_data"), "PinArray": ("point_data",),
                "RegionArray": ("cell_data",), "FrozenArray": ("cell_data",)}


class AdaptWarning(UserWarning):
    """The filter's warning: the result is valid, but may not be what was wanted."""


def _by_pvpython_name(keywords: Mapping[str, Any]) -> dict[str, Any]:
    names = {option.keyword: name for name, option in engine.option_table().items()}
    names.update(metric_function="MetricFunction", reference_surface="ReferenceSurface")
    for keyword in keywords:
        if keyword not in names:
            near = difflib.get_close_matches(keyword.lower(), names, 1)
            raise TypeError(f"adapt() has no option {keyword!r}."
                            + (f" Did you mean {near[0]!r}?" if near else ""))
    return {names[keyword]: value for keyword, value in keywords.items() if value is not None}


def _imply_sizing(settings: dict[str, Any]) -> None:
    implied = [sizing for name, sizing in IMPLIED_SIZINGS.items() if name in settings]
    if len(implied) > 1 and "Sizing" not in settings:
        raise ValueError("Both EdgeLength and ElementCount are given. Give one, or set Sizing.")
    if implied:
        settings.setdefault("Sizing", implied[0])


def _unmasked(option: str, values: NDArray[Any]) -> NDArray[Any]:
    """What is masked gives no metric and holds nothing. As a region, it is one of its own."""
    if not isinstance(values, np.ma.MaskedArray) or values.dtype.kind not in "biuf":
        return values
    if option == "MetricArray":
        return values.astype(float)
    return values if option == "RegionArray" else values.filled(0)


def _attach(option: str, given: Any, blocks: Sequence[Block], settings: dict[str, Any]) -> str:
    """Adds an array that is given by value to the mesh, and returns the name that it gets."""
    if len(blocks) != 1:
        raise ValueError(f"{option} must be given by name, since the input has several blocks.")
    block, values = blocks[0], _unmasked(option, np.atleast_1d(given))
    if values.dtype.kind not in "biufU":
        raise ValueError(f"{option} must be the name of an array, or an array of numbers.")
    counts = dict(point_data=len(block.points), cell_data=block.cell_count())
    places = [place for place in ARRAY_PLACES[option] if counts[place] == len(values)]
    if not places:
        needed = " or ".join(f"{counts[place]} {place[:-5]}s" for place in ARRAY_PLACES[option])
        raise ValueError(f"{option} has {len(values)} values, but the mesh has {needed}.")
    name = engine.option_table()[option].keyword
    while any(array.name == name for array in block.point_data + block.cell_data):
        name += "'"
    getattr(block, places[0]).append(Array.of(values, name))
    if option == "MetricArray":
        settings["MetricArrayAssociation"] = "Points" if places[0] == "point_data" else "Cells"
    return name


def _named(option: str, settings: dict[str, Any], block: Block) -> Array | None:
    places = ARRAY_PLACES[option]
    if option == "MetricArray" and str(settings.get("MetricArrayAssociation")).lower() == "cells":
        places = places[::-1]
    return next((array for place in places for array in getattr(block, place)
                 if array.name == settings.get(option)), None)


def _stand_in(option: str, settings: dict[str, Any], block: Block) -> NDArray[Any] | None:
    """Values to use instead, where the array's blanks would mislead or the block holds points."""
    array, held = _named(option, settings, block), block.held if option == "PinArray" else None
    if array is None or array.values.dtype == object or option == "RegionArray":
        return None if settings.get(option) else held
    values = array.values
    if array.has_blanks:
        values = _unmasked(option, np.ma.array(values, mask=blanks(values)))
    if held is not None and values.shape[1] == 1:
        return np.asarray((held != 0) | (values.ravel() != 0))
    knows_blanks = option == "MetricArray" and array.values.dtype.kind == "f"
    return values if array.has_blanks and not knows_blanks else None


def _name_arrays(settings: dict[str, Any], blocks: Sequence[Block]) -> set[str]:
    """Leaves a name as each array option's value, and returns those that it had to make up."""
    made_up = set()
    for option in ARRAY_PLACES:
        given = settings.get(option, "")
        if (isinstance(given, (tuple, list)) and len(given) == 2
                and str(given[0]).lower() in ("points", "cells")):
            settings[option] = given[1]
            if option == "MetricArray":
                settings["MetricArrayAssociation"] = given[0]
        elif not isinstance(given, str):
            settings[option] = _attach(option, given, blocks, settings)
            made_up.add(settings[option])
        if len(blocks) == 1 and (values := _stand_in(option, settings, blocks[0])) is not None:
            settings[option] = _attach(option, values, blocks, settings)
            made_up.add(settings[option])
    return made_up


def _check_sums(settings: dict[str, Any], blocks: Sequence[Block]) -> None:
    summed = {name for option in ("TotalArrays", "ConservedArrays")
              for name in np.ravel(settings.get(option, ())).tolist()}
    for array in (array for block in blocks for array in block.point_data + block.cell_data):
        if array.name in summed and array.has_blanks and array.values.dtype.kind in "iu":
            raise ValueError(f'The array "{array.name}" is masked. To keep its sum, convert it to '
                             "floating point.")


def _unused(given: Mapping[str, Any], settings: Mapping[str, Any]) -> Iterator[str]:
    """A warning for each option that is given, and that the engine will ignore."""
    for name, item in panel_properties().items():
        is_default = np.isscalar(given.get(name)) and (
            given[name] == "" or item.chosen(given) == item.chosen({}))
        if name in given and not is_default:
            needs = [f"{choice.keyword}={' or '.join(map(repr, useful))}"
                     for choice, useful in item.needs(settings)]
            if needs:
                yield f"{item.keyword} has no effect without {' and '.join(needs)}."


def warn(message: str) -> None:
    """Points at the nearest caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AdaptWarning, stacklevel=level)


@dataclass
class Job:
    """The keywords as the engine takes them."""

    settings: dict[str, Any]
    function: Function | None
    made_up: set[str]  # The names that arrays given by value got.
    unused: list[str]  # Warnings, which wait since the engine may refuse what they are about.

    def finish(self, outcome: engine.Outcome) -> engine.Outcome:
        """Issues the outcome's warnings, and takes out the arrays that were given by value."""
        messages, self.unused = self.unused + outcome.warnings, []
        for message in messages:
            warn(message)
        return replace(outcome, blocks=[block.without(self.made_up) for block in outcome.blocks])


def prepare(blocks: Sequence[Block], reference: Sequence[Block] | None,
            keywords: Mapping[str, Any]) -> Job:
    """Arrays that are given by value are added to the blocks."""
    given = _by_pvpython_name(keywords)
    settings = dict(given)
    function = function_of(settings.pop("MetricFunction", None))
    _imply_sizing(settings)
    _check_sums(settings, blocks)
    made_up = _name_arrays(settings, blocks)
    if reference is not None:
        given["ReferenceSurface"] = reference
    return Job(settings, function, made_up, list(_unused(given, settings)))


@contextmanager
def shown(progress: bool | engine.Progress) -> Iterator[engine.Progress | None]:
    """The engine's callback for the keyword `progress`."""
    bar = Bar()
    try:
        yield progress if callable(progress) else bar if progress else None
    finally:
        bar.close()


def run(blocks: Sequence[Block], reference: Sequence[Block] | None,
        progress: bool | engine.Progress, keywords: Mapping[str, Any]) -> engine.Outcome:
    job = prepare(blocks, reference, keywords)
    with shown(progress) as tell:
        outcome = engine.run(blocks, job.settings, reference, job.function, tell)
    return job.finish(outcome)


def report_of(outcome: engine.Outcome) -> dict[str, Any]:
    return {array.name: array.values.item() for array in outcome.report}


def history_of(outcome: engine.Outcome) -> dict[str, Any]:
    return {array.name: array.values.ravel() for array in outcome.history}
