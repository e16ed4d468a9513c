"""The package's own formats: files as people save them give the right mesh, or a named cause."""

import struct
import unittest
from contextlib import redirect_stderr
from io import StringIO

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from file_samples import (FACES, POINTS, SAVED, TEXTS, TWO_SOLIDS, InFolder, binary_medit,
                          binary_msh, binary_off, binary_ply, binary_stl, corners, ply_header, rows,
                          solid, texts)
from surface_mmpde.command.messages import Failure
from surface_mmpde.formats.mesh import FACE, HELD, LINE, VERTEX, texts as names

VERTICES = rows("v ", POINTS)


class Formats(InFolder):
    def assert_right(self, extension, content):
        mesh = self.read(extension, content)
        assert_array_equal(corners(mesh), POINTS[FACES])
        self.assertEqual(len(mesh.points), 4)
        return mesh

    def lines(self, mesh, extension, *keywords):
        return [line for line in self.written(mesh, extension).decode().splitlines()
                if line.partition(" ")[0] in keywords]


class Every(Formats):
    def test_text_however_it_was_saved(self):
        for extension, text in TEXTS.items():
            for how, save in SAVED.items():
                with self.subTest(extension=extension, how=how):
                    self.assert_right(extension.upper(), save(text))

    def test_spellings_of_numbers(self):
        for extension, text in TEXTS.items():
            for spelling in "+1.25", "125E-2", "0.125D+01", "1.250000000000000000000001":
                self.assert_right(extension, text.replace("1.25", spelling))
            for spelling in "1.25.0", "1.#QNAN", "0x1.4p0", "1.25mm":
                self.assert_refused(extension, text.replace("1.25", spelling), "not a number")

    def test_decimal_commas(self):
        for extension, line in dict(stl=5, obj=4, ply=13, off=6, mesh=8, msh=12).items():
            self.assert_refused(extension, TEXTS[extension].replace("1.25", "1,25"),
                                f"line {line} .*0 1,25 0.*decimals with a point")

    def test_cut_short(self):
        self.assert_refused("stl", TEXTS["stl"].rpartition("facet normal")[0], "cut short")
        self.assert_refused("stl", binary_stl()[:-50], "declares 4 triangles and holds 3")
        self.assert_refused("ply", binary_ply("<")[:-3], "cut short")
        self.assert_refused("obj", TEXTS["obj"][:-3], "line 9")
        for extension, lost in dict(ply=8, off=8, mesh=12, msh=20).items():
            self.assert_refused(extension, TEXTS[extension][:-lost], "cut short")

    def test_a_header_that_promises_too_much_takes_no_memory(self):
        many = 10**15
        for extension, content in (
                ("stl", binary_stl(count=2**32 - 1)),
                ("ply", TEXTS["ply"].replace("vertex 4", f"vertex {many}")),
                ("ply", binary_ply("<").replace(b"face 4", b"face %d" % many)),
                ("off", TEXTS["off"].replace("4 4 6", f"{many} 4 6")),
                ("mesh", TEXTS["mesh"].replace("Vertices\n4", f"Vertices\n{many}")),
                ("msh", TEXTS["msh"].replace("$Nodes\n4", f"$Nodes\n{many}")),
                ("msh", binary_msh("<").replace(struct.pack("<Q", 4), struct.pack("<Q", many)))):
            self.assert_refused(extension, content, "cut short")

    def test_counts_that_leave_faces_out(self):
        self.assert_refused("ply", TEXTS["ply"].replace("face 4", "face 3"), "line 18 is beyond")
        self.assert_refused("off", TEXTS["off"].replace("4 4 6", "4 3 6"), "line 11 is beyond")
        self.assert_refused("mesh", TEXTS["mesh"].replace("gles\n4", "gles\n3"), "beyond the 3")
        self.assert_refused("msh", TEXTS["msh"].replace("ments\n4", "ments\n3"), "more than")

    def test_indices_out_of_range(self):
        self.assert_refused("obj", TEXTS["obj"].replace("f 2 3 4", "f 2 3 5"), "line 8 .*vertex 5")
        self.assert_refused("obj", TEXTS["obj"].replace("f 2 3 4", "f 0 3 4"), "vertex 0")
        self.assert_refused("obj", TEXTS["obj"].replace("f 2 3 4", "f -5 3 4"), "vertex -5")
        self.assert_refused("ply", TEXTS["ply"].replace("3 1 2 3", "3 1 2 4"), "vertex 4")
        self.assert_refused("off", TEXTS["off"].replace("3 1 2 3", "3 1 2 2.5"), "vertex 2.5")
        self.assert_refused("mesh", TEXTS["mesh"].replace("2 3 4 7", "2 3 5 7"), "vertex 5")
        self.assert_refused("msh", TEXTS["msh"].replace("1 2 3 4\n", "1 2 3 5\n"), "node 5")

    def test_map_coordinates_keep_their_digits(self):
        far = texts(POINTS + 4000000.1)
        far["ply"] = far["ply"].replace("double", "float")
        for extension, text in far.items():
            for other in TEXTS:
                with self.subTest(extension=extension, other=other), redirect_stderr(StringIO()):
                    assert_array_equal(corners(self.again(self.read(extension, text), other)),
                                       POINTS[FACES] + 4000000.1)

    def test_not_a_mesh(self):
        page = "<html><body>Not found</body></html>\n" * 5
        for extension, cause in dict(stl="not STL", obj="no surface", ply="no PLY header",
                                     off="not OFF", mesh="MeshVersion", msh="MeshFormat").items():
            self.assert_refused(extension, page, cause)
            self.assert_refused(extension, "", "the file is empty")

    def test_named_parts_pass_between_formats(self):
        mesh = self.read("stl", TWO_SOLIDS)
        with redirect_stderr(StringIO()) as said:
            for extension in "msh", "obj", "stl":
                mesh = self.again(mesh, extension)
            assert_array_equal(self.again(mesh, "mesh").cell_data["medit:ref"], [1, 2, 2, 2])
        self.assertEqual(list(mesh.field_data["SolidNames"]), ["inlet", "wall"])
        self.assertIn(".mesh files cannot hold SolidNames", said.getvalue())

    def test_names_stay_plain_text(self):
        mesh = self.read("stl", TWO_SOLIDS)
        mesh.field_data["SolidNames"] = names(['a"\nv 9 9 9\rvertex 9 9 9', "$EndPhysicalNames\\"])
        mesh.point_data["p\nend_header\n"] = np.ones(4)
        for extension in "stl", "obj", "msh", "ply":
            with self.subTest(extension), redirect_stderr(StringIO()):
                back = self.again(mesh, extension)
                assert_array_equal(corners(back), POINTS[FACES])
                self.assertEqual(len(back.points), 4)

    def test_what_a_format_cannot_hold_is_named(self):
        mesh = self.read("obj", TEXTS["obj"])
        mesh.point_data["temperature"] = np.ones(4)
        with redirect_stderr(StringIO()) as said:
            self.written(mesh, "off")
        self.assertIn(".off files cannot hold temperature;", said.getvalue())
        for text, cause in (VERTICES + "l 1 2\n", "curves"), (TEXTS["obj"] + "l 1 2\n", "1 line"):
            with self.assertRaisesRegex(Failure, f"cannot hold.* {cause}"):
                self.written(self.read("obj", text), "stl")


