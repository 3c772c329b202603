"""Running a plan from its ships' positions, with or without actions."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.distributions import Hours
from scenarios.inputs.scenario import Everyday, Scenario
from scenarios.plans.positions import Calendar, ShipPosition
from twin.engine.decisions import levers_of
from twin.engine.fleet import Fleet
from twin.engine.market import spilling
from twin.live.actions import Action, Orders
from twin.live.cargo import CargoNow, usual_rides
from twin.live.connections import Connections
from twin.live.costs import FADING_WEEKS, total_costs
from twin.live.options import ComingCall, actions_for
from twin.live.start import Start
from twin.live.world import LiveWorld, Luck
from twin.policies import Policy
from twin.results.records import Records
from twin.setup.clock import Horizon
from twin.setup.disruptions import draw_episodes
from twin.setup.draws import Floats
from twin.simulation import Twin, no_cycle_collection

# Everyday luck goes on this long after the weeks forecast, for the calls that run late.
_LUCKY_WEEKS = 2
# A disruption that ended this long ago may have left a queue.
_PAST_WEEKS = 26
# One that ended longer ago than this is likelier to be misdated than meant.
_LONG_AGO_DAYS = 14


class Question(NamedTuple):
    calendar: Calendar
    ships: Sequence[ShipPosition]
    scenario: Scenario
    policy: Policy
    weeks: int


class Change(NamedTuple):
    """What a ship does with one of its coming calls, other than make it as timetabled."""

    ship: str
    kind: str
    port: str


class Outcome(NamedTuple):
    """One run. A call that is skipped is NaN hours late, and one never made infinitely so."""

    late_hours: Floats  # by coming call
    missed: Floats  # by connection
    costs: Floats  # as `total_costs`
    has_acted: bool
    changes: frozenset[Change]


@dataclass(frozen=True)
class _Horizon(Horizon):
    """Nothing counts after `end_week`, so no ship or cargo need be followed further."""

    end_week: int

    @property
    def run_out_weeks(self) -> int:
        return self.end_week + 1 - self.weeks


class Outlook(Twin):
    """A question, checked and compiled once, to be run for any replication and actions."""

    def __init__(self, question: Question) -> None:
        calendar, self.ships, scenario, policy, weeks = self.question = question
        super().__init__(calendar.plan, scenario.dated_from(calendar.now), policy, weeks)
        self._pro_formas = {x.line.name: x for x in self._network.pro_formas}
        lines = [x for x in calendar.plan.lines if x not in calendar.shipping_lines]
        self._vessels = [*self.ships, *(x for line in lines for x in calendar.on_time(line))]
        cycle_hours = max(x.cycle_hours for x in self._pro_formas.values())
        # An action may change a whole round trip that starts in the last week.
        self.end_week = weeks + math.ceil(cycle_hours / WEEK_HOURS) + FADING_WEEKS
        behind_weeks = math.ceil(max(0.0, *(-ship.due_hour for ship in self.ships)) / WEEK_HOURS)
        self._cargo = self._cargo_now(self._network.longest_itinerary_weeks + behind_weeks + 2)
        self.horizon = _Horizon(0, weeks, self.end_week)
        self._start = Start(self._network, self._everyday, self._vessels, self._cargo)
        self.calls = [call for ship in self.ships for call in self._coming_calls(ship)]
        self._counts = Counter(call.ship for call in self.calls)
        self._connections = Connections(self._cargo, self.horizon.end_hour, self._name)
        self.connections = self._connections.planned

    @property
    def warnings(self) -> Iterator[str]:
        for name, rule in self.scenario.disruptions.items():
            if rule.start_day is not None and rule.start_day >= 7 * self.horizon.weeks:
                yield (
                    f"Disruption '{name}' starts on day {rule.start_day:g}, after the weeks "
                    f"forecast. Move it, as with --set disruptions.{name}.start_day=3."
                )
            days = rule.days if isinstance(rule.days, int | float) else math.inf
            if (ago := -(rule.start_day or 0.0) - days) > _LONG_AGO_DAYS:
                yield (
                    f"Disruption '{name}' ended {ago:,.0f} days before now, so it counts only for "
                    "any queue that it left. Check its dates."
                )

    def capacity_teu(self, ship: ShipPosition) -> float:
        return self._pro_formas[ship.line].rotation.vessel.capacity_teu

    def actions(self, ship: str, late_hours: Floats) -> list[Action]:
        """What could be done about a ship, given the median lateness of every coming call."""
        own = [at for at, call in enumerate(self.calls) if call.ship == ship]
        calls = [self.calls[at] for at in own]
        return list(actions_for(self._pro_formas[calls[0].line], calls, late_hours[own].tolist()))

    def outcome(
        self, seed: int, replication: int, actions: Sequence[Action] = (), *, priced: bool = True
    ) -> Outcome:
        """A run that is not `priced` has no costs, and ends once the coming calls are made."""
        with no_cycle_collection():
            records, orders = self.records(seed, replication, actions, priced=priced)
            return Outcome(
                self._late_hours(records),
                self._connections.missed(records),
                total_costs(records, self.end_week) if priced else np.zeros(0),
                orders.were_taken,
                frozenset(self._changes(records)),
            )

    def records(
        self, seed: int, replication: int, actions: Sequence[Action] = (), *, priced: bool = True
    ) -> tuple[Records, Orders]:
        start, scenario, horizon = self._start, self.scenario, self.horizon
        ordered = {start.hulls[action.ship]: action for action in actions}
        orders = Orders(self.policy, ordered, start.first_legs)
        last_week = horizon.weeks + horizon.run_out_weeks + self._network.lead_weeks
        luck = Luck(seed, replication, last_week, horizon.weeks + _LUCKY_WEEKS)
        # What has begun by now is known, so only a disruption with a date can be under way.
        since = replace(horizon, warm_up_weeks=_PAST_WEEKS)
        episodes = [
            episode
            for episode in draw_episodes(self.plan.case, scenario, luck, since)
            if episode.start_hour >= 0 or episode.rule.start_day is not None
        ]
        world = LiveWorld(
            self._network, scenario, self._everyday, orders.policy, horizon, luck, episodes
        )
        world.levers = levers_of(self.policy)
        fleet = start.fleet(world, self.end_week)
        orders.give({start.hulls[x.ship]: fleet.vessels[start.numbers[x.ship]] for x in actions})
        if scenario.market:
            world.env.process(spilling(world, scenario.market))
        if not priced:
            self._run_to_last_call(world, fleet)
        world.env.run()
        return Records(world, fleet), orders

    def _run_to_last_call(self, world: LiveWorld, fleet: Fleet) -> None:
        # A call that is put off, or made elsewhere, takes two rows of a ship's log.
        spare = 4 if world.episodes else 0
        ships = [
            (fleet.vessels[self._start.numbers[x]], n + spare) for x, n in self._counts.items()
        ]
        for week in range(self.horizon.weeks + 1, self.end_week):
            world.env.run(week * WEEK_HOURS)
            if all(vessel.calls_made > count for vessel, count in ships):
                world.is_running = False
                return

    def _cargo_now(self, warm_up_weeks: int) -> CargoNow:
        fixed = {
            port: Everyday(dwell=Hours(distribution="fixed", mean_hours=hours))
            for port, hours in self._network.dwell_hours.items()
        }
        calm = Twin(self.plan, Scenario(berth_limits=False, ports=fixed), Policy())
        calm.horizon = Horizon(warm_up_weeks, self.horizon.weeks)
        rides = usual_rides(calm.undisrupted(0, 0, []).records)
        return CargoNow(rides, self._vessels, self._network)

    def _coming_calls(self, ship: ShipPosition) -> Iterator[ComingCall]:
        pro_forma = self._pro_formas[ship.line]
        for place, due in self.question.calendar.coming_calls(ship, self.horizon.end_hour):
            stop, before = pro_forma.stops[place], pro_forma.stops[place - 1]
            leg_hours = stop.berth_hour - before.depart_hour + pro_forma.cycle_hours * (place == 0)
            yield ComingCall(ship.ship, ship.line, place, stop.port, due, due - leg_hours)

    def _name(self, line: str, sailing: int) -> str:
        own, count = [x for x in self._vessels if x.line == line], self._pro_formas[line].line.ships
        return min(
            own, key=lambda x: ((sailing - x.sailing) % count, abs(sailing - x.sailing))
        ).ship

    def _changes(self, records: Records) -> Iterator[Change]:
        calls, network = records.calls, records.network
        has_diverted = calls.of_way(way.is_diversion for way in network.ways) > 0
        is_substituted = calls.omitted & ~np.roll(calls.is_timetabled, -1)
        kinds = {
            "skip": calls.omitted & ~calls.is_put_off & ~is_substituted,
            "substitute": is_substituted,
            "swap": calls.is_swapped,
            "divert": has_diverted,
        }
        ships = {number: ship for ship, number in self._start.numbers.items()}
        for kind, rows in kinds.items():
            for row in np.flatnonzero(rows & (calls.window < self.horizon.end_hour)).tolist():
                if ship := ships.get(calls.vessel[row]):
                    yield Change(ship, kind, network.calls[calls.stop[row]].port)
        for line, hours in records.blanked_hours.items():
            first, headway = (
                self._pro_formas[line].stops[0],
                self._pro_formas[line].rotation.headway_hours,
            )
            for hour in hours:
                if (
                    hour < self.horizon.end_hour
                    and self._pro_formas[line].rotation.route.mode == "sea"
                ):
                    sailing = round((hour - first.depart_hour) / headway)
                    yield Change(self._name(line, sailing), "blank", first.port)

    def _late_hours(self, records: Records) -> Floats:
        """A ship's first call at a place of its route is the first of those coming, and so on."""
        calls, limit = records.calls, self.horizon.limit_hour
        berthed = np.where(calls.hour["berthed"] < limit, calls.hour["berthed"], math.inf)
        hours = np.where(calls.omitted, math.nan, berthed).tolist()
        places = calls.of_stop(stop.index for stop in records.network.calls).astype(int).tolist()
        counts = (calls.is_timetabled & ~calls.is_put_off).tolist()
        made: defaultdict[tuple[str, int], list[float]] = defaultdict(list)
        for ship, number in self._start.numbers.items():
            for row in range(calls.first_rows[number + 1] - 1, calls.first_rows[number], -1):
                if counts[row]:
                    made[ship, places[row]].append(hours[row])
        return np.array(
            [(made[x.ship, x.place] or [math.inf]).pop() - x.due_hour for x in self.calls]
        )
