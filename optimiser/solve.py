"""One plan: a case, a constraint set and α go in, and an audited plan comes out."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from optimiser.model.budget import Budget
from optimiser.model.export import write_model
from optimiser.model.goal import Goal, goal_of, limits_of
from optimiser.model.groups import Group, groups_for
from optimiser.model.milp import HIGHS, Model, Problem
from optimiser.model.solution import Solution, as_plan
from optimiser.search.branching import TIED
from optimiser.search.deployments import deployment_of, within_limits
from optimiser.search.diagnosis import NO_PLAN, explain, unreachable
from optimiser.search.finishing import polished
from optimiser.search.lines import EVERYWHERE, Result, relative_gap, route_cargo, search
from scenarios.base.errors import InfeasibleError, LinertwinError
from scenarios.base.workers import stop_requested
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.service import Service
from scenarios.plans.audit import audit
from scenarios.plans.plan import Plan, Solve, Status

DEFAULT_GAP = 0.001
# Searches that only refine or explain stop at a count of nodes, which is the same on every
# machine, as a time limit is not.
_TIE_BREAK_NODES = 100
_DIAGNOSIS_NODES = 5000
# Of a time limit, what a free search leaves for turning its work into a plan.
_FINISHING_SHARE = 0.1


class StoppedError(LinertwinError):
    """The time ran out, or the search was interrupted, before it had any plan."""


def solve(
    case: Case,
    constraints: Constraints,
    alpha: float,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    start: Plan | None = None,
    deployment: Sequence[Service] | None = None,
    solver: str = HIGHS,
    export: Path | None = None,
    diagnose: bool = True,
    keep_on_ctrl_c: bool = False,
    told_to_stop: Callable[[], bool] = stop_requested,
) -> Plan:
    """The plan of least (1-α)·cost + α·time, over the given deployment or the best one.

    A `start` lends its lines, where they fit this case and constraint set.
    """
    problem, goal = Problem(case, constraints, solver), goal_of(case, constraints, alpha)
    budget = Budget(time_limit, told_to_stop, _FINISHING_SHARE if deployment is None else 0.0)
    with budget.catching_ctrl_c():
        try:
            if deployment is None:
                result = _free(problem, goal, budget, gap, start, export, diagnose)
            else:
                result = _given(problem, goal, budget, deployment, export, diagnose)
        finally:
            if budget.had_ctrl_c and not keep_on_ctrl_c:
                raise KeyboardInterrupt
    if result.best is None:
        cause = "was interrupted" if budget.interrupted else "reached its time limit"
        raise StoppedError(f"The search {cause} before it found any plan. Give it longer.")
    label = f"a{alpha:.3g}" if deployment is None else f"given-a{alpha:.3g}"
    plan = as_plan(problem, result.best, plan_name(constraints.name, label), alpha)
    _verify(plan, goal.value(result.best.totals))
    stopped = None if result.finished else budget.spent or "feasible"
    return plan.replace(solve=record(solver, plan.objective, result.bound, gap, stopped))


def plan_name(constraints: str, point: str) -> str:
    """A name that is safe for a file on every system."""
    stem = re.sub(r"[^\w+-]+", "-", constraints).strip("-")[:40]
    return f"{stem or 'plan'}-{point}"


def record(
    solver: str, objective: float, bound: float, gap: float, stopped: Status | None
) -> Solve:
    bound = min(max(bound, 0.0), objective)
    reached = relative_gap(objective, bound)
    status = stopped or ("optimal" if reached <= gap + 1e-7 else "feasible")
    return Solve(solver=solver, status=status, objective=objective, bound=bound, gap=reached)


def cleanest(problem: Problem, budget: Budget) -> float | None:
    """The lowest CO₂ of any plan found, in tonnes a week."""
    goal = Goal({"co2_tonnes": 1.0}, limits_of(problem.case, problem.constraints))
    best = _least(problem, _menu(problem, goal), goal, budget).best
    return best.totals["co2_tonnes"] if best else None


def _menu(problem: Problem, goal: Goal, start: Plan | None = None) -> list[Group]:
    return groups_for(
        problem.case,
        problem.constraints,
        time_counts="teu_hours" in goal.weights or "planned_teu_hours" in goal.limits,
        also=[(line.route, line.vessel, line.speed_knots) for line in start.lines] if start else (),
    )


def _least(problem: Problem, menu: Sequence[Group], goal: Goal, budget: Budget) -> Result:
    """The lowest value of something, as exactly as a short search can prove it."""
    return search(problem, menu, goal, budget, gap=1e-7, max_nodes=_DIAGNOSIS_NODES)


def _free(
    problem: Problem,
    goal: Goal,
    budget: Budget,
    gap: float,
    start: Plan | None,
    export: Path | None,
    diagnose: bool,
) -> Result:
    menu, first = _menu(problem, goal, start), goal.without_tie_break()
    if export:
        write_model(Model(problem, menu, first), export)
    if reason := unreachable(problem, menu, given=False):
        raise InfeasibleError(reason)
    begun = _from_start(problem, menu, goal, start) if start else None
    if begun and budget.spent:
        result = Result(begun, bound=0.0, finished=False)
    else:
        exactly = bool(goal.tie_break)
        result = search(problem, menu, first, budget, gap=gap, best=begun, exactly=exactly)
    if result.bound == math.inf:
        if not diagnose:
            raise InfeasibleError(NO_PLAN)
        raise InfeasibleError(
            explain(problem, lambda other: _least(problem, menu, other, budget), given=False)
        )
    if result.best is None:
        return result
    is_routed = result.best is begun
    best, in_time = polished(problem, result.best, goal, budget.finishing(), is_routed=is_routed)
    # Short of the exact optimum a cheap plan has no equals to speak of. But a fast plan can
    # always be absurdly dear, as nothing has counted its cost yet.
    if in_time and goal.tie_break and (result.ties is not None or goal.tie_break == "usd"):
        (name,) = goal.weights
        held = {**goal.limits, name: best.totals[name] * (1 + TIED)}
        tied = search(
            problem,
            menu,
            Goal({goal.tie_break: 1.0}, held),
            budget,
            gap=gap,
            best=best,
            within=result.ties or EVERYWHERE,
            max_nodes=_TIE_BREAK_NODES,
        )
        if tied.best and tied.best is not best:
            best, in_time = polished(problem, tied.best, goal, budget.finishing())
        in_time = in_time and (tied.finished or not budget.spent)
    return Result(best, result.bound, result.finished and in_time)


def _from_start(
    problem: Problem, menu: Sequence[Group], goal: Goal, start: Plan
) -> Solution | None:
    """The start's lines, each with the nearest number of ships on offer, if they can serve."""
    offered = defaultdict(list)
    for group in menu:
        offered[group.option.key].append(group)
    lines = Counter(
        min(alike, key=lambda group: abs(group.ships - line.ships))
        for line in start.lines
        if (alike := offered[line.route, line.vessel, line.speed_knots])
    )
    if not within_limits(problem, lines):
        return None
    return route_cargo(problem, dict(lines), goal, Budget()).best


def _given(
    problem: Problem,
    goal: Goal,
    budget: Budget,
    services: Sequence[Service],
    export: Path | None,
    diagnose: bool,
) -> Result:
    lines = deployment_of(problem, services, goal)
    if export:
        write_model(Model(problem, list(lines), goal.without_tie_break(), fixed=lines), export)
    if reason := unreachable(problem, list(lines), given=True):
        raise InfeasibleError(reason)
    result = route_cargo(problem, lines, goal, budget)
    if result.bound == math.inf:
        if not diagnose:
            raise InfeasibleError(NO_PLAN)
        raise InfeasibleError(
            explain(problem, lambda other: route_cargo(problem, lines, other, budget), given=True)
        )
    return result


def _verify(plan: Plan, solver_objective: float) -> None:
    """No plan leaves the optimiser unless a count apart from the solver agrees with it."""
    problems = audit(plan)
    if not math.isclose(plan.objective, solver_objective, rel_tol=1e-6, abs_tol=1e-3):
        problems.append(f"the solver's objective is {solver_objective}, not {plan.objective}.")
    if problems:
        raise LinertwinError(
            f"The solver's plan failed its audit: {' '.join(problems[:3])} "
            "Check the case for extreme figures, or else report this as a bug."
        )
