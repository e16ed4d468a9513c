"""Reading and writing: files as people save them give the right mesh, or a named cause."""

import os
import resource
import signal
import struct
import tempfile
import unittest
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet

import harness
from cli.datasets import blocks, count_cells
from cli.messages import Failure
from cli.reading import read
from cli.writing import check_writable, write
from measures import to_polydata, with_array

POINTS = np.array([[0, 0, 0], [1.5, 0, 0], [0, 1.25, 0], [0, 0, 1.75]])
FACES = np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]])


def rows(prefix, table):
    return "".join(prefix + " ".join(f"{value:.12g}" for value in row) + "\n" for row in table)


def ply_header(form="ascii", extra="", faces=4):
    return (f"ply\nformat {form} 1.0\ncomment title\nelement vertex 4\nproperty double x\n"
            f"property double y\nproperty double z\n{extra}element face {faces}\n"
            "property list uchar int vertex_indices\nend_header\n")


def texts(points=POINTS):
    facets = "".join(f"facet normal 0 0 0\nouter loop\n{rows('vertex ', points[face])}"
                     "endloop\nendfacet\n" for face in FACES)
    return {
        "stl": f"solid title\n{facets}endsolid title\n",
        "obj": "# title\n" + rows("v ", points) + rows("f ", FACES + 1),
        "ply": ply_header() + rows("", points) + rows("3 ", FACES),
        "vtk": "# vtk DataFile Version 3.0\ntitle\nASCII\nDATASET POLYDATA\nPOINTS 4 double\n"
               + rows("", points) + "POLYGONS 4 16\n" + rows("3 ", FACES),
    }


def binary_stl(count=4):
    facets = b"".join(struct.pack("<12fH", 0, 0, 0, *POINTS[face].ravel(), 0) for face in FACES)
    return b"solid, as CAD programs begin it".ljust(80) + struct.pack("<I", count) + facets


def binary_ply(order, faces=FACES):
    form = "binary_little_endian" if order == "<" else "binary_big_endian"
    return (ply_header(form, faces=len(faces)).encode() + POINTS.astype(order + "f8").tobytes()
            + b"".join(struct.pack(f"{order}B{len(face)}i", len(face), *face) for face in faces))


TEXTS = texts()
SAVED = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "trailing blanks": lambda text: (text.replace("\n", " \n") + "\n \n").encode(),
    "no-break spaces": lambda text: text.replace("0 ", "0\u00a0").encode(),
    "Cyrillic title": lambda text: text.replace("title", "Деталь корпуса насоса").encode(),
    "code page": lambda text: text.replace("title", "Pièce de façade").encode("cp1252"),
}


def refuse(loss):
    raise Failure(loss)


def corners(data):
    return np.array([vtk_to_numpy(block.GetCell(k).GetPoints().GetData()).copy()
                     for block in blocks(data) for k in range(block.GetNumberOfCells())])


class InFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="pièce (2) ")))


