import json
import math
import shlex
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import linertwin
from analysis.statistics import FEWEST_FOR_SPREAD, mean_interval
from linertwin import InputError, Policy
from scenarios.plans.plan import MEASURES
from tests.support.batches import CHOPPY, STRIKE, WEEKS, assert_same, small_batch, small_plan
from twin.policies import load_policy
from twin.simulation import Twin

DAYS = "disruptions.strike.days"


def row(table, **labels):
    [found] = [x for x in table.to_dict("records") if labels.items() <= x.items()]
    return found


@pytest.fixture(scope="module")
def both():
    targets = ["days_per_teu<=11", "on_time_share>=0.7", "weeks_to_recover<=1"]
    plans = [small_plan("cheap"), small_plan("fast")]
    return small_batch(plans, policies=["hold", "recover"], replications=8, seed=5, targets=targets)


@pytest.fixture(scope="module")
def alone():
    """The runs of one of those combinations, made without a batch."""
    twin = Twin(small_plan(), CHOPPY, load_policy("hold"), weeks=WEEKS)
    return [twin.run(5, replication) for replication in range(8)]


@pytest.mark.slow
def test_the_summary_is_that_of_the_runs_made_one_by_one(both, alone):
    days = [run.days_per_teu for run in alone]
    assert len(set(days)) == 8
    found = row(both.summary, plan="cheap", policy="hold", measure="days_per_teu")
    low, high = stats.t.interval(0.95, 7, np.mean(days), stats.sem(days))
    expected = {"mean": np.mean(days), "ci95_low": low, "ci95_high": high, "p50": np.median(days)}
    expected |= {"worst5_mean": max(days), "replications": 8, "missing": 0, "failed": 0}
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    punctual = row(both.summary, plan="cheap", policy="hold", measure="on_time_share")
    assert punctual["worst5_mean"] == min(run.on_time_share for run in alone)
    verdict = row(both.verdicts, plan="cheap", policy="hold")
    assert verdict["unstable_share"] == np.mean([not run.stable for run in alone])
    assert not found["enough_for_tails"]
    assert any("Too few replications (8)" in note for note in both.notes)
    assert both.folder is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("weekly", ["week"]),
        ("by_pair", ["origin", "destination"]),
        ("by_line", ["line", "route", "vessel"]),
        ("by_port", ["port"]),
    ],
)
def test_each_detail_table_is_the_mean_of_the_runs_own(both, alone, table, keys):
    groups = pd.concat(getattr(run, table) for run in alone).groupby(keys, sort=False)
    ours = getattr(both, table).query("plan == 'cheap' and policy == 'hold'").set_index(keys)
    pd.testing.assert_frame_equal(ours[groups.mean().columns], groups.mean())
    if table == "weekly":
        assert list(ours["backlog_teu_p95"]) == pytest.approx(groups["backlog_teu"].quantile(0.95))


@pytest.mark.slow
def test_mean_bridges_add_up_to_the_mean_measures(both):
    totals = both.bridges.groupby(["plan", "policy", "bridge"])["mean"].sum()
    measure = {"days": "days_per_teu", "cost": "cost_per_teu", "co2": "co2_tonnes"}
    assert len(totals) == 12
    for (plan, policy, bridge), total in totals.items():
        found = row(both.summary, plan=plan, policy=policy, measure=measure[bridge])
        assert total == pytest.approx(found["mean"])


def test_targets_count_the_runs_that_miss_them(both, alone):
    misses = both.targets.query("plan == 'cheap' and policy == 'hold'")["misses"]
    late = sum(run.days_per_teu > 11 for run in alone)
    assert 0 < late < 8
    # With no disruption there is nothing to recover from, which is no miss.
    assert list(misses) == [late, sum(run.on_time_share < 0.7 for run in alone), 0]


def test_plans_and_policies_are_paired_run_by_run(both):
    days = both.runs.pivot(index="replication", columns=["plan", "policy"])["days_per_teu"]
    found = row(both.paired("cheap"), plan="fast", policy="hold", measure="days_per_teu")
    interval = stats.ttest_rel(days["fast", "hold"], days["cheap", "hold"]).confidence_interval()
    assert (found["ci95_low"], found["ci95_high"]) == pytest.approx(tuple(interval))
    found = row(both.paired("hold", between="policy", measures="days_per_teu"), plan="cheap")
    gain = days["cheap", "recover"] - days["cheap", "hold"]
    assert found["difference"] == pytest.approx(gain.mean())
    assert list(both.paired(measures="generalised_cost_per_teu")["difference"] > 0) == [True] * 2
    with pytest.raises(InputError, match="Did you mean 'cheap'"):
        both.paired("cheep")


