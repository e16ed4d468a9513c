"""Text as people save it, cut into lines of numbers; and names and numbers on their way out."""

from __future__ import annotations

import codecs
import re
from typing import Iterable, Iterator, Sequence

import numpy as np

from . import native
from .failure import Failure

# UTF-32's little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NOT_A_NUMBER = "has something that is not a number"
CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def without_mark(content: bytes) -> bytes:
    """Text that has a byte-order mark, as UTF-8; anything else as it is."""
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace").encode()
    return content.removeprefix(codecs.BOM_UTF8)


def plain_text(content: bytes) -> bytes:
    """Unix line ends and ordinary spaces. Line numbers stay."""
    text = without_mark(content).rstrip(b"\0\x1a")
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not text.isascii():
        # Files that were joined have a mark at each joint.
        text = text.replace(b"\xc2\xa0", b" ").replace(b"\n" + codecs.BOM_UTF8, b"\n")
    return text


def decoded(name: bytes) -> str:
    """A name in an unknown code page keeps its bytes, to match the files that refer to it."""
    return name.decode(errors="surrogateescape")


def encoded(name: str, unsafe: str = "") -> bytes:
    """`name` as plain text on one line, with an underscore for each letter of `unsafe`."""
    name = CONTROLS.sub(" ", name).strip().translate(dict.fromkeys(map(ord, unsafe), "_"))
    return name.encode(errors="surrogateescape")


def placeholders(*arrays: np.ndarray) -> str:
    """The pattern with which native.printed() gives a row of the arrays exactly."""
    return " ".join("%i" if array.dtype.kind != "f" else "%f" if array.itemsize <= 4 else "%d"
                    for array in arrays for _ in range(int(np.prod(array.shape[1:]))))


def in_order(parts: Sequence[tuple[np.ndarray, Iterable[bytes]]]) -> Iterator[bytes]:
    """Merges texts, each of which has a line for each of its rising places."""
    parts = [part for part in parts if len(part[0])]
    if len(parts) == 1:
        yield from parts[0][1]
    elif parts:
        yield interleaved([(places, b"".join(text).splitlines(True)) for places, text in parts])


def interleaved(parts: Sequence[tuple[np.ndarray, list[bytes]]]) -> bytes:
    rows = [row for _, own in parts for row in own]
    order = np.argsort(np.concatenate([places for places, _ in parts]), kind="stable")
    return b"".join(map(rows.__getitem__, order.tolist()))


def spans(starts: np.ndarray, lengths: np.ndarray, step: int = 1) -> np.ndarray:
    """The ranges of those lengths from those starts, one after another."""
    if len(lengths) and (lengths == lengths[0]).all():
        return (starts[:, None] + step * np.arange(lengths[0])).ravel()
    before = np.cumsum(lengths) - lengths
    return np.repeat(starts - step * before, lengths) + step * np.arange(lengths.sum())


def is_whole(values: np.ndarray, least: float = -2**31, most: float = 2**31 - 1) -> np.ndarray:
    inside = (values >= least) & (values <= most)
    return inside & (values == np.floor(values)) if values.dtype.kind == "f" else inside


def bad_line(text: bytes, at: int, problem: str) -> Failure:
    """Quotes the line of `text` that holds the byte `at`."""
    start = text.rfind(b"\n", 0, at) + 1
    line = text[start:start + 80].partition(b"\n")[0].strip()
    number = text.count(b"\n", 0, start) + 1
    hint = " (write decimals with a point)" if re.search(rb"\d,\d", line) else ""
    return Failure(f"line {number} {problem}: '{line.decode(errors='replace')}'{hint}")


class Lines:
    """The lines of a text that are neither blank nor comments. `rows` are places among them."""

    def __init__(self, text: bytes, keywords: Sequence[str] = (), corner_keywords: int = 0,
                 start: int = 0, end: int | None = None) -> None:
        """Keywords match in any letter case. The first `corner_keywords` take OBJ's corners."""
        lines, self.numbers = native.scan(text, start, len(text) if end is None else end, keywords,
                                          corner_keywords)
        self.text, self.keywords = text, list(keywords)
        self.starts, self.counts, self.clean = lines["start"], lines["count"], lines["clean"]
        self.keys = np.ascontiguousarray(lines["key"])
        # Where each line's numbers start, and then where the last one's end.
        self.first = np.zeros(len(lines) + 1, np.int64)
        np.cumsum(self.counts, out=self.first[1:])

    def __len__(self) -> int:
        return len(self.keys)

    def having(self, *keywords: str) -> np.ndarray:
        return np.flatnonzero(np.logical_or.reduce(
            [self.keys == self.keywords.index(keyword) for keyword in keywords]))

    def line(self, row: int) -> bytes:
        start = int(self.starts[row])
        end = self.text.find(b"\n", start)
        return self.text[start:end if end >= 0 else None]

    def after_keyword(self, row: int) -> str:
        return decoded(b"".join(self.line(row).split(None, 1)[1:]).strip())

    def failure(self, row: int, problem: str) -> Failure:
        return bad_line(self.text, int(self.starts[row]), problem)

    def require(self, rows: np.ndarray, right: np.ndarray, problem: str) -> None:
        if not right.all():
            raise self.failure(rows[np.argmin(right)], problem)

    def require_numbers(self, rows: np.ndarray) -> None:
        self.require(rows, (self.clean[rows] != 0) & (self.keys[rows] != native.UNKNOWN_KEYWORD),
                     NOT_A_NUMBER)

    def table(self, rows: np.ndarray, width: int, too_few: str) -> np.ndarray:
        """The first `width` numbers of each of `rows`."""
        self.require_numbers(rows)
        self.require(rows, self.counts[rows] >= width, too_few)
        return self.columns(rows, 0, width)

    def columns(self, rows: np.ndarray, skip: np.ndarray | int, width: int) -> np.ndarray:
        """`width` numbers of each of `rows`, after the first `skip`. The rows must have them."""
        return self.numbers[(self.first[rows] + skip)[:, None] + np.arange(width)]

    def indices(self, rows: np.ndarray, lengths: np.ndarray, values: np.ndarray, count: int,
                noun: str = "vertex", base: int = 0, as_written: np.ndarray | None = None
                ) -> np.ndarray:
        """`values`, of which each row gave so many, as places among `count` things."""
        right = is_whole(values, base, count - 1 + base)
        if not right.all():
            wrong = np.argmin(right)
            value = (values if as_written is None else as_written)[wrong]
            raise self.failure(np.repeat(rows, lengths)[wrong],
                               out_of_range(noun, value, count, base))
        return values.astype(np.int64) - base


def out_of_range(noun: str, value: float, count: int, base: int) -> str:
    known = f"they are numbered {base} to {count - 1 + base}" if count else "there are none"
    return f"refers to {noun} {value:.15g}, but {known}"
