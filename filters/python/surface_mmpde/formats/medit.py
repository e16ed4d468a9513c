"""Medit's .mesh as text, which Mmg and FreeFEM use, and the .sol file beside it."""

from __future__ import annotations

from pathlib import Path
from typing import BinaryIO, Iterator

import numpy as np

from .failure import Failure
from .labels import REFERENCE, take_labels
from .mesh import FACE, HELD, LINE, VERTEX, Arrays, Mesh, OnLoss, Run, take, width_of
from .native import NO_KEYWORD, printed
from .text import NOT_A_NUMBER, Lines, is_whole, out_of_range, placeholders, plain_text

FEATURE, REQUIRED = "medit:feature", "medit:required"  # A feature is a corner or a ridge.
SOLUTION = "medit:sol"
# Section: dimension, corners.
CELLS = {"Triangles": (FACE, 3), "Quadrilaterals": (FACE, 4), "Edges": (LINE, 2)}
VOLUMES = {"Tetrahedra": 4, "Pyramids": 5, "Prisms": 6, "Hexahedra": 8}
# By a section of cells: the cell arrays that mark some of them, and the sections that list those.
MARKS = {"Vertices": {FEATURE: "Corners", REQUIRED: "RequiredVertices"},
         "Edges": {FEATURE: "Ridges", REQUIRED: "RequiredEdges"},
         "Triangles": {REQUIRED: "RequiredTriangles"},
         "Quadrilaterals": {REQUIRED: "RequiredQuadrilaterals"}}
# Passed over: remarks, and what Mmg works out from the surface whenever it is not given.
DERIVED = ("MeshVersionFormatted", "Identifier", "Geometry", "BoundingBox", "AngleOfCornerBound",
           "Normals", "NormalAtVertices", "NormalAtTriangleVertices", "Tangents",
           "TangentAtVertices", "TangentAtEdges", "RequiredTetrahedra")
SCALAR, VECTOR, TENSOR = 1, 2, 3
# Where VTK's components xx, yy, zz, xy, yz and xz are in the file's lower triangle.
TENSOR_PLACES = [0, 2, 5, 1, 4, 3]


class Sections:
    """Keywords, each followed by numbers, whatever the line breaks between those."""

    def __init__(self, content: bytes) -> None:
        lines = self.lines = Lines(plain_text(content))
        if not len(lines) or not lines.line(0).lower().startswith(b"meshversionformatted"):
            raise Failure("it does not begin with 'MeshVersionFormatted', as Medit's text does")
        rows = np.flatnonzero(lines.keys != NO_KEYWORD).tolist()
        self.spans: dict[str, tuple[int, int]] = {}
        self.words: dict[str, str] = {}
        for row, end in zip(rows, [*rows[1:], len(lines)]):
            word = lines.line(row).split()[0].partition(b"#")[0].decode(errors="replace")
            if word.lower() == "end":
                break
            if word.startswith('"'):
                continue
            if not word.isalnum() or word.lower() in self.spans:
                raise lines.failure(row, "repeats a keyword" if word.isalnum() else NOT_A_NUMBER)
            self.spans[word.lower()], self.words[word.lower()] = (row, end), word
            if word not in ("Identifier", "Geometry"):
                some = np.arange(row, end)
                lines.require(some, lines.clean[some] != 0, NOT_A_NUMBER)
        dimension = self.take("Dimension").tolist()
        if dimension not in ([2], [3]):
            raise Failure("it has no 'Dimension' of 2 or 3")
        self.dimension = int(dimension[0])

    def take(self, name: str) -> np.ndarray:
        row, end = self.spans.pop(name.lower(), (0, 0))
        return self.lines.numbers[self.lines.first[row]:self.lines.first[end]]

    def table(self, name: str, width: int) -> np.ndarray:
        numbers = self.take(name)
        return rows_in(name, numbers[1:], numbers[0] if len(numbers) else 0, width)

    def indices(self, name: str, values: np.ndarray, noun: str, count: int) -> np.ndarray:
        wrong = values[~is_whole(values, 1, count)]
        if len(wrong):
            raise Failure(f"its section '{name}' {out_of_range(noun, wrong[0], count, 1)}")
        return values.astype(np.int64) - 1

    def marks(self, name: str, count: int) -> Arrays:
        arrays = {}
        for array, section in MARKS[name].items():
            if len(listed := self.table(section, 1)):
                arrays[array] = np.zeros(count, np.uint8)
                arrays[array][self.indices(section, listed, "number", count)] = 1
        return arrays

    def report_rest(self, on_loss: OnLoss) -> None:
        for name in DERIVED:
            self.take(name)
        for name in list(self.spans):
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


