"""A carrier's own deployment: as a start, when it is short of ships, and its slack."""

import re
import shutil

import pytest

import linertwin
from linertwin import Constraints, InfeasibleError, InputWarning
from optimiser.solve import solve
from scenarios.inputs.service import Service
from scenarios.io.bundled import locate
from scenarios.io.deployment_files import read_deployment
from scenarios.plans.lines import ride_flows
from scenarios.plans.timetable import slack_hours
from tests.support.cases import TRIANGLE, triangle
from tests.support.places import FEEDER

ASIA_EUROPE = linertwin.load_case("asia-europe")
TODAY = read_deployment(locate("cases", "asia-europe") / "deployment.csv", ASIA_EUROPE)
TRAIN = Service(route="inland", vessel="train", ships_per_line=1)


def ocean(ships, vessel="slow"):
    return Service(route="ocean", vessel=vessel, ships_per_line=ships)


def slacks(plan):
    flows = ride_flows(plan.itineraries)
    return [
        slack_hours(line.rotation(plan.case, plan.constraints), line.ships, flows[line.name])
        for line in plan.lines
    ]


@pytest.fixture
def feeder(tmp_path, monkeypatch):
    """With a deployment of its own, and a search that has no time to find another."""
    monkeypatch.setattr("optimiser.model.budget._GRACE_SECONDS", 0)
    folder = shutil.copytree(FEEDER, tmp_path / "case")
    (folder / "deployment.csv").write_text(
        "route,vessel,ships_per_line,speed_knots\nshuttle,feeder,1,17"
    )
    return folder


def test_however_short_the_time_no_plan_is_worse_than_todays(feeder):
    plans = [
        linertwin.plan(feeder, time_limit=0),
        *linertwin.frontier(feeder, alphas=[0, 1], time_limit=0, workers=1).plans,
    ]
    assert [(x.status, x.lines[0].speed_knots) for x in plans] == [("time_limit", 17)] * 2


def test_todays_deployment_is_no_start_if_it_breaks_a_constraint_or_cannot_be_read(feeder):
    slowed = linertwin.plan(feeder, alpha=1, constraints=Constraints(top_speed_knots=15))
    assert slowed.lines[0].speed_knots == 15
    (feeder / "deployment.csv").write_text("route,vessel,ships_per_line\nshuttle,ferry,1")
    with pytest.warns(InputWarning, match="not used as a start"):
        assert linertwin.plan(feeder).status == "optimal"


def needs(case, services, **settings):
    with pytest.raises(InfeasibleError) as caught:
        solve(case, Constraints(**settings), 0, deployment=services)
    found = re.findall(r"route '([\w-]+)' needs .* at least (\d+) ships", str(caught.value))
    return {route: int(ships) for route, ships in found}, str(caught.value)


def test_a_line_that_only_its_handling_makes_late_is_named_with_both_cures():
    # 800 nm at 11 knots and 18 h in port leave 77.3 h, but 1,800 TEU now take 108 h.
    case = linertwin.load_case(FEEDER)
    case = case.replace(vessels=[case.vessels[0].replace(handling_hours_per_teu=0.028)])
    line = Service(route="shuttle", vessel="feeder", ships_per_line=1, speed_knots=11)
    found, message = needs(case, [line])
    assert found == {"shuttle": 2}
    assert "Or keep 1, at 16.27 knots" in message  # 800 / (168 - 18 - 100.8)
    assert solve(case, Constraints(), 0, deployment=[line.replace(speed_knots=16.27)]).ships == 1
    assert "With those numbers" in needs(case, [line], ships_available={"feeder": 1})[1]


@pytest.mark.slow
@pytest.mark.parametrize("fewer", [1, 3])
def test_every_short_line_is_listed_with_the_least_number_that_works(fewer):
    short = [x.replace(ships_per_line=max(1, x.ships_per_line - fewer)) for x in TODAY]
    found, _ = needs(ASIA_EUROPE, short)
    assert {"north-europe-2", "mediterranean", "baltic-feeder", "thai-feeder"} <= set(found)

    def with_ships(numbers):
        return [x.replace(ships_per_line=numbers.get(x.route, x.ships_per_line)) for x in short]

    assert solve(ASIA_EUROPE, Constraints(), 0, deployment=with_ships(found)).status == "optimal"
    for route in ("north-europe-2", "baltic-feeder"):
        one_fewer = with_ships(found | {route: found[route] - 1})
        with pytest.raises(InfeasibleError):
            solve(ASIA_EUROPE, Constraints(), 0, deployment=one_fewer, diagnose=False)


def test_among_equal_routings_the_tightest_line_gets_most_slack_and_then_the_next():
    # A round trip takes 284 h, and each TEU 0.02 h more. The train has least slack of all.
    twin = TRIANGLE["vessels"][0] | {"vessel": "twin"}
    train = TRIANGLE["vessels"][2] | {"handling_hours_per_teu": 0.21}
    case = triangle(vessels=[TRIANGLE["vessels"][0], twin, train])
    even = solve(case, Constraints(), 0, deployment=[ocean(2), ocean(2, "twin"), TRAIN])
    assert slacks(even) == pytest.approx([42, 42, 2])
    for lines in ([ocean(2), ocean(3), TRAIN], [TRAIN, ocean(3), ocean(2)]):
        uneven = solve(case, Constraints(), 0, deployment=lines)
        assert slacks(uneven) == pytest.approx([52, 200, 2])


def test_a_line_is_warned_of_only_with_neither_slack_nor_speed_in_reserve():
    def warnings(entry_hours, top_speed):
        limits = Constraints(entry_hours={"B": entry_hours}, top_speed_knots=top_speed)
        return solve(triangle(), limits, 0, deployment=[ocean(2), TRAIN]).summary()["warnings"]

    (warning,) = warnings(34, 10)  # 280 + 36 + 20 h is just two weeks
    assert "No slack and no speed in reserve on ocean-1," in warning
    assert warnings(34, 11) == warnings(30, 10) == []


@pytest.mark.slow
def test_with_suez_closed_ships_go_round_the_cape_and_pay_no_toll():
    shut = linertwin.load_constraints([Constraints(closed_canals=["suez"])] * 2, case=ASIA_EUROPE)
    longer = [x.replace(ships_per_line=x.ships_per_line + 4, speed_knots=None) for x in TODAY[:3]]
    plan = solve(ASIA_EUROPE, shut, 0, deployment=[*longer, *TODAY[3:]])
    assert plan.predicted.cost_usd["canal_transits"] == 0
    calls = plan.lines[2].rotation(ASIA_EUROPE, shut).calls
    assert [call.distance_nm for call in calls if call.distance_nm > 5000] == [12_227] * 2


def test_a_leg_with_no_way_round_a_closed_canal_is_named():
    legs = [TRIANGLE["legs"][0] | {"canals": ["cut"]}, TRIANGLE["legs"][1]]
    case = triangle(legs=legs, canals=[{"canal": "cut", "vessel": "slow", "transit_usd": 1}])
    for given in (None, [ocean(2), TRAIN]):
        with pytest.raises(InfeasibleError, match="leg from A to B needs cut, which is closed"):
            solve(case, Constraints(closed_canals=["cut"]), 0, deployment=given)
    with pytest.raises(linertwin.InputError, match=r"no canal 'cot'\. Did you mean 'cut'"):
        linertwin.plan(case, constraints=Constraints(closed_canals=["cot"]))
