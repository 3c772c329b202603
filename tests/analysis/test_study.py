"""The study: its folder, resuming it, and what it refuses."""

import json
import shlex
import shutil

import pandas as pd
import pytest

import linertwin
from analysis.study import default_scenarios
from linertwin import InputError
from linertwin._api import planning, studies
from tests.support.batches import CHOPPY, own_policy
from tests.support.cases import triangle
from twin.batch.plan_sources import gather_plans

SMALL = {"alphas": [0, 1], "scenarios": "normal", "replications": 2, "weeks": 3, "workers": 1}


@pytest.fixture
def study(monkeypatch, tmp_path):
    """Runs a small study without its page, which is most of the time that one takes."""
    monkeypatch.setattr(studies, "write_report", lambda *arguments, **options: None)
    return lambda case=None, **changes: linertwin.study(
        case or triangle(), out=tmp_path / "out", **SMALL | changes
    )


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.slow
def test_the_command_writes_everything_and_its_recorded_command_repeats_it(cli, tmp_path):
    linertwin.init(tmp_path / "my case", source=triangle())
    (tmp_path / "today.csv").write_text("route,vessel,ships_per_line\nocean,slow,3\ninland,train,1")
    options = "--alpha 0 --alpha 1 --scenario normal --replications 2 --weeks 3 --workers 1"
    done = cli("study", "my case", "--plan", "today.csv", "--out", "out", *options.split())
    found = linertwin.load_study(tmp_path / "out")
    ending = " ".join(done.stdout.partition("Main finding")[2].split())
    last = ["Answer", *found.answer, "Report: out/report.html"]
    assert ending == " ".join([*found.findings["baseline"][:2], *last])
    assert any(text.startswith("Your plan, “today”,") for text in found.findings["baseline"])
    assert "With 2 replications" in done.stdout
    page = found.report.read_bytes()
    sheets = pd.read_excel(tmp_path / "out" / "tables.xlsx", sheet_name=None)
    assert {file.stem for file in (tmp_path / "out" / "tables").iterdir()} == set(sheets)
    assert list(sheets["comparison"]["plan"]) == ["baseline-a0", "baseline-a1", "today"]

    again = json.loads(cli(*shlex.split(found.command)[1:], "--json").stdout)
    assert again["findings"] == found.findings
    assert found.report.read_bytes() == page


@pytest.mark.slow
def test_a_study_is_extended_without_planning_again(study, monkeypatch):
    first = study()
    monkeypatch.setattr(planning, "frontier", None)
    runs = study(replications=3).batch.runs
    assert len(runs) == 6
    pd.testing.assert_frame_equal(
        runs.query("replication < 2").reset_index(drop=True), first.batch.runs
    )


@pytest.mark.slow
def test_an_interrupted_study_goes_on_and_cannot_be_read_meanwhile(study, tmp_path):
    def ctrl_c(stage, done, total):
        if stage == "Replications" and done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study(progress=ctrl_c)
    with pytest.raises(InputError, match="has not finished"):
        linertwin.report(tmp_path / "out")
    resumed = study().table
    pd.testing.assert_frame_equal(resumed, study(overwrite=True).table)


@pytest.mark.slow
def test_other_inputs_are_refused_and_nothing_is_lost(study, tmp_path):
    study()
    before = contents(tmp_path)
    changes = {
        "the seed": {"seed": 2},
        "alphas": {"alphas": [0.5]},
        "scenarios": {"scenarios": "calm"},
        "the policy": {"policy": "hold"},
        "the gap": {"gap": 0.1},
        "the case": {"case": triangle(demand=triangle().demand[:2])},
        "other plans": {"plans": linertwin.plan(triangle())},
    }
    for name, change in changes.items():
        with pytest.raises(InputError, match=f"differs in: {name}\\."):
            study(**change)
    assert contents(tmp_path) == before
    assert list(study(alphas=[0.5], overwrite=True).batch.plans) == ["baseline-a0.5"]
    assert len(list((tmp_path / "out" / "frontier" / "plans").iterdir())) == 1


