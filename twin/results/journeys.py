"""What became of the booked cargo: transit times, deliveries and backlog."""

import math

import numpy as np

from scenarios.base.schema import WEEK_HOURS
from twin.results.records import Records, week_of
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
    """Cargo booked and not delivered, warm-up's included, at each week's start and the end."""
    warm_up, weeks = records.horizon.warm_up_weeks, records.horizon.weeks
    booked = np.array([records.booked_teu[week] for week in range(-warm_up, weeks)])
    landed = np.clip(week_of(records.landed_hour), -warm_up, weeks) + warm_up
    delivered = np.bincount(landed, records.rides.teu * records.is_delivered, len(booked) + 1)
    return np.cumsum(booked - delivered[:-1])[warm_up - 1 :]


class Journeys:
    """Each measured consignment at its end: delivered, or still under way and aged to the limit."""

    def __init__(self, records: Records) -> None:
        self._records = records
        rides, waiting, limit = records.rides, records.waiting, records.horizon.limit_hour
        # A ride that ends in a yard is followed by another ride, or by a waiting consignment.
        last = (rides.is_last_ride | ~records.is_ashore) & (rides.measured_teu > 0)
        stuck = waiting.measured_teu > 0
        end = np.where(records.is_delivered, records.landed_hour, limit)
        self.teu = np.concatenate([rides.teu[last], waiting.teu[stuck]])
        self.pair = np.concatenate([rides.pair[last], waiting.pair[stuck]])
        self.week = np.concatenate([rides.week[last], waiting.week[stuck]])
        self.days = np.concatenate([(end - rides.start)[last], limit - waiting.start[stuck]]) / 24
        self.is_delivered = np.concatenate([records.is_delivered[last], ~stuck[stuck]])
        self.undelivered_teu = float(self.teu[~self.is_delivered].sum())

        demand = {(d.origin, d.destination): d for d in records.network.plan.case.demand}
        promises = [demand[pair].promised_days or math.nan for pair in records.network.pairs]
        self.promised_days = np.array(promises)[self.pair]
        self.keeps_promise = self.is_delivered & (self.days <= self.promised_days + 1e-9)

    def days_by_booking_week(self) -> Floats:
        weeks = self._records.horizon.weeks
        teu = np.bincount(self.week, self.teu, minlength=weeks)
        teu_days = np.bincount(self.week, self.teu * self.days, minlength=weeks)
        return np.asarray(teu_days / np.where(teu > 0, teu, math.nan))

    def backlog_teu_by_day(self) -> Floats:
        """Cargo ashore whose booked sailing should have left, at the end of each measured day."""
        records = self._records
        rides, waiting = records.rides, records.waiting
        days = round(records.horizon.weeks * WEEK_HOURS / 24)
        change = np.zeros(days + 1)
        loaded = records.calls.hour["loading"][records.board]
        for cargo, until in ((rides, loaded), (waiting, np.full(len(waiting.teu), math.inf))):
            since = np.maximum(cargo.due + GRACE_HOURS, cargo.ashore)
            late = np.flatnonzero(until > since)
            for hours, sign in ((since, 1), (until, -1)):
                day = np.clip(hours[late] / 24, 0, days).astype(np.intp)
                change += sign * np.bincount(day, cargo.teu[late], minlength=days + 1)
        return np.round(np.cumsum(change)[:-1], 6) + 0.0
