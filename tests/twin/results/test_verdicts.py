import numpy as np
import pytest

from twin.results.verdicts import is_stable, recovery

WEEKS = np.arange(52)


@pytest.mark.parametrize(
    ("days", "stable"),
    [
        (20 + 0.5 * np.sin(WEEKS), True),
        (20 + 0.1 * WEEKS, False),
        (20 + 0.01 * WEEKS + 0.2 * np.sin(WEEKS), True),  # half a day in a year, amid noise
        (20 + 0.01 * WEEKS, False),  # the same, and plainly without end
        (20 + (WEEKS > 8) * 10 * np.exp(-(WEEKS - 8) / 10), True),  # a strike that drains
        (20 + (WEEKS > 8) * 10.0, True),  # one that leaves a level backlog
        (20 + (WEEKS > 8) * 10 + 0.1 * WEEKS, False),
    ],
)
def test_only_a_lasting_rise_is_unstable(days, stable):
    assert is_stable(days, 0) is stable
    assert not is_stable(days, 5)


def test_a_dip_between_waves_is_no_recovery_and_a_later_busy_week_no_relapse():
    in_transit = np.array([100] * 5 + [200, 180, 100, 160, 150, 120] + [100] * 12 + [115, 100, 100])
    usual = np.full(len(in_transit), 100)
    assert recovery(in_transit, usual, 6) == (True, 5)
    assert recovery(in_transit[:13], usual[:13], 6)[0] is False  # two quiet weeks show nothing


def test_a_disruption_with_no_effect_takes_no_time_and_a_late_one_has_no_verdict():
    usual = np.full(20, 100)
    assert recovery(usual, usual, 6.3) == (True, 0)
    assert recovery(usual, usual, 18.3)[0] is None


def test_a_large_rise_that_has_paused_is_a_drift_unless_a_disruption_explains_it():
    days = 10 + 0.2 * np.minimum(WEEKS, 25)
    assert is_stable(days, 0)
    assert not is_stable(days, 0, is_disrupted=False)
