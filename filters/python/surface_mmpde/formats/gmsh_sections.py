"""The container of Gmsh's .msh: sections of numbers, as text or binary."""

from __future__ import annotations

import re
from typing import Iterator

import numpy as np

from .failure import Failure
from .text import Lines, bad_line, decoded, is_whole, plain_text, without_mark

FORMAT = re.compile(rb"\$MeshFormat\s+(\d+(?:\.\d+)?)[ \t]+([01])[ \t]+([48])[ \t]*(?:\r\n|\r|\n)")
OPENING = re.compile(rb"\s*(?:\$(\w+)[ \t\r]*\n)?")
ONES = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}


class Section:
    """Gives its numbers in order. The kinds are i for int, u for size_t, and f for double."""

    def __init__(self, file: File, name: str, start: int, end: int) -> None:
        self.file, self.name, self.at, self.end = file, name, start, end
        self.start = start
        self.lines: Lines | None = None  # Of the rest of a text, once its numbers are begun.
        self.taken = 0

    def content(self) -> bytes:
        return self.file.content[self.start:self.end]

    def cut_short(self) -> Failure:
        return Failure(f"it is cut short: its section ${self.name} holds less than it declares")

    def wrong(self, what: str) -> Failure:
        return Failure(f"its section ${self.name} has {what}")

    def line(self) -> str:
        """Counts and names are lines of text in binary files too."""
        while (end := self.file.content.find(b"\n", self.at, self.end + 1)) >= 0:
            line, self.at = self.file.content[self.at:end].strip(), end + 1
            if line:
                return decoded(line)
        raise self.cut_short()

    def count_line(self) -> int:
        line = self.line()
        if not re.fullmatch("[0-9]{1,18}", line):
            raise bad_line(self.file.content, self.at - 1, "is not a count")
        return int(line)

    def text(self) -> Lines:
        if self.lines is None:
            self.lines = Lines(self.file.content, start=self.at, end=self.end)
            self.lines.require_numbers(np.arange(len(self.lines)))
        return self.lines

    def type_of(self, kind: str) -> str:
        return self.file.order + {"i": "i4", "u": f"u{self.file.size_bytes}", "f": "f8"}[kind]

    def rows(self, count: int, *parts: tuple[str, int]) -> list[np.ndarray]:
        """`count` rows, each of which has so many numbers of each kind: a table for each part."""
        widths = [width for _, width in parts]
        if self.file.order:
            sizes = [np.dtype(self.type_of(kind)).itemsize * width for kind, width in parts]
            if count * sum(sizes) > self.end - self.at:
                raise self.cut_short()
            block = np.frombuffer(self.file.content, np.uint8, count * sum(sizes), self.at)
            self.at += len(block)
            tables = [np.ascontiguousarray(part).view(self.type_of(kind)) for (kind, _), part in
                      zip(parts, np.split(block.reshape(count, sum(sizes)), np.cumsum(sizes), 1))]
        else:
            if count * sum(widths) > len(self.text().numbers) - self.taken:
                raise self.cut_short()
            block = self.text().numbers[self.taken:self.taken + count * sum(widths)]
            self.taken += len(block)
            tables = np.split(block.reshape(count, sum(widths)), np.cumsum(widths), axis=1)
        return [table.astype(float) if kind == "f" else self.whole(table, kind)
                for (kind, _), table in zip(parts, tables)]

    def whole(self, values: np.ndarray, kind: str) -> np.ndarray:
        if not (is_whole(values, 0, 2**53) if kind == "u" else is_whole(values)).all():
            raise self.wrong("a count or a tag that is no whole number, or out of range")
        return values.astype(np.int64)

    def take(self, kind: str, count: int) -> list:
        return self.rows(count, (kind, 1))[0].ravel().tolist()

    def counted(self, kind: str) -> list:
        return self.take(kind, *self.take("u", 1))

    def finish(self) -> None:
        if (self.taken < len(self.lines.numbers) if self.lines is not None else
                self.file.content[self.at:self.end].strip()):
            raise self.wrong("more than it declares")


class File:
    def __init__(self, content: bytes) -> None:
        content = without_mark(content)
        found = FORMAT.search(content[:1 << 16].replace(b"\xc2\xa0", b"  "))
        if not found:
            raise Failure("it does not begin with $MeshFormat, as Gmsh's files of version 2 and 4 "
                          "do; Fluent's .msh is not read")
        if not re.fullmatch(rb"2(\.[012])?|4\.1", found[1]):
            raise Failure(f"version {decoded(found[1])} of the format is not read; have Gmsh save "
                          "it as 4.1 or 2.2")
        self.version, self.size_bytes = int(found[1][:1]), int(found[3])
        self.order = ""  # Of bytes; none for text.
        if found[2] == b"1":
            self.order = ONES.get(content[found.end():found.end() + 4], "")
            if not self.order:
                raise Failure("its binary data are damaged, as a transfer in text mode does")
        self.content = content if self.order else plain_text(content)

    def sections(self) -> Iterator[Section]:
        at = 0
        while (opening := OPENING.match(self.content, at)) and opening.end() < len(self.content):
            if not opening[1]:
                raise bad_line(self.content, opening.end(), "is outside any section")
            end = self.content.find(b"$End" + opening[1], opening.end())
            name = opening[1].decode()
            if end < 0:
                raise Failure(f"it is cut short: it has no $End{name}")
            yield Section(self, name, opening.end(), end)
            at = end + len(f"$End{name}")
