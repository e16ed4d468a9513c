"""Moves the vertices of a surface or curve along it, and writes the better mesh.

IN and OUT may be of any format that ParaView reads and writes; their extensions say which.
"""

import argparse
import sys
from pathlib import Path
from typing import Any, Callable

from paraview import simple

from cli.datasets import output_of, source_of
from cli.messages import Failure, run_command, say, vtk_errors, warn
from cli.options import (Option, array_choice, check_effects, filter_options, number, respelled,
                         set_shape)
from cli.reading import read
from cli.running import load_plugin, report, run_filter
from cli.writing import check_writable, write


def parse(options: list[Option]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run adapt", description=__doc__, allow_abbrev=False,
                                     usage="%(prog)s IN OUT [--property value ...]")
    parser.add_argument("input", metavar="IN", type=Path, help="The mesh to adapt.")
    parser.add_argument("output", metavar="OUT", type=Path,
                        help="Written completely or not at all. A .vtp file keeps every array.")
    parser.add_argument("--time", type=number, metavar="NUMBER",
                        help="The time step to read, of a file that has several.")
    parser.add_argument("--extract-surface", action="store_true",
                        help="Adapt the outer surface of a volume.")
    parser.add_argument("--accept-loss", action="store_true",
                        help="Only warn where ParaView's reader or writer drops or rounds data.")
    group = parser.add_argument_group("properties of the filter")
    for option in options:
        option.add_to(group)
    return parser.parse_args(respelled(sys.argv[1:], options))


def refuse_loss(loss: str) -> None:
    raise Failure(f"{loss}. To go on all the same, add --accept-loss")


def configure(proxy: Any, given: list[tuple[Option, Any]], load: Callable[[Path], Any]) -> None:
    sources = [proxy.Input]
    for option, value in given:
        if isinstance(value, Path):
            sources.append(load(value))
            setattr(proxy, option.name, sources[-1])
    for option, value in given:
        if option.domain("ArrayList"):
            setattr(proxy, option.name, array_choice(option, value, sources))
        elif option.domain("ProxyList"):
            set_shape(proxy, option, value)
        elif not isinstance(value, Path):
            setattr(proxy, option.name, value)


def main() -> None:
    load_plugin()
    options = filter_options()
    arguments = parse(options)
    values = vars(arguments)
    given = [(option, values[option.name]) for option in options if values[option.name] is not None]
    check_effects(given)
    on_loss = warn if arguments.accept_loss else refuse_loss

    def load(path: Path) -> Any:
        say(f"Reading {path}")
        source = source_of(read(path, on_loss, arguments.time if path == arguments.input else None))
        if arguments.extract_surface:
            source = simple.ExtractSurface(Input=source)
            source.UpdatePipeline()
        return source

    check_writable(arguments.output)
    source = load(arguments.input)
    with vtk_errors("cannot set up the filter"):
        proxy = simple.AdaptSurfaceMesh(Input=source)
        configure(proxy, given, load)
    try:
        seconds = run_filter(proxy)
    except Failure as failure:
        # The filter's advice is for ParaView's menus.
        raise Failure(str(failure).replace("Extract Surface", "--extract-surface")) from None
    write(output_of(proxy), arguments.output, on_loss)
    say(f"Wrote {arguments.output}")
    report(proxy, seconds)


if __name__ == "__main__":
    run_command(main)
