"""What can be wrong with a case beyond its single values: keys, references and sizes.

The reader runs these checks even when some cells are wrong, so that a user sees every problem at
once. Such a cell arrives as an empty name or as NaN, and draws no second complaint here.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from scenarios.base.errors import nearest, suggest
from scenarios.inputs.case import Case

MAX_ROWS = {
    "ports": 5_000,
    "fuels": 1_000,
    "vessels": 2_000,
    "routes": 5_000,
    "legs": 250_000,
    "canals": 20_000,
    "demand": 250_000,
}
# What tells a table's rows apart. Names that differ only in letter case are the same name.
KEYS = {
    "ports": ("port",),
    "fuels": ("fuel",),
    "vessels": ("vessel",),
    "routes": ("route",),
    "legs": ("origin", "destination", "mode", "canals", "draft_m"),
    "canals": ("canal", "vessel"),
    "demand": ("origin", "destination"),
}
# Finding a near name is slow, and only the first problems are ever shown.
_MOST_SUGGESTIONS = 60
ESTIMATE = "have it worked out with: linertwin distances CASE"


class Finding(NamedTuple):
    """A problem in a table. Rows count from 0; `twin` is an earlier row that this one repeats."""

    table: str
    row: int | None
    column: str
    text: str
    twin: int | None = None


def case_problems(case: Case, needs_legs: bool = True) -> list[str]:
    """Every problem of a case, each with its place and its fix."""
    problems = []
    for table, row, column, text, twin in case_findings(case, needs_legs):
        place = table if row is None else f"{table}[{row}]" + (f".{column}" if column else "")
        repeats = "" if twin is None else f"repeats {table}[{twin}]: "
        problems.append(f"{place}: {repeats}{text}")
    return problems


def case_findings(case: Case, needs_legs: bool = True) -> Iterator[Finding]:
    """Without `needs_legs`, the routes' legs may be missing."""
    if oversized := list(_sizes(case)):
        yield from oversized
        return
    for check in (_gaps, _duplicates, _references, _clashes, _speeds, _pairs, _canal_places):
        yield from check(case)
    yield from _fuels(case)
    yield from _repeated_calls(case)
    if needs_legs:
        yield from _missing_legs(case)


def _sizes(case: Case) -> Iterator[Finding]:
    for table, most in MAX_ROWS.items():
        if (count := len(getattr(case, table))) > most:
            yield Finding(table, None, "", f"{count:,} rows, and the limit is {most:,}. Use fewer.")


def _gaps(case: Case) -> Iterator[Finding]:
    for table in ("ports", "fuels", "vessels", "routes"):
        if not getattr(case, table):
            yield Finding(table, None, "", "this table has no rows. Add at least one.")
    if case.demand_teu == 0:
        yield Finding("demand", None, "", "there is no cargo. Add a row with teu_per_week above 0.")


def _duplicates(case: Case) -> Iterator[Finding]:
    for table, columns in KEYS.items():
        first: dict[str, int] = {}
        fix = "Add their volumes in one row." if table == "demand" else "Keep one."
        for row, record in enumerate(getattr(case, table)):
            key = [getattr(record, column) for column in columns]
            if "" not in key and (twin := first.setdefault(str(key).casefold(), row)) != row:
                same = " and ".join(f"{c} '{v}'" for c, v in zip(columns[:2], key, strict=False))
                yield Finding(table, row, columns[0], f"both have {same}. {fix}", twin)


def _references(case: Case) -> Iterator[Finding]:
    canals = dict.fromkeys(fee.canal for fee in case.canals)
    fleet = dict.fromkeys(
        name for x in case.vessels for name in (x.vessel_class, x.vessel) if name is not None
    )
    references: list[tuple[str, str, str, Iterable[str]]] = [
        ("vessels", "fuel", "fuels", case.fuel),
        ("vessels", "other_fuels", "fuels", case.fuel),
        ("routes", "calls", "ports", case.port),
        ("legs", "origin", "ports", case.port),
        ("legs", "destination", "ports", case.port),
        ("legs", "canals", "canals", canals),
        ("canals", "vessel", "vessels", fleet),
        ("demand", "origin", "ports", case.port),
        ("demand", "destination", "ports", case.port),
    ]
    advice: dict[tuple[str, str], str] = {}
    for table, column, home, known in references:
        if "" in known or not (known or home == "canals"):
            continue
        for row, record in enumerate(getattr(case, table)):
            if home == "canals" and record.estimated == "distance":
                continue  # found on the map, so no slip; until it has fees, it draws a warning
            value = getattr(record, column)
            for name in dict.fromkeys(value) if isinstance(value, tuple) else (value,):
                if not name or name in known:
                    continue
                if known and (home, name) not in advice and len(advice) < _MOST_SUGGESTIONS:
                    advice[home, name] = suggest(_code_of(name, case, home), known)
                fix = advice.get((home, name), "Add it there, or correct the name.")
                yield Finding(table, row, column, f"'{name}' is not in the {home} table. {fix}")