def references(name: str, table: np.ndarray) -> np.ndarray:
    if not is_whole(table[:, -1]).all():
        raise Failure(f"its section '{name}' has a reference that is not a whole number")
    return table[:, -1].astype(np.int32)


def solution_path(path: Path) -> Path:
    return path.with_suffix(".sol")


def read(path: Path, on_loss: OnLoss) -> Mesh:
    sections = Sections(path.read_bytes())
    vertices = sections.table("Vertices", sections.dimension + 1)
    points = np.zeros((len(vertices), 3))
    points[:, :sections.dimension] = vertices[:, :-1]
    runs = []
    for name, (dimension, size) in CELLS.items():
        table = sections.table(name, size + 1)
        runs.append(Run(dimension, sections.indices(name, table[:, :-1], "vertex", len(points)),
                        {REFERENCE: references(name, table), **sections.marks(name, len(table))}))
    if marks := sections.marks("Vertices", len(points)):
        marked = np.flatnonzero(np.logical_or.reduce(list(marks.values())))
        runs.append(Run(VERTEX, marked[:, None], {name: marks[name][marked] for name in marks}))
    mesh = Mesh.of(points, runs)
    mesh.style["medit"] = sections.dimension
    for name, size in VOLUMES.items():
        if len(table := sections.table(name, size + 1)):
            mesh.volumes.append(sections.indices(name, table[:, :-1], "vertex", len(points)))
    if (labels := references("Vertices", vertices)).any():
        mesh.point_data[REFERENCE] = labels
    staying = (mesh.dimensions == VERTEX) | (mesh.cell_data.get(REQUIRED, 0) != 0)
    if staying.any():
        mesh.point_data[HELD] = np.bincount(mesh.corners[np.repeat(staying, mesh.sizes)],
                                            minlength=len(points)).astype(bool).view(np.uint8)
    sections.report_rest(on_loss)
    if solution_path(path).exists():
        try:
            mesh.point_data.update(read_solution(solution_path(path), len(points), on_loss))
        except Failure as failure:
            raise Failure(f"'{solution_path(path)}' beside it: {failure}") from None
    return mesh


def solution_name(k: int) -> str:
    return f"{SOLUTION}{k + 1 if k else ''}"


