"""Logs of packed rows, which are quick to append to and stay within the processor's cache.

Readers get copies. A log cannot grow while a view of it lives, and a profiler or debugger that
holds a frame, as a Dask worker's does, keeps a view alive for as long as it likes.
"""

from collections.abc import Sequence
from struct import Struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.void]
_ROWS_IN_CACHE = 1024


class Layout:
    """A row's columns, each `d` for a float or `q` for a whole number."""

    def __init__(self, **codes: str) -> None:
        self.pack = Struct("".join(codes.values())).pack
        self._dtype = np.dtype(list(codes.items()))
        self._codes, self.size = codes, self._dtype.itemsize

    def count(self, log: bytearray) -> int:
        return len(log) // self.size

    def rows(self, log: bytearray) -> Rows:
        return np.frombuffer(bytes(log), self._dtype)

    def rewrite(self, log: bytearray, row: int, *values: float) -> None:
        log[row * self.size : (row + 1) * self.size] = self.pack(*values)

    def columns(self, logs: Sequence[bytearray]) -> dict[str, NDArray[Any]]:
        """The logs, one after another."""
        width, end = len(self._codes), 0
        words = np.empty((width, sum(map(self.count, logs))), np.int64)
        for log in logs:
            for first in range(0, len(log), _ROWS_IN_CACHE * self.size):
                part = np.frombuffer(log[first : first + _ROWS_IN_CACHE * self.size], np.int64)
                start, end = end, end + len(part) // width
                words[:, start:end] = part.reshape(-1, width).T
        return {name: words[at].view(code) for at, (name, code) in enumerate(self._codes.items())}


# One row of a vessel's log, for each call.
CALL = Layout(
    call="q",
    offset_in="d",  # hours from the line's first sailing to the one kept on arrival
    offset_out="d",  # and on departure
    way="q",  # by which it came
    speed_knots="d",
    arrived="d",
    entered="d",
    berthed="d",
    discharged="d",
    loading="d",
    loaded="d",
    departed="d",
    omitted="q",  # 0, or why it was not made
)
OMITTED, PUT_OFF = 1, 2
