"""A mean measured week's revenue and profit, and each line's part in revenue and cost."""

import math
from typing import NamedTuple

import numpy as np

from scenarios.inputs.case import Demand
from twin.results.accounts import weekly_bill
from twin.results.records import Ints, Records
from twin.results.tables import measured
from twin.results.weeks import Weeks
from twin.setup.draws import Floats


class ByLine(NamedTuple):
    """Adds up a mean week for each line, where `Weeks` adds up each week for the whole fleet.

    What is added up for no line goes to a last entry.
    """

    weeks: Weeks
    lines: int
    of_rows: Ints | None = None

    def by(self, lines: Ints) -> "ByLine":
        return self._replace(of_rows=lines)

    def zeros(self) -> Floats:
        return np.zeros(self.lines + 1)

    def total(self, hours: Floats, amounts: Floats) -> Floats:
        return self._mean(amounts * self.weeks.holds(hours))

    def spread(self, start: Floats, end: Floats, weights: Floats | float = 1.0) -> Floats:
        return self._mean(weights * np.maximum(0.0, self.weeks.cut(end) - self.weeks.cut(start)))

    def _mean(self, amounts: Floats) -> Floats:
        lines = np.full(len(amounts), self.lines) if self.of_rows is None else self.of_rows
        return np.bincount(lines, amounts, self.lines + 1) / (self.weeks.end - self.weeks.first)


def revenue(records: Records) -> float:
    """Freight is earned on delivery. NaN if the case gives none."""
    return float(_revenue_by_pair(records).sum())


def penalties(records: Records) -> float:
    """For the cargo that the plan rejects, and for that which spills."""
    spills = records.spills
    usd = np.array([demand.rejection_usd_per_teu or 0.0 for demand in _demand(records)])
    weekly = records.weeks.total(records.spilled_hour, spills.teu * usd[spills.pair])
    return records.network.plan.predicted.penalty_usd + float(weekly.mean())


def by_line(records: Records) -> dict[str, Floats]:
    """Columns with a row for each of the plan's lines. No line is charged for storage."""
    count = len(records.network.plan.lines)
    usd = weekly_bill(records, ByLine(records.weeks, count)).usd
    items = {f"{item}_usd": amounts[:-1] for item, amounts in usd.items()}
    cost = np.sum(list(items.values()), axis=0)
    return {"revenue": _revenue_by_line(records, count), "cost": cost, **items}


def _demand(records: Records) -> list[Demand]:
    by_pair = {(d.origin, d.destination): d for d in records.network.plan.case.demand}
    return [by_pair[pair] for pair in records.network.pairs]


def _revenue_by_pair(records: Records) -> Floats:
    rides, demand = records.rides, _demand(records)
    if records.network.plan.predicted.revenue_usd is None:
        return np.full(len(demand), math.nan)
    delivered = rides.teu * records.is_delivered * measured(records, records.landed_hour)
    teu = np.bincount(rides.pair, delivered, len(demand)) / records.horizon.weeks
    return np.asarray(teu * [each.revenue_usd_per_teu or 0.0 for each in demand])


def _revenue_by_line(records: Records, count: int) -> Floats:
    """Lines share each pair's freight by the TEU-miles for which they carried its cargo."""
    calls, rides, pairs = records.calls, records.rides, len(records.network.pairs)
    sailed_nm = np.cumsum(calls.distance_nm)
    teu_nm = rides.teu * (sailed_nm[records.leave] - sailed_nm[records.board])
    teu_nm *= records.is_ashore & measured(records, records.landed_hour)
    cells = calls.line[records.board] * pairs + rides.pair
    work = np.bincount(cells, teu_nm, count * pairs).reshape(count, pairs)
    return np.asarray(work / work.sum(axis=0).clip(1e-9) @ _revenue_by_pair(records))
