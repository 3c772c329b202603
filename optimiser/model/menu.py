"""What the optimiser may deploy: each vessel type on each route, over its whole range of speeds."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from optimiser.model.fuel_choice import worth_offering
from optimiser.model.goal import Goal
from optimiser.model.groups import Group, Option
from optimiser.model.milp import Problem
from optimiser.model.solution import Solution
from optimiser.model.speeds import Bends, estimated, optimistic, tangents
from scenarios.plans.carbon import is_capped, top_knots
from scenarios.plans.rotation import CannotRunError, Rotation, at_top_speed

# Tangents this far apart understate a cubic law's fuel by 0.2% at most.
_TANGENT_RATIO = 1.05
_NEAR = 1e-5  # relative; a point this close to another adds only rounding
# Only the first estimate, on a route that no plan has used yet, rests on these.
_LIKELY_LOAD_FACTOR, _LEAN_SHIPLOADS = 0.65, 2.0

Loads = tuple[float, float]
_ANY_LOAD = 0.0, math.inf


class Menu:
    """The groups for one goal."""

    def __init__(self, problem: Problem, goal: Goal) -> None:
        case, constraints = problem.case, problem.constraints
        self._offers: dict[tuple[str, str], _Offer] = {}
        for route in case.routes:
            rotations = []
            for vessel in case.vessel.values() if route.max_lines else ():
                with suppress(CannotRunError):
                    rotations.append(at_top_speed(case, constraints, route, vessel))
            for fastest in worth_offering(rotations, goal):
                most = constraints.most_ships(case, route, fastest.vessel)
                self._offers[route.route, fastest.vessel.vessel] = _Offer(fastest, most, goal)

    def bounding(self) -> list[Group]:
        """No line is better than its group here, so the best of these bounds every plan."""
        return [group for offer in self._offers.values() for group in offer.bounding()]

    def estimating(self, near: Solution | None, *, lean: bool = False) -> list[Group]:
        """Groups that are right for lines as fast and as full as a plan's.

        Lines of one type and route pool their time for handling here, which one that has too
        little may live on. In a `lean` menu, none has too little for an ordinary week's cargo.
        """
        usual = _usual_lines(near) if near else {}
        return [
            group
            for (route, _), offer in self._offers.items()
            for group in offer.estimating(*usual.get(route, (_LIKELY_LOAD_FACTOR, None)), lean)
        ]

    def part(self, solution: Solution) -> bool:
        """Give flows of their own to groups that pooled them. Returns whether any did."""
        bands = {group: group.band for group in solution.deployment if group.band}
        holds = Counter(band.hold for band in bands.values())
        for group, band in bands.items():
            if holds[band.hold] > 1:
                self._offers[group.option.kind].apart.add((group.ships, band.loads or _ANY_LOAD))
        return len(holds) < len(bands)

    def centre_on(self, plan: Solution) -> None:
        """Make the bound exact at a real plan, which is where its proof will end."""
        for group in plan.deployment:
            for (route, _), offer in self._offers.items():
                if route == group.option.kind[0]:
                    offer.touch(group.rotation.sailing_hours)
                    offer.split(plan.load_teu(group))

    def refine(self, solutions: Iterable[Solution], tolerance: float) -> bool:
        """Take away what flattered these bounding solutions. Returns whether there was any."""
        changes = []
        for solution in solutions:
            changes.append(self.part(solution))
            for group, mean in solution.means.items():
                offer = self._offers[group.option.kind]
                changes.append(offer.touch(mean.hours))
                if mean.teu_hours < mean.hours * mean.load_teu * (1 - tolerance):
                    changes.append(offer.split(mean.load_teu))
        return any(changes)


class _Offer:
    """One vessel type on one route."""

    def __init__(self, fastest: Rotation, most_ships: int, goal: Goal) -> None:
        self._fastest, self._most_ships, self._goal = fastest, most_ships, goal
        self._options: dict[float, Option] = {}
        self._lowest, _ = fastest.constraints.planned_speeds_of(fastest.vessel)
        steps = math.ceil(math.log(fastest.speed_knots / self._lowest, _TANGENT_RATIO))
        # Where the fuel curve is touched, and where one band of loads ends and the next begins.
        self._hours = [fastest.sailing_hours * _TANGENT_RATIO**step for step in range(steps)]
        self._loads = [0.0, fastest.usable_teu]
        # The ships and loads of lines that were found beside others, and have flows of their own.
        self.apart: set[tuple[int, Loads]] = set()

    def touch(self, hours: float) -> bool:
        return _add(self._hours, hours, hours)

    def split(self, load_teu: float) -> bool:
        room = self._fastest.usable_teu
        return load_teu < room and _add(self._loads, load_teu, room)

    def bounding(self) -> Iterator[Group]:
        for ships, knots, bends in self._choices():
            option = self._at(self._fastest.speed_knots if bends else knots)
            if not bends:
                yield Group(option, ships)
                continue
            for loads in pairwise(sorted(self._loads)) if self._goal.counts_time else [None]:
                yield Group(option, ships, optimistic(bends, loads, self._hold(ships, loads)))

    def estimating(self, load_factor: float, knots: float | None, lean: bool) -> Iterator[Group]:
        fastest, highest = self._fastest, self._fastest.speed_knots
        usual = self._at(min(max(knots or (self._lowest + highest) / 2, self._lowest), highest))
        load_teu = load_factor * fastest.usable_teu
        handled_teu = _LEAN_SHIPLOADS * fastest.usable_teu * (lean and fastest.route.max_lines > 1)
        for ships, only_knots, bends in self._choices(handled_teu):
            if bends:
                band = estimated(bends, usual.rotation, load_teu, self._hold(ships, None))
                yield Group(usual, ships, band)
            else:
                yield Group(self._at(only_knots), ships)

    def _hold(self, ships: int, loads: Loads | None) -> Hashable:
        """A band that is split leaves its flows to its parts, until they are parted too."""
        least, most = loads or _ANY_LOAD
        within = [x for count, x in self.apart if count == ships and x[0] <= least and most <= x[1]]
        return (self, ships, min(within, key=lambda x: (x[1], -x[0]))) if within else self

    def _at(self, knots: float) -> Option:
        if knots not in self._options:
            self._options[knots] = Option(replace(self._fastest, speed_knots=knots))
        return self._options[knots]

    def _choices(self, handled_teu: float = 0.0) -> Iterator[tuple[int, float, Bends]]:
        """Ships, their lowest speed, and their fuel curve if a higher one could pay."""
        fastest, goal = self._fastest, self._goal
        may_slow = goal.counts_fuel or is_capped(fastest)
        slowest = self._at(self._lowest if may_slow else fastest.speed_knots)
        most = min(self._most_ships, slowest.ships_for_any_cargo)
        is_paid_to_burn = slowest.exposure and slowest.exposure.burning_pays
        for ships in range(fastest.ships_for(handled_teu), most + 1):
            low, top = fastest.slowest_speed(ships, handled_teu), top_knots(fastest, ships)
            if low > top:
                continue
            # Beyond what closes the week with any cargo, speed only burns fuel. If time counts,
            # a line that could do with one ship fewer is still no better for keeping it.
            high = fastest.slowest_speed(ships - goal.counts_time, fastest.most_teu)
            high = top if is_paid_to_burn else min(high, top)
            if not goal.counts_fuel:
                low = top
            if low >= high:
                yield ships, low, []
                continue
            fast, slow = fastest.distance_nm / high, fastest.distance_nm / low
            inside = (x for x in self._hours if fast * (1 + _NEAR) < x < slow * (1 - _NEAR))
            yield ships, low, tangents(fastest, [fast, *inside, slow])


def _usual_lines(plan: Solution) -> dict[str, tuple[float, float | None]]:
    """By route, the load factor and the speed of the mean slot."""
    sums: defaultdict[str, NDArray[np.float64]] = defaultdict(lambda: np.zeros(3))
    for group, lines in plan.deployment.items():
        slots, knots = group.rotation.usable_teu, group.rotation.speed_knots
        sums[group.option.kind[0]] += lines * np.array([slots, plan.load_teu(group), slots / knots])
    return {route: (float(x[1] / x[0]), float(x[0] / x[2])) for route, x in sums.items()}


def _add(points: list[float], point: float, scale: float) -> bool:
    if is_new := all(abs(point - other) > _NEAR * scale for other in points):
        points.append(point)
    return is_new
