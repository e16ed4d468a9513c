"""Meshes that follow data: the error that each metric removes, and awkward fields."""

import unittest

import numpy as np
from paraview import simple

import harness
import shapes
from measures import new_folds, quality, rms, size_and_shape, to_polydata, with_array
from problems import ANISOTROPIC, GRADIENT, HESSIAN, PROBLEMS, SHAPES, sheet

FIELD_METRICS = GRADIENT, HESSIAN, ANISOTROPIC


def follow(mesh, values, where="Point", **properties):
    return harness.adapt(with_array(to_polydata(*mesh), "u", values, where),
                         MetricArray=[f"{where.upper()}S", "u"], **properties)


class InterpolationError(unittest.TestCase):
    def assert_gain(self, name, least, **properties):
        problem = PROBLEMS[name]
        mesh = problem.adapt(**properties).mesh
        self.assertEqual(new_folds(problem.mesh[0], *mesh), 0)
        self.assertGreater(problem.gain(mesh), least, (name, properties))

    def test_falls_with_each_metric(self):
        for name, gains in {"Wavy front": (3, 2.5, 6), "Narrow peak": (3.3, 3.5, 2.5),
                            "Crossing fronts": (3.2, 2.7, 6), "Boundary layer": (7, 6, 10)}.items():
            for metric, least in zip(FIELD_METRICS, gains):
                self.assert_gain(name, least, **metric)

    def test_falls_tenfold_at_a_high_concentration(self):
        for name in "Wavy front", "Crossing fronts":
            self.assert_gain(name, 10, Concentration=8, MetricSmoothing=1, **ANISOTROPIC)

    def test_a_reference_gives_the_gain_and_resampling_does_not(self):
        problem = PROBLEMS["Crossing fronts"]
        own, fine = (problem.adapt(reference, **ANISOTROPIC) for reference in (False, True))
        self.assertLess(problem.gain(own.mesh, own.array("Point", "u")), 1.1)
        self.assertGreater(problem.gain(fine.mesh, fine.array("Point", "u")), 4)

    def test_falls_on_a_curve(self):
        def front(x):
            return np.tanh(6 * (x - 3))

        def error(x):
            between = np.linspace(0, 2 * np.pi, 5000)
            return np.std(np.interp(between, x, front(x)) - front(between))

        curve = shapes.curve(lambda t: (t, 0 * t), 120, closed=False)
        even = error(np.linspace(0, 2 * np.pi, 121))
        for metric in FIELD_METRICS:
            moved = follow(curve, front(curve[0][:, 0]), **metric).points
            self.assertLess(error(moved[:, 0]), even / 4, metric)


class AwkwardFields(unittest.TestCase):
    mesh = sheet(30)
    x, y = mesh[0][:, 0], mesh[0][:, 1]
    front = np.tanh(20 * (x - 0.5))

    @classmethod
    def setUpClass(cls):
        cls.uniform = harness.adapt(to_polydata(*cls.mesh)).points

    def assert_near(self, points, expected, share):
        self.assertLess(rms(points - expected), share * rms(expected - self.mesh[0]))

    def test_linear_fields_and_noise_leave_the_uniform_mesh(self):
        noise = np.random.default_rng(1).normal(size=len(self.x))
        for metric in FIELD_METRICS:
            linear = (1000 + self.x - 2 * self.y).astype(np.float32)
            self.assert_near(follow(self.mesh, linear, **metric).points, self.uniform, 1e-9)
            self.assert_near(follow(self.mesh, noise, **metric).points, self.uniform, 0.15)

    def test_a_linear_cell_array_on_a_smoothly_distorted_mesh_does_no_harm(self):
        mesh = self.uniform, self.mesh[1]
        linear = self.uniform[mesh[1]].mean(axis=1) @ [1, 2, 0]
        for metric in FIELD_METRICS:
            moved = follow(mesh, linear, "Cell", **metric).points
            self.assertLess(rms(moved - self.uniform), 0.3 / 30, metric)

    def test_a_jump_gathers_vertices_and_harms_no_triangle(self):
        for metric in FIELD_METRICS:
            points, cells = follow(self.mesh, (self.x > 0.5).astype(np.uint8), **metric).mesh
            self.assertEqual(new_folds(self.mesh[0], points, cells), 0)
            self.assertGreater(np.mean(np.abs(points[:, 0] - 0.5) < 0.1), 0.3)
            self.assertLess(quality(points, cells)["Qali"], 6)

    def test_type_units_and_location_of_the_values_do_not_matter(self):
        expected = follow(self.mesh, self.front, **GRADIENT).points
        for values in (300 - 1e-3 * self.front, (30000 * self.front).astype(np.int16),
                       np.outer(self.front, [1, -2, 2])):
            self.assert_near(follow(self.mesh, values, **GRADIENT).points, expected, 0.01)
        on_cells = follow(self.mesh, self.front[self.mesh[1]].mean(axis=1), "Cell", **GRADIENT)
        self.assert_near(on_cells.points, expected, 0.2)

    def test_masked_values_give_the_background_and_one_warning(self):
        result = follow(self.mesh, np.where(self.y > 0.5, np.nan, self.front), **HESSIAN)
        self.assertEqual(result.messages.count("NaN"), 1)
        weights, y = result.array("Point", "MeshMetric"), result.points[:, 1]
        np.testing.assert_allclose(weights[y > 0.55], 1)
        self.assertGreater(weights[y < 0.4].max(), 4)


