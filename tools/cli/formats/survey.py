"""What a file says it holds, and the handling of text that all formats share."""

import codecs
import re
from dataclasses import dataclass, field

import numpy as np

from ..messages import Failure

# UTF-32's little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass
class Survey:
    content: bytes  # The same data, in a form that ParaView's reader takes.
    cells: int | None = None  # How many cells the reader must give, if that is known.
    points: np.ndarray | None = None  # In the file's full precision.
    arrays: list[str] = field(default_factory=list)  # Names that the reader must give.
    unread: list[str] = field(default_factory=list)  # What the reader is known to skip.
    collapsed: int = 0  # Triangles with two equal corners, which the reader leaves out.


def without_mark(content: bytes) -> bytes:
    """Text that has a byte-order mark, as UTF-8; anything else as it is."""
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace").encode()
    return content


def plain_text(content: bytes) -> bytes:
    """Unix line ends and ordinary spaces. Line numbers stay."""
    text = without_mark(content).rstrip(b"\0\x1a")
    for odd, plain in (b"\r\n", b"\n"), (b"\r", b"\n"), (b"\xc2\xa0", b" "):
        text = text.replace(odd, plain)
    return text if text.endswith(b"\n") else text + b"\n"


def bad_line(text: bytes, line: bytes, problem: str) -> Failure:
    """Names the first line of `text` that ends with `line`."""
    number = text.count(b"\n", 0, text.find(line + b"\n")) + 1
    quoted = line.strip()[:80].decode(errors="replace")
    hint = " (write decimals with a point)" if re.search(rb"\d,\d", line) else ""
    return Failure(f"line {number} {problem}: '{quoted}'{hint}")


def numbers(text: bytes, line: bytes) -> list[float]:
    try:
        return list(map(float, line.split()))
    except ValueError:
        raise bad_line(text, line, "has something that is not a number") from None


def coordinates(text: bytes, lines: list[bytes]) -> tuple[np.ndarray, int]:
    """The first three numbers of each of `lines`, and the most numbers that any has."""
    points, widest = np.empty((len(lines), 3)), 0
    for k, line in enumerate(lines):
        row = numbers(text, line)
        if len(row) < 3:
            raise bad_line(text, line, "has fewer than three coordinates")
        points[k], widest = row[:3], max(widest, len(row))
    return points, widest
