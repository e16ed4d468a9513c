"""Runs each Python block of the README and the scripting page, and checks what it leaves."""

import os
import re
import tempfile
import unittest
from pathlib import Path

import numpy as np
from paraview import simple

import harness
import measures
from harness import ROOT


def recipes(page):
    """The page's Python blocks, by the heading above each."""
    sections = re.split(r"(?m)^##+ (.*)\n", (ROOT / page).read_text())
    return {title: "".join(blocks) for title, text in zip(["", *sections[1::2]], sections[::2])
            if (blocks := re.findall(r"(?s)```python\n(.*?)```", text))}


class Recipes(unittest.TestCase):
    scripting = recipes("docs/scripting.md")

    def setUp(self):
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.enterContext(tempfile.TemporaryDirectory()))
        surface = simple.Contour(Input=simple.Wavelet(), ContourBy="RTData", Isosurfaces=[200])
        simple.SaveData("scan.stl", surface)

    def execute(self, code, **names):
        with harness.captured_messages() as window:
            exec(code, names)
        self.assertNotIn("ERROR", window.GetOutput())
        return names

    def recipe(self, title):
        return self.execute(self.scripting[title])

    def mesh(self, proxy):
        proxy.UpdatePipeline()
        return measures.from_polydata(simple.servermanager.Fetch(proxy))

    def assert_improved(self, before, after):
        energies = [measures.energy(*self.mesh(simple.OpenDataFile(str(Path(name).resolve()))))
                    for name in (before, after)]
        self.assertLess(energies[1], 0.8 * energies[0])

    def test_every_recipe_has_a_test(self):
        for title in self.scripting:
            self.assertTrue(hasattr(self, "test_" + re.sub(r"\W+", "_", title.lower())), title)

    def test_readme(self):
        (code,) = recipes("README.md").values()
        points, triangles = self.mesh(simple.OpenDataFile("scan.stl"))
        plugin = Path("build/lib/SurfaceMMPDE/SurfaceMMPDE.so")
        plugin.parent.parent.mkdir(parents=True)
        plugin.parent.symlink_to(Path(harness.plugin_path()).parent)
        names = self.execute(code, points=points, triangles=triangles)
        self.assertLess(names["result"].report["Qali"], names["result"].report["InitialQali"])
        self.assert_improved("scan.stl", "adapted.vtp")

    def test_adapt_a_file_and_check_the_result(self):
        self.recipe("Adapt a file and check the result")
        self.assert_improved("scan.stl", "adapted.vtp")
        with self.assertRaisesRegex(SystemExit, "failed"):
            self.execute(self.scripting["Adapt a file and check the result"].replace(
                "Input=scan", "Input=scan, P=0.5"))

    def test_measure_without_moving(self):
        names = self.recipe("Measure without moving")
        true = measures.quality(*self.mesh(simple.OpenDataFile("scan.stl")))["Qali"]
        self.assertAlmostEqual(names["alignment"].max() / true, 1, places=3)

    def test_follow_a_field(self):
        names = self.recipe("Follow a field")
        near = [np.mean(np.abs(self.mesh(names[name])[0][:, 2]) < 0.1)
                for name in ("sphere", "adapted")]
        self.assertGreater(near[1], 2 * near[0])

    def test_stay_on_an_exact_surface(self):
        points, cells = self.mesh(self.recipe("Stay on an exact surface")["adapted"])
        np.testing.assert_allclose(np.linalg.norm(points, axis=1), 1, atol=1e-6)
        self.assertGreater(points[:, 2].mean(), 0.15)

    def test_gather_vertices_at_a_plane(self):
        names = self.recipe("Gather vertices at a plane")
        near = [np.mean(np.abs(self.mesh(names[name])[0][:, 0] - 0.2) < 0.05)
                for name in ("sheet", "adapted")]
        self.assertGreater(near[1], 1.5 * near[0])

    def test_hold_some_points(self):
        names = self.recipe("Hold some points")
        before, after = (self.mesh(names[name])[0] for name in ("scan", "adapted"))
        high = before[:, 2] > 0
        np.testing.assert_array_equal(after[high], before[high])
        self.assertGreater(measures.rms(after[~high] - before[~high]), 0.05)

    def test_move_a_light_mesh_on_a_detailed_one(self):
        names = self.recipe("Move a light mesh on a detailed one")
        output = simple.servermanager.Fetch(names["adapted"])
        self.assertEqual(output.GetNumberOfPoints(), len(self.mesh(names["light"])[0]))
        self.assertTrue(output.GetPointData().HasArray("u"))
        self.assertLess(measures.farthest(measures.points_of(output), *self.mesh(names["field"])),
                        1e-6)

    def test_save_the_history(self):
        self.recipe("Save the history")
        table = np.genfromtxt("history.csv", delimiter=",", names=True)
        self.assertEqual(table["Time"][0], 0)
        self.assertLess(table["Energy"][-1], 0.8 * table["Energy"][0])

    def test_numpy(self):
        names = self.execute(recipes("docs/python.md")["NumPy"])
        near = [np.mean(np.abs(points[:, 0] - 0.5) < 0.12)
                for points in (names["points"], names["result"].points)]
        self.assertGreater(near[1], 1.3 * near[0])

    def test_plain_vtk(self):
        names = self.recipe("Plain VTK")
        self.assertGreater(measures.points_of(names["mesh"])[:, 0].mean(), 0.01)


class Pages(unittest.TestCase):
    def test_troubleshooting_quotes_real_messages(self):
        files = [path for folder in ("filters", "tools") for path in (ROOT / folder).rglob("*")
                 if path.is_file() and path.suffix != ".pyc"]
        # Long messages are split into several literals.
        code = re.sub(r'",?\s+f?"', "", "".join(path.read_text() for path in files))
        page = (ROOT / "docs/troubleshooting.md").read_text().partition("## Errors")[2]
        cells = re.findall(r"(?m)^\| (`[^|]*`) \|", page)
        self.assertGreater(len(cells), 20)
        quoted = re.findall(r"`(.*?)`", " ".join(cells))
        self.assertEqual([message for message in quoted if message not in code], [])

    def test_every_link_leads_to_a_file(self):
        for page in ROOT / "README.md", *ROOT.glob("docs/*.md"):
            for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)[^)\s]*\)", page.read_text()):
                with self.subTest(page=page.name, target=target):
                    self.assertTrue((page.parent / target).exists())

    def test_the_readme_lists_every_page(self):
        for page in ROOT.glob("docs/*.md"):
            self.assertTrue(f"(docs/{page.name})" in (ROOT / "README.md").read_text(), page.name)


if __name__ == "__main__":
    harness.main()
