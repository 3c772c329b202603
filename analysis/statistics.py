"""Estimates from independent replications, with 95% intervals.

A NaN among the values makes the estimate NaN: it is for the caller to leave runs out, and say so.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv, stdtrit

TAIL_SHARE = 0.05
# With fewer, a 5% tail rests on fewer than five runs.
TAIL_REPLICATIONS = 100
# Fewer runs say too little about their own spread to stop on it, or to judge its shape.
FEWEST_FOR_SPREAD = 30
# Figures that differ by this share or less differ only in their rounding.
ROUNDING = 1e-9
_EACH_SIDE = 0.025
_RESAMPLES = 2000


class Estimate(NamedTuple):
    """A figure and its 95% interval, which is NaN when there is too little to tell."""

    value: float
    low: float = math.nan
    high: float = math.nan

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0


def mean_interval(values: ArrayLike) -> Estimate:
    """The mean, with Student's t interval."""
    sample = _sample(values)
    if (count := len(sample)) < 2:
        return Estimate(float(sample[0]) if count else math.nan)
    # Measured from the first value, equal values have exactly that mean and no spread.
    offsets = sample - sample[0]
    mean = float(sample[0] + offsets.mean())
    reach = float(stdtrit(count - 1, 1 - _EACH_SIDE) * offsets.std(ddof=1)) / math.sqrt(count)
    return Estimate(mean, mean - reach, mean + reach)


def share_interval(hits: int, count: int) -> Estimate:
    """A chance, with Clopper and Pearson's exact interval, which stays honest at 0 and 1."""
    if not count:
        return Estimate(math.nan)
    low = betaincinv(hits, count - hits + 1, _EACH_SIDE) if hits else 0
    high = betaincinv(hits + 1, count - hits, 1 - _EACH_SIDE) if hits < count else 1
    return Estimate(hits / count, float(low), float(high))


def is_precise(estimate: Estimate, precision: float) -> bool:
    """A figure with no interval at all passes: more runs are no cure for it."""
    return not estimate.half_width > precision * abs(estimate.value)


def is_too_skewed(values: ArrayLike) -> bool:
    """Whether a t interval would be too narrow. Cochran's rule asks for 25 × skewness² values."""
    sample = _sample(values)
    if len(sample) < 2 or np.ptp(sample) <= ROUNDING * abs(sample[0]):
        return False
    offsets = sample - sample.mean()
    return bool(len(sample) < 25 * np.mean(offsets**3) ** 2 / np.mean(offsets**2) ** 3)


def cvar(values: ArrayLike) -> float:
    """Conditional value at risk: the mean of the highest 5%. The run on its edge counts in part."""
    sample = _sample(values)
    if not len(sample):
        return math.nan
    in_tail = TAIL_SHARE * len(sample)
    weights = np.clip(in_tail - np.arange(math.ceil(in_tail)), 0, 1)
    highest = np.sort(sample)[::-1][: len(weights)]
    return float(highest[0] + np.average(highest - highest[0], weights=weights))


def paired_difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """The mean of `first` less that of `second`, whose runs met the same random numbers."""
    one, other = _pairs(first, second)
    return mean_interval(one - other)


def independent_difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """The mean of `first` less that of `second`, with Welch's interval."""
    samples = _sample(first), _sample(second)
    difference = mean_interval(first).value - mean_interval(second).value
    if min(map(len, samples)) < 2:
        return Estimate(difference)
    doubts = [float(np.var(x - x[0], ddof=1)) / len(x) for x in samples]
    if not sum(doubts):
        return Estimate(difference, difference, difference)
    spread = sum(doubt**2 / (len(x) - 1) for doubt, x in zip(doubts, samples, strict=True))
    reach = float(stdtrit(sum(doubts) ** 2 / spread, 1 - _EACH_SIDE)) * math.sqrt(sum(doubts))
    return Estimate(difference, difference - reach, difference + reach)


def paired_cvar_difference(first: ArrayLike, second: ArrayLike, seed: int = 1) -> Estimate:
    """The same for the means of the worst 5%, by a percentile bootstrap of the pairs.

    Below `TAIL_REPLICATIONS` pairs, the interval is too narrow.
    """
    one, other = _pairs(first, second)
    difference = cvar(one) - cvar(other)
    if len(one) < 2 or math.isnan(difference):
        return Estimate(difference)
    rng = np.random.default_rng(seed)
    picks = (rng.integers(len(one), size=len(one)) for _ in range(_RESAMPLES))
    resampled = [cvar(one[pick]) - cvar(other[pick]) for pick in picks]
    low, high = np.quantile(resampled, [_EACH_SIDE, 1 - _EACH_SIDE])
    return Estimate(difference, float(low), float(high))


def _sample(values: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(values, dtype=np.float64)


def _pairs(first: ArrayLike, second: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    one, other = _sample(first), _sample(second)
    if one.shape != other.shape:
        raise ValueError(f"{len(one)} runs cannot be paired with {len(other)}")
    return one, other
