"""Reading a log of port calls, whose columns the user names."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

from scenarios.base.errors import InputError, refuse, suggest
from scenarios.inputs.case import Case
from scenarios.sheets.dates import ORDERS, DateOrder, readings, settle_order
from scenarios.sheets.numerals import Mark, Numerals, shown_mark
from scenarios.sheets.tables import Layout, Row, Table, fold, read_table, text_of
from scenarios.sheets.workbooks import Unreadable

# A column of hours, or the columns of a start and an end.
Span = str | tuple[str, str]
_Value = TypeVar("_Value")

MAX_CALLS = 1_000_000
_LONGEST_HOURS = 8760
_MISSING = {"na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "–", "\\n"}
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


class LoggedCall(NamedTuple):
    """`size` is what the time at work is measured against: planned hours, or cargo moved."""

    port: str
    moment: datetime
    wait_hours: float | None
    handling_hours: float | None
    size: float | None


@dataclass(frozen=True)
class LogFormat:
    """A log's columns, and what its user says about values that could mean two things."""

    port: str
    date: str | None = None
    wait: Span | None = None
    handling: Span | None = None
    size: str | None = None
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
    columns = list(dict.fromkeys([form.port, *form.date_columns, *form.number_columns]))
    table = read_table(path, Layout(columns, MAX_CALLS), form.encoding)
    absent = (column for column in columns if column not in table.columns)
    refuse(path, (f"it has no column '{c}'. {suggest(c, table.others)}" for c in absent))
    if len(table.problems) > len(table.misfits):  # the header itself is wrong
        table.refuse_problems(path)
    for _, cells in table.rows:
        for column in [c for c, cell in cells.items() if c != form.port and _is_missing(cell)]:
            del cells[column]
    reader = _Reader(table, form)
    rows = (row for row in table.rows if row.number not in table.misfits)
    calls = [call for row in rows if (call := reader.call(row))]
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
    for noun, spans in (
        ("wait", [call.wait_hours for call in calls if call.wait_hours]),
        ("time at work", [call.handling_hours for call in calls if call.handling_hours]),
    ):
        if spans and not any(hours % 24 for hours in spans):
            table.notes.append(f"Every {noun} is whole days. Check that the log has times of day.")
    return sorted(calls, key=lambda call: call.moment), table.notes


def _is_missing(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


class _Reader:
    """Reads rows in the one way that suits the whole log."""

    def __init__(self, table: Table, form: LogFormat) -> None:
        self.table, self.form = table, form
        mark = form.decimal_mark or shown_mark(table.cells(form.number_columns))
        self.numerals = Numerals(mark, table.delimiter, advice="pass --decimal-mark")
        try:
            self.order = form.date_order or settle_order(table.cells(form.date_columns))
        except ValueError as error:
            raise InputError(f"{table.source}: {error} Say which with --date-order.") from None

    def call(self, row: Row) -> LoggedCall | None:
        form = self.form
        try:
            dated = [column for column in form.date_columns if column in row.cells]
            if form.port not in row.cells or not dated:
                column = form.date_columns[0] if form.port in row.cells else form.port
                raise _BadCellError(column, "this is blank. Fill it in.")
            moment = self._cell(row, dated[0], self._moment)
            return LoggedCall(
                self._cell(row, form.port, text_of),
                moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment,
                self._span(row, form.wait),
                self._span(row, form.handling),
                self._cell(row, form.size, self._amount)
                if form.size and form.size in row.cells
                else None,
            )
        except _BadCellError as error:
            column, text = error.args
            self.table.report(row.number, column, text)
            return None

    def _span(self, row: Row, span: Span | None) -> float | None:
        columns = [span] if isinstance(span, str) else list(span or ())
        if not columns or any(column not in row.cells for column in columns):
            return None
        if isinstance(span, str):
            hours = self._cell(row, span, self._amount)
        else:
            start, end = (self._cell(row, column, self._moment) for column in columns)
            if bool(start.tzinfo) != bool(end.tzinfo):
                raise _BadCellError(columns[1], "only one of the two times has a zone. Add it.")
            if (hours := (end - start) / timedelta(hours=1)) < 0:
                raise _BadCellError(columns[1], f"this is before {columns[0]}. Correct one.")
        if hours > _LONGEST_HOURS:
            raise _BadCellError(columns[-1], f"{hours:,.0f} h is over a year. Check the unit.")
        return hours

    def _cell(self, row: Row, column: str, read: Callable[[object], _Value]) -> _Value:
        cell = row.cells[column]
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.reason)
            return read(cell)
        except ValueError as error:
            raise _BadCellError(column, str(error)) from None

    def _moment(self, cell: object) -> datetime:
        if moment := readings(cell).get(self.order):
            return moment
        order = f" in the order {self.order}" if readings(cell) else ""
        raise ValueError(f"'{str(cell)[:40]}' is not a date{order}. Write it as 2020-01-31 14:30.")

    def _amount(self, cell: object) -> float:
        if isinstance(cell, str | time) and (clock := _CLOCK.fullmatch(str(cell))):
            return sum(int(part or 0) / 60**power for power, part in enumerate(clock.groups()))
        if isinstance(cell, timedelta):
            cell = cell / timedelta(hours=1)
        if not 0 <= (number := self.numerals.read(cell)) < float("inf"):
            raise ValueError(f"should be 0 or more, and finite, not {cell}.")
        return number


class _BadCellError(Exception):
    """Its arguments are the column and what is wrong there."""


def with_codes(
    calls: list[LoggedCall], port_map: Mapping[str, str], case: Case | None
) -> tuple[list[LoggedCall], list[str]]:
    """The calls under the names that a scenario needs: mapped, or matched to a case's ports.

    In a key of `port_map`, * stands for any text. With a case, other ports are left out.
    """
    counts = Counter(call.port for call in calls)
    spelt = {fold(name): name for name, _ in reversed(counts.most_common())}
    known = spelt
    if case:
        names = Counter(fold(port.name) for port in case.ports)
        known = {fold(port.name): port.port for port in case.ports if names[fold(port.name)] == 1}
        known |= {fold(name): name for name in case.ports_named}
    mapped: dict[str, str] = {}
    problems = []
    for pattern, code in port_map.items():
        wild = re.compile(".*".join(map(re.escape, re.split(r"\*+", fold(pattern)))))
        if not (hits := [name for name in spelt if wild.fullmatch(name)]):
            problems.append(f"the log has no port '{pattern}'. {suggest(pattern, spelt.values())}")
        if case and fold(code) not in known:
            problems.append(f"the case has no port '{code}'. {suggest(code, case.ports_named)}")
        mapped = dict.fromkeys(hits, known.get(fold(code), code.strip())) | mapped
    refuse("--map", problems)
    codes = {name: mapped.get(fold(name)) or known.get(fold(name)) for name in counts}
    strangers = ", ".join([f"'{n}' ({k:,})" for n, k in counts.most_common() if not codes[n]][:12])
    advice = 'Give each its code with --map "NAME=CODE".'
    if not any(codes.values()):
        raise InputError(f"None of the log's ports is in the case: {strangers}. {advice}")
    notes = [f"Calls at ports that the case lacks are left out: {strangers}. {advice}"]
    kept = [call._replace(port=own) for call in calls if (own := codes[call.port])]
    return kept, notes if strangers else []
