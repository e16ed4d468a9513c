"""Remesh does as it is told, and leaves no sliver."""

import itertools
import unittest

import numpy as np
from numpy.testing import assert_allclose

import downstream
import parts
from parts import ShapeTest, by_place, edges_of, lengths, remesh, smallest_angle
from shapes import icosphere
from sheets import hills, sheet
from surface_mmpde import MovingMesh

NARROW = parts.ledge, parts.fin, parts.wedge, parts.cusp, parts.washer
# Heights and tolerances. Only the second height is enough for a ledge to count as creases.
BELOW = (2e-4, 0.002), (0.008, 0.01)
BALL = icosphere(3)
SURFACES = [{}, dict(surface="smooth fit"),
            dict(surface="reference", reference_surface=icosphere(5)),
            dict(surface="formula", surface_formula="x^2+y^2+z^2-1")]
CAN = parts.turned([(0, 0), (1, 0), (1, 3), (0, 3)], 40)


class SmallFeatures(ShapeTest):
    def test_those_below_the_tolerance_go(self):
        for make, (height, tolerance) in itertools.product(NARROW, [(1e-7, 0.002), *BELOW]):
            with self.subTest(make.__name__, height=height):
                mesh = make(height)
                result = remesh(mesh, edge_length=0.12, shape_tolerance=tolerance)
                self.assert_same_shape(mesh, result, tolerance)
                self.assertGreater(smallest_angle(*result.mesh), 25)
                wanted = parts.areas(*mesh).sum() / (np.sqrt(3) / 4 * 0.12**2)
                self.assertLess(len(result.cells), 1.25 * wanted)
                self.assertEqual(result.said, "")

    def test_larger_ones_stay_exactly(self):
        for make in parts.ledge, parts.fin:
            with self.subTest(make.__name__):
                mesh = make(0.02)
                result = remesh(mesh, edge_length=0.08)
                self.assert_same_shape(mesh, result, 1e-9)
                self.assert_has_points(result, mesh[0])
                self.assertGreater(smallest_angle(*result.mesh), 25)

    def test_only_the_thin_end_of_a_taper_goes(self):
        for make in parts.wedge, parts.cusp:
            with self.subTest(make.__name__):
                mesh = make(0.05)
                result = remesh(mesh, edge_length=0.08)
                self.assert_same_shape(mesh, result)
                self.assert_has_points(result, mesh[0][mesh[0][:, 1] == mesh[0][:, 1].max()])
                self.assertGreater(smallest_angle(*result.mesh), 10)

    def test_fixed_creases_labels_and_pins_stay(self):
        points, cells = mesh = parts.ledge(0.008)
        riser = np.ptp(points[cells][:, :, 2], axis=1) > 0
        for options in (dict(features="fixed"), dict(pin_array=np.ones(len(points), np.uint8)),
                        dict(cell_data={"label": riser.astype(np.int32)})):
            with self.subTest(list(options)):
                result = remesh(mesh, edge_length=0.08, shape_tolerance=0.01, **options)
                self.assert_same_shape(mesh, result, 1e-9 if "pin_array" not in options else 0.01)
                self.assert_has_points(result, points)
        labelled = parts.areas(*result.mesh)[result.cell_data["label"] == 1]
        assert_allclose(labelled.sum(), 0.008, rtol=1e-9)

    def test_no_sliver_is_worse_than_the_inputs_worst(self):
        meshes = [make(height) for make in NARROW for height in (0.004, 0.02)]
        meshes += [parts.sleeve(), hills(10), parts.turned([(0, 0), (0.05, 0), (0, 1)], 8)]
        rules = {}, dict(features="fixed"), dict(boundary="fixed")
        for (i, mesh), count, rule in itertools.product(enumerate(meshes), (30, 400, 1500), rules):
            with self.subTest(mesh=i, count=count, **rule):
                result = remesh(mesh, element_count=count, **rule)
                self.assertGreaterEqual(smallest_angle(*result.mesh),
                                        min(10, smallest_angle(*mesh)) * (1 - 1e-6))

    def test_sums_are_kept_when_a_face_has_gone(self):
        for make, (height, tolerance) in itertools.product(NARROW, BELOW):
            with self.subTest(make.__name__, height=height):
                mesh = make(height)
                areas = parts.areas(*mesh)
                values = np.random.default_rng(1).uniform(1, 2, len(areas))
                result = remesh(mesh, edge_length=0.12, shape_tolerance=tolerance,
                                attributes="conserve", total_arrays=["watts"],
                                cell_data={"watts": values, "density": values})
                assert_allclose(result.cell_data["watts"].sum(), values.sum(), rtol=1e-10)
                assert_allclose(result.cell_data["density"] @ parts.areas(*result.mesh),
                                values @ areas, rtol=1e-10)

    def test_a_junction_slides_and_coarsens(self):
        for turns in (0, 1.9, 4.1), (0, 1, 2.5, 4, 5):
            with self.subTest(sheets=len(turns)):
                mesh = parts.book(turns)
                result = remesh(mesh, edge_length=0.125)
                self.assert_same_shape(mesh, result)
                spine = lengths(*result.mesh)[edges_of(result.cells)[1] == len(turns)]
                assert_allclose(spine.sum(), 2.013, atol=0.002)
                assert_allclose(spine, 0.125, rtol=0.4)
                self.assertGreater(smallest_angle(*result.mesh), 30)
                self.assertEqual(result.said, "")

    def test_a_sheet_is_not_taken_for_another_on_the_same_junction(self):
        floor = [(0, -0.005), (0.5, -0.0025), (1, 0), (3, 0)]
        for height, sides in itertools.product((0.05, 0.3), (4, 8)):
            with self.subTest(height=height, sides=sides):
                blister = [(0, height), (0.5, height / 2), (1, 0)]
                mesh = parts.welded(parts.turned(blister, sides), parts.turned(floor, sides))
                self.assert_same_shape(mesh, remesh(mesh, element_count=10, feature_angle=100,
                                                    local_tolerance=False))

    def test_an_ear_that_is_no_corner_is_not_cut_off(self):
        for cuts, count in itertools.product((3, 4), (2, 8, 30)):
            with self.subTest(cuts=cuts, count=count):
                steps = np.linspace(0, 1, cuts)
                mesh = parts.patch(steps, steps**3, lambda x, y: (x, y, 0.01 * x * x))
                self.assert_same_shape(mesh, remesh(mesh, element_count=count, feature_angle=120))


