"""Meshes and measures for the package's tests, from NumPy alone."""

import numpy as np

GATHER = dict(metric="formula", metric_formula="exp(3*x)")


def sheet(cells=12):
    """The unit square, with its inner points shaken."""
    count = cells + 1
    x, y = np.meshgrid(*[np.linspace(0, 1, count)] * 2)
    points = np.c_[x.ravel(), y.ravel(), np.zeros(count * count)]
    inner = (points[:, :2] % 1 > 0).all(axis=1)
    points[inner, :2] += np.random.default_rng(1).uniform(-0.2, 0.2, (inner.sum(), 2)) / cells
    corner = np.arange(count * count).reshape(count, count)[:-1, :-1].reshape(-1, 1)
    return points, np.vstack([corner + [0, 1, count + 1], corner + [0, count + 1, count]])


def hills(cells):
    points, triangles = sheet(cells)
    points[:, 2] = 0.1 * np.sin(6 * points[:, 0]) * np.cos(5 * points[:, 1])
    return points, triangles


def areas(points, triangles):
    """Signed, in the plane of x and y."""
    a, b = (points[triangles[:, k]] - points[triangles[:, 0]] for k in (1, 2))
    return (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
