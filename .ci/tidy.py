"""Runs clang-tidy on the C++ files given, with the flags of the build folders given.

Most of clang-tidy's time goes to the headers of Eigen and VTK, so the sources of each target are
read as one unit. The header filter in .clang-tidy reports the findings in each of them.
"""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Unit:
    target: str
    directory: str
    flags: list[str]
    sources: list[Path] = field(default_factory=list)


def units(builds: list[Path], sources: set[Path]) -> list[Unit]:
    found: dict[str, Unit] = {}
    left = set(sources)
    for build in builds:
        for entry in json.loads((build / "compile_commands.json").read_text()):
            source = Path(entry["file"]).resolve()
            if source in left:
                left.remove(source)
                # Clang cannot read GCC's precompiled headers.
                words = shlex.split(re.sub(r"-include \S*cmake_pch\S*", "", entry["command"]))
                output = words.index("-o")
                target = re.findall(r"([^/]+)\.dir/", words[output + 1])[0]
                flags = [word for word in words[1:output] if not word.startswith(("-W", "-O"))]
                unit = found.setdefault(target, Unit(target, entry["directory"], flags))
                unit.sources.append(source)
    if left:
        sys.exit(f"No target compiles {', '.join(sorted(map(str, left)))}")
    return sorted(found.values(), key=lambda unit: -len(unit.sources))


def passes(unit: Unit) -> bool:
    with tempfile.NamedTemporaryFile("w", suffix=".cxx") as file:
        file.writelines(f'#include "{source}"\n' for source in unit.sources)
        file.flush()
        done = subprocess.run(["clang-tidy", "--quiet", f"--config-file={Path.cwd()}/.clang-tidy",
                               file.name, "--", *unit.flags], cwd=unit.directory, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    findings = re.sub(r"(?m)^\d+ warnings? generated\.\n", "", done.stdout)
    print(f"clang-tidy: {unit.target}, {len(unit.sources)} files\n{findings}", end="", flush=True)
    return done.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-p", dest="builds", type=Path, action="append", required=True)
    parser.add_argument("sources", type=Path, nargs="+")
    arguments = parser.parse_args()
    work = units(arguments.builds, {source.resolve() for source in arguments.sources})
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        sys.exit(not all(list(pool.map(passes, work))))


if __name__ == "__main__":
    main()
