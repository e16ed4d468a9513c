"""What was right in the input is still right for the next tool."""

import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import reference, vtkBitArray, vtkLookupTable

import downstream
import harness
import shapes
from harness import adapt
from measures import normals, rms, to_polydata, with_array
from samples import (GATHER, halves, joined, polygons, square, unstructured, with_cells,
                     with_strings)

POINTS, CELLS = square()
PAIR = joined(*halves())
SIDES = np.repeat([3, 8], len(PAIR[1]) // 2)
LATTICE = np.array([(i, j, 0) for j in np.linspace(0, 1, 9) for i in np.linspace(0, 1, 9)])
QUADS = [[i, i + 1, i + 10, i + 9] for i in range(72) if i % 9 < 8]


def areas(points, cells):
    return np.linalg.norm(normals(points, cells), axis=1) / 2


def volume(points, cells):
    return np.linalg.det(points[cells]).sum() / 6


def uneven_ball():
    points, cells = shapes.icosphere(3)
    points = points + [0.4, 0, 0]
    return points / np.linalg.norm(points, axis=1)[:, None], cells


def text(result, name):
    return result.data.GetFieldData().GetAbstractArray(name).GetValue(0)


class Labels(unittest.TestCase):
    def border_stays(self, data, **properties):
        border = PAIR[0][:, 0] == 1
        return np.abs(adapt(data, **GATHER, **properties).points[border, 0] - 1).max() < 1e-12

    def test_patches_of_any_type_keep_their_borders(self):
        for name, values in dict(ModelFaceID=SIDES.astype(np.int8), solid=SIDES.astype(np.float32),
                                 RGB=np.c_[SIDES, SIDES, SIDES].astype(np.uint8)).items():
            data = with_array(to_polydata(*PAIR), name, values, "Cell")
            self.assertTrue(self.border_stays(data), name)
            self.assertFalse(self.border_stays(data, KeepLabels=0), name)
        self.assertTrue(self.border_stays(with_strings(to_polydata(*PAIR), "s", SIDES, "Cell")))

    def test_other_arrays_hold_nothing(self):
        noise = np.random.default_rng(1).integers(0, 2, len(SIDES))
        for name, values in dict(ProcessId=SIDES, vtkBlockColors=SIDES, heat=SIDES + 0.5, bit=noise,
                                 number=np.arange(len(SIDES))).items():
            data = with_array(to_polydata(*PAIR), name, values, "Cell")
            self.assertFalse(self.border_stays(data), name)

    def test_the_pieces_of_a_cut_cell_are_no_patch(self):
        strips = [[i + 9 * j + k for i in range(9) for k in (9, 0)] for j in range(8)]
        data = with_array(polygons(LATTICE, strips, "Strips"), "row", np.arange(8), "Cell")
        self.assertGreater(np.abs(adapt(data, **GATHER).points - LATTICE)[:, 1].max(), 0.03)

    def test_both_zeros_are_one_label(self):
        data = with_array(to_polydata(*PAIR), "zero", np.where(SIDES == 3, -0.0, 0.0), "Cell")
        self.assertFalse(self.border_stays(data, RegionArray=["CELLS", "zero"]))

    def test_labelled_lines_stay_on_their_edges(self):
        path = np.flatnonzero(PAIR[0][:len(POINTS), 0] == 1)
        data = with_cells(to_polydata(*PAIR), "Lines", np.c_[path[:-1], path[1:]])
        self.assertFalse(self.border_stays(data))
        tags = np.r_[np.full(len(path) - 1, 5), 0 * SIDES]
        self.assertTrue(self.border_stays(with_array(data, "tag", tags, "Cell")))


class Amounts(unittest.TestCase):
    def test_densities_and_totals_keep_their_integrals_and_signs(self):
        points, cells = uneven_ball()
        area, middle = areas(points, cells), points[cells].mean(axis=1)
        flux = np.exp(-4 * ((middle - [1, 0, 0]) ** 2).sum(axis=1))
        data = to_polydata(points, cells)
        for name, values in dict(Area=area, flux=flux, signed=middle + 0.1, watts=flux * area,
                                 people=np.arange(len(cells)) % 7, one=0 * area + 1).items():
            with_array(data, name, values, "Cell")
        for connectivity in "Fixed", "Flip", "Remesh":
            with self.subTest(connectivity):
                result = adapt(data, Attributes="Conserve", TotalArrays=["watts", "people"],
                               Connectivity=connectivity, ShapeTolerance=0.005)
                after, got = areas(*result.mesh), result.array("Cell", "flux")
                assert_allclose(result.array("Cell", "Area"), after)
                assert_allclose([got @ after, result.array("Cell", "watts").sum()], flux @ area)
                assert_allclose(after @ result.array("Cell", "signed"), area @ (middle + 0.1))
                assert_allclose(after @ result.array("Cell", "one"), area.sum())
                assert_allclose(result.array("Cell", "people").sum(),
                                (np.arange(len(cells)) % 7).sum())
                self.assertGreater(got.min(), 0)
                moved = result.points[result.mesh[1]].mean(axis=1)
                assert_allclose(got, np.exp(-4 * ((moved - [1, 0, 0]) ** 2).sum(axis=1)), atol=0.06)

    def test_cut_cells_share_their_totals_areas_and_no_global_ids(self):
        data = polygons(LATTICE ** 2, QUADS)
        widths = np.diff(np.linspace(0, 1, 9) ** 2)
        with_array(data, "Area", np.outer(widths, widths).ravel(), "Cell")
        with_array(with_array(data, "mass", np.full(64, 0.5), "Cell"), "G", np.arange(64), "Cell")
        data.GetCellData().SetActiveGlobalIds("G")
        for time in 0, 1:
            result = adapt(data, TotalArrays=["mass"], FinalTime=time)
            assert_allclose(result.array("Cell", "Area"), areas(*result.mesh))
            assert_allclose(result.array("Cell", "mass").sum(), 32)
            self.assertEqual(len(set(result.array("Cell", "G"))), 128)

    def test_a_curve_keeps_its_integral(self):
        points = np.c_[np.linspace(0, 1, 21) ** 2, np.zeros((21, 2))]
        data = to_polydata(points, np.c_[np.arange(20), np.arange(1, 21)])
        load = np.arange(20) + 0.5
        result = adapt(with_array(data, "load", load, "Cell"), Attributes="Conserve")
        below = np.interp(result.points[:, 0], points[:, 0],
                          np.r_[0, np.cumsum(load * np.diff(points[:, 0]))])
        assert_allclose(result.array("Cell", "load"), np.diff(below) / np.diff(result.points[:, 0]))

    def test_a_missing_total_is_an_error(self):
        result = adapt(to_polydata(POINTS, CELLS), TotalArrays=["watts"])
        self.assertIn('TotalArrays "watts" is not a cell array', result.messages)


class HiddenValues(unittest.TestCase):
    def test_hidden_points_give_nothing_to_visible_ones(self):
        valid = POINTS[:, 0] < 0.55
        area = areas(POINTS, CELLS)[valid[CELLS].all(axis=1)].sum()
        for name, mask in ("vtkGhostType", 2 * ~valid), ("vtkValidPointMask", valid):
            for connectivity in "Fixed", "Remesh":
                data = with_array(to_polydata(POINTS, CELLS), "T", np.where(valid, 300.0, 0))
                result = adapt(with_array(data, name, mask.astype(np.uint8)), **GATHER,
                               Connectivity=connectivity)
                shown = result.array("Point", name) == mask[valid][0]
                assert_array_equal(result.array("Point", "T")[shown], 300)
                self.assertAlmostEqual(areas(*result.mesh)[shown[result.mesh[1]].all(axis=1)].sum(),
                                       area, delta=1e-4 if connectivity == "Fixed" else 0.02)

    def test_hidden_values_do_not_shape_the_metric(self):
        valid = POINTS[:, 0] < 0.55
        data = with_array(to_polydata(POINTS, CELLS), "T", np.where(valid, 300.0, 0))
        with_array(data, "vtkValidPointMask", valid.astype(np.int8))
        for metric in "Field Gradient", "Point Array":
            result = adapt(data, Metric=metric, MetricArray=["POINTS", "T"])
            self.assertEqual(result.messages, "")
            self.assertEqual(np.ptp(result.array("Point", "MeshMetric")), 0)

    def test_hidden_cells_keep_their_border(self):
        data = with_array(to_polydata(*PAIR), "vtkGhostType", (32 * (SIDES == 8)).astype(np.uint8),
                          "Cell")
        result = adapt(with_array(data, "T", SIDES + 0.5, "Cell"), **GATHER)
        assert_array_equal(result.array("Cell", "T"), SIDES + 0.5)

    def test_blanked_cells_of_an_image_are_left_out(self):
        image = model.vtkImageData()
        image.SetDimensions(9, 1, 9)
        with_array(image, "vtkGhostType", (2 * (np.arange(81) == 0)).astype(np.uint8))
        with_array(image, "vtkGhostType", (32 * (np.arange(64) == 63)).astype(np.uint8), "Cell")
        result = adapt(with_array(image, "T", np.r_[0, np.full(80, 300.0)]), **GATHER)
        self.assertAlmostEqual(areas(*result.mesh).sum(), 62)
        assert_array_equal(result.array("Point", "T")[1:], 300)


class Inputs(unittest.TestCase):
    def test_bits_pin(self):
        data, bits, pinned = to_polydata(POINTS, CELLS), vtkBitArray(), POINTS[:, 0] < 0.5
        bits.SetName("pins")
        for value in pinned:
            bits.InsertNextValue(int(value))
        data.GetPointData().AddArray(bits)
        shifts = adapt(data, PinArray=["POINTS", "pins"], **GATHER).points - POINTS
        self.assertFalse(shifts[pinned].any())
        self.assertGreater(rms(shifts), 0.005)

    def test_bezier_cells_are_evaluated_as_vtk_does(self):
        random = np.random.default_rng(3)
        for kind, count in ((model.VTK_BEZIER_CURVE, 4), (model.VTK_BEZIER_TRIANGLE, 15),
                            (model.VTK_BEZIER_QUADRILATERAL, 16)):
            controls = random.uniform(size=(count, 3))
            grid = with_array(unstructured(controls, [(kind, range(count))]), "place", controls)
            grid.GetPointData().SetRationalWeights(numpy_to_vtk(random.uniform(1, 2, count), True))
            cell, exact = grid.GetCell(0), np.zeros((count, 3))
            for at, point in zip(np.reshape(cell.GetParametricCoords(), (-1, 3)), exact):
                cell.EvaluateLocation(reference(0), at, point, np.zeros(count))
            result = adapt(grid, FinalTime=0)
            assert_allclose(result.points, exact, atol=1e-12)
            assert_allclose(result.array("Point", "place"), exact, atol=1e-12)

    def test_rims_that_match_to_six_digits_move_as_one(self):
        (left, cells), (right, others) = halves()
        for offset in np.pi / 10, 30 * np.pi:
            printed = np.array([[float(f"{x:.6g}") for x in point] for point in right + offset])
            points, both = joined((left + offset, cells), (printed, others))
            moved = adapt(to_polydata(points, both), Metric="Formula",
                          MetricFormula=f"1+6*(x-{offset})").points
            rims = moved[:len(left)][left[:, 0] == 1], moved[len(left):][right[:, 0] == 1]
            self.assertGreater(np.abs(rims[0][:, 0] - 1 - offset).max(), 0.03)
            assert_array_equal(*rims)

    def test_arrays_keep_all_their_roles_and_their_lookup_table(self):
        data = with_array(to_polydata(POINTS, CELLS), "n", POINTS + [0, 0, 1])
        arrays, table = data.GetPointData(), vtkLookupTable()
        arrays.SetActiveNormals("n"), arrays.SetActiveVectors("n")
        arrays.GetArray("n").SetLookupTable(table)
        after = adapt(data, **GATHER).data.GetPointData()
        self.assertIs(after.GetNormals(), after.GetVectors())
        self.assertIs(after.GetNormals().GetLookupTable(), table)
        assert_allclose(np.linalg.norm([after.GetNormals().GetTuple(60)]), 1)


class Report(unittest.TestCase):
    def test_angles_volume_and_area(self):
        points, cells = uneven_ball()
        result = adapt(to_polydata(points, cells))
        smallest = downstream.smallest_angles(*result.mesh)
        assert_allclose(result.array("Cell", "SmallestAngle"), smallest)
        expected = dict(MinAngle=smallest.min(), CollapsedElements=0, Crossings=0,
                        InitialMinAngle=downstream.smallest_angles(points, cells).min(),
                        VolumeChange=volume(*result.mesh) / volume(points, cells) - 1,
                        AreaChange=areas(*result.mesh).sum() / areas(points, cells).sum() - 1)
        assert_allclose([result.figure(name) for name in expected], list(expected.values()))
        self.assertRegex(text(result, "Adaptation"), "angle .* volume change .* crossings 0 to 0")
        kept = adapt(to_polydata(points, cells), KeepVolume=1)
        self.assertLess(abs(kept.figure("VolumeChange")), 0.01 * abs(expected["VolumeChange"]))

    def test_crossings_are_counted(self):
        points, cells = uneven_ball()
        both = joined((points, cells), (points + [1.01, 0.03, 0], cells))
        result = adapt(to_polydata(*both))
        self.assertEqual(result.figure("InitialCrossings"), downstream.crossings(*both).sum())
        self.assertEqual(result.figure("Crossings"), downstream.crossings(*result.mesh).sum())
        self.assertGreater(result.figure("InitialCrossings"), 20)

    def test_collapsed_elements_give_a_warning(self):
        result = adapt(polygons(POINTS, [[0, 0, 1], [5, 5, 5], *CELLS]))
        self.assertEqual((result.figure("CollapsedElements"), result.figure("MinAngle")), (2, 0))
        self.assertIn("2 collapsed elements are left", result.messages)

    def test_worse_angles_name_keep_sizes(self):
        turn = np.arange(24) * np.pi / 12
        radii = 0.92 ** np.arange(30)
        points = np.array([(r * np.cos(a + k * np.pi / 24), r * np.sin(a + k * np.pi / 24), 3 * r)
                           for k, r in enumerate(radii) for a in turn])
        cells = np.array([triangle for k in range(0, 29 * 24, 24) for i in range(24)
                          for a, b in [(k + i, k + (i + 1) % 24)]
                          for triangle in ((a, b, a + 24), (b, b + 24, a + 24))])
        tube = to_polydata(points, cells)
        self.assertEqual(adapt(tube, ShapeTolerance=0.02).messages.count("Keep Sizes"), 1)
        self.assertNotIn("Keep Sizes", adapt(tube, Metric="Keep Sizes").messages)

    def test_many_bad_triangles_name_remesh(self):
        thin = to_polydata(POINTS * [8, 1, 1], CELLS)
        self.assertIn("Remesh", text(adapt(thin), "Adaptation"))
        self.assertNotIn("Remesh", text(adapt(thin, Connectivity="Remesh"), "Adaptation"))
        self.assertNotIn("Remesh", text(adapt(to_polydata(POINTS, CELLS)), "Adaptation"))


harness.main()
