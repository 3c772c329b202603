"""Where a port lies: at its coordinates, or else where searoute lists its UN/LOCODE."""

import math
import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from scenarios.inputs.case import Port

Point = tuple[float, float]  # longitude, latitude

EARTH_RADIUS_NM = 3440.07
_LOCODE = re.compile(r"[A-Z]{2}[A-Z2-9]{3}")
# searoute has CNSHG at Sanshan, far up the Yangtze. Carriers use it for the port of Shanghai.
_SAME_AS = {"CNSHG": "CNSHA"}
_SAME_PLACE_NM = 30


class Place(NamedTuple):
    """`listed_as` is the name and country under which a code was found; blank for coordinates."""

    point: Point
    listed_as: str = ""


def great_circle_nm(a: Point, b: Point) -> float:
    here, there, east = map(math.radians, (a[1], b[1], b[0] - a[0]))
    cosine = math.sin(here) * math.sin(there) + math.cos(here) * math.cos(there) * math.cos(east)
    return EARTH_RADIUS_NM * math.acos(max(-1.0, min(1.0, cosine)))


def coordinates_of(port: Port) -> Point | None:
    if port.longitude is None or port.latitude is None:
        return None
    return port.longitude, port.latitude


def place_of(port: Port) -> Place | None:
    """None if the port has no coordinates, and its code is listed nowhere or in several places."""
    if point := coordinates_of(port):
        return Place(point)
    found = listings(port.port)
    agree = all(great_circle_nm(found[0].point, x.point) < _SAME_PLACE_NM for x in found)
    return found[0] if found and agree else None


def listings(code: str) -> list[Place]:
    """Every place that searoute has for a UN/LOCODE."""
    code = code.upper().replace(" ", "")
    return _gazetteer().get(_SAME_AS.get(code, code), []) if _LOCODE.fullmatch(code) else []


@cache
def _gazetteer() -> dict[str, list[Place]]:
    from searoute import setup_P

    places = defaultdict(list)
    for point, port in setup_P().nodes(data=True):
        places[port["port"]].append(
            Place(point, f"{port['name']}, {port['cty']}".replace("_", " "))
        )
    return dict(places)
