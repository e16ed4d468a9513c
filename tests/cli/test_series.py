"""The command on all time steps of a .pvd file."""

import tempfile
import unittest
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal

import shapes
from measures import points_of, rms, to_polydata, with_array
from surface_mmpde import adapt
from surface_mmpde.command import main
from surface_mmpde.command.reading import read
from surface_mmpde.command.series import steps_of
from surface_mmpde.command.writing import write

POINTS, CELLS = shapes.grid(lambda u, v: (u, v, 0 * u), (10, 10))
DATA = with_array(to_polydata(POINTS, CELLS), "u", np.tanh(9 * (POINTS[:, 0] - 0.4)))
FOLLOW = "--metric field-gradient --metric-array u --final-time 1e-4".split()
CONTINUOUS = "--time-steps", "continuous"


def brief(count):
    return points_of(adapt(DATA, metric="field gradient", metric_array="u",
                           final_time=count * 1e-4))


class Series(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        write(DATA, self.folder / "a.vtp", self.fail)
        self.list_steps(*(f'timestep="{time}" file="a.vtp"' for time in (0.1, 2, -1, 0.5)))

    def list_steps(self, *entries):
        rows = "".join(f"<DataSet {entry}/>" for entry in entries)
        (self.folder / "in.pvd").write_text(f"<VTKFile><Collection>{rows}</Collection></VTKFile>")

    def command(self, *options, files=("in.pvd", "R&D.pvd")):
        text = StringIO()
        with redirect_stdout(text), redirect_stderr(text):
            status = main([*(str(self.folder / name) for name in files), *FOLLOW, *options])
        return status, text.getvalue()

    def frames(self, *options):
        status, text = self.command(*options)
        self.assertEqual(status, 0, text)
        return {time: read(files[0], self.fail)
                for time, files in steps_of(self.folder / "R&D.pvd").items()}

    def test_steps_are_independent_by_default(self):
        frames = self.frames()
        self.assertEqual(list(frames), [-1, 0.1, 0.5, 2])
        for data in frames.values():
            assert_array_equal(points_of(data), brief(1))

    def test_continuous_steps_go_on_and_one_may_be_chosen(self):
        frames = self.frames(*CONTINUOUS)
        self.assertLess(rms(points_of(frames[2]) - brief(4)), 0.1 * rms(brief(1) - brief(4)))
        self.command(*CONTINUOUS, "--time", "0.7", files=("in.pvd", "one.vtp"))
        assert_array_equal(points_of(read(self.folder / "one.vtp", self.fail)),
                           points_of(frames[0.5]))

    def test_parts_become_blocks(self):
        write(with_array(to_polydata(POINTS + 2, CELLS), "u", POINTS[:, 1] ** 3),
              self.folder / "b.vtp", self.fail)
        self.list_steps(*(f'timestep="{time}" file="{name}.vtp"' for time in "01" for name in "ab"))
        self.assertEqual([data.GetNumberOfBlocks() for data in self.frames(*CONTINUOUS).values()],
                         [2, 2])

    def test_a_fault_is_named_and_nothing_is_written(self):
        write(to_polydata(POINTS, CELLS), self.folder / "bare.vtp", self.fail)
        first = 'timestep="0" file="a.vtp"'
        for words, entries in [("at time 3: .*gone.vtp", [first, 'timestep="3" file="gone.vtp"']),
                               ('at time 3: .*"u"', [first, 'timestep="3" file="bare.vtp"']),
                               ("'soon' is not a finite", ['timestep="soon" file="a.vtp"']),
                               ("names no file", ['timestep="1"']), ("no data sets", []),
                               ("well-formed", ["<"])]:
            self.list_steps(*entries)
            status, text = self.command(*CONTINUOUS)
            self.assertEqual(status, 1, words)
            self.assertRegex(text, words)
            self.assertEqual({path.name for path in self.folder.iterdir()},
                             {"a.vtp", "bare.vtp", "in.pvd"})
        self.assertIn("needs a .pvd", self.command(*CONTINUOUS, files=("a.vtp", "b.vtp"))[1])


if __name__ == "__main__":
    unittest.main()
