"""Finding the best deployment, and the best routing over a given one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from optimiser.budget import Budget
from optimiser.goal import Goal
from optimiser.groups import Deployment, Group
from optimiser.highs import Highs
from optimiser.model import HIGHS, Model, Problem
from optimiser.other_solvers import OtherSolver
from optimiser.solution import Solution, integers_of, lines_in, read

_REPAIR_NODES = 200
RELAXED_SHARE = 0.7


@dataclass(frozen=True)
class Result:
    """The best solution found. The bound is infinite when there is proven to be none."""

    best: Solution | None
    bound: float
    finished: bool  # whether the gap asked for is proven


def relative_gap(value: float, bound: float) -> float:
    return max(0.0, value - bound) / value if value > 0 else 0.0


def solver_for(model: Model, *, relaxed: bool = False) -> Highs | OtherSolver:
    if model.problem.solver == HIGHS:
        return Highs(model.pyomo, model.totals, relaxed=relaxed)
    return OtherSolver(model.problem.solver, model.pyomo, model.totals, relaxed=relaxed)


def route_cargo(problem: Problem, deployment: Deployment, goal: Goal, budget: Budget) -> Result:
    """The best flows over given lines: an LP."""
    model = Model(problem, list(deployment), goal, fixed=deployment)
    solver = solver_for(model, relaxed=True)
    outcome = solver.minimise(goal.weights, budget)
    finished = outcome.finished
    if finished and outcome.found and goal.tie_break:
        solver.keep_optimal()
        finished = solver.minimise({goal.tie_break: 1.0}, budget).finished or not budget.spent
    return Result(read(model) if outcome.found else None, outcome.bound, finished)


def search(
    problem: Problem,
    pools: Sequence[Group],
    goal: Goal,
    budget: Budget,
    *,
    gap: float,
    best: Solution | None = None,
    max_nodes: int | None = None,
) -> Result:
    """Solve the pooled relaxation, repair its answer, and split the pools that it used.

    Every round is a relaxation of the grouped form, so every round's bound holds. The rounds
    end when the gap is proven; at the latest, no pool is used and the relaxation is exact.
    """
    groups, bound = [_undominated(problem, pool, goal) for pool in pools], 0.0
    share = RELAXED_SHARE if any(group.is_pool for group in groups) else 1.0
    while not budget.spent:
        value = goal.value(best.totals) if best else math.inf
        model = Model(problem, groups, goal)
        outcome = solver_for(model).minimise(
            goal.weights,
            budget,
            gap=gap * share,
            start=integers_of(model, best.deployment) if best else (),
            enough=value * (1 - gap) * (1 + 1e-12),
            max_nodes=max_nodes,
        )
        bound = max(bound, outcome.bound)
        if not outcome.found:
            break
        used = lines_in(model)
        pooled = [group for group in used if group.is_pool]
        found = repair(problem, used, goal, gap) if pooled else read(model)
        if found and goal.value(found.totals) < value:
            best, value = found, goal.value(found.totals)
        if not pooled or (best and (relative_gap(value, bound) <= gap or not outcome.finished)):
            break
        groups = [part for g in groups for part in (g.split() if g in pooled else [g])]
    if best is None:
        return Result(None, bound, finished=bound == math.inf)
    value = goal.value(best.totals)
    return Result(best, min(bound, value), finished=relative_gap(value, bound) <= gap + 1e-7)


def _undominated(problem: Problem, pool: Group, goal: Goal) -> Group:
    """Where ships cost nothing and are not counted, a line may as well have the most."""
    limited = problem.constraints.fleet_limits(problem.case)
    vessel = pool.run.vessel
    if "usd" in goal.criteria or vessel.vessel in limited or vessel.vessel_class in limited:
        return pool
    return pool._replace(fewest_ships=pool.most_ships)


def repair(problem: Problem, used: dict[Group, int], goal: Goal, gap: float) -> Solution | None:
    """Keep a relaxed solution's lines, and give each of them a whole number of ships."""
    model = Model(problem, [part for group in used for part in group.split()], goal)
    model.keep_lines(used)
    # This is small and is what makes a plan of the search's work, so no budget cuts it short.
    solver = solver_for(model)
    outcome = solver.minimise(goal.weights, Budget(), gap=gap / 20, max_nodes=_REPAIR_NODES)
    return read(model) if outcome.found else None
