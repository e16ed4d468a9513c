"""The report is true, and the advice in each warning removes it."""

import unittest

import numpy as np
from numpy.testing import assert_allclose

import downstream
import parts
from parts import by_place, remesh
from shapes import icosphere, torus
from sheets import GATHER, hills, sheet

BALL = icosphere(3)


def stairs(steps=16):
    return parts.extruded([((k + 1) // 2 / steps, k // 2 / steps) for k in range(2 * steps + 1)], 8)


def beads():
    """A large ball and small ones, which have tolerances of their own."""
    small = [(0.03 * BALL[0] + [1.2, 0.1 * k, 0], BALL[1]) for k in range(3)]
    return parts.welded(BALL, *small)


class Advice(unittest.TestCase):
    def follow(self, mesh, options, warning, cures, absent=()):
        """`cures` has the words of each piece of advice, and options that follow it."""
        said = remesh(mesh, **options).said
        self.assertIn(warning, said)
        for words in absent:
            self.assertNotIn(words, said)
        for words, cure in cures.items():
            with self.subTest(words):
                self.assertIn(words, said)
                self.assertNotIn(warning, remesh(mesh, **{**options, **cure}).said)

    def test_plain_runs_say_nothing(self):
        for mesh, options in [(BALL, dict(element_count=3000)), (hills(20), {}), (sheet(), GATHER),
                              (parts.washer(0.1), dict(edge_length=0.1))]:
            self.assertEqual(remesh(mesh, **options).said, "")

    def test_a_count_that_the_tolerance_sets(self):
        self.follow(BALL, dict(element_count=100), "were asked for",
                    {"ShapeTolerance (0.002) needs many: raise it": dict(shape_tolerance=0.05)},
                    absent=["Creases", "LocalTolerance"])

    def test_a_count_that_the_local_tolerance_sets(self):
        self.follow(beads(), dict(element_count=650, shape_tolerance=0.005), "were asked for",
                    {"turn LocalTolerance off": dict(local_tolerance=False),
                     "or raise ShapeTolerance": dict(shape_tolerance=0.05)}, absent=["Creases"])

    def test_a_count_that_creases_set(self):
        options = dict(element_count=40, shape_tolerance=0.02)
        self.follow(stairs(), options, "were asked for",
                    {"raise FeatureAngle": dict(feature_angle=120)},
                    absent=["needs many", "Ignore"])

    def test_a_count_that_pins_set(self):
        points, cells = sheet()
        for features in "slide", "ignore":
            options = dict(element_count=60, features=features, pin_array=np.ones(len(points), int))
            self.follow((points, cells), options, "were asked for",
                        {"ask for more elements": dict(element_count=len(cells)),
                         "keep fewer": dict(pin_array=None)},
                        absent=["ShapeTolerance", "FeatureAngle"])

    def test_a_count_that_the_floor_sets(self):
        self.follow(sheet(), dict(element_count=2000, min_edge_length=0.1), "were asked for",
                    {"MinEdgeLength allows no more: lower it": dict(min_edge_length=0.01)})

    def test_edges_under_the_floor(self):
        self.follow(BALL, dict(edge_length=0.5, min_edge_length=0.35), "shorter than MinEdgeLength",
                    {"Raise ShapeTolerance": dict(shape_tolerance=0.05),
                     "lower MinEdgeLength": dict(min_edge_length=0.02)})

    def test_slivers_between_creases(self):
        self.follow(parts.sleeve(), {}, "under 10 degrees",
                    {"keeps apart (raise it, or ask for more": dict(element_count=8000)})
        self.follow(parts.wedge(0.02), dict(element_count=30, shape_tolerance=1e-5),
                    "under 10 degrees", {"keeps apart (raise it": dict(shape_tolerance=0.02)})

    def test_slivers_are_counted(self):
        result = remesh(parts.ledge(0.01), edge_length=0.1, features="fixed")
        count = (downstream.smallest_angles(*result.mesh) < 10).sum()
        self.assertIn(f"{count} triangles keep an angle under 10 degrees: {count} at borders, pins "
                      "or fixed edges", result.said)

    def test_slivers_that_the_tolerance_holds(self):
        cigar = BALL[0] * [1, 0.01, 0.01], BALL[1]
        self.follow(cigar, dict(element_count=100, features="ignore"), "allows no better",
                    {"(raise it": dict(shape_tolerance=0.05)})

    def test_slivers_at_a_sharp_tip_are_not_blamed_on_the_tolerance(self):
        needle = parts.turned([(0, 0), (0.05, 0), (0, 1)], 8)
        self.follow(needle, dict(element_count=400, features="ignore", shape_tolerance=0.05),
                    "at tips or rims", {}, absent=["ShapeTolerance"])

    def test_vertices_that_the_tolerance_stops(self):
        for connectivity in "fixed", "flip", "remesh":
            with self.subTest(connectivity):
                options = dict(GATHER, connectivity=connectivity, shape_tolerance=1e-5)
                self.follow(icosphere(2), options, "% of the vertices",
                            {"Raise it": dict(shape_tolerance=0.1)})

    def test_a_mesh_that_is_too_coarse_for_its_tolerance(self):
        options = dict(GATHER, connectivity="fixed", shape_tolerance=0.0015)
        self.assertIn("start from a finer mesh", remesh(BALL, **options).said)
        self.assertEqual(remesh(icosphere(5), **options).said, "")

    def test_a_stall_at_folds(self):
        options = dict(connectivity="fixed", metric="formula", metric_formula="exp(60*x*y)")
        self.follow(sheet(), options, "stalled", {"Connectivity to Flip": dict(connectivity="flip"),
                                                  "or Remesh": dict(connectivity="remesh")})

    def test_angles_that_equal_sizes_spoil(self):
        rings = parts.turned([(1.2**k, 0) for k in range(20)], 32)
        self.follow(rings, dict(connectivity="fixed"), "made the angles worse",
                    {"set Metric to Keep Sizes": dict(metric="keep sizes")})

    def test_collapsed_elements(self):
        points, cells = sheet()
        points[1] = points[0] + [1e-14, 0, 0]
        points[13] = (points[0] + points[14]) / 2
        self.follow((points, cells), dict(connectivity="fixed", boundary="fixed"), "collapsed",
                    {"Connectivity = Remesh": dict(connectivity="remesh")})


class Truth(unittest.TestCase):
    def test_the_status_tells_whether_the_time_was_enough(self):
        for connectivity in "fixed", "flip", "remesh":
            with self.subTest(connectivity):
                brief, long = (remesh(sheet(), connectivity=connectivity, final_time=time, **GATHER)
                               for time in (1e-9, 100))
                self.assertEqual((brief.report["Status"], long.report["Status"]),
                                 ("Reached final time", "Converged"))

    def test_nothing_is_held_on_a_plane(self):
        for connectivity in "fixed", "flip", "remesh":
            result = remesh(sheet(), connectivity=connectivity, shape_tolerance=1e-5, **GATHER)
            self.assertEqual(result.report["HeldByTolerance"], 0, connectivity)

    def test_the_history_runs_from_the_input_to_the_output(self):
        for connectivity, mesh in [("flip", hills(16)), ("remesh", hills(16)), ("remesh", torus())]:
            with self.subTest(connectivity):
                result = remesh(mesh, connectivity=connectivity, shape_tolerance=0.01)
                history, areas = result.history, parts.areas(*result.mesh)
                start = remesh(mesh, connectivity="fixed", final_time=0).history["Energy"][0]
                end = remesh(result.mesh, connectivity="fixed", final_time=0).history["Energy"][0]
                assert_allclose(history["Energy"][[0, -1]], [start, end], rtol=0.01)
                assert_allclose(history["Energy"][-1], history["Energy"][-2], rtol=0.03)
                assert_allclose(history["Qeq"][-1], areas.max() / areas.mean(), rtol=1e-3)
                self.assertLess(end, start)
                self.assertGreater(np.diff(history["Time"]).min(), 0)

    def test_a_second_run_changes_little(self):
        cigar = BALL[0] * [1, 0.1, 0.1], BALL[1]
        for i, (mesh, count) in enumerate([(hills(30), 2500), (torus(), 2500), (cigar, 800),
                                           (parts.washer(0.1), 2500), (beads(), 2500)]):
            with self.subTest(mesh=i):
                first = remesh(mesh, element_count=count)
                second = remesh(first.mesh)
                own = second.point_data["vtkOriginalPointIds"][second.cells]
                same = by_place(first.points, own[(own >= 0).all(axis=1)])
                self.assertGreater(len(same & by_place(*first.mesh)), 0.9 * len(second.cells))
                assert_allclose(len(second.cells), len(first.cells), rtol=0.01)


if __name__ == "__main__":
    unittest.main()
