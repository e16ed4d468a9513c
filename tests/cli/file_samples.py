"""Small files in each format, spelled out, and what the tests of files share."""

import struct
import tempfile
import unittest
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np

from surface_mmpde.command import main
from surface_mmpde.command.messages import Failure
from surface_mmpde.command.reading import read
from surface_mmpde.command.writing import write
from surface_mmpde.formats.mesh import FACE

POINTS = np.array([[0, 0, 0], [1.5, 0, 0], [0, 1.25, 0], [0, 0, 1.75]])
FACES = np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]])
TAGS = np.arange(1, 5)[:, None]


def rows(prefix, table, suffix=""):
    return "".join(f"{prefix}{' '.join(f'{value:.12g}' for value in row)}{suffix}\n"
                   for row in table)


def ply_header(form="ascii", extra="", faces=4, last=""):
    return (f"ply\nformat {form} 1.0\ncomment title\nelement vertex 4\nproperty double x\n"
            f"property double y\nproperty double z\n{extra}element face {faces}\n"
            f"property list uchar int vertex_indices\n{last}end_header\n")


def solid(name, corners):
    facets = "".join(f"facet normal 0 0 0\nouter loop\n{rows('vertex ', facet)}endloop\nendfacet\n"
                     for facet in corners)
    return f"solid {name}\n{facets}endsolid {name}\n"


def texts(points=POINTS):
    """A tetrahedron's surface in each format that the package reads by itself."""
    return {
        "stl": solid("title", points[FACES]),
        "obj": "# title\n" + rows("v ", points) + rows("f ", FACES + 1),
        "ply": ply_header() + rows("", points) + rows("3 ", FACES),
        "off": "OFF\n# title\n4 4 6\n" + rows("", points) + rows("3 ", FACES),
        "mesh": "MeshVersionFormatted 2\n# title\nDimension 3\nVertices\n4\n"
                + rows("", points, " 0") + "Triangles\n4\n" + rows("", FACES + 1, " 7") + "End\n",
        "msh": '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 7 "title"\n'
               "$EndPhysicalNames\n$Nodes\n4\n" + rows("", np.c_[TAGS, points])
               + "$EndNodes\n$Elements\n4\n"
               + rows("", np.c_[TAGS, np.tile([2, 2, 7, 1], (4, 1)), FACES + 1]) + "$EndElements\n",
    }


def binary_stl(count=4, attributes=(0, 0, 0, 0), title=b"solid, as CAD programs begin it"):
    facets = b"".join(struct.pack("<12fH", 0, 0, 0, *POINTS[face].ravel(), attribute)
                      for face, attribute in zip(FACES, attributes))
    return title.ljust(80) + struct.pack("<I", count) + facets


def binary_ply(order, faces=FACES):
    form = "binary_little_endian" if order == "<" else "binary_big_endian"
    return (ply_header(form, faces=len(faces)).encode() + POINTS.astype(order + "f8").tobytes()
            + b"".join(struct.pack(f"{order}B{len(face)}i", len(face), *face) for face in faces))


def binary_msh(order):
    return (b"$MeshFormat\n4.1 1 8\n" + struct.pack(order + "i", 1) + b"\n$EndMeshFormat\n$Nodes\n"
            + struct.pack(order + "4Q3i5Q12d", 1, 4, 1, 4, 2, 1, 0, 4, 1, 2, 3, 4, *POINTS.ravel())
            + b"\n$EndNodes\n$Elements\n"
            + struct.pack(order + "4Q3i17Q", 1, 4, 1, 4, 2, 1, 2, 4, *np.c_[TAGS, FACES + 1].flat)
            + b"\n$EndElements\n")


def binary_medit(order, version, faces=4):
    whole, real, place = {1: "ifi", 2: "idi", 3: "idq", 4: "qdq"}[version]
    content = struct.pack(order + "2i", 1, version)
    for code, form, numbers in (
            (3, "i", [3]),
            (4, whole + f"3{real}{whole}" * 4, [4, *(x for row in POINTS for x in (*row, 0))]),
            (60, f"{whole}3{real}", [1, 0, 0, 1]),
            (6, f"17{whole}", [faces, *np.c_[FACES + 1, [7] * 4].flat])):
        form = f"{order}i{place}{form}"
        content += struct.pack(form, code, len(content) + struct.calcsize(form), *numbers)
    return content + struct.pack(f"{order}i{place}", 54, 0)


