"""Command-line options, made from the engine's own and the panel's help, so that all agree."""

from __future__ import annotations

import argparse
import re
from fractions import Fraction
from pathlib import Path
from typing import Any, Callable, Sequence

from ..engine import option_table
from ..job import IMPLIED_SIZINGS
from ..properties import Property, key, panel_properties
from .messages import Failure

DESCRIPTION = """Adapts the mesh of a surface or curve, and writes the better mesh. The extensions
of IN and OUT say which formats they have: STL, OBJ, PLY, OFF, Medit's .mesh and Gmsh's .msh, also
as .gz; those of VTK, meshio and trimesh where they are installed; and in ParaView's Python any that
it knows. With a .pvd as both IN and OUT, every time step is adapted."""
SWITCH = {"1": 1, "on": 1, "true": 1, "yes": 1, "0": 0, "off": 0, "false": 0, "no": 0}


def dashed(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])| ", "-", name).lower()


def flag(name: str) -> str:
    return "--" + dashed(name)


def number(text: str) -> float:
    """Fractions such as 1/3 are numbers too."""
    try:
        return float(Fraction(text if "/" in text else float(text)))
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number such as 0.25 or 1/3") from None


def count(text: str) -> int:
    if (value := number(text)) % 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number")
    return int(value)


def one_of(choices: dict[str, int]) -> Callable[[str], int]:
    def chosen(text: str) -> int:
        for name, value in choices.items():
            if key(name) == key(text):
                return value
        raise argparse.ArgumentTypeError(f"'{text}' is not one of {', '.join(choices)}")

    return chosen


def choices_of(name: str) -> dict[str, int]:
    return {dashed(word): value for value, word in enumerate(option_table()[name].words)}


def kind_of(item: Property) -> str:
    if item.name in option_table():
        return option_table()[item.name].kind
    return "file" if item.element.tag == "InputProperty" else "shape"


def form_of(item: Property) -> tuple[Callable[[str], Any], str, str]:
    """How to parse the value, its placeholder in the help, and a last sentence there."""
    kind = kind_of(item)
    if kind == "file":
        return Path, "FILE", ""
    if kind == "shape":
        return str, "SHAPE", 'For example "sphere center=0,0,1 radius=0.5".'
    if kind == "texts":
        return str, "NAME", "Repeat the option, or join the names by commas."
    if kind == "text":
        return str, "NAME" if item.name.endswith("Array") else "TEXT", ""
    default = option_table()[item.name].default
    if kind == "menu":
        choices = choices_of(item.name)
        return (one_of(choices), "CHOICE",
                f"One of {', '.join(choices)}. Default: {list(choices)[default]}.")
    if kind == "switch":
        return one_of(SWITCH), "0|1", f"Default: {default:d}."
    if kind == "integer":
        return count, "COUNT", f"Default: {default}."
    return number, "NUMBER", f"Default: {default:.4g}."


def add_option(item: Property, group: Any) -> None:
    parse, placeholder, remark = form_of(item)
    group.add_argument(flag(item.name), dest=item.name, type=parse, metavar=placeholder,
                       action="append" if kind_of(item) == "texts" else "store",
                       help=f"{item.help} {remark}".replace("%", "%%"))


def respelled(arguments: Sequence[str], properties: list[Property]) -> list[str]:
    """Takes --FinalTime for --final-time, and values that begin with a dash, as formulas do."""
    by_key = {key(item.name): item for item in properties}
    result, rest = [], list(arguments)
    while rest and rest[0] != "--":
        word = rest.pop(0)
        name, equals, value = word.partition("=")
        if word.startswith("--") and (item := by_key.get(key(name))):
            if not equals and rest and not rest[0].startswith("--") \
                    and (kind_of(item) != "switch" or rest[0].lower() in SWITCH):
                equals, value = "=", rest.pop(0)
            word = flag(item.name) + (equals + value or "=1" * (kind_of(item) == "switch"))
        result.append(word)
    return result + rest


def check_effects(given: list[Property], settings: dict[str, Any]) -> None:
    """An option that the filter would ignore is a mistake, which the user should hear of."""
    for item in given:
        for choice, useful in item.needs(settings):
            raise Failure(f"{flag(item.name)} has no effect without {flag(choice.name)} "
                          f"{' or '.join(dashed(str(word)) for word in useful)}")


def imply_sizing(settings: dict[str, Any]) -> None:
    targets = [name for name in IMPLIED_SIZINGS if name in settings]
    if len(targets) > 1:
        raise Failure(f"give {' or '.join(map(flag, targets))}, not both")
    for name in targets:
        settings.setdefault("Sizing", one_of(choices_of("Sizing"))(IMPLIED_SIZINGS[name]))


def remeshes(settings: dict[str, Any]) -> bool:
    return settings.get("Connectivity") == choices_of("Connectivity")["remesh"]


def parse(words: Sequence[str]) -> tuple[argparse.Namespace, dict[str, Any]]:
    """The command's own arguments, and the properties that are given, by their pvpython names."""
    parser = argparse.ArgumentParser(prog="surface-mmpde", description=DESCRIPTION,
                                     allow_abbrev=False,
                                     usage="%(prog)s IN OUT [--property value ...]")
    parser.add_argument("input", metavar="IN", type=Path, help="The mesh to adapt.")
    parser.add_argument("output", metavar="OUT", type=Path,
                        help="Written completely or not at all. A .vtp file keeps every array.")
    parser.add_argument("--time", type=number, metavar="NUMBER",
                        help="The time step to read, of a file that has several.")
    parser.add_argument("--extract-surface", action="store_true",
                        help="Adapt the outer surface of a volume.")
    parser.add_argument("--accept-loss", action="store_true",
                        help="Only warn where reading or writing drops or rounds data.")
    parser.add_argument("--plain", action="store_true",
                        help="Write only the input's own arrays, in the form that most tools read.")
    group = parser.add_argument_group("properties of the filter")
    properties = list(panel_properties().values())
    for item in properties:
        add_option(item, group)
    arguments = parser.parse_args(respelled(words, properties))
    given = [item for item in properties if getattr(arguments, item.name) is not None]
    settings = {item.name: getattr(arguments, item.name) for item in given}
    imply_sizing(settings)
    check_effects(given, settings)
    return arguments, settings
