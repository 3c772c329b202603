"""Whether a run settles down, and when it is over a disruption."""

import math

import numpy as np
from numpy.typing import ArrayLike

from scenarios.base.errors import listed
from scenarios.plans.plan import Plan
from twin.setup.draws import Floats

# A rise of transit time counts from this share of its level, or from the second if it is so
# steady that it cannot be chance.
_MATERIAL_RISE, _STEADY_RISE = 0.05, 0.01
_STEADY_CORRELATION = 0.99
# With no disruption to blame, a rise of this share is a drift even if it has paused.
_LARGE_RISE = 0.2
# With fewer measured weeks than this, a trend cannot be told from a spell.
FEWEST_WEEKS = 26
# A disruption is over when the extra cargo in transit is down to this share of its peak, or to
# the second of the usual cargo in transit, which is about its everyday variation.
_LEFT_OF_PEAK, _UNNOTICED = 0.1, 0.02
_QUIET_WEEKS = 4
NOTHING_TEU = 1e-3
# A plan leaks if more than this share of its cargo spills with no disruption to blame.
LEAKING_SHARE = 0.001
# A disruption's costs take about this long to come in.
_CLOSING_WEEKS = 12
STARTS_LATE = (
    "A disruption starts so late that part of its cost and CO₂ falls after the measured weeks, "
    "which can make the means look low. Its bill is not cut short."
)


def starts_late(day: float, weeks: int) -> bool:
    return weeks - _CLOSING_WEEKS < day / 7 < weeks


def odd_weeks(plan: Plan, weeks: int) -> list[str]:
    """A warning if the measured weeks hold no whole number of some line's sailings."""
    days = {line.route: plan.case.route[line.route].headway_days for line in plan.lines}

    def misfits(weeks: int) -> list[str]:
        return [x for x in days if abs(math.remainder(7 * weeks / days[x], 1)) > 1e-6]

    if not (routes := misfits(weeks)):
        return []
    fitting = [x for x in range(1, 4 * weeks + 52) if not misfits(x)]
    better = min(fitting, key=lambda x: (abs(x - weeks), -x), default=None)
    share = max(days[route] for route in routes) / (7 * weeks)
    return [
        f"{weeks} weeks hold no whole number of sailings on {listed(routes, 5)}, so their part "
        f"of each weekly mean may be off by up to {share:.1%}. "
        + (f"Measure {better} weeks." if better else "Measure more weeks to lessen that.")
    ]


def verdict_word(stable: bool, leaks: bool) -> str:
    return ", ".join(["UNSTABLE"] * (not stable) + ["LEAKS"] * leaks) or "stable"


def rise_days(days_by_booking_week: ArrayLike) -> float:
    """How much a straight line through the weekly transit times rises from first to last."""
    days = np.asarray(days_by_booking_week, dtype=np.float64)
    weeks = np.flatnonzero(np.isfinite(days))
    if len(weeks) < 2:
        return 0.0
    centred = weeks - weeks.mean()
    return float((centred * days[weeks]).sum() / (centred**2).sum() * (len(days) - 1))


def is_stable(
    days_by_booking_week: ArrayLike, stuck_teu: float, *, is_disrupted: bool = True
) -> bool:
    """False if cargo is stuck, or if transit time has risen and has not settled.

    One strike lifts the line through all weeks too, but its backlog then drains or stays level,
    so the second half has to rise as well.
    """
    days = np.asarray(days_by_booking_week, dtype=np.float64)
    known = days[np.isfinite(days)]
    if stuck_teu > NOTHING_TEU or not len(known):
        return False
    level = known[: max(1, len(known) // 4)].mean()
    rise, late_rise = rise_days(days), rise_days(days[len(days) // 2 :])
    if rise > _MATERIAL_RISE * level and late_rise > _MATERIAL_RISE * level / 4:
        return False
    if not is_disrupted and rise > _LARGE_RISE * level:
        return False
    # One corridor that diverges hardly moves the network's mean.
    is_steady = rise > _STEADY_RISE * level and late_rise > 0.4 * rise and len(known) >= 8
    return not (is_steady and np.corrcoef(np.arange(len(known)), known)[0, 1] > _STEADY_CORRELATION)


def recovery(
    held_up_teu: Floats, undisrupted_teu: Floats, over_week: float, queue_weeks: float = 0.0
) -> tuple[bool | None, float]:
    """Whether a run recovered, and how many weeks after its last disruption ended.

    Both series hold the cargo held up as each measured week starts, and at the end;
    `undisrupted_teu` is from the same replication without its disruptions. The excess has to stay
    down on average: a dip between two waves of late ships is no recovery, and a busy week months
    later is no relapse. Nor is there any in the `queue_weeks` that other traffic's queue lasts.
    There is no verdict if too few weeks are left to tell.
    """
    excess = held_up_teu - undisrupted_teu
    tolerance = max(_LEFT_OF_PEAK * excess.max(), _UNNOTICED * undisrupted_teu.mean(), NOTHING_TEU)
    weeks = range(math.ceil(clear_week := over_week + queue_weeks), len(excess) + 1 - _QUIET_WEEKS)
    for week in weeks:
        ahead = excess[week : week + 2 * _QUIET_WEEKS]
        if max(ahead[0], ahead[:_QUIET_WEEKS].mean(), ahead.mean()) <= tolerance:
            was_felt = week > weeks.start or excess[math.floor(clear_week)] > tolerance
            return True, week - over_week if was_felt else queue_weeks
    return False if weeks or excess[-1] > tolerance else None, math.nan
