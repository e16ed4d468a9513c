"""Builds the wheels and the portable plugin for other platforms, into build/dist.

The toolchain is Zig's Clang, which comes from PyPI into a virtual environment in build-cross.
"""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import subprocess
import venv
from dataclasses import dataclass
from pathlib import Path

from portable import ROOT, write_zip

WORK, DIST = ROOT / "build-cross", ROOT / "build" / "dist"
PYTHON = WORK / "venv" / "bin" / "python"
REQUIREMENTS = ["ziglang==0.17.*", "scikit-build-core>=1.2", "cmeel-eigen>=3.4,<3.5"]
LICENSES = {"zig": "LICENSE", "llvm": "lib/libcxx/LICENSE.TXT", "musl": "lib/libc/musl/COPYRIGHT",
            "mingw-w64": "lib/libc/mingw/COPYING"}


@dataclass(frozen=True)
class Target:
    triple: str
    system: str  # CMake's name.
    wheel_tag: str
    runner: str | None  # What runs its programs on Debian for x86-64.


TARGETS = {
    "linux-x86_64": Target("x86_64-linux-gnu.2.17", "Linux", "manylinux2014_x86_64", "env"),
    "linux-aarch64": Target("aarch64-linux-gnu.2.17", "Linux", "manylinux2014_aarch64",
                            "qemu-aarch64;-L;/usr/aarch64-linux-gnu"),
    "windows-x86_64": Target("x86_64-windows-gnu", "Windows", "win_amd64", "wine"),
    "macos-x86_64": Target("x86_64-macos.11.0", "Darwin", "macosx_11_0_x86_64", None),
    "macos-aarch64": Target("aarch64-macos.11.0", "Darwin", "macosx_11_0_arm64", None),
}


def run(*command: str | Path) -> None:
    if subprocess.run(command).returncode:
        raise SystemExit(f"cross: failed: {shlex.join(map(str, command))}")


def install_toolchain() -> Path:
    """Returns Zig's folder."""
    if not PYTHON.exists():
        venv.create(WORK / "venv", with_pip=True)
    run(PYTHON, "-m", "pip", "install", "--quiet", *REQUIREMENTS)
    (zig,) = WORK.glob("venv/lib/*/site-packages/ziglang")
    (WORK / "licenses").mkdir(exist_ok=True)
    for name, file in LICENSES.items():
        shutil.copy2(zig / file, WORK / "licenses" / f"{name}.txt")
    return zig


def write_if_new(path: Path, text: str) -> Path:
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return path


def toolchain_file(name: str, zig: Path) -> Path:
    target, folder = TARGETS[name], WORK / "toolchains" / name
    settings = {"CMAKE_SYSTEM_NAME": target.system, "CMAKE_SYSTEM_PROCESSOR": name.split("-")[1],
                "CMAKE_CROSSCOMPILING_EMULATOR": target.runner or "",
                "CMAKE_LINK_DEPENDS_USE_LINKER": "OFF", "CMAKE_INSTALL_NAME_TOOL": "false",
                "MMPDE_LICENSES": str(WORK / "licenses"),
                "CMAKE_TRY_COMPILE_TARGET_TYPE": "STATIC_LIBRARY"}
    # Zig compiles its C++ runtime anew for each set of these flags, so CMake's trials get them too.
    flags = f"-target {target.triple} -O3 -g0 -s -fPIC"
    tools = {"C_COMPILER": f"cc {flags}", "CXX_COMPILER": f"c++ {flags}", "RC_COMPILER": "rc",
             "AR": "ar", "RANLIB": "ranlib"}
    for variable, words in tools.items():
        script = write_if_new(folder / f"zig-{words.split()[0]}",
                              f'#!/bin/sh\nexec {shlex.quote(str(zig / "zig"))} {words} "$@"\n')
        script.chmod(0o755)
        settings[f"CMAKE_{variable}"] = str(script)
    return write_if_new(folder / "toolchain.cmake",
                        "".join(f'set({key} "{value}")\n' for key, value in settings.items()))


def build_wheel(name: str, zig: Path) -> Path:
    tag = TARGETS[name].wheel_tag
    for old in DIST.glob(f"*-{tag}.whl"):
        old.unlink()
    settings = {"build-dir": WORK / name, "cmake.toolchain-file": toolchain_file(name, zig),
                "wheel.tags": f"py3-none-{tag}", "install.strip": "false"}
    run(PYTHON, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", DIST,
        *(f"--config-settings={key}={value}" for key, value in settings.items()), ROOT)
    (wheel,) = DIST.glob(f"*-{tag}.whl")
    return wheel


def package_in(wheel: Path, name: str) -> Path:
    folder = WORK / "unpacked" / name
    shutil.rmtree(folder, ignore_errors=True)
    shutil.unpack_archive(wheel, folder, "zip")
    return folder / "surface_mmpde"


def test(name: str) -> None:
    """The tests of the engine and of the C interface, on the objects that went into the wheel."""
    if not TARGETS[name].runner:
        print(f"{name} is only compiled: nothing here can run it")
        return
    os.environ.update(WINEPREFIX=str(WORK / "wine"), WINEDEBUG="-all",
                      WINEPATH=str(WORK / name / "surface_mmpde"))
    run("cmake", "-DBUILD_TESTING=ON", WORK / name)
    run("cmake", "--build", WORK / name)
    run("ctest", "--test-dir", WORK / name, "--output-on-failure", "--no-tests=error",
        "--parallel", os.environ["CMAKE_BUILD_PARALLEL_LEVEL"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run cross", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET",
                        help=f"some of {', '.join(TARGETS)}; all by default")
    parser.add_argument("--test", action="store_true", help="also run the tests, by Wine or qemu")
    arguments = parser.parse_args()
    names = arguments.targets or list(TARGETS)
    for name in set(names) - set(TARGETS):
        parser.error(f"there is no target {name}; choose from {', '.join(TARGETS)}")
    if arguments.test:
        run(ROOT / "tools" / "install-packages", "emulate")
    os.environ.setdefault("CMAKE_BUILD_PARALLEL_LEVEL", str(len(os.sched_getaffinity(0))))
    zig = install_toolchain()
    wheels = {name: build_wheel(name, zig) for name in names}
    version = wheels[names[0]].name.split("-")[1]
    portable = DIST / f"SurfaceMMPDE-{version}-portable.zip"
    write_zip(portable, {name: package_in(wheel, name) for name, wheel in wheels.items()})
    print(*wheels.values(), portable, sep="\n")
    for name in names if arguments.test else []:
        test(name)


if __name__ == "__main__":
    main()
