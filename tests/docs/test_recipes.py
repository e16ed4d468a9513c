"""Runs each Python block of the manual, and checks what it leaves."""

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
from surface_mmpde.examples.elements import sphere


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
        for page in "README.md", *ROOT.glob("docs/**/*.md"):
            for title in recipes(page):
                self.assertTrue(hasattr(self, "test_" + re.sub(r"\W+", "_", title.lower())), title)

    def test_what_do_you_want_to_do_(self):
        points, triangles = self.mesh(simple.OpenDataFile("scan.stl"))
        names = self.execute(recipes("README.md")["What do you want to do?"],
                             points=points, triangles=triangles)
        self.assertLess(names["result"].report["Qali"], names["result"].report["InitialQali"])

    def test_in_a_solver_s_loop(self):
        points, triangles = sphere(8)
        names = self.execute(recipes("docs/moving.md")["In a solver's loop"], points=points,
                             triangles=triangles, u=2 + np.tanh(6 * points[:, 2]), steps=3, dt=0.1,
                             velocity=np.array([10, 0, 0]), solve=lambda _points, _cells, u: u)
        moved = names["mesh"].points - [1, 0, 0]
        np.testing.assert_allclose(np.linalg.norm(moved, axis=1), 1, atol=0.02)
        near = [np.mean(np.abs(at[:, 2]) < 0.3) for at in (points, moved)]
        self.assertGreater(near[1], 1.1 * near[0])

    def test_remesh_a_selection(self):
        """The guide's steps, as the GUI takes them."""
        scan = simple.OpenDataFile("scan.stl")
        points, cells = self.mesh(scan)
        chosen = np.flatnonzero(points[cells].mean(axis=1)[:, 2] > 0)
        selection = simple.IDSelectionSource(
            FieldType="CELL", IDs=[number for cell in chosen.tolist() for number in (-1, cell)])
        marked = simple.ExtractSelection(Input=scan, Selection=selection, PreserveTopology=1)
        new_points, new_cells = self.mesh(simple.AdaptSurfaceMesh(
            Input=marked, Connectivity="Remesh", FrozenArray=["CELLS", "vtkInsidedness"]))
        old, new = ([frozenset(map(tuple, corners)) for corners in mesh]
                    for mesh in (points[cells], new_points[new_cells]))
        self.assertLessEqual({old[cell] for cell in chosen}, set(new))
        self.assertLess(len(set(old) & set(new)), 0.6 * len(old))

    def test_adapt_a_file_and_check_the_result(self):
        self.recipe("Adapt a file and check the result")
        self.assert_improved("scan.stl", "adapted.vtp")
        table = np.genfromtxt("history.csv", delimiter=",", names=True)
        self.assertEqual(table["Time"][0], 0)
        self.assertLess(table["Energy"][-1], 0.8 * table["Energy"][0])
        with self.assertRaisesRegex(SystemExit, "failed"):
            self.execute(self.scripting["Adapt a file and check the result"].replace(
                "Input=scan", "Input=scan, P=0.5"))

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

    def test_move_a_light_mesh_on_a_detailed_one(self):
        names = self.recipe("Move a light mesh on a detailed one")
        output = simple.servermanager.Fetch(names["adapted"])
        self.assertEqual(output.GetNumberOfPoints(), len(self.mesh(names["light"])[0]))
        self.assertTrue(output.GetPointData().HasArray("u"))
        self.assertLess(measures.farthest(measures.points_of(output), *self.mesh(names["field"])),
                        1e-6)

    def test_numpy(self):
        names = self.execute(recipes("docs/python.md")["NumPy"])
        near = [np.mean(np.abs(points[:, 0] - 0.5) < 0.12)
                for points in (names["points"], names["result"].points)]
        self.assertGreater(near[1], 1.3 * near[0])

    def test_plain_vtk(self):
        names = self.recipe("Plain VTK")
        self.assertGreater(measures.points_of(names["mesh"])[:, 0].mean(), 0.01)


if __name__ == "__main__":
    harness.main()
