"""Seeded results, held still. A change that moves one on purpose pins it again:

python -m tests.test_pinned
"""

import json
from functools import cache
from pathlib import Path

import pytest

import linertwin
from tests.support.cases import random_case, triangle

PINNED = Path(__file__).with_name("pinned")

STRIKE = {"kind": "strike", "start_day": 14, "days": 12}
SCENARIOS = {
    "calm": None,
    "normal": None,
    "strike": STRIKE | {"days": 24},
    "rail-outage": STRIKE | {"kind": "rail-outage"},
    "canal": STRIKE | {"kind": "canal", "extra_hours": 30, "max_load_factor": 0.1},
}
POLICIES = ["hold", "recover", "speed-up", "slip", "omit", "reroute"]
RUNS = [("network", scenario, "recover") for scenario in SCENARIOS if scenario != "strike"]
RUNS += [("network", "strike", policy) for policy in POLICIES]
RUNS += [("triangle", "strike", policy) for policy in ("hold", "slip")]
RUNS += [("triangle", "normal", "recover"), ("two-loops", "strike", "reroute")]
RUNS += [("two-loops", "strike", policy) for policy in ("hold", "slip")]
PLANS = [("triangle", 0), ("triangle", 1), ("network", 0), ("network", 0.8)]


def case_of(name):
    return triangle() if name == "triangle" else random_case(8)


def planned(name, alpha):
    summary = linertwin.plan(case_of(name), alpha=alpha, gap=0).summary()
    return {key: summary[key] for key in summary if key not in ("bound", "gap")}


@cache
def stored_plan(name):
    """Runs start from files, so that a change in the optimiser leaves them alone."""
    return linertwin.load_plan(PINNED / f"{name}.json")


def executed(name, scenario, policy):
    world = linertwin.load_scenario("calm" if scenario == "calm" else "normal")
    if disruption := SCENARIOS[scenario]:
        if scenario == "strike":
            disruption = disruption | {"ports": [stored_plan(name).case.ports[1].port]}
        world = world.replace(name=scenario, disruptions={scenario: disruption})
    return linertwin.simulate(stored_plan(name), world, policy=policy, weeks=12, seed=7).summary()


CASES = {
    " ".join([make.__name__, *map(str, arguments)]): (make, arguments)
    for make, listed in ((planned, PLANS), (executed, RUNS))
    for arguments in listed
}


def file_of(make):
    return PINNED / f"{make.__name__}.json"


def figures(key):
    def flat(part, path):
        if isinstance(part, dict):
            return [x for name, inner in part.items() for x in flat(inner, f"{path}{name}.")]
        return [] if isinstance(part, list | tuple) else [(path[:-1], part)]

    make, arguments = CASES[key]
    return dict(flat(make(*arguments), ""))


@pytest.mark.slow
@pytest.mark.parametrize("key", CASES)
def test_a_result_is_as_pinned(key):
    pinned = json.loads(file_of(CASES[key][0]).read_text(encoding="utf-8"))[key]
    near = {"rel": 1e-7, "abs": 1e-6, "nan_ok": True}
    assert figures(key) == {
        name: pytest.approx(x, **near) if isinstance(x, float) else x for name, x in pinned.items()
    }


if __name__ == "__main__":
    for maker in (planned, executed):
        results = {key: figures(key) for key, (make, _) in CASES.items() if make is maker}
        file_of(maker).write_text(json.dumps(results, indent=1) + "\n", encoding="utf-8")
