"""meshio's mesh as a Mesh, and back."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any, Sequence

import numpy as np

from .failure import Failure
from .gmsh_reader import ELEMENTARY, VOLUME
from .labels import NAMES, SETS
from .mesh import FACE, HELD, LINE, ORIGINS, VERTEX, Arrays, Mesh, OnLoss, Run, texts
from .native import distinct
from .text import is_whole, out_of_range

# The dimension and the corners of each shape. A type's name may go on with its count of nodes.
SHAPES = {"vertex": (VERTEX, 1), "line": (LINE, 2), "triangle": (FACE, 3), "quad": (FACE, 4),
          "polygon": (FACE, None), "tetra": (VOLUME, 4), "pyramid": (VOLUME, 5),
          "wedge": (VOLUME, 6), "hexahedron": (VOLUME, 8)}
TYPES = {1: "vertex", 2: "line", 3: "triangle", 4: "quad"}
PART = "meshio:block_ids"  # A cell's part among those of its dimension.
POINT_SET = "set:"  # Begins the name of an array that is 1 on a set's points, and between them.
# meshio keeps Gmsh's entities among the arrays and the sets.
OWNERS, BOUNDS = "gmsh:dim_tags", "gmsh:bounding_entities"


@dataclass
class Style:
    space: int = 3
    # By dimension and number, in their order: each part's first block. A part is a row of blocks
    # that differ only in their cells' shape, so that the borders between them mean nothing.
    parts: dict[tuple[int, int], int] = field(default_factory=dict)
    sets: dict[str, np.ndarray] = field(default_factory=dict)  # Whether each label is in the set.
    bounds: Sequence[Any] | None = None
    owners: np.ndarray | None = None
    periodic: Any = None


def shape_of(kind: str) -> tuple[int, int | None]:
    if (shape := SHAPES.get(re.sub(r"\d+$", "", kind))) is None:
        raise Failure(f"its cells of the type '{kind}' are not read")
    return shape


def joined(parts: Sequence[Any]) -> np.ndarray:
    parts = [part for part in parts if len(part)] or [np.empty(0)]
    if any(map(np.ma.isMaskedArray, parts)):
        return np.ma.concatenate(parts)
    return np.concatenate(parts)


def from_meshio(given: Any, on_loss: OnLoss) -> Mesh:
    points = np.asarray(given.points)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise Failure("it has no points with 2 or 3 coordinates")
    style = Style(points.shape[1], bounds=given.cell_sets.get(BOUNDS),
                  owners=given.point_data.get(OWNERS), periodic=given.gmsh_periodic)
    runs, volumes, is_curved = {}, [], False
    for k, block in enumerate(given.cells):
        if len(block.data):
            dimension, size = shape_of(block.type)
            corners = np.asarray(block.data)[:, :size]
            if (wrong := corners[~is_whole(corners, 0, len(points) - 1)]).size:
                raise Failure(f"a cell {out_of_range('point', wrong[0], len(points), 0)}")
            is_curved |= corners.shape != block.data.shape
            if dimension == VOLUME:
                volumes.append(corners.astype(np.int64))
            else:
                runs[k] = Run(dimension, corners.astype(np.int64), {})
    mesh = Mesh.of(np.pad(points, [(0, 0), (0, 3 - style.space)]), list(runs.values()))
    mesh.volumes, mesh.style["meshio"] = volumes, style
    mesh.point_data = {name: np.asanyarray(values) for name, values in given.point_data.items()
                       if name != OWNERS}
    mesh.cell_data = {name: joined([parts[k] for k in runs])
                      for name, parts in given.cell_data.items()}
    add_parts(mesh, given, runs, style)
    add_cell_sets(mesh, given, runs, style)
    add_point_sets(mesh, given)
    return mesh.without_higher_order(on_loss) if is_curved else mesh


def add_parts(mesh: Mesh, given: Any, runs: dict[int, Run], style: Style) -> None:
    entities, counts, numbers = given.cell_data.get(ELEMENTARY), [0, 0, 0], []
    last: tuple[Any, int] = None, 0
    for k, run in runs.items():
        place = run.dimension, None if entities is None else entities[k][0]
        if last[0] != place or last[1] == run.corners.shape[1]:
            style.parts[run.dimension, counts[run.dimension]] = k
            counts[run.dimension] += 1
        numbers.append(counts[run.dimension] - 1)
        last = place, run.corners.shape[1]
    if any(numbers):
        mesh.cell_data[PART] = np.repeat(np.array(numbers, np.int32),
                                         [len(run.corners) for run in runs.values()])


def flags(name: str, members: Any, count: int) -> np.ndarray:
    marked = np.zeros(count, bool)
    if members is not None and len(members):
        try:
            marked[np.asarray(members)] = True
        except (IndexError, ValueError):
            raise Failure(f"its set '{name}' has members that the mesh does not have") from None
    return marked


def members_in(name: str, blocks: Sequence[Any], k: int, count: int) -> np.ndarray:
    """Abaqus's set of sets has those in place of blocks."""
    if len(blocks) and all(isinstance(own, list) and own and np.ndim(own[0]) for own in blocks):
        return np.logical_or.reduce([members_in(name, own, k, count) for own in blocks])
    return flags(name, blocks[k] if k < len(blocks) else None, count)