@pytest.mark.slow
def test_intervals_cover_the_known_mean_of_booked_cargo():
    # 1,000 TEU a week times a factor whose mean is 0.9. Three standard errors either side.
    booked = small_batch(replications=400, weeks=1).runs["booked_teu"].to_numpy()
    covered = [low <= 900 <= high for _, low, high in map(mean_interval, booked.reshape(-1, 2))]
    assert np.mean(covered) == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / 200))


@pytest.mark.slow
def test_a_sweep_varies_the_scenarios_that_have_the_setting():
    swept = small_batch(scenarios=[CHOPPY, STRIKE], sweep={DAYS: np.array([3, 10])})
    assert list(swept.scenarios) == ["choppy", "strike, days=3", "strike, days=10"]
    days = swept.summary.query("measure == 'days_per_teu'")
    assert list(days[DAYS]) == pytest.approx([math.nan, 3, 10], nan_ok=True)
    assert days["mean"].is_monotonic_increasing
    unswept = row(small_batch(scenarios=STRIKE).summary, measure="days_per_teu")
    assert days["mean"].iloc[1] == unswept["mean"]


@pytest.mark.slow
def test_runs_with_no_figure_are_counted_and_flagged():
    shut = {"shut": {"kind": "closure", "start_day": 0, "days": "forever"}}
    scenario = CHOPPY.replace(disruptions=shut)
    stuck = small_batch(scenarios=scenario, replications=2, targets="weeks_to_recover<=9")
    assert row(stuck.summary, measure="weeks_to_recover")["missing"] == 2
    assert not stuck.summary["stable"].any()
    assert list(stuck.targets["chance"]) == [1]
    assert any(note.startswith("Unstable: ") for note in stuck.notes)
    assert any("2 of 2 disrupted runs did not recover" in note for note in stuck.notes)
    assert any("In 2 of 2 runs some cargo never arrived" in note for note in stuck.notes)


@pytest.mark.slow
def test_rare_disasters_are_said_to_make_the_interval_doubtful():
    rare = {"strike": {"kind": "strike", "per_year": 0.3, "days": 60}}
    skewed = small_batch(scenarios=CHOPPY.replace(disruptions=rare), replications=30)
    assert any("A few extreme runs" in note for note in skewed.notes)


@pytest.mark.slow
def test_precision_stops_each_scenario_at_the_first_look_that_reaches_it(tmp_path):
    options = {"scenarios": ["calm", CHOPPY], "precision": 0.04, "out": tmp_path}
    short = small_batch(replications=FEWEST_FOR_SPREAD, **options)
    assert any("precision of 4% was not reached in 1 of 2" in note for note in short.notes)
    precise = small_batch(replications=1000, **options)
    calm, choppy = precise.verdicts["replications"]
    assert calm == FEWEST_FOR_SPREAD < choppy < 1000
    main = precise.summary[precise.summary["measure"].isin(MEASURES)]
    assert (main["ci95_high"] - main["mean"] <= 0.04 * main["mean"]).all()
    # Replications beyond the stopping point, stored by another call, do not move it.
    small_batch(replications=choppy + 3, **options | {"precision": None})
    assert_same(small_batch(replications=1000, **options), precise)


@pytest.mark.slow
def test_plans_come_from_files_and_folders_and_namesakes_stay_apart(tmp_path):
    small_plan("cheap").save(tmp_path / "frontier" / "plans" / "cheap.json")
    small_plan("fast").replace(name="cheap").save(tmp_path / "edited.json")
    found = small_batch([tmp_path / "frontier", str(tmp_path / "edited.json"), small_plan()])
    assert {name: plan.alpha for name, plan in found.plans.items()} == {
        "cheap (cheap.json)": 0,
        "cheap (edited.json)": 1,
    }
    odd = small_batch(
        {"=1+1": found.plans["cheap (cheap.json)"], "../A": small_plan()}, out=tmp_path / "odd"
    )
    assert list(linertwin.load_batch(odd.folder).plans) == ["=1+1", "../A"]
    assert len(list((odd.folder / "plans").iterdir())) == 2
    assert "\n'=1+1," in (odd.folder / "summary.csv").read_text()


