"""One absurd figure never decides a fit unseen, and a long tail is not taken for one."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import linertwin
from analysis.calibration.outliers import screen
from scenarios.io.port_calls import LoggedCall

START = datetime(2025, 1, 1)


def waits(hours):
    return [LoggedCall("A", START, float(h), None, None, row) for row, h in enumerate(hours, 2)]


@pytest.mark.slow
@pytest.mark.parametrize(("keep", "usual_factor"), [(False, 1), (True, 0.2)])
def test_an_absurd_stay_is_named_and_left_out_unless_kept(tmp_path, keep, usual_factor):
    stays = [3000 if n == 17 else 18 + 2 * (n % 3) for n in range(48)]
    rows = [f"A,{START + timedelta(days=3 * n)},{stay}" for n, stay in enumerate(stays)]
    (tmp_path / "log.csv").write_text("\n".join(["port,date,stay", *rows]))
    options = {"date": "date", "handling": "stay", "keep_outliers": keep}
    result = linertwin.calibrate(tmp_path / "log.csv", out=tmp_path / "fit.toml", **options)
    factors = result.scenario.ports["A"].handling_time.values
    assert np.median(factors) == pytest.approx(usual_factor, abs=0.01)
    assert "row 19 (3,000 h at work" in result.warnings[0]


def test_placeholders_do_not_hide_one_another():
    calls, (note,) = screen(waits([*range(1, 40), 999, 9999, 999]), False, False)
    assert [call.row for call in calls if call.wait_hours is None] == [41, 42, 43]
    assert "row 42 (a wait of 9,999 h" in note


def test_an_absurd_plan_or_count_of_moves_is_left_out_too():
    for sizes, is_planned in (([20] * 30 + [0.02], True), ([900] * 30 + [900_000], False)):
        calls = [LoggedCall("A", START, None, 20, size, row) for row, size in enumerate(sizes)]
        assert [c.row for c in screen(calls, is_planned, False)[0] if c.size is None] == [30]


def test_a_heavy_call_with_no_gap_below_it_is_kept_and_named():
    calls = waits([2] * 40 + [10, 40, 150])
    kept, (note,) = screen(calls, False, False)
    assert (kept, "Check row 44" in note) == (calls, True)


@pytest.mark.slow
def test_a_long_tail_is_seldom_cut():
    rng = np.random.default_rng(1)
    logs = [waits(rng.lognormal(1, 1.2, 200)) for _ in range(100)]
    assert sum(screen(calls, False, False)[0] != calls for calls in logs) <= 3
