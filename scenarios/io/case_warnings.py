"""What is allowed in a case, but is probably not what its author meant."""

import math
import re
from collections.abc import Iterator

from scenarios.base.errors import listed, nearest
from scenarios.geography.places import coordinates_of, great_circle_nm
from scenarios.inputs.case import Case, Port, VesselType
from scenarios.inputs.constraints import Constraints
from scenarios.plans.services import stranded, why_idle
from scenarios.sheets.tables import header_key

_MOST_NAMED = 6
# Pure carbon gives 3.67 t of CO₂ a tonne, and no container ship has made 40 knots.
_MOST_CO2_TONNES_PER_TONNE = 3.7
_MOST_KNOTS = 40
# At 20 knots LINERLIB's classes burn 0.06 to 0.12 t/h for each square root of their TEU, and
# idle at 0.1 to 0.4 t/h. These bounds lie between such figures and 24 times them.
_MOST_BURN_PER_ROOT_TEU = 0.5
_MOST_IDLE_TONNES_PER_HOUR = 1.5
_ROUGH_POSITION_NM = 60


def case_warnings(case: Case) -> Iterator[str]:
    for check in (_unserved, _distances, likely_slips):
        yield from check(case)


def likely_slips(case: Case) -> Iterator[str]:
    """The warnings that every command gives, as such a slip changes a plan's figures unseen."""
    yield from _units(case)
    yield from _spellings(case)
    yield from _tolls(case)


def _unserved(case: Case) -> Iterator[str]:
    running = []
    for route in case.routes:
        if reason := why_idle(case, Constraints(), route):
            yield f"Route '{route.route}' cannot run: {reason}"
        else:
            running.append(route)
    cut_off = stranded(case, running)
    for is_firm, fate in (
        (True, "no plan exists until you add a route or give it a rejection_usd_per_teu"),
        (False, "it will be rejected"),
    ):
        if rows := [row for row in cut_off if (row.rejection_usd_per_teu is None) == is_firm]:
            pairs = listed([f"{row.origin} to {row.destination}" for row in rows], _MOST_NAMED)
            teu = sum(row.teu_per_week for row in rows)
            yield f"No route connects {pairs} ({teu:,.0f} TEU a week), so {fate}."


def _units(case: Case) -> Iterator[str]:
    for fuel in case.fuels:
        if fuel.co2_tonnes_per_tonne > _MOST_CO2_TONNES_PER_TONNE:
            yield (
                f"Fuel '{fuel.fuel}' emits {fuel.co2_tonnes_per_tonne:g} t of CO₂ a tonne, more "
                "than pure carbon. Check the unit and the decimal mark."
            )
    for vessel in (vessel for vessel in case.vessels if vessel.mode == "sea"):
        if (knots := Constraints().top_speed_of(vessel)) > _MOST_KNOTS:
            yield f"'{vessel.vessel}' sails at {knots:g} knots. Check the unit and its mode."
        for column, most in (
            ("fuel_tonnes_per_hour", _most_burn(vessel)),
            ("idle_tonnes_per_hour", _MOST_IDLE_TONNES_PER_HOUR),
        ):
            if (tonnes := getattr(vessel, column)) > most:
                yield (
                    f"'{vessel.vessel}' has {column} of {tonnes:g}, which is {24 * tonnes:,.0f} t "
                    "a day and far beyond such a ship. If it is a daily figure, divide it by 24."
                )


def _most_burn(vessel: VesselType) -> float:
    # At low speeds the auxiliary engines matter, and burn stops following the cube.
    pace = max(vessel.speed_knots, 12) / 20
    return _MOST_BURN_PER_ROOT_TEU * math.sqrt(vessel.capacity_teu) * pace**3


def _distances(case: Case) -> Iterator[str]:
    short = [
        f"{leg.origin} to {leg.destination} ({leg.distance_nm:,.0f} nm against {direct:,.0f})"
        for leg in case.legs
        if (direct := _great_circle_nm(case.port[leg.origin], case.port[leg.destination]))
        > leg.distance_nm * 1.05 + _ROUGH_POSITION_NM
    ]
    if short:
        yield (
            f"Legs are shorter than the great circle between their ports: "
            f"{listed(short, _MOST_NAMED)}. Check distance_nm, latitude and longitude."
        )


def _great_circle_nm(a: Port, b: Port) -> float:
    """Zero if a position is not known."""
    here, there = coordinates_of(a), coordinates_of(b)
    return great_circle_nm(here, there) if here and there else 0.0


def _tolls(case: Case) -> Iterator[str]:
    priced = {fee.canal for fee in case.canals}
    hops = ((*hop, route.mode) for route in case.routes for hop in route.hops)
    shortest = (ways[0] for hop in hops if (ways := case.legs_between.get(hop)))
    for canal in dict.fromkeys(x for leg in shortest for x in leg.canals if x not in priced):
        yield (
            f"No vessel has a fee for the canal '{canal}', so all take the long way round. To let "
            "them through, add rows of canal, vessel and transit_usd to the canals table."
        )


def _spellings(case: Case) -> Iterator[str]:
    """Canals and groups are defined by being named, so a slip makes a new one."""
    used = dict.fromkeys(canal for leg in case.legs for canal in leg.canals)
    for fee in case.canals:
        if fee.canal not in used and (meant := nearest(fee.canal, used)):
            yield (
                f"'{fee.vessel}' has a fee for the canal '{fee.canal}', which is on no leg. "
                f"Did you mean '{meant}'?"
            )
    groups = dict.fromkeys(group for port in case.ports for group in port.groups)
    first: dict[str, str] = {}
    for group in groups:
        if (twin := first.setdefault(header_key(group), group)) != group:
            yield f"'{group}' and '{twin}' are two groups of ports. If one is a slip, mend it."
        elif any(part in groups for part in re.split(r"\s*[,;]\s*", group) if part != group):
            yield f"'{group}' is one group of ports. If it is several, separate them with |."
