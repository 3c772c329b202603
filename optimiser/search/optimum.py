"""The best plan for a goal, whether speeds are fixed or free."""

from collections.abc import Sequence
from functools import partial

from optimiser.model.budget import Budget, Watch, unwatched
from optimiser.model.goal import Goal
from optimiser.model.menu import Menu
from optimiser.model.milp import Problem
from optimiser.model.solution import Solution
from optimiser.search.branching import Branch, is_proven
from optimiser.search.lines import EVERYWHERE, Result, search, value_of
from optimiser.search.proving import prove
from optimiser.search.tuning import improved

_MOST_ESTIMATES, _ESTIMATING_NODES = 5, 100
_LEAN_GAP, _FINEST_ESTIMATE = 0.01, 1e-4
_ESTIMATING_SHARE = 0.7
_FINEST_GAP = 2e-8  # tangents reach a curve only in the limit
# About a minute. It is counted, not timed, so that every machine finds the same plan.
PROVING_WORK = 5e9
SHORT_PROOF_WORK = PROVING_WORK / 10


def optimum(
    problem: Problem,
    menu: Menu,
    goal: Goal,
    budget: Budget,
    *,
    gap: float,
    best: Solution | None = None,
    exactly: bool = False,
    within: Sequence[Branch] = EVERYWHERE,
    max_nodes: int | None = None,
    proving_work: float = PROVING_WORK,
    watch: Watch = unwatched,
) -> Result:
    """Something better than `best`, if there is. The other options are those of `search`.

    Where speeds are free, a good plan comes first, and then `proving_work` goes into its bound.
    With no plan, a short proof is tried in any case: it finds one, or shows that there is none.
    """
    groups = menu.bounding()
    if not any(group.band for group in groups):
        return search(
            problem,
            groups,
            goal,
            budget,
            gap=gap,
            best=best,
            exactly=exactly,
            within=within,
            max_nodes=max_nodes,
            watch=watch,
        )

    gap, bound = max(gap, _FINEST_GAP), 0.0
    if best:
        best = improved(problem, best, best, goal, budget, gap)
    has_pools = any(route.max_lines > 1 for route in problem.case.routes)
    for attempt in range(_MOST_ESTIMATES):
        value, lean = value_of(goal, best), has_pools and not attempt
        if best and budget.spent:
            break
        found = search(
            problem,
            menu.estimating(best, lean=lean),
            goal,
            budget.share(_ESTIMATING_SHARE),
            gap=_LEAN_GAP if lean else max(gap / 2, _FINEST_ESTIMATE),
            best=best,
            max_nodes=_ESTIMATING_NODES,
            watch=partial(_as_it_stands, watch, value),
        )
        if found.best and found.best is not best:
            best = improved(problem, best, found.best, goal, budget, gap)
        if lean:
            continue
        if not goal.counts_time:  # then nothing was estimated, and the menu is a bounding one
            bound = max(bound, found.bound)
        now = value_of(goal, best)
        has_moved = goal.counts_time and now < value * (1 - max(gap, _FINEST_ESTIMATE))
        if is_proven(now, bound, gap) or not ((found.best and menu.part(found.best)) or has_moved):
            break
    if is_proven(value_of(goal, best), bound, gap):
        return Result(best, bound, finished=True)
    proof = prove(
        problem,
        menu,
        goal,
        budget,
        gap=gap,
        best=best,
        most_work=proving_work if best else max(proving_work, SHORT_PROOF_WORK),
        watch=lambda value, proven: watch(value, max(bound, proven)),
    )
    return Result(proof.best, max(bound, proof.bound), proof.finished)


def _as_it_stands(watch: Watch, value: float, *_: float) -> None:
    """Estimates are neither plans nor bounds, and a watcher must not take them for such."""
    watch(value, 0.0)
