"""KeepPolygons: quads and polygons come back as the same cells."""

import tempfile
import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from paraview import simple
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import vtk_to_numpy

import harness
from downstream import crossings, dense_distance
from measures import points_of, rms, to_polydata, with_array
from quad_meshes import areas, cube, halves, least_sines, sheet, sphere
from samples import GATHER, joined, polygons, soup, strings_of, unstructured, with_cells
from samples import with_strings


def keep(data, **properties):
    return harness.adapt(data, KeepPolygons=1, **properties)


def moved(points, cells, **properties):
    return points_of(keep(to_polydata(points, cells), **properties).data)


def faces_of(data):
    ids, offsets = data.GetPolys().GetConnectivityArray(), data.GetPolys().GetOffsetsArray()
    return [face.tolist() for face in np.split(vtk_to_numpy(ids), vtk_to_numpy(offsets)[1:-1])]


def tiling(count=5):
    """Regular octagons and squares with sides of 1, and whether each point is on the boundary."""
    pitch, turns = 1 + np.sqrt(2), np.exp(1j * np.pi / 4 * np.arange(8))
    octagon, diamond = turns * (0.5 + 0.5j * pitch), turns[::2] / np.sqrt(2)
    rings = [pitch * complex(i, j) + octagon for i, j in np.ndindex(count, count)]
    rings += [pitch * complex(i + 0.5, j + 0.5) + diamond
              for i, j in np.ndindex(count - 1, count - 1)]
    corners = np.concatenate(rings)
    _, first, index, uses = np.unique(corners.round(6) + 0, True, True, True)
    faces = np.split(index, np.cumsum([len(ring) for ring in rings])[:-1])
    points = np.c_[corners.real, corners.imag, 0 * corners.real][first]
    return points, [face.tolist() for face in faces], uses < 3


def mixed():
    """Quads, with every fifth cut in two, and a hexagon with two flat corners."""
    points, quads = sheet(10, 0.2)
    points[[45, 56]] = (points[[44, 55]] + points[[46, 57]]) / 2
    faces = [[44, 45, 46, 57, 56, 55]]
    for k, quad in enumerate(np.delete(quads, [40, 41], axis=0)):
        faces += halves(quad[None]).tolist() if k % 5 == 0 else [quad.tolist()]
    return points, faces


class Shapes(unittest.TestCase):
    def test_a_square_grid_rests(self):
        for shape in (lambda u, v: (u, v, 0 * u), lambda u, v: (np.cos(u), np.sin(u), v)):
            points, quads = sheet(12, shape=shape)
            assert_allclose(moved(points, quads), points, atol=1e-9)

    def test_a_shaken_grid_becomes_square(self):
        assert_allclose(moved(*sheet(12, 0.24)), sheet(12)[0], atol=2e-3)

    def test_quads_that_are_not_convex_are_opened(self):
        points, quads = sheet(12, 0.42)
        self.assertGreater((least_sines(points, quads) < 0).sum(), 3)
        self.assertGreater(least_sines(moved(points, quads), quads).min(), 0.98)

    def test_a_tiling_becomes_regular(self):
        points, faces, is_outer = tiling()
        shake = np.random.default_rng(1).uniform(-0.15, 0.15, points.shape) * [1, 1, 0]
        result = keep(polygons(points + shake * ~is_outer[:, None], faces), Boundary="Fixed")
        self.assertEqual(faces_of(result.data), faces)
        assert_allclose(points_of(result.data), points, atol=0.01)
        for name in ("Alignment", "Equidistribution", "ScaledJacobian"):
            assert_allclose(result.array("Cell", name), 1, atol=0.01, err_msg=name)
        assert_allclose(result.array("Cell", "SmallestAngle"),
                        [180 - 360 / len(face) for face in faces], atol=0.5)

    def test_quads_become_squares_in_a_tensor_metric(self):
        points, quads = sheet(10, 0.24, lambda u, v: (u + 0.6 * v, 0.3 * v, 0 * u))
        back = np.linalg.inv([[1, 0.6, 0], [0, 0.3, 0], [0, 0, 1]])
        data = with_array(to_polydata(points, quads), "M",
                          np.tile((back.T @ back).ravel(), (len(points), 1)))
        result = keep(data, Metric="Point Array", MetricArray=["POINTS", "M"], FeatureAngle=20)
        assert_allclose(points_of(result.data) @ back.T, sheet(10)[0], atol=3e-3)

    def test_every_surface_and_metric_keeps_quads_convex(self):
        points, quads = sphere(10, 0.2)
        data = with_array(to_polydata(points, quads), "u", np.tanh(8 * points[:, 2]))
        field = dict(MetricArray=["POINTS", "u"], Concentration=4)
        for properties in (
                dict(Surface="Smooth Fit", Metric="Keep Sizes"),
                dict(Surface="Formula", SurfaceFormula="x^2+y^2+z^2-1", Metric="Curvature"),
                dict(Surface="Reference", Metric="Curvature", Anisotropic=1,
                     ReferenceSurface=harness.source(to_polydata(*sphere(30)))),
                dict(Metric="Field Gradient", Theta=0.01, KeepVolume=1, **field),
                dict(Metric="Field Hessian", Anisotropic=1, **field)):
            with self.subTest(properties["Metric"]):
                result = keep(data, ShapeTolerance=0.01, **properties)
                self.assertEqual(faces_of(result.data), quads.tolist())
                self.assertGreater(least_sines(points_of(result.data), quads).min(), 0)
                energy = result.array("Row", "Energy")
                self.assertLess(energy[-1], 0.98 * energy[0])


