"""What a worker does for the search: solve a candidate, run it, or measure its time terms."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import pandas as pd

from analysis.conditions import Conditions
from optimiser.solve import StoppedError, UndecidedError, solve
from scenarios.base.errors import InfeasibleError
from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints, Expected
from scenarios.plans.lines import ride_flows
from scenarios.plans.plan import Plan
from twin.simulation import Twin

# No batch has this many replications, so the search shares random numbers with none of them.
FIRST_SEARCH_REPLICATION = 1_000_000_000
# The twin decides between candidates, and they differ by far more than this.
_GAP = 0.002
_MEASURING_REPLICATIONS = 2


class Trial(NamedTuple):
    """One run of one candidate under one scenario."""

    generalised: float
    days_per_teu: float
    co2_tonnes: float
    on_time_share: float
    stuck_teu: float
    days_by_week: list[float]


def run_trials(
    plan: Plan, conditions: Conditions, replications: Sequence[int]
) -> list[list[Trial]]:
    """For each replication, a trial for each scenario."""

    def trial(twin: Twin, replication: int) -> Trial:
        run = twin.run(conditions.seed, FIRST_SEARCH_REPLICATION + replication)
        figures = run.generalised_cost_per_teu, run.days_per_teu, run.co2_tonnes, run.on_time_share
        return Trial(*figures, run.undelivered_teu - run.spilled_teu, run.days_by_week.tolist())

    twins = conditions.twins(plan)
    return [[trial(twin, replication) for twin in twins] for replication in replications]


def solved(
    case: Case, constraints: Constraints, alpha: float, seconds: float
) -> tuple[Plan | None, bool]:
    """The plan if there is one, and whether more time might have found a better."""
    try:
        plan = solve(
            case, constraints, alpha, gap=_GAP, time_limit=seconds, diagnose=False, prove=False
        )
    except (InfeasibleError, UndecidedError):
        return None, False
    except StoppedError:
        return None, True
    return plan if plan.itineraries else None, plan.status == "time_limit"


def measured_terms(plan: Plan, conditions: Conditions) -> Expected:
    """Waits, connections and stays as this plan meets them.

    Ports and routes that it does not use get the mean of the others. With nothing, the optimiser
    would flee to them.
    """
    runs = [
        twin.run(conditions.seed, FIRST_SEARCH_REPLICATION + replication)
        for twin in conditions.twins(plan)
        for replication in range(_MEASURING_REPLICATIONS)
    ]
    case = plan.case
    ships = [line.name for line in plan.lines if case.route[line.route].mode == "sea"]
    calls = pd.concat(run.calls for run in runs)
    calls = calls[
        calls["line"].isin(ships) & calls["arrived_hour"].between(0, conditions.weeks * WEEK_HOURS)
    ]
    off_port = (calls["berthed_hour"] - calls["arrived_hour"]).groupby(calls["port"]).mean()
    waits = {
        str(code): max(0.0, hours - plan.constraints.entry_hours_at(case.port[str(code)]))
        for code, hours in off_port.items()
    }
    ports = pd.concat(run.by_port for run in runs).groupby("port")["connection_hours"].mean()
    planned_hubs = {
        case.route[next(x for x in plan.lines if x.name == ride.line).route].calls[ride.board]
        for ride in {ride for itinerary in plan.itineraries for ride in itinerary.rides[1:]}
    }
    connections = {
        str(code): hours for code, hours in ports.dropna().items() if code in planned_hubs
    }
    usual_wait = fmean(waits.values()) if waits else 0.0
    usual_connection = fmean(connections.values()) if connections else None
    discharged, loaded = _handled_shares(plan)
    return Expected(
        wait_hours={code: round(waits.get(code, usual_wait), 1) for code in case.port},
        connection_hours={
            code: max(
                round(connections.get(code, usual_connection) - port.transship_hours, 1),
                -port.transship_hours,
            )
            for code, port in case.port.items()
            if usual_connection is not None
        },
        discharged_share=discharged,
        loaded_share=loaded,
    )


_Shares = dict[str, tuple[float, ...]]


def _handled_shares(plan: Plan) -> tuple[_Shares, _Shares]:
    """By route and call, the cargo discharged and loaded as shares of the capacity deployed."""
    case, flows = plan.case, ride_flows(plan.itineraries)
    capacity: defaultdict[str, float] = defaultdict(float)
    moved: defaultdict[tuple[bool, str, int], float] = defaultdict(float)
    for line in plan.lines:
        capacity[line.route] += line.rotation(case, plan.constraints).weekly_capacity_teu
        for (board, leave), teu in flows[line.name].items():
            moved[True, line.route, board] += teu
            moved[False, line.route, leave] += teu

    def shares(loading: bool) -> _Shares:
        used = {
            route: [moved[loading, route, i] / teu for i in range(len(case.route[route].calls))]
            for route, teu in capacity.items()
        }
        usual = fmean(share for by_call in used.values() for share in by_call)
        return {
            route.route: tuple(
                round(x, 3) for x in used.get(route.route, [usual] * len(route.calls))
            )
            for route in case.routes
        }

    return shares(False), shares(True)
