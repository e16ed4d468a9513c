"""Makes the pictures of docs/metrics.md, and their tables in docs/internals/performance.md.

After ./run build:  /usr/bin/python3 tests/fields/gallery.py
"""

from __future__ import annotations

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / folder) for folder in ("tests/support", "tests/benchmarks", "data/paper")]

import numpy as np  # noqa: E402
from paraview import simple  # noqa: E402

import harness  # noqa: E402
import shapes  # noqa: E402
from drawing import TOWARDS, draw_meshes  # noqa: E402
from measures import to_polydata, with_array  # noqa: E402
from problems import ANISOTROPIC, GRADIENT, HESSIAN, PROBLEMS, SHAPES, sheet  # noqa: E402
from report import table, write_into_docs  # noqa: E402
from shapes import Mesh  # noqa: E402

FRONT = ((1, 0, 0), (0, 0, 1), (0, -1, 0))
ABOVE = np.eye(3)
LYING = ((0, 0.6, 0.8), (1, 0, 0), (0, 0.8, -0.6))
CURVATURES = {"Uniform": {}, "Curvature": {"Metric": "Curvature"},
              "Curvature, Anisotropic": {"Metric": "Curvature", "Anisotropic": 1}}


def seen(mesh: Mesh, axes: object = ABOVE) -> Mesh:
    """Turns a mesh so that `axes` are drawn to the right, upwards and towards the viewer."""
    right = np.cross((0, 0, 1), TOWARDS)
    page = np.array([right, np.cross(TOWARDS, right), TOWARDS])
    return mesh[0] @ np.transpose(axes) @ (page / np.linalg.norm(page, axis=1)[:, None]), mesh[1]


def draw(name: str, height: float, *rows: dict[str, Mesh]) -> None:
    draw_meshes(list(rows), [height] * len(rows), ROOT / "docs" / "images" / f"metric-{name}.png")


def draw_sizes() -> None:
    graded = shapes.grid(lambda u, v: (6**u * np.cos(2 * v + 0.57), 6**u * np.sin(2 * v + 0.57),
                                       0 * u), (18, 20))
    draw("sizes", 2.3, {"Input": seen(graded), **{
        metric: seen(harness.adapt(to_polydata(*graded), Metric=metric).mesh)
        for metric in ("Uniform", "Keep Sizes")}})


def draw_given() -> None:
    mesh = sheet(30)
    x = mesh[0][:, 0]
    data = with_array(to_polydata(*mesh), "h", 1 + 3 * x)
    across = 1 + 40 * np.exp(-200 * (x - 0.5) ** 2)
    with_array(data, "M", np.column_stack([across, x**0, x**0, 0 * x, 0 * x, 0 * x]))
    runs = {
        "Point Array: edge length 1 + 3x": {"Metric": "Point Array", "ArrayMeaning": "Edge Length",
                                            "MetricArray": ["POINTS", "h"]},
        "Point Array: a tensor": {"Metric": "Point Array", "MetricArray": ["POINTS", "M"]},
        "Formula: 1 + 20 exp(-200 (y - x^2)^2)": {"Metric": "Formula",
                                                  "MetricFormula": "1+20*exp(-200*(y-x^2)^2)"},
    }
    draw("given", 3.7, {title: seen(harness.adapt(data, **properties).mesh)
                        for title, properties in runs.items()})


def draw_implicit() -> None:
    adapted = simple.AdaptSurfaceMesh(Input=harness.source(to_polydata(*sheet(30))),
                                      Metric="Implicit Function", Width=0.06, Concentration=3)
    panels = {}
    for kind, settings in {"Plane": {"Origin": [0.4, 0.5, 0], "Normal": [1, 0.3, 0]},
                           "Sphere": {"Center": [0.5, 0.5, 0], "Radius": 0.28},
                           "Box": {"Position": [0.25, 0.25, -1], "Length": [0.5, 0.5, 2]}}.items():
        adapted.MetricFunction = kind
        simple.SetProperties(adapted.MetricFunction, **settings)
        panels[kind] = seen(harness.update(adapted).mesh)
    draw("implicit", 3.7, panels)


def draw_fields() -> None:
    metrics = {"Field Gradient": GRADIENT, "Field Hessian": HESSIAN,
               "Field Hessian, Anisotropic": ANISOTROPIC}
    draw("fields", 3.7, *({title: seen(PROBLEMS[name].adapt(**metric).mesh, axes)
                           for title, metric in metrics.items()}
                          for name, axes in (("Wavy front", FRONT), ("Crossing fronts", ABOVE))))


def curvature_table() -> list[str]:
    meshes = {name: {title: shape.adapt(**metric).mesh for title, metric in CURVATURES.items()}
              for name, shape in SHAPES.items()}
    draw("curvature", 2.1, *({title: seen(mesh, LYING) for title, mesh in row.items()}
                             for row in meshes.values()))
    rows = [[name, len(shape.mesh[1]), *map(shape.error, [shape.mesh, *meshes[name].values()])]
            for name, shape in SHAPES.items()]
    return table(["Surface", "Triangles", "Input", *CURVATURES], rows)


def gain_table() -> list[str]:
    settings = {
        "Field Gradient": GRADIENT,
        "Field Gradient, `Concentration` 4": {**GRADIENT, "Concentration": 4},
        "Field Hessian": HESSIAN,
        "Field Hessian, `Concentration` 4": {**HESSIAN, "Concentration": 4},
        "Anisotropic": ANISOTROPIC,
        "Anisotropic, `Theta` 0.1": {**ANISOTROPIC, "Theta": 0.1},
        "Anisotropic, `Concentration` 4": {**ANISOTROPIC, "Concentration": 4},
        "Anisotropic, `Concentration` 8": {**ANISOTROPIC, "Concentration": 8},
        "Anisotropic, `Concentration` 8, `MetricSmoothing` 1":
            {**ANISOTROPIC, "Concentration": 8, "MetricSmoothing": 1},
    }
    rows = {"Uniform": {}, **settings}
    return table(["Metric", *PROBLEMS],
                 [[title, *(f"{problem.gain(problem.adapt(**metric).mesh):.1f}×"
                            for problem in PROBLEMS.values())] for title, metric in rows.items()])


def resampling_table() -> list[str]:
    def row(title: str, reference: bool, resampled: bool) -> list[str]:
        results = {name: problem.adapt(reference, **ANISOTROPIC)
                   for name, problem in PROBLEMS.items()}
        gains = [PROBLEMS[name].gain(result.mesh, result.array("Point", "u") if resampled else None)
                 for name, result in results.items()]
        return [title, *(f"{gain:.1f}×" for gain in gains)]

    return table(["Values on the new mesh", *PROBLEMS],
                 [row("Resampled from the input", False, True),
                  row("Resampled from a reference", True, True),
                  row("Computed again, with the metric from a reference", True, False)])


def main() -> None:
    for picture in (draw_sizes, draw_given, draw_implicit, draw_fields):
        picture()
    for name, make in {"curvature": curvature_table, "gain": gain_table,
                       "resampling": resampling_table}.items():
        text = "\n".join(make()).strip()
        print(text, end="\n\n")
        write_into_docs(ROOT / "docs", f"metric-{name}", text)


if __name__ == "__main__":
    main()
