"""Lines that are given: the services that a carrier runs today, or a plan to start from."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from optimiser.model.budget import Budget
from optimiser.model.goal import Goal
from optimiser.model.groups import Deployment, Group, Option
from optimiser.model.milp import Problem
from optimiser.model.solution import Solution
from optimiser.search.lines import route_cargo
from optimiser.search.tuning import tuned
from scenarios.inputs.service import Service
from scenarios.plans.plan import Plan
from scenarios.plans.rotation import CannotRunError, Rotation, at_top_speed
from scenarios.plans.services import fastest_rotation, service_problems

_MENDING_GAP = 1e-4


def deployment_of(
    problem: Problem, services: Sequence[Service], goal: Goal
) -> tuple[Deployment, list[Group]]:
    """Services that have no `service_problems` as groups, and those whose speed was left open.

    Each of those has the slowest speed that closes its cycle.
    """
    counted = Counter[Service]()
    for service in services:
        counted[service.replace(lines=1)] += service.lines
    case, constraints = problem.case, problem.constraints
    groups = {
        service: Group(Option(fastest_rotation(case, constraints, service)), service.ships_per_line)
        for service in counted
    }
    free = [x for x in groups if x.speed_knots is None and _has_range(groups[x].rotation)]

    # Where handling takes time the speed depends on the cargo, so route that at top speed first.
    teu = dict.fromkeys(groups.values(), 0.0)
    if any(groups[service].rotation.cycle_hours_per_teu for service in free):
        lines = {group: counted[service] for service, group in groups.items()}
        kept = dict(goal.limits)
        kept.pop("co2_tonnes", None)
        if not (trial := route_cargo(problem, lines, replace(goal, limits=kept), Budget()).best):
            return lines, []
        teu = {group: sum(flows.values()) for group, flows in trial.flows.items()}
    for service in free:
        group = groups[service]
        speed = group.rotation.slowest_speed(service.ships_per_line, teu[group])
        groups[service] = group._replace(option=Option(replace(group.rotation, speed_knots=speed)))
    return {groups[x]: count for x, count in counted.items()}, [groups[x] for x in free]


def _has_range(rotation: Rotation) -> bool:
    lowest, highest = rotation.constraints.planned_speeds_of(rotation.vessel)
    return lowest < highest


def within_limits(
    problem: Problem, lines: Deployment, free: Collection[Group], goal: Goal, budget: Budget
) -> Deployment | None:
    """The lines with other speeds for the `free` ones, if that meets limits which they break."""
    if not free or not goal.limits:
        return None
    near = route_cargo(problem, lines, Goal(goal.weights), budget.with_grace()).best
    kept = [group for group in lines if group not in free]
    mended = near and tuned(problem, near, goal, budget, gap=_MENDING_GAP, kept=kept)
    return mended.deployment if mended else None


def services_of(start: Plan, problem: Problem) -> list[Service]:
    """A plan's lines where they fit this problem, each as near to its own as is allowed."""
    case, constraints, services = problem.case, problem.constraints, []
    for line in start.lines:
        if line.route in case.route and line.vessel in case.vessel:
            with suppress(CannotRunError):
                vessel = case.vessel[line.vessel]
                fastest = at_top_speed(case, constraints, case.route[line.route], vessel)
                lowest, highest = constraints.planned_speeds_of(vessel)
                knots = min(max(line.speed_knots, lowest), highest)
                ships = max(line.ships, replace(fastest, speed_knots=knots).ships_for(0))
                services.append(
                    Service(
                        route=line.route,
                        vessel=line.vessel,
                        ships_per_line=ships,
                        speed_knots=knots,
                    )
                )
    return services


def started(problem: Problem, services: Sequence[Service], goal: Goal) -> Solution | None:
    """The best routing over the services, if they meet the demand and the constraints."""
    if any(service_problems(problem.case, problem.constraints, services)):
        return None
    lines, free = deployment_of(problem, services, goal)
    if found := route_cargo(problem, lines, goal, Budget()).best:
        return found
    mended = within_limits(problem, lines, free, goal, Budget())
    return route_cargo(problem, mended, goal, Budget()).best if mended else None
