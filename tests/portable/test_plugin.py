"""What is the portable plugin's own: its menus, and states that pass between the two plugins."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from paraview import simple

import harness
from measures import to_polydata, with_array
from samples import square

PLUGINS = {"vtkPythonAlgorithm": harness.plugin_path(),
           "vtkAdaptSurfaceMesh": os.environ["COMPILED_PLUGIN"]}


class Plugin(unittest.TestCase):
    def test_array_menus(self):
        points, cells = square(4)
        data = with_array(to_polydata(points, cells), "zone", np.ones(len(cells), int), "Cell")
        for name, width in dict(scalar=1, vector=3, colour=4, tensor=9).items():
            with_array(data, name, np.ones((len(points), width)))
        proxy = simple.AdaptSurfaceMesh(Input=harness.source(data))
        for name, expected in dict(PinArray={"None", "scalar"}, RegionArray={"None", "zone"},
                                   FrozenArray={"None", "zone"},
                                   MetricArray={"None", "scalar", "vector", "tensor", "zone"}
                                   ).items():
            domain = proxy.SMProxy.GetProperty(name).FindDomain("vtkSMArrayListDomain")
            self.assertEqual(set(map(domain.GetString, range(domain.GetNumberOfStrings()))),
                             expected)

    def test_a_state_saved_with_one_opens_with_the_other(self):
        for order in list(PLUGINS), list(PLUGINS)[::-1]:
            with self.subTest(saved_with=order[0]), tempfile.TemporaryDirectory() as folder:
                for action, kind in zip(("save", "load"), order):
                    said = subprocess.check_output(
                        ["pvpython", "--no-mpi", "--dr", Path(__file__).with_name("exchange.py"),
                         action, folder], env={**os.environ, "SURFACE_MMPDE_PLUGIN": PLUGINS[kind]})
                    self.assertEqual(said.decode().split()[-1], kind)


harness.main()
