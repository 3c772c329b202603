"""Services as they are: other headways, crane rates by port and canals that take time."""

import random

import pytest

import linertwin
from optimiser.paper_form import PaperForm
from tests.support.cases import TRIANGLE, random_case, triangle
from tests.support.twin_checks import check_accounts, check_physics

SHIP = TRIANGLE["vessels"][0] | {"idle_tonnes_per_hour": 0.5}


def ocean(headway_days=7, cranes=None, canal_hours=0, teu=400):
    return triangle(
        ports=[{"port": "A", "crane_teu_per_hour": cranes}, {"port": "B"}],
        vessels=[SHIP],
        routes=[TRIANGLE["routes"][0] | {"headway_days": headway_days}],
        legs=[TRIANGLE["legs"][0] | {"canals": ["cut"]}],
        canals=[{"canal": "cut", "vessel": "slow", "transit_usd": 0, "transit_hours": canal_hours}],
        demand=[{"origin": "A", "destination": "B", "teu_per_week": teu}],
    )


def check_calm(plan, weeks):
    run = linertwin.simulate(plan, "calm", weeks=weeks)
    check_accounts(run)
    check_physics(run)
    counted = {item: run.cost_by_item[item] for item in plan.predicted.cost_usd}
    assert counted == pytest.approx(plan.predicted.cost_usd, rel=1e-6, abs=1e-3)
    assert run.cost_by_item["speed_up_fuel"] == pytest.approx(0, abs=1e-3)
    assert run.delivered_teu == pytest.approx(weeks * plan.predicted.carried_teu)
    assert (run.calls.berthed_hour - run.calls.window_hour).abs().max() < 1e-3
    assert (run.on_time_share, run.peak_backlog_teu) == (1, 0)
    return run


def test_a_fortnightly_line_carries_two_weeks_of_cargo_on_half_the_voyages():
    plan = linertwin.plan(ocean(headway_days=14), alpha=0)
    # 280 h at sea and 16 h for 800 TEU fit into one ship's fortnight.
    assert (plan.ships, plan.timetable.load_factor.max()) == (1, pytest.approx(0.8))
    assert plan.predicted.cost_usd["sailing_fuel"] == pytest.approx(140 * 100)
    assert check_calm(plan, 4).calls.loaded_teu.max() == pytest.approx(800)
    assert len(linertwin.plan(ocean(headway_days=14, teu=600), alpha=0).lines) == 2


def test_weeks_that_cut_a_headway_are_warned_of():
    plan = linertwin.plan(ocean(headway_days=10), alpha=0)
    assert not any("whole number" in x for x in check_calm(plan, 10).warnings)
    run = linertwin.simulate(plan, "calm", weeks=8)
    assert run.on_time_share == 1
    assert any("Measure 10 weeks" in x for x in run.warnings)


@pytest.mark.parametrize(("cranes", "hours", "ships"), [(20, 24, 2), (5, 84, 3), (500, 8, 2)])
def test_a_ship_is_worked_at_the_slower_of_its_own_rate_and_the_ports(cranes, hours, ships):
    plan = linertwin.plan(ocean(cranes=cranes), alpha=0)
    assert (plan.predicted.cost_usd["berths"], plan.ships) == (pytest.approx(100 * hours), ships)
    check_calm(plan, 2)


def test_a_canal_takes_its_time_at_idle_burn():
    plan = linertwin.plan(ocean(canal_hours=30), alpha=0)
    assert (plan.ships, 24 * plan.days_per_teu) == (3, pytest.approx(170))
    assert plan.predicted.cost_usd["port_fuel"] == pytest.approx((60 + 8) * 0.5 * 100)
    assert check_calm(plan, 2).bridges["days"]["entry_waits"] == pytest.approx(0, abs=1e-9)


def varied(seed):
    case, rng = random_case(seed), random.Random(seed)
    return case.replace(
        ports=[
            x.replace(crane_teu_per_hour=rng.choice([None, 30, 80]), berths=None)
            for x in case.ports
        ],
        routes=[
            x.replace(headway_days=rng.choice([3.5, 7, 14, 21]), max_lines=4) for x in case.routes
        ],
        canals=[x.replace(transit_hours=rng.randint(0, 20)) for x in case.canals],
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_lines_of_mixed_headways_keep_the_calm_identity(seed):
    check_calm(linertwin.plan(varied(seed), gap=0.3), 6)


@pytest.mark.parametrize(("feeder_days", "main_days"), [(7, 10), (14, 7)])
def test_a_large_lot_rolls_nobody_where_there_is_room_and_time(feeder_days, main_days):
    case = triangle(
        ports=[{"port": code} for code in "ABC"],
        vessels=[SHIP | {"capacity_teu": 3000}],
        routes=[
            {"route": "feeder", "calls": ["A", "B"], "headway_days": feeder_days},
            {"route": "main", "calls": ["B", "C"], "headway_days": main_days},
        ],
        legs=[{"origin": a, "destination": b, "distance_nm": 400} for a, b in ("AB", "BC")],
        demand=[{"origin": x, "destination": "C", "teu_per_week": 200} for x in "AB"],
    )
    run = check_calm(linertwin.plan(case, alpha=0), 10)
    assert run.bridge_days["waiting_at_origin"] < 0.05  # but for the extra loading


def test_the_warm_up_holds_a_whole_pattern_of_sailings():
    weekly, other = (linertwin.plan(ocean(headway_days=x), alpha=0) for x in (7, 10))
    starts = [
        linertwin.simulate(x, "calm", weeks=10).calls.berthed_hour.min() for x in (weekly, other)
    ]
    assert starts[1] < -11 * 168 < starts[0]


def test_the_papers_formulation_agrees():
    case = ocean(headway_days=14, cranes=10, canal_hours=12)
    assert PaperForm(case, linertwin.Constraints()).solve(0.5, gap=1e-8)[0] == pytest.approx(
        linertwin.plan(case, alpha=0.5, gap=0).objective
    )
