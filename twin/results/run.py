"""The result of one run."""

import math
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scenarios.base.files import PathLike
from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.scenario import Scenario
from scenarios.inputs.tariffs import Bill, generalised_cost_per_teu
from scenarios.plans.plan import MEASURES
from twin.results import money, responses, tables
from twin.results.accounts import weekly_bill
from twin.results.bridges import co2_bridge, cost_bridge, time_bridge
from twin.results.carbon import CARBON_FIGURES, Emissions, cii_by_line, emissions_of
from twin.results.disruption_bill import (
    BILL_FIGURES,
    CARGO,
    CARRIER,
    CO2,
    DisruptionBill,
    left_unbilled,
)
from twin.results.journeys import (
    Journeys,
    held_up_teu,
    in_transit_teu,
    weighted_mean,
    weighted_percentile,
)
from twin.results.records import Records
from twin.results.undisrupted import Undisrupted
from twin.results.verdicts import (
    FEWEST_WEEKS,
    LEAKING_SHARE,
    NOTHING_TEU,
    STARTS_LATE,
    is_stable,
    odd_weeks,
    recovery,
    rise_days,
    starts_late,
    verdict_word,
)

if TYPE_CHECKING:
    import pandas as pd

TABLES = ("weekly", "by_pair", "by_line", "by_port")
# What is also given as it would have been without the disruptions.
_BOTH_WAYS = (*MEASURES, "profit")
FIGURES = (
    *MEASURES,
    "co2_tonnes_per_teu",
    "p95_days",
    "booked_teu",
    "delivered_teu",
    "undelivered_teu",
    "spilled_teu",
    "spilled_share",
    "delivered_teu_per_week",
    "transshipped_teu_per_week",
    "on_time_share",
    "within_promise_share",
    "peak_backlog_teu",
    "blank_sailings",
    *responses.RESPONSES,
    "rise_days",
    "stable",
    "leaked_share",
    "recovered",
    "weeks_to_recover",
    *BILL_FIGURES,
    "revenue",
    "cost",
    "profit",
    *(f"undisrupted_{measure}" for measure in _BOTH_WAYS),
    *CARBON_FIGURES,
)


