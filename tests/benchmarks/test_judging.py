"""The benchmarks' judges notice each fault that they are there to name."""

import os
import tempfile
import time
import unittest
from pathlib import Path

import numpy as np

import harness
import measures
import report
import shapes
from sweep import assess
from workbench import Bench, Crashed, OutOfTime, TimedOut, isolated


class Outcomes(unittest.TestCase):
    def setUp(self):
        self.shaken, self.cells = shapes.grid(lambda u, v: (u, v, 0 * u), (6, 6))
        self.even = np.round(self.shaken * 6) / 6

    def after_moving_the_middle(self, by):
        moved = self.even.copy()
        moved[24] += by
        return assess(self.even, moved, self.cells)

    def test_improved_and_unchanged(self):
        for before, outcome in ((self.shaken, "improved"), (self.even, "unchanged")):
            found = assess(before, self.even, self.cells)
            self.assertEqual((found["outcome"], found["broken"]), (outcome, []))

    def test_opening_a_collapsed_element_is_an_improvement(self):
        collapsed = self.even.copy()
        collapsed[24, 0] += 1 / 6 - 1e-9
        found = assess(collapsed, self.shaken, self.cells)
        self.assertEqual(found["outcome"], "improved")
        self.assertNotIn("energy rose", found["broken"])

    def test_folded_and_too_far(self):
        self.assertEqual(self.after_moving_the_middle([0.25, 0, 0])["outcome"], "folded")
        self.assertEqual(self.after_moving_the_middle([0, 0, 0.004])["outcome"], "too far")
        self.assertEqual(self.after_moving_the_middle([0, 0, 0.002])["outcome"], "unchanged")
        self.assertEqual(self.after_moving_the_middle([np.nan, 0, 0])["outcome"], "too far")

    def test_broken_promises(self):
        self.assertEqual(self.after_moving_the_middle([0.15, 0, 0])["broken"],
                         ["worst alignment rose", "energy rose"])
        self.assertIn("new degenerate element",
                      self.after_moving_the_middle([1 / 6 - 1e-9, 0, 0])["broken"])
        soup = self.even[self.cells].reshape(-1, 3)
        torn = soup + (np.arange(len(soup)) == 50)[:, None] * 1e-9
        self.assertEqual(assess(soup, torn, np.arange(len(soup)).reshape(-1, 3))["broken"],
                         ["coincident points came apart"])

    def test_the_farthest_distance_is_that_of_a_search_of_every_triangle(self):
        random = np.random.default_rng(2)
        points, cells = random.normal(size=(60, 3)), random.integers(60, size=(37, 3))
        for query in random.normal(size=(10, 1, 3)):
            each = [measures.farthest(query, points, cell[None]) for cell in cells]
            self.assertAlmostEqual(measures.farthest(query, points, cells), min(each), places=12)


class Runs(unittest.TestCase):
    def test_a_crash_and_a_hang_are_named(self):
        self.assertRaisesRegex(Crashed, "status 7", isolated, lambda: os._exit(7))
        self.assertRaises(TimedOut, isolated, lambda: time.sleep(60), 0.05)

    def test_resuming_keeps_our_results_only_for_the_same_plugin(self):
        with tempfile.TemporaryDirectory() as name:
            plugin = Path(name, "plugin.so")

            def measure(value, **options):
                bench = Bench(plugin, Path(name), **options)
                return bench.once("ours", lambda: value), bench.once("peer", lambda: value, False)

            plugin.write_text("first")
            self.assertEqual(measure(1), (1, 1))
            self.assertEqual(measure(2, resume=True, deadline=0), (1, 1))
            plugin.write_text("second")
            self.assertRaises(OutOfTime, measure, 3, resume=True, deadline=0)
            self.assertEqual(measure(4, resume=True), (4, 1))
            self.assertEqual(measure(5), (5, 5))

    def test_a_target_is_missed_when_it_is(self):
        for value, missed in ((4.9, True), (5.0, False), (float("nan"), True)):
            self.assertEqual(report.MISSED in report.target("speed", value, at_least=5), missed)
        self.assertIn(report.MISSED, report.target("bytes", 801, at_most=800))

    def test_the_docs_get_tables_and_no_verdicts(self):
        lines = [*report.table(["a"], [[1]]), report.verdict(True, "b"), report.verdict(False, "c")]
        with tempfile.TemporaryDirectory() as docs:
            page = Path(docs, "internals", "performance.md")
            page.parent.mkdir()
            page.write_text("x\n<!-- bench:speed -->\nold\n<!-- /bench -->\ny\n")
            self.assertTrue(report.write_into_docs(Path(docs), "speed", "\n".join(lines)))
            self.assertFalse(report.write_into_docs(Path(docs), "other", "new"))
            self.assertEqual(page.read_text(),
                             "x\n<!-- bench:speed -->\n| a |\n|---|\n| 1 |\n\n<!-- /bench -->\ny\n")


if __name__ == "__main__":
    harness.main()
