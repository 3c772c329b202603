"""Running a plan under a scenario and a policy."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from scenarios.base.errors import InputError, refuse
from scenarios.inputs.scenario import Scenario
from scenarios.plans.plan import Plan
from twin.engine.fleet import Fleet
from twin.engine.world import World
from twin.policies import Policy
from twin.results.journeys import Journeys, in_transit_teu
from twin.results.records import Records
from twin.results.run import Run
from twin.results.verdicts import Undisrupted, is_stable
from twin.setup.arguments import checked_seed, checked_weeks
from twin.setup.clock import MAX_WARM_UP_WEEKS, Horizon
from twin.setup.draws import Randomness, mean_of
from twin.setup.fleet_state import on_timetable
from twin.setup.network import Network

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

    def run(self, seed: int = 1, replication: int = 0) -> Run:
        seed, replication = checked_seed(seed), checked_seed(replication, "replication")
        with _no_cycle_collection():
            records = self._record(self.scenario, seed, replication)
            undisrupted = partial(self._undisrupted, seed, replication)
            return Run(records, self.scenario, self.policy.name, seed, replication, undisrupted)

    def _undisrupted(self, seed: int, replication: int) -> Undisrupted:
        with _no_cycle_collection():
            records = self._record(self.scenario.replace(disruptions={}), seed, replication)
            journeys = Journeys(records)
            days, undelivered_teu = journeys.days_by_booking_week(), journeys.undelivered_teu
            stable = is_stable(days, undelivered_teu, is_disrupted=False)
            return Undisrupted(in_transit_teu(records), stable)

    def _record(self, scenario: Scenario, seed: int, replication: int) -> Records:
        horizon = self.horizon
        last_week = horizon.weeks + horizon.run_out_weeks + self._network.lead_weeks
        randomness = Randomness(seed, replication, last_week)
        world = World(self._network, scenario, self._everyday, self.policy, horizon, randomness)
        state = [on_timetable(each, horizon.start_hour) for each in world.network.pro_formas]
        fleet = Fleet(world, state)
        world.env.run()
        return Records(world, fleet)
