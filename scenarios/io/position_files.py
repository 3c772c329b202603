"""A table of the fleet's positions: one row a ship, with its next call and when it is expected."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

from scenarios.base.errors import InputError, listed, suggest, warn_of
from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.position import PositionRow
from scenarios.plans.lines import Line
from scenarios.plans.positions import Calendar, ShipPosition
from scenarios.sheets.dates import ORDERS, DateOrder, readings
from scenarios.sheets.exports import write_csv_rows, write_workbook_rows
from scenarios.sheets.moments import BadCellError, Moments, columns_for
from scenarios.sheets.numerals import Numerals, shown_mark
from scenarios.sheets.reading import read_table
from scenarios.sheets.records import Spellings, build_records, layout_of, number_cells, read_values
from scenarios.sheets.tables import Row, Table, fold
from scenarios.sheets.workbooks import is_workbook

MAX_SHIPS = 20_000
_DATES = ("due", "eta")
_ALIASES = {
    **dict.fromkeys(("vessel", "vessel_name", "ship_name"), "ship"),
    **dict.fromkeys(("service", "route", "loop"), "line"),
    **dict.fromkeys(("next_port", "next_call", "locode", "unlocode"), "port"),
    **dict.fromkeys(("scheduled", "sta", "pro_forma", "window"), "due"),
    **dict.fromkeys(("etb", "expected"), "eta"),
    **dict.fromkeys(("from", "previous_port"), "last_port"),
}
# Files hold times to the minute. A `due` further than the second from any window is no window's.
_MINUTE, _NEAR_HOURS = 1 / 60 + 1e-6, 24.0
# Beyond these, a date is likelier to be mistyped than true.
_MOST_LATE_HOURS, _MOST_PAST_HOURS = 26 * WEEK_HOURS, WEEK_HOURS


def read_now(now: object) -> datetime:
    """A date or a moment, as an object or as text, in UTC."""
    moments = set(readings(now).values()) if isinstance(now, str | date) else set()
    if len(moments) != 1 or not 1970 <= min(moments).year <= 2200:
        raise InputError(f"now must be a date such as 2026-03-02 or 2026-03-02T08:00, not {now!r}.")
    return _in_utc(moments.pop())


def iso(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M}Z"


def position_rows(calendar: Calendar) -> list[list[str]]:
    """A header, and a row for each ship, on time."""
    rows, is_unclear = [["ship", "line", "port", "due", "eta", "last_port"]], False
    for line in calendar.shipping_lines:
        for ship in calendar.on_time(line):
            port, due = line.timetable[ship.call].port, iso(calendar.moment(ship.due_hour))
            rows.append([ship.ship, line.name, port, due, due, line.timetable[ship.call - 1].port])
            nearest = _windows(calendar, [line], port, "", ship.due_hour)
            is_unclear |= sum(abs(x.due_hour - ship.due_hour) < 2 * _MINUTE for x in nearest) > 1
    return rows if is_unclear else [row[:-1] for row in rows]


def write_positions(calendar: Calendar, path: Path) -> None:
    if is_workbook(path):
        write_workbook_rows({"positions": position_rows(calendar)}, path)
    else:
        write_csv_rows(position_rows(calendar), path)


def read_positions(path: Path, calendar: Calendar, order: DateOrder | None) -> list[ShipPosition]:
    """Every ship of the plan, line by line. Those with no row are on time."""
    layout = layout_of(PositionRow, MAX_SHIPS, _ALIASES)
    parts = [column for column in columns_for(_DATES) if column not in _DATES]
    aliases = dict(layout.aliases) | {
        f"{alias} {part}": f"{name} {part}"
        for alias, name in _ALIASES.items()
        for part in ("date", "time")
        if name in _DATES
    }
    layout = replace(layout, columns=[*layout.columns, *parts], aliases=aliases)
    table = read_table(path, layout, None, "positions")
    table.rows = [row for row in table.rows if row.number not in table.repeats]
    hours = _take_dates(table, calendar, order, parts)
    numerals = Numerals(shown_mark(number_cells(table, PositionRow)), table.delimiter)
    rows = build_records(table, PositionRow, read_values(table, PositionRow, numerals))
    if not rows and not table.problems:
        table.problems.append("it lists no ship. Write a first one with `linertwin positions`.")
    table.refuse_problems(path)
    placed: dict[int, ShipPosition] = {}
    for (number, _), row in zip(table.rows, rows, strict=True):
        try:
            placed[number] = _placed(table, number, row, hours[number], calendar)
        except BadCellError as error:
            table.report(number, *error.args)
    table.refuse_problems(path)
    fleet = [x for line in calendar.shipping_lines for x in _of_line(table, placed, line, calendar)]
    if len(fleet) > len(placed):
        missing = [ship.ship for ship in fleet if ship not in placed.values()]
        table.notes.append(f"Ships with no row are taken to be on time: {listed(missing, 4)}.")
    for name, count in Counter(fold(ship.ship) for ship in fleet).items():
        if count > 1:
            number = max(n for n, ship in placed.items() if fold(ship.ship) == name)
            fix = "another ship has this name. Give each ship one row, for its next call."
            table.report(number, "ship", fix)
    table.refuse_problems(path)
    warn_of(path, _summed_up(table.notes))
    return fleet


def _in_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _take_dates(
    table: Table, calendar: Calendar, order: DateOrder | None, parts: list[str]
) -> dict[int, dict[str, float]]:
    """Each row's dates as hours from now. The table keeps only a mark that they were there."""
    names = {}
    for name in _DATES:
        if found := [x for x in (name, f"{name} date") if x in table.columns]:
            names[name] = found[0]
    days = list(names.values())
    moments = Moments(table, days, order or _likely_order(table, days, calendar.now), ())
    hours: dict[int, dict[str, float]] = {}
    for row in table.rows:
        hours[row.number] = {}
        for name, column in names.items():
            if moments.is_in(row, column):
                try:
                    hours[row.number][name] = calendar.hour(_in_utc(moments.read(row, column)))
                except BadCellError as error:
                    table.report(row.number, *error.args)
                except OverflowError:
                    table.report(row.number, column, "this is no date of our time. Correct it.")
    table.rows = [
        Row(
            row.number,
            {column: cell for column, cell in row.cells.items() if column not in parts}
            | {name: "given" for name, column in names.items() if moments.is_in(row, column)},
        )
        for row in table.rows
    ]
    table.columns = [*(x for x in table.columns if x not in (*parts, *names)), *names]
    return hours