class Promises(unittest.TestCase):
    def test_no_quad_loses_its_convexity_or_gets_less_convex(self):
        for shake, properties in ((0.45, {}), (0.45, GATHER),
                                  (0.2, dict(Metric="Formula", Theta=0.001,
                                             MetricFormula="1+1e4*exp(-300*(x-y)^2)"))):
            points, quads = sheet(16, shake)
            pins = np.random.default_rng(0).random(len(points)) < 0.3
            data = with_array(to_polydata(points, quads), "pins", pins.astype(np.int32))
            after = points_of(keep(data, PinArray=["POINTS", "pins"], **properties).data)
            assert_array_equal(after[pins], points[pins])
            self.assertGreater(rms(after - points), 0.005)
            old, new = least_sines(points, quads), least_sines(after, quads)
            self.assertTrue((new >= np.minimum(old, 0.01) - 1e-12).all())

    def test_the_shape_is_kept(self):
        points, quads = sphere(12, 0.24)
        points *= [1, 0.6, 0.15]
        after, cut = moved(points, quads, **dict(GATHER, MetricFormula="2+x")), halves(quads)
        self.assertGreater(rms(after - points), 0.01)
        self.assertLessEqual(dense_distance((points, cut), (after, cut)), 0.002001)
        self.assertFalse(crossings(after, cut).any())

    def test_creases_are_kept(self):
        assert_allclose(moved(*cube(6, 0.24)), cube(6)[0], atol=5e-3)

    def test_a_diagonal_is_no_crease(self):
        points, quads = sheet(8)
        i, j = np.divmod(np.arange(len(points)), 9)
        points[:, 2] = 0.035 * (-1) ** (i + j)
        data, inner = to_polydata(points, quads), (i % 8 > 0) & (j % 8 > 0)
        for keeps, are_free in ((1, True), (0, False)):
            result = harness.adapt(data, KeepPolygons=keeps, FeatureAngle=65, FinalTime=0)
            self.assertEqual((result.array("Point", "VertexKind")[inner] == 0).all(), are_free)

    def test_labels_frozen_cells_and_periodic_sides_hold(self):
        points, quads = sheet(10)
        x, y, _ = points[quads].mean(axis=1).T
        data = with_array(to_polydata(points, quads), "side", (x > 0.5).astype(np.int32), "Cell")
        frozen = (np.abs(x - 0.2) < 0.1) & (np.abs(y - 0.5) < 0.1)
        with_array(data, "frozen", frozen.astype(np.int32), "Cell")
        after = points_of(keep(data, FrozenArray=["CELLS", "frozen"], Boundary="Periodic",
                               **GATHER).data)
        self.assertGreater(rms(after - points), 0.01)
        assert_allclose(after[5::11, 0], 0.5, atol=1e-12)
        assert_array_equal(after[quads[frozen]], points[quads[frozen]])
        assert_allclose(after[10::11] - after[::11], [[1, 0, 0]] * 11, atol=1e-12)

    def test_two_quads_may_share_a_diagonal(self):
        points, quads = sheet(6, 0.2)
        a, b, c, d = quads[14]
        points = np.vstack([points, 0.4 * points[a] + 0.4 * points[c] + 0.2 * points[d]])
        quads = np.vstack([np.delete(quads, 14, axis=0), [a, b, c, 49], [a, 49, c, d]])
        result = keep(to_polydata(points, quads))
        assert_allclose(result.array("Cell", "ScaledJacobian"),
                        least_sines(points_of(result.data), quads), atol=1e-9)

    def test_a_continuous_series_keeps_its_quads(self):
        points, quads = sheet(12, 0.2)
        with tempfile.TemporaryDirectory() as folder:
            files = [f"{folder}/{k}.vtk" for k in range(5)]
            for k, file in enumerate(files):
                frame = with_array(to_polydata(points * [1, 1 + k / 20, 1], quads), "u",
                                   np.tanh(12 * (points[:, 0] - 0.5 - k / 20)))
                simple.SaveData(file, harness.source(frame))
            proxy = simple.AdaptSurfaceMesh(
                Input=simple.OpenDataFile(files), KeepPolygons=1, TimeSteps="Continuous",
                Metric="Field Gradient", MetricArray=["POINTS", "u"])
            data = harness.update(proxy, 4).data
        after = points_of(data)
        self.assertEqual(faces_of(data), quads.tolist())
        self.assertAlmostEqual(areas(after, quads).sum(), 1.2)
        self.assertGreater(least_sines(after, quads).min(), 0.9)
        smallest = after[quads[areas(after, quads).argmin()], 0].mean()
        self.assertAlmostEqual(smallest, 0.7, delta=0.06)

    def test_the_same_bits_on_any_number_of_threads(self):
        assert_array_equal(*(moved(*sphere(24, 0.24), NumberOfThreads=n) for n in (1, 2)))


