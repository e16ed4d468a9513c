"""The paper's examples give its figures, follow its equation, and stay valid where it does not."""

import unittest
from dataclasses import replace

import numpy as np
from paraview import simple

import harness
import measures
import reference
import shapes
from examples import (CURVATURE, ELLIPSOID_CURVATURE, EXAMPLES, SURFACES, TIP_SEEKING, TIPS,
                      UNIFORM, Example)

# The most for (QeqInverse, Qali). Where the paper's figure is lower, the docs say so.
LIMITS = {
    "circle": {UNIFORM: (1.00001, 1), CURVATURE: (1.00001, 1)},
    "ellipse": {UNIFORM: (1.07, 1), CURVATURE: (1.04, 1)},
    "sine-curve": {UNIFORM: (1.035, 1), CURVATURE: (1.0075, 1)},
    "lemniscate-60": {UNIFORM: (1.0026, 1), CURVATURE: (1.0011, 1)},
    "lemniscate-120": {UNIFORM: (1.0022, 1), CURVATURE: (1.0019, 1)},
    "torus": {UNIFORM: (1.67, 1.23)},
    "cylinder": {UNIFORM: (1.0549, 1.1923), CURVATURE: (1.0549, 1.1923)},
    "sine-surface": {UNIFORM: (1.18, 1.12), CURVATURE: (2.32, 1.31)},
}


def run(example, metric=UNIFORM, **properties):
    return harness.adapt(example.polydata(), **{**example.properties(metric), **properties})


def curvature(example, points):
    """The size of the mean curvature, as the divergence of the unit normal."""
    if example.formula == EXAMPLES["lemniscate-60"].formula:  # No normal at the crossing.
        return 0.75 * np.linalg.norm(points, axis=1)
    step = 1e-5
    divergence = sum((reference.unit_normals(example.formula, points + step * axis)
                      - reference.unit_normals(example.formula, points - step * axis)) @ axis
                     for axis in np.eye(3)) / (2 * step)
    return np.abs(divergence) / (example.cells.shape[1] - 1)


def weight(example, metric, points):
    if metric == TIPS:
        return reference.evaluate(TIP_SEEKING, points)
    if metric == UNIFORM:
        return np.ones(len(points))
    typical = np.average(curvature(example, example.points)[example.cells].mean(axis=1),
                         weights=measures.size_and_shape(example.points, example.cells)[0])
    return np.hypot(curvature(example, points), 0.3 * typical)


class ValidMesh(unittest.TestCase):
    def assert_valid(self, example, result):
        points, cells = result.mesh
        np.testing.assert_array_equal(cells, example.cells)
        np.testing.assert_array_equal(points[example.pinned], example.points[example.pinned])
        steepness = np.linalg.norm(reference.slope(example.formula, points), axis=1)
        off = np.abs(reference.evaluate(example.formula, points)) / np.maximum(steepness, 1e-6)
        self.assertLess(off.max(), 1e-9 * measures.diagonal(points))
        if cells.shape[1] == 3:
            self.assertEqual(measures.new_folds(example.points, points, cells), 0)
        else:  # Even segments turn by over 90 degrees at the ellipse's tips, but never back.
            ways = points[cells[:, 1]] - points[cells[:, 0]]
            ways /= np.linalg.norm(ways, axis=1)[:, None]
            self.assertGreater((ways[1:] * ways[:-1]).sum(axis=1).min(), -0.8)
        size, shape = measures.size_and_shape(points, cells)
        self.assertGreater(size.min(), 1e-6 * size.mean())
        self.assertLess(shape.max(), 1e3)