def add_cell_sets(mesh: Mesh, given: Any, runs: dict[int, Run], style: Style) -> None:
    """Cells that are in the same sets get the same label."""
    sets = {name: joined([members_in(name, blocks, k, len(run.corners)) for k, run in runs.items()])
            for name, blocks in given.cell_sets.items() if name != BOUNDS}
    if not sets or not runs:
        return
    firsts, labels = distinct(np.packbits(np.column_stack(list(sets.values())), axis=1))
    style.sets = {name: members[firsts] for name, members in sets.items()}
    names = []
    for label in range(len(firsts)):
        own = [name for name, members in style.sets.items() if members[label]]
        names.append("+".join([name for name in own if not style.sets[name].all()] or own))
    mesh.cell_data[SETS], mesh.field_data[NAMES[SETS]] = labels.astype(np.int32), texts(names)


def add_point_sets(mesh: Mesh, given: Any) -> None:
    """The points at a set's rim stay, so that it keeps its place."""
    held = np.zeros(len(mesh.points), bool)
    for name, members in given.point_sets.items():
        inside = flags(name, members, len(mesh.points))
        mesh.point_data[POINT_SET + name] = inside.astype(np.float32)
        if len(mesh.sizes):
            is_whole_cell = np.logical_and.reduceat(inside[mesh.corners], mesh.starts())
            rim = mesh.corners[np.repeat(~is_whole_cell, mesh.sizes)]
            held[rim[inside[rim]]] = True
    if held.any():
        mesh.point_data[HELD] = held.view(np.uint8)


def blocks_of(mesh: Mesh, style: Style) -> list[tuple[int, np.ndarray]]:
    """Cells of one size and part, in the input's order; and the input's first block of the part."""
    parts = mesh.cell_data.get(PART, np.zeros(len(mesh.sizes), int))
    firsts, kinds = distinct(mesh.dimensions, parts)
    blocks = np.array([style.parts.get((mesh.dimensions[k], parts[k]), 0) for k in firsts], int)
    blocks = blocks[kinds]
    order = np.lexsort([blocks] if style.parts else [mesh.sizes])
    ends = np.flatnonzero(np.diff(blocks[order]) | np.diff(mesh.sizes[order])) + 1
    return [(blocks[cells[0]], cells) for cells in np.split(order, ends) if len(cells)]


def owners_of(mesh: Mesh, style: Style, origins: np.ndarray) -> np.ndarray:
    """A new point is in the entity of the lowest dimension that uses it."""
    assert style.owners is not None
    owners = style.owners[origins.clip(0, len(style.owners) - 1)]
    if ELEMENTARY in mesh.cell_data:
        cells = np.repeat(np.arange(len(mesh.sizes)), mesh.sizes)
        points, firsts = np.unique(mesh.corners, return_index=True)  # Lower dimensions come first.
        is_new = origins[points] < 0
        own = cells[firsts[is_new]]
        owners[points[is_new]] = np.c_[mesh.dimensions[own], mesh.cell_data[ELEMENTARY][own]]
    return owners


def to_meshio(mesh: Mesh, with_sets: bool = True) -> Any:
    """Without `with_sets` they stay arrays."""
    import meshio
    mesh = mesh.cut_to(np.inf)
    style = mesh.style.get("meshio", Style())
    blocks, starts = blocks_of(mesh, style), mesh.starts()
    point_data: Arrays = dict(mesh.point_data)
    cell_data = {name: values for name, values in mesh.cell_data.items() if name != PART}
    is_planar = style.space == 2 and not mesh.points[:, 2].any()
    made = meshio.Mesh(mesh.points[:, :2] if is_planar else mesh.points, [
        (TYPES.get(size, "polygon"), mesh.corners[starts[cells, None] + np.arange(size)])
        for _, cells in blocks for size in [mesh.sizes[cells[0]]]])
    if with_sets:
        made.point_sets = {name[len(POINT_SET):]: np.flatnonzero(point_data.pop(name) > 1 - 1e-4)
                           for name in mesh.point_data if name.startswith(POINT_SET)}
    if with_sets and style.sets:
        labels = cell_data.pop(SETS)
        made.cell_sets = {name: [np.flatnonzero(members[labels[cells]]) for _, cells in blocks]
                          for name, members in style.sets.items()}
    if style.bounds is not None:
        made.cell_sets[BOUNDS] = [style.bounds[first] for first, _ in blocks]
    origins = point_data.get(ORIGINS)
    if style.owners is not None:
        point_data[OWNERS] = owners_of(mesh, style, np.arange(len(mesh.points))
                                       if origins is None else origins)
    if origins is None:  # Else its pairs of points are gone.
        made.gmsh_periodic = style.periodic
    # Given to the constructor, arrays would lose their masks.
    made.point_data = point_data
    made.cell_data = {name: [values[cells] for _, cells in blocks]
                      for name, values in cell_data.items()}
    return made
