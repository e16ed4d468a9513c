"""Command-line options, made from the engine's own and the panel's help, so that all agree."""

from __future__ import annotations

import argparse
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence
from xml.etree import ElementTree

from ..engine import option_table
from ..job import IMPLIED_SIZINGS
from ..panel import XML
from .messages import Failure

DESCRIPTION = """Adapts the mesh of a surface or curve, and writes the better mesh. The extensions
of IN and OUT say which formats they have: STL, OBJ, PLY, OFF, Medit's .mesh and Gmsh's .msh; VTK's
formats where VTK is installed; and in ParaView's Python any that it knows."""
SWITCH = {"1": 1, "on": 1, "true": 1, "yes": 1, "0": 0, "off": 0, "false": 0, "no": 0}


def key(name: str) -> str:
    """What FinalTime, final-time and "final time" have in common."""
    return re.sub(r"[-_ ]", "", name).lower()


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


@dataclass
class Property:
    name: str  # As in pvpython.
    element: ElementTree.Element  # Of the panel's XML.

    @property
    def kind(self) -> str:
        if self.name in option_table():
            return option_table()[self.name].kind
        return "file" if self.element.tag == "InputProperty" else "shape"

    def conditions(self) -> Iterator[tuple[str, set[int]]]:
        """The panel shows this property if each of these choices has one of its values."""
        for rule in self.element.iterfind(".//PropertyWidgetDecorator[@type='GenericDecorator']"):
            values = rule.get("values") or rule.attrib["value"]
            yield rule.attrib["property"], set(map(int, values.split()))

    def form(self) -> tuple[Callable[[str], Any], str, str]:
        """How to parse the value, its placeholder in the help, and a last sentence there."""
        if self.kind == "file":
            return Path, "FILE", ""
        if self.kind == "shape":
            return str, "SHAPE", 'For example "sphere center=0,0,1 radius=0.5".'
        if self.kind == "texts":
            return str, "NAME", "Repeat the option, or join the names by commas."
        if self.kind == "text":
            return str, "NAME" if self.name.endswith("Array") else "TEXT", ""
        default = option_table()[self.name].default
        if self.kind == "menu":
            choices = choices_of(self.name)
            return (one_of(choices), "CHOICE",
                    f"One of {', '.join(choices)}. Default: {list(choices)[default]}.")
        if self.kind == "switch":
            return one_of(SWITCH), "0|1", f"Default: {default:d}."
        if self.kind == "integer":
            return count, "COUNT", f"Default: {default}."
        return number, "NUMBER", f"Default: {default:.4g}."

    def add_to(self, group: Any) -> None:
        parse, placeholder, remark = self.form()
        text = " ".join(self.element.findtext("Documentation", "").split())
        group.add_argument(flag(self.name), dest=self.name, type=parse, metavar=placeholder,
                           action="append" if self.kind == "texts" else "store",
                           help=f"{text} {remark}".replace("%", "%%"))


def panel_properties() -> list[Property]:
    return [Property(element.attrib["label"].replace(" ", ""), element)
            for element in ElementTree.parse(XML).iterfind(".//SourceProxy/*[@label][@command]")
            if element.get("panel_visibility") != "never" and not element.get("information_only")]


def respelled(arguments: Sequence[str], properties: list[Property]) -> list[str]:
    """Takes --FinalTime for --final-time, and values that begin with a dash, as formulas do."""
    by_key = {key(item.name): item for item in properties}
    result, rest = [], list(arguments)
    while rest and rest[0] != "--":
        word = rest.pop(0)
        name, equals, value = word.partition("=")
        if word.startswith("--") and (item := by_key.get(key(name))):
            if not equals and rest and not rest[0].startswith("--") \
                    and (item.kind != "switch" or rest[0].lower() in SWITCH):
                equals, value = "=", rest.pop(0)
            word = flag(item.name) + ((equals + value) or ("=1" if item.kind == "switch" else ""))
        result.append(word)
    return result + rest


def check_effects(given: list[Property], settings: dict[str, Any]) -> None:
    """An option that the filter would ignore is a mistake, which the user should hear of."""
    for item in given:
        for choice, useful in item.conditions():
            if settings.get(choice, option_table()[choice].default) not in useful:
                names = [name for name, value in choices_of(choice).items() if value in useful]
                raise Failure(f"{flag(item.name)} has no effect without "
                              f"{flag(choice)} {' or '.join(names)}")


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
    group, properties = parser.add_argument_group("properties of the filter"), panel_properties()
    for item in properties:
        item.add_to(group)
    arguments = parser.parse_args(respelled(words, properties))
    given = [item for item in properties if getattr(arguments, item.name) is not None]
    settings = {item.name: getattr(arguments, item.name) for item in given}
    imply_sizing(settings)
    check_effects(given, settings)
    return arguments, settings
