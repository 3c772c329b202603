"""What a replication's disruptions cost: its ledger, less that of the same one without them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from scenarios.base.errors import listed
from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.scenario import Scenario
from twin.results.accounts import CO2_BY_ITEM, USD_BY_ITEM, weekly_bill
from twin.results.journeys import Journeys
from twin.results.records import Records
from twin.results.verdicts import NOTHING_TEU
from twin.results.weeks import Weeks
from twin.setup.clock import Horizon
from twin.setup.disruptions import Episode
from twin.setup.draws import Floats

CARRIER, CARGO, CO2 = "disruption_carrier_usd", "disruption_cargo_usd", "disruption_co2_tonnes"
BILLS = (CARRIER, CARGO, CO2)
SPILLED = "disruption_spilled_teu"
BILL_FIGURES = (*BILLS, SPILLED, "disruption_weeks", "disruption_settled")
_BEHIND = "cargo_still_behind"
_ITEMS = {
    CARRIER: (*USD_BY_ITEM, "lost_freight", "changed_demand", _BEHIND),
    CARGO: ("delay", "spilled"),
    CO2: CO2_BY_ITEM,
}

# A bill runs for at most this long after the last disruption ends, whatever the weeks measured.
_FOLLOW_WEEKS = 52
# Two runs agree once the extra cargo in transit, as a mean over these weeks, is down to this share
# of its peak, or to the second of the usual cargo in transit.
_QUIET_WEEKS, _LEFT_OF_PEAK, _UNNOTICED = 8, 0.01, 0.002
# Running totals are read as a mean over these weeks, or a voyage paid a day later would count.
_CLOSING_WEEKS = 4


class Ledger(NamedTuple):
    """A run week by week, from `first_week`. `items` is by bill, then by item."""

    first_week: int
    items: dict[str, dict[str, Floats]]
    spilled_teu: Floats
    held_up_teu: Floats  # cargo in transit, with each spill counted for the weeks it is charged


def ledger_of(records: Records, end_week: int) -> Ledger:
    return ledger_over(records, Weeks(-records.horizon.warm_up_weeks, end_week))


def ledger_over(records: Records, weeks: Weeks) -> Ledger:
    network, cargo = records.network, Journeys(records, only_measured=False)
    bill = weekly_bill(records, weeks)
    day_usd = network.plan.case.settings.value_of_time_usd_per_teu_day
    freight = cargo.teu * cargo.freight_usd
    booked_usd = weeks.total(cargo.start, freight)
    has_left = cargo.is_delivered | cargo.is_spilled
    teu_hours = weeks.spread(cargo.start, cargo.end, cargo.teu)
    # Taken off so that cargo which only one of two runs has counts for its delay alone.
    timetabled = weeks.total(cargo.start, cargo.teu * np.array(network.pair_hours)[cargo.pair])
    beyond_age = cargo.teu * cargo.is_spilled * (cargo.days - (cargo.end - cargo.start) / 24)
    spilled_days = weeks.total(cargo.end, beyond_age)
    items = {
        CARRIER: {
            **bill.usd,
            "lost_freight": weeks.total(cargo.end, cargo.lost_usd),
            "changed_demand": -booked_usd,
            _BEHIND: booked_usd - weeks.total(cargo.end, freight * has_left),
        },
        CARGO: {
            "delay": day_usd * (teu_hours - timetabled) / 24,
            "spilled": day_usd * spilled_days,
        },
        CO2: bill.co2_tonnes,
    }
    spilled_teu = weeks.total(cargo.end, cargo.teu * cargo.is_spilled)
    return Ledger(weeks.first, items, spilled_teu, teu_hours / WEEK_HOURS + spilled_days / 7)


class Period(NamedTuple):
    """The weeks in which the billed disruptions begin and are over, and in which billing ends."""

    start_week: int
    over_week: int
    end_week: int
    is_weekly: bool

    @classmethod
    def of(cls, billed: Sequence[Episode], horizon: Horizon, is_weekly: bool) -> Self:
        last_hour = max(e.start_hour if e.rule.days == "forever" else e.end_hour for e in billed)
        over = math.ceil(last_hour / WEEK_HOURS)
        end = min(over + _FOLLOW_WEEKS, horizon.weeks + horizon.run_out_weeks)
        return cls(math.floor(min(e.start_hour for e in billed) / WEEK_HOURS), over, end, is_weekly)


@dataclass(frozen=True)
class DisruptionBill:
    """Totals; or, if `is_weekly`, a week's worth. `settled` is None where it does not apply."""

    items: dict[str, dict[str, float]]
    spilled_teu: float
    weeks: float
    settled: bool | None
    is_weekly: bool

    @classmethod
    def of_all(cls, amount: float, is_weekly: bool) -> Self:
        """With no disruption to bill."""
        items = {name: dict.fromkeys(own, amount) for name, own in _ITEMS.items()}
        return cls(items, amount, amount, None, is_weekly)

    @classmethod
    def between(cls, hit: Ledger, usual: Ledger, period: Period) -> Self:
        start, over, end = (week - hit.first_week for week in period[:3])
        agreed = None if period.is_weekly else _agreement(hit, usual, over, end)
        end = agreed or end

        def amount(ours: Floats, theirs: Floats) -> float:
            running = np.cumsum(ours[:end] - theirs[:end])
            total = running[-_CLOSING_WEEKS:].mean()
            if period.is_weekly:  # over the second half-year, when the first shock has passed
                half = _FOLLOW_WEEKS // 2
                total = (total - running[-half - _CLOSING_WEEKS : -half].mean()) / half
            return round(float(total), 2) + 0.0

        items = {
            name: {item: amount(hit.items[name][item], usual.items[name][item]) for item in own}
            for name, own in _ITEMS.items()
        }
        if agreed:
            items[CARRIER][_BEHIND] = 0.0
        settled = None if period.is_weekly else bool(agreed)
        spilled_teu = amount(hit.spilled_teu, usual.spilled_teu)
        return cls(items, spilled_teu, end - start, settled, period.is_weekly)

    @property
    def figures(self) -> dict[str, float]:
        totals = (sum(self.items[name].values()) for name in BILLS)
        settled = math.nan if self.settled is None else float(self.settled)
        values = (*totals, self.spilled_teu, float(self.weeks), settled)
        return dict(zip(BILL_FIGURES, values, strict=True))

    def summary(self) -> dict[str, Any]:
        return {
            "disruption_settled": self.settled,
            "disruption_basis": basis(self.is_weekly),
            **{f"{name}_by_item": own for name, own in self.items.items()},
        }

    def warnings(self) -> Iterator[str]:
        if self.settled is False:
            yield (
                f"The bill was still open after {self.weeks:.0f} weeks: the run had not come back "
                "to its course without the disruptions. Cargo that was still behind is charged at "
                "its freight, and its further delay is left out."
            )
        carried_less = self.spilled_teu > NOTHING_TEU or self.items[CARRIER][_BEHIND] > 0
        if self.figures[CO2] < 0 and carried_less:
            yield CO2_ELSEWHERE


