"""The model as Herrera Rodriguez et al. write it: a binary for each line and type, and big Ms.

It is far too slow to plan with. It shares only the tariffs with the grouped form, which makes it
that form's oracle in the tests and its baseline in the benchmark. Numbers in brackets are the
paper's equations. Every type sails at its own speed, as in the paper.
"""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import pyomo.core as pyo

from optimiser.model.budget import Budget
from optimiser.model.goal import Criterion, goal_of
from optimiser.model.highs import Highs
from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.case import Case, Route
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.tariffs import Bill, handling_usd_per_teu, rejection_usd_per_teu
from scenarios.plans.rotation import CannotRunError, Rotation, rotation_of


class PaperForm:
    """One case under one constraint set, without measured time terms."""

    def __init__(self, case: Case, constraints: Constraints) -> None:
        self._case, self._constraints = case, constraints
        self._block = block = pyo.ConcreteModel()
        block.deployed = pyo.VarList(domain=pyo.Binary)
        block.ships = pyo.VarList(domain=pyo.NonNegativeIntegers)
        block.teu = pyo.VarList(domain=pyo.NonNegativeReals)
        block.one = pyo.Var(bounds=(1, 1))
        block.rows = pyo.ConstraintList()
        self._origins = list(dict.fromkeys(demand.origin for demand in case.demand))
        self._terms: defaultdict[Criterion, list[Any]] = defaultdict(list)
        self._landed: defaultdict[tuple[str, str], list[Any]] = defaultdict(list)
        self._ships: defaultdict[str, list[Any]] = defaultdict(list)
        for route in case.routes:
            rotations = []
            for vessel in case.vessels:
                with suppress(CannotRunError):
                    rotations.append(
                        rotation_of(case, constraints, route, vessel, vessel.speed_knots)
                    )
            for _ in range(route.max_lines if rotations else 0):
                self._add_line(route, rotations)
        self._add_demand()
        self._terms["teu_hours"] = self._terms["planned_teu_hours"]
        for name, most in constraints.fleet_limits(case).items():
            if ships := [m for vessel in case.vessels_named[name] for m in self._ships[vessel]]:
                block.rows.add(sum(ships) <= most)

    def solve(
        self, alpha: float, *, gap: float, time_limit: float | None = None
    ) -> tuple[float | None, float]:
        """The best objective that HiGHS finds, if any, and its bound. Call it once."""
        block, goal = self._block, goal_of(self._case, self._constraints, alpha)
        totals = {name: pyo.quicksum(self._terms[name]) + 0 * block.one for name in goal.criteria}
        for name, most in goal.limits.items():
            block.rows.add(totals[name] <= most)
        solver = Highs(block, totals, relaxed=False)
        solver.presolve()
        outcome = solver.minimise(goal.weights, Budget(time_limit), gap=gap)
        if not outcome.found:
            return None, outcome.bound
        return sum(x * pyo.value(totals[name]) for name, x in goal.weights.items()), outcome.bound

    def _add_line(self, route: Route, rotations: list[Rotation]) -> None:
        rows, teu, calls = self._block.rows, self._block.teu, route.calls
        on_board = [{origin: teu.add() for origin in self._origins} for _ in calls]
        handled = []
        for call, code in enumerate(calls):
            port, moves = self._case.port[code], []
            for origin in self._origins:
                loaded, discharged = teu.add(), teu.add()
                arriving, leaving = on_board[call - 1][origin], on_board[call][origin]
                rows.add(arriving + loaded == leaving + discharged)  # [12]
                moves += [loaded, discharged]
                if origin == code:
                    arriving.setub(0)  # [16]
                    discharged.setub(0)  # [17]
                else:
                    self._landed[origin, code].append(discharged - loaded)
                    self._terms["usd"].append(port.transship_usd_per_teu * loaded)
                    self._terms["planned_teu_hours"].append(port.transship_hours * loaded)  # [25]
            handled.append(pyo.quicksum(moves))
        largest = max(rotation.usable_teu for rotation in rotations)
        types = [self._add_type(rotation, handled, largest) for rotation in rotations]
        rows.add(sum(deployed for deployed, _ in types) <= 1)  # [8]
        for leg, by_origin in enumerate(on_board):
            rows.add(sum(by_origin.values()) == sum(loads[leg] for _, loads in types))

    def _add_type(
        self, rotation: Rotation, handled: list[Any], largest: float
    ) -> tuple[Any, list[Any]]:
        block, terms = self._block, self._terms
        deployed, ships = block.deployed.add(), block.ships.add()
        loads, moves = ([block.teu.add() for _ in rotation.calls] for _ in range(2))
        self._ships[rotation.vessel.vessel].append(ships)
        most_hours = self._case.settings.max_round_trip_weeks * WEEK_HOURS
        block.rows.add(rotation.cycle_hours(1) * ships <= most_hours * deployed)  # [9]
        handling = (rotation.ride_cycle_hours(i, i) / 2 * teu for i, teu in enumerate(moves))
        block.rows.add(  # [10]
            rotation.cycle_hours(1) * ships + max(most_hours, rotation.fixed_hours) * (1 - deployed)
            >= rotation.fixed_hours + sum(handling)
        )
        voyage, hire = rotation.line_bill(0), Bill()
        rotation.tariff.hire(hire, 1)
        terms["usd"] += [voyage.total_usd * deployed, hire.total_usd * ships]  # [7]
        terms["co2_tonnes"].append(voyage.total_co2_tonnes * deployed)  # [27]
        for i, call in enumerate(rotation.calls):
            rotation.tariff.work(move := Bill(), call.hours_per_teu)
            block.rows.add(loads[i] <= rotation.usable_teu * deployed)  # [11]
            block.rows.add(moves[i] <= 2 * rotation.usable_teu * deployed)  # [14]
            block.rows.add(moves[i] + 2 * largest * (1 - deployed) >= handled[i])  # [15]
            terms["usd"] += [move.total_usd * moves[i], call.canal_usd_per_teu * loads[i]]
            terms["co2_tonnes"].append(move.total_co2_tonnes * moves[i])
            terms["planned_teu_hours"].append(rotation.leg_hours[i] * loads[i])  # [24]
        return deployed, loads

    def _add_demand(self) -> None:
        block, case, terms = self._block, self._case, self._terms
        for demand in case.demand:
            rejected = block.teu.add()
            rejected.setub(0 if demand.rejection_usd_per_teu is None else demand.teu_per_week)
            carried = demand.teu_per_week * block.one - rejected
            self._landed[demand.origin, demand.destination].append(-carried)
            handling = handling_usd_per_teu(case, demand.origin, demand.destination)
            terms["usd"] += [handling * carried, rejection_usd_per_teu(demand) * rejected]
            terms["planned_teu_hours"].append(case.settings.rejected_days * 24 * rejected)
            terms["rejected_teu"].append(rejected)
        for landed in self._landed.values():
            block.rows.add(sum(landed) == 0)  # [13]
