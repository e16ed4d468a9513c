"""Finds and loads the engine's library."""

from __future__ import annotations

import ctypes
import platform
import sys
import sysconfig
from functools import lru_cache
from pathlib import Path

from . import abi

FILE_NAME = "libsurface_mmpde" + {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")


def platform_name() -> str:
    """Such as linux-x86_64: this process's kind, which under emulation is not the machine's."""
    machine = sysconfig.get_platform()[4:] if sys.platform == "win32" else platform.machine()
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    return f"{system}-{dict(amd64='x86_64', arm64='aarch64').get(machine, machine)}"


@lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    """A wheel has one library, and the portable plugin a folder for each platform."""
    package = Path(__file__).absolute().parent
    found = [*package.glob(f"lib/{platform_name()}/{FILE_NAME}"), *package.glob(FILE_NAME)]
    if not found:
        others = ", ".join(sorted(folder.name for folder in package.glob("lib/*"))) or "none"
        raise ImportError(f"{package} has no library for {platform_name()}; it has {others}. "
                          "See docs/internals/building.md for how to build one.")
    loaded = ctypes.CDLL(str(found[0]))
    if loaded.mmpde_abi_version() != abi.VERSION or not all(hasattr(loaded, name) for name in
                                                            abi.PROTOTYPES):
        raise ImportError(f"{found[0]} is from another release. Install the package again.")
    for name, (result, arguments) in abi.PROTOTYPES.items():
        function = getattr(loaded, name)
        function.restype, function.argtypes = result, arguments
    return loaded


def version() -> str:
    return str(library().mmpde_version().decode())


def vector_code() -> str:
    """The instructions chosen for this processor: sse2, avx2, avx512, neon or generic."""
    return str(library().mmpde_vector_code().decode())
