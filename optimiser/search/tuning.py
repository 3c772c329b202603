"""The best speeds for given lines, by LPs in a shrinking trust region that flatter no line."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from optimiser.model.budget import Budget
from optimiser.model.goal import Goal
from optimiser.model.groups import Deployment, Group, Option
from optimiser.model.milp import Problem
from optimiser.model.solution import Solution
from optimiser.model.speeds import cautious
from optimiser.search.finishing import trimmed
from optimiser.search.lines import better, route_cargo
from scenarios.plans.carbon import top_knots

_FIRST_REACH, _SHRINKING, _MOST_STEPS = 0.1, 5, 12
# An LP meets its rows only within a tolerance. These keep its speeds safe for the next one.
_SPARE_KNOTS, _SPARE_LIMIT = 1e-9, 1e-8

Centres = dict[Group, tuple[int, float, float]]  # lines, with their sailing hours and their load


def tuned(
    problem: Problem,
    near: Solution,
    goal: Goal,
    budget: Budget,
    *,
    gap: float,
    kept: Collection[Group] = (),
) -> Solution | None:
    """The same lines at real speeds that no small change improves, if such meet the limits.

    `near` may be optimistic, or break a limit. Groups that are `kept` keep their speed.
    """
    centres: Centres = {}
    for group, count in near.deployment.items():
        mean = near.means.get(group)
        hours = mean.hours if mean else group.rotation.sailing_hours
        centres[group] = count, hours, near.load_teu(group)
    limits = {name: most * (1 - _SPARE_LIMIT) for name, most in goal.limits.items()}
    aim, repair = Goal(goal.weights, limits), Goal({"excess": 1.0}, limits)
    reach, has_moved = _FIRST_REACH, False
    for _ in range(_MOST_STEPS):
        allowed = budget if has_moved else budget.with_grace()
        if allowed.spent:
            break
        regions = {x: x if x in kept else _region(x, *centres[x][1:], reach, goal) for x in centres}
        lines = {regions[group]: count for group, (count, _, _) in centres.items()}
        step = route_cargo(problem, lines, aim, allowed)
        is_within = step.best is not None
        if not is_within and step.finished and limits:
            step = route_cargo(problem, lines, repair, allowed)
        if not step.finished or (step.best is None and reach >= 1):
            break
        if step.best is None:
            reach = 1.0
            continue
        has_moved, furthest = True, 0.0
        for group, region in regions.items():
            if mean := step.best.means.get(region):
                furthest = max(furthest, abs(mean.hours / centres[group][1] - 1))
                centres[group] = centres[group][0], mean.hours, mean.load_teu
        if furthest < 0.9 * reach:
            # What a region's chords and its caution can hide grows with the square of its reach.
            if is_within and reach**2 < gap:
                break
            reach /= _SHRINKING
    real = _at_speeds(centres, kept)
    return route_cargo(problem, real, goal.without_tie_break(), budget.with_grace()).best


def improved(
    problem: Problem, best: Solution | None, near: Solution, goal: Goal, budget: Budget, gap: float
) -> Solution | None:
    """The best plan so far, or else a better one with the lines of `near`."""
    real = tuned(problem, near, goal, budget, gap=gap)
    return better(goal, best, real and trimmed(real))


def _region(group: Group, hours: float, load_teu: float, reach: float, goal: Goal) -> Group:
    rotation = group.rotation
    shortest = rotation.distance_nm / _speeds(group)[1]
    longest = max(shortest, rotation.distance_nm / rotation.slowest_speed(group.ships, 0))
    fast, slow = (
        min(max(hours * share, shortest), longest) for share in (1 - reach, 1 / (1 - reach / 1.1))
    )
    if fast == slow:
        return _at(group, fast)
    load = min(load_teu, rotation.usable_teu) if goal.counts_time else None
    return group._replace(band=cautious(rotation, fast, slow, load))


def _speeds(group: Group) -> tuple[float, float]:
    lowest, _ = group.rotation.constraints.planned_speeds_of(group.rotation.vessel)
    return lowest, top_knots(group.rotation, group.ships)


def _at(group: Group, hours: float) -> Group:
    rotation, (lowest, highest) = group.rotation, _speeds(group)
    knots = rotation.distance_nm / hours
    knots = lowest if knots < lowest + _SPARE_KNOTS else min(knots + _SPARE_KNOTS, highest)
    return Group(Option(replace(rotation, speed_knots=knots)), group.ships)


def _at_speeds(centres: Centres, kept: Collection[Group]) -> Deployment:
    real = Counter[Group]()
    for group, (lines, hours, _) in centres.items():
        real[group if group in kept else _at(group, hours)] += lines
    return dict(real)
