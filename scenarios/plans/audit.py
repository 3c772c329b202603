"""Checks a plan line by line against its own case and constraint set, apart from any solver."""

from collections import Counter
from collections.abc import Iterator, Sequence

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints, unknown
from scenarios.plans.carbon import broken_rating
from scenarios.plans.lines import Itinerary, Line, RideFlows, leg_loads, ride_flows, rotations_of
from scenarios.plans.plan import Plan
from scenarios.plans.prediction import Prediction, carried_by_pair, predict
from scenarios.plans.rotation import CannotRunError, Rotation
from scenarios.plans.timetable import slack_hours, working_windows

_RETIME = 'Correct it, or delete the line\'s "timetable" to have a new one made.'
_RECOUNT = 'If you edited the plan, delete its "predicted" section to have it recomputed.'
# Plans stored by version 0.1 do not list these.
_LATER_ITEMS = {"cost_usd.ets": 0.0, "cost_usd.fueleu": 0.0}


def audit(plan: Plan) -> list[str]:
    """Everything that is wrong with a plan. Each stage needs the one before it to be sound."""
    parts = plan.case, plan.constraints, plan.lines, plan.itineraries
    return reference_problems(*parts) or figure_problems(plan)


def figure_problems(plan: Plan) -> list[str]:
    """The rest of the audit, for a plan that has no `reference_problems`."""
    parts = plan.case, plan.constraints, plan.lines, plan.itineraries
    problems = [*_lines(plan), *_demand(plan)]
    if problems and plan.constraints.carbon_rules:  # which are counted from the timetables
        return problems
    week = predict(*parts, entry_fuel=plan.predicted.counts_entry_fuel)
    return [*problems, *_limits(plan, week)] or list(_totals(plan, week))


def reference_problems(
    case: Case, constraints: Constraints, lines: Sequence[Line], itineraries: Sequence[Itinerary]
) -> list[str]:
    """What stops the plan's figures from even being computed."""
    return (
        [f"constraints.{problem}" for problem in constraints.problems(case)]
        or list(_line_references(case, constraints, lines))
        or list(_itinerary_references(case, lines, itineraries))
    )


def _exceeds(value: float, limit: float) -> bool:
    return value > limit + 1e-4 + 1e-7 * abs(limit)


def _line_references(case: Case, constraints: Constraints, lines: Sequence[Line]) -> Iterator[str]:
    for name, count in Counter(line.name for line in lines).items():
        if count > 1:
            yield f"lines: {count} lines are named '{name}'. Give each its own name."
    can_run = set()
    for line in lines:
        place = f"line '{line.name}'"
        route = case.route.get(line.route)
        if route and len(line.leg_knots) not in (0, len(route.calls)):
            yield f"{place}: leg_knots needs one speed for each of its {len(route.calls)} legs."
            continue
        if (line.route, line.vessel) in can_run:
            continue
        missing = [
            *unknown(place, [line.route], case.route, "route"),
            *unknown(place, [line.vessel], case.vessel, "vessel type"),
        ]
        yield from missing
        if not missing:
            try:
                line.rotation(case, constraints)
                can_run.add((line.route, line.vessel))
            except CannotRunError as error:
                yield f"{place}: {error} Choose another type or route."


def _itinerary_references(
    case: Case, lines: Sequence[Line], itineraries: Sequence[Itinerary]
) -> Iterator[str]:
    by_name = {line.name: line for line in lines}
    pairs = {(demand.origin, demand.destination) for demand in case.demand}

    def problem(itinerary: Itinerary) -> str | None:
        if (itinerary.origin, itinerary.destination) not in pairs:
            return "the case has no such demand. Remove the itinerary."
        port = itinerary.origin
        for ride in itinerary.rides:
            if ride.line not in by_name:
                return f"there is no line '{ride.line}'. Book the cargo on another."
            calls = case.route[by_name[ride.line].route].calls
            if ride.board == ride.leave or max(ride.board, ride.leave) >= len(calls):
                return (
                    f"board and leave on '{ride.line}' must differ, within 0 to {len(calls) - 1}."
                )
            if calls[ride.board] != port:
                return f"the cargo is at {port}, but boards '{ride.line}' at {calls[ride.board]}."
            port = calls[ride.leave]
        if port != itinerary.destination:
            return f"its last ride ends at {port}. End it at the destination."
        departures = case.vessel[by_name[itinerary.rides[0].line].vessel].departures_per_week
        if itinerary.departure >= departures:
            return f"departure must be within 0 to {departures - 1}."
        return None

    for index, itinerary in enumerate(itineraries):
        if found := problem(itinerary):
            yield f"itineraries[{index}] ({itinerary.origin} to {itinerary.destination}): {found}"


def _lines(plan: Plan) -> Iterator[str]:
    flows = ride_flows(plan.itineraries)
    rotations = rotations_of(plan.case, plan.constraints, plan.lines)
    for line, rotation in zip(plan.lines, rotations, strict=True):
        problems = list(_service(plan.case, line, rotation, flows[line.name]))
        for problem in problems or _timetable(line, rotation, flows[line.name]):
            yield f"line '{line.name}': {problem}"


