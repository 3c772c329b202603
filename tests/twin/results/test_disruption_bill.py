"""Spill, other traffic, storage, blanking and the bill, on cases worked out on paper.

The shuttle's week costs 19,400 USD, and a TEU's hour is worth 1 USD.
"""

import math
import pickle

import pytest

import linertwin
from tests.support.cases import triangle
from tests.support.twin_checks import (
    check_accounts,
    check_calm_identity,
    scenario,
    shuttle,
    written_plan,
)
from twin.setup.disruptions import Episode, WorkCalendar

CARRIER, CARGO = "disruption_carrier_usd", "disruption_cargo_usd"
STORAGE = {"free_days": 7, "storage_usd_per_teu_day": 10}


def struck(plan, days, *, policy="hold", weeks=12, start_day=6, port="A", **settings):
    strike = {"kind": "strike", "ports": [port], "start_day": start_day, "days": days}
    world = scenario(disruptions={"it": strike}, **settings)
    run = linertwin.simulate(plan, world, policy=policy, weeks=weeks)
    check_accounts(run)
    return run


def items(run, bill=CARRIER):
    return {item: amount for item, amount in run.disruption_items[bill].items() if amount}


@pytest.mark.parametrize(("weeks", "start_day"), [(1, 6), (12, 6), (40, 6), (12, 83)])
def test_a_bill_is_as_on_paper_wherever_the_measured_weeks_end(weeks, start_day):
    # Four weeks' cargo waits, and leaves 1,000 TEU at a time every 84 h, so no voyage is lost.
    # Week by week it is 462, 357, 252, 147 and 42 h late, and then 42 h early.
    # Past its free week, 800 TEU stay 336 h, 600 stay 252, 600 stay 168 and 600 stay 84.
    run = struck(shuttle(), 22, weeks=weeks, start_day=start_day, everyday=STORAGE)
    stored_teu_hours = 800 * 336 + 600 * (252 + 168 + 84)
    assert items(run) == pytest.approx({"storage": stored_teu_hours / 24 * 10})
    assert items(run, CARGO) == pytest.approx({"delay": 800 * 1218})
    assert (run.disruption_co2_tonnes, run.figures["disruption_settled"]) == (0, 1)
    assert pickle.loads(pickle.dumps(run)).disruption_carrier_usd == pytest.approx(238_000)


@pytest.mark.parametrize(
    ("terms", "lost_usd"),
    [({}, 19_400 / 300), ({"revenue_usd_per_teu": 500, "rejection_usd_per_teu": 70}, 570)],
)
def test_spill_follows_its_closed_form_and_is_charged_as_rejected_cargo(terms, lost_usd):
    # The cargo of day 7 runs out of patience on day 14, and leaks until it is loaded on day 21.
    case = shuttle(300).case
    case = case.replace(demand=[case.demand[0].replace(**terms)])
    plan = written_plan(case, [("ocean", "slow", 1, {(0, 1): 300})], {("A", "B"): 300})
    run = struck(plan, 15.5, market={"patience_days": 7, "leave_days": 14})
    teu = 300 * (1 - math.exp(-7 / 14))
    assert (run.spilled_teu, run.undelivered_teu) == pytest.approx((teu, teu))
    assert run.weekly.spilled_teu.sum() == run.by_pair.spilled_teu.sum() == pytest.approx(teu)
    assert items(run) == pytest.approx({"lost_freight": teu * lost_usd}, abs=0.01)
    # All 3,600 TEU are in transit for so many hours, a spilled one for 90 days.
    hours = 3600 * run.days_per_teu * 24
    assert hours == pytest.approx(teu * 2160 + (300 - teu) * 390 + 300 * (222 + 2 * 54) + 2400 * 84)
    assert run.disruption_cargo_usd == pytest.approx(hours - 3600 * 84)
    usd = 12 * 19_400 + teu * lost_usd + hours
    assert run.generalised_cost_per_teu == pytest.approx(usd / 3600)
    assert (run.stable, run.leaks, run.recovered) == (True, False, True)


