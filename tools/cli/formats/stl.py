"""STL, as text or binary."""

import re

import numpy as np

from ..messages import Failure
from .survey import Survey, coordinates, plain_text, without_mark

HEADER_SIZE = 84
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def survey(content: bytes) -> Survey:
    declared = int.from_bytes(content[80:HEADER_SIZE], "little")
    fits = len(content) == HEADER_SIZE + declared * FACET.itemsize
    # Many binary files begin with "solid" too.
    is_text = re.match(rb"(?is)(\s|\xc2\xa0)*solid.*?\b(facet|endsolid)\b",
                       without_mark(content[:4096]))
    content, corners = text_form(content) if is_text and not fits else binary(content, declared)
    rounded = corners.astype(np.float32)
    collapsed = int((rounded == np.roll(rounded, 1, axis=1)).all(axis=2).any(axis=1).sum())
    return Survey(content, len(corners) - collapsed, corners.reshape(-1, 3), collapsed=collapsed)


def binary(content: bytes, declared: int) -> tuple[bytes, np.ndarray]:
    present, rest = divmod(len(content) - HEADER_SIZE, FACET.itemsize)
    if present < declared:
        if b"\0" not in content[:HEADER_SIZE]:
            raise Failure("it is not STL: as text it would begin with 'solid', then 'facet'")
        raise Failure(f"it is cut short: it declares {declared} triangles "
                      f"and holds {max(present, 0)}")
    # Some programs leave the count at 0, and others pad the file.
    count = declared if rest else present
    facets = np.frombuffer(content, FACET, count, HEADER_SIZE)
    return content[:HEADER_SIZE + facets.nbytes], facets["corners"]


def text_form(content: bytes) -> tuple[bytes, np.ndarray]:
    # The reader takes a file for binary if a solid's name is not plain ASCII.
    text = re.sub(rb"(?m)^[ \t]*(solid|endsolid).*", rb"\1", plain_text(content).lower())
    if not text.rstrip().endswith(b"endsolid"):
        raise Failure("it is cut short: it does not end with 'endsolid'")
    points, _ = coordinates(text, re.findall(rb"vertex(.*)", text))
    facets = text.count(b"endfacet")
    if len(points) != 3 * facets:
        raise Failure(f"its {facets} facets have {len(points)} vertices, not three each")
    return text, points.reshape(-1, 3, 3)
