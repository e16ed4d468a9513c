"""Medit's .mesh and .meshb, which Mmg and FreeFEM use, and the .sol file beside them."""

from __future__ import annotations

from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Iterator

import numpy as np

from .failure import Failure
from .labels import REFERENCE, take_labels
from .medit_sections import NODES, BinaryWriter, Sections, TextWriter, indices, rows_in
from .mesh import FACE, HELD, LINE, VERTEX, Arrays, Mesh, OnLoss, Run, take, width_of
from .packing import GZIP, content_of, is_packed_name, suffix_of, unpacked_name
from .text import is_whole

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
SCALAR, VECTOR, TENSOR = 1, 2, 3
# Where VTK's components xx, yy, zz, xy, yz and xz are in the file's lower triangle.
TENSOR_PLACES = [0, 2, 5, 1, 4, 3]


def read_marks(sections: Sections, name: str, count: int) -> Arrays:
    arrays = {}
    for array, section in MARKS[name].items():
        if len(listed := sections.table(section, 1)):
            arrays[array] = np.zeros(count, np.uint8)
            arrays[array][indices(section, listed, "number", count)] = 1
    return arrays


def read_cells(sections: Sections, name: str, size: int, count: int) -> np.ndarray:
    """The corners and the reference of each cell of that shape, whatever its order."""
    parts = []
    for section, (_, nodes) in NODES.items():
        if section.startswith(name):
            table = sections.table(section, nodes + 1)
            parts.append(np.column_stack([indices(section, table[:, :size], "vertex", count),
                                          references(section, table)]))
    return np.vstack(parts)


def references(name: str, table: np.ndarray) -> np.ndarray:
    if not is_whole(table[:, -1]).all():
        raise Failure(f"its section '{name}' has a reference that is not a whole number")
    return table[:, -1].astype(np.int32)


def solution_path(path: Path) -> Path:
    """The one that there is, or else the one to write."""
    suffixes = [".solb", ".sol"] if suffix_of(path) == ".meshb" else [".sol", ".solb"]
    paths = [unpacked_name(path).with_suffix(suffix + packing)
             for packing in [GZIP] * is_packed_name(path) + [""] for suffix in suffixes]
    return next(filter(Path.exists, paths), paths[0])


def read(path: Path, on_loss: OnLoss) -> Mesh:
    sections = Sections(content_of(path))
    is_curved = any(sections.numbers.get(name.lower(), np.empty(0)).any()
                    for name in NODES.keys() - {*CELLS, *VOLUMES})
    vertices = sections.table("Vertices", sections.dimension + 1)
    points = np.zeros((len(vertices), 3))
    points[:, :sections.dimension] = vertices[:, :-1]
    runs = []
    for name, (dimension, size) in CELLS.items():
        table = read_cells(sections, name, size, len(points))
        runs.append(Run(dimension, table[:, :-1], {REFERENCE: table[:, -1].astype(np.int32),
                                                   **read_marks(sections, name, len(table))}))
    if marks := read_marks(sections, "Vertices", len(points)):
        marked = np.flatnonzero(np.logical_or.reduce(list(marks.values())))
        runs.append(Run(VERTEX, marked[:, None], {name: marks[name][marked] for name in marks}))
    mesh = Mesh.of(points, runs)
    mesh.style["medit"] = sections.dimension
    for name, size in VOLUMES.items():
        if len(table := read_cells(sections, name, size, len(points))):
            mesh.volumes.append(table[:, :-1])
    if (labels := references("Vertices", vertices)).any():
        mesh.point_data[REFERENCE] = labels
    staying = (mesh.dimensions == VERTEX) | (mesh.cell_data.get(REQUIRED, 0) != 0)
    if staying.any():
        mesh.point_data[HELD] = np.bincount(mesh.corners[np.repeat(staying, mesh.sizes)],
                                            minlength=len(points)).astype(bool).view(np.uint8)
    if not sections.has_end:
        on_loss("it may be cut short: it does not end with 'End'")
    sections.report_rest(on_loss)
    if solution_path(path).exists():
        try:
            mesh.point_data.update(read_solution(solution_path(path), len(points), on_loss))
        except Failure as failure:
            raise Failure(f"'{solution_path(path)}' beside it: {failure}") from None
    return mesh.without_higher_order(on_loss) if is_curved else mesh


def solution_name(k: int) -> str:
    return f"{SOLUTION}{k + 1 if k else ''}"


def read_solution(path: Path, count: int, on_loss: OnLoss) -> Arrays:
    """Vectors come out with three components, and tensors with six, in a plane too."""
    sections = Sections(content_of(path))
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


@contextmanager
def writer_of(path: Path, space: int) -> Iterator[BinaryWriter | TextWriter]:
    with path.open("wb") as file:
        writer: BinaryWriter | TextWriter
        writer = BinaryWriter(file, space) if path.suffix.endswith("b") else TextWriter(file, space)
        yield writer
        writer.end()


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    space = 2 if mesh.style.get("medit") == 2 and not mesh.points[:, 2].any() else 3
    marks = {array: take(mesh.cell_data, array, 1) for array in (FEATURE, REQUIRED)}
    # The names of the labels are not kept.
    labels = take_labels(replace(mesh, field_data=dict(mesh.field_data)), REFERENCE,
                         any_integers=True)
    ids = labels.tags().ids if labels else np.zeros(len(mesh.sizes), int)
    point_ids = take(mesh.point_data, REFERENCE, 1)
    names = {1: "Vertices", **{size: name for name, (_, size) in CELLS.items()}}
    with writer_of(path, space) as writer:
        writer.table("Vertices", mesh.points[:, :space], np.zeros(len(mesh.points), int)
                     if point_ids is None else point_ids.astype(int))
        for cells, corners in (*mesh.tables(LINE), *mesh.tables(FACE), *mesh.tables(VERTEX)):
            name, numbers = names[corners.shape[1]], corners.ravel()
            if name in CELLS:
                writer.table(name, corners + 1, ids[cells])
                numbers = np.arange(len(cells))
            for array, listing in MARKS[name].items():
                if (marked := marks[array]) is not None:
                    writer.table(listing, numbers[marked[cells] != 0] + 1)
                elif listing == "Corners" and marks[REQUIRED] is None:  # From another format.
                    writer.table(listing, numbers + 1)
    fields: list[np.ndarray] = []
    while (values := take(mesh.point_data, solution_name(len(fields)), 1, 3, 6)) is not None:
        fields.append(values if values.dtype.kind == "f" else values.astype(float))
    if fields:
        write_solution(solution_path(path), fields, space)


def write_solution(path: Path, fields: list[np.ndarray], space: int) -> None:
    kinds = [{1: SCALAR, 3: VECTOR, 6: TENSOR}[values.shape[1]] for values in fields]
    columns = [values[:, np.argsort(TENSOR_PLACES)[:3 * (space - 1)]] if kind == TENSOR else
               values[:, :space] for kind, values in zip(kinds, fields)]
    with writer_of(path, space) as writer:
        writer.table("SolAtVertices", *columns, head=(len(kinds), *kinds))
