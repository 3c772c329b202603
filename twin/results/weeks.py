"""Adding things up by week."""

from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from scenarios.base.schema import WEEK_HOURS
from twin.setup.clock import EPSILON
from twin.setup.draws import Floats


def week_of(hours: Floats) -> NDArray[np.intp]:
    return np.floor((hours + EPSILON) / WEEK_HOURS).astype(np.intp)


class Tally(Protocol):
    """What the accounts add up with: `Weeks`, or the same by line."""

    def by(self, lines: NDArray[np.intp]) -> "Tally":
        """For rows that belong to the plan's lines with these numbers."""

    def zeros(self) -> Floats: ...
    def total(self, hours: Floats, amounts: Floats) -> Floats: ...
    def spread(self, start: Floats, end: Floats, weights: Floats | float = 1.0) -> Floats: ...


class Weeks(NamedTuple):
    """From week `first` up to, and without, week `end`."""

    first: int
    end: int

    def by(self, lines: NDArray[np.intp]) -> Self:
        return self

    def holds(self, hours: Floats) -> NDArray[np.bool_]:
        week = week_of(hours)
        return (week >= self.first) & (week < self.end)

    def cut(self, hours: Floats) -> Floats:
        return np.clip(hours, self.first * WEEK_HOURS, self.end * WEEK_HOURS)

    def zeros(self) -> Floats:
        return np.zeros(self.end - self.first)

    def total(self, hours: Floats, amounts: Floats) -> Floats:
        """Amounts summed by the week that their hours fall in."""
        count = self.end - self.first
        bins = np.clip(week_of(hours) - self.first, -1, count) + 1
        return np.bincount(bins, amounts, minlength=count + 2)[1:-1].astype(np.float64)

    def spread(self, start: Floats, end: Floats, weights: Floats | float = 1.0) -> Floats:
        """Weighted hours of many spans that fall within each week."""

        def hours_after(hour: Floats) -> Floats:
            hour = self.cut(hour)
            counts = self.total(hour, weights * np.ones_like(hour))
            in_week = self.total(hour, weights * (WEEK_HOURS * (week_of(hour) + 1) - hour))
            return in_week + WEEK_HOURS * (np.cumsum(counts) - counts)

        return np.maximum(0.0, hours_after(start) - hours_after(end))
