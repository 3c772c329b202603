"""Speed as a continuous choice: against calculus, and against deployments that are given."""

import math
import random
from contextlib import suppress

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import linertwin
from linertwin import Constraints, InfeasibleError
from optimiser.model.budget import Budget
from optimiser.model.goal import Goal
from optimiser.model.menu import Menu
from optimiser.model.milp import Problem
from optimiser.model.speeds import cautious, tangents
from optimiser.search.optimum import optimum
from optimiser.solve import solve
from scenarios.inputs.service import Service
from scenarios.plans.rotation import at_top_speed
from tests.support.cases import random_case, with_speed_ranges
from tests.support.places import FEEDER

# The feeder on paper. One ship sails 800 nm, and enters, stays and handles for 10 + 8 + 36 h.
# 1,000 TEU take 400 nm and 2 h of entry, and 800 TEU take 400 nm and 8 h.


def tonnes(knots):
    return 1.1 * (knots / 15) ** 3 * 800 / knots + 0.1 * 54


def usd(knots):
    return 70_000 + 36_000 + 550 * tonnes(knots)


def teu_hours(knots):
    return 1800 * 400 / knots + 8400


@pytest.mark.parametrize("alpha", [0, 0.3, 0.5, 0.6, 0.9, 1])
def test_the_feeder_gets_the_speed_that_calculus_gives(alpha):
    def objective(knots):
        return (1 - alpha) * usd(knots) + alpha * teu_hours(knots)

    exact = minimize_scalar(objective, bounds=(11, 18), options={"xatol": 1e-9})
    plan = linertwin.plan(FEEDER, alpha=alpha, gap=0)
    assert [(x.ships, x.speed_knots) for x in plan.lines] == [(1, pytest.approx(exact.x, abs=0.01))]
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(exact.fun, rel=1e-7))
    rough = linertwin.plan(FEEDER, alpha=alpha, gap=0.05)
    assert rough.objective * 0.95 <= rough.bound <= exact.fun * (1 + 1e-9)


JUST_IN_TIME = 1800 * 400 / (1.6 * 24 * 1800 - 8400)  # knots, for 1.6 days


@pytest.mark.parametrize("cap", [None, 170, 3.114 * tonnes(JUST_IN_TIME) + 0.01])
def test_a_limit_on_time_is_met_at_the_speed_that_just_meets_it(cap):
    limits = Constraints(max_days_per_teu=1.6, co2_cap_tonnes=cap)
    plan = linertwin.plan(FEEDER, alpha=0, constraints=limits)
    assert plan.status == "optimal"
    assert plan.bound - 1e-3 <= usd(JUST_IN_TIME) == pytest.approx(plan.objective, rel=1e-6)


def test_limits_that_no_speed_meets_together_are_refused_with_what_can_be_met():
    limits = Constraints(max_days_per_teu=1.6, co2_cap_tonnes=3.114 * tonnes(11.5))
    days = math.ceil(teu_hours(11.5) / 1800 / 24 * 100) / 100
    with pytest.raises(InfeasibleError, match=rf"within co2_cap_tonnes, .* is {days} days"):
        linertwin.plan(FEEDER, constraints=limits)


@pytest.mark.slow
def test_the_fastest_plan_under_a_cap_burns_just_the_cap_and_is_not_absurdly_dear():
    for knots, cap in ((14, 3.114 * tonnes(14)), (18, 1e6)):
        plan = linertwin.plan(FEEDER, alpha=1, co2_cap=cap, gap=0)
        assert plan.criteria == pytest.approx((usd(knots), teu_hours(knots)), rel=1e-5)


@pytest.mark.slow
def test_a_blank_speed_rises_to_meet_a_limit_and_a_given_one_does_not():
    case, limits = linertwin.load_case(FEEDER), Constraints(max_days_per_teu=1.6)
    blank = Service(route="shuttle", vessel="feeder", ships_per_line=1)
    plan = solve(case, limits, 0, deployment=[blank])
    assert plan.lines[0].speed_knots == pytest.approx(JUST_IN_TIME, rel=1e-6)
    with pytest.raises(InfeasibleError, match="No plan exists"):
        solve(case, limits, 0, deployment=[blank.replace(speed_knots=11)])
    with pytest.raises(InfeasibleError, match=r"No plan was found.*each blank speed"):
        solve(case, limits.replace(co2_cap_tonnes=125), 0, deployment=[blank])


@pytest.mark.parametrize("exponent", [1, 1.5, 3, 6])
def test_tangents_never_overstate_fuel_and_chords_never_understate_it(exponent):
    case = linertwin.load_case(FEEDER)
    vessel = case.vessels[0].replace(fuel_exponent=exponent)
    rotation = at_top_speed(case, Constraints(), case.routes[0], vessel)
    hours = np.linspace(45, 72, 200)
    true = 1.1 * (800 / hours / 15) ** exponent * hours
    below = np.interp(hours, *np.transpose(tangents(rotation, [45, 50, 50.001, 61, 72])))
    above = np.interp(hours, *np.transpose(cautious(rotation, 45, 72, None).corners)[:2])
    assert (below <= true + 1e-9).all()
    assert (above >= true - 1e-9).all()
    assert (below[0], above[-1]) == pytest.approx((true[0], true[-1]))