def binary_off(order, colour=()):
    """With None for the colour, faces have no list for it."""
    tail = b"" if colour is None else struct.pack(f"{order}i{len(colour)}f", len(colour), *colour)
    return (b"OFF BINARY\n" + struct.pack(order + "3i12f", 4, 4, 0, *POINTS.flat)
            + b"".join(struct.pack(order + "4i", 3, *face) + tail for face in FACES))


TEXTS = texts()
TWO_SOLIDS = solid("inlet", POINTS[FACES[:1]]) + solid("wall", POINTS[FACES[1:]])
SAVED = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "trailing blanks": lambda text: (text.replace("\n", " \n") + "\n \n").encode(),
    "other blanks": lambda text: text.replace("0 ", "0\t").encode() + b"\v\f\n",
    "no-break spaces": lambda text: text.replace("0 ", "0\u00a0").encode(),
    "Cyrillic title": lambda text: text.replace("title", "Деталь корпуса насоса").encode(),
    "code page": lambda text: text.replace("title", "Pièce de façade").encode("cp1252"),
}


def refuse(loss):
    raise Failure(loss)


def corners(mesh, dimension=FACE):
    return mesh.points[mesh.simplices(dimension)[1]]


def is_closed(faces):
    """Whether each edge, by its points' ids, is passed once in each direction."""
    edges = [(face[k - 1], face[k]) for face in faces for k in range(len(face))]
    return len(set(edges)) == len(edges) > 0 and set(edges) == {(b, a) for a, b in edges}


def faces_of(mesh):
    return [face.tolist() for face, dimension in
            zip(np.split(mesh.corners, mesh.starts()[1:]), mesh.dimensions) if dimension == FACE]


def cube(cuts=4):
    """Its six sides, each with points of its own: points, outward quads, and each point's side."""
    u, v = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 1, cuts + 1) ** 1.5] * 2))
    grid = np.arange(len(u)).reshape(cuts + 1, -1)[:-1, :-1].reshape(-1, 1)
    quads = grid + [0, 1, cuts + 2, cuts + 1]
    return (np.vstack([np.roll(np.c_[u, v, 0 * u + side % 2], side // 2, 1) for side in range(6)]),
            np.vstack([quads[:, ::side % 2 * 2 - 1] + side * len(u) for side in range(6)]),
            np.repeat(np.arange(6), len(u)))


def seamed_cube(table):
    """An OBJ file with a floor and walls, whose `table`, vt or vn, jumps at each edge."""
    points, quads, sides = cube()
    vertices, ids = np.unique(points, axis=0, return_inverse=True)
    values = points[:, :2] + sides[:, None] if table == "vt" else points - 0.5 + sides[:, None] / 9
    slash = "/" if table == "vt" else "//"
    faces = ["f " + " ".join(f"{ids.ravel()[k] + 1}{slash}{k + 1}" for k in quad) + "\n"
             for quad in quads]
    return (f"{rows('v ', vertices)}{rows(f'{table} ', values)}g floor\n{''.join(faces[:16])}"
            f"g walls\n{''.join(faces[16:])}")


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="pièce (2) ")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def save(self, extension, content):
        path = self.folder / f"tétra èdre.{extension}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, extension, content, on_loss=refuse, **how):
        return read(self.save(extension, content), on_loss, **how)

    def written(self, mesh, extension):
        write(mesh, self.folder / f"out.{extension}", refuse)
        return (self.folder / f"out.{extension}").read_bytes()

    def again(self, mesh, extension):
        self.written(mesh, extension)
        return read(self.folder / f"out.{extension}", refuse)

    def command(self, source, target, *options, status=0):
        """Returns its messages."""
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as said:
            ended = main([str(self.folder / source), str(self.folder / target), *options])
        self.assertEqual(ended, status, said.getvalue())
        return said.getvalue()

    def adapt(self, source, target, *options):
        self.command(source, target, *options)
        return read(self.folder / target, refuse)

    def assert_refused(self, extension, content, cause):
        with self.subTest(extension=extension, cause=cause):
            with self.assertRaisesRegex(Failure, f"cannot read '.*{extension}': .*{cause}"):
                self.read(extension, content)
