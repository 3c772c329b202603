"""Fitting one port's waits or handling times, in the terms that a scenario uses."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]
Family = Literal["empirical", "gamma", "lognormal", "exponential"]
FAMILIES: tuple[Family, ...] = ("empirical", "gamma", "lognormal", "exponential")

_MOST_VALUES = 200
_FEWEST_WEEKS = 12
_SIGNIFICANCE = 0.05
_LONGEST_SPELL_WEEKS = 26.0


def slice_means(sample: Floats, most: int = _MOST_VALUES) -> Floats:
    """Equally likely values that stand for a sample: the means of equal slices of it, in order.

    Unlike quantiles, they keep its mean exactly, however long its tail.
    """
    ordered = np.sort(sample)
    if len(ordered) <= most:
        return ordered
    totals = np.concatenate([[0.0], np.cumsum(ordered)])
    edges = np.linspace(0, len(ordered), most + 1)
    means: Floats = np.diff(np.interp(edges, np.arange(len(totals)), totals)) * most / len(ordered)
    return means.clip(0)


def fit_distribution(sample: Floats, family: Family, unit: str) -> dict[str, Any]:
    """A distribution's settings. The named families match the sample's mean and spread."""
    mean, sd = round(float(sample.mean()), 4), round(float(sample.std(ddof=1)), 4)
    if sd == 0 or mean == 0:
        return {"distribution": "fixed", f"mean{unit}": mean}
    if family == "empirical":
        return {"distribution": family, f"values{unit}": slice_means(sample).round(3).tolist()}
    spread = {} if family == "exponential" else {f"sd{unit}": sd}
    return {"distribution": family, f"mean{unit}": mean} | spread


def fit_spells(sample: Floats, weeks: NDArray[np.int64]) -> dict[str, float]:
    """How much of the variation the calls of one week share, and how long that lasts.

    The twin builds spells on normal scores, so this is a one-way analysis of variance of those,
    by week. Nothing is returned unless the weeks differ by more than chance.
    """
    scores = stats.norm.ppf((stats.rankdata(sample) - 0.5) / len(sample))
    scores -= scores.mean()
    seen, week_of, counts = np.unique(weeks, return_inverse=True, return_counts=True)
    groups, calls = len(seen), len(sample)
    if groups < _FEWEST_WEEKS or calls < 2 * groups or not scores.any():
        return {}
    means = np.bincount(week_of, scores) / counts
    between = (counts * means**2).sum() / (groups - 1)
    within = ((scores - means[week_of]) ** 2).sum() / (calls - groups)
    if between <= within * stats.f.isf(_SIGNIFICANCE, groups - 1, calls - groups):
        return {}
    shared = (between - within) * (groups - 1) / (calls - (counts**2).sum() / calls)
    # Calls' own noise does not reach the covariance of neighbouring weeks.
    pairs = counts[:-1] * counts[1:] * (np.diff(seen) == 1)
    kept = (pairs * means[:-1] * means[1:]).sum() / max(pairs.sum(), 1) / shared
    kept = min(kept, math.exp(-1 / _LONGEST_SPELL_WEEKS))
    return {
        "lasting_share": round(float(shared / (shared + within)), 3),
        "lasting_weeks": round(-1 / math.log(kept), 1) if kept > 0 else 0.0,
    }


def fit_hours_by_moves(moves: Floats, hours: Floats) -> tuple[float, float]:
    """The fixed hours and the hours a move that best explain a call, neither below zero."""
    from scipy.optimize import nnls

    fixed, each = nnls(np.column_stack([np.ones(len(moves)), moves]), hours)[0]
    return float(fixed), float(each)
