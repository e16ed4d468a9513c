"""Multiblock and partitioned data."""

import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import vtk_to_numpy

import harness
from harness import adapt
from measures import normals, points_of, rms, to_polydata, with_array
from samples import GATHER, halves, joined, square, unstructured

LEFT, RIGHT = halves()
NAME = model.vtkCompositeDataSet.NAME()


def multiblock(**blocks):
    tree = model.vtkMultiBlockDataSet()
    for index, (name, block) in enumerate(blocks.items()):
        tree.SetBlock(index, block)
        tree.GetMetaData(index).Set(NAME, name)
    return tree


def values(block, name):
    return vtk_to_numpy(block.GetPointData().GetArray(name))


class Blocks(unittest.TestCase):
    def are_one_surface(self, left, right):
        """They come out as the same mesh does in one piece, with a region for each."""
        labels = np.repeat([0, 1], len(LEFT[1]))
        whole = with_array(to_polydata(*joined(LEFT, RIGHT)), "side", labels, "Cell")
        expected = adapt(whole, RegionArray=["CELLS", "side"], **GATHER).points
        assert_allclose(np.vstack([points_of(left), points_of(right)]), expected, atol=1e-12)
        border = points_of(left)[LEFT[0][:, 0] == 1]
        assert_array_equal(border, points_of(right)[RIGHT[0][:, 0] == 1])
        assert_allclose(border[:, 0], 1, atol=1e-12)
        self.assertGreater(rms(border - LEFT[0][LEFT[0][:, 0] == 1]), 0.01)

    def test_structure_names_and_empty_blocks_stay(self):
        grid = unstructured(RIGHT[0], [(model.VTK_TRIANGLE, cell) for cell in RIGHT[1]])
        walls = multiblock(gap=None, outlet=grid, nothing=model.vtkPolyData())
        result = adapt(multiblock(inlet=to_polydata(*LEFT), walls=walls, notes=model.vtkTable()),
                       **GATHER)
        self.assertEqual(result.messages, "")
        tree, inner = result.data, result.data.GetBlock(1)
        names = [node.GetMetaData(i).Get(NAME) for node in (tree, inner) for i in range(3)]
        self.assertEqual(names, ["inlet", "walls", "notes", "gap", "outlet", "nothing"])
        self.assertIsNone(inner.GetBlock(0))
        self.assertEqual(inner.GetBlock(2).GetNumberOfPoints(), 0)
        self.assertTrue(tree.GetBlock(2).IsA("vtkTable"))
        self.are_one_surface(tree.GetBlock(0), inner.GetBlock(1))
        self.assertLess(result.figure("Qeq"), result.figure("InitialQeq"))

    def test_partitions(self):
        data = model.vtkPartitionedDataSet()
        data.SetPartition(0, to_polydata(*LEFT)), data.SetPartition(1, to_polydata(*RIGHT))
        output = adapt(data, **GATHER).data
        self.are_one_surface(output.GetPartition(0), output.GetPartition(1))

    def test_a_collection_keeps_its_assembly(self):
        data, assembly = model.vtkPartitionedDataSetCollection(), model.vtkDataAssembly()
        for index, mesh in enumerate((LEFT, RIGHT)):
            data.SetPartition(index, 0, to_polydata(*mesh))
            data.GetMetaData(index).Set(NAME, f"side{index}")
            assembly.AddDataSetIndex(assembly.AddNode(f"node{index}"), index)
        data.SetDataAssembly(assembly)
        output = adapt(data, **GATHER).data
        self.are_one_surface(output.GetPartition(0, 0), output.GetPartition(1, 0))
        self.assertEqual(output.GetMetaData(1).Get(NAME), "side1")
        self.assertGreater(output.GetDataAssembly().FindFirstNodeWithName("node1"), 0)

    def test_each_block_keeps_its_own_arrays_and_types(self):
        left = with_array(to_polydata(*LEFT), "u", LEFT[0][:, 1].astype(np.float32))
        right = with_array(to_polydata(*RIGHT), "u", RIGHT[0][:, 1] + 5)
        tree = multiblock(left=left, right=with_array(right, "only", RIGHT[0][:, 0]))
        output = adapt(tree, **GATHER).data
        left, right = output.GetBlock(0), output.GetBlock(1)
        self.assertEqual([values(b, "u").dtype for b in (left, right)], [np.float32, np.float64])
        assert_allclose(values(left, "u"), points_of(left)[:, 1], atol=1e-6)
        assert_allclose(values(right, "u"), points_of(right)[:, 1] + 5, atol=1e-12)
        assert_allclose(values(right, "only"), points_of(right)[:, 0], atol=1e-12)
        self.assertFalse(left.GetPointData().HasArray("only"))

    def test_a_block_of_lines_rides_on_the_surface(self):
        lines = to_polydata(LEFT[0][[50, 51, 52]], np.array([[0, 1], [1, 2]]))
        output = adapt(multiblock(edge=lines, wall=to_polydata(*LEFT)), **GATHER).data
        assert_array_equal(points_of(output.GetBlock(0)), points_of(output.GetBlock(1))[50:53])
        self.assertEqual(output.GetBlock(0).GetNumberOfLines(), 2)

    def test_ghost_cells_follow_the_cells_that_they_copy(self):
        points, cells = square()
        own, data = np.arange(len(cells)) < len(cells) // 2, model.vtkPartitionedDataSet()
        for index, ghosts in enumerate((~own, own)):
            data.SetPartition(index, with_array(to_polydata(points, cells), "vtkGhostType",
                                                ghosts.astype(np.uint8), "Cell"))
        result = adapt(data, **GATHER)
        self.assertEqual(result.messages, "")
        first, second = (result.data.GetPartition(index) for index in range(2))
        self.assertGreater(rms(points_of(first) - points), 0.02)
        assert_array_equal(points_of(first), points_of(second))
        assert_array_equal(*(vtk_to_numpy(part.GetCellData().GetArray("Alignment"))
                             for part in (first, second)))

    def test_a_lone_piece_with_ghost_cells_stays_sound(self):
        points, cells = square()
        ghosts = (np.arange(len(cells)) >= len(cells) - 20).astype(np.uint8)
        result = adapt(with_array(to_polydata(points, cells), "vtkGhostType", ghosts, "Cell"),
                       **GATHER)
        self.assertGreater(normals(*result.mesh)[:, 2].min(), 0)
        self.assertLess(result.array("Cell", "Alignment").max(), 10)

    def test_errors_name_the_block(self):
        left = with_array(to_polydata(*LEFT), "w", np.ones(len(LEFT[0])))
        result = adapt(multiblock(inlet=left, outlet=to_polydata(*RIGHT)), Metric="Point Array",
                       MetricArray=["POINTS", "w"])
        self.assertRegex(result.messages, 'missing.* at point 0 of block "outlet"')
        self.assertEqual(result.data.GetNumberOfPoints(), 0)
        volume = unstructured(np.eye(4)[:, :3], [(model.VTK_TETRA, range(4))])
        self.assertRegex(adapt(multiblock(wall=left, fluid=volume)).messages,
                         'block "fluid".*Extract Surface.*Extract Block')


harness.main()
