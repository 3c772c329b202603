"""Tidying a case's rows before they become records: names, pasted rotations and repeats."""

import re
from collections import Counter
from typing import Any

from scenarios.sheets.records import Spellings
from scenarios.sheets.tables import Table, fold

Values = dict[str, Any]

_SEPARATORS = (
    r"\s*(?:[-=]*>|[→➔➜⇒»])\s*",
    r"\s*[,;|\n]\s*",
    r"\s+[-–—]\s+",
    r"\s*[-–—]\s*",
    r"\s*/\s*",
    r"\s+",
)


def respell(values: dict[str, list[Values]]) -> None:
    """Give each name the spelling that it has where it is defined, and each port its code."""

    def defined(table: str, *columns: str) -> Spellings:
        cells = (row.get(column) or () for column in columns for row in values.get(table, []))
        return Spellings(n for cell in cells for n in ((cell,) if isinstance(cell, str) else cell))

    ports = _ports(values.get("ports", []))
    for row in values.get("routes", []):
        if row.get("calls"):
            calls = [ports.spell(port) for call in row["calls"] for port in _ports_in(call, ports)]
            # A published rotation ends where it began.
            row["calls"] = tuple(calls[:-1] if len(calls) > 2 and calls[0] == calls[-1] else calls)
    uses = [
        ("ports", ("groups",), defined("ports", "groups").spell),
        ("vessels", ("vessel_class",), defined("vessels", "vessel", "vessel_class").spell),
        ("vessels", ("fuel", "other_fuels"), defined("fuels", "fuel").spell),
        ("fuels", ("blend",), defined("fuels", "fuel").spell),
        ("legs", ("origin", "destination"), ports.spell),
        ("legs", ("canals",), defined("canals", "canal").spell),
        ("canals", ("canal",), defined("canals", "canal").spell),
        ("canals", ("vessel",), defined("vessels", "vessel", "vessel_class").spell),
        ("demand", ("origin", "destination"), ports.spell),
    ]
    for table, columns, spell in uses:
        for row in values.get(table, []):
            for column in columns:
                if cell := row.get(column):
                    row[column] = spell(cell) if isinstance(cell, str) else tuple(map(spell, cell))


def drop_needless(name: str, table: Table, rows: list[Values]) -> None:
    """Leave out nothing from a port to itself, and repeats. Repeated demand may be more cargo."""
    seen: set[frozenset[tuple[str, object]]] = set()
    is_kept = []
    for row in rows:
        is_still = row.get("origin") and row["origin"] == row.get("destination")
        is_empty = is_still and row.get("distance_nm", 0) == row.get("teu_per_week", 0) == 0
        said = frozenset(row.items())
        is_kept.append(not is_empty and (name == "demand" or said not in seen))
        seen.add(said)
        if name == "legs" and table.is_matrix:  # its two halves say the same
            turned = {"origin": row.get("destination"), "destination": row.get("origin")}
            seen.add(frozenset((row | turned).items()))
    keep(table, rows, is_kept)


def keep(table: Table, rows: list[Values], is_kept: list[bool]) -> None:
    table.rows = [row for row, kept in zip(table.rows, is_kept, strict=True) if kept]
    rows[:] = [row for row, kept in zip(rows, is_kept, strict=True) if kept]


def _ports(rows: list[Values]) -> Spellings:
    """A full name stands for its port, unless two ports share it."""
    named = {row["port"]: row.get("name") for row in rows if row.get("port")}
    counts = Counter(fold(name) for name in named.values() if name)
    unique = {name: code for code, name in named.items() if name and counts[fold(name)] == 1}
    return Spellings(named, unique)


def _ports_in(call: str, ports: Spellings) -> list[str]:
    """`A>B` or `A - B` is two calls, unless it is a port itself; even if a part is mistyped."""
    if call in ports:
        return [call]
    splits = [[part for part in re.split(mark, call) if part] for mark in _SEPARATORS]
    # Names hold spaces, so those part only a run of mostly known ports.
    *marked, spaced = splits
    if 2 * sum(part in ports for part in spaced) >= len(spaced):
        marked.append([part for part in spaced if re.search(r"\w", part)])
    best = max(marked, key=lambda parts: sum(part in ports for part in parts))
    if not any(part in ports for part in best):
        best = next((parts for parts in splits[:3] if len(parts) > 1), [call])
    return best if len(best) < 2 else [port for part in best for port in _ports_in(part, ports)]
