"""Abaqus's .inp through meshio, with what meshio would get wrong of its sets and elements."""

from __future__ import annotations

import io
import itertools
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from ..formats.labels import SETS, take_labels
from ..formats.mesh import Mesh, OnLoss
from ..formats.meshio_meshes import POINT_SET, Style, from_meshio, members_in, to_meshio
from ..formats.text import decoded, encoded, plain_text
from .messages import Failure, failures_in, warn

KEYWORD_LINE = re.compile(r"(?m)^\*(?!\*) *([^,\n]*?) *(?:,.*)?$")
SET_NAME = re.compile(r"(?i)(, *(?:EL|N)SET *= *)([^,]*[^,\s])")
ELEMENT_TYPE = re.compile(r"(?im)^\*ELEMENT *,.*\bTYPE *= *(\w+)")
KEPT = {"HEADING", "PREPRINT", "INCLUDE", "NODE", "ELEMENT", "NSET", "ELSET", "PART", "END PART"}
AGAIN = "\0"  # Parts a set's name from the number of a further definition.
# Left to itself, meshio writes rigid triangles and axisymmetric quads.
USUAL_ELEMENTS = {"line": "B31", "triangle": "S3", "quad": "S4"}
IDS_PER_LINE = 16


class Text(io.StringIO):
    name: str  # meshio looks for included files beside it.


def read(path: Path, on_loss: OnLoss) -> Mesh:
    import meshio
    text = decoded(plain_text(path.read_bytes()))
    keywords = [keyword.upper() for keyword in KEYWORD_LINE.findall(text)]
    if keywords.count("NODE") > 1:
        raise Failure("it has several *NODE sections, and meshio reads one; export a single part")
    source = Text(with_unique_sets(text))
    source.name = str(path)
    with failures_in("meshio"):
        given = meshio.abaqus.read(source)
        merge_sets(given)
    if others := [f"*{keyword}" for keyword in dict.fromkeys(keywords) if keyword not in KEPT]:
        warn(f"only the mesh and its sets are read from '{path}', without {', '.join(others)}")
    mesh = from_meshio(given, on_loss)
    if len(kinds := ELEMENT_TYPE.findall(text)) == len(given.cells):
        mesh.style["abaqus"] = {block.type: kind for block, kind in zip(given.cells, kinds)}
    return mesh


def with_unique_sets(text: str) -> str:
    """Abaqus adds to a set that is defined again, and meshio replaces it. meshio also takes the
    set of the kth *ELEMENT that has one for that of the kth block.
    """
    seen, numbers = set(), itertools.count()

    def renamed(line: re.Match[str]) -> str:
        keyword, name = line[1].upper(), SET_NAME.search(line[0])
        if keyword == "ELEMENT" and not name:
            return f"{line[0].rstrip(', ')}, ELSET={AGAIN}{next(numbers)}"
        if keyword not in ("ELEMENT", "ELSET", "NSET") or not name:
            return line[0]
        if (key := (keyword == "NSET", name[2])) in seen:
            return f"{line[0][:name.end()]}{AGAIN}{next(numbers)}{line[0][name.end():]}"
        seen.add(key)
        return line[0]

    return KEYWORD_LINE.sub(renamed, text)


def merge_sets(given: Any) -> None:
    points: dict[str, np.ndarray] = {}
    cells: dict[str, list[np.ndarray]] = {}
    for full, members in given.point_sets.items():
        name = full.partition(AGAIN)[0]
        points[name] = np.union1d(points.get(name, members), members)
    for full, blocks in given.cell_sets.items():
        if name := full.partition(AGAIN)[0]:
            own = [members_in(name, blocks, k, len(block)) for k, block in enumerate(given.cells)]
            cells[name] = list(map(np.logical_or, cells.get(name, own), own))
    given.point_sets, given.cell_sets = points, cells


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    import meshio
    made = with_sets(mesh)
    for block in made.cells:
        if not (kind := {**USUAL_ELEMENTS, **mesh.style.get("abaqus", {})}.get(block.type)):
            raise Failure(f"meshio cannot write cells of the type '{block.type}' there")
        block.type = kind
    # meshio would define a set once for each block, and then read only the last.
    starts = np.cumsum([1, *map(len, made.cells)])
    sets = [*(("ELSET", name, np.concatenate(list(map(np.add, blocks, starts))))
              for name, blocks in made.cell_sets.items()),
            *(("NSET", name, members + 1) for name, members in made.point_sets.items())]
    made.cell_sets, made.point_sets = {}, {}
    with failures_in("meshio"):
        meshio.abaqus.write(str(path), made, translate_cell_names=False)
    with path.open("ab") as file:
        for keyword, name, ids in sets:
            file.writelines(set_lines(keyword.encode(), name, ids.tolist()))


def set_lines(keyword: bytes, name: str, ids: list[int]) -> Iterator[bytes]:
    if ids:
        yield b"*%b, %b=%b\n" % (keyword, keyword, encoded(name, ",="))
    for start in range(0, len(ids), IDS_PER_LINE):
        yield ",".join(map(str, ids[start:start + IDS_PER_LINE])).encode() + b"\n"


def with_sets(mesh: Mesh) -> Any:
    """meshio's mesh, with the sets that it was read with, or else one for each label."""
    style = mesh.style.get("meshio", Style())
    point_data = {name: mesh.point_data.pop(name) for name in list(mesh.point_data)
                  if name.startswith(POINT_SET)}
    sets, cell_data = {}, {}
    if labels := take_labels(mesh, SETS, any_integers=True):
        keys, kinds = np.unique(np.c_[mesh.dimensions, labels.ids], axis=0, return_inverse=True)
        cell_data[SETS] = kinds.ravel()
        if labels.array == SETS and style.sets:
            sets = {name: members[keys[:, 1]] for name, members in style.sets.items()}
        else:
            labels = labels.in_single_words()
            names = np.array([labels.name(*key) for key in keys.tolist()])
            sets = {str(name): names == name for name in dict.fromkeys(names) if name}
    return to_meshio(replace(mesh, point_data=point_data, cell_data=cell_data,
                             style={"meshio": Style(style.space, sets=sets)}))
