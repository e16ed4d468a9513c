"""The container of Medit's files: keywords with tables of numbers, as text or binary."""

from __future__ import annotations

import io
from typing import BinaryIO

import numpy as np

from .failure import Failure
from .mesh import OnLoss
from .native import NO_KEYWORD, printed
from .text import NOT_A_NUMBER, Lines, is_whole, out_of_range, placeholders, plain_text

# Section of cells: its code in binary files, and the nodes of a cell.
NODES = {
    "Edges": (5, 2), "Triangles": (6, 3), "Quadrilaterals": (7, 4), "Tetrahedra": (8, 4),
    "Prisms": (9, 6), "Hexahedra": (10, 8), "Pyramids": (49, 5),
    "EdgesP2": (25, 3), "TrianglesP2": (24, 6), "QuadrilateralsQ2": (27, 9),
    "TetrahedraP2": (30, 10), "PrismsP2": (86, 18), "HexahedraQ2": (33, 27), "PyramidsP2": (87, 14),
    "EdgesP3": (92, 4), "TrianglesP3": (90, 10), "QuadrilateralsQ3": (88, 16),
    "TetrahedraP3": (96, 20),
}
LISTS = {"Corners": 13, "Ridges": 14, "RequiredVertices": 15, "RequiredEdges": 16,
         "RequiredTriangles": 17, "RequiredQuadrilaterals": 18}
# Passed over: remarks, and what Mmg works out from the surface whenever it is not given.
DERIVED = {"MeshVersionFormatted": 1, "Identifier": None, "Geometry": None, "Comments": 81,
           "BoundingBox": 50, "AngleOfCornerBound": 23, "Normals": 60, "NormalAtVertices": 20,
           "NormalAtTriangleVertices": 21, "Tangents": 59, "TangentAtVertices": 61,
           "TangentAtEdges": 19, "RequiredTetrahedra": 12}
CODES = {"Dimension": 3, "Vertices": 4, "End": 54, "SolAtVertices": 62, **LISTS,
         **{name: code for name, (code, _) in NODES.items()}}
ONES = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}
# By the version of a binary file: the types of whole numbers, of others, and of places in the file.
TYPES = {1: ("i4", "f4", "i4"), 2: ("i4", "f8", "i4"), 3: ("i4", "f8", "i8"), 4: ("i8", "f8", "i8")}


