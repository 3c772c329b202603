"""A shuttle between Singapore and Rotterdam, by Suez or round the Cape."""

from tests.support.cases import TRIANGLE, triangle
from tests.support.twin_checks import scenario, written_plan


def suez_plan(east="Singapore", west="Rotterdam"):
    """Seven ships at 15 knots: 560 h each way, and the canal 336 h from the east."""
    ends = {"origin": "E", "destination": "W"}
    ship = {"speed_knots": 15, "top_speed_knots": 15, "handling_hours_per_teu": 0}
    case = triangle(
        ports=[
            {"port": "E", "name": east, "longitude": 103.8, "latitude": 1.25},
            {"port": "W", "name": west, "longitude": 4.1, "latitude": 51.95},
        ],
        vessels=[TRIANGLE["vessels"][0] | ship],
        routes=[{"route": "ocean", "calls": ["E", "W"]}],
        legs=[
            ends | {"distance_nm": 8400, "canals": ["suez"], "canal_at_nm": [5040]},
            ends | {"distance_nm": 11850},
        ],
        canals=[{"canal": "suez", "vessel": "slow", "transit_usd": 1000}],
        demand=[ends | {"teu_per_week": 800, "revenue_usd_per_teu": 500}],
    )
    return written_plan(case, [("ocean", "slow", 7, {(0, 1): 800})], {("E", "W"): 800})


def closure(days, name="closure", **more):
    rule = {"kind": "closure", "canals": ["suez"], "start_day": 8, "days": days, **more}
    return scenario(name=name, disruptions={"closure": rule})
