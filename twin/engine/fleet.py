"""All of a run's vessels, and the weekly review of what concerns more than one."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import chain

from scenarios.base.schema import WEEK_HOURS
from twin.engine.cargo import START
from twin.engine.levers.charter import Chartering
from twin.engine.sailings import Sailings
from twin.engine.vessel import Events, Vessel
from twin.engine.world import World
from twin.setup.clock import EPSILON
from twin.setup.fleet_state import LineState, Position


class Fleet:
    def __init__(self, world: World, state: Iterable[LineState], least_weeks: int = 0) -> None:
        """The run goes on until week `least_weeks`, even if its measured cargo has arrived."""
        self._world, self._least_weeks = world, max(least_weeks, world.horizon.weeks + 1)
        self.vessels: list[Vessel] = []
        self.sailings: dict[str, Sailings] = {}  # by line
        self._charterings: list[Chartering] = []
        world.env.process(self._reviews())
        for pro_forma, next_sailing, positions in state:
            sailings = self.sailings[pro_forma.line.name] = Sailings(world, pro_forma, next_sailing)
            for ship, position in enumerate(positions, start=1):
                self.vessels.append(Vessel(world, sailings, position, ship))
            may_grow = any(visit.alerts or visit.delays for visit in world.visits[pro_forma])
            if may_grow and pro_forma.rotation.vessel.mode == "sea":
                self._charterings.append(Chartering(world, sailings, partial(self._hire, sailings)))

    def _hire(self, sailings: Sailings, hour: float) -> Vessel:
        """A chartered ship, which enters the line's first port at `hour`."""
        first, headway = sailings.pro_forma.stops[0], sailings.pro_forma.rotation.headway_hours
        position = Position(first, headway * math.ceil((hour - first.berth_hour) / headway), hour)
        ship = 1 + sum(vessel.sailings is sailings for vessel in self.vessels)
        self.vessels.append(Vessel(self._world, sailings, position, ship, is_chartered=True))
        return self.vessels[-1]

    def _reviews(self) -> Events:
        """Book cargo and review charters, until the measured cargo has arrived or time is up."""
        world = self._world
        env, horizon, lead_weeks = world.env, world.horizon, world.network.lead_weeks
        first = -horizon.warm_up_weeks
        for week in range(first, first + lead_weeks):
            world.book(week)
        for week in range(first, horizon.weeks + horizon.run_out_weeks + 1):
            yield env.timeout(week * WEEK_HOURS - env.now)
            is_due = week >= self._least_weeks and not self._is_measured_cargo_left()
            if is_due or not world.is_running:
                break
            world.book(week + lead_weeks)
            most = math.inf if world.charter.max_ships is None else world.charter.max_ships
            for line in self._charterings:
                line.review(most - sum(each.ships for each in self._charterings))
        world.is_running = False

    def _is_measured_cargo_left(self) -> bool:
        end = self._world.horizon.end_hour - EPSILON
        aboard = chain.from_iterable(vessel.aboard["start"].tolist() for vessel in self.vessels)
        ashore = (consignment[START] for consignment in self._world.yards.consignments())
        return any(-EPSILON <= start < end for start in chain(ashore, aboard))