class Obj(Formats):
    def test_dialects(self):
        self.assert_right("obj", TEXTS["obj"].replace("f 1 3 2", "f -4 \\\n -2 -3 # the base"))
        self.assert_right("obj", TEXTS["obj"].replace("title", "C:\\models\\") + "usemap off\n")
        for corner in "{0}/{0}", "{0}//{0}", "{0}/{0}/{0}", "{0}//":
            faces = "".join(f"f {' '.join(map(corner.format, face))}\n" for face in FACES + 1)
            self.assertEqual(self.assert_right("obj", VERTICES + faces).point_data, {})

    def test_negative_numbers_count_back_from_their_line(self):
        text = "".join(rows("v ", POINTS[face]) + "f -3 -2 -1\n" for face in FACES)
        assert_array_equal(corners(self.read("obj", text)), POINTS[FACES])

    def test_damage_is_not_passed_over(self):
        self.assert_refused("obj", TEXTS["obj"].replace("f 2 3 4", "f2 3 4"), "line 8 is not")
        self.assert_refused("obj", TEXTS["obj"] + "surf 0 1 0 1 1 2 3 4\n", "drops its free-form")

    def test_lines_and_points(self):
        mesh = self.again(self.read("obj", TEXTS["obj"] + "l 1 2 3\np 4\n"), "obj")
        assert_array_equal(corners(mesh, LINE), POINTS[[[0, 1], [1, 2]]])
        assert_array_equal(corners(mesh, VERTEX), POINTS[[[3]]])

    def test_names_come_back_in_their_order(self):
        statements = ["mtllib my parts.mtl", "f 1 3 2", "o pump", "g a b", "usemtl Material_#25",
                      "s 2", "f 1 2 4", "usemtl #26", "s off", "f 2 3 4", "usemtl Material_#25",
                      "f 1 4 3"]
        mesh = self.read("obj", VERTICES + "\n".join(statements).replace("pump", "pump # remark"))
        statements[1:1] = [*VERTICES.splitlines(), "o ", "g ", "usemtl ", "s off"]
        self.assertEqual(self.written(mesh, "obj").decode().splitlines(),
                         [line for line in statements if not line.endswith(" ")])

    def test_a_name_in_a_code_page_keeps_its_bytes(self):
        mesh = self.read("obj", b"usemtl fa\xe7ade\n" + TEXTS["obj"].encode())
        self.assertIn(b"usemtl fa\xe7ade\n", self.written(mesh, "obj"))

    def test_a_seam_splits_points_only_while_the_mesh_is_adapted(self):
        tables = VERTICES + "vt 0 0\nvt 1 0\nvt 0 1\nvt 0.5 0.5\n"
        faces = "f 1/1 3/3 2/2\nf 1/4 2/2 4/3\nf 2 3 4\n"
        mesh = self.read("obj", tables + faces)
        assert_array_equal(mesh.points, POINTS[[0, 1, 2, 3, 0]])
        assert_array_equal(mesh.point_data["TCoords"][[0, 4]], [[0, 0], [0.5, 0.5]])
        self.assertEqual(self.written(mesh, "obj").decode(), tables + faces)

    def test_vertices_that_coincide_stay_apart(self):
        text = VERTICES + "v 0 0 0\nvn 0 0 1\nf 1//1 3//1 2//1\nf 5//1 2//1 4//1\n"
        self.assertEqual(self.written(self.read("obj", text), "obj").decode(), text)

    def test_flat_shading_splits_no_point(self):
        mesh = self.read("obj", VERTICES + "vn 0 0 -1\nvn 0 -1 0\n"
                         "f 1//1 3//1 2//1\nf 1//2 2//2 4//2\n")
        self.assertEqual(len(mesh.points), 4)
        assert_array_equal(self.again(mesh, "obj").cell_data["Normals"], [[0, 0, -1], [0, -1, 0]])

    def test_colours(self):
        mesh = self.read("obj", rows("v ", POINTS, " 1 0.2 0") + rows("f ", FACES + 1))
        self.assertEqual(self.lines(mesh, "obj", "v")[1], "v 1.5 0 0 1 0.2 0")
        assert_array_equal(self.again(mesh, "ply").point_data["RGB"], [[255, 51, 0]] * 4)


