"""Runs another program on a mesh. Each has a clock of its own, which leaves out the files."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path
from typing import Callable

import numpy as np

import surfaces
from workbench import Bench

Mesh = tuple[np.ndarray, np.ndarray]
Peer = Callable[[Mesh], tuple[float, Mesh]]
PATIENCE = 600


class Refused(Exception):
    """The peer cannot take the mesh, or fails on it."""


def _seconds(*command: str | Path) -> float:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    except subprocess.TimeoutExpired as error:
        raise Refused(str(error)) from None
    if done.returncode:
        raise Refused(done.stderr.strip())
    return float(done.stdout.split()[-1])


def cgal(bench: Bench, method: str) -> Peer:
    """`method` is one of those in peer/CgalPeer.cxx."""
    program = bench.cgal_peer

    def run(mesh: Mesh) -> tuple[float, Mesh]:
        with tempfile.TemporaryDirectory() as folder:
            source, result = Path(folder, "in.off"), Path(folder, "out.off")
            surfaces.write_off(source, *mesh)
            seconds = _seconds(program, method, source, result)
            points, cells = surfaces.read_off(result)
            return seconds, (points, np.array(cells))

    return run


def from_pypi(bench: Bench, method: str) -> Peer:
    """`method` is mmg, mmg-fixed or meshlab."""
    python, script = bench.peer_python, Path(__file__).with_name("peer") / "python_peers.py"

    def run(mesh: Mesh) -> tuple[float, Mesh]:
        with tempfile.TemporaryDirectory() as folder:
            source, result = Path(folder, "in.npz"), Path(folder, "out.npz")
            np.savez(source, points=mesh[0].astype(float), cells=mesh[1])
            seconds = _seconds(python, "-I", script, method, source, result)
            made = np.load(result)
            return seconds, (made["points"], made["cells"].astype(int))

    return run
