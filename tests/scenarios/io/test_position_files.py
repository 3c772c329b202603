"""The table of positions, as it is written and as desks paste it."""

import warnings

import pytest

import linertwin
from scenarios.io.position_files import read_now, read_positions
from scenarios.plans.positions import Calendar
from tests.support.cases import TRIANGLE, triangle
from tests.support.twin_checks import written_plan

NOW = "2026-03-02T01:00"


def plan_of(calls, distance_nm=1400):
    """Two ships, which take no time in port. One leaves A as each week starts."""
    case = triangle(
        ports=[{"port": code, "name": f"Port {code}"} for code in "ABC"],
        vessels=[TRIANGLE["vessels"][0] | {"handling_hours_per_teu": 0}],
        routes=[{"route": "ocean", "calls": list(calls)}],
        legs=[{"origin": "A", "destination": x, "distance_nm": distance_nm} for x in "BC"],
        demand=TRIANGLE["demand"][:1],
    )
    return written_plan(case, [("ocean", "slow", 2, {(0, 1): 500})], {("A", "B"): 500})


PLAN = plan_of("AB")


@pytest.fixture
def read(tmp_path):
    def ships(text, plan=PLAN):
        (tmp_path / "x.csv").write_text(text)
        with warnings.catch_warnings(action="ignore"):
            return read_positions(tmp_path / "x.csv", Calendar(plan, read_now(NOW)), None)

    return ships


def test_each_ship_has_a_row_and_keeps_its_name_from_week_to_week(tmp_path):
    first = linertwin.positions(PLAN, NOW, tmp_path / "a.csv").read_text().splitlines()
    later = linertwin.positions(PLAN, "2026-03-09T01:00", tmp_path / "b.csv").read_text()
    assert first[:2] == [
        "ship,line,port,due,eta",
        "line-0/1,line-0,A,2026-03-09T00:00Z,2026-03-09T00:00Z",
    ]
    assert "line-0/1,line-0,B,2026-03-16T00:00Z" in later


@pytest.mark.parametrize("name", ["x.csv", "x.xlsx"])
def test_two_calls_at_one_port_and_hour_are_told_apart(tmp_path, name):
    plan, now = plan_of("ABAC", 800), "2026-03-07"
    calendar = Calendar(plan, read_now(now))
    ships = read_positions(linertwin.positions(plan, now, tmp_path / name), calendar, None)
    assert ships == calendar.on_time(calendar.shipping_lines[0])
    assert {ship.call for ship in ships} == {0, 2}


@pytest.mark.parametrize(
    "text",
    [
        "ship,line,port,due,eta\nX,line-0,B,2026-03-09T00:00Z,2026-03-12T00:00Z\n",
        "Vessel;Service;Next port;STA;ETB\nX;OCEAN;port b;09.03.2026 00:00;12.03.2026 00:00\n",
        "ship,port,due,eta\nX,B,2026-03-09 08:00+08:00,2026-03-11T19:00-05:00\n",
        "ship,port,due,eta\nX,B,03/09/2026,03/12/2026\n",
        "ship,port,due,eta\nX,B,09/03/2026,12/03/2026\n",
        "Fleet list\n\nship,port,ETA date,ETA time,master\nX,B,11 Mar 2026,24:00,Y\n",
    ],
)
def test_a_late_ship_is_read_as_desks_write_it_and_the_other_is_on_time(read, text):
    late, other = read(text)
    assert (late.ship, late.call, late.late_hours, late.eta_hour) == ("X", 1, 72, 239)
    assert (other.ship, other.call, other.late_hours) == ("line-0/1", 0, 0)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("X,line-1,B,2026-03-09,2026-03-09", "column line: .*Did you mean 'line-0'"),
        ("X,line-0,C,2026-03-09,2026-03-09", "does not call at 'C'"),
        ("X,line-0,B,2026-03-06,2026-03-09", "nearest window at B is 2026-03-09T00:00Z"),
        ("X,line-0,B,2026-03-09,soon", "row 2, column eta: 'soon' is not a date"),
        ("X,line-0,B,2026-03-09,", "column eta: this is blank"),
        ("X,line-0,B,2026-03-09,2027-03-09", "365 days after it is due"),
        ("X,line-0,B,2026-02-09,2026-02-09", "21 days before now"),
        ("X,line-0,B,2026-03-09,2026-03-09\nY,line-0,B,2026-03-09,2026-03-10", "row 2 again"),
        ("X,line-0,B,2026-03-09,2026-03-09\nX,line-0,A,2026-03-09,2026-03-09", "has this name"),
    ],
)
def test_a_wrong_row_is_named(read, rows, said):
    with pytest.raises(linertwin.InputError, match=said):
        read(f"ship,line,port,due,eta\n{rows}\n")


@pytest.mark.parametrize("now", ["03/04/2026", "today", 5, "0001-01-01"])
def test_now_is_never_guessed(now):
    with pytest.raises(linertwin.InputError, match="now must be a date"):
        read_now(now)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Due (UTC),ETA (UTC)", "2026-03-09 00:00,2026-03-10 06:00"),
        ("due_utc,ETB GMT", "2026-03-09 00:00,2026-03-10 06:00"),
        ("Scheduled date,Scheduled time,ETB,ETB time", "2026-03-09,00:00,2026-03-10,06:00"),
        ("due,ETA,ETB", "2026-03-09,2026-03-09 20:00,2026-03-10 06:00"),
    ],
)
def test_the_time_at_the_berth_is_found_under_a_desks_headers(read, header, cells):
    ship = read(f"ship,port,{header}\nAurora,Port A (A),{cells}")[0]
    assert (ship.ship, ship.late_hours) == ("Aurora", 30)


def test_a_warning_names_its_file_once(tmp_path):
    (path := tmp_path / "x.csv").write_text("ship,port,eta,flag\nAurora,A,2026-03-09,MT")
    with pytest.warns(linertwin.InputWarning) as caught:
        read_positions(path, Calendar(PLAN, read_now(NOW)), None)
    assert str(caught[0].message) == f"{path}: column flag: no such column, so it is ignored."
