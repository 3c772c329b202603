"""All of a run's vessels, and the weekly review of what concerns more than one."""

from collections.abc import Iterable
from itertools import chain

from scenarios.base.schema import WEEK_HOURS
from twin.engine.cargo import START
from twin.engine.sailings import Sailings
from twin.engine.vessel import Events, Vessel
from twin.engine.world import World
from twin.setup.clock import EPSILON
from twin.setup.fleet_state import LineState


class Fleet:
    def __init__(self, world: World, state: Iterable[LineState], least_weeks: int = 0) -> None:
        """The run goes on until week `least_weeks`, even if its measured cargo has arrived."""
        self._world, self._least_weeks = world, max(least_weeks, world.horizon.weeks + 1)
        self.vessels: list[Vessel] = []
        self.sailings: dict[str, Sailings] = {}  # by line
        world.env.process(self._reviews())
        for pro_forma, next_sailing, positions in state:
            sailings = self.sailings[pro_forma.line.name] = Sailings(world, pro_forma, next_sailing)
            self.vessels += [Vessel(world, sailings, position) for position in positions]

    def _reviews(self) -> Events:
        """Book each week's cargo, until all that is measured has arrived or time is up."""
        world = self._world
        env, horizon, lead_weeks = world.env, world.horizon, world.network.lead_weeks
        first = -horizon.warm_up_weeks
        for week in range(first, first + lead_weeks):
            world.book(week)
        for week in range(first, horizon.weeks + horizon.run_out_weeks + 1):
            yield env.timeout(week * WEEK_HOURS - env.now)
            if week >= self._least_weeks and not self._is_measured_cargo_left():
                break
            world.book(week + lead_weeks)
        world.is_running = False

    def _is_measured_cargo_left(self) -> bool:
        end = self._world.horizon.end_hour - EPSILON
        aboard = chain.from_iterable(vessel.aboard["start"].tolist() for vessel in self.vessels)
        ashore = (consignment[START] for consignment in self._world.yards.consignments())
        return any(-EPSILON <= start < end for start in chain(ashore, aboard))
