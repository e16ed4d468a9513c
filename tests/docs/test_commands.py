"""Runs each surface-mmpde command of the manual on samples, and checks what it writes."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tools"))

import numpy as np  # noqa: E402
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter  # noqa: E402

import downstream  # noqa: E402
import measures  # noqa: E402
import quad_meshes  # noqa: E402
from demo_part import lever  # noqa: E402
from surface_mmpde.command.polydata import to_mesh  # noqa: E402
from surface_mmpde.command.reading import read  # noqa: E402
from surface_mmpde.command.writing import write  # noqa: E402
from surface_mmpde.formats.mesh import FACE, Mesh, Run  # noqa: E402

# By the name of the file that each writes.
COMMANDS = {words[1]: words for page in ROOT.glob("docs/*.md")
            for words in map(shlex.split, re.findall(r"(?m)^surface-mmpde (.*)", page.read_text()))}


def mesh_in(name):
    data = read(Path(name), print)
    if not isinstance(data, Mesh):
        surface = vtkGeometryFilter()
        surface.SetInputData(data)
        surface.Update()
        data = to_mesh(surface.GetOutput())
    return data.points.astype(float), data.corners.reshape(len(data.sizes), -1)


def save(points, cells, name, **point_data):
    mesh = Mesh.of(points, [Run(FACE, cells, {})])
    mesh.point_data.update(point_data)
    write(mesh, Path(name), print)


class Commands(unittest.TestCase):
    def setUp(self):
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.enterContext(tempfile.TemporaryDirectory()))
        points, quads = quad_meshes.sphere(20, 0.3)
        save(points, quads, "quads.obj")
        front = np.tanh(8 * points[:, 2])
        for name in "scan.stl", "scan.stl.gz", "in.ply", "wing.vtp", "front.vtp":
            arrays = {"pressure": front, "Temperature": front} if name.endswith("vtp") else {}
            save(points, quad_meshes.halves(quads), name, **arrays)
        for name in "part.stl", "lever.obj":
            write(lever(), Path(name), print)

    def execute(self, output):
        done = subprocess.run([sys.executable, "-m", "surface_mmpde", *COMMANDS[output]],
                              capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)

    def meshes(self, output):
        self.execute(output)
        return mesh_in(COMMANDS[output][0]), mesh_in(output)

    def assert_better_angles(self, output, degrees):
        before, after = (downstream.smallest_angles(*mesh).mean() for mesh in self.meshes(output))
        self.assertGreater(after, before + degrees)

    def assert_gathered_at_the_equator(self, output):
        before, after = (np.mean(np.abs(points[:, 2]) < 0.2) for points, _ in self.meshes(output))
        self.assertGreater(after, 1.2 * before)

    def test_every_command_has_a_test(self):
        for output in COMMANDS:
            self.assertTrue(hasattr(self, "test_" + output.replace(".", "_")), output)

    def test_the_readme_has_the_guides_options(self):
        quoted = re.findall(r"`(--.*?)`", (ROOT / "README.md").read_text())
        self.assertGreater(len(quoted), 3)
        for options in quoted:
            self.assertTrue(any(options in " ".join(words) for words in COMMANDS.values()), options)

    def test_moved_stl(self):
        self.assert_better_angles("moved.stl", 2)

    def test_adapted_stl(self):
        self.assert_better_angles("adapted.stl", 2)

    def test_remeshed_stl(self):
        self.assert_better_angles("remeshed.stl", 10)
        before, after = (np.linalg.det(points[cells]).sum()
                         for points, cells in map(mesh_in, ("scan.stl", "remeshed.stl")))
        self.assertAlmostEqual(after / before, 1, places=5)

    def test_part_msh(self):
        points, cells = self.meshes("part.msh")[1]
        self.assertGreater(downstream.smallest_angles(points, cells).min(), 20)
        lengths = np.linalg.norm(points[cells[:, 0]] - points[cells[:, 1]], axis=1)
        self.assertAlmostEqual(lengths.mean() / 0.14, 1, delta=0.1)

    def test_lever_msh(self):
        self.assert_better_angles("lever.msh", 20)

    def test_followed_vtp(self):
        self.assert_gathered_at_the_equator("followed.vtp")

    def test_out_vtu(self):
        self.assert_gathered_at_the_equator("out.vtu")

    def test_out_ply(self):
        self.assert_gathered_at_the_equator("out.ply")

    def test_kept_obj(self):
        before, after = self.meshes("kept.obj")
        np.testing.assert_array_equal(after[1], before[1])
        self.assertGreater(*(quad_meshes.least_sines(*mesh).mean() for mesh in (after, before)))

    def test_adapted_pvd(self):
        shutil.copytree(ROOT / "data" / "front", ".", dirs_exist_ok=True)
        self.execute("adapted.pvd")
        frames = [mesh_in(path)[0] for path in sorted(Path("adapted").glob("*.vtp"))]
        self.assertEqual(len(frames), len(list(Path().glob("front_*.vtp"))))
        self.assertGreater(measures.rms(frames[-1] - frames[0]), 0.01)


if __name__ == "__main__":
    unittest.main()