def _likely_order(table: Table, columns: list[str], now: datetime) -> DateOrder | None:
    """The order of day and month, if under only one of them are all dates near to now."""
    cells = [found for cell in table.cells(columns) if cell and (found := readings(cell))]
    likely = [
        order
        for order in ORDERS
        if all(order in x and -35 < (x[order].date() - now.date()).days < 70 for x in cells)
    ]
    return likely[0] if len(likely) == 1 else None


def _windows(
    calendar: Calendar, lines: list[Line], port: str, last_port: str, hour: float
) -> list[ShipPosition]:
    """For each call at the port, the window nearest to `hour`; the nearest first."""
    found = [
        calendar.call_after(line, call, hour - calendar.headway_hours(line) / 2)
        for line in lines
        for call, stop in enumerate(line.timetable)
        if stop.port == port and last_port in ("", line.timetable[call - 1].port)
    ]
    return sorted(found, key=lambda ship: abs(ship.due_hour - hour))


def _placed(
    table: Table, number: int, row: PositionRow, hours: dict[str, float], calendar: Calendar
) -> ShipPosition:
    lines, case = _lines(row, calendar), calendar.plan.case
    ports = Spellings(case.port, {port.name: port.port for port in case.ports if port.name})
    port, last_port, eta = ports.spell(row.port), ports.spell(row.last_port), hours["eta"]
    called = [stop.port for line in lines for stop in line.timetable]
    if port not in called:
        raise BadCellError("port", f"its line does not call at '{port}'. {suggest(port, called)}")
    due = hours.get("due")
    if not (found := _windows(calendar, lines, port, last_port, eta if due is None else due)):
        raise BadCellError("last_port", f"its line does not sail from there to {port}. Correct it.")
    if due is not None:
        least = abs(found[0].due_hour - due)
        found = [x for x in found if abs(x.due_hour - due) <= least + _MINUTE]
    if len(found) > 1:
        fix = "line" if len({x.line for x in found}) > 1 else "due" if due is None else "last_port"
        raise BadCellError(fix, f"{len(found)} calls at {port} fit this row. Fill this in.")
    ship, line = found[0], calendar.lines[found[0].line]
    if due is None:
        ship = calendar.call_after(
            line, ship.call, eta + _NEAR_HOURS - calendar.headway_hours(line)
        )
    window = iso(calendar.moment(ship.due_hour))
    if due is None:
        table.notes.append(
            f"row {number}: with no due, it is taken to keep the window of {window}."
        )
    elif abs(due - ship.due_hour) > _NEAR_HOURS:
        raise BadCellError(
            "due",
            f"the plan's nearest window at {port} is {window}. Correct the date, or plan with "
            "your own berth windows in the deployment.",
        )
    elif abs(due - ship.due_hour) > _MINUTE:
        table.notes.append(
            f"row {number}: due differs from the plan's window, from which lateness is counted: "
            f"{window}. Local times need their offset."
        )
    else:
        eta += ship.due_hour - due
    ship = ship._replace(ship=row.ship, eta_hour=eta, speed_knots=row.speed_knots)
    _check(table, number, ship, calendar)
    return ship


