"""The surfaces that the benchmarks run on, each made when it is asked for."""

from __future__ import annotations

import tarfile
from functools import cache, partial
from pathlib import Path
from typing import Callable

import numpy as np
from paraview import simple
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkDataSet

import shapes
from measures import to_polydata

Maker = Callable[[], vtkDataSet]

CGAL_ARCHIVE = Path("/usr/share/doc/libcgal-dev/data.tar.gz")  # From libcgal-demo.
TORI = {"torus10k": (100, 50), "torus100k": (316, 158), "torus1m": (1000, 500),
        "torus10m": (3162, 1582)}


def torus(name: str) -> vtkDataSet:
    return to_polydata(*shapes.torus(TORI[name]))


def read_off(path: Path) -> tuple[np.ndarray, list[list[int]]]:
    rows = [row for row in (line.split("#")[0].split()
                            for line in path.read_text(errors="replace").splitlines()) if row]
    rows = rows[1:] if len(rows[0]) == 1 else [rows[0][1:], *rows[1:]]
    points, faces = int(rows[0][0]), int(rows[0][1])
    return (np.array([row[:3] for row in rows[1:1 + points]], float),
            [[int(word) for word in row[1:1 + int(row[0])]]
             for row in rows[1 + points:1 + points + faces]])


def write_off(path: Path, points: np.ndarray, cells: np.ndarray) -> None:
    with path.open("w") as file:
        file.write(f"OFF\n{len(points)} {len(cells)} 0\n")
        file.write("%.17g %.17g %.17g\n" * len(points) % tuple(points.ravel().tolist()))
        file.write("3 %d %d %d\n" * len(cells) % tuple(cells.ravel().tolist()))


def read(path: Path) -> vtkDataSet:
    """Reads a file as ParaView does. ParaView has no reader for OFF."""
    if path.suffix != ".off":
        return output(simple.OpenDataFile(str(path)))
    points, faces = read_off(path)
    if all(len(face) == 3 for face in faces):
        return to_polydata(points, np.array(faces).reshape(-1, 3))
    data, polygons = to_polydata(points, np.zeros((0, 3))), vtkCellArray()
    for face in faces:
        polygons.InsertNextCell(len(face), face)
    data.SetPolys(polygons)
    return data


def output(proxy: object) -> vtkDataSet:
    proxy.UpdatePipeline()
    return proxy.GetClientSideObject().GetOutputDataObject(0)


@cache
def cgal_meshes(folder: Path) -> dict[str, Maker]:
    """Every mesh of libcgal-demo, unpacked into `folder` on first use."""
    if not folder.exists():
        if not CGAL_ARCHIVE.exists():
            raise SystemExit(f"{CGAL_ARCHIVE} is missing: install Debian's libcgal-demo")
        unfinished = folder.with_suffix(".part")
        unfinished.mkdir(parents=True, exist_ok=True)
        with tarfile.open(CGAL_ARCHIVE) as archive:
            for member in archive:
                if member.isfile() and Path(member.name).parent.name == "meshes":
                    content = archive.extractfile(member).read()
                    (unfinished / Path(member.name).name).write_bytes(content)
        unfinished.rename(folder)
    return {path.name.removesuffix(".off"): partial(read, path)
            for path in sorted(folder.iterdir())}


def _contour(*values: float) -> object:
    return simple.Contour(simple.Wavelet(), ContourBy=["POINTS", "RTData"],
                          Isosurfaces=list(values), ComputeScalars=1)


def _sphere(resolution: int = 48) -> object:
    return simple.Sphere(ThetaResolution=resolution, PhiResolution=resolution)


def _cut(kind: str, source: object, shape: str = "Plane", **placement: object) -> object:
    cut = getattr(simple, kind)(source)
    setattr(cut, f"{kind}Type", shape)
    simple.SetProperties(getattr(cut, f"{kind}Type"), **placement)
    return cut


def _scattered(count: int) -> object:
    """Random points over a terrain."""
    x, y = np.random.default_rng(count).uniform(-1, 1, (2, count))
    producer = simple.TrivialProducer()
    cloud = to_polydata(np.c_[x, y, 0.2 * np.sin(3 * x) * np.cos(2 * y)], np.zeros((0, 3)))
    producer.GetClientSideObject().SetOutput(cloud)
    return producer


def _spline() -> object:
    spline = simple.SplineSource()
    spline.ParametricFunction.Points = [0, 0, 0, 1, 1, 0, 2, 0, 1, 3, 1, 1, 3, 3, 0]
    return spline


