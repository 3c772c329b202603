"""Planned lines under the carbon rules.

The law counts every tonne. So unlike a plan's fuel items, these figures include what a ship burns
while it waits out the slack in its timetable.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from scenarios.carbon import cii
from scenarios.inputs.carbon_rules import CarbonRules
from scenarios.inputs.case import Case
from scenarios.inputs.tariffs import sailing_tonnes
from scenarios.plans.coverage import Account, covered
from scenarios.plans.lines import Line
from scenarios.plans.rotation import Rotation

# A ship that is planned at the edge of a letter must not cross it through rounding.
_INSIDE = 1 - 1e-7


def inbound_tonnes(rotation: Rotation) -> list[float]:
    """What one sailing burns on the leg to each call, canals included."""
    idle = rotation.vessel.idle_tonnes_per_hour
    legs = zip(rotation.leg_tonnes, rotation.calls, strict=True)
    tonnes = [under_way + idle * call.canal_hours for under_way, call in legs]
    return tonnes[-1:] + tonnes[:-1]


def _in_port_tonnes(line: Line, rotation: Rotation) -> Iterator[float]:
    left = line.timetable[-1].depart_hour - rotation.cycle_hours(line.ships)
    for index, stop in enumerate(line.timetable):
        at_sea = rotation.leg_hours[index - 1] - rotation.calls[index].entry_hours
        yield rotation.vessel.idle_tonnes_per_hour * (stop.depart_hour - left - at_sea)
        left = stop.depart_hour


def account_of(rules: CarbonRules, lines: Sequence[Line], rotations: Sequence[Rotation]) -> Account:
    account = Account(rules)
    for line, rotation in zip(lines, rotations, strict=True):
        if coverage := rotation.coverage:
            burnt = inbound_tonnes(rotation), list(_in_port_tonnes(line, rotation))
            for rule, shares in coverage.shares.items():
                weekly = covered(shares, *burnt) * rotation.departures_per_week
                account.tonnes[rule][coverage.fuel] += weekly
    return account


def cii_ratio(rotation: Rotation, ships: int, knots: float | None = None) -> float | None:
    """Attained over required, at the rotation's own speeds or another. Cargo has no part in it."""
    if not (scale := rotation.coverage and rotation.coverage.scale):
        return None
    hours, tonnes = rotation.sailing_hours, rotation.sailing_tonnes
    if knots:
        hours = rotation.distance_nm / knots
        tonnes = sailing_tonnes(rotation.vessel, knots, hours)
    tonnes += rotation.vessel.idle_tonnes_per_hour * (rotation.cycle_hours(ships) - hours)
    return scale.attained(tonnes, rotation.distance_nm) / scale.required


def _most_ratio(rotation: Rotation) -> float:
    letter = rotation.coverage and rotation.coverage.rules.worst_cii
    return cii.most_ratio(letter) if letter else math.inf


def is_capped(rotation: Rotation) -> bool:
    """Whether a worst rating can limit its speed."""
    return _most_ratio(rotation) < math.inf


def top_knots(rotation: Rotation, ships: int) -> float:
    """The highest planned speed that keeps the rating, or 0 if not even the lowest does."""
    slow, fast = rotation.constraints.planned_speeds_of(rotation.vessel)

    def keeps(knots: float) -> bool:
        return (cii_ratio(rotation, ships, knots) or 0.0) <= _most_ratio(rotation) * _INSIDE

    if not is_capped(rotation) or keeps(fast):
        return fast
    if not keeps(slow):
        return 0.0
    while fast - slow > 1e-9:
        middle = (slow + fast) / 2
        slow, fast = (middle, fast) if keeps(middle) else (slow, middle)
    return slow


def broken_rating(rotation: Rotation, ships: int) -> str | None:
    """Why a line is rated worse than the rules allow, if it is, and what would do."""
    ratio = cii_ratio(rotation, ships)
    if not rotation.coverage or ratio is None or ratio <= _most_ratio(rotation):
        return None
    knots = math.floor(top_knots(rotation, ships) * 100) / 100
    fix = f"Up to {knots:g} knots would do" if knots else "No speed would do"
    return (
        f"at {rotation.speed_knots:.4g} knots its ships are rated {cii.letter_of(ratio)}, and "
        f"worst_cii is {rotation.coverage.rules.worst_cii}. {fix} with these ships and this fuel."
    )


def carbon_summary(
    case: Case, rules: CarbonRules, lines: Sequence[Line], rotations: Sequence[Rotation]
) -> dict[str, Any]:
    ratings, ships = [], []
    for line, rotation in zip(lines, rotations, strict=True):
        ships += [rotation.vessel] if rotation.coverage else []
        scale = rotation.coverage and rotation.coverage.scale
        if scale and (ratio := cii_ratio(rotation, line.ships)) is not None:
            figures = {"attained": ratio * scale.required, "required": scale.required}
            named = {"line": line.name, "vessel": line.vessel}
            ratings.append({**named, **figures, "rating": cii.letter_of(ratio)})
    return {
        "year": rules.year,
        **account_of(rules, lines, rotations).summary(),
        "worst_cii": max((str(row["rating"]) for row in ratings), default=None),
        "cii": ratings,
        "notes": list(rules.notes(case, ships)),
    }
