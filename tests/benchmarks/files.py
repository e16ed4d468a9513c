"""The section on reading and writing a million triangles, beside the time to adapt them."""

from __future__ import annotations

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from vtkmodules.vtkIOLegacy import vtkPolyDataWriter

import shapes
from report import table, target
from surfaces import TORI
from timing import THREADS, best_seconds
from workbench import Bench

MESH = "torus1m"
FILES = {"STL, binary": "stl", "STL, text": "stl", "OBJ": "obj", "OBJ with vt and vn": "obj",
         "PLY, binary": "ply", "PLY, text": "ply", "OFF": "off", "Medit": "mesh",
         "Gmsh 2.2, text": "msh", "Gmsh 4.1, text": "msh", "Legacy VTK, binary": "vtk",
         "Legacy VTK, text": "vtk"}


def _seconds(job: Callable[[], Any]) -> float:
    def once() -> float:
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    return best_seconds(once(), once)


def _adapting() -> float:
    from surface_mmpde import adapt
    points, cells = shapes.torus(TORI[MESH])
    return _seconds(lambda: adapt(points, cells, number_of_threads=THREADS))


def _save(kind: str, path: Path) -> None:
    """Coordinates in text have all 17 digits, which is the slowest case."""
    from surface_mmpde.command import polydata, writing
    from surface_mmpde.formats import gmsh_reader, labels, mesh, ply
    points, cells = shapes.torus(TORI[MESH])
    data = mesh.Mesh.of(points, [mesh.Run(mesh.FACE, cells, {})])
    data.style = {"ply": ply.Style(text="text" in kind),
                  "gmsh": gmsh_reader.Style(4 if "4.1" in kind else 2)}
    if kind == "STL, text":
        data.cell_data[labels.SOLIDS] = np.arange(len(cells)) * 4 // len(cells)
    if kind == "OBJ with vt and vn":
        data.point_data = {"TCoords": points[:, :2].astype("f4"), "Normals": points.astype("f4")}
    if kind == "Legacy VTK, text":
        writer = vtkPolyDataWriter()
        writer.SetInputData(polydata.to_polydata(data))
        writer.SetFileName(str(path))
        writer.Write()
    else:
        writing.write(data, path, sys.exit)


def _measure(kind: str) -> list[float]:
    from surface_mmpde.command import reading, writing
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"torus.{FILES[kind]}")
        _save(kind, path)
        data = reading.read(path, sys.exit)
        return [path.stat().st_size / 1e6, _seconds(lambda: reading.read(path, sys.exit)),
                _seconds(lambda: writing.write(data, path.with_stem("again"), sys.exit))]


def section(bench: Bench) -> list[str]:
    bench.chosen([MESH])
    adapting, rows = bench.once("files-adapting", _adapting), []
    for kind in FILES:
        size, reading, writing = bench.once(f"files-{kind}", partial(_measure, kind))
        rows.append([kind, size, reading, writing, (reading + writing) / adapting])
    slowest = max(rows, key=lambda row: row[-1])
    return [*table(["Format", "MB", "Read, s", "Write, s", f"Over adapting ({adapting:.2f} s)"],
                   rows),
            target(f"reading and writing over adapting, highest on {slowest[0]}", slowest[-1],
                   at_most=1)]
