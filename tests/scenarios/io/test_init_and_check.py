"""Starting and checking a case, its deployment table, exported tables and the reference."""

import csv
import json

import openpyxl
import pandas as pd
import pytest

import linertwin
from linertwin import Case, InputError
from scenarios.inputs.service import Service
from scenarios.io.checking import check_case
from scenarios.io.deployment_files import read_deployment
from scenarios.reference import reference
from scenarios.sheets.exports import write_csv, write_workbook
from tests.support.cases import TRIANGLE, random_case, triangle
from tests.support.places import ROOT


def renamed(case, **names):
    text = case.model_dump_json()
    for old, new in names.items():
        text = text.replace(f'"{old}"', json.dumps(new))
    return Case.model_validate_json(text)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mine", "mine.xlsx"])
def test_the_starter_checks_plans_and_runs(cli, tmp_path, name):
    files = json.loads(cli("init", name, "--json").stdout)["files"]
    assert json.loads(cli("check", name, "--json").stdout)["warnings"] == []
    case, deployment = tmp_path / name, tmp_path / files[-2]
    today = linertwin.plan(case, alpha=0, deployment=deployment)
    assert [line.ships for line in today.lines] == [9, 9, 1]
    assert not list(linertwin.load_scenario(tmp_path / files[-1]).problems(today.case))


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
@pytest.mark.parametrize(
    "names",
    [
        {"A": "NA", "B": "null", "C": "007", "slow": "1e5", "oil": "TRUE"},
        {"A": "=1+1", "B": "<script>", "C": "'=x", "ocean": "@SUM(A1)", "triangle": "-2"},
        {"A": 'a,"b";c', "B": "#N/A", "C": "上海|港", "slow": "'s-Hertogenbosch", "ocean": "# 1"},
    ],
)
def test_awkward_names_read_back_and_are_never_formulas(tmp_path, name, names):
    case = renamed(triangle(), **names)
    written = linertwin.init(tmp_path / name, source=case)
    assert linertwin.load_case(tmp_path / name) == case
    if name.endswith(".xlsx"):
        book = openpyxl.load_workbook(tmp_path / name)
        assert {c.data_type for sheet in book for row in sheet.rows for c in row} == {"n", "s"}
    else:
        text = "".join(path.read_text("utf-8") for path in written.files[1:])
        assert not [c for row in csv.reader(text.splitlines()) for c in row if c[:1] in {"=", "@"}]


@pytest.mark.parametrize("seed", range(5))
def test_any_case_reads_back_from_csv(tmp_path, seed):
    case = random_case(seed, optional_demand=True)
    assert linertwin.init(tmp_path, source=case).case == case


@pytest.mark.slow
def test_a_copy_keeps_its_credits_and_is_not_overwritten_unasked(tmp_path, tmp_path_factory):
    workbook = tmp_path_factory.mktemp("between") / "case.xlsx"
    linertwin.init(workbook, source="china-us")
    linertwin.init(tmp_path, source=workbook)
    assert "Herrera Rodriguez, Agrell" in (tmp_path / "case.toml").read_text("utf-8")
    with pytest.raises(InputError, match="--overwrite"):
        linertwin.init(tmp_path)
    assert linertwin.load_case(tmp_path) == linertwin.load_case("china-us")
    assert len(linertwin.init(tmp_path, overwrite=True).case.ports) == 5


def test_a_name_that_would_not_read_back_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        linertwin.init(tmp_path, source=renamed(triangle(), A="x > y"))
    assert not list(tmp_path.iterdir())


def test_check_warns_of_demand_that_no_route_connects():
    warnings = linertwin.check(triangle(vessels=TRIANGLE["vessels"][:2])).warnings
    assert warnings[0] == "Route 'inland' cannot run: the fleet has no rail vessel."
    assert warnings[1].startswith("No route connects A to C (300 TEU a week), so no plan exists")
    assert linertwin.check(triangle()).warnings == linertwin.check("china-us").warnings == ()