def _code_of(name: str, case: Case, home: str) -> str:
    """A port's code, where its full name was written instead."""
    codes = {port.name: port.port for port in case.ports if port.name and home == "ports"}
    meant = nearest(name, [*codes, *case.port]) if codes else None
    return codes.get(meant or "", name)


def _clashes(case: Case) -> Iterator[Finding]:
    codes = {code.casefold() for code in case.port}
    for row, port in enumerate(case.ports):
        for group in port.groups:
            if group.casefold() in codes:
                text = f"the group '{group}' is named like a port. Rename the group."
                yield Finding("ports", row, "groups", text)
    types = {vessel.vessel.casefold() for vessel in case.vessels}
    for row, vessel in enumerate(case.vessels):
        name = vessel.vessel_class
        if name and name != vessel.vessel and name.casefold() in types:
            text = f"the class '{name}' is named like a vessel type. Rename the class."
            yield Finding("vessels", row, "vessel_class", text)


def _speeds(case: Case) -> Iterator[Finding]:
    for row, vessel in enumerate(case.vessels):
        top = vessel.top_speed_knots or vessel.speed_knots
        for column in ("min_speed_knots", "speed_knots"):
            if (speed := getattr(vessel, column) or 0) > top:
                text = f"{speed:g} is above the top speed, {top:g}. Lower it, or raise "
                yield Finding("vessels", row, column, text + "top_speed_knots.")


def _fuels(case: Case) -> Iterator[Finding]:
    faults = [
        Finding("fuels", row, *fault)
        for row, fuel in enumerate(case.fuels)
        for fault in fuel.faults(case.fuel)
    ]
    yield from faults
    types = {vessel.vessel.casefold() for vessel in case.vessels}
    for row, vessel in enumerate(case.vessels):
        for name in vessel.other_fuels:
            if len(called := f"{vessel.vessel}+{name}") > 200 or called.casefold() in types:
                text = f"the name '{called}' is too long, or another type has it. Rename one."
                yield Finding("vessels", row, "other_fuels", text)
        for name in (vessel.fuel, *vessel.other_fuels) if vessel.other_fuels and not faults else ():
            for gap in case.fuel[name].gaps(case.fuel, "mj") if name in case.fuel else ():
                text = f"another fuel is burnt for the same energy, so {gap}."
                yield Finding("vessels", row, "other_fuels", text)


def _pairs(case: Case) -> Iterator[Finding]:
    for table in ("legs", "demand"):
        for row, record in enumerate(getattr(case, table)):
            if record.origin and record.origin == record.destination:
                text = f"'{record.origin}' is the origin too. Change one, or remove the row."
                yield Finding(table, row, "destination", text)


def _canal_places(case: Case) -> Iterator[Finding]:
    for row, leg in enumerate(case.legs):
        if leg.canal_at_nm and len(leg.canal_at_nm) != len(leg.canals):
            text = f"give one figure for each of the leg's {len(leg.canals)} canals, or none."
            yield Finding("legs", row, "canal_at_nm", text)
        elif any(nm > leg.distance_nm for nm in leg.canal_at_nm):
            text = f"this is beyond the leg's end, at {leg.distance_nm:g}. Correct or clear it."
            yield Finding("legs", row, "canal_at_nm", text)


def _repeated_calls(case: Case) -> Iterator[Finding]:
    for row, route in enumerate(case.routes):
        for port in dict.fromkeys(here for here, there in route.hops if here == there):
            text = (
                f"'{port}' follows itself. Remove one of the two calls; a route returns to "
                "its first port without being told."
            )
            yield Finding("routes", row, "calls", text)


def _missing_legs(case: Case) -> Iterator[Finding]:
    if not case.legs:
        yield Finding("legs", None, "", f"this table has no rows. Add each leg, or {ESTIMATE}")
        return
    # A leg with a wrong cell may be the very one that a route seems to lack.
    doubtful = {
        end
        for leg in case.legs
        if not (leg.mode and leg.origin in case.port and leg.destination in case.port)
        for end in (leg.origin, leg.destination)
    }
    for row, route in enumerate(case.routes):
        for here, there in {frozenset(hop): hop for hop in route.hops}.values():
            if (
                route.mode
                and here != there
                and all(end in case.port and end not in doubtful for end in (here, there))
                and (here, there, route.mode) not in case.legs_between
            ):
                text = f"no {route.mode} leg joins '{here}' and '{there}'. Add one to the legs"
                fix = f", or {ESTIMATE}" if route.mode == "sea" else "."
                yield Finding("routes", row, "calls", text + fix)