class Sections:
    """The numbers after each keyword, which for a table begin with the count of its rows."""

    def __init__(self, content: bytes) -> None:
        self.numbers: dict[str, np.ndarray] = {}  # By the keyword in lower case.
        self.words: dict[str, str] = {}
        self.has_end = False
        if content[:4] in ONES:
            self.read_binary(content, ONES[content[:4]])
        else:
            self.read_text(Lines(plain_text(content)))
        dimension = self.take("Dimension").tolist()
        if dimension not in ([2], [3]):
            raise Failure("it has no 'Dimension' of 2 or 3")
        self.dimension = int(dimension[0])

    def add(self, word: str, numbers: np.ndarray) -> None:
        if word.lower() in self.numbers:
            raise Failure(f"it repeats the keyword '{word}'")
        self.numbers[word.lower()], self.words[word.lower()] = numbers, word

    def read_text(self, lines: Lines) -> None:
        if not len(lines) or not lines.line(0).lower().startswith(b"meshversionformatted"):
            raise Failure("it does not begin with 'MeshVersionFormatted', as Medit's text does")
        rows = np.flatnonzero(lines.keys != NO_KEYWORD).tolist()
        for row, end in zip(rows, [*rows[1:], len(lines)]):
            word = lines.line(row).split()[0].partition(b"#")[0].decode(errors="replace")
            if word.lower() == "end":
                self.has_end = True
                break
            if word.startswith('"'):
                continue
            if not word.isalnum():
                raise lines.failure(row, NOT_A_NUMBER)
            if word not in ("Identifier", "Geometry"):
                some = np.arange(row, end)
                lines.require(some, lines.clean[some] != 0, NOT_A_NUMBER)
            self.add(word, lines.numbers[lines.first[row]:lines.first[end]])

    def read_binary(self, content: bytes, order: str) -> None:
        """Each keyword's code is followed by the place of the next."""
        stream = io.BytesIO(content)

        def take(kind: str, count: int = 1, end: int = len(content)) -> np.ndarray:
            dtype = np.dtype(",".join(order + part for part in kind.split(",")))
            if not 0 <= count * dtype.itemsize <= end - stream.tell():
                raise Failure("it is cut short: a section holds less than it declares")
            return np.frombuffer(stream.read(count * dtype.itemsize), dtype)

        version = int(take("i4", 2)[1])
        if version not in TYPES:
            raise Failure(f"version {version} of the binary format is not read")
        whole, real, place = TYPES[version]
        names = {code: name for name, code in {**DERIVED, **CODES}.items()}
        while stream.tell() < len(content):
            code = int(take("i4")[0])
            if (name := names.get(code, f"number {code}")) == "End":
                self.has_end = True
                break
            end = int(take(place)[0])
            if not stream.tell() <= end <= len(content):
                raise Failure(f"it is cut short, or damaged, in its section '{name}'")
            if name == "Dimension":
                parts = [take("i4", 1, end)]
            elif name not in CODES:
                parts = [np.array([any(content[stream.tell():end])])]
            else:
                parts = [take(whole, 1, end)]
                if name == "SolAtVertices":
                    fields = take("i4", 1, end)
                    parts += [fields, take("i4", int(fields[0]), end)]
                kind = real if name == "SolAtVertices" else whole
                row = [kind]
                if name == "Vertices":
                    row = [real] * (2 if list(self.numbers.get("dimension", ())) == [2] else 3)
                    row.append(whole)
                size = sum(int(part[1]) for part in row)
                table = take(",".join(row), (end - stream.tell()) // size, end)
                if table.dtype.names:
                    table = np.column_stack([table[column] for column in table.dtype.names])
                parts.append(table.ravel())
            self.add(name, np.concatenate(parts, dtype=float))
            stream.seek(end)

    def take(self, name: str) -> np.ndarray:
        return self.numbers.pop(name.lower(), np.empty(0))

    def table(self, name: str, width: int) -> np.ndarray:
        numbers = self.take(name)
        return rows_in(name, numbers[1:], numbers[0] if len(numbers) else 0, width)

    def report_rest(self, on_loss: OnLoss) -> None:
        for name in DERIVED:
            self.take(name)
        for name in list(self.numbers):
            if name.endswith("ordering"):
                raise Failure(f"its section '{self.words[name]}' is not read; save it in order 1")
            if self.take(name).tolist() != [0]:
                on_loss(f"the reader drops its section '{self.words[name]}'")


def rows_in(name: str, numbers: np.ndarray, count: float, width: int) -> np.ndarray:
    if count * width > len(numbers):
        raise Failure(f"it is cut short: its section '{name}' declares {count:.15g} rows of "
                      f"{width} numbers, and holds {len(numbers) // width}")
    if count * width != len(numbers) or count % 1:
        raise Failure(f"its section '{name}' has numbers beyond the {count:.15g} rows of {width} "
                      "that it declares")
    return numbers.reshape(-1, width)


def indices(name: str, values: np.ndarray, noun: str, count: int) -> np.ndarray:
    wrong = values[~is_whole(values, 1, count)]
    if len(wrong):
        raise Failure(f"its section '{name}' {out_of_range(noun, wrong[0], count, 1)}")
    return values.astype(np.int64) - 1


class TextWriter:
    def __init__(self, file: BinaryIO, dimension: int) -> None:
        self.file = file
        file.write(f"MeshVersionFormatted 2\n\nDimension {dimension}\n\n".encode())

    def table(self, name: str, *columns: np.ndarray, head: tuple[int, ...] = ()) -> None:
        """`head` comes between the count and the rows."""
        if len(columns[0]):
            self.file.write(f"{name}\n{len(columns[0])}\n".encode())
            self.file.write(f"{' '.join(map(str, head))}\n".encode() * bool(head))
            self.file.writelines(printed(f"{placeholders(*columns)}\n", *columns))
            self.file.write(b"\n")

    def end(self) -> None:
        self.file.write(b"End\n")


class BinaryWriter:
    """Version 2, which is the last that Mmg reads."""

    def __init__(self, file: BinaryIO, dimension: int) -> None:
        self.file = file
        file.write(np.array([1, 2], "<i4").tobytes())
        self.section("Dimension", [dimension])

    def section(self, name: str, head: list[int], body: bytes = b"") -> None:
        end = self.file.tell() + 4 * (2 + len(head)) + len(body)
        if end >= 2**31:
            raise Failure("it would be over 2 GB; write .mesh")
        self.file.writelines([np.array([CODES[name], end, *head], "<i4").tobytes(), body])

    def table(self, name: str, *columns: np.ndarray, head: tuple[int, ...] = ()) -> None:
        if count := len(columns[0]):
            parts = [np.ascontiguousarray(column, "<f8" if column.dtype.kind == "f" else "<i4")
                     for column in columns]
            rows = np.hstack([part.reshape(count, -1).view(np.uint8) for part in parts])
            self.section(name, [count, *head], rows.tobytes())

    def end(self) -> None:
        self.file.write(np.array([CODES["End"], 0], "<i4").tobytes())
