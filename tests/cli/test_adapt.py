"""The adapt and demo commands, started as ./run starts them."""

import os
import re
import signal
import subprocess
import tempfile
import unittest
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkPNGReader

import downstream
import harness
import measures
import shapes
from surface_mmpde.command import main
from surface_mmpde.command.reading import read
from surface_mmpde.command.writing import write

TOOLS = harness.ROOT / "tools"
PVPYTHON = TOOLS / "pvpython"
COMMAND = [PVPYTHON, "-m", "surface_mmpde"]


def uneven_sphere(level=4):
    points, cells = shapes.icosphere(level)
    points = points + [0, 0, 0.4]
    return points / np.linalg.norm(points, axis=1)[:, None], cells


class Commands(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="pièce (2) ")))
        self.input, self.output = self.folder / "ma sphère.VTP", self.folder / "résultat 1.VTP"
        self.points, self.cells = uneven_sphere()
        data = measures.to_polydata(self.points, self.cells)
        measures.with_array(data, "north pins", (self.points[:, 2] > 0.5).astype(np.int32))
        measures.with_array(data, "w", 2 + self.points[:, 0])
        write(data, self.input, self.fail)

    def adapt(self, *options, files=None):
        """In this process, which is quicker. Returns the exit status and all that was printed."""
        words = [*map(str, files or (self.input, self.output)), *map(str, options)]
        text = StringIO()
        with redirect_stdout(text), redirect_stderr(text):
            try:
                status = main(words)
            except SystemExit as stop:
                status = stop.code
        return status, text.getvalue()

    def moved(self, *options):
        status, text = self.adapt(*options)
        self.assertEqual(status, 0, text)
        return measures.points_of(read(self.output, self.fail))

    def test_the_main_job_prints_true_figures(self):
        simple.SaveData(str(self.input.with_suffix(".vtp")), DataMode="Appended",
                        proxy=harness.source(measures.to_polydata(self.points, self.cells)))
        self.input.with_suffix(".vtp").replace(self.input)
        done = subprocess.run([*COMMAND, self.input.name, self.output.name],
                              cwd=self.folder, capture_output=True, text=True,
                              env={**os.environ, "LC_ALL": "C"})
        self.assertEqual(done.returncode, 0, done.stderr)
        after = measures.points_of(read(self.output, self.fail))
        true = [measures.quality(points, self.cells)["Qeq_inverse"]
                for points in (self.points, after)]
        printed = re.search(r"QeqInverse .*size +(\S+) +(\S+)", done.stdout).groups()
        np.testing.assert_allclose(np.array(printed, float), true, rtol=1e-3)
        self.assertLess(true[1], 0.9 * true[0])
        self.assertRegex(done.stdout, r"Filter time: \d")
        self.assertIn("100%", done.stderr)

    def test_an_error_of_the_filter_fails_and_keeps_the_old_output(self):
        self.output.write_text("old")
        done = subprocess.run([*COMMAND, self.input, self.output, "--metric",
                               "formula", "--metric-formula", "1+radius"],
                              capture_output=True, text=True)
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stderr.splitlines()[-1], "^error: .*radius")
        self.assertEqual(self.output.read_text(), "old")
        self.assertEqual(len(os.listdir(self.folder)), 2)

    def test_an_interrupt_leaves_nothing(self):
        write(measures.to_polydata(*uneven_sphere(6)), self.input, self.fail)
        with subprocess.Popen([*COMMAND, self.input, self.output],
                              stderr=subprocess.PIPE, text=True) as process:
            next(line for line in process.stderr if line.startswith("Adapting"))
            process.send_signal(signal.SIGINT)
            self.assertIn(process.wait(), (130, -signal.SIGINT))
        self.assertEqual(os.listdir(self.folder), [self.input.name])

    def test_help_has_every_property(self):
        status, text = self.adapt("--help")
        self.assertEqual(status, 0)
        flags = {flag.replace("-", "") for flag in re.findall(r"(?m)^  --([\w-]+)", text)}
        names = simple.AdaptSurfaceMesh(Input=simple.Sphere()).ListProperties()
        self.assertEqual({name.lower() for name in names} - flags, {"input"})
        self.assertIn("Default: 0.002.", " ".join(text.split()))

    def test_numbers_and_spellings(self):
        np.testing.assert_array_equal(self.moved("--final-time", "0"), self.points)
        half = self.moved("--theta", "1/2", "--FinalTime", "0.01")
        np.testing.assert_array_equal(self.moved("--Theta=0.5", "--final_time", "1e-2"), half)
        self.assertGreater(measures.rms(self.moved("--final-time", "0.01") - half), 1e-4)

    def test_arrays(self):
        still = (self.moved("--pin-array", "north pins") == self.points).all(axis=1)
        self.assertTrue(still[self.points[:, 2] > 0.5].all())
        self.assertLess(still.mean(), 0.6)
        weighted = self.moved("--metric", "Point Array", "--metric-array", "w")
        self.assertGreater(weighted[:, 0].mean(), 0.03)

    def test_remeshing_and_its_figures(self):
        status, text = self.adapt("--connectivity", "remesh", "--element-count", "3e3",
                                  "--keep-volume")
        self.assertEqual(status, 0, text)
        points, cells = measures.from_polydata(read(self.output, self.fail))
        self.assertAlmostEqual(len(cells), 3000, delta=300)
        self.assertRegex(text, rf"Cells +{len(self.cells)} +{len(cells)}\n")
        self.assertAlmostEqual(float(re.search(r"MinAngle .* (\S+)", text)[1]),
                               downstream.smallest_angles(points, cells).min(), delta=0.1)
        self.assertRegex(text, r"Crossings .* 0 +0\n")
        self.assertRegex(text, r"Volume: +[-+]0.000%")

    def test_the_report_advises_remeshing(self):
        write(measures.to_polydata(self.points * [1, 1, 6], self.cells), self.input, self.fail)
        self.assertRegex(self.adapt("--final-time", 0)[1], "Advice: +Connectivity = Remesh")
        self.assertNotIn("Advice", self.adapt("--connectivity", "remesh")[1])

    def test_totals(self):
        data = measures.to_polydata(self.points, self.cells)
        for name in "watts", "mass":
            measures.with_array(data, name, 2 + self.points[self.cells[:, 0], 2], "Cell")
        write(data, self.input, self.fail)
        self.moved("--total-arrays", "watts,mass")
        for name in "watts", "mass":
            before, after = (vtk_to_numpy(mesh.GetCellData().GetArray(name)).sum()
                             for mesh in (data, read(self.output, self.fail)))
            self.assertAlmostEqual(after / before, 1)

    def test_a_formula_may_begin_with_a_dash(self):
        self.assertLess(self.moved("--metric", "formula", "--metric-formula", "-x+2")[:, 0].mean(),
                        -0.03)

    def test_a_shape(self):
        points = self.moved("--metric", "implicit-function", "--width", "0.5", "--metric-function",
                            "sphere center=0,1,0 radius=0.1", "--shape-tolerance", "0.02")
        self.assertGreater(points[:, 1].mean(), 0.05)

    def test_shapes_mean_what_they_do_in_paraview(self):
        data = measures.to_polydata(self.points * [1, 3, 2] + 0.5, self.cells)
        write(data, self.input, self.fail)
        for kind, properties in (
                ("Plane", dict(Normal=[1, 1, 0], Offset=[0.2])), ("Sphere", {}), ("Box", {}),
                ("Box", dict(Position=[0, -0.3, 0], Rotation=[10, 20, 30], Length=[2, 1, 0.5])),
                ("Cylinder", dict(Axis=[1, 0, 1]))):
            proxy = simple.AdaptSurfaceMesh(Input=harness.source(data), Metric="Implicit Function",
                                            MetricFunction=kind, FinalTime=0)
            for name, values in properties.items():
                setattr(proxy.MetricFunction, name, values)
            text = " ".join(f"{name}={','.join(map(str, values))}"
                            for name, values in properties.items())
            self.moved("--metric", "implicit-function", "--metric-function", f"{kind} {text}",
                       "--final-time", 0)
            ours = read(self.output, self.fail).GetPointData().GetArray("MeshMetric")
            theirs = harness.update(proxy).array("Point", "MeshMetric")
            np.testing.assert_allclose(vtk_to_numpy(ours), theirs, rtol=1e-6)

    def test_a_reference_surface(self):
        fine, cells = shapes.icosphere(5)
        write(measures.to_polydata(1.02 * fine, cells), self.folder / "fine.vtk", self.fail)
        points = self.moved("--surface", "reference", "--reference-surface",
                            self.folder / "fine.vtk")
        np.testing.assert_allclose(np.linalg.norm(points, axis=1), 1.02, atol=1e-3)

    def test_volumes(self):
        files = self.folder / "box.vtu", self.output
        simple.SaveData(str(files[0]), simple.Tetrahedralize(Input=simple.Wavelet()),
                        DataMode="Binary")
        status, text = self.adapt(files=files)
        self.assertEqual(status, 1)
        self.assertIn("--extract-surface", text)
        self.assertEqual(self.adapt("--extract-surface", files=files)[0], 0)

    def test_time_steps(self):
        write(measures.to_polydata(2 * self.points, self.cells), self.folder / "b.vtp", self.fail)
        write(measures.to_polydata(self.points, self.cells), self.folder / "a.vtp", self.fail)
        self.input = self.folder / "series.PVD"
        self.input.write_text('<VTKFile type="Collection" version="0.1"><Collection>'
                              '<DataSet timestep="0" file="a.vtp"/>'
                              '<DataSet timestep="5" file="b.vtp"/></Collection></VTKFile>')
        np.testing.assert_array_equal(self.moved("--time", 5, "--final-time", 0), 2 * self.points)
        self.assertIn("has 2 time steps", self.adapt("--final-time", 0)[1])
        self.assertIn("outside its time steps", self.adapt("--time", 6)[1])

    def test_mistakes_are_named(self):
        for options, cause in {
            "--thetta 1": "--thetta",
            "--theta 0,5": "'0,5' is not a number",
            "--theta nan": "'nan' is not a number",
            "--p 1": r"\bP\b",
            "--metric smooth": "'smooth' is not one of uniform, curvature",
            "--pin-array absent": "no array 'absent'; its arrays are: north pins, w",
            "--metric implicit-function --metric-function cone": "'cone' is not one of",
            "--metric-array w": "--metric-array has no effect .*--metric point-array",
            "--edge-length 1": "--edge-length has no effect without --connectivity remesh",
            "--edge-length 1 --element-count 9": "not both",
            "--total-arrays absent": "no array 'absent'",
            "--surface reference --reference-surface absent.stl": "absent.stl': No such file",
        }.items():
            with self.subTest(options):
                status, text = self.adapt(*options.split())
                self.assertNotEqual(status, 0)
                self.assertRegex(text, f"error: .*{cause}")
                self.assertFalse(self.output.exists())

    def test_demo(self):
        subprocess.run([TOOLS / "with-display", PVPYTHON, TOOLS / "demo.py", self.folder],
                       check=True)
        before, after = (measures.from_polydata(read(self.folder / name, self.fail))
                         for name in ("before.vtp", "after.vtp"))
        self.assertLess(measures.energy(*after), 0.7 * measures.energy(*before))
        before, after = (downstream.smallest_angles(*measures.from_polydata(
            read(self.folder / f"part-{name}.vtp", self.fail))) for name in ("before", "after"))
        self.assertLess(np.median(before), 15)
        self.assertGreater(after.min(), 20)
        for name in "before-after.png", "part-before-after.png":
            self.assert_slivers_only_on_the_left(name)

    def assert_slivers_only_on_the_left(self, name):
        picture = vtkPNGReader()
        picture.SetFileName(str(self.folder / name))
        picture.Update()
        width, height, _ = picture.GetOutput().GetDimensions()
        pixels = vtk_to_numpy(picture.GetOutput().GetPointData().GetScalars()).astype(int)
        slivers = (pixels[:, 0] > pixels[:, 1] + 70).reshape(height, width)
        left, right = (half.sum() for half in np.array_split(slivers, 2, axis=1))
        self.assertGreater(left, 1000 + 5 * right)


if __name__ == "__main__":
    harness.main()
