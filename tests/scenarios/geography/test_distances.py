"""`linertwin distances`: what it adds, what it keeps, and what it doubts."""

import csv
import json
import shutil

import openpyxl
import pytest
from typer.testing import CliRunner

import linertwin
from linertwin import InputError
from linertwin._cli.main import build_app
from scenarios.io.bundled import locate
from tests.support.feeder import write_feeder

pytestmark = pytest.mark.slow

SUEZ = "canal,vessel,transit_usd\nSuez Canal,feeder,1"
LEGS = "origin,destination,distance_nm,canals"


def network(folder, ports="CNSHA\nNLRTM", calls="CNSHA > NLRTM", **tables):
    first, second = calls.split(" > ")[:2]
    given = {
        "ports": f"port,name,latitude,longitude\n{ports}",
        "routes": f"route,calls\nloop,{calls}",
        "demand": f"origin,destination,teu_per_week\n{first},{second},100",
        "canals": SUEZ,
        "legs": None,
    }
    return write_feeder(folder, **given | tables)


def ways(case, *ends):
    return [(x.canals, x.distance_nm) for x in case.legs_between[*ends, "sea"]]


def test_asia_europe_plans_with_no_distance_typed(tmp_path):
    folder = shutil.copytree(locate("cases", "asia-europe"), tmp_path / "case")
    (folder / "legs.csv").unlink()
    with pytest.raises(InputError, match=f"legs.csv is missing.* linertwin distances {folder}"):
        linertwin.check(folder)
    result = linertwin.distances(folder)
    assert (result.warnings, result.case) == ((), linertwin.load_case(folder))
    assert {leg.estimated for leg in result.case.legs} == {"distance"}
    assert ways(result.case, "NLRTM", "CNSHA") == [
        (("suez",), pytest.approx(10_600, rel=0.01)),
        ((), pytest.approx(13_800, rel=0.01)),
    ]
    assert linertwin.plan(folder, deployment=folder / "deployment.csv", gap=0.05).ships == 35
    assert linertwin.distances(folder).files == ()


def test_the_bundled_asia_europe_has_every_leg_for_skipping_and_diverting():
    result = linertwin.distances("asia-europe")
    assert (result.added, result.warnings) == ((), ())
    assert result.case == linertwin.load_case("asia-europe")
    for route in result.case.routes:
        for pair in ((a, b) for a in route.calls for b in route.calls if a != b):
            assert ways(result.case, *pair)[-1][0] == ()


def test_what_was_typed_is_kept_and_so_is_the_file(tmp_path):
    typed = "from;to;distance (km);canals;Who\nCNSHA;NLRTM;19446;suez canal;=Ann\nNLRTM;DEHAM;;;"
    folder = network(tmp_path, "CNSHA\nNLRTM\nDEHAM", legs=typed)
    with pytest.raises(InputError, match=r"row 3.* linertwin distances"):
        linertwin.check(folder)
    path, copy = linertwin.distances(folder).files
    assert copy.read_text() == typed
    own, *added = csv.DictReader(path.read_text().splitlines())
    assert (own["distance_nm"], own["estimated"], own["Who"]) == ("10500", "canal_at", "'=Ann")
    assert [(row["destination"], row["canals"], row["estimated"]) for row in added] == [
        ("NLRTM", "", "distance"),
        ("DEHAM", "", "distance"),
    ]


def test_a_pair_listed_in_both_directions_gets_its_way_round_in_both(tmp_path):
    legs = f"{LEGS}\nCNSHA,NLRTM,10500,Suez Canal\nNLRTM,CNSHA,10550,Suez Canal"
    case = linertwin.distances(network(tmp_path, legs=legs)).case
    assert len(ways(case, "CNSHA", "NLRTM")) == len(ways(case, "NLRTM", "CNSHA")) == 2


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("19450,Suez Canal", "It may be in kilometres"),
        ("1050,Suez Canal", "is 1,050 nm, against an estimate of 10,5"),
        ("10500,", "It fits the way through suez: name that in its canals"),
        ("13800,", "It is not added, as ships would take it instead of the 13,800 nm typed"),
    ],
)
def test_a_typed_distance_is_doubted_but_never_overruled(tmp_path, typed, words):
    result = linertwin.distances(network(tmp_path, legs=f"{LEGS}\nCNSHA,NLRTM,{typed}"))
    assert words in result.warnings[0]
    assert ways(result.case, "CNSHA", "NLRTM")[0][1] == float(typed.split(",")[0])


