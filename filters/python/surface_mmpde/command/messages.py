"""Plain lines on the terminal, and the exit status."""

from __future__ import annotations

import os
import re
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import Callable, Iterator

from ..formats.failure import Failure as Failure

CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: str) -> str:
    """Messages quote files, which must not be able to steer the terminal."""
    return CONTROLS.sub("?", text.replace("\t", " "))


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(f"warning: {text}")


@contextmanager
def failures_of(doing: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Failure(f"cannot {doing} '{path}': {error.strerror}") from None
    except Failure as failure:
        raise Failure(f"cannot {doing} '{path}': {failure}") from None


@contextmanager
def failures_in(library: str) -> Iterator[None]:
    """On a damaged file, a library raises whatever its code runs into."""
    try:
        yield
    except (Failure, MemoryError):
        raise
    except ImportError as error:
        raise Failure(f"{library} lacks a package ({error}); "
                      f"pip install 'surface-mmpde[{library}]' adds it") from None
    except Exception as error:
        raise Failure(f"{library} says: {type(error).__name__} {error}".strip()) from None


def exit_status(job: Callable[[], None]) -> int:
    # pvpython sends both streams to VTK's output window.
    if type(sys.stderr).__name__ == "vtkPythonStdStreamCaptureHelper":
        sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    try:
        job()
    except Failure as failure:
        say(f"error: {failure}")
        return 1
    except MemoryError:
        say("error: there is not enough memory for this file")
        return 1
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except BrokenPipeError:  # Nobody reads on. Python must not try again as it ends.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0
