"""The moving mesh equation written plainly and integrated by RK45, as the paper does.

It is slow, and shares nothing with the engine: the yardstick for where vertices are at a time.
"""

import numpy as np
from scipy.integrate import solve_ivp

from measures import size_and_shape

UNIT_SIMPLEX = {1: np.eye(1), 2: np.array([[1, 0.5], [0, np.sqrt(3) / 2]]) * 2 / 3**0.25}


def evaluate(formula, points):
    """One of this folder's own formulas, whose syntax differs from Python's only in ^."""
    names = dict(zip("xyz", points.T), sin=np.sin, sqrt=np.sqrt, exp=np.exp)
    return eval(formula.replace("^", "**"), names)


def slope(formula, points):
    """The gradient, by a complex step."""
    return np.stack([evaluate(formula, points + 1e-30j * e).imag * 1e30 for e in np.eye(3)], axis=1)


def unit_normals(formula, points):
    gradient = slope(formula, points)
    return gradient / np.linalg.norm(gradient, axis=1)[:, None]


def energy_gradient(points, cells, metric, theta, p):
    """N dI/dx, for vertex tensors already scaled to give the mesh a total size of 1."""
    count, m = len(cells), cells.shape[1] - 1
    power = p * m / 2
    unit = UNIT_SIMPLEX[m] * count ** (-1 / m)
    rows = points[cells[:, 1:]] - points[cells[:, :1]]
    edges, mean = rows.transpose(0, 2, 1), metric[cells].mean(axis=1)
    inverse = np.linalg.inv(rows @ mean @ edges)
    trace = np.einsum("kij,ji->k", inverse, unit.T @ unit)
    r = np.linalg.det(unit) ** 2 * np.linalg.det(inverse)
    by_trace = theta * power * r**-0.5 * trace ** (power - 1)
    by_r = (-theta / 2 * r**-1.5 * trace**power
            + (p - 1) / 2 * (1 - 2 * theta) * m**power * r ** ((p - 3) / 2))
    by_gram = (-by_trace[:, None, None] * (inverse @ unit.T @ unit @ inverse)
               - (r * by_r)[:, None, None] * inverse)
    by_edge = 2 * (mean @ edges @ by_gram).transpose(0, 2, 1)
    local = np.concatenate([-by_edge.sum(axis=1, keepdims=True), by_edge], axis=1)
    weights = np.einsum("kab,kjab->kj", edges @ by_gram @ rows, metric[cells])
    basis = np.linalg.solve(rows @ edges, rows)
    local += np.einsum("kj,kja->ka", weights[:, 1:] - weights[:, :1], basis)[:, None] / (m + 1)
    return np.stack([np.bincount(cells.ravel(), local[..., axis].ravel(), len(points))
                     for axis in range(3)], axis=1)


def boundary_points(cells):
    if cells.shape[1] == 2:
        return np.flatnonzero(np.bincount(cells.ravel()) == 1)
    sides = np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2)
    edges, count = np.unique(np.sort(sides, axis=1), axis=0, return_counts=True)
    return np.unique(edges[count == 1])


def trajectory(example, weight, times, tau=0.01, theta=1 / 3, p=1.5):
    """Vertex positions at each time, for the metric `weight` I and a fixed boundary."""
    cells, m = example.cells, example.cells.shape[1] - 1
    sizes = size_and_shape(example.points, cells, evaluate(weight, example.points))[0]
    scale = sizes.sum() ** (-2 / m)
    held = np.r_[boundary_points(cells), example.pinned].astype(int)

    def velocity(_, flat):
        points = flat.reshape(-1, 3)
        w = scale * evaluate(weight, points)
        force = energy_gradient(points, cells, w[:, None, None] * np.eye(3), theta, p)
        normal = unit_normals(example.formula, points)
        force -= np.einsum("ia,ia->i", force, normal)[:, None] * normal
        force[held] = 0
        return (-force / (np.pi**2 * tau * w[:, None])).ravel()

    solution = solve_ivp(velocity, (0, times[-1]), example.points.ravel(), t_eval=times,
                         rtol=1e-6, atol=1e-8)
    return [column.reshape(-1, 3) for column in solution.y.T]
