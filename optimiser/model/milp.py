"""The grouped MILP, in Pyomo. docs/model.md states it under the names used here."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from optimiser.model.charges import Charged, penalty_floors
from optimiser.model.commodities import Commodity, Pair, commodities
from optimiser.model.goal import Criterion, Goal
from optimiser.model.groups import Group, Option, RideTerms
from optimiser.model.speeds import Band
from scenarios.carbon.makeup import Makeup
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints, Expected
from scenarios.inputs.tariffs import handling_usd_per_teu, rejection_usd_per_teu

HIGHS = "highs"
Terms = list[tuple[float, Any]]  # (coefficient, variable)

_REALS = ("lines_at", "ride_teu", "pair_teu", "left_teu", "excess", "slack_hours", "fueleu")
_ROWS = (
    "leg_capacity",
    "weekly_cycle",
    "berth_window",
    "speed_mix",
    "mean_load",
    "least_slack",
    "line_count",
    "fleet_limit",
    "pair_flow",
    "cargo_balance",
    "port_cover",
    "fueleu_pool",
)


def _load_floor(group: Group) -> float:
    return group.band.loads[0] if group.band and group.band.loads else 0.0


# The integers, in the order in which they are decided, each with what its groups have in common.
_FAMILIES: dict[str, Callable[[Group], Hashable]] = {
    "lines_on_route": lambda group: group.rotation.route.route,
    "lines_of_size": lambda group: group.size,
    "lines_of_type": lambda group: group.option.kind,
    "lines_above_load": lambda group: (group.option.kind, _load_floor(group)),
    "ships_of_type": lambda group: group.option.kind,
    "lines_of_ships": lambda group: (group.option.kind, group.ships),
    "lines": lambda group: (group.option.key, group.ships, group.band and group.band.loads),
}


class Count(NamedTuple):
    """An integer variable, as a weighted sum of some groups' lines."""

    priority: int
    variable: Any
    of: Mapping[Group, int]


@dataclass(frozen=True)
class Problem:
    """A case under a constraint set, and the solver to put it to."""

    case: Case
    constraints: Constraints
    solver: str = HIGHS

    @cached_property
    def commodities(self) -> list[Commodity]:
        return commodities(self.case)


