import numpy as np
import pytest
from scipy import stats

import linertwin
from scenarios.inputs.distributions import Hours
from tests.support.cases import triangle
from twin.setup.draws import Randomness, mean_of

LAWS = [
    ({"distribution": "exponential", "mean_hours": 8}, stats.expon(scale=8)),
    ({"distribution": "gamma", "mean_hours": 8, "sd_hours": 4}, stats.gamma(4, scale=2)),
    ({"distribution": "normal", "mean_hours": 8, "sd_hours": 1}, stats.norm(8, 1)),
    ({"distribution": "uniform", "min_hours": 2, "max_hours": 5}, stats.uniform(2, 3)),
    (
        {"distribution": "lognormal", "mean_hours": 2**0.5, "sd_hours": 2**0.5},
        stats.lognorm(np.log(2) ** 0.5),
    ),
    (
        {"distribution": "triangular", "min_hours": 1, "mode_hours": 2, "max_hours": 5},
        stats.triang(0.25, 1, 4),
    ),
]


def sample(law, weeks=20_000, each_week=1):
    draw = Randomness(1, 0, weeks).draws("wait", "A", Hours(**law), 0.0)
    return np.array([[draw(168.0 * week) for _ in range(each_week)] for week in range(weeks)])


@pytest.mark.slow
@pytest.mark.parametrize("lasting_share", [0, 0.5])
@pytest.mark.parametrize(("law", "reference"), LAWS)
def test_draws_have_the_distribution_asked_for(law, reference, lasting_share):
    values = sample(law | {"lasting_share": lasting_share}).ravel()
    assert stats.kstest(values, reference.cdf).statistic < 0.015
    assert mean_of(Hours(**law).shape()) == pytest.approx(reference.mean())


def test_an_empirical_distribution_gives_its_values_equally_often():
    values, counts = np.unique(
        sample({"distribution": "empirical", "values_hours": [9, 0, 0, 3]}), return_counts=True
    )
    assert values.tolist() == [0, 3, 9]
    assert counts / counts.sum() == pytest.approx([0.5, 0.25, 0.25], abs=0.01)


def test_congestion_lasts_as_long_as_asked():
    law = {"distribution": "normal", "mean_hours": 8, "sd_hours": 1}
    first, second = sample(law | {"lasting_share": 0.6, "lasting_weeks": 3}, each_week=2).T
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(0.6, abs=0.03)
    assert np.corrcoef(first[:-3], first[3:])[0, 1] == pytest.approx(0.6 / np.e, abs=0.03)


@pytest.fixture(scope="module")
def plans():
    return [linertwin.plan(triangle(), alpha=alpha) for alpha in (0, 1)]


def test_a_seed_repeats_a_run_and_another_seed_or_replication_does_not(plans):
    def calls(**which):
        return linertwin.simulate(plans[0], weeks=8, **which).calls

    assert calls(seed=1).equals(calls(seed=1))
    assert not calls(seed=1).equals(calls(seed=2))
    assert not calls(seed=1).equals(calls(seed=1, replication=1))


def test_different_plans_and_policies_meet_the_same_strikes_and_demand(plans):
    def run(plan, policy, seed=1):
        often = {"disruptions.strikes.per_year": 4}
        return linertwin.simulate(plan, "random-strikes", policy=policy, settings=often, seed=seed)

    slow, fast = run(plans[0], "hold"), run(plans[1], "recover")
    assert plans[0].fingerprint != plans[1].fingerprint
    assert len(slow.disruptions) > 3
    assert slow.disruptions.equals(fast.disruptions)
    assert slow.weekly.booked_teu.tolist() == pytest.approx(fast.weekly.booked_teu.tolist())
    assert not slow.disruptions.equals(run(plans[0], "hold", seed=2).disruptions)


@pytest.mark.slow
def test_random_disruptions_come_at_their_rate_and_length(plans):
    often = {"disruptions.strikes.per_year": 10}
    strikes = linertwin.simulate(plans[0], "random-strikes", settings=often, weeks=1044).disruptions
    assert set(strikes.place) == {"A", "B"}  # C is a rail ramp
    assert len(strikes) == pytest.approx(2 * 10 * 20, abs=3 * 20)
    assert (strikes.end_day - strikes.start_day).mean() == pytest.approx(6.5, abs=3 * 5 / 20)
