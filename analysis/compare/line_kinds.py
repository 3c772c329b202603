"""A plan's lines, taken together where they are alike, with how they ran."""

import math
from typing import NamedTuple

from analysis.compare.outcomes import Outcome, Outcomes
from scenarios.inputs.case import Route, VesselType


class LineKind(NamedTuple):
    """Lines with one route, vessel type, number of vessels and speed. The last three are means."""

    route: Route
    vessel: VesselType
    lines: int
    ships_per_line: int
    speed_knots: float
    top_speed_knots: float
    slack_hours: float
    load_factor: float
    on_time_share: float


def line_kinds(outcomes: Outcomes, outcome: Outcome) -> list[LineKind]:
    plan = outcome.plan
    executed = {x["line"]: x for x in outcome.rows_of(outcomes.batch.by_line).to_dict("records")}
    alike: dict[tuple[str, str, int, float], list[str]] = {}
    for line in plan.lines:
        key = (line.route, line.vessel, line.ships, line.speed_knots)
        alike.setdefault(key, []).append(line.name)

    def mean(names: list[str], column: str) -> float:
        return sum(executed[x][column] if x in executed else math.nan for x in names) / len(names)

    return [
        LineKind(
            route=plan.case.route[route],
            vessel=plan.case.vessel[vessel],
            lines=len(names),
            ships_per_line=ships,
            speed_knots=knots,
            top_speed_knots=plan.constraints.top_speed_of(plan.case.vessel[vessel]),
            slack_hours=mean(names, "slack_hours"),
            load_factor=mean(names, "load_factor"),
            on_time_share=mean(names, "on_time_share"),
        )
        for (route, vessel, ships, knots), names in alike.items()
    ]
