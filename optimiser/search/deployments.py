"""Lines that are given: the services that a carrier runs today, or a plan to start from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from optimiser.model.budget import Budget
from optimiser.model.goal import Goal
from optimiser.model.groups import Deployment, Group, Option
from optimiser.model.milp import Problem
from optimiser.search.lines import route_cargo
from scenarios.base.errors import InfeasibleError
from scenarios.inputs.service import Service
from scenarios.plans.rotation import Rotation
from scenarios.plans.services import excesses, fastest_rotation, service_problems


def deployment_of(problem: Problem, services: Sequence[Service], goal: Goal) -> Deployment:
    """The services as groups, each at its own speed or the slowest that closes its cycle."""
    counted = Counter[Service]()
    for service in services:
        counted[service.replace(lines=1)] += service.lines
    case, constraints = problem.case, problem.constraints
    if problems := dict.fromkeys(service_problems(case, constraints, services)):
        raise InfeasibleError("\n  - ".join(["The deployment cannot run:", *problems]))
    fastest = {
        service: Group(Option(fastest_rotation(case, constraints, service)), service.ships_per_line)
        for service in counted
    }

    # Where handling takes time the speed depends on the cargo, so route that at top speed first.
    teu = dict.fromkeys(fastest.values(), 0.0)
    if any(
        service.speed_knots is None
        and group.rotation.cycle_hours_per_teu
        and _has_range(group.rotation)
        for service, group in fastest.items()
    ):
        lines = {group: counted[service] for service, group in fastest.items()}
        kept = dict(goal.limits)
        kept.pop("co2_tonnes", None)
        if not (trial := route_cargo(problem, lines, replace(goal, limits=kept), Budget()).best):
            return lines
        teu = {group: sum(flows.values()) for group, flows in trial.flows.items()}
    deployment = {}
    for service, group in fastest.items():
        if service.speed_knots is None:
            speed = group.rotation.slowest_speed(service.ships_per_line, teu[group])
            group = group._replace(option=Option(replace(group.rotation, speed_knots=speed)))
        deployment[group] = counted[service]
    return deployment


def _has_range(rotation: Rotation) -> bool:
    lowest, highest = rotation.constraints.planned_speeds_of(rotation.vessel)
    return lowest < highest


def within_limits(problem: Problem, deployment: Deployment) -> bool:
    """Whether the routes and the fleet have room for these lines."""
    services = [
        Service(route=route, vessel=vessel, ships_per_line=group.ships, lines=lines)
        for group, lines in deployment.items()
        for route, vessel, _ in [group.option.key]
    ]
    return not any(excesses(problem.case, problem.constraints, services))
