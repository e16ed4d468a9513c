"""The named parts of a mesh, which each format has in its own way, so that they pass between."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .mesh import FACE, Mesh, take, width_of

SOLIDS, GROUPS, OBJECTS, MATERIALS = "STLSolidLabeling", "GroupIds", "ObjectIds", "MaterialIds"
PHYSICAL, REFERENCE = "gmsh:physical", "medit:ref"
PHYSICAL_TAGS = "gmsh:physical_tags"  # The dimension and the tag of each of Gmsh's names.
# Cell arrays of labels, the most telling first, and the field arrays of their names.
NAMES = {SOLIDS: "SolidNames", PHYSICAL: "gmsh:physical_names", REFERENCE: "",
         GROUPS: "GroupNames", OBJECTS: "ObjectNames", MATERIALS: "MaterialNames"}


@dataclass
class Labels:
    array: str
    ids: np.ndarray  # Of each cell.
    names: dict[tuple[int, int], str]  # By the cells' dimension and id.

    def name(self, dimension: int, label: int) -> str:
        """A label that has only a number is named after that."""
        return self.names.get((dimension, label), f"region_{label}")

    def tags(self) -> Labels:
        """For formats in which 0 stands for no label."""
        if self.array in (PHYSICAL, REFERENCE) or not self.names:
            return self
        return Labels(self.array, self.ids + 1,
                      {(dimension, label + 1): name
                       for (dimension, label), name in self.names.items()})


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
        known = {(dimension, label): name for label, name in enumerate(names)
                 for dimension in range(FACE + 1)}
    return Labels(array, np.nan_to_num(ids).astype(np.int64), known)


def take_labels(mesh: Mesh, own: str, any_integers: bool = False) -> Labels | None:
    """The format's `own` labels, or else another format's, if they divide the mesh."""
    if labels := take_named(mesh, own):
        return labels
    others = [name for name, values in mesh.cell_data.items()
              if any_integers and values.dtype.kind in "iu" and width_of(values) == 1]
    for array in [*NAMES, *others]:
        values = mesh.cell_data.get(array)
        if values is not None and (values != values[:1]).any():
            return take_named(mesh, array)
    return None
