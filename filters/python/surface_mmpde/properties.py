"""What the panel's XML says of each property: its help, and when it has an effect."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

from .panel import XML


def key(name: str) -> str:
    """What FinalTime, final-time and "final time" have in common."""
    return re.sub(r"[-_ ]", "", name).lower()


@dataclass
class Property:
    name: str  # As in pvpython.
    element: ElementTree.Element

    @property
    def keyword(self) -> str:
        return re.sub("(?<=.)(?=[A-Z])", "_", self.name).lower()

    @property
    def help(self) -> str:
        return " ".join(self.element.findtext("Documentation", "").split())

    @property
    def entries(self) -> dict[int, str]:
        """Of a menu, by their numbers."""
        return {int(entry.attrib["value"]): entry.attrib["text"].lower()
                for entry in self.element.iterfind("EnumerationDomain/Entry")}

    @property
    def default(self) -> Any:
        """As adapt() takes it."""
        text = self.element.get("default_values", "")
        if self.element.tag == "DoubleVectorProperty":
            return float(text)
        if self.element.tag != "IntVectorProperty":
            return None
        if self.element.find("BooleanDomain") is not None:
            return bool(int(text))
        return self.entries[int(text)] if self.entries else int(text)

    def chosen(self, settings: Mapping[str, Any]) -> Any:
        """Its setting or default, as a number if it is a menu's entry."""
        value = settings.get(self.name, self.default)
        numbers = {key(word): number for number, word in self.entries.items()}
        return numbers.get(key(value), value) if isinstance(value, str) else value

    def needs(self, settings: Mapping[str, Any]) -> Iterator[tuple[Property, list[Any]]]:
        """Each choice that keeps this property from having an effect, and the values that don't."""
        for rule in self.element.iterfind(".//PropertyWidgetDecorator[@type='GenericDecorator']"):
            choice = panel_properties()[rule.attrib["property"]]
            values = set(map(int, (rule.get("values") or rule.attrib["value"]).split()))
            words = choice.entries
            useful = [number for number in list(words) or [0, 1]
                      if (number in values) != (rule.get("inverse") == "1")]
            if choice.chosen(settings) not in useful:
                yield choice, [words[number] if words else number for number in useful]


@lru_cache(maxsize=None)
def panel_properties() -> dict[str, Property]:
    return {name: Property(name, element)
            for element in ElementTree.parse(XML).iterfind(".//SourceProxy/*[@label][@command]")
            if element.get("panel_visibility") != "never" and not element.get("information_only")
            for name in [element.attrib["label"].replace(" ", "")]}


def options_help() -> str:
    """A part of a docstring, which lists each keyword."""
    parts = ["Options\n-------\n"]
    for item in panel_properties().values():
        default = f"{item.default:.4g}" if isinstance(item.default, float) else repr(item.default)
        menu = f" One of {', '.join(map(repr, item.entries.values()))}." if item.entries else ""
        parts.append(f"{item.keyword} = {default}\n"
                     f"{textwrap.indent(textwrap.fill(item.help + menu, 72), 4 * ' ')}\n")
    return "".join(parts)
