"""Each kind of data set and cell."""

import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from paraview import simple
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkStripper

import harness
from harness import adapt
from measures import new_folds, normals, rms, to_polydata, with_array
from samples import GATHER, polygons, soup, square, unstructured, with_cells

POINTS, CELLS = square(8)


def numbered(data):
    return with_array(data, "CellId", np.arange(data.GetNumberOfCells()), "Cell")


def lattice(count):
    return np.array([(i, j, 0) for j in np.linspace(0, 1, count) for i in np.linspace(0, 1, count)])


class Inputs(unittest.TestCase):
    def covers(self, result, area):
        """All triangles face up, and together they have the given area."""
        self.assertEqual(result.messages, "")
        self.assertTrue(result.data.IsA("vtkPolyData"))
        areas = normals(*result.mesh)[:, 2] / 2
        self.assertGreater(areas.min(), 0)
        self.assertAlmostEqual(areas.sum(), area, places=9)
        return areas

    def test_strips_become_triangles_with_their_cell_data(self):
        stripper = vtkStripper()
        stripper.SetInputData(to_polydata(POINTS, CELLS))
        stripper.Update()
        data = numbered(stripper.GetOutput())
        result = adapt(data)
        self.covers(result, 1)
        lengths = np.diff(vtk_to_numpy(data.GetStrips().GetOffsetsArray())) - 2
        self.assertGreater(lengths.max(), 2)
        assert_array_equal(np.bincount(result.array("Cell", "CellId")), lengths)

    def test_triangles_among_polygons_keep_their_ids(self):
        faces = [[0, 1, 4, 3], [1, 2, 5], [3, 4, 7, 6], [1, 5, 4], [4, 5, 8, 7]]
        result = adapt(numbered(polygons(lattice(3), faces)), FinalTime=0)
        self.covers(result, 1)
        assert_array_equal(result.mesh[1][[1, 3]], [faces[1], faces[3]])
        assert_array_equal(result.array("Cell", "CellId"), [0, 1, 2, 3, 4, 4, 0, 2])

    def test_random_concave_polygons_are_covered_exactly(self):
        random, points, faces, areas = np.random.default_rng(4), [], [], []
        for k in range(120):
            count = 4 + k % 30
            angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.9, count)) / count
            x, y = random.uniform(0.1, 1, count) * [np.cos(angles), np.sin(angles)]
            faces.append(np.arange(count) + len(points))
            points.extend(np.c_[x + 3 * (k % 11), y + 3 * (k // 11), 0 * x])
            areas.append((x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2)
        result = adapt(numbered(polygons(points, faces)), FinalTime=0)
        pieces = self.covers(result, sum(areas))
        assert_allclose(np.bincount(result.array("Cell", "CellId"), pieces), areas)

    def test_polygons_with_straight_and_repeated_corners(self):
        comb = [(0, 0), (1, 0), (2, 0), (3, 0), (3, 2), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2),
                (0, 2), (0, 1), (0, 0)]
        flat_quad = [(5, 0), (6, 0), (7, 0), (6, 1)]
        points = [(x, y, 0) for x, y in comb + flat_quad]
        self.covers(adapt(polygons(points, [range(13), range(13, 17)]), FinalTime=0), 6)

    def test_unstructured_surface_cells(self):
        cells = [(model.VTK_QUAD, [0, 1, 6, 5]), (model.VTK_PIXEL, [1, 2, 6, 7]),
                 (model.VTK_LINE, [0, 24]), (model.VTK_EMPTY_CELL, []),
                 (model.VTK_QUADRATIC_TRIANGLE, [12, 14, 24, 13, 19, 18]),
                 (model.VTK_POLYGON, [15, 16, 17, 22, 21, 20]), (model.VTK_VERTEX, [20])]
        result = adapt(numbered(unstructured(lattice(5), cells)), FinalTime=0)
        self.covers(result, 6 / 16)
        assert_array_equal(result.array("Cell", "CellId"), [6, 2, 0, 0, 1, 1] + [4] * 4 + [5] * 4)

    def test_structured_grids(self):
        image, rectilinear = model.vtkImageData(), model.vtkRectilinearGrid()
        curvilinear = model.vtkStructuredGrid()
        for grid in image, rectilinear, curvilinear:
            grid.SetDimensions(9, 9, 1)
        image.SetSpacing(1 / 8, 1 / 8, 1)
        rectilinear.SetXCoordinates(numpy_to_vtk(np.linspace(0, 1, 9), deep=True))
        rectilinear.SetYCoordinates(numpy_to_vtk(np.linspace(0, 1, 9), deep=True))
        curvilinear.SetPoints(polygons(lattice(9), []).GetPoints())
        for grid in image, rectilinear, curvilinear:
            result = adapt(with_array(grid, "x", lattice(9)[:, 0]), **GATHER)
            self.covers(result, 1)
            self.assertGreater(rms(result.points - lattice(9)), 0.03)
            assert_allclose(result.array("Point", "x"), result.points[:, 0], atol=1e-12)
        curvilinear.BlankCell(0)
        self.covers(adapt(curvilinear, FinalTime=0), 63 / 64)

    def test_a_structured_reference_is_read_whole(self):
        coarse, fine = (simple.Wavelet(WholeExtent=[-n, n, -n, n, 0, 0]) for n in (3, 9))
        proxy = simple.AdaptSurfaceMesh(Input=simple.Transform(Input=coarse), Surface="Reference",
                                        ReferenceSurface=fine)
        for producer in proxy.Input, coarse:
            proxy.Input = producer
            self.covers(harness.update(proxy), 36)
            self.assertEqual(harness.output_of(fine).GetNumberOfPoints(), 19 * 19)

    def test_32_bit_cells_and_integer_points(self):
        data = to_polydata(np.round(POINTS * 1000).astype(np.int32), CELLS)
        data.GetPolys().ConvertTo32BitStorage()
        result = adapt(data)
        self.covers(result, 1e6)
        self.assertEqual(result.data.GetPoints().GetData().GetDataTypeAsString(), "double")

    def test_polylines_are_adapted_as_curves(self):
        points = np.c_[np.linspace(0, 1, 11) ** 2, np.zeros((11, 2))]
        result = adapt(numbered(polygons(points, [range(6), range(5, 11)], "Lines")))
        assert_allclose(result.points[:, 0], np.linspace(0, 1, 11), atol=2e-4)
        assert_array_equal(result.array("Cell", "CellId"), np.repeat([0, 1], 5))
        assert_allclose(result.array("Cell", "Equidistribution"), 1, atol=1e-3)

    def test_vertices_lines_and_unused_points_ride_along(self):
        copy, far = len(POINTS), len(POINTS) + 1
        data = to_polydata(np.vstack([POINTS, POINTS[40], [9, 9, 9]]), CELLS)
        with_cells(with_cells(data, "Verts", [[copy]]), "Lines", [[30, 31, far]])
        heat = np.arange(len(CELLS) + 2) + 0.5
        result = adapt(with_array(data, "heat", heat, "Cell"), **GATHER)
        assert_array_equal(result.points[:copy], adapt(to_polydata(POINTS, CELLS), **GATHER).points)
        assert_array_equal(result.points[[copy, far]], [result.points[40], [9, 9, 9]])
        assert_array_equal(vtk_to_numpy(result.data.GetLines().GetConnectivityArray()),
                           [30, 31, far])
        self.assertEqual(result.data.GetNumberOfVerts(), 1)
        assert_array_equal(result.array("Cell", "heat")[:2], heat[:2])
        assert_array_equal(result.array("Cell", "Alignment")[:2], 1)
        self.assertEqual(len(result.array("Cell", "Alignment")), len(heat))

    def test_a_soup_welded_to_rounding_moves_as_one(self):
        points, cells = soup(POINTS, CELLS)
        points = points * (1 + 1e-15 * np.random.default_rng(2).normal(size=points.shape))
        moved = adapt(to_polydata(points, cells), **GATHER).points
        self.assertGreater(rms(moved - points), 0.03)
        first = np.unique(CELLS.ravel(), return_index=True)[1]
        assert_allclose(moved, moved[first][CELLS.ravel()], atol=1e-14)

    def test_float_points_stay_float_unless_that_would_harm_them(self):
        near = adapt(to_polydata(POINTS.astype(np.float32), CELLS))
        self.assertEqual(near.data.GetPoints().GetData().GetDataTypeAsString(), "float")
        points = (lattice(9) * 8 + [4e6, 4e6, 0]).astype(np.float32)
        quads = [[i, i + 1, i + 10, i + 9] for i in range(72) if i % 9 < 8]
        data = with_cells(to_polydata(points, CELLS), "Polys", quads)
        far = adapt(data, Metric="Formula", MetricFormula="exp(x-4e6)")
        self.covers(far, 64)
        self.assertEqual(new_folds(points.astype(float), *far.mesh), 0)

    def test_collapsed_cells_keep_their_place(self):
        data = polygons(POINTS, [[0, 0, 1], [5, 6], *CELLS])
        result = adapt(numbered(data), **GATHER)
        assert_array_equal(result.mesh[1][2:], CELLS)
        assert_array_equal(result.array("Cell", "CellId"), np.arange(len(CELLS) + 2))
        assert_array_equal(result.array("Cell", "Equidistribution")[:2], 0)

    def test_empty_input_gives_empty_output(self):
        for data in model.vtkPolyData(), model.vtkUnstructuredGrid(), model.vtkMultiBlockDataSet():
            result = adapt(data, Metric="Point Array", MetricArray=["POINTS", "absent"])
            self.assertEqual((result.messages, result.data.GetNumberOfPoints()), ("", 0))


harness.main()
