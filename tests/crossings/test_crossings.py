"""A surface that a volume mesher took before adapting, it takes afterwards too."""

import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet

import downstream
import harness
import shapes
from harness import adapt
from measures import energy, points_of, to_polydata


def thin_wall(depth: float = 0.002) -> downstream.Mesh:
    """A hollow ball, unevenly cut, whose inner side has every ninth triangle cut in three."""
    points, cells = shapes.icosphere(3)
    points = points + [0, 0, 0.3]
    points /= np.linalg.norm(points, axis=1)[:, None]
    cut = cells[::9]
    middles = len(points) + np.arange(len(cut))
    thirds = [np.c_[cut[:, k], cut[:, (k + 1) % 3], middles] for k in range(3)]
    inner = np.vstack([np.delete(cells, np.s_[::9], axis=0), *thirds])[:, ::-1] + len(points)
    inside = (1 - depth) * np.vstack([points, points[cut].mean(axis=1)])
    return np.vstack([points, inside]).astype(np.float32), np.vstack([cells, inner])


def tetrahedra(points: np.ndarray, cells: np.ndarray) -> int:
    """How many TetGen fills the surface with, keeping its triangles; 0 if it refuses."""
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "part.off").open("w") as file:
            file.write(f"OFF\n{len(points)} {len(cells)} 0\n")
            np.savetxt(file, points, "%.17g")
            np.savetxt(file, cells, "3 %d %d %d")
        done = subprocess.run(["tetgen", "-pYQ", "part.off"], cwd=folder, capture_output=True)
        elements = Path(folder, "part.1.ele")
        filled = done.returncode == 0 and elements.exists()
        return int(elements.read_text().split()[0]) if filled else 0


class Crossings(unittest.TestCase):
    def test_tetgen_fills_a_thin_wall_in_single_precision(self):
        points, cells = thin_wall()
        for properties in ({}, {"KeepVolume": 1}, {"Connectivity": "Remesh"}):
            with self.subTest(**properties):
                result = adapt(to_polydata(points, cells), **properties)
                self.assertEqual(result.data.GetPoints().GetData().GetDataTypeSize(), 4)
                self.assertLess(energy(*result.mesh), 0.97 * energy(points, cells))
                self.assertFalse(downstream.crossings(*result.mesh).any())
                self.assertEqual(result.figure("Crossings"), 0)
                self.assertGreater(tetrahedra(*result.mesh), len(cells))

    def test_tetgen_fills_a_remeshed_cad_part(self):
        turn = np.arange(40) * np.pi / 20
        points = np.array([(np.cos(a), np.sin(a), z) for z in (0, 6) for a in turn])
        i, k = np.arange(40), np.arange(1, 39)
        j = (i + 1) % 40
        cells = np.vstack([np.c_[i, j, j + 40], np.c_[i, j + 40, i + 40],
                           np.c_[0 * k, k + 1, k], np.c_[0 * k, k, k + 1] + 40])
        mesh = adapt(to_polydata(points, cells), Connectivity="Remesh", Sizing="Element Count",
                     ElementCount=2000).mesh
        self.assertGreater(downstream.smallest_angles(*mesh).min(), 28)
        self.assertGreater(tetrahedra(*mesh), len(mesh[1]))

    def test_old_crossings_are_counted_and_do_not_spread(self):
        points, cells = thin_wall()
        points[cells[-1]] *= 1.01
        before = downstream.crossings(points.astype(float), cells)
        self.assertEqual(tetrahedra(points, cells), 0)
        result = adapt(to_polydata(points, cells))
        after = downstream.crossings(*result.mesh)
        self.assertEqual(result.figure("InitialCrossings"), before.sum())
        self.assertEqual(result.figure("Crossings"), after.sum())
        self.assertFalse((after & ~before).any())
        self.assertLess(energy(*result.mesh), 0.97 * energy(points, cells))

    def test_blocks_do_not_cross_each_other(self):
        points, cells = thin_wall()
        outer = cells.max(axis=1) < len(shapes.icosphere(3)[0])
        blocks = vtkMultiBlockDataSet()
        for index, chosen in enumerate((outer, ~outer)):
            used, own = np.unique(cells[chosen], return_inverse=True)
            blocks.SetBlock(index, to_polydata(points[used], own.reshape(-1, 3)))
        output = adapt(blocks).data
        moved = np.vstack([points_of(output.GetBlock(index)) for index in range(2)])
        self.assertLess(energy(moved, cells), 0.97 * energy(points, cells))
        self.assertFalse(downstream.crossings(moved, cells).any())


if __name__ == "__main__":
    harness.main()
