"""A million triangles through a wheel's adapt() and through the compiled filter, in turns.

    tools/pvpython tests/benchmarks/wheel_speed.py build/dist/*manylinux*x86_64.whl
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ROUNDS = 3

with tempfile.TemporaryDirectory() as folder:
    shutil.unpack_archive(sys.argv[1], folder, "zip")
    sys.path[:0] = [folder, str(ROOT / "tests" / "support"), str(ROOT / "data" / "paper")]
    import harness
    import shapes
    import surface_mmpde
    from measures import to_polydata

    points, cells = shapes.torus((1000, 500))
    data, compiled, wheel = to_polydata(points, cells), [], []
    for _ in range(ROUNDS):
        compiled.append(harness.adapt(data).seconds)
        start = time.perf_counter()
        surface_mmpde.adapt(points, cells)
        wheel.append(time.perf_counter() - start)
    print(f"{len(cells)} triangles, {surface_mmpde.vector_code()}, best of {ROUNDS}: "
          f"compiled filter {min(compiled):.2f} s, wheel {min(wheel):.2f} s, "
          f"ratio {min(wheel) / min(compiled):.2f}")
