"""Which column each header names, and in which unit: by itself, or with a row of units."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from scenarios.sheets.tables import MAX_COLUMNS, Layout, Line, Table, fold, header_key, text_of
from scenarios.sheets.units import (
    HOURS,
    clock_form,
    is_unit_word,
    time_remarked,
    time_unit_in,
    unit_from,
    unit_remarked,
    unit_spelt,
    words_of,
)
from scenarios.sheets.workbooks import Unreadable

# Words that add nothing to a column's name and unit, as in `Entry time (days)`.
_PADDING = {
    *("time", "cost", "rate", "price", "charge", "fee", "charter", "hire", "port"),
    *("volume", "demand", "cargo", "consumption", "burn"),
}
# What a row of units has under the columns that have none.
_DESCRIPTION = re.compile(
    r"[-–—#%]+|:?-+:?|[(\[].*[)\]]|n/a|units?:?|text|string|name|(?:port |un/?lo|lo)?code|id|list"
    r"|count|number|no\.?|ships|vessels|lines|date(?: ?time)?|time|local(?: time)?|lt|utc|gmt"
    r"|(?:(?:yy|yyyy|mm|mmm|d|dd|h|hh|ss)\b[-/.: ]*){2,}|hhmm"
)
_NO_UNITS = {"total", "net", "gross", "actual", "planned", "decimal", "avg", "mean", "std"}
_LONGEST_HEADER = 100
_ARRIVAL = re.compile(r"(?:eta|arrival|arrive)(day|date|time|)")
# Times are in UTC anyway.
_IN_UTC = re.compile(r"(?i)[ _(\[,]+(?:in )?(?:utc|gmt|z)[)\]]?$")


def matches(layout: Layout, header: Sequence[object]) -> list[str | None]:
    """The column that each cell of a row names. Its own name goes before any other for it."""
    texts = [cell if isinstance(cell, str) else "" for cell in header[:MAX_COLUMNS]]
    if not layout.named_by_user:
        texts = [_IN_UTC.sub("", text) if len(text) <= _LONGEST_HEADER else text for text in texts]
        texts = ["" if _gives_way(text, texts, layout) else text for text in texts]
    own = {header_key(column): column for column in layout.columns}
    found = [own.get(header_key(text)) if text else None for text in texts]
    aliases = {header_key(alias): column for alias, column in layout.aliases.items()}
    absent = set(layout.columns) - set(found)
    for index, text in enumerate(texts):
        if text and not found[index]:
            column = aliases.get(header_key(text)) or _with_unit(layout, text)[0]
            found[index] = column if column in absent else None
    return found


def _gives_way(header: str, others: Sequence[str], layout: Layout) -> bool:
    """Beside an ETB, which is at the berth, an ETA is off the port."""
    if "etb" not in layout.aliases or not (found := _ARRIVAL.fullmatch(header_key(header))):
        return False
    return f"etb{found[1]}" in map(header_key, others)


def is_units_row(
    layout: Layout, header: Sequence[object], row: Sequence[object], strictly: bool = False
) -> bool:
    """`strictly` is for a row above the header, where titles and names of groups also stand."""
    pairs = zip(matches(layout, header), row, strict=False)
    cells = [(name, cell) for name, cell in pairs if cell is not None]
    texts = [(name, cell) for name, cell in cells if isinstance(cell, str)]
    if not cells or len(texts) < len(cells) or any(fold(t) in layout.names for _, t in texts):
        return False
    if any(re.match(r"[-+]?(?!000)\d", text) for _, text in texts):
        return False
    has_unit = any((not name or name in layout.units) and unit_spelt(t) for name, t in texts)
    has_gap = any(column not in dict(cells) for column in layout.required)
    if all(unit_spelt(text) or _DESCRIPTION.fullmatch(fold(text)) for _, text in texts):
        return has_unit or (not strictly and (has_gap or len(texts) > 1))
    return has_unit and has_gap and not strictly


def read_header(
    table: Table, layout: Layout, line: Line, units: Sequence[object], title: str, footnotes: str
) -> list[str | None]:
    """Give the table its columns and their units, and return the column of each cell."""
    number, header = line
    below = [str(cell or "") for cell in units] + [""] * len(header)
    found = matches(layout, header)
    spelt = [text_of(cell) for cell in header]
    for index, column in enumerate(found):
        if not column and header[index] and below[index]:
            joined = f"{spelt[index]} ({below[index]})"
            if (column := _with_unit(layout, joined)[0]) and column not in found:
                found[index], spelt[index], below[index] = column, joined, ""
    table.columns = list(dict.fromkeys(filter(None, found)))
    table.others = [
        "(unreadable header)" if isinstance(cell, Unreadable) else text_of(cell)
        for cell, column in zip(header, found, strict=False)
        if cell and not column
    ]
    plain = [_IN_UTC.sub("", text[:_LONGEST_HEADER]) for text in spelt]
    for text, short in zip(spelt, plain, strict=True):
        if text in table.others and _gives_way(short, plain, layout):
            table.others.remove(text)
            table.notes.append(f"{table.place(column=text)}: it is ignored, as there is an ETB.")
    for column, count in Counter(filter(None, found)).items():
        if count > 1:
            table.report(number, column, "this column stands twice. Remove or rename one.")
    for column, text, unit in zip(found, spelt, below, strict=False):
        if column and layout.units.get(column):
            _take_unit(table, layout, column, text, unit.strip("()[] "), title)
            _doubt_unit(table, layout, column, f"{text} {unit}", f"{title}; {footnotes}")
    return found


def _take_unit(
    table: Table, layout: Layout, column: str, header: str, below: str, title: str
) -> None:
    wanted = layout.units[column]
    is_time = (unit := unit_spelt(wanted)) and unit.is_like(HOURS)
    if is_time and (form := clock_form(f"{header}; {below}")):
        table.clocks[column] = form
        return
    below = "" if _DESCRIPTION.fullmatch(fold(below)) else below
    if layout.named_by_user:
        said = re.findall(
            r"(?:\bin |\bunits? ?[:=] ?|[(\[])([a-z]+)\b(?! *\w)", title, re.IGNORECASE
        )
        plurals = " ".join(word for word in said if word.lower().endswith("s"))
        stated = time_unit_in(header) or below or time_unit_in(plurals)
    else:
        stated = _with_unit(layout, header)[1] or wanted
    ours, theirs = unit_spelt(stated), unit_spelt(below)
    if below and ours and below != stated and (not theirs or theirs.completed(ours) != ours):
        text = f"the header says {stated}, and the row of units says {below}. Make them agree."
        table.report(None, header, text)
    elif stated and stated != wanted:
        table.take_unit(column, header, stated, wanted)


def _doubt_unit(table: Table, layout: Layout, column: str, header: str, remarks: str) -> None:
    """Say so if a column is read in the usual unit, and there is a hint of another."""
    wanted, hint = layout.units[column], ""
    if column in table.units or column in table.clocks:
        return
    if layout.named_by_user and not time_unit_in(header):
        words = re.findall(r"[(\[]\s*([^\W\d]+)\s*[)\]]", header)
        if word := next((x for x in words if fold(x) not in _NO_UNITS), ""):
            hint = f"'{word}' is no unit that is known, so"
        elif said := time_remarked(remarks):
            hint = f"the log speaks of {said}, but"
    elif column == layout.matrix and (said := unit_remarked(remarks, wanted)):
        hint = f"the table speaks of {said}, but"
    if hint:
        table.notes.append(
            f"{table.place(column=column)}: {hint} this is read as {wanted}. If that is wrong, "
            "put its unit in its header."
        )


def _with_unit(layout: Layout, header: str) -> tuple[str | None, str]:
    """The column that a header names with a unit of the right kind, and that unit."""
    is_ours = not (layout.named_by_user or header.startswith("#") or len(header) > _LONGEST_HEADER)
    if is_ours and any(map(is_unit_word, words_of(header))):
        names = {column: column for column in layout.units} | dict(layout.aliases)
        for name, column in names.items():
            if unit := _unit_after(name, layout.units.get(column, ""), header):
                return column, unit
    return None, ""


@lru_cache(maxsize=4096)
def _unit_after(name: str, wanted: str, header: str) -> str:
    """What is left of a header without the words of a column's name, if it is a fitting unit."""
    if not (ours := unit_spelt(wanted)):
        return ""
    front, bracket, back = header.replace("[", "(").partition("(")
    if bracket and header_key(front) == header_key(name) and (again := unit_spelt(back)):
        return wanted if again.completed(ours) == ours else ""
    rest = list(words_of(header))
    for word in words_of(name):
        if word == "min" or not is_unit_word(word):
            if word not in rest:
                return ""
            rest.remove(word)
    rest = [word for word in rest if word not in _PADDING]
    if rest[:1] == ["per"]:  # as in `annual TEU`
        rest = rest[2:] + rest[:2]
    theirs = unit_from(rest)
    return " ".join(rest).removeprefix("in ") if theirs and theirs.is_like(ours) else ""
