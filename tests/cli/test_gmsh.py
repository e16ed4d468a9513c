"""Gmsh's files go through the command, and Gmsh reads what comes out."""

import re
import subprocess
import unittest

import numpy as np
from numpy.testing import assert_allclose

from file_samples import InFolder, corners, refuse, seamed_cube
from surface_mmpde.command.reading import read
from surface_mmpde.formats import gmsh_reader
from surface_mmpde.formats.mesh import FACE, LINE, VERTEX

# A graded 2 x 1 plate in two halves. Both are "plate", and the right one is "hot" too.
PLATE = """
Point(1) = {0, 0, 0, 0.05}; Point(2) = {1, 0, 0, 0.2}; Point(3) = {2, 0, 0, 0.3};
Point(4) = {2, 1, 0, 0.3}; Point(5) = {1, 1, 0, 0.2}; Point(6) = {0, 1, 0, 0.2};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6};
Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Point(7) = {0.3, 0.3, 0, 0.1}; Point(8) = {0.7, 0.6, 0, 0.2}; Line(8) = {7, 8};
Line{8} In Surface{1};
Physical Surface("plate", 1) = {1, 2}; Physical Surface("hot", 2) = {2};
Physical Curve("inlet", 3) = {6}; Physical Curve("crack", 4) = {8};
Physical Point("probe", 5) = {7};
"""
SIZES = {(FACE, "plate"): 2, (FACE, "hot"): 1, (LINE, "inlet"): 1, (LINE, "crack"): 0.5,
         (VERTEX, "probe"): 1}
BOX = """Point(1) = {0, 0, 0, 0.4}; a[] = Extrude {1, 0, 0} {Point{1};};
b[] = Extrude {0, 1, 0} {Line{a[1]};}; c[] = Extrude {0, 0, 1} {Surface{b[1]};};
Physical Surface("floor") = {b[1]}; Physical Volume("air") = {c[1]};
"""


def sizes_in(text):
    """The area, length or count of each physical group of a file in version 2.2, read plainly."""
    def section(name):
        return re.search(rf"(?s)\${name}\n\d+\n(.*)\$End{name}", text)[1].splitlines()

    names = {tuple(map(int, line.split()[:2])): line.split('"')[1]
             for line in section("PhysicalNames")}
    nodes = {tag: np.array(place, float) for tag, *place in map(str.split, section("Nodes"))}
    sizes = {}
    # Gmsh repeats an element again each time that it reads one that is in two groups.
    for _, _, group, _, *tags in {tuple(line.split()[1:]) for line in section("Elements")}:
        sides = np.array([nodes[tag] - nodes[tags[0]] for tag in tags])[1:]
        key = len(sides), names[len(sides), int(group)]
        size = np.sqrt(np.linalg.det(sides @ sides.T)) / max(len(sides), 1)
        sizes[key] = sizes.get(key, 0) + size
    return sizes


