"""The rows of a deployment that give a line's berth windows, one for each call."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.service import Service, TimedService, Window
from scenarios.plans.rotation import CannotRunError, Rotation, at_top_speed
from scenarios.sheets.records import Spellings
from scenarios.sheets.tables import Table
from scenarios.sheets.weekdays import WEEKDAYS, Mark, read_mark
from scenarios.sheets.workbooks import Unreadable

_NAMES = {
    "berth": ("berth", "berth_window", "arrive", "arrival", "eta", "etb"),
    "load": ("load", "loading"),
    "depart": ("depart", "departure", "etd"),
}
# A time may be spread over columns, as in `ETA day` and `ETA time`.
_PARTS = ("", "_day", "_date", "_time")
_CELLS = {time: [time + part for part in _PARTS] for time in _NAMES}
_CELLS["berth"].insert(0, "day")
COLUMNS = ["port", *(column for columns in _CELLS.values() for column in columns)]
ALIASES = {
    **{name + part: time + part for time in _NAMES for name in _NAMES[time] for part in _PARTS},
    **dict.fromkeys(("voyage_day", "day_of_voyage", "transit_day", "transit_days"), "day"),
    **dict.fromkeys(("call", "locode"), "port"),
}


class CallRow(NamedTuple):
    number: int
    port: str
    berth: Mark
    load: Mark | None
    depart: Mark | None


class _WrongRowError(Exception):
    """Its arguments are the row's number, the column and what is wrong."""


def take_calls(table: Table, case: Case) -> dict[int, CallRow]:
    """Take the windows' cells out of a table, and give them by the number of their row."""
    calls, present = {}, [column for column in table.columns if column in COLUMNS]
    names = {port.name: port.port for port in case.ports if port.name}
    ports = Spellings(case.port, names)
    has_times = any(column in _CELLS["berth"] for column in present)
    if has_times and "port" not in present:
        table.problems.append(f"{table.source}: berth windows need a column port. Add it.")
    for number, cells in table.rows:
        own = {column: cells.pop(column) for column in present if column in cells}
        if not (own and has_times and "port" in present):
            continue
        marks: dict[str, Mark | None] = {}
        for time, columns in _CELLS.items():
            parts = [own[column] for column in columns if column in own]
            try:
                if unreadable := [x for x in parts if isinstance(x, Unreadable)]:
                    raise ValueError(unreadable[0].reason)
                marks[time] = read_mark(*parts) if parts else None
            except ValueError as error:
                table.report(number, time, str(error))
        if "port" not in own or marks.get("berth", True) is None:
            column = "berth" if "port" in own else "port"
            table.report(number, column, "this is blank, and each call needs it. Fill it in.")
        port, berth = ports.spell(str(own.get("port", ""))), marks.get("berth") or Mark(0.0)
        calls[number] = CallRow(number, port, berth, marks.get("load"), marks.get("depart"))
    table.columns = [column for column in table.columns if column not in present]
    if not has_times:
        table.others += present
    return calls


def timed_services(
    table: Table, rows: Sequence[tuple[CallRow, Service]], case: Case
) -> Iterator[TimedService]:
    """A service for each run of rows that goes once round a route. Reports what is wrong."""
    for _, alike in groupby(rows, lambda x: (x[1].route, x[1].vessel, x[1].ships_per_line)):
        left = list(alike)
        try:
            while left:
                count = _rows_of_line([call for call, _ in left], left[0][1], case)
                yield _service(table, left[:count], case)
                left = left[count:]
        except _WrongRowError as error:
            table.report(*error.args)


def _first_call(calls: Sequence[CallRow], ports: Sequence[str]) -> tuple[int, int]:
    """The call of the route at which the rows start, and how many of them then follow it."""

    def matched(first: int) -> int:
        pairs = zip(calls, [*ports[first:], *ports[:first]], strict=False)
        wrong = (n for n, (call, port) in enumerate(pairs) if call.port != port)
        return next(wrong, min(len(calls), len(ports)))

    first = max(range(len(ports)), key=matched)
    return first, matched(first)


