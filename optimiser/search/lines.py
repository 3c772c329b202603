"""Finding the best deployment, and the best routing over a given one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from optimiser.model.budget import Budget, Watch, unwatched
from optimiser.model.goal import Goal
from optimiser.model.groups import Deployment, Group
from optimiser.model.highs import Highs
from optimiser.model.milp import HIGHS, Model, Problem
from optimiser.model.other_solvers import OtherSolver
from optimiser.model.solution import Solution, integers_of, read
from optimiser.search.branching import Branch, Tree, is_proven

EVERYWHERE: Sequence[Branch] = ((0.0, {}),)
# The share of the time left that each stage may use, before HiGHS's own search takes over.
_SHARE = 0.6


@dataclass(frozen=True)
class Result:
    """The best solution found. The bound is infinite when there is proven to be none."""

    best: Solution | None
    bound: float
    finished: bool  # whether the gap asked for is proven
    ties: Sequence[Branch] | None = None  # if the optimum is exact: where its equals may be


def relative_gap(value: float, bound: float) -> float:
    return max(0.0, value - bound) / value if value > 0 else 0.0


def value_of(goal: Goal, solution: Solution | None) -> float:
    return goal.value(solution.totals) if solution else math.inf


def better(goal: Goal, *solutions: Solution | None) -> Solution | None:
    """The first of the best."""
    return min(solutions, key=partial(value_of, goal), default=None)


def solver_for(model: Model, *, relaxed: bool = False) -> Highs | OtherSolver:
    if model.problem.solver == HIGHS:
        return Highs(model.pyomo, model.totals, relaxed=relaxed)
    return OtherSolver(model.problem.solver, model.pyomo, model.totals, relaxed=relaxed)


def route_cargo(problem: Problem, deployment: Deployment, goal: Goal, budget: Budget) -> Result:
    """The best flows over given lines: an LP, and one more for each tie-break."""
    model = Model(problem, list(deployment), goal, fixed=deployment)
    solver = solver_for(model, relaxed=True)
    outcome = solver.minimise(goal.weights, budget)
    finished = outcome.finished
    if finished and outcome.found and goal.tie_break:
        solver.keep_optimal()
        finished = solver.minimise({goal.tie_break: 1.0}, budget).finished or not budget.spent
    if finished and outcome.found and model.slacks and isinstance(solver, Highs):
        solver.keep_optimal()
        finished = (
            solver.raise_lowest(model.pyomo.tightest, model.slacks, budget) or not budget.spent
        )
    return Result(read(model) if outcome.found else None, outcome.bound, finished)


def search(
    problem: Problem,
    groups: Sequence[Group],
    goal: Goal,
    budget: Budget,
    *,
    gap: float,
    best: Solution | None = None,
    exactly: bool = False,
    within: Sequence[Branch] = EVERYWHERE,
    max_nodes: int | None = None,
    watch: Watch = unwatched,
) -> Result:
    """Branch in order of weight, and leave to the solver's own search what that does not prove.

    `exactly` asks the first of the two for the optimum itself, if its work allows.
    """
    model = Model(problem, _undominated(problem, groups, goal), goal)
    value, bound, ties = value_of(goal, best), 0.0, None

    if problem.solver == HIGHS:
        tree = Tree(model, best, within, watch)
        tree.grow(gap, budget, most_lps=0)  # the root, without which no stage has anything to go on
        tree.grow(0.0 if exactly else gap, budget.share(_SHARE))
        if tree.has_proven(gap):
            tree.go_past_gap(budget.share(_SHARE))
        else:
            tree.try_known_paths(gap, budget.share(_SHARE) if tree.best else budget)
            tree.grow(gap, budget.share(_SHARE))
        if not tree.has_proven(gap) and (budget.spent or tree.best is None):
            tree.dive(budget.with_grace())
        best, value, bound = tree.best, tree.value, tree.bound
        ties = [(0.0, box) for _, box in tree.branches()] if tree.has_proven(0.0) else None
    if not is_proven(value, bound, gap) and not budget.spent:
        outcome = solver_for(model).minimise(
            goal.weights,
            budget,
            gap=gap,
            start=integers_of(model, best) if best else (),
            max_nodes=max_nodes,
            watch=lambda found, proven: watch(min(found, value), max(proven, bound)),
        )
        if outcome.found and goal.value((found := read(model)).totals) < value:
            best, value = found, goal.value(found.totals)
        if outcome.found or outcome.bound < math.inf or best is None:
            bound = max(bound, min(outcome.bound, value))
    return Result(best, bound, is_proven(value, bound, gap + 1e-7), ties)


def _undominated(problem: Problem, groups: Sequence[Group], goal: Goal) -> list[Group]:
    """Where ships cost nothing and are not limited, a line may as well have the most."""
    if "usd" in goal.criteria:
        return list(groups)
    named = problem.case.vessels_named
    limited = {x for name in problem.constraints.fleet_limits(problem.case) for x in named[name]}
    most = {
        group.option: group
        for group in sorted(groups, key=lambda group: group.ships)
        if not group.band
    }
    return [
        g for g in groups if g.band or g.rotation.vessel.vessel in limited or g == most[g.option]
    ]
