"""A week's money, in all and by line, and the three parts of the gap."""

from dataclasses import replace

import pytest

import linertwin
from analysis.compare import money
from analysis.gaps import Gap
from linertwin import tables
from tests.support.batches import CHOPPY, STRIKE, WEEKS, small_batch, small_plan
from tests.support.carbon import under_rules
from tests.support.cases import TRIANGLE, random_case, triangle
from tests.support.twin_checks import scenario, shuttle

pytestmark = pytest.mark.slow
LEVELS = ["planned", "left_out", "everyday", "disruptions"]


def test_lines_share_freight_by_distance_and_pay_for_their_own_moves():
    case = triangle(demand=[row | {"revenue_usd_per_teu": 190} for row in TRIANGLE["demand"]])
    batch = small_batch(linertwin.plan(case, alpha=0), scenarios="calm", replications=1)
    by_line = tables.money_by_line(batch).set_index(["item", "line"])
    # The 300 TEU to C sail 1,400 nm and ride 500. The ship lands them, and the train delivers.
    expected = {
        "revenue": [700 * 190 + 300 * 140, 300 * 50],
        "handling": [700 * 20 + 300 * 10, 300 * 10],
        "transshipment": [300 * 15],
    }
    for side in ("planned_usd", "realised_usd"):
        for item, usd in expected.items():
            assert list(by_line.loc[item, side]) == pytest.approx(usd), (side, item)
    whole = tables.money(batch).set_index("item")
    assert list(whole.loc["profit", ["planned_usd", "realised_usd"]]) == pytest.approx(
        [190_000 - batch.plans["baseline-a0"].cost] * 2
    )


@pytest.mark.parametrize("seed", [1, 4])
def test_a_calm_year_gives_each_line_its_planned_money(seed):
    case, limits = under_rules(random_case(seed, optional_demand=True), seed)
    plan = linertwin.plan(case, constraints=limits, alpha=0.3, gap=0.2)
    planned, run = money.planned_by_line(plan), linertwin.simulate(plan, "calm", weeks=4)
    rest = money.of_no_line(money.planned(plan), planned)
    assert max(map(abs, rest.items.values())) < 1e-3 < plan.predicted.cost_usd["ets"]
    assert sum(x.revenue for x in planned.values()) == pytest.approx(plan.predicted.revenue_usd)
    for row in run.by_line.to_dict("records"):
        own = planned[row["line"]]
        realised = {item: row[f"{item}_usd"] for item in own.items}
        assert realised == pytest.approx(own.items, rel=1e-6, abs=1e-3)
        assert row["revenue"] == pytest.approx(own.revenue, rel=1e-6, abs=1e-3)
    assert run.profit == pytest.approx(plan.profit - run.cost_by_item["waiting_fuel"])


def test_cargo_that_leaves_earns_nothing_and_costs_its_penalty():
    plan = shuttle()
    demand = [plan.case.demand[0].replace(revenue_usd_per_teu=100, rejection_usd_per_teu=7)]
    plan = linertwin.plan(plan.case.replace(demand=demand), alpha=0)
    shut = {"kind": "closure", "ports": ["A"], "start_day": 13, "days": 30}
    world = scenario(market={}, everyday={"storage_usd_per_teu_day": 1}, disruptions={"shut": shut})
    run = linertwin.simulate(plan, world, policy="hold", weeks=16)
    weekly = run.weekly[["delivered_teu", "spilled_teu", "cost"]].mean()
    assert weekly.spilled_teu > 20
    assert run.profit == pytest.approx(weekly @ [100, -7, -1])
    assert run.by_line.cost.sum() == pytest.approx(run.cost - run.cost_by_item["storage"])


def test_the_gap_is_that_between_runs_of_a_calm_an_ordinary_and_a_disrupted_year():
    plan, table = small_plan(), tables.gap(small_batch(scenarios=STRIKE, replications=2))
    (row,) = table[table.measure == "days_per_teu"].to_dict("records")

    def days(world):
        runs = [linertwin.simulate(plan, world, weeks=WEEKS, replication=n) for n in (0, 1)]
        return sum(run.days_per_teu for run in runs) / 2

    reached = [sum(row[x] for x in LEVELS[:count]) for count in range(1, 5)]
    assert reached == pytest.approx([plan.days_per_teu, *map(days, ("calm", CHOPPY, STRIKE))])
    assert min(row[part] for part in LEVELS) > 0.05
    assert list(table[LEVELS].sum(axis=1)) == pytest.approx(list(table.realised))


def test_results_without_undisrupted_figures_take_them_from_a_scenario_or_merge_two_parts():
    def as_of_old(batch):
        old = {x: float("nan") for x in batch.runs if x.startswith("undisrupted_")}
        return tables.gap(replace(batch, runs=batch.runs.assign(**old)))

    both = small_batch(scenarios=[CHOPPY, STRIKE], replications=2)
    assert as_of_old(both)[LEVELS].to_numpy() == pytest.approx(tables.gap(both)[LEVELS].to_numpy())
    assert as_of_old(small_batch(scenarios=STRIKE, replications=2)).everyday.isna().all()
    assert (
        Gap(10, 14, float("nan"), 19)
        .told(0, "days")
        .endswith("and +5 from everyday randomness and disruptions together")
    )


def test_parts_add_up_as_they_are_shown():
    assert Gap(10.04, 10.08, 10.12, 10.16).in_short(1, True) == "10.0 +0.1 +0.0 +0.1"
