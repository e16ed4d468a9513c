"""Runs each measurement in a process of its own, and keeps its result for a resumed run."""

from __future__ import annotations

import hashlib
import json
import multiprocessing
import subprocess
import sys
import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Callable

from vtkmodules.vtkCommonDataModel import vtkDataSet

import surfaces

ROOT = Path(__file__).resolve().parents[2]


class OutOfTime(Exception):
    pass


class NothingChosen(Exception):
    pass


class Crashed(Exception):
    pass


class TimedOut(Exception):
    pass


def isolated(function: Callable[[], Any], timeout: float | None = None) -> Any:
    """Calls `function` in a forked process, so that a crash or a memory peak stays its own."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(function()))
    child.start()
    sender.close()
    try:
        if not receiver.poll(timeout):
            raise TimedOut(f"no answer in {timeout:g} s")
        return receiver.recv()
    except EOFError:
        child.join()
        raise Crashed(f"exit status {child.exitcode}") from None
    finally:
        child.kill()
        child.join()


def build(source: Path, folder: Path, target: str, *options: str) -> None:
    configure = ["cmake", "-S", source, "-B", folder, *options]
    for command in (configure, ["cmake", "--build", folder, "--target", target]):
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{done.stdout}{done.stderr}Could not build {target}.")


@dataclass
class Bench:
    plugin: Path
    folder: Path
    resume: bool = False
    deadline: float = float("inf")
    only: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    beside: Path | None = None
    measured: set[Path] = field(default_factory=set)

    @cached_property
    def version(self) -> str:
        """Changes with any of the plugin's libraries."""
        libraries = sorted(self.plugin.parent.glob("*.so"))
        return hashlib.sha1(b"".join(path.read_bytes() for path in libraries)).hexdigest()

    @cached_property
    def cgal_peer(self) -> Path:
        build(Path(__file__).with_name("peer"), self.folder / "peer", "cgal_peer")
        return self.folder / "peer" / "cgal_peer"

    @cached_property
    def peer_python(self) -> Path:
        """Of a virtual environment with the peers that come from PyPI."""
        folder, needs = self.folder / "peers", Path(__file__).with_name("peer") / "requirements.txt"
        python = folder / "bin" / "python"
        commands: list[list[str | Path]] = [
            [sys.executable, "-m", "venv", folder],
            [python, "-m", "pip", "install", "--quiet", "--only-binary", ":all:", "-r", needs]]
        for command in commands[python.exists():]:
            done = subprocess.run(command, capture_output=True, text=True)
            if done.returncode:
                raise SystemExit(f"{done.stdout}{done.stderr}Could not install Mmg and MeshLab.")
        return python

    def chosen(self, names: list[str]) -> list[str]:
        names = [name for name in names if not self.only or name in self.only]
        if not names:
            raise NothingChosen
        return names

    def surface(self, name: str) -> vtkDataSet:
        if name in surfaces.TORI:
            return surfaces.torus(name)
        return surfaces.cgal_meshes(self.folder / "meshes")[name]()

    def once(self, key: str, function: Callable[[], Any], ours: bool = True,
             timeout: float | None = None) -> Any:
        """The result of function(), as JSON. One that is `ours` lasts while the plugin does."""
        path = self.folder / "results" / f"{key.replace('/', '_')}.json"
        version = self.version if ours else ""
        if path.exists() and (self.resume or path in self.measured):
            kept = json.loads(path.read_text())
            if kept["version"] == version:
                return kept["result"]
        if time.monotonic() > self.deadline:
            raise OutOfTime
        text = json.dumps({"version": version, "result": isolated(function, timeout)})
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_text(text)
        path.with_suffix(".part").replace(path)
        self.measured.add(path)
        return json.loads(text)["result"]
