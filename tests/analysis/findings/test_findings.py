"""Rankings, findings and tables, on runs whose figures are set by hand."""

import math
from dataclasses import replace

import pandas as pd
import pytest

import linertwin
from analysis.compare.outcomes import DAYS, USD, outcomes_of
from analysis.findings import findings, rivals
from analysis.findings.answers import answer
from analysis.findings.cautions import cautions
from analysis.statistics import Estimate
from analysis.wording import with_reach
from linertwin import tables
from tests.support.batches import STRIKE, small_batch
from tests.support.cases import TRIANGLE, triangle

SCENARIOS = ["calm", "normal", "random-strikes"]
# Shocks that all plans share, and that are far larger than the differences between them.
SHOCKS = [0, 300, -300, 0]


@pytest.fixture(scope="module")
def batch():
    plan = linertwin.plan(triangle(), alpha=0.5)
    plans = dict.fromkeys("abc", plan)
    return linertwin.batch(plans, scenarios=SCENARIOS, replications=4, weeks=3, workers=1)


def staged(batch, costs, days=None, unstable=()):
    """`costs` and `days` have each plan's runs, by plan or by (plan, scenario)."""
    runs = batch.runs.copy()
    keys = list(runs[["plan", "scenario", "replication"]].itertuples(index=False))
    for column, given in (("cost_per_teu", costs), ("days_per_teu", days or {})):
        runs[column] = [float(given.get((p, s), given.get(p, [0] * 4))[r]) for p, s, r in keys]
    runs["generalised_cost_per_teu"] = runs["cost_per_teu"] + 24 * runs["days_per_teu"]
    pairs = zip(batch.verdicts["plan"], batch.verdicts["scenario"], strict=True)
    verdicts = batch.verdicts.assign(stable=[pair not in unstable for pair in pairs])
    return replace(batch, runs=runs, verdicts=verdicts)


def shocked(level, noise=(0, 0, 0, 0)):
    return [level + shock + own for shock, own in zip(SHOCKS, noise, strict=True)]


def said(results):
    outcomes = outcomes_of(results)
    return [unquoted(str(finding)) for finding in findings(outcomes, outcomes.group(None))]


def unquoted(text):
    return text.replace("“", "").replace("”", "").replace("normal conditions", "normal")


@pytest.mark.slow
def test_pairing_separates_plans_whose_own_intervals_overlap(batch):
    costs = {"a": shocked(1100, (1, -1, 1, -1)), "b": shocked(1000), "c": shocked(1200)}
    executed = said(staged(batch, costs))[1]
    assert executed.startswith("When executed under normal, b is the best.")
    # The differences are 100 ± 1, so the interval is 100 ± 3.182 × 1.155 / 2.
    assert "9.1% less (100 USD/TEU; 95% interval 98 to 102) than a" in executed


@pytest.mark.slow
def test_no_plan_is_called_best_when_the_paired_interval_holds_zero(batch):
    costs = {"a": shocked(1100), "b": shocked(1000), "c": shocked(1005, (20, -20, 20, -20))}
    results = staged(batch, costs)
    assert "b and c lead, and 4 replications cannot tell them apart" in said(results)[1]
    regret = tables.regret(results).query("scenario == 'normal'")
    assert list(regret["regret_per_teu"]) == [100, 0, 5]
    assert list(regret["clear"]) == [True, False, False]


def test_a_tie_is_backed_by_the_tied_plan_even_if_another_has_a_lower_mean(batch):
    costs = {"a": shocked(1010), "b": shocked(1000), "c": shocked(1050, (90, -90, 90, -90))}
    executed = said(staged(batch, costs))[1]
    assert "b and c lead" in executed
    # The differences are 50 ± 90, so the interval is 50 ± 3.182 × 103.9 / 2.
    assert "c costs 5.0% more (50 USD/TEU; 95% interval −115 to 215)" in executed


def test_a_change_of_plan_is_split_into_money_and_time(batch):
    costs = {"a": shocked(1000), "b": shocked(1100), "c": shocked(2000)}
    days = {"a": [20] * 4, "b": [10] * 4, "c": [15] * 4}
    assert (
        "Running b in place of a means 10.0% more cost to the carrier, 50.0% less transit time "
        "and no clear change in CO₂ per TEU."
    ) in " ".join(said(staged(batch, costs, days)))