@pytest.mark.parametrize(
    ("name", "old", "new", "words", "on_every_load"),
    [
        ("vessels.csv", ",1.1,", ",26,", "624 t a day and far beyond", True),
        ("vessels.csv", ",0.25,", ",6,", "idle_tonnes_per_hour of 6", True),
        ("canals.csv", "suez,large", "sues,large", "on no leg. Did you mean 'suez'", True),
        ("ports.csv", "Hamburg,europe", "Hamburg,europe.", "two groups of ports", True),
        ("ports.csv", "Hamburg,europe", "Hamburg,europe;elbe", "separate them with |", True),
        ("ports.csv", "57.7,11.9", "11.9,57.7", "HAM to GOT (400 nm against 3,3", False),
        ("deployment.csv", "mid-size,9", "mid-size,2", "needs more than 2 ships a line", False),
        ("deployment.csv", "feeder,1,1", "large,1,1", "draws 15 m and GOT admits 12", False),
        ("scenario.toml", '"RTM"', '"ANR"', "no port or group 'ANR'", False),
    ],
)
def test_check_warns_of_a_likely_slip(tmp_path, recwarn, name, old, new, words, on_every_load):
    linertwin.init(tmp_path)
    assert check_case(tmp_path)[1] == []
    text = (tmp_path / name).read_text("utf-8")
    (tmp_path / name).write_text(text.replace(old, new, 1), "utf-8")
    (warning,) = check_case(tmp_path / "case.toml")[1]
    assert words in warning
    linertwin.load_case(tmp_path)
    assert any(words in str(each.message) for each in recwarn) == on_every_load


def test_check_warns_of_a_route_that_needs_more_ships_than_there_are():
    vessels = [TRIANGLE["vessels"][0] | {"available": 1}, TRIANGLE["vessels"][2]]
    assert linertwin.check(triangle(vessels=vessels)).warnings[0] == (
        "Route 'ocean' cannot run: a line needs 2 vessels, and can have 1 within the fleet."
    )


def test_a_deployment_in_a_cases_folder_has_its_encoding(tmp_path):
    routes = [TRIANGLE["routes"][0] | {"route": "İzmir"}]
    (tmp_path / "today.csv").write_text("route,vessel,ships_per_line\nİzmir,slow,2", "cp1254")
    (tmp_path / "case.toml").write_text('encoding = "cp1254"')
    assert read_deployment(tmp_path / "today.csv", triangle(routes=routes))[0].route == "İzmir"


@pytest.mark.slow
def test_list_names_everything_bundled(cli):
    listed = json.loads(cli("list", "--json").stdout)
    known = {"cases": "china-us", "constraints": "co2-cap", "scenarios": "calm", "policies": "hold"}
    assert all(listed[kind][name] for kind, name in known.items())


def test_a_deployment_takes_the_cases_spelling(tmp_path):
    path = tmp_path / "today.csv"
    text = "Our services\nRoute;Vessel type;Ships per line;Speed knots\n OCEAN ;Slow;2;10,5\n"
    path.write_text(text, "utf-16")
    assert read_deployment(path, triangle()) == (
        Service(route="ocean", vessel="slow", ships_per_line=2, lines=1, speed_knots=10.5),
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("", "lists no service"),
        ("r11,v13,0,1", "row 2, column ships_per_line: should be greater than or equal to 1"),
        ("r111,v13,4,1", "row 2, column route: the case has no route 'r111'. Did you mean 'r11'"),
        ("r11,hull-5000,4,1", "is a class. Name one of its types: v11, v12, v13"),
        ("r11,v13,4,1\nR11,v13,4,2", "row 3: repeats row 2"),
    ],
)
def test_a_wrong_deployment_is_refused(tmp_path, rows, words):
    (tmp_path / "today.csv").write_text(f"route,vessel,ships_per_line,lines\n{rows}")
    with pytest.raises(InputError, match=words):
        read_deployment(tmp_path / "today.csv", linertwin.load_case("china-us"))


def test_exports_keep_text_as_text_and_numbers_as_numbers(tmp_path):
    frame = pd.DataFrame({"=name": ["=1+1", "NA", None], "usd": [-1.5, float("nan"), 2.0]})
    write_csv(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "'=name,usd\n'=1+1,-1.5\nNA,\n,2.0\n"
    write_workbook({"a/b": frame}, tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx", data_only=True)["a_b"]
    assert list(sheet.values) == [("=name", "usd"), ("=1+1", -1.5), ("NA", None), (None, 2)]


def test_the_reference_is_current():
    page = ROOT / "docs" / "reference.md"
    assert page.read_text("utf-8") == reference(), (
        "run: python -m scenarios.reference > docs/reference.md"
    )
