"""The on-time floor, today's fleet as the baseline, and the weight on time."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import linertwin
from analysis.conditions import conditions_for
from analysis.hardening.confirmation import confirm
from analysis.hardening.evidence import Candidate, Evidence
from analysis.hardening.job import Found, Job
from analysis.hardening.page import Page
from analysis.hardening.promise import Promise
from analysis.hardening.racing import Judge
from analysis.hardening.verdict import Verdict
from scenarios.base.progress import silent
from scenarios.base.workers import Workers
from scenarios.plans.buffers import buffered, rebooked
from tests.support.cases import TRIANGLE, triangle
from tests.support.twin_checks import scenario, shuttle

pytestmark = pytest.mark.slow

WAITS = scenario(name="waits", everyday={"entry_wait": {"distribution": "fixed", "mean_hours": 30}})
RANDOM = scenario(
    name="random", everyday={"entry_wait": {"mean_hours": 20, "distribution": "exponential"}}
)
QUICK = {"weeks": 8, "replications": 2, "workers": 1}
SHIP = TRIANGLE["vessels"][0] | {"min_speed_knots": 6, "weekly_usd": 4000}


@pytest.fixture(autouse=True)
def no_page(monkeypatch):
    monkeypatch.setattr("linertwin._api.reports.report", lambda *arguments, **options: None)


@pytest.fixture
def today(tmp_path):
    """Two ships with 32 h of slack, which the waits of a round trip exceed."""
    path = tmp_path / "today.csv"
    path.write_text("route,vessel,ships_per_line,speed_knots\nocean,slow,2,10\ninland,train,1,\n")
    return path


def network(**ship):
    routes = [route | {"max_lines": 1} for route in TRIANGLE["routes"]]
    return triangle(vessels=[SHIP | ship, TRIANGLE["vessels"][2]], routes=routes)


def test_each_change_buys_alone_what_is_said_and_can_be_run_from_its_pro_forma(today, tmp_path):
    case, out = network(), tmp_path / "out"
    found = linertwin.harden(case, scenarios=WAITS, deployment=today, on_time=1, out=out, **QUICK)
    assert found.baseline.fingerprint == linertwin.plan(case, deployment=today).fingerprint
    assert (found.on_time["met"], found.on_time["share"]) == (True, 1)
    assert found.changes.route.tolist() == ["ocean", "inland"]

    def run(plan):
        return linertwin.simulate(plan, WAITS, weeks=8)

    usual = run(found.baseline).generalised_cost_per_teu
    for number, change in enumerate(found.changes.itertuples(), 1):
        plan = linertwin.load_plan(out / "changes" / f"{number}.json")
        assert [x.route for x in plan.lines if x not in found.baseline.lines] == [change.route]
        typed = run(linertwin.plan(case, deployment=out / "changes" / f"{number}-pro-forma.csv"))
        saved = usual - typed.generalised_cost_per_teu
        assert saved == pytest.approx(change.saving_usd_per_teu, abs=0.1)
        assert typed.on_time_share == change.on_time_share
    typed = linertwin.plan(case, deployment=out / "pro-forma.csv").timetable.buffer_hours
    assert typed.tolist() == pytest.approx(found.plan.timetable.buffer_hours.tolist(), abs=0.05)

    answer = Page(linertwin.load_hardening(out)).answer
    assert "100.0% of calls on time" in answer.headline
    assert [x[:9] for x in answer.steps] == ["On ocean,", "On inland"]
    assert "no berth windows" in answer.warnings[0]
    with pytest.raises(linertwin.InputError, match="differs in its on-time floor"):
        linertwin.harden(case, scenarios=WAITS, deployment=today, out=out, **QUICK)


def test_for_its_own_cost_a_carrier_adds_a_ship_and_slows_down(today):
    # On paper three ships close the week at 2,800 / (504 - 24) = 5.8 knots, below their least. At 6
    # they burn 101 t where two burn 280, which saves 17,920 USD for 4,000 of hire.
    found = linertwin.harden(network(), scenarios="calm", deployment=today, alpha=0, **QUICK)
    assert found.changes.change.tolist() == [
        "On ocean, add one ship and slow down from 10 to 6 knots."
    ]
    assert found.changes.saving_usd_per_week[0] == pytest.approx(13_920)
    assert found.changes.added_carrier_usd_per_week[0] == pytest.approx(-13_920)
    assert "cost to the carrier" in found.findings[0]

    scarce = linertwin.harden(
        network(available=2), scenarios="calm", deployment=today, alpha=0, **QUICK
    )
    assert scarce.plan.ships == 2


def test_a_floor_out_of_reach_is_said_to_be_with_what_can_be_promised(today):
    case = network(available=2, top_speed_knots=12)
    options = QUICK | {"scenarios": RANDOM, "weeks": 20, "replications": 6}
    found = linertwin.harden(case, deployment=today, on_time=0.99, **options)
    promised = found.on_time
    assert not promised["met"]
    assert promised["baseline_share"] < promised["share"] < 0.99
    assert f"can promise {math.floor(promised['ci95_low'] * 1000) / 10:g}%" in found.findings[1]
    assert "out of reach" in found.findings[1]
    assert "out of reach" in Page(found).answer.headline


def test_a_floor_holds_on_other_seeds_and_punctuality_has_its_price(today):
    options = QUICK | {"scenarios": RANDOM, "weeks": 20, "replications": 10}
    found = linertwin.harden(network(available=2), deployment=today, on_time=0.98, **options)
    assert found.on_time["met"]
    runs = [linertwin.simulate(found.plan, RANDOM, seed=seed) for seed in range(2, 8)]
    assert np.mean([run.on_time_share for run in runs]) >= 0.98
    curve = found.curve.query("efficient")
    assert curve.on_time_share.iloc[0] < 0.98 < curve.on_time_share.iloc[-1]
    assert (curve[["on_time_share", "usd_per_teu"]].diff().dropna() > 0).all(axis=None)


def test_a_saving_in_the_worst_years_counts_only_if_it_is_clear_of_noise():
    rng, plan = np.random.default_rng(1), shuttle()
    usual = 1000 + rng.exponential(100, 100)
    costs = {"usual": usual, "safe": np.minimum(usual, 1100) + 20, "lucky": usual.copy()}
    costs["lucky"][usual.argmax()] -= 200
    runs = pd.concat(
        pd.DataFrame({"generalised_cost_per_teu": x, "plan": name, "replication": range(100)})
        for name, x in costs.items()
    ).assign(scenario="any", days_per_teu=1, on_time_share=1, co2_tonnes=1)
    batch = SimpleNamespace(runs=runs, plans=dict.fromkeys(costs, plan))
    verdict = Verdict(batch, "usual", "worst5", None, Promise(), None)
    assert verdict.saving("safe").usd_per_teu == pytest.approx(np.sort(usual)[-5:].mean() - 1120)
    assert verdict.saving("lucky").usd_per_teu > 0
    assert [verdict.is_improvement(name) for name in ("safe", "lucky")] == [True, False]


def test_the_tail_is_raced_on_the_worst_years_and_the_floor_on_ordinary_ones(tmp_path):
    plan = shuttle()
    conditions = conditions_for(plan.case, RANDOM, "hold", weeks=2, seed=1)
    with Workers(1, in_process=True) as pool:
        start, evidence = Candidate(plan), Evidence(tmp_path, plan.case, conditions, pool, 5)
        usual = Judge(evidence, None, baseline=start)
        tail = usual.for_the_tail(start)
    assert tail.score(start) == pytest.approx(np.sort(usual.values(start, range(100)))[-5:].mean())
    assert tail.shares(start, tail.replications).mean() < tail.shares(start).mean()
    assert tail.lack(start) == usual.lack(start)


def test_a_winner_that_fresh_seeds_find_unpunctual_gives_way(tmp_path):
    usual = shuttle()
    (line,), flows = usual.lines, {(0, 1): 800}

    def with_buffers(*hours):
        own = buffered(usual.case, usual.constraints, line, flows, hours)
        return Candidate(rebooked(usual, {own: flows}))

    conditions = conditions_for(usual.case, WAITS, "hold", weeks=4, seed=1)
    job = Job(usual.case, usual.constraints, conditions, "mean", False, 2, 60, 1, "")
    # All three are ashore after 72 h, and today's after 84. Only the last is on time.
    found = Found(Candidate(usual), usual, with_buffers(30, 0), {}, [])
    kept = confirm(job, found, (0, 0), tmp_path, silent, math.inf)
    assert kept.savings["unhardened"].ci95_low > 0
    assert (kept.improved, kept.plan) == (False, usual.name)

    found = replace(found, reserve=with_buffers(30, 10))
    assert confirm(job, found, (0, 0), tmp_path, silent, math.inf).on_time.share == 1
    assert linertwin.load_plan(tmp_path / "plan.json").timetable.buffer_hours.tolist() == [30, 10]


def test_the_usual_floor_is_90_per_cent_or_the_baselines_share():
    noise = np.array([-0.05, 0.05, -0.04, 0.04])
    assert Promise().floor(0.95 + noise) == 0.9
    assert Promise().floor(0.6 + noise) == pytest.approx(0.6)
    assert Promise().is_kept(0.61 + noise, 0.6 + noise)
    assert not Promise().is_kept(0.59 + noise, 0.6 + noise)
    assert Promise().is_kept(0.92 + noise / 10, 0.95 + noise)
    # Above the floor on average, but not clearly so.
    assert not Promise(0.9).is_kept(0.92 + noise, 0.6 + noise)