def test_a_leader_that_is_also_best_on_paper_is_held_against_the_runner_up(batch):
    costs = {"a": shocked(1000), "b": shocked(1200), "c": shocked(1100)}
    outcomes = outcomes_of(staged(batch, costs))
    assert [x.name for x in rivals(outcomes, outcomes.group(None))] == ["c"]


def test_lines_that_miss_most_calls_are_named(batch):
    late = batch.plans["a"].lines[0]

    def found(share):
        shares = [share if name == late.name else 1.0 for name in batch.by_line["line"]]
        results = replace(batch, by_line=batch.by_line.assign(on_time_share=shares))
        return [text for text in said(results) if "late for most calls" in text]

    assert found(0.5) == []
    (finding,) = found(0.2)
    assert f"On {late.route}, 1 line of {late.vessel} is 20% on time" in finding
    assert finding.count("% on time") == 1


@pytest.mark.parametrize(
    ("rises", "is_noted"),
    [([0.9, 1.1, 0.9, 1.1], True), ([4, -2, 4, -2], False), ([0.1] * 4, False)],
)
def test_a_stable_plan_that_clearly_creeps_up_gets_a_caution(batch, rises, is_noted):
    results = staged(batch, {}, dict.fromkeys("abc", [20] * 4))
    runs = results.runs.assign(rise_days=[rises[x] for x in results.runs["replication"]])
    notes = unquoted(" ".join(cautions(outcomes_of(replace(results, runs=runs)))))
    assert ("Judged stable" in notes) == is_noted
    assert ("a by 1.0 days, b by 1.0 days and c by 1.0 days" in notes) == is_noted


def test_a_narrow_interval_is_not_rounded_to_none():
    assert with_reach(Estimate(765, 764.6, 765.4)) == "765 ± 0.4"
    assert with_reach(Estimate(30.6, 30.58, 30.62), 1) == "30.6 ± 0.02"
    assert with_reach(Estimate(765, 765, 765)) == with_reach(Estimate(765)) == "765"


def test_one_random_run_ranks_nothing_but_one_calm_run_is_exact(batch):
    results = staged(batch, {"a": shocked(3000), "b": shocked(1000), "c": shocked(2000)})
    results = replace(results, runs=results.runs.query("replication == 0"))
    assert "1 replication cannot tell them apart" in said(results)[1]
    regret = tables.regret(results)
    assert regret.groupby("scenario")["clear"].sum().to_dict() == {
        "calm": 2,
        "normal": 0,
        "random-strikes": 0,
    }


@pytest.mark.slow
def test_an_unstable_leader_is_said_to_be_so_and_a_stable_plan_is_offered(batch):
    costs = {"a": shocked(1100), "b": shocked(1000), "c": shocked(1200)}
    results = staged(batch, costs, unstable=[("a", "normal"), ("b", "normal")])
    paper, executed, stability, *_ = said(results)
    assert "and is unstable." in paper
    assert "b (unstable) is the best" in executed
    assert "The best stable plan, c, costs 20.0% more" in executed
    assert "Under normal: a and b." in stability
    assert any(
        "stable under a disruption: “a” and “b”" in x for x in cautions(outcomes_of(results))
    )
    for name, table in tables.every(results).items():
        if "scenario" in table:
            marked = table.loc[~table["stable"], ["plan", "scenario"]].drop_duplicates()
            assert marked.to_numpy().tolist() == [["a", "normal"], ["b", "normal"]], name


def test_a_plan_cannot_win_by_delivering_nothing_in_its_bad_runs(batch):
    costs = {"a": [500, math.nan, 500, 500], "b": shocked(1000), "c": shocked(1200)}
    results = staged(batch, costs)
    assert "cannot be priced" in said(results)[0]
    assert "b is the best" in said(results)[1]
    assert tables.regret(results).query("plan == 'a'")["regret_per_teu"].isna().all()


def test_least_regret_leaves_calm_out(batch):
    levels = {"a": (1000, 1000, 1500), "b": (9000, 1050, 1250), "c": (1000, 1300, 1200)}
    costs = {
        (plan, scenario): shocked(level)
        for plan, own in levels.items()
        for scenario, level in zip(SCENARIOS, own, strict=True)
    }
    (finding,) = [text for text in said(staged(batch, costs)) if "least regret" in text]
    assert "b has the least regret" in finding
    assert "never more than 50 USD/TEU" in finding


