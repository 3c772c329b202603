"""One plan: a case, a constraint set and α go in, and an audited plan comes out."""

import math
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from optimiser.model.budget import Budget, Watch, unwatched
from optimiser.model.export import write_model
from optimiser.model.goal import Goal, goal_of, limits_of
from optimiser.model.menu import Menu
from optimiser.model.milp import HIGHS, Model, Problem
from optimiser.model.solution import Solution, as_plan
from optimiser.search.branching import TIED
from optimiser.search.deployments import (
    deployment_of,
    missed_windows,
    services_of,
    started,
    within_limits,
)
from optimiser.search.diagnosis import NO_PLAN, explain, unreachable
from optimiser.search.finishing import polished
from optimiser.search.lines import EVERYWHERE, Result, better, relative_gap, route_cargo
from optimiser.search.optimum import PROVING_WORK, SHORT_PROOF_WORK, optimum
from optimiser.search.shortages import broken_ratings, cannot_run, short_lines
from scenarios.base.errors import InfeasibleError, LinertwinError
from scenarios.base.workers import stop_requested
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.service import Service, TimedService
from scenarios.plans.audit import audit
from scenarios.plans.plan import Plan, Solve, Status
from scenarios.plans.services import obstacles, service_problems

DEFAULT_GAP = 0.001
# Searches that only refine or explain stop at a count of nodes, which is the same on every
# machine, as a time limit is not.
_TIE_BREAK_NODES = 100
_DIAGNOSIS_NODES = 5000
# Of a time limit, what a free search leaves for turning its work into a plan.
_FINISHING_SHARE = 0.1
_SECONDS_BETWEEN_NEWS = 2.0


class StoppedError(LinertwinError):
    """The time ran out, or the search was interrupted, before it had any plan."""


class UndecidedError(StoppedError):
    """The search ended with time to spare, but with neither a plan nor proof that there is none."""


class _Effort(NamedTuple):
    gap: float
    proving_work: float
    watch: Watch


def solve(
    case: Case,
    constraints: Constraints,
    alpha: float,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    start: Plan | None = None,
    today: Sequence[Service] = (),
    deployment: Sequence[Service] | None = None,
    solver: str = HIGHS,
    export: Path | None = None,
    diagnose: bool = True,
    prove: bool = True,
    keep_on_ctrl_c: bool = False,
    tell: Callable[[str], None] | None = None,
    told_to_stop: Callable[[], bool] = stop_requested,
) -> Plan:
    """The plan of least (1-α)·cost + α·time, over the given deployment or the best one.

    It is never worse than a `start` or the services of `today`, if they can serve. Unless told to
    `prove` it, a search over free speeds ends with its first bound. `tell` hears how it is doing.
    """
    problem, goal = Problem(case, constraints, solver), goal_of(case, constraints, alpha)
    budget = Budget(time_limit, told_to_stop, _FINISHING_SHARE if deployment is None else 0.0)
    with budget.catching_ctrl_c():
        try:
            if deployment is None:
                work = 0.0 if not prove else PROVING_WORK if time_limit is None else math.inf
                effort = _Effort(gap, work, _telling(tell) if tell else unwatched)
                starts = [x for x in (today, start and services_of(start, problem)) if x]
                result = _free(problem, goal, budget, effort, starts, export, diagnose)
            else:
                result = _given(problem, goal, budget, deployment, export, diagnose)
        finally:
            if budget.had_ctrl_c and not keep_on_ctrl_c:
                raise KeyboardInterrupt
    if result.best is None and not budget.spent:
        raise UndecidedError(
            "The search found no plan, and could not prove that none exists. A limit may be at "
            "the very edge of what can be met: loosen it a little, or give a longer --time-limit."
        )
    if result.best is None:
        cause = "was interrupted" if budget.interrupted else "reached its time limit"
        raise StoppedError(f"The search {cause} before it found any plan. Give it longer.")
    label = f"a{alpha:.3g}" if deployment is None else f"given-a{alpha:.3g}"
    plan = as_plan(problem, result.best, plan_name(constraints.name, label), alpha)
    # The plan has the exact carbon charges, where the model may have had less.
    exact_usd = plan.predicted.cost_usd["ets"] + plan.predicted.cost_usd["fueleu"]
    unseen = (1 - alpha) * (exact_usd - result.best.carbon_usd())
    _verify(plan, None if result.best.had_circles else goal.value(result.best.totals) + unseen)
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
    best = _least(problem, goal, budget).best
    return best.totals["co2_tonnes"] if best else None


