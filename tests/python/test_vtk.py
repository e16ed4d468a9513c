"""adapt() and the Python class on VTK's objects, with ParaView's VTK or PyPI's."""

import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules import vtkCommonCore as core
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from sheets import GATHER, sheet
from surface_mmpde import adapt
from surface_mmpde.algorithm import vtkAdaptSurfaceMesh

POINTS, CELLS = sheet()
EXPECTED = adapt(POINTS, CELLS, **GATHER)


def polydata(points=POINTS, cells=CELLS):
    data, triangles = model.vtkPolyData(), model.vtkCellArray()
    data.SetPoints(core.vtkPoints())
    data.GetPoints().SetData(numpy_to_vtk(points, deep=True))
    for cell in cells.tolist():
        triangles.InsertNextCell(3, cell)
    data.SetPolys(triangles)
    return data


def points_of(data):
    return vtk_to_numpy(data.GetPoints().GetData())


class DataSets(unittest.TestCase):
    def test_each_storage_gives_what_numpy_gives(self):
        narrow, columns, grid = polydata(), polydata(), vtkAppendFilter()
        narrow.GetPolys().ConvertTo32BitStorage()
        split = core.vtkSOADataArrayTemplate["float64"]()
        split.DeepCopy(columns.GetPoints().GetData())
        columns.GetPoints().SetData(split)
        grid.SetInputData(polydata())
        grid.Update()
        inputs = [polydata(), narrow, columns, grid.GetOutput()]
        if hasattr(model.vtkCellArray, "ConvertToFixedSize64BitStorage"):  # Implicit offsets.
            inputs.append(polydata())
            self.assertTrue(inputs[-1].GetPolys().ConvertToFixedSize64BitStorage())
        for data in inputs:
            output = adapt(data, **GATHER)
            self.assertTrue(output.IsA("vtkPolyData"))
            assert_array_equal(points_of(output), EXPECTED.points)
            assert_array_equal(vtk_to_numpy(output.GetPolys().GetConnectivityArray()),
                               CELLS.ravel())
            self.assertEqual(output.GetFieldData().GetArray("Qeq").GetValue(0),
                             EXPECTED.report["Qeq"])
            assert_array_equal(points_of(data), POINTS)

    def test_an_image(self):
        image = model.vtkImageData()
        image.SetExtent(2, 8, 0, 0, -1, 3)
        image.SetOrigin(1, 2, 3)
        image.SetSpacing(0.5, 1, 2)
        image.SetDirectionMatrix(0, 0, 1, 1, 0, 0, 0, 1, 0)
        output = adapt(image, final_time=0)
        assert_allclose(points_of(output), [image.GetPoint(i) for i in range(35)])
        self.assertEqual(output.GetNumberOfPolys(), 48)

    def test_arrays_of_each_kind(self):
        data, count = polydata(), len(POINTS)
        kinds = dict(number=(core.vtkIntArray, int), bit=(core.vtkBitArray, lambda i: i % 2),
                     word=(core.vtkStringArray, "é{}".format), small=(core.vtkCharArray, None),
                     any=(core.vtkVariantArray, lambda i: core.vtkVariant(i / 2)))
        for name, (kind, value) in kinds.items():
            array = kind()
            array.SetName(name)
            array.SetNumberOfValues(count)
            for i in range(count):
                array.SetValue(i, value(i)) if value else array.SetTuple1(i, i % 100)
            data.GetPointData().AddArray(array)
        data.GetPointData().SetActiveScalars("number")
        old, new = data.GetPointData(), adapt(data, **GATHER).GetPointData()
        nearest = vtk_to_numpy(new.GetScalars())
        self.assertGreater((nearest != np.arange(count)).mean(), 0.3)
        for name in kinds:
            before, after = old.GetAbstractArray(name), new.GetAbstractArray(name)
            self.assertEqual(after.GetDataType(), before.GetDataType())
            self.assertEqual([after.GetVariantValue(i).ToString() for i in range(count)],
                             [before.GetVariantValue(i).ToString() for i in nearest.tolist()], name)

    def test_blocks_stay_blocks(self):
        tree = model.vtkMultiBlockDataSet()
        for index, block in enumerate([polydata(), None, polydata(POINTS + [2, 0, 0])]):
            tree.SetBlock(index, block)
        tree.GetMetaData(2).Set(tree.NAME(), "far")
        output = adapt(tree, metric="formula", metric_formula="exp(x)")
        self.assertEqual((output.GetBlock(1), output.GetMetaData(2).Get(tree.NAME())),
                         (None, "far"))
        self.assertGreater(points_of(output.GetBlock(2))[:, 0].mean(), 2.52)
        points_of(tree.GetBlock(2))[5] = np.nan
        with self.assertRaisesRegex(ValueError, 'point 5 of block "far"'):
            adapt(tree)

    def test_a_reference_of_either_kind(self):
        fine, pieces = sheet(20)
        expected = adapt(POINTS, CELLS, surface="reference",
                         reference_surface=(fine, pieces)).points
        self.assertGreater(np.abs(expected - POINTS).max(), 0.005)
        assert_array_equal(adapt(POINTS, CELLS, surface="reference",
                                 reference_surface=polydata(fine, pieces)).points, expected)
        output = adapt(polydata(), surface="reference",
                       reference_surface=(fine, pieces, {"x": fine[:, 0]}))
        assert_array_equal(points_of(output), expected)
        assert_allclose(vtk_to_numpy(output.GetPointData().GetArray("x")), expected[:, 0],
                        atol=1e-9)

    def test_what_has_no_mesh_is_refused(self):
        with self.assertRaisesRegex(ValueError, "vtkTable"):
            adapt(model.vtkTable())


