"""The bar that `progress=True` draws on standard error."""

import sys

WIDTH = 30


class Bar:
    def __init__(self) -> None:
        self._percent = -1

    def __call__(self, fraction: float) -> None:
        percent = int(100 * fraction)
        if percent > self._percent:
            self._percent = percent
            filled = "#" * (WIDTH * percent // 100)
            print(f"\rAdapting [{filled:{WIDTH}}] {percent:3}%", end="", file=sys.stderr,
                  flush=True)

    def close(self) -> None:
        if self._percent >= 0:
            print(file=sys.stderr, flush=True)
