"""Writes front.pvd and its steps: a curved temperature front that travels over an arched plate.

    /usr/bin/python3 data/front/make.py
"""

from __future__ import annotations

import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path += [str(HERE.parent / "paper"), str(HERE.parents[1] / "tests" / "support")]

import numpy as np  # noqa: E402
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter  # noqa: E402

from measures import to_polydata, with_array  # noqa: E402
from shapes import grid  # noqa: E402

TIMES = np.linspace(0, 1, 9)


def temperature(points: np.ndarray, time: float) -> np.ndarray:
    x, y = points[:, 0], points[:, 1]
    ahead = x - 0.3 - 0.9 * time - 0.12 * np.sin(2 * np.pi * (y - time))
    return 600 - 300 * np.tanh(16 * ahead)


def main() -> None:
    points, cells = grid(lambda u, v: (1.5 * u, v, 0.15 * np.sin(np.pi * u)), (36, 24))
    entries = []
    for step, time in enumerate(TIMES):
        data = to_polydata(points.astype(np.float32), cells)
        with_array(data, "Temperature", temperature(points, time).astype(np.float32))
        data.GetPointData().SetActiveScalars("Temperature")
        writer = vtkXMLPolyDataWriter()
        writer.SetDataModeToBinary()  # Debian's ParaView cannot always read appended data.
        writer.SetInputData(data)
        writer.SetFileName(str(HERE / f"front_{step}.vtp"))
        if not writer.Write():
            raise SystemExit(f"cannot write {writer.GetFileName()}")
        entries.append(f'    <DataSet timestep="{time:g}" file="front_{step}.vtp"/>\n')
    (HERE / "front.pvd").write_text(
        '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n  <Collection>\n'
        + "".join(entries) + "  </Collection>\n</VTKFile>\n")


if __name__ == "__main__":
    main()
