"""EU ETS, FuelEU Maritime and CII, counted from what was really sailed."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from scenarios.carbon import cii, fueleu
from scenarios.carbon.makeup import Makeup
from scenarios.carbon.scope import Rule, shares_along
from scenarios.inputs.carbon_rules import CarbonRules
from scenarios.inputs.tariffs import Bill, sailing_tonnes
from scenarios.plans.carbon import cii_ratio
from scenarios.plans.coverage import Account
from twin.results.records import Records
from twin.results.weeks import Tally
from twin.setup.draws import Floats
from twin.setup.network import ProForma

CARBON_FIGURES = ("ets_allowances", "fueleu_g_per_mj", "worst_cii_ratio", "cii_worse_share")


class Rating(NamedTuple):
    """One ship's CII."""

    line: str
    ship: int
    attained: float
    required: float
    rating: str
    planned_rating: str

    @property
    def ratio(self) -> float:
        return self.attained / self.required

    @property
    def is_worse(self) -> bool:
        return self.rating > self.planned_rating


class Emissions:
    """Every tonne that the ships burnt, with where they burnt it."""

    def __init__(self, records: Records, rules: CarbonRules) -> None:
        self._records, self._rules = records, rules
        calls, stops = records.calls, records.network.calls
        self._idle = calls.of_stop(s.pro_forma.rotation.vessel.idle_tonnes_per_hour for s in stops)
        canal_hours = calls.of_way(way.canal_hours for way in records.network.ways)
        self._off_port = np.minimum(calls.hour["arrived"] + canal_hours, calls.hour["departed"])
        at_sea = self._off_port - calls.hour["left"]
        self._leg_tonnes = self._idle * (at_sea - calls.sailing_hours)
        self._ships: list[tuple[ProForma, slice]] = []
        for first, end in pairwise(calls.first_rows.tolist()):
            if first < end and (own := stops[calls.stop[first]].pro_forma).rotation.coverage:
                self._ships.append((own, rows := slice(first, end)))
                speed, hours = calls.speed_knots[rows], calls.sailing_hours[rows]
                self._leg_tonnes[rows] += sailing_tonnes(own.rotation.vessel, speed, hours)
        self._shares = {rule: self._covered_shares(rule) for rule in rules.charging}

    def _covered_shares(self, rule: Rule) -> dict[Makeup, Floats]:
        """By fuel, for each logged call: of its leg, and of its stay. One left out is no call."""
        calls, by_fuel = self._records.calls, dict[Makeup, Floats]()
        standings = [
            self._rules.standing_of(rule, s.call.port) for s in self._records.network.calls
        ]
        for own, rows in self._ships:
            numbers, omitted = calls.stop[rows].tolist(), calls.omitted[rows].tolist()
            made = [None if out else standings[x] for x, out in zip(numbers, omitted, strict=True)]
            # Before its log and after it, a ship is taken to keep to its route.
            loop = [standings[stop.number] for stop in own.stops]
            first, last = (self._records.network.calls[numbers[x]].index for x in (0, -1))
            shares = shares_along(made, loop + loop[:first], loop[last + 1 :] + loop)
            assert own.rotation.coverage
            of_fuel = by_fuel.setdefault(own.rotation.coverage.fuel, np.zeros((2, len(calls.stop))))
            of_fuel[:, rows] = shares
        return by_fuel

    def _covered(self, rule: Rule, weeks: Tally) -> Iterator[tuple[Makeup, Floats]]:
        hour, own = self._records.calls.hour, weeks.by(self._records.calls.line)
        for fuel, (inbound, in_port) in self._shares.get(rule, {}).items():
            staying = own.spread(self._off_port, hour["departed"], self._idle * in_port)
            yield fuel, own.total(hour["left"], self._leg_tonnes * inbound) + staying

    @cached_property
    def account(self) -> Account:
        """A mean measured week. The measured weeks are one pool."""
        account = Account(self._rules)
        for rule in self._shares:
            for fuel, tonnes in self._covered(rule, self._records.weeks):
                account.tonnes[rule][fuel] = float(tonnes.mean())
        return account

    def charge(self, weeks: Tally, bill: Bill) -> None:
        """Each week, or each line, bears the pool's penalty by its own part in the deficit."""
        for fuel, tonnes in self._covered("ets", weeks):
            bill.charge("ets", tonnes * self._rules.ets_usd(fuel))
        if pool := self.account.pool:
            usd = self._rules.usd(pool.euros_per_gram)
            for fuel, tonnes in self._covered("fueleu", weeks):
                bill.charge("fueleu", tonnes * fueleu.deficit_grams(fuel, pool.limit) * usd)

    @cached_property
    def ratings(self) -> list[Rating]:
        calls, ratings, numbers = self._records.calls, [], dict[str, int]()
        tonnes = self._leg_tonnes + self._idle * (calls.hour["departed"] - self._off_port)
        lines = {line.name: line for line in self._records.network.plan.lines}
        for own, logged in self._ships:
            name, scale = own.line.name, own.rotation.coverage and own.rotation.coverage.scale
            numbers[name] = numbers.get(name, 0) + 1
            if scale and (rows := self._rated_rows(logged)):
                attained = scale.attained(tonnes[rows].sum(), calls.distance_nm[rows].sum())
                planned = cii_ratio(own.rotation, lines[name].ships) or 0.0
                letters = map(cii.letter_of, (attained / scale.required, planned))
                ratings.append(Rating(name, numbers[name], attained, scale.required, *letters))
        return ratings

    def _rated_rows(self, logged: slice) -> slice | None:
        """Whole round trips that cover the measured weeks, as far as the log has them.

        Cut at a date, a ship's figure would depend on where in its rotation it then was.
        """
        calls, stops = self._records.calls, self._records.network.calls
        is_begun = calls.hour["left"][logged] < self._records.horizon.end_hour
        rows = logged.start + np.flatnonzero(is_begun & calls.has_leg[logged])
        if not len(rows) or calls.hour["departed"][last := int(rows[-1])] <= 0:
            return None
        index = stops[calls.stop[last]].index
        alike = [row for row in range(logged.start, last) if stops[calls.stop[row]].index == index]
        before = [row for row in alike if calls.hour["departed"][row] <= 0]
        return slice((before[-1] if before else alike[0] if alike else logged.start) + 1, last + 1)

    @property
    def figures(self) -> dict[str, float]:
        known, ratings = self.account.summary(), self.ratings
        known["worst_cii_ratio"] = max((x.ratio for x in ratings), default=None)
        known["cii_worse_share"] = _mean([x.is_worse for x in ratings])
        return {name: math.nan if (x := known[name]) is None else x for name in CARBON_FIGURES}

    def summary(self) -> dict[str, Any]:
        return {
            "year": self._rules.year,
            **self.account.summary(),
            "worst_cii": max((x.rating for x in self.ratings), default=None),
            "cii": [rating._asdict() for rating in self.ratings],
        }


def emissions_of(records: Records) -> Emissions | None:
    rules = records.network.plan.constraints.carbon_rules
    return Emissions(records, rules) if rules else None


def cii_by_line(records: Records, emissions: Emissions | None) -> dict[str, list[float]]:
    """Columns with a row for each of the plan's lines."""
    ratings = emissions.ratings if emissions else []
    own = [[x for x in ratings if x.line == line.name] for line in records.network.plan.lines]
    return {
        "cii_ratio": [_mean([x.ratio for x in ships]) for ships in own],
        "cii_worse_share": [_mean([x.is_worse for x in ships]) for ships in own],
    }


def _mean(values: list[float]) -> float:
    return sum(values) / len(values) if values else math.nan
