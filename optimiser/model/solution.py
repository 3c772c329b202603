"""A solved model read into plain figures, and turned into a plan."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from optimiser.model.charges import penalty_estimate
from optimiser.model.commodities import DUST_TEU, Pair, paths_of
from optimiser.model.goal import Criterion
from optimiser.model.groups import Deployment, Group
from optimiser.model.milp import Model, Problem
from optimiser.model.speeds import Band, Corner
from scenarios.carbon.fueleu import Pool
from scenarios.carbon.makeup import Makeup
from scenarios.plans.assembly import assemble
from scenarios.plans.booking import PortPaths
from scenarios.plans.lines import Line, RideFlows
from scenarios.plans.plan import Plan

_HAIR = 1e-9
_CIRCLING_TEU = 0.01


@dataclass(frozen=True)
class Solution:
    """Lines, and the cargo on them."""

    deployment: Deployment
    flows: dict[Group, RideFlows]  # of one line
    paths: PortPaths
    totals: dict[Criterion, float]
    is_whole: bool  # false if the solver left lines a hair off a whole number
    # How the lines of each group with a band run. A solution that has any is no plan yet.
    means: dict[Group, Corner] = field(default_factory=dict)
    # Whether `totals` count cargo that went round in a circle, which `flows` leave out. That can
    # pay: work at a port outside the EU shortens the slack that is charged at those within it.
    had_circles: bool = False

    def load_teu(self, group: Group) -> float:
        """On one of the group's lines, as a mean over the distance."""
        if group.band and group.band.loads:
            return self.means[group].load_teu
        shares = group.option.distance_shares
        return sum(teu * shares[ride] for ride, teu in self.flows[group].items())

    def carbon_usd(self, *, exact: bool = False) -> float:
        """ETS and FuelEU of lines with real speeds: as the model has them, or the true penalty."""
        usd, pooled, rules = 0.0, defaultdict[Makeup, float](float), None
        for group, lines in self.deployment.items():
            if exposure := group.option.exposure:
                rules, by_ride = group.rotation.constraints.carbon_rules, group.option.ride_charges
                rides = ((by_ride[ride], teu) for ride, teu in self.flows[group].items())
                for charged, times in [(exposure.of_line(group.ships), 1.0), *rides]:
                    usd += charged.ets_usd * times * lines
                    pooled[exposure.fuel] += charged.fueleu_tonnes * times * lines
        if not rules or rules.fueleu_limit is None:
            return usd
        if exact:
            return usd + rules.usd(Pool(pooled, rules.fueleu_limit).penalty_euros)
        return usd + penalty_estimate(rules, pooled)


def _value(variable: Any) -> float:
    return 0.0 if variable is None else variable.value or 0.0


def integers_of(model: Model, solution: Solution) -> list[tuple[Any, float]]:
    """Values for the model's integers, with each line in the group that is most like its own."""
    lines = Counter[Group]()
    for own, count in solution.deployment.items():
        load = solution.load_teu(own)
        distances = {
            x: (x.ships < own.ships, abs(x.ships - own.ships), x.band.beyond(load) if x.band else 0)
            for x in model.lines
            if x.option.kind == own.option.kind
        }
        if distances:
            lines[own if own in distances else min(distances, key=distances.__getitem__)] += count
    return [
        (count.variable, sum(each * lines[group] for group, each in count.of.items()))
        for count in model.counts.values()
    ]


def read(model: Model) -> Solution:
    """The model's solution, with flows and paths that agree on every pair of ports."""
    counts = {group: round(_value(lines)) for group, lines in model.lines.items()}
    deployment = {group: count for group, count in counts.items() if count}
    flows: dict[Group, RideFlows] = {}
    offered: defaultdict[Pair, float] = defaultdict(float)
    for sharing, variables in model.holds:
        used = [group for group in sharing if group in deployment]
        slots = sum(group.rotation.usable_teu * deployment[group] for group in used)
        rides = zip(sharing[0].option.rides, map(_value, variables), strict=True)
        carried = {ride: teu for ride, teu in rides if teu > DUST_TEU}
        for group in used:
            flows[group] = {
                r: teu * group.rotation.usable_teu / slots for r, teu in carried.items()
            }
            for ride, teu in flows[group].items():
                offered[_pair(group, ride)] += teu * deployment[group]

    paths: PortPaths = {}
    for commodity, by_pair, left in zip(
        model.problem.commodities, model.pair_teu, model.left_teu, strict=True
    ):
        flow = {pair: _value(teu) for pair, teu in by_pair.items() if pair in offered}
        unmet = [teu if teu > DUST_TEU else 0.0 for teu in map(_value, left)]
        served = [d.teu_per_week - teu for d, teu in zip(commodity.demands, unmet, strict=True)]
        paths |= paths_of(commodity, flow, served)
    needed: defaultdict[Pair, float] = defaultdict(float)
    for ports, teu in paths.items():
        for pair in pairwise(ports):
            needed[pair] += teu
    for group, carried in flows.items():
        flows[group] = {
            ride: teu * (needed[pair] / offered[pair])
            for ride, teu in carried.items()
            if needed[pair := _pair(group, ride)]
        }
    is_whole = all(abs(_value(model.lines[x]) - count) < _HAIR for x, count in counts.items())
    means = {x: _mean(x.band, model.lines_at[x]) for x in deployment if x.band}
    had_circles = any(teu - needed[pair] > _CIRCLING_TEU for pair, teu in offered.items())
    return Solution(deployment, flows, paths, _totals(model), is_whole, means, had_circles)


def _mean(band: Band, lines_at: list[Any]) -> Corner:
    weights = [max(0.0, _value(lines)) for lines in lines_at]
    return Corner(*np.average(band.corners, axis=0, weights=weights).tolist())


def _totals(model: Model) -> dict[Criterion, float]:
    model.pyomo.one.value = 1
    return {name: pyo.value(total) for name, total in model.totals.items()}


def _pair(group: Group, ride: tuple[int, int]) -> Pair:
    calls = group.rotation.route.calls
    return calls[ride[0]], calls[ride[1]]


def as_plan(problem: Problem, solution: Solution, name: str, alpha: float) -> Plan:
    routes, vessels = list(problem.case.route), list(problem.case.vessel)

    def order(group: Group) -> tuple[int, int, int, float]:
        route, vessel, speed = group.option.key
        return routes.index(route), vessels.index(vessel), group.ships, speed

    lines, flows, numbered = [], [], Counter[str]()
    for group in sorted(solution.deployment, key=order):
        route, vessel, speed = group.option.key
        rotation, windows, carried = group.rotation, group.option.windows, solution.flows[group]
        own: dict[str, Any] = {"ships": group.ships, "leg_knots": rotation.own_knots}
        if windows:
            own["timetable"] = windows.timetable(rotation, carried)
        for _ in range(solution.deployment[group]):
            numbered[route] += 1
            label = f"{route[:190]}-{numbered[route]}"
            lines.append(Line(name=label, route=route, vessel=vessel, speed_knots=speed, **own))
            flows.append(carried)
    case, constraints, kept = (
        problem.case,
        problem.constraints,
        {x.name for x in lines if x.timetable},
    )
    return assemble(name, alpha, case, constraints, lines, flows, solution.paths, kept=kept)
