"""Completing a plan from its lines and flows: timetables, itineraries and predicted figures."""

from collections.abc import Collection, Sequence

from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.plans.booking import PortPaths, book
from scenarios.plans.lines import Line, RideFlows
from scenarios.plans.plan import Plan
from scenarios.plans.prediction import predict
from scenarios.plans.timetable import with_timetables


def assemble(
    name: str,
    alpha: float,
    case: Case,
    constraints: Constraints,
    lines: Sequence[Line],
    flows: Sequence[RideFlows],
    paths: PortPaths,
    phases: Sequence[float] | None = None,
    kept: Collection[str] = (),
) -> Plan:
    """`flows` and `phases` have one entry for each line. The caller adds how it was solved.

    The lines named in `kept` keep the timetables that they have.
    """
    fresh = with_timetables(case, constraints, lines, flows, phases)
    timed = [own if own.name in kept else x for own, x in zip(lines, fresh, strict=True)]
    itineraries = book(case, constraints, timed, flows, paths)
    return Plan(
        name=name,
        alpha=alpha,
        predicted=predict(case, constraints, timed, itineraries),
        lines=tuple(timed),
        itineraries=tuple(itineraries),
        constraints=constraints,
        case=case,
    )
