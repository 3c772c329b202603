"""The twin's clock counts hours. Measuring starts at 0, and the warm-up lies before that."""

from dataclasses import dataclass

from scenarios.base.schema import WEEK_HOURS

# Closer than this, two times or two volumes are the same.
EPSILON = 1e-6

MAX_WEEKS = 5200
# Every random calendar starts here, so that it is the same whatever a plan's warm-up.
MAX_WARM_UP_WEEKS = 156
RUN_OUT_WEEKS = 52


@dataclass(frozen=True)
class Horizon:
    warm_up_weeks: int
    weeks: int

    @property
    def run_out_weeks(self) -> int:
        """How long the measured cargo is given to arrive after the last measured week."""
        return max(RUN_OUT_WEEKS, 2 * self.warm_up_weeks)

    @property
    def start_hour(self) -> float:
        return -self.warm_up_weeks * WEEK_HOURS

    @property
    def end_hour(self) -> float:
        return self.weeks * WEEK_HOURS

    @property
    def limit_hour(self) -> float:
        return (self.weeks + self.run_out_weeks) * WEEK_HOURS
