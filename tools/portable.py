"""Makes the portable plugin's zip from builds of the Python package."""

from __future__ import annotations

import argparse
import platform
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BINARIES = {".so", ".dll", ".dylib", ".pdb", ".pyc"}


def write_zip(path: Path, packages: Mapping[str, Path]) -> None:
    """`packages` gives the built folder surface_mmpde for each platform, such as linux-x86_64."""
    files = {"SurfaceMMPDE.py": ROOT / "plugin" / "SurfaceMMPDE.py"}
    for name, package in packages.items():
        for file in sorted(package.rglob("*")):
            if file.stem == "libsurface_mmpde" and file.suffix != ".pdb":
                files[f"surface_mmpde/lib/{name}/{file.name}"] = file
            elif file.is_file() and file.suffix not in BINARIES:
                files[f"surface_mmpde/{file.relative_to(package).as_posix()}"] = file
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, file in files.items():
            archive.write(file, name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("package", type=Path, help="the package as built for this machine")
    parser.add_argument("zip", type=Path)
    parser.add_argument("unpacked", type=Path, help="a folder that is replaced by its contents")
    arguments = parser.parse_args()
    system = platform.system().lower().replace("darwin", "macos")
    machine = platform.machine().lower().replace("arm64", "aarch64").replace("amd64", "x86_64")
    write_zip(arguments.zip, {f"{system}-{machine}": arguments.package})
    shutil.rmtree(arguments.unpacked, ignore_errors=True)
    shutil.unpack_archive(arguments.zip, arguments.unpacked)


if __name__ == "__main__":
    main()
