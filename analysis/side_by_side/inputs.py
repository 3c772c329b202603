"""Which inputs differ between two outcomes, in the words of the files that hold them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from analysis.compare.outcomes import Outcome, Outcomes
from analysis.wording import counted, listed, number, percent
from scenarios.base.schema import Frozen
from scenarios.inputs.case import Case
from scenarios.plans.plan import Plan

CASE, LIMITS, PLAN, SCENARIO, POLICY, RUNS = (
    "case",
    "constraint set",
    "plan",
    "scenario",
    "policy",
    "runs",
)
_NONE = "none"
# A row is known by these of its columns, or failing them by its first.
_KEYS = {
    "legs": ("origin", "destination", "mode", "canals"),
    "demand": ("origin", "destination"),
    "canals": ("canal", "vessel"),
}
_MOST_ROWS = 3


class Change(NamedTuple):
    """`part` is the kind of input, and `setting` the place within it."""

    part: str
    setting: str
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.setting or self.part} ({self.before} → {self.after})"


def changes(first: Outcomes, base: Outcome, second: Outcomes, own: Outcome) -> list[Change]:
    sides = (first, base), (second, own)
    scenarios = [outcomes.batch.scenarios[x.setting.scenario] for outcomes, x in sides]
    runs = (
        {key: outcomes.batch.manifest[key] for key in ("weeks", "seed", "linertwin_version")}
        | {"replications": len(x.runs)}
        for outcomes, x in sides
    )
    return [
        *_of_cases(base.plan.case, own.plan.case),
        *_differing(LIMITS, *(_settings(x.plan.constraints, "expected") for x in (base, own))),
        *_of_plans(base.plan, own.plan),
        *_differing(SCENARIO, *map(_settings, scenarios)),
        *_of_policies(*((x.setting.policy, o.batch.manifest["policies"]) for o, x in sides)),
        *_differing(RUNS, *runs),
    ]


def share_a_port(one: Case, other: Case) -> bool:
    return not one.port.keys().isdisjoint(other.port)


def _of_cases(before: Case, after: Case) -> Iterator[Change]:
    if not share_a_port(before, after):
        yield Change(CASE, "the whole network", before.name, after.name)
        return
    for field in Case.model_fields:
        old, new = getattr(before, field), getattr(after, field)
        if isinstance(old, tuple):
            yield from _of_tables(field, _rows(field, old), _rows(field, new))
        else:
            yield from _differing(CASE, _settings(old), _settings(new))


def _rows(table: str, rows: tuple[Frozen, ...]) -> dict[str, dict[str, Any]]:
    """Two legs may differ in nothing but their length or draft, so a repeated name is numbered."""
    named: dict[str, dict[str, Any]] = {}
    for row in map(dict, rows):
        parts = (row[key] for key in _KEYS.get(table, list(row)[:1]))
        name = stem = "–".join(_spelt(part) for part in parts if part and part != "sea")
        copies = 1
        while name in named:
            name = f"{stem} ({(copies := copies + 1)})"
        named[name] = row
    return named


def _of_tables(
    table: str, before: Mapping[str, Mapping[str, Any]], after: Mapping[str, Mapping[str, Any]]
) -> Iterator[Change]:
    if gone := [name for name in before if name not in after]:
        yield Change(CASE, f"rows removed from {table}", listed(gone, 5), _NONE)
    if added := [name for name in after if name not in before]:
        yield Change(CASE, f"rows added to {table}", _NONE, listed(added, 5))
    edits: defaultdict[str, dict[str, tuple[Any, Any]]] = defaultdict(dict)
    for name in (name for name in before if name in after):
        for column, old in before[name].items():
            if old != after[name][column]:
                edits[column][name] = old, after[name][column]
    for column, cells in edits.items():
        if len(cells) <= _MOST_ROWS:
            for name, pair in cells.items():
                yield Change(CASE, f"{column} of {name} in {table}", *map(_spelt, pair))
        else:
            place = f"{column} in {counted(len(cells), 'row')} of {table}"
            yield Change(CASE, place, *_in_short(*zip(*cells.values(), strict=True)))


def _in_short(old: tuple[Any, ...], new: tuple[Any, ...]) -> tuple[str, str]:
    if all(isinstance(x, int | float) for x in (*old, *new)) and sum(old):
        before, after = (f"mean {_spelt(sum(x) / len(x))}" for x in (old, new))
        return before, f"{after}, {percent(sum(new) / sum(old) - 1, 1, signed=True)}"
    before, after = (listed(list(dict.fromkeys(map(_spelt, x))), 4) for x in (old, new))
    return before, after


def _of_plans(before: Plan, after: Plan) -> Iterator[Change]:
    fleets = [_fleet(plan) for plan in (before, after)]
    if not share_a_port(before.case, after.case):
        return
    if fleets[0] != fleets[1]:
        yield from _differing(PLAN, *fleets)
    elif before.lines != after.lines:
        yield Change(PLAN, "timetables", "as planned", "other hours or speeds")
    if fleets[0] == fleets[1] and before.itineraries != after.itineraries:
        flows = (f"{number(x.predicted.carried_teu)} TEU a week" for x in (before, after))
        ways = (counted(len(x.itineraries), "way") for x in (before, after))
        old, new = (f"{teu} in {own}" for teu, own in zip(flows, ways, strict=True))
        yield Change(PLAN, "cargo routing", old, new + ", shared out otherwise" * (old == new))


def _fleet(plan: Plan) -> dict[str, str]:
    kinds = Counter((x.route, x.ships, x.vessel, round(x.speed_knots, 1)) for x in plan.lines)
    routes: defaultdict[str, list[str]] = defaultdict(list)
    for (route, ships, vessel, knots), lines in sorted(kinds.items()):
        several = f"{lines} lines of " * (lines > 1)
        routes[f"route {route}"].append(f"{several}{ships} × {vessel} at {knots:g} kn")
    return {route: ", ".join(own) for route, own in routes.items()}


def _of_policies(*sides: tuple[str, Mapping[str, str]]) -> Iterator[Change]:
    """A policy has its name, and a fingerprint of its code and settings."""
    (old, old_prints), (new, new_prints) = sides
    if old != new:
        yield Change(POLICY, "", old, new)
    elif old_prints[old] != new_prints[new]:
        yield Change(POLICY, "", old, f"{new}, with other settings or code")


def _settings(model: Frozen | None, *without: str) -> dict[str, Any]:
    """By their dotted names. What a thing is called changes no result."""

    def flat(value: Any, place: str) -> Iterator[tuple[str, Any]]:
        if isinstance(value, Mapping):
            for key, inner in value.items():
                yield from flat(inner, f"{place}.{key}".lstrip("."))
        elif value not in (None, ()):
            yield place, value

    hidden = {"name", "description", *without}
    return dict(flat(model.model_dump(exclude=hidden), "")) if model else {}


def _differing(part: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[Change]:
    """A table of settings that only one side has, such as a disruption, is one change."""
    whole: dict[str, list[str]] = {}
    for key in {**before, **after}:
        if before.get(key) == after.get(key):
            continue
        table, _, last = key.rpartition(".")
        if (
            all(any(x.startswith(f"{table}.") for x in side) for side in (before, after))
            or not table
        ):
            yield Change(part, key, _spelt(before.get(key)), _spelt(after.get(key)))
        elif (value := before.get(key, after.get(key))) is not False:
            whole.setdefault(table, []).append(f"{last} = {_spelt(value)}")
    for table, settings in whole.items():
        text = ", ".join(settings)
        was_there = any(key.startswith(f"{table}.") for key in before)
        yield Change(part, table, *((text, _NONE) if was_there else (_NONE, text)))


def _spelt(value: object) -> str:
    if isinstance(value, tuple | list):
        return " ".join(map(_spelt, value[:12])) + " …" * (len(value) > 12) or _NONE
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:,.8g}" if isinstance(value, float) else str(value)
