"""Fitting a scenario to a log of calls: dates, forms of log, and known distributions."""

import json
import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import linertwin
from analysis.calibration.port_fits import fit_spells, slice_means
from linertwin import InputError
from scenarios.io.port_calls import LogFormat, read_port_calls
from scenarios.sheets.dates import readings, settle_order
from tests.support.cases import triangle
from tests.support.places import PANAMA, needs

START = datetime(2021, 1, 1)
MOMENT = datetime(2020, 3, 25, 14, 30)


@pytest.mark.parametrize(
    "text",
    [
        "2020-03-25 14:30", "2020-03-25T14:30:00.000", "2020/3/25 14:30:00", "25/03/2020 14:30",
        "3/25/2020 2:30 PM", "3/25/20 14:30", "25.03.2020 14:30", "25.3.2020, 14.30",
        "25-03-2020 14h30", "25 March 2020 14:30", "25-Mar-20 14:30", "Mar 25, 2020 2:30pm",
        "Wed, 25 Mar 2020 14:30:00", "March 25th, 2020 at 2:30 p.m.", "202003251430",
        "20200325T143000", "43915.6041667", 43915.6041667, MOMENT,
    ],
)  # fmt: skip
def test_the_usual_spellings_of_a_date(text):
    assert readings(text)[settle_order([text])] == MOMENT


@pytest.mark.parametrize(
    "text", ["2020-03-25T14:30Z", "2020-03-25 09:30-05:00", "2020-03-25 14:30 UTC", "1585146600"]
)
def test_a_time_zone_counts(text):
    assert readings(text)["ymd"] == MOMENT.replace(tzinfo=UTC)


@pytest.mark.parametrize("text", ["2020-02-30", "2020-03-25 25:00", "25 Marzo 2020", "12", "soon"])
def test_what_is_no_date(text):
    assert readings(text) == {}


def test_day_and_month_are_told_apart_by_the_whole_log_or_not_at_all():
    assert settle_order(["01/02/2020", "13/02/2020"]) == "dmy"
    assert settle_order(["01/02/2020", "02/13/2020"]) == "mdy"
    with pytest.raises(ValueError, match=r"01 February 2020 \(dmy\) or 02 January 2020 \(mdy\)"):
        settle_order(["01/02/2020", "03/04/2020"])


def read(tmp_path, rows, **form):
    (tmp_path / "log.csv").write_text(f"Port;In;Out;Hours\n{rows}", "cp1252")
    return read_port_calls(tmp_path / "log.csv", LogFormat("port", **form))


def test_a_log_is_read_as_it_was_saved(tmp_path):
    rows = "NA;02/01/2020 22:00;03/01/2020 01:30;1,5\nColón;01/01/2020;01/01/2020 2:00;26:15"
    calls, _ = read(tmp_path, rows, wait=("in", "out"), handling="hours", date_order="dmy")
    assert [call[:4] for call in calls] == [
        ("Colón", datetime(2020, 1, 1), 2, 26.25),
        ("NA", datetime(2020, 1, 2, 22), 3.5, 1.5),
    ]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A;01/02/2020;01/02/2020;1", "Say which with --date-order"),
        ("A;2020-01-02 09:00;2020-01-02 08:00;1", "row 2, column out: this is before in"),
        ("A;2020-01-02 09:00Z;2020-01-02 10:00;1", "only one of the two times has a zone"),
        ("A;2020-01-02;2020-01-03;-1", "row 2, column hours: should be 0 or more"),
        ("A;2020-01-02;2020-01-03;1.500", "pass --decimal-mark"),
        ("A;2020-01-02;;1", "1 of 1 calls have a blank wait"),
        (";2020-01-02;2020-01-03;1", "column port: this is blank"),
    ],
)
def test_a_doubtful_call_is_refused(tmp_path, row, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, row, wait=("in", "out"), handling="hours")


def test_blank_waits_and_bad_rows_are_handled_as_told(tmp_path):
    rows = "A;2020-01-01;;4\nA;2020-01-02;;\nA;never;;1"
    for blank, waits in (("zero", [4, 0]), ("skip", [4, None])):
        form = {"date": "in", "wait": "hours", "blank_wait": blank, "skip_bad_rows": True}
        calls, notes = read(tmp_path, rows, **form)
        assert [call.wait_hours for call in calls] == waits
        assert notes[0].startswith("Bad rows left out: 1. The first: log.csv, row 4")


def test_dates_without_times_draw_a_warning(tmp_path):
    _, notes = read(tmp_path, "A;2020-01-01;2020-01-03;", wait=("in", "out"))
    assert notes == ["Every wait is whole days. Check that the log has times of day."]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """Exponential waits of 6 h, which double at Bay from 2022; work of 2 h and 0.01 h a move."""
    rng = np.random.default_rng(1)
    count = 8000
    when = pd.Series([START + timedelta(days=day) for day in rng.uniform(0, 730, count)])
    port = rng.choice(["a", "Bay $1$"], count)
    moves = rng.integers(100, 3000, count)
    doubled = (port != "a") & (when.dt.year == 2022)
    hours = (2 + 0.01 * moves) * rng.gamma(100, 0.01, count)
    path = tmp_path_factory.mktemp("log") / "calls.csv"
    columns = {"port": port, "when": when, "wait": rng.exponential(6, count) * (1 + doubled)}
    columns |= {"work": hours, "moves": moves, "planned": (2 + 0.01 * moves) / 1.25}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def fit(log, tmp_path, **options):
    given = {"port": "port", "date": "when", "hold_out_from": "2022-01-01"}
    given |= {"case": triangle(), "port_map": {"bay*": "b"}, "out": tmp_path / "fit.toml"}
    return linertwin.calibrate(log, **given | options)


