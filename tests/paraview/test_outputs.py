"""The arrays that the filter adds, and what its result does and does not depend on."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from paraview import simple
from surface_mmpde import vtkAdaptSurfaceMesh

import harness
import shapes
from harness import adapt, source
from measures import (energy, points_of, quality, rms, shape_error, size_and_shape, to_polydata,
                      with_array)
from samples import GATHER, square, strings_of

POINTS, CELLS = square()


def plain():
    return to_polydata(POINTS, CELLS)


def metric_of(data, **properties):
    return adapt(data, FinalTime=0, **properties).array("Point", "MeshMetric")


class Outputs(unittest.TestCase):
    def test_arrays_agree_with_independent_measures(self):
        points, cells = shapes.sine_surface(16)
        data = with_array(to_polydata(points, cells), "step", np.array([7]), "Field")
        result = adapt(data, ShapeTolerance=0.02)
        size, shape = size_and_shape(result.points, cells)
        assert_array_equal(result.mesh[1], cells)
        assert_allclose(result.array("Cell", "Equidistribution"), size / size.mean())
        assert_allclose(result.array("Cell", "Alignment"), shape)
        assert_array_equal(result.array("Point", "MeshDisplacement"), result.points - points)
        assert_array_equal(np.bincount(result.array("Point", "VertexKind")), [15 * 15, 4 * 15, 4])
        for prefix, at, row in ("Initial", points, 0), ("", result.points, -1):
            figures, size = quality(at, cells), size_and_shape(at, cells)[0]
            assert_allclose([result.figure(prefix + key) for key in ("Qeq", "QeqInverse", "Qali")],
                            [figures[name] for name in ("Qeq", "Qeq_inverse", "Qali")])
            assert_allclose([result.array("Row", name)[row] for name in ("Qeq", "Qali", "MinSize")],
                            [figures["Qeq"], figures["Qali"], size.min()])
        assert_allclose(result.array("Row", "Energy")[0], energy(points, cells))
        self.assertTrue(0 < result.figure("ShapeError"))
        assert_allclose(result.figure("ShapeError"), shape_error(points, result.points, cells),
                        rtol=0.1)
        self.assertEqual((result.status, result.figure("step")), ("Converged", 7))
        self.assertIn(f"Qali {result.figure('InitialQali'):.3g} to {result.figure('Qali'):.3g}",
                      strings_of(result.data, "Adaptation", "Field")[0])
        self.assertEqual(data.GetFieldData().GetNumberOfArrays(), 1)

    def test_final_time(self):
        measured, short = adapt(plain(), FinalTime=0), adapt(plain(), FinalTime=1e-5)
        assert_array_equal(measured.points, POINTS)
        assert_array_equal(measured.array("Row", "Time"), [0])
        assert_allclose(short.array("Row", "Time")[[0, -1]], [0, 1e-5])
        self.assertEqual(short.status, "Reached final time")

    def test_metric_arrays_are_used_as_given(self):
        weight = 1 + POINTS[:, 0]
        six = weight[:, None] * [4, 5, 6, 1, 2, 3]
        data = with_array(with_array(plain(), "w", weight), "six", six)
        with_array(data, "nine", six[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]])
        for name, meaning, expected in [("w", "Weight", weight), ("w", "Edge Length", weight**-2),
                                        ("six", "Weight", six), ("nine", "Weight", six)]:
            assert_allclose(metric_of(data, Metric="Point Array", MetricArray=["POINTS", name],
                                      ArrayMeaning=meaning), expected)

    def test_cell_arrays_are_averaged_to_points(self):
        values = np.arange(len(CELLS), dtype=np.int16) + 1
        mean = np.bincount(CELLS.ravel(), np.repeat(values, 3)) / np.bincount(CELLS.ravel())
        data = with_array(plain(), "u", values, "Cell")
        for where in "CELLS", "POINTS":
            assert_allclose(metric_of(data, Metric="Point Array", MetricArray=[where, "u"]), mean)

    def test_formulas_read_like_the_calculators(self):
        x, y = POINTS[:, 0], POINTS[:, 1]
        for formula, expected in [("2 + sin(pi*x) * 1e-1", 2 + np.sin(np.pi * x) / 10),
                                  ("1+coordsX+2coordsY", 1 + x + 2 * y),
                                  ("1+mag(coords)+dot(coords,jHat)", 1 + np.hypot(x, y) + y),
                                  ("if(x>=0.5, 2, ln(2+y))", np.where(x >= 0.5, 2, np.log(2 + y)))]:
            assert_allclose(metric_of(plain(), Metric="Formula", MetricFormula=formula), expected)

    def test_widgets_gather_by_true_distance(self):
        points, cells = square(40)
        x, y = (points[:, :2] - 0.5).T
        turned = np.abs([x + y, y - x]) / np.sqrt(2) - [[0.3], [0.15]]
        box = np.linalg.norm(np.maximum(turned, 0), axis=0) + np.minimum(turned.max(axis=0), 0)
        corner = 0.5 - np.array([0.15, 0.45]) / np.sqrt(2)
        cases = [
            ("Plane", dict(Origin=[0.5, 0.5, 0], Normal=[0, 1, 0], Offset=0.2), y - 0.2),
            ("Plane", dict(Origin=[0.5, 0.5, 0], Normal=[30, 40, 0]), 0.6 * x + 0.8 * y),
            ("Sphere", dict(Center=[0.5, 0.5, 0.1], Radius=0.3), np.sqrt(x*x + y*y + 0.01) - 0.3),
            ("Cylinder", dict(Center=[0.5, 0.5, 7], Axis=[0, 0, 2], Radius=0.3),
             np.hypot(x, y) - 0.3),
            ("Box", dict(Position=[*corner, -4], Rotation=[0, 0, 45], Length=[0.6, 0.3, 8]), box),
            ("Box", dict(Position=[*corner, 0], Rotation=[0, 0, 45], Length=[0.6, 0.3, 0]), box)]
        for shape, settings, distance in cases:
            with self.subTest(shape=shape, settings=settings):
                proxy = simple.AdaptSurfaceMesh(Input=source(to_polydata(points, cells)),
                                                Metric="Implicit Function", Width=0.05, FinalTime=0)
                proxy.MetricFunction = shape
                simple.SetProperties(proxy.MetricFunction, **settings)
                weight = harness.update(proxy).array("Point", "MeshMetric")
                weight = weight / weight.min()
                self.assertLess(np.diff(weight[np.argsort(np.abs(distance))]).max(), 1e-9)
                self.assertGreater(weight[np.abs(distance) < 0.02].min(), 2)
                self.assertLess(weight[np.abs(distance) > 0.15].max(), 1.1)

    def test_threads_do_not_change_the_result(self):
        points, cells = shapes.sine_surface(50)
        data = with_array(to_polydata(points, cells), "u", points[:, 2])
        one, two = (adapt(data, NumberOfThreads=count, Surface="Formula", FinalTime=1e-4,
                          SurfaceFormula="z-sin(x+y)", **GATHER) for count in (1, 2))
        self.assertGreater(rms(one.points - points), 0.01)
        assert_array_equal(one.points, two.points)
        assert_array_equal(one.array("Point", "u"), two.array("Point", "u"))

    def travelling_front(self, points, cells):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        files = [str(Path(folder.name) / f"front{step}.vtp") for step in range(3)]
        for step, name in enumerate(files):
            front = np.tanh(8 * (points[:, 0] - 0.25 * (step + 1)))
            simple.SaveData(name, source(with_array(to_polydata(points, cells), "u", front)),
                            DataMode="Binary")
        return simple.OpenDataFile(files)

    def follows_the_front_in_any_order(self, **inputs):
        proxy = simple.AdaptSurfaceMesh(Metric="Field Gradient", MetricArray=["POINTS", "u"],
                                        **inputs)
        forward = [harness.update(proxy, step).points for step in (0, 1, 2)]
        self.assertGreater(forward[2][:, 0].mean() - forward[0][:, 0].mean(), 0.03)
        for step in 0, 2, 1:
            assert_array_equal(harness.update(proxy, step).points, forward[step])

    def test_time_steps_of_the_input(self):
        self.follows_the_front_in_any_order(Input=self.travelling_front(POINTS, CELLS))

    def test_time_steps_of_the_reference_alone(self):
        self.follows_the_front_in_any_order(Input=source(plain()), Surface="Reference",
                                            ReferenceSurface=self.travelling_front(*square(20)))

    def test_a_second_run_replaces_the_first_ones_arrays(self):
        first = adapt(plain(), **GATHER)
        second = adapt(first.data)
        self.assertEqual(second.data.GetPointData().GetNumberOfArrays(), 3)
        assert_array_equal(second.array("Point", "MeshDisplacement"), second.points - first.points)

    def test_plain_vtk_gives_the_same(self):
        algorithm = vtkAdaptSurfaceMesh()
        algorithm.SetInputData(plain())
        algorithm.SetMetric(vtkAdaptSurfaceMesh.METRIC_FORMULA)
        algorithm.SetMetricFormula(GATHER["MetricFormula"])
        algorithm.Update()
        assert_array_equal(points_of(algorithm.GetOutput()), adapt(plain(), **GATHER).points)


harness.main()
