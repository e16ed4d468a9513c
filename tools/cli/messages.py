"""Turns what VTK only logs into failures and plain lines on the terminal."""

import re
import sys
from contextlib import contextmanager
from typing import Callable, Iterator, NoReturn

from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

HEADING = re.compile(r"^(ERROR|Warning|Generic Warning): In .*, line \d+\n", re.MULTILINE)
SENDER = re.compile(r"^\w+ \(0x[0-9a-f]+\)[^:\n]*: ")


class Failure(Exception):
    """The job cannot be done. The message names the cause, then what to do."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(f"warning: {text}")


@contextmanager
def vtk_errors(doing: str, on_warning: Callable[[str], None] = warn) -> Iterator[None]:
    """Raises the first error that VTK logs in the block, since the rest only follow from it."""
    previous, window = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(window)
    try:
        yield
    finally:
        vtkOutputWindow.SetInstance(previous)
    log = window.GetOutput()
    if isinstance(log, bytes):  # A reader quoted part of a binary file.
        log = log.decode(errors="replace")
    parts = HEADING.split(log)[1:]
    for kind, text in dict.fromkeys(zip(parts[::2], parts[1::2])):
        text = SENDER.sub("", text).strip()
        if kind == "ERROR":
            raise Failure(f"{doing}: {text}")
        on_warning(text)


def run_command(main: Callable[[], None]) -> NoReturn:
    """Runs `main` as a command-line program: a failure is one message and exit status 1."""
    # pvpython sends both streams to VTK's output window.
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    sys.exit(exit_status(main))


def exit_status(main: Callable[[], None]) -> int:
    try:
        main()
    except Failure as failure:
        say(f"error: {failure}")
        return 1
    except MemoryError:
        say("error: there is not enough memory for this file")
        return 1
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    return 0