class Stl(Formats):
    def test_dialects(self):
        self.assert_right("stl", TEXTS["stl"].upper())
        self.assert_right("stl", TEXTS["stl"].replace("normal 0 0 0", "normal -1.#IND nan 0"))
        for content in binary_stl(), binary_stl(count=0), binary_stl() + bytes(70), \
                binary_stl() + bytes(100):
            self.assert_right("stl", content)
        self.assert_refused("stl", TEXTS["stl"].replace("vertex 0 0 0\n", "", 1), "not three")

    def test_triangles_beyond_the_count(self):
        for count in 0, 1, 3:
            for tail in b"", b"\n", bytes(120), b"Made by a program. " * 9, b"\xff" * 100:
                self.assert_right("stl", binary_stl(count) + tail)
        self.assert_right("stl", binary_stl() + b"Made by a program.  " * 5)
        self.assert_refused("stl", binary_stl(1)[:-10], "cut short.* 40 bytes after its 3")

    def test_solids(self):
        mesh = self.read("stl", solid("Inlet 1", POINTS[FACES[:1]]) + solid("empty", [])
                         + solid("vertex", POINTS[FACES[1:]]))
        self.assertEqual(self.lines(mesh, "stl", "solid"), ["solid Inlet 1", "solid vertex"])
        assert_array_equal(self.again(mesh, "stl").cell_data["STLSolidLabeling"], [0, 1, 1, 1])

    def test_colours(self):
        for title, attributes, last in (
                (b"VisCAM", (0xfc00, 0x83e0, 0x801f, 0), [255, 255, 255]),
                (b"COLOR=\x10\x20\x30\xff", (0x001f, 0x03e0, 0x7c00, 0x8000), [16, 32, 48])):
            mesh = self.again(self.read("stl", binary_stl(4, attributes, title)), "stl")
            assert_array_equal(mesh.cell_data["RGB"], [*255 * np.eye(3), last])
            assert_array_equal(mesh.cell_data["STLAttribute"], attributes)


