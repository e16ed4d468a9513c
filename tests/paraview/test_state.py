"""Saved states, traces and undo bring back every property."""

import tempfile
import unittest
from pathlib import Path

from numpy.testing import assert_array_equal
from paraview import servermanager, simple, smstate, smtrace

import harness

CHANGED = dict(
    Theta=0.25, P=2.0, Tau=0.5, FinalTime=0.125, Surface="Reference", SurfaceFormula="z*(x<9)",
    Metric="Implicit Function", MetricArray=["POINTS", "Elevation"], ArrayMeaning="Edge Length",
    MetricFormula="2+x", Width=0.25, Concentration=3.0, Anisotropic=1, CurvatureFloor=0.5,
    MetricSmoothing=4, Boundary="Fixed", Features="Ignore", FeatureAngle=30.0,
    ShapeTolerance=0.0625, PinArray=["POINTS", "pins"], RegionArray=["CELLS", "Elevation"],
    Attributes="Carry", NumberOfThreads=1, Connectivity="Remesh", Sizing="Element Count",
    ElementCount=90, EdgeLength=0.5, Gradation=1.5, LocalTolerance=0, KeepVolume=1, KeepLabels=0,
    TotalArrays=["Elevation"], TimeSteps="Continuous", MaxEdgeLength=0.75, MinEdgeLength=0.015625,
    FrozenArray=["CELLS", "Elevation"], Interpolation="Quadratic", ConservedArrays=["rho"])


def settings_of(proxy):
    found = {name: proxy.GetPropertyValue(name) for name in CHANGED}
    for name, value in found.items():
        found[name] = value[:] if name.endswith("Array") else proxy.GetProperty(name).GetData()
    found.update(TotalArrays=list(proxy.TotalArrays), ConservedArrays=list(proxy.ConservedArrays))
    return found


def build_pipeline():
    plane = simple.Plane(XResolution=6, YResolution=6)
    heights = simple.Elevation(Input=plane, LowPoint=[0, 0, 0], HighPoint=[0, 0, 1])
    pins = simple.Calculator(Input=simple.PointDatatoCellData(Input=heights, PassPointData=1),
                             ResultArrayName="pins", Function="coordsX>0.4")
    rho = simple.Calculator(Input=pins, ResultArrayName="rho", Function="2+coordsY")
    fine = simple.Plane(registrationName="fine", XResolution=12, YResolution=12)
    return simple.AdaptSurfaceMesh(registrationName="adapted", Input=rho), fine


def change_everything(proxy, fine):
    simple.SetProperties(proxy, ReferenceSurface=fine, MetricFunction="Sphere", **CHANGED)
    proxy.MetricFunction.Radius = 0.375


def clear_pipeline():
    simple.ResetSession()
    harness.load_plugin()


class RoundTrips(unittest.TestCase):
    def setUp(self):
        clear_pipeline()
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def is_restored(self, points):
        proxy = simple.FindSource("adapted")
        self.assertEqual(settings_of(proxy), CHANGED)
        self.assertEqual(proxy.MetricFunction.Radius, 0.375)
        self.assertEqual(proxy.ReferenceSurface, simple.FindSource("fine"))
        assert_array_equal(harness.update(proxy).points, points)

    def test_the_changes_cover_every_property(self):
        proxy, _ = build_pipeline()
        self.assertEqual(set(proxy.ListProperties()) - set(CHANGED),
                         {"Input", "ReferenceSurface", "MetricFunction", "KeepPolygons"})
        defaults = settings_of(proxy)
        self.assertEqual([name for name in CHANGED if defaults[name] == CHANGED[name]], [])

    def test_state_files(self):
        for name in "state.pvsm", "state.py":
            with self.subTest(name):
                proxy, fine = build_pipeline()
                change_everything(proxy, fine)
                points, path = harness.update(proxy).points, self.folder / name
                if path.suffix == ".py":
                    path.write_text(smstate.get_state())
                else:
                    simple.SaveState(str(path))
                clear_pipeline()
                if path.suffix == ".py":
                    exec(path.read_text(), dict(vars(simple)))
                else:
                    simple.LoadState(str(path))
                self.is_restored(points)
                clear_pipeline()

    def test_keep_polygons_which_remesh_excludes(self):
        build_pipeline()[0].KeepPolygons = 1
        simple.SaveState(str(self.folder / "state.pvsm"))
        clear_pipeline()
        simple.LoadState(str(self.folder / "state.pvsm"))
        self.assertEqual(harness.update(simple.FindSource("adapted")).data.GetNumberOfCells(), 36)

    def test_python_trace(self):
        # It runs before test_state_files: after smstate.get_state(), ParaView traces nothing.
        smtrace.start_trace()
        proxy, fine = build_pipeline()
        item = smtrace.PropertiesModified(proxy.SMProxy)
        change_everything(proxy, fine)
        item.finalize()
        script = smtrace.stop_trace()
        points = harness.update(proxy).points
        clear_pipeline()
        exec(script, dict(vars(simple)))
        self.is_restored(points)

    def test_undo_and_redo(self):
        proxy, fine = build_pipeline()
        defaults = settings_of(proxy)
        stack, builder = servermanager.vtkSMUndoStack(), servermanager.vtkSMUndoStackBuilder()
        builder.SetUndoStack(stack)
        manager = servermanager.vtkSMProxyManager.GetProxyManager()
        manager.SetUndoStackBuilder(builder)
        self.addCleanup(manager.SetUndoStackBuilder, None)
        builder.Begin("change")
        change_everything(proxy, fine)
        builder.EndAndPushToStack()
        points = harness.update(proxy).points
        stack.Undo()
        self.assertEqual(settings_of(proxy), defaults)
        stack.Redo()
        self.is_restored(points)

    def test_the_mesh_is_shown_with_its_edges(self):
        display = simple.Show(build_pipeline()[0], simple.CreateRenderView())
        self.assertEqual(display.Representation, "Surface With Edges")


harness.main()