class Run:
    """What a plan delivered in one replication.

    Transit times are of the cargo booked in the measured weeks, spilled cargo included. Cost and
    CO₂ are those incurred in these weeks, and cost is divided by the TEU delivered in them.
    A figure that does not exist, such as the cost per TEU when nothing arrived, is NaN.
    """

    def __init__(
        self,
        records: Records,
        scenario: Scenario,
        policy: str,
        seed: int,
        replication: int,
        undisrupted: Undisrupted,
        disruption_bill: Callable[[], DisruptionBill],
    ) -> None:
        self._records, self._journeys = records, Journeys(records)
        self.plan, self.scenario, self.policy = records.network.plan, scenario, policy
        self.seed, self.replication, self.weeks = seed, replication, records.horizon.weeks
        journeys, rides, predicted = self._journeys, records.rides, self.plan.predicted

        self._bill = weekly_bill(records, records.weeks)
        self._delivered = records.weeks.total(records.landed_hour, rides.teu * records.is_delivered)
        self._transshipped = records.weeks.total(
            records.landed_hour, rides.teu * records.is_transshipped
        )
        self.days_by_week = journeys.days_by_booking_week()
        self._in_transit = in_transit_teu(records)
        self._undisrupted, self._make_disruption_bill = undisrupted, disruption_bill
        self._backlog = journeys.backlog_teu_by_day()
        week = Bill(
            {item: float(usd.mean()) for item, usd in self._bill.usd.items()},
            {item: float(tonnes.mean()) for item, tonnes in self._bill.co2_tonnes.items()},
        )
        weekly_teu = float(self._delivered.mean())

        self.cost_by_item: dict[str, float] = week.usd
        self.co2_by_item: dict[str, float] = week.co2_tonnes
        self.cost_per_teu = week.total_usd / (weekly_teu or math.nan)
        self.days_per_teu = weighted_mean(journeys.days, journeys.teu)
        self.co2_tonnes = week.total_co2_tonnes
        self.spilled_teu, self.spilled_share = journeys.spilled_teu, journeys.spilled_share
        lost_usd_per_teu = float(journeys.lost_usd.sum()) / (float(journeys.teu.sum()) or math.nan)
        self.generalised_cost_per_teu = generalised_cost_per_teu(
            self.plan.case,
            (1 - self.spilled_share) * self.cost_per_teu + lost_usd_per_teu,
            self.days_per_teu,
            predicted.rejected_teu,
            predicted.rejection_usd,
        )
        self.booked_teu = sum(records.booked_teu[week] for week in range(self.weeks))
        self.delivered_teu = float(journeys.teu[journeys.is_delivered].sum())
        self.undelivered_teu = journeys.undelivered_teu
        self.on_time_share = self._on_time_share()
        is_disrupted = bool(records.measured_episodes)
        self._looks_stable = is_stable(
            self.days_by_week, journeys.stuck_teu, is_disrupted=is_disrupted
        )
        # Also one that starts after the measured weeks delays the cargo booked in the last of them.
        self._is_judged_undisrupted = records.has_episodes and scenario.outlasts_its_disruptions
        if self._is_judged_undisrupted:
            self._looks_stable = bool(self.booked_teu) and journeys.stuck_teu <= NOTHING_TEU
        self.peak_backlog_teu = float(self._backlog.max())
        self.bridges = {
            "days": time_bridge(records, self.booked_teu),
            "cost": cost_bridge(self.plan, week, weekly_teu),
            "co2": co2_bridge(self.plan, week),
        }

    def _on_time_share(self) -> float:
        """Of the ships' timetabled calls, or the trains' if the plan has no ships."""
        records = self._records
        stops = records.network.calls
        mode = "sea" if self.plan.ships else "rail"
        counted = [x.pro_forma.rotation.route.mode == mode and x.is_timetabled for x in stops]
        due = sum(x.windows_in(self.weeks) for x, own in zip(stops, counted, strict=True) if own)
        punctual = tables.on_time(records) & (records.calls.of_stop(counted) > 0)
        return float(punctual.sum() / (due or math.nan))

    @property
    def cost(self) -> float:
        """Operating cost in USD a week."""
        return sum(self.cost_by_item.values())

    @cached_property
    def revenue(self) -> float:
        """Freight on the cargo delivered, in USD a week; NaN if the case gives no revenue."""
        return money.revenue(self._records)

    @property
    def profit(self) -> float:
        """Revenue less cost and penalties, in USD a week."""
        return self.revenue - self.cost - money.penalties(self._records)

    @cached_property
    def _emissions(self) -> Emissions | None:
        return emissions_of(self._records)

    @property
    def carbon(self) -> dict[str, Any] | None:
        """Under carbon rules: a week's allowances and FuelEU balance, and each ship's CII."""
        return self._emissions.summary() if self._emissions else None

    def _without_disruptions(self) -> "Run":
        if (records := self._undisrupted.records) is self._records:
            return self
        labels = self.scenario, self.policy, self.seed, self.replication
        return Run(records, *labels, self._undisrupted, self._make_disruption_bill)

    @cached_property
    def _disruption_bill(self) -> DisruptionBill:
        """It takes a second run, so it is made only if asked for."""
        return self._make_disruption_bill()

    @property
    def disruption_carrier_usd(self) -> float:
        """What the disruptions that start in the measured weeks cost the carrier."""
        return self._disruption_bill.figures[CARRIER]

    @property
    def disruption_cargo_usd(self) -> float:
        """The extra days that they cost the cargo's owners, at the value of time."""
        return self._disruption_bill.figures[CARGO]

    @property
    def disruption_co2_tonnes(self) -> float:
        """The change that they make to the carrier's CO₂."""
        return self._disruption_bill.figures[CO2]

    @property
    def disruption_items(self) -> dict[str, dict[str, float]]:
        """By the name of each of those three figures, the items that add up to it."""
        return self._disruption_bill.items

    @property
    def leaks(self) -> bool:
        """Whether the plan loses cargo to other carriers even without the disruptions."""
        return self._leaked_share > LEAKING_SHARE

    @property
    def _leaked_share(self) -> float:
        return self._undisrupted.journeys.spilled_share if self.scenario.market else 0.0

    @property
    def stable(self) -> bool:
        """False if the means depend on the horizon, with the disruptions or without them."""
        episodes, end_hour = self._records.measured_episodes, self._records.horizon.end_hour
        # A draining backlog can hide a drift, but a lasting fall in demand really can cure one.
        factors = (e.rule.demand_factor for e in episodes if e.end_hour >= end_hour)
        is_cured = any(factor is not None and factor < 1 for factor in factors)
        if (is_cured or not episodes) and not self._is_judged_undisrupted:
            return self._looks_stable
        return self._looks_stable and self._undisrupted.is_stable

    @cached_property
    def _recovery(self) -> tuple[bool | None, float]:
        if not (ends := [episode.end_hour for episode in self._records.measured_episodes]):
            return None, math.nan
        clear_hour = responses.last_clear_hour(self._records)
        queue_weeks = max(0.0, clear_hour - max(ends)) / WEEK_HOURS
        ours, usual = held_up_teu(self._records), self._undisrupted.held_up_teu
        return recovery(ours, usual, max(ends) / WEEK_HOURS, queue_weeks)

    @property
    def recovered(self) -> bool | None:
        """None if no disruption fell in the measured weeks, or too late in them to tell."""
        return self._recovery[0]

    @property
    def weeks_to_recover(self) -> float:
        """From the end of the last disruption; NaN unless the run recovered."""
        return self._recovery[1]

    @property
    def bridge_days(self) -> dict[str, float]:
        """From planned to realised transit time. The parts add up to `days_per_teu`."""
        return self.bridges["days"]

    @cached_property
    def figures(self) -> dict[str, float]:
        """Every headline figure as a number. A verdict is 1, 0, or NaN where there is none."""
        records, journeys = self._records, self._journeys
        weekly_teu = float(self._delivered.mean())
        promised_teu = journeys.teu * np.isfinite(journeys.promised_days)
        usual = self._without_disruptions()
        return {
            **{measure: getattr(self, measure) for measure in MEASURES},
            "co2_tonnes_per_teu": self.co2_tonnes / (weekly_teu or math.nan),
            "p95_days": weighted_percentile(journeys.days, journeys.teu, 0.95),
            "booked_teu": self.booked_teu,
            "delivered_teu": self.delivered_teu,
            "undelivered_teu": self.undelivered_teu,
            "spilled_teu": self.spilled_teu,
            "spilled_share": self.spilled_share,
            "delivered_teu_per_week": weekly_teu,
            "transshipped_teu_per_week": float(self._transshipped.mean()),
            "on_time_share": self.on_time_share,
            "within_promise_share": weighted_mean(journeys.keeps_promise * 1.0, promised_teu),
            "peak_backlog_teu": self.peak_backlog_teu,
            "blank_sailings": float(sum(tables.blank_sailings(records))),
            **responses.figures(records),
            "rise_days": rise_days(self.days_by_week),
            "stable": float(self.stable),
            "leaked_share": self._leaked_share,
            "recovered": math.nan if self.recovered is None else float(self.recovered),
            "weeks_to_recover": self.weeks_to_recover,
            **self._disruption_bill.figures,
            **{key: getattr(self, key) for key in ("revenue", "cost", "profit")},
            **{f"undisrupted_{key}": getattr(usual, key) for key in _BOTH_WAYS},
            **dict.fromkeys(CARBON_FIGURES, math.nan),
            **(self._emissions.figures if self._emissions else {}),
        }

    @property
    def warnings(self) -> list[str]:
        """What a reader must know before using this run's means."""
        notes, records = [], self._records
        if not self.booked_teu:
            notes.append("No cargo was booked in the measured weeks, so nothing can be judged.")
        elif self._journeys.stuck_teu > NOTHING_TEU:
            notes.append(
                f"Unstable: {self._journeys.stuck_teu:,.0f} TEU had not arrived "
                f"{self._records.horizon.run_out_weeks} weeks after the last measured week. Their "
                "age is counted, so the mean transit time is a lower bound."
            )
        elif not self._looks_stable:
            notes.append(
                f"Unstable: transit time rose by {rise_days(self.days_by_week):.1f} days over "
                f"{self.weeks} weeks and had not settled, so its mean depends on the horizon."
            )
        elif not self.stable:
            notes.append(
                "Unstable: transit time does not settle even without the disruptions, so its "
                "mean depends on the horizon."
            )
        if self.leaks:
            notes.append(
                f"The plan leaks: with no disruption, {self._leaked_share:.1%} of its cargo waits "
                "so long that it leaves for other carriers."
            )
        notes += self._disruption_bill.warnings()
        notes += left_unbilled(self.scenario)
        notes += responses.canal_notes(records)
        notes += odd_weeks(self.plan, self.weeks)
        if self.weeks < FEWEST_WEEKS:
            notes.append(f"With under {FEWEST_WEEKS} weeks, the stability verdict is weak.")
        for name, rule in self.scenario.disruptions.items():
            if rule.start_day is not None and rule.start_day >= 7 * self.weeks:
                notes.append(f"Disruption '{name}' starts after the measured weeks. Measure more.")
        if any(starts_late(e.start_hour / 24, self.weeks) for e in records.measured_episodes):
            notes.append(STARTS_LATE)
        return notes

    @cached_property
    def weekly(self) -> "pd.DataFrame":
        """By measured week, from 1. `days_per_teu` is of the cargo booked in that week."""
        records = self._records
        calls, stops = records.calls, records.network.calls
        ships = calls.of_stop(stop.pro_forma.rotation.route.mode == "sea" for stop in stops)
        queueing = sum(
            records.weeks.spread(calls.hour[start], calls.hour[end], ships)
            for start, end in (("ready", "berthed"), ("due", "loading"))
        )
        queueing += records.weeks.spread(*calls.at_canals[1:])
        return tables.frame(
            {
                "week": np.arange(1, self.weeks + 1),
                "booked_teu": [records.booked_teu[week] for week in range(self.weeks)],
                "delivered_teu": self._delivered,
                "spilled_teu": records.weeks.total(records.spilled_hour, records.spills.teu),
                "transshipped_teu": self._transshipped,
                "in_transit_teu": self._in_transit[1:],
                "backlog_teu": self._backlog[6::7],
                "ships": responses.ships_by_week(records),
                "ships_queueing": queueing / WEEK_HOURS,
                "days_per_teu": self.days_by_week,
                "undisrupted_days_per_teu": self._undisrupted.journeys.days_by_booking_week(),
                "cost": sum(self._bill.usd.values()),
                "co2_tonnes": sum(self._bill.co2_tonnes.values()),
            }
        )

    @cached_property
    def by_pair(self) -> "pd.DataFrame":
        """Transit time by origin and destination."""
        return tables.by_pair(self._records, self._journeys)

    @cached_property
    def by_line(self) -> "pd.DataFrame":
        """Punctuality, mean load on the fullest leg, blank sailings, a week's money, and CII."""
        ratings = cii_by_line(self._records, self._emissions)
        return tables.by_line(self._records).assign(**money.by_line(self._records), **ratings)

    @cached_property
    def by_port(self) -> "pd.DataFrame":
        """Waits, berth use and volumes."""
        return tables.by_port(self._records)

    @cached_property
    def calls(self) -> "pd.DataFrame":
        """Every call of every vessel, in hours from the start of measuring."""
        return tables.every_call(self._records)

    @cached_property
    def disruptions(self) -> "pd.DataFrame":
        """Where and when disruptions struck, and when their queues had gone."""
        return responses.disruptions(self._records)

    @cached_property
    def queues(self) -> "pd.DataFrame":
        """Other traffic's queue at each closed or slow port and canal, day by day."""
        return responses.queues(self._records)

    @cached_property
    def legs(self) -> "pd.DataFrame":
        """Every leg of every vessel as it was sailed, with any wait at a canal or turn at sea."""
        return responses.legs(self._records)

    def summary(self) -> dict[str, Any]:
        """The run's figures, as `--json` prints them."""
        horizon = self._records.horizon
        return {
            "plan": self.plan.name,
            "scenario": self.scenario.name,
            "policy": self.policy,
            "seed": self.seed,
            "replication": self.replication,
            "weeks": self.weeks,
            "warm_up_weeks": horizon.warm_up_weeks,
            "run_out_limit_weeks": horizon.run_out_weeks,
            **self.figures,
            "stable": self.stable,
            "leaks": self.leaks,
            "recovered": self.recovered,
            **self._disruption_bill.summary(),
            "planned": {measure: getattr(self.plan, measure) for measure in MEASURES},
            "cost_by_item": self.cost_by_item,
            "co2_by_item": self.co2_by_item,
            **({"carbon": carbon} if (carbon := self.carbon) else {}),
            **{f"bridge_{name}": parts for name, parts in self.bridges.items()},
            "warnings": self.warnings,
        }

    def save(self, folder: PathLike, *, calls: bool = False, overwrite: bool = False) -> None:
        """Write the figures, the inputs and the tables; with `calls`, every call and leg."""
        from twin.results.run_files import write_run

        names = [*TABLES, "disruptions", "queues", *(["calls", "legs"] if calls else [])]
        chosen = {name: getattr(self, name) for name in names}
        write_run(
            Path(folder).expanduser(), self.summary(), self.plan, self.scenario, chosen, overwrite
        )

    def __repr__(self) -> str:
        return (
            f"<Run of {self.plan.name} under {self.scenario.name} with {self.policy}: "
            f"{self.cost_per_teu:,.2f} USD/TEU, {self.days_per_teu:.2f} days "
            f"({self.plan.days_per_teu:.2f} planned), {verdict_word(self.stable, self.leaks)}>"
        )
