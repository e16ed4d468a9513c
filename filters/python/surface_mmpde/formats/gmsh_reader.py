"""Reads Gmsh's .msh, in the versions 2.2 and 4.1."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator, NamedTuple

import numpy as np

from .failure import Failure
from .gmsh_sections import File, Section
from .labels import NAMES, PHYSICAL, PHYSICAL_TAGS
from .mesh import HELD, VERTEX, Arrays, Mesh, OnLoss, Run, texts
from .native import distinct
from .packing import content_of

ELEMENTARY = "gmsh:geometrical"
# A field array for elements that are in several physical groups. Each row has their dimension,
# their elementary tag, their first group and a further one.
FURTHER_GROUPS = "gmsh:further_groups"
VOLUME = 3
# Gmsh's types of element, by dimension and corners: each type with its count of nodes.
FAMILIES = {
    (0, 1): {15: 1}, (1, 2): {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    (2, 3): {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    (2, 4): {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36},
    (3, 4): {4: 4, 11: 10, 29: 20, 30: 35, 31: 56}, (3, 5): {7: 5, 14: 14, 19: 13},
    (3, 6): {6: 6, 13: 18, 18: 15}, (3, 8): {5: 8, 12: 27, 17: 20, 92: 64, 93: 125},
}
TYPES = {kind: (*shape, nodes)
         for shape, kinds in FAMILIES.items() for kind, nodes in kinds.items()}


class Entity(NamedTuple):
    box: list[float]
    groups: list[int]
    boundary: list[int]


class View(NamedTuple):
    name: str
    time: str
    step: int


@dataclass
class Style:
    version: int = 2
    entities: dict[tuple[int, int], Entity] = field(default_factory=dict)  # By dimension and tag.
    views: dict[str, View] = field(default_factory=dict)  # By the name of the array.


class Elements(NamedTuple):
    type: int
    tags: np.ndarray
    nodes: np.ndarray
    physical: np.ndarray
    elementary: np.ndarray


def shape_of(kind: int) -> tuple[int, ...]:
    """Dimension, corners and nodes."""
    if kind not in TYPES:
        raise Failure(f"its elements of type {kind} are not read; have Gmsh save it in order 1")
    return TYPES[kind]


class Numbering:
    """Finds things by their tags."""

    def __init__(self, tags: np.ndarray) -> None:
        self.order = np.argsort(tags, kind="stable")
        self.tags = tags[self.order]
        self.is_plain = np.array_equal(self.tags, np.arange(1, len(tags) + 1))

    def places(self, tags: np.ndarray) -> np.ndarray:
        """-1 for an unknown tag."""
        if not len(self.tags):
            return np.full(tags.shape, -1)
        ranks = tags - 1 if self.is_plain else np.searchsorted(self.tags, tags)
        ranks = ranks.clip(0, len(self.tags) - 1)
        return np.where(self.tags[ranks] == tags, self.order[ranks], -1)


class Reader:
    def __init__(self, file: File, on_loss: OnLoss) -> None:
        self.on_loss, self.style = on_loss, Style(file.version)
        self.node_tags, self.points = [np.empty(0, np.int64)], [np.empty((0, 3))]
        self.elements: list[Elements] = []
        self.names: dict[tuple[int, int], str] = {}
        self.further: set[tuple[int, ...]] = set()
        self.views: list[tuple[str, str, np.ndarray, np.ndarray]] = []
        old = file.version == 2
        readers = {"PhysicalNames": self.read_names, "Entities": self.read_entities,
                   "Nodes": self.read_old_nodes if old else self.read_nodes,
                   "Elements": self.read_old_elements if old else self.read_elements,
                   "NodeData": self.read_view, "ElementData": self.read_view}
        firsts: dict[str, Section] = {}
        for section in file.sections():
            # Each time step that is appended to a file repeats the mesh.
            if section.name in ("Entities", "Nodes", "Elements"):
                first = firsts.setdefault(section.name, section)
                if first is not section and first.content() == section.content():
                    continue
            if section.name in readers:
                readers[section.name](section)
                section.finish()
            elif section.name in ("PartitionedEntities", "ParametricNodes"):
                raise Failure(f"its section ${section.name} is not read; have Gmsh save it without")
            elif section.name not in ("MeshFormat", "Comments", "InterpolationScheme"):
                on_loss(f"the reader drops its section ${section.name}")

    def read_names(self, section: Section) -> None:
        for _ in range(section.count_line()):
            found = re.fullmatch(r'([0-3])\s+(-?[0-9]{1,9})\s+"?(.*?)"?', section.line())
            if not found:
                raise section.wrong("a line that is not a dimension, a tag and a name")
            self.names[int(found[1]), int(found[2])] = found[3]

    def read_entities(self, section: Section) -> None:
        for dimension, count in enumerate(section.take("u", 4)):
            for _ in range(count):
                [tag], box = section.take("i", 1), section.take("f", 6 if dimension else 3)
                self.style.entities[dimension, tag] = Entity(
                    box, section.counted("i"), section.counted("i") if dimension else [])

    def read_old_nodes(self, section: Section) -> None:
        tags, points = section.rows(section.count_line(), ("i", 1), ("f", 3))
        self.node_tags.append(tags.ravel())
        self.points.append(points)

    def read_nodes(self, section: Section) -> None:
        for _ in range(section.take("u", 4)[0]):
            (dimension, _, parametric), [count] = section.take("i", 3), section.take("u", 1)
            if not 0 <= dimension <= VOLUME:
                raise section.wrong(f"an entity of dimension {dimension}")
            self.node_tags.append(section.rows(count, ("u", 1))[0].ravel())
            [table] = section.rows(count, ("f", 3 + dimension * bool(parametric)))
            self.points.append(table[:, :3])

    def read_elements(self, section: Section) -> None:
        for _ in range(section.take("u", 4)[0]):
            (_, tag, kind), [count] = section.take("i", 3), section.take("u", 1)
            dimension, _, nodes = shape_of(kind)
            [table] = section.rows(count, ("u", 1 + nodes))
            entity = self.style.entities.get((dimension, tag))
            first, *further = (entity and entity.groups) or [0]
            self.further.update((dimension, tag, first, group) for group in further)
            self.elements.append(Elements(kind, table[:, 0], table[:, 1:], np.full(count, first),
                                          np.full(count, tag)))

    def read_old_elements(self, section: Section) -> None:
        runs = (old_binary if section.file.order else old_text)(section, section.count_line())
        tables: dict[int, list[np.ndarray]] = {}
        for kind, tag_count, table in runs:
            labels = np.zeros((len(table), 2), np.int64)
            labels[:, :tag_count] = table[:, 1:1 + min(tag_count, 2)]
            if tag_count > 2 and table[:, 3].any():
                self.on_loss("the reader drops the partitions of its elements")
            tables.setdefault(kind, []).append(
                np.hstack([table[:, :1], labels, table[:, 1 + tag_count:]]))
        for kind, parts in tables.items():
            table = self.without_repeats(shape_of(kind)[0], np.vstack(parts))
            self.elements.append(Elements(kind, table[:, 0], table[:, 3:], *table[:, 1:3].T))

    def without_repeats(self, dimension: int, table: np.ndarray) -> np.ndarray:
        """Version 2 repeats an element for each physical group that it is in."""
        firsts, kinds = distinct(table[:, 2:])
        first_groups = table[firsts, 1][kinds]
        repeats = table[:, 1] != first_groups
        rows = np.column_stack([table[repeats, 2], first_groups[repeats], table[repeats, 1]])
        self.further.update((dimension, *row) for row in rows[distinct(rows)[0]].tolist())
        return table[~repeats]

    def read_view(self, section: Section) -> None:
        names, reals = ([section.line() for _ in range(section.count_line())] for _ in range(2))
        integers = [section.count_line() for _ in range(section.count_line())]
        if len(integers) < 3 or not 1 <= integers[1] <= 9:
            raise section.wrong("no time step, count of components from 1 to 9, and count of rows")
        tags, values = section.rows(integers[2], ("i", 1), ("f", integers[1]))
        name = array = (names[0].strip('"') if names else "") or "view"
        while array in self.style.views or array in (PHYSICAL, ELEMENTARY, HELD):
            array += f"_{integers[0]}"
        self.style.views[array] = View(name, reals[0] if reals else "0", integers[0])
        self.views.append((section.name, array, tags.ravel(), values))

    def arrays(self, section: str, tags: np.ndarray) -> Arrays:
        """NaN where a view has no value."""
        arrays, numbering = {}, Numbering(tags)
        for _, name, given, values in filter(lambda view: view[0] == section, self.views):
            places = numbering.places(given)
            table = np.full((len(tags), values.shape[1]), np.nan)
            table[places[places >= 0]] = values[places >= 0]
            arrays[name] = table.ravel() if values.shape[1] == 1 else table
        return arrays

    def unsigned(self, dimension: int, groups: np.ndarray) -> np.ndarray:
        """A sign says how an entity is turned in its group, and is no part of the group's tag."""
        named = [tag for own, tag in self.names if own == dimension]
        # Version 2 turns the elements instead, so there a tag may be negative in its own right.
        is_turned = ~np.isin(groups, named) & (np.isin(-groups, named) | (self.style.version > 2))
        return np.where(is_turned, abs(groups), groups).astype(np.int32)

    def mesh(self) -> Mesh:
        unsorted = Numbering(np.concatenate(self.node_tags))
        if (repeated := unsorted.tags[1:][np.diff(unsorted.tags) == 0]).size:
            raise Failure(f"it has two nodes with the tag {repeated[0]}")
        nodes = Numbering(unsorted.tags)
        runs, volumes, tags = [], [], [np.empty(0, np.int64)]
        for elements in self.elements:
            dimension, size, _ = shape_of(elements.type)
            corners = nodes.places(elements.nodes[:, :size])
            if (unknown := elements.nodes[:, :size][corners < 0]).size:
                raise Failure(f"an element refers to node {unknown[0]}, which it does not have")
            if dimension == VOLUME:
                volumes += [corners] if len(corners) else []
                continue
            tags.append(elements.tags)
            runs.append(Run(dimension, corners, {
                PHYSICAL: self.unsigned(dimension, elements.physical),
                ELEMENTARY: elements.elementary.astype(np.int32)}))
        mesh = Mesh.of(np.vstack(self.points)[unsorted.order], runs)
        mesh.volumes, mesh.style["gmsh"] = volumes, self.style
        mesh.point_data = self.arrays("NodeData", nodes.tags)
        mesh.cell_data.update(self.arrays("ElementData", np.concatenate(tags)))
        if (ends := mesh.simplices(VERTEX)[1]).size:
            mesh.point_data[HELD] = np.zeros(len(mesh.points), np.uint8)
            mesh.point_data[HELD][ends] = 1
        if self.names:
            mesh.field_data[NAMES[PHYSICAL]] = texts(list(self.names.values()))
            mesh.field_data[PHYSICAL_TAGS] = np.array(list(self.names), np.int32)
        if further := sorted([*row[:2], *self.unsigned(row[0], np.array(row[2:]))]
                             for row in self.further if row[0] != VOLUME):
            mesh.field_data[FURTHER_GROUPS] = np.array(further, np.int32)
        if any(elements.nodes.shape[1] > shape_of(elements.type)[1] for elements in self.elements):
            return mesh.without_higher_order(self.on_loss)
        return mesh


