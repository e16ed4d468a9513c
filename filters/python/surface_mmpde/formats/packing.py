"""Files that gzip has packed."""

from __future__ import annotations

import gzip
import io
import math
import os
import shutil
import zlib
from pathlib import Path

from .failure import Failure

GZIP, MAGIC = ".gz", b"\x1f\x8b\x08"
# The most regular meshes pack to about a fiftieth, and a run of one byte to a thousandth.
MOST_PACKING, ALWAYS_UNPACKED = 200, 32 << 20
BYTES_AT_ONCE = 1 << 20


def is_packed_name(path: Path) -> bool:
    return path.suffix.lower() == GZIP


def unpacked_name(path: Path) -> Path:
    return path.with_suffix("") if is_packed_name(path) else path


def suffix_of(path: Path) -> str:
    """The extension that tells the format."""
    return unpacked_name(path).suffix.lower()


def most_bytes() -> float:
    """A reader needs some times the size of its file."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 4
    except (AttributeError, ValueError):  # As on Windows, which gives a MemoryError in time.
        return math.inf


def content_of(path: Path) -> bytes:
    """The content counts, since browsers unpack a download and leave it its name."""
    with path.open("rb") as file:
        if not file.peek(len(MAGIC)).startswith(MAGIC):
            return file.read()
        content, most = io.BytesIO(), most_bytes()
        try:
            with gzip.open(file) as unpacked:
                while content.write(unpacked.read(BYTES_AT_ONCE)):
                    if content.tell() > min(ALWAYS_UNPACKED + MOST_PACKING * file.tell(), most):
                        raise too_large(content.tell(), most)
        except EOFError:
            raise Failure("it is cut short: its gzip data end too soon") from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise Failure(f"its gzip data are damaged: {error}") from None
    if not content.tell():
        raise Failure("the file is empty")
    return content.getvalue()


def too_large(size: int, most: float) -> Failure:
    limit = "a quarter of the memory" if size > most else f"{MOST_PACKING} times its size"
    return Failure(f"it is too large: it unpacks to more than {limit}; if it is a mesh, "
                   "unpack it first")


def pack(path: Path) -> Path:
    """Replaces the file. The same content always gives the same bytes."""
    packed = path.with_name(path.name + GZIP)
    with path.open("rb") as source, gzip.GzipFile(packed, "wb", 6, mtime=0) as target:
        shutil.copyfileobj(source, target, BYTES_AT_ONCE)
    path.unlink()
    return packed
