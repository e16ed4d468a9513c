"""A temporary folder that is removed even when the program is told to stop."""

from __future__ import annotations

import signal
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

STOPS = [stop for stop in signal.Signals if stop.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def has_scratch() -> bool:
    return signal.getsignal(signal.SIGTERM) is signal.default_int_handler


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    previous = [signal.signal(stop, signal.default_int_handler) for stop in STOPS]
    try:
        with tempfile.TemporaryDirectory(prefix=".adapt-", dir=parent) as folder:
            yield Path(folder)
    finally:
        for stop, handler in zip(STOPS, previous):
            signal.signal(stop, handler or signal.SIG_DFL)