class WithGmsh(InFolder):
    def gmsh(self, *words):
        done = subprocess.run(["gmsh", "-v", "2", *words], cwd=self.folder, capture_output=True,
                              text=True)
        self.assertEqual((done.returncode, done.stdout + done.stderr), (0, ""))

    def assert_groups(self, name, expected):
        self.gmsh(name, "-0", "-format", "msh22", "-o", "back.msh")
        sizes = sizes_in((self.folder / "back.msh").read_text())
        self.assertEqual(set(sizes), set(expected))
        assert_allclose([sizes[key] for key in expected], list(expected.values()), rtol=1e-9)

    def test_each_version_keeps_its_groups(self):
        (self.folder / "plate.geo").write_text(PLATE)
        for form in "msh22", "msh22 -bin", "msh41", "msh41 -bin":
            with self.subTest(form):
                self.gmsh("plate.geo", "-2", "-format", *form.split(), "-o", "in.msh")
                before = read(self.folder / "in.msh", refuse).points
                self.assertGreater(abs(self.adapt("in.msh", "out.msh").points - before).max(), 0.05)
                self.assert_groups("out.msh", SIZES)
                self.adapt("in.msh", "out.msh", "--connectivity", "remesh", "--edge-length", "0.08")
                self.assert_groups("out.msh", SIZES)

    def test_medit_both_ways(self):
        (self.folder / "plate.geo").write_text(PLATE)
        self.gmsh("plate.geo", "-2", "-o", "in.mesh")
        self.adapt("in.mesh", "out.mesh")
        self.gmsh("out.mesh", "-0", "-format", "msh22", "-o", "back.msh")
        back = read(self.folder / "back.msh", refuse)
        labels = back.cell_data["gmsh:geometrical"][back.dimensions == FACE]
        areas = np.linalg.det(corners(back) + [0, 0, 1]) / 2
        assert_allclose(np.bincount(labels, areas), [0, 1, 1])

    def test_the_surface_of_a_volume(self):
        (self.folder / "box.geo").write_text(BOX)
        for order in "1", "2":
            self.gmsh("box.geo", "-3", "-order", order, "-o", "in.msh")
            surface = self.adapt("in.msh", "out.msh", "--extract-surface", "--accept-loss")
            self.assertEqual(len(surface.points) - len(surface.sizes) / 2, 2)
            self.assert_groups("out.msh", {(FACE, "floor"): 1})

    def assert_fills(self, name, volume):
        (self.folder / "fill.geo").write_text(
            f'Merge "{name}"; Surface Loop(1) = Surface{{:}}; Volume(1) = {{1}};\n')
        self.gmsh("fill.geo", "-3", "-save_all", "-format", "msh41", "-o", "filled.msh")
        filled = gmsh_reader.read(self.folder / "filled.msh", refuse)
        sides = np.diff(filled.points[np.vstack(filled.volumes)], axis=1)
        assert_allclose(abs(np.linalg.det(sides)).sum() / 6, volume, rtol=1e-6)

    def test_gmsh_fills_a_part_with_seams(self):
        source = self.save("obj", seamed_cube("vt")).name
        for target, *options in ["out.msh"], ["out.mesh"], ["out.vtk", "--plain"]:
            with self.subTest(target):
                self.command(source, target, "--connectivity", "remesh", *options)
                self.assert_fills(target, 1)

    def test_gmsh_fills_the_surface_of_a_volume(self):
        (self.folder / "box.geo").write_text(BOX)
        for form in "msh41", "msh22":
            with self.subTest(form):
                self.gmsh("box.geo", "-3", "-format", form, "-o", "in.msh")
                self.command("in.msh", "out.msh", "--extract-surface")
                self.assertIn('"air"', (self.folder / "out.msh").read_text())
                self.assert_fills("out.msh", 1)

    def test_its_files_for_solvers(self):
        (self.folder / "box.geo").write_text(BOX)
        for name, floor in ("in.inp", "floor"), ("in.bdf", ""):
            with self.subTest(name):
                self.gmsh("box.geo", "-3", "-o", name)
                surface = self.adapt(name, "out.msh", "--extract-surface")
                self.assertIn(floor, "".join(surface.field_data.get("gmsh:physical_names", [])))
                self.assert_fills("out.msh", 1)

    def test_medit_of_second_order(self):
        (self.folder / "box.geo").write_text(BOX)
        self.gmsh("box.geo", "-3", "-order", "2", "-o", "in.mesh")
        surface = self.adapt("in.mesh", "out.mesh", "--extract-surface", "--accept-loss")
        self.assertEqual(len(surface.points) - len(surface.sizes) / 2, 2)
        self.assert_fills("out.mesh", 1)

    def test_a_reversed_surface_stays_in_its_group(self):
        (self.folder / "plate.geo").write_text(PLATE.replace('1) = {1, 2}; Ph', '1) = {-1, 2}; Ph'))
        self.gmsh("plate.geo", "-2", "-format", "msh41", "-o", "in.msh")
        mesh = self.adapt("in.msh", "out.msh")
        self.assertEqual(mesh.style["gmsh"].entities[FACE, 1].groups, [-1])
        self.assert_groups("out.msh", SIZES)
        self.assertEqual(list(self.adapt("in.msh", "out.stl", "--accept-loss")
                              .field_data["SolidNames"]), ["plate"])


if __name__ == "__main__":
    unittest.main()
