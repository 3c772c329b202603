"""A cell's figure in the unit that is wanted, whichever unit its column or the cell itself has."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from itertools import pairwise
from operator import ge

from scenarios.sheets.dates import readings
from scenarios.sheets.numerals import Numerals
from scenarios.sheets.tables import text_of
from scenarios.sheets.units import HOURS, Unit, unit_spelt
from scenarios.sheets.workbooks import Unreadable

_WITH_UNIT = re.compile(
    r"(?P<before>US ?\$|USD|EUR|GBP|[$€£])? ?"
    r"(?P<number>[-+−]?[\d.,](?:[\d.,'’\s]*\d)?(?:[eE][+-]?\d+)?)\s?(?P<after>[^\d\s][^\d]*)?"
)
_CLOCK = re.compile(
    r"(?:(\d+)(?: ?d(?:ays?)?,? |[.:](?=\d\d:\d\d:\d\d)))?"
    r"(\d+)[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
)
_HEADWAYS = {"daily": 24.0, "weekly": 168.0, "fortnightly": 336.0}
_PARTS = re.compile(
    r"p?(?:(\d+) ?d(?:ays?)?)?[t, ]*(?:(\d+) ?h(?:ours?|rs?)?)?[, ]*"
    r"(?:(\d+) ?m(?:in(?:ute)?s?)?)?[, ]*(?:(\d+) ?s(?:ec(?:ond)?s?)?)?"
)
_BEARING = re.compile(
    r"(\d+(?:[.,]\d+)?)[°º ]*(?:(?<=[°º ])(\d\d?(?:[.,]\d+)?)['′’ ]*"
    r"(?:(?<=['′’ ])(\d\d?(?:[.,]\d+)?)[\"″” ]*)?)?([NSEW])"
)
_PART_HOURS = (24, 1, 1 / 60, 1 / 3600)
# A spreadsheet shows a duration of over a day as a date, counted from here.
_DAY_ZERO = datetime(1899, 12, 31)


def bare(cell: object) -> object:
    """A cell without the unit that is typed beside its number."""
    return _split(cell)[0]


def read_quantity(
    cell: object,
    numerals: Numerals,
    wanted: Unit | None,
    stated: Unit | None = None,
    is_allowed: Callable[[float], bool] = lambda _: True,
) -> float:
    """`stated` is the column's unit, if not `wanted`. A `ValueError` gives the fix."""
    if wanted is None:
        return numerals.read(cell, is_allowed)
    unit = stated or wanted
    number, own = _split(cell)
    if wanted.is_like(HOURS) and (hours := _hours(cell, unit)) is not None:
        return hours / wanted.size
    if wanted.kind == "angle" and (bearing := _BEARING.fullmatch(str(cell).upper())):
        parts = (float(part.replace(",", ".")) for part in bearing.groups("0")[:3])
        degrees = sum(part / 60**power for power, part in enumerate(parts))
        return round(-degrees if bearing[4] in "SW" else degrees, 6)
    try:
        factor = (own.completed(unit) if own else unit).factor_to(wanted)
    except ValueError as error:
        raise ValueError(f"the unit of '{cell}' cannot be converted: {error}.") from None
    figure = numerals.read(number, lambda reading: is_allowed(reading * factor))
    # Rounded, so that 740.8 km is 400 nm and not a hair more.
    return figure if factor == 1 else float(f"{figure * factor:.12g}")


def on_clock(cell: object, form: str) -> object:
    """A cell as a duration, where its header shows a form such as `dd:hh:mm` or `hhmm`."""
    if not isinstance(cell, str | int | float) or not re.fullmatch(r"\d[\d:., ]*", str(cell)):
        return cell
    text = text_of(cell)
    sizes = [size for letter, size in zip("dhms", _PART_HOURS, strict=True) if letter in form]
    if form == "hhmm" and text.isdigit():
        text = f"{text[:-2] or 0}:{text[-2:]}"
    elif re.fullmatch(r"\d+[.,]\d", text):
        text += "0"  # a spreadsheet drops the last zero of 6.30
    parts = [int(part) for part in re.findall(r"\d+", text)]
    if len(parts) == 1:
        parts += [0] * (len(sizes) - 1)
    limits = (round(larger / size) for larger, size in pairwise(sizes))
    if len(parts) != len(sizes) or parts[0] > 1e6 or any(map(ge, parts[1:], limits)):
        return Unreadable(f"'{cell}' is not in the form that the header shows. Correct one.")
    return timedelta(hours=sum(part * size for part, size in zip(parts, sizes, strict=True)))


def _split(cell: object) -> tuple[object, Unit | None]:
    if isinstance(cell, str) and not cell.isdigit() and (found := _WITH_UNIT.fullmatch(cell)):
        words = f"{found['before'] or ''} {found['after'] or ''}"
        if unit := unit_spelt(words):
            return found["number"], unit
    return cell, None


def _hours(cell: object, unit: Unit) -> float | None:
    """The hours in a cell that is written as a duration, and not as a number."""
    if isinstance(cell, timedelta):
        return cell / timedelta(hours=1)
    if not isinstance(cell, str | time):
        return None
    text = str(cell).lower()
    if text in _HEADWAYS:
        return _HEADWAYS[text]
    if found := _CLOCK.fullmatch(text):
        if unit.size < 1 and isinstance(cell, str) and not found[4]:
            raise ValueError(f"'{cell}' may be hours or minutes. Write it as h:mm:ss.")
    elif "1900" in text and (moment := readings(text).get("dmy")) and moment.month == 1:
        hours = (moment.replace(tzinfo=None) - _DAY_ZERO) / timedelta(hours=1)
        return hours if moment.year == 1900 else None
    # On its own, 5 m may be minutes or months.
    elif not (found := _PARTS.fullmatch(text)) or not (
        sum(map(bool, found.groups())) > 1 or (text[0] == "p" and "t" in text)
    ):
        return None
    return sum(float(n) * size for n, size in zip(found.groups("0"), _PART_HOURS, strict=True))
