"""Makes the paper's examples, runs them through the plugin and draws the gallery.

After ./run build:  tools/with-display /usr/bin/python3 data/paper/gallery.py

The starting meshes go to data/paper, the pictures to docs/images, and a ParaView state for each
run to build/paper.
"""

from __future__ import annotations

import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
sys.path.append(str(ROOT / "tests" / "support"))

import numpy as np  # noqa: E402
from paraview import simple  # noqa: E402
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter  # noqa: E402

import harness  # noqa: E402
from drawing import TOWARDS, draw_histories, draw_meshes  # noqa: E402
from examples import CURVES, EXAMPLES, Example  # noqa: E402
from measures import diagonal  # noqa: E402

IMAGES, STATES = ROOT / "docs" / "images", ROOT / "build" / "paper"
# Each picture's examples, with the height of their rows in inches.
PICTURES = {
    "curves": {"circle": 2.2, "ellipse": 0.7, "sine-curve": 2.8, "lemniscate-60": 1.6,
               "lemniscate-120": 1.6},
    "surfaces": {"torus": 3, "cylinder": 4.2, "sine-surface": 3},
    "ellipsoids": {"sphere": 2.8, "ellipsoid-1280": 4.3, "ellipsoid-5120": 4.3},
}


def write_mesh(example: Example, path: Path) -> None:
    writer = vtkXMLPolyDataWriter()
    writer.SetDataModeToBinary()  # Debian's ParaView cannot always read appended data.
    writer.SetInputData(example.polydata())
    writer.SetFileName(str(path))
    if not writer.Write():
        raise SystemExit(f"cannot write {path}")


def write_state(name: str, metric: str) -> None:
    """The reader, the filter and a view of its result."""
    for proxy in reversed(simple.GetSources().values()):
        simple.Delete(proxy)
    view = simple.GetActiveViewOrCreate("RenderView")
    reader = simple.XMLPolyDataReader(registrationName=name, FileName=str(HERE / f"{name}.vtp"))
    adapted = simple.AdaptSurfaceMesh(Input=reader, **EXAMPLES[name].properties(metric))
    if name in CURVES:
        simple.Show(adapted, view)
        simple.Show(simple.ConvertToPointCloud(adapted, CellGenerationMode="Vertex cells"), view,
                    PointSize=7, RenderPointsAsSpheres=1)
    else:
        simple.Show(adapted, view, Representation="Surface With Edges")
    points = EXAMPLES[name].points
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    away = 1.8 * diagonal(points) * np.array((0, 0, 1) if name in CURVES else TOWARDS)
    view.CameraFocalPoint = view.CenterOfRotation = list(middle)
    view.CameraPosition = list(middle + away)
    view.CameraViewUp = (0, 1, 0) if name in CURVES else (0, 0, 1)
    simple.SetActiveSource(adapted)
    simple.SaveState(str(STATES / f"{name}-{metric.lower()}.pvsm"))


def history(example: Example, metric: str) -> dict[str, np.ndarray]:
    """A run for each time, since the steps of one run are chosen for the accuracy of its end."""
    times = np.r_[0, np.logspace(-10, 0, 31)]
    runs = [harness.adapt(example.polydata(), FinalTime=time, **example.properties(metric))
            for time in times.tolist()]
    return {"Time": times, **{column: np.array([run.array("Row", column)[-1] for run in runs])
                              for column in ("Energy", "MinSize")}}


def main() -> None:
    for folder in (IMAGES, STATES):
        folder.mkdir(parents=True, exist_ok=True)
    panels, histories = {}, {}
    for name, example in EXAMPLES.items():
        write_mesh(example, HERE / f"{name}.vtp")
        panels[name] = {f"{name}: start": (example.points, example.cells)}
        for metric in example.metrics:
            result = harness.adapt(example.polydata(), **example.properties(metric))
            panels[name][metric] = result.mesh
            if name.startswith("sine"):
                histories[f"{name}: {metric}"] = history(example, metric)
            write_state(name, metric)
            print(f"{name}, {metric}: {result.status}")
    for picture, heights in PICTURES.items():
        draw_meshes([panels[name] for name in heights], list(heights.values()),
                    IMAGES / f"paper-{picture}.png")
    draw_histories(histories, IMAGES / "paper-histories.png")


if __name__ == "__main__":
    main()