def _rows_of_line(calls: Sequence[CallRow], service: Service, case: Case) -> int:
    """A published rotation often ends with its first port again."""
    ports = case.route[service.route].calls
    first, matched = _first_call(calls, ports)
    if matched < len(ports):
        row, port = calls[min(matched, len(calls) - 1)], ports[(first + matched) % len(ports)]
        found = f"not at '{row.port}'" if matched < len(calls) else "which has no row"
        raise _WrongRowError(
            row.number,
            "port",
            f"route '{service.route}' next calls at {port}, {found}. Give each call a row, in "
            f"the order {' > '.join(ports)}.",
        )
    rest = calls[matched:]
    is_closed = rest and rest[0].port == calls[0].port and _first_call(rest, ports)[1] < matched
    return matched + bool(is_closed)


def _service(table: Table, rows: Sequence[tuple[CallRow, Service]], case: Case) -> TimedService:
    calls, service = [call for call, _ in rows], rows[0][1]
    route, vessel = case.route[service.route], case.vessel[service.vessel]
    count, first = len(route.calls), _first_call(calls, route.calls)[0]
    if service.lines > 1:
        fix = "lines cannot share berth windows. Give each its own rows, and leave this blank."
        raise _WrongRowError(calls[0].number, "lines", fix)
    cycle = service.ships_per_line * route.period_hours / vessel.departures_per_week
    knots = [own.speed_knots or service.speed_knots for _, own in rows[:count]]
    start = _start_hour(calls)
    if start is None:
        try:
            rotation = at_top_speed(case, Constraints(), route, vessel)
        except CannotRunError as error:
            raise _WrongRowError(calls[0].number, "", str(error)) from None
        berths = _by_weekday(table, calls[:count], rotation, first, cycle, knots)
    else:
        berths = [_hour(call.berth, start, start) for call in calls]
        _check_round_trip(calls, berths, count, cycle, service.ships_per_line)
    times = []
    for index, call in enumerate(calls[:count]):
        following = berths[index + 1] if index + 1 < count else berths[0] + cycle
        times.append(_window(call, berths[index], following, start))
    # The route's first call comes first, in its first period.
    turn = -first % count
    times = times[turn:] + [[x if x is None else x + cycle for x in t] for t in times[:turn]]
    shift = berths[turn] - berths[turn] % route.period_hours
    windows = [
        dict(
            zip(
                Window.model_fields,
                [*(x if x is None else x - shift for x in hours), speed],
                strict=True,
            )
        )
        for hours, speed in zip(times, knots[turn:] + knots[:turn], strict=True)
    ]
    return TimedService.model_validate(dict(service) | {"windows": windows, "speed_knots": None})


def _start_hour(calls: Sequence[CallRow]) -> float | None:
    """Midnight of day 0, or None if the berths have only weekdays."""
    for call in calls:
        if call.berth.day is None and call.berth.weekday is None:
            raise _WrongRowError(call.number, "berth", "it has no day. Write it as Mon 08:00.")
    if all(call.berth.day is None for call in calls):
        for call in calls:
            for column, mark in (("load", call.load), ("depart", call.depart)):
                if mark and mark.day is not None:
                    raise _WrongRowError(call.number, column, "give it by weekday, as berth is.")
        return None
    marks = [
        (call.number, column, mark)
        for call in calls
        for column, mark in zip(_NAMES, call[2:], strict=True)
        if isinstance(mark, Mark)
    ]
    is_dated = any(mark.is_dated for _, _, mark in marks)
    weekday = calls[0].berth.weekday if calls[0].berth.day is None else None  # of day 0
    for position, (number, column, mark) in enumerate(marks):
        needs_day = column == "berth" and (position > 0 or is_dated)
        if mark.is_dated != is_dated if mark.day is not None else needs_day:
            kind = "a date" if is_dated else "its day of the voyage"
            raise _WrongRowError(number, column, f"give it {kind}, as other rows have.")
        if mark.day is not None and mark.weekday is not None:
            weekday = (mark.weekday - mark.day) % 7 if weekday is None else weekday
            if (due := (weekday + mark.day) % 7) != mark.weekday:
                raise _WrongRowError(
                    number,
                    column,
                    f"by the rows above, day {mark.day} is a {WEEKDAYS[due].title()}. Correct "
                    "the day or the weekday.",
                )
    return 24.0 * (weekday or 0)


