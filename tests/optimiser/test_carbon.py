"""Speed, route and fuel change at the carbon prices worked out on paper."""

import itertools
import random
from contextlib import suppress

import pytest

import linertwin
from linertwin import Constraints, InfeasibleError, InputError
from optimiser.model.charges import penalty_estimate
from optimiser.solve import solve
from scenarios.carbon.fueleu import Pool
from scenarios.carbon.makeup import Makeup
from scenarios.inputs.carbon_rules import CarbonRules
from scenarios.inputs.service import Service
from tests.support.carbon import SHIP, atlantic, rules, under_rules
from tests.support.cases import random_case

# A round trip of 8,400 nm takes 3 ships at 16⅔ knots, or 4 at 12.5. It burns v² × 8.4 t.
FAST_TONNES, SLOW_TONNES, CO2E = 8.4 * (50 / 3) ** 2, 8.4 * 12.5**2, 3.1631


def cheapest(case, **settings):
    return linertwin.plan(case, alpha=0, gap=0, constraints=rules(**settings))


def test_a_fourth_ship_pays_when_the_ets_on_the_fuel_that_it_saves_covers_the_rest_of_its_hire():
    saved = FAST_TONNES - SLOW_TONNES
    price = (500_000 - 400 * saved) / (0.5 * CO2E * saved)  # 56.78
    for usd, ships, tonnes in ((price - 0.1, 3, FAST_TONNES), (price + 0.1, 4, SLOW_TONNES)):
        plan = cheapest(atlantic(), ets_usd_per_tonne=usd)
        assert (plan.status, plan.ships) == ("optimal", ships)
        assert plan.predicted.cost_usd["ets"] == pytest.approx(0.5 * tonnes * CO2E * usd)


@pytest.mark.parametrize(("hub", "country"), [("GBSOU", "GB"), ("MAPTM", "MA")])
def test_a_last_call_before_europe_pays_from_a_price_unless_it_is_no_port_of_call(hub, country):
    direct = atlantic(min_speed_knots=None, speed_knots=12.5, fuel_tonnes_per_hour=1.25**3)
    case = direct.replace(
        ports=[*direct.ports, {"port": hub, "country": country, "call_usd": 50_000}],
        routes=[*direct.routes, {"route": "by-hub", "calls": ["US", hub, "EU", hub]}],
        legs=[
            *direct.legs,
            {"origin": "US", "destination": hub, "distance_nm": 4000},
            {"origin": hub, "destination": "EU", "distance_nm": 200},
        ],
    )
    price = 100_000 / (0.5 * SLOW_TONNES * 4000 / 4200 * CO2E)  # 50.58
    routes = [cheapest(case, ets_usd_per_tonne=price + x).lines[0].route for x in (-0.1, 0.1, 500)]
    assert routes == ["ocean", *["by-hub" if country == "GB" else "ocean"] * 2]


def with_gas(usd_per_tonne):
    case = atlantic(min_speed_knots=None, speed_knots=12.5, fuel_tonnes_per_hour=1.25**3)
    gas = {"fuel": "gas", "co2_tonnes_per_tonne": 2.75, "standard": "lng-diesel"}
    return case.replace(
        fuels=[*case.fuels, gas | {"usd_per_tonne": usd_per_tonne}],
        vessels=[case.vessels[0].replace(other_fuels=["gas"], available=8)],
    )


# For a tonne of HFO in 2030, of which half is covered.
PENALTY_USD = 0.5 * (91.7442 - 85.6904) * 40_500 / (91.7442 * 41_000) * 2400 * 1.1


def test_a_cleaner_fuel_is_burnt_when_it_costs_less_than_the_oil_and_its_penalty():
    price = (400 + PENALTY_USD) * 0.0491 / 0.0405  # 589.3
    dear, cheap = (cheapest(with_gas(price + x), year=2030, fueleu=True) for x in (0.1, -0.1))
    assert [plan.lines[0].vessel for plan in (dear, cheap)] == ["ship", "ship+gas"]
    assert dear.predicted.cost_usd["fueleu"] == pytest.approx(SLOW_TONNES * PENALTY_USD, rel=1e-5)
    assert cheap.predicted.cost_usd["fueleu"] == 0
    assert cheap.co2_tonnes == pytest.approx(SLOW_TONNES * 0.0405 / 0.0491 * 2.75)
    assert (dear.status, cheap.status) == ("optimal", "optimal")


