"""PLY's container: a header, then elements with properties, as text or binary."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import BinaryIO, Iterator, Union

import numpy as np

from . import native
from .failure import Failure
from .mesh import single_precision_damage
from .text import (Lines, bad_line, decoded, encoded, in_order, interleaved, is_whole, placeholders,
                   plain_text, spans, without_mark)

TYPES = {
    "char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4",
    "float": "f4", "double": "f8", "int8": "i1", "uint8": "u1", "int16": "i2", "uint16": "u2",
    "int32": "i4", "uint32": "u4", "int64": "i8", "uint64": "u8", "float32": "f4", "float64": "f8",
}
TYPE_NAMES = {code: name for name, code in list(TYPES.items())[:8]}
BYTE_ORDERS = {"binary_little_endian": "<", "binary_big_endian": ">", "ascii": ""}
# The header's first line end says which kind ends it: binary data may begin with another.
HEADER = re.compile(rb"(?s)\s*ply[ \t]*(\r\n|\r|\n).*?[\r\n][ \t]*end_header[ \t]*(?:\1|\r?\n|\Z)")


@dataclass
class Property:
    type: str
    length_type: str = ""  # Only lists have one.
    values: np.ndarray = field(default_factory=lambda: np.empty(0))  # One list after another.
    lengths: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))


@dataclass
class Element:
    name: str
    count: int
    properties: dict[str, Property] = field(default_factory=dict)

    def cut_short(self) -> Failure:
        return Failure(f"it is cut short: it ends before the last of its {self.count} "
                       f"'{self.name}' elements")


@dataclass
class Tables:
    order: str = ""  # Of bytes; none for text.
    comments: list[str] = field(default_factory=list)  # Each with its keyword.
    elements: dict[str, Element] = field(default_factory=dict)


def read_tables(content: bytes) -> Tables:
    content = without_mark(content)
    found = HEADER.match(content)
    if not found:
        raise Failure("it has no PLY header, from 'ply' to 'end_header'")
    header = plain_text(found[0])
    tables = parse_header(header)
    elements = [element for element in tables.elements.values() if element.properties]
    if tables.order:
        read_binary(content, found.end(), elements, tables.order)
    else:
        read_text(Lines(header + plain_text(content[found.end():]), start=len(header)), elements)
    return tables


def parse_header(header: bytes) -> Tables:
    tables, element = Tables(), None
    for line in re.finditer(rb"(?m)^[ \t]*\S.*", header):
        keyword, *words = [decoded(word) for word in line[0].split()] or [""]
        try:
            if keyword == "format":
                tables.order = BYTE_ORDERS[words[0]]
            elif keyword == "element":
                name, count = words
                if int(count) < 0 or name in tables.elements:
                    raise ValueError
                element = tables.elements[name] = Element(name, int(count))
            elif keyword == "property":
                *kinds, name = words[words[0] == "list":]
                if (not element or name in element.properties
                        or len(kinds) != 1 + (words[0] == "list")):
                    raise ValueError
                element.properties[name] = Property(TYPES[kinds[-1]],
                                                    TYPES[kinds[0]] if len(kinds) > 1 else "")
                if element.properties[name].length_type in ("f4", "f8", "i8", "u8"):
                    raise ValueError
            elif keyword in ("comment", "obj_info"):
                tables.comments.append(decoded(line[0].strip()))
        except (LookupError, ValueError):
            raise bad_line(header, line.start(), "is not understood") from None
    return tables


def read_text(lines: Lines, elements: list[Element]) -> None:
    start = 0
    for element in elements:
        if start + element.count > len(lines):
            raise element.cut_short()
        rows = np.arange(start, start + element.count)
        lines.require_numbers(rows)
        at, ends = lines.first[rows], lines.first[rows + 1]
        misfit = f"does not fit the header's '{element.name}' element"
        for item in element.properties.values():
            lines.require(rows, at < ends, misfit)
            values, at, owners = lines.numbers[at], at + 1, rows
            if item.length_type:
                lines.require(rows, is_whole(values, 0) & (values <= ends - at), misfit)
                item.lengths = values.astype(np.int64)
                values, at = lines.numbers[spans(at, item.lengths)], at + item.lengths
                owners = np.repeat(rows, item.lengths)
            if item.type[0] != "f":
                limits = np.iinfo(np.dtype(item.type).name)
                lines.require(owners, is_whole(values, limits.min, limits.max), misfit)
            item.values = values
        lines.require(rows, at == ends, misfit)
        narrow(element)
        start += element.count
    if start < len(lines):
        raise lines.failure(start, "is beyond the elements that the header declares")


def narrow(element: Element) -> None:
    """To the declared types, except map coordinates that are called float and have more digits."""
    axes = [element.properties[axis] for axis in "xyz" if axis in element.properties]
    if (len(axes) == 3 and not any(axis.length_type for axis in axes)
            and single_precision_damage(np.column_stack([axis.values for axis in axes]))):
        for axis in axes:
            axis.type = "f8"
    for item in element.properties.values():
        item.values = item.values.astype(item.type)


def read_binary(content: bytes, start: int, elements: list[Element], order: str) -> None:
    def values_at(places: np.ndarray, kind: str) -> np.ndarray:
        count = len(content) - int(kind[1]) + 1
        return np.ndarray(count, order + kind, content, strides=(1,))[places].astype(kind)

    for element in elements:
        sizes = [(int(item.length_type[1:] or 0), int(item.type[1]))
                 for item in element.properties.values()]
        if element.count * sum(length or value for length, value in sizes) > len(content) - start:
            raise element.cut_short()
        at, start = native.walk(content, start, sizes, order == ">", element.count)
        if start < 0:
            raise element.cut_short()
        for item, (length_size, size) in zip(element.properties.values(), sizes):
            if length_size:
                item.lengths = values_at(at, f"u{length_size}").astype(np.int64)
                item.values = values_at(spans(at + length_size, item.lengths, size), item.type)
                at = at + length_size + size * item.lengths
            else:
                item.values, at = values_at(at, item.type), at + size
    if content[start:].strip(b"\0\r\n "):
        raise Failure(f"it has {len(content) - start} bytes beyond the elements that its header "
                      "declares")


def storable(values: np.ndarray) -> np.ndarray:
    """In a type that every reader of PLY knows."""
    if values.dtype.str[1:] in TYPE_NAMES:
        return values
    return values.astype(np.int32 if values.dtype.kind != "f" and is_whole(values).all() else float)


@dataclass
class Lists:
    """A list for each row, to be written."""

    values: np.ndarray  # One list after another.
    lengths: np.ndarray

    def __len__(self) -> int:
        return len(self.lengths)


Column = Union[np.ndarray, Lists]  # An array of two dimensions has a list in each row.


def as_stored(column: Column) -> Column:
    if not isinstance(column, Lists):
        if column.ndim == 1:
            return storable(column)
        column = Lists(column.ravel(), np.full(len(column), column.shape[1]))
    is_short = column.lengths.max(initial=0) < 256
    return Lists(storable(column.values), column.lengths.astype(np.uint8 if is_short else np.int32))


def write_tables(file: BinaryIO, text: bool, comments: list[str],
                 elements: dict[str, dict[str, Column]]) -> None:
    header = [b"ply", b"format %b 1.0" % (b"ascii" if text else b"binary_little_endian")]
    # Some readers look for this word anywhere.
    header += [encoded(comment).replace(b"end_header", b"end header") for comment in comments]
    tables = [list(map(as_stored, properties.values())) for properties in elements.values()]
    for (element, properties), columns in zip(elements.items(), tables):
        header.append(b"element %b %d" % (encoded(element, " "), len(columns[0])))
        for name, column in zip(properties, columns):
            parts = [column.lengths, column.values] if isinstance(column, Lists) else [column]
            types = " ".join(TYPE_NAMES[part.dtype.str[1:]] for part in parts).encode()
            header.append(b"property %b%b %b" % (b"list " * (len(parts) - 1), types,
                                                 encoded(name, " ") or b"_"))
    file.write(b"\n".join([*header, b"end_header\n"]))
    for columns in tables:
        groups = list(even_groups(columns))
        if text:
            file.writelines(in_order([(rows, native.printed(f"{placeholders(*parts)}\n", *parts))
                                      for rows, parts in groups]))
        elif len(groups) == 1:
            file.write(records(groups[0][1]).tobytes())
        elif groups:
            file.write(interleaved([(rows, records(parts).tolist()) for rows, parts in groups]))


def even_groups(columns: list[Column]) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
    """Rows whose lists are equally long, and their numbers. The first column decides."""
    first = columns[0]
    lengths = first.lengths if isinstance(first, Lists) else np.zeros(len(first), np.uint8)
    for length in np.flatnonzero(np.bincount(lengths)):
        rows, parts = np.flatnonzero(lengths == length), []
        for column in columns:
            if isinstance(column, Lists):
                starts = np.cumsum(column.lengths, dtype=np.int64) - column.lengths
                places = starts[rows, None] + np.arange(column.lengths[rows[0]])
                parts += [column.lengths[rows], column.values[places]]
            else:
                parts.append(column[rows])
        yield rows, parts


def records(columns: list[np.ndarray]) -> np.ndarray:
    """The bytes of each row."""
    rows = np.empty(len(columns[0]), [(f"f{k}", column.dtype.newbyteorder("<"), column.shape[1:])
                                      for k, column in enumerate(columns)])
    for k, column in enumerate(columns):
        rows[f"f{k}"] = column
    return rows.view(f"V{rows.itemsize}")