def _hour(mark: Mark, start: float, earliest: float) -> float:
    """A mark with no day of its own is the first such time from `earliest`."""
    if mark.day is not None:
        return start + 24 * mark.day + mark.hours
    if mark.weekday is None:
        return earliest + round(mark.hours - earliest, 6) % 24
    return earliest + round(24 * mark.weekday + mark.hours - earliest, 6) % WEEK_HOURS


def _window(
    call: CallRow, berth: float, following: float, start: float | None
) -> list[float | None]:
    hours: list[float | None] = [last := berth]
    for column, mark in (("load", call.load), ("depart", call.depart)):
        hour = None if mark is None else _hour(mark, start or 0.0, last)
        if hour is not None and not last - 1e-6 <= hour <= following + 1e-6:
            wrong = "before the ship berths or loads" if hour < last else "after the next berth"
            raise _WrongRowError(call.number, column, f"this is {wrong}. Correct it.")
        hours.append(hour)
        last = last if hour is None else hour
    return hours


def _check_round_trip(
    calls: Sequence[CallRow], berths: Sequence[float], count: int, cycle: float, ships: int
) -> None:
    for call, (before, hour) in zip(calls[1:], pairwise(berths), strict=True):
        if hour < before:
            raise _WrongRowError(call.number, "berth", "this is before the call above. Correct it.")
    taken, is_closed = berths[-1] - berths[0], len(calls) > count
    # A closing row often has the day alone.
    if abs(taken - cycle) >= 24 if is_closed else taken >= cycle:
        raise _WrongRowError(
            calls[-1].number,
            "berth",
            f"this is {taken / 24:,.1f} days after the first call, but {ships} ships a line come "
            f"round in {cycle / 24:g} days. Correct it, ships_per_line or headway_days.",
        )


def _by_weekday(
    table: Table,
    calls: Sequence[CallRow],
    rotation: Rotation,
    first: int,
    cycle: float,
    knots: Sequence[float | None],
) -> list[float]:
    """Weekdays do not say how many weeks a leg takes, so the round trip's are shared out."""
    period = rotation.route.period_hours
    if (period % WEEK_HOURS and WEEK_HOURS % period) or cycle % WEEK_HOURS > 1e-6:
        fix = "this line does not keep to weekdays. Give days of the voyage, or dates."
        raise _WrongRowError(calls[0].number, "berth", fix)
    legs = [(first + index) % len(calls) for index in range(len(calls))]
    berths, at_sea = [_hour(calls[0].berth, 0.0, 0.0)], []
    for call, following, leg in zip(calls, [*calls[1:], calls[0]], legs, strict=True):
        left = max(x for x in _window(call, berths[-1], math.inf, None) if x is not None)
        berths.append(_hour(following.berth, 0.0, left))
        stay = 0.0 if call.depart else rotation.calls[leg].stay_hours
        at_sea.append(berths[-1] - left - stay - rotation.passage_hours(leg))
    if (weeks := round((cycle - berths[-1] + berths[0]) / WEEK_HOURS)) < 0:
        raise _WrongRowError(
            calls[0].number,
            "berth",
            f"these weekdays take {(berths[-1] - berths[0]) / 24:g} days to come round, but the "
            f"line's ships do so in {cycle / 24:g}. Correct them or ships_per_line.",
        )
    lowest, highest = rotation.constraints.planned_speeds_of(rotation.vessel)

    def claim(index: int) -> tuple[int, float]:
        """A slip in a short leg's times must not take a week that a long one could sail."""
        distance_nm = rotation.calls[legs[index]].distance_nm
        is_short = at_sea[index] * (knots[index] or highest) < distance_nm
        slower = distance_nm / max(at_sea[index] + WEEK_HOURS, 1.0)
        return 3 if is_short and slower > lowest / 3 else 2 if slower > lowest else is_short, slower

    for _ in range(weeks):
        index = max(range(len(calls)), key=claim)
        if claim(index)[0] in (0, 2):
            here, there = rotation.route.hops[legs[index]]
            table.notes.append(
                f"{table.place(calls[index].number)}: the weekdays leave a week to spare, which "
                f"goes to the leg from {here} to {there}. Days of the voyage can say otherwise."
            )
        at_sea[index] += WEEK_HOURS
        berths[index + 1 :] = [hour + WEEK_HOURS for hour in berths[index + 1 :]]
    return berths[:-1]
