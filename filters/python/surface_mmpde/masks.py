"""NumPy's masked arrays. The engine gets a blank for each masked value, and blends it with none."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

NO_TEXT = "\x18"  # ASCII's "cancel".


def _blank(kind: str) -> Any:
    if kind in "iu":
        return np.iinfo(np.int64).min if kind == "i" else np.iinfo(np.uint64).max
    return np.nan if kind == "f" else NO_TEXT


def blanked(values: NDArray[Any], mask: NDArray[Any]) -> NDArray[Any]:
    """Whole numbers are widened, so that the blank is none of theirs."""
    wide = values.astype(dict(b="i8", i="i8", u="u8").get(values.dtype.kind, values.dtype))
    wide[mask] = _blank(wide.dtype.kind)
    return wide


def blanks(values: NDArray[Any]) -> NDArray[Any]:
    kind = values.dtype.kind
    return np.isnan(values) if kind in "fc" else np.asarray(values == _blank(kind))
