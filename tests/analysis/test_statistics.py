import math

import numpy as np
import pytest
from scipy import stats

from analysis.statistics import (
    cvar,
    is_too_skewed,
    mean_interval,
    paired_cvar_difference,
    paired_difference,
    share_interval,
)


def test_the_interval_of_three_values_matches_the_t_table():
    # Mean 2, standard deviation 1, and t = 4.303 for two degrees of freedom.
    reach = 4.303 / math.sqrt(3)
    assert mean_interval([1, 2, 3]) == pytest.approx((2, 2 - reach, 2 + reach), abs=1e-3)


@pytest.mark.parametrize(("draw", "count", "mean"), [("normal", 5, 0), ("exponential", 200, 1)])
def test_intervals_cover_a_known_mean_95_times_in_100(draw, count, mean):
    samples = getattr(np.random.default_rng(1), draw)(size=(4000, count))
    covered = [low <= mean <= high for _, low, high in map(mean_interval, samples)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.012)


def test_too_little_evidence_gives_no_interval_and_a_missing_value_is_not_skipped():
    assert mean_interval([7]).value == 7
    assert math.isnan(mean_interval([7]).low)
    assert not mean_interval([7]).excludes_zero
    assert math.isnan(mean_interval([]).value)
    assert math.isnan(mean_interval([1, math.nan, 3]).value)
    assert math.isnan(cvar([1, math.nan, 3]))
    assert mean_interval([0.1] * 7) == (0.1, 0.1, 0.1)


@pytest.mark.parametrize(("hits", "count"), [(0, 20), (3, 20), (20, 20), (412, 1000)])
def test_a_chance_has_the_exact_binomial_interval(hits, count):
    exact = stats.binomtest(hits, count).proportion_ci(method="exact")
    assert share_interval(hits, count) == pytest.approx((hits / count, *exact))


def test_the_worst_twentieth_counts_its_edge_in_part():
    assert cvar(range(1, 101)) == pytest.approx(98)
    assert cvar(range(1, 31)) == pytest.approx((30 + 29 / 2) / 1.5)
    assert cvar([3, 9, 4]) == 9
    # An exponential tail has no memory: its mean is the 95th percentile plus 1.
    sample = np.random.default_rng(1).exponential(size=200_000)
    assert cvar(sample) == pytest.approx(math.log(20) + 1, rel=0.01)


def test_skew_is_judged_against_the_number_of_runs():
    # One run in 20 is extreme: skewness is 0.9 / √0.0475, so 427 runs are needed.
    pattern = [0] * 19 + [1]
    assert is_too_skewed(pattern * 21)
    assert not is_too_skewed(pattern * 22)
    assert not is_too_skewed([5.0] * 39 + [5 + 1e-14])


def test_pairing_sees_a_small_gain_through_large_common_noise():
    rng = np.random.default_rng(1)
    base = rng.normal(0, 100, 200)
    other = base + rng.normal(1, 1, 200)
    paired = paired_difference(other, base)
    assert paired[1:] == pytest.approx(tuple(stats.ttest_rel(other, base).confidence_interval()))
    assert paired.excludes_zero
    assert paired_cvar_difference(base + 1, base) == pytest.approx((1, 1, 1))
    with pytest.raises(ValueError, match="cannot be paired"):
        paired_difference([1], [1, 2])


def test_a_tails_interval_is_as_wide_as_the_true_spread():
    rng = np.random.default_rng(1)
    estimate = paired_cvar_difference(*rng.normal(size=(2, 2000)))
    fresh = [cvar(a) - cvar(b) for a, b in rng.normal(size=(500, 2, 2000))]
    assert estimate.half_width == pytest.approx(1.96 * np.std(fresh), rel=0.2)


@pytest.mark.parametrize("exposure", [0.7, 1.0, 1.3])
def test_a_tails_interval_holds_the_truth_with_100_runs_and_rare_strikes(exposure):
    # One year in ten has a strike of exponential cost, which one plan feels more than the other.
    rng = np.random.default_rng(1)

    def years(*shape):
        strike = 10 * rng.exponential(size=shape) * (rng.random(shape) < 0.1)
        return strike + rng.normal(0, 0.3, shape), exposure * strike + rng.normal(0, 0.3, shape)

    # The worst 5% are the strikes beyond their median, 10 ln 2, which they exceed by 10.
    truth = (1 - exposure) * 10 * (1 + math.log(2))
    found = [paired_cvar_difference(a, b) for a, b in zip(*years(400, 100), strict=True)]
    assert np.mean([x.low > truth for x in found]) <= 0.035
    assert np.mean([x.high < truth for x in found]) <= 0.035
    assert math.isnan(paired_cvar_difference(*years(99)).low)
