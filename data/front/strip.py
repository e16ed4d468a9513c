"""Draws docs/images/moving.png from the package's two examples.

    PYTHONPATH=build/lib/python3/dist-packages /usr/bin/python3 data/front/strip.py
"""

from __future__ import annotations

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "data" / "paper"), str(ROOT / "tests" / "support")]

import numpy as np  # noqa: E402
from surface_mmpde.examples import dumbbell, front  # noqa: E402

from drawing import TOWARDS, draw_meshes  # noqa: E402


def facing(towards: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The turn after which the drawing's eye looks from `towards`, with `right` to the right."""
    def frame(eye: np.ndarray, side: np.ndarray) -> np.ndarray:
        axes = np.array([side, np.cross(eye, side), eye])
        return axes / np.linalg.norm(axes, axis=1)[:, None]

    return frame(towards, right).T @ frame(np.array(TOWARDS), np.cross((0, 0, 1), TOWARDS))


def main() -> None:
    turn = facing(np.array([1, 0.8, 0.6]), np.array([-1, 0.8, 0.6]))
    fronts = {f"Front, t = {step * front.END / 150:.2f}": (points @ turn, cells)
              for step, (points, cells, _) in enumerate(front.frames(12, 150, True))
              if step % 50 == 0}
    frames, turn = list(dumbbell.frames()), facing(np.array([0, 1, 0]), np.array([1, 0, 0]))
    necks = {f"Dumbbell, t = {time:.4f}": (result.points @ turn, result.cells)
             for time, result in (frames[0], frames[len(frames) // 3], frames[-1])}
    draw_meshes([fronts, necks], [3, 1.8], ROOT / "docs" / "images" / "moving.png")


if __name__ == "__main__":
    main()
