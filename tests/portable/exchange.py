"""exchange.py save|load FOLDER: a state in both forms, and the points that its filter gives."""

import runpy
import sys
from pathlib import Path

import numpy as np
from paraview import simple, smstate

import harness

harness.load_plugin()
action, folder = sys.argv[1], Path(sys.argv[2])
if action == "save":
    heights = simple.Elevation(Input=simple.Sphere(ThetaResolution=20, PhiResolution=20))
    adapted = simple.AdaptSurfaceMesh(
        registrationName="adapted", Input=heights, Metric="Implicit Function", Width=0.2, Theta=0.4,
        MetricFunction="Sphere", MetricArray=["POINTS", "Elevation"], ShapeTolerance=0.02)
    adapted.MetricFunction.Center = [0, 0.4, 0]
    np.save(folder / "points.npy", harness.update(adapted).points)
    simple.SaveState(str(folder / "state.pvsm"))
    (folder / "state.py").write_text(smstate.get_state())
else:
    for name, load in ("state.pvsm", simple.servermanager.LoadState), ("state.py", runpy.run_path):
        with harness.captured_messages() as window:
            load(str(folder / name))
        adapted = simple.FindSource("adapted")
        result = harness.update(adapted)
        assert window.GetOutput() + result.messages == "", window.GetOutput() + result.messages
        assert list(adapted.MetricArray) == ["POINTS", "Elevation"]
        assert np.abs(result.array("Point", "MeshDisplacement")).max() > 0.02
        np.testing.assert_array_equal(result.points, np.load(folder / "points.npy"))
        for source in reversed(list(simple.GetSources().values())):
            simple.Delete(source)
print(adapted.GetClientSideObject().GetClassName(), file=sys.__stdout__)
