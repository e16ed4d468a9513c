"""The command line, which is both surface-mmpde and ./run adapt."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any, Sequence

from .adapting import adapted, keywords_of
from .messages import Failure, exit_status, say, warn
from .options import parse, remeshes
from .reading import read
from .report import print_report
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

    check_writable(arguments.output, arguments.plain)
    source = load(arguments.input)
    reference = settings.pop("ReferenceSurface", None)
    reference = reference and load(reference)
    result = adapted(source, reference, keywords_of(settings, source, reference))
    write(result.data, arguments.output, on_loss, result.measures, arguments.plain,
          settings.get("RegionArray", ""))
    say(f"Wrote {arguments.output}")
    print_report(result.report, result.history, result.counts, result.seconds, remeshes(settings))


def main(words: Sequence[str] | None = None) -> int:
    """Returns the exit status."""
    return exit_status(lambda: run(sys.argv[1:] if words is None else words))
