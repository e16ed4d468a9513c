"""What the next tool needs of a file: no cracks, the right labels, their names; and gzip."""

import gzip
import time
import unittest
from contextlib import redirect_stderr
from io import StringIO

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from file_samples import (FACES, POINTS, TEXTS, InFolder, binary_stl, corners, cube, faces_of,
                          is_closed, ply_header, refuse, rows, seamed_cube, solid)
from surface_mmpde.command.reading import read
from surface_mmpde.command.writing import write
from surface_mmpde.formats.mesh import FACE, Mesh, Run


def split_ply(points, quads, normals):
    header = ply_header(extra="".join(f"property float n{axis}\n" for axis in "xyz"),
                        faces=len(quads)).replace("vertex 4", f"vertex {len(points)}")
    return header + rows("", np.c_[points, normals]) + rows("4 ", quads)


class Seams(InFolder):
    def test_formats_without_data_of_corners_get_a_closed_mesh(self):
        points, quads, sides = cube()
        for extension, content, array in (
                ("obj", seamed_cube("vt"), "TCoords"), ("obj", seamed_cube("vn"), "Normals"),
                ("ply", split_ply(points, quads, np.eye(3)[sides // 2]), "Normals")):
            source = self.save(extension, content).name
            for target in "out.msh", "out.mesh", "out.meshb", "out.off":
                for connectivity in "fixed", "remesh":
                    with self.subTest((array, extension, target, connectivity)):
                        said = self.command(source, target, "--connectivity", connectivity)
                        mesh = read(self.folder / target, refuse)
                        self.assertTrue(is_closed(faces_of(mesh)))
                        self.assertEqual(len(mesh.points), len(set(mesh.corners)))
                        self.assertTrue(array in mesh.point_data or array in said)

    def test_ply_gets_a_texture_on_its_corners(self):
        before = self.read("obj", seamed_cube("vt"))
        with redirect_stderr(StringIO()):
            after = self.again(before, "ply")
        vertices = after.shared_vertices()[1]
        self.assertTrue(is_closed(vertices[after.corners].reshape(-1, 4).tolist()))
        assert_array_equal(after.point_data["TCoords"][after.corners],
                           before.point_data["TCoords"][before.corners])

    def test_parts_that_touch_and_slits_stay_apart(self):
        points = np.vstack([POINTS, POINTS * [1, 1, -1]])
        touching = Mesh.of(points, [Run(FACE, np.vstack([FACES, 4 + FACES[:, ::-1]]), {})])
        touching.point_data["Normals"] = points
        slit = Mesh.of(points, [Run(FACE, np.array([[0, 1, 3], [5, 4, 7]]), {})])
        for mesh in touching, slit:
            self.assertEqual(len(self.again(mesh, "msh").points), 8)


class Labels(InFolder):
    def groups(self, arrays, regions=""):
        points, quads, _ = cube(8)
        mesh = Mesh.of(points, [Run(FACE, quads, arrays)])
        with redirect_stderr(StringIO()):
            write(mesh, self.folder / "out.msh", refuse, regions=regions)
        return read(self.folder / "out.msh", refuse)

    def test_ids_are_no_groups(self):
        count = np.arange(384)
        ids = dict(vtkOriginalCellIds=count // 50, GlobalElementId=count // 40, number=count,
                   vtkGhostType=count % 2)
        assert_array_equal(self.groups(ids).cell_data["gmsh:physical"], 0)
        assert_array_equal(self.groups({**ids, "patch": count // 64}).cell_data["gmsh:physical"],
                           count // 64)

    def test_negative_labels_stay_apart(self):
        sides = np.arange(384) // 192 * 2 - 1
        assert_array_equal(self.groups(dict(side=sides)).cell_data["gmsh:physical"], sides)

    def test_the_region_array_comes_first(self):
        halves = np.arange(384) // 192
        for values in halves + 1, halves + 1.0, halves + 0.5, np.array(["in", "out"])[halves]:
            mesh = self.groups(dict(other=np.arange(384) // 64, patch=values), "patch")
            assert_array_equal(mesh.cell_data["gmsh:physical"], halves + 1)
        self.assertEqual(list(mesh.field_data["gmsh:physical_names"]), ["in", "out"])

    def test_the_command_passes_the_region_array_on(self):
        text = (ply_header(last="property int a\nproperty int b\n") + rows("", POINTS)
                + rows("3 ", np.c_[FACES, [1, 1, 2, 2], [5, 6, 6, 6]]))
        mesh = self.adapt(self.save("ply", text).name, "out.mesh", "--region-array", "b")
        assert_array_equal(mesh.cell_data["medit:ref"], [5, 6, 6, 6])

    def test_a_lone_name_is_kept_or_missed(self):
        mesh = self.read("stl", solid("inlet", POINTS[FACES]))
        with redirect_stderr(StringIO()) as said:
            for extension in "msh", "obj", "stl":
                mesh = self.again(mesh, extension)
            self.assertEqual(list(mesh.field_data["SolidNames"]), ["inlet"])
            self.written(mesh, "off")
        self.assertIn(".off files cannot hold SolidNames", said.getvalue())

    def test_a_lone_object_is_the_title_of_a_binary_stl(self):
        content = self.written(self.read("obj", "o Cube\n" + TEXTS["obj"]), "stl")
        self.assertEqual((content[:12], len(content)), (b"Object Cube\0", len(binary_stl())))

    def test_a_name_is_one_group_in_obj(self):
        names = "inlet wall", "inlet_wall", "a\tb #c"
        mesh = self.read("stl", "".join(solid(name, POINTS[FACES[k:k + 1]])
                                        for k, name in enumerate(names)))
        self.assertEqual(list(self.again(mesh, "obj").field_data["GroupNames"]),
                         ["inlet_wall_", "inlet_wall", "a_b_#c"])


class Gzip(InFolder):
    def test_each_format_both_ways(self):
        for extension, text in TEXTS.items():
            mesh = self.read(f"{extension}.GZ", gzip.compress(text.encode()))
            assert_array_equal(corners(mesh), POINTS[FACES])
            self.assertEqual(gzip.decompress(self.written(mesh, f"{extension}.gz")),
                             self.written(mesh, extension))

    def test_the_content_counts(self):
        for extension, content in ("stl.gz", binary_stl()), ("stl", gzip.compress(binary_stl())):
            assert_array_equal(corners(self.read(extension, content)), POINTS[FACES])

    def test_a_solution_goes_along(self):
        mesh = self.read("mesh", TEXTS["mesh"])
        mesh.point_data["medit:sol"] = np.arange(4.0)
        assert_allclose(self.again(mesh, "mesh.gz").point_data["medit:sol"], np.arange(4))
        self.assertTrue((self.folder / "out.sol.gz").exists())

    def test_damage_is_named(self):
        packed = gzip.compress(TEXTS["obj"].encode())
        self.assert_refused("obj.gz", packed[:-12], "cut short")
        self.assert_refused("obj.gz", packed[:-8] + bytes(8), "damaged")
        self.assert_refused("obj.gz", gzip.compress(b""), "the file is empty")
        self.assert_refused("stl.gz", gzip.compress(binary_stl(2**32 - 1)), "cut short")
        self.assert_refused("gz", packed, "no reader")
        self.assertIn("with gzip", self.command(self.save("obj", TEXTS["obj"]).name, "a.vtm.gz",
                                                status=1))

    def test_a_file_that_unpacks_to_too_much_is_refused_at_once(self):
        packed, start = gzip.compress(bytes(10**7)) * 2000, time.process_time()
        for extension in "stl.gz", "vtk.gz":
            self.assert_refused(extension, packed, "too large.* 200 times its size")
        self.assertLess(time.process_time() - start, 5)


if __name__ == "__main__":
    unittest.main()