def test_one_clean_line_covers_the_pool_and_both_fuels_share_one_fleet():
    # At this price gas is dearer than oil and its own penalty, but cheaper than two penalties.
    case = with_gas((400 + 1.5 * PENALTY_USD) * 0.0491 / 0.0405)
    case = case.replace(demand=[case.demand[0].replace(teu_per_week=2 * SHIP["capacity_teu"])])
    plan = cheapest(case, year=2030, fueleu=True)
    assert [line.vessel for line in plan.lines] == ["ship", "ship+gas"]
    assert plan.carbon["fueleu_g_per_mj"] == pytest.approx((91.744 + 76.08) / 2, abs=0.01)
    with pytest.raises(InfeasibleError, match="fleet is short"):
        linertwin.plan(case, constraints=Constraints(ships_available={"ship": 7}))


def test_the_models_penalty_is_never_above_the_true_one():
    rng, terms = random.Random(0), CarbonRules(year=2030, fueleu=True, usd_per_euro=1)
    fuels = [Makeup.of(x) for x in ("hfo", "mgo", "methanol", "lng-diesel", "lng-otto-slow")]
    for count in [1, 2, 3, 5] * 50:
        tonnes = {fuel: rng.uniform(0, 100) for fuel in rng.sample(fuels, count)}
        true = Pool(tonnes, terms.fueleu_limit).penalty_euros
        assert penalty_estimate(terms, tonnes) <= true + 1e-6
        if count == 1:
            assert penalty_estimate(terms, tonnes) == pytest.approx(true)


def test_the_fastest_plan_sails_at_the_edge_of_its_letter():
    required = 1984 * 60_000**-0.489 * 0.89
    knots = (0.94 * required * 60_000 / 3.114e6 * 1000) ** 0.5  # a mile burns v² / 1000 t
    plan = linertwin.plan(atlantic(), alpha=1, gap=0, constraints=rules(worst_cii="B"))
    assert plan.lines[0].speed_knots == pytest.approx(knots, rel=1e-6)
    assert (plan.status, plan.carbon["worst_cii"]) == ("optimal", "B")
    assert linertwin.plan(atlantic(), alpha=1, constraints=rules()).carbon["worst_cii"] == "E"

    today = [Service(route="ocean", vessel="ship", ships_per_line=3)]
    with pytest.raises(
        InfeasibleError, match=rf"16.67 knots .* rated E.* Up to {knots // 0.01 / 100}"
    ):
        solve(atlantic(), rules(worst_cii="B"), 0, deployment=today)
    with pytest.raises(InputError, match="rated B, and worst_cii is A"):
        linertwin.load_plan(plan.replace(constraints=rules(worst_cii="A")))
    with pytest.raises(InfeasibleError, match="worst_cii"):
        cheapest(atlantic(fuel_tonnes_per_hour=9), worst_cii="D")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_given_deployment_beats_the_bound_under_carbon_rules(seed):
    case, limits = under_rules(random_case(seed), seed)
    alpha, rng = [0, 0.5][seed % 2], random.Random(seed)
    plan = solve(case, limits, alpha, gap=0.002)
    assert plan.gap < 0.01
    tried = 0
    for spread, swap in itertools.product((0.002, 0.02, 0.1), (0, 0.5)):
        services = []
        for line in plan.lines:
            hull = case.vessel[line.vessel].hull
            _, fast = limits.planned_speeds_of(case.vessel[hull])
            knots = min(fast, line.speed_knots * (1 + rng.random() * spread))
            vessel = rng.choice(case.vessels_named[hull]) if rng.random() < swap else line.vessel
            services.append(
                Service(
                    route=line.route, vessel=vessel, ships_per_line=line.ships, speed_knots=knots
                )
            )
        with suppress(InfeasibleError):
            rival = solve(case, limits, alpha, deployment=services, diagnose=False)
            tried += 1
            assert rival.objective >= plan.bound * (1 - 1e-7)
    assert tried


@pytest.mark.slow
def test_cargo_that_would_pay_by_going_round_in_a_circle_is_left_out():
    """Work outside the EU shortens the slack, of which a quarter is charged at the EU's port."""
    direct = atlantic(min_speed_knots=None, idle_tonnes_per_hour=0.3, handling_hours_per_teu=0.01)
    case = direct.replace(
        ports=[*direct.ports, {"port": "CA", "country": "CA"}, {"port": "GB", "country": "GB"}],
        routes=[{"route": "ocean", "calls": ["US", "CA", "GB", "EU"]}],
        legs=[
            *direct.legs,
            {"origin": "US", "destination": "CA", "distance_nm": 300},
            {"origin": "CA", "destination": "GB", "distance_nm": 3800},
            {"origin": "GB", "destination": "EU", "distance_nm": 200},
        ],
        demand=[{"origin": "US", "destination": "EU", "teu_per_week": 100}],
    )
    plan = cheapest(case, ets_usd_per_tonne=800)
    assert plan.predicted.carried_teu == case.demand_teu
    assert plan.bound < plan.objective
