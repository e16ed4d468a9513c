"""Pieces on several ranks against the whole in one process. Needs pvbatch --symmetric."""

import unittest

import numpy as np
from vtkmodules.vtkCommonCore import vtkCommand
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet, vtkMultiPieceDataSet, vtkPolyData

import measures
import shapes
from ranks import RANK, SIZE, Whole, joined, main, make_filter, on_root, run_alone, run_together

ENERGY_MARGIN = 0.005
TOLERANCE = 0.002
TORUS_FORMULA = "(sqrt(x^2+y^2)-2)^2+z^2-1"


def torus(counts=(96, 32)):
    points, cells = shapes.torus(counts)
    x, y, z = points.T
    return Whole(points, cells, {"height": z + 0.1 * x, "weight": 2 + np.sin(x + y),
                                 "front": np.tanh(2 * (x + z))})


def sheet(counts=(90, 24), grading=1.0):
    return Whole(*shapes.grid(lambda u, v: (4 * u**grading, v, 0 * u), counts))


class Case(unittest.TestCase):
    def compare(self, whole, piece, all_in_one=None, references=(None, None), **properties):
        """Returns every rank's output, and the serial one."""
        outputs = run_together(make_filter(piece, references[0], **properties))
        alone = make_filter(all_in_one or whole.data(), references[1], **properties)
        serial = on_root(lambda: run_alone(alone))
        on_root(lambda: self.check(whole, outputs, serial, properties))
        return outputs, serial

    def check(self, whole, outputs, serial, properties):
        points, crack = joined(outputs, "Point", "Points")
        self.assertEqual(crack, 0)
        self.assertEqual(measures.new_folds(whole.points, points, whole.cells), 0)
        np.testing.assert_array_equal(joined(outputs, "Point", "VertexKind")[0],
                                      joined([serial], "Point", "VertexKind")[0])

        def energy(pieces):
            metric = joined(pieces, "Point", "MeshMetric")[0]
            if metric.ndim == 2:
                metric = metric[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]].reshape(-1, 3, 3)
            return measures.energy(joined(pieces, "Point", "Points")[0], whole.cells, metric)

        self.assertAlmostEqual(energy(outputs) / energy([serial]), 1, delta=ENERGY_MARGIN)
        history = outputs[0].history
        self.assertAlmostEqual(history["Energy"][0] / serial.history["Energy"][0], 1, delta=1e-6)
        self.assertLess(history["Energy"][-1], 0.98 * history["Energy"][0])
        self.assertTrue((np.diff(history["Time"]) > 0).all())

        figures = outputs[0].figures
        self.assertLessEqual(figures["ShapeError"][0], TOLERANCE * 1.001)
        if properties.get("Surface", "Input") == "Input":
            self.assertLessEqual(measures.shape_error(whole.points, points, whole.cells),
                                 TOLERANCE * 1.001)
        self.assertAlmostEqual(figures["Qali"][0], joined(outputs, "Cell", "Alignment")[0].max())
        self.assertAlmostEqual(figures["InitialQeq"][0], serial.figures["InitialQeq"][0], 5)
        self.assertEqual(outputs[0].messages.count("\n\n"), serial.messages.count("\n\n"))
        for other in outputs[1:]:
            np.testing.assert_equal(other.figures, figures)
            self.assertEqual((len(other.history["Time"]), other.messages), (0, ""))

    def assert_resampled(self, outputs):
        points = joined(outputs, "Point", "Points")[0]
        height, spread = joined(outputs, "Point", "height")
        self.assertLess(spread, 1e-9)
        moved = joined(outputs, "Point", "MeshDisplacement")[0].any(axis=1)
        np.testing.assert_allclose(height[moved], points[moved] @ [0.1, 0, 1], atol=1e-9)


