"""The formats that trimesh reads and writes for the command. Their objects are labels."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.labels import NAMES, OBJECTS, take_labels
from ..formats.mesh import (FACE, Arrays, Mesh, OnLoss, Run, rank_among_equals,
                            single_precision_damage, texts)
from ..formats.text import is_whole
from ..formats.trimesh_meshes import from_trimesh, to_trimesh
from .messages import Failure, failures_in

LOOKS = "TCoords", "Normals", "RGB", "RGBA"


@dataclass
class Style:
    objects: list[Any] = field(default_factory=list)  # With their materials.
    arrays: list[set[str]] = field(default_factory=list)  # The names of those that each had.
    millimetres: float = 1  # Of 3MF's unit.


def read(path: Path, on_loss: OnLoss) -> Mesh:
    import trimesh
    style, names = Style(), []
    with failures_in("trimesh"):
        scene = trimesh.load(str(path), force="scene", process=False)
        for node in scene.graph.nodes_geometry:
            placement, name = scene.graph[node]
            if not isinstance(scene.geometry[name], trimesh.Trimesh):
                on_loss(f"the reader drops '{name}', which has no faces")
                continue
            style.objects.append(scene.geometry[name].copy(include_cache=True))
            style.objects[-1].apply_transform(placement)
            names.append(str(name))
        if path.suffix.lower() == ".3mf" and scene.units:
            style.millimetres = trimesh.units.unit_conversion(scene.units, "millimeters")
    parts = list(map(from_trimesh, style.objects))
    starts = np.cumsum([0, *(len(part.points) for part in parts)])
    for part in parts:
        if not is_whole(part.corners, 0, len(part.points) - 1).all():
            raise Failure("a face refers to a vertex that its object does not have")
    mesh = Mesh.of(np.vstack([np.empty((0, 3)), *(part.points for part in parts)]), [
        Run(FACE, part.corners + start,
            {**part.cell_data, OBJECTS: np.full(len(part.sizes), k, np.int32)}, part.sizes)
        for k, (part, start) in enumerate(zip(parts, starts))])
    mesh.point_data = stacked(parts)
    style.arrays = [{*part.point_data, *part.cell_data} for part in parts]
    mesh.field_data[NAMES[OBJECTS]], mesh.style["trimesh"] = texts(names), style
    mesh.twins = rank_among_equals(mesh.points)  # glTF repeats the vertices of a seam.
    return mesh


def stacked(parts: list[Mesh]) -> Arrays:
    """An array that a part lacks is 0 there."""
    samples = {name: values for part in parts for name, values in part.point_data.items()}
    return {name: np.concatenate([
        part.point_data.get(name, np.zeros((len(part.points), *sample.shape[1:]), sample.dtype))
        for part in parts]) for name, sample in samples.items()}


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    """3MF's objects must be closed, so only the input's own objects part it."""
    import trimesh
    style, is_gltf = mesh.style.get("trimesh", Style()), path.suffix == ".glb"
    labels = take_labels(mesh, OBJECTS) if is_gltf or OBJECTS in mesh.cell_data else None
    ids = labels.ids if labels else np.zeros(len(mesh.sizes), int)
    if is_gltf and (damage := single_precision_damage(mesh.points)):
        on_loss(f".glb files have single precision, which moves points by up to {damage:.3g}")
    looks = {name: mesh.point_data.pop(name) for name in LOOKS
             if name in mesh.point_data and is_gltf}
    whole = replace(mesh, point_data=looks, cell_data={},
                    points=mesh.points * (1 if is_gltf else style.millimetres))
    with failures_in("trimesh"):
        scene = trimesh.Scene()
        for label in np.unique(ids).tolist():
            part, like = whole.with_cells(np.flatnonzero(ids == label)).without_loose_points(), None
            if style.objects and labels and labels.array == OBJECTS:
                like = style.objects[label]
                part.point_data = {name: values for name, values in part.point_data.items()
                                   if name in style.arrays[label]}
            made = to_trimesh(part, like)
            made.vertex_attributes.clear()
            made.face_attributes.clear()
            scene.add_geometry(made, geom_name=(labels and labels.name(FACE, label)) or path.stem)
        content = scene.export(file_type=path.suffix[1:])
    path.write_bytes(content)
