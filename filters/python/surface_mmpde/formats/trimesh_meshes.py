"""trimesh's mesh as a Mesh, and back."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from .colours import as_bytes, take_colours
from .labels import MATERIALS
from .mesh import FACE, Arrays, Mesh, Run, take


def with_rows(attributes: Any, count: int) -> Arrays:
    return {name: np.asanyarray(values) for name, values in attributes.items()
            if np.shape(values)[:1] == (count,)}


def colours_named(colours: Any) -> Arrays:
    return {"RGBA"[:np.shape(colours)[1]]: np.asarray(colours)}


def from_trimesh(given: Any) -> Mesh:
    mesh = Mesh.of(np.asarray(given.vertices).reshape(-1, 3),
                   [Run(FACE, np.asarray(given.faces).reshape(-1, 3), {})])
    points, cells, visual = len(mesh.points), len(mesh.sizes), given.visual
    mesh.point_data = with_rows(given.vertex_attributes, points)
    mesh.cell_data = with_rows(given.face_attributes, cells)
    # Only its cache tells normals that the mesh was given from those that it would work out.
    if "vertex_normals" in getattr(given, "_cache", ()):
        mesh.point_data["Normals"] = np.asarray(given.vertex_normals)
    if visual.kind == "vertex":
        mesh.point_data.update(colours_named(visual.vertex_colors))
    elif visual.kind == "face":
        mesh.cell_data.update(colours_named(visual.face_colors))
    elif visual.kind == "texture":
        mesh.point_data.update(with_rows({"TCoords": visual.uv}, points))
        mesh.cell_data.update(with_rows({MATERIALS: visual.face_materials}, cells))
        if (colours := visual.vertex_attributes.data.get("color")) is not None:
            mesh.point_data.update(colours_named(colours))
    return mesh


def to_trimesh(mesh: Mesh, like: Any = None) -> Any:
    """`like` is the input, which has the material. The arrays become attributes."""
    import trimesh
    mesh = mesh.cut_to(3)
    mesh = mesh.with_cells(np.flatnonzero(mesh.dimensions == FACE))
    point_data, cell_data = dict(mesh.point_data), mesh.cell_data
    made = trimesh.Trimesh(mesh.points, mesh.corners.reshape(-1, 3), process=False)
    texture, colours = take(point_data, "TCoords", 2), take_colours(point_data)
    has_material = like is not None and like.visual.kind == "texture"
    if has_material or texture is not None:
        made.visual = trimesh.visual.TextureVisuals(
            texture, copy.deepcopy(like.visual.material) if has_material else None,
            face_materials=take(cell_data, MATERIALS, 1) if has_material else None)
        if colours is not None:
            made.visual.vertex_attributes["color"] = as_bytes(colours)
    elif colours is not None:
        made.visual.vertex_colors = as_bytes(colours)
    elif (colours := take_colours(cell_data)) is not None:
        made.visual.face_colors = as_bytes(colours)
    if (normals := take(point_data, "Normals", 3)) is not None:
        made.vertex_normals = normals
    if like is not None:
        # Attributes without a row for each vertex or face are not the engine's to change.
        made.metadata.update(copy.deepcopy(like.metadata))
        made.vertex_attributes.update(like.vertex_attributes)
        made.face_attributes.update(like.face_attributes)
    made.vertex_attributes.update(point_data)
    made.face_attributes.update(cell_data)
    return made
