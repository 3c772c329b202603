import json
import pickle

import numpy as np
import pandas as pd
import pytest

import linertwin
from tests.support.cases import triangle


@pytest.fixture(autouse=True)
def plan_file(tmp_path):
    linertwin.plan(triangle(), alpha=0).save(tmp_path / "plan.json")


@pytest.mark.slow
def test_json_holds_the_figures_and_the_folder_repeats_the_run(cli, tmp_path):
    words = ["--set", "everyday.entry_wait.mean_hours=12", "--seed", "7", "--out", "run", "--calls"]
    printed = json.loads(cli("simulate", "plan.json", *words, "--json").stdout)
    assert printed["stable"] is True
    assert printed["weeks_to_recover"] is None
    assert sum(printed["bridge_days"].values()) == pytest.approx(printed["days_per_teu"])
    assert printed["delivered_teu"] == pytest.approx(printed["booked_teu"])

    again = linertwin.simulate(tmp_path / "run/plan.json", tmp_path / "run/scenario.json", seed=7)
    assert again.days_per_teu == printed["days_per_teu"]
    assert len(pd.read_csv(tmp_path / "run/calls.csv")) == len(again.calls)
    assert "not empty" in cli("simulate", "plan.json", *words, code=2).stderr


@pytest.mark.slow
def test_instability_and_leaking_are_said_beside_the_mean(cli, tmp_path):
    (tmp_path / "patient.toml").write_text(
        '[everyday.entry_wait]\ndistribution = "fixed"\nmean_hours = 1'
    )
    words = ["plan.json", "--policy", "hold", "--set", "everyday.entry_wait.mean_hours=200"]
    assert "Realised (leaks)" in cli("simulate", *words).stdout
    shown = cli("simulate", *words, "--scenario", "patient.toml")
    assert "Realised (unstable)" in shown.stdout
    assert "depends on the horizon" in shown.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["plan.json", "--scenario", "norml"], "Did you mean 'normal'"),
        (["plan.json", "--policy", "recovr"], "Did you mean 'recover'"),
        (["plan.json", "--weeks", "0"], "weeks must be"),
        (["plan.json", "--seed", "-1"], "seed must be"),
        (["plan.json", "--set", "everyday.wait.mean_hours=1"], "it has no 'wait'"),
        (["missing.json"], "missing.json: there is no such file"),
        (["cut.json"], "cut.json: not valid JSON"),
    ],
)
def test_bad_input_gets_one_message_and_exit_code_2(cli, tmp_path, words, message):
    (tmp_path / "cut.json").write_bytes((tmp_path / "plan.json").read_bytes()[:900])
    done = cli("simulate", *words, "--json", code=2)
    assert message in done.stderr
    assert (done.stdout, len(done.stderr.splitlines())) == ("", 1)


@pytest.mark.parametrize("name", ["weeks", "seed", "replication"])
def test_a_whole_number_may_be_numpys_but_not_text_or_a_fraction(name):
    plan = linertwin.plan(triangle(), alpha=0)
    assert getattr(linertwin.simulate(plan, "calm", **{name: np.int64(4)}), name) == 4
    for wrong in ("4", 4.5, True):
        with pytest.raises(linertwin.InputError, match=f"{name} must be a whole number"):
            linertwin.simulate(plan, "calm", **{name: wrong})


@pytest.mark.slow
def test_a_run_can_be_sent_to_another_process_before_its_verdicts_are_asked_for():
    plan = linertwin.plan(triangle(), alpha=0)
    run = linertwin.simulate(plan, "random-strikes", settings={"disruptions.strikes.per_year": 3})
    sent = pickle.loads(pickle.dumps(run))
    assert len(run.disruptions)
    assert sent.figures == pytest.approx(run.figures, nan_ok=True)
