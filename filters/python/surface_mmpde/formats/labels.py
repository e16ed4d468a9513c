"""The named parts of a mesh, which each format has in its own way, so that they pass between."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from .mesh import FACE, Mesh, take, width_of
from .text import is_whole

SOLIDS, GROUPS, OBJECTS, MATERIALS = "STLSolidLabeling", "GroupIds", "ObjectIds", "MaterialIds"
PHYSICAL, REFERENCE, SETS = "gmsh:physical", "medit:ref", "SetIds"
PHYSICAL_TAGS = "gmsh:physical_tags"  # The dimension and the tag of each of Gmsh's names.
# Cell arrays of labels, the most telling first, and the field arrays of their names.
NAMES = {SOLIDS: "SolidNames", PHYSICAL: "gmsh:physical_names", REFERENCE: "", SETS: "SetNames",
         GROUPS: "GroupNames", OBJECTS: "ObjectNames", MATERIALS: "MaterialNames"}
# Integers that count or flag cells, and name no part of the mesh.
NO_LABELS = re.compile(r"(?i)^vtk|^Has(TCoords|Normals)$"
                       r"|(cell|elem|element|global|pedigree|original|process)[\W_]?ids?$")
SEPARATOR = re.compile(r"[\s,\x00-\x1f]+")
FEW_LABELS, CELLS_PER_LABEL = 100, 4


@dataclass
class Labels:
    array: str
    ids: np.ndarray  # Of each cell.
    names: dict[tuple[int, int], str]  # By the cells' dimension and id.

    def name(self, dimension: int, label: int) -> str:
        """A label that has only a number is named after that."""
        return self.names.get((dimension, label), f"region_{label}")

    def in_single_words(self) -> Labels:
        """Names that differ go on differing."""
        words = {name: name for name in self.names.values() if not SEPARATOR.search(name)}
        for name in self.names.values():
            if name not in words:
                word = SEPARATOR.sub("_", name.strip())
                while word in words.values():
                    word += "_"
                words[name] = word
        return Labels(self.array, self.ids, {key: words[name] for key, name in self.names.items()})

    def tags(self) -> Labels:
        """For formats in which 0 stands for no label."""
        if self.array in (PHYSICAL, REFERENCE) or not self.names:
            return self
        return Labels(self.array, self.ids + 1,
                      {(dimension, label + 1): name
                       for (dimension, label), name in self.names.items()})


def by_dimension(names: list[str]) -> dict[tuple[int, int], str]:
    return {(dimension, label): name for label, name in enumerate(names)
            for dimension in range(FACE + 1)}


def take_named(mesh: Mesh, array: str) -> Labels | None:
    ids = take(mesh.cell_data, array, 1)
    if ids is None:
        return None
    names = list(map(str, mesh.field_data.pop(NAMES.get(array, ""), [])))
    if array == PHYSICAL:
        tags = take(mesh.field_data, PHYSICAL_TAGS, 2)
        known = {(dimension, tag): name
                 for (dimension, tag), name in zip([] if tags is None else tags.tolist(), names)}
    else:
        known = by_dimension(names)
    return Labels(array, np.nan_to_num(ids).astype(np.int64), known)


def take_regions(mesh: Mesh, array: str) -> Labels | None:
    """Texts become names, and numbers that no tag can hold are counted from 1."""
    values = mesh.cell_data[array]
    if values.dtype.kind in "biuf" and is_whole(values).all():
        return take_named(mesh, array)
    kinds, ids = np.unique(mesh.cell_data.pop(array).ravel(), return_inverse=True)
    return Labels(array, ids, by_dimension(list(map(str, kinds))))


def could_be_labels(name: str, values: np.ndarray) -> bool:
    return (values.dtype.kind in "iu" and width_of(values) == 1 and not NO_LABELS.search(name)
            and len(np.unique(values)) <= max(FEW_LABELS, len(values) / CELLS_PER_LABEL))


def take_labels(mesh: Mesh, own: str, any_integers: bool = False) -> Labels | None:
    """The format's `own` labels; else others that divide the mesh; else a name for all of it."""
    if labels := take_named(mesh, own):
        return labels
    arrays = mesh.cell_data
    candidates = [mesh.regions] * (any_integers or mesh.regions in NAMES) + list(NAMES)
    candidates += [name for name in arrays if any_integers and could_be_labels(name, arrays[name])]
    for array in candidates:
        if array in arrays and width_of(arrays[array]) == 1 \
                and (arrays[array] != arrays[array][:1]).any():
            return take_regions(mesh, array)
    for array in NAMES:
        if array != MATERIALS and array in arrays and has_names(mesh, NAMES[array]):
            return take_named(mesh, array)
    return None


def has_names(mesh: Mesh, array: str) -> bool:
    return any(map(str, np.ravel(mesh.field_data.get(array, []))))
