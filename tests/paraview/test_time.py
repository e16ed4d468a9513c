"""TimeSteps = Continuous."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from paraview import simple
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

import harness
from downstream import dense_distance
from measures import from_polydata, rms, to_polydata, with_array
from samples import square
from shapes import icosphere

POINTS, CELLS = square(12)
FOLLOW = dict(Metric="Field Gradient", MetricArray=["POINTS", "u"], TimeSteps="Continuous")


def frame(step, points=POINTS, cells=CELLS):
    data = with_array(to_polydata(points, cells), "x", points[:, 0].copy())
    return with_array(data, "u", np.tanh(12 * (points[:, 0] - 0.5 - 0.25 * np.sin(step / 5))))


class Series(unittest.TestCase):
    def reader(self, frames):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        for step, data in enumerate(frames):
            writer = vtkXMLPolyDataWriter()
            writer.SetInputData(data)
            writer.SetFileName(f"{folder.name}/{step}.vtp")
            writer.SetDataModeToBinary()
            writer.Write()
        rows = "".join(f'<DataSet timestep="{k}" file="{k}.vtp"/>' for k in range(len(frames)))
        path = Path(folder.name, "all.pvd")
        path.write_text(f'<VTKFile type="Collection"><Collection>{rows}</Collection></VTKFile>')
        reader, self.reads = simple.OpenDataFile(str(path)), []
        reader.GetClientSideObject().AddObserver("EndEvent", lambda *_: self.reads.append(1))
        return reader

    def reads_for(self, proxy, time):
        self.reads.clear()
        harness.update(proxy, time)
        return len(self.reads)

    def test_the_order_of_visits_changes_no_bit(self):
        reader = self.reader([frame(step) for step in range(10)])
        for connectivity in "Fixed", "Flip", "Remesh":
            played, jumped = (simple.AdaptSurfaceMesh(Input=reader, Connectivity=connectivity,
                                                      **FOLLOW) for _ in range(2))
            meshes = [harness.update(played, step).mesh for step in range(10)]
            downstream = simple.PassArrays(Input=jumped)
            for time, step in (6, 6), (2, 2), (99, 9), (6.5, 6), (-1, 0), (4 - 1e-9, 4):
                downstream.UpdatePipeline(time)
                for ours, theirs in zip(from_polydata(harness.output_of(downstream)), meshes[step]):
                    assert_array_equal(ours, theirs)

    def test_each_step_starts_from_the_last(self):
        reader = self.reader([frame(0)] * 8)
        brief = simple.AdaptSurfaceMesh(Input=reader, FinalTime=1e-4, **FOLLOW)
        first, last = (harness.update(brief, step) for step in (0, 7))
        whole = harness.adapt(frame(0), FinalTime=8e-4, **FOLLOW).points
        self.assertLess(rms(last.points - whole), 0.1 * rms(first.points - whole))
        assert_allclose(last.array("Point", "x"), last.points[:, 0], atol=1e-12)
        brief.TimeSteps = "Independent"
        assert_array_equal(harness.update(brief, 7).points, first.points)

    def test_playing_costs_a_step_a_frame_and_going_back_little(self):
        reader = self.reader([frame(step, *square(4)) for step in range(200)])
        proxy = simple.AdaptSurfaceMesh(Input=reader, **FOLLOW)
        self.assertEqual({self.reads_for(proxy, step) for step in range(1, 200)}, {1, 3})
        self.assertEqual(self.reads_for(proxy, 195), 1)
        costs = [self.reads_for(proxy, step) for step in range(5, 100, 17)]
        self.assertTrue(1 < max(costs) < 30, costs)

    def test_a_changed_property_starts_again(self):
        reader = self.reader([frame(step) for step in range(5)])
        changed, fresh = (simple.AdaptSurfaceMesh(Input=reader, **FOLLOW) for _ in range(2))
        before = harness.update(changed, 4).points
        changed.Concentration = fresh.Concentration = 3
        assert_array_equal(harness.update(changed, 4).points, harness.update(fresh, 4).points)
        self.assertGreater(rms(harness.update(changed, 4).points - before), 1e-3)

    def test_the_points_may_move(self):
        points, cells = icosphere(3)
        shapes = [points * [1 + step / 20, 1, 1] + [0, step, 0] for step in range(8)]
        reader = self.reader([frame(step, at, cells) for step, at in enumerate(shapes)])
        for surface, connectivity in [("Input", "Fixed"), ("Smooth Fit", "Flip"),
                                      ("Input", "Remesh")]:
            proxy = simple.AdaptSurfaceMesh(Input=reader, Surface=surface, **FOLLOW,
                                            Connectivity=connectivity, ShapeTolerance=0.004)
            for step, at in enumerate(shapes):
                result = harness.update(proxy, step)
                self.assertLess(dense_distance((at, cells), result.mesh), 0.0041)
            alone = harness.adapt(frame(7, shapes[7], cells), Surface=surface, **FOLLOW,
                                  Connectivity=connectivity, ShapeTolerance=0.004)
            start, *_, end = alone.array("Row", "Energy")
            self.assertLess(result.array("Row", "Energy")[0], (start + end) / 2, connectivity)

    def test_other_cells_labels_or_a_refused_step_start_again(self):
        def labelled(step, border):
            zones = (POINTS[CELLS, 1].mean(1) > border).astype(int)
            return with_array(frame(step), "zone", zones, "Cell")

        frames = [frame(0), frame(1, *square(9)), frame(2), labelled(3, 0.5), labelled(4, 0.25),
                  to_polydata(POINTS, CELLS), labelled(6, 0.25)]
        proxy = simple.AdaptSurfaceMesh(Input=self.reader(frames), **FOLLOW)
        for step in 6, 1, 2, 3, 4:
            result = harness.update(proxy, step)
            self.assertEqual(result.messages, "")
            assert_array_equal(result.points, harness.adapt(frames[step], **FOLLOW).points)
        self.assertEqual(harness.update(proxy, 5).messages.count('MetricArray "u"'), 1)

    def test_a_jump_shows_progress_and_can_be_stopped(self):
        reader = self.reader([frame(step) for step in range(10)])
        proxy, played = (simple.AdaptSurfaceMesh(Input=reader, **FOLLOW) for _ in range(2))
        algorithm, seen = proxy.GetClientSideObject(), []

        def stop_halfway(*_):
            seen.append(algorithm.GetProgress())
            algorithm.SetAbortExecute(0.5 < seen[-1] < 1)

        observer = algorithm.AddObserver("ProgressEvent", stop_halfway)
        self.assertEqual(harness.update(proxy, 9).status, "Aborted")
        self.assertEqual(seen, sorted(seen))
        self.assertGreater(len(set(seen)), 5)
        algorithm.RemoveObserver(observer)
        assert_array_equal(harness.update(proxy, 8).points, harness.update(played, 8).points)


harness.main()
