import pytest

import linertwin
from linertwin import Constraints, InputError, load_constraints
from tests.support.cases import triangle


def test_the_strictest_setting_wins_in_any_order():
    a = Constraints(
        name="a", co2_cap_tonnes=5, closed_ports=["A"], ships_available={"x": 1, "y": 9}
    )
    b = Constraints(name="b", co2_cap_tonnes=9, closed_ports=["B"], ships_available={"y": 2})
    c = Constraints(name="c", slack_hours_per_call=4, max_load_factor=0.9, top_speed_knots=18)
    for sets in ([a, b, c], [c, b, a]):
        both = load_constraints(sets)
        assert (both.co2_cap_tonnes, sorted(both.closed_ports)) == (5, ["A", "B"])
        assert both.ships_available == {"x": 1, "y": 2}
        assert (both.slack_hours_per_call, both.max_load_factor) == (4, 0.9)
    assert both.name == "c+b+a"


def test_a_port_or_route_of_one_set_does_not_undo_another_sets_general_rule():
    case = linertwin.load_case()
    loose = {"slack_hours_per_call": 1, "max_load_factor": 0.95}
    own = Constraints(entry_hours={"LAX": 10, "SEA": 500}, routes={"r11": loose, "r21": loose})
    general = Constraints(slack_hours_per_call=8, max_load_factor=0.9)
    both = load_constraints([own, general, "west-coast-delay"], case=case)
    assert [both.entry_hours_at(case.port[x]) for x in ("LAX", "SEA", "OAK")] == [480, 500, 480]
    assert [both.slack_hours_on(case.route[x]) for x in ("r11", "r21")] == [32, 4]
    assert both.load_factor_on(case.route["r11"]) == 0.9
    with pytest.raises(InputError, match="depends on the case"):
        load_constraints([own, "west-coast-delay"])


def test_a_file_includes_others_and_caps_a_share_of_a_plans_co2(tmp_path):
    linertwin.plan(triangle(), alpha=1).save(tmp_path / "today.json")
    (tmp_path / "slack.toml").write_text("slack_hours_per_call = 6")
    (tmp_path / "green.toml").write_text(
        'include = ["slack.toml", "co2-cap"]\nco2_cap_share = 0.5\nreference_plan = "today.json"'
    )
    green = load_constraints(tmp_path / "green.toml")
    assert (green.name, green.slack_hours_per_call) == ("green", 6)
    assert green.co2_cap_tonnes == pytest.approx(3420 / 2)


def test_a_stated_default_is_not_undone_by_another_set(tmp_path):
    (tmp_path / "day.toml").write_text('connection_margin_hours = 24\nslack_placement = "even"')
    tight = Constraints(connection_margin_hours=6)
    assert load_constraints([tmp_path / "day.toml", tight]).connection_margin_hours == 24
    assert load_constraints(["co2-cap", tight]).connection_margin_hours == 6
    with pytest.raises(InputError, match="slack_placement: the sets disagree"):
        load_constraints([tmp_path / "day.toml", Constraints(slack_placement="layover")])


def test_a_plus_combines_names():
    both = load_constraints("co2-cap+west-coast-delay")
    assert (both.co2_cap_tonnes, both.entry_hours) == (293_459, {"us-west-coast": 480})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\n", "the file is empty"),
        ("co2_cap = 5", "Did you mean 'co2_cap_"),
        ("max_load_factor = 90", "max_load_factor"),
        ("co2_cap_share = 0.8", "go together"),
        ('co2_cap_share = 0.8\nreference_plan = "none.json"', "no such file"),
        ('include = ["mine.toml"]', "Break the circle"),
        ('include = ["co2cap"]', "Did you mean 'co2-cap'"),
        ('closed_routes = ["ocaen"]', "Did you mean 'ocean'"),
    ],
)
def test_a_wrong_file_is_refused_by_name(tmp_path, text, words):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=rf"mine\.toml.*{words}"):
        load_constraints(tmp_path / "mine.toml", case=triangle())
