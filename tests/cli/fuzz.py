"""Fuzzes the readers and writers of the package's own formats. It needs PyPI's atheris.

Its arguments are libFuzzer's: a folder for the corpus, then limits such as -max_total_time=600.
An input's first byte chooses the format that it is read as, and its second the one written.
"""

import sys
import tempfile
from contextlib import redirect_stderr, suppress
from io import StringIO
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["surface_mmpde"]):
    from surface_mmpde.command.messages import Failure
    from surface_mmpde.command.reading import read
    from surface_mmpde.command.writing import write

from file_samples import TEXTS, binary_medit, binary_msh, binary_off, binary_ply, binary_stl
from test_round_trips import random_mesh

EXTENSIONS = list(TEXTS)
SOLUTION = b"MeshVersionFormatted 2 \nDimension 3\nSolAtVertices\n4\n1 1\n1\n2\n3\n4\nEnd\n"


def read_and_write(folder, content):
    """A Medit file's solution follows it, after a null."""
    if len(content) < 2:
        return
    source, target = (folder / f"{name}.{EXTENSIONS[byte % len(EXTENSIONS)]}"
                      for name, byte in zip(("in", "out"), content))
    content, solution = content[2:], folder / "in.sol"
    solution.unlink(missing_ok=True)
    if source.suffix == ".mesh" and content.startswith(b"Mesh") and b"\0" in content:
        content, rest = content.split(b"\0", 1)
        solution.write_bytes(rest)
    source.write_bytes(content)
    with suppress(Failure), redirect_stderr(StringIO()):
        mesh = read(source, lambda loss: None, extract_surface=True)
        assert mesh.sizes.sum() == len(mesh.corners)
        assert 0 <= mesh.corners.min() <= mesh.corners.max() < len(mesh.points)
        write(mesh, target, lambda loss: None)


def add_seeds(corpus, folder):
    samples = [("stl", binary_stl(attributes=[0x8001] * 4)), ("ply", binary_ply(">")),
               ("msh", binary_msh("<")), ("mesh", TEXTS["mesh"].encode() + b"\0" + SOLUTION),
               ("off", binary_off(">")), ("mesh", binary_medit("<", 2)),
               *((extension, text.encode()) for extension, text in TEXTS.items())]
    for extension in EXTENSIONS:
        for seed in 11, 14:
            write(random_mesh(extension, seed), folder / f"seed.{extension}", sys.exit)
            samples.append((extension, (folder / f"seed.{extension}").read_bytes()))
    corpus.mkdir(parents=True, exist_ok=True)
    for k, (extension, content) in enumerate(samples):
        (corpus / f"seed{k}").write_bytes(2 * bytes([EXTENSIONS.index(extension)]) + content)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if not Path(sys.argv[1]).is_file():
            add_seeds(Path(sys.argv[1]), Path(scratch))
        atheris.Setup(sys.argv, lambda content: read_and_write(Path(scratch), content))
        atheris.Fuzz()
