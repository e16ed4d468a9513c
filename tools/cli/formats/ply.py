"""PLY, as text or binary."""

import re
from dataclasses import dataclass, field
from typing import Iterator

import numpy as np

from ..messages import Failure
from .survey import Survey, bad_line, numbers, plain_text, without_mark

TYPES = {
    "char": "i1", "int8": "i1", "uchar": "u1", "uint8": "u1", "short": "i2", "int16": "i2",
    "ushort": "u2", "uint16": "u2", "int": "i4", "int32": "i4", "uint": "u4", "uint32": "u4",
    "float": "f4", "float32": "f4", "double": "f8", "float64": "f8",
}
BYTE_ORDERS = {"binary_little_endian": "<", "binary_big_endian": ">", "ascii": ""}
COLOURS = {"red", "green", "blue", "alpha", "diffuse_red", "diffuse_green", "diffuse_blue"}
READ = {
    "vertex": {"x", "y", "z", "nx", "ny", "nz", "u", "v", "texture_u", "texture_v", *COLOURS},
    "face": {"vertex_indices", "texcoord", "intensity", *COLOURS},
}
# Common names that the reader knows only by another.
SYNONYMS = {b"vertex_index": b"vertex_indices", b"s": b"u", b"t": b"v"}


@dataclass
class Property:
    name: str
    type: str
    length_type: str | None  # Only lists have one.


@dataclass
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)

    def cut_short(self) -> Failure:
        return Failure(f"it is cut short: it ends before the last of its {self.count} "
                       f"'{self.name}' elements")


Columns = dict[str, np.ndarray]  # The values of lists stand one after another.


def survey(content: bytes) -> Survey:
    content = without_mark(content)
    # The header's first line end says which kind ends it: binary data may begin with another.
    found = re.match(rb"(?s)ply[ \t]*(\r\n|\r|\n).*?end_header[ \t]*(?:\1|\r?\n|\Z)", content)
    if not found:
        raise Failure("it has no PLY header, from 'ply' to 'end_header'")
    header = re.sub(rb"(?m)^(property.*[ \t])(\S+)[ \t]*$",
                    lambda line: line[1] + SYNONYMS.get(line[2], line[2]), plain_text(found[0]))
    order, elements = parse_header(header)
    body = content[found.end():]
    if order:
        tables = binary_tables(body, elements, order)
    else:
        body = plain_text(body)
        tables = text_tables(header + body, body, elements)
    points = checked_points(tables)
    faces = sum(element.count for element in elements if element.name == "face")
    tidy = without_blank_lines(header) + (body if order else without_blank_lines(body))
    return Survey(tidy, faces, points, unread=list(unread(elements)))


def without_blank_lines(text: bytes) -> bytes:
    return re.sub(rb"(?m)^[ \t]*\n", b"", text)


def parse_header(header: bytes) -> tuple[str, list[Element]]:
    order, elements = "", []
    for line in header.splitlines():
        try:
            match line.decode(errors="replace").split():
                case ["format", name, _]:
                    order = BYTE_ORDERS[name]
                case ["element", name, count] if int(count) >= 0:
                    elements.append(Element(name, int(count)))
                case ["property", "list", length, kind, name]:
                    elements[-1].properties.append(Property(name, TYPES[kind], TYPES[length]))
                case ["property", kind, name]:
                    elements[-1].properties.append(Property(name, TYPES[kind], None))
                case ["format" | "element" | "property", *_]:
                    raise ValueError
        except (LookupError, ValueError):
            raise bad_line(header, line, "is not understood") from None
    return order, elements


def unread(elements: list[Element]) -> Iterator[str]:
    for element in elements:
        if element.name not in READ:
            if element.count:
                yield f"its '{element.name}' elements"
            continue
        for item in element.properties:
            if item.name not in READ[element.name] or (item.name in COLOURS and item.type != "u1"):
                yield f"the {element.name} property '{item.name}'"


def checked_points(tables: dict[str, Columns]) -> np.ndarray:
    vertices = tables.get("vertex", {})
    if not set("xyz") <= set(vertices):
        raise Failure("it has no 'vertex' elements with x, y and z")
    points = np.column_stack([vertices[axis] for axis in "xyz"])
    corners = tables.get("face", {}).get("vertex_indices")
    if corners is None:
        raise Failure("it has no 'face' elements with vertex_indices, so it holds no surface "
                      "that ParaView reads")
    wrong = corners[(corners < 0) | (corners >= len(points))]
    if len(wrong):
        raise Failure(f"a face refers to vertex {wrong[0]:.0f}, "
                      f"but they are numbered 0 to {len(points) - 1}")
    return points


def text_tables(text: bytes, body: bytes, elements: list[Element]) -> dict[str, Columns]:
    lines = filter(bytes.strip, body.splitlines())
    tables = {}
    for element in elements:
        columns: dict[str, list[float]] = {item.name: [] for item in element.properties}
        for _ in range(element.count):
            line = next(lines, None)
            if line is None:
                raise element.cut_short()
            if not add_row(numbers(text, line), element, columns):
                raise bad_line(text, line, f"does not fit the header's '{element.name}' element")
        tables[element.name] = {name: np.array(values) for name, values in columns.items()}
    if extra := next(lines, None):
        raise bad_line(text, extra, "is beyond the elements that the header declares")
    return tables


def add_row(row: list[float], element: Element, columns: dict[str, list[float]]) -> bool:
    at = 0
    for item in element.properties:
        length = 1
        if item.length_type:
            if at >= len(row) or not 0 <= row[at] < len(row):
                return False
            length, at = int(row[at]), at + 1
        columns[item.name] += row[at:at + length]
        at += length
    return at == len(row)


def binary_tables(body: bytes, elements: list[Element], order: str) -> dict[str, Columns]:
    tables, at = {}, 0
    for element in elements:
        runs, left, batch = [], element.count if element.properties else 0, element.count
        while left:
            try:
                runs.append(equal_rows(body, at, min(left, batch), element, order))
            except ValueError:
                raise element.cut_short() from None
            at, left, batch = at + runs[-1].nbytes, left - len(runs[-1]), 2 * len(runs[-1])
        tables[element.name] = {
            item.name: np.concatenate([run[item.name].ravel() for run in runs] or [np.empty(0)])
            for item in element.properties
        }
    if body[at:].strip(b"\0\r\n "):
        raise Failure(f"it has {len(body) - at} bytes beyond the elements that its header declares")
    return tables


def equal_rows(body: bytes, at: int, most: int, element: Element, order: str) -> np.ndarray:
    """The rows from `at` on whose lists are as long as the first row's."""
    layout: list[tuple] = []
    for item in element.properties:
        shape: tuple[int, ...] = ()
        if item.length_type:
            start = at + np.dtype(layout).itemsize
            shape = (int(np.frombuffer(body, order + item.length_type, 1, start)[0]),)
            layout.append((f"{item.name} length", order + item.length_type))
        layout.append((item.name, order + item.type, shape))
    row = np.dtype(layout)
    rows = np.frombuffer(body, row, max(1, min(most, (len(body) - at) // row.itemsize)), at)
    for item in element.properties:
        if item.length_type:
            lengths = rows[f"{item.name} length"]
            rows = rows[:int(np.argmax(lengths != lengths[0])) or len(rows)]
    return rows
