"""What is allowed in a case, but is probably not what its author meant."""

from collections import defaultdict
from collections.abc import Iterator

from scenarios.case import Case, Demand, Route
from scenarios.constraints import Constraints
from scenarios.rotation import CannotRunError, rotation
from scenarios.schema import WEEK_HOURS

_MOST_NAMED = 6
# Pure carbon gives 3.67 t of CO₂ a tonne, and no container ship has made 40 knots.
_MOST_CO2_TONNES_PER_TONNE = 3.7
_MOST_KNOTS = 40


def case_warnings(case: Case) -> Iterator[str]:
    running = []
    for route in case.routes:
        if reason := _why_idle(case, route):
            yield f"Route '{route.route}' cannot run: {reason}"
        else:
            running.append(route)
    stranded = _stranded(case, running)
    fates = {
        "so no plan exists until you add a route or give it a rejection_usd_per_teu": [
            row for row in stranded if row.rejection_usd_per_teu is None
        ],
        "so it will be rejected": [r for r in stranded if r.rejection_usd_per_teu is not None],
    }
    for fate, rows in fates.items():
        if rows:
            pairs = ", ".join(f"{row.origin} to {row.destination}" for row in rows[:_MOST_NAMED])
            more = f" and {len(rows) - _MOST_NAMED} more" if len(rows) > _MOST_NAMED else ""
            teu = sum(row.teu_per_week for row in rows)
            yield f"No route connects {pairs}{more} ({teu:,.0f} TEU a week), {fate}."
    for fuel in case.fuels:
        if fuel.co2_tonnes_per_tonne > _MOST_CO2_TONNES_PER_TONNE:
            yield (
                f"Fuel '{fuel.fuel}' emits {fuel.co2_tonnes_per_tonne:g} t of CO₂ a tonne, more "
                "than pure carbon. Check the unit and the decimal mark."
            )
    for vessel in case.vessels:
        if vessel.mode == "sea" and (knots := Constraints().top_speed_of(vessel)) > _MOST_KNOTS:
            yield f"'{vessel.vessel}' sails at {knots:g} knots. Check the unit and its mode."


def _why_idle(case: Case, route: Route) -> str | None:
    """Why no vessel type can run a route, if none can."""
    if not route.max_lines:
        return "its max_lines is 0."
    reason = f"the fleet has no {route.mode} vessel."
    free, weeks = Constraints(), case.settings.max_round_trip_weeks
    for vessel in case.vessels:
        if vessel.mode != route.mode or vessel.available == 0:
            continue
        try:
            run = rotation(case, free, route, vessel, free.planned_speeds_of(vessel)[1])
        except CannotRunError as error:
            reason = f"no vessel type fits. For one, {error}"
            continue
        if run.fixed_hours <= weeks * WEEK_HOURS:
            return None
        reason = f"a round trip takes longer than max_round_trip_weeks, which is {weeks}."
    return reason


def _stranded(case: Case, routes: list[Route]) -> list[Demand]:
    # Routes are loops, so cargo can go both ways between any two ports that they link.
    network: defaultdict[str, set[str]] = defaultdict(set)
    for route in routes:
        linked = set(route.calls).union(*(network[code] for code in route.calls))
        network.update(dict.fromkeys(linked, linked))
    return [d for d in case.demand if d.teu_per_week and d.destination not in network[d.origin]]
