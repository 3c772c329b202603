"""Running a plan under a scenario and a policy."""

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain

from scenarios.base.errors import InputError, refuse
from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.scenario import Scenario
from scenarios.plans.plan import Plan
from twin.engine.cargo import START
from twin.engine.vessel import Events, Sailings, Vessel
from twin.engine.world import World
from twin.policies import Policy
from twin.results.journeys import Journeys, in_transit_teu
from twin.results.records import Records
from twin.results.run import Run
from twin.results.verdicts import Usual, is_stable
from twin.setup.arguments import checked_seed, checked_weeks
from twin.setup.clock import EPSILON, MAX_WARM_UP_WEEKS, Horizon
from twin.setup.draws import Randomness, mean_of
from twin.setup.network import Network, Service

_MIN_WARM_UP_WEEKS = 8


@contextmanager
def _no_cycle_collection() -> Iterator[None]:
    """A run makes many small lasting tuples, which the collector would scan in vain."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


class Twin:
    """A plan, checked and compiled once, to be run for any seed and replication."""

    def __init__(self, plan: Plan, scenario: Scenario, policy: Policy, weeks: int = 52) -> None:
        case, weeks = plan.case, checked_weeks(weeks)
        if not plan.itineraries:
            raise InputError(
                f"Plan '{plan.name}' carries no cargo, so there is nothing to measure."
            )
        refuse(f"scenario '{scenario.name}' on case '{case.name}'", scenario.problems(case))
        self.plan, self.scenario, self.policy = plan, scenario, policy
        self._everyday = {code: scenario.everyday_at(case, code) for code in case.port}
        dwell_hours = {
            code: mean_of(law.shape(port.dwell_hours))
            if (law := self._everyday[code].dwell)
            else port.dwell_hours
            for code, port in case.port.items()
        }
        self._network = Network(plan, dwell_hours)
        warm_up = max(_MIN_WARM_UP_WEEKS, self._network.longest_itinerary_weeks + 2)
        if warm_up > MAX_WARM_UP_WEEKS:
            raise InputError(
                f"Plan '{plan.name}' under scenario '{scenario.name}' has an itinerary of over "
                f"{MAX_WARM_UP_WEEKS - 2} weeks. Check that dwell times are in hours."
            )
        self.horizon = Horizon(warm_up, weeks)
        # Cargo is ready when its sailing starts to load, which may be weeks before it leaves.
        longest_loading = max(booking.loading_hours for booking in self._network.bookings)
        self._lead_weeks = 1 + math.ceil(longest_loading / WEEK_HOURS)

    def run(self, seed: int = 1, replication: int = 0) -> Run:
        seed, replication = checked_seed(seed), checked_seed(replication, "replication")
        with _no_cycle_collection():
            records = self._record(self.scenario, seed, replication)
            usual = partial(self._usual, seed, replication)
            return Run(records, self.scenario, self.policy.name, seed, replication, usual)

    def _usual(self, seed: int, replication: int) -> Usual:
        with _no_cycle_collection():
            records = self._record(self.scenario.replace(disruptions={}), seed, replication)
            journeys = Journeys(records)
            days, undelivered_teu = journeys.days_by_booking_week(), journeys.undelivered_teu
            stable = is_stable(days, undelivered_teu, is_disrupted=False)
            return Usual(in_transit_teu(records), stable)

    def _record(self, scenario: Scenario, seed: int, replication: int) -> Records:
        horizon = self.horizon
        last_week = horizon.weeks + horizon.run_out_weeks + self._lead_weeks
        randomness = Randomness(seed, replication, last_week)
        world = World(self._network, scenario, self._everyday, self.policy, horizon, randomness)
        fleet: list[Vessel] = []
        world.env.process(self._weeks(world, fleet))
        for service in self._network.services:
            self._launch(world, service, fleet)
        world.env.run()
        return Records(world, fleet)

    def _launch(self, world: World, service: Service, fleet: list[Vessel]) -> None:
        """The line's vessels, each on one of the voyages under way when the warm-up starts."""
        hours = self.horizon.start_hour - EPSILON - service.stops[0].depart_hour
        first = math.ceil(hours / service.run.vessel.headway_hours)
        sailings = Sailings(first)
        for voyage in range(first - service.line.ships, first):
            fleet.append(Vessel(world, service, sailings, voyage))

    def _weeks(self, world: World, fleet: list[Vessel]) -> Events:
        """Book each week's cargo, until all that is measured has arrived or time is up."""
        env, horizon = world.env, self.horizon
        first = -horizon.warm_up_weeks
        for week in range(first, first + self._lead_weeks):
            world.book(week)
        for week in range(first, horizon.weeks + horizon.run_out_weeks + 1):
            yield env.timeout(week * WEEK_HOURS - env.now)
            if week > horizon.weeks and not self._is_measured_cargo_left(world, fleet):
                break
            world.book(week + self._lead_weeks)
        world.is_running = False

    def _is_measured_cargo_left(self, world: World, fleet: list[Vessel]) -> bool:
        end = self.horizon.end_hour - EPSILON
        aboard = chain.from_iterable(vessel.aboard["start"].tolist() for vessel in fleet)
        ashore = (batch[START] for batch in world.yards.batches())
        return any(-EPSILON <= start < end for start in chain(aboard, ashore))
