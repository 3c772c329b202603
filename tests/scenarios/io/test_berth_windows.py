"""A planner's own pro forma: reading it, refusing it, running it and writing it out."""

import datetime as dt

import pytest

import linertwin
from scenarios.io.deployment_files import read_services
from scenarios.sheets.weekdays import read_mark
from tests.support.cases import TRIANGLE, random_case, triangle, with_speed_ranges
from tests.support.twin_checks import check_calm_identity

HEADER = "route,vessel,ships_per_line,speed_knots,port,berth,depart\n"
# 1,400 nm each way, 2 h to enter, and 10 h of work at each end. It sails at 8 to 20 knots.
OCEAN = triangle(
    vessels=[TRIANGLE["vessels"][0] | {"min_speed_knots": 8}],
    routes=TRIANGLE["routes"][:1],
    legs=TRIANGLE["legs"][:1],
    demand=[
        {"origin": "A", "destination": "B", "teu_per_week": 800},
        {"origin": "B", "destination": "A", "teu_per_week": 200},
    ],
)


@pytest.fixture
def planned(tmp_path):
    def plan(rows, header=HEADER, case=OCEAN):
        (tmp_path / "windows.csv").write_text(header + rows)
        return linertwin.plan(case, deployment=tmp_path / "windows.csv")

    return plan


def times(plan):
    return plan.timetable[["berth_hour", "load_hour", "depart_hour"]].to_numpy().ravel().tolist()


@pytest.mark.parametrize(
    ("cells", "mark"),
    [
        (["Mon 08:00"], (8, 0, None)),
        (["thursday 2:30 PM"], (14.5, 3, None)),
        (["TUE 0630"], (6.5, 1, None)),
        (["Wed 08:00 +08:00"], (0, 2, None)),
        (["Sat 8pm"], (20, 5, None)),
        (["day 12 06:00"], (6, None, 12)),
        (["D+12"], (0, None, 12)),
        ([12.25], (6, None, 12)),
        (["12,5"], (12, None, 12)),
        (["Fri (day 4) 18:00"], (18, 4, 4)),
        ([4.0, "Fri", dt.time(18)], (18, 4, 4)),
        ([dt.datetime(2024, 1, 9), "06:00"], (6, None, 8)),
        (["2024-01-09T06:00+08:00"], (22, None, 7)),
    ],
)
def test_a_time_is_read_as_timetables_spell_it(cells, mark):
    assert read_mark(*cells)[:3] == mark


@pytest.mark.parametrize("cell", ["soon", "Mon 8", "Mon 25:00", "03/04/2026 08:00", "Mon Tue"])
def test_a_time_is_never_guessed(cell):
    with pytest.raises(ValueError, match="Write"):
        read_mark(cell)


def test_each_leg_has_the_speed_of_its_window_and_burns_for_it(planned):
    plan = planned("ocean,slow,2,,A,Mon 08:00,Mon 20:00\n,,,,B,Fri 02:00,Sat 22:00\n")
    # 76 h at sea out, and 200 h back, of which 175 are enough at the lowest speed.
    assert plan.lines[0].leg_knots == pytest.approx((1400 / 76, 8))
    assert times(plan) == pytest.approx([8, 10, 20, 98, 106, 142])
    tonnes = (1400 / 760) ** 3 * 76 + 0.8**3 * 175
    assert plan.predicted.cost_usd["sailing_fuel"] == pytest.approx(100 * tonnes)
    check_calm_identity(linertwin.load_plan(plan))


@pytest.mark.parametrize(
    "rows",
    [
        "ocean,slow,2,10,A,Tue 06:00,\nocean,slow,2,10,B,Mon 18:00,\n",
        "ocean,slow,2,10,A,Tue 06:00,\n,,,,B,day 6 18:00,\n,,,,A,day 14,\n",
        "ocean,slow,2,10,B,Mon day 1 18:00,\n,,,,A,day 9 06:00,\n",
        "ocean,slow,2,10,a,2026-03-03 06:00,\n,,,,b,2026-03-10 02:00+08:00,\n",
    ],
)
def test_weekdays_days_and_dates_give_one_timetable(planned, rows):
    assert times(planned(rows)) == pytest.approx([30, 32, 40, 186, 194, 196])


