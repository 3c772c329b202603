"""A range of speeds in a linear model.

A line's fuel is convex in its sailing hours, and its cargo's time is the product of those hours
and its load. Both are held as corners, of which the model takes a weighted mean for each line.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from scenarios.plans.rotation import Rotation

_STEPS = 16  # over a trust region

Bends = list[tuple[float, float]]  # of a fuel curve: hours and tonnes


class Corner(NamedTuple):
    """One way to run a line."""

    hours: float  # under way, in one round trip
    tonnes: float  # burnt in them
    load_teu: float  # weekly, as a mean over the distance
    teu_hours: float  # weekly, under way


@dataclass(frozen=True, eq=False)
class Band:
    """The speeds and loads that a group's lines may have. Groups of one `hold` pool their cargo."""

    corners: tuple[Corner, ...]
    loads: tuple[float, float] | None  # None where time does not count, and so nor does the load
    hold: Hashable

    def beyond(self, load_teu: float) -> float:
        return max(0.0, self.loads[0] - load_teu, load_teu - self.loads[1]) if self.loads else 0.0


def _tonnes(rotation: Rotation, hours: float) -> float:
    return replace(rotation, speed_knots=rotation.distance_nm / hours).sailing_tonnes


def tangents(rotation: Rotation, touching: Iterable[float]) -> Bends:
    """A line that touches the fuel curve and is never above it."""
    on_curve = [(hours, _tonnes(rotation, hours)) for hours in sorted(touching)]
    power = 1 - rotation.vessel.fuel_exponent

    def bends() -> Iterator[tuple[float, float]]:
        for (fast, more), (slow, less) in pairwise(on_curve):
            steep, flat = power * more / fast, power * less / slow
            if steep < flat:
                past = min(
                    max((less - more - flat * (slow - fast)) / (steep - flat), 0), slow - fast
                )
                yield fast + past, more + steep * past

    return list(dict.fromkeys([on_curve[0], *bends(), on_curve[-1]]))


def optimistic(bends: Bends, loads: tuple[float, float] | None, hold: Hashable) -> Band:
    """For any real line in the band, some mean of these corners is at least as good."""
    corners = (Corner(*bend, teu, bend[0] * teu) for bend in bends for teu in loads or (0.0,))
    return Band(tuple(corners), loads, hold)


def estimated(bends: Bends, usual: Rotation, load_teu: float, hold: Hashable) -> Band:
    """Right for a line that has the usual speed, or this load. It has no band of loads."""
    corners = (Corner(*bend, 0.0, (bend[0] - usual.sailing_hours) * load_teu) for bend in bends)
    return Band(tuple(corners), None, hold)


def cautious(rotation: Rotation, fast: float, slow: float, load_teu: float | None) -> Band:
    """For any mean of these corners, a real line is at least as good. Exact at this load."""
    steps = dict.fromkeys(fast + (slow - fast) * step / _STEPS for step in range(_STEPS + 1))
    chords = [(hours, _tonnes(rotation, hours)) for hours in steps]
    if load_teu is None:
        return optimistic(chords, None, object())
    # Cargo that is added takes the longest hours, and cargo that is taken off the shortest.
    room = rotation.usable_teu
    changes = {0.0: -fast * load_teu, room: slow * (room - load_teu), load_teu: 0.0}
    corners = (
        Corner(hours, tonnes, teu, hours * load_teu + change)
        for hours, tonnes in chords
        for teu, change in changes.items()
    )
    return Band(tuple(corners), (0.0, room), object())