def _lines(row: PositionRow, calendar: Calendar) -> list[Line]:
    lines = calendar.shipping_lines
    if not row.line:
        return lines
    named = [line for line in lines if fold(line.name) == fold(row.line)]
    if found := named or [line for line in lines if fold(line.route) == fold(row.line)]:
        return found
    known = suggest(row.line, (line.name for line in lines))
    raise BadCellError("line", f"the plan has no shipping line '{row.line}'. {known}")


def _check(table: Table, number: int, ship: ShipPosition, calendar: Calendar) -> None:
    line, plan = calendar.lines[ship.line], calendar.plan
    cycle, late = line.ships * calendar.headway_hours(line), ship.eta_hour - ship.due_hour
    if ship.eta_hour < -_MOST_PAST_HOURS or ship.due_hour > cycle + _NEAR_HOURS:
        column, hours = ("eta", ship.eta_hour) if ship.eta_hour < 0 else ("due", ship.due_hour)
        when = f"{abs(hours) / 24:,.0f} days {'before' if hours < 0 else 'after'}"
        raise BadCellError(
            column, f"this is {when} now, so it is no next call. Correct it or --now."
        )
    if not -_MOST_PAST_HOURS < late < _MOST_LATE_HOURS:
        when = f"{abs(late) / 24:,.0f} days {'before' if late < 0 else 'after'}"
        raise BadCellError("eta", f"this is {when} it is due. Check the year, month and day.")
    top = plan.constraints.top_speed_of(plan.case.vessel[line.vessel])
    if ship.speed_knots and ship.speed_knots > top:
        raise BadCellError("speed_knots", f"the ship makes {top:g} knots at most. Correct it.")
    before = line.timetable[ship.call - 1]
    leg_hours = line.timetable[ship.call].berth_hour - before.berth_hour + cycle * (ship.call == 0)
    if ship.eta_hour < -_MINUTE:
        table.notes.append(f"row {number}: eta is past, so the ship is taken to have berthed then.")
    elif ship.due_hour - leg_hours > _MINUTE:
        table.notes.append(
            f"row {number}: the ship's earlier calls from now on are taken as made on time, and "
            f"are not forecast. The last is {before.port}."
        )


def _of_line(
    table: Table, placed: dict[int, ShipPosition], line: Line, calendar: Calendar
) -> Iterator[ShipPosition]:
    own = {number: ship for number, ship in placed.items() if ship.line == line.name}
    # After a blanked sailing, two ships may be a round trip apart. A whole line can show that.
    apart = line.ships if len(own) != line.ships else 0
    taken: dict[int, int] = {}
    for number, ship in own.items():
        first = taken.setdefault(ship.sailing % apart if apart else ship.sailing, number)
        if first != number:
            table.report(
                number,
                "",
                f"by its port and due, this is the ship of row {first} again, of the "
                f"{line.ships} on '{line.name}'. Give each ship one row, for its next call.",
            )
    yield from own.values()
    if apart:
        yield from (x for x in calendar.on_time(line) if x.sailing % apart not in taken)


def _summed_up(notes: list[str]) -> Iterator[str]:
    """What holds for many rows is said for the first few."""
    kinds = Counter[str]()
    for note in notes:
        kinds[kind := note.partition(": ")[2][:12] if note.startswith("row ") else note] += 1
        if kinds[kind] <= 3:
            yield note
    if more := sum(max(0, count - 3) for count in kinds.values()):
        yield f"The same holds for {more:,} more rows."