def _telling(tell: Callable[[str], None]) -> Watch:
    last = time.monotonic()

    def watch(value: float, bound: float) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_NEWS:
            last = time.monotonic()
            found = f"gap {relative_gap(value, bound):.2%}" if bound > 0 else "a plan, no bound yet"
            tell(found if value < math.inf else "no plan yet")

    return watch


def _least(problem: Problem, goal: Goal, budget: Budget) -> Result:
    """The lowest value of something, as exactly as a short search can prove it."""
    menu, nodes, work = Menu(problem, goal), _DIAGNOSIS_NODES, SHORT_PROOF_WORK
    return optimum(problem, menu, goal, budget, gap=1e-7, max_nodes=nodes, proving_work=work)


def _free(
    problem: Problem,
    goal: Goal,
    budget: Budget,
    effort: _Effort,
    starts: Sequence[Sequence[Service]],
    export: Path | None,
    diagnose: bool,
) -> Result:
    menu, first = Menu(problem, goal), goal.without_tie_break()
    groups = menu.bounding()
    if export:
        write_model(Model(problem, groups, first), export)
    if reason := unreachable(problem, groups, given=False):
        raise InfeasibleError(reason)
    begun = better(goal, *(started(problem, services, goal) for services in starts))
    if begun and budget.spent:
        result = Result(begun, bound=0.0, finished=False)
    else:
        exactly = bool(goal.tie_break)
        result = optimum(
            problem, menu, first, budget, best=begun, exactly=exactly, **effort._asdict()
        )
    if result.bound == math.inf:
        if not diagnose:
            raise InfeasibleError(NO_PLAN)
        raise InfeasibleError(
            explain(problem, lambda other: _least(problem, other, budget), given=False)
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
        tied = optimum(
            problem,
            menu,
            Goal({goal.tie_break: 1.0}, held),
            budget,
            gap=effort.gap,
            best=best,
            within=result.ties or EVERYWHERE,
            max_nodes=_TIE_BREAK_NODES,
            proving_work=0.0,
        )
        if tied.best and tied.best is not best:
            best, in_time = polished(problem, tied.best, goal, budget.finishing())
        in_time = in_time and (tied.finished or not budget.spent)
    if begun and _true_value(goal, begun) < _true_value(goal, best) * (1 - 2 * TIED):
        best = begun
    return Result(best, result.bound, result.finished and in_time)


def _true_value(goal: Goal, solution: Solution) -> float:
    unseen_usd = solution.carbon_usd(exact=True) - solution.carbon_usd()
    return goal.value(solution.totals) + goal.weights.get("usd", 0.0) * unseen_usd


def _given(
    problem: Problem,
    goal: Goal,
    budget: Budget,
    services: Sequence[Service],
    export: Path | None,
    diagnose: bool,
) -> Result:
    case, constraints = problem.case, problem.constraints
    timed = [service for service in services if isinstance(service, TimedService)]
    if found := list(service_problems(case, constraints, timed)):
        raise cannot_run(found)
    if any(service_problems(case, constraints, services)):
        short = short_lines(problem, services, goal)
        raise cannot_run([*obstacles(case, constraints, services), *short])
    lines, free = deployment_of(problem, services, goal)
    if broken := broken_ratings(lines):
        raise cannot_run(broken)
    if export:
        write_model(Model(problem, list(lines), goal.without_tie_break(), fixed=lines), export)
    if reason := unreachable(problem, list(lines), given=True):
        raise InfeasibleError(reason)
    result = route_cargo(problem, lines, goal, budget)
    if result.bound < math.inf:
        return result
    if mended := within_limits(problem, lines, free, goal, budget):
        return route_cargo(problem, mended, goal, budget.with_grace())
    if not diagnose:
        raise InfeasibleError(NO_PLAN)
    if short := missed_windows(problem, services, goal) or short_lines(problem, services, goal):
        raise cannot_run(short)
    reason = explain(problem, lambda other: route_cargo(problem, lines, other, budget), given=True)
    if free and goal.limits:
        reason = (
            f"{reason.replace('No plan exists', 'No plan was found', 1)} That is with each blank "
            "speed the slowest that closes its week; a search near those speeds did not help."
        )
    raise InfeasibleError(reason)


def _verify(plan: Plan, solver_objective: float | None) -> None:
    """No plan leaves the optimiser unless a count apart from the solver agrees with it."""
    problems = audit(plan)
    if solver_objective is not None and not math.isclose(
        plan.objective, solver_objective, rel_tol=1e-6, abs_tol=1e-3
    ):
        problems.append(f"the solver's objective is {solver_objective}, not {plan.objective}.")
    if problems:
        raise LinertwinError(
            f"The solver's plan failed its audit: {' '.join(problems[:3])} "
            "Check the case for extreme figures, or else report this as a bug."
        )
