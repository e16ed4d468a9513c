"""Geomview's OFF, with its variants for normals, colours and texture coordinates."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from .colours import as_bytes, colour_array, take_colours
from .failure import Failure
from .mesh import FACE, LINE, VERTEX, Arrays, Mesh, OnLoss, take
from .native import distinct, printed, walk
from .packing import content_of
from .text import Lines, in_order, is_whole, placeholders, plain_text, spans

# The keyword is optional, and ModelNet's files have the counts right after it.
KEYWORD = re.compile(rb"(?i)(?:\s|#[^\n]*\n)*(?:(ST)?(C)?(N)?(C)?(4)?(n)?OFF([ \t]*BINARY)?)?")
GREY = 0.666  # Geomview's colour for a face that has none.
COLOUR_INDEX = "ColorIndex"


def read(path: Path, on_loss: OnLoss) -> Mesh:
    content = content_of(path)
    keyword = KEYWORD.match(content)
    if not (keyword and keyword[7]):
        keyword = KEYWORD.match(content := plain_text(content))
    assert keyword
    textured, coloured, normals, also_coloured, *unread, binary = map(bool, keyword.groups())
    if any(unread):
        raise Failure("OFF in other than three dimensions is not read; export it as plain OFF")
    coloured |= also_coloured
    text, start = content, keyword.end()
    if binary:
        width = 3 + 3 * normals + 4 * coloured + 2 * textured
        text, start = as_text(content, content.find(b"\n", start) + 1, width), 0
    lines = Lines(text, start=start)
    counts = lines.numbers[:lines.first[1]] if len(lines) and lines.keys[0] == -1 else np.empty(0)
    if not 2 <= len(counts) <= 4 or not is_whole(counts, 0, 2**53).all():
        raise Failure("it is not OFF: that begins with 'OFF', then counts of vertices and faces")
    point_count, cell_count = map(int, counts[:2])
    end = 1 + point_count + cell_count
    if len(lines) < end:
        raise Failure(f"it is cut short: it declares {point_count} vertices and {cell_count} "
                      f"faces, and has {len(lines) - 1} lines for them")
    if len(lines) > end:
        raise lines.failure(end, "is beyond the vertices and faces that the header declares")
    points, arrays = read_vertices(lines, np.arange(1, 1 + point_count), normals, coloured,
                                   textured, on_loss)
    mesh = read_faces(lines, np.arange(1 + point_count, end), points, on_loss)
    mesh.point_data = arrays
    return mesh


def as_text(content: bytes, start: int, width: int) -> bytes:
    """Of binary OFF. Geomview's is big-endian, and its faces end with a list for their colour.
    OpenMesh's is little-endian, and has no such list.
    """
    words = content[start:start + (len(content) - start) // 4 * 4]
    for order, lists in (">", 2), ("<", 2), ("<", 1), (">", 1):
        wholes, reals = (np.frombuffer(words, order + kind) for kind in ("u4", "f4"))
        point_count, cell_count = map(int, wholes[:2]) if len(wholes) > 2 else (1, 1)
        faces = 3 + width * point_count
        if faces + lists * cell_count > len(wholes):
            continue
        starts, end = walk(words, 4 * faces, [(4, 4)] * lists, order == ">", cell_count)
        if end < 0 or content[start + end:].strip():
            continue
        starts //= 4
        sizes = wholes[starts].astype(np.int64)
        shades = wholes[starts + 1 + sizes].astype(np.int64) if lists > 1 else 0 * sizes
        firsts, kinds = distinct(sizes, shades)
        return b"".join([
            b"%d %d\n" % (point_count, cell_count),
            *printed("%d " * width + "\n", reals[3:faces].reshape(-1, width)),
            *in_order([(own, printed("%i " * (1 + size) + "%f " * shade + "\n",
                                     wholes[starts[own, None] + np.arange(1 + size)],
                                     reals[starts[own, None] + 2 + size + np.arange(shade)]))
                       for k, (size, shade) in enumerate(zip(sizes[firsts], shades[firsts]))
                       for own in [np.flatnonzero(kinds == k)]])])
    raise Failure("it is cut short, or damaged: its binary data do not fit the counts before them")


def read_vertices(lines: Lines, rows: np.ndarray, normals: bool, coloured: bool, textured: bool,
                  on_loss: OnLoss) -> tuple[np.ndarray, Arrays]:
    lines.table(rows, 3, "has fewer than three coordinates")
    width = int(lines.counts[rows[0]]) if len(rows) else 3 + 3 * normals + 2 * textured
    lines.require(rows, lines.counts[rows] == width,
                  "has not as many numbers as the first vertex; are the header's counts right?")
    table = lines.table(rows, max(width, 3 + 3 * normals + 2 * textured),
                        "has fewer numbers than the keyword promises")
    points, rest, arrays = table[:, :3], table[:, 3:], {}
    if normals:
        arrays["Normals"], rest = rest[:, :3].astype(np.float32), rest[:, 3:]
    if textured:
        arrays["TCoords"], rest = rest[:, -2:].astype(np.float32), rest[:, :-2]
    if rest.shape[1] in (3, 4):
        arrays.update(colour_array(rest))
    elif rest.shape[1]:
        on_loss("the reader drops " + ("the colour indices of its vertices" if coloured else
                                       "the numbers after the coordinates of its vertices"))
    return np.ascontiguousarray(points), arrays


def read_faces(lines: Lines, rows: np.ndarray, points: np.ndarray, on_loss: OnLoss) -> Mesh:
    sizes = lines.table(rows, 2, "is no face; are the header's counts right?")[:, 0]
    lines.require(rows, is_whole(sizes, 1) & (sizes < lines.counts[rows]),
                  "has fewer vertices than its first number says")
    sizes = sizes.astype(np.int64)
    corners = lines.indices(rows, sizes, lines.numbers[spans(lines.first[rows] + 1, sizes)],
                            len(points))
    mesh = Mesh(points, np.minimum(sizes - 1, FACE).astype(np.uint8), sizes, corners)
    extra = lines.counts[rows] - 1 - sizes
    width = int(extra.max(initial=0))
    if width == 1 and is_whole(lines.columns(rows, sizes + extra, 1)).all() and extra.all():
        mesh.cell_data[COLOUR_INDEX] = lines.columns(rows, 1 + sizes, 1).ravel().astype(np.int32)
    elif width and np.isin(extra, (0, 3, 4)).all():
        colours = np.full((len(rows), width), np.nan)
        for length in range(3, width + 1):
            some = extra == length
            colours[some, :length] = lines.columns(rows[some], 1 + sizes[some], length)
        usual = np.array([GREY, GREY, GREY, 1])[:width]
        usual = np.rint(255 * usual) if (colours > 1).any() else usual
        mesh.cell_data.update(colour_array(np.where(np.isnan(colours), usual, colours)))
    elif width:
        on_loss("the reader drops the numbers after the vertices of its faces")
    return mesh


def take_written_colours(arrays: Arrays) -> np.ndarray | None:
    """Bytes, which no reader can take for fractions as it could a 1."""
    colours = take_colours(arrays)
    return None if colours is None else as_bytes(colours)


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    extras = {"N": take(mesh.point_data, "Normals", 3), "C": take_written_colours(mesh.point_data),
              "ST": take(mesh.point_data, "TCoords", 2)}
    given = {letter: values for letter, values in extras.items() if values is not None}
    colours = take_written_colours(mesh.cell_data)
    if colours is None:
        colours = take(mesh.cell_data, COLOUR_INDEX, 1)
    tables = [table for dimension in (FACE, LINE, VERTEX) for table in mesh.tables(dimension)]
    with path.open("wb") as file:
        file.write(f"{''.join(reversed(given))}OFF\n"
                   f"{len(mesh.points)} {sum(len(cells) for cells, _ in tables)} 0\n".encode())
        columns = [mesh.points, *given.values()]
        file.writelines(printed(f"{placeholders(*columns)}\n", *columns))
        file.writelines(in_order([
            (cells + len(mesh.sizes) * (corners.shape[1] < 3),
             printed(f"{corners.shape[1]} {placeholders(*row)}\n", *row))
            for cells, corners in tables
            for row in [[corners] if colours is None else [corners, colours[cells]]]]))
