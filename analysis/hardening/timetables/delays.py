"""Where delay arises: what each leg and call of a plan took in the twin, beyond its timetable."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.base.schema import WEEK_HOURS
from scenarios.plans.lines import Line, RideFlows, ride_flows
from scenarios.plans.plan import Plan
from scenarios.plans.timetable import working_windows
from twin.results.run import Run
from twin.setup.draws import Floats


class Delays(NamedTuple):
    """The hours that one call was seen to lose, whatever delay the ship brought with it."""

    arriving: Floats  # on the leg to it, and in entering
    berthing: Floats
    discharging: Floats
    loading: Floats


def measured_delays(
    plan: Plan, lines: Sequence[Line], runs: Sequence[Run]
) -> dict[str, list[Delays]]:
    """For each of the lines, by call.

    The lines of a route meet the same sea and queues, so they share those samples. Handling depends
    on a line's own cargo.
    """
    calls = pd.concat(_made_calls(run) for run in runs)
    flows, by_line = ride_flows(plan.itineraries), dict(list(calls.groupby("line")))
    own = {
        line: _line_delays(plan, line, by_line[line.name], flows[line.name])
        for line in lines
        if line.name in by_line
    }

    def pooled(route: str, call: int) -> tuple[Floats, Floats]:
        alike = [by_call[call] for line, by_call in own.items() if line.route == route]
        return (
            np.concatenate([x.arriving for x in alike]),
            np.concatenate([x.berthing for x in alike]),
        )

    return {
        line.name: [Delays(*pooled(line.route, call), *x[2:]) for call, x in enumerate(by_call)]
        for line, by_call in own.items()
    }


def _made_calls(run: Run) -> pd.DataFrame:
    """Those of the measured weeks that followed the call before them in the rotation."""
    calls = run.calls
    before = calls.groupby(["line", "ship"])[["departed_hour", "call", "omitted"]].shift()
    calls = calls.assign(left_hour=before["departed_hour"], call_before=before["call"])
    is_measured = calls["arrived_hour"].between(0, run.weeks * WEEK_HOURS)
    return calls[is_measured & calls["complete"] & ~calls["omitted"] & before["omitted"].eq(False)]


def _line_delays(plan: Plan, line: Line, calls: pd.DataFrame, flows: RideFlows) -> list[Delays]:
    rotation, delays = line.rotation(plan.case, plan.constraints), []
    hour = {str(name): column.to_numpy() for name, column in calls.items()}
    for call, (off, on) in enumerate(working_windows(rotation, flows)):
        before = (call - 1) % len(rotation.calls)
        at = (hour["call"] == call) & (hour["call_before"] == before)
        sailing = rotation.calls[before].distance_nm / hour["speed_knots"][at]
        taken = {
            (start, end): hour[f"{end}_hour"][at] - hour[f"{start}_hour"][at]
            for start, end in (
                ("left", "entered"),
                ("ready", "berthed"),
                ("berthed", "discharged"),
                ("loading", "loaded"),
            )
        }
        planned = sailing + rotation.passage_hours(before), 0.0, off, on
        delays.append(Delays(*(x - y for x, y in zip(taken.values(), planned, strict=True))))
    return delays