class Cells(unittest.TestCase):
    def test_mixed_cells_keep_their_order_and_data(self):
        points, faces = mixed()
        data = with_cells(polygons(points, faces), "Lines", [[0, 1, 2]])
        ids = np.arange(len(faces) + 1)
        with_strings(with_array(data, "id", 7 * ids, "Cell"), "word", ids, "Cell")
        data.GetCellData().SetGlobalIds(data.GetCellData().GetArray("id"))
        result = keep(data, Attributes="Carry")
        self.assertEqual((faces_of(result.data), result.data.GetNumberOfLines()), (faces, 1))
        assert_array_equal(result.array("Cell", "id"), 7 * ids)
        self.assertEqual(strings_of(result.data, "word", "Cell"), list(map(str, ids)))
        self.assertLess(result.figure("Qali"), result.figure("InitialQali"))
        self.assertEqual(result.figure("CollapsedElements"), 0)

    def test_every_kind_of_data_set_gives_the_same(self):
        points, quads = sheet(8, 0.2)
        grid = model.vtkStructuredGrid()
        grid.SetDimensions(9, 9, 1)
        grid.SetPoints(to_polydata(points, quads).GetPoints())
        for data in (grid, unstructured(points, [(model.VTK_QUAD, quad) for quad in quads]),
                     unstructured(points, [(model.VTK_PIXEL, q[[0, 1, 3, 2]]) for q in quads])):
            result = keep(data, **GATHER)
            self.assertEqual(faces_of(result.data), quads.tolist())
            assert_allclose(points_of(result.data), moved(points, quads, **GATHER), atol=1e-12)
        assert_allclose(moved(*soup(points, quads)), moved(points, quads)[quads.ravel()], atol=1e-3)

    def test_blocks_of_quads_and_of_triangles(self):
        left, right = sheet(6, 0.2), sheet(6, 0, lambda u, v: (u + 1, v, 0 * u))
        left[0][6::7] = right[0][::7]
        tree = model.vtkMultiBlockDataSet()
        cells = left[1], halves(right[1])
        for k, points in enumerate((left[0], right[0])):
            tree.SetBlock(k, to_polydata(points, cells[k]))
        blocks = list(map(keep(tree, **GATHER).data.GetBlock, (0, 1)))
        self.assertEqual(list(map(faces_of, blocks)), [each.tolist() for each in cells])
        assert_array_equal(points_of(blocks[0])[6::7], points_of(blocks[1])[::7])

    def test_sizes_totals_and_densities_are_those_of_the_quads(self):
        points, quads = sheet(10, 0.2)
        sizes, density = areas(points, quads), 1.1 + points[quads, 0].mean(axis=1)
        data = to_polydata(points, quads)
        for name, values in dict(size=sizes, density=density, mass=sizes * density).items():
            with_array(data, name, values, "Cell")
        result = keep(data, Attributes="Conserve", TotalArrays=["mass"], **GATHER)
        after = points_of(result.data)
        assert_allclose(result.array("Cell", "size"), areas(after, quads))
        assert_allclose(result.array("Cell", "mass").sum(), sizes @ density)
        assert_allclose(result.array("Cell", "density") * areas(after, quads),
                        result.array("Cell", "mass"))
        assert_allclose(result.array("Cell", "density"), 1.1 + after[quads, 0].mean(1), atol=0.05)

    def test_the_scaled_jacobian_is_that_of_mesh_quality(self):
        pinched = np.array([[3.0, 0, 0], [4, 0, 0], [4, 1, 0]]), np.array([[0, 1, 2, 2]])
        at_pole = pinched[0] + [2, 0, 0], np.array([[0, 0, 1, 2]])
        data = to_polydata(*joined(sphere(6, 0.45), pinched, at_pole))
        result = keep(data, FinalTime=1e-6)
        for prefix, mesh in (("Initial", data), ("", result.data)):
            quality = simple.MeshQuality(Input=harness.source(mesh),
                                         QuadQualityMeasure="Scaled Jacobian")
            quality.UpdatePipeline()
            expected = vtk_to_numpy(harness.output_of(quality).GetCellData().GetArray("Quality"))
            self.assertAlmostEqual(result.figure(prefix + "MinScaledJacobian"), expected.min())
        assert_allclose(result.array("Cell", "ScaledJacobian"), expected, atol=1e-9)

    def test_the_quality_arrays_describe_the_quads(self):
        points, quads = sheet(6, 0, lambda u, v: (u + u * u, v, 0 * u))
        result = keep(to_polydata(points, quads), FinalTime=0)
        sizes = areas(points, quads)
        assert_allclose(result.array("Cell", "Equidistribution"), sizes / sizes.mean(), rtol=1e-6)
        assert_allclose(result.array("Cell", "Alignment"), (36 * sizes + 1 / (36 * sizes)) / 2,
                        rtol=1e-6)
        assert_allclose([result.figure("MinAngle"), result.figure("Qeq")],
                        [90, sizes.max() / sizes.mean()], rtol=1e-6)

    def test_triangles_move_as_without_the_property(self):
        points, quads = sheet(8, 0.2)
        data = to_polydata(points, halves(quads))
        assert_array_equal(keep(data).points, harness.adapt(data).points)

    def test_flips_and_remeshing_are_refused(self):
        for connectivity in ("Flip", "Remesh"):
            self.assertRegex(keep(to_polydata(*sheet(3)), Connectivity=connectivity).messages,
                             "KeepPolygons needs Connectivity")

    def test_the_summary_tells_when_polygons_were_cut(self):
        points, quads = sheet(3)
        for cells, keeps, tells in ((quads, 0, True), (quads, 1, False), (halves(quads), 0, False)):
            result = harness.adapt(to_polydata(points, cells), KeepPolygons=keeps)
            self.assertEqual("KeepPolygons" in strings_of(result.data, "Adaptation", "Field")[0],
                             tells)


if __name__ == "__main__":
    harness.main()
