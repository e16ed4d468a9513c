"""Points, cells and arrays after Flip and Remesh."""

import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import vtk_to_numpy

import downstream
import harness
import shapes
from harness import adapt, source
from measures import from_polydata, normals, points_of, to_polydata, with_array
from samples import halves, joined, soup, square, strings_of, with_cells, with_strings

POINTS, CELLS = square()
SLANT = np.array([[1, 0, 0], [-2, 1, 0], [0, 0, 1]]), np.array([[1, 0, 0], [2, 1, 0], [0, 0, 1]])


def with_count(count):
    return dict(Connectivity="Remesh", Sizing="Element Count", ElementCount=count)


def areas(points, cells):
    return normals(points, cells)[:, 2] / 2


def charts(slant=np.eye(3)):
    """Two squares with a seam of `uv` between them."""
    points, cells = joined(*halves())
    chart = np.repeat([0, 10], len(points) // 2)[:, None]
    points = points @ slant
    return with_array(to_polydata(points, cells), "uv", points[:, :2] + chart)


class Recutting(unittest.TestCase):
    def has_two_charts(self, result):
        points, cells = result.mesh
        chart = (result.array("Point", "uv") - points[:, :2])[cells]
        assert_allclose(np.ptp(chart, axis=(1, 2)), 0, atol=1e-9)
        self.assertAlmostEqual(areas(points, cells)[chart[:, 0, 0] > 5].sum(), 1)
        self.assertGreater(areas(points, cells).min(), 0)

    def test_flips_keep_points_ids_and_seams(self):
        for slant in SLANT:
            data = charts(slant)
            before = from_polydata(data)
            with_array(data, "NodeId", np.arange(len(before[0])))
            result = adapt(data, Connectivity="Flip", FeatureAngle=10)
            self.assertEqual(result.mesh[1].shape, before[1].shape)
            self.assertGreater((result.mesh[1] != before[1]).any(axis=1).mean(), 0.3)
            assert_array_equal(result.array("Point", "NodeId"), np.arange(len(before[0])))
            assert_allclose(result.array("Point", "MeshDisplacement"), result.points - before[0])
            self.has_two_charts(result)

    def test_points_are_split_at_seams_and_nowhere_else(self):
        self.has_two_charts(adapt(charts(), **with_count(1000)))
        points, cells = soup(POINTS, CELLS)
        result = adapt(with_array(to_polydata(points, cells), "u", points[:, 0]), **with_count(500))
        self.assertEqual(len(np.unique(result.points, axis=0)), len(result.points))
        assert_allclose(result.array("Point", "u"), result.points[:, 0], atol=1e-12)

    def test_ids_pins_and_labels(self):
        points, cells = joined(*halves())
        data = with_array(to_polydata(points, cells), "G", np.arange(len(points)) + 100)
        with_array(data, "pins", (np.arange(len(points)) == 60).astype(np.uint8))
        with_array(with_array(data, "G", np.arange(len(cells)), "Cell"), "MeshDisplacement", points)
        with_strings(data, "side", np.repeat(["in", "out"], len(cells) // 2), "Cell")
        data.GetPointData().SetActiveGlobalIds("G"), data.GetCellData().SetActiveGlobalIds("G")
        for count in 100, 1500:
            result = adapt(data, PinArray=["POINTS", "pins"], **with_count(count))
            self.assertAlmostEqual(len(result.mesh[1]) / count, 1, delta=0.1)
            for where in "Point", "Cell":
                self.assertEqual(len(set(result.array(where, "G"))), len(result.array(where, "G")))
            own, pins = result.array("Point", "vtkOriginalPointIds"), result.array("Point", "pins")
            assert_array_equal(result.array("Point", "G")[own >= 0], own[own >= 0] + 100)
            assert_array_equal(own[pins > 0], [60])
            assert_array_equal(result.points[pins > 0], points[[60]])
            inlet = np.array(strings_of(result.data, "side", "Cell")) == "in"
            self.assertAlmostEqual(areas(*result.mesh)[inlet].sum(), 1)
            self.assertIsNone(result.data.GetPointData().GetArray("MeshDisplacement"))

    def test_blocks_stay_joined(self):
        tree = model.vtkMultiBlockDataSet()
        for i, half in enumerate(halves()):
            tree.SetBlock(2 * i, with_array(to_polydata(*half), f"own{i}", half[0][:, 1]))
        tree.SetBlock(1, model.vtkPolyData())
        result = adapt(tree, **with_count(900))
        rims = []
        for i in 0, 1:
            block = result.data.GetBlock(2 * i)
            points, cells = from_polydata(block)
            self.assertAlmostEqual(areas(points, cells).sum(), 1)
            assert_allclose(vtk_to_numpy(block.GetPointData().GetArray(f"own{i}")), points[:, 1],
                            atol=1e-12)
            rims.append(np.sort(points[abs(points[:, 0] - 1) < 1e-12, 1]))
        self.assertGreater(len(rims[0]), 12)
        assert_array_equal(*rims)

    def test_lines_and_vertices_stay_on_the_mesh(self):
        points, cells = joined(*halves())
        path = np.flatnonzero(points[:len(POINTS), 0] == 1)
        path = path[np.argsort(points[path, 1])]
        data = to_polydata(np.vstack([points, [9, 9, 9]]), cells)
        with_cells(with_cells(data, "Verts", [[60], [len(points)]]), "Lines",
                   np.c_[path[:-1], path[1:]])
        with_array(data, "tag", np.r_[1, 2, [5] * 4, [6] * 6, np.zeros(len(cells), int)], "Cell")
        for count in 100, 1500:
            result = adapt(data, **with_count(count))
            after, triangles = result.mesh
            verts, lines = (vtk_to_numpy(each.GetConnectivityArray())
                            for each in (result.data.GetVerts(), result.data.GetLines()))
            assert_array_equal(after[verts], [points[60], [9, 9, 9]])
            self.assertIn(verts[0], triangles)
            lines = lines.reshape(-1, 2)
            edges = {frozenset(edge) for k in range(3) for edge in np.delete(triangles, k, axis=1)}
            self.assertLessEqual(set(map(frozenset, lines)), edges)
            rises = np.diff(after[lines, 1])[:, 0]
            tags = result.array("Cell", "tag")[2:][:len(lines)]
            self.assertGreater(rises.min(), 0)
            assert_allclose([rises[tags == 5].sum(), rises.sum()], [points[path[4], 1], 1])

    def test_a_polyline_is_recut(self):
        line = model.vtkPolyData()
        line.SetPoints(to_polydata(np.outer(np.linspace(0, 1, 11) ** 2, [1, 0, 0]),
                                   np.zeros((0, 2), int)).GetPoints())
        with_array(with_cells(line, "Lines", [range(11)]), "x", points_of(line)[:, 0])
        result = adapt(line, Connectivity="Remesh", Sizing="Edge Length", EdgeLength=0.04)
        assert_allclose(np.sort(result.array("Point", "x")), np.linspace(0, 1, 26), atol=2e-3)

    def test_the_references_arrays_are_sampled(self):
        fine, pieces = square(30)
        reference = source(with_array(to_polydata(fine, pieces), "u", fine[:, 0]))
        result = adapt(to_polydata(POINTS, CELLS), Surface="Reference", ReferenceSurface=reference,
                       **with_count(500))
        assert_allclose(result.array("Point", "u"), result.points[:, 0], atol=1e-9)

    def test_collapsed_cells_are_removed(self):
        result = adapt(to_polydata(POINTS, np.vstack([[0, 0, 1], CELLS])), Connectivity="Remesh")
        self.assertEqual((result.messages, result.figure("CollapsedElements")), ("", 0))
        self.assertGreater(downstream.smallest_angles(*result.mesh).min(), 30)

    def test_a_target_that_cannot_be_met_is_named(self):
        ball = to_polydata(*shapes.icosphere(3))
        self.assertIn("were asked for", adapt(ball, **with_count(10)).messages)
        tiny = adapt(ball, Connectivity="Remesh", Sizing="Edge Length", EdgeLength=1e-9)
        self.assertEqual((tiny.messages.count("ERROR"), tiny.data.GetNumberOfPoints()), (1, 0))


harness.main()
