"""With trimesh and the present Gmsh, which Debian lacks. Only check-with-pypi runs this."""

import unittest

import gmsh
import numpy as np
import trimesh
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from file_samples import InFolder, cube, faces_of, is_closed, seamed_cube
from surface_mmpde import adapt

POINTS, QUADS, SIDES = cube()
TRIANGLES = QUADS[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
REMESH = dict(connectivity="remesh", element_count=800)


def texture_at(points, sides):
    return (points @ [[1, 0], [0, 1], [0.5, 0.25]] + 2 * sides[:, None]) / 12


def textured():
    visual = trimesh.visual.TextureVisuals(texture_at(POINTS, SIDES),
                                           image=Image.new("RGB", (2, 2), (9, 99, 199)))
    return trimesh.Trimesh(POINTS, TRIANGLES, visual=visual, process=False)


class Trimesh(InFolder):
    def assert_texture(self, mesh):
        sides = np.rint((12 * mesh.visual.uv - texture_at(mesh.vertices, np.zeros(1)) * 12) / 2)
        assert_allclose(mesh.visual.uv, texture_at(mesh.vertices, sides[:, 0]), atol=1e-5)
        assert_array_equal(np.ptp(sides[mesh.faces, 0], axis=1), 0)

    def test_texture_attributes_and_metadata(self):
        given = textured()
        given.vertex_attributes["x"], given.metadata["name"] = POINTS[:, 0], "box"
        given.face_attributes["side"] = SIDES[TRIANGLES[:, 0]]
        for options in {}, REMESH:
            mesh = adapt(given, **options)
            self.assert_texture(mesh)
            self.assertEqual(mesh.visual.material.image.getpixel((0, 0)), (9, 99, 199))
            assert_allclose(mesh.vertex_attributes["x"], mesh.vertices[:, 0], atol=1e-9)
            assert_allclose(np.bincount(mesh.face_attributes["side"], mesh.area_faces), 1)
            self.assertEqual(mesh.metadata["name"], "box")
            self.assertLess(mesh.metadata["report"]["Qeq"], mesh.metadata["report"]["InitialQeq"])
            for kind in "glb", "ply", "obj", "stl":
                self.assertTrue(mesh.export(file_type=kind))
        assert_array_equal(given.vertices, POINTS)
        self.assertEqual(list(given.vertex_attributes), ["x"])

    def test_colours(self):
        colours = np.c_[40 * SIDES, 0 * SIDES, 0 * SIDES, 0 * SIDES + 255].astype(np.uint8)
        mesh = adapt(trimesh.Trimesh(POINTS, TRIANGLES, face_colors=colours[TRIANGLES[:, 0]]),
                     **REMESH)
        assert_allclose(np.bincount(mesh.visual.face_colors[:, 0] // 40, mesh.area_faces), 1)
        ball = trimesh.creation.icosphere(2)
        ball.visual.vertex_colors = np.where(ball.vertices[:, :1] > 0, [255, 0, 0], [0, 0, 255])
        mesh = adapt(ball, shape_tolerance=0.02, **REMESH)
        assert_array_equal(mesh.visual.vertex_colors[mesh.vertices[:, 0] > 0.3, 0], 255)
        assert_array_equal(mesh.visual.vertex_colors[mesh.vertices[:, 0] < -0.3, 0], 0)

    def test_a_scene_keeps_its_objects_and_textures(self):
        scene = trimesh.Scene({"box": textured()})
        scene.add_geometry(trimesh.creation.box(), geom_name="far box",
                           transform=trimesh.transformations.translation_matrix([5, 0, 0]))
        scene.export(self.folder / "in.glb")
        self.command("in.glb", "out.glb", "--connectivity", "remesh")
        parts = trimesh.load(self.folder / "out.glb", process=False).geometry
        self.assert_texture(parts["box"])
        self.assertEqual(parts["box"].visual.material.baseColorTexture.getpixel((0, 0)),
                         (9, 99, 199))
        assert_allclose(parts["far box"].bounds[:, 0], [4.5, 5.5])
        mesh = self.adapt("in.glb", "out.msh")
        self.assertTrue(is_closed(faces_of(mesh)))
        self.assertEqual(set(mesh.field_data["gmsh:physical_names"]), {"box", "far box"})

    def test_3mf_is_closed(self):
        self.command(self.save("obj", seamed_cube("vn")).name, "out.3mf")
        self.command("out.3mf", "again.3mf", "--connectivity", "remesh")
        part, = trimesh.load(self.folder / "again.3mf", process=False).geometry.values()
        self.assertTrue(is_closed(part.faces.tolist()))
        assert_allclose(part.volume, 1)
        self.assert_refused("3mf", "no archive", "trimesh says")


class Gmsh(InFolder):
    def setUp(self):
        super().setUp()
        gmsh.initialize(readConfigFiles=False)
        self.addCleanup(gmsh.finalize)
        gmsh.option.setNumber("General.Verbosity", 2)

    def test_the_groups_of_its_med_file(self):
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(2, [1], name="inlet")
        gmsh.model.addPhysicalGroup(2, [2, 3, 4, 5, 6], name="walls")
        gmsh.model.mesh.generate(2)
        gmsh.write(str(self.folder / "in.med"))
        mesh = self.adapt("in.med", "out.stl")
        self.assertEqual(sorted(mesh.field_data["SolidNames"]), ["inlet", "walls"])

    def test_it_fills_a_seamed_and_labelled_part(self):
        source = self.save("obj", seamed_cube("vt")).name
        self.command(source, "out.msh", "--connectivity", "remesh")
        gmsh.open(str(self.folder / "out.msh"))
        model = gmsh.model
        model.geo.addVolume([model.geo.addSurfaceLoop([tag for _, tag in model.getEntities(2)])])
        model.geo.synchronize()
        model.mesh.generate(3)
        tetrahedra = model.mesh.getElementsByType(4)[0]
        assert_allclose(model.mesh.getElementQualities(tetrahedra, "volume").sum(), 1)
        self.assertEqual([model.getPhysicalName(*group) for group in model.getPhysicalGroups()],
                         ["floor", "walls"])


if __name__ == "__main__":
    unittest.main()