def _service(case: Case, line: Line, rotation: Rotation, flows: RideFlows) -> Iterator[str]:
    lowest, highest = rotation.constraints.planned_speeds_of(rotation.vessel)
    for knots in dict.fromkeys(rotation.leg_knots):
        if _exceeds(lowest, knots) or _exceeds(knots, highest):
            speeds = f"{lowest:g}" if lowest == highest else f"{lowest:g} to {highest:g}"
            field = "leg_knots has" if line.leg_knots else "speed_knots is"
            yield f"{field} {knots:g}, but '{line.vessel}' is planned at {speeds}."
    if abs(line.speed_knots - rotation.speed_knots) > 1e-4:
        yield (
            f"speed_knots is {line.speed_knots:g}, but its leg_knots have a mean of "
            f"{rotation.speed_knots:.5f}. Make them agree, or delete leg_knots."
        )
    if broken := broken_rating(rotation, line.ships):
        yield broken
    cycle, most_weeks = rotation.cycle_hours(line.ships), case.settings.max_round_trip_weeks
    if _exceeds(cycle, most_weeks * WEEK_HOURS):
        yield f"its cycle exceeds the case's {most_weeks} weeks. Give it fewer ships."
    needed = (
        cycle
        - slack_hours(rotation, line.ships, flows)
        + rotation.constraints.slack_hours_on(rotation.route)
    )
    if _exceeds(needed, cycle):
        yield (
            f"a round trip needs {needed:,.1f} h, but {line.ships} ships give {cycle:,.1f} h. "
            "Add a ship or take cargo off."
        )
    for port, teu in zip(rotation.route.calls, leg_loads(rotation, flows), strict=True):
        if _exceeds(teu, rotation.usable_teu):
            yield (
                f"the leg from {port} carries {teu:,.1f} TEU a week, but has room for "
                f"{rotation.usable_teu:,.1f}. Book less on it."
            )


def _timetable(line: Line, rotation: Rotation, flows: RideFlows) -> Iterator[str]:
    stops = line.timetable
    if tuple(stop.port for stop in stops) != rotation.route.calls:
        yield f"the timetable does not list the calls of route '{line.route}' in order. {_RETIME}"
        return
    if stops[0].berth_hour > (period := max(WEEK_HOURS, rotation.route.period_hours)):
        span = "a week" if period == WEEK_HOURS else "its headway"
        yield f"the first berth_hour must lie within {span} of {period:g} h. {_RETIME}"
    windows = [stop.berth_hour for stop in stops[1:]]
    windows.append(stops[0].berth_hour + rotation.cycle_hours(line.ships))
    for call, (off, on) in enumerate(working_windows(rotation, flows)):
        stop = stops[call]
        for task, needed, allowed in (
            ("discharge at", off, stop.load_hour - stop.berth_hour),
            ("load at", on, stop.depart_hour - stop.load_hour),
            ("reach the call after", rotation.leg_hours[call], windows[call] - stop.depart_hour),
        ):
            if _exceeds(needed, allowed):
                yield (
                    f"the timetable allows {allowed:,.1f} h to {task} {stop.port}, which takes "
                    f"{needed:,.1f} h. {_RETIME}"
                )


def _demand(plan: Plan) -> Iterator[str]:
    carried = carried_by_pair(plan.itineraries)
    for demand in plan.case.demand:
        teu = carried.get((demand.origin, demand.destination), 0.0)
        is_short = demand.rejection_usd_per_teu is None and _exceeds(demand.teu_per_week, teu)
        if is_short or _exceeds(teu, demand.teu_per_week):
            yield (
                f"itineraries from {demand.origin} to {demand.destination} carry {teu:,.2f} TEU a "
                f"week, but the demand is {demand.teu_per_week:,.2f}. Make them agree."
            )


def _limits(plan: Plan, week: Prediction) -> Iterator[str]:
    case, limits = plan.case, plan.constraints
    for route, count in Counter(line.route for line in plan.lines).items():
        if count > (most := case.route[route].max_lines):
            yield f"route '{route}' has {count} lines, but its max_lines is {most}."
    for name, most in limits.fleet_limits(case).items():
        used = sum(line.ships for line in plan.lines if line.vessel in case.vessels_named[name])
        if used > most:
            yield f"the lines use {used} vessels of '{name}', but {most} are available."
    co2_tonnes = sum(week.co2_tonnes.values())
    if limits.co2_cap_tonnes is not None and _exceeds(co2_tonnes, limits.co2_cap_tonnes):
        yield f"CO₂ is {co2_tonnes:,.1f} t a week, above the cap of {limits.co2_cap_tonnes:,.1f}."
    days = week.days_per_teu_demanded(case)
    if limits.max_days_per_teu is not None and _exceeds(days, limits.max_days_per_teu):
        yield f"transit takes {days:.3f} days, above the limit of {limits.max_days_per_teu:.3f}."
    if limits.min_carried_teu is not None and _exceeds(limits.min_carried_teu, week.carried_teu):
        yield f"{week.carried_teu:,.1f} TEU are carried, below {limits.min_carried_teu:,.1f}."


def _totals(plan: Plan, recounted: Prediction) -> Iterator[str]:
    def flat(week: dict[str, object]) -> dict[str, object]:
        tables = {key: part for key, part in week.items() if isinstance(part, dict)}
        items = {f"{key}.{item}": x for key, part in tables.items() for item, x in part.items()}
        return items | {key: part for key, part in week.items() if key not in tables}

    def differ(a: object, b: object) -> bool:
        if isinstance(a, float) and isinstance(b, float):
            return _exceeds(a, b) or _exceeds(b, a)
        return a != b

    stated = _LATER_ITEMS | flat(dict(plan.predicted))
    counted = flat(dict(recounted))
    for key in counted | stated:
        if differ(stated.get(key), counted.get(key)):
            yield (
                f"predicted.{key} is {stated.get(key)}, but the lines and itineraries give "
                f"{counted.get(key)}. {_RECOUNT}"
            )
            return
    if plan.solve.objective is not None and differ(plan.solve.objective, plan.objective):
        yield (
            f"solve.objective is {plan.solve.objective}, but the plan gives {plan.objective}. "
            + _RECOUNT
        )
