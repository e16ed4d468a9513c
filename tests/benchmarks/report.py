"""Markdown for the benchmarks' results, and its place in the docs."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Iterable

MISSED = "**missed**"


def number(value: object) -> str:
    if isinstance(value, float):
        if not math.isfinite(value):
            return "none"
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:#.3g}".rstrip(".")
    return f"{value:,}" if isinstance(value, int) else str(value)


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> list[str]:
    """Ends with an empty line."""
    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(map(number, cells)) + " |"

    header = list(header)
    return [line(header), "|" + "---|" * len(header), *map(line, rows), ""]


def verdict(met: bool, text: str) -> str:
    return f"- {'met' if met else MISSED}: {text}"


def target(what: str, value: float, at_least: float | None = None,
           at_most: float | None = None) -> str:
    if at_least is not None:
        return verdict(value >= at_least, f"{what}: {number(value)} (at least {at_least:g})")
    return verdict(value <= at_most, f"{what}: {number(value)} (at most {at_most:g})")


def worst(what: str, values: dict[str, float], at_least: float | None = None,
          at_most: float | None = None) -> str:
    """A target that each of the named values must meet."""
    pick, word = (min, "lowest") if at_least is not None else (max, "highest")
    name = pick(values, key=values.__getitem__)
    return target(f"{what}, {word} on {name}", values[name], at_least, at_most)


def write_into_docs(docs: Path, section: str, text: str) -> bool:
    """Puts `text`, without its verdicts, between <!-- bench:SECTION --> and <!-- /bench -->.

    Returns whether any page has that mark.
    """
    text = re.sub(rf"^- (met|{re.escape(MISSED)}): .*\n?", "", text, flags=re.MULTILINE)
    text = re.sub(r"\n{3,}", "\n\n", text).strip()
    slot = re.compile(rf"(<!-- bench:{section} -->\n).*?(<!-- /bench -->)", re.DOTALL)
    pages = [page for page in docs.rglob("*.md") if slot.search(page.read_text())]
    for page in pages:
        page.write_text(slot.sub(lambda found: f"{found[1]}{text}\n\n{found[2]}", page.read_text()))
    return bool(pages)
