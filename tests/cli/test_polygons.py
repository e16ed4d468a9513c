"""Quads and polygons are written as they are, or cut where a format has no place for them."""

import unittest
from contextlib import redirect_stderr
from io import StringIO

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from file_samples import InFolder, corners, cube, faces_of
from surface_mmpde import adapt
from surface_mmpde.command.polydata import to_mesh
from surface_mmpde.formats import gmsh_reader, ply
from surface_mmpde.formats.mesh import FACE, Mesh, Run

# A strip of a quad, a triangle, a dart, a U and a quad. No fan about its first corner covers the
# dart or the U.
POINTS = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [2, 0], [3, 0], [2.2, 0.2], [2, 1], [4, 0],
                   [7, 0], [7, 2], [6, 2], [6, 1], [5, 1], [5, 2], [4, 2], [8, 0], [8, 2]])
FACES = [[0, 1, 2, 3], [1, 4, 2], [5, 6, 7, 4], list(range(8, 16)), [9, 16, 17, 10]]
AREAS = [1, 0.5, 0.2, 5, 2]


def strip(**arrays):
    return Mesh.of(np.c_[POINTS, np.zeros(len(POINTS))],
                   [Run(FACE, np.concatenate(FACES), arrays, np.array(list(map(len, FACES))))])


class Polygons(InFolder):
    def test_cells_keep_their_order_and_data(self):
        labels = np.arange(5, dtype=np.int32)
        for extension, array, style in (("obj", "SmoothingGroup", {"obj": 9}),
                                        ("off", "ColorIndex", {}), ("ply", "label", {}),
                                        ("ply", "label", {"ply": ply.Style(text=True)})):
            mesh = strip(**{array: labels})
            mesh.style = style
            back = self.again(mesh, extension)
            self.assertEqual(faces_of(back), FACES)
            assert_array_equal(back.cell_data[array], labels)

    def test_data_of_corners_and_flat_normals(self):
        texture = np.random.default_rng(0).random((23, 2), np.float32)
        for extension in "obj", "ply":
            back = self.again(strip().with_corner_data({"TCoords": texture}), extension)
            assert_array_equal(back.point_data["TCoords"][back.corners], texture)
        text = self.written(strip(Normals=np.zeros((5, 3))), "obj").decode()
        assert_array_equal(self.read("obj", text).point_data["Normals"], [[0, 0, 1]] * len(POINTS))

    def test_what_is_too_large_is_cut_within_its_outline(self):
        for extension, array, version, quads in (
                ("stl", "STLSolidLabeling", 0, 0), ("mesh", "medit:ref", 0, 3),
                ("meshb", "medit:ref", 0, 3), ("msh", "gmsh:physical", 2, 3),
                ("msh", "gmsh:physical", 4, 3)):
            mesh = strip(**{array: np.arange(5)})
            mesh.style["gmsh"] = gmsh_reader.Style(version)
            with self.subTest(extension), redirect_stderr(StringIO()) as said:
                back = self.again(mesh, extension)
                self.assertIn(f"{4 - quads} are cut into triangles", said.getvalue())
                self.assertEqual(np.count_nonzero(back.sizes == 4), quads)
                areas = np.linalg.det(corners(back) + [0, 0, 1]) / 2
                self.assertGreater(areas.min(), 0)
                assert_allclose(np.bincount(back.cell_data[array][back.simplices(FACE)[0]], areas),
                                AREAS)


class KeptPolygons(InFolder):
    def test_quads_and_triangles_come_back_from_the_command(self):
        points, quads, _ = cube()
        points, ids = np.unique(points, axis=0, return_inverse=True)
        quads = ids.ravel()[quads]
        faces = [*quads[:1, [[0, 1, 2], [0, 2, 3]]][0].tolist(), *quads[1:].tolist()]
        mesh = Mesh.of(points, [Run(FACE, np.concatenate(faces), {},
                                    np.array(list(map(len, faces))))])
        for extension in "obj ply off mesh meshb msh vtk vtu vtp inp bdf".split():
            for options in [], ["--plain"]:
                with self.subTest((extension, options)):
                    self.written(mesh, extension)
                    back = self.adapt(f"out.{extension}", f"kept.{extension}", "--keep-polygons",
                                      *options)
                    if not isinstance(back, Mesh):  # A grid becomes polydata first.
                        back = to_mesh(adapt(back, keep_polygons=True, final_time=0))
                    self.assertEqual(faces_of(back), faces)
                    self.assertGreater(abs(back.points - points).max(), 0.05)


if __name__ == "__main__":
    unittest.main()
