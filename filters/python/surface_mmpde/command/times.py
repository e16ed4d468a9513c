"""The value of --time."""

from __future__ import annotations

from pathlib import Path
from typing import Sequence

from .messages import Failure, warn


def check_time(steps: Sequence[float], time: float | None) -> None:
    if time is not None and not (steps and steps[0] <= time <= steps[-1]):
        known = f"from {steps[0]:g} to {steps[-1]:g}" if steps else "none"
        raise Failure(f"--time {time:g} is outside its time steps ({known})")


def chosen_time(path: Path, steps: Sequence[float], time: float | None) -> float | None:
    if time is None and len(steps) > 1:
        warn(f"'{path}' has {len(steps)} time steps, from {steps[0]:g} to {steps[-1]:g}; "
             "only the first is adapted, unless --time chooses another")
    check_time(steps, time)
    return steps[0] if time is None and steps else time