def test_a_blank_departure_leaves_the_speed_to_the_cargo(planned):
    plan = planned("ocean,slow,2,,A,0,\n,,,,B,5,\n")
    assert plan.lines[0].leg_knots == pytest.approx((1400 / 108, 8))


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("ocean,slow,2,,A,day 0,day 1\n,,,,B,day 3 04:00,\n", "A to B would need 28.0 knots"),
        ("ocean,slow,2,10,A,day 0,day 1\n,,,,B,day 5 06:00,\n", "14.0 knots.*speed_knots is 10"),
        ("ocean,slow,2,,A,day 0,\n,,,,B,day 3 04:00,\n", "with its cargo.*A to B would need 21.9"),
        ("ocean,slow,2,,A,day 0,06:00\n,,,,B,day 7,\n", "at A allows 6.0 h.*takes 10.0 h"),
    ],
)
def test_windows_that_cannot_be_kept_are_refused_with_what_they_would_need(planned, rows, said):
    with pytest.raises(linertwin.InfeasibleError, match=said):
        planned(rows)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("ocean,slow,2,,A,Mon 08:00,\n", "next calls at B"),
        ("ocean,slow,2,,A,Mon 08:00,\n,,,,B,,\n", "row 3, column berth: this is blank"),
        ("ocean,slow,2,,A,day 0,\n,,,,B,day 15,\n", "come round in 14 days"),
        ("ocean,slow,2,,A,day 0,\n,,,,B,day 7,\n,,,,A,day 21,\n", "come round in 14 days"),
        ("ocean,slow,2,,A,Mon day 0,\n,,,,B,Wed day 7,\n", "day 7 is a Monday"),
        ("ocean,slow,2,,A,day 1,day 0\n,,,,B,day 7,\n", "before the ship berths"),
    ],
)
def test_rows_that_make_no_round_trip_are_named(planned, rows, said):
    with pytest.raises(linertwin.InputError, match=said):
        planned(rows)


def test_weekdays_give_long_legs_their_weeks(tmp_path):
    case = linertwin.load_case("asia-europe")
    days = {"CNSHA": 0, "CNNGB": 2, "CNYTN": 5, "SGSIN": 10, "NLRTM": 32, "DEHAM": 35}
    days |= {"BEANR": 38, "MAPTM": 43, "sgsin": 62}
    week = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    rows = [f"north-europe-1,megamax-22k,10,,{x},{week[d % 7]} 00:00," for x, d in days.items()]
    (tmp_path / "x.csv").write_text(HEADER + "\n".join(rows))
    [service], _ = read_services(tmp_path / "x.csv", case)
    assert [window.berth_hour / 24 for window in service.windows] == list(days.values())


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "name"), [(1, "x.csv"), (2, "x.xlsx"), (5, "x.csv")])
def test_a_written_pro_forma_reads_back_to_the_same_timetable(tmp_path, seed, name):
    case = random_case(seed)
    limits = linertwin.Constraints(slack_placement="layover" if seed % 2 else "even")
    plan = linertwin.plan(case, constraints=limits, gap=0.2)
    again = linertwin.plan(case, deployment=linertwin.pro_forma(plan, tmp_path / name))
    assert times(again) == pytest.approx(times(plan), abs=0.1)
    assert again.objective == pytest.approx(plan.objective, rel=1e-4)
    check_calm_identity(again)


def test_a_copy_of_a_case_keeps_its_windows_and_a_search_starts_from_them(tmp_path):
    linertwin.init(tmp_path / "a", source=(case := with_speed_ranges(OCEAN)))
    rows = "ocean,slow,2,,A,Tue 06:00,\n,,,,B,Mon 18:00,Tue 06:00\nocean,slow,3,9,,,\n"
    (tmp_path / "a" / "deployment.csv").write_text(HEADER + rows)
    linertwin.init(tmp_path / "b", source=tmp_path / "a")
    first, copy = (read_services(tmp_path / x / "deployment.csv", case)[0] for x in "ab")
    assert first == copy
    today = linertwin.plan(case, deployment=tmp_path / "b" / "deployment.csv")
    assert linertwin.plan(tmp_path / "b", gap=0.05).objective <= today.objective


def test_beside_an_etb_the_eta_is_not_the_window(tmp_path):
    (tmp_path / "x.csv").write_text(
        "route,vessel,ships_per_line,port,ETA (UTC),ETB (UTC),ETD (UTC)\n"
        "ocean,slow,2,A,Mon 04:00,Mon 08:00,Mon 20:00\n,,,B,Thu 22:00,Fri 02:00,Sat 22:00\n"
    )
    (service,), notes = read_services(tmp_path / "x.csv", OCEAN)
    assert [(x.berth_hour, x.depart_hour) for x in service.windows] == [(8, 20), (98, 142)]
    assert "it is ignored, as there is an ETB" in notes[0]


def test_a_line_that_sails_twice_a_week_may_be_given_by_weekday(tmp_path):
    case = OCEAN.replace(routes=[OCEAN.routes[0].replace(headway_days=3.5)])
    rows = "ocean,slow,4,,A,Mon 08:00,Mon 20:00\n,,,,B,Fri 02:00,Sat 22:00\n"
    (tmp_path / "x.csv").write_text(HEADER + rows)
    (service,), _ = read_services(tmp_path / "x.csv", case)
    assert [x.berth_hour for x in service.windows] == [8, 98]
