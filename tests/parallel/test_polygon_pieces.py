"""KeepPolygons on several ranks against one process. Needs pvbatch --symmetric."""

import unittest

import numpy as np

from quad_meshes import areas, least_sines, sphere
from ranks import SIZE, Whole, joined, main, make_filter, on_root, run_alone, run_together


class Polygons(unittest.TestCase):
    def compare(self, cells, divide):
        points, quads = sphere(cells, 0.24)
        whole = Whole(points, quads, {"u": np.tanh(4 * points[:, 0])},
                      {"area": areas(points, quads), "mass": np.ones(len(quads))})
        properties = dict(KeepPolygons=1, Metric="Field Hessian", MetricArray=["POINTS", "u"],
                          Anisotropic=1, TotalArrays=["mass"], ShapeTolerance=0.01)
        outputs = run_together(make_filter(divide(whole), **properties))
        alone = make_filter(whole.data(), **properties)
        on_root(lambda: self.check(whole, outputs, run_alone(alone)))

    def check(self, whole, outputs, serial):
        points, crack = joined(outputs, "Point", "Points")
        self.assertEqual(crack, 0)
        self.assertEqual(outputs[0].messages, serial.messages)
        sines = least_sines(points, whole.cells)
        np.testing.assert_allclose(joined(outputs, "Cell", "ScaledJacobian")[0], sines, atol=1e-9)
        self.assertAlmostEqual(outputs[0].figures["MinScaledJacobian"][0], sines.min())
        self.assertAlmostEqual(joined(outputs, "Cell", "mass")[0].mean(), 1)
        for name in ("Alignment", "Equidistribution"):
            values, misfit = joined(outputs, "Cell", name)
            self.assertLess(misfit, 1e-6)
            # Cells may drift along the front at no cost, so only the distributions agree.
            np.testing.assert_allclose(np.sort(values), np.sort(joined([serial], "Cell", name)[0]),
                                       rtol=0.05)
        for name in ("InitialQeq", "InitialQali", "InitialMinAngle"):
            self.assertAlmostEqual(outputs[0].figures[name][0], serial.figures[name][0], 4)
        energy, expected = outputs[0].history["Energy"], serial.history["Energy"]
        np.testing.assert_allclose(energy[[0, -1]], expected[[0, -1]], rtol=1e-3)
        self.assertLess(energy[-1], 0.9 * energy[0])

    def test_wedges(self):
        self.compare(20, lambda whole: whole.piece(whole.wedges()))

    def test_ghost_cells(self):
        self.compare(20, lambda whole: whole.piece_with_ghosts(whole.slabs()))

    def test_a_rank_without_cells(self):
        self.compare(12, lambda whole: whole.piece(whole.wedges(SIZE - 1)))

    def test_cells_that_are_dealt_anew(self):
        self.compare(48, lambda whole: whole.piece(np.arange(len(whole.cells)) % SIZE))


if __name__ == "__main__":
    main()
