"""The optimiser against a case solved on paper, a second formulation and published figures."""

import math
import random
from collections import Counter

import pytest

import linertwin
from optimiser.model.commodities import Commodity, commodities, paths_of
from optimiser.paper_form import PaperForm
from optimiser.search import branching
from optimiser.solve import solve
from scenarios.base.errors import InfeasibleError
from scenarios.inputs.case import Demand
from scenarios.inputs.constraints import Constraints, Expected
from tests.support.cases import TRIANGLE, random_case, triangle


def lines_of(plan):
    return Counter((line.route, line.vessel, line.ships) for line in plan.lines)


# The triangle on paper. 800 TEU sail from A and 200 back, so one ocean line handles for 20 h.
#   slow: 280 h + 4 h entry + 20 h, two ships: 20,000 + fuel 28,000 + calls 1,000 + berths 2,000
#   fast: 140 h + 4 h entry + 20 h, one ship:  10,000 + fuel 112,000 + calls 1,000 + berths 2,000
#   train: 40 h, fuel 2,000 + haulage 2,000.  Ports: 1,000 × 20 + 300 × 15.
#   Time: 1,000 TEU × (140 or 70, + 2) h, and 300 × (84 + 20) h.
SLOW = 51_000 + 4_000 + 24_500, 142_000 + 31_200
FAST = 125_000 + 4_000 + 24_500, 72_000 + 31_200
BREAK_EVEN = 74_000 / (74_000 + 70_000)


@pytest.mark.parametrize("alpha", [0, 0.3, BREAK_EVEN - 0.001, BREAK_EVEN + 0.001, 0.9, 1])
def test_the_triangle_gets_the_plan_worked_out_on_paper(alpha):
    plan = linertwin.plan(triangle(), alpha=alpha, gap=0)
    ship, criteria, tonnes = (
        (("slow", 2), SLOW, 280) if alpha < BREAK_EVEN else (("fast", 1), FAST, 1120)
    )
    assert lines_of(plan) == {("ocean", *ship): 1, ("inland", "train", 1): 1}
    assert plan.criteria == pytest.approx(criteria)
    assert plan.co2_tonnes == pytest.approx(3 * (tonnes + 20))
    assert (plan.status, plan.bound) == ("optimal", pytest.approx(plan.objective))


def test_the_value_of_time_chooses_the_plan_of_least_generalised_cost():
    # 74,000 USD buys 70,000 TEU-hours, which is worth it above 25.37 USD a day.
    assert linertwin.plan(triangle()).criteria == pytest.approx(SLOW)
    assert linertwin.plan(triangle(), value_of_time=25.3).criteria == pytest.approx(SLOW)
    hurried = linertwin.plan(triangle(), value_of_time=25.4)
    assert hurried.generalised_cost_per_teu == pytest.approx((FAST[0] + FAST[1] * 25.4 / 24) / 1000)


@pytest.mark.parametrize(
    ("settings", "alpha", "ocean"),
    [
        ({"co2_cap_tonnes": 3419}, 1, {("slow", 2): 1}),
        ({"carbon_usd_per_tonne": 10}, 0.55, {("slow", 2): 1}),  # moves break-even to 0.586
        ({"max_days_per_teu": 4.3}, 0, {("fast", 1): 1}),
        ({"ships_available": {"slow": 1}}, 0, {("fast", 1): 1}),
        ({"top_speed_knots": 15}, 1, {("slow", 2): 1}),
        ({"slack_hours_per_call": 16}, 0, {("slow", 2): 1}),  # 304 h + 32 h is just two weeks
        ({"slack_hours_per_call": 17}, 0, {("slow", 3): 1}),
        ({"entry_hours": {"B": 35}}, 0, {("slow", 3): 1}),
        ({"max_load_factor": 0.79}, 0, {("slow", 2): 2}),
        ({"routes": {"ocean": {"max_load_factor": 0.79}}}, 0, {("slow", 2): 2}),
    ],
)
def test_each_constraint_moves_the_triangle_as_on_paper(settings, alpha, ocean):
    plan = solve(triangle(), Constraints(**settings), alpha, gap=0)
    assert {k[1:]: n for k, n in lines_of(plan).items() if k[0] == "ocean"} == ocean


def test_measured_time_counts_in_the_objective_but_not_against_the_time_limit():
    expected = Expected(wait_hours={"B": 10}, connection_hours={"B": -4})
    plan = solve(triangle(), Constraints(expected=expected, max_days_per_teu=7.22), 0.3)
    assert plan.criteria == pytest.approx((SLOW[0], SLOW[1] + 800 * 10 - 300 * 4))


def test_cargo_is_rejected_only_where_it_does_not_pay():
    def carried(revenue, **settings):
        inland = {"revenue_usd_per_teu": revenue, "rejection_usd_per_teu": 5}
        demand = [x | inland if x["destination"] == "C" else x for x in TRIANGLE["demand"]]
        return solve(triangle(demand=demand), Constraints(**settings), 0).predicted.carried_teu

    # A TEU for C costs 20 + 15 + 2 at the berths + 4,000 / 300 for the train: 50.33 USD.
    assert carried(45) == pytest.approx(700)
    assert carried(46) == pytest.approx(1000)
    assert carried(10, min_carried_teu=800) == pytest.approx(800)


def test_rejecting_everything_is_a_plan_too():
    demand = [row | {"rejection_usd_per_teu": 1} for row in TRIANGLE["demand"]]
    for constraints in (Constraints(), Constraints(closed_ports=["B"])):
        plan = solve(triangle(demand=demand), constraints, 0)
        assert (plan.lines, plan.objective) == ((), pytest.approx(1000))


