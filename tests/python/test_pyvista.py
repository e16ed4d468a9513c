"""PyVista's meshes. Debian has no PyVista, so only tests/install/check runs this."""

import subprocess
import sys
import unittest

import numpy as np
import pyvista
from numpy.testing import assert_allclose, assert_array_equal

from sheets import GATHER, sheet
from surface_mmpde import adapt

POINTS, CELLS = sheet()
EXPECTED = adapt(POINTS, CELLS, **GATHER).points


def mesh():
    return pyvista.PolyData.from_regular_faces(POINTS, CELLS)


class PyVista(unittest.TestCase):
    def test_a_mesh_comes_back_with_its_arrays(self):
        given = mesh()
        given["x"], given["left"] = POINTS[:, 0], POINTS[:, 0] < 0.5
        given["wave"], given["word"] = 1j * POINTS[:, 0], np.array(["a"] * len(POINTS))
        adapted = adapt(given, **GATHER)
        self.assertIsInstance(adapted, pyvista.PolyData)
        assert_array_equal(adapted.points, EXPECTED)
        assert_array_equal(adapted.regular_faces, CELLS)
        assert_allclose(adapted["wave"], 1j * EXPECTED[:, 0], atol=1e-12)
        self.assertEqual((adapted["left"].dtype, adapted["word"][0]), (bool, "a"))
        self.assertEqual(adapted.active_scalars_name, "x")
        self.assertEqual(adapted.field_data["Status"][0], "Converged")

    def test_grids_and_blocks(self):
        assert_array_equal(mesh().cast_to_unstructured_grid().mmpde.adapt(**GATHER).points,
                           EXPECTED)
        blocks = pyvista.MultiBlock({"sheet": mesh()}).mmpde.adapt(**GATHER)
        self.assertIsInstance(blocks, pyvista.MultiBlock)
        assert_array_equal(blocks["sheet"].points, EXPECTED)

    def test_blocks_keep_the_types_of_their_arrays(self):
        given = mesh()
        given["left"], given["wave"] = POINTS[:, 0] < 0.5, 1j * POINTS[:, 0]
        tree = pyvista.MultiBlock({"none": None, "inner": pyvista.MultiBlock({"sheet": given})})
        for adapted in (adapt(tree, **GATHER)["inner"]["sheet"],
                        adapt(pyvista.PartitionedDataSet([given]), **GATHER)[0]):
            self.assertEqual(adapted["left"].dtype, bool)
            assert_allclose(adapted["wave"], 1j * EXPECTED[:, 0], atol=1e-12)

    def test_the_accessor_needs_no_import(self):
        code = "import pyvista; print(pyvista.Sphere().mmpde.adapt().field_data['Status'][0])"
        self.assertEqual(subprocess.check_output([sys.executable, "-c", code]).strip(),
                         b"Converged")


if __name__ == "__main__":
    unittest.main()
