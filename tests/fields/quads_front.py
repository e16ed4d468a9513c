"""Makes docs/images/quads-front.png, and prints the errors that it shows.

After ./run build:  /usr/bin/python3 tests/fields/quads_front.py
"""

from __future__ import annotations

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / folder) for folder in ("tests/support", "tests/benchmarks", "data/paper")]

import numpy as np  # noqa: E402

import harness  # noqa: E402
import quad_meshes  # noqa: E402
from drawing import draw_meshes  # noqa: E402
from gallery import FRONT, seen  # noqa: E402
from measures import points_of, to_polydata, with_array  # noqa: E402
from problems import ANISOTROPIC, GRADIENT, PROBLEMS, on_sphere  # noqa: E402
from report import table, write_into_docs  # noqa: E402

FIELD = PROBLEMS["Wavy front"].field


def bilinear_error(points: np.ndarray, quads: np.ndarray) -> float:
    """The L2 error of the field's bilinear interpolant, by the midpoint rule on 6 by 6 parts."""
    s, t = (np.indices((6, 6)).reshape(2, -1) + 0.5) / 6
    weights = np.array([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t])
    places = on_sphere(np.einsum("js,kja->ksa", weights, points[quads]))
    errors = FIELD(places) - FIELD(points)[quads] @ weights
    return float(np.sqrt((errors**2).mean(axis=1) @ quad_meshes.areas(points, quads)))


def main() -> None:
    points, quads = quad_meshes.sphere(24)
    data = with_array(to_polydata(points, quads), "u", FIELD(points))
    meshes = {"Input": points}
    for title, metric in {"Field Gradient": GRADIENT,
                          "Field Hessian, Anisotropic": ANISOTROPIC}.items():
        result = harness.adapt(data, KeepPolygons=1, MetricArray=["POINTS", "u"], **metric)
        meshes[title] = on_sphere(points_of(result.data))
    errors = {title: bilinear_error(at, quads) for title, at in meshes.items()}
    draw_meshes([{f"{title}: error {errors[title]:.4f}": seen((at, quads), FRONT)
                  for title, at in meshes.items()}], [3.9],
                ROOT / "docs" / "images" / "quads-front.png")
    text = "\n".join(table(
        [f"{len(quads):,} quads", "L2 error", "Gain", "Least scaled Jacobian"],
        [[title, errors[title], f"{errors['Input'] / errors[title]:.1f}×",
          quad_meshes.least_sines(at, quads).min()] for title, at in meshes.items()])).strip()
    print(text)
    write_into_docs(ROOT / "docs", "quads-front", text)


if __name__ == "__main__":
    main()