class Counts(ShapeTest):
    def test_a_lower_target_gives_no_more(self):
        for name, mesh in dict(sleeve=parts.sleeve(), ball=BALL, washer=parts.washer(0.02),
                               fin=parts.fin(0.01), hills=hills(16)).items():
            with self.subTest(name):
                counts = [len(remesh(mesh, element_count=count).cells)
                          for count in (2400, 1200, 900, 600, 300, 100, 20)]
                # Where the shape sets the count, it differs by chance.
                self.assertTrue((counts <= 1.05 * np.minimum.accumulate(counts)).all(), counts)

    def test_a_sleeve_is_not_refined_for_a_tolerance_that_it_meets(self):
        for mesh in parts.sleeve(), parts.sleeve(0.003, rings=14):
            own = len(mesh[1])
            for count in own // 3, own, 3 * own // 2, 2 * own, 5 * own:
                with self.subTest(own=own, count=count):
                    result = remesh(mesh, element_count=count)
                    self.assert_same_shape(mesh, result)
                    self.assertLessEqual(len(result.cells), 1.1 * max(own, count))


class Lengths(ShapeTest):
    def test_no_edge_is_twice_as_long_as_wanted(self):
        for i, mesh in enumerate([CAN, parts.washer(0.004), parts.cusp(0.05), parts.book()]):
            with self.subTest(mesh=i):
                self.assertLess(lengths(*remesh(mesh, edge_length=0.15).mesh).max(), 0.3)

    def test_a_ceiling_does_not_keep_a_cylinders_narrow_facets(self):
        tube = parts.turned([(1, 0), (1, 10)], 48)
        for ceiling in 0.32, 0.33, 0.34:
            result = remesh(tube, edge_length=0.3, max_edge_length=ceiling)
            self.assertGreater(downstream.smallest_angles(*result.mesh).mean(), 48)

    def test_no_edge_is_over_the_ceiling(self):
        cases = [(CAN, dict(edge_length=0.2)), (CAN, dict(element_count=50)),
                 (parts.turned([(1, 0), (1, 2)], 30), dict(metric="curvature", anisotropic=True))]
        cases += [(BALL, dict(on, metric="formula", metric_formula="exp(4*z)")) for on in SURFACES]
        for i, (mesh, options) in enumerate(cases):
            with self.subTest(case=i):
                result = remesh(mesh, max_edge_length=0.21, shape_tolerance=0.01, **options)
                self.assertLessEqual(lengths(*result.mesh).max(), 0.21)
                self.assertGreater(lengths(*result.mesh).max(), 0.15)
                self.assertGreater(smallest_angle(*result.mesh), 25)

    def test_no_metric_makes_an_edge_under_the_floor(self):
        peak = dict(metric="formula", metric_formula="1+3000*exp(-60*(z-1)^2)", element_count=2500,
                    shape_tolerance=0.02)
        self.assertLess(lengths(*remesh(BALL, **peak).mesh).min(), 0.03)
        for on in SURFACES:
            with self.subTest(on.get("surface")):
                result = remesh(BALL, min_edge_length=0.06, **peak, **on)
                self.assertGreater(lengths(*result.mesh).min(), 0.9 * 0.06)
                self.assertNotIn("shorter", result.said)

    def test_a_moving_mesh_keeps_the_range(self):
        mesh = MovingMesh(*sheet(), connectivity="remesh", element_count=800, metric="point array",
                          metric_array="w", min_edge_length=0.025, max_edge_length=0.1)
        for place in 0.3, 0.35, 0.4, 0.7:
            mesh.step(point_data={"w": 1 + 200 * np.exp(-200 * (mesh.points[:, 0] - place) ** 2)})
            self.assertGreater(lengths(mesh.points, mesh.cells).min(), 0.9 * 0.025)
            self.assertLessEqual(lengths(mesh.points, mesh.cells).max(), 0.1)

    def test_a_range_that_cannot_be_is_refused(self):
        for text, options in [("MinEdgeLength.*above MaxEdgeLength",
                               dict(min_edge_length=0.2, max_edge_length=0.1)),
                              ("MinEdgeLength is -1", dict(min_edge_length=-1)),
                              ("MaxEdgeLength is -1", dict(max_edge_length=-1)),
                              ("MaxEdgeLength is nan", dict(max_edge_length=np.nan)),
                              ("MaxEdgeLength asks for", dict(max_edge_length=1e-9))]:
            with self.subTest(text), self.assertRaisesRegex(ValueError, text):
                remesh(sheet(), **options)

    def test_a_size_on_cells_holds_up_to_its_border_and_is_graded_beyond(self):
        points, cells = mesh = parts.extruded([(x, 0) for x in np.linspace(0, 1, 5)], 4)
        inner = (abs(points[cells].mean(axis=1)[:, :2] - 0.375) < 0.125).all(axis=1)
        counts = []
        for gradation in 1.15, 1.6:
            result = remesh(mesh, sizing="metric", metric="point array", gradation=gradation,
                            array_meaning="edge length", metric_array=("cells", "h"),
                            cell_data={"h": np.where(inner, 0.015, 0.25), "in": inner.astype(int)})
            fine = lengths(result.points, result.cells[result.cell_data["in"] == 1]) / 0.015
            self.assertLess(fine.max(), 1.7)
            assert_allclose(np.median(fine), 1, atol=0.1)
            self.assertGreater(smallest_angle(*result.mesh), 28)
            counts.append((result.cell_data["in"] == 0).sum())
        self.assertGreater(counts[0], 1.5 * counts[1])

    def test_one_call_meets_a_boundary_layer(self):
        def across(y):
            return 0.002 + 0.15 * y

        mesh = parts.extruded([(x, 0) for x in np.linspace(0, 1, 4)], 3)
        tensors = np.tile([0.08**-2, 0, 0.08**-2, 0, 0, 0], (len(mesh[0]), 1))
        tensors[:, 1] = across(mesh[0][:, 1]) ** -2
        result = remesh(mesh, sizing="metric", metric="point array", metric_array=tensors)
        start, end = result.points[edges_of(result.cells)[0]].swapaxes(0, 1)
        (x, y, _), height = (end - start).T, (start + end)[:, 1] / 2
        in_metric = np.hypot(x / 0.08, y / across(height))
        self.assertGreater((abs(np.log2(in_metric)) < 0.5).mean(), 0.95)


