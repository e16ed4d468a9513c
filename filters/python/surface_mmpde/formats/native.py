"""The loops over bytes in filters/c/formats, with buffers of the sizes that they may fill."""

from __future__ import annotations

import ctypes
from contextlib import contextmanager
from typing import Any, Iterator, Sequence

import numpy as np

from ..library import library

LINE = np.dtype([("start", "i8"), ("count", "i4"), ("key", "i2"), ("clean", "i2")])
NO_KEYWORD, UNKNOWN_KEYWORD = -1, -2
CORNER_WIDTH = 3
LONGEST_PRINTED = 32
BYTES_AT_ONCE = 1 << 20
ROWS_AT_ONCE = 1 << 14


def call(name: str, *arguments: Any) -> int:
    """Arrays go by their address, and must be contiguous. Every integer has 64 bits."""
    function = getattr(library(), f"mmpde_text_{name}")
    function.restype = ctypes.c_int64
    return function(*(ctypes.c_void_p(item.ctypes.data) if isinstance(item, np.ndarray) else
                      ctypes.c_int64(item) if isinstance(item, int) else item
                      for item in arguments))


def scan(text: bytes, start: int, end: int, keywords: Sequence[str],
         corner_keywords: int) -> tuple[np.ndarray, np.ndarray]:
    """The lines of text[start:end] as LINE records, and all of their numbers."""
    words = (ctypes.c_char_p * (len(keywords) + 1))(*(word.encode() for word in keywords))
    line_buffer, number_buffer = np.empty(0, LINE), np.empty(0)
    lines, numbers = [line_buffer], [number_buffer]
    while start < end:
        stop = text.find(b"\n", start + BYTES_AT_ONCE, end) + 1 or end
        most_words = (stop - start) // 2 + 2
        if most_words > len(line_buffer):
            line_buffer = np.empty(most_words, LINE)
            number_buffer = np.empty(CORNER_WIDTH * most_words)
        count = call("scan", text, start, stop, words, corner_keywords, line_buffer, number_buffer)
        lines.append(line_buffer.view("V16")[:count].copy().view(LINE))
        numbers.append(number_buffer[:lines[-1]["count"].sum()].copy())
        start = stop
    # As plain bytes, records are copied many times faster.
    return np.concatenate([part.view("V16") for part in lines]).view(LINE), np.concatenate(numbers)


def printed(pattern: str, *columns: np.ndarray) -> Iterator[bytes]:
    """`pattern` for each row of the columns, which may be wide; %i, %f and %d take their values."""
    rows, width = len(columns[0]), pattern.count("%")
    out = np.empty(min(rows, ROWS_AT_ONCE) * (len(pattern) + LONGEST_PRINTED * width), np.uint8)
    for start in range(0, rows, ROWS_AT_ONCE):
        table = np.column_stack([column[start:start + ROWS_AT_ONCE] for column in columns])
        values = np.ascontiguousarray(table.reshape(len(table), width), np.float64)
        yield out[:call("print", pattern.encode(), values, len(values), out)].tobytes()


def walk(content: bytes, start: int, sizes: list[tuple[int, int]], big_endian: bool,
         rows: int) -> tuple[np.ndarray, int]:
    """Where binary rows start and the last one ends, or -1 if `content` ends first.

    `sizes` has, for each property of a row, the bytes of its length (0 if none) and of a value.
    """
    starts = np.empty(rows, np.int64)
    return starts, call("walk", content, start, len(content), np.array(sizes, np.int32), len(sizes),
                        big_endian, rows, starts)


def distinct(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct row first appears, in that order, and which of those each row is."""
    table = np.ascontiguousarray(np.column_stack(columns), np.float64)
    table += 0.0  # Makes 0 of -0.
    slots = np.full(2 << len(table).bit_length(), -1, np.int32)
    firsts, numbers = np.empty(len(table), np.int64), np.empty(len(table), np.int64)
    count = call("distinct", table, *table.shape, slots, len(slots), firsts, numbers)
    return firsts[:count], numbers


@contextmanager
def last_words(message: str) -> Iterator[None]:
    """A crash in the block prints `message`, and ends the process with status 1."""
    text = ctypes.c_char_p(message.encode(errors="replace"))
    call("last_words", text)
    try:
        yield
    finally:
        call("last_words", None)
