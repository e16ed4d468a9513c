"""Small parts for the tests of Remesh, and measures of what it makes of them."""

import unittest
import warnings

import numpy as np

import downstream
from measures import diagonal
from surface_mmpde import adapt

TOLERANCE = 0.002


def patch(us, vs, place):
    """The image of a grid, whose coincident points are one."""
    points = np.array([place(u, v) for u in us for v in vs], float)
    count = len(vs)
    corner = np.arange(len(points)).reshape(-1, count)[:-1, :-1].reshape(-1, 1)
    return welded((points, np.vstack([corner + [0, count, count + 1], corner + [0, count + 1, 1]])))


def welded(*meshes):
    corners = np.vstack([points[cells] for points, cells in meshes]).reshape(-1, 3)
    _, first, cells = np.unique(corners.round(12) + 0.0, axis=0, return_index=True,
                                return_inverse=True)
    cells = cells.reshape(-1, 3)
    return corners[first], cells[(cells != np.roll(cells, 1, axis=1)).all(axis=1)]


def extruded(profile, pieces=1):
    """A line of (x, z), drawn along y from 0 to 1."""
    return patch(profile, np.linspace(0, 1, pieces + 1), lambda at, y: (at[0], y, at[1]))


def turned(profile, sides):
    """A line of (radius, z), turned about z."""
    return patch(profile, np.linspace(0, 2 * np.pi, sides + 1),
                 lambda at, turn: (at[0] * np.cos(turn), at[0] * np.sin(turn), at[1]))


def ledge(height):
    return extruded([(0, 0), (0.4, 0), (0.4, height), (1, height)])


def fin(height):
    """A rib that is as thick as it is high."""
    return extruded([(0, 0), (0.4, 0), (0.4, height), (0.4 + height, height), (0.4 + height, 0),
                     (1, 0)])


def wedge(height):
    """A ledge that runs out to nothing."""
    return patch([(0, 0), (0.4, 0), (0.4, 1), (1, 1)], [0, 1],
                 lambda at, y: (at[0], y, at[1] * height * y))


def cusp(height):
    """A ledge whose two creases touch in the middle, as a hole touches a side."""
    return patch([(0, 0), (0.4, 0), (0.4, 1), (1, 1)], np.linspace(-1, 1, 9),
                 lambda at, y: (at[0], y / 2, at[1] * height * y * y))


def washer(height):
    """A closed disc with a round ledge on top."""
    top = 0.4 + height
    return turned([(0, 0), (1, 0), (1, 0.4), (0.6, 0.4), (0.6, top), (0, top)], 24)


def sleeve(wall=0.008, rings=5, sides=48):
    """A closed tube of good triangles, but for its two rims."""
    heights = np.linspace(0, 0.12 * rings, rings + 1)
    outer = [(1 + 0.08 * np.cos(4 * z), z) for z in heights]
    return turned(outer + [(radius - wall, z) for radius, z in outer[::-1]] + outer[:1], sides)


def book(turns=(0, 1.9, 4.1)):
    """Bent sheets on one spine, whose vertices crowd towards its middle."""
    return welded(*[patch(np.linspace(-1, 1, 41) ** 3, np.linspace(0, 1, 4),
                          lambda x, r, turn=turn: (x, r * np.cos(turn) + 0.1 * x * x,
                                                   r * np.sin(turn)))
                    for turn in turns])


def edges_of(cells):
    """Each edge once, with the number of its triangles."""
    pairs = np.sort(np.c_[cells.ravel(), np.roll(cells, 1, axis=1).ravel()], axis=1)
    return np.unique(pairs, axis=0, return_counts=True)


def lengths(points, cells):
    return np.linalg.norm(np.diff(points[edges_of(cells)[0]], axis=1)[:, 0], axis=1)


def areas(points, cells):
    return np.linalg.norm(np.cross(*np.diff(points[cells], axis=1).swapaxes(0, 1)), axis=1) / 2


def smallest_angle(points, cells):
    return downstream.smallest_angles(points, cells).min()


def by_place(points, cells):
    return {frozenset(map(tuple, corners)) for corners in points[cells].tolist()}


def remesh(mesh, **options):
    """The result, with its `mesh` as a pair and what it warned of in `said`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = adapt(*mesh, **{"connectivity": "remesh", **options})
    return Outcome(result, " ".join(str(warning.message) for warning in caught))


class Outcome:
    def __init__(self, result, said):
        self.result, self.said, self.mesh = result, said, (result.points, result.cells)

    def __getattr__(self, name):
        return getattr(self.result, name)


class ShapeTest(unittest.TestCase):
    def assert_same_shape(self, mesh, result, tolerance=TOLERANCE):
        self.assertEqual(downstream.topology(*result.mesh), downstream.topology(*mesh))
        self.assertFalse(downstream.crossings(*result.mesh).any())
        error = result.report["ShapeError"]
        self.assertLessEqual(downstream.dense_distance(mesh, result.mesh), 1.0001 * error + 1e-9)
        self.assertLessEqual(error, tolerance)

    def assert_has_points(self, result, points):
        gaps = np.linalg.norm(result.points[:, None] - points, axis=2).min(axis=0)
        self.assertLess(gaps.max(), 1e-12 * diagonal(result.points))