def test_a_plan_stops_being_efficient_only_if_beaten_on_both_counts(batch):
    costs = {"a": shocked(1000), "b": shocked(1100), "c": shocked(1200)}
    days = {"a": [20] * 4, "b": [10] * 4, "c": [15] * 4}
    table = tables.efficiency(staged(batch, costs, days)).query("scenario == 'normal'")
    assert list(table["efficient_executed"]) == [True, True, False]
    assert table.iloc[2][["beaten_by", "clear"]].tolist() == ["b", True]

    days["c"] = [16, 5, 16, 5]
    table = tables.efficiency(staged(batch, costs, days)).query("scenario == 'normal'")
    assert table.iloc[2][["beaten_by", "clear"]].tolist() == ["b", False]


def test_the_tables_agree_with_the_batch(batch):
    keys, table = ["plan", "scenario"], tables.comparison(batch)
    summary = batch.summary.query("measure == 'days_per_teu'").set_index(keys)
    pd.testing.assert_series_equal(
        table.set_index(keys)["days_per_teu_ci95_high"].sort_index(),
        summary["ci95_high"].sort_index(),
        check_names=False,
    )
    # Under calm: 500 TEU to B, 300 to C and 200 to A, whose mean is the network's.
    service = tables.service(batch).query("plan == 'a' and scenario == 'calm'")
    assert dict(service[["destination", "teu_per_week"]].to_numpy()) == pytest.approx(
        {"B": 500, "C": 300, "A": 200}
    )
    mean = (service["days_per_teu"] * service["teu_per_week"]).sum() / 1000
    assert mean == pytest.approx(summary.loc[("a", "calm"), "mean"])


@pytest.mark.slow
def test_rejecting_cargo_does_not_look_efficient():
    optional = {"revenue_usd_per_teu": 900, "rejection_usd_per_teu": 100}
    demand = [row | optional if row["destination"] == "C" else row for row in TRIANGLE["demand"]]
    case = triangle(demand=demand)
    no_rail = linertwin.Constraints(name="no-rail", closed_routes=("inland",))
    plans = {"all": linertwin.plan(case), "some": linertwin.plan(case, constraints=no_rail)}
    results = linertwin.batch(plans, scenarios="calm", replications=1, weeks=3, workers=1)

    table = tables.comparison(results).set_index("plan")
    assert list(table["rejected_teu"]) == pytest.approx([0, 300])
    assert table.loc["some", "days_per_teu"] < table.loc["all", "days_per_teu"]
    assert list(table[USD] + 24 * table[DAYS]) == pytest.approx(
        list(table["generalised_cost_per_teu"])
    )
    assert list(tables.efficiency(results)["efficient_executed"]) == [True, False]
    assert any("reject 0.0% to 30.0%" in note for note in cautions(outcomes_of(results)))


@pytest.mark.slow
def test_plans_made_for_other_entry_times_are_ranked_apart():
    slow = linertwin.Constraints(name="slow", entry_hours={"B": 100})
    padded = linertwin.Constraints(name="padded", slack_hours_per_call=30)
    plans = {x.name: linertwin.plan(triangle(), constraints=x) for x in (slow, padded)}
    plans["plain"] = linertwin.plan(triangle())
    results = linertwin.batch(plans, scenarios="calm", replications=1, weeks=3, workers=1)
    groups = outcomes_of(results).groups.values()
    assert [group.plans for group in groups] == [["slow"], ["padded", "plain"]]
    assert any("ranked apart" in note for note in cautions(outcomes_of(results)))


def test_saving_keeps_labels_and_never_overwrites(batch, tmp_path):
    means = batch.runs.groupby("plan")[["days_per_teu"]].mean()
    tables.save(means, tmp_path / "means.csv")
    assert list(pd.read_csv(tmp_path / "means.csv")["plan"]) == ["a", "b", "c"]
    with pytest.raises(linertwin.InputError, match="already exists"):
        tables.save(means, tmp_path / "means.csv")
    with pytest.raises(linertwin.InputError, match=r"one or more as \.xlsx"):
        tables.save(tables.every(batch), tmp_path / "all.csv")


def answered(results):
    headline, _, figures, warnings = answer(outcomes_of(results))
    return unquoted(headline), {x[0]: x[1] for x in figures}, list(map(unquoted, warnings))


