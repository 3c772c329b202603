"""Plans as people edit and damage them."""

import json

import pytest

import linertwin
from tests.support.cases import triangle


@pytest.fixture(scope="module")
def plan():
    return linertwin.plan(triangle(), alpha=0)


@pytest.fixture
def edited(plan, tmp_path):
    def load(edit):
        path = tmp_path / "plan.json"
        plan.save(path)
        data = json.loads(path.read_text(encoding="utf-8"))
        edit(data)
        path.write_text(json.dumps(data))
        return linertwin.load_plan(path)

    return load


def test_a_plan_reads_back_whole_and_is_not_overwritten_unasked(plan, edited, tmp_path):
    assert edited(lambda data: None) == plan
    with pytest.raises(linertwin.InputError, match="already exists"):
        plan.save(tmp_path / "plan.json")


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("format_version", 2, "Upgrade linertwin"),
        ("format", "other", "not a plan"),
        ("lines.0.ships", 1, "a round trip needs 304.0 h, but 1 ships give 168.0 h"),
        ("lines.0.ships", 2.5, r"lines\[0\].ships: should be a valid integer"),
        ("lines.0.ships", 3, "predicted.cost_usd.vessels is 20000.0, but .* give 30000.0"),
        ("lines.0.shps", 3, "Did you mean 'ships'"),
        ("lines.0.vessel", "slw", "Did you mean 'slow'"),
        ("lines.0.vessel", "train", "cannot run route 'ocean'"),
        ("lines.0.speed_knots", 15, "planned at 10"),
        ("lines.0.timetable.1.berth_hour", 200, "allows 32.0 h to reach the call after A"),
        ("lines.0.timetable.1.port", "C", "does not list the calls"),
        ("itineraries.0.teu_per_week", 1, "but the demand is"),
        ("itineraries.0.teu_per_week", 950, "has room for 1,000.0"),
        ("itineraries.0.teu_per_week", float("nan"), "finite number"),
        ("itineraries.0.rides.0.line", "gone", "there is no line 'gone'"),
        ("itineraries.0.rides.0.leave", 7, "within 0 to 1"),
        ("itineraries.0.departure", 1, "departure must be within 0 to 0"),
        ("constraints.co2_cap_tonnes", 10, "above the cap"),
        ("constraints.closed_ports", ["B"], "B is closed"),
        ("constraints.ships_available", {"slow": 1}, "use 2 vessels of 'slow'"),
        ("constraints.slack_hours_per_call", 17, "a round trip needs 338.0 h"),
        ("constraints.max_days_per_teu", 1, "above the limit"),
        ("case.routes.0.max_lines", 0, "max_lines is 0"),
        ("case.routes.0.calls", ["A", "Z"], "'Z'"),
        ("case.fuels.0.usd_per_tonne", 1, "predicted.cost_usd.sailing_fuel"),
        ("predicted.co2_tonnes.sailing_fuel", 1, 'delete its "predicted" section'),
        ("alpha", 0.5, "solve.objective"),
    ],
)
def test_an_edit_that_breaks_the_plan_is_refused_by_name(edited, place, value, message):
    def edit(data):
        data["itineraries"].sort(key=lambda x: (x["origin"], x["destination"]))
        *parents, last = (int(key) if key.isdigit() else key for key in place.split("."))
        for key in parents:
            data = data[key]
        data[last] = value

    with pytest.raises(linertwin.InputError, match=rf"(?s)plan\.json.*{message}"):
        edited(edit)


def test_a_sound_edit_gets_a_new_timetable_and_new_figures(plan, edited):
    def add_a_ship(data):
        data["lines"][0]["ships"] += 1
        del data["lines"][0]["timetable"], data["predicted"]

    longer = edited(add_a_ship)
    assert (longer.status, longer.gap) == ("edited", None)
    assert longer.cost == pytest.approx(plan.cost + 10_000)
    assert linertwin.simulate(longer, "calm", weeks=4).cost_per_teu == pytest.approx(
        longer.cost_per_teu
    )
