"""The grouped MILP, in Pyomo. docs/model.md states it under the names used here."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from optimiser.commodities import Commodity, Pair, commodities
from optimiser.goal import Criterion, Goal
from optimiser.groups import HOURS_TOLERANCE, Group, Option, RideTerms
from scenarios.case import Case
from scenarios.constraints import Constraints, Expected
from scenarios.tariffs import handling_usd_per_teu, rejection_usd_per_teu

HIGHS = "highs"
Terms = list[tuple[float, Any]]  # (coefficient, variable)

_ROWS = (
    "leg_capacity",
    "weekly_cycle",
    "pool_ships",
    "route_lines",
    "size_lines",
    "fleet_limit",
    "pair_flow",
    "cargo_balance",
    "port_cover",
)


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
        for name in ("lines", "ships", "lines_on_route", "lines_of_size"):
            block.add_component(name, pyo.VarList(domain=pyo.NonNegativeIntegers))
        for name in ("ride_teu", "pair_teu", "left_teu"):
            block.add_component(name, pyo.VarList(domain=pyo.NonNegativeReals))
        for name in _ROWS:
            block.add_component(name, pyo.ConstraintList())
        # Carries the constants, so that a criterion or a row is never without a variable.
        block.one = pyo.Var(bounds=(1, 1))

        self.lines: dict[Group, Any] = {}
        self.ships: dict[Group, Any] = {}  # of pools only
        self.holds: list[tuple[list[Group], list[Any]]] = []
        self.pair_teu: list[dict[Pair, Any]] = []  # by commodity
        self.left_teu: list[list[Any]] = []  # by commodity and demand; None if all is carried
        self.sums: list[tuple[Any, list[Group]]] = []  # the redundant integers
        self._terms: defaultdict[Criterion, Terms] = defaultdict(list)
        self._between: defaultdict[Pair, Terms] = defaultdict(list)

        for group in groups:
            self._add_lines(group, None if fixed is None else fixed[group])
        for sharing in _holds(groups, goal):
            self._add_rides(sharing)
        for commodity in problem.commodities:
            self._add_cargo(commodity)
        for terms in self._between.values():
            block.pair_flow.add(self._sum(terms) == 0)
        if fixed is None:
            self._add_line_counts(groups)
            self._add_fleet_limits(groups)
            self._add_port_covers(groups)
        self.totals = {name: self._sum(self._terms[name]) for name in goal.criteria}
        for name, most in goal.limits.items():
            block.add_component(f"{name}_limit", pyo.Constraint(expr=self.totals[name] <= most))

    def keep_lines(self, lines: Mapping[Group, int]) -> None:
        """Fix the lines of each pool, and leave open how many ships each of them has."""
        self.pyomo.kept_lines = pyo.ConstraintList()
        for pool, count in lines.items():
            parts = self._sum((1, self.lines[part]) for part in pool.split())
            self.pyomo.kept_lines.add(parts == count)

    def _sum(self, terms: Iterable[tuple[float, Any]]) -> Any:
        parts = [MonomialTermExpression(term) for term in terms if term[0]]
        return LinearExpression(parts or [MonomialTermExpression((0.0, self.pyomo.one))])

    def _ships_of(self, group: Group, each: float = 1.0) -> tuple[float, Any]:
        if group.is_pool:
            return each, self.ships[group]
        return each * group.fewest_ships, self.lines[group]

    def _add_lines(self, group: Group, fixed: int | None) -> None:
        block, run = self.pyomo, group.run
        self.lines[group] = lines = block.lines.add()
        lines.bounds = (0, run.route.max_lines) if fixed is None else (fixed, fixed)
        if group.is_pool:
            self.ships[group] = ships = block.ships.add()
            ships.bounds = (0, group.most_ships * run.route.max_lines)
            block.pool_ships.add(ships >= group.fewest_ships * lines)
            block.pool_ships.add(ships <= group.most_ships * lines)
        unmanned = run.line_bill(0)
        ship_usd = run.line_bill(1).total_usd - unmanned.total_usd
        self._terms["usd"] += [(unmanned.total_usd, lines), self._ships_of(group, ship_usd)]
        self._terms["co2_tonnes"].append((unmanned.total_co2_tonnes, lines))

    def _add_rides(self, sharing: list[Group]) -> None:
        block, first = self.pyomo, sharing[0]
        option, run = first.option, first.run
        flows = [block.ride_teu.add() for _ in option.rides]
        self.holds.append((sharing, flows))
        for name in self.goal.criteria:
            if name in RideTerms._fields:
                self._terms[name] += zip(getattr(option.terms, name), flows, strict=True)
        slots = [(-group.run.usable_teu, self.lines[group]) for group in sharing]
        on_leg = [list(slots) for _ in run.calls]
        for (board, leave), flow in zip(option.rides, flows, strict=True):
            self._between[run.route.calls[board], run.route.calls[leave]].append((1, flow))
            for leg in run.legs_of(board, leave):
                on_leg[leg].append((1, flow))
        for terms in on_leg:
            block.leg_capacity.add(self._sum(terms) <= 0)
        if _cycle_can_bind(first):
            handling = [(run.cycle_hours_per_teu, flow) for flow in flows]
            fixed_hours = min(option.fixed_hours, run.cycle_hours(first.fewest_ships))
            assert option.fixed_hours - fixed_hours <= 2 * HOURS_TOLERANCE
            sailing = (fixed_hours, self.lines[first])
            cycles = self._ships_of(first, -run.cycle_hours(1))
            block.weekly_cycle.add(self._sum([*handling, sailing, cycles]) <= 0)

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

    def _add_line_counts(self, groups: Sequence[Group]) -> None:
        """Each route's limit. The counts are integers of their own, as they branch well."""
        block = self.pyomo
        on_route: defaultdict[str, list[Group]] = defaultdict(list)
        of_size: defaultdict[tuple[str, float], list[Group]] = defaultdict(list)
        for group in groups:
            on_route[group.run.route.route].append(group)
            of_size[group.run.route.route, group.run.usable_teu].append(group)
        for counts, rows, families in (
            (block.lines_on_route, block.route_lines, on_route.values()),
            (block.lines_of_size, block.size_lines, of_size.values()),
        ):
            for family in families:
                if len(family) > 1:
                    count = counts.add()
                    count.setub(family[0].run.route.max_lines)
                    rows.add(self._sum((1, self.lines[group]) for group in family) == count)
                    self.sums.append((count, family))

    def _add_fleet_limits(self, groups: Sequence[Group]) -> None:
        case = self.problem.case
        for name, most in self.problem.constraints.fleet_limits(case).items():
            types = case.vessels_named[name]
            if ships := [self._ships_of(g) for g in groups if g.run.vessel.vessel in types]:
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
                group: math.ceil(group.run.usable_teu * calls - 1e-9)
                for group in groups
                if (calls := group.run.route.calls.count(port))
            }
            if unit := math.gcd(*slots.values()):
                units = self._sum((teu // unit, self.lines[group]) for group, teu in slots.items())
                needed = math.ceil(max(starting[port], ending[port]) / unit - 1e-6)
                self.pyomo.port_cover.add(units >= needed)


def _cycle_can_bind(group: Group) -> bool:
    return group.fewest_ships < group.option.ships_for_any_cargo


def _holds(groups: Sequence[Group], goal: Goal) -> list[list[Group]]:
    """Groups that can share one set of ride flows, and split it by their capacities afterwards.

    That is exact where cargo cannot make them late and counts the same on each of them.
    """

    def likeness(option: Option) -> tuple[object, ...]:
        counted = (name for name in goal.criteria if name in RideTerms._fields)
        return option.run.route.route, *(getattr(option.terms, name) for name in counted)

    sharing: defaultdict[object, list[Group]] = defaultdict(list)
    for group in groups:
        sharing[group if _cycle_can_bind(group) else likeness(group.option)].append(group)
    return list(sharing.values())
