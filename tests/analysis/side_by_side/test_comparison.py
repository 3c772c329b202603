"""Results of several folders beside each other."""

import json
import math

import pytest
from scipy import stats
from typer.testing import CliRunner

import linertwin
from analysis.side_by_side.matching import Difference
from analysis.side_by_side.result import change_told
from analysis.statistics import Estimate
from linertwin import InputError
from linertwin._cli.main import build_app
from tests.support.batches import CHOPPY, STRIKE, small_batch, small_plan
from tests.support.cases import TRIANGLE, triangle
from tests.support.places import ROOT
from twin.results.disruption_bill import SPILLED

pytestmark = pytest.mark.slow
V1 = ROOT / "tests" / "stored" / "v1"


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return small_batch(out=tmp_path_factory.mktemp("results") / "base")


def row(comparison, measure):
    return comparison.table.set_index("measure").loc[measure]


def test_dearer_fuel_is_named_and_costs_its_tonnes_pair_by_pair(base):
    dear = triangle(fuels=[TRIANGLE["fuels"][0] | {"usd_per_tonne": 130}])
    other = small_batch(linertwin.plan(dear, alpha=0), replications=3)
    found = linertwin.compare(base, other)
    assert found.inputs.iloc[:, 1:].to_numpy().tolist() == [
        ["case", "usd_per_tonne of oil in fuels", "100", "130"],
        ["runs", "replications", "4", "3"],
    ]
    tonnes, cost = base.runs.co2_tonnes[:3].mean() / 3, row(found, "cost")
    assert (cost.difference, cost.paired, cost.clear) == (pytest.approx(30 * tonnes), True, True)
    assert cost["mean"] - cost.base_mean == pytest.approx(cost.difference)
    assert (row(found, "days_per_teu").difference, row(found, "days_per_teu").clear) == (0, False)
    assert f"has {30 * tonnes:,.0f} USD more cost a week" in found.findings[0]


def test_other_seeds_get_welchs_interval(base):
    other = small_batch(seed=2, replications=6)
    days = row(linertwin.compare(base, other), "days_per_teu")
    test = stats.ttest_ind(other.runs.days_per_teu, base.runs.days_per_teu, equal_var=False)
    assert not days.paired
    assert (days.ci95_low, days.ci95_high) == pytest.approx(tuple(test.confidence_interval()))


def test_what_the_user_changed_leads_and_several_changes_are_not_told_apart():
    longer = STRIKE.replace(disruptions={"strike": STRIKE.disruptions["strike"].replace(days=6)})
    both = [small_plan(), small_plan("fast")]
    first = small_batch(both, scenarios=[CHOPPY, STRIKE], replications=2)
    second = small_batch(scenarios=[CHOPPY, longer], policies="hold", replications=2)
    third = small_batch(scenarios=[CHOPPY, longer], replications=2)
    found = linertwin.compare([first, second, third])
    assert found.inputs.query("result == 'result 3'").iloc[:, 2:].to_numpy().tolist() == [
        ["disruptions.strike.days", "3", "6"]
    ]
    assert set(found.table.base_plan) == {"cheap"}
    notes = " ".join(found.notes)
    assert "Only in “result 1”, and not in “result 3”: “fast”." in notes
    assert "policy (recover → hold)" in found.findings[0]


def surge(days, replications=1, name="surge", **options):
    rule = {"kind": "demand-surge", "demand_factor": 0.9, "start_day": 2, "days": days}
    world = CHOPPY.replace(name=name, disruptions={"x": rule})
    return small_batch(scenarios=world, replications=replications, **options)


def test_a_weekly_bill_is_called_one_and_is_not_ranked_among_totals(base, tmp_path):
    found = linertwin.compare(base, surge("forever", 4), surge(5, 4), out=tmp_path)
    weekly, total = found.findings
    assert "on the carrier’s bill each week" in weekly
    assert "each week" not in total
    assert sum("are a week’s" in note for note in found.notes) == 1
    assert "bill is lowest" not in found.report.read_text(encoding="utf-8")


def test_unlike_disruptions_meet_under_the_policy_that_both_ran():
    found = linertwin.compare(surge(5, policies=["hold", "recover"]), surge(9, name="longer"))
    assert set(found.table.base_policy) == set(found.table.policy) == {"recover"}


def test_a_change_has_no_share_of_a_figure_that_shows_as_zero():
    assert change_told(SPILLED, Difference(0.2, 0, Estimate(-0.2, -4, 4)))[1] == ""
    assert change_told(SPILLED, Difference(8, 4, Estimate(-4, -5, -3), True)) == (
        "−4 ± 1 a week",
        "−50.0%",
    )


def test_a_weekly_bill_never_stands_against_a_total():
    found = linertwin.compare(surge(5), surge("forever"))
    assert not found.table.measure.str.startswith("disruption").any()
    assert any("One bill is a total" in note for note in found.notes)
    assert math.isnan(row(found, "cost").ci95_low)


def test_the_command_compares_with_results_of_0_1_and_says_what_they_lack(base, tmp_path):
    words = ["compare", str(V1 / "study"), str(base.folder), "--out", str(tmp_path), "--json"]
    found = json.loads(CliRunner().invoke(build_app(), words).stdout)
    assert found["report"] == str(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "“study”: These results were stored by linertwin 0.1.0, and lack" in page
    assert "Different versions" in page
    assert ">nan" not in page
    shown = CliRunner().invoke(build_app(), words[:3]).stdout
    assert "Transit time, days" in shown


def test_one_result_and_another_results_page_are_refused(base):
    with pytest.raises(InputError, match="two or more"):
        linertwin.compare(base)
    with pytest.raises(InputError, match="a batch’s own page"):
        linertwin.compare(base, base, out=base.folder)
    assert "gives the same figures. No input differs." in linertwin.compare(base, base).findings[0]