@pytest.mark.slow
@pytest.mark.parametrize("distribution", ["empirical", "exponential"])
def test_known_waits_are_recovered_and_a_change_shows_as_an_error(log, tmp_path, distribution):
    result = fit(log, tmp_path, wait="wait", distribution=distribution)
    table = result.held_out.set_index("port")
    assert list(table["predicted_mean_hours"]) == pytest.approx([6] * 3, rel=0.06)
    assert list(table["predicted_p90_hours"]) == pytest.approx([6 * math.log(10)] * 3, rel=0.06)
    assert list(table["mean_error"]) == pytest.approx([0, -1 / 2, -1 / 3], abs=0.06)
    assert list(result.scenario.ports) == ["A", "B"]
    assert result.scenario.everyday == linertwin.load_scenario("normal").everyday
    assert result.plot_file.read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_refitting_changes_the_scenario_but_not_the_test(log, tmp_path):
    result = fit(log, tmp_path, wait="wait", distribution="gamma", refit=True)
    assert result.scenario.ports["B"].entry_wait.mean_hours == pytest.approx(9, rel=0.06)
    assert result.held_out["predicted_mean_hours"][1] == pytest.approx(6, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("basis", "mean", "sd"),
    [({"moves": "moves"}, 1, 0.1), ({"planned": "planned"}, 1.25, 0.125), ({}, 1, 0.49)],
)
def test_call_size_is_taken_out_of_handling_where_it_is_known(log, tmp_path, basis, mean, sd):
    result = fit(log, tmp_path, handling="work", distribution="gamma", **basis)
    factor = result.scenario.ports["A"].handling_time
    assert (factor.mean, factor.sd) == pytest.approx((mean, sd), rel=0.05)
    assert result.held_out["mean_error"].abs().max() < 0.04
    assert any("overstates" in note for note in result.warnings) == (not basis)


@pytest.mark.slow
def test_spells_are_found_only_where_they_exist():
    rng = np.random.default_rng(2)
    levels = [rng.normal()]
    for _ in range(19_999):
        levels.append(
            math.exp(-1 / 3) * levels[-1] + math.sqrt(1 - math.exp(-2 / 3)) * rng.normal()
        )
    weeks = np.repeat(np.arange(20_000), 10)
    own = rng.normal(size=len(weeks))
    waits = np.exp(math.sqrt(0.3) * np.array(levels)[weeks] + math.sqrt(0.7) * own)
    assert fit_spells(waits, weeks) == pytest.approx(
        {"lasting_share": 0.3, "lasting_weeks": 3}, rel=0.1
    )
    assert fit_spells(np.exp(own), weeks) == {}


def test_an_empirical_fit_keeps_the_mean_of_a_long_tail():
    sample = np.random.default_rng(3).pareto(1.2, 1234)
    assert len(slice_means(sample)) == 200
    assert slice_means(sample).mean() == pytest.approx(sample.mean())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"wait": "wiat"}, "no column 'wiat'. Did you mean 'wait'"),
        ({"wait": None}, "Name the columns to fit"),
        ({"hold_out_from": "2030-01-01"}, "cannot be split"),
        ({"hold_out_from": "2021-01-03"}, "No port has 30 calls"),
        ({"port_map": {"Cove": "B"}}, "the log has no port 'Cove'"),
        ({"port_map": {"a": "Z"}}, "the case has no port 'Z'"),
        ({"case": "china-us", "port_map": {}}, "None of the log's ports is in the case"),
    ],
)
def test_a_wrong_request_writes_nothing(log, tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        fit(log, tmp_path, **{"wait": "wait"} | options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@needs(PANAMA)
def test_the_panama_figures_agree_with_a_direct_count(cli):
    options = "--port port_name --date anchoring_in --wait waiting_time --blank-wait zero "
    options += "--hold-out-from 2020-01-01 --case china-us --map Pacific*=BLB --map *=MIT --json"
    rows = json.loads(cli("calibrate", PANAMA, *options.split()).stdout)["held_out"]
    calls = pd.read_csv(PANAMA)
    waits, is_early = calls["waiting_time"].fillna(0), calls["anchoring_in"] < "2020"
    pacific = calls["port_name"].str.startswith("Pacific")
    for row, here in zip(rows, (pacific, ~pacific), strict=False):
        for kind, sample in (("predicted", is_early), ("observed", ~is_early)):
            figures = row[f"{kind}_mean_hours"], row[f"{kind}_p90_hours"]
            direct = waits[here & sample].mean(), waits[here & sample].quantile(0.9)
            assert figures == pytest.approx(direct, rel=0.015)
    assert [row["port"] for row in rows] == ["BLB", "MIT", "all ports"]
