"""Wavefront OBJ."""

import re

from .survey import Survey, bad_line, coordinates, numbers, plain_text

CORNER = re.compile(rb"([+-]?\d+)(?:/([+-]?\d+)?(?:/([+-]?\d+)?)?)?")
TABLES = {b"v": "vertex", b"vt": "texture coordinate", b"vn": "normal"}


def statements(text: bytes, keyword: bytes) -> list[bytes]:
    return re.findall(rb"(?m)^[ \t]*" + keyword + rb"[ \t](.*)", text)


def survey(content: bytes) -> Survey:
    text = re.sub(rb"#.*", b"", plain_text(content))
    # Continued lines are joined, and blank lines keep the numbering.
    if b"\\\n" in text:
        text = re.sub(rb"(?m)^(?:.*\\\n)+.*", lambda lines: lines[0].replace(b"\\\n", b" ")
                      + b"\n" * lines[0].count(b"\n"), text)
    vertices, textures, normals = (statements(text, keyword) for keyword in TABLES)
    points, widest = coordinates(text, vertices)
    for line in textures + normals:
        numbers(text, line)
    cells = statements(text, b"[flp]")
    check_corners(text, cells, (len(vertices), len(textures), len(normals)))
    unread = ["the colours of its vertices"] if widest >= 6 else []
    if statements(text, b"(?:curv|surf)"):
        unread.append("its free-form curves and surfaces")
    return Survey(text, len(cells), points, unread=unread)


def check_corners(text: bytes, cells: list[bytes], sizes: tuple[int, ...]) -> None:
    for corner in dict.fromkeys(b" ".join(cells).split()):
        if problem := corner_problem(corner, sizes):
            raise bad_line(text, next(cell for cell in cells if corner in cell.split()), problem)


def corner_problem(corner: bytes, sizes: tuple[int, ...]) -> str | None:
    parsed = CORNER.fullmatch(corner)
    if not parsed:
        return "has something that is not a vertex number"
    for index, size, noun in zip(parsed.groups(), sizes, TABLES.values()):
        # Exporters often keep the references to a table that they left out.
        if index and (size or noun == "vertex") and not 0 < abs(int(index)) <= size:
            return f"refers to {noun} {int(index)}, but they are numbered 1 to {size}"
    return None