class Layouts(Case):
    def test_each_rank_keeps_its_points_and_cells(self):
        whole = torus()
        owners = whole.wedges()
        outputs, _ = self.compare(whole, whole.piece(owners))
        self.assert_resampled(outputs)
        for rank, output in enumerate(outputs):
            np.testing.assert_array_equal(output.cell_rows[0]["CellId"],
                                          np.flatnonzero(owners == rank))
            np.testing.assert_array_equal(output.point_rows[0]["PointId"],
                                          np.unique(whole.cells[owners == rank]))

    def test_seams_leave_no_trace_in_the_alignment(self):
        whole = torus((160, 60))
        owners = whole.wedges()
        outputs, serial = self.compare(whole, whole.piece(owners))
        on_seam = np.intersect1d(whole.cells[owners == 0], whole.cells[owners != 0])
        beside = np.isin(whole.cells, on_seam).any(axis=1)
        together, alone = (joined(run, "Cell", "Alignment")[0] for run in (outputs, [serial]))
        self.assertLess(np.abs(together - alone)[beside].mean(), 0.01)

    def test_ghost_cells_follow_their_originals(self):
        whole = torus()
        outputs, _ = self.compare(whole, whole.piece_with_ghosts(whole.wedges()),
                                  Metric="Point Array", MetricArray=["POINTS", "weight"])
        self.assertEqual(joined(outputs, "Cell", "Alignment")[1], 0)
        self.assertTrue(all(output.cell_rows[0]["vtkGhostType"].any() for output in outputs))

    def test_empty_ranks_lack_the_arrays(self):
        whole = torus()
        outputs, _ = self.compare(whole, whole.piece(1 + whole.wedges(SIZE - 1)),
                                  Metric="Point Array", MetricArray=["POINTS", "weight"])
        self.assertEqual(outputs[0].point_rows, [])

    def test_a_large_mesh_on_rank_0_comes_back_to_it(self):
        whole = torus((150, 50))
        whole.cell_arrays["side"] = np.where(whole.centres[:, 0] > 0, "east", "west")
        outputs, _ = self.compare(whole, whole.piece(0 * whole.wedges()))
        self.assert_resampled(outputs)
        self.assertEqual([len(output.point_rows) for output in outputs], [1] + [0] * (SIZE - 1))
        x = joined(outputs, "Point", "Points")[0][whole.cells, 0].mean(axis=1)
        sides = joined(outputs, "Cell", "side")[0]
        self.assertEqual((set(sides[x > 0.2]), set(sides[x < -0.2])), ({"east"}, {"west"}))

    def test_cells_dealt_in_turn(self):
        whole = torus((48, 24))
        self.compare(whole, whole.piece(np.arange(len(whole.cells)) % SIZE))

    def test_global_ids_close_a_seam_that_has_gaps(self):
        whole = sheet()
        shifted = Whole(whole.points + [0, 0, 1e-5 * RANK], whole.cells)
        piece = shifted.piece(whole.slabs())
        piece.GetPointData().SetActiveGlobalIds("PointId")
        outputs = run_together(make_filter(piece, Boundary="Fixed"))
        kinds = joined(outputs, "Point", "VertexKind")[0]
        inside = ((whole.points[:, :2] > 0) & (whole.points[:, :2] < [4, 1])).all(axis=1)
        np.testing.assert_array_equal(kinds == 0, inside)

    def test_vertices_travel_far_beyond_the_first_halo(self):
        whole = sheet((200, 30), grading=1.7)
        whole.point_arrays["height"] = 0.1 * whole.points[:, 0]
        outputs, _ = self.compare(whole, whole.piece(whole.slabs()), FinalTime=10)
        self.assert_resampled(outputs)
        middle = np.arange(len(whole.points)) // 31 == 100
        columns = 200 * (joined(outputs, "Point", "Points")[0][middle, 0] / 4) ** (1 / 1.7)
        self.assertGreater(columns.min(), 125)

    def test_a_curve(self):
        whole = Whole(*shapes.curve(lambda t: (3 * np.cos(t), np.sin(t)), 400, closed=True))
        self.compare(whole, whole.piece(whole.wedges()), Metric="Curvature")

    def test_creases_pins_and_regions_cross_the_seams(self):
        whole = Whole(*shapes.grid(lambda u, v: (4 * u, v, 0 * u), (90, 24)))
        row = np.arange(len(whole.points)) % 25
        whole.points[:, 1] = np.where(np.isin(row, (6, 12)), row / 24, whole.points[:, 1])
        whole.points[:, 2] = np.abs(whole.points[:, 1] - 0.5)
        whole.point_arrays["pins"] = (np.arange(len(row)) % 97 == 0).astype(np.int32)
        whole.cell_arrays["zone"] = (row[whole.cells].max(axis=1) > 6).astype(np.int32)
        outputs, _ = self.compare(whole, whole.piece(whole.slabs()), PinArray=["POINTS", "pins"],
                                  RegionArray=["CELLS", "zone"])
        self.assertTrue(joined(outputs, "Point", "VertexKind")[0][np.isin(row, (6, 12))].all())

    def test_labels_totals_and_hidden_values_cross_the_seams(self):
        whole = sheet(grading=1.3)
        whole.points[:, 1] = np.arange(len(whole.points)) % 25 / 24
        areas = measures.size_and_shape(whole.points, whole.cells)[0]
        inlet, valid = whole.centres[:, 1] < 0.25, whole.points[:, 1] < 0.7
        whole.cell_arrays.update(ModelFaceID=inlet.astype(np.int32), flux=whole.centres[:, 0],
                                 watts=1 + 0 * areas)
        whole.point_arrays.update(vtkValidPointMask=valid.astype(np.uint8), T=300.0 * valid)
        outputs = run_together(make_filter(whole.piece(whole.slabs()), Attributes="Conserve",
                                           TotalArrays=["watts"]))
        points, shown, heat = (joined(outputs, "Point", name)[0]
                               for name in ("Points", "vtkValidPointMask", "T"))
        label, flux, watts = (joined(outputs, "Cell", name)[0]
                              for name in ("ModelFaceID", "flux", "watts"))
        after = measures.size_and_shape(points, whole.cells)[0]
        self.assertGreater(np.abs(points - whole.points).max(), 0.1)
        np.testing.assert_allclose([after[label == 1].sum(), flux @ after, watts.sum()],
                                   [areas[inlet].sum(), whole.centres[:, 0] @ areas, len(areas)])
        np.testing.assert_array_equal(heat[shown == 1], 300)

    def test_block_borders_stay_and_partitions_have_none(self):
        whole = torus()
        upper, own = np.arange(len(whole.cells)) // 2 % 32 < 16, whole.wedges() == RANK

        def blocks(*contents):
            tree = vtkMultiBlockDataSet()
            for index, content in enumerate(contents):
                tree.SetBlock(index, content)
            return tree

        pieces, east = vtkMultiPieceDataSet(), whole.centres[:, 0] > 2
        for index, half in enumerate((east, ~east)):
            pieces.SetPiece(index, whole.data(own & upper & half))
        lower = whole.data(~upper) if RANK == SIZE - 1 else None
        outputs, _ = self.compare(whole, blocks(pieces, None, lower),
                                  blocks(whole.data(upper), None, whole.data(~upper)))
        self.assertTrue(joined(outputs, "Point", "VertexKind")[0].any())

    def test_a_line_rides_on_another_ranks_triangles(self):
        whole = sheet()
        riders = np.array([500, 900, 1400])
        piece = whole.piece(0 * whole.slabs())
        if RANK == 1:
            piece = measures.to_polydata(whole.points[riders], np.array([[0, 1], [1, 2]]))
            measures.with_array(piece, "PointId", riders)
        points, crack = joined(run_together(make_filter(piece)), "Point", "Points")
        self.assertEqual(crack, 0)
        self.assertTrue((points[riders] != whole.points[riders]).any(axis=1).all())


