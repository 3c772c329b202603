"""Dates and times as logs spell them. Whether day or month comes first is never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")

_MONTHS = [
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
]
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?Z?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
_TIME = re.compile(
    r"(?:,? (?:at |- )?|t)(?P<hour>\d\d?)[:.h]?(?P<minute>\d\d)"
    r"(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?|hrs?\.?|h)? ?"
    r"(?P<zone>z|utc|gmt|(?:utc|gmt)? ?[+-]\d\d(?::?\d\d)?|(?:utc|gmt) ?[+-]\d(?::\d\d)?)?$"
)
_DAY = re.compile(
    r"(\d+|[a-z]+)(?:st|nd|rd|th)?[-/., ]+(\d+|[a-z]+)(?:st|nd|rd|th)?[-/., ]+(\d+)\.?"
)
_UNSPACED = re.compile(r"^(\d\d?)([a-z]{3})(?=\d\d)")  # 03JAN25
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t ]?(\d{4}|\d{6})(z?))?")
# Written so, the day comes first, unless the user or the rest of the log says otherwise.
_DOTTED = re.compile(r"(?<!\d)\d\d?\. ?\d\d?\. ?\d{4}")
_EXCEL_EPOCH = datetime(1899, 12, 30)
# From 1954 to 2119 as Excel counts days, and from 2001 to 2096 as Unix counts seconds.
_EXCEL_DAYS, _UNIX_SECONDS = (20_000, 80_000), (1e9, 4e9)


def readings(cell: object) -> dict[DateOrder, datetime]:
    """What a cell means under each order of day, month and year with which it is a date."""
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        return dict.fromkeys(ORDERS, moment)
    if isinstance(cell, str) and _ISO.fullmatch(cell):  # by far the most common, so kept quick
        with suppress(ValueError):
            return dict.fromkeys(ORDERS, datetime.fromisoformat(cell))
    text = _WEEKDAY.sub("", " ".join(str(cell).lower().split()))
    text = _UNSPACED.sub(r"\1 \2 ", text)
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(compact.groups()[:3]) + (f" {compact[4]}{compact[5]}" if compact[4] else "")
    elif re.fullmatch(r"\d+(?:[.,]\d+)?", text):
        return _from_number(float(text.replace(",", ".")))
    clock = None if _DAY.fullmatch(text) else _TIME.search(text)
    day = _DAY.fullmatch(text[: clock.start()] if clock else text)
    found = {}
    for order, fields in _arrangements(day.groups()).items() if day else ():
        with suppress(ValueError, OverflowError):
            found[order] = _moment(fields, clock)
    return found


def settle_order(cells: Iterable[object]) -> DateOrder:
    """The one order under which most cells are dates, or a `ValueError` if orders disagree."""
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    found = [(text, readings(text)) for text in texts if not _ISO.fullmatch(text)]
    fits = {order: sum(order in moments for _, moments in found) for order in ORDERS}
    best = [order for order in ORDERS if fits[order] == max(fits.values())]
    for cell, moments in found:
        meanings = {moments[order]: order for order in best if order in moments}
        if len(meanings) > 1 and not _DOTTED.search(cell):
            choices = " or ".join(f"{m:%d %B %Y} ({order})" for m, order in meanings.items())
            raise ValueError(f"'{cell}' is ambiguous: it may be {choices}.")
    return best[0]


def _from_number(number: float) -> dict[DateOrder, datetime]:
    if _EXCEL_DAYS[0] <= number <= _EXCEL_DAYS[1]:
        return dict.fromkeys(ORDERS, _EXCEL_EPOCH + timedelta(seconds=round(number * 86_400)))
    for seconds in (number, number / 1000):
        if _UNIX_SECONDS[0] <= seconds <= _UNIX_SECONDS[1]:
            return dict.fromkeys(ORDERS, datetime.fromtimestamp(seconds, UTC))
    return {}


def _arrangements(parts: tuple[str, ...]) -> dict[DateOrder, tuple[str, str, str]]:
    """(year, month, day) under each order. A spelling that settles it is the same under all."""
    a, b, c = parts
    if a.isalpha():
        return dict.fromkeys(ORDERS, (c, a, b))
    if len(a) == 4:
        return dict.fromkeys(ORDERS, (a, b, c))
    if b.isalpha():
        return dict.fromkeys(ORDERS, (c, b, a))
    return {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}


def _moment(fields: tuple[str, str, str], clock: re.Match[str] | None) -> datetime:
    year, month, day = fields
    named = [n for n, name in enumerate(_MONTHS, 1) if len(month) > 2 and name.startswith(month)]
    if len(year) not in (2, 4):
        raise ValueError(year)
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    midnight = datetime(century + int(year), named[0] if named else int(month), int(day))
    if not clock:
        return midnight
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 61 or (hour, minute) > ((12, 59) if clock["half"] else (24, 0)):
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    moment = midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    if not clock["zone"]:
        return moment
    digits = re.sub(r"\D", "", clock["zone"])
    digits = ("0" * (len(digits) % 2) + digits).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return moment.replace(tzinfo=timezone(-offset if "-" in clock["zone"] else offset))
