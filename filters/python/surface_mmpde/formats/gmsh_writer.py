"""Writes Gmsh's .msh as text: in version 4.1 if the input was, and else in 2.2."""

from __future__ import annotations

from pathlib import Path
from typing import Iterable, Iterator, NamedTuple

import numpy as np

from .gmsh_reader import ELEMENTARY, FURTHER_GROUPS, VOLUME, Entity, Style, View
from .labels import PHYSICAL, take_labels
from .mesh import FACE, LINE, VERTEX, Arrays, Mesh, OnLoss, take
from .native import distinct, printed
from .text import encoded, placeholders

TYPES = {1: 15, 2: 1, 3: 2, 4: 3}  # By the count of corners.


class Block(NamedTuple):
    """Elements of one type, with the same tags."""

    dimension: int
    elementary: int
    groups: list[int]
    cells: np.ndarray
    corners: np.ndarray
    tags: np.ndarray

    @property
    def type(self) -> int:
        return TYPES[self.corners.shape[1]]


def section(name: str, parts: Iterable[bytes]) -> Iterator[bytes]:
    yield f"${name}\n".encode()
    yield from parts
    yield f"$End{name}\n".encode()


def line(*numbers: float) -> bytes:
    return " ".join(map(str, numbers)).encode() + b"\n"


def quoted(name: str) -> bytes:
    return b'"%b"\n' % encoded(name, '"$')


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    style = mesh.style.get("gmsh", Style())
    elementary = take(mesh.cell_data, ELEMENTARY, 1)
    labels = take_labels(mesh, PHYSICAL, any_integers=True)
    labels = labels and labels.tags()
    physical = labels.ids if labels else np.zeros(len(mesh.sizes), int)
    if elementary is None:
        elementary = distinct(physical)[1] + 1
    blocks = list(blocks_of(mesh, physical, elementary.astype(int), style))
    used = {(block.dimension, group) for block in blocks for group in block.groups}
    # A volume's name waits for the group that will be made of it.
    names = [b"%d %d %b" % (*key, quoted(name))
             for key, name in (labels.names if labels else {}).items()
             if name and (key in used or key[0] == VOLUME)]
    with path.open("wb") as file:
        file.writelines(section("MeshFormat", [line(2.2 if style.version == 2 else 4.1, 0, 8)]))
        if names:
            file.writelines(section("PhysicalNames", [line(len(names)), *names]))
        if style.version == 2:
            file.writelines(section("Nodes", old_nodes(mesh.points)))
            file.writelines(section("Elements", old_elements(blocks)))
        else:
            used_ones = used_entities(mesh.points, blocks, style)
            file.writelines(section("Entities", entities(used_ones)))
            file.writelines(section("Nodes", nodes(mesh.points, blocks)))
            file.writelines(section("Elements", elements(blocks)))
        points = np.arange(len(mesh.points))
        file.writelines(views("NodeData", mesh.point_data, points, points + 1, style))
        file.writelines(views("ElementData", mesh.cell_data,
                              np.concatenate([block.cells for block in blocks]),
                              np.concatenate([block.tags for block in blocks]), style))


def blocks_of(mesh: Mesh, physical: np.ndarray, elementary: np.ndarray,
              style: Style) -> Iterator[Block]:
    further: dict[tuple[int, ...], list[int]] = {}
    rows = take(mesh.field_data, FURTHER_GROUPS, 4)
    for *key, group in [] if rows is None else rows.astype(int).tolist():
        further.setdefault(tuple(key), []).append(group)
    # The faces that were found on a volume are in no entity yet.
    spare = max([0, elementary.max(), *(tag for _, tag in style.entities)]) + 1
    count = 0
    for dimension, (cells, corners) in ((dimension, table) for dimension in (VERTEX, LINE, FACE)
                                        for table in mesh.tables(dimension)):
        kinds = distinct(elementary[cells], physical[cells])[1]
        parts = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds)))[:-1]
        for part in filter(len, parts):
            tag, group = int(elementary[cells[part[0]]]), int(physical[cells[part[0]]])
            groups = [group, *further.get((dimension, tag, group), [])]
            yield Block(dimension, tag if tag or style.version == 2 else int(spare), groups,
                        cells[part], corners[part], count + 1 + np.arange(len(part)))
            count += len(part) * (len(groups) if style.version == 2 else 1)


