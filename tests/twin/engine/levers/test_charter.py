"""Chartering, on paper. The shuttle's way round takes 210 h, a week more than its canal."""

import pytest

from tests.support.twin_checks import canal_shuttle, closed, hours_by_week

CUT = {"canals": ["cut"], "start_day": 0, "notice_days": 0}


def chartering(days, weeks=40, closure=CUT, **terms):
    world = {"charter": {"lead_days": 14, **terms}}
    return closed(canal_shuttle(2100), "charter", weeks, world, days=days, **closure)


def test_two_more_ships_restore_the_weekly_service_a_week_later_each_way():
    run = chartering("forever")
    # The first diversion is seen at the review of week 1. Ships join 2 and 3 weeks after that.
    assert run.weekly.ships[:6].tolist() == [1, 1, 1, 2, 3, 3]
    assert (run.figures["peak_ships"], run.figures["chartered_ship_weeks"]) == (3, 37 + 36)
    assert hours_by_week(run)[-5:] == [84 + 168] * 5
    assert run.weekly.delivered_teu[-5:].tolist() == [800] * 5
    weekly = run.disruption_items["disruption_carrier_usd"]
    assert [weekly[item] for item in ("charter", "sailing_fuel", "canal_transits", "vessels")] == (
        pytest.approx([2 * 12_500, 2 * 168 * 100, -2000, 0])
    )


def test_ships_are_handed_back_empty_and_the_old_timetable_returns():
    run = chartering(140)
    assert run.weekly.ships[[15, 39]].tolist() == [3, 1]
    assert (hours_by_week(run)[-5:], run.undelivered_teu) == ([84] * 5, 0)
    assert run.cost_by_item["charter"] * 40 == pytest.approx(
        12_500 * run.figures["chartered_ship_weeks"]
    )


def test_no_ship_is_hired_that_would_come_too_late_or_is_not_to_be_had():
    assert chartering(20, 12).figures["peak_ships"] == 1
    assert chartering("forever", 12, max_ships=1).figures["peak_ships"] == 2


def test_a_ship_that_is_fixed_is_paid_for_even_if_the_canal_reopens_first():
    unannounced = CUT | {"notice_days": None}
    run = chartering(60, 30, unannounced, lead_days=35, least_days=70)
    hired = run.figures["peak_ships"] - 1
    assert hired > 0
    assert not run.legs.chartered.any()
    assert run.figures["chartered_ship_weeks"] == pytest.approx(10 * hired)
