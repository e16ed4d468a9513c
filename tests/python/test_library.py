"""What the library shows to its host, and the vector code that it chooses. For Linux."""

import os
import platform
import re
import subprocess
import sys
import unittest
from pathlib import Path

from surface_mmpde.library import library

FILE = library()._name
# Prints the vector code, and a digest of a run with each form of metric.
RUNS = """
import hashlib, sheets, surface_mmpde
digest = hashlib.sha256()
for options in {}, sheets.GATHER, dict(metric="curvature", anisotropic=True):
    digest.update(surface_mmpde.adapt(*sheets.hills(30), **options).points)
print(surface_mmpde.vector_code(), digest.hexdigest())
"""


def output_of(*command, **environment):
    return subprocess.run(command, env={**os.environ, **environment}, cwd=Path(__file__).parent,
                          check=True, stdout=subprocess.PIPE, text=True).stdout


class Library(unittest.TestCase):
    def test_it_exports_only_its_interface(self):
        names = output_of("nm", "--dynamic", "--defined-only", "--just-symbols", FILE).split()
        self.assertIn("mmpde_adapt", names)
        self.assertEqual([name for name in names if not name.startswith("mmpde_")], [])

    def test_it_needs_only_the_c_library(self):
        needed = re.findall(r"NEEDED +(\S+)", output_of("objdump", "--private-headers", FILE))
        self.assertIn("libc.so.6", needed)
        self.assertEqual([name for name in needed
                          if not re.match(r"lib(c|m|dl|pthread)\.|ld-linux", name)], [])

    @unittest.skipUnless(platform.machine() == "x86_64", "other processors have one vector code")
    def test_the_widest_vector_code_is_chosen_and_all_give_the_same_bits(self):
        flags = Path("/proc/cpuinfo").read_text().split()
        codes = [code for code, flag in dict(sse2="sse2", avx2="avx2", avx512="avx512f").items()
                 if flag in flags]
        chosen, digest = output_of(sys.executable, "-c", RUNS, MMPDE_VECTOR_CODE="").split()
        self.assertEqual(chosen, codes[-1])
        for code in codes[:-1]:
            said = output_of(sys.executable, "-c", RUNS, MMPDE_VECTOR_CODE=code).split()
            self.assertEqual(said, [code, digest])

    @unittest.skipUnless(platform.machine() == "x86_64", "other processors have one vector code")
    def test_the_wide_code_was_compiled(self):
        code = output_of("objdump", "--disassemble", "--no-show-raw-insn", FILE)
        for register in "ymm", "zmm":
            self.assertGreater(len(re.findall(rf"vmulps .*%{register}", code)), 100, register)


if __name__ == "__main__":
    unittest.main()
