"""The twin's own count of ETS, FuelEU and CII."""

import pytest

import linertwin
from optimiser.solve import solve
from scenarios.inputs.service import Service
from tests.support.carbon import atlantic, rules, under_rules
from tests.support.cases import random_case
from tests.support.twin_checks import check_calm_identity, scenario

EVERY_RULE = rules(2030, ets_usd_per_tonne=100, fueleu=True)
CO2E = 3.1631


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_calm_run_counts_what_was_planned(seed):
    plan = solve(*under_rules(random_case(seed), seed), 0.3, gap=0.05)
    run = check_calm_identity(plan, weeks=12)
    assert plan.predicted.cost_usd["ets"] > 0
    for name in ("ets_allowances", "fueleu_g_per_mj", "fueleu_balance_tonnes"):
        assert run.carbon[name] == pytest.approx(plan.carbon[name], rel=1e-6, abs=1e-6)
    planned = {row["line"]: row["attained"] for row in plan.carbon["cii"]}
    assert len(run.carbon["cii"]) == plan.ships
    for ship in run.carbon["cii"]:
        assert ship["attained"] == pytest.approx(planned[ship["line"]], rel=1e-6)
    assert run.figures["cii_worse_share"] == 0
    assert run.by_line["fueleu_usd"].sum() == pytest.approx(run.cost_by_item["fueleu"], abs=1e-3)


def four_ships(case, limits, knots=14):
    route = case.routes[0].route
    service = Service(route=route, vessel="ship", ships_per_line=4, speed_knots=knots)
    return solve(case, limits, 0, deployment=[service])


def test_waiting_is_covered_at_an_eu_port_alone():
    # 600 h under way burn 1.4³ t each, and 72 h of slack fall evenly on the two ports.
    plan = four_ships(atlantic(idle_tonnes_per_hour=0.5), EVERY_RULE)
    covered = 0.5 * 600 * 1.4**3 + 36 * 0.5
    assert plan.predicted.cost_usd["ets"] == pytest.approx(covered * CO2E * 100)
    attained = (600 * 1.4**3 + 72 * 0.5) * 3.114e6 / (60_000 * 8400)
    assert plan.carbon["cii"][0]["attained"] == pytest.approx(attained)
    check_calm_identity(plan)


def test_catching_up_costs_allowances_and_a_letter():
    case, limits = atlantic(min_speed_knots=8), rules(2026, ets_usd_per_tonne=100, worst_cii="B")
    edge = linertwin.plan(case, alpha=1, gap=0, constraints=limits).lines[0].speed_knots
    plan = solve(
        case,
        limits,
        0,
        deployment=[Service(route="ocean", vessel="ship", ships_per_line=5, speed_knots=edge)],
    )
    world = scenario(disruptions={"x": {"kind": "strike", "start_day": 30, "days": 12}})
    held, raced = (
        linertwin.simulate(plan, world, policy=x, weeks=26) for x in ("hold", "speed-up")
    )
    assert (held.carbon["worst_cii"], held.figures["cii_worse_share"]) == ("B", 0)
    assert raced.carbon["worst_cii"] > "B"
    assert 0 < raced.figures["cii_worse_share"] <= 1
    bill = raced.disruption_items["disruption_carrier_usd"]
    tonnes = (bill["sailing_fuel"] + bill["speed_up_fuel"]) / 400
    assert bill["ets"] == pytest.approx(0.5 * tonnes * CO2E * 100, rel=1e-6)
    assert bill["ets"] > 0


def test_a_call_that_is_left_out_is_no_port_of_call():
    direct = atlantic()
    case = direct.replace(
        ports=[*direct.ports, {"port": "GB", "country": "GB"}],
        routes=[{"route": "ocean", "calls": ["US", "GB", "EU"]}],
        legs=[
            *direct.legs,
            {"origin": "US", "destination": "GB", "distance_nm": 4000},
            {"origin": "GB", "destination": "EU", "distance_nm": 200},
        ],
    )
    plan = four_ships(case, EVERY_RULE)
    shut = {"kind": "closure", "ports": ["GB"], "start_day": 0, "days": 900, "notice_days": 90}
    run = linertwin.simulate(plan, scenario(disruptions={"x": shut}), policy="omit", weeks=40)
    usd_per_nm = 1.4**3 / 14 * 0.5 * CO2E * 100
    assert plan.predicted.cost_usd["ets"] == pytest.approx(4400 * usd_per_nm)
    assert run.cost_by_item["ets"] == pytest.approx(8400 * usd_per_nm, rel=0.03)
