"""Running a plan under a scenario and a policy."""

import copy
import gc
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Self

from scenarios.base.errors import InputError, refuse
from scenarios.inputs.scenario import Scenario
from scenarios.plans.plan import Plan
from twin.engine.fleet import Fleet
from twin.engine.market import spilling
from twin.engine.world import World
from twin.policies import Policy
from twin.results.disruption_bill import DisruptionBill, Period, ledger_of
from twin.results.records import Records
from twin.results.run import Run
from twin.results.undisrupted import Undisrupted
from twin.setup.arguments import checked_seed, checked_weeks
from twin.setup.clock import MAX_WARM_UP_WEEKS, Horizon
from twin.setup.disruptions import Episode, draw_episodes
from twin.setup.draws import Randomness, mean_of
from twin.setup.fleet_state import on_timetable
from twin.setup.network import Network

_MIN_WARM_UP_WEEKS = 8
# An overloaded plan needs about this long for its backlog to grow until spill balances it.
_MARKET_WARM_UP_WEEKS = 26


@contextmanager
def no_cycle_collection() -> Iterator[None]:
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
        for name in (name for name, rule in scenario.disruptions.items() if rule.start_date):
            raise InputError(
                f"Scenario '{scenario.name}': disruptions.{name} has a start_date, and only a "
                "forecast knows the calendar. Give it a start_day."
            )
        self.plan, self.scenario, self.policy = plan, scenario, policy
        self._everyday = {code: scenario.everyday_at(case, code) for code in case.port}
        dwell_hours = {
            code: mean_of(law.shape(port.dwell_hours))
            if (law := self._everyday[code].dwell)
            else port.dwell_hours
            for code, port in case.port.items()
        }
        self._network = Network(plan, dwell_hours)
        least = _MARKET_WARM_UP_WEEKS if scenario.market else _MIN_WARM_UP_WEEKS
        warm_up = max(
            least, self._network.longest_itinerary_weeks + 1 + self._network.pattern_weeks
        )
        if warm_up > MAX_WARM_UP_WEEKS:
            raise InputError(
                f"Plan '{plan.name}' under scenario '{scenario.name}' has an itinerary of over "
                f"{MAX_WARM_UP_WEEKS - 2} weeks. Check that dwell times are in hours."
            )
        self.horizon = Horizon(warm_up, weeks)

    def with_disruptions_of(self, scenario: Scenario) -> Self:
        """For a checked scenario that differs from this one's in nothing else."""
        twin = copy.copy(self)
        twin.scenario = scenario
        return twin

    def undisrupted(self, seed: int, replication: int, sharers: Iterable[Self]) -> Undisrupted:
        """A replication without disruptions, long enough for the bill of each of `sharers`."""
        periods = (twin._period(twin._episodes(seed, replication)) for twin in sharers)
        end_week = max((period.end_week for period in periods if period), default=0)
        return Undisrupted(partial(self._record, seed, replication, [], end_week), end_week)

    def run(self, seed: int = 1, replication: int = 0, usual: Undisrupted | None = None) -> Run:
        seed, replication = checked_seed(seed), checked_seed(replication, "replication")
        usual = usual or self.undisrupted(seed, replication, [self])
        episodes = self._episodes(seed, replication)
        # Its own records serve for the bill, unless they hold disruptions that are not billed.
        period = self._period(episodes) if self._billed(episodes) == episodes else None
        with no_cycle_collection():
            end_week = period.end_week if period else 0
            own = self._record(seed, replication, episodes, end_week) if episodes else usual.records
            bill = partial(self._bill, seed, replication, episodes, own if period else None, usual)
            return Run(own, self.scenario, self.policy.name, seed, replication, usual, bill)

    def _episodes(self, seed: int, replication: int) -> list[Episode]:
        randomness = self._randomness(seed, replication)
        return draw_episodes(self.plan.case, self.scenario, randomness, self.horizon)

    def _billed(self, episodes: list[Episode]) -> list[Episode]:
        return [episode for episode in episodes if 0 <= episode.start_hour < self.horizon.end_hour]

    def _period(self, episodes: list[Episode]) -> Period | None:
        billed = self._billed(episodes)
        is_weekly = self.scenario.has_endless_disruption
        return Period.of(billed, self.horizon, is_weekly) if billed else None

    def _bill(
        self,
        seed: int,
        replication: int,
        episodes: list[Episode],
        records: Records | None,
        usual: Undisrupted,
    ) -> DisruptionBill:
        if (period := self._period(episodes)) is None:
            # A year in which no random strike fell cost nothing. One dated too late is unknown.
            is_missed = any(x.start_day is not None for x in self.scenario.disruptions.values())
            amount = math.nan if is_missed else 0.0
            return DisruptionBill.of_all(amount, self.scenario.has_endless_disruption)
        if records is None:
            records = self._record(seed, replication, self._billed(episodes), period.end_week)
        return DisruptionBill.between(ledger_of(records, period.end_week), usual.ledger, period)

    def _randomness(self, seed: int, replication: int) -> Randomness:
        last_week = self.horizon.weeks + self.horizon.run_out_weeks + self._network.lead_weeks
        return Randomness(seed, replication, last_week)

    def _record(
        self, seed: int, replication: int, episodes: list[Episode], least_weeks: int
    ) -> Records:
        scenario, horizon = self.scenario, self.horizon
        with no_cycle_collection():
            randomness = self._randomness(seed, replication)
            world = World(
                self._network, scenario, self._everyday, self.policy, horizon, randomness, episodes
            )
            state = [on_timetable(each, horizon.start_hour) for each in world.network.pro_formas]
            fleet = Fleet(world, state, least_weeks)
            if scenario.market:
                world.env.process(spilling(world, scenario.market))
            world.env.run()
            return Records(world, fleet)
