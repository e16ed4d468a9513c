"""Runs the engine on what was read, with a display of its progress."""

from __future__ import annotations

import signal
import sys
import time
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Callable, Iterator

import numpy as np

from .. import inputs
from ..engine import Outcome, option_table
from ..formats import medit
from ..formats.mesh import HELD, Mesh, width_of
from ..job import ARRAY_PLACES, AdaptWarning, history_of, report_of
from .data import array_names, bounds_of, count_cells
from .messages import Failure, say, warn
from .options import flag, remeshes
from .scratch import has_scratch
from .shapes import shape_of

PLACES = "points", "cells"


@dataclass
class Adapted:
    data: Any  # A Mesh if the input was one.
    measures: set[str]  # The names of the arrays that the filter added.
    report: dict[str, Any]
    history: dict[str, np.ndarray]
    counts: tuple[int, int]  # Of cells, before and after.
    seconds: float


class Progress:
    """A bar on a terminal, and a line for each fifth of the work in a log."""

    def __init__(self) -> None:
        self.live = sys.stderr.isatty()
        self.shown = 0

    def __call__(self, fraction: float) -> None:
        percent = int(100 * fraction)
        if percent < min(self.shown + (1 if self.live else 20), 100) or percent == self.shown:
            return
        self.shown = percent
        if self.live:
            print(f"\r[{'#' * (percent * 2 // 5):40}] {percent}%", end="", file=sys.stderr,
                  flush=True)
        else:
            say(f"  {percent}%")

    def clear(self) -> None:
        if self.live:
            print("\r\033[K", end="", file=sys.stderr, flush=True)


def names_in(sources: list[Any]) -> dict[str, set[str]]:
    return {where: {name for source in sources if source is not None
                    for name in array_names(source, where)} - {HELD} for where in PLACES}


def place_of(option: str, name: str, known: dict[str, set[str]]) -> str:
    """Looks for the array among the points and the cells, whichever the option prefers first."""
    for where in PLACES if "point_data" in ARRAY_PLACES.get(option, ()) else reversed(PLACES):
        if name in known[where]:
            return where
    names = ", ".join(sorted(known["points"] | known["cells"])) or "none"
    raise Failure(f"{flag(option)}: the input has no array '{name}'; its arrays are: {names}")


def use_solution(mesh: Mesh, settings: dict[str, Any]) -> None:
    """As Mmg does, unless the command line asks for another metric."""
    if (metric := medit.metric_of(mesh)) is None or "Metric" in settings:
        return
    say("The .sol file beside it gives the metric; --metric chooses another")
    settings.update(Metric="Point Array", MetricArray=medit.SOLUTION)
    if width_of(metric) == 1:
        settings["ArrayMeaning"] = "Edge Length"
    if remeshes(settings):
        settings.setdefault("Sizing", "Metric")


def keywords_of(settings: dict[str, Any], source: Any, reference: Any) -> dict[str, Any]:
    """The command line's properties as adapt() takes them."""
    settings, keywords, known = dict(settings), {}, names_in([source, reference])
    if isinstance(source, Mesh):
        use_solution(source, settings)
    if (shape := settings.pop("MetricFunction", None)) is not None:
        keywords["metric_function"] = shape_of(shape, *bounds_of(source))
    for name, value in settings.items():
        if name in ARRAY_PLACES:
            value = place_of(name, value, known), value
        elif isinstance(value, list):
            names = known["points"] | known["cells"]
            value = [part for text in value
                     for part in ([text] if text in names else text.split(","))]
            for part in value:
                place_of(name, part, known)
        keywords[option_table()[name].keyword] = value
    return keywords


@contextmanager
def engine_messages(progress: Progress) -> Iterator[None]:
    # Unless a scratch folder has to be removed, Ctrl-C need not wait for the engine.
    previous = signal.getsignal(signal.SIGINT)
    if not has_scratch():
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AdaptWarning)
            yield
    except (ValueError, RuntimeError) as error:
        # The filter's advice is for ParaView's menus.
        advice = str(error).replace("Extract Surface", "--extract-surface")
        raise Failure(f"cannot adapt the mesh: {advice}") from None
    finally:
        progress.clear()
        signal.signal(signal.SIGINT, previous or signal.SIG_DFL)
    for warning in caught:
        warn(str(warning.message))


def adapted(source: Any, reference: Any, keywords: dict[str, Any],
            run: Callable[..., tuple[Any, Outcome]] = inputs.run) -> Adapted:
    say(f"Adapting {count_cells(source)} cells")
    progress = Progress()
    with engine_messages(progress):
        start = time.perf_counter()
        data, outcome = run(source, progress=progress, reference_surface=reference, **keywords)
        seconds = time.perf_counter() - start
        progress(1)
    report, history = report_of(outcome), history_of(outcome)
    before, after = names_in([source, reference]), names_in([data])
    measures = set(report).union(*(after[where] - before[where] for where in PLACES))
    counts = count_cells(source), count_cells(data)
    return Adapted(data, measures, report, history, counts, seconds)
