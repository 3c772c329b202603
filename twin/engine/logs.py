"""Logs of packed rows, which are quick to append to and stay within the processor's cache."""

from collections.abc import Iterable
from struct import Struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.void]


class Layout:
    """A row's columns, each `d` for a float or `q` for a whole number."""

    def __init__(self, **codes: str) -> None:
        self.pack = Struct("".join(codes.values())).pack
        self._dtype = np.dtype(list(codes.items()))
        self._codes = codes

    def count(self, log: bytearray) -> int:
        return len(log) // self._dtype.itemsize

    def rows(self, log: bytearray) -> Rows:
        """A view of the log, which cannot grow until the view is let go."""
        return np.frombuffer(log, self._dtype)

    def columns(self, logs: Iterable[bytearray]) -> dict[str, NDArray[Any]]:
        """The logs, one after another."""
        width = len(self._codes)
        parts = [np.frombuffer(log, np.int64).reshape(-1, width).T for log in logs]
        words = np.empty((width, sum(part.shape[1] for part in parts)), np.int64)
        np.concatenate(parts, axis=1, out=words)
        return {name: words[at].view(code) for at, (name, code) in enumerate(self._codes.items())}
