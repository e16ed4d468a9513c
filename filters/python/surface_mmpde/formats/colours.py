"""Colours are an array RGB or RGBA, of bytes or of fractions."""

from __future__ import annotations

import numpy as np

from .mesh import Arrays, take
from .text import is_whole


def colour_array(values: np.ndarray) -> Arrays:
    """From the three or four numbers of each row of a text file."""
    in_bytes = is_whole(values, 0, 255).all() and (values > 1).any()
    return {"RGBA"[:values.shape[1]]: values.astype(np.uint8 if in_bytes else np.float32)}


def take_colours(arrays: Arrays) -> np.ndarray | None:
    with_alpha = take(arrays, "RGBA", 4)
    return take(arrays, "RGB", 3) if with_alpha is None else with_alpha


def as_bytes(colours: np.ndarray) -> np.ndarray:
    if colours.dtype.kind == "f":
        colours = np.nan_to_num(colours)
        colours = np.rint(colours * (255 if colours.max(initial=0) < 2 else 1))
    return colours.clip(0, 255).astype(np.uint8)


def as_fractions(colours: np.ndarray) -> np.ndarray:
    return colours if colours.dtype.kind == "f" else (colours / 255).astype(np.float32)
