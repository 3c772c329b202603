"""When a search must stop early, at its time limit or at Ctrl-C, and who watches it."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

# What a search that is stopped may still spend on each step towards a plan.
_GRACE_SECONDS = 2.0

# Told the best objective and the bound so far, as often as a search comes by.
Watch = Callable[[float, float], None]


def unwatched(value: float, bound: float) -> None:
    """Tell nobody."""


class Budget:
    """The time that is left. Every solve of one search shares it.

    The last `kept_share` of the time is kept back for `finishing`.
    """

    def __init__(
        self,
        seconds: float | None = None,
        told_to_stop: Callable[[], bool] = lambda: False,
        kept_share: float = 0.0,
    ) -> None:
        now, seconds = time.monotonic(), math.inf if seconds is None else seconds
        self._deadline, self._end = now + seconds * (1 - kept_share), now + seconds
        self._told_to_stop = told_to_stop
        self.had_ctrl_c = False

    @property
    def interrupted(self) -> bool:
        return self.had_ctrl_c or self._told_to_stop()

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._deadline - time.monotonic())

    @property
    def spent(self) -> Literal["interrupted", "time_limit"] | None:
        if self.interrupted:
            return "interrupted"
        return None if self.seconds_left else "time_limit"

    def share(self, share: float) -> "Budget":
        return Budget(self.seconds_left * share, lambda: self.interrupted)

    def with_grace(self) -> "Budget":
        return self if self.seconds_left > _GRACE_SECONDS else Budget(_GRACE_SECONDS)

    def finishing(self) -> "Budget":
        return Budget(self._end - time.monotonic(), lambda: self.interrupted).with_grace()

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Let the first Ctrl-C spend the budget. A second one raises as usual."""

        def note(*_: object) -> None:
            self.had_ctrl_c = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
