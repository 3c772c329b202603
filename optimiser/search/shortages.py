"""Which lines of a given deployment have too few ships, and how many would do."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from optimiser.model.budget import Budget
from optimiser.model.goal import Goal
from optimiser.model.groups import Deployment, Group, Option
from optimiser.model.milp import Problem
from optimiser.model.solution import Solution
from optimiser.search.lines import route_cargo
from scenarios.base.errors import InfeasibleError
from scenarios.inputs.service import Service
from scenarios.plans.carbon import broken_rating, top_knots
from scenarios.plans.rotation import CannotRunError, Rotation
from scenarios.plans.services import fastest_rotation, obstacles

_Ships = dict[Service, int]


def cannot_run(problems: Iterable[str]) -> InfeasibleError:
    return InfeasibleError("\n  - ".join(["The deployment cannot run:", *dict.fromkeys(problems)]))


def broken_ratings(lines: Deployment) -> list[str]:
    return [
        f"'{group.option.kind[1]}' on route '{group.option.kind[0]}': {broken}"
        for group in lines
        if (broken := broken_rating(group.rotation, group.ships))
    ]


def short_lines(problem: Problem, services: Sequence[Service], goal: Goal) -> list[str]:
    """A sentence for each. The numbers work together, and none of them does with one ship fewer."""
    case, constraints, options = problem.case, problem.constraints, dict[Service, Option]()
    for service in services:
        with suppress(CannotRunError):
            options[service] = Option(fastest_rotation(case, constraints, service))

    def routed(ships: _Ships, aim: Goal) -> Solution | None:
        lines = {Group(options[service], count): service.lines for service, count in ships.items()}
        return route_cargo(problem, lines, aim, Budget()).best

    def load(solution: Solution, service: Service, ships: int) -> float:
        group = Group(options[service], ships)
        return group.rotation.handled_teu(solution.flows[group])

    given = {service: service.ships_per_line for service in options}
    least = {x: max(given[x], option.rotation.ships_for(0)) for x, option in options.items()}
    ample = {x: max(given[x], option.ships_for_any_cargo) for x, option in options.items()}
    # A limit or a lack of slots may stand in the way too, and must not hide a lack of ships.
    for aim in (goal.without_tie_break(), Goal(goal.weights), Goal({"unserved_teu": 1.0})):
        if trial := routed(ample, aim):
            break
    assert trial
    carried = sum(trial.paths.values())

    def serving(ships: _Ships) -> Solution | None:
        found = routed(ships, aim)
        return found if found and sum(found.paths.values()) > carried - 1e-3 else None

    # A line that merely turns optional cargo away is not what stops the deployment.
    if least == given and (serving(given) if "unserved_teu" in aim.weights else routed(given, aim)):
        return []
    needed = {
        x: max(given[x], option.rotation.ships_for(load(trial, x, ample[x])))
        for x, option in options.items()
    }
    loads = {x: load(trial, x, ample[x]) for x in options}
    for service in options:
        while needed[service] > least[service] and (
            fewer := serving(needed | {service: needed[service] - 1})
        ):
            needed[service] -= 1
            loads = {x: load(fewer, x, needed[x]) for x in options}
    short = [x for x in options if needed[x] > given[x]]
    mended = [x.replace(ships_per_line=needed.get(x, x.ships_per_line)) for x in services]
    new = set(obstacles(case, constraints, mended)) - set(obstacles(case, constraints, services))
    return [
        *("".join(_needs(x, options[x].rotation, needed[x], loads[x])) for x in short),
        *(f"With those numbers, {obstacle}" for obstacle in sorted(new)),
    ]


def _needs(service: Service, rotation: Rotation, ships: int, teu: float) -> Iterator[str]:
    handling, given = rotation.cycle_hours_per_teu * teu, service.ships_per_line
    yield (
        f"'{service.vessel}' on route '{service.route}' needs "
        f"{rotation.fixed_hours + handling:,.1f} h for a round trip at {rotation.speed_knots:g} "
        f"knots, {handling:,.1f} h of handling included, so at least {ships} ships a line, "
        f"not {given}."
    )
    highest = top_knots(rotation, given)
    if highest < rotation.constraints.planned_speeds_of(rotation.vessel)[1]:
        yield " Its speed is limited by worst_cii."
    if (knots := math.ceil(rotation.slowest_speed(given, teu) * 100) / 100) < highest:
        yield f" Or keep {given}, at {knots:g} knots."
