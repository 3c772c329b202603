"""One option for each line, at every level of punctuality, so that each call saved costs least."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.hardening.timetables.line_model import Option
from twin.results.records import Flags, Ints
from twin.setup.draws import Floats

# The ladder ends where a point of punctuality would cost this share of all that the lines cost.
_ABSURD_SHARE = 0.1


class Rung(NamedTuple):
    missed_calls: float
    usd: float
    choice: tuple[int, ...]  # for each line, the number of its option


class Pool(NamedTuple):
    """Ships that these lines, by their numbers, share: each group needs at least its `held`."""

    groups: Sequence[tuple[Sequence[int], int]]
    most: int


def ladder(lines: Sequence[Sequence[Option]], calls: float, pools: Sequence[Pool]) -> list[Rung]:
    """From the cheapest choice to the most punctual. Empty if the ships do not go round.

    It climbs by the step that saves a call most cheaply, and keeps the steps beside its path too,
    because the cheapest step can be a whole ship where a few hours would do.
    """
    if not lines:
        return [Rung(0.0, 0.0, ())]
    line = np.repeat(np.arange(len(lines)), [len(options) for options in lines])
    first = np.cumsum([0, *map(len, lines)])[:-1]
    ships, usd, missed = (
        np.array([getattr(option, name) for options in lines for option in options])
        for name in ("ships", "usd", "missed_calls")
    )
    held = first + [min(range(len(x)), key=lambda i: (x[i].ships, x[i].usd)) for x in lines]
    if not _allowed(pools, line, ships, held)[held[0]]:
        return []
    while (gain := (usd[held][line] - usd) * _allowed(pools, line, ships, held)).max() > 0:
        held[line[gain.argmax()]] = gain.argmax()
    absurd_usd, seen = _ABSURD_SHARE * usd[held].sum() / (0.01 * calls), []
    while True:
        dearer, saved = usd - usd[held][line], missed[held][line] - missed
        worth = _allowed(pools, line, ships, held) & (saved > 1e-9) & (dearer <= absurd_usd * saved)
        steps = np.append(np.flatnonzero(worth), held[0])
        totals = missed[held].sum() - saved[steps], usd[held].sum() + dearer[steps]
        seen.append((*totals, steps, np.tile(held, (len(steps), 1))))
        if not worth.any():
            break
        step = steps[(dearer[worth] / saved[worth]).argmin()]
        held[line[step]] = step
    all_missed, all_usd, all_steps, choices = map(np.concatenate, zip(*seen, strict=True))
    choices[np.arange(len(choices)), line[all_steps]] = all_steps
    return [
        Rung(float(all_missed[i]), float(all_usd[i]), tuple((choices[i] - first).tolist()))
        for i in efficient(all_missed, all_usd)
    ]


def efficient(missed: Floats, usd: Floats) -> list[int]:
    """The points that no other beats on both counts, from the cheapest."""
    order = np.lexsort((missed, usd))
    fewest_before = np.minimum.accumulate(np.append(np.inf, missed[order]))[:-1]
    return list(order[missed[order] < fewest_before - 1e-9].tolist())


def _allowed(pools: Sequence[Pool], line: Ints, ships: Ints, held: Ints) -> Flags:
    """For each option, whether the ships go round if its line alone changes to it."""
    allowed, more = np.ones(len(line), dtype=bool), ships - ships[held][line]
    for pool in pools:
        needed = sum(
            np.maximum(least, ships[held[list(group)]].sum() + more * np.isin(line, group))
            for group, least in pool.groups
        )
        allowed &= needed <= pool.most
    return allowed
