"""Wavefront OBJ: faces, lines and points, with their objects, groups and materials."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Iterator

import numpy as np

from .colours import as_fractions, colour_array
from .labels import GROUPS, MATERIALS, NAMES, OBJECTS, Labels, take_labels, take_named
from .mesh import FACE, LINE, VERTEX, Mesh, OnLoss, take, texts
from .native import CORNER_WIDTH, NO_KEYWORD, UNKNOWN_KEYWORD, distinct, printed
from .packing import content_of
from .polygons import unit_normals
from .text import Lines, encoded, in_order, placeholders, plain_text, spans

CELLS = "p", "l", "f"  # By dimension.
SMOOTHING, LIBRARIES = "SmoothingGroup", "MaterialLibraries"
LABELS = {"o": OBJECTS, "g": GROUPS, "usemtl": MATERIALS}
UNREAD = {"curv": "free-form curves", "surf": "free-form surfaces", "call": "included files"}
KEYWORDS = (*CELLS, "v", "vt", "vn", "s", "mtllib", *LABELS, *UNREAD)
# Cell arrays that say which cells have a point array's values, in a file where only some do.
PRESENCE = {"TCoords": "HasTCoords", "Normals": "HasNormals"}


def read(path: Path, on_loss: OnLoss) -> Mesh:
    lines = Lines(joined_lines(plain_text(content_of(path))), KEYWORDS, len(CELLS))
    rows = lines.having(*CELLS)
    if len(rows):
        check_statements(lines, on_loss)
    lines.require(rows, lines.clean[rows] != 0, "has something that is not a vertex number")
    sizes = lines.counts[rows].astype(np.int64) // CORNER_WIDTH
    dimensions = lines.keys[rows].astype(np.uint8)
    lines.require(rows, sizes > dimensions, "has too few vertices")
    places = spans(lines.first[rows], sizes, CORNER_WIDTH)

    def references(column: int, keyword: str, noun: str) -> np.ndarray:
        """For each corner, its place in that table, or -1. Negative numbers count back."""
        table, written = lines.having(keyword), lines.numbers[places + column]
        absent = np.isnan(written) & (column > 0)
        # Exporters often keep the references to a table that they left out.
        if absent.all() or (column and not len(table)):
            return np.full(len(places), -1)
        numbers = np.where(absent, 1, written)
        if (numbers < 0).any():
            numbers += (numbers < 0) * np.repeat(np.searchsorted(table, rows) + 1, sizes)
        return lines.indices(rows, sizes, numbers, len(table), noun, 1, written) - absent

    mesh = Mesh(lines.table(lines.having("v"), 3, "has fewer than three coordinates"), dimensions,
                sizes, references(0, "v", "vertex"))
    read_colours(lines, mesh, on_loss)
    read_labels(lines, rows, mesh)
    return with_corner_data(mesh, {
        "TCoords": (texture_table(lines), references(1, "vt", "texture coordinate")),
        "Normals": (lines.table(lines.having("vn"), 3, "has fewer than three numbers"),
                    references(2, "vn", "normal"))})


def joined_lines(text: bytes) -> bytes:
    """A backslash continues a line, unless it ends a comment. Blank lines keep the numbering."""
    if b"\\" not in text:
        return text
    return re.sub(rb"(?m)^(?:[^#\n]*\\\n)+.*", lambda lines: lines[0].replace(b"\\\n", b" ")
                  + b"\n" * lines[0].count(b"\n"), text)


def check_statements(lines: Lines, on_loss: OnLoss) -> None:
    """Statements that only guide a renderer are passed over, but not damaged vertices or faces."""
    for row in np.flatnonzero(np.isin(lines.keys, (NO_KEYWORD, UNKNOWN_KEYWORD))):
        if re.match(rb"(?i)[-+.\d]|(?:v[tn]?|f)[^a-z_]", lines.line(row)):
            raise lines.failure(row, "is not understood")
    for keyword, what in UNREAD.items():
        if len(lines.having(keyword)):
            on_loss(f"the reader drops its {what}")


def read_colours(lines: Lines, mesh: Mesh, on_loss: OnLoss) -> None:
    """A fourth number alone is a weight, which only free-form surfaces use."""
    rows = lines.having("v")
    extra = lines.counts[rows] - 3
    width = int(extra.max(initial=0))
    if width in (3, 4) and np.isin(extra, (0, width)).all():
        colours = np.ones((len(rows), width))
        colours[extra > 0] = lines.columns(rows[extra > 0], 3, width)
        colours[extra == 0] = 255 if (colours > 1).any() else 1
        mesh.point_data.update(colour_array(colours))
    elif width > 1:
        on_loss("the reader drops the numbers after the coordinates of its vertices")


def texture_table(lines: Lines) -> np.ndarray:
    rows = lines.having("vt")
    lines.table(rows, 1, "has no numbers")
    table = np.zeros((len(rows), 3))
    for column in range(3):
        some = lines.counts[rows] > column
        table[some, column] = lines.columns(rows[some], column, 1).ravel()
    return table if table[:, 2].any() else table[:, :2]


def read_labels(lines: Lines, cell_rows: np.ndarray, mesh: Mesh) -> None:
    def names(rows: np.ndarray) -> list[str]:
        # Material_#25 is a name, and so is #25.
        return [re.sub(r"\s+#(\s.*)?$", "", lines.after_keyword(row)) for row in rows]

    for keyword, array in LABELS.items():
        if len(rows := lines.having(keyword)):
            statements = np.searchsorted(rows, cell_rows)  # 0 before the first.
            given, ids = ["", *names(rows)], np.zeros(len(rows) + 1, np.int32)
            known: dict[str, int] = {}
            for statement in np.flatnonzero(np.bincount(statements)):
                ids[statement] = known.setdefault(given[statement], len(known))
            mesh.cell_data[array] = ids[statements]
            mesh.field_data[NAMES[array]] = texts(list(known))
    if len(rows := lines.having("s")):
        groups = [int(name) if re.fullmatch("[0-9]{1,9}", name) else int(name == "on")
                  for name in ["off", *names(rows)]]
        mesh.cell_data[SMOOTHING] = np.array(groups, np.int32)[np.searchsorted(rows, cell_rows)]
    if len(rows := lines.having("mtllib")):
        mesh.field_data[LIBRARIES] = texts(names(rows))
    mesh.style["obj"] = len(lines.having("s", *LABELS))


def with_corner_data(mesh: Mesh, tables: dict[str, tuple[np.ndarray, np.ndarray]]) -> Mesh:
    """`tables` has, for each array, the file's values and each corner's place among them."""
    arrays = {}
    for name, (table, places) in tables.items():
        if not (places >= 0).any():
            continue
        values = np.vstack([table, np.full(table.shape[1], np.nan)]).astype(np.float32)[places]
        present = np.logical_and.reduceat(places >= 0, mesh.starts())
        if not present[mesh.dimensions == mesh.dimensions.max()].all():
            mesh.cell_data[PRESENCE[name]] = present.astype(np.uint8)
        if name == "Normals" and is_flat_shaded(mesh, values):
            mesh.cell_data[name] = np.nan_to_num(values[mesh.starts()])
        else:
            arrays[name] = values
    return mesh.with_corner_data(arrays) if arrays else mesh


def is_flat_shaded(mesh: Mesh, normals: np.ndarray) -> bool:
    """Whether each face has one normal, and they differ at a vertex. They then split no point."""
    normals = np.nan_to_num(normals)
    if (normals != np.repeat(normals[mesh.starts()], mesh.sizes, axis=0)).any():
        return False
    return len(distinct(mesh.corners, normals)[0]) > len(distinct(mesh.corners)[0])


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    with path.open("wb") as file:
        for library in mesh.field_data.pop(LIBRARIES, []):
            file.write(statement("mtllib", str(library)))
        file.writelines(body(mesh))


def statement(keyword: str, name: str) -> bytes:
    # A last backslash would join the next line to it.
    return b"%b %b\n" % (keyword.encode(), re.sub(rb"\\$", b"_", encoded(name)))


def body(mesh: Mesh) -> Iterator[bytes]:
    firsts, vertices = mesh.shared_vertices()
    columns = [mesh.points[firsts]]
    for name in "RGBA", "RGB":
        if len(columns) == 1 and (colours := take(mesh.point_data, name, len(name))) is not None:
            columns.append(as_fractions(colours)[firsts])
    yield from printed(f"v {placeholders(*columns)}\n", *columns)
    references = {}
    for keyword, name, widths in ("vt", "TCoords", (2, 3)), ("vn", "Normals", (3,)):
        if (values := take(mesh.point_data, name, *widths)) is not None:
            rows, references[name] = distinct(values)
            yield from printed(f"{keyword} {placeholders(values)}\n", values[rows])
    flat = "Normals" not in references and take(mesh.cell_data, "Normals", 3) is not None
    presence = {name: take(mesh.cell_data, array, 1) for name, array in PRESENCE.items()}
    labels, is_curve = Statements(mesh), mesh.dimensions.max() == LINE
    normal_count = 0
    for dimension in FACE, LINE, VERTEX:
        tables, parts = mesh.tables(dimension), []
        every = np.sort(np.concatenate([cells for cells, _ in tables]), kind="stable")
        every = every[labels.order(every)]
        places = np.empty(len(mesh.sizes), np.int64)
        places[every] = np.arange(len(every))
        for cells, corners in tables:
            order = np.argsort(places[cells], kind="stable")
            cells, corners = cells[order], corners[order]
            own = {name: ids[corners] for name, ids in references.items()
                   if dimension == FACE or (dimension == LINE and is_curve and name == "TCoords")}
            if flat and dimension == FACE:
                normals = unit_normals(mesh.points, corners)
                rows, ids = distinct(normals)
                yield from printed("vn %f %f %f\n", normals[rows])
                own["Normals"] = np.repeat(normal_count + ids[:, None], corners.shape[1], axis=1)
                normal_count += len(rows)
            for name, present in presence.items():
                if name in own and present is not None:
                    own[name][present[cells] == 0] = -1
            parts.append((places[cells], [cell_lines(dimension, vertices[corners], own)]))
        yield from labels.among(b"".join(in_order(parts)), dimension, every)


def cell_lines(dimension: int, vertices: np.ndarray, tables: dict[str, np.ndarray]) -> bytes:
    corner = " %i" + ("/%i" if "TCoords" in tables else "/" * ("Normals" in tables))
    corner += "/%i" * ("Normals" in tables)
    numbers = np.stack([vertices, *tables.values()], axis=2) + 1
    text = b"".join(printed(f"{CELLS[dimension]}{corner * vertices.shape[1]}\n",
                            numbers.reshape(-1, vertices.shape[1] * (1 + len(tables)))))
    if numbers.all():
        return text
    return re.sub(rb"/+(?=\s)", b"", text.replace(b"/0", b"/"))  # What a cell lacks came as 0.


class Statements:
    """The lines that name the object, the group, the material and the smoothing of cells."""

    def __init__(self, mesh: Mesh) -> None:
        found = {keyword: take_named(mesh, array) for keyword, array in LABELS.items()}
        if not found["g"] and (others := take_labels(mesh, GROUPS)):
            found["g"] = others.in_single_words()  # A space would begin another group.
        self.labels: dict[str, Labels] = {key: labels for key, labels in found.items() if labels}
        self.smoothing = take(mesh.cell_data, SMOOTHING, 1)
        self.columns = [labels.ids for labels in self.labels.values()]
        self.columns += [] if self.smoothing is None else [self.smoothing]
        self.in_file = mesh.style.get("obj", 0)
        self.current = dict.fromkeys(self.labels, "")

    def changes(self, cells: np.ndarray) -> np.ndarray:
        changed = np.arange(len(cells)) == 0
        for column in self.columns:
            changed[1:] |= np.diff(column[cells]) != 0
        return np.flatnonzero(changed)

    def order(self, cells: np.ndarray) -> np.ndarray:
        """As they are, unless that takes more statements than the input had."""
        if len(self.changes(cells)) <= self.in_file + 1:
            return np.arange(len(cells))
        # Cells without a name must come before any statement that would give them one.
        unnamed = np.zeros(len(cells), int)
        for labels in self.labels.values():
            unnamed += np.isin(labels.ids[cells],
                               [label for (_, label), name in labels.names.items() if not name])
        return np.lexsort([*(column[cells] for column in reversed(self.columns)), -unnamed])

    def among(self, text: bytes, dimension: int, cells: np.ndarray) -> Iterator[bytes]:
        """`text`, which has a line for each of `cells`, with the statements that they need."""
        changes = self.changes(cells)
        starts = np.append(0, np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1)
        cuts = np.append(starts[changes], len(text)).tolist()
        for cell, start, end in zip(cells[changes].tolist(), cuts, cuts[1:]):
            names = {key: labels.name(dimension, labels.ids[cell])
                     for key, labels in self.labels.items()}
            if self.smoothing is not None:
                names["s"] = str(self.smoothing[cell] or "off")
            for keyword, name in names.items():
                if self.current.get(keyword) != name:
                    yield statement(keyword, name)
            self.current = names
            yield text[start:end]
