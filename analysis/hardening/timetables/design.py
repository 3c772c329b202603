"""A fleet with a survey of it, from which a plan follows for any on-time share."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from analysis.hardening.timetables.ladder import Pool, Rung, ladder
from analysis.hardening.timetables.phases import phased
from analysis.hardening.timetables.survey import Survey, weekly_calls
from scenarios.inputs.constraints import Constraints
from scenarios.plans.audit import audit
from scenarios.plans.buffers import buffered, rebooked
from scenarios.plans.lines import Line, RideFlows, ride_flows
from scenarios.plans.plan import Plan


@dataclass(frozen=True, eq=False)
class Layout:
    """The lines of `fleet`, with the cargo that they carry there, under `constraints`.

    The routes that are `kept` run as they do `today`. A change from today may not count on the
    ships that another change frees, so that each can be made alone.
    """

    fleet: Plan
    survey: Survey
    constraints: Constraints
    today: Plan | None = None
    kept: frozenset[str] = frozenset()

    @cached_property
    def lines(self) -> dict[Line, RideFlows]:
        today = self.today or self.fleet
        flows = [ride_flows(plan.itineraries) for plan in (self.fleet, today)]
        return {
            line: flows[route in self.kept][line.name]
            for route in dict.fromkeys(line.route for line in today.lines)
            for line in (today if route in self.kept else self.fleet).lines
            if line.route == route
        }

    @cached_property
    def free(self) -> list[Line]:
        options = self.survey.options
        return [x for x in self.lines if x.route not in self.kept and options.get(x.name)]

    @cached_property
    def rungs(self) -> list[Rung]:
        options = [self.survey.options[line.name] for line in self.free]
        return ladder(options, self._calls, list(self._pools()))

    @cached_property
    def shares(self) -> list[float]:
        """The on-time share that the model expects of each rung."""
        fixed = (x for x in self.lines if x not in self.free)
        missed = sum(self.survey.missed_calls.get(line.name, 0.0) for line in fixed)
        return [1 - (missed + rung.missed_calls) / self._calls for rung in self.rungs]

    @cached_property
    def _calls(self) -> float:
        return sum(weekly_calls(self.fleet, line) for line in self.lines)

    def _pools(self) -> Iterator[Pool]:
        case = self.fleet.case
        for name, most in self.constraints.fleet_limits(case).items():
            types, groups = case.vessels_named[name], []
            fixed, held = Counter[str](), Counter[str]()
            for line in self.lines:
                fixed[line.route] += line.ships * (line.vessel in types and line not in self.free)
            for line in self.today.lines if self.today else ():
                held[line.route] += line.ships * (line.vessel in types)
            for route in fixed:
                own = [i for i, x in enumerate(self.free) if x.route == route and x.vessel in types]
                groups.append((own, held[route] - fixed[route]))
            yield Pool(groups, most - fixed.total())


@dataclass(frozen=True, eq=False)
class Design:
    """The cheapest rung that the model expects to reach `aim`, or else the top one.

    Its lines are then turned round the week, so that connections meet with `margin_hours` to spare.
    """

    layout: Layout
    aim: float
    margin_hours: float
    by_line: bool = False

    @cached_property
    def _rung(self) -> int:
        shares = self.layout.shares
        return min(int(np.searchsorted(shares, self.aim - 1e-9)), len(shares) - 1)

    @property
    def expected_share(self) -> float:
        return self.layout.shares[self._rung]

    def moved(self, gain: float) -> Self:
        """The same design for an on-time share that is higher by `gain`."""
        return replace(self, aim=self.expected_share + gain)

    def price_of(self, gain: float) -> tuple[float, float]:
        """How much of such a gain is out of reach, and the USD a TEU that the rest would add."""
        other, rungs = self.moved(gain), self.layout.rungs
        usd = rungs[other._rung].usd - rungs[self._rung].usd
        return max(0.0, other.aim - other.expected_share), usd / self.layout.fleet.case.demand_teu

    @cached_property
    def plan(self) -> Plan | None:
        """None if it would break a limit of the constraint set."""
        layout = self.layout
        if not layout.rungs:
            return None
        fleet, lines = layout.fleet, {}
        chosen = dict(zip(layout.free, layout.rungs[self._rung].choice, strict=True))
        for line, flows in layout.lines.items():
            if line in chosen:
                ships, knots, hours, *_ = layout.survey.options[line.name][chosen[line]]
                manned = line.replace(ships=ships, speed_knots=knots, leg_knots=())
                lines[buffered(fleet.case, layout.constraints, manned, flows, hours)] = flows
            else:
                lines[line] = flows
        constraints = layout.constraints
        if not layout.today:  # bookings on the routes that are kept must stay as they are
            constraints = constraints.replace(connection_margin_hours=self.margin_hours)
        plan = rebooked(fleet, lines, constraints)
        return None if audit(plan) else phased(plan, self.margin_hours, self.by_line, layout.kept)
