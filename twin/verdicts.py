"""Whether a run settles down, and when it is over a disruption."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from scenarios.schema import WEEK_HOURS
from twin.disruptions import Episode
from twin.draws import Floats

# A change of transit time, or of the cargo in transit, counts from this share of its level.
TOLERANCE = 0.05
# With fewer measured weeks than this, a trend cannot be told from a spell.
FEWEST_WEEKS = 26
_BASELINE_WEEKS = 4
_NOTHING_TEU = 1e-3


def rise_days(days_by_booking_week: ArrayLike) -> float:
    """How much a straight line through the weekly transit times rises from first to last."""
    days = np.asarray(days_by_booking_week, dtype=np.float64)
    weeks = np.flatnonzero(np.isfinite(days))
    if len(weeks) < 2:
        return 0.0
    centred = weeks - weeks.mean()
    return float((centred * days[weeks]).sum() / (centred**2).sum() * (len(days) - 1))


def is_stable(days_by_booking_week: ArrayLike, undelivered_teu: float) -> bool:
    """False if cargo is stuck, or if transit time has risen and is still rising at the end.

    One strike lifts the line through all weeks too, but its backlog then drains or stays level,
    so the second half has to rise as well.
    """
    days = np.asarray(days_by_booking_week, dtype=np.float64)
    known = days[np.isfinite(days)]
    if undelivered_teu > _NOTHING_TEU or not len(known):
        return False
    material = TOLERANCE * known[: max(1, len(known) // 4)].mean()
    return not (rise_days(days) > material and rise_days(days[len(days) // 2 :]) > material / 4)


def recovery(in_transit_teu: Floats, episodes: Sequence[Episode]) -> tuple[bool | None, float]:
    """Whether the run recovered, and how many weeks after its last disruption ended.

    `in_transit_teu[w]` is the cargo booked and not delivered as week `w` starts, up to the end
    of the last measured week. Recovered means that it is back within the tolerance of its level
    before the first disruption, and stays there on average: a dip between two waves of late
    ships is no recovery, and a busy week months later is no relapse. With no disruption in the
    measured weeks there is no verdict.
    """
    weeks = len(in_transit_teu) - 1
    measured = [e for e in episodes if e.end_hour > 0 and e.start_hour < weeks * WEEK_HOURS]
    if not measured:
        return None, math.nan
    first = max(0, math.floor(min(e.start_hour for e in measured) / WEEK_HOURS))
    over = max(e.end_hour for e in measured) / WEEK_HOURS
    before = in_transit_teu[max(0, first + 1 - _BASELINE_WEEKS) : first + 1].mean()
    usual_teu = (1 + TOLERANCE) * before + _NOTHING_TEU
    for week in range(math.ceil(over), weeks + 2 - _BASELINE_WEEKS):
        ahead = in_transit_teu[week : week + 2 * _BASELINE_WEEKS]
        if max(ahead[0], ahead[:_BASELINE_WEEKS].mean(), ahead.mean()) <= usual_teu:
            return True, week - over
    return False, math.nan