class Model:
    """The model over some groups. `fixed` gives the lines of each, which leaves an LP."""

    def __init__(
        self,
        problem: Problem,
        groups: Sequence[Group],
        goal: Goal,
        fixed: Mapping[Group, int] | None = None,
    ) -> None:
        self.problem, self.goal = problem, goal
        self.pyomo = block = pyo.ConcreteModel("linertwin")
        for name in _FAMILIES:
            block.add_component(name, pyo.VarList(domain=pyo.NonNegativeIntegers))
        for name in _REALS:
            block.add_component(name, pyo.VarList(domain=pyo.NonNegativeReals))
        for name in _ROWS:
            block.add_component(name, pyo.ConstraintList())
        # Carries the constants, so that a criterion or a row is never without a variable.
        block.one = pyo.Var(bounds=(1, 1))
        block.tightest = pyo.Var(domain=pyo.NonNegativeReals)

        self.lines: dict[Group, Any] = {}
        self.lines_at: dict[Group, list[Any]] = {}  # by corner of the group's band
        self.holds: list[tuple[list[Group], list[Any]]] = []
        self.pair_teu: list[dict[Pair, Any]] = []  # by commodity
        self.left_teu: list[list[Any]] = []  # by commodity and demand; None if all is carried
        self.slacks: list[tuple[Any, Any]] = []  # a line's spare hours, and an excuse for them
        self.counts: dict[Hashable, Count] = {}
        self._terms: defaultdict[Criterion, Terms] = defaultdict(list)
        self._between: defaultdict[Pair, Terms] = defaultdict(list)
        self._pooled: defaultdict[Makeup, Terms] = defaultdict(list)  # FuelEU's tonnes

        for group in groups:
            self._add_lines(group, None if fixed is None else fixed[group])
        for sharing in _holds(groups, goal):
            self._add_rides(sharing)
        for commodity in problem.commodities:
            self._add_cargo(commodity)
        for terms in self._between.values():
            block.pair_flow.add(self._sum(terms) == 0)
        self._add_fueleu()
        if fixed is None:
            self._add_counts(groups)
            self._add_fleet_limits(groups)
            self._add_port_covers(groups)
        excess = {name: block.excess.add() for name in goal.limits if "excess" in goal.weights}
        for name, by in excess.items():
            self._terms[name].append((-1, by))
            self._terms["excess"].append((1e6 / max(1.0, goal.limits[name]), by))  # in millionths
        self.totals = {name: self._sum(self._terms[name]) for name in goal.criteria}
        for name, most in goal.limits.items():
            # Pyomo raises on a row that is false and has no variable; the solver should say so.
            is_empty = not any(coefficient for coefficient, _ in self._terms[name])
            within = block.one <= 1 + most if is_empty else self.totals[name] <= most
            block.add_component(f"{name}_limit", pyo.Constraint(expr=within))

    def _sum(self, terms: Iterable[tuple[float, Any]]) -> Any:
        parts = [MonomialTermExpression(term) for term in terms if term[0]]
        return LinearExpression(parts or [MonomialTermExpression((0.0, self.pyomo.one))])

    def _add_lines(self, group: Group, fixed: int | None) -> None:
        self.lines[group] = lines = self.pyomo.lines.add()
        lines.bounds = (0, group.rotation.route.max_lines) if fixed is None else (fixed, fixed)
        bill = group.rotation.line_bill(group.ships)
        self._terms["usd"].append((bill.total_usd, lines))
        self._terms["co2_tonnes"].append((bill.total_co2_tonnes, lines))
        if exposure := group.option.exposure:
            self._charge(exposure.fuel, exposure.of_line(group.ships), lines)
        if group.band:
            self._add_speeds(group, group.band)

    def _charge(self, fuel: Makeup, charged: Charged, variable: Any) -> None:
        self._terms["usd"].append((charged.ets_usd, variable))
        self._pooled[fuel].append((charged.fueleu_tonnes, variable))

    def _add_fueleu(self) -> None:
        block, rules = self.pyomo, self.problem.constraints.carbon_rules
        if not rules or "usd" not in self.goal.criteria:
            return
        if floors := list(penalty_floors(rules, list(self._pooled))):
            penalty, tonnes = block.fueleu.add(), {x: block.fueleu.add() for x in self._pooled}
            self._terms["usd"].append((1, penalty))
            for fuel, terms in self._pooled.items():
                block.fueleu_pool.add(self._sum(terms) == tonnes[fuel])
            for usd in floors:
                block.fueleu_pool.add(self._sum((usd[x], tonnes[x]) for x in tonnes) <= penalty)

    def _add_speeds(self, group: Group, band: Band) -> None:
        """What each corner adds to the terms of the group's option."""
        rotation, terms = group.rotation, self._terms
        tonne, tonnes, hours = (
            rotation.fuel_bill(1),
            rotation.sailing_tonnes,
            rotation.sailing_hours,
        )
        usd, co2_tonnes = tonne.total_usd, tonne.total_co2_tonnes
        self.lines_at[group] = shares = [self.pyomo.lines_at.add() for _ in band.corners]
        for corner, lines in zip(band.corners, shares, strict=True):
            lines.setub(self.lines[group].ub)
            terms["usd"].append((usd * (corner.tonnes - tonnes), lines))
            terms["co2_tonnes"].append((co2_tonnes * (corner.tonnes - tonnes), lines))
            longer = corner.teu_hours - hours * corner.load_teu, lines
            terms["teu_hours"].append(longer)
            terms["planned_teu_hours"].append(longer)
            if exposure := group.option.exposure:
                change = exposure.of_change(corner.tonnes - tonnes, corner.hours - hours)
                self._charge(exposure.fuel, change, lines)
        self.pyomo.speed_mix.add(self._sum((1, x) for x in shares) == self.lines[group])

    def _add_rides(self, sharing: list[Group]) -> None:
        block, first = self.pyomo, sharing[0]
        option, rotation = first.option, first.rotation
        flows = [block.ride_teu.add() for _ in option.rides]
        self.holds.append((sharing, flows))
        for name in self.goal.criteria:
            if name in RideTerms._fields:
                self._terms[name] += zip(getattr(option.terms, name), flows, strict=True)
        if option.exposure:
            for charged, flow in zip(option.ride_charges.values(), flows, strict=True):
                self._charge(option.exposure.fuel, charged, flow)
        slots = [(-group.rotation.usable_teu, self.lines[group]) for group in sharing]
        on_leg = [list(slots) for _ in rotation.calls]
        for (board, leave), flow in zip(option.rides, flows, strict=True):
            self._between[rotation.route.calls[board], rotation.route.calls[leave]].append(
                (1, flow)
            )
            for leg in rotation.legs_of(board, leave):
                on_leg[leg].append((1, flow))
        for terms in on_leg:
            block.leg_capacity.add(self._sum(terms) <= 0)
        for limit in option.windows.work_limits(rotation) if option.windows else ():
            moved = [
                (1, x) for ride, x in zip(option.rides, flows, strict=True) if limit.moves(*ride)
            ]
            block.berth_window.add(self._sum([*moved, (-limit.teu, self.lines[first])]) <= 0)
        hours = (rotation.ride_cycle_hours(*ride) for ride in option.rides)
        handling = list(zip(hours, flows, strict=True))
        if first.band:
            at_corners = [
                (group, corner, lines)
                for group in sharing
                if group.band
                for corner, lines in zip(group.band.corners, self.lines_at[group], strict=True)
            ]
            in_port = rotation.fixed_hours - rotation.sailing_hours
            if rotation.cycle_hours_per_teu:
                spare = [
                    (min(0.0, in_port + corner.hours - rotation.cycle_hours(group.ships)), lines)
                    for group, corner, lines in at_corners
                ]
                block.weekly_cycle.add(self._sum(handling + spare) <= 0)
            if first.band.loads:
                loads = [(-corner.load_teu, lines) for _, corner, lines in at_corners]
                carried = zip(option.distance_shares.values(), flows, strict=True)
                block.mean_load.add(self._sum([*carried, *loads]) == 0)
        elif _cycle_counts(first, self.goal):
            lines = self.lines[first]
            spare_hours = max(0.0, rotation.cycle_hours(first.ships) - rotation.fixed_hours)
            block.weekly_cycle.add(self._sum([*handling, (-spare_hours, lines)]) <= 0)
            if self.goal.spreads_slack:
                self._add_slack([*handling, (-spare_hours, lines)], lines.ub)

    def _add_slack(self, overrun: Terms, lines: int) -> None:
        block = self.pyomo
        slack, excuse = block.slack_hours.add(), block.slack_hours.add()
        excuse.setub(0)
        block.least_slack.add(self._sum([*overrun, (lines, slack)]) <= 0)
        block.least_slack.add(block.tightest <= slack + excuse)
        self.slacks.append((slack, excuse))

    def _add_cargo(self, commodity: Commodity) -> None:
        block, case, terms = self.pyomo, self.problem.case, self._terms
        connection_hours = (self.problem.constraints.expected or Expected()).connection_hours
        arriving: defaultdict[str, Terms] = defaultdict(list)
        self.pair_teu.append({})
        for pair, between in self._between.items():
            near, far = commodity.from_root(pair)
            if far == commodity.root:
                continue
            self.pair_teu[-1][pair] = flow = block.pair_teu.add()
            between.append((-1, flow))
            arriving[far].append((1, flow))
            if near != commodity.root:
                arriving[near].append((-1, flow))
                hub = case.port[near]
                terms["usd"].append((hub.transship_usd_per_teu, flow))
                terms["planned_teu_hours"].append((hub.transship_hours, flow))
                hours = hub.transship_hours + connection_hours.get(near, 0.0)
                terms["teu_hours"].append((hours, flow))

        self.left_teu.append([])
        for demand in commodity.demands:
            teu, port = demand.teu_per_week, commodity.far_end(demand)
            handling = handling_usd_per_teu(case, demand.origin, demand.destination)
            terms["usd"].append((handling * teu, block.one))
            arriving[port].append((-teu, block.one))
            left, is_firm = None, demand.rejection_usd_per_teu is None
            if not is_firm or "unserved_teu" in self.goal.weights:
                left = block.left_teu.add()
                left.setub(teu)
                arriving[port].append((1, left))
                terms["unserved_teu" if is_firm else "rejected_teu"].append((1, left))
                terms["usd"].append((rejection_usd_per_teu(demand) - handling, left))
                terms["teu_hours"].append((case.settings.rejected_days * 24, left))
                terms["planned_teu_hours"].append((case.settings.rejected_days * 24, left))
            self.left_teu[-1].append(left)
        for balance in arriving.values():
            block.cargo_balance.add(self._sum(balance) == 0)

    def _add_counts(self, groups: Sequence[Group]) -> None:
        """Sums of lines, weightiest first. They are integers of their own, to be branched on."""
        block, seen = self.pyomo, set()
        for priority, (name, family_of) in enumerate(_FAMILIES.items()):
            families: dict[Any, dict[Group, int]] = defaultdict(dict)
            for group in groups:
                families[family_of(group)][group] = group.ships if name == "ships_of_type" else 1
            if name == "lines_above_load":
                families = _from_the_top(families)
            for key, family in families.items():
                first, *others = family
                if (likeness := tuple(family.items()) if others else first) in seen:
                    continue
                seen.add(likeness)
                if not others:
                    self.counts[name, key] = Count(priority, self.lines[first], {first: 1})
                    continue
                total = block.component(name).add()
                total.setub(first.rotation.route.max_lines * max(family.values()))
                parts = self._sum((each, self.lines[group]) for group, each in family.items())
                block.line_count.add(parts == total)
                self.counts[name, key] = Count(priority, total, family)

    def _add_fleet_limits(self, groups: Sequence[Group]) -> None:
        case = self.problem.case
        for name, most in self.problem.constraints.fleet_limits(case).items():
            types = case.vessels_named[name]
            if ships := [
                (g.ships, self.lines[g]) for g in groups if g.rotation.vessel.vessel in types
            ]:
                self.pyomo.fleet_limit.add(self._sum(ships) <= most)

    def _add_port_covers(self, groups: Sequence[Group]) -> None:
        """A cut: the slots that pass a port cover its firm demand, rounded up to whole lines."""
        if "unserved_teu" in self.goal.weights:
            return
        starting: defaultdict[str, float] = defaultdict(float)
        ending: defaultdict[str, float] = defaultdict(float)
        for demand in self.problem.case.demand:
            if demand.rejection_usd_per_teu is None:
                starting[demand.origin] += demand.teu_per_week
                ending[demand.destination] += demand.teu_per_week
        for port in dict.fromkeys([*starting, *ending]):
            slots = {
                group: math.ceil(group.rotation.usable_teu * calls - 1e-9)
                for group in groups
                if (calls := group.rotation.route.calls.count(port))
            }
            if unit := math.gcd(*slots.values()):
                units = self._sum((teu // unit, self.lines[group]) for group, teu in slots.items())
                needed = math.ceil(max(starting[port], ending[port]) / unit - 1e-6)
                self.pyomo.port_cover.add(units >= needed)


def _from_the_top(
    bands: dict[tuple[Hashable, float], dict[Group, int]],
) -> dict[Any, dict[Group, int]]:
    """Each band of loads together with the higher ones, so that a branch halves the range."""
    above: defaultdict[Hashable, dict[Group, int]] = defaultdict(dict)
    summed = {}
    for (kind, floor), family in sorted(bands.items(), key=lambda band: -band[0][1]):
        if floor:
            summed[kind, floor] = above[kind] = above[kind] | family
    return summed


def _cycle_counts(group: Group, goal: Goal) -> bool:
    """Whether cargo can make a line late, or else takes slack that the goal cares about."""
    if group.option.windows or (goal.spreads_slack and group.rotation.cycle_hours_per_teu):
        return True
    return group.ships < group.option.ships_for_any_cargo


def _holds(groups: Sequence[Group], goal: Goal) -> list[list[Group]]:
    """Groups that can share one set of ride flows, and split it by their capacities afterwards.

    That is exact where cargo cannot make them late and counts the same on each of them.
    """

    def likeness(option: Option) -> tuple[object, ...]:
        counted = (name for name in goal.criteria if name in RideTerms._fields)
        charges = tuple(option.ride_charges.values()) if "usd" in goal.criteria else ()
        charged = (option.rotation.vessel.fuel, charges) if any(map(any, charges)) else None
        return option.rotation.route.route, charged, *(getattr(option.terms, x) for x in counted)

    sharing: defaultdict[object, list[Group]] = defaultdict(list)
    for group in groups:
        if group.band:
            sharing[group.band.hold].append(group)
        else:
            sharing[group if _cycle_counts(group, goal) else likeness(group.option)].append(group)
    return list(sharing.values())