class Geometry(unittest.TestCase):
    def test_anisotropic_curvature_brings_the_mesh_nearer_to_the_true_surface(self):
        for name, least in ("Ellipsoid", 3), ("Oval tube", 1.7):
            shape = SHAPES[name]
            uniform = shape.error(shape.adapt().mesh)
            stretched = shape.adapt(Metric="Curvature", Anisotropic=1)
            self.assertGreater(uniform / shape.error(stretched.mesh), least, name)

    def test_no_floor_does_not_crumple_a_tube(self):
        tube = SHAPES["Oval tube"]
        result = tube.adapt(Metric="Curvature", Anisotropic=1, CurvatureFloor=0, ShapeTolerance=1)
        self.assertLess(tube.error(result.mesh), tube.error(tube.mesh))

    def test_estimated_curvature_does_so_too_on_a_smooth_fit(self):
        for name, shape in SHAPES.items():
            uniform, stretched = (
                harness.adapt(to_polydata(*shape.mesh), Surface="Smooth Fit", Features="Ignore",
                              ShapeTolerance=0.02, Metric=metric, Anisotropic=1).mesh
                for metric in ("Uniform", "Curvature"))
            self.assertGreater(shape.error(uniform) / shape.error(stretched), 1.5, name)

    def test_keep_sizes_keeps_a_grading_that_uniform_removes(self):
        mesh = shapes.grid(lambda u, v: (10**u * np.cos(2 * v), 10**u * np.sin(2 * v), 0 * u),
                           (24, 24))

        def grading(points):
            sizes = size_and_shape(points, mesh[1])[0]
            return sizes[-200:].mean() / sizes[:200].mean()

        kept, even = (harness.adapt(to_polydata(*mesh), Metric=metric).mesh
                      for metric in ("Keep Sizes", "Uniform"))
        self.assertAlmostEqual(grading(kept[0]) / grading(mesh[0]), 1, delta=0.25)
        self.assertLess(grading(even[0]), grading(mesh[0]) / 5)
        self.assertLess(quality(*kept)["Qali_mean"], quality(*mesh)["Qali_mean"] - 0.1)

    def test_vertices_gather_at_each_implicit_function_and_follow_it(self):
        def ring(at):
            return np.hypot(at[:, 0] - 0.5, at[:, 1] - 0.5) - 0.3

        adapted = simple.AdaptSurfaceMesh(Input=harness.source(to_polydata(*sheet(40))),
                                          Metric="Implicit Function", Width=0.05, Concentration=3)
        for kind, settings, distance in [
            ("Plane", {"Origin": [0.3, 0, 0], "Normal": [2, 0, 0]}, lambda at: at[:, 0] - 0.3),
            ("Plane", {"Origin": [0.7, 0, 0]}, lambda at: at[:, 0] - 0.7),
            ("Sphere", {"Center": [0.5, 0.5, 0], "Radius": 0.3}, ring),
            ("Cylinder", {"Center": [0.5, 0.5, 9], "Axis": [0, 0, 1], "Radius": 0.3}, ring),
            ("Box", {"Position": [0.25, 0.25, -1], "Length": [0.5, 0.5, 2]},
             lambda at: np.abs(at[:, :2] - 0.5).max(axis=1) - 0.25),
        ]:
            adapted.MetricFunction = kind
            simple.SetProperties(adapted.MetricFunction, **settings)
            before, after = (np.mean(np.abs(distance(points)) < 0.05)
                             for points in (sheet(40)[0], harness.update(adapted).points))
            self.assertGreater(after, 1.7 * before, kind)


class TravellingFront(unittest.TestCase):
    def test_each_step_follows_the_front_whatever_the_order(self):
        reader = simple.OpenDataFile(str(harness.ROOT / "data" / "front" / "front.pvd"))
        adapted = simple.AdaptSurfaceMesh(Input=reader, MetricArray=["POINTS", "Temperature"],
                                          **ANISOTROPIC)
        times = list(reader.TimestepValues)
        forward = [harness.update(adapted, time) for time in times]
        centres = []
        for result in forward:
            np.testing.assert_array_equal(result.mesh[1], forward[0].mesh[1])
            in_front = np.abs(result.array("Point", "Temperature") - 600) < 280
            self.assertGreater(in_front.mean(), 0.28)  # Of the input's points, 0.14 are.
            centres.append(result.points[in_front, 0].mean())
        np.testing.assert_allclose(centres, 0.3 + 0.9 * np.array(times), atol=0.04)
        for step in 8, 2, 7, 0, 4:
            np.testing.assert_array_equal(harness.update(adapted, times[step]).points,
                                          forward[step].points)


if __name__ == "__main__":
    harness.main()