class Choices(Case):
    def compare_torus(self, **properties):
        # On a coarser torus the tolerance holds most vertices, and the end depends on the path.
        whole = torus((120, 40))
        return self.compare(whole, whole.piece(whole.wedges()), **properties)

    def test_surfaces(self):
        self.compare_torus(Surface="Smooth Fit")
        self.compare_torus(Surface="Formula", SurfaceFormula=TORUS_FORMULA, Metric="Curvature")

    def test_a_reference_that_is_cut_differently(self):
        whole, fine = torus((72, 24)), torus((200, 70))
        whole.point_arrays = {}
        for owners in (fine.slabs(2), np.full(len(fine.cells), SIZE - 1)):
            outputs, _ = self.compare(whole, whole.piece(whole.wedges()), Surface="Reference",
                                      references=(fine.piece(owners), fine.data()),
                                      Metric="Point Array", MetricArray=["POINTS", "weight"])
            self.assert_resampled(outputs)

    def test_metrics(self):
        front = {"MetricArray": ["POINTS", "front"]}
        for metric, properties in (("Curvature", {}), ("Curvature", {"Anisotropic": 1}),
                                   ("Formula", {"MetricFormula": "1+x^2"}),
                                   ("Implicit Function", {"MetricFunction": "Plane", "Width": 0.8}),
                                   ("Field Gradient", front), ("Field Hessian", front),
                                   ("Field Hessian", {**front, "Anisotropic": 1}),
                                   ("Keep Sizes", {})):
            with self.subTest(metric=metric, **properties):
                self.compare_torus(Metric=metric, **properties)