class Reading(InFolder):
    def read(self, extension, content, on_loss=refuse):
        path = self.folder / f"tétra èdre.{extension}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, on_loss)

    def assert_right(self, extension, content):
        np.testing.assert_array_equal(corners(self.read(extension, content)), POINTS[FACES])

    def assert_refused(self, extension, content, cause):
        with self.subTest(extension=extension, cause=cause):
            with self.assertRaisesRegex(Failure, f"cannot read '.*{extension}': .*{cause}"):
                self.read(extension, content)

    def test_text_however_it_was_saved(self):
        for extension, text in TEXTS.items():
            for how, save in SAVED.items():
                with self.subTest(extension=extension, how=how):
                    self.assert_right(extension.upper(), save(text))

    def test_dialects(self):
        self.assert_right("stl", TEXTS["stl"].upper())
        self.assert_right("obj", TEXTS["obj"].replace("f 1 3 2", "f -4 \\\n -2 -3 # the base"))
        self.assert_right("ply", TEXTS["ply"].replace("vertex_indices", "vertex_index"))

    def test_binary(self):
        for content in binary_stl(), binary_stl(count=0), binary_stl() + bytes(70):
            self.assert_right("stl", content)
        for order in "<>":
            self.assert_right("ply", binary_ply(order))
        mixed = self.read("ply", binary_ply("<", [[0, 1, 2], [0, 1, 2, 3], [1, 2, 3]]))
        self.assertEqual([mixed.GetCell(k).GetNumberOfPoints() for k in range(3)], [3, 4, 3])

    def test_cut_short(self):
        self.assert_refused("stl", TEXTS["stl"].rpartition("facet normal")[0], "cut short")
        self.assert_refused("stl", binary_stl()[:-50], "declares 4 triangles and holds 3")
        self.assert_refused("ply", TEXTS["ply"][:-8], "cut short")
        self.assert_refused("ply", binary_ply("<")[:-3], "cut short")
        self.assert_refused("obj", TEXTS["obj"][:-3], "line 9")
        self.assert_refused("vtk", TEXTS["vtk"][:-8], "reader says")

    def test_decimal_commas(self):
        for extension, line in dict(stl=5, obj=4, ply=13, vtk=8).items():
            self.assert_refused(extension, TEXTS[extension].replace("1.25", "1,25"),
                                f"line {line} .*0 1,25 0.*decimals with a point")

    def test_indices_out_of_range(self):
        self.assert_refused("obj", TEXTS["obj"].replace("f 2 3 4", "f 2 3 5"), "line 8 .*vertex 5")
        self.assert_refused("obj", TEXTS["obj"].replace("f 2 3 4", "f 0 3 4"), "vertex 0")
        self.assert_refused("ply", TEXTS["ply"].replace("3 1 2 3", "3 1 2 4"), "vertex 4")
        self.assert_refused("vtk", TEXTS["vtk"].replace("3 1 2 3", "3 1 2 4"), "point 4")

    def test_counts_that_leave_faces_out(self):
        self.assert_refused("ply", TEXTS["ply"].replace("face 4", "face 3"), "line 18 is beyond")
        self.assert_refused("vtk", TEXTS["vtk"].replace("4 16", "3 12"), "reader says")

    def test_what_the_reader_drops(self):
        coloured = rows("v ", np.c_[POINTS, np.ones((4, 3))]) + rows("f ", FACES + 1)
        self.assert_refused("obj", coloured, "drops the colours")
        rated = (ply_header(extra="property float quality\n")
                 + rows("", np.c_[POINTS, np.ones(4)]) + rows("3 ", FACES))
        self.assert_refused("ply", rated, "drops the vertex property 'quality'")
        losses = []
        self.assertEqual(count_cells(self.read("ply", rated, losses.append)), 4)
        self.assertEqual(len(losses), 1)

    def test_map_coordinates_are_never_rounded_in_silence(self):
        far = texts(POINTS + 4000000.1)
        for extension in "stl", "ply":
            self.assert_refused(extension, far[extension], "single precision")
        for extension in "obj", "vtk":
            np.testing.assert_array_equal(corners(self.read(extension, far[extension])),
                                          POINTS[FACES] + 4000000.1)

    def test_not_a_mesh(self):
        self.assert_refused("vtp", "", "the file is empty")
        self.assert_refused("off", "OFF\n0 0 0\n", "no reader for '.off'")
        page = "<html><body>Not found</body></html>\n" * 5
        for extension, cause in dict(stl="not STL", obj="no surface", ply="no PLY header",
                                     vtk="does not begin", vtp="another format").items():
            self.assert_refused(extension, page, cause)
        for path, cause in (self.folder / "absent.stl", "No such file"), (self.folder, "directory"):
            with self.assertRaisesRegex(Failure, cause):
                read(path, refuse)


class Writing(InFolder):
    def test_round_trip_in_each_format(self):
        mesh = to_polydata(POINTS, FACES)
        pair = vtkMultiBlockDataSet()
        pair.SetBlock(0, mesh)
        pair.SetBlock(1, to_polydata(POINTS + 2, FACES))
        for data in mesh, pair:
            for extension in "vtp VTP vtu vtk STL obj ply vtm vtpc vtpd pvd pvtp xmf e".split():
                with self.subTest(data=data.GetClassName(), extension=extension):
                    path = self.folder / f"résultat {data.GetClassName()} {extension}.{extension}"
                    check_writable(path)
                    write(data, path, refuse)
                    np.testing.assert_array_equal(corners(read(path, refuse)), corners(data))
        self.assertEqual(list(self.folder.glob(".*")), [])
        self.assertEqual([path.name for path in self.folder.rglob("*")
                          if path.is_file() and b"<AppendedData" in path.read_bytes()], [])

    def test_ply_keeps_colours(self):
        colours = np.arange(12, dtype=np.uint8).reshape(4, 3) * 20
        write(with_array(to_polydata(POINTS, FACES), "RGB", colours), self.folder / "a.ply", refuse)
        kept = read(self.folder / "a.ply", refuse).GetPointData().GetArray("RGB")
        np.testing.assert_array_equal(vtk_to_numpy(kept), colours)

    def test_what_a_format_cannot_hold(self):
        for data, cause in ((to_polydata(POINTS, FACES[:, :2]), "cannot hold curves"),
                            (to_polydata(POINTS + 4000000.1, FACES), "single precision")):
            with self.assertRaisesRegex(Failure, cause):
                write(data, self.folder / "a.stl", refuse)
        self.assertEqual(os.listdir(self.folder), [])

    def test_unusable_destinations(self):
        for name, cause in ("a.xyz", "no writer.* .vtp"), ("b/a.vtp", "no folder"), ("", "folder"):
            with self.assertRaisesRegex(Failure, cause):
                check_writable(self.folder / name)

    def test_a_full_disk_leaves_the_old_file(self):
        mesh = to_polydata(POINTS, np.tile(FACES, (500, 1)))
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        for extension in "vtp", "vtk", "stl", "obj", "ply":
            path = self.folder / f"old.{extension}"
            path.write_text("old")
            with self.subTest(extension), self.assertRaisesRegex(Failure, "cannot write"):
                resource.setrlimit(resource.RLIMIT_FSIZE, (4000, limits[1]))
                try:
                    write(mesh, path, refuse)
                finally:
                    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            self.assertEqual(path.read_text(), "old")
        self.assertEqual(len(os.listdir(self.folder)), 5)


if __name__ == "__main__":
    harness.main()