class Algorithm(unittest.TestCase):
    def setUp(self):
        self.filter = vtkAdaptSurfaceMesh()
        self.filter.SetInputData(polydata())

    def updated(self):
        self.filter.Update()
        return points_of(self.filter.GetOutput())

    def test_setters(self):
        self.filter.SetMetric(vtkAdaptSurfaceMesh.METRIC_FORMULA)
        self.filter.SetMetricFormula(GATHER["metric_formula"])
        assert_array_equal(self.updated(), EXPECTED.points)
        assert_array_equal(vtk_to_numpy(self.filter.GetHistory().GetColumnByName("Energy")),
                           EXPECTED.history["Energy"])
        time = self.filter.GetMTime()
        self.filter.SetP(self.filter.GetP())
        self.assertEqual(self.filter.GetMTime(), time)

    def test_it_follows_a_function_that_changes(self):
        self.filter.SetMetric(vtkAdaptSurfaceMesh.METRIC_IMPLICIT_FUNCTION)
        self.filter.SetWidth(0.2)
        plane, quadric = model.vtkPlane(), model.vtkQuadric()
        plane.SetNormal(1, 0, 0)
        for function, move in [(plane, lambda x: plane.SetOrigin(x, 0, 0)),
                               (quadric,
                                lambda x: quadric.SetCoefficients([0] * 6 + [1, 0, 0, -x]))]:
            self.filter.SetMetricFunction(function)
            for x in 0.1, 0.9:
                move(x)
                self.assertGreater((self.updated()[:, 0].mean() - 0.5) / (x - 0.5), 0.1)

    def test_an_error_goes_to_observers_and_empties_the_output(self):
        said = []

        def listen(caller, event, text):
            said.append(text)

        listen.CallDataType = core.VTK_STRING
        self.filter.AddObserver("ErrorEvent", listen)
        self.updated()
        self.filter.SetP(0)
        self.filter.Update()
        self.assertRegex("".join(said), r"^ERROR: .*\nvtkAdaptSurfaceMesh \(.*\): P ")
        self.assertEqual(self.filter.GetOutput().GetNumberOfPoints(), 0)

    def test_an_observer_aborts_one_run(self):
        observer = self.filter.AddObserver("ProgressEvent", lambda caller,
                                           _: caller.AbortExecuteOn())
        for status in "Aborted", "Converged":
            self.updated()
            fields = self.filter.GetOutput().GetFieldData()
            self.assertEqual(fields.GetAbstractArray("Status").GetValue(0), status)
            self.filter.RemoveObserver(observer)
            self.filter.Modified()


if __name__ == "__main__":
    unittest.main()
