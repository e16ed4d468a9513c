"""STL, as text with named solids, or binary with colours."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Iterator

import numpy as np

from .colours import as_bytes, take_colours
from .failure import Failure
from .labels import NAMES, OBJECTS, SOLIDS, Labels, take_labels
from .mesh import FACE, Mesh, OnLoss, Run, single_precision_damage, take, texts
from .native import distinct, printed
from .packing import content_of
from .polygons import unit_normals
from .text import Lines, encoded, placeholders, plain_text, without_mark

TITLE_SIZE, HEADER_SIZE = 80, 84
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
KEYWORDS = "vertex", "facet", "outer", "endloop", "endfacet", "solid", "endsolid", "color"
PADDING = re.compile(rb"[\0\t-~\xff]*")
ATTRIBUTE = "STLAttribute"
# Materialise has red in the lowest five bits, and clears the highest bit of a facet that has a
# colour. It marks the title. Others have blue there, and set that bit.
MATERIALISE = b"COLOR="
HAS_COLOUR = 1 << 15
SHIFTS = np.array([10, 5, 0])


def read(path: Path, on_loss: OnLoss) -> Mesh:
    content = content_of(path)
    declared = int.from_bytes(content[TITLE_SIZE:HEADER_SIZE], "little")
    fits = len(content) == HEADER_SIZE + declared * FACET.itemsize
    # Many binary files begin with "solid" too.
    is_text = re.match(rb"(?is)(\s|\xc2\xa0|#[^\r\n]*[\r\n])*solid.*?\b(facet|endsolid)\b",
                       without_mark(content[:4096]))
    if is_text and not fits:
        return read_text(content, on_loss)
    return read_binary(content, declared, on_loss)


def welded(corners: np.ndarray, arrays: dict[str, np.ndarray]) -> Mesh:
    firsts, ids = distinct(corners)
    return Mesh.of(corners[firsts], [Run(FACE, ids.reshape(-1, 3), arrays)])


def read_binary(content: bytes, declared: int, on_loss: OnLoss) -> Mesh:
    present = (len(content) - HEADER_SIZE) // FACET.itemsize
    if present < declared:
        if b"\0" not in content[:HEADER_SIZE + FACET.itemsize]:
            raise Failure("it is not STL: as text it would begin with 'solid', then 'facet'")
        raise Failure(f"it is cut short: it declares {declared} triangles "
                      f"and holds {max(present, 0)}")
    facets = np.frombuffer(content, FACET, present, HEADER_SIZE)
    facets = facets[:declared + count_uncounted(facets, declared)]
    rest = content[HEADER_SIZE + facets.nbytes:]
    # A few bytes after as many triangles as the header says are no triangle.
    if (len(rest) >= FACET.itemsize or len(facets) > declared) and not PADDING.fullmatch(rest):
        on_loss(f"it may be cut short: the reader drops the {len(rest)} bytes after its "
                f"{len(facets)} triangles")
    title, attributes, arrays = content[:TITLE_SIZE], facets["attribute"], {}
    if attributes.any():
        arrays[ATTRIBUTE] = attributes.astype(np.uint16)
    if (colours := colours_of(attributes, title)) is not None:
        arrays["RGB"] = colours
    mesh = welded(facets["corners"].reshape(-1, 3), arrays)
    mesh.style["stl"] = title
    return mesh


def count_uncounted(facets: np.ndarray, declared: int) -> int:
    """Some programs leave the count too low, and others pad the file or sign it."""
    extra = facets[declared:]
    corners = extra["corners"]
    sound = np.isfinite(corners).all(axis=(1, 2)) & (corners != corners[:, :1]).any(axis=(1, 2))
    if not sound.any():
        return 0
    lengths = np.linalg.norm(extra["normal"], axis=1)
    vertices = distinct(facets["corners"].reshape(-1, 3))[1]
    joined = (np.bincount(vertices)[vertices] > 1).reshape(-1, 3)[declared:].any(axis=1)
    sound &= (abs(lengths - 1) < 0.01) | ~extra["normal"].any(axis=1) | joined
    letters = extra.view(np.uint8).reshape(len(extra), -1)
    sound &= ((letters < ord("\t")) | (letters > ord("~"))).any(axis=1)
    return int(np.flatnonzero(sound).max(initial=-1)) + 1


def colours_of(attributes: np.ndarray, title: bytes) -> np.ndarray | None:
    _, marked, after = title.partition(MATERIALISE)
    coloured = (attributes < HAS_COLOUR) if marked else (attributes >= HAS_COLOUR)
    if not marked and not coloured.any():
        return None
    levels = (attributes[:, None] >> (SHIFTS[::-1] if marked else SHIFTS)) & 31
    usual = np.frombuffer(after[:3].ljust(3, b"\xff"), np.uint8)
    return np.where(coloured[:, None], levels * 255 // 31, usual).astype(np.uint8)


def read_text(content: bytes, on_loss: OnLoss) -> Mesh:
    lines = Lines(plain_text(content), KEYWORDS)
    if not len(lines) or not re.match(rb"(?i)end\s*solid", lines.line(len(lines) - 1)):
        raise Failure("it is cut short: it does not end with 'endsolid'")
    for row in np.flatnonzero(lines.keys < 0):
        if not re.match(rb"(?i)end\s*solid", lines.line(row)):
            raise lines.failure(row, "is not understood")
    if len(lines.having("color")):
        on_loss("the reader drops its 'color' lines")
    vertices, ends, solids = map(lines.having, ("vertex", "endfacet", "solid"))
    corners = lines.table(vertices, 3, "has fewer than three coordinates")
    lines.require(vertices, lines.counts[vertices] == 3, "has more than three coordinates")
    lines.require(ends, np.diff(np.searchsorted(vertices, ends), prepend=0) == 3,
                  "ends a facet that has not three vertices")
    if len(vertices) != 3 * len(ends):
        raise lines.failure(vertices[-1], "is in a facet that does not end")
    ids = np.maximum(np.searchsorted(solids, ends) - 1, 0).astype(np.int32)
    mesh = welded(corners, {SOLIDS: ids})
    mesh.field_data[NAMES[SOLIDS]] = texts([lines.after_keyword(row) for row in solids])
    return mesh


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    """As text if there are names to keep, or more digits than the binary form has."""
    cells, triangles = mesh.simplices(FACE)
    if not len(cells):
        raise Failure(".stl files cannot hold curves; write .vtp or .obj")
    if others := np.count_nonzero(mesh.dimensions != FACE):
        on_loss(f".stl files cannot hold the mesh's {others} line and vertex cells; write .vtp")
    solids, title = take_labels(mesh, SOLIDS), mesh.style.get("stl", b"")
    is_text = bool(solids or single_precision_damage(mesh.points))
    # Exporters name every object, which is no reason for five times the bytes.
    if solids and solids.array == OBJECTS and (solids.ids == solids.ids[0]).all():
        title = b"Object " + encoded(solids.name(FACE, solids.ids[0]), "=")
        is_text = bool(single_precision_damage(mesh.points))
    with path.open("wb") as file:
        if is_text:
            file.writelines(as_text(mesh.points, cells, triangles, solids))
        else:
            file.writelines(as_binary(mesh, cells, triangles, title[:TITLE_SIZE]))


def as_text(points: np.ndarray, cells: np.ndarray, triangles: np.ndarray,
            solids: Labels | None) -> Iterator[bytes]:
    pattern = ("facet normal %f %f %f\n outer loop\n" + f"  vertex {placeholders(points)}\n" * 3
               + " endloop\nendfacet\n")
    ids = solids.ids[cells] if solids else np.zeros(len(cells), int)
    order = np.argsort(ids, kind="stable")
    normals = unit_normals(points, triangles)
    for part in np.split(order, np.flatnonzero(np.diff(ids[order])) + 1):
        name = encoded(solids.name(FACE, ids[part[0]])) if solids else b""
        yield b"solid %b\n" % name
        yield from printed(pattern, normals[part], points[triangles[part]].reshape(-1, 9))
        yield b"endsolid %b\n" % name


def as_binary(mesh: Mesh, cells: np.ndarray, triangles: np.ndarray,
              title: bytes) -> Iterator[bytes]:
    facets = np.zeros(len(triangles), FACET)
    facets["corners"] = mesh.points[triangles]
    facets["normal"] = unit_normals(mesh.points, triangles)
    attributes, colours = take(mesh.cell_data, ATTRIBUTE, 1), take_colours(mesh.cell_data)
    if attributes is not None and ("stl" in mesh.style or colours is None):
        facets["attribute"] = attributes[cells]
    elif colours is not None and MATERIALISE not in title:
        levels = (as_bytes(colours)[cells, :3].astype(int) * 31 + 127) // 255
        facets["attribute"] = HAS_COLOUR + (levels << SHIFTS).sum(axis=1)
    yield (title or b"SurfaceMMPDE").ljust(TITLE_SIZE, b"\0") + len(facets).to_bytes(4, "little")
    yield facets.tobytes()