class Frozen(ShapeTest):
    @staticmethod
    def freezing(mesh, frozen, **options):
        return remesh(mesh, cell_data={"keep": frozen.astype(np.int32)}, frozen_array="keep",
                      **options)

    def assert_frozen(self, mesh, frozen, result):
        (points, cells), kept = mesh, result.cell_data["keep"] != 0
        self.assertEqual(by_place(result.points, result.cells[kept]),
                         by_place(points, cells[frozen]))
        self.assertLess(len(by_place(result.points, result.cells[~kept]) & by_place(*mesh)),
                        0.5 * (~kept).sum())
        self.assertEqual(downstream.topology(result.points, result.cells),
                         downstream.topology(*mesh))

    def test_with_each_connectivity_and_surface(self):
        frozen = BALL[0][BALL[1]].mean(axis=1) @ [1, 2, 3] > 1
        # Off the formula and the reference by a little, which must not move frozen cells.
        mesh = 1.0005 * BALL[0], BALL[1]
        for connectivity, on in itertools.product(("fixed", "flip", "remesh"), SURFACES):
            with self.subTest(connectivity, surface=on.get("surface")):
                result = self.freezing(mesh, frozen, connectivity=connectivity, metric="formula",
                                       metric_formula="exp(x)", shape_tolerance=0.01, **on)
                self.assert_frozen(mesh, frozen, result)
                assert_allclose((result.cell_data["keep"] == 0).sum(), (~frozen).sum(), rtol=0.08)

    def test_the_rest_gets_its_size(self):
        points, cells = mesh = hills(20)
        frozen = np.linalg.norm(points[cells].mean(axis=1)[:, :2] - 0.3, axis=1) < 0.2
        for edge, keeps_volume in (0.03, False), (0.03, True), (0.08, False):
            with self.subTest(edge=edge, keep_volume=keeps_volume):
                result = self.freezing(mesh, frozen, edge_length=edge, shape_tolerance=0.02,
                                       keep_volume=keeps_volume)
                self.assert_frozen(mesh, frozen, result)
                free = lengths(result.points, result.cells[result.cell_data["keep"] == 0])
                assert_allclose(np.median(free), edge, rtol=0.12)
                self.assertGreater(smallest_angle(*result.mesh), 0.99 * smallest_angle(*mesh))

    def test_all_cells_or_scattered_ones(self):
        mesh = hills(12)
        everything = self.freezing(mesh, np.ones(len(mesh[1]), bool), element_count=50)
        self.assertEqual(by_place(*everything.mesh), by_place(*mesh))
        frozen = np.arange(len(mesh[1])) % 23 == 0
        self.assert_frozen(mesh, frozen, self.freezing(mesh, frozen, element_count=700))

    def test_in_a_moving_mesh(self):
        points, cells = mesh = hills(14)
        frozen = points[cells].mean(axis=1)[:, 1] < 0.3
        for connectivity in "fixed", "flip", "remesh":
            with self.subTest(connectivity):
                moving = MovingMesh(*mesh, cell_data={"keep": frozen.astype(np.int32)},
                                    frozen_array="keep", connectivity=connectivity,
                                    metric="point array", metric_array="w", shape_tolerance=0.01)
                for place in 0.2, 0.5, 0.8:
                    weight = 1 + 4 * np.exp(-30 * (moving.points[:, 0] - place) ** 2)
                    self.assert_frozen(mesh, frozen, moving.step(point_data={"w": weight}))

    def test_a_missing_array_is_named(self):
        with self.assertRaisesRegex(ValueError, "FrozenArray.*absent"):
            remesh(sheet(), frozen_array=("cells", "absent"))


if __name__ == "__main__":
    unittest.main()
