"""Curves as ParaView's filters give them: segments in any order, in space, with junctions."""

import unittest

import numpy as np
from paraview import simple

import harness
import measures
import shapes
from examples import EXAMPLES

TOLERANCE = 0.002
# The longest segment over the shortest. The input's own bends keep it from reaching 1.
EVEN = 1.05


def output(proxy):
    proxy.UpdatePipeline()
    return harness.output_of(proxy)


def oblique_slice(source):
    cut = simple.Slice(Input=source)
    cut.SliceType.Origin, cut.SliceType.Normal = [0.03, 0.02, 0.01], [1, 0.6, 0.3]
    return cut


def lengths(points, cells):
    return measures.size_and_shape(points, measures.welded(points, cells))[0]


class Curves(unittest.TestCase):
    def evened_out(self, data):
        before, result = measures.points_of(data), harness.adapt(data)
        after, cells = result.mesh
        self.assertEqual(result.messages, "")
        self.assertEqual(after.shape, before.shape)
        np.testing.assert_array_equal(after, after[measures.first_coincident(before)])
        self.assertEqual(measures.new_folds(before, after, measures.welded(before, cells)), 0)
        self.assertLessEqual(measures.shape_error(before, after, cells), TOLERANCE * 1.001)
        old, new = lengths(before, cells), lengths(after, cells)
        self.assertGreater(old.max() / old.min(), 2 * EVEN, "the input is even already")
        self.assertLess(new.max() / new.min(), EVEN)
        return result

    def test_a_slice_of_a_surface(self):
        sphere = simple.Sphere(ThetaResolution=48, PhiResolution=48)
        self.evened_out(output(oblique_slice(sphere)))

    def test_the_same_slice_joined_into_a_polyline(self):
        sphere = simple.Sphere(ThetaResolution=48, PhiResolution=48)
        polyline = output(simple.TriangleStrips(oblique_slice(sphere)))
        self.assertEqual(polyline.GetNumberOfLines(), 1)
        self.evened_out(polyline)

    def test_contour_lines_that_end_on_a_boundary(self):
        height = simple.Calculator(simple.Plane(XResolution=40, YResolution=40),
                                   Function="coordsY-0.2*sin(5*coordsX+1)")
        data = output(simple.Contour(height, ContourBy=["POINTS", "Result"], Isosurfaces=[0.013]))
        points, cells = measures.from_polydata(data)
        ends = np.flatnonzero(np.bincount(cells.ravel()) == 1)
        self.assertEqual(len(ends), 2)
        np.testing.assert_array_equal(self.evened_out(data).points[ends], points[ends])

    def test_the_order_and_direction_of_segments_do_not_matter(self):
        points, cells = shapes.curve(lambda t: (2 * np.cos(t), np.sin(t)), 200, True)
        random = np.random.default_rng(1)
        mixed = random.permuted(random.permutation(cells), axis=1)
        plain, shuffled = (self.evened_out(measures.to_polydata(points, segments))
                           for segments in (cells, mixed))
        np.testing.assert_array_equal(shuffled.mesh[1], mixed)
        self.assertLess(measures.rms(shuffled.points - plain.points),
                        0.01 * measures.rms(plain.points - points))

    def test_a_helix(self):
        points, cells = shapes.curve(lambda t: (np.cos(2 * t), np.sin(2 * t)), 300, False)
        points[:, 2] = 0.2 * np.unwrap(np.arctan2(points[:, 1], points[:, 0]))
        self.evened_out(measures.to_polydata(points, cells))

    def test_a_junction_is_held_and_its_branches_even_out(self):
        arm, segments = shapes.curve(lambda t: (t, 0 * t), 20, False)
        points = np.vstack([np.roll(arm, axis, axis=1) for axis in range(3)])
        cells = np.vstack([segments + k * len(arm) for k in range(3)])
        result = harness.adapt(measures.to_polydata(points, cells))
        np.testing.assert_array_equal(result.points[::len(arm)], np.zeros((3, 3)))
        np.testing.assert_allclose(lengths(*result.mesh), 2 * np.pi / 20, rtol=1e-3)

    def test_vertices_pass_through_the_lemniscates_crossing(self):
        example = EXAMPLES["lemniscate-60"]
        result = harness.adapt(example.polydata(), **{
            **example.properties("Formula"), "MetricFormula": "exp(x)"})
        crossed = (example.points[:, 0] < -0.1) & (result.points[:, 0] > 0.1)
        self.assertGreater(crossed.sum(), 5)
        self.assertEqual(measures.new_folds(example.points, *result.mesh), 0)
        self.assertLess(result.figure("Qeq"), 1.02)


if __name__ == "__main__":
    harness.main()