class Locked(Policy):
    def __init__(self):
        self.lock = threading.Lock()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replications": 0}, "replications must be a whole number"),
        ({"replications": 2.5}, "replications must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"weeks": 0}, "weeks must be"),
        ({"precision": 5}, "such as 0.01"),
        ({"precision": math.nan}, "such as 0.01"),
        ({"plans": []}, "no plan to run"),
        ({"plans": 7}, "is not a plan"),
        ({"scenarios": []}, "no scenario to run"),
        ({"scenarios": ["calm", "west-coast-strike"]}, "on case 'triangle'"),
        ({"scenarios": [CHOPPY, STRIKE.replace(name="choppy")]}, "more than one scenario"),
        ({"policies": "recovr"}, "Did you mean 'recover'"),
        ({"policies": Locked(), "workers": 2}, "cannot be sent to a worker.*workers=1"),
        ({"targets": "days_per_teu=25"}, "<= or >="),
        ({"targets": "days_per_tue<=25"}, "Did you mean 'days_per_teu'"),
        ({"scenarios": STRIKE, "sweep": {"disruptions.strik.days": [1]}}, "Did you mean 'strike'"),
        ({"scenarios": STRIKE, "sweep": {DAYS: [5, -5]}}, "greater than 0"),
        ({"scenarios": STRIKE, "sweep": {DAYS: 5}}, "give a list"),
        ({"scenarios": STRIKE, "sweep": {DAYS: range(1, 30_000)}}, "limit is 20,000"),
        ({"scheduler": "tcp://127.0.0.1:1", "workers": 2}, "not both"),
        ({"scheduler": " "}, "is not an address"),
    ],
)
def test_bad_input_is_refused_before_the_folder_is_made(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        small_batch(out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_command_prints_json_and_its_manifest_repeats_it(cli, tmp_path):
    for name in ("cheap", "fast"):
        small_plan(name).save(tmp_path / "plans" / f"{name}.json")
    (tmp_path / "strike.toml").write_text(
        'extends = "normal"\n[disruptions.strike]\nkind = "strike"\nstart_day = 2\ndays = 3\n'
    )
    command = f"batch plans --scenario strike.toml --sweep {DAYS}=2,9 --target days_per_teu<=9"
    options = f"--replications 3 --weeks {WEEKS} --seed 3 --workers 1 --out out --json"
    entries = json.loads(cli(*command.split(), *options.split()).stdout)
    stored = linertwin.load_batch(tmp_path / "out")
    assert [(entry["plan"], entry["settings"][DAYS]) for entry in entries] == [
        ("cheap", 2),
        ("cheap", 9),
        ("fast", 2),
        ("fast", 9),
    ]
    for measure in MEASURES:
        found = row(stored.summary, plan="fast", scenario="strike, days=9", measure=measure)
        found["ci95"] = [found["ci95_low"], found["ci95_high"]]
        for key in ("mean", "ci95", "p5", "p50", "p95"):
            assert entries[-1][measure][key] == found[key]

    moved = (tmp_path / "out").rename(tmp_path / "moved")
    (moved / "replications.sqlite").unlink()
    again = [sys.executable, "-m", *shlex.split(stored.manifest["command"]), "--workers", "1"]
    shown = subprocess.run(again, cwd=moved, capture_output=True, encoding="utf-8", check=True)
    assert_same(linertwin.load_batch(moved), stored)
    assert f"{entries[0]['days_per_teu']['mean']:.2f} ±" in shown.stdout
    assert "Too few replications" in shown.stdout


SCRIPT = """
import linertwin
print("top of the script")
FLAT_OUT = 99
class Hurry(linertwin.Policy):
    def speed_knots(self, situation):
        return FLAT_OUT
options = dict(scenarios="normal", policies=["hold", Hurry()], replications=3, weeks=4)
two = linertwin.batch("plan.json", workers=2, **options)
assert two.runs.equals(linertwin.batch("plan.json", workers=1, **options).runs)
print(len(two.runs), two.policies)
"""
# As in a notebook: there is no file behind `__main__`, and an event loop is already running.
CELL = f"""
import asyncio
async def cell():
    exec({SCRIPT!r}, globals())
asyncio.run(cell())
"""


@pytest.mark.slow
@pytest.mark.parametrize("form", ["script", "cell"])
def test_a_policy_of_ones_own_runs_on_workers_with_no_main_guard(tmp_path, form):
    small_plan().save(tmp_path / "plan.json")
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py" if form == "script" else "-"]
    done = subprocess.run(command, input=CELL, cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("top of the script\n6 ['hold', 'Hurry']\n", "")
