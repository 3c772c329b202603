"""The floor on the share of calls that are on time."""

from dataclasses import dataclass

from analysis.statistics import ROUNDING, mean_interval
from twin.setup.draws import Floats

USUAL_SHARE = 0.9


@dataclass(frozen=True)
class Promise:
    """With no share `asked`, it is the usual one, or the baseline's if that is lower.

    The arguments of its methods are on-time shares, by replication.
    """

    asked: float | None = None

    def floor(self, baseline: Floats) -> float:
        return min(USUAL_SHARE, float(baseline.mean())) if self.asked is None else self.asked

    def surplus(self, own: Floats, baseline: Floats) -> Floats:
        """A floor that is the baseline's is as uncertain as a plan's share, so they are paired."""
        floor = self.floor(baseline)
        return own - (baseline if self.asked is None and floor < USUAL_SHARE else floor)

    def is_kept(self, own: Floats, baseline: Floats) -> bool:
        """Whether the whole 95% interval is at the floor or above it."""
        margins = [self.surplus(own, baseline), *([own - baseline] if self.asked is None else [])]
        return self.asked == 0 or any(mean_interval(x).low >= -ROUNDING for x in margins)
