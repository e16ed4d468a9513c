"""A lever with a boss, a bore and a slot, cut into triangles as a CAD program exports them."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkFiltersGeneral import vtkContourTriangulator

from surface_mmpde.command.polydata import to_mesh, to_polydata
from surface_mmpde.formats.mesh import FACE, LINE, Mesh, Run

STEP = np.pi / 24  # Between the points of an arc.
PLATE, BOSS = 0.5, 1.3  # Heights.


def arc(x: float, radius: float, start: float, end: float) -> np.ndarray:
    angles = np.linspace(start, end, round((end - start) / STEP) + 1)
    return np.column_stack([x + radius * np.cos(angles), radius * np.sin(angles)])


def circle(x: float, radius: float) -> np.ndarray:
    return arc(x, radius, 0, 2 * np.pi)[:-1]


def belt(left: float, left_radius: float, right: float, right_radius: float) -> np.ndarray:
    """Around two circles, anticlockwise."""
    angle = np.arccos((left_radius - right_radius) / (right - left))
    return np.vstack([arc(right, right_radius, -angle, angle),
                      arc(left, left_radius, angle, 2 * np.pi - angle)])


def at_height(loop: np.ndarray, height: float) -> np.ndarray:
    return np.column_stack([loop, np.full(len(loop), height)])


def wall(loop: np.ndarray, low: float, high: float) -> np.ndarray:
    """The corners of its triangles, which face to the right of the loop."""
    below, above = at_height(loop, low), at_height(loop, high)
    next_below, next_above = np.roll(below, -1, axis=0), np.roll(above, -1, axis=0)
    return np.hstack([below, next_below, next_above, below, next_above, above]).reshape(-1, 3, 3)


def face(height: float, *loops: np.ndarray) -> np.ndarray:
    """The same for a flat face that looks up. It has no points but those of its outlines."""
    ids = np.split(np.arange(sum(map(len, loops))), np.cumsum([len(loop) for loop in loops])[:-1])
    outlines = Mesh.of(at_height(np.vstack(loops), height),
                       [Run(LINE, np.append(own, own[0])[None], {}) for own in ids])
    filling = vtkContourTriangulator()
    filling.SetInputData(to_polydata(outlines))
    filling.Update()
    filled = to_mesh(filling.GetOutput())
    return filled.points[filled.simplices(FACE)[1]]


def lever() -> Any:
    outline, boss = belt(0, 1.5, 4.5, 0.9), circle(0, 1.1)
    bore, eye, slot = circle(0, 0.65)[::-1], circle(4.5, 0.45)[::-1], belt(2, 0.4, 3, 0.3)[::-1]
    corners = np.vstack([
        face(0, outline, bore, eye, slot)[:, ::-1], face(PLATE, outline, boss[::-1], eye, slot),
        face(BOSS, boss, bore), wall(boss, PLATE, BOSS), wall(bore, 0, BOSS),
        *(wall(loop, 0, PLATE) for loop in (outline, eye, slot))])
    points, ids = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    return to_polydata(Mesh.of(points, [Run(FACE, ids.reshape(-1, 3), {})]))