def test_cargo_on_board_never_spills():
    run = struck(shuttle(), "forever", port="B", start_day=0, weeks=4, market={})
    assert (run.undelivered_teu, run.spilled_teu) == pytest.approx((3200, 2400))
    assert not run.stable
    assert "800 TEU had not arrived" in run.warnings[0]


def test_cargo_spills_at_a_hub_and_pays_that_ports_storage():
    plan = linertwin.plan(triangle(), alpha=0, gap=0)
    outage = {"kind": "rail-outage", "ports": ["C"], "start_day": 0, "days": 30}

    def run(port):
        ports = {port: {"storage_usd_per_teu_day": 10, "free_days": 14}}
        return linertwin.simulate(
            plan, scenario(market={}, ports=ports, disruptions={"it": outage})
        )

    at_hub = run("B")
    check_accounts(at_hub)
    assert at_hub.by_pair.query("spilled_teu > 0").destination.tolist() == ["C"]
    assert items(at_hub)["storage"] > 0 == run("A").cost_by_item["storage"]


def test_an_overloaded_plan_settles_by_losing_its_excess():
    too_much = {"demand": {"distribution": "fixed", "mean": 1.5}}
    world = scenario(everyday=too_much, market={})
    year, longer = (linertwin.simulate(shuttle(), world, weeks=weeks) for weeks in (26, 104))
    assert year.spilled_share == pytest.approx(200 / 1200, rel=1e-3)
    assert year.generalised_cost_per_teu == pytest.approx(longer.generalised_cost_per_teu, rel=1e-3)
    assert (year.stable, year.leaks) == (True, True)
    assert "leaks: with no disruption, 16.7%" in year.warnings[0]


def test_cargo_that_is_never_caught_up_is_no_saving():
    # The ship is full and has no slack, so the two voyages that it misses are lost for good.
    run = struck(shuttle(1000, speed_knots=5, top_speed_knots=5), 15)
    assert items(run) == pytest.approx(
        {"sailing_fuel": -2 * 16_800, "calls": -2 * 1000, "cargo_still_behind": 2 * 27_800}
    )
    assert run.summary()["disruption_settled"] is False
    assert any("still open" in warning for warning in run.warnings)
    assert any("no saving" in warning for warning in run.warnings)


def test_a_disruption_with_no_end_is_billed_by_the_week():
    # Each week 50 h more at anchor, against 42 h that it would have idled anyway.
    delay = {"kind": "longer-entry", "ports": ["B"], "extra_hours": 50, "start_day": 0}
    world = scenario(disruptions={"it": delay | {"days": "forever"}})
    summary = linertwin.simulate(shuttle(), world, policy="hold", weeks=4).summary()
    assert (summary["disruption_basis"], summary[CARGO]) == ("per week", pytest.approx(800 * 8))


def test_more_demand_brings_its_freight_and_only_its_delay():
    surge = {"kind": "demand-surge", "demand_factor": 1.5, "start_day": 7, "days": 7}
    run = linertwin.simulate(shuttle(), scenario(disruptions={"it": surge}), weeks=4)
    assert items(run) == pytest.approx({"changed_demand": -400 * 19_400 / 800})
    assert run.disruption_cargo_usd == pytest.approx(200 * 168)


@pytest.mark.slow
def test_random_disruptions_are_billed_only_if_they_start_in_the_measured_weeks():
    strikes = {"kind": "strike", "ports": ["B"], "per_year": 8, "days": 4}
    billed = set()
    for seed in range(8):
        run = linertwin.simulate(
            shuttle(), scenario(disruptions={"it": strikes}), weeks=4, seed=seed
        )
        days = run.disruptions.query("start_day >= 0").start_day
        dated = {str(day): strikes | {"per_year": None, "start_day": day} for day in days}
        alone = linertwin.simulate(shuttle(), scenario(disruptions=dated), weeks=4)
        assert run.disruption_cargo_usd == pytest.approx(alone.disruption_cargo_usd)
        billed.add(run.disruption_cargo_usd > 0)
    assert billed == {True, False}
    assert math.isnan(struck(shuttle(), 5, start_day=200).disruption_carrier_usd)


