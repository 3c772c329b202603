"""Comparisons and chances that would look right, and be wrong."""

import math

import pandas as pd
import pytest

import linertwin
from analysis.batch.notes import comparison_notes
from analysis.batch.pairing import paired_table
from analysis.batch.tables import GENERALISED, KEYS
from tests.support.batches import CHOPPY, small_batch, small_plan
from tests.support.cases import TRIANGLE, triangle


def paired(**costs):
    names = {"scenario": "s", "policy": "p"}
    runs = pd.DataFrame(
        {"plan": plan, **names, "replication": number, GENERALISED: cost}
        for plan, own in costs.items()
        for number, cost in enumerate(own)
    )
    verdicts = pd.DataFrame({"plan": list(costs), **names, "stable": True})
    [row] = paired_table(runs, verdicts, KEYS, None, [GENERALISED], "plan").to_dict("records")
    return row


def test_a_plan_that_sometimes_delivers_nothing_is_not_the_baseline():
    row = paired(fragile=[100, 100, math.nan], sound=[90, 90, 900])
    assert (row["baseline"], row["difference"], row["pairs"]) == ("sound", 10, 2)


def test_rounding_is_no_clear_difference():
    assert not paired(one=[0.3] * 3, other=[0.1 + 0.2] * 3)["clear"]
    assert paired(one=[0.3] * 3, other=[0.3001] * 3)["clear"]


@pytest.mark.slow
def test_a_run_with_no_disruption_misses_no_target_on_recovery():
    rare = CHOPPY.replace(disruptions={"strike": {"kind": "strike", "per_year": 0.01, "days": 1}})
    found = small_batch(scenarios=rare, targets=["recovered>=1", "weeks_to_recover<=1"])
    assert found.runs["recovered"].isna().all()
    assert list(found.targets["misses"]) == [0, 0]


@pytest.mark.slow
def test_the_same_ships_at_another_value_of_time_are_not_passed_off_as_cheaper():
    patient = linertwin.plan(triangle(), value_of_time=23).replace(name="patient")
    assert patient.lines == small_plan().lines
    found = small_batch([small_plan(), patient])
    assert found.paired(measures=GENERALISED)["clear"].all()
    assert "cheap differs from patient in its value of time" in found.notes[-1]


@pytest.mark.parametrize(
    ("words", "case", "limits"),
    [
        ("entry times", {}, {"entry_hours": {"B": 3}}),
        ("carbon price", {}, {"carbon_usd_per_tonne": 5}),
        ("its case", {"demand": TRIANGLE["demand"][:2]}, {}),
        ("reject from 0 to 1,000", {"demand": [
            row | {"rejection_usd_per_teu": 1} for row in TRIANGLE["demand"]
        ]}, {}),
    ],
)  # fmt: skip
def test_whatever_else_separates_two_plans_is_noted(words, case, limits):
    other = linertwin.plan(triangle(**case), alpha=0, constraints=linertwin.Constraints(**limits))
    assert words in list(comparison_notes({"cheap": small_plan(), "other": other}))[-1]
    assert not list(comparison_notes({name: small_plan(name) for name in ("cheap", "fast")}))