def read_solution(path: Path, count: int, on_loss: OnLoss) -> Arrays:
    """Vectors come out with three components, and tensors with six, in a plane too."""
    sections = Sections(path.read_bytes())
    numbers, space = sections.take("SolAtVertices"), sections.dimension
    sections.report_rest(lambda loss: on_loss(f"{loss}, in '{path}'"))
    if not len(numbers):
        return {}
    if len(numbers) < 2 or not is_whole(numbers[1:2], 1, len(numbers) - 2).all() \
            or not is_whole(kinds := numbers[2:2 + int(numbers[1])], SCALAR, TENSOR).all():
        raise Failure("'SolAtVertices' must go on with the counts of vertices and of fields, then "
                      "1, 2 or 3 for each scalar, vector or symmetric tensor")
    if numbers[0] != count:
        raise Failure(f"it is for {numbers[0]:.15g} vertices, and the mesh has {count}; remove it, "
                      "or write it again")
    widths = [{SCALAR: 1, VECTOR: space, TENSOR: 3 * (space - 1)}[kind] for kind in kinds]
    table = rows_in("SolAtVertices", numbers[2 + len(kinds):], count, sum(widths))
    arrays = {}
    for k, (kind, part) in enumerate(zip(kinds, np.split(table, np.cumsum(widths), axis=1))):
        values = np.zeros((count, {SCALAR: 1, VECTOR: 3, TENSOR: 6}[kind]))
        values[:, :part.shape[1]] = part
        if kind == TENSOR and space == 2:
            values[:, 5] = (values[:, 0] + values[:, 2]) / 2  # Any positive number would do.
        arrays[solution_name(k)] = (values.ravel() if kind == SCALAR else
                                    values[:, TENSOR_PLACES] if kind == TENSOR else values)
    return arrays


def metric_of(mesh: Mesh) -> np.ndarray | None:
    """A solution that is one scalar gives edge lengths, and one that is one tensor a metric."""
    values = mesh.point_data.get(SOLUTION)
    if "medit" not in mesh.style or values is None or solution_name(1) in mesh.point_data:
        return None
    return None if width_of(values) == 3 else values


def section(name: str, *columns: np.ndarray) -> Iterator[bytes]:
    if len(columns[0]):
        yield f"{name}\n{len(columns[0])}\n".encode()
        yield from printed(f"{placeholders(*columns)}\n", *columns)
        yield b"\n"


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    space = 2 if mesh.style.get("medit") == 2 and not mesh.points[:, 2].any() else 3
    header = f"MeshVersionFormatted 2\n\nDimension {space}\n\n".encode()
    marks = {array: take(mesh.cell_data, array, 1) for array in (FEATURE, REQUIRED)}
    labels = take_labels(mesh, REFERENCE, any_integers=True)
    ids = labels.tags().ids if labels else np.zeros(len(mesh.sizes), int)
    point_ids = take(mesh.point_data, REFERENCE, 1)
    with path.open("wb") as file:
        file.write(header)
        file.writelines(section("Vertices", mesh.points[:, :space], np.zeros(len(mesh.points), int)
                                if point_ids is None else point_ids.astype(int)))
        for name, dimension in ("Edges", LINE), ("Triangles", FACE), ("Vertices", VERTEX):
            cells, corners = mesh.simplices(dimension)
            if dimension != VERTEX:
                file.writelines(section(name, corners + 1, ids[cells]))
            numbers = corners.ravel() if dimension == VERTEX else np.arange(len(cells))
            for array, listing in MARKS[name].items():
                if (marked := marks[array]) is not None:
                    file.writelines(section(listing, numbers[marked[cells] != 0] + 1))
                elif listing == "Corners" and marks[REQUIRED] is None:  # From another format.
                    file.writelines(section(listing, numbers + 1))
        file.write(b"End\n")
    fields: list[np.ndarray] = []
    while (values := take(mesh.point_data, solution_name(len(fields)), 1, 3, 6)) is not None:
        fields.append(values)
    if fields:
        with solution_path(path).open("wb") as file:
            file.write(header)
            write_solution(file, fields, space)


def write_solution(file: BinaryIO, fields: list[np.ndarray], space: int) -> None:
    kinds = [{1: SCALAR, 3: VECTOR, 6: TENSOR}[values.shape[1]] for values in fields]
    columns = [values[:, np.argsort(TENSOR_PLACES)[:3 * (space - 1)]] if kind == TENSOR else
               values[:, :space] for kind, values in zip(kinds, fields)]
    types = " ".join(map(str, kinds))
    file.write(f"SolAtVertices\n{len(fields[0])}\n{len(kinds)} {types}\n".encode())
    file.writelines(printed(f"{placeholders(*columns)}\n", *columns))
    file.write(b"\nEnd\n")
