"""Flip and Remesh on pieces against the whole in one process. Needs pvbatch --symmetric."""

import unittest

import numpy as np
from vtkmodules.vtkCommonCore import vtkCommand

import downstream
import harness
import measures
import shapes
from ranks import RANK, SIZE, Output, Whole, arrays_of, from_all, main, make_filter, on_root


def torus():
    """With over 1,000 triangles for each rank, Remesh does not gather it."""
    points, cells = shapes.torus((96, 36))
    side = np.where(points[cells].mean(axis=1)[:, 2] > 0, "top", "bottom")
    return Whole(points, cells, {"height": points[:, 2].copy()}, {"side": side})


def joined_meshes(result):
    """All ranks' triangles as one mesh, with each rank's points apart, and their counts."""
    has_cells = result.data.GetNumberOfPoints() > 0
    pieces = [piece for piece in from_all(result.mesh if has_cells else None) if piece]
    starts = np.cumsum([0] + [len(points) for points, _ in pieces])
    return (np.vstack([points for points, _ in pieces]),
            np.vstack([cells + start for (_, cells), start in zip(pieces, starts)]),
            [len(cells) for _, cells in pieces])


class Remeshing(unittest.TestCase):
    def check(self, whole, piece, **properties):
        result = harness.update(make_filter(piece, **properties))
        points, cells, counts = joined_meshes(result)
        outputs = from_all(Output.of(result.data, result.history, result.messages))
        self.assertEqual(downstream.topology(points, cells), (0, False, False))
        self.assertLessEqual(
            downstream.dense_distance((whole.points, whole.cells), (points, cells), 200), 0.002002)
        for output in outputs:
            self.assertNotIn("ERROR", output.messages)
            np.testing.assert_equal(output.figures, outputs[0].figures)
            for rows in output.point_rows:
                np.testing.assert_allclose(rows["height"], rows["Points"][:, 2], atol=1e-9)
            for rows in output.cell_rows:
                self.assertEqual(set(rows["side"]), {"top", "bottom"})
        self.assertEqual([len(output.history["Time"]) > 0 for output in outputs],
                         [True] + [False] * (SIZE - 1))
        return downstream.smallest_angles(points, cells).mean(), counts

    def test_remesh_leaves_no_crack_and_the_angles_of_one_process(self):
        whole = torus()
        alone = make_filter(whole.data(), Connectivity="Remesh").GetClientSideObject()

        def serial_angle():
            alone.Update()
            mesh = measures.from_polydata(alone.GetOutputDataObject(0))
            return downstream.smallest_angles(*mesh).mean()

        expected = on_root(serial_angle)
        for piece in (whole.piece(whole.wedges()), whole.piece_with_ghosts(whole.wedges()),
                      whole.piece(np.full(len(whole.cells), SIZE - 1))):
            angle, counts = self.check(whole, piece, Connectivity="Remesh")
            self.assertAlmostEqual(angle, expected, delta=1)
            self.assertLess(max(counts), 1.3 * min(counts))

    def test_flips_keep_each_ranks_count(self):
        whole = torus()
        angle, counts = self.check(whole, whole.piece(whole.wedges()), Connectivity="Flip")
        self.assertEqual(counts, np.bincount(whole.wedges()).tolist())
        self.assertGreater(angle, downstream.smallest_angles(whole.points, whole.cells).mean() + 3)

    def test_an_error_is_told_once(self):
        whole = torus()
        result = harness.update(make_filter(whole.piece(whole.wedges()), Connectivity="Remesh",
                                            Sizing="Edge Length", EdgeLength=1e-9))
        self.assertEqual(from_all(result.messages.count("ERROR")), [1] + [0] * (SIZE - 1))

    def test_an_abort_on_the_last_rank_stops_all(self):
        whole = torus()
        proxy = make_filter(whole.piece(whole.wedges()), Connectivity="Remesh")
        algorithm = proxy.GetClientSideObject()

        def abort(*_):
            if RANK == SIZE - 1 and 0.1 < algorithm.GetProgress() < 1:
                algorithm.SetAbortExecute(1)

        algorithm.AddObserver(vtkCommand.ProgressEvent, abort)
        result = harness.update(proxy)
        self.assertEqual(from_all(result.status), ["Aborted"] * SIZE)
        self.assertEqual(downstream.topology(*joined_meshes(result)[:2]), (0, False, False))


class HistoryFirst(unittest.TestCase):
    def test_the_ranks_solve_as_one(self):
        whole = torus()
        proxy = make_filter(whole.piece(whole.wedges()))
        proxy[1].UpdatePipeline()
        algorithm = proxy.GetClientSideObject()
        times = from_all(algorithm.GetOutputDataObject(1).GetNumberOfRows())
        self.assertEqual([rows > 0 for rows in times], [True] + [False] * (SIZE - 1))
        figures = from_all(arrays_of(algorithm.GetOutputDataObject(0).GetFieldData()))
        np.testing.assert_equal(figures[-1], figures[0])


if __name__ == "__main__":
    main()