def test_a_canal_with_no_fees_is_warned_of_on_every_load(tmp_path):
    linertwin.distances(network(tmp_path, canals=None))
    with pytest.warns(linertwin.InputWarning, match="fee for the canal 'suez', so all take the"):
        linertwin.load_case(tmp_path)


def test_codes_are_shown_where_they_were_placed_and_coordinates_win(tmp_path):
    folder = network(tmp_path, "CNSHG\nNLRTM,Lisbon", "CNSHG > NLRTM")
    done = CliRunner().invoke(build_app(), ["distances", str(folder)])
    assert "Shanghai, China" in done.stdout
    assert "NLRTM is named Lisbon, but its code is listed as Rotterdam" in done.stdout
    ports = (folder / "ports.csv").read_text()
    (folder / "ports.csv").write_text(f"{ports},38.7,-9.15")
    assert "--refresh replaces it" in linertwin.distances(folder).warnings[0]
    done = CliRunner().invoke(build_app(), ["distances", str(folder), "--refresh", "--json"])
    summary = json.loads(done.stdout)
    assert (list(summary["placed"]), summary["warnings"]) == (["CNSHG"], [])
    assert summary["added"][0]["distance_nm"] == pytest.approx(9500, rel=0.02)


@pytest.mark.parametrize(
    ("port", "words"),
    [
        ("MAPTM", "port MAPTM: its code is no UN/LOCODE that searoute lists. Give its latitude"),
        ("USPWM", "port USPWM: its code is listed at Portland.* and Portland"),
        ("MUC,Munich,48.1,11.6", r"it is 1\d\d nm from the nearest sea lane"),
    ],
)
def test_a_port_that_cannot_be_placed_by_the_sea_is_refused(tmp_path, port, words):
    folder = network(tmp_path, f"NLRTM\n{port}", f"NLRTM > {port.split(',')[0]}")
    with pytest.raises(InputError, match=words):
        linertwin.distances(folder)
    assert not (folder / "legs.csv").exists()


def test_a_port_some_way_inland_is_warned_of(tmp_path):
    folder = network(tmp_path, "NLRTM\nMIL,Milan,45.5,9.2", "NLRTM > MIL")
    assert "MIL may be inland" in linertwin.distances(folder).warnings[0]


@pytest.mark.parametrize(("at", "words"), [("1|2", "one figure for each"), ("10501", "beyond")])
def test_a_canal_lies_on_its_leg(tmp_path, at, words):
    legs = f"{LEGS},canal_at_nm\nCNSHA,NLRTM,10500,Suez Canal,{at}"
    with pytest.raises(InputError, match=f"column canal_at_nm: .*{words}"):
        linertwin.check(network(tmp_path, legs=legs))


def test_a_workbook_is_completed_in_place_unless_that_would_harm_it(tmp_path):
    path = linertwin.init(tmp_path / "case.xlsx").files[0]
    book = openpyxl.load_workbook(path)
    del book["legs"]
    book["notes"]["B1"] = "=1+1"
    book.save(path)
    with pytest.raises(InputError, match="Pass --out"):
        linertwin.distances(path)
    copy = linertwin.distances(path, out=tmp_path / "copy").case
    book["notes"]["B1"] = None
    book.save(path)
    linertwin.distances(path)
    assert linertwin.load_case(path) == linertwin.load_case(tmp_path / "copy") == copy