class Ply(Formats):
    def test_dialects(self):
        self.assert_right("ply", TEXTS["ply"].replace("vertex_indices", "vertex_index"))
        self.assert_right("ply", TEXTS["ply"].replace("title", "before end_header"))
        for order in "<>":
            self.assert_right("ply", binary_ply(order))
        mixed = self.read("ply", binary_ply("<", [[0, 1, 2], [0, 1, 2, 3], [1, 2, 3]]))
        assert_array_equal(mixed.sizes, [3, 4, 3])

    def test_a_polygon_of_300_corners(self):
        text = (ply_header(faces=1).replace("uchar", "int") + rows("", POINTS)
                + rows("300 ", [np.arange(300) % 4]))
        assert_array_equal(self.read("ply", text).corners, np.arange(300) % 4)

    def test_every_property_and_element_comes_back(self):
        text = (ply_header(extra="property float t\nproperty uchar alpha\n"
                           "property list uchar short w\n",
                           last="property uchar red\nproperty uchar green\nproperty uchar blue\n"
                           "element edge 1\nproperty int vertex1\nproperty int vertex2\n"
                           "property float crease\nelement material 1\nproperty float shine\n")
                + rows("", POINTS, " 0.1 200 2 -1 5") + rows("3 ", FACES, " 1 2 3")
                + "0 3 0.5\n0.7\n")
        self.assertEqual(self.written(self.read("ply", text), "ply").decode(), text)

    def test_an_element_before_the_faces(self):
        content = binary_ply("<").replace(b"element vertex", b"element camera 1\nproperty uchar a\n"
                                          b"element vertex").replace(b"header\n", b"header\n\3")
        assert_array_equal(self.assert_right("ply", content).field_data["ply:camera:a"], [3])

    def test_texture_coordinates_of_corners(self):
        text = (ply_header(faces=2, last="property list uchar float texcoord\n") + rows("", POINTS)
                + "3 0 2 1 6 0 0 0 1 1 0\n3 0 1 3 6 0.5 0.5 1 0 0 1\n")
        mesh = self.read("ply", text)
        self.assertEqual(len(mesh.points), 5)
        self.assertEqual(self.written(mesh, "ply").decode(), text)

    def test_strips(self):
        text = ply_header(faces=1).replace("face", "tristrips") + rows("", POINTS)
        mesh = self.read("ply", text + "8 0 1 2 3 -1 3 1 0\n")
        assert_array_equal(mesh.corners.reshape(-1, 3), [[0, 1, 2], [2, 1, 3], [3, 1, 0]])

    def test_what_would_go_stale_is_named(self):
        text = (ply_header(last="element grid 1\nproperty list uchar int vertex_indices\n")
                + rows("", POINTS) + rows("3 ", FACES) + "1 0\n")
        self.assert_refused("ply", text, "drops its 'grid' elements")
        losses = []
        assert_array_equal(corners(self.read("ply", text, losses.append)), POINTS[FACES])
        self.assertEqual(len(losses), 1)


