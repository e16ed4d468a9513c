"""Runs the benchmarks and prints their results as Markdown, with a line for each target."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
UNFINISHED = 3

# Name: module, function, what it measures.
SECTIONS = {
    "machine": ("speed", "machine", "the hardware"),
    "speed": ("speed", "against_cgal", "time and energy beside CGAL's relaxation"),
    "beside": ("speed", "beside", "time and energy beside the build that --beside names"),
    "energy": ("speed", "to_peers_energy", "the time to reach CGAL's energy"),
    "scaling": ("growth", "fixed", "time and memory against size"),
    "remesh": ("remeshing", "section", "Remesh beside Mmg, MeshLab and CGAL"),
    "remesh-speed": ("remeshing", "speed", "Remesh's time beside Mmg's, on one thread and on two"),
    "remesh-scaling": ("growth", "remeshed", "time and memory of Remesh against size"),
    "moving": ("moving", "steps", "a step of a MovingMesh against a whole adapt(), and a long run"),
    "front": ("moving", "front", "error against time for the example of a moving front"),
    "threads": ("speed", "threads", "two threads against one"),
    "tensor": ("speed", "tensor", "a tensor metric against the uniform one"),
    "quads": ("polygons", "section", "quads that are kept against the same cut into triangles"),
    "profile": ("kernels", "profile", "where the engine's time goes"),
    "kernels": ("kernels", "kernels", "the inner loops against the machine's limits"),
    "paper": ("paper", "section", "the paper's examples: figures and times"),
    "peers": ("sweep", "peers", "mesh quality beside CGAL's and Mmg's"),
    "sweep": ("sweep", "sweep", "default settings on every surface at hand"),
    "parallel": ("parallel", "section", "MPI ranks against one process"),
    "parallel-remesh": ("parallel", "remeshed", "the same for Remesh"),
    "files": ("files", "section", "reading and writing each format, beside adapting"),
    "ten-million": ("growth", "ten_million", "ten million triangles; runs only when named"),
}
ON_REQUEST = ["beside", "ten-million"]
# The word "targets" stands for these.
TARGETS = ["machine", "remesh-speed", "speed", "threads", "remesh-scaling", "scaling"]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="./run bench", description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="sections:\n" + "".join(f"  {name:14} {about[2]}\n"
                                       for name, about in SECTIONS.items())
        + f"  {'targets':14} {', '.join(TARGETS)}\n"
        f"\nThe exit status is 1 if a target was missed, and {UNFINISHED} if --stop-after ended "
        "the run.")
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--only", nargs="+", default=[], metavar="MESH", help="just these meshes")
    parser.add_argument("--files", nargs="+", default=[], type=Path, metavar="FILE",
                        help="surfaces of your own for the sweep")
    parser.add_argument("--beside", type=Path, metavar="PLUGIN",
                        help="another build's SurfaceMMPDE.so; adds the section beside")
    parser.add_argument("--resume", action="store_true",
                        help="keep the peers' earlier results, and those of this very plugin")
    parser.add_argument("--stop-after", type=float, default=float("inf"), metavar="SECONDS",
                        help="start no measurement after this long; go on with --resume")
    parser.add_argument("--write-docs", action="store_true",
                        help="put the tables into docs/internals/performance.md")
    arguments = parser.parse_args()
    arguments.sections = [name for word in arguments.sections
                          for name in (TARGETS if word == "targets" else [word])]
    for name in set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section '{name}'; choose from {', '.join(SECTIONS)}")
    for path in filter(None, [*arguments.files, arguments.beside]):
        if not path.is_file():
            parser.error(f"there is no file {path}")
    if arguments.write_docs and (arguments.only or arguments.files):
        parser.error("the docs hold the standard meshes: leave out --only and --files")
    if "SURFACE_MMPDE_PLUGIN" not in os.environ:
        parser.error("SURFACE_MMPDE_PLUGIN must name the built plugin; ./run bench sets it")
    if "beside" in arguments.sections and not arguments.beside:
        parser.error("the section beside needs --beside PLUGIN")
    chosen = arguments.sections or [name for name in SECTIONS if name not in ON_REQUEST]
    arguments.sections = list(dict.fromkeys(chosen + (["beside"] if arguments.beside else [])))
    return arguments


def main() -> int:
    arguments = parse_arguments()
    sys.path += [str(ROOT / "tests" / "support"), str(ROOT / "data" / "paper")]
    import report
    from workbench import Bench, NothingChosen, OutOfTime

    bench = Bench(Path(os.environ["SURFACE_MMPDE_PLUGIN"]).resolve(), ROOT / "build" / "benchmarks",
                  arguments.resume, time.monotonic() + arguments.stop_after, arguments.only,
                  arguments.files, arguments.beside and arguments.beside.resolve())
    missed = False
    for name in arguments.sections:
        module, function, about = SECTIONS[name]
        print(f"## {name}: {about}\n", flush=True)
        try:
            text = "\n".join(getattr(importlib.import_module(module), function)(bench)).strip()
        except NothingChosen:
            print("This section has none of the meshes that --only names.\n")
            continue
        except OutOfTime:
            print("Stopped. Run the same command with --resume to go on.")
            return UNFINISHED
        print(text, end="\n\n", flush=True)
        missed |= report.MISSED in text
        if arguments.write_docs and not report.write_into_docs(ROOT / "docs", name, text):
            print(f"No page has the mark <!-- bench:{name} -->.\n")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
