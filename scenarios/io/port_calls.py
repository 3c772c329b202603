"""Reading a log of port calls, whose columns the user names."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

from scenarios.base.errors import InputError, nearest, refuse, suggest
from scenarios.inputs.case import Case
from scenarios.sheets.dates import ORDERS, DateOrder
from scenarios.sheets.moments import BadCellError, Moments, columns_for
from scenarios.sheets.numerals import Mark, Numerals, shown_mark
from scenarios.sheets.quantities import bare, read_quantity
from scenarios.sheets.reading import read_table
from scenarios.sheets.tables import Layout, Row, Table, fold, header_key, text_of
from scenarios.sheets.units import HOURS
from scenarios.sheets.workbooks import Unreadable

# A column of hours, or the columns of a start and an end.
Span = str | tuple[str, str]
_Value = TypeVar("_Value")

MAX_CALLS = 1_000_000
_LONGEST_HOURS = 8760
_MISSING = {"na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "–", "\\n"}
_PORT_HEADER = re.compile(r"\b(?:ports?|terminal|(?:un)?locode|harbou?r|location|hafen|puerto)\b")


class LoggedCall(NamedTuple):
    """`size` is what the time at work is measured against: planned hours, or cargo moved."""

    port: str
    moment: datetime
    wait_hours: float | None
    handling_hours: float | None
    size: float | None
    row: int


@dataclass(frozen=True)
class LogFormat:
    """A log's columns, and what its user says about values that could mean two things.

    Where the log has no column `port`, that is the name of its one port.
    """

    port: str
    date: str | None = None
    wait: Span | None = None
    handling: Span | None = None
    size: str | None = None
    size_is_hours: bool = False
    blank_wait: Literal["zero", "skip"] | None = None
    date_order: DateOrder | None = None
    decimal_mark: Mark | None = None
    encoding: str | None = None
    skip_bad_rows: bool = False

    def __post_init__(self) -> None:
        if not (self.wait or self.handling):
            raise InputError(
                "Name the columns to fit: --wait or --handling for a column of hours, or "
                "--wait-from and --wait-to, or --handling-from and --handling-to, for two of times."
            )
        if not self.date_columns:
            raise InputError("Name the column that dates each call, with --date.")
        choices = {"blank_wait": ("zero", "skip"), "date_order": ORDERS, "decimal_mark": (".", ",")}
        for option, allowed in choices.items():
            if (value := getattr(self, option)) not in (None, *allowed):
                listed = " or ".join(map(repr, allowed))
                raise InputError(f"--{option.replace('_', '-')} is {listed}, not '{value}'.")

    @property
    def date_columns(self) -> list[str]:
        """The first of them dates the call."""
        pairs = (span for span in (self.wait, self.handling) if span and not isinstance(span, str))
        return [*filter(None, [self.date]), *(column for pair in pairs for column in pair)]

    @property
    def number_columns(self) -> list[str]:
        return [span for span in (self.wait, self.handling, self.size) if isinstance(span, str)]


def read_port_calls(path: Path, form: LogFormat) -> tuple[list[LoggedCall], list[str]]:
    """The calls in order of time, with notes on what was left out or inferred."""
    table = read_table(path, _layout(form), form.encoding)
    _check_columns(path, table, form)
    for _, cells in table.rows:
        for column in [c for c, cell in cells.items() if c != form.port and _is_missing(cell)]:
            del cells[column]
    reader = _Reader(table, form)
    rows = (row for row in table.rows if row.number not in table.misfits)
    calls = _without_repeats([call for row in rows if (call := reader.call(row))], table)
    if not form.skip_bad_rows:
        table.refuse_problems(f"{path} (--skip-bad-rows leaves such rows out)")
    elif problems := table.problems:
        table.notes.append(f"Bad rows left out: {len(problems):,}. The first: {problems[0]}")
    if not calls:
        raise InputError(f"{path}: it holds no call that can be used. Check the columns named.")
    if form.wait and (blanks := sum(call.wait_hours is None for call in calls)):
        if not form.blank_wait:
            raise InputError(
                f"{path}: {blanks:,} of {len(calls):,} calls have a blank wait. Say what that "
                "means: --blank-wait zero if the ship did not wait, or --blank-wait skip if its "
                "wait is not known."
            )
        fate = "counted as no wait" if form.blank_wait == "zero" else "left out of the waits"
        table.notes.append(f"{blanks:,} of {len(calls):,} calls have a blank wait, {fate}.")
        if form.blank_wait == "zero":
            calls = [call._replace(wait_hours=call.wait_hours or 0.0) for call in calls]
    for noun, span, spans in (
        ("wait", form.wait, [call.wait_hours for call in calls if call.wait_hours]),
        ("time at work", form.handling, [c.handling_hours for c in calls if c.handling_hours]),
    ):
        if spans and span not in table.units and not any(hours % 24 for hours in spans):
            table.notes.append(f"Every {noun} is whole days. Check that the log has times of day.")
    return sorted(calls, key=lambda call: call.moment), table.notes


def _layout(form: LogFormat) -> Layout:
    named = [form.port, *form.date_columns, *form.number_columns]
    columns = {header_key(c): c for c in reversed([*named, *columns_for(form.date_columns)])}
    units = dict.fromkeys(form.number_columns, "hours")
    if form.size and not form.size_is_hours:
        units[form.size] = ""
    dating = form.date_columns[0]
    return Layout(
        list(dict.fromkeys([*named, *columns.values()])),
        MAX_CALLS,
        units=units,
        required=[form.port, *dict.fromkeys([dating, dating.partition("+")[0].strip()])],
        named_by_user=True,
    )


def _check_columns(path: Path, table: Table, form: LogFormat) -> None:
    absent = [part for name in form.date_columns for part in Moments.absent(table, name)]
    absent += [column for column in form.number_columns if column not in table.columns]
    headers = [*table.others, *table.columns]
    problems = [f"it has no column '{c}'. {suggest(c, table.others or headers)}" for c in absent]
    if form.port not in table.columns:
        likely = (h for h in table.others if _PORT_HEADER.search(fold(h).replace("_", " ")))
        if meant := nearest(form.port, table.others) or next(likely, None):
            problems.append(
                f"it has no column '{form.port}'. Did you mean '{meant}'? If all its calls are at "
                f'one port, name that column and add --map "*={form.port}".'
            )
        elif _PORT_HEADER.fullmatch(fold(form.port)):
            problems.append(
                f"it has no column '{form.port}', only {', '.join(headers[:12])}. Give --port the "
                "column of ports or, if all the calls are at one port, that port's name."
            )
        table.notes.append(
            f"The log has no column '{form.port}', so all its calls are taken to be at a port of "
            "that name."
        )
    refuse(path, problems)
    if len(table.problems) > len(table.misfits):  # the header itself is wrong
        table.refuse_problems(path)


def _without_repeats(calls: list[LoggedCall], table: Table) -> list[LoggedCall]:
    """Two ships may wait alike on one day, but hardly from the same minute."""
    if not (repeats := [call.row for call in calls if call.row in table.repeats]):
        return calls
    is_timed = any(call.moment.time() != time() for call in calls)
    fate = "left out" if is_timed else "kept, as with no time of day they may be different calls"
    table.notes.append(
        f"Rows that repeat an earlier one are {fate}: {len(repeats):,}, from row {repeats[0]}."
    )
    return [call for call in calls if not (is_timed and call.row in table.repeats)]


def _is_missing(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


class _Reader:
    """Reads rows in the one way that suits the whole log."""

    def __init__(self, table: Table, form: LogFormat) -> None:
        self.table, self.form = table, form
        mark = form.decimal_mark or shown_mark(map(bare, table.cells(form.number_columns)))
        self.numerals = Numerals(mark, table.delimiter, advice="pass --decimal-mark")
        self.moments = Moments(table, form.date_columns, form.date_order, form.number_columns)

    def call(self, row: Row) -> LoggedCall | None:
        form = self.form
        try:
            port = form.port
            if form.port in self.table.columns:
                port = self._cell(row, form.port, text_of)
            dated = [name for name in form.date_columns if self.moments.is_in(row, name)]
            if not dated:
                raise BadCellError(form.date_columns[0], "this is blank. Fill it in.")
            moment = self.moments.read(row, dated[0], needs_time=False)
            return LoggedCall(
                port,
                moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment,
                self._span(row, form.wait),
                self._span(row, form.handling),
                self._amount(row, form.size, form.size_is_hours) if form.size else None,
                row.number,
            )
        except BadCellError as error:
            column, text = error.args
            self.table.report(row.number, column, text)
            return None

    def _span(self, row: Row, span: Span | None) -> float | None:
        if span is None:
            return None
        if isinstance(span, str):
            hours = self._amount(row, span, is_hours=True)
        elif all(self.moments.is_in(row, name) for name in span):
            start, end = (self.moments.read(row, name) for name in span)
            if bool(start.tzinfo) != bool(end.tzinfo):
                raise BadCellError(span[1], "only one of the two times has a zone. Add it.")
            if (hours := (end - start) / timedelta(hours=1)) < 0:
                raise BadCellError(span[1], f"this is before {span[0]}. Correct one.")
        else:
            return None
        if hours and hours > _LONGEST_HOURS:
            column = span if isinstance(span, str) else span[1]
            raise BadCellError(column, f"{hours:,.0f} h is over a year. Check the unit.")
        return hours

    def _amount(self, row: Row, column: str, is_hours: bool) -> float | None:
        def read(cell: object) -> float:
            if is_hours:
                number = read_quantity(cell, self.numerals, HOURS, self.table.units.get(column))
            else:
                number = self.numerals.read(bare(cell))
            if not 0 <= number < float("inf"):
                raise ValueError(f"should be 0 or more, and finite, not {cell}.")
            return number

        return self._cell(row, column, read) if column in row.cells else None

    def _cell(self, row: Row, column: str, read: Callable[[object], _Value]) -> _Value:
        try:
            if (cell := row.cells.get(column)) is None:
                raise ValueError("this is blank. Fill it in.")
            if isinstance(cell, Unreadable):
                raise ValueError(cell.reason)
            return read(cell)
        except ValueError as error:
            raise BadCellError(column, str(error)) from None


def _key(name: str) -> str:
    return fold(name).rstrip(".")


def with_codes(
    calls: list[LoggedCall], port_map: Mapping[str, str], case: Case | None
) -> tuple[list[LoggedCall], list[str]]:
    """The calls under the names that a scenario needs: mapped, or matched to a case's ports.

    In a key of `port_map`, * stands for any text. With a case, other ports are left out.
    """
    counts = Counter(call.port for call in calls)
    spelt = {_key(name): name for name, _ in reversed(counts.most_common())}
    known = spelt
    if case:
        names = Counter(_key(port.name) for port in case.ports)
        known = {_key(port.name): port.port for port in case.ports if names[_key(port.name)] == 1}
        known |= {_key(name): name for name in case.ports_named}
    mapped: dict[str, str] = {}
    problems = []
    for pattern, code in port_map.items():
        wild = re.compile(".*".join(map(re.escape, re.split(r"\*+", _key(pattern)))))
        if not (hits := [name for name in spelt if wild.fullmatch(name)]):
            problems.append(f"the log has no port '{pattern}'. {suggest(pattern, spelt.values())}")
        if case and _key(code) not in known:
            problems.append(f"the case has no port '{code}'. {suggest(code, case.ports_named)}")
        mapped = dict.fromkeys(hits, known.get(_key(code), code.strip())) | mapped
    refuse("--map", problems)
    codes = {name: mapped.get(_key(name)) or known.get(_key(name)) for name in counts}
    strangers = ", ".join([f"'{n}' ({k:,})" for n, k in counts.most_common() if not codes[n]][:12])
    advice = 'Give each its code with --map "NAME=CODE".'
    if not any(codes.values()):
        raise InputError(f"None of the log's ports is in the case: {strangers}. {advice}")
    notes = [f"Calls at ports that the case lacks are left out: {strangers}. {advice}"]
    kept = [call._replace(port=own) for call in calls if (own := codes[call.port])]
    return kept, notes if strangers else []
