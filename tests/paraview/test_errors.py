"""What cannot be used gives empty outputs and one error; what is doubtful gives one warning."""

import re
import resource
import unittest
from pathlib import Path

import numpy as np
from paraview import simple
from vtkmodules import vtkCommonDataModel as model

import harness
import shapes
from harness import adapt, source
from measures import rms, to_polydata, with_array
from samples import GATHER, polygons, square, unstructured, with_strings

POINTS, CELLS = square(6)
BY_ARRAY = dict(Metric="Point Array", MetricArray=["POINTS", "rho"])


def plain():
    return to_polydata(POINTS, CELLS)


def spoilt(good, bad):
    """An array "rho" that is bad at point 5."""
    values = np.array([good] * len(POINTS), float)
    values[5] = bad
    return with_array(plain(), "rho", values)


class Errors(unittest.TestCase):
    def is_refusal(self, result, *words):
        self.assertEqual(re.findall("ERROR|Warning", result.messages), ["ERROR"], result.messages)
        for word in words:
            self.assertIn(word, result.messages)
        self.assertEqual(result.data.GetNumberOfPoints(), 0)
        self.assertEqual(result.history.GetNumberOfRows(), 0)

    def test_properties_out_of_range(self):
        cases = dict(Theta=[0, 1.1, np.nan], P=[1, np.inf], Tau=[0, -1], FinalTime=[-1, np.nan],
                     ShapeTolerance=[-1], Concentration=[0.5, np.nan], CurvatureFloor=[-1],
                     MetricSmoothing=[-1, 10**9], FeatureAngle=[-1, 181], NumberOfThreads=[-1],
                     Width=[-1, np.inf])
        for name, values in cases.items():
            for value in values:
                with self.subTest(name=name, value=value):
                    result = adapt(plain(), Metric="Implicit Function", **{name: value})
                    self.is_refusal(result, f"): {name} ")

    def test_broken_meshes(self):
        points = POINTS.copy()
        points[17, 1] = np.inf
        self.is_refusal(adapt(to_polydata(points, CELLS)), "point 17 ")
        self.is_refusal(adapt(polygons(POINTS, [[0], [1]], "Verts")), "no surface or line cells")
        self.is_refusal(adapt(polygons(POINTS, [[0, 0, 1], [7, 8, 8]])), "collapsed")

    def test_volumes_point_to_extract_surface(self):
        image = model.vtkImageData()
        image.SetDimensions(3, 3, 3)
        mixed = unstructured(np.eye(4)[:, :3], [(model.VTK_TRIANGLE, range(3)),
                                                (model.VTK_TETRA, range(4))])
        levels = simple.AMRGaussianPulseSource()
        levels.UpdatePipeline()
        for data in image, mixed, harness.output_of(levels):
            self.is_refusal(adapt(data), "Extract Surface")

    def test_missing_arrays(self):
        data = with_array(plain(), "present", POINTS[:, 0])
        self.is_refusal(adapt(data, **BY_ARRAY), 'MetricArray "rho"', '"present"')
        self.is_refusal(adapt(plain(), Metric="Field Hessian"), "MetricArray is not set")
        self.is_refusal(adapt(data, PinArray=["POINTS", "pins"]), 'PinArray "pins"')
        self.is_refusal(adapt(data, RegionArray=["CELLS", "zone"]), 'RegionArray "zone"')

    def test_arrays_that_are_no_metric(self):
        identity = np.eye(3).ravel()
        for data, fault in [(spoilt(1, 0), "not positive"), (spoilt(1, np.nan), "not finite"),
                            (spoilt(identity, [1, 2, 0, 2, 1, 0, 0, 0, 1]), "positive definite"),
                            (spoilt(identity, [1, 0.5, 0, 0, 1, 0, 0, 0, 1]), "not symmetric"),
                            (spoilt([1, 1, 1, 0, 0, 0], 0), "positive definite")]:
            self.is_refusal(adapt(data, **BY_ARRAY), '"rho"', f"{fault} at point 5")
        self.is_refusal(adapt(spoilt(1, -1), ArrayMeaning="Edge Length", **BY_ARRAY), "point 5")
        self.is_refusal(adapt(spoilt([1, 1, 1], 1), **BY_ARRAY), '"rho" has 3 components')
        self.is_refusal(adapt(with_strings(plain(), "rho", POINTS), **BY_ARRAY), '"rho" holds text')

    def test_formulas_are_quoted(self):
        cases = {"x+radius": '"radius"', "x+*y": "cannot be read", "sin(x,y)": "cannot be read",
                 "(x": "bracket", "x)": "bracket", "x^2+y^2=1": "equation", "x:=2": "assignment",
                 "x+=1": "assignment", "coords": "single number", "1;2": "not allowed",
                 "for(;;){x}": '"for"', "w hile(1)": '"while"', "open('a')": '"open"',
                 "x²": "not allowed", "(" * 65 + "x" + ")" * 65: "64",
                 "mag(norm(norm(norm(coords))))": "nested", "x-0.5": "point", "sqrt(-1)": "point"}
        for formula, word in cases.items():
            with self.subTest(formula):
                self.is_refusal(adapt(plain(), Metric="Formula", MetricFormula=formula),
                                f'MetricFormula "{formula}"', word)
        self.is_refusal(adapt(plain(), Surface="Formula"), "SurfaceFormula is empty")
        self.is_refusal(adapt(plain(), Surface="Formula", SurfaceFormula="z-5"), '"z-5"')
        self.is_refusal(adapt(plain(), Surface="Formula", SurfaceFormula="z" + "+0" * 5000),
                        "10000")

    def test_formulas_at_the_limits_are_evaluated_or_refused(self):
        for formula in "1" + "+x" * 4999, "abs(" * 64 + "1+x" + ")" * 64:
            result = adapt(plain(), Metric="Formula", MetricFormula=formula, FinalTime=0)
            self.assertEqual(result.messages, "")
        for formula in "-" * 9998 + "1", "x^" * 4999 + "1", "1?" * 2400 + "1" + ":1" * 2400:
            result = adapt(plain(), Metric="Formula", MetricFormula=formula, FinalTime=0)
            if result.messages:
                self.is_refusal(result, "MetricFormula")

    def test_unusable_references(self):
        self.is_refusal(adapt(plain(), Surface="Reference"), "ReferenceSurface is not set")
        for data in (to_polydata(POINTS + 3, CELLS), to_polydata(POINTS, CELLS[:, :2]),
                     model.vtkPolyData(), to_polydata(POINTS * [np.nan, 1, 1], CELLS)):
            self.is_refusal(adapt(plain(), Surface="Reference", ReferenceSurface=source(data)),
                            "ReferenceSurface")

    def test_an_error_clears_the_last_result_and_the_next_run_works(self):
        proxy = simple.AdaptSurfaceMesh(Input=source(plain()))
        first = harness.update(proxy).points
        proxy.P = 0
        self.is_refusal(harness.update(proxy), "P ")
        proxy.P = 1.5
        np.testing.assert_array_equal(harness.update(proxy).points, first)

    def test_running_out_of_memory_is_an_error(self):
        image = model.vtkImageData()
        image.SetDimensions(10_000, 10_000, 1)
        proxy = simple.AdaptSurfaceMesh(Input=source(image))
        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        limits = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**29, limits[1]))
        try:
            result = harness.update(proxy)
        finally:
            resource.setrlimit(resource.RLIMIT_AS, limits)
        self.is_refusal(result, "Out of memory")

    def test_a_mesh_above_the_limit_is_refused(self):
        image = model.vtkImageData()
        image.SetDimensions(50_000, 50_000, 1)
        self.is_refusal(adapt(image), "2500000000 points", "200000000")