def old_nodes(points: np.ndarray) -> Iterator[bytes]:
    yield line(len(points))
    yield from printed(f"%i {placeholders(points)}\n", np.arange(1, len(points) + 1), points)


def old_elements(blocks: list[Block]) -> Iterator[bytes]:
    yield line(sum(len(block.cells) * len(block.groups) for block in blocks))
    for block in blocks:
        for k, group in enumerate(block.groups):
            yield from printed(f"%i {block.type} 2 {group} {block.elementary} "
                               f"{placeholders(block.corners)}\n",
                               block.tags + k * len(block.tags), block.corners + 1)


def used_entities(points: np.ndarray, blocks: list[Block],
                  style: Style) -> dict[tuple[int, int], Entity]:
    """Gmsh fills no volume that an empty surface bounds, and makes none beside an empty volume."""
    owned: dict[tuple[int, int], list[Block]] = {}
    for block in blocks:
        owned.setdefault((block.dimension, block.elementary), []).append(block)
    used = {}
    for key, own in owned.items():
        places = points[np.concatenate([block.corners.ravel() for block in own])].T
        box = [float(extreme(axis)) for extreme in (np.min, np.max) for axis in places]
        old = style.entities.get(key, Entity([], [], []))
        is_bounded = all((key[0] - 1, abs(tag)) in owned for tag in old.boundary)
        groups = [-group if -group in old.groups and group not in old.groups else group
                  for group in own[0].groups if group]
        used[key] = Entity(box if key[0] else box[:3], groups, old.boundary if is_bounded else [])
    return used


def entities(known: dict[tuple[int, int], Entity]) -> Iterator[bytes]:
    yield line(*(sum(key[0] == dimension for key in known) for dimension in range(VOLUME + 1)))
    for (dimension, tag), (box, groups, boundary) in sorted(known.items()):
        yield line(tag, *box, len(groups), *groups, *([len(boundary), *boundary] * bool(dimension)))


def nodes(points: np.ndarray, blocks: list[Block]) -> Iterator[bytes]:
    """A node is in the entity of the lowest dimension that uses it."""
    owners = np.full(len(points), len(blocks) - 1)
    for k in reversed(range(len(blocks))):
        owners[blocks[k].corners] = k
    yield line(len(blocks), len(points), 1, len(points))
    ends = np.cumsum(np.bincount(owners, minlength=len(blocks)))
    for block, own in zip(blocks, np.split(np.argsort(owners, kind="stable"), ends)):
        yield line(block.dimension, block.elementary, 0, len(own))
        yield from printed("%i\n", own + 1)
        yield from printed(f"{placeholders(points)}\n", points[own])


def elements(blocks: list[Block]) -> Iterator[bytes]:
    count = sum(len(block.cells) for block in blocks)
    yield line(len(blocks), count, 1, count)
    for block in blocks:
        yield line(block.dimension, block.elementary, block.type, len(block.cells))
        yield from printed(f"%i {placeholders(block.corners)}\n", block.tags, block.corners + 1)


def views(kind: str, arrays: Arrays, rows: np.ndarray, tags: np.ndarray,
          style: Style) -> Iterator[bytes]:
    """Gmsh knows scalars, vectors and full tensors. Rows without a value are left out."""
    for array in list(arrays):
        if (values := take(arrays, array, 1, 3, 9)) is None:
            continue
        view = style.views.get(array, View(array, "0", 0))
        given = ~np.isnan(values[rows]).all(axis=1)
        yield from section(kind, [
            b"1\n", quoted(view.name), b"1\n%b\n3\n" % encoded(view.time, "$"), line(view.step),
            line(values.shape[1]), line(int(given.sum())),
            *printed(f"%i {placeholders(values)}\n", tags[given], values[rows[given]])])