def old_text(section: Section, count: int) -> Iterator[tuple[int, int, np.ndarray]]:
    """Each type and count of tags, with rows of an element's number, its tags and its nodes."""
    lines = section.text()
    if len(lines) != count:
        raise section.cut_short() if len(lines) < count else section.wrong("more than it declares")
    heads = section.whole(lines.table(np.arange(count), 3, "is no element")[:, 1:], "u")
    firsts, kinds = distinct(heads)
    for k, (kind, tag_count) in enumerate(heads[firsts].tolist()):
        rows, width = np.flatnonzero(kinds == k), 3 + tag_count + shape_of(kind)[2]
        lines.require(rows, lines.counts[rows] == np.int64(width), "does not fit its type")
        table = section.whole(lines.columns(rows, 0, width), "i")
        yield kind, tag_count, np.delete(table, [1, 2], axis=1)
    section.taken = len(lines.numbers)


def old_binary(section: Section, count: int) -> Iterator[tuple[int, int, np.ndarray]]:
    """The same. Gmsh gives each element a header, so runs of equal headers are read at once."""
    batch = 1
    while count > 0:
        start = section.at
        head = kind, size, tag_count = section.take("i", 3)
        if size < 1 or tag_count < 0:
            raise section.wrong("a block of elements with a negative count")
        width = 1 + tag_count + shape_of(kind)[2]
        most = min(batch, count // size, (section.end - start) // (4 * (3 + size * width)))
        section.at = start
        heads, table = section.rows(max(most, 1), ("i", 3), ("i", size * width))
        same = int(np.argmin((heads == head).all(axis=1))) or len(heads)
        section.at = start + 4 * same * (3 + size * width)
        yield kind, tag_count, table[:same].reshape(-1, width)
        count, batch = count - same * size, 2 * same


def read(path: Path, on_loss: OnLoss) -> Mesh:
    return Reader(File(content_of(path)), on_loss).mesh()


def times_of(mesh: Mesh) -> dict[str, float]:
    """Of each array that is a view. Steps that were given no times have their numbers."""
    views = mesh.style.get("gmsh", Style()).views
    try:
        times = {array: float(view.time) for array, view in views.items()}
    except ValueError:
        raise Failure("the time of a view is not a number") from None
    if len(set(times.values())) < 2 <= len({view.step for view in views.values()}):
        return {array: view.step for array, view in views.items()}
    return times


def keep_time(mesh: Mesh, time: float) -> None:
    """Leaves of each view its last step up to that time, or else its first, under its name."""
    style, times = mesh.style["gmsh"], times_of(mesh)
    for arrays in mesh.point_data, mesh.cell_data:
        steps: dict[str, list[str]] = {}
        for array in filter(arrays.__contains__, times):
            steps.setdefault(style.views[array].name, []).append(array)
        for own in steps.values():
            chosen = min(own, key=lambda array: (times[array] > time, abs(times[array] - time)))
            values = {array: arrays.pop(array) for array in own}[chosen]
            arrays[own[0]], style.views[own[0]] = values, style.views[chosen]._replace(step=0)