class Warnings(unittest.TestCase):
    def is_warning(self, result, pattern):
        self.assertEqual(re.findall("ERROR|Warning", result.messages), ["Warning"], result.messages)
        self.assertRegex(result.messages, pattern)
        self.assertGreater(rms(result.array("Point", "MeshDisplacement")), 1e-4)

    def test_theta_above_a_half(self):
        self.is_warning(adapt(plain(), Theta=0.6), "Theta is 0.6.*guarantee")
        self.assertEqual(adapt(plain(), Theta=0.5).messages, "")

    def test_a_fin_is_held_and_counted(self):
        fin = to_polydata(np.vstack([POINTS, [0.5, 0.5, 0.3]]), np.vstack([CELLS, [24, 25, 49]]))
        result = adapt(fin, **GATHER)
        self.is_warning(result, "2 vertices at non-manifold")
        np.testing.assert_array_equal(result.points[24:26], POINTS[24:26])

    def test_masked_field_values_are_counted(self):
        self.is_warning(adapt(spoilt(1, np.nan), Metric="Field Gradient",
                              MetricArray=["POINTS", "rho"]), '"rho" is NaN.* 1 vert')

    def test_a_function_that_misses_the_mesh(self):
        proxy = simple.AdaptSurfaceMesh(Input=source(plain()), Metric="Implicit Function")
        proxy.MetricFunction.Origin = [50, 0, 0]
        self.is_warning(harness.update(proxy), "MetricFunction")

    def test_a_tolerance_that_limits_the_result(self):
        result = adapt(to_polydata(*shapes.torus((14, 10))), Features="Ignore")
        self.is_warning(result, "ShapeTolerance")
        self.assertGreater(result.figure("HeldByTolerance"), 0.25)


harness.main()
