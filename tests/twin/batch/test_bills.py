import json

import pytest

import linertwin
from tests.support.batches import CHOPPY, STRIKE, WEEKS, assert_same, small_batch, small_plan
from twin.results.disruption_bill import BILLS
from twin.simulation import Twin

SWEPT = {"scenarios": [CHOPPY, STRIKE], "sweep": {"disruptions.strike.days": [3, 9, 20]}}


@pytest.mark.slow
def test_scenarios_share_each_undisrupted_run_and_are_billed_as_alone(monkeypatch, tmp_path):
    disrupted, record = [], Twin._record

    def counted(twin, seed, replication, episodes, weeks):
        disrupted.append(bool(episodes))
        return record(twin, seed, replication, episodes, weeks)

    monkeypatch.setattr(Twin, "_record", counted)
    small_batch(**SWEPT, replications=2, out=tmp_path)
    batch = small_batch(**SWEPT, replications=3, out=tmp_path)
    assert (disrupted.count(False), disrupted.count(True)) == (3, 9)
    assert_same(batch, small_batch(**SWEPT, replications=3))
    for name, world in batch.scenarios.items():
        alone = linertwin.simulate(small_plan(), world, weeks=WEEKS, replication=1)
        row = batch.runs.set_index(["scenario", "replication"]).loc[name, 1]
        assert row[list(alone.figures)].to_dict() == pytest.approx(alone.figures, nan_ok=True)
    totals = batch.bills.groupby(["scenario", "bill"])["mean"].sum()
    means = batch.summary.set_index(["scenario", "measure"])["mean"]
    assert totals.to_dict() == pytest.approx(means[totals.index].to_dict())


@pytest.mark.slow
def test_the_bill_heads_what_is_printed_and_a_leak_is_named(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_plan().save("plan.json")
    late = STRIKE.disruptions["strike"].replace(start_day=26)
    too_much = {"demand": {"distribution": "uniform", "min": 1.4, "max": 1.6}}
    world = STRIKE.replace(market={}, everyday=too_much, disruptions={"strike": late})
    (tmp_path / "world.json").write_text(world.model_dump_json())
    shared = ["plan.json", "--scenario", "world.json", "--weeks", "4"]
    batch = ["batch", *shared, "--replications", "2", "--workers", "1", "--out", "out"]

    said = cli("simulate", *shared).stdout
    assert said.splitlines()[1].startswith("The disruptions cost the carrier")
    assert "The plan leaks" in said
    said = cli(*batch).stdout
    assert said.startswith("What the disruptions cost, in total")
    assert all(words in said for words in ("LEAKS", "Leaking", "starts so late"))
    [entry] = json.loads(cli(*batch, "--json").stdout)
    for bill in BILLS:
        low, high = entry[bill]["ci95"]
        assert low <= entry[bill]["mean"] <= high
        assert sum(entry[f"{bill}_by_item"].values()) == pytest.approx(entry[bill]["mean"])
    assert entry["leaks"]


@pytest.mark.slow
def test_a_weekly_bill_says_which_disruptions_it_leaves_out():
    slump = {"kind": "demand-surge", "demand_factor": 0.9, "start_day": 0, "days": "forever"}
    both = STRIKE.replace(disruptions={**STRIKE.disruptions, "slump": slump})

    def says(notes):
        return any("leaves out the cost of 'strike'." in note for note in notes)

    assert says(linertwin.simulate(small_plan(), both, weeks=WEEKS).warnings)
    assert says(small_batch(scenarios=both, replications=1).notes)
    for alone in (STRIKE, CHOPPY.replace(disruptions={"strike": slump})):
        assert not says(linertwin.simulate(small_plan(), alone, weeks=WEEKS).warnings)
