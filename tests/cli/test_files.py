"""The formats of VTK and ParaView, and what holds for writing any format."""

import os
import resource
import signal
import subprocess
from contextlib import chdir, redirect_stderr
from io import StringIO
from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet

import harness
from file_samples import (FACES, POINTS, SAVED, TEXTS, InFolder, corners, faces_of, is_closed,
                          refuse, rows, solid)
from measures import to_polydata, with_array
from surface_mmpde.command.data import blocks
from surface_mmpde.command.messages import Failure
from surface_mmpde.command.polydata import to_mesh
from surface_mmpde.command.reading import read
from surface_mmpde.command.writing import check_writable, write
from surface_mmpde.formats.mesh import Mesh

LEGACY = ("# vtk DataFile Version 3.0\ntitle\nASCII\nDATASET POLYDATA\nPOINTS 4 double\n"
          + rows("", POINTS) + "POLYGONS 4 16\n" + rows("3 ", FACES))


def corners_of(data):
    if isinstance(data, Mesh):
        return corners(data)
    return np.array([vtk_to_numpy(block.GetCell(k).GetPoints().GetData()).copy()
                     for block in blocks(data) for k in range(block.GetNumberOfCells())])


class Reading(InFolder):
    def test_legacy_text_however_it_was_saved(self):
        for how, save in SAVED.items():
            with self.subTest(how):
                assert_array_equal(corners_of(self.read("VTK", save(LEGACY))), POINTS[FACES])

    def test_normals_as_a_field(self):
        data = self.read("vtk", LEGACY + "POINT_DATA 4\nFIELD FieldData 1\nNormals 3 4 float\n"
                         + "0 0 1\n" * 4)
        assert_array_equal(vtk_to_numpy(data.GetPointData().GetArray("Normals")), [[0, 0, 1]] * 4)

    def test_damage_is_named(self):
        for content, cause in {
            LEGACY[:-8]: "reader says",
            LEGACY.replace("1.25", "1,25"): "line 8 .*0 1,25 0.*decimals with a point",
            LEGACY.replace("3 1 2 3", "3 1 2 4"): "point 4",
            LEGACY.replace("4 16", "3 12"): "reader says",
            LEGACY.replace("POINTS 4", "POINTS 2000000000"): "cut short.*POINTS 2000000000",
            LEGACY + "POINT_DATA 4\nFIELD f 1\np 2000000000 4 double\n1\n": "cut short",
            "<html><body>Not found</body></html>\n": "does not begin",
        }.items():
            self.assert_refused("vtk", content, cause)
        self.assert_refused("vtp", "<html><body>Not found</body></html>\n", "another format")
        self.assert_refused("vtp", self.written(to_polydata(POINTS, FACES), "vtp").replace(
            b'Points="4"', b'Points="2000000000"'), "cut short")
        self.assert_refused("dat3", "1 2 3", "no reader for '.dat3'")
        for path, cause in (self.folder / "absent.stl", "No such file"), (self.folder, "directory"):
            with self.assertRaisesRegex(Failure, cause):
                read(path, refuse)

    def test_a_crash_of_vtks_reader_is_an_error(self):
        script = ("import os, pathlib, sys; from surface_mmpde.command import main, vtk_reading; "
                  "vtk_reading.run_reader = lambda *_: os.abort(); main(sys.argv[1:])")
        done = subprocess.run(["/usr/bin/python3", "-c", script, self.save("vtk", LEGACY),
                               self.folder / "out.obj"], capture_output=True, text=True)
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stderr, "error: cannot read '.*vtk': it is damaged")

    def test_the_surface_of_a_volume_has_each_face_once(self):
        def grid(cells, types):
            return (LEGACY.partition("DATASET")[0] + "DATASET UNSTRUCTURED_GRID\nPOINTS 4 double\n"
                    + rows("", POINTS) + f"CELLS {len(cells)} {sum(map(len, cells)) + len(cells)}\n"
                    + rows("", [[len(cell), *cell] for cell in cells])
                    + f"CELL_TYPES {len(cells)}\n{rows('', np.c_[types])}CELL_DATA {len(cells)}\n"
                    + f"SCALARS type int\nLOOKUP_TABLE default\n{rows('', np.c_[types])}")

        tetrahedron = [0, 1, 2, 3]
        text = grid([[0, 1], tetrahedron, *FACES[:3]], [3, 10, 5, 5, 5])
        surface = to_mesh(self.read("vtk", text, extract_surface=True))
        self.assertTrue(is_closed(faces_of(surface)))
        self.assertEqual({name: sorted(values) for name, values in surface.cell_data.items()},
                         {"type": [3, 5, 5, 5, 10]})
        pair = vtkMultiBlockDataSet()
        pair.SetBlock(0, self.read("vtk", grid([tetrahedron], [10])))
        pair.SetBlock(1, self.read("vtk", grid(FACES[:3], [5] * 3)))
        self.written(pair, "vtm")
        surface = read(self.folder / "out.vtm", refuse, extract_surface=True)
        self.assertEqual([(block.GetNumberOfCells(), block.GetNumberOfPoints())
                          for block in blocks(surface)], [(1, 3), (3, 4)])

    def test_gzip(self):
        for extension in "vtk.gz", "vtp.gz", "vtu.gz":
            assert_array_equal(corners_of(self.again(to_polydata(POINTS, FACES), extension)),
                               POINTS[FACES])

    def test_xdmf_by_its_bare_name(self):
        self.written(to_polydata(POINTS, FACES), "xdmf")
        with chdir(self.folder):
            assert_array_equal(corners_of(read(Path("out.xdmf"), refuse)), POINTS[FACES])

    def test_abaqus_is_not_taken_for_avs(self):
        avs = ("4 4 0 0 0\n" + rows("", np.c_[1:5, POINTS])
               + "".join(f"{k + 1} 0 tri {rows('', [face + 1])}" for k, face in enumerate(FACES)))
        assert_array_equal(corners_of(self.read("inp", avs)), POINTS[FACES])
        assert_array_equal(corners_of(self.again(to_polydata(POINTS, FACES), "inp")), POINTS[FACES])