@pytest.mark.slow
def test_an_edited_policy_is_refused_and_the_study_stays_whole(study, tmp_path):
    study(policy=own_policy(15))
    with pytest.raises(InputError, match="differs in: the policy"):
        study(policy=own_policy(16))
    assert len(linertwin.load_study(tmp_path / "out").batch.runs) == 4


@pytest.mark.slow
def test_a_second_writer_is_refused_and_discarded_tables_do_not_linger(study, tmp_path):
    stages = set()

    def meanwhile(stage, done, total):
        stages.add(stage)
        with pytest.raises(InputError, match="Another study is writing"):
            study(overwrite=True)
        if stage == "Replications":
            assert not list((tmp_path / "out").glob("tables*/*"))
            assert not (tmp_path / "out" / "tables.xlsx").exists()

    study(progress=meanwhile)
    study(progress=meanwhile, seed=2, overwrite=True)
    assert stages == {"Planning", "Replications"}


@pytest.mark.slow
def test_a_studys_folder_stands_for_all_its_plans(study):
    found = study(plans=linertwin.plan(triangle()).replace(name="today"))
    assert list(gather_plans(found.folder)) == ["baseline-a0", "baseline-a1", "today"]
    with pytest.raises(InputError, match=r"holds a study: read it with linertwin\.load_study"):
        linertwin.load_batch(found.folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenarios": "nromal"}, "Did you mean 'normal'"),
        ({"scenarios": "west-coast-strike"}, "no port or group 'us-west-coast'"),
        ({"scenarios": []}, "at least one scenario"),
        ({"policy": "panic"}, "no policy 'panic'"),
        ({"replications": 0}, "replications must be"),
        ({"weeks": 0}, "weeks must be"),
        ({"alphas": [2]}, "alpha must be"),
        ({"plans": "none.json"}, "no such file"),
    ],
)
def test_bad_input_is_refused_before_planning(study, tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        study(progress=pytest.fail, **change)
    assert not (tmp_path / "out").exists()


def test_a_plan_of_another_value_of_time_is_refused(study):
    with pytest.raises(InputError, match="another case or value of time"):
        study(plans=linertwin.plan(triangle(), value_of_time=5))


@pytest.mark.slow
def test_a_folder_of_other_files_and_a_newer_format_are_refused(study, tmp_path):
    index = study().folder / "study.json"
    index.write_text(index.read_text().replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(InputError, match="Upgrade linertwin"):
        linertwin.load_study(index.parent)
    shutil.move(index, index.with_name("mine.json"))
    with pytest.raises(InputError, match="holds files, but no study"):
        study(overwrite=True)


@pytest.mark.slow
def test_an_infeasible_constraint_set_is_explained_and_the_rest_goes_on(study):
    found = study(constraints=["baseline", linertwin.Constraints(name="clean", co2_cap_tonnes=1)])
    assert list(found.findings) == ["baseline"]
    assert any(note.startswith("clean has no plan for α = 0 and 1.") for note in found.notes)


@pytest.mark.slow
def test_each_constraint_set_is_ranked_apart_and_priced_against_the_first(study):
    slow = linertwin.plan(triangle(), alpha=0)
    capped = linertwin.Constraints(name="capped", co2_cap_tonnes=slow.co2_tonnes)
    late = CHOPPY.replace(market={})  # its waits are longer than the slack
    found = study(constraints=["baseline", capped], alphas=[1], weeks=8, scenarios=late)
    table = found.table.set_index("compared_in")
    assert list(table["plan"]) == ["baseline-a1", "capped-a1"]
    extra = table["generalised_cost_per_teu"].diff().iloc[1]
    assert f"({abs(extra):,.0f} USD/TEU;" in found.findings["capped"][-1]
    # Speeding up to regain the timetable burns fuel that the plan did not count.
    assert table.loc["capped", "co2_tonnes"] > slow.co2_tonnes
    assert any(
        "above the cap for the 2-ship plan for capped" in text for text in found.findings["capped"]
    )


def test_the_default_disruption_fits_the_case():
    assert default_scenarios(linertwin.load_case("china-us"))[-1] == "west-coast-strike"
    assert default_scenarios(triangle())[-1] == "random-strikes"
