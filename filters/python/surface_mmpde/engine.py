"""The engine's public API in Python: its options by their pvpython names, and its runs."""

from __future__ import annotations

import ctypes
import itertools
import math
import re
import weakref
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
            answer = None
            while True:
                try:
                    while True:
                        argument = yield answer
                        answer = after_failure if self.failure else call(argument)
                except GeneratorExit:
                    return
                except BaseException as error:
                    self.failure, answer = self.failure or error, after_failure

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


def _outcome(reply: Any, callbacks: _Callbacks) -> Outcome:
    try:
        result, failure, callbacks.failure = reply.contents, callbacks.failure, None
        if failure:
            raise failure
        if result.status:
            raise abi.ERRORS[result.status](result.error.decode(errors="replace"))
        return Outcome(list(map(unpack_block, result.blocks[:result.block_count])),
                       unpack_arrays(result.report, result.report_count),
                       unpack_arrays(result.history, result.history_count),
                       [text.decode(errors="replace")
                        for text in result.warnings[:result.warning_count]])
    finally:
        library().mmpde_free(reply)


class Request:
    """The struct, and all that it points to."""

    def __init__(self, blocks: Sequence[Block], settings: Mapping[str, Any],
                 reference: Sequence[Block] | None, function: Function | None,
                 progress: Progress | None) -> None:
        self._packer, self.callbacks, packed = Packer(), _Callbacks(), list(_settings(settings))
        self.struct = abi.Request(blocks=self._packer.blocks(blocks), block_count=len(blocks),
                                  settings=c_list(abi.Setting, packed), setting_count=len(packed),
                                  progress=self.callbacks.progress(progress))
        if reference is not None:
            self.struct.reference = self._packer.blocks(reference)
            self.struct.reference_block_count = len(reference)
        self.function = _function_struct(function, self.callbacks) if function else abi.Function()
        self.struct.function = self.function

    def run(self) -> Outcome:
        return _outcome(library().mmpde_adapt(self.struct), self.callbacks)


def run(blocks: Sequence[Block], settings: Mapping[str, Any], reference: Sequence[Block] | None,
        function: Function | None, progress: Progress | None) -> Outcome:
    """Raises ValueError for what cannot be used. Other Python threads run meanwhile."""
    return Request(blocks, settings, reference, function, progress).run()


def _owned(owner: object, address: int | None, free: Callable[[int], None]) -> int:
    if not address:
        raise MemoryError("Out of memory.")
    # At exit, another thread may still be using it.
    weakref.finalize(owner, free, address).atexit = False
    return address


class Mesh:
    """One state of an mmpde_mesh. A step leaves it as it is, and gives the next."""

    def __init__(self, address: int | None, callbacks: _Callbacks, function: abi.Function) -> None:
        self._address = _owned(self, address, library().mmpde_mesh_free)
        self._callbacks, self._function = callbacks, function

    @staticmethod
    def of(request: Request) -> Mesh:
        address = ctypes.c_void_p()
        _outcome(library().mmpde_mesh_create(request.struct, address), request.callbacks)
        return Mesh(address.value, request.callbacks, request.function)

    def step(self, dt: float | None, blocks: Sequence[Block],
             progress: Progress | None) -> tuple[Mesh, Outcome]:
        """A block without points leaves the mesh's where they are."""
        packer = Packer()
        packed = packer.blocks(blocks)
        for struct, block in zip(packed, blocks):
            if not len(block.points):
                struct.points = abi.Array()
        step = abi.Step(None if dt is None else ctypes.pointer(ctypes.c_double(dt)), packed,
                        len(blocks), self._callbacks.progress(progress))
        mesh = Mesh(library().mmpde_mesh_copy(self._address), self._callbacks, self._function)
        return mesh, _outcome(library().mmpde_mesh_step(mesh._address, step), self._callbacks)


class Series:
    """An mmpde_series: frames that are each adapted from the mesh of the one before."""

    def __init__(self) -> None:
        self._address = _owned(self, library().mmpde_series_create(), library().mmpde_series_free)

    def next(self, wanted: int) -> int:
        return int(library().mmpde_series_next(self._address, wanted))

    def run(self, frame: int, request: Request) -> Outcome:
        reply = library().mmpde_series_adapt(self._address, frame, request.struct)
        return _outcome(reply, request.callbacks)
