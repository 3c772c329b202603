"""CO₂ for each TEU-km at sea, by trade, beside the published defaults."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from scenarios.carbon.law import law
from scenarios.carbon.makeup import GRAMS
from scenarios.inputs.case import Case, Port
from scenarios.plans.lines import Itinerary, Line, leg_loads, ride_flows
from scenarios.plans.rotation import Rotation

_KM_PER_NM = 1.852


def co2_by_trade(
    case: Case,
    lines: Sequence[Line],
    rotations: Sequence[Rotation],
    itineraries: Sequence[Itinerary],
    *,
    entry_fuel: bool,
) -> list[dict[str, Any]]:
    """Each line's CO₂ is shared among its cargo by distance, so both directions bear empty slots.

    Cargo belongs to the trade between the regions where it first boards and last leaves a ship.
    """
    flows, by_sea = ride_flows(itineraries), {}
    for line, rotation in zip(lines, rotations, strict=True):
        if rotation.route.mode == "sea" and (carried := flows[line.name]):
            bill = rotation.line_bill(line.ships, entry_fuel=entry_fuel)
            for calls, teu in carried.items():
                bill.add(rotation.ride_bill(*calls), teu)
            loads = zip(leg_loads(rotation, carried), rotation.calls, strict=True)
            teu_nm = sum(teu * call.distance_nm for teu, call in loads)
            by_sea[line.name] = rotation, bill.total_co2_tonnes / teu_nm

    totals: dict[tuple[str, ...], Counter[str]] = {}
    for itinerary in itineraries:
        if not (rides := [ride for ride in itinerary.rides if ride.line in by_sea]):
            continue
        first, last = (by_sea[ride.line][0] for ride in (rides[0], rides[-1]))
        ends = first.calls[rides[0].board].port, last.calls[rides[-1].leave].port
        total = totals.setdefault(tuple(sorted(map(_region, ends))), Counter())
        total.update({"teu": itinerary.teu_per_week})
        for ride in rides:
            rotation, tonnes = by_sea[ride.line]
            legs = rotation.legs_of(ride.board, ride.leave)
            teu_nm = itinerary.teu_per_week * sum(rotation.calls[x].distance_nm for x in legs)
            total.update({"teu_km": teu_nm * _KM_PER_NM, "tonnes": teu_nm * tonnes})
    return [
        {
            "between": trade[0],
            "and": trade[1],
            "teu_per_week": total["teu"],
            "co2_tonnes": total["tonnes"],
            "g_per_teu_km": total["tonnes"] * GRAMS / total["teu_km"],
            "published_g_per_teu_km": _published(*trade),
        }
        for trade, total in sorted(totals.items(), key=lambda item: -item[1]["tonnes"])
    ]


def _region(port: Port) -> str:
    return port.groups[0] if port.groups else port.country or port.port


def _published(one: str, other: str) -> float | None:
    for trade in law()["trades"]:
        near, far = trade["between"]
        if (one in near and other in far) or (one in far and other in near):
            return float(trade["g_per_teu_km"])
    return None
