"""What plans, scenarios and swept settings are called."""

import pytest

import linertwin
from analysis.names import plan_names, scenario_name, setting_with_value
from tests.support.twin_checks import shuttle


def variant(ships=1, knots=10, constraints="baseline"):
    plan = shuttle()
    line = plan.lines[0].model_copy(update={"ships": ships, "speed_knots": knots})
    limits = linertwin.Constraints(name=constraints)
    return plan.model_copy(update={"lines": (line,), "constraints": limits})


def test_a_plan_is_called_by_its_fleet_and_by_no_more_than_tells_it_apart():
    plans = {
        "baseline-a0": variant(3),
        "baseline-a0.5-0.7": variant(2, 12),
        "baseline-a0.9-0.923": variant(2, 14),
        "baseline-a1": variant(2, 14),
        "co2-cap-a1": variant(3, constraints="co2-cap"),
        "baseline-given-a0.51": variant(3),
        "summer-14d": variant(),
    }
    names = plan_names(plans)
    assert [name.phrase for name in names.values()] == [
        "the 3-ship plan",
        "the 2-ship plan at 12.0 knots",
        "the 2-ship plan at 14.0 knots (α 0.9–0.923)",
        "the 2-ship plan at 14.0 knots (α 1)",
        "the 3-ship plan for co2-cap",
        "the 3-ship deployment",
        "“summer-14d”",
    ]
    assert names["baseline-a0.5-0.7"].note == "α 0.5–0.7 · baseline-a0.5-0.7"
    assert names["baseline-a0.5-0.7"].short == "2 ships, 12.0 kn"


def test_twins_still_get_names_of_their_own():
    names = plan_names(dict.fromkeys(["baseline-a0", "baseline-a0_2"], variant()))
    assert len({name.label for name in names.values()}) == 2


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("normal", "normal conditions"),
        ("west-coast-strike", "West Coast strike"),
        ("north-europe-strike", "North Europe strike"),
        ("red-sea", "Red Sea"),
        ("random-strikes", "random strikes"),
    ],
)
def test_a_scenario_is_called_in_words(file, words):
    assert scenario_name(linertwin.load_scenario(file)) == words


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"disruptions.strike.days": 20.0}, "20 days"),
        ({"disruptions.a.days": 1, "disruptions.b.days": 2}, "a 1 day"),
        ({"everyday.entry_wait.mean_hours": 8}, "entry wait mean 8 hours"),
        ({"disruptions.slow.handling_speed": 0.5}, "handling speed 0.5"),
    ],
)
def test_a_swept_value_comes_with_its_unit(values, words):
    assert setting_with_value(next(iter(values)), values) == words
