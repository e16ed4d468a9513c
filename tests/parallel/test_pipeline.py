"""Ordinary pipelines, under pvbatch or, with --server MPIEXEC, on a pvserver of two ranks."""

import os
import subprocess
import sys
import tempfile
import unittest
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

import harness
import measures
import ranks
import shapes


def fetch(proxy, port=0):
    return servermanager.Fetch(proxy, idx=port)


def values(attributes, name):
    return vtk_to_numpy(attributes.GetArray(name))


class Pipelines(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.points, cls.cells = shapes.torus((120, 50))
        data = measures.to_polydata(cls.points, cls.cells)
        measures.with_array(data, "PointId", np.arange(len(cls.points)))
        cls.folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(cls.folder.cleanup)
        cls.path = str(Path(cls.folder.name, "torus.vtp"))
        writer = vtkXMLPolyDataWriter()
        writer.SetDataModeToBinary()  # Debian's ParaView cannot always read appended data.
        writer.SetFileName(cls.path)
        writer.SetInputData(data)
        writer.Write()
        cls.energy_from_rank_0 = cls.check(simple.AdaptSurfaceMesh(Input=cls.reader()))

    @classmethod
    def reader(cls):
        return simple.XMLPolyDataReader(FileName=[cls.path])

    @classmethod
    def check(cls, adapted):
        """Returns the energy of the ranks' pieces together."""
        data, history = fetch(adapted), fetch(adapted, 1)
        ids, copies = values(data.GetPointData(), "PointId"), measures.points_of(data)
        points = np.zeros_like(cls.points)
        points[ids] = copies
        np.testing.assert_array_equal(points[ids], copies)
        assert measures.new_folds(cls.points, points, cls.cells) == 0
        energy = measures.energy(points, cls.cells)
        assert energy < 0.9 * measures.energy(cls.points, cls.cells)
        assert (np.diff(values(history.GetRowData(), "Time")) > 0).all()
        np.testing.assert_allclose(adapted.FieldData["Qali"].GetRange(),
                                   measures.quality(points, cls.cells)["Qali"], rtol=1e-6)
        return energy

    def test_there_are_several_ranks(self):
        self.assertGreater(servermanager.ActiveConnection.GetNumberOfDataPartitions(), 1)

    def test_redistributed_with_global_ids_and_ghost_cells(self):
        source = simple.RedistributeDataSet(self.reader(), GenerateGlobalCellIds=0)
        for source in (source, simple.GhostCellsGenerator(simple.GenerateGlobalIds(source),
                                                          BuildIfRequired=0)):
            adapted = simple.AdaptSurfaceMesh(Input=source)
            self.assertAlmostEqual(self.check(adapted) / self.energy_from_rank_0, 1, delta=0.005)
            self.assertGreater(adapted.GetDataInformation().GetNumberOfPoints(), len(self.points))

    def test_a_contour_made_in_pieces_has_no_seams(self):
        contour = simple.Contour(simple.Wavelet(), ContourBy=["POINTS", "RTData"],
                                 Isosurfaces=[220], ComputeNormals=0)
        # Fetching through the filter asks the contour for ghost cells, so both meshes go that way.
        still, after = (fetch(simple.AdaptSurfaceMesh(Input=contour, Features="Ignore",
                                                      FinalTime=time)) for time in (0, 1))
        before, cells = measures.from_polydata(still)
        first = measures.first_coincident(before)
        points, kinds = measures.points_of(after), values(after.GetPointData(), "VertexKind")
        on_seam = first != np.arange(len(first))
        np.testing.assert_array_equal(points[first], points)
        self.assertGreater(on_seam.sum(), 20)
        self.assertEqual(np.count_nonzero(kinds[on_seam & (np.abs(before).max(axis=1) < 10)]), 0)
        self.assertLess(measures.energy(points, cells), 0.9 * measures.energy(before, cells))

    def test_the_server_goes_on_after_an_error(self):
        adapted = simple.AdaptSurfaceMesh(Input=self.reader(), Metric="Formula", MetricFormula="-x")
        with harness.captured_messages() as window:
            adapted.UpdatePipeline()
        self.assertEqual(window.GetOutput().count("is not positive"), 1)
        self.assertEqual(adapted.GetDataInformation().GetNumberOfPoints(), 0)
        adapted.Metric = "Uniform"
        self.assertEqual(self.check(adapted), self.energy_from_rank_0)


@contextmanager
def connected_server(mpiexec):
    """Only for loopback.sh, in whose namespace the port is free and no other host can reach it."""
    assert os.environ.get("MMPDE_LOOPBACK_ONLY"), "run this through loopback.sh"
    server = subprocess.Popen([mpiexec, "-n", "2", "pvserver", "--dr"], stdout=subprocess.PIPE,
                              text=True)
    try:
        assert any("Accepting connection" in line for line in server.stdout), "no server started"
        simple.Connect("127.0.0.1")
        for remote in (False, True):
            simple.LoadPlugin(harness.plugin_path(), remote=remote, ns=vars(simple))
        yield
    finally:
        simple.Disconnect()
        server.terminate()
        server.wait()


if __name__ == "__main__":
    if "--server" in sys.argv:
        with connected_server(sys.argv.pop()):
            sys.argv.remove("--server")
            ranks.main()
    else:
        ranks.main()
