"""Draws meshes and histories with Matplotlib."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from measures import normals
from shapes import Mesh

INK, ACCENT, PAPER = "#1c2333", "#c8401e", np.array([0.80, 0.88, 0.98])
TOWARDS = (1, -0.3, 0.75)  # From a surface to the eye; z is up.
LIGHT = np.array([-3, 2, 6]) / 7  # As the eye sees it: from the upper left.


def _curve(axes: Axes, points: np.ndarray, cells: np.ndarray) -> None:
    axes.add_collection(LineCollection(points[cells][..., :2], colors=INK, linewidths=0.8))
    axes.plot(*points[:, :2].T, "o", color=ACCENT, markersize=2.6, clip_on=False)


def _surface(axes: Axes, points: np.ndarray, cells: np.ndarray) -> None:
    """Far triangles are painted first."""
    right = np.cross((0, 0, 1), TOWARDS)
    frame = np.array([right, np.cross(TOWARDS, right), TOWARDS])
    seen = points @ (frame / np.linalg.norm(frame, axis=1)[:, None]).T
    cells = cells[np.argsort(seen[cells, 2].mean(axis=1))]
    normal = normals(seen, cells)
    light = 0.6 + 0.4 * np.abs(normal @ LIGHT) / np.linalg.norm(normal, axis=1)
    axes.add_collection(PolyCollection(seen[cells][..., :2], facecolors=np.outer(light, PAPER),
                                       edgecolors=INK, linewidths=0.3))


def draw_meshes(rows: list[dict[str, Mesh]], heights: list[float], path: Path) -> None:
    """A row of titled panels for each entry of `rows`. Heights are in inches."""
    figure = Figure(figsize=(11, sum(heights)), layout="constrained")
    for row, strip in zip(rows, figure.add_gridspec(len(rows), height_ratios=heights)):
        for (title, (points, cells)), place in zip(row.items(), strip.subgridspec(1, len(row))):
            axes = figure.add_subplot(place, aspect="equal")
            if cells.shape[1] == 2:
                _curve(axes, points, cells)
            else:
                _surface(axes, points, cells)
            axes.autoscale()
            axes.margins(0.02)
            axes.set_title(title, fontsize=10)
            axes.set_axis_off()
    _save(figure, path)


def draw_histories(histories: dict[str, dict[str, np.ndarray]], path: Path) -> None:
    """Energy above and the smallest size below, for each titled History table."""
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    columns = figure.subplots(2, len(histories), sharex="col").T
    for (title, history), column in zip(histories.items(), columns):
        for axes, name in zip(column, ("Energy", "MinSize")):
            axes.plot(history["Time"], history[name], ".-", color=ACCENT, linewidth=1, markersize=3)
            axes.set_xscale("symlog", linthresh=1e-10)
            axes.set(xlim=(0, 1), xticks=[0, 1e-9, 1e-6, 1e-3, 1])
            axes.tick_params(labelsize=8)
            axes.grid(alpha=0.3)
        column[0].set_title(title, fontsize=10)
        column[1].set_xlabel("Time")
    columns[0][0].set_ylabel("Energy")
    columns[0][1].set_ylabel("Smallest length or area")
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=110)
    few_colours = Image.open(path).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE)
    few_colours.save(path, optimize=True)
