"""Running a plan to see where it loses time, and listing the ways to run each of its lines."""

import math
from typing import NamedTuple

import pandas as pd

from analysis.conditions import Conditions
from analysis.hardening.timetables.delays import measured_delays
from analysis.hardening.timetables.line_model import LineModel, Option, Terms
from scenarios.base.schema import Frozen
from scenarios.inputs.constraints import Constraints
from scenarios.plans.lines import Line, ride_flows
from scenarios.plans.plan import Plan
from twin.policies import uses

# A survey runs the twin until it has seen this many calls, within the most replications.
_QUICK_CALLS, _THOROUGH_CALLS, _MOST_REPLICATIONS = 4000, 16_000, 8
_SHIP_STEPS = (-2, -1, 1, 2)


class Brief(NamedTuple):
    """A `thorough` survey looks for longer, and also tries more ships on a line, and fewer.

    One that `holds_speed` changes a speed only in the direction that no limit of the user's
    constraint set, `floor`, can object to.
    """

    floor: Constraints
    usd_per_teu_hour: float
    thorough: bool = False
    holds_speed: bool = False
    route: str | None = None


class Survey(Frozen):
    """By line: its options, and the calls that it missed in a week as it was."""

    options: dict[str, tuple[Option, ...]]
    missed_calls: dict[str, float]

    def updated(self, other: "Survey") -> "Survey":
        """With newer options. A line that is kept misses what it missed at first."""
        return Survey(
            options=self.options | other.options,
            missed_calls=other.missed_calls | self.missed_calls,
        )


def weekly_calls(plan: Plan, line: Line) -> float:
    """Those that count towards the on-time share."""
    route = plan.case.route[line.route]
    is_counted = route.mode == ("sea" if plan.ships else "rail")
    return is_counted * len(route.calls) * route.departures_per_week(plan.case.vessel[line.vessel])


def surveyed(plan: Plan, conditions: Conditions, first_replication: int, brief: Brief) -> Survey:
    calls = {line.name: weekly_calls(plan, line) for line in plan.lines}
    seen = sum(calls.values()) * conditions.weeks * len(conditions.scenarios)
    wanted = _THOROUGH_CALLS if brief.thorough else _QUICK_CALLS
    runs = [
        twin.run(conditions.seed, first_replication + replication)
        for twin in conditions.twins(plan)
        for replication in range(
            min(_MOST_REPLICATIONS, math.ceil(wanted / seen)) if twin.scenario.is_random else 1
        )
    ]
    punctual = pd.concat(run.by_line for run in runs).groupby("line")["on_time_share"].mean()
    lines = [line for line in plan.lines if brief.route in (None, line.route)]
    delays = measured_delays(plan, [line for line in lines if calls[line.name]], runs)
    flows = ride_flows(plan.itineraries)
    terms = Terms(brief.usd_per_teu_hour, uses(conditions.policy, "speed_knots"))
    options: dict[str, tuple[Option, ...]] = {}
    for line in lines:
        rotation = line.rotation(plan.case, brief.floor)
        if not calls[line.name] and not rotation.has_fixed_stops:
            # A train's punctuality is not promised, so no cargo need wait for it.
            none = (0.0,) * len(rotation.calls)
            options[line.name] = (Option(line.ships, line.speed_knots, none, 0.0, 0.0),)
        elif line.name in delays:
            model = LineModel(rotation, flows[line.name], delays[line.name], terms)
            knots = _speeds(plan, line, brief)
            most = brief.floor.most_ships(plan.case, rotation.route, rotation.vessel)
            steps = _SHIP_STEPS if brief.thorough else ()
            fleets = [line.ships, *(line.ships + x for x in steps if 1 <= line.ships + x <= most)]
            options[line.name] = tuple(model.options(fleets, knots))
    missed = {name: (1 - punctual[name]) * count for name, count in calls.items()}
    return Survey(options=options, missed_calls=missed)


def _speeds(plan: Plan, line: Line, brief: Brief) -> tuple[float, float]:
    lowest, highest = brief.floor.planned_speeds_of(plan.case.vessel[line.vessel])
    if not brief.holds_speed:
        return lowest, highest
    return line.speed_knots if brief.floor.max_days_per_teu else lowest, line.speed_knots
