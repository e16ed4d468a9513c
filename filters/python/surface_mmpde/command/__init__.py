"""The command line, which is both surface-mmpde and ./run adapt."""

from __future__ import annotations

import sys
from collections import deque
from pathlib import Path
from typing import Any, Sequence

from .adapting import Adapted, adapted, keywords_of
from .messages import Failure, exit_status, say, warn
from .options import parse, remeshes
from .reading import read
from .report import print_report
from .series import adapted_steps, is_series, steps_of, write_series
from .times import chosen_time
from .writing import check_writable, write


def refuse_loss(loss: str) -> None:
    raise Failure(f"{loss}. To go on all the same, add --accept-loss")


def run(words: Sequence[str]) -> None:
    arguments, settings = parse(words)
    on_loss = warn if arguments.accept_loss else refuse_loss

    def load(path: Path) -> Any:
        say(f"Reading {path}")
        return read(path, on_loss, arguments.time if path == arguments.input else None,
                    arguments.extract_surface)

    def save(result: Adapted, path: Path) -> None:
        write(result.data, path, on_loss, result.measures, arguments.plain,
              settings.get("RegionArray", ""))

    is_continuous = bool(settings.get("TimeSteps"))
    if is_continuous and not is_series(arguments.input):
        raise Failure("--time-steps continuous needs a .pvd file as the input")
    whole = is_series(arguments.input) and is_series(arguments.output) and arguments.time is None
    check_writable(arguments.output, arguments.plain, whole)
    source: Any = steps_of(arguments.input) if whole or is_continuous else load(arguments.input)
    reference = settings.pop("ReferenceSurface", None)
    reference = reference and load(reference)
    if whole:
        results = adapted_steps(source, load, reference, settings)
        result = write_series(results, arguments.output, save)
    elif is_continuous:
        last = chosen_time(arguments.input, list(source), arguments.time) or 0
        steps = {time: files for time, files in source.items() if time <= last}
        ((_, result),) = deque(adapted_steps(steps, load, reference, settings), maxlen=1)
        save(result, arguments.output)
    else:
        result = adapted(source, reference, keywords_of(settings, source, reference))
        save(result, arguments.output)
    say(f"Wrote {arguments.output}")
    print_report(result.report, result.history, result.counts, result.seconds, remeshes(settings))


def main(words: Sequence[str] | None = None) -> int:
    """Returns the exit status."""
    return exit_status(lambda: run(sys.argv[1:] if words is None else words))
