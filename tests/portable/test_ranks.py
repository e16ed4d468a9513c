"""On a mesh that is spread over processes, the portable plugin refuses, and only one says so."""

import unittest

from paraview import servermanager, simple

import harness
import ranks


class Ranks(unittest.TestCase):
    def test_it_names_the_compiled_plugin(self):
        module = servermanager.vtkProcessModule.GetProcessModule()
        self.assertEqual(module.GetNumberOfLocalPartitions(), 2)
        result = harness.update(simple.AdaptSurfaceMesh(Input=simple.Sphere()))
        self.assertEqual(result.data.GetNumberOfPoints(), 0)
        self.assertEqual("compiled plugin" in result.messages, module.GetPartitionId() == 0)


ranks.main()
