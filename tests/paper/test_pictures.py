"""Three of the paper's figures against baselines, which their starting meshes must not match."""

import unittest

from paraview import simple

import harness
from examples import CURVATURE, CURVES, EXAMPLES, TIPS

BLACK, WHITE = [0, 0, 0], [1, 1, 1]


class Pictures(unittest.TestCase):
    def check(self, name, metric, towards, up, half_height):
        example = EXAMPLES[name]
        adapted = simple.AdaptSurfaceMesh(Input=harness.source(example.polydata()),
                                          **example.properties(metric))
        view = simple.CreateRenderView(ViewSize=[400, 400], OrientationAxesVisibility=0, UseFXAA=0,
                                       UseColorPaletteForBackground=0, Background=WHITE)
        self.addCleanup(simple.Delete, view)
        # The comparison forgives a pixel's shift, so thin lines would all look alike to it.
        simple.Show(adapted, view, ColorArrayName=[None, ""], Ambient=1, Diffuse=0, LineWidth=3,
                    PointSize=9, EdgeColor=BLACK, AmbientColor=BLACK if name in CURVES else WHITE,
                    Representation="Points" if name in CURVES else "Surface With Edges")
        simple.Render(view)
        middle = (example.points.min(axis=0) + example.points.max(axis=0)) / 2
        simple.SetProperties(view, CameraParallelProjection=1, CameraFocalPoint=list(middle),
                             CameraPosition=list(middle + towards), CameraViewUp=up,
                             CameraParallelScale=half_height)
        baseline = f"paper-{name}"
        self.assertLessEqual(harness.baseline_error(view, baseline), harness.IMAGE_THRESHOLD)
        adapted.FinalTime = 0
        self.assertGreater(harness.baseline_error(view, baseline, update_baseline=False),
                           10 * harness.IMAGE_THRESHOLD)

    def test_the_sine_curve_by_curvature(self):
        self.check("sine-curve", CURVATURE, [0, 0, 20], [0, 1, 0], 4.3)

    def test_the_sine_surface_by_curvature(self):
        self.check("sine-surface", CURVATURE, [0, 0, 20], [0, 1, 0], 0.8)

    def test_the_ellipsoid_with_the_tip_seeking_metric(self):
        self.check("ellipsoid-1280", TIPS, [5, 0, 20], [0, 0, 1], 1.15)


if __name__ == "__main__":
    harness.main()