_OBLIQUE = {"Origin": [0.03, 0.02, 0.01], "Normal": [1, 0.6, 0.3]}
_PIPELINES: dict[str, Callable[[], object]] = {
    "Contour": lambda: _contour(157),
    "Contour-nested": lambda: _contour(110, 200, 240),
    "Contour-smoothed": lambda: simple.Smooth(_contour(157), NumberofIterations=200),
    "Contour-lines": lambda: simple.Contour(_cut("Slice", simple.Wavelet(), **_OBLIQUE),
                                            ContourBy=["POINTS", "RTData"],
                                            Isosurfaces=[120, 157, 220]),
    "Clip-sphere": lambda: _cut("Clip", _sphere(), **_OBLIQUE),
    "Clip-contour": lambda: _cut("Clip", _contour(157), **_OBLIQUE),
    "Clip-volume": lambda: simple.ExtractSurface(_cut("Clip", simple.Wavelet(), **_OBLIQUE)),
    "Clip-by-sphere": lambda: simple.ExtractSurface(
        _cut("Clip", simple.Wavelet(), "Sphere", Center=[1, 2, 3], Radius=9)),
    "Slice-volume": lambda: _cut("Slice", simple.Wavelet(), **_OBLIQUE),
    "Slice-by-sphere": lambda: _cut("Slice", simple.Wavelet(), "Sphere", Radius=8),
    "Slice-surface": lambda: _cut("Slice", _sphere(), **_OBLIQUE),
    "Decimate-contour": lambda: simple.Decimate(_contour(157), TargetReduction=0.7),
    "Decimate-sphere": lambda: simple.Decimate(_sphere(96), TargetReduction=0.8),
    "QuadricClustering": lambda: simple.QuadricClustering(_contour(157)),
    "Delaunay2D": lambda: simple.Delaunay2D(_scattered(3000)),
    "Delaunay2D-alpha": lambda: simple.Delaunay2D(_scattered(3000), Alpha=0.04),
    "Tube": lambda: simple.Tube(_spline(), Radius=0.15, NumberofSides=16),
    "Tube-coarse": lambda: simple.Tube(_spline(), Radius=0.15),
    "Ribbon": lambda: simple.Ribbon(_spline(), Width=0.1),
    "Threshold": lambda: simple.ExtractSurface(simple.Threshold(
        simple.Wavelet(), Scalars=["POINTS", "RTData"], LowerThreshold=170, UpperThreshold=300)),
    "Subdivide": lambda: simple.LoopSubdivision(simple.Triangulate(simple.Cone()),
                                                NumberofSubdivisions=4),
    "Extrusion": lambda: simple.LinearExtrusion(simple.Disk(CircumferentialResolution=32,
                                                            RadialResolution=4)),
    "Glyph": lambda: simple.Glyph(simple.Sphere(), GlyphType="Arrow", ScaleFactor=0.2),
    "Sphere": simple.Sphere,
    "Sphere-fine": lambda: _sphere(96),
    "Sphere-sector": lambda: simple.Sphere(ThetaResolution=32, PhiResolution=32, EndTheta=250,
                                           EndPhi=140),
    "Cone": simple.Cone,
    "Cone-fine": lambda: simple.Cone(Resolution=64),
    "Cylinder": simple.Cylinder,
    "Cylinder-fine": lambda: simple.Cylinder(Resolution=64),
    "Box": simple.Box,
    "Arrow": simple.Arrow,
    "Disk": lambda: simple.Disk(InnerRadius=0, CircumferentialResolution=48, RadialResolution=12),
    "Plane": lambda: simple.Plane(XResolution=40, YResolution=10),
    "Superquadric": lambda: simple.Superquadric(ThetaResolution=48, PhiResolution=48),
    "Superquadric-boxy": lambda: simple.Superquadric(ThetaResolution=48, PhiResolution=48,
                                                     ThetaRoundness=0.3, PhiRoundness=0.3,
                                                     Toroidal=0),
    "3DText": lambda: simple.a3DText(Text="Mesh 42"),
    "Line": lambda: simple.Line(Resolution=20),
    "Spline": _spline,
    "Outline": lambda: simple.Outline(simple.Wavelet()),
}


def paraview_surfaces() -> dict[str, Maker]:
    """What ParaView's own sources and filters make."""
    return {name: lambda make=make: output(make()) for name, make in _PIPELINES.items()}
