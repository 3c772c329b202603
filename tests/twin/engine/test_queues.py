"""Berth queues against queueing theory, through the whole twin.

Hundreds of ships call at one port, and stay away for a long random time in between. They are soon
far behind any timetable, and their arrivals are then as good as Poisson.
"""

import math

import numpy as np
import pytest
from scipy import stats

import linertwin
from tests.support.cases import TRIANGLE, triangle
from tests.support.twin_checks import scenario, written_plan

SHIPS, AWAY_HOURS = 600, 6000


def berth_waits(berths, stay_hours, handling_time):
    """The mean wait with its 95% interval, from 20 batch means, and the rate of arrivals."""
    case = triangle(
        ports=[{"port": "A", "berths": berths, "stay_hours": stay_hours}, {"port": "B"}],
        vessels=[TRIANGLE["vessels"][0] | {"handling_hours_per_teu": 0}],
        routes=[{"route": "ocean", "calls": ["B", "A"], "max_lines": SHIPS}],
        legs=[{"origin": "A", "destination": "B", "distance_nm": 10}],
        demand=[{"origin": "A", "destination": "B", "teu_per_week": 1}],
    )
    services = [("ocean", "slow", 1, {} if n else {(1, 0): 1}) for n in range(SHIPS)]
    away = {"entry_wait": {"distribution": "exponential", "mean_hours": AWAY_HOURS}}
    world = scenario(ports={"A": {"handling_time": handling_time}, "B": away})
    plan = written_plan(case, services, {("A", "B"): 1})
    calls = linertwin.simulate(plan, world, policy="hold", weeks=2600).calls
    first, last = 5 * AWAY_HOURS, 2600 * 168
    calls = calls[(calls.port == "A") & calls.entered_hour.between(first, last)]
    means = [
        part.mean()
        for part in np.array_split((calls.berthed_hour - calls.entered_hour).to_numpy(), 20)
    ]
    interval = stats.t.interval(0.95, 19, np.mean(means), stats.sem(means))
    assert interval[1] - interval[0] < 0.25 * np.mean(means), "too wide to show anything"
    return interval, len(calls) / (last - first)


@pytest.mark.slow
def test_one_berth_with_a_fixed_stay_is_an_m_d_1_queue():
    (low, high), rate = berth_waits(1, 5, None)
    use = rate * 5
    assert low < use * 5 / (2 * (1 - use)) < high


@pytest.mark.slow
def test_two_berths_with_exponential_stays_are_an_m_m_2_queue():
    (low, high), rate = berth_waits(2, 12, {"distribution": "exponential"})
    load = rate * 12
    busy = load**2 / math.factorial(2) / (1 - load / 2)
    erlang_c = busy / (1 + load + busy)
    assert low < erlang_c * 12 / (2 - load) < high
