"""The main job, as a user's script does it, with a plugin that lies under the folder given."""

import sys
from pathlib import Path

from paraview import simple

adapted = simple.AdaptSurfaceMesh(
    Input=simple.Contour(Input=simple.Wavelet(), ContourBy="RTData", Isosurfaces=[200]))
simple.SaveData("adapted.vtp", adapted, DataMode="Binary")

fields = simple.servermanager.Fetch(simple.OpenDataFile("adapted.vtp")).GetFieldData()
before, after = (fields.GetArray(name).GetValue(0) for name in ("InitialQali", "Qali"))
print(f"worst alignment: {before:.1f} before, {after:.1f} after")
assert after < before / 2

loaded = {line.split(maxsplit=5)[5] for line in Path("/proc/self/maps").read_text().splitlines()
          if line.endswith(".so") and "MMPDE" in line}
assert loaded and all(path.startswith(sys.argv[1]) for path in loaded), loaded
