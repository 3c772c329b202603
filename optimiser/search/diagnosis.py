"""Why there is no plan, in words and figures that say what to change."""

import math
from collections.abc import Callable, Iterator, Sequence

from optimiser.model.goal import Criterion, Goal, limits_of
from optimiser.model.groups import Group
from optimiser.model.milp import Problem
from optimiser.search.lines import Result
from scenarios.base.errors import listed
from scenarios.plans.services import stranded, why_idle

NO_PLAN = "No plan meets the demand within the constraints."
_MOST_LISTED = 8
_SETTINGS: dict[Criterion, str] = {
    "co2_tonnes": "co2_cap_tonnes",
    "planned_teu_hours": "max_days_per_teu",
    "rejected_teu": "min_carried_teu",
}


def unreachable(problem: Problem, groups: Sequence[Group], *, given: bool) -> str | None:
    """Firm demand that no chain of the groups' routes connects. This needs no solver."""
    routes = {group.rotation.route.route: group.rotation.route for group in groups}
    unconnected = stranded(problem.case, routes.values())
    cut_off = [demand for demand in unconnected if demand.rejection_usd_per_teu is None]
    if not cut_off:
        return None
    ends = dict.fromkeys(port for d in cut_off for port in (d.origin, d.destination))
    served = {port for route in routes.values() for port in route.calls}
    if lost := [port for port in ends if port not in served]:
        fault = f"no {'service' if given else 'route'} reaches {listed(lost, _MOST_LISTED)}"
    else:
        pairs = [f"{demand.origin} to {demand.destination}" for demand in cut_off]
        chain = f"no chain of {'services' if given else 'routes'}"
        fault = f"{chain} leads from {listed(pairs, _MOST_LISTED)}"
    teu = sum(demand.teu_per_week for demand in cut_off)
    idle = [
        route
        for route in problem.case.routes
        if not given and route.route not in routes and (not lost or set(lost) & set(route.calls))
    ]
    reasons = [
        f"\n  - route '{route.route}': {why_idle(problem.case, problem.constraints, route)}"
        for route in idle[:_MOST_LISTED]
    ]
    return f"No plan exists: {fault}, which strands {teu:,.0f} TEU a week.{''.join(reasons)}"


def explain(problem: Problem, least: Callable[[Goal], Result], *, given: bool) -> str:
    """Find what stands in the way. `least` solves the same problem for another goal."""
    limits = limits_of(problem.case, problem.constraints)
    rules = problem.constraints.carbon_rules
    letter = rules.worst_cii if rules else None
    rated = f" That is with a worst_cii of {letter}." if letter else ""
    short = least(Goal({"unserved_teu": 1.0}))
    if short.best and short.bound > 1e-6:
        return _shortfall(problem, short, given) + rated
    if reasons := list(_out_of_reach(problem, least, limits)):
        return f"No plan exists: {'; and '.join(reasons)}.{rated}"
    return NO_PLAN


def _shortfall(problem: Problem, short: Result, given: bool) -> str:
    assert short.best
    left = {
        (demand.origin, demand.destination): demand.teu_per_week
        for demand in problem.case.demand
        if demand.rejection_usd_per_teu is None
    }
    for ports, teu in short.best.paths.items():
        if (ports[0], ports[-1]) in left:
            left[ports[0], ports[-1]] -= teu
    pairs = [
        f"{_teu(teu)} from {origin} to {destination}"
        for (origin, destination), teu in sorted(left.items(), key=lambda item: -item[1])
        if teu > 1e-4
    ]
    total = _between(_teu(short.bound), _teu(short.best.totals["unserved_teu"]))
    fix = "Add lines or larger ships" if given else "Allow more ships or lines, or fuller ones"
    return (
        f"No plan exists: the {'deployment' if given else 'fleet'} is short by {total} TEU a "
        f"week, for example {listed(pairs, _MOST_LISTED)}. {fix}, or give that demand a "
        "rejection penalty."
    )


def _out_of_reach(
    problem: Problem, least: Callable[[Goal], Result], limits: dict[Criterion, float]
) -> Iterator[str]:
    """Each limit that cannot be met alone, or else the first that cannot after those before."""
    alone = {name: least(Goal({name: 1.0})) for name in limits}
    beyond = [name for name, result in alone.items() if result.best and result.bound > limits[name]]
    for name in beyond:
        yield _reachable(problem, name, alone[name], limits[name])
    if beyond:
        return
    kept: dict[Criterion, float] = {}
    for name, most in limits.items():
        result = least(Goal({name: 1.0}, dict(kept))) if kept else alone[name]
        if result.best and result.best.totals[name] > most:
            others = " and ".join(_SETTINGS[other] for other in kept)
            yield (f"within {others}, " if kept else "") + _reachable(problem, name, result, most)
            return
        kept[name] = most


def _reachable(problem: Problem, name: Criterion, result: Result, limit: float) -> str:
    assert result.best
    demand_teu, figures = problem.case.demand_teu, (result.bound, result.best.totals[name], limit)
    if name == "co2_tonnes":
        low, high = (f"{tonnes:,.0f}" for tonnes in figures[:2])
        return (
            f"the lowest reachable CO₂ is {_between(low, high)} t a week, and the cap is "
            f"{limit:,.10g} (one of {math.ceil(figures[1] - 1e-6):,} can be met)"
        )
    # Rounded towards the side that can be met, so that the figure works as a limit.
    if name == "planned_teu_hours":
        low, high = (
            f"{math.ceil(x / 24 / demand_teu * 100 - 1e-6) / 100:.2f}" for x in figures[:2]
        )
        days = f"{_between(low, high)} days, and the limit is {limit / 24 / demand_teu:g}"
        return f"the shortest reachable mean transit time is {days}"
    high, low = (f"{math.floor(demand_teu - teu + 1e-6):,}" for teu in figures[:2])
    asked = f"min_carried_teu is {demand_teu - limit:,.10g}"
    return f"the most that can be carried is {_between(low, high)} TEU a week, and {asked}"


def _teu(teu: float) -> str:
    return f"{teu:,.0f}" if teu >= 10 else f"{teu:.2g}"


def _between(low: str, high: str) -> str:
    return low if low == high else f"between {low} and {high}"
