"""The forecast, on a loop that can be worked out on paper."""

import csv
import json
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import linertwin
from analysis.forecast.ranking import rank
from linertwin._cli.main import build_app
from tests.support.cases import TRIANGLE, random_case, triangle
from tests.support.twin_checks import scenario, written_plan
from twin.live.actions import Action

NOW = "2026-03-02"


def loop(day_usd=24, headway_days=7):
    """Two ships round A, B and C: 100 h a leg, and 12 h of slack before each call.

    One leaves A as each week starts. A feeder takes cargo on from B to D, 36 h after it lands.
    """
    ship = TRIANGLE["vessels"][0] | {"handling_hours_per_teu": 0, "berth_usd_per_hour": 0}
    paths = {("A", "B"): 500, ("A", "B", "D"): 100, ("C", "A"): 10}
    case = triangle(
        settings={"name": "loop", "value_of_time_usd_per_teu_day": day_usd},
        ports=[{"port": code, "dwell_hours": 24} for code in "ABCD"],
        vessels=[ship | {"capacity_teu": 2000}],
        routes=[
            {"route": "loop", "calls": ["A", "B", "C"], "headway_days": headway_days},
            {"route": "feeder", "calls": ["B", "D"]},
        ],
        legs=[
            {"origin": a, "destination": b, "distance_nm": 1000 if b != "D" else 200}
            for a, b in ("AB", "BC", "CA", "BD")
        ],
        demand=[
            {"origin": x[0], "destination": x[-1], "teu_per_week": teu} for x, teu in paths.items()
        ],
    )
    services = [
        ("loop", "slow", 14 // headway_days, {(0, 1): 600, (2, 0): 10}),
        ("feeder", "slow", 1, {(0, 1): 100}),
    ]
    return written_plan(case, services, paths, phases=[0, 148])


@pytest.fixture
def ask(tmp_path):
    def forecast(plan, late=None, world="calm", now=NOW, name="Late", **options):
        """`late` has hours by the next port of a ship of the first line."""
        file = linertwin.positions(plan, now, tmp_path / "positions.csv", overwrite=True)
        rows = list(csv.reader(file.read_text().splitlines()))
        for row in rows[1:]:
            if row[1] == "line-0" and (hours := (late or {}).get(row[2])):
                row[0], row[4] = name, str(datetime.fromisoformat(row[4]) + timedelta(hours=hours))
        with file.open("w", newline="") as out:
            csv.writer(out).writerows(rows)
        options = {"policy": "hold", "weeks": 4, "workers": 1} | options
        return linertwin.forecast(plan, file, now, world, **options)

    return forecast


# An hour into the week, one ship has just left A for B.
SAILED = "2026-03-02T01:00"


@pytest.mark.parametrize("now", [NOW, "2026-03-06T16:00", "2027-11-03T05:17+08:00"])
@pytest.mark.parametrize("headway_days", [7, 14])
def test_a_fleet_on_time_stays_so_and_needs_no_action(ask, now, headway_days):
    found = ask(loop(headway_days=headway_days), now=now, policy="recover").summary()
    assert {(x["late_hours_p90"], x["on_time_probability"]) for x in found["calls"]} == {(0, 1)}
    assert found["actions"] == found["recommended"] == found["connections"] == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_start_from_positions_on_time_goes_on_as_the_calm_run_does(ask, seed):
    plan = linertwin.plan(random_case(seed), gap=0.2)
    plan = plan.replace(
        case=plan.case.replace(ports=[x.replace(berths=None) for x in plan.case.ports])
    )
    found = ask(plan, now=datetime(2026, 3, 2 + seed, 7 * seed))
    assert found.calls.late_hours_p90.max() == 0
    assert found.connections.empty
    records, _ = found.outlook.records(1, 0)
    weekly = records.weeks.total(records.landed_hour, records.rides.teu * records.is_delivered)
    # The first week lacks what ships that are in port have landed already.
    assert weekly[1:] == pytest.approx([plan.predicted.carried_teu] * 3)
    assert weekly[0] <= plan.predicted.carried_teu + 1e-6


def test_a_delay_shrinks_by_the_slack_and_misses_its_connection(ask):
    found = ask(loop(), {"B": 72}, now=SAILED)
    late = found.calls[found.calls.ship == "Late"]
    assert late.late_hours_p50.tolist() == [72, 60, 48, 36, 24, 12]
    assert late.on_time_probability.tolist() == [0, 0, 0, 0, 1, 1]
    assert late.arrival_p50.iloc[0] == pd.Timestamp("2026-03-09T16:00Z")
    missed = found.connections[["port", "from_ship", "teu", "miss_probability"]]
    assert missed.to_numpy().tolist() == [["B", "Late", 100, 1]] * 2


def test_speeding_up_saves_what_it_does_on_paper(ask):
    # 6 h late, it has 94 h for 1,000 nm. The 100 TEU for D make their feeder either way.
    found = ask(loop(day_usd=240), {"B": 6}, now=SAILED)
    best, tonnes = found.actions.iloc[0], (100 / 94) ** 3 * 94 - 100
    assert (best.action, best.verdict) == ("speed-up", "recommended")
    assert best.cargo_saving_usd == pytest.approx(500 * 6 * 10)
    assert best.carrier_saving_usd == pytest.approx(-100 * tonnes, abs=0.01)
    assert best.co2_tonnes == pytest.approx(3 * tonnes, abs=0.01)
    cheap = ask(loop(day_usd=2), {"B": 6}, now=SAILED)
    assert cheap.actions[cheap.actions.action == "speed-up"].verdict.tolist() == ["costs more"]


def test_a_ship_that_is_already_at_top_speed_has_none_to_gain_on_that_leg(tmp_path):
    (file := tmp_path / "x.csv").write_text(
        "ship,port,due,eta,speed_knots\nLate,B,2026-03-06 16:00,2026-03-06 22:00,20\n"
    )
    with pytest.warns(linertwin.InputWarning, match="no row"):
        found = linertwin.forecast(loop(240), file, "2026-03-05", "calm", policy="hold", weeks=2)
    assert found.calls.late_hours_p50[0] == 6
    assert "speed-up" not in set(found.actions.action)


@pytest.mark.parametrize(
    "when",
    [
        {"start_day": 3, "days": 5},
        {"start_date": "2026-03-05T01:00", "days": 5},
        {"start_date": "2026-02-20", "end_date": "2026-03-10T09:00+08:00"},
    ],
)
def test_a_closure_counts_from_now_or_has_dates(ask, when):
    world = scenario(disruptions={"x": {"kind": "closure", "ports": ["B"], **when}})
    found = ask(loop(), world=world, now=SAILED, actions=False)
    first = found.calls[(found.calls.line == "line-0") & (found.calls.port == "B")].due.idxmin()
    assert found.calls.late_hours_p50[first] == 8 * 24 + 1 - 112
    assert found.calls.ship[first] in found.late_ships


def test_only_a_forecast_takes_dates():
    world = scenario(disruptions={"x": {"kind": "strike", "start_date": NOW, "days": 1}})
    with pytest.raises(linertwin.InputError, match="only a forecast"):
        linertwin.simulate(loop(), world)


def test_a_closed_port_with_little_cargo_is_left_out(ask):
    world = scenario(
        disruptions={"x": {"kind": "closure", "ports": ["C"], "start_day": 1, "days": 6}}
    )
    found = ask(loop(), world=world, now=SAILED)
    best = found.actions.iloc[0]
    assert (best.action, best.port, best.verdict) == ("skip", "C", "recommended")
    assert {"speed-up", "skip", "swap", "blank", "nothing"} == set(found.actions.action)
    assert found.actions.saving_usd.is_monotonic_decreasing


@pytest.mark.slow
def test_noise_is_seldom_recommended_and_a_real_saving_is():
    actions = [Action("skip", f"ship {number // 4}", "", number) for number in range(12)]

    def advice(seed, true_usd):
        rng = np.random.default_rng(seed)

        def savings(tried, numbers):
            means = [true_usd * (actions[0] in each) for each in tried]
            rows = np.array([[[0, 0, 0, 1.0]] * len(numbers)] * len(tried))
            return [
                own + np.outer(rng.normal(x, 1e5, len(own)), [1, 0, 0, 0])
                for own, x in zip(rows, means, strict=True)
            ]

        return rank(actions, savings, 200).advice

    assert sum(advice(seed, 0) is not None for seed in range(100)) <= 6
    assert sum(actions[0] in getattr(advice(seed, 2e5), "actions", ()) for seed in range(20)) == 20


@pytest.mark.slow
def test_intervals_are_those_of_the_waits_that_add_up(ask):
    world = scenario(everyday={"entry_wait": {"distribution": "exponential", "mean_hours": 10}})
    calls = ask(loop(), {"B": 60}, world, SAILED, weeks=2, actions=False).calls
    late = calls[calls.ship == "Late"][["late_hours_p10", "late_hours_p50", "late_hours_p90"]]
    # The eta is the median. Each later call adds a wait, and wins back 12 h.
    for waits, found in enumerate(late.to_numpy()[:2], start=1):
        hours = found - 60 + 10 * np.log(2) + 12 * (waits - 1)
        assert stats.gamma(waits, scale=10).cdf(hours) == pytest.approx([0.1, 0.5, 0.9], abs=0.07)


@pytest.mark.slow
def test_the_command_writes_a_page_and_a_workbook_in_which_names_stay_text(ask, tmp_path):
    plan, name = loop(), "=<b>$x$</b>"
    found = ask(plan, {"B": 72}, "normal", SAILED, name, replications=20, weeks=2)
    plan.save(tmp_path / "plan.json")
    words = f"forecast {tmp_path}/plan.json --positions {tmp_path}/positions.csv --now {SAILED} "
    words += f"--policy hold --weeks 2 --replications 20 --workers 2 --out {tmp_path}/out --json"
    printed = json.loads(CliRunner().invoke(build_app(), words.split()).stdout)
    assert printed["actions"] == found.summary()["actions"]
    assert printed["calls"][0]["late_hours_p10"] <= printed["calls"][0]["late_hours_p90"]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x$" in page
    assert name not in page
    sheet = openpyxl.load_workbook(tmp_path / "out" / "arrivals.xlsx")["arrivals"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert sheet.max_row == len(found.calls) + 1


def test_what_the_policy_does_by_itself_is_said_and_not_offered_again(ask):
    closure = {"kind": "closure", "ports": ["C"], "start_day": 1, "days": 6, "notice_days": 9}
    found = ask(loop(), world=scenario(disruptions={"x": closure}), now=SAILED, policy="skip")
    [change] = found.summary()["policy_actions"]
    assert (change["action"], change["port"], change["probability"]) == ("skip", "C", 1)
    assert found.calls.skipped_probability.sum() == 1
    assert found.actions.query("action == 'skip' and port == 'C'").empty


def test_a_call_at_a_port_that_never_reopens_has_no_arrival(ask):
    closure = {"kind": "closure", "ports": ["C"], "start_day": 1, "days": "forever"}
    found = ask(loop(), world=scenario(disruptions={"x": closure}), now=SAILED, actions=False)
    assert found.calls[found.calls.port == "C"].arrival_p50.isna().all()
    assert "left blank" in found.warnings[0]


@pytest.mark.slow
def test_an_action_leaves_the_luck_of_other_ships_as_it_was(ask):
    # Both lines call at B, and the feeder's ship is alone on its line.
    world = scenario(everyday={"entry_wait": {"distribution": "exponential", "mean_hours": 30}})
    outlook = ask(loop(), {"B": 72}, world=world, now=SAILED, replications=20).outlook
    feeder = [call.line == "line-1" for call in outlook.calls]
    skips = [x for x in outlook.actions("Late", np.full(len(feeder), 72)) if x.kind == "skip"]
    plain = outlook.outcome(1, 0).late_hours
    assert plain[feeder].std() > 1
    tried = np.array([outlook.outcome(1, 0, [action]).late_hours for action in skips])
    assert np.isnan(tried).any()
    assert np.allclose(tried[:, feeder], plain[feeder])


def test_a_disruption_that_ended_long_ago_draws_a_warning(ask):
    rule = {"kind": "closure", "ports": ["B"], "start_date": "2025-03-05", "days": 4}
    found = ask(loop(), world=linertwin.Scenario(disruptions={"strike": rule}))
    assert "'strike' ended 358 days before now" in found.warnings[0]
