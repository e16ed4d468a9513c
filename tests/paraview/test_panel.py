"""What the panel offers, as the server manager tells the GUI."""

import re
import unittest

import numpy as np
from paraview import simple
from surface_mmpde import vtkAdaptSurfaceMesh

import harness
from harness import source
from measures import to_polydata, with_array
from samples import square, with_strings

POINTS, CELLS = square(4)


def offered(proxy, name):
    domain = proxy.SMProxy.GetProperty(name).FindDomain("vtkSMArrayListDomain")
    return {domain.GetString(i) for i in range(domain.GetNumberOfStrings())}


def is_enabled_for(producer):
    producer.UpdatePipeline()
    manager = simple.servermanager.ProxyManager()
    port = manager.GetPrototypeProxy("filters", "AdaptSurfaceMesh").GetProperty("Input")
    port.RemoveAllUncheckedProxies()
    port.AddUncheckedInputConnection(producer.SMProxy, 0)
    enabled = port.IsInDomains()
    port.RemoveAllUncheckedProxies()
    return bool(enabled)


class Panel(unittest.TestCase):
    def setUp(self):
        data = with_strings(to_polydata(POINTS, CELLS), "words", POINTS)
        for name, width in dict(scalar=1, vector=3, tensor=9).items():
            with_array(data, name, np.ones((len(POINTS), width)))
        with_array(data, "zone", np.ones(len(CELLS), int), "Cell")
        self.proxy = simple.AdaptSurfaceMesh(Input=source(data))

    def test_the_equation_comes_first_and_all_is_explained(self):
        shown = [name for name in self.proxy.ListProperties() if name != "Input"]
        self.assertEqual(len(shown), 41)
        for name in shown:
            text = self.proxy.SMProxy.GetProperty(name).GetDocumentation().GetDescription()
            self.assertGreater(len(text.split()), 8, name)
        ordered = simple.servermanager.vtkSMOrderedPropertyIterator()
        ordered.SetProxy(self.proxy.SMProxy)
        ordered.Begin()
        for name in "Input", "Theta", "P", "Tau", "FinalTime":
            self.assertEqual(ordered.GetKey(), name)
            ordered.Next()

    def test_every_property_is_in_the_manual(self):
        manual = (harness.ROOT / "docs" / "properties.md").read_text()
        self.assertEqual([n for n in self.proxy.ListProperties() if f"`{n}`" not in manual], [])

    def test_defaults_are_those_of_the_class(self):
        def settings(algorithm):
            lines = str(algorithm).split("  Theta:")[1].splitlines()
            return [line for line in lines
                    if not re.search("Function|ElementCount|EdgeLength", line)]

        proxy = simple.AdaptSurfaceMesh(Input=simple.Sphere())
        self.assertEqual(settings(proxy.GetClientSideObject()), settings(vtkAdaptSurfaceMesh()))

    def test_width_starts_from_the_inputs_size(self):
        producer = source(to_polydata(POINTS * [30, 40, 0], CELLS))
        self.assertAlmostEqual(simple.AdaptSurfaceMesh(Input=producer).Width, 2.5)
        self.assertEqual(simple.AdaptSurfaceMesh(Input=producer, Width=0.1).Width, 0.1)
        weights = []
        for width in 0, 2.5:
            proxy = simple.AdaptSurfaceMesh(Input=producer, Metric="Implicit Function", FinalTime=0)
            proxy.Width = width
            weights.append(harness.update(proxy).array("Point", "MeshMetric"))
        self.assertGreater(np.ptp(weights[0]), 1)
        np.testing.assert_allclose(*weights)

    def test_the_targets_start_from_the_inputs_own(self):
        plane = simple.Plane(XResolution=5, YResolution=4)
        plane.UpdatePipeline()
        proxy = simple.AdaptSurfaceMesh(Input=plane)
        self.assertEqual(proxy.ElementCount, 40)
        self.assertAlmostEqual(proxy.EdgeLength**2 * np.sqrt(3) / 4, 1 / 40)
        self.assertEqual(simple.AdaptSurfaceMesh(Input=proxy.Input, ElementCount=7).ElementCount, 7)

    def test_array_menus_list_what_can_be_used(self):
        self.assertEqual(offered(self.proxy, "PinArray"), {"None", "scalar"})
        self.assertEqual(offered(self.proxy, "RegionArray"), {"None", "zone"})
        self.assertEqual(offered(self.proxy, "TotalArrays"), {"zone"})
        self.assertEqual(offered(self.proxy, "FrozenArray"), {"None", "zone"})
        self.assertEqual(offered(self.proxy, "ConservedArrays"), {"scalar", "vector", "tensor"})
        self.proxy.Metric = "Point Array"
        self.assertEqual(offered(self.proxy, "MetricArray"), {"scalar", "tensor", "zone"})
        self.proxy.Metric = "Field Hessian"
        self.assertEqual(offered(self.proxy, "MetricArray"), {"scalar", "vector", "zone"})
        self.proxy.ReferenceSurface = source(with_array(to_polydata(POINTS, CELLS), "fine", POINTS))
        self.assertNotIn("fine", offered(self.proxy, "MetricArray"))
        self.proxy.Surface = "Reference"
        self.assertIn("fine", offered(self.proxy, "MetricArray"))

    def test_a_selection_of_cells_can_be_frozen(self):
        producer = source(to_polydata(*square(8)))
        chosen = simple.IDSelectionSource(FieldType="CELL",
                                          IDs=[k for cell in range(20) for k in (-1, cell)])
        marked = simple.ExtractSelection(Input=producer, Selection=chosen, PreserveTopology=1)
        marked.UpdatePipeline()
        proxy = simple.AdaptSurfaceMesh(Input=marked, Metric="Formula", MetricFormula="exp(3*x)")
        self.assertIn("vtkInsidedness", offered(proxy, "FrozenArray"))
        proxy.FrozenArray = ["CELLS", "vtkInsidedness"]
        result, (points, cells) = harness.update(proxy), square(8)
        np.testing.assert_array_equal(result.array("Cell", "vtkInsidedness"), np.arange(128) < 20)
        np.testing.assert_array_equal(result.points[cells[:20]], points[cells[:20]])
        self.assertGreater(abs(result.points - points).max(), 0.01)

    def test_it_is_greyed_out_for_what_it_cannot_take(self):
        sphere = simple.Sphere()
        for producer in (sphere, simple.Line(), simple.GroupDatasets(Input=[sphere]),
                         simple.Wavelet(WholeExtent=[0, 4, 0, 4, 0, 0])):
            self.assertTrue(is_enabled_for(producer), producer.GetXMLName())
        for producer in (simple.Wavelet(), simple.Text(), simple.HyperTreeGridRandom(),
                         simple.AMRGaussianPulseSource()):
            self.assertFalse(is_enabled_for(producer), producer.GetXMLName())

    def test_final_time_plays_in_an_animation(self):
        self.assertTrue(self.proxy.SMProxy.GetProperty("FinalTime").GetAnimateable())
        scene = simple.GetAnimationScene()
        track = simple.GetAnimationTrack("FinalTime", proxy=self.proxy)
        track.KeyFrames = [simple.CompositeKeyFrame(KeyTime=time, KeyValues=[time * 1e-4])
                           for time in (0, 1)]
        for time in 0.5, 1, 0:
            scene.AnimationTime = time
            self.assertAlmostEqual(harness.update(self.proxy).array("Row", "Time")[-1], time * 1e-4)


harness.main()