class Writing(InFolder):
    def test_round_trip_in_each_format(self):
        mesh = to_polydata(POINTS, FACES)
        pair = vtkMultiBlockDataSet()
        pair.SetBlock(0, mesh)
        pair.SetBlock(1, to_polydata(POINTS + 2, FACES))
        for data in mesh, pair:
            for extension in [*TEXTS, *"vtp VTP vtu vtk STL vtm vtpc vtpd pvd pvtp xmf e".split(),
                              "pvtu"]:
                with self.subTest(data=data.GetClassName(), extension=extension):
                    path = self.folder / f"résultat {data.GetClassName()} {extension}.{extension}"
                    check_writable(path)
                    write(data, path, refuse)
                    assert_array_equal(corners_of(read(path, refuse)), corners_of(data))
        self.assertEqual(list(self.folder.glob(".*")), [])
        self.assertEqual([path.name for path in self.folder.rglob("*")
                          if path.is_file() and b"<AppendedData" in path.read_bytes()], [])

    def test_paraview_reads_our_files(self):
        colours = np.arange(12, dtype=np.uint8).reshape(4, 3) * 20
        mesh = with_array(to_polydata(POINTS, FACES), "RGB", colours)
        for extension in "stl", "obj", "ply":
            with redirect_stderr(StringIO()):
                self.written(mesh, extension)
            reader = harness.simple.OpenDataFile(str(self.folder / f"out.{extension}"))
            reader.UpdatePipeline()
            assert_array_equal(corners_of(harness.output_of(reader)), POINTS[FACES])
        assert_array_equal(vtk_to_numpy(harness.output_of(reader).GetPointData().GetArray("RGB")),
                           colours)

    def test_names_pass_through_vtk_as_plain_text(self):
        name = '<a b="c">&'
        mesh = self.read("stl", solid(name, POINTS[FACES[:1]]) + solid("wall", POINTS[FACES[1:]]))
        mesh.point_data[name] = np.arange(4.0)
        with redirect_stderr(StringIO()) as said:
            back = to_mesh(self.again(mesh, "vtp"))
            self.assertIn(f"solid {name}\n".encode(), self.written(back, "stl"))
        self.assertIn("is written as '_a b=_c___'", said.getvalue())
        assert_array_equal(back.point_data["_a b=_c___"], np.arange(4))

    def test_a_summary_gives_the_arrays_of_its_piece(self):
        mesh = self.read("stl", solid("wall", POINTS[FACES]))
        mesh.point_data = dict(Normals=mesh.points, word=np.array(list("abcd")))
        back = self.again(mesh, "pvtu")
        assert_array_equal(vtk_to_numpy(back.GetPointData().GetNormals()), mesh.points)
        self.assertEqual(back.GetPointData().GetAbstractArray("word").GetValue(3), "d")
        self.assertEqual(back.GetFieldData().GetAbstractArray("SolidNames").GetValue(0), "wall")

    def test_unusable_destinations(self):
        for name, cause in ("a.xyz", "no writer.* .vtp"), ("b/a.vtp", "no folder"), ("", "folder"):
            with self.assertRaisesRegex(Failure, cause):
                check_writable(self.folder / name)

    def test_a_full_disk_leaves_the_old_file(self):
        random = np.random.default_rng(0)
        mesh = to_polydata(random.random((1500, 3)), np.arange(1500).reshape(-1, 3))
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        extensions = [*"vtp vtu vtk pvtu pvtp meshb obj.gz inp".split(), *TEXTS]
        for extension in extensions:
            path = self.folder / f"old.{extension}"
            path.write_text("old")
            with self.subTest(extension), self.assertRaisesRegex(Failure, "cannot write"):
                resource.setrlimit(resource.RLIMIT_FSIZE, (4000, limits[1]))
                try:
                    write(mesh, path, refuse)
                finally:
                    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            self.assertEqual(path.read_text(), "old")
        self.assertEqual(len(os.listdir(self.folder)), len(extensions))


if __name__ == "__main__":
    harness.main()
