import pytest

import linertwin
from scenarios.io.bundled import bundled
from scenarios.io.scenario_files import with_setting
from tests.support.cases import triangle

STRIKE = '[disruptions.a]\nkind = "strike"\n'


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        return linertwin.load_scenario(tmp_path / "mine.toml")

    return read


@pytest.mark.parametrize("name", bundled("scenarios"))
def test_bundled_scenarios_fit_the_bundled_case_and_survive_json(name):
    scenario = linertwin.load_scenario(name)
    assert scenario.name == name
    cases = map(linertwin.load_case, ("china-us", "asia-europe"))
    assert any(not list(scenario.problems(case)) for case in cases)
    assert linertwin.Scenario.model_validate_json(scenario.model_dump_json()) == scenario


def test_a_scenario_extends_another_key_by_key(load):
    scenario = load(
        'extends = "west-coast-strike"\n'
        "disruptions.strike.days = 5\n"
        "everyday.entry_wait.mean_hours = 20\n"
        'everyday.dwell = { distribution = "fixed", mean_hours = 1 }\n'
    )
    assert (scenario.name, scenario.disruptions["strike"].days) == ("mine", 5)
    assert scenario.disruptions["strike"].start_day == 56
    assert scenario.everyday.entry_wait.shape()[:2] == ("exponential", 20)
    assert scenario.everyday.dwell.sd_hours is None


def test_a_port_overrides_its_group_and_a_group_the_everyday():
    scenario, case = linertwin.load_scenario("congestion-2021"), linertwin.load_case()
    waits = {p: scenario.everyday_at(case, p).entry_wait.mean_hours for p in ("LAX", "OAK", "BLB")}
    assert waits == {"LAX": 89, "OAK": 33, "BLB": 8}
    assert scenario.everyday_at(case, "LAX").dwell == scenario.everyday.dwell


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("evryday = {}", "Did you mean 'everyday'"),
        ("days = ", "not valid TOML.*line 1|end of document"),
        ('extends = "mine.toml"', "leads back"),
        ('extends = "norml"', "Did you mean 'normal'"),
        ('everyday.dwell = { distribution = "gamma" }', "add sd_hours"),
        ('everyday.dwell = { distribution = "fixed", sd_hours = 1 }', "remove sd_hours"),
        ('everyday.dwell = { distribution = "fixed", mean_hour = 1 }', "Did you mean 'mean_hours'"),
        ('everyday.dwell = { distribution = "fixed", mean_hours = -1 }', "greater than or equal"),
        ('everyday.dwell = { distribution = "fixed", mean_hours = inf }', "finite|less than"),
        ('everyday.dwell = { distribution = "fixed", mean_hours = true }', "not true or false"),
        ('everyday.entry_wait = { distribution = "exponential" }', "needs mean_hours"),
        ('everyday.demand = { distribution = "normal", sd = 0.5 }', "below zero"),
        ('everyday.demand = { distribution = "uniform", min = 2, max = 1 }', "rising order"),
        ('everyday.dwell = { distribution = "fixed", lasting_weeks = 2 }', "without lasting_share"),
        (
            STRIKE.replace("strike", "canal")
            + "start_day = 1\ndays = 3\nextra_hours = 1\nnotice_days = 1",
            "notice_days has an effect only",
        ),
        (STRIKE + "days = 3", "either start_day or per_year"),
        (STRIKE + "start_day = 1", r"disruptions\.a\.days: this is required"),
        (STRIKE + "start_day = 1\ndays = 0", r"disruptions\.a\.days: should be greater than 0"),
        (STRIKE + "start_day = 1\ndays = 3\nextra_hours = 4", "has no effect"),
        (STRIKE + 'per_year = 1\ndays = { distribution = "exponential" }', "needs mean_days"),
        (STRIKE.replace("strike", "slowdown") + "start_day = 1\ndays = 3", "needs handling_speed"),
    ],
)
def test_mistakes_are_refused_with_file_place_and_fix(load, text, message):
    with pytest.raises(linertwin.InputError, match=rf"mine\.toml.*({message})"):
        load(text)


def test_a_scenario_that_names_what_the_case_lacks_is_refused():
    with pytest.raises(linertwin.InputError, match="no port or group 'us-west-coast'"):
        linertwin.simulate(linertwin.plan(triangle()), "west-coast-strike")


@pytest.mark.parametrize(
    "trouble",
    [
        {"kind": "rail-outage", "ports": ["A"]},
        {"kind": "longer-entry", "ports": ["C"], "extra_hours": 1},
        {"kind": "canal", "extra_hours": 1},
    ],
)
def test_a_disruption_that_can_hit_nothing_is_refused(trouble):
    scenario = linertwin.Scenario(disruptions={"it": trouble | {"start_day": 0, "days": 1}})
    assert "hits nothing" in next(scenario.problems(triangle()))


def test_terms_at_their_defaults_can_be_set_and_stay_out_of_the_fingerprint():
    calm = linertwin.load_scenario("calm")
    assert not {"charter", "haulage", "canals"} & calm.model_dump().keys()
    assert with_setting(calm, "charter.lead_days", 300).charter.lead_days == 300


def test_a_closure_that_names_only_canals_closes_no_port():
    case, world = linertwin.load_case("asia-europe"), linertwin.load_scenario("suez-blockage")
    assert world.disruptions["blockage"].places(case) == ["suez"]
