"""What VTK's readers take on trust: the counts in a header, and the ids of points."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ..formats.text import NOT_A_NUMBER, bad_line, plain_text, without_mark
from ..vtk_arrays import values_of
from .messages import Failure

ATTRIBUTE = re.compile(rb"(?i)[ \t]*(?:(?:COLOR_)?SCALARS|VECTORS|NORMALS|TENSORS6?"
                       rb"|TEXTURE_COORDINATES)[ \t]+(\S+)[ \t]+\S")
# A line with the count of the values that follow, or with two factors of it.
COUNTED = re.compile(
    rb"(?i)[ \t]*(?:(?:POINTS|CELL_TYPES|[XYZ]_COORDINATES|FIELD[ \t]+\S+)[ \t]+(\d+)\b"
    rb"|(?:VERTICES|LINES|POLYGONS|TRIANGLE_STRIPS|CELLS)[ \t]+(\d+)[ \t]+(\d+)"
    rb"|\S+[ \t]+(\d+)[ \t]+(\d+)[ \t]+(?:unsigned_|vtk|char|short|int|long|float|double|string))")
KEYWORD_LINE = re.compile(rb"\n[ \t]*[A-Za-z_%][^\n]{0,300}")
DECIMAL_COMMA = re.compile(rb"(?m)^[-+\d \t.eE]*\d,\d[-+\d \t.,eE]*$")
XML_COUNT = re.compile(rb'\bNumberOf(Points|Cells|Verts|Lines|Polys|Strips|Tuples)="\s*(\d{1,30})')
MOST_COMPRESSION = 10_000  # Beyond that of LZMA on a file of zeros.


def tidy_legacy(content: bytes) -> tuple[bytes, list[str]]:
    """The file in a form that VTK's reader takes, and the names of arrays that it must give."""
    header = plain_text(content[:2048]).lower().split(b"\n", 2)
    if not header[0].startswith(b"# vtk datafile"):
        raise Failure("it does not begin with '# vtk DataFile Version'")
    is_text = header[-1].lstrip().startswith(b"ascii")
    content = plain_text(content) if is_text else without_mark(content)
    if is_text and not content.endswith(b"\n"):
        content += b"\n"
    body, names = content.find(b"\n", content.find(b"\n") + 1), []
    if is_text and content.find(b",", body) >= 0 and content.find(b"string", body) < 0 \
            and (line := DECIMAL_COMMA.search(content, body)):
        raise bad_line(content, line.start(), NOT_A_NUMBER)
    for line in KEYWORD_LINE.finditer(content, body):
        if found := COUNTED.match(line[0], 1):
            one, cells, corners, width, rows = (int(group or 0) for group in found.groups())
            if max(one, cells, corners, width * rows) > len(content) - line.start():
                raise Failure(f"it is cut short: it holds less than '{found[0].decode('latin-1')}' "
                              "declares")
        elif is_text and (found := ATTRIBUTE.match(line[0], 1)):
            names.append(unquote(found[1].decode(errors="replace")))
    return content, [name for name in names if name.isascii() and not name.isdigit()]


def check_xml_counts(path: Path) -> None:
    """Of the first pieces, which is where a damaged or false header shows."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    most = path.stat().st_size * (MOST_COMPRESSION if b"compressor=" in head else 8)
    for noun, count in XML_COUNT.findall(head):
        if int(count) > most:
            raise Failure(f"it is cut short: it holds less than NumberOf{noun.decode()}="
                          f"{int(count)} declares")


def check_consistency(block: Any) -> None:
    lists: list[Any] = []
    if block.IsA("vtkPolyData"):
        lists = [block.GetVerts(), block.GetLines(), block.GetPolys(), block.GetStrips()]
    elif block.IsA("vtkUnstructuredGrid") and block.GetCells():
        lists = [block.GetCells()]
    count = block.GetNumberOfPoints()
    for cells in lists:
        if not cells.IsValid():
            raise Failure("the sizes of its cells do not match its list of their points")
        corners = values_of(cells.GetConnectivityArray())
        wrong = corners[(corners < 0) | (corners >= count)]
        if len(wrong):
            raise Failure(f"a cell refers to point {wrong[0]}, "
                          f"but they are numbered 0 to {count - 1}")
