"""Random numbers: one stream for each (seed, replication, source, place).

Every draw is a standard normal score turned into the user's distribution. Part of the score can
be shared by a whole calendar week, which makes spells last and leaves the distribution intact.
"""

import hashlib
import math
from array import array
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, repeat

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.distributions import Factor, Hours, Shape
from twin.setup.clock import MAX_WARM_UP_WEEKS

Floats = NDArray[np.float64]
# Takes the hour, and gives the next value.
Draw = Callable[[float], float]

_STEPS_PER_SCORE = 500
_MIDDLE = 6 * _STEPS_PER_SCORE
_BLOCK = 1024


@lru_cache(maxsize=512)
def _quantiles(shape: Shape) -> Floats:
    """The distribution's value at each score from -6 to 6."""
    scores = np.arange(-_MIDDLE, _MIDDLE + 1) / _STEPS_PER_SCORE
    below = special.ndtr(scores)
    mean, sd, low, high = shape.mean, shape.sd, shape.min, shape.max
    values: Floats
    if shape.family == "empirical":
        values = np.sort(shape.values)[(below * len(shape.values)).astype(int)]
    elif shape.family == "uniform":
        values = low + (high - low) * below
    elif shape.family == "triangular":
        rising = low + np.sqrt(below * (high - low) * (shape.mode - low))
        falling = high - np.sqrt((1 - below) * (high - low) * (high - shape.mode))
        values = np.where(rising <= shape.mode, rising, falling)
    elif shape.family == "exponential":
        values = -mean * special.log_ndtr(-scores)
    elif mean == 0 or sd <= 1e-9 * mean:
        values = np.full(scores.shape, float(mean))
    elif shape.family == "gamma":
        values = special.gammaincinv((mean / sd) ** 2, below) * sd**2 / mean
    elif shape.family == "lognormal":
        variance = math.log1p((sd / mean) ** 2)
        values = mean * np.exp(math.sqrt(variance) * scores - variance / 2)
    else:
        values = np.maximum(0.0, mean + sd * scores)
    return values


def _packed(values: Floats) -> "array[float]":
    """Gives Python's own floats, as a list does, from a quarter of the memory."""
    return array("d", values.tobytes())


def values_at(shape: Shape, scores: Floats) -> Floats:
    index = (scores * _STEPS_PER_SCORE + (_MIDDLE + 0.5)).astype(np.intp)
    return _quantiles(shape).take(index, mode="clip")


def mean_of(shape: Shape) -> float:
    if shape.family == "empirical":
        return sum(shape.values) / len(shape.values)
    if shape.family == "uniform":
        return (shape.min + shape.max) / 2
    if shape.family == "triangular":
        return (shape.min + shape.mode + shape.max) / 3
    return shape.mean


class Randomness:
    """The streams of one replication, for a calendar that ends at `last_week`."""

    def __init__(self, seed: int, replication: int, last_week: int) -> None:
        self._seed, self._replication = seed, replication
        self.weeks = np.arange(-MAX_WARM_UP_WEEKS, last_week + 1)
        self._spells_of: dict[tuple[str, str], Floats] = {}

    def stream(self, source: str, place: str) -> np.random.Generator:
        # Python's own hash of a string changes from one process to the next.
        key = f"{self._seed}\0{self._replication}\0{source}\0{place}".encode()
        return np.random.default_rng(int.from_bytes(hashlib.blake2b(key, digest_size=16).digest()))

    def draws(
        self, source: str, place: str, law: Hours | Factor | None, default: float, part: str = ""
    ) -> Draw:
        """One value after another. `default` is the value with no law, and a law's usual mean.

        The parts of a place have a stream each, and share its spells.
        """
        # `next` takes the hour as a default that it never needs, and so runs at C speed.
        if law is None:
            return partial(next, repeat(default))
        shape = law.shape(default)
        blocks = self._scores(source, f"{place}\0{part}" if part else place, 64 if part else _BLOCK)
        if not law.lasting_share:
            return partial(next, chain.from_iterable(_packed(values_at(shape, b)) for b in blocks))

        own_steps = math.sqrt(1 - law.lasting_share) * _STEPS_PER_SCORE
        own = chain.from_iterable(_packed(block * own_steps) for block in blocks)
        spells = self._spells(source, place, law) * _STEPS_PER_SCORE + _MIDDLE + 0.5
        by_week, table, weeks = _packed(spells), _packed(_quantiles(shape)), len(spells)

        def draw(hour: float) -> float:
            # Only a vessel's first and last call of a run can fall outside the calendar.
            week = int(hour / WEEK_HOURS + MAX_WARM_UP_WEEKS) % weeks
            index = int(by_week[week] + next(own))
            return table[index] if 0 <= index <= 2 * _MIDDLE else table[0 if index < 0 else -1]

        return draw

    def weekly(self, source: str, place: str, part: str, law: Factor) -> Floats:
        """One value for each week of the calendar. The parts of a place share its spells."""
        scores = self.stream(source, f"{place}\0{part}").standard_normal(len(self.weeks))
        scores *= math.sqrt(1 - law.lasting_share)
        if law.lasting_share:
            scores += self._spells(source, place, law)
        return values_at(law.shape(), scores)

    def _scores(self, source: str, place: str, block: int) -> Iterator[Floats]:
        stream = self.stream(source, place)
        while True:
            yield stream.standard_normal(block)

    def _spells(self, source: str, place: str, law: Hours | Factor) -> Floats:
        """Each week's shared part of the score: a stationary first-order autoregression."""
        if (source, place) not in self._spells_of:
            kept = math.exp(-1 / law.lasting_weeks) if law.lasting_weeks else 0.0
            renewed = math.sqrt(1 - kept**2)
            levels = (
                self.stream(f"{source} spells", place).standard_normal(len(self.weeks)).tolist()
            )
            for week in range(1, len(self.weeks)):
                levels[week] = kept * levels[week - 1] + renewed * levels[week]
            self._spells_of[source, place] = np.array(levels) * math.sqrt(law.lasting_share)
        return self._spells_of[source, place]
