"""Takes the manual's pictures of ParaView's GUI, as docs/images/tutorial-NAME.png.

After ./run demo, and with xdotool and python3-pil:

    /usr/bin/python3 tests/docs/screenshots.py [NAME...]
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import ImageGrab

ROOT = Path(__file__).resolve().parents[2]
WIDTH, HEIGHT = 1400, 1300
CROP = (0, 140, WIDTH, HEIGHT - 30)  # Without the toolbars and the status bar.
DRAGS = [("150 542", "150 345"), ("295 700", "440 700")]  # They give the panel more room.
SCENES = {
    "uniform": "adapted = AdaptSurfaceMesh(Input=field)",
    "field": "adapted = AdaptSurfaceMesh(Input=field, Metric='Field Gradient', "
             "MetricArray=['POINTS', 'front'])\ncolour = ['POINTS', 'front']",
    "widget": "adapted = AdaptSurfaceMesh(Input=field, Metric='Implicit Function', Width=0.5)\n"
              "adapted.MetricFunction.Normal = [0, 0, 1]",
    "remesh": "adapted = AdaptSurfaceMesh(Input=field, Connectivity='Remesh', "
              "Sizing='Element Count', ElementCount=6000)",
    "frozen": "above = SelectionQuerySource(ElementType=1, QueryString='front > 0')\n"
              "cells = PointDatatoCellData(Input=field)\n"
              "marked = ExtractSelection(Input=cells, Selection=above, PreserveTopology=1)\n"
              "adapted = AdaptSurfaceMesh(Input=marked, Connectivity='Remesh', "
              "FrozenArray=['CELLS', 'vtkInsidedness'])\ncolour = ['CELLS', 'vtkInsidedness']",
}
SCRIPT = """from paraview.simple import *
sample = XMLPolyDataReader(FileName={sample!r}, registrationName='before.vtp')
field = Calculator(Input=sample, ResultArrayName='front',
                   Function='tanh(4*(coordsZ-0.8*sin(1.5*coordsY)))')
colour = None
{scene}
view = GetActiveViewOrCreate('RenderView')
shown = Show(adapted, view, Representation='Surface With Edges', Ambient=0.3)
if colour:
    ColorBy(shown, colour)
    GetColorTransferFunction(colour[1]).RGBPoints = [-1, 0.5, 0.65, 1, 0, 0.9, 0.9, 0.9,
                                                     1, 1, 0.6, 0.4]
else:
    shown.ColorArrayName = ['POINTS', '']
Render()
view.CameraPosition, view.CameraViewUp = [15, 7.8, 5.7], [0, 0, 1]
SetActiveSource(None)
SetActiveSource(adapted)
Render()
open({ready!r}, 'w').close()
"""


def xdotool(commands: str) -> None:
    subprocess.run(["xdotool", *commands.split()], check=True)
    time.sleep(2)


def take(name: str, folder: Path) -> None:
    script, ready = folder / f"{name}.py", folder / name
    script.write_text(SCRIPT.format(sample=str(ROOT / "build/demo/before.vtp"),
                                    scene=SCENES[name], ready=str(ready)))
    plugins = os.environ.get("PV_PLUGIN_PATH", str(ROOT / "build/lib/SurfaceMMPDE"))
    gui = subprocess.Popen(["paraview", "--no-mpi", "--dr", f"--script={script}"],
                           env={**os.environ, "PV_PLUGIN_PATH": plugins})
    try:
        deadline = time.monotonic() + 30
        while not ready.exists():
            if time.monotonic() > deadline:
                ImageGrab.grab().save(ROOT / "build" / "screenshot-failure.png")
                sys.exit(f"ParaView did not set up {name}: see build/screenshot-failure.png")
            time.sleep(0.5)
        xdotool("search --onlyvisible --name ^ParaView.5 "
                f"windowmove 0 0 windowsize {WIDTH} {HEIGHT}")
        # A warning opens this window over the view.
        subprocess.run(["xdotool", "search", "--name", "Output Messages", "windowunmap"])
        for start, end in DRAGS:
            xdotool(f"mousemove {start} mousedown 1 sleep 0.3 mousemove {end} sleep 0.3 mouseup 1")
        ImageGrab.grab(CROP).save(ROOT / "docs" / "images" / f"tutorial-{name}.png", optimize=True)
    finally:
        gui.kill()
        gui.wait()


def main() -> None:
    if "MMPDE_OWN_DISPLAY" not in os.environ:
        os.environ["MMPDE_OWN_DISPLAY"] = "1"
        os.execvp("xvfb-run", ["xvfb-run", "--auto-servernum",
                               f"--server-args=-screen 0 {WIDTH}x{HEIGHT}x24 -noreset",
                               sys.executable, *sys.argv])
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or SCENES:
            take(name, Path(folder))


if __name__ == "__main__":
    main()
