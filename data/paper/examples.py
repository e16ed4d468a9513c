"""The examples of Kolasinski and Huang, with the figures that their paper prints.

The paper gives neither its random starting meshes nor the sine surface's domain. These are seeded
stand-ins with the same surfaces, element counts and fixed points. The sphere and the ellipsoid
start from the paper's own meshes.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkPolyData

import shapes
from measures import to_polydata, with_array

UNIFORM, CURVATURE, TIPS = "Uniform", "Curvature", "Tip-seeking"

# The paper adds 1 / |z - 2| + 1 / |z + 2| to the mean curvature. A vertex sits on each tip, where
# that is infinite, so each distance d becomes sqrt(d^2 + TIP_SOFTENING^2).
TIP_SOFTENING = 0.01
ELLIPSOID_CURVATURE = "(5-0.75*z^2)/(8*(1-3*z^2/16)^1.5)"
TIP_SEEKING = (f"{ELLIPSOID_CURVATURE}+1/sqrt((z-2)^2+{TIP_SOFTENING}^2)"
               f"+1/sqrt((z+2)^2+{TIP_SOFTENING}^2)")


@dataclass(frozen=True)
class Printed:
    """Q_eq as the examples read it (the filter's QeqInverse) and Q_ali, before and after."""

    qeq: tuple[float, float]
    qali: tuple[float, float] | None = None


@dataclass
class Example:
    formula: str  # The curve or surface is formula = 0.
    points: np.ndarray
    cells: np.ndarray
    pinned: list[int] = field(default_factory=list)
    printed: dict[str, Printed] = field(default_factory=dict)
    boundary: str = "Fixed"
    metrics: tuple[str, ...] = (UNIFORM, CURVATURE)

    def polydata(self) -> vtkPolyData:
        pins = np.isin(np.arange(len(self.points)), self.pinned).astype(np.int32)
        return with_array(to_polydata(self.points, self.cells), "pins", pins)

    def properties(self, metric: str = UNIFORM) -> dict[str, object]:
        """The paper's conditions: it knows neither creases nor a shape tolerance."""
        choice = ({"Metric": "Formula", "MetricFormula": TIP_SEEKING} if metric == TIPS
                  else {"Metric": metric})
        return {"Surface": "Formula", "SurfaceFormula": self.formula, "Boundary": self.boundary,
                "Features": "Ignore", "PinArray": ["POINTS", "pins"], "ShapeTolerance": 1, **choice}


def _lemniscate(segments: int, uniform: Printed, curvature: Printed) -> Example:
    def shape(t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return 2 * np.cos(t) / (1 + np.sin(t) ** 2), np.sin(2 * t) / (1 + np.sin(t) ** 2)

    return Example("(x^2+y^2)^2-4*(x^2-y^2)", *shapes.curve(shape, segments, True), [0],
                   {UNIFORM: uniform, CURVATURE: curvature})


def _ellipsoid(levels: int, printed: dict[str, Printed]) -> Example:
    points, cells = shapes.icosphere(levels)
    return Example("x^2+y^2+z^2/4-1", points * [1, 1, 2], cells, printed=printed,
                   metrics=(UNIFORM, CURVATURE, TIPS))


def _both(printed: Printed) -> dict[str, Printed]:
    return {UNIFORM: printed, CURVATURE: printed}


CURVES = {
    "circle": Example(
        "x^2+y^2-1", *shapes.curve(lambda t: (np.cos(t), np.sin(t)), 80, True), [0],
        _both(Printed((7.509604, 1.000004)))),
    "ellipse": Example(
        "x^2/64+y^2-1", *shapes.curve(lambda t: (8 * np.cos(t), np.sin(t)), 60, True), [0],
        {UNIFORM: Printed((5.497002, 1.026912)), CURVATURE: Printed((5.126216, 1.015848))}),
    "sine-curve": Example(
        "4*sin(x)-y", *shapes.curve(lambda t: (t, 4 * np.sin(t)), 60, False), [0, 60],
        {UNIFORM: Printed((4.183312, 1.002906)), CURVATURE: Printed((6.254755, 1.007493))}),
    "lemniscate-60": _lemniscate(60, Printed((2.083287, 1.002549)), Printed((3.364232, 1.001011))),
    "lemniscate-120": _lemniscate(120, Printed((2.552134, 1.002167)),
                                  Printed((8.023253, 1.001855))),
}
SURFACES = {
    "torus": Example(
        "(2-sqrt(x^2+y^2))^2+z^2-1", *shapes.torus(),
        printed={UNIFORM: Printed((15.50150, 1.332488), (30.63276, 1.920701))}),
    "cylinder": Example(
        "x^2+y^2-1", *shapes.cylinder(), [0, 40],
        _both(Printed((19.07656, 1.054857), (23.35403, 1.192268))), boundary="Slide"),
    "sine-surface": Example(
        "sin(x+y)-z", *shapes.sine_surface(),
        printed={UNIFORM: Printed((4.234781, 1.669880), (6.643755, 1.702617)),
                 CURVATURE: Printed((21.696868, 1.634091), (6.527829, 2.586702))}),
    "sphere": Example(
        "x^2+y^2+z^2-1", *shapes.icosphere(3),
        printed={UNIFORM: Printed((1.068461, 1.289843), (1.025691, 1.025972))}),
    "ellipsoid-1280": _ellipsoid(3, {UNIFORM: Printed((1.724289, 1.571401), (1.453207, 1.102655)),
                                     TIPS: Printed((1.374300, 1.967482), (1.453207, 1.262156))}),
    "ellipsoid-5120": _ellipsoid(4, {}),
}
EXAMPLES = {**CURVES, **SURFACES}
