"""A file that goes through the command keeps what it had, in its place, with each Connectivity."""

import re
import unittest

import numpy as np
from numpy.testing import assert_allclose

from file_samples import InFolder, corners, ply_header, rows, solid
from surface_mmpde.formats.mesh import FACE, LINE

CONNECTIVITIES = [[], ["--connectivity", "flip"], ["--connectivity", "remesh"]]
SIDE = 13
GRID = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
# The unit square, crowded towards two sides. A line of edges at x = 1/4 parts it.
POINTS = np.stack([*np.meshgrid(*[np.linspace(0, 1, SIDE)**2] * 2, indexing="ij"), 0 * GRID],
                  axis=2).reshape(-1, 3)
CELLS = (GRID[:-1, :-1].reshape(-1, 1, 1) + [[0, SIDE, SIDE + 1], [0, SIDE + 1, 1]]).reshape(-1, 3)
LEFT, RIGHT = np.split(CELLS, 2)
MEDIT = (f"MeshVersionFormatted 2\nDimension 3\nVertices\n{len(POINTS)}\n{rows('', POINTS, ' 0')}"
         f"Triangles\n{len(CELLS)}\n{rows('', LEFT + 1, ' 1')}{rows('', RIGHT + 1, ' 2')}")


def areas(mesh):
    return np.linalg.det(corners(mesh) + [0, 0, 1]) / 2


class Whole(InFolder):
    def results(self, extension, content):
        source = self.save(extension, content)
        for options in CONNECTIVITIES:
            mesh = self.adapt(source.name, f"out.{extension}", *options)
            self.assertLess(areas(mesh).std() / areas(mesh).mean(), 0.7)  # It was 0.9.
            yield mesh

    def assert_parts(self, mesh, array, labels):
        ids = mesh.cell_data[array][mesh.dimensions == FACE]
        assert_allclose([areas(mesh)[ids == label].sum() for label in labels], [0.25, 0.75])

    def test_solids(self):
        text = solid("inlet", POINTS[LEFT]) + solid("wall", POINTS[RIGHT])
        for mesh in self.results("stl", text):
            self.assertEqual(list(mesh.field_data["SolidNames"]), ["inlet", "wall"])
            self.assert_parts(mesh, "STLSolidLabeling", [0, 1])

    def test_materials_and_a_seam_of_the_texture(self):
        def faces(cells, shift):
            return "".join("f " + " ".join(f"{k}/{k + shift}/1" for k in cell) + "\n"
                           for cell in cells + 1)

        text = (f"{rows('v ', POINTS)}{rows('vt ', POINTS[:, :2])}{rows('vt ', POINTS[:, :2] + 2)}"
                f"vn 0 0 1\nusemtl red\n{faces(LEFT, 0)}usemtl blue\n{faces(RIGHT, len(POINTS))}")
        for mesh in self.results("obj", text):
            written = (self.folder / "out.obj").read_text()
            self.assertEqual(re.findall("usemtl (.*)", written), ["red", "blue"])
            self.assertEqual(written.count("v "), len(np.unique(mesh.points, axis=0)))
            self.assert_parts(mesh, "MaterialIds", [0, 1])
            texture = mesh.point_data["TCoords"][mesh.simplices(FACE)[1]]
            assert_allclose(texture, corners(mesh)[..., :2]
                            + 2 * mesh.cell_data["MaterialIds"][:, None, None], atol=1e-6)

    def test_a_hard_edge_of_the_normals(self):
        text = f"{rows('v ', POINTS)}vn 0.6 0 0.8\nvn -0.6 0 0.8\nvn 0 0 1\n"
        # Each half is smooth, with normals that turn towards its outer side.
        for cells, normal in (LEFT, 1), (RIGHT, 2):
            normals = np.where(POINTS[cells, 0] % 1 == 0, 3, normal)
            text += "".join("f {}//{} {}//{} {}//{}\n".format(*corner.T.ravel())
                            for corner in np.stack([cells + 1, normals], axis=1))
        for mesh in self.results("obj", text):
            leaning = mesh.point_data["Normals"][mesh.simplices(FACE)[1], 0]
            at_edge = np.isclose(corners(mesh)[..., 0], 0.25)
            sides = np.sign(0.25 - corners(mesh)[..., :1].mean(axis=1))
            self.assertGreater(at_edge.sum(), 20)
            assert_allclose((leaning * sides)[at_edge], 0.6, atol=1e-6)

    def test_properties_and_colours(self):
        header = ply_header(extra="property float t\n", faces=len(CELLS), last="".join(
            f"property uchar {name}\n" for name in ("red", "green", "blue")))
        text = (header.replace("vertex 4", f"vertex {len(POINTS)}")
                + rows("", np.c_[POINTS, POINTS @ [1, 2, 0]])
                + rows("3 ", LEFT, " 255 0 0") + rows("3 ", RIGHT, " 0 0 255"))
        for mesh in self.results("ply", text):
            self.assertEqual((list(mesh.point_data), list(mesh.cell_data)), (["t"], ["RGB"]))
            assert_allclose(mesh.point_data["t"], mesh.points @ [1, 2, 0], atol=1e-6)
            mesh.cell_data["red"] = mesh.cell_data["RGB"][:, 0]
            self.assert_parts(mesh, "red", [255, 0])

    def test_references_edges_and_required_vertices(self):
        side, inner = np.c_[GRID[0, :-1], GRID[0, 1:]] + 1, GRID[9, 9]
        text = (f"{MEDIT}Edges\n{len(side)}\n{rows('', side[:6], ' 5')}{rows('', side[6:], ' 6')}"
                f"RequiredVertices\n1\n{inner + 1}\nEnd\n")
        for mesh in self.results("mesh", text):
            self.assert_parts(mesh, "medit:ref", [1, 2])
            lengths = np.linalg.norm(np.diff(corners(mesh, LINE), axis=1), axis=2).ravel()
            assert_allclose(np.bincount(mesh.cell_data["medit:ref"][mesh.dimensions == LINE],
                                        lengths)[5:], [0.25, 0.75])
            assert_allclose(corners(mesh, 0), [[POINTS[inner]]])

    def test_a_solution_is_the_metric(self):
        self.save("sol", f"MeshVersionFormatted 2\nDimension 3\nSolAtVertices\n{len(POINTS)}\n1 1\n"
                  + rows("", 0.1 - 0.07 * POINTS[:, 1:2]) + "End\n")
        source = self.save("mesh", MEDIT + "End\n").name
        graded, even = (self.adapt(source, "out.mesh", *options)
                        for options in ([], ["--metric", "uniform"]))
        self.assertGreater(graded.points[:, 1].mean(), even.points[:, 1].mean() + 0.05)
        assert_allclose(graded.point_data["medit:sol"], 0.1 - 0.07 * graded.points[:, 1])
        fine = self.adapt(source, "out.mesh", "--connectivity", "remesh")
        sides = np.linalg.norm(corners(fine)[:, 0] - corners(fine)[:, 1], axis=1)
        assert_allclose(np.median(sides / (0.1 - 0.07 * corners(fine)[:, 0, 1])), 1, atol=0.15)


if __name__ == "__main__":
    unittest.main()