class Off(Formats):
    def test_headers(self):
        for header in "OFF4 4 0", "OFF 4 4 0", "# made by hand\n4 4", "off\n\n4 4 0":
            self.assert_right("off", TEXTS["off"].replace("OFF\n# title\n4 4 6", header))
        self.assert_refused("off", TEXTS["off"].replace("OFF", "4OFF"), "three dimensions")

    def test_normals_colours_and_texture(self):
        text = ("STCNOFF\n4 4 0\n" + rows("", POINTS, " 0 0 1 255 0 9 128 0.5 0.25")
                + rows("3 ", FACES, " 0 0 255"))
        mesh = self.assert_right("off", text)
        assert_array_equal(mesh.point_data["RGBA"][0], [255, 0, 9, 128])
        self.assertEqual(self.written(mesh, "off").decode(), text)

    def test_binary(self):
        for order, colour in (">", ()), (">", (1, 0.5, 0)), ("<", None):
            mesh = self.assert_right("off", binary_off(order, colour))
            assert_array_equal(mesh.cell_data.get("RGB", [()])[0], colour or ())
            self.assert_refused("off", binary_off(order, colour)[:-6], "cut short")
        self.assert_refused("off", b"OFF BINARY\n" + b"\x7f" * 40, "cut short")

    def test_lines_and_points_become_no_faces(self):
        with redirect_stderr(StringIO()) as said:
            mesh = self.again(self.read("obj", TEXTS["obj"] + "l 1 2 3\np 4\n"), "off")
        assert_array_equal(mesh.sizes, [3] * 4)
        self.assertIn("cannot hold the mesh's 2 line and vertex cells", said.getvalue())
        with self.assertRaisesRegex(Failure, "cannot hold curves"):
            self.written(self.read("obj", VERTICES + "l 1 2\n"), "off")

    def test_fractions_are_written_as_bytes(self):
        text = "OFF\n4 4 0\n" + rows("", POINTS) + rows("3 ", FACES, " 1.0 0.2 0.0")
        assert_array_equal(self.again(self.read("off", text), "off").cell_data["RGB"][0],
                           [255, 51, 0])


class Medit(Formats):
    MARKS = "Edges\n2\n1 2 5\n2 3 6\nRidges 1 2\nRequiredEdges 1 1\nCorners\n1\n4\nEnd\n"

    def test_references_and_marks(self):
        mesh = self.again(self.read("mesh", TEXTS["mesh"].replace("End\n", self.MARKS)), "mesh")
        assert_array_equal(mesh.dimensions, [FACE] * 4 + [LINE] * 2 + [VERTEX])
        assert_array_equal(mesh.cell_data["medit:ref"][:6], [7, 7, 7, 7, 5, 6])
        assert_array_equal(mesh.cell_data["medit:feature"][4:], [0, 1, 1])
        assert_array_equal(mesh.point_data[HELD], [1, 1, 0, 1])

    def test_a_tensor_in_the_solution(self):
        solution = "MeshVersionFormatted 2\n\nDimension 3\n\nSolAtVertices\n4\n1 3\n{}\nEnd\n"
        self.save("sol", solution.format("11 12 22 13 23 33\n" * 4))
        mesh = self.read("mesh", TEXTS["mesh"])
        assert_array_equal(mesh.point_data["medit:sol"][0], [11, 22, 33, 12, 23, 13])
        self.written(mesh, "mesh")
        self.assertEqual((self.folder / "out.sol").read_text(),
                         solution.format("11 12 22 13 23 33\n" * 4))
        self.save("sol", solution.replace("4", "1").format("11 12 22 13 23 33\n"))
        self.assert_refused("mesh", TEXTS["mesh"], r"\.sol' beside it: it is for 1 vertices")

    def test_a_plane_mesh_stays_plane(self):
        text = ("MeshVersionFormatted 2\n\nDimension 2\n\nVertices\n3\n0 0 1\n1 0 0\n0 1 0\n\n"
                "Triangles\n1\n1 2 3 4\n\nEnd\n")
        self.assertEqual(self.written(self.read("mesh", text), "mesh").decode(), text)

    def test_volumes(self):
        text = TEXTS["mesh"].partition("Tri")[0] + "Triangles 1 1 3 2 7\nTetrahedra 1 1 2 3 4 1"
        text += "\nEnd"
        self.assert_refused("mesh", text, "--extract-surface")
        mesh = self.read("mesh", text, extract_surface=True)
        assert_array_equal(mesh.cell_data["medit:ref"], [7, 0, 0, 0])
        assert_allclose(np.linalg.det(corners(mesh) + 1).sum(), 1.5 * 1.25 * 1.75)

    def test_an_unknown_section_is_named(self):
        self.assert_refused("mesh", TEXTS["mesh"].replace("End", "PeriodicEdges 1 1 2\nEnd"),
                            "drops its section 'PeriodicEdges'")

    def test_a_cut_between_sections(self):
        text = TEXTS["mesh"].replace("End\n", self.MARKS)
        for section in "Edges", "Ridges", "Corners", "End":
            self.assert_refused("mesh", text.partition(section)[0], "cut short.*'End'")
        assert_array_equal(corners(self.read("mesh", text[:-4], [].append)), POINTS[FACES])

    def test_second_order(self):
        middles = (POINTS[[0, 1, 2]] + POINTS[[1, 2, 0]]) / 2
        text = (f"MeshVersionFormatted 2\nDimension 3\nVertices 6\n{rows('', middles, ' 0')}"
                f"{rows('', POINTS[:3], ' 0')}TrianglesP2 1 4 5 6 1 2 3 7\n"
                "EdgesP2 1 4 5 1 8\nEnd\n")
        self.assert_refused("mesh", text, "drops the nodes of higher order")
        mesh = self.read("mesh", text, [].append)
        assert_array_equal(mesh.points, POINTS[:3])
        assert_array_equal(mesh.corners, [0, 1, 2, 0, 1])
        assert_array_equal(mesh.cell_data["medit:ref"], [7, 8])

    def test_binary(self):
        for order in "<>":
            for version in 1, 2, 3, 4:
                mesh = self.assert_right("meshb", binary_medit(order, version))
                assert_array_equal(mesh.cell_data["medit:ref"], 7)
        for lost in 8, 30, 80:
            self.assert_refused("meshb", binary_medit("<", 2)[:-lost], "cut short")
        self.assert_refused("meshb", binary_medit("<", 2, 2**31 - 1), "cut short")

    def test_binary_keeps_marks_and_the_solution(self):
        self.save("sol", "MeshVersionFormatted 2\nDimension 3\nSolAtVertices 4\n2 1 3\n"
                  + rows("", np.arange(28).reshape(4, 7) / 8) + "End\n")
        mesh = self.read("mesh", TEXTS["mesh"].replace("End\n", self.MARKS))
        text = self.written(mesh, "mesh")
        solution = (self.folder / "out.sol").read_bytes()
        (self.folder / "out.sol").unlink()
        back = self.again(mesh, "meshb")
        (self.folder / "out.solb").unlink()
        self.assertEqual(self.written(back, "mesh"), text)
        self.assertEqual((self.folder / "out.sol").read_bytes(), solution)