def rivals(case, plan, rng):
    """Deployments at random, and the plan's own with other speeds, ships or a second line."""
    speeds = {x.vessel: Constraints().planned_speeds_of(x) for x in case.vessels}

    def service(route, vessel, knots, spare):
        knots = min(max(knots, speeds[vessel][0]), speeds[vessel][1])
        fastest = at_top_speed(case, Constraints(), case.route[route], case.vessel[vessel])
        ships = fastest.ships_for(0) * fastest.speed_knots / knots
        return Service(
            route=route, vessel=vessel, speed_knots=knots, ships_per_line=int(ships) + spare
        )

    def at_random(route):
        vessel = rng.choice(["ship0", "ship1"])
        return service(route, vessel, rng.uniform(*speeds[vessel]), rng.choice([1, 1, 2]))

    train = service("track", "train", 25, 1)
    for _ in range(6):
        routes = ["loop", *rng.sample(["loop", "butterfly"], rng.randint(0, 2))]
        yield [train, *map(at_random, routes)]
    for spread in (0.003, 0.01, 0.03, 0.1) * 2 if plan else ():
        yield [
            service(x.route, x.vessel, x.speed_knots * rng.gauss(1, spread), 1).replace(
                ships_per_line=max(1, x.ships + rng.choice([0, 0, 0, 0, 1, -1]))
            )
            for x in plan.lines
        ]


def random_question(seed):
    """Limits lie round what some deployment does, so that they bind, and some cannot be met."""
    rng = random.Random(seed)
    case = with_speed_ranges(random_case(seed, optional_demand=seed % 5 == 0))
    if seed % 2:  # more cargo than one line holds
        case = case.replace(
            demand=[x.replace(teu_per_week=x.teu_per_week * 2.5) for x in case.demand]
        )
    usual = solve(case, Constraints(), 0.5, gap=0.05)
    limits = {
        "co2_cap_tonnes": usual.co2_tonnes * rng.uniform(0.6, 1.1),
        "max_days_per_teu": usual.predicted.days_per_teu_demanded(case) * rng.uniform(0.85, 1.15),
    }
    chosen = Constraints(**dict(rng.sample(sorted(limits.items()), rng.choice([0, 1, 1, 2, 2]))))
    return rng, case, chosen, rng.choice([0, 0.3, 0.7, 1])


def check_against_rivals(seed):
    rng, case, limits, alpha = random_question(seed)
    plan = None
    with suppress(InfeasibleError):
        plan = solve(case, limits, alpha, diagnose=False)
    met = []
    for services in rivals(case, plan, rng):
        with suppress(InfeasibleError):
            met.append(solve(case, limits, alpha, deployment=services, diagnose=False).objective)
    if plan is None:
        assert met == []
    else:
        assert plan.status == "optimal"
        assert plan.bound <= min([plan.objective, *met]) * (1 + 1e-9)
    return plan, len(met)


@pytest.mark.slow
def test_no_given_deployment_beats_a_bound_or_runs_where_no_plan_exists():
    answers = [check_against_rivals(seed) for seed in (*range(8), 16, 37)]
    assert sum(count for _, count in answers) > 20
    assert any(plan is None for plan, _ in answers)


@pytest.mark.slow
def test_a_watcher_hears_only_of_real_plans_and_true_bounds():
    case, heard = with_speed_ranges(random_case(11)), []
    problem, goal = Problem(case, Constraints()), Goal({"usd": 0.5, "teu_hours": 0.5})
    found = optimum(
        problem, Menu(problem, goal), goal, Budget(), gap=0, watch=lambda *x: heard.append(x)
    )
    values, bounds = np.transpose(heard)
    assert (
        0 < bounds.max() <= goal.value(found.best.totals) * (1 + 1e-7) <= values.min() * (1 + 2e-7)
    )


@pytest.mark.slow
def test_asia_europe_gets_a_plan_that_beats_the_carriers_own_without_a_proof():
    case = linertwin.load_case("asia-europe")
    case = case.replace(routes=[x.replace(max_lines=2) for x in case.routes])
    plan = solve(case, Constraints(), 0.5, prove=False)
    assert plan.status == "feasible"
    assert 0 < plan.bound < plan.objective < 42_660_000


@pytest.mark.slow
def test_a_search_that_wants_no_bound_still_proves_that_there_is_no_plan():
    case, too_empty = linertwin.load_case("asia-europe"), Constraints(max_load_factor=0.9)
    with pytest.raises(InfeasibleError):
        solve(case, too_empty, 0.5, prove=False, diagnose=False)
