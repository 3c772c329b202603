"""The three-port case that most tests stand on, and seeded random small cases."""

import random

from scenarios.inputs.case import Case

TRIANGLE = {
    "settings": {"name": "triangle", "value_of_time_usd_per_teu_day": 24},
    "ports": [
        {
            "port": port,
            "entry_hours": 0 if port == "C" else 2,
            "dwell_hours": 24,
            "load_usd_per_teu": 10,
            "discharge_usd_per_teu": 10,
            "transship_usd_per_teu": 15,
            "berths": 1,
        }
        for port in "ABC"
    ],
    "fuels": [{"fuel": "oil", "usd_per_tonne": 100, "co2_tonnes_per_tonne": 3}],
    "vessels": [
        {
            "vessel": name,
            "capacity_teu": 1000,
            "speed_knots": speed,
            "top_speed_knots": 20,
            "fuel": "oil",
            "fuel_tonnes_per_hour": burn,
            "weekly_usd": 10_000,
            "call_usd": 500,
            "berth_usd_per_hour": 100,
            "handling_hours_per_teu": 0.01,
        }
        for name, speed, burn in [("slow", 10, 1), ("fast", 20, 8)]
    ]
    + [
        {
            "vessel": "train",
            "mode": "rail",
            "capacity_teu": 400,
            "speed_knots": 25,
            "fuel": "oil",
            "fuel_tonnes_per_hour": 0.5,
            "haulage_usd_per_nm": 2,
            "handling_hours_per_teu": 0.02,
        }
    ],
    "routes": [
        {"route": "ocean", "calls": ["A", "B"], "max_lines": 3},
        {"route": "inland", "mode": "rail", "calls": ["B", "C"], "max_lines": 3},
    ],
    "legs": [
        {"origin": "A", "destination": "B", "distance_nm": 1400},
        {"origin": "B", "destination": "C", "mode": "rail", "distance_nm": 500},
    ],
    "demand": [
        {"origin": "A", "destination": "B", "teu_per_week": 500},
        {"origin": "A", "destination": "C", "teu_per_week": 300},
        {"origin": "B", "destination": "A", "teu_per_week": 200},
    ],
}


def triangle(**changes):
    """A by sea to B, and on by rail to C. Small enough to solve on paper."""
    return Case.model_validate(TRIANGLE | changes)


def with_speed_ranges(case):
    """Every ship may be planned from 70% to 120% of its own speed."""

    def ranged(x):
        knots = {"min_speed_knots": 0.7 * x.speed_knots, "top_speed_knots": 1.2 * x.speed_knots}
        return x.replace(**knots) if x.mode == "sea" else x

    return case.replace(vessels=[ranged(vessel) for vessel in case.vessels])


def random_case(seed, optional_demand=False):
    """A connected case with repeated calls, rail, a canal and many origins and destinations."""
    rng = random.Random(seed)
    codes = [f"P{i}" for i in range(rng.randint(4, 6))]
    sea, inland = codes[:-1], codes[-1]
    loop = rng.sample(sea, len(sea))
    hub, first, second = rng.sample(sea, 3)
    routes = [
        {"route": "loop", "calls": loop, "max_lines": 2},
        {"route": "butterfly", "calls": [hub, first, hub, second], "max_lines": 2},
        {"route": "track", "mode": "rail", "calls": [hub, inland, first, inland], "max_lines": 2},
    ]
    legs = [
        {
            "origin": a,
            "destination": b,
            "distance_nm": rng.randint(200, 2500),
            "canals": ["cut"] if (a, b) == (sea[0], sea[1]) or rng.random() < 0.2 else [],
        }
        for i, a in enumerate(sea)
        for b in sea[i + 1 :]
    ] + [
        {"origin": a, "destination": inland, "mode": "rail", "distance_nm": rng.randint(200, 900)}
        for a in (hub, first)
    ]
    ships = [
        {
            "vessel": f"ship{i}",
            "capacity_teu": rng.choice([1500, 2000, 3000]),
            "speed_knots": (speed := rng.randint(12, 22)),
            "top_speed_knots": speed + rng.choice([0, 4]),
            "fuel": "oil",
            "fuel_tonnes_per_hour": speed**3 / rng.randint(2500, 4000),
            "idle_tonnes_per_hour": rng.choice([0, 0.1]),
            "weekly_usd": rng.randint(20, 90) * 1000,
            "call_usd": rng.randint(1, 9) * 1000,
            "berth_usd_per_hour": rng.randint(0, 900),
            "handling_hours_per_teu": rng.choice([0.005, 0.01, 0.03]),
        }
        for i in range(2)
    ]
    departures = rng.choice([1, 3, 7])
    train = TRIANGLE["vessels"][-1] | {
        "capacity_teu": 1470 / departures,
        "departures_per_week": departures,
        "weekly_usd": rng.choice([0, 2000]),
    }
    pairs = rng.sample([(a, b) for a in codes for b in codes if a != b], rng.randint(5, 9))
    optional = {"revenue_usd_per_teu": 400, "rejection_usd_per_teu": 50}
    return Case.model_validate(
        {
            "settings": {"name": f"random-{seed}", "value_of_time_usd_per_teu_day": 100},
            "ports": [
                {
                    "port": code,
                    "entry_hours": rng.choice([0, 4, 12]),
                    "stay_hours": rng.choice([0, 0, 6]),
                    "transship_hours": rng.choice([24, 84]),
                    "dwell_hours": rng.choice([0, 24, 60]),
                    "load_usd_per_teu": rng.randint(0, 100),
                    "discharge_usd_per_teu": rng.randint(0, 100),
                    "transship_usd_per_teu": rng.randint(10, 150),
                    "call_usd": rng.choice([0, 3000]),
                    "berths": rng.choice([1, 2, None]),
                }
                for code in codes
            ],
            "fuels": TRIANGLE["fuels"],
            "vessels": [*ships, train],
            "routes": routes,
            "legs": legs,
            "canals": [
                {
                    "canal": "cut",
                    "vessel": ship["vessel"],
                    "transit_usd": rng.randint(5, 40) * 1000,
                    "cargo_usd_per_teu": rng.randint(0, 40),
                }
                for ship in ships
            ],
            "demand": [
                {"origin": a, "destination": b, "teu_per_week": rng.randint(30, 320)}
                | (optional if optional_demand and rng.random() < 0.5 else {})
                for a, b in pairs
            ],
        }
    )
