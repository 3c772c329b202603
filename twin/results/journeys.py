"""What became of the booked cargo: transit times, deliveries and backlog."""

import math
from typing import Any

import numpy as np

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.tariffs import freight_usd_per_teu
from twin.results.records import Flags, Ints, Records
from twin.results.weeks import Weeks
from twin.setup.draws import Floats

# Cargo ashore counts as backlog, and a call as late, from this long after the timetable.
GRACE_HOURS = 24.0


def weighted_mean(values: Floats, weights: Floats) -> float:
    total = weights.sum()
    return float((values * weights).sum() / total) if total > 0 else math.nan


def weighted_percentile(values: Floats, weights: Floats, share: float) -> float:
    if not weights.sum() > 0:
        return math.nan
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))


def in_transit_teu(records: Records) -> Floats:
    """Cargo in the carrier's hands, warm-up's included, at each week's start and the end."""
    warm_up, end = records.horizon.warm_up_weeks, records.horizon.weeks
    weeks, booked = Weeks(-warm_up, end), [records.booked_teu[x] for x in range(-warm_up, end)]
    landed = np.maximum(records.landed_hour, records.horizon.start_hour)
    delivered = weeks.total(landed, records.rides.teu * records.is_delivered)
    spilled = weeks.total(records.spilled_hour, records.spills.teu)
    return np.cumsum(booked - delivered - spilled)[warm_up - 1 :]


def held_up_teu(records: Records) -> Floats:
    """That, and the week's spill for the weeks that it is charged: losing cargo is no recovery."""
    teu_weeks = records.spills.teu * spilled_days(records) / 7
    spilled = records.weeks.total(records.spilled_hour, teu_weeks)
    return np.asarray(in_transit_teu(records) + np.append(0.0, spilled))


def spilled_days(records: Records) -> Floats:
    """What each spill counts as: `rejected_days`, but never less than staying would have taken."""
    network, spills = records.network, records.spills
    overdue_hours = records.spilled_hour - spills.due
    least_hours = np.array(network.pair_hours)[spills.pair] + overdue_hours
    least_hours = np.maximum(least_hours, records.spilled_hour - spills.start)
    return np.asarray(np.maximum(network.plan.case.settings.rejected_days, least_hours / 24))


class Journeys:
    """Each consignment at its end: delivered, spilled, or under way and aged to the limit."""

    def __init__(self, records: Records, *, only_measured: bool = True) -> None:
        self._records = records
        rides, waiting, spills = kinds = records.rides, records.waiting, records.spills
        limit, plan = records.horizon.limit_hour, records.network.plan
        counted = [(x.measured_teu if only_measured else x.teu) > 0 for x in kinds]
        # A ride that ends in a yard is followed by another ride, a wait or a spill.
        counted[0] &= rides.is_last_ride | ~records.is_ashore

        def joined(*columns: Any) -> Any:
            parts = zip(columns, counted, strict=True)
            return np.concatenate([np.broadcast_to(x, at.shape)[at] for x, at in parts])

        self.teu: Floats = joined(rides.teu, waiting.teu, spills.teu)
        self.pair: Ints = joined(rides.pair, waiting.pair, spills.pair)
        self.week: Ints = joined(rides.week, waiting.week, spills.week)
        self.start: Floats = joined(rides.start, waiting.start, spills.start)
        landed = np.where(records.is_delivered, records.landed_hour, limit)
        self.end: Floats = joined(landed, limit, records.spilled_hour)
        self.is_delivered: Flags = joined(records.is_delivered, False, False)
        self.is_spilled: Flags = joined(False, False, True)
        self.days = (self.end - self.start) / 24
        self.days[self.is_spilled] = spilled_days(records)[counted[2]]
        self.undelivered_teu = float(self.teu[~self.is_delivered].sum())
        self.spilled_teu = float(self.teu[self.is_spilled].sum())
        self.stuck_teu = float(self.teu[~self.is_delivered & ~self.is_spilled].sum())
        self.spilled_share = self.spilled_teu / (float(self.teu.sum()) or math.nan)

        by_pair = {(d.origin, d.destination): d for d in plan.case.demand}
        demand = [by_pair[pair] for pair in records.network.pairs]
        self.promised_days = np.array([d.promised_days or math.nan for d in demand])[self.pair]
        self.keeps_promise = self.is_delivered & (self.days <= self.promised_days + 1e-9)
        break_even_usd = plan.cost_per_teu
        freight = np.array([freight_usd_per_teu(d, break_even_usd) for d in demand])
        penalty = np.array([d.rejection_usd_per_teu or 0.0 for d in demand])
        self.freight_usd: Floats = freight[self.pair]  # for each TEU
        self.lost_usd: Floats = self.teu * self.is_spilled * (freight + penalty)[self.pair]

    def days_by_booking_week(self) -> Floats:
        weeks = self._records.horizon.weeks
        teu = np.bincount(self.week, self.teu, minlength=weeks)
        teu_days = np.bincount(self.week, self.teu * self.days, minlength=weeks)
        return np.asarray(teu_days / np.where(teu > 0, teu, math.nan))

    def backlog_teu_by_day(self) -> Floats:
        """Cargo ashore whose booked sailing should have left, at the end of each measured day."""
        records = self._records
        days = round(records.horizon.weeks * WEEK_HOURS / 24)
        change = np.zeros(days + 1)
        for cargo, until in records.stays():
            since = np.maximum(cargo.due + GRACE_HOURS, cargo.ashore)
            late = np.flatnonzero(until > since)
            for hours, sign in ((since, 1), (until, -1)):
                day = np.clip(hours[late] / 24, 0, days).astype(np.intp)
                change += sign * np.bincount(day, cargo.teu[late], minlength=days + 1)
        return np.round(np.cumsum(change)[:-1], 6) + 0.0
