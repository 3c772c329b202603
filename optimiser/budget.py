"""When a search must stop early: at its time limit, or at Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal


class Budget:
    """The time that is left. Every solve of one search shares it."""

    def __init__(
        self, seconds: float | None = None, told_to_stop: Callable[[], bool] = lambda: False
    ) -> None:
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds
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

    def at_least(self, seconds: float) -> "Budget":
        return self if self.seconds_left > seconds else Budget(seconds)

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
