"""Files saved with each release still load, with the same settings, and still run.

A release's folder holds a state in both forms, a trace, and the settings of the filters in them.
Python states and traces leave out what has its default value, so the defaults are checked too.
"""

import json
import runpy
import unittest
from pathlib import Path

from paraview import servermanager, simple

import harness

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/settings.json"))
OUTPUTS = {
    "Cell": "Equidistribution Alignment",
    "Point": "MeshDisplacement MeshMetric VertexKind",
    "Field": "Qeq QeqInverse Qali InitialQeq InitialQeqInverse InitialQali ShapeError "
             "HeldByTolerance",
    "Row": "Time Energy MinSize Qeq Qali",
}


def value_of(proxy, name):
    value = getattr(proxy, name)
    if name == "MetricFunction":
        return value.GetXMLName()
    if name == "ReferenceSurface":
        return value and servermanager.ProxyManager().GetProxyName("sources", value)
    if name.endswith("Arrays") or isinstance(value, servermanager.ArraySelectionProperty):
        return list(value)
    return value.GetData() if isinstance(value, servermanager.Property) else value


class SavedFiles(unittest.TestCase):
    def tearDown(self):
        # pvpython crashes at exit if a view is left.
        for view in simple.GetViews():
            simple.Delete(view)

    def check(self, file, load):
        self.assertTrue(RELEASES)
        for release in RELEASES:
            for source in reversed(list(simple.GetSources().values())):
                simple.Delete(source)
            with harness.captured_messages() as window:
                load(str(release / file))
            self.assertNotIn("ERROR", window.GetOutput())
            filters = json.loads((release / "settings.json").read_text())
            for name, settings in filters.items():
                with self.subTest(release=release.name, filter=name):
                    self.check_filter(simple.FindSource(name), filters["defaults"] | settings)
            shape = simple.FindSource("widget").MetricFunction
            self.assertEqual((list(shape.Center), shape.Radius), ([0, 1, 0], 0.25))

    def check_filter(self, proxy, settings):
        self.assertEqual({name: value_of(proxy, name) for name in settings}, settings)
        result = harness.update(proxy)
        self.assertNotIn("ERROR", result.messages)
        if settings.get("Connectivity") == "Remesh":
            self.assertIn(-1, result.array("Point", "vtkOriginalPointIds"))
            return
        for where, names in OUTPUTS.items():
            for name in names.split():
                self.assertTrue(len(result.array(where, name)))
        self.assertTrue(result.array("Point", "MeshDisplacement").any())

    def test_state(self):
        self.check("state.pvsm", servermanager.LoadState)

    def test_python_state(self):
        self.check("state.py", runpy.run_path)

    def test_trace(self):
        self.check("trace.py", runpy.run_path)


if __name__ == "__main__":
    harness.main()
