"""The Python class has the C++ class's methods and constants, and gives the same bits."""

import unittest

import numpy as np
from numpy.testing import assert_array_equal
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonTransforms import vtkTransform

import surface_mmpde
from sheets import hills
from surface_mmpde.algorithm import vtkAdaptSurfaceMesh as PythonFilter
from surface_mmpde.engine import option_table
from test_vtk import polydata

CompiledFilter = surface_mmpde.vtkAdaptSurfaceMesh


def contents(data):
    arrays = {"points": data.GetPoints().GetData(), "cells": data.GetPolys().GetConnectivityArray()}
    for place in "Point", "Cell", "Field":
        owner = getattr(data, f"Get{place}Data")()
        for index in range(owner.GetNumberOfArrays()):
            if owner.GetArray(index):
                arrays[f"{place} {index} {owner.GetArrayName(index)}"] = owner.GetArray(index)
    return {name: vtk_to_numpy(array) for name, array in arrays.items()}


class Editions(unittest.TestCase):
    def test_the_same_names_and_defaults(self):
        self.assertIsNot(CompiledFilter, PythonFilter)
        for name, value in vars(CompiledFilter).items():
            if isinstance(value, int):
                self.assertEqual(getattr(PythonFilter, name), value, name)
            elif not isinstance(value, type) and not name.islower():
                self.assertTrue(hasattr(PythonFilter, name), name)
        for name, option in option_table().items():
            if option.kind != "texts":
                self.assertEqual(*(getattr(kind(), f"Get{name}")()
                                   for kind in (CompiledFilter, PythonFilter)), name)

    def assert_same(self, data, **settings):
        outputs = []
        for kind in CompiledFilter, PythonFilter:
            algorithm = kind()
            algorithm.SetInputData(data)
            for name, value in settings.items():
                getattr(algorithm, f"Set{name}")(value)
            algorithm.Update()
            outputs.append(contents(algorithm.GetOutput()))
        self.assertEqual(*map(list, outputs))
        for name, values in outputs[0].items():
            self.assertEqual(outputs[1][name].dtype, values.dtype, name)
            assert_array_equal(outputs[1][name], values, name)

    def test_each_entry_of_each_menu(self):
        points, cells = hills(14)
        data = polydata(points.astype(np.float32), cells)
        field = numpy_to_vtk(1 + points[:, 0] ** 4)
        field.SetName("u")
        data.GetPointData().AddArray(field)
        given = dict(MetricArray="u", MetricFormula="1+x", MetricFunction=model.vtkSphere(),
                     SurfaceFormula="z-0.1*sin(6*x)*cos(5*y)", ShapeTolerance=0.02,
                     ReferenceSurfaceData=polydata(*hills(30)))
        for name in "Surface", "Metric", "Features", "Attributes", "Connectivity":
            for number, word in enumerate(option_table()[name].words):
                with self.subTest(f"{name} {word}"):
                    self.assert_same(data, **given, **{name: number})

    def test_each_shape(self):
        transform, box = vtkTransform(), model.vtkBox()
        transform.RotateWXYZ(30, 1, 2, 3)
        transform.Translate(-0.3, -0.1, 0.05)
        box.SetBounds(0.1, 0.5, 0.2, 0.9, -1, 1)
        for function in (model.vtkPlane(), model.vtkSphere(), model.vtkCylinder(), box,
                         model.vtkCone()):
            function.SetTransform(transform)
            with self.subTest(function.GetClassName()):
                self.assert_same(polydata(*hills(14)), MetricFunction=function, ShapeTolerance=0.02,
                                 Metric=PythonFilter.METRIC_IMPLICIT_FUNCTION)

    def test_an_image(self):
        image = model.vtkImageData()
        image.SetExtent(3, 12, -2, 9, 1, 1)
        image.SetOrigin(0.1, 0.2, 0.3)
        image.SetSpacing(0.1, 0.07, 0.3)
        image.SetDirectionMatrix(0.6, -0.8, 0, 0.8, 0.6, 0, 0, 0, 1)
        self.assert_same(image, Metric=PythonFilter.METRIC_FORMULA, MetricFormula="exp(x)")


if __name__ == "__main__":
    unittest.main()