CO2_ELSEWHERE = (
    "A disruption lowers this carrier’s CO₂ while it carries less cargo. That is no saving: "
    "what other carriers emit for that cargo is not counted."
)


def basis(is_weekly: bool) -> str:
    return "per week" if is_weekly else "total"


def left_unbilled(scenario: Scenario) -> list[str]:
    """A warning if a week's bill, which is of the settled state, hides disruptions that end."""
    passing = [f"'{name}'" for name, x in scenario.disruptions.items() if x.days != "forever"]
    if not (passing and scenario.has_endless_disruption):
        return []
    return [
        f"The bill is a week’s, taken long after all else has passed, so it leaves out the cost of "
        f"{listed(passing, 5)}. To bill that, run it without the disruption that has no end."
    ]


def _agreement(hit: Ledger, usual: Ledger, over: int, end: int) -> int | None:
    """The end of the first quiet weeks after the disruptions that no relapse follows."""
    excess = hit.held_up_teu[:end] - usual.held_up_teu[:end]
    noise = _UNNOTICED * usual.held_up_teu[:end].mean()
    tolerance = max(_LEFT_OF_PEAK * np.abs(excess).max(), noise, NOTHING_TEU)
    for week in range(over, end + 1 - _QUIET_WEEKS):
        quiet, rest = excess[week : week + _QUIET_WEEKS], excess[week:]
        if max(abs(quiet.mean()), abs(rest.mean())) <= tolerance:
            return week + _QUIET_WEEKS
    # Runs that have parted meet different luck, so at the end they need agree only within that.
    weekly_noise = float(np.diff(usual.held_up_teu[:end][-_FOLLOW_WEEKS:]).std())
    is_quiet = abs(excess[-_QUIET_WEEKS:].mean()) <= max(tolerance, weekly_noise)
    return end if is_quiet and over + _QUIET_WEEKS <= end else None
