"""Adding things up by week."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.base.schema import WEEK_HOURS
from twin.setup.clock import EPSILON
from twin.setup.draws import Floats


def week_of(hours: Floats) -> NDArray[np.intp]:
    return np.floor((hours + EPSILON) / WEEK_HOURS).astype(np.intp)


class Weeks(NamedTuple):
    """From week `first` up to, and without, week `end`."""

    first: int
    end: int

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
            hour = np.clip(hour, self.first * WEEK_HOURS, self.end * WEEK_HOURS)
            counts = self.total(hour, weights * np.ones_like(hour))
            in_week = self.total(hour, weights * (WEEK_HOURS * (week_of(hour) + 1) - hour))
            return in_week + WEEK_HOURS * (np.cumsum(counts) - counts)

        return np.maximum(0.0, hours_after(start) - hours_after(end))
