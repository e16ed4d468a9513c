"""Turns what VTK only logs into failures and warnings."""

from __future__ import annotations

import re
from contextlib import contextmanager
from typing import Callable, Iterator

from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

from .messages import Failure, warn

HEADING = re.compile(r"^(ERROR|Warning|Generic Warning): In .*, line \d+\n", re.MULTILINE)
SENDER = re.compile(r"^\w+ \((0x)?[0-9a-fA-F]+\)[^:\n]*: ")


@contextmanager
def vtk_errors(doing: str, on_warning: Callable[[str], None] = warn) -> Iterator[None]:
    """Raises the first error that VTK logs in the block, since the rest only follow from it."""
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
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
