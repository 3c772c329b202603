import numpy as np
import pytest

from twin.disruptions import Episode
from twin.verdicts import is_stable, recovery

WEEKS = np.arange(52)


@pytest.mark.parametrize(
    ("days", "stable"),
    [
        (20 + 0.5 * np.sin(WEEKS), True),
        (20 + 0.1 * WEEKS, False),
        (20 + 0.01 * WEEKS, True),  # half a day in a year
        (20 + (WEEKS > 8) * 10 * np.exp(-(WEEKS - 8) / 10), True),  # a strike that drains
        (20 + (WEEKS > 8) * 10.0, True),  # one that leaves a level backlog
        (20 + (WEEKS > 8) * 10 + 0.1 * WEEKS, False),
    ],
)
def test_only_a_lasting_rise_is_unstable(days, stable):
    assert is_stable(days, 0) is stable
    assert not is_stable(days, 5)


def test_a_dip_between_waves_is_no_recovery_and_a_later_busy_week_no_relapse():
    strike = [Episode("strike", "A", 4 * 168, 6 * 168, None)]
    in_transit = np.array([100] * 5 + [200, 180, 100, 160, 150, 120] + [100] * 12 + [115, 100, 100])
    assert recovery(in_transit, strike) == (True, 5)
    assert recovery(in_transit[:13], strike)[0] is False  # two quiet weeks show nothing yet
    assert recovery(in_transit, [])[0] is None
