"""Reading constraint sets from TOML, and combining them so that the strictest setting wins."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from scenarios.base.errors import InputError, refuse
from scenarios.base.files import PathLike, read_toml
from scenarios.base.schema import Positive, about, parse
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints, RouteBuffers
from scenarios.io.bundled import locate
from scenarios.io.plan_files import load_plan

ConstraintSource = Constraints | PathLike | Sequence[Constraints | PathLike]

_STRICTEST: dict[str, Callable[[Iterable[Any]], Any]] = {
    "co2_cap_tonnes": min,
    "carbon_usd_per_tonne": max,
    "max_days_per_teu": min,
    "min_carried_teu": max,
    "top_speed_knots": min,
    "slack_hours_per_call": max,
    "max_load_factor": min,
    "connection_margin_hours": max,
    **dict.fromkeys(
        ("closed_ports", "closed_routes", "closed_canals"),
        lambda lists: tuple(dict.fromkeys(x for names in lists for x in names)),
    ),
    "ships_available": lambda tables: _by_key(tables, min),
    "entry_hours": lambda tables: _by_key(tables, max),
}


class ConstraintFile(Constraints):
    """A constraint set as a file holds it. These settings are resolved on reading."""

    include: tuple[str, ...] = about("Other sets, by name or path, to combine with", default=())
    co2_cap_share: Positive | None = about(
        "Most CO₂, as a share of the reference plan's", "share", default=None
    )
    reference_plan: str | None = about("Plan file for co2_cap_share", default=None)


def load_constraints(
    source: ConstraintSource = "baseline", *, case: Case | None = None
) -> Constraints:
    """Read a constraint set by its bundled name or path. A list, or `a+b`, combines several.

    With a case, every name in the set is checked against it.
    """
    return _load(source, case, None, ())


def _load(
    source: ConstraintSource, case: Case | None, beside: Path | None, readers: tuple[Path, ...]
) -> Constraints:
    if isinstance(source, Constraints):
        return _checked(source, case, f"constraint set '{source.name}'")
    if isinstance(source, list | tuple):
        return combine([_load(part, case, beside, readers) for part in source], case)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"constraints: give a name, a path or a list of them, not {source!r}.")
    if isinstance(source, str) and "+" in source and not ((beside or Path()) / source).exists():
        return _load([part.strip() for part in source.split("+")], case, beside, readers)
    return _read(locate("constraints", source, beside), case, readers)


def _read(path: Path, case: Case | None, readers: tuple[Path, ...]) -> Constraints:
    if path.resolve() in readers:
        raise InputError(f"{path}: include: this leads back to the same file. Break the circle.")
    file = parse(ConstraintFile, {"name": path.stem} | read_toml(path), path)
    stated = file.model_fields_set & Constraints.model_fields.keys()
    own = Constraints(**{name: getattr(file, name) for name in stated})
    parts = [_checked(own, case, path)]
    if (file.co2_cap_share is None) != (file.reference_plan is None):
        raise InputError(f"{path}: co2_cap_share and reference_plan go together. Give both.")
    try:
        parts += [_load(x, case, path.parent, (*readers, path.resolve())) for x in file.include]
        if file.co2_cap_share and file.reference_plan is not None:
            reference = load_plan(path.parent / Path(file.reference_plan).expanduser())
            parts.append(Constraints(co2_cap_tonnes=file.co2_cap_share * reference.co2_tonnes))
        return combine(parts, case).replace(name=own.name, description=own.description)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _checked(constraints: Constraints, case: Case | None, source: object) -> Constraints:
    refuse(source, constraints.problems(case) if case else ())
    return constraints


def combine(sets: Sequence[Constraints], case: Case | None = None) -> Constraints:
    """One set that respects all of them."""
    if len(sets) <= 1:
        return sets[0] if sets else Constraints()
    default = Constraints()
    names = dict.fromkeys(part.name for part in sets if part.name != default.name)
    merged: dict[str, Any] = {
        "name": "+".join(names)[:200] or default.name,
        "description": " ".join(part.description for part in sets if part.name in names).strip(),
    }
    for field in Constraints.model_fields:
        # A default that a set states counts, or another set could undo it.
        stated = (getattr(part, field) for part in sets if field in part.model_fields_set)
        given = [value for value in stated if value not in (None, (), {})]
        if not given or field in merged or field == "routes":
            continue
        if field not in _STRICTEST and any(value != given[0] for value in given):
            raise InputError(f"{field}: the sets disagree, and neither is stricter. Keep one.")
        merged[field] = _STRICTEST[field](given) if field in _STRICTEST else given[0]
    if "entry_hours" in merged:
        merged["entry_hours"] |= _entry_hours_by_port(sets, case)
    routes = dict.fromkeys(route for part in sets for route in part.routes)
    merged["routes"] = {route: _buffers(sets, route, case) for route in routes}
    return Constraints(**merged)


def _by_key(tables: Iterable[dict[str, Any]], strictest: Callable[..., Any]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for table in tables:
        merged |= {key: strictest(x, merged.get(key, x)) for key, x in table.items()}
    return merged


def _needs_case(field: str) -> InputError:
    return InputError(f"{field}: which set is stricter depends on the case. Pass case=... too.")


def _entry_hours_by_port(sets: Sequence[Constraints], case: Case | None) -> dict[str, float]:
    """A port's own entry overrides its group's, which must not undo another set's longer one."""
    sets = [part for part in sets if part.entry_hours]
    if all(part.entry_hours.keys() == sets[0].entry_hours.keys() for part in sets):
        return {}
    if case is None:
        raise _needs_case("entry_hours")
    return {
        port.port: max(
            part.entry_hours_at(port)
            for part in sets
            if not part.entry_hours.keys().isdisjoint((port.port, *port.groups))
        )
        for port in case.ports
        if any(port.port in part.entry_hours for part in sets)
    }


def _buffers(sets: Sequence[Constraints], route: str, case: Case | None) -> RouteBuffers:
    """A route's own buffers replace the general ones, so they must honour the other sets'."""
    owns = [(part, part.routes.get(route, RouteBuffers())) for part in sets]
    slack = [own.slack_hours_per_call for _, own in owns if own.slack_hours_per_call is not None]
    general = [part.slack_hours_per_call for part, own in owns if own.slack_hours_per_call is None]
    if slack and max(general, default=0) > max(slack):
        if case is None:
            raise _needs_case(f"routes.{route}")
        slack += general if case.route[route].mode == "sea" else []
    loads = [own.max_load_factor or part.max_load_factor for part, own in owns]
    return RouteBuffers(
        slack_hours_per_call=max(slack, default=None),
        max_load_factor=min(loads) if any(own.max_load_factor for _, own in owns) else None,
    )
