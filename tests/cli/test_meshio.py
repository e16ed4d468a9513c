"""meshio's meshes through adapt(), its formats through the command, and our files through it."""

import copy
import sys
import unittest
from unittest import mock

import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from file_samples import InFolder, cube, is_closed, seamed_cube
from surface_mmpde import adapt

POINTS, QUADS = (part[:count] for part, count in zip(cube(8), (81, 64)))
TRIANGLES = QUADS[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
MIDDLE, LOAD = 0.5 ** 1.5, 60


def plate():
    """Two blocks of triangles that meet at y = MIDDLE, and a line at x = 0."""
    side = np.c_[0:72:9, 9:81:9]
    return meshio.Mesh(
        POINTS[:, :2], [("triangle", TRIANGLES[:64]), ("triangle", TRIANGLES[64:]), ("line", side)],
        {"u": POINTS @ [1, 2, 0]}, {"k": [np.full(64, 1.5), np.full(64, 1.5), np.zeros(8)]},
        {"steel": np.array([1, 2])}, {"clamp": np.arange(9), "load": np.array([LOAD])},
        {"strip": [np.arange(16), [], []], "all": [np.arange(64), np.arange(64), []]})


def area(mesh, name):
    places = np.vstack([mesh.points[block.data[members]][..., :2] for block, members
                        in zip(mesh.cells, mesh.cell_sets[name]) if block.type == "triangle"])
    return abs(np.linalg.det(np.diff(places, axis=1))).sum() / 2


class Plates(InFolder):
    def assert_sets(self, mesh):
        assert_allclose([area(mesh, "strip"), area(mesh, "all")], [POINTS[9, 1], 1])
        assert_array_equal(mesh.point_sets["clamp"], np.flatnonzero(mesh.points[:, 1] == 0))
        assert_allclose(mesh.points[mesh.point_sets["load"], :2], POINTS[[LOAD], :2])


class Meshes(Plates):
    def test_blocks_data_and_sets_come_back(self):
        for options in {}, dict(connectivity="remesh", element_count=600):
            given = plate()
            before, mesh = copy.deepcopy(given), adapt(given, **options)
            assert_array_equal(given.points, before.points)
            self.assertEqual(list(given.point_data), ["u"])
            self.assertEqual([block.type for block in mesh.cells], ["triangle", "triangle", "line"])
            self.assertLess(mesh.report["Qali"], mesh.report["InitialQali"])
            assert_allclose(mesh.points[mesh.cells[0].data, 1].max(), MIDDLE)
            assert_allclose(mesh.point_data["u"], mesh.points @ [1, 2], atol=1e-12)
            self.assertEqual([set(values) for values in mesh.cell_data["k"]], [{1.5}, {1.5}, {0}])
            assert_array_equal(mesh.field_data["steel"], [1, 2])
            self.assert_sets(mesh)
        self.assertGreater(len(mesh.point_sets["clamp"]), 9)

    def test_kept_quads_come_back_in_their_blocks(self):
        blocks = [("quad", QUADS[:20]), ("triangle", TRIANGLES[40:44]), ("quad", QUADS[22:])]
        mesh = adapt(meshio.Mesh(POINTS, blocks), keep_polygons=True)
        self.assertEqual([(block.type, block.data.tolist()) for block in mesh.cells],
                         [(kind, cells.tolist()) for kind, cells in blocks])
        self.assertGreater(abs(mesh.points - POINTS).max(), 0.05)

    def test_as_a_reference(self):
        result = adapt(POINTS, TRIANGLES, surface="reference", reference_surface=plate())
        assert_allclose(result.point_data["u"], result.points @ [1, 2, 0], atol=1e-9)

    def test_gmsh_entities_can_be_written_again(self):
        given = plate()
        given.point_sets, given.field_data = {}, {}
        given.cell_sets = {"gmsh:bounding_entities": [np.array([1]), np.array([-1]), []]}
        given.point_data = {"gmsh:dim_tags": np.where(
            POINTS[:, :1] == 0, [1, 1], np.where(POINTS[:, 1:2] <= MIDDLE, [2, 1], [2, 2]))}
        tags = [np.full(64, 1), np.full(64, 2), np.full(8, 1)]
        given.cell_data = {"gmsh:geometrical": tags, "gmsh:physical": tags}
        mesh = adapt(given, connectivity="remesh", element_count=600)
        assert_array_equal(mesh.point_data["gmsh:dim_tags"][:, 0] == 1, mesh.points[:, 0] == 0)
        meshio.gmsh.write(self.folder / "out.msh", mesh)
        back = meshio.gmsh.read(self.folder / "out.msh")
        self.assertEqual([set(own) for own in back.cell_data["gmsh:physical"]], [{1}, {2}, {1}])

    def test_what_is_no_surface_is_refused(self):
        for kind, size, cause in ("tetra", 4, "volume"), ("triangle6", 6, "higher order"):
            with self.assertRaisesRegex(ValueError, cause):
                adapt(meshio.Mesh(POINTS, [(kind, [np.arange(size)])]))


class Files(Plates):
    def test_abaqus_keeps_its_sets_and_elements(self):
        source = self.folder / "in.inp"
        meshio.write(source, plate())
        source.write_text(source.read_text().replace("R3D3", "CPS3"))
        for connectivity in "fixed", "remesh":
            said = self.command("in.inp", "out.inp", "--connectivity", connectivity)
            self.assertNotIn("cannot hold", said)
            self.assert_sets(meshio.read(self.folder / "out.inp"))
        self.assertIn("TYPE=CPS3", (self.folder / "out.inp").read_text())
        self.assertLessEqual({"all", "strip+all"},
                             set(self.adapt("in.inp", "out.msh").field_data["gmsh:physical_names"]))

    def test_abaqus_as_people_write_it(self):
        text = ("*NODE\n1, 0, 0, 0\n2, 1, 0, 0\n3, 1, 1, 0\n4, 0, 1, 0\n9, 2, 0, 0\n"
                "*ELEMENT, TYPE=B31\n7, 1, 2\n*Element, type=S4R, elset=Skin\n1, 1, 2, 3, 4\n"
                "*ELEMENT, ELSET=Skin, TYPE=S3\n2, 2, 9, 3\n*NSET, NSET=Ends\n1\n"
                "*NSET, NSET=Ends\n9\n** A remark\n*SHELL SECTION, ELSET=Skin\n0.1\n")
        source = self.save("inp", text).name
        self.assertIn("without *SHELL SECTION", self.command(source, "out.inp"))
        mesh = meshio.read(self.folder / "out.inp")
        self.assertEqual([block.type for block in mesh.cells], ["line", "triangle"])
        self.assertEqual(list(map(len, mesh.cell_sets["Skin"])), [0, 3])
        assert_array_equal(mesh.point_sets["Ends"], [0, 4])
        self.assert_refused("inp", text + text, r"several \*NODE")

    def test_labels_go_to_its_formats(self):
        source = self.save("obj", seamed_cube("vt")).name
        for extension, labels in (("inp", lambda mesh: mesh.cell_sets["floor"][0]),
                                  ("bdf", lambda mesh: mesh.cell_data["nastran:ref"][0] == 1),
                                  ("xdmf", lambda mesh: mesh.cell_data["GroupIds"][0] == 0)):
            with self.subTest(extension):
                self.assertIn("TCoords across a seam", self.command(source, f"out.{extension}"))
                mesh = meshio.read(self.folder / f"out.{extension}")
                cells = mesh.get_cells_type("triangle")
                self.assertTrue(is_closed(cells.tolist()))
                assert_array_equal(mesh.points[cells[labels(mesh)], 2], np.zeros((32, 3)))
                self.assertEqual(len(self.adapt(f"out.{extension}", "back.obj").sizes), 192)

    def test_meshio_reads_plain_files(self):
        text = seamed_cube("vt").replace("vt ", "# ").replace("g walls", "l 1 2 3\ng walls")
        source = self.save("obj", text).name
        expected = self.adapt(source, "out.obj").points
        for target in "out.vtk", "out.vtu":
            with self.subTest(target):
                self.assertIn("GroupNames", self.command(source, target, "--plain"))
                mesh = meshio.read(self.folder / target)
                assert_array_equal(mesh.points, expected)
                self.assertTrue(is_closed(mesh.get_cells_type("triangle").tolist()))
                self.assertEqual(len(mesh.get_cells_type("line")), 2)
                self.assertEqual((list(mesh.point_data), list(mesh.cell_data)), ([], ["GroupIds"]))
                self.command(target, "again" + target, "--plain")
                self.assertEqual(list(meshio.read(self.folder / f"again{target}").cell_data),
                                 ["GroupIds"])

    def test_binary_medit_both_ways(self):
        meshio.write(self.folder / "in.meshb", meshio.Mesh(POINTS, [("triangle", TRIANGLES)]))
        self.command("in.meshb", "out.meshb", "--final-time", "0")
        mesh = meshio.read(self.folder / "out.meshb")
        assert_array_equal(mesh.points[mesh.get_cells_type("triangle")], POINTS[TRIANGLES])

    def test_damage_and_a_lacking_library_are_named(self):
        self.assert_refused("inp", "*NODE\n1, 0, 0, x\n", "meshio says")
        source = self.save("obj", seamed_cube("vt")).name
        with mock.patch.dict(sys.modules, meshio=None, trimesh=None):
            self.assert_refused("bdf", "BEGIN BULK\n", r"surface-mmpde\[meshio\]")
            self.assertIn("surface-mmpde[trimesh]", self.command(source, "out.glb", status=1))


if __name__ == "__main__":
    unittest.main()