def test_a_speed_range_gives_the_slowest_speed_that_closes_the_week():
    ranged = TRIANGLE["vessels"][0] | {"min_speed_knots": 6, "handling_hours_per_teu": 0}
    case = triangle(vessels=[ranged, TRIANGLE["vessels"][2]])
    # Fuel is 280 × v² USD. Two ships at 8.43 knots cost 39,916; one at 17.07 costs 91,618;
    # three at the lowest speed of 6 cost 40,080.
    cheap, quick = (solve(case, Constraints(), alpha, gap=0).lines[0] for alpha in (0, 1))
    assert (cheap.ships, cheap.speed_knots) == (2, pytest.approx(2800 / 332))
    assert (quick.ships, quick.speed_knots) == (1, 20)


def random_constraints(seed):
    rng = random.Random(seed)
    settings = {
        "carbon_usd_per_tonne": 40,
        "slack_hours_per_call": 10,
        "max_load_factor": 0.83,
        "ships_available": {"ship0": rng.randint(1, 4)},
        "entry_hours": {"P0": 50},
        "co2_cap_tonnes": rng.randint(1000, 3000),
        "max_days_per_teu": rng.randint(6, 12),
    }
    return Constraints(**dict(rng.sample(sorted(settings.items()), seed % 4)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_the_grouped_form_and_the_papers_reach_the_same_optimum(seed):
    case, constraints = random_case(seed, optional_demand=seed % 3 == 0), random_constraints(seed)
    alpha = [0, 0.2, 0.5, 0.9, 1][seed % 5]
    oracle, _ = PaperForm(case, constraints).solve(alpha, gap=1e-8)
    if oracle is None:
        with pytest.raises(InfeasibleError):
            solve(case, constraints, alpha)
        return
    assert solve(case, constraints, alpha, gap=0).objective == pytest.approx(oracle, rel=1e-6)
    rough = solve(case, constraints, alpha, gap=0.2)
    assert rough.objective * 0.8 <= rough.bound <= oracle * (1 + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("alpha", [0, 0.6, 1])
def test_highs_finishes_what_the_ordered_branching_leaves(monkeypatch, seed, alpha):
    exact = solve(random_case(seed), Constraints(), alpha, gap=0)
    monkeypatch.setattr(branching, "_MOST_LPS", 2)
    plan = solve(random_case(seed), Constraints(), alpha, gap=0)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(exact.objective))


@pytest.mark.parametrize("seed", range(3))
def test_the_fastest_plan_is_the_cheapest_of_its_speed(seed):
    case = random_case(seed)
    plan = solve(case, Constraints(), 1, gap=0)
    as_fast = Constraints(max_days_per_teu=plan.days_per_teu * (1 + 1e-9))
    assert plan.cost == pytest.approx(PaperForm(case, as_fast).solve(0, gap=1e-8)[0], rel=1e-5)


@pytest.mark.parametrize("order", [1, -1])
def test_the_cheapest_plan_is_the_fastest_of_its_cost(order):
    slow, _, train = TRIANGLE["vessels"]
    brisk = slow | {"vessel": "brisk", "speed_knots": 14, "fuel_tonnes_per_hour": 1.4}
    plan = solve(triangle(vessels=[slow, brisk, train][::order]), Constraints(), 0)
    assert plan.criteria == pytest.approx((SLOW[0], SLOW[1] - 40_000))


def test_paths_leave_cycles_and_dust_behind():
    wanted = Commodity("A", True, (Demand(origin="A", destination="C", teu_per_week=10),))
    flow = {("A", "B"): 10 - 1e-9, ("B", "C"): 13, ("C", "D"): 3, ("D", "B"): 3, ("A", "C"): 1e-9}
    assert paths_of(wanted, flow, [10]) == {("A", "B", "C"): pytest.approx(10, abs=1e-12)}


def test_china_us_needs_two_commodities():
    assert len(commodities(linertwin.load_case())) == 2


@pytest.mark.slow
def test_the_benchmark_plan_burns_the_papers_fuel():
    plan = linertwin.plan(alpha=0.9, gap=0.00001)
    assert (round(plan.fuel_cost), round(plan.co2_tonnes)) == (49_830_642, 366_824)
    assert {k: n for k, n in lines_of(plan).items() if k[1] != "v06"} == {
        ("r11", "v13", 4): 1,
        ("r11", "v23", 4): 4,
        ("r11", "v23", 5): 5,
        ("r12", "v23", 7): 7,
        ("r13", "v23", 4): 1,
    }
    assert 88_104_553 <= plan.bound <= plan.objective <= 88_113_030


# The bounds and best values of an earlier, separate implementation.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("constraints", "alpha", "bound", "best_known"),
    [
        ("baseline", 0, 145_824_418, 145_824_418),
        ("baseline", 0.5, 125_573_028, 125_585_448),
        ("baseline", 1, 69_560_360, 69_560_360),
        ("co2-cap", 0.9, 92_047_188, 92_056_389),
        ("west-coast-delay", 0.9, 130_813_152, 130_824_866),
    ],
)
def test_china_us_reaches_its_known_optima(constraints, alpha, bound, best_known):
    plan = linertwin.plan(alpha=alpha, constraints=constraints)
    assert (plan.status, plan.gap <= 0.001) == ("optimal", True)
    assert bound - 1 <= plan.objective <= best_known * 1.001
    assert plan.bound <= best_known + 1
    assert alpha < 1 or math.isclose(plan.cost_per_teu, 2002, rel_tol=0.001)
