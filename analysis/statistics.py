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


def paired_cvar_difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """The same for the means of the worst 5%. Below `TAIL_REPLICATIONS` pairs it has no interval.

    A tail's mean is a quantile plus the mean excess over it (Rockafellar and Uryasev), so the
    paired excesses give its standard error. Only the runs in the tail count as degrees of freedom,
    and the side towards which they are skewed is widened by Hall's transformation. A percentile
    bootstrap of 100 pairs misses the true value in up to a quarter of samples.
    """
    one, other = _pairs(first, second)
    difference, count = cvar(one) - cvar(other), len(one)
    if count < TAIL_REPLICATIONS or not math.isfinite(difference):
        return Estimate(difference)
    in_tail = math.floor(TAIL_SHARE * count)
    excess = [np.maximum(x - np.sort(x)[-in_tail - 1], 0) / TAIL_SHARE for x in (one, other)]
    offsets = excess[0] - excess[1] - np.mean(excess[0] - excess[1])
    if (spread := float(offsets.std())) <= ROUNDING * abs(cvar(one)):
        return Estimate(difference, difference, difference)
    t, error = float(stdtrit(in_tail - 1, 1 - _EACH_SIDE)), spread / math.sqrt(count - 1)
    bend = float(np.mean(offsets**3)) / spread**3 / (3 * math.sqrt(count))

    def reach(side: int) -> float:
        if abs(bend) < ROUNDING:
            return t * error
        bent = float(np.cbrt(1 + 3 * bend * (side * t - bend / 2)) - 1) / bend
        return max(t, side * bent) * error

    return Estimate(difference, difference - reach(1), difference + reach(-1))


def _sample(values: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(values, dtype=np.float64)


def _pairs(first: ArrayLike, second: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    one, other = _sample(first), _sample(second)
    if one.shape != other.shape:
        raise ValueError(f"{len(one)} runs cannot be paired with {len(other)}")
    return one, other
