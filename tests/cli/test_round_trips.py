"""Seeded random meshes come back from each format, and seeded damage never escapes as a crash."""

import gzip
import unittest
from contextlib import redirect_stderr
from io import StringIO

import numpy as np
from numpy.testing import assert_array_equal

from file_samples import (TEXTS, InFolder, binary_medit, binary_msh, binary_off, binary_ply,
                          binary_stl, corners)
from surface_mmpde.command.messages import Failure
from surface_mmpde.command.writing import write
from surface_mmpde.formats import FORMATS, gmsh_reader, ply
from surface_mmpde.formats.mesh import FACE, LINE, Mesh, Run, texts

SEEDS = range(25)
NAMES = ["wall", "Inlet #2", "Деталь", "a.b/c", "solid", "3"]


def random_mesh(extension, seed):
    """With all that the format holds. The last seed is large enough to be scanned in pieces."""
    random = np.random.default_rng(seed)
    count = 20_000 if seed == SEEDS[-1] else int(random.integers(4, 40))
    points = random.normal(size=(count, 3)) * 10.0 ** random.integers(-20, 20)
    runs = [Run(FACE, (np.arange(count)[:, None] + [0, 1, 3]) % count, {})]
    if extension != "stl":
        runs.append(Run(LINE, random.permutation(count)[:count // 4 * 2].reshape(-1, 2), {}))
    mesh = Mesh.of(points, runs)
    mesh.source = f".{extension}"
    labels = random.integers(len(NAMES), size=len(mesh.sizes)).astype(np.int32)

    def numbers(kind, *shape):
        return (random.random((count, *shape)) * 200 + 2).astype(kind)

    if extension == "stl":
        mesh.cell_data["STLSolidLabeling"], mesh.field_data["SolidNames"] = labels, texts(NAMES)
    elif extension == "obj":
        mesh.cell_data["MaterialIds"], mesh.field_data["MaterialNames"] = labels, texts(NAMES)
        texture = random.integers(3, size=(len(mesh.corners), 2)).astype(np.float32) / 3
        texture[3 * count:] = np.nan
        mesh.point_data["RGB"] = numbers("f4", 3) / 256
        mesh = mesh.with_corner_data({"TCoords": texture})
    elif extension == "off":
        mesh.point_data = dict(Normals=numbers("f4", 3), RGBA=numbers("u1", 4))
        mesh.cell_data["ColorIndex"] = labels
    elif extension == "ply":
        mesh.point_data = {kind: numbers(kind) for kind in "u1 i2 u2 i4 u4 f4 f8".split()}
        mesh.cell_data["label"] = labels * (mesh.dimensions == FACE)
        mesh.style["ply"] = ply.Style(text=seed % 2 == 0)
    elif extension == "mesh":
        mesh.point_data = {"medit:ref": numbers("i4"), "medit:sol": numbers("f8", 6),
                           "medit:sol2": numbers("f8")}
        mesh.cell_data["medit:ref"] = labels
    else:
        mesh.point_data["velocity"] = numbers("f8", 3)
        mesh.cell_data = {"gmsh:physical": labels // 2, "gmsh:geometrical": labels + 1,
                          "pressure": random.random(len(labels))}
        mesh.style["gmsh"] = gmsh_reader.Style(4 if seed % 2 else 2)
    return mesh


def described(mesh, like, dimension):
    """A row for each cell, with its corners and the arrays that `like` has, in a fixed order."""
    cells, ids = mesh.simplices(dimension)
    columns = [mesh.points[ids], *(mesh.point_data[name][ids] for name in like.point_data
                                   if dimension == FACE or name != "TCoords")]
    for name in like.cell_data:
        values = mesh.cell_data[name][cells]
        for names in mesh.field_data.values():
            values = np.array([NAMES.index(names[value]) for value in values])
        columns.append(values)
    table = np.hstack([column.reshape(len(cells), -1) for column in columns])
    return table[np.lexsort(table.T)]


def damaged(content, random):
    content = bytearray(content)
    for _ in range(random.integers(1, 4)):
        at, length = random.integers(len(content) + 1), random.integers(12)
        words = [b"", b"-1", b"0", b"99999999999", b"nan", b"1e400", b"\n", b"\xff\xff\xff\x7f",
                 random.bytes(length), bytes(content[at // 2:at // 2 + 4 * length])]
        word = words[random.integers(len(words))]
        content[at:at + (len(word) if random.random() < 0.5 else length)] = word
    return bytes(content)


class RoundTrips(InFolder):
    def test_random_meshes_come_back_exactly(self):
        for extension in TEXTS:
            for seed in SEEDS:
                with self.subTest((extension, seed)), redirect_stderr(StringIO()) as said:
                    mesh = random_mesh(extension, seed)
                    back = self.again(mesh, extension)
                    for dimension in np.unique(mesh.dimensions):
                        assert_array_equal(described(back, mesh, dimension),
                                           described(mesh, mesh, dimension))
                    self.assertEqual(len(back.shared_vertices()[0]), len(mesh.shared_vertices()[0]))
                    self.assertEqual(said.getvalue(), "")

    def test_damage_gives_a_failure_or_a_sound_mesh(self):
        samples = [(extension, self.written(random_mesh(extension, seed), extension))
                   for extension in TEXTS for seed in (2, 3)]
        samples += [("stl", binary_stl()), ("ply", binary_ply(">")), ("msh", binary_msh("<")),
                    ("meshb", binary_medit("<", 2)), ("off", binary_off(">", (1, 0, 0))),
                    ("obj.gz", gzip.compress(TEXTS["obj"].encode(), mtime=0))]
        random, outcomes = np.random.default_rng(16), {"read": 0, "refused": 0}
        for extension, content in samples * 100:
            content = damaged(content, random)
            with self.subTest(extension=extension, content=content), redirect_stderr(StringIO()):
                try:
                    mesh = self.read(extension, content, lambda loss: None)
                    self.assertEqual(mesh.sizes.sum(), len(mesh.corners))
                    self.assertLessEqual(set(mesh.corners), set(range(len(mesh.points))))
                    other = self.folder / f"out{random.choice(list(FORMATS))}"
                    write(mesh, other, lambda loss: None)
                    outcomes["read"] += len(corners(mesh)) > 0
                except Failure:
                    outcomes["refused"] += 1
        self.assertGreater(min(outcomes.values()), 100)


if __name__ == "__main__":
    unittest.main()
