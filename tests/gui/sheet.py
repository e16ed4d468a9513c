"""The GUI tests' input: a square grid, even on its rim and distorted inside, with some arrays."""

import numpy as np
from paraview import simple

import harness
import measures

grid = simple.Triangulate(Input=simple.Plane(XResolution=10, YResolution=10))
points, cells = measures.from_polydata(simple.servermanager.Fetch(grid))
points += np.prod(0.25 - points[:, :2] ** 2, axis=1)[:, None] * [3, 2, 0]
data = measures.to_polydata(points, cells)
measures.with_array(data, "height", 1 + points[:, 1])
measures.with_array(data, "pins", (points[:, 0] < -0.4).astype(np.int32))
measures.with_array(data, "parts", np.arange(len(cells)) // 100 + 0.5, "Cell")  # No label.

# Thin dark lines on grey differ too little for the comparison to tell two meshes apart.
simple.LoadPalette("WhiteBackground")
settings = simple.servermanager.vtkSMSettings.GetInstance()
settings.AddCollectionFromString(
    '{"representations": {"GeometryRepresentation": {"LineWidth": 4}}}', 1000)
simple.Show(harness.source(data))
simple.GetActiveView().OrientationAxesVisibility = 0
simple.Render()
