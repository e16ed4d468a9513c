"""Each kind of array after the vertices have moved."""

import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkBitArray

import harness
import shapes
from harness import adapt, source
from measures import rms, to_polydata, with_array
from samples import (GATHER, cell_under, halves, joined, soup, square, strings_of, with_cells,
                     with_strings)

POINTS, CELLS = square()


def plain():
    return to_polydata(POINTS, CELLS)


def linear(at):
    return 2 * at[:, 0] - 3 * at[:, 1]


class Attributes(unittest.TestCase):
    def moved(self, data, **properties):
        result = adapt(data, **{**GATHER, **properties})
        self.assertEqual(result.messages, "")
        self.assertGreater(rms(result.array("Point", "MeshDisplacement")), 0.03)
        return result

    def test_floating_point_fields_are_interpolated(self):
        data = with_array(plain(), "u", linear(POINTS))
        with_array(data, "place", POINTS.astype(np.float32))
        with_array(data, "constant", np.full(len(POINTS), 0.1))
        data.GetPointData().GetArray("place").SetComponentName(1, "north")
        result = self.moved(data)
        assert_allclose(result.array("Point", "u"), linear(result.points), atol=1e-12)
        assert_allclose(result.array("Point", "place"), result.points, atol=1e-6)
        self.assertEqual(result.array("Point", "place").dtype, np.float32)
        assert_array_equal(result.array("Point", "constant"), 0.1)
        self.assertEqual(result.data.GetPointData().GetArray("place").GetComponentName(1), "north")

    def test_masked_values_do_not_spread(self):
        masked = np.where(POINTS[:, 0] > 0.6, np.nan, 1.0)
        result = self.moved(with_array(with_array(plain(), "u", masked), "mask",
                                       np.isnan(masked).astype(np.int32)))
        assert_array_equal(np.isnan(result.array("Point", "u")), result.array("Point", "mask"))

    def test_normals_keep_unit_length_and_their_flag(self):
        points, cells = shapes.icosphere(2)
        data = to_polydata(points, cells)
        data.GetPointData().SetNormals(numpy_to_vtk(points.astype(np.float32), deep=True))
        result = self.moved(data, MetricFormula="2+z", ShapeTolerance=0.05)
        normals = np.array([result.data.GetPointData().GetNormals().GetTuple(i)
                            for i in range(len(points))])
        outward = result.points / np.linalg.norm(result.points, axis=1)[:, None]
        assert_allclose(normals, outward, atol=1e-6)

    def test_integers_colours_bits_and_strings_take_the_nearest_value(self):
        number = np.arange(len(POINTS))
        colours = np.random.default_rng(1).integers(0, 256, (len(POINTS), 3), dtype=np.uint8)
        data = with_array(with_array(plain(), "label", 2**60 + number), "RGB", colours)
        with_strings(data, "word", number)
        bits = vtkBitArray()
        bits.SetName("odd")
        for i in number:
            bits.InsertNextValue(i % 2)
        data.GetPointData().AddArray(bits)
        result = self.moved(data)
        under, weights = cell_under(result.points, POINTS, CELLS)
        nearest = CELLS[under, weights.argmax(axis=1)]
        assert_array_equal(result.array("Point", "label") - 2**60, nearest)
        assert_array_equal(result.array("Point", "RGB"), colours[nearest])
        self.assertEqual(strings_of(result.data, "word"), [str(i) for i in nearest])
        odd = result.data.GetPointData().GetArray("odd")
        assert_array_equal([odd.GetValue(i) for i in number], nearest % 2)

    def test_cell_arrays_come_from_under_the_centroid(self):
        number = np.arange(len(CELLS))
        data = with_array(with_array(plain(), "u", number / 7, "Cell"), "label", number, "Cell")
        result = self.moved(with_strings(data, "word", number, "Cell"))
        under = cell_under(result.points[CELLS].mean(axis=1), POINTS, CELLS)[0]
        assert_array_equal(result.array("Cell", "label"), under)
        assert_array_equal(result.array("Cell", "u"), under / 7)
        self.assertEqual(strings_of(result.data, "word", "Cell"), [str(i) for i in under])

    def test_ids_travel_and_other_names_do_not(self):
        ids = ["NodeId", "vtkOriginalPointIds", "node_id", "NodeID", "ID", "id", "global", "typed"]
        data = plain()
        for where, count in ("Point", len(POINTS)), ("Cell", len(CELLS)):
            for name in ids[:-1] + ["fluid", "GRID", "centroids"]:
                with_array(data, name, np.arange(count, dtype=np.int32), where)
            typed = numpy_to_vtkIdTypeArray(np.arange(count), deep=True)
            typed.SetName("typed")
            getattr(data, f"Get{where}Data")().AddArray(typed)
            getattr(data, f"Get{where}Data")().SetActiveGlobalIds("global")
        with_strings(data, "lineage", range(len(POINTS)))
        data.GetPointData().SetActivePedigreeIds("lineage")
        result = self.moved(data)
        for where in "Point", "Cell":
            for name in ids + ["fluid", "GRID", "centroids"]:
                values = result.array(where, name)
                self.assertEqual((values == np.arange(len(values))).all(), name in ids, name)
        self.assertEqual(strings_of(result.data, "lineage"), strings_of(data, "lineage"))

    def test_active_attributes_stay_active(self):
        data = with_array(with_array(plain(), "a", POINTS[:, 0]), "b", POINTS[:, 1])
        with_array(with_array(data, "v", POINTS), "uv", POINTS[:, :2])
        with_array(data, "c", np.arange(len(CELLS)), "Cell").GetCellData().SetActiveScalars("c")
        arrays = data.GetPointData()
        arrays.SetActiveScalars("b"), arrays.SetActiveVectors("v"), arrays.SetActiveTCoords("uv")
        output = self.moved(data).data
        arrays = output.GetPointData()
        active = (arrays.GetScalars(), arrays.GetVectors(), arrays.GetTCoords(),
                  output.GetCellData().GetScalars())
        self.assertEqual([array.GetName() for array in active], ["b", "v", "uv", "c"])

    def test_a_texture_seam_is_kept_and_not_crossed(self):
        points, cells = joined(*halves())
        chart = np.repeat([0, 10], len(points) // 2)[:, None]
        data = with_array(to_polydata(points, cells), "uv", points[:, :2] + chart)
        result = self.moved(data, Features="Ignore")
        seam = points[:, 0] == 1
        assert_allclose(result.points[seam, 0], 1, atol=1e-12)
        self.assertGreater(rms(result.points[seam] - points[seam]), 0.01)
        assert_allclose(result.array("Point", "uv"), result.points[:, :2] + chart, atol=1e-9)

    def test_coincident_points_with_equal_values_are_no_seam(self):
        points, cells = soup(POINTS, CELLS)
        noise = 1e-8 * np.random.default_rng(1).normal(size=len(points))
        result = self.moved(with_array(to_polydata(points, cells), "u", linear(points) + noise))
        assert_allclose(result.points, self.moved(plain()).points[CELLS.ravel()], atol=1e-9)
        assert_allclose(result.array("Point", "u"), linear(result.points), atol=1e-6)

    def test_values_that_jump_at_every_edge_are_carried_and_hold_nothing(self):
        points, cells = soup(POINTS, CELLS)
        atlas = np.random.default_rng(1).uniform(size=(len(points), 2))
        result = self.moved(with_array(to_polydata(points, cells), "uv", atlas))
        assert_array_equal(result.array("Point", "uv"), atlas)

    def test_region_borders_are_kept(self):
        points, cells = joined(*halves())
        labels = np.repeat([3, 8], len(cells) // 2)
        data = with_array(to_polydata(points, cells), "number", labels, "Cell")
        with_array(with_strings(data, "word", labels, "Cell"), "heat", labels / 2, "Cell")
        border = points[:, 0] == 1
        self.assertGreater(np.abs(self.moved(data, KeepLabels=0).points[border, 0] - 1).max(), 0.03)
        for name in "number", "word":
            result = self.moved(data, RegionArray=["CELLS", name], KeepLabels=0)
            assert_allclose(result.points[border, 0], 1, atol=1e-12)
            assert_array_equal(result.array("Cell", "heat"), labels / 2)

    def test_region_borders_on_a_curve_are_held(self):
        points = np.c_[np.linspace(0, 1, 21), np.zeros((21, 2))]
        data = to_polydata(points, np.c_[np.arange(20), np.arange(1, 21)])
        with_array(data, "part", np.repeat([0, 1], 10), "Cell")
        result = self.moved(with_array(data, "x", points[:, 0]), MetricFormula="exp(12*x)",
                            RegionArray=["CELLS", "part"])
        assert_array_equal(result.points[10], points[10])
        assert_allclose(result.array("Point", "x"), result.points[:, 0], atol=1e-12)

    def test_pins_hold_and_travel(self):
        pins = (np.arange(len(POINTS)) == 60).astype(float)
        result = self.moved(with_array(plain(), "pins", pins), PinArray=["POINTS", "pins"])
        assert_array_equal(result.points[60], POINTS[60])
        assert_array_equal(result.array("Point", "pins"), pins)
        self.assertEqual(result.array("Point", "VertexKind")[60], 2)

    def test_a_pinned_marker_holds_the_vertex_under_it(self):
        data = with_cells(to_polydata(np.vstack([POINTS, POINTS[60]]), CELLS), "Verts", [[121]])
        with_array(data, "pins", (np.arange(122) == 121).astype(np.uint8))
        result = self.moved(data, PinArray=["POINTS", "pins"])
        assert_array_equal(result.points[[60, 121]], POINTS[[60, 60]])

    def test_carry_keeps_every_value(self):
        data = with_array(plain(), "u", linear(POINTS))
        with_array(data, "c", np.arange(len(CELLS)) / 3, "Cell")
        result = self.moved(data, Attributes="Carry")
        assert_array_equal(result.array("Point", "u"), linear(POINTS))
        assert_array_equal(result.array("Cell", "c"), np.arange(len(CELLS)) / 3)

    def test_the_reference_overrides_and_adds_arrays(self):
        fine, pieces = square(30)
        reference = with_array(to_polydata(fine, pieces), "u", linear(fine))
        with_array(with_array(reference, "extra", fine), "NodeId", np.zeros(len(fine), int))
        with_array(reference, "piece", np.arange(len(pieces)), "Cell")
        data = with_cells(to_polydata(np.vstack([POINTS, [5, 5, 5]]), CELLS), "Verts", [[121]])
        with_array(with_array(data, "u", np.full(122, 7.0)), "NodeId", np.arange(122))
        choice = dict(Surface="Reference", ReferenceSurface=source(reference))
        result = self.moved(data, **choice)
        moved = result.points[:-1]
        assert_allclose(result.array("Point", "u"), [*linear(moved), 7], atol=1e-9)
        assert_allclose(result.array("Point", "extra")[:-1], moved, atol=1e-9)
        assert_array_equal(result.array("Point", "NodeId"), np.arange(122))
        assert_array_equal(result.array("Cell", "piece")[1:],
                           cell_under(moved[CELLS].mean(axis=1), fine, pieces)[0])
        carried = self.moved(data, Attributes="Carry", **choice)
        assert_array_equal(carried.array("Point", "u"), 7)
        assert_allclose(carried.array("Point", "extra")[:-1], moved, atol=1e-9)


harness.main()
