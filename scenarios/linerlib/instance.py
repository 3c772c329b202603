"""A LINERLIB instance and its published rotations, as an ordinary case and deployment.

Where a published network breaks the instance's own rules, the case gives way just enough for it
to run, and a note says so.
"""

import math
import textwrap
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from scenarios.base.errors import InputError, refuse, suggest
from scenarios.base.schema import parse
from scenarios.inputs.case import Case
from scenarios.inputs.case_checks import case_problems
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.service import Service
from scenarios.linerlib.rotations import Published, read_network
from scenarios.linerlib.tables import CAPACITIES, FUEL, TEU_PER_FFE, Capacity, Library, Record
from scenarios.plans.rotation import Rotation, rotation_of
from scenarios.sheets.tables import fold

_VALUE_OF_TIME_USD_PER_TEU_DAY = 287.8
_LONGEST_WEEKS = 52
# Logs print six digits, and the port charges were rounded after they were written.
_LOG_TOLERANCE = 1e-4

_REMARKS = """\
Imported from LINERLIB: Brouer, Alvarez, Plum, Pisinger and Sigurd, "A base integer programming
model and benchmark suite for liner shipping network design", Transportation Science.

LINERLIB's rules: a call takes 24 h; fuel costs 600 USD/t and follows the cube of speed; rejected
cargo loses its revenue and pays 1,000 USD/FFE. One FFE is two TEU here. Its transit times are
promised_days, which the twin reports on and the planner does not enforce.

Where a route calls twice at a port, cargo may transship from one call to the other. The published
results have no such direct move, so the profit here can be slightly above theirs.

Assumptions, which LINERLIB does not give. None changes a cost or the profit at alpha = 0:
- A value of time of 287.8 USD a TEU-day, from Herrera Rodriguez, Agrell, Manrique-de-Lara-Peñate
  and Trujillo, "A Multi-Criteria Fleet Deployment Model for Cost, Time and Environmental Impact".
- 3.114 t of CO₂ for each tonne of fuel, the same paper's figure for fuel oil.
- 84 h allowed for a transshipment, a yard dwell of 60 h, and 90 days charged for rejected cargo.
- No limit on berths.

Each route admits as many lines as were published on it; raise max_lines to allow more."""


@dataclass(frozen=True)
class Imported:
    case: Case
    services: tuple[Service, ...]
    notes: tuple[str, ...]

    @property
    def remarks(self) -> list[str]:
        """What the written case says about itself."""
        notes = [textwrap.fill(f"- {note}", 96, subsequent_indent="  ") for note in self.notes]
        return "\n".join([_REMARKS, *(["", "Notes:", *notes] if notes else [])]).split("\n")


