"""PLY: vertices, faces and edges with any properties, and the file's other elements."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Mapping

import numpy as np

from .colours import as_bytes
from .failure import Failure
from .mesh import (FACE, LINE, VERTEX, Arrays, Mesh, OnLoss, Run, rows_of, take, take_numbers,
                   texts, width_of)
from .packing import content_of
from .ply_tables import Column, Element, Lists, Property, read_tables, write_tables
from .text import is_whole, out_of_range
from .welding import welded

# Properties that together make one array. The first spelling is the usual one.
SPELLINGS = {
    "Normals": ["nx ny nz", "normal_x normal_y normal_z"],
    "TCoords": ["u v", "s t", "texture_u texture_v", "texture_s texture_t"],
    "RGBA": ["red green blue alpha", "diffuse_red diffuse_green diffuse_blue alpha"],
    "RGB": ["red green blue", "diffuse_red diffuse_green diffuse_blue"],
}
COMMENTS = "ply:comments"
EDGE = "edge:"  # Begins the names of the edges' cell arrays.
OTHER = re.compile(r"ply:([^:]+):(.+)", re.DOTALL)  # A field array from another element.


@dataclass
class Style:
    text: bool = False
    corner_texture: bool = False  # Faces have the texture coordinates.
    # By element and array: its properties, or none if it is a list.
    spellings: dict[tuple[str, str], list[str]] = field(default_factory=dict)


def read(path: Path, on_loss: OnLoss) -> Mesh:
    tables = read_tables(content_of(path))
    elements, style = dict(tables.elements), Style(not tables.order)
    vertices = elements.pop("vertex", Element("vertex", 0))
    axes = pop_scalars(vertices, ["x", "y", "z"])
    if axes is None:
        raise Failure("it has no 'vertex' elements with x, y and z")
    points = axes if axes.dtype == np.float32 else axes.astype(np.float64)
    runs, texture = [], None
    if (faces := elements.pop("face", None)) and faces.count:
        corners = pop_corners(faces, len(points))
        texture = pop_texture(faces, corners.lengths, vertices)
        runs.append(Run(FACE, corners.values, arrays_of(faces, style, on_loss), corners.lengths))
    if (strips := elements.pop("tristrips", None)) and strips.count:
        runs.append(Run(FACE, triangles_of(pop_corners(strips, len(points), least=-1)), {}))
        if strips.properties:
            on_loss("the reader drops the properties of its 'tristrips' elements")
    if "edge" in elements and (ends := pop_scalars(elements["edge"], ["vertex1", "vertex2"])) \
            is not None:
        arrays = arrays_of(elements.pop("edge"), style, on_loss)
        runs.append(Run(LINE, checked(ends, len(points), "an edge"),
                        {EDGE + name: values for name, values in arrays.items()}))
    mesh = Mesh.of(points, runs)
    if (mesh.sizes == 0).any():
        raise Failure("a face has no vertices")
    mesh.dimensions = np.minimum(mesh.dimensions, mesh.sizes - 1).astype(np.uint8)
    mesh.point_data, mesh.style["ply"] = arrays_of(vertices, style, on_loss), style
    mesh.field_data = other_elements(list(elements.values()), on_loss)
    if tables.comments:
        mesh.field_data[COMMENTS] = texts(tables.comments)
    if texture is None:
        return mesh
    style.corner_texture = True
    lacking = np.full((len(mesh.corners) - len(texture), 2), np.nan, texture.dtype)
    return mesh.with_corner_data({"TCoords": np.vstack([texture, lacking])})


def pop_scalars(element: Element, names: list[str]) -> np.ndarray | None:
    if not all(name in element.properties and not element.properties[name].length_type
               for name in names):
        return None
    return np.column_stack([element.properties.pop(name).values for name in names])


def checked(ids: np.ndarray, count: int, owner: str, least: int = 0) -> np.ndarray:
    wrong = ids[~is_whole(ids, least, count - 1)]
    if len(wrong):
        raise Failure(f"{owner} {out_of_range('vertex', wrong[0], count, 0)}")
    return ids.astype(np.int64)


def pop_corners(element: Element, count: int, least: int = 0) -> Property:
    for name in "vertex_indices", "vertex_index":
        if name in element.properties and element.properties[name].length_type:
            corners = element.properties.pop(name)
            corners.values = checked(corners.values, count, "a face", least)
            return corners
    raise Failure(f"its '{element.name}' elements have no list vertex_indices")


def pop_texture(faces: Element, sizes: np.ndarray, vertices: Element) -> np.ndarray | None:
    """A pair for each corner. A face that has an empty list gets NaN."""
    item = faces.properties.get("texcoord")
    if not item or not item.length_type or item.lengths[item.lengths != 2 * sizes].any():
        return None
    if any(set(names.split()) <= set(vertices.properties) for names in SPELLINGS["TCoords"]):
        return None
    texture = np.full((sizes.sum(), 2), np.nan, np.result_type(item.values.dtype, np.float32))
    texture[np.repeat(item.lengths > 0, sizes)] = item.values.reshape(-1, 2)
    del faces.properties["texcoord"]
    return texture


def triangles_of(strips: Property) -> np.ndarray:
    """-1 ends a strip. Triangles with two equal corners only join strips."""
    ids = np.insert(strips.values, np.cumsum(strips.lengths), -1)
    places = np.arange(len(ids))
    since_end = places - np.maximum.accumulate(np.where(ids < 0, places, -1))
    last = places[since_end >= 3]
    triangles = ids[last[:, None] + np.arange(-2, 1)]
    turned = since_end[last] % 2 == 0
    triangles[turned] = triangles[turned][:, [1, 0, 2]]
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def arrays_of(element: Element, style: Style, on_loss: OnLoss) -> Arrays:
    arrays: Arrays = {}
    for array, spellings in SPELLINGS.items():
        for names in map(str.split, spellings):
            if array not in {*arrays, *element.properties} \
                    and (values := pop_scalars(element, names)) is not None:
                arrays[array], style.spellings[element.name, array] = values, names
    for name, item in element.properties.items():
        if not item.length_type:
            arrays[name], style.spellings[element.name, name] = item.values, [name]
        elif len(item.values) and (item.lengths == item.lengths[0]).all():
            arrays[name] = item.values.reshape(element.count, -1)
            style.spellings[element.name, name] = []
        elif len(item.values):
            on_loss(f"the reader drops the {element.name} property '{name}', whose lists differ "
                    "in length")
    return arrays


def other_elements(elements: list[Element], on_loss: OnLoss) -> Arrays:
    """Such as materials and cameras. What may refer to vertices or faces would go stale."""
    fields = {}
    for element in filter(lambda element: element.count, elements):
        if ":" in element.name or any(item.length_type or re.search("vert|face|edge", name)
                                      for name, item in element.properties.items()):
            on_loss(f"the reader drops its '{element.name}' elements")
            continue
        for name, item in element.properties.items():
            fields[f"ply:{element.name}:{name}"] = item.values
    return fields


def properties_of(element: str, arrays: Arrays, style: Style, first: Mapping[str, Column]
                  ) -> dict[str, Column]:
    properties = dict(first)
    for array, values in arrays.items():
        values = values.reshape(len(values), width_of(values))
        names = style.spellings.get((element, array))
        if names is None:
            names = SPELLINGS.get(array, [""])[0].split()
            if len(names) != values.shape[1]:
                names = [f"{array}_{k}" for k in range(values.shape[1])]
                names = names if len(names) > 1 else [array]
            elif array in ("RGB", "RGBA"):
                values = as_bytes(values)
        for name, column in zip(names, values.T) if names else [(array, values)]:
            name = re.sub(r"\s", "_", name)
            while name in properties:
                name += "_"
            properties[name] = column
    return properties


def write(mesh: Mesh, path: Path, on_loss: OnLoss) -> None:
    style = mesh.style.get("ply", Style())
    whole, jumping = welded(mesh)
    texture = None
    if style.corner_texture or "TCoords" in jumping:
        texture = take(mesh.point_data, "TCoords", 2)
    point_data = take_numbers({name: values for name, values in whole.point_data.items()
                               if name in mesh.point_data})
    for name in point_data:
        del mesh.point_data[name]
    cell_data = take_numbers(mesh.cell_data)
    edge_data = {name[len(EDGE):]: cell_data.pop(name) for name in list(cell_data)
                 if name.startswith(EDGE)}
    is_face = mesh.dimensions == FACE
    of_faces, sizes = np.repeat(is_face, mesh.sizes), mesh.sizes[is_face]
    lists = {"vertex_indices": Lists(whole.corners[of_faces].astype(np.int32), sizes)}
    if texture is not None:
        lists["texcoord"] = Lists(texture[mesh.corners[of_faces]].ravel(), 2 * sizes)
    elements = {
        "vertex": properties_of("vertex", point_data, style, dict(zip("xyz", whole.points.T))),
        "face": properties_of("face", rows_of(cell_data, is_face), style, lists)}
    cells, segments = whole.simplices(LINE)
    if len(cells):
        ends = dict(zip(("vertex1", "vertex2"), segments.astype(np.int32).T))
        elements["edge"] = properties_of("edge", rows_of(edge_data, cells), style, ends)
    if lone := np.count_nonzero(mesh.dimensions == VERTEX):
        on_loss(f".ply files cannot hold the mesh's {lone} vertex cells; write .vtp")
    elements.update({name: properties for name, properties in take_other_elements(mesh).items()
                     if name not in elements})
    comments = [line for line in map(str, mesh.field_data.pop(COMMENTS, []))
                if line.split(None, 1)[:1] in (["comment"], ["obj_info"])]
    with path.open("wb") as file:
        write_tables(file, style.text, comments, elements)


def take_other_elements(mesh: Mesh) -> dict[str, dict[str, Column]]:
    elements: dict[str, dict[str, Column]] = {}
    for found in filter(None, map(OTHER.fullmatch, list(mesh.field_data))):
        properties = elements.get(found[1], {})
        if all(len(other) == len(mesh.field_data[found[0]]) for other in properties.values()) \
                and (values := take(mesh.field_data, found[0], 1)) is not None:
            elements[found[1]] = {**properties, found[2]: values}
    return elements