@pytest.mark.parametrize(("share", "speed"), [(0.65, 0), (0.3, 0), (0.7, 0.4), (0.5, 0.6)])
def test_the_queue_of_other_traffic_matches_its_closed_form(share, speed):
    rule = {"kind": "slowdown", "handling_speed": speed} if speed else {"kind": "closure"}
    (rule,) = scenario(disruptions={"it": rule | {"start_day": 0, "days": 10}}).disruptions.values()
    calendar = WorkCalendar([Episode("it", "A", 0, 240, rule)], "sea", share)
    work = 240 * max(0, share - speed)
    cleared = 240 + work / (1 - share)
    for hour in (240, (240 + cleared) / 2, cleared, cleared + 50):
        wait = max(0, work - (1 - share) * (hour - 240))
        assert calendar.admits(hour) - hour == pytest.approx(wait, abs=1e-9)
    assert calendar.admits(-1) == -1
    if not speed:
        assert calendar.admits(100) == pytest.approx(240 + 100 * share)


def test_a_ship_waits_for_the_work_that_came_before_it():
    # B closes from 24 h to 120 h, and the ship comes at 84 h.
    def berthed(**settings):
        calls = struck(shuttle(), 4, port="B", start_day=1, **settings).calls
        return calls.query("port == 'B' and window_hour == 84").berthed_hour.item()

    busy = {"other_traffic": 0.5}
    assert berthed(everyday=busy) == pytest.approx(120 + 0.5 * 60)
    assert berthed(everyday=busy, ports={"B": {"other_traffic": 0}}) == pytest.approx(120)
    check_calm_identity(shuttle(), world=scenario(everyday=busy | STORAGE, market={}))


@pytest.mark.parametrize(
    ("teu", "knots", "blanks"),
    [(300, 5, 1), (1000, 5, 0), (300, 6, 0)],
    ids=["no slack", "full", "catches up"],
)
def test_recover_blanks_at_half_a_week_only_where_that_pays(teu, knots, blanks):
    # Held for 84 h. With no slack, all later cargo is that late unless one sailing's is rolled.
    # At 6 knots it wins 28 h a week, and 84 + 56 + 28 h of delay are no worse than a week's.
    plan = shuttle(
        teu, speed_knots=knots, top_speed_knots=knots, fuel_tonnes_per_hour=0, call_usd=0
    )
    days = 4.5 if knots == 5 else 4.4
    held, run = (struck(plan, days, policy=policy) for policy in ("hold", "recover"))
    assert run.figures["blank_sailings"] == blanks
    assert run.disruption_cargo_usd == pytest.approx(
        300 * 168 if blanks else held.disruption_cargo_usd
    )
    assert run.disruption_cargo_usd <= held.disruption_cargo_usd


def test_a_policy_that_never_speeds_up_does_not_count_on_speed_to_catch_up():
    def run(top_knots):
        ship = {"speed_knots": 5, "top_speed_knots": top_knots, "fuel_tonnes_per_hour": 0}
        return struck(shuttle(1000, call_usd=0, **ship), 8.5, policy="slip")

    slow, able = run(5), run(10)
    assert able.figures["blank_sailings"] == slow.figures["blank_sailings"] == 1
    assert able.disruption_cargo_usd == pytest.approx(slow.disruption_cargo_usd)


def test_a_users_own_slip_is_still_asked_only_when_a_week_late():
    class Always(linertwin.Recover):
        def slip(self, situation):
            return True

    plan = shuttle(300, speed_knots=5, top_speed_knots=5)
    blanks = [struck(plan, days, policy=Always()).figures["blank_sailings"] for days in (4.5, 8.5)]
    assert blanks == [0, 1]


def test_a_strike_just_after_the_measured_weeks_does_not_make_a_plan_unstable():
    case = shuttle().case
    case = case.replace(vessels=[case.vessels[0].replace(speed_knots=1.3)])
    plan = written_plan(case, [("ocean", "slow", 4, {(0, 1): 800})], {("A", "B"): 800})
    run = struck(plan, 30, weeks=26, start_day=7 * 26, port="B", market={})
    assert run.figures["rise_days"] > 0.05 * run.days_per_teu
    assert run.stable
