"""Command-line options for the filter, made from its own properties, so that the two agree."""

import argparse
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Callable

import paraview
from paraview import servermanager

from .datasets import array_names, blocks, output_of
from .messages import Failure

SWITCH = {"1": 1, "on": 1, "true": 1, "yes": 1, "0": 0, "off": 0, "false": 0, "no": 0}


def key(name: str) -> str:
    """What FinalTime, final-time and "final time" have in common."""
    return re.sub(r"[-_ ]", "", name).lower()


def dashed(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])| ", "-", name).lower()


def number(text: str) -> float:
    """Fractions such as 1/3 are numbers too."""
    try:
        return float(Fraction(text))
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number such as 0.25 or 1/3") from None


def one_of(choices: dict[str, int]) -> Callable[[str], int]:
    def chosen(text: str) -> int:
        for name, value in choices.items():
            if key(name) == key(text):
                return value
        raise argparse.ArgumentTypeError(f"'{text}' is not one of {', '.join(choices)}")

    return chosen


@dataclass
class Option:
    name: str  # As in pvpython.
    property: Any  # The server manager's.

    def flag(self) -> str:
        return "--" + dashed(self.name)

    def domain(self, kind: str) -> Any:
        return self.property.FindDomain(f"vtkSM{kind}Domain")

    def choices(self) -> dict[str, int]:
        entries = self.domain("Enumeration")
        return {dashed(entries.GetEntryText(k)): entries.GetEntryValue(k)
                for k in range(entries.GetNumberOfEntries() if entries else 0)}

    def condition(self) -> tuple["Option", list[int]] | None:
        """The choice, and its values, for which the panel shows this property."""
        hints = self.property.GetHints()
        rule = hints and hints.FindNestedElementByName("PropertyWidgetDecorator")
        if not rule or rule.GetAttribute("type") != "GenericDecorator":
            return None
        name = rule.GetAttribute("property")
        values = (rule.GetAttribute("values") or rule.GetAttribute("value")).split()
        return Option(name, self.property.GetParent().GetProperty(name)), list(map(int, values))

    def form(self) -> tuple[Callable[[str], Any], str, str]:
        """How to parse the value, its placeholder in the help, and a last sentence there."""
        if self.property.IsA("vtkSMInputProperty"):
            return Path, "FILE", ""
        if self.property.IsA("vtkSMProxyProperty"):
            return str, "SHAPE", 'For example "sphere center=0,0,1 radius=0.5".'
        if self.domain("ArrayList"):
            return str, "NAME", ""
        if self.property.IsA("vtkSMStringVectorProperty"):
            return str, "TEXT", ""
        default = self.property.GetElement(0)
        if choices := self.choices():
            usual = next(name for name, value in choices.items() if value == default)
            return one_of(choices), "CHOICE", f"One of {', '.join(choices)}. Default: {usual}."
        if self.domain("Boolean"):
            return one_of(SWITCH), "0|1", f"Default: {default}."
        if self.property.IsA("vtkSMIntVectorProperty"):
            return int, "COUNT", f"Default: {default}."
        return number, "NUMBER", f"Default: {default:.4g}."

    def add_to(self, group: Any) -> None:
        parse, placeholder, remark = self.form()
        text = " ".join(self.property.GetDocumentation().GetDescription().split())
        group.add_argument(self.flag(), dest=self.name, type=parse, metavar=placeholder,
                           help=f"{text} {remark}".replace("%", "%%"))


def options_of(proxy: Any) -> list[Option]:
    """The properties that the panel shows, in its order."""
    properties = servermanager.vtkSMOrderedPropertyIterator()
    properties.SetProxy(proxy)
    options = []
    while not properties.IsAtEnd():
        item = properties.GetProperty()
        hidden = item.GetPanelVisibility() == "never" or item.GetInformationOnly()
        if properties.GetKey() != "Input" and not hidden:
            options.append(Option(paraview.make_name_valid(item.GetXMLLabel()), item))
        properties.Next()
    return options


def filter_options() -> list[Option]:
    return options_of(servermanager.ProxyManager().GetPrototypeProxy("filters", "AdaptSurfaceMesh"))


def respelled(arguments: list[str], options: list[Option]) -> list[str]:
    """Takes --FinalTime for --final-time, and values that begin with a dash, as formulas do."""
    by_key = {key(option.name): option for option in options}
    result, rest = [], list(arguments)
    while rest and rest[0] != "--":
        word = rest.pop(0)
        name, equals, value = word.partition("=")
        if word.startswith("--") and (option := by_key.get(key(name))):
            if not equals and rest and not rest[0].startswith("--") \
                    and (not option.domain("Boolean") or rest[0].lower() in SWITCH):
                equals, value = "=", rest.pop(0)
            word = option.flag() + ((equals + value) or ("=1" if option.domain("Boolean") else ""))
        result.append(word)
    return result + rest


def check_effects(given: list[tuple[Option, Any]]) -> None:
    """An option that the filter would ignore is a mistake, which the user should hear of."""
    values = {option.name: value for option, value in given}
    for option, _ in given:
        if condition := option.condition():
            choice, useful = condition
            if values.get(choice.name, choice.property.GetElement(0)) not in useful:
                names = [name for name, value in choice.choices().items() if value in useful]
                raise Failure(f"{option.flag()} has no effect without "
                              f"{choice.flag()} {' or '.join(names)}")


def array_choice(option: Option, name: str, sources: list[Any]) -> list[str]:
    """Looks for the array among the points and the cells, whichever the property prefers first."""
    places = {"POINTS": "GetPointData", "CELLS": "GetCellData"}
    found = {where: {known for source in sources for block in blocks(output_of(source))
                     for known in array_names(getattr(block, getter)()) if known}
             for where, getter in places.items()}
    for where in ("CELLS", "POINTS") if option.name == "RegionArray" else places:
        if name in found[where]:
            return [where, name]
    known = ", ".join(sorted(found["POINTS"] | found["CELLS"])) or "none"
    raise Failure(f"{option.flag()}: the input has no array '{name}'; its arrays are: {known}")


def set_shape(proxy: Any, option: Option, text: str) -> None:
    """`text` is the shape's name, then its properties as name=numbers."""
    kind, *settings = text.split() or [""]
    shapes = {key(name): name for name in proxy.GetProperty(option.name).Available}
    if key(kind) not in shapes:
        raise Failure(f"{option.flag()}: '{kind}' is not one of {', '.join(shapes)}")
    setattr(proxy, option.name, shapes[key(kind)])
    shape = getattr(proxy, option.name)
    known = {key(item.name): item for item in options_of(shape.SMProxy)
             if item.property.IsA("vtkSMDoubleVectorProperty")}
    for setting in settings:
        name, _, values = setting.partition("=")
        if key(name) not in known:
            raise Failure(f"{option.flag()}: a {kind} has no '{name}'; it has {', '.join(known)}")
        item = known[key(name)]
        try:
            numbers = [number(value) for value in values.split(",")]
        except argparse.ArgumentTypeError as error:
            raise Failure(f"{option.flag()}: {error}") from None
        if len(numbers) != item.property.GetNumberOfElements():
            raise Failure(f"{option.flag()}: {name} takes "
                          f"{item.property.GetNumberOfElements()} numbers, joined by commas")
        setattr(shape, item.name, numbers)