def test_the_answer_names_the_plan_to_run_and_who_would_choose_otherwise(batch):
    costs = {"a": shocked(1000), "b": shocked(1100), "c": shocked(2000)}
    days = {"a": [20] * 4, "b": [10] * 4, "c": [15] * 4}
    headline, figures, warnings = answered(staged(batch, costs, days))
    assert headline == "Run b: in money and time it costs 9.5% less than a."  # 1,340 and 1,480
    assert figures["Transit time"] == "10.0 days"
    assert warnings == [
        "By the carrier’s money alone, a is 100,000 USD a week better, but its cargo takes "
        "10.0 days longer."
    ]


def test_the_answer_never_says_to_run_an_unstable_plan_or_one_that_luck_chose(batch):
    costs = {"a": shocked(1100), "b": shocked(1000), "c": shocked(1005, (20, -20, 20, -20))}
    assert answered(staged(batch, costs))[0] == "Run b or c: 4 runs cannot tell them apart."
    headline, _, warnings = answered(staged(batch, costs, unstable=[("b", "normal")]))
    assert headline == "b leads, but is unstable: of the stable plans, run c."
    assert warnings[0].startswith("b is unstable")
    assert answered(staged(batch, costs, unstable=[("c", "normal")]))[0].startswith("Run b: ")


def test_of_plans_that_cost_alike_the_answer_takes_one_that_does_not_leak(batch):
    costs = {"a": shocked(1100), "b": shocked(1000), "c": shocked(1005, (20, -20, 20, -20))}
    results = staged(batch, costs)

    def leaking(*plans):
        verdicts = results.verdicts.assign(leaks=results.verdicts["plan"].isin(plans))
        return answered(replace(results, verdicts=verdicts))[0]

    assert leaking("b") == "Run c: it costs about as little as any, and does not leak cargo."
    assert leaking("b", "c").startswith("Run b or c")


def test_one_plan_goes_by_its_name_and_is_not_counted(batch):
    results = staged(batch, {}, unstable=[("a", "normal")])
    alone = replace(results, plans={"a": batch.plans["a"]}, verdicts=results.verdicts[:3])
    assert any(text.startswith("a is unstable under normal.") for text in said(alone))
    assert not any(" of 1 " in text for text in said(alone))


@pytest.fixture(scope="module")
def swept():
    sweep = {"disruptions.strike.days": [1, 2, 4, 8]}
    return small_batch(scenarios=STRIKE, sweep=sweep, replications=2)


def billed(swept, *shares):
    """With bills that are these shares of a day's cost."""
    day_usd = swept.plans["cheap"].cost / 7
    bills = [share * day_usd * luck for share in shares for luck in (0.99, 1.01)]
    return replace(swept, runs=swept.runs.assign(disruption_carrier_usd=bills)), day_usd


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shares", "verdict"),
    [
        ((0.1, 0.9, 1.1, 5), "starts to hurt between 2 days and 4 days"),
        ((5, 1.1, 0.9, 0.1), "starts to hurt between 4 days and 2 days"),
        ((0.1, 0.2, 0.3, 0.9), "does not hurt up to 8 days"),
        ((2, 3, 4, 5), "already hurts at 1 day, the mildest value tried"),
        ((0.1, 2, 0.3, 0.4), "hurts at 2 days"),
    ],
)
def test_a_sweep_hurts_from_a_days_cost_and_its_findings_give_its_extremes(swept, shares, verdict):
    results, day_usd = billed(swept, *shares)
    assert answered(results)[0] == f"Strike: it {verdict}."
    assert all(f"{pick(shares) * day_usd:,.0f} ±" in said(results)[0] for pick in (min, max))


@pytest.mark.slow
def test_a_stress_test_gives_the_bill_the_cargo_lost_and_the_time_to_recover(swept):
    figures = {"disruption_spilled_teu": 1234, "recovered": 1, "weeks_to_recover": 3.5}
    runs = swept.runs.assign(disruption_cargo_usd=0, **figures)
    runs["disruption_carrier_usd"] = [0, 0, 2e6, 3e6, 9, 9, 7, 7]
    results = replace(swept, runs=runs, manifest=swept.manifest | {"sweep": {}})
    headline, _, warnings = answered(results)
    assert headline == (
        "Strike (2 days): a bill of 2.50M USD, 1,230 TEU lost and 3.5 weeks to recover."
    )
    assert any("interval holds zero" in warning for warning in warnings)
    runs.loc[2, ["recovered", "weeks_to_recover"]] = 0, math.nan
    assert answered(results)[0].endswith("and recovery in 1 of 2 runs only.")
