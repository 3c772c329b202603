"""Times as a timetable spells them: a weekday, a day of the voyage or a date, and a clock time."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from scenarios.sheets.dates import readings
from scenarios.sheets.tables import fold, text_of

# Timetables count their hours from this Monday, which ties a fortnightly one to the calendar.
FIRST_MONDAY = datetime(2024, 1, 1, tzinfo=UTC)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_CLOCK = re.compile(
    r"(?:(?<![\d.,+-])(?P<hour>\d\d?)(?:[:h]|(?=\d\d\b)(?<=\d\d))(?P<minute>\d\d)(?::(?P<second>\d\d))?"
    r"|(?<![\d.,+-])(?P<whole>\d\d?)(?= ?[ap]\.?m\b)) ?(?:(?P<half>[ap])\.?m\b\.?|h(?:rs)?\b)?"
    r" ?(?:z\b|utc|gmt)? ?(?:(?P<sign>[+-])(?P<east>\d\d?)(?::?(?P<east_minutes>\d\d))?\b)?"
)
_DAY = re.compile(r"(?:day|d)? ?\+?(\d+(?:[.,]\d+)?)(?: ?(?:d|days?))?")
_FIX = "Write a weekday and time (Mon 08:00), a day of the voyage (day 12 08:00) or a date."


class Mark(NamedTuple):
    """What a cell says of a time. `hours` are from midnight of its day, in UTC."""

    hours: float
    weekday: int | None = None
    day: int | None = None
    is_dated: bool = False  # and then `day` counts from `FIRST_MONDAY`


def read_mark(*cells: object) -> Mark:
    """From one cell, or from those of a day and a time. Raises a `ValueError` with the fix."""
    text = fold(" ".join(map(_text, cells)))
    shown = f"'{' '.join(map(_text, cells))[:40]}'"
    if moments := set(readings(text).values()):
        if len(moments) > 1:
            raise ValueError(f"{shown} may be either of two dates. Write it as 2026-01-31 14:30.")
        moment = moments.pop()
        since = moment.replace(tzinfo=moment.tzinfo or UTC) - FIRST_MONDAY
        return Mark(since.seconds / 3600, day=since.days, is_dated=True)
    hours, weekday, day = None, None, None
    if clock := _CLOCK.search(text):
        hours, text = _hours(clock, shown), f"{text[: clock.start()]} {text[clock.end() :]}"
    for word in re.findall(r"[a-z]{2,}", text):
        if named := [n for n, name in enumerate(WEEKDAYS) if name.startswith(word)]:
            weekday, text = named[0], text.replace(word, " ", 1)
            break
    if rest := text.strip(" ,.()/"):
        if not (number := _DAY.fullmatch(rest)):
            raise ValueError(f"{shown} is no time. {_FIX}")
        day, part = divmod(float(number[1].replace(",", ".")), 1)
        # `Mon 8` and `Mon 8.30` are as likely to be times of day as days of the voyage.
        is_bare = len(cells) == 1 and weekday is not None and hours is None and "d" not in rest
        if is_bare or (part and hours is not None):
            raise ValueError(f"{shown} is unclear. {_FIX}")
        hours = 24 * part if hours is None else hours
    elif weekday is None and hours is None:
        raise ValueError(f"{shown} is no time. {_FIX}")
    return Mark(hours or 0.0, weekday, None if day is None else int(day))


def written(hour: float) -> str:
    """To the minute, as `read_mark` reads it. Day 0 is the Monday on which hours start."""
    day, minutes = divmod(round(60 * hour), 24 * 60)
    return f"{WEEKDAYS[day % 7][:3].title()} day {day} {minutes // 60:02}:{minutes % 60:02}"


def _text(cell: object) -> str:
    if isinstance(cell, datetime) and cell.time() == time() and not cell.tzinfo:
        return cell.date().isoformat()
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        day, clock = minutes // 1440, f"{minutes // 60 % 24:02}:{minutes % 60:02}"
        return f"day {day} {clock}" if day else clock
    return cell.isoformat() if isinstance(cell, date | time) else text_of(cell)


def _hours(clock: re.Match[str], shown: str) -> float:
    hour, minute = int(clock["hour"] or clock["whole"]), int(clock["minute"] or 0)
    east = int(clock["east"] or 0) + int(clock["east_minutes"] or 0) / 60
    if minute > 59 or (hour, minute) > ((12, 59) if clock["half"] else (24, 0)) or east > 14:
        raise ValueError(f"{shown} has no such time of day. {_FIX}")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    hours = hour + minute / 60 + int(clock["second"] or 0) / 3600
    return hours + (east if clock["sign"] == "-" else -east)