def convert_linerlib(
    folder: Path, instance: str, rotations: Path, demand_file: Path | None, capacity: str | None
) -> Imported:
    library = Library(folder)
    instance = library.instance(instance)
    network = read_network(rotations)
    if demand_file and not demand_file.exists():
        demand_file = library.folder / demand_file
    demand = library.demand(demand_file or library.file(f"Demand_{instance}.csv"))
    variant = _capacity(library, instance, network.services, capacity)
    classes, fees = library.classes(instance, variant)
    published = [_resolved(service, classes, rotations) for service in network.services]
    used = {service.vessel_class for service in published}
    vessels = [vessel for vessel in classes if vessel["available"] or vessel["vessel"] in used]
    fees = [fee for fee in fees if any(fee["vessel"] == vessel["vessel"] for vessel in vessels)]

    traded = {row[end] for row in demand for end in ("origin", "destination")}
    called = {code for service in published for code in service.calls}
    if len(called - traded) > len(called) / 2:
        raise InputError(
            f"{rotations}: most of its ports have no demand in {instance}. "
            "Name the instance that these rotations were made for."
        )
    ffe = sum(row["teu_per_week"] for row in demand) / TEU_PER_FFE
    if not demand_file and network.demand_ffe and not _agree(ffe, network.demand_ffe):
        library.notes.append(
            f"{rotations.name} was made for {network.demand_ffe:,.0f} FFE a week, but {instance} "
            f"has {ffe:,.0f}. To compare with the log, name the instance that it was made for."
        )
    ports = library.ports(_ship_teu(traded | called, vessels, published))
    _deepen(ports, vessels, published, library.notes)
    routes = _routes(published)
    hops = {hop for s in published for hop in zip(s.calls, s.calls[1:] + s.calls[:1], strict=True)}
    canals = {fee["canal"] for fee in fees}
    name = instance if variant == "base" else f"{instance}-{variant}"
    data = {
        "settings": {
            "name": name,
            "description": f"LINERLIB's {name} instance, with the rotations of {rotations.name}",
            "value_of_time_usd_per_teu_day": _VALUE_OF_TIME_USD_PER_TEU_DAY,
        },
        "ports": ports,
        "fuels": [FUEL],
        "vessels": vessels,
        "routes": [
            {"route": name, "calls": alike[0].calls, "max_lines": len(alike)}
            for name, alike in routes.items()
        ],
        "legs": [leg for leg in library.legs(hops) if canals >= set(leg["canals"])],
        "canals": fees,
        "demand": demand,
    }
    source = f"the case made from {instance} and {rotations.name}"
    case = parse(Case, data, source)
    refuse(source, case_problems(case))
    lines = Counter(
        _service(case, route, service, library.notes)
        for route, alike in routes.items()
        for service in alike
    )
    services = tuple(service.replace(lines=count) for service, count in lines.items())
    return Imported(_fitted(case, services, library.notes), services, tuple(library.notes))


def _class_of(service: Published, classes: list[Record]) -> Record | None:
    for vessel in classes:
        is_named = fold(vessel["vessel"]) == fold(service.vessel_class)
        if is_named or vessel["capacity_teu"] == service.capacity_ffe * TEU_PER_FFE:
            return vessel
    return None


def _capacity(
    library: Library, instance: str, published: list[Published], asked: str | None
) -> Capacity:
    """The variant that was asked for, or else the one whose charter rates the log shows."""
    for variant in CAPACITIES:
        if variant == asked:
            return variant
    if asked is not None:
        raise InputError(f"capacity: there is no variant '{asked}'. {suggest(asked, CAPACITIES)}")
    for variant in CAPACITIES:
        classes, _ = library.classes(instance, variant)
        if all(
            (vessel := _class_of(service, classes))
            and _agree(vessel["weekly_usd"] * service.ships, service.usd.get(("vessels",), 0))
            for service in published
        ):
            if variant != "base":
                library.notes.append(f"The log has the {variant}-capacity variant's charter rates.")
            return variant
    return "base"


def _agree(ours: float, theirs: float) -> bool:
    return math.isclose(ours, theirs, rel_tol=_LOG_TOLERANCE, abs_tol=1)


def _resolved(service: Published, classes: list[Record], source: Path) -> Published:
    """The service with its class by name, and its calls as a route lists them."""
    if not (vessel := _class_of(service, classes)):
        wanted = service.vessel_class or f"{service.capacity_ffe:g} FFE"
        names = [vessel["vessel"] for vessel in classes]
        raise InputError(
            f"{source}: {service.name}: fleet_data.csv has no class of {wanted}. "
            + suggest(wanted, names)
        )
    calls = tuple(code.upper() for code in service.calls)
    is_closed = len(calls) > 2 and calls[0] == calls[-1]
    return replace(service, vessel_class=vessel["vessel"], calls=calls[:-1] if is_closed else calls)


def _ship_teu(
    codes: set[str], vessels: list[Record], published: list[Published]
) -> dict[str, float]:
    """By port, the mean size of the ships that call; where none does, the smallest."""
    teu = {vessel["vessel"]: vessel["capacity_teu"] for vessel in vessels}
    calls = [(code, teu[s.vessel_class]) for s in published for code in s.calls]
    return {
        code: fmean([size for port, size in calls if port == code] or [min(teu.values())])
        for code in codes
    }


