"""The engine's door in Python: its options by their pvpython names, and one run."""

from __future__ import annotations

import ctypes
import itertools
import math
import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Callable, Optional

from . import abi
from .blocks import Array, Block, Packer, c_list, decoded, encoded, unpack_arrays, unpack_block
from .functions import Function
from .library import library

# Told the fraction done. Returning False stops the run, which keeps the mesh reached so far.
Progress = Callable[[float], Optional[bool]]


@dataclass(frozen=True)
class Option:
    name: str  # As in pvpython, such as FinalTime.
    keyword: str  # Such as final_time.
    kind: str  # One of abi.OPTION_KINDS.
    words: tuple[str, ...]  # A menu's entries, in the order of their numbers.
    default: Any


@dataclass
class Outcome:
    blocks: list[Block]
    report: list[Array]
    history: list[Array]
    warnings: list[str]


@lru_cache(maxsize=None)
def option_table() -> dict[str, Option]:
    table = {}
    for found in itertools.takewhile(bool, map(library().mmpde_option_at, itertools.count())):
        option = found.contents
        name, kind = option.name.decode(), abi.OPTION_KINDS[option.kind]
        number = option.default_value
        default = dict(real=number, switch=bool(number), text="", texts=()).get(kind, int(number))
        table[name] = Option(name, re.sub("(?<=.)(?=[A-Z])", "_", name).lower(), kind,
                             tuple(map(decoded, option.words[:option.word_count])), default)
    return table


def _settings(values: Mapping[str, Any]) -> Iterator[abi.Setting]:
    for name, value in values.items():
        is_list = option_table()[name].kind == "texts" and not isinstance(value, str)
        for item in value if is_list else [value]:
            if isinstance(item, str):
                yield abi.Setting(encoded(name), encoded(item))
                continue
            try:
                number = float(item)
            except (TypeError, OverflowError):
                raise ValueError(f"{name} cannot be {item!r}. Give a number or a text.") from None
            yield abi.Setting(encoded(name), None, number)


class _Callbacks:
    """No exception can pass through the library, so the first one stops the run and is kept."""

    def __init__(self) -> None:
        self.failure: BaseException | None = None

    def _guarded(self, call: Callable[[Any], Any], after_failure: Any) -> Callable[[Any], Any]:
        # Python raises a pending Ctrl-C as soon as it enters a function, where nothing could catch
        # it. A generator is entered at its `yield`, which is inside the `try`.
        def listen() -> Generator[Any, Any, None]:
            try:
                argument = yield None
                while not self.failure:
                    argument = yield call(argument)
            except GeneratorExit:
                return
            except BaseException as error:
                self.failure = error
            while True:
                yield after_failure

        listener = listen()
        next(listener)
        return listener.send

    def progress(self, tell: Progress | None) -> Any:
        def goes_on(fraction: float) -> bool:
            answer = tell(fraction) if tell else None
            return answer is None or bool(answer)

        return abi.ProgressCallback(self._guarded(goes_on, False))

    def value(self, function: Callable[[float, float, float], float]) -> Any:
        return abi.ValueCallback(self._guarded(lambda at: float(function(*at[:3])), math.nan))


def _function_struct(function: Function, callbacks: _Callbacks) -> abi.Function:
    struct = abi.Function(function.shape, tuple(function.center), tuple(function.direction),
                          function.radius, tuple(function.size))
    if function.placement is not None:
        struct.placement = c_list(ctypes.c_double, function.placement)
    if function.value:
        struct.value = callbacks.value(function.value)
    return struct


def run(blocks: Sequence[Block], settings: Mapping[str, Any], reference: Sequence[Block] | None,
        function: Function | None, progress: Progress | None) -> Outcome:
    """Raises ValueError for what cannot be used. Other Python threads run meanwhile."""
    packer, callbacks, packed_settings = Packer(), _Callbacks(), list(_settings(settings))
    request = abi.Request(blocks=packer.blocks(blocks), block_count=len(blocks),
                          settings=c_list(abi.Setting, packed_settings),
                          setting_count=len(packed_settings), progress=callbacks.progress(progress))
    if reference is not None:
        request.reference, request.reference_block_count = packer.blocks(reference), len(reference)
    if function:
        request.function = _function_struct(function, callbacks)
    reply = library().mmpde_adapt(request)
    try:
        result = reply.contents
        if callbacks.failure:
            raise callbacks.failure
        if result.status:
            raise abi.ERRORS[result.status](result.error.decode(errors="replace"))
        return Outcome(list(map(unpack_block, result.blocks[:result.block_count])),
                       unpack_arrays(result.report, result.report_count),
                       unpack_arrays(result.history, result.history_count),
                       [text.decode(errors="replace")
                        for text in result.warnings[:result.warning_count]])
    finally:
        library().mmpde_free(reply)