class Gmsh(Formats):
    def test_binary(self):
        for order in "<>":
            self.assert_right("msh", binary_msh(order))

    def test_sparse_tags_and_views(self):
        text = TEXTS["msh"].replace(" 4\n", " 40\n").replace(" 4 3\n", " 40 3\n")
        text = text.replace("\n4 0 0 1.75", "\n40 0 0 1.75") + (
            '$NodeData\n1\n"T"\n1\n0.5\n3\n0\n1\n2\n40 9.5\n1 7\n$EndNodeData\n')
        mesh = self.again(self.assert_right("msh", text), "msh")
        assert_array_equal(mesh.point_data["T"], [7, np.nan, np.nan, 9.5])

    def test_time_steps(self):
        def view(name, time, step, value):
            return (f'$NodeData\n1\n"{name}"\n1\n{time}\n3\n{step}\n1\n4\n'
                    f"{rows('', [[tag, value] for tag in range(1, 5)])}$EndNodeData\n")

        first, second = view("T", 0.5, 0, 7) + view("depth", 0, 0, 3), view("T", 2, 1, 9)
        for text in TEXTS["msh"] + first + second, TEXTS["msh"] + first + TEXTS["msh"] + second:
            for time, value in (0, 7), (0.5, 7), (1.9, 7), (2, 9):
                arrays = self.again(self.read("msh", text, time=time), "msh").point_data
                self.assertEqual({name: arrays[name][0] for name in arrays}, dict(T=value, depth=3))
            self.assertEqual(list(self.read("msh", text).point_data), ["T", "depth", "T_1"])
            with self.assertRaisesRegex(Failure, r"outside its time steps \(from 0 to 2\)"):
                self.read("msh", text, time=3)

    def test_what_is_not_read_is_named(self):
        self.assert_refused("msh", TEXTS["msh"].replace("2.2", "4"), "version 4 of")
        self.assert_refused("msh", TEXTS["msh"] + "$Periodic\n0\n$EndPeriodic\n", "drops .*Perio")


if __name__ == "__main__":
    unittest.main()
