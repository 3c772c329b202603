"""Cases under carbon rules."""

import random

from linertwin import Case, Constraints
from tests.support.cases import with_speed_ranges

SHIP = {
    "vessel": "ship",
    "capacity_teu": 5000,
    "deadweight_tonnes": 60_000,
    "speed_knots": 10,
    "min_speed_knots": 10,
    "top_speed_knots": 20,
    "fuel": "oil",
    "fuel_tonnes_per_hour": 1,
    "weekly_usd": 500_000,
}
OIL = {"fuel": "oil", "usd_per_tonne": 400, "co2_tonnes_per_tonne": 3.114, "standard": "hfo"}


def rules(year=2026, **settings):
    return Constraints(carbon_rules={"year": year, "usd_per_euro": 1.1, **settings})


def atlantic(**ship):
    """A shuttle of 4,200 nm each way between the US and the EU, with no time in port."""
    return Case.model_validate(
        {
            "settings": {"name": "atlantic", "value_of_time_usd_per_teu_day": 24},
            "ports": [{"port": "US", "country": "US"}, {"port": "EU", "country": "NL"}],
            "fuels": [OIL],
            "vessels": [SHIP | ship],
            "routes": [{"route": "ocean", "calls": ["US", "EU"]}],
            "legs": [{"origin": "US", "destination": "EU", "distance_nm": 4200}],
            "demand": [{"origin": "US", "destination": "EU", "teu_per_week": 4000}],
        }
    )


def under_rules(case, seed):
    """A random case with countries, a transshipment port, idle burn and a blend on offer."""
    rng, case = random.Random(seed), with_speed_ranges(case)
    countries = ["NL", "MA", *(rng.choice(["DE", "NO", "GB"]) for _ in case.ports)]
    bio = {"standard": "biodiesel", "well_to_tank_g_per_mj": 15}
    blend = {"blend": ["oil", "bio"], "blend_shares": [0.75, 0.25]}
    ship = {"other_fuels": ["b25"], "idle_tonnes_per_hour": 0.15, "deadweight_tonnes": 35_000}
    case = case.replace(
        ports=[x.replace(country=code) for x, code in zip(case.ports, countries, strict=False)],
        fuels=[
            OIL,
            {"fuel": "bio", "usd_per_tonne": 1300, "co2_tonnes_per_tonne": 0, **bio},
            {"fuel": "b25", "usd_per_tonne": 625, "co2_tonnes_per_tonne": 2.3355, **blend},
        ],
        vessels=[x.replace(**ship) if x.mode == "sea" else x for x in case.vessels],
    )
    limits = rules(
        2030,
        ets_usd_per_tonne=100,
        fueleu=True,
        worst_cii=rng.choice(["C", "D", None]),
        transshipment_ports=["P1"],
    )
    return case, limits.replace(slack_placement=["even", "even", "layover"][seed % 3])
