"""The one way to rebook cargo: when it will land at another port than its ride was booked to.

It rejoins its itinerary if that passes the port. If not, it has no slots of its own from there, and
stands by for spare ones on any line between the ports of its new path. Or it is hauled over
land to where it should have come ashore. A change is always a new step.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.scenario import Market
from twin.engine.cargo import TEU, Yards
from twin.setup.clock import EPSILON
from twin.setup.hinterland import Haul
from twin.setup.network import Network, Step

Path = tuple[str, ...]


class Rebooking:
    def __init__(self, network: Network, yards: Yards, market: Market | None) -> None:
        self._network, self._yards, self._market = network, yards, market
        # By port, then next port: the queue of forwarded cargo.
        self.standby: defaultdict[str, dict[str, int]] = defaultdict(dict)
        self._hours: defaultdict[str, dict[str, float]] = defaultdict(dict)
        self._spare_teu: defaultdict[tuple[str, str], float] = defaultdict(float)
        self._paths: dict[tuple[str, str], dict[str, Path]] = {}
        self._steps: dict[tuple[int, str, str], int] = {}
        self._hauls: dict[tuple[int, str], int] = {}
        self._unhauled: dict[int, int] = {}
        self._postponed: dict[tuple[int, float], int] = {}

    def extra_hours(
        self, cargo: Sequence[tuple[int, float]], landing: str, closed: str
    ) -> float | None:
        """The mean for these steps and TEU if they were rebooked, or None if some have no way."""
        steps, pairs = self._network.steps, self._network.pairs
        by_destination: defaultdict[str, float] = defaultdict(float)
        for step, teu in cargo:
            if self._rejoining(step, landing) is None:
                by_destination[pairs[steps[step].pair][1]] += teu
        teu_hours = 0.0
        for destination, teu in by_destination.items():
            if not (path := self._paths_from(landing, closed).get(destination)):
                return None
            ahead, hours = sum(by_destination.values()), 0.0
            for here, there in pairwise(path):
                if (queue := self.standby[here].get(there)) is not None:
                    ahead += sum(consignment[TEU] for consignment in self._yards.queues[queue])
                queueing = WEEK_HOURS * ahead / self._spare_teu[here, there]
                hours += self._hours[here][there] + queueing
            if self._market:  # it is overdue from when it lands, and none would spill on board
                rejected_hours = 24 * self._network.plan.case.settings.rejected_days
                hours += self._market.share_lost(hours) * max(0.0, rejected_hours - hours)
            teu_hours += teu * hours
        return teu_hours / max(sum(teu for _, teu in cargo), EPSILON)

    def rebook(self, old: int, landing: str, closed: str = "") -> int:
        """The step that ends at `landing`, for cargo on `old`. It never changes at `closed`."""
        if (rejoining := self._rejoining(old, landing)) is not None:
            return rejoining
        if (old, closed, landing) not in self._steps:
            steps, was = self._network.steps, self._network.steps[old]
            path = self._paths_from(landing, closed)[self._network.pairs[was.pair][1]]
            self._steps[old, closed, landing] = len(steps)
            # It is overdue from the time when it should have been ashore at the closed port.
            hours = was.ashore_hours
            queues = [was.queue, *(self._queue(*hop) for hop in pairwise(path))]
            for position, (queue, port) in enumerate(zip(queues, path, strict=True), start=1):
                onward = len(steps) + 1 if position < len(path) else -1
                steps.append(Step(queue, port, onward, was.pair, hours, hours))
        return self._steps[old, closed, landing]

    def haul(self, old: int, landing: str, terms: Callable[[str], Haul]) -> int:
        """The step that lands at `landing`, and goes on over land to where `old` ends."""
        if (rejoining := self._rejoining(old, landing)) is not None:
            return rejoining
        old, steps = self._unhauled.get(old, old), self._network.steps
        if (old, landing) not in self._hauls:
            was = steps[old]
            hours, usd = terms(was.port)
            onward = was.onward
            if onward >= 0:
                onward = self._add(replace(steps[onward], after_haul_hours=hours))
            new = self._add(replace(was, onward=onward, haul_hours=hours, haul_usd_per_teu=usd))
            self._hauls[old, landing], self._unhauled[new] = new, old
        return self._hauls[old, landing]

    def postpone(self, old: int, hours: float) -> int:
        """The same itinerary from `old` on, booked on sailings that are so much later."""
        if (old, hours) not in self._postponed:
            was = self._network.steps[old]
            later = replace(
                was,
                onward=self.postpone(was.onward, hours) if was.onward >= 0 else -1,
                depart_hours=was.depart_hours + hours,
                ashore_hours=was.ashore_hours + hours,
            )
            self._postponed[old, hours] = self._add(later)
        return self._postponed[old, hours]

    def _add(self, step: Step) -> int:
        self._network.steps.append(step)
        return len(self._network.steps) - 1

    def _rejoining(self, step: int, port: str) -> int | None:
        """The step that ends at `port`, if the itinerary goes there anyway."""
        step = self._unhauled.get(step, step)
        while step >= 0 and self._network.steps[step].port != port:
            step = self._network.steps[step].onward
        return step if step >= 0 else None

    def _queue(self, here: str, there: str) -> int:
        if there not in self.standby[here]:
            self.standby[here][there] = len(self._yards.queues)
            self._yards.queues.append([])
            self._yards.ports.append(here)
        return self.standby[here][there]

    def _paths_from(self, start: str, closed: str) -> dict[str, Path]:
        """The quickest paths over lines with slots to spare, never changing at the closed port."""
        if not self._spare_teu:
            self._survey()
        if (start, closed) not in self._paths:
            paths: dict[str, Path] = {}
            frontier: list[tuple[float, Path]] = [(0.0, (start,))]
            while frontier:
                hours, path = heapq.heappop(frontier)
                if (here := path[-1]) in paths:
                    continue
                paths[here] = path
                if here != closed:
                    for there, more in self._hours[here].items():
                        heapq.heappush(frontier, (hours + more, (*path, there)))
            self._paths[start, closed] = paths
        return self._paths[start, closed]

    def _survey(self) -> None:
        for call in self._network.calls:
            departures = call.pro_forma.rotation.departures_per_week
            for port, (legs, hours) in call.reach.items():
                spare = min(call.spare_teu[:legs]) * departures
                if spare >= 1:
                    self._spare_teu[call.port, port] += spare
                    hours += call.call.port.transship_hours
                    self._hours[call.port][port] = min(
                        hours, self._hours[call.port].get(port, hours)
                    )
