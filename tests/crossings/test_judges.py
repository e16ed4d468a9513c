"""The independent judges of crossings and distance notice what they are there to name."""

import sys
import unittest
from pathlib import Path

import numpy as np

import downstream
import harness
import shapes

sys.path.append(str(Path(__file__).resolve().parents[1] / "benchmarks"))
from sweep import assess, assess_recut  # noqa: E402

SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)
CUT, FLIPPED = np.array([(0, 1, 2), (0, 2, 3)]), np.array([(0, 1, 3), (1, 2, 3)])


class Judges(unittest.TestCase):
    def test_a_fin_that_dips_into_a_sheet_has_crossed(self):
        cells = np.vstack([CUT, [(4, 5, 6)]])
        above, resting, dipped = (
            np.vstack([SQUARE, [(0.7, 0.2, low), (0.6, 0.2, 1), (0.8, 0.3, 1)]])
            for low in (0.001, 0, -0.001))
        self.assertFalse(downstream.crossings(resting, cells).any())
        self.assertEqual(downstream.crossings(dipped, cells).tolist(), [True, False, True])
        self.assertEqual(assess(above, dipped, cells)["outcome"], "crossed")
        self.assertEqual(assess_recut((above, cells), (dipped, cells))["outcome"], "crossed")
        self.assertEqual(assess_recut((dipped, cells), (dipped, cells))["outcome"], "unchanged")

    def test_a_bow_tie_crosses_and_a_square_does_not(self):
        ring = np.array([(0, 1), (1, 2), (2, 3), (3, 0)])
        self.assertEqual(downstream.crossings(SQUARE, ring).sum(), 0)
        self.assertEqual(downstream.crossings(SQUARE[[0, 2, 1, 3]], ring).sum(), 2)

    def test_a_flip_on_a_bent_square_goes_too_far(self):
        bent = SQUARE + [(0, 0, 0), (0, 0, 0.01), (0, 0, 0), (0, 0, 0.01)]
        found = assess_recut((bent, CUT), (bent, FLIPPED))
        self.assertEqual(found["outcome"], "too far")
        self.assertAlmostEqual(found["shape_error"], 0.01 / np.sqrt(2), places=5)

    def test_a_hole_changes_the_topology(self):
        points, cells = shapes.icosphere(1)
        self.assertEqual(assess_recut((points, cells), (points, cells[1:]))["broken"],
                         ["topology changed"])


if __name__ == "__main__":
    harness.main()