class PublishedFigures(ValidMesh):
    def test_the_papers_own_meshes_give_its_figures(self):
        for name in ("sphere", "ellipsoid-1280"):
            with self.subTest(name):
                printed, result = EXAMPLES[name].printed[UNIFORM], run(EXAMPLES[name])
                before = [result.figure("InitialQeqInverse"), result.figure("InitialQali")]
                after = [result.figure("QeqInverse"), result.figure("Qali")]
                np.testing.assert_allclose(before, [printed.qeq[0], printed.qali[0]], atol=1e-6)
                np.testing.assert_allclose(after, [printed.qeq[1], printed.qali[1]], atol=2.5e-3)

    def test_every_example_ends_valid_and_reports_true_figures(self):
        for name, example in EXAMPLES.items():
            for metric in example.metrics:
                with self.subTest(name, metric=metric):
                    result = run(example, metric)
                    self.assert_valid(example, result)
                    self.assertNotEqual(result.status, "Stalled")
                    got = measures.quality(*result.mesh, weight(example, metric, result.points))
                    np.testing.assert_allclose(
                        [result.figure(figure) for figure in ("Qeq", "QeqInverse", "Qali")],
                        [got["Qeq"], got["Qeq_inverse"], got["Qali"]], rtol=2e-3)
                    if metric in LIMITS.get(name, {}):
                        self.assertLessEqual(got["Qeq_inverse"], LIMITS[name][metric][0])
                        self.assertLessEqual(got["Qali"], LIMITS[name][metric][1])

    def test_the_tip_seeking_metric_gathers_vertices_at_the_tips(self):
        example = EXAMPLES["ellipsoid-1280"]
        np.testing.assert_allclose(reference.evaluate(ELLIPSOID_CURVATURE, example.points),
                                   curvature(example, example.points), rtol=1e-6)
        near_tips = [np.sum(np.abs(run(example, metric).points[:, 2]) > 1.8)
                     for metric in (UNIFORM, CURVATURE, TIPS)]
        self.assertLess(near_tips[0], near_tips[1])
        self.assertGreater(near_tips[2], 2 * near_tips[0])

    def test_energy_falls_and_the_smallest_element_grows_on_the_sine_examples(self):
        for name in ("sine-curve", "sine-surface"):
            with self.subTest(name):
                result = run(EXAMPLES[name])
                energy, smallest = (result.array("Row", column) for column in ("Energy", "MinSize"))
                self.assertLessEqual(np.diff(energy).max(), 1e-12 * energy[0])
                self.assertGreater(smallest.min(), 0.25 * smallest[0])
                self.assertGreater(smallest[-1], 5 * smallest[0])

    def test_the_files_in_data_hold_these_examples(self):
        for name, example in EXAMPLES.items():
            with self.subTest(name):
                reader = simple.OpenDataFile(str(harness.ROOT / "data" / "paper" / f"{name}.vtp"))
                stored = harness.update(simple.AdaptSurfaceMesh(
                    Input=reader, FinalTime=0, **example.properties()))
                np.testing.assert_allclose(stored.points, example.points, atol=1e-12)
                np.testing.assert_array_equal(stored.mesh[1], example.cells)
                self.assertEqual(list(np.flatnonzero(stored.array("Point", "pins"))),
                                 example.pinned)


class TimeMeansSomething(unittest.TestCase):
    def test_positions_agree_with_the_plain_solver(self):
        bump, times = "1+4*exp(-((x-1)^2))", [1e-4, 1e-3, 1e-2]
        curve = Example("x^2/4+y^2-1",
                        *shapes.curve(lambda t: (2 * np.cos(t), np.sin(t)), 30, True), [0])
        surface = Example("sin(x+y)-z", *shapes.sine_surface(8))
        for example, theta, p in ((curve, 1 / 3, 1.5), (curve, 0.2, 2.5),
                                  (surface, 1 / 3, 1.5), (surface, 0.45, 2)):
            exact = reference.trajectory(example, bump, times, theta=theta, p=p)
            for time, there in zip(times, exact):
                with self.subTest(example.formula, theta=theta, p=p, time=time):
                    result = run(example, "Formula", MetricFormula=bump, Theta=theta, P=p,
                                 FinalTime=time)
                    self.assertLess(measures.rms(result.points - there),
                                    0.05 * measures.rms(there - example.points))

    def test_status_tells_rest_from_the_final_time(self):
        early, late = (run(EXAMPLES["circle"], FinalTime=time) for time in (1e-3, 100))
        self.assertEqual((early.status, late.status), ("Reached final time", "Converged"))
        self.assertAlmostEqual(early.array("Row", "Time")[-1], 1e-3, places=15)
        self.assertLess(late.array("Row", "Time")[-1], 100)


class WhereThePlainFlowFails(ValidMesh):
    def test_the_twisting_cylinder_and_the_wrinkling_torus_end_valid(self):
        for name, (points, cells) in (("cylinder", shapes.cylinder(herringbone=False)),
                                      ("torus", shapes.torus((80, 20)))):
            with self.subTest(name):
                example = replace(SURFACES[name], points=points, cells=cells)
                result = run(example, ShapeTolerance=0.002)
                self.assert_valid(example, result)
                self.assertLessEqual(np.abs(result.points[:, 2]).max(), 2 + 1e-9)
                self.assertLess(measures.quality(*result.mesh)["Qali"], 5)

    def test_curvature_with_no_floor_ends_valid_where_it_vanishes(self):
        plane = Example("z", *shapes.grid(lambda u, v: (u, v, 0 * u), (12, 12)))
        for example in (EXAMPLES["sine-curve"], EXAMPLES["torus"], plane):
            with self.subTest(example.formula):
                result = run(example, CURVATURE, CurvatureFloor=0)
                self.assert_valid(example, result)
                self.assertLess(result.figure("Qeq"), result.figure("InitialQeq"))

    def test_the_cylinders_rims_slide_and_stay_rims(self):
        example = EXAMPLES["cylinder"]
        uneven = example.points.copy()
        angle = np.arctan2(uneven[:, 0], uneven[:, 1])
        angle += 0.4 * np.sin(angle)
        uneven[:, :2] = np.c_[np.sin(angle), np.cos(angle)]
        example = replace(example, points=uneven)
        result, rim = run(example), reference.boundary_points(example.cells)
        self.assert_valid(example, result)
        np.testing.assert_allclose(result.points[rim, 2], uneven[rim, 2], atol=1e-9)
        self.assertGreater(measures.rms((result.points - uneven)[rim]), 0.1)


if __name__ == "__main__":
    harness.main()