def _deepen(
    ports: list[Record], vessels: list[Record], published: list[Published], notes: list[str]
) -> None:
    drafts = {vessel["vessel"]: vessel["draft_m"] for vessel in vessels}
    for port in ports:
        callers = [s.vessel_class for s in published if port["port"] in s.calls]
        deepest = max(callers, key=drafts.__getitem__, default=None)
        if deepest and port["draft_m"] and drafts[deepest] > port["draft_m"]:
            notes.append(
                f"{port['port']} admits {port['draft_m']:g} m, but the rotations send {deepest} "
                f"there. Its draft is raised to {drafts[deepest]:g} m."
            )
            port["draft_m"] = drafts[deepest]


def _routes(published: list[Published]) -> dict[str, list[Published]]:
    """Services that sail one loop share a route, which is named after the first of them."""
    by_loop: dict[tuple[str, ...], list[Published]] = {}
    for service in published:
        calls = service.calls
        loop = min((calls[start:] + calls[:start] for start in range(len(calls))), default=())
        by_loop.setdefault(loop, []).append(service)
    return {alike[0].name: alike for alike in by_loop.values()}


def _run(case: Case, route: str, vessel: str, speed_knots: float) -> Rotation:
    return rotation_of(case, Constraints(), case.route[route], case.vessel[vessel], speed_knots)


def _service(case: Case, route: str, published: Published, notes: list[str]) -> Service:
    name, vessel, ships = published.name, published.vessel_class, published.ships
    lowest, top = Constraints().planned_speeds_of(case.vessel[vessel])
    speed = published.speed_knots
    fastest = _run(case, route, vessel, top)
    if (needed := fastest.ships_for(0)) > ships:
        notes.append(
            f"{name} cannot sail weekly with its published ships ({ships}) even at {top:g} knots. "
            f"It is given {needed}, so its cost differs from the published one."
        )
        ships, speed = needed, None
    if speed and not (
        lowest <= speed <= top and _run(case, route, vessel, speed).ships_for(0) <= ships
    ):
        notes.append(
            f"{name}: {speed:g} knots is outside its class's range or too slow for a weekly "
            "service. Its speed is left to the planner."
        )
        speed = None
    bill = _run(case, route, vessel, speed or fastest.slowest_speed(ships, 0)).line_bill(ships)
    for items, theirs in published.usd.items():
        if not _agree(ours := sum(bill.usd[item] for item in items), theirs):
            notes.append(
                f"{name}: the log has {theirs:,.0f} USD a week for {' and '.join(items)}, and "
                f"the data files give {ours:,.0f}."
            )
    return Service(route=route, vessel=vessel, ships_per_line=ships, speed_knots=speed)


def _fitted(case: Case, services: tuple[Service, ...], notes: list[str]) -> Case:
    """The case with ships enough for the deployment, and weeks enough for the slowest speed."""
    vessels = []
    for vessel in case.vessels:
        ships = sum(s.ships_per_line * s.lines for s in services if s.vessel == vessel.vessel)
        if ships > (vessel.available or 0):
            notes.append(
                f"The fleet has {vessel.available} of {vessel.vessel}, but the rotations need "
                f"{ships}. The fleet is raised to that."
            )
        vessels.append(vessel.replace(available=max(ships, vessel.available or 0)))
    slowest = min(vessel.min_speed_knots or vessel.speed_knots for vessel in vessels)
    weeks = max(
        max(s.ships_per_line, _run(case, s.route, s.vessel, slowest).ships_for(0)) for s in services
    )
    settings = case.settings.replace(max_round_trip_weeks=min(weeks, _LONGEST_WEEKS))
    return case.replace(settings=settings, vessels=tuple(vessels))