class Endings(Case):
    def assert_one_error(self, piece, words, **properties):
        outputs = run_together(make_filter(piece, **properties))
        self.assertEqual([output.messages.count("ERROR") for output in outputs],
                         [1] + [0] * (SIZE - 1))
        self.assertIn(words, outputs[0].messages)
        self.assertFalse(any(output.point_rows for output in outputs))

    def test_an_error_on_the_last_rank_is_told_once(self):
        whole = sheet()
        owners, corner = whole.slabs(), len(whole.points) - 1
        whole.point_arrays["weight"] = np.where(np.arange(corner + 1) == corner, -1.0, 1.0)
        piece = whole.piece(owners)
        self.assert_one_error(piece, f"On rank {SIZE - 1}: MetricArray", Metric="Point Array",
                              MetricArray=["POINTS", "weight"])
        self.assert_one_error(piece, "MetricFormula", Metric="Formula", MetricFormula="3.9-x")
        self.assert_one_error(piece, "Tau", Tau=0.01 if RANK == 0 else -1)
        whole.points[corner] = np.nan
        self.assert_one_error(whole.piece(owners), f"On rank {SIZE - 1}: The coordinates")

    def test_an_abort_on_one_rank_stops_all_and_the_next_run_works(self):
        whole = torus()
        proxy = make_filter(whole.piece(whole.wedges()))
        algorithm = proxy.GetClientSideObject()

        def abort(*_):
            if RANK == 1 and 0.1 < algorithm.GetProgress() < 1:
                algorithm.SetAbortExecute(1)

        observer = algorithm.AddObserver(vtkCommand.ProgressEvent, abort)
        outputs = run_together(proxy)
        self.assertEqual({output.figures["Status"][0] for output in outputs}, {"Aborted"})
        points, crack = joined(outputs, "Point", "Points")
        self.assertEqual((crack, measures.new_folds(whole.points, points, whole.cells)), (0, 0))
        algorithm.RemoveObserver(observer)
        proxy.FinalTime = 2
        self.assertNotEqual(run_together(proxy)[0].figures["Status"][0], "Aborted")

    def test_no_input_anywhere_is_no_error(self):
        outputs = run_together(make_filter(vtkPolyData()))
        self.assertEqual([(output.point_rows, output.messages) for output in outputs],
                         [([], "")] * SIZE)


if __name__ == "__main__":
    main()
