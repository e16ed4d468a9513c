"""The value of --metric-function: a shape, with the properties that it has in ParaView."""

from __future__ import annotations

import argparse

import numpy as np

from ..functions import Box, Cylinder, Function, Plane, Sphere
from ..properties import key
from .messages import Failure, warn
from .options import number

UNIT_BOUNDS = [0., 1., 0., 1., 0., 1.]


def shapes_within(low: np.ndarray, high: np.ndarray) -> dict[str, dict[str, list[float]]]:
    """The shapes with their properties' defaults, which fit them to the input's bounding box."""
    center, radius = ((low + high) / 2).tolist(), [max(high - low) / 2]
    return {"plane": {"origin": center, "normal": [1, 0, 0], "offset": [0]},
            "sphere": {"center": center, "radius": radius},
            "box": {"position": low.tolist(), "rotation": [0, 0, 0],
                    "length": (high - low).tolist(), "bounds": UNIT_BOUNDS},
            "cylinder": {"center": center, "axis": [0, 1, 0], "radius": radius}}


def shape_of(text: str, low: np.ndarray, high: np.ndarray) -> Function:
    """`text` is the shape's name, then its properties as name=numbers."""
    kind, *settings = text.split() or [""]
    shapes = shapes_within(low, high)
    if key(kind) not in shapes:
        raise Failure(f"--metric-function: '{kind}' is not one of {', '.join(shapes)}")
    values = shapes[key(kind)]
    for setting in settings:
        name, _, numbers = setting.partition("=")
        if key(name) not in values:
            raise Failure(f"--metric-function: a {kind} has no '{name}'; "
                          f"it has {', '.join(values)}")
        try:
            given = [number(value) for value in numbers.split(",")]
        except argparse.ArgumentTypeError as error:
            raise Failure(f"--metric-function: {error}") from None
        if len(given) != len(values[key(name)]):
            raise Failure(f"--metric-function: {name} takes {len(values[key(name)])} numbers, "
                          "joined by commas")
        values[key(name)] = given
    return built(key(kind), values)


def built(kind: str, values: dict[str, list[float]]) -> Function:
    if kind == "plane":
        origin = values["origin"] + values["offset"][0] * np.array(values["normal"])
        return Plane(origin.tolist(), values["normal"])
    if kind == "sphere":
        return Sphere(values["center"], values["radius"][0])
    if kind == "cylinder":
        return Cylinder(values["center"], values["axis"], values["radius"][0])
    if values["bounds"] != UNIT_BOUNDS:
        warn("--metric-function: bounds has no effect on a box; give its position and length")
    # The position is a corner, about which the box turns.
    turn = np.reshape(np.array(Box(rotation=values["rotation"]).placement), (4, 4))[:3, :3]
    center = values["position"] + turn @ values["length"] / 2
    return Box(center.tolist(), np.abs(values["length"]).tolist(), values["rotation"])
