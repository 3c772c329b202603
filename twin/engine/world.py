"""One replication's world: its ports, their berths and randomness, and the cargo ashore."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import simpy

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.case import Mode
from scenarios.inputs.scenario import Everyday, Scenario
from twin.engine.berths import Berths
from twin.engine.cargo import DUE, READY, REROUTE_AFTER_HOURS, Consignment, Loading, Yards
from twin.engine.decisions import levers_of
from twin.engine.rebooking import Rebooking
from twin.policies import Policy
from twin.setup.clock import EPSILON, MAX_WARM_UP_WEEKS, Horizon
from twin.setup.disruptions import Episode, WorkCalendar
from twin.setup.draws import Draw, Floats, Randomness, mean_of
from twin.setup.hinterland import Hinterland
from twin.setup.network import Network, TimetabledCall, Way
from twin.setup.seaways import Seaways

# Another line's queue, the legs of the shortest ride that would help it, and its own call.
Neighbour = tuple[list[Consignment], int, TimetabledCall]


@dataclass(slots=True)
class Terminal:
    """A port as ships, or as trains, find it."""

    travel_time: Draw
    entry_wait: Draw
    handling_time: Draw
    berths: Berths | None
    calendar: WorkCalendar | None


@dataclass(slots=True)
class Visit:
    """One call of one line, tied to this replication's terminal and queues."""

    stop: TimetabledCall
    terminal: Terminal
    delays: list[Episode]  # that may lengthen its entry, a canal's on the way included
    alerts: list[tuple[float, float]]  # times in which the leg to it needs the navigator
    is_first: bool  # where a sailing starts
    can_load: bool
    booked: list[Loading]
    neighbours: list[Neighbour]
    # Queues that could use spare slots once this field of their first cargo is so many hours old.
    watched: list[tuple[list[Consignment], int, float]]

    def leaves_cargo(self, hour: float) -> bool:
        """A quick look after the booked slots are filled. If False, spare ones are of no use."""
        for queue, since, hours in self.watched:
            if queue and queue[0][since] <= hour - hours:
                return True
        return False

    def left_behind(self, hour: float) -> list[Neighbour]:
        """Other lines' queues that hold overdue cargo."""
        overdue, found = hour - REROUTE_AFTER_HOURS, []
        for neighbour in self.neighbours:
            if (queue := neighbour[0]) and queue[0][DUE] <= overdue:
                found.append(neighbour)
        return found

    def is_alert(self, left: float, arrived: float) -> bool:
        return any(start <= arrived and left < end for start, end in self.alerts)

    def entry_under(self, delays: list[Episode]) -> float:
        """The planned entry, as these disruptions lengthen it."""
        rules = [episode.rule for episode in delays]
        least = max([self.stop.call.entry_hours, *(rule.entry_hours or 0.0 for rule in rules)])
        return least + sum(rule.extra_hours or 0.0 for rule in rules)


class World:
    def __init__(
        self,
        network: Network,
        scenario: Scenario,
        everyday: dict[str, Everyday],
        policy: Policy,
        horizon: Horizon,
        randomness: Randomness,
        episodes: list[Episode],
    ) -> None:
        case = network.plan.case
        self.network = network = network.for_one_run()
        self.policy, self.levers, self.horizon = policy, levers_of(policy), horizon
        self.seaways, self.charter = Seaways(network.plan), scenario.charter
        self.hinterland = Hinterland(network, self.seaways, scenario.haulage)
        self._stand_ins: dict[tuple[int, str], Visit] = {}
        self._way_numbers: dict[Way, int] = {}
        self.market, self.is_running = scenario.market, True
        longest_cycle = max(
            (pro_forma.cycle_hours for pro_forma in network.pro_formas), default=0.0
        )
        self.env = simpy.Environment(horizon.start_hour - longest_cycle - WEEK_HOURS)
        self.episodes = episodes
        self._canal_delays = [
            e for e in self.episodes if e.rule.kind == "canal" and e.rule.extra_hours
        ]
        self.payload_limits = [e for e in self.episodes if e.rule.max_load_factor]
        self._at_port: defaultdict[str, list[Episode]] = defaultdict(list)
        at_canal: defaultdict[str, list[Episode]] = defaultdict(list)
        for episode in self.episodes:
            (at_canal if episode.is_canal else self._at_port)[episode.place].append(episode)
        # Only those that are ever closed or slow.
        self.canals = {
            canal: calendar
            for canal, own in at_canal.items()
            if (calendar := WorkCalendar(own, "sea", scenario.other_traffic_in(canal)))
        }

        self.everyday, self._randomness = everyday, randomness
        self.terminals = {
            (port, mode): self._terminal(port, mode, scenario.berth_limits)
            for port, mode in dict.fromkeys(
                (c.port, c.pro_forma.rotation.route.mode) for c in network.calls
            )
        }
        dwell = {
            code: randomness.draws("dwell", code, everyday[code].dwell, port.dwell_hours)
            for code, port in case.port.items()
        }
        self.yards = self._open_yards(dwell)
        self.rebooking = Rebooking(network, self.yards, scenario.market)
        self._demand_factors = self._draw_demand()
        self.visits = {
            pro_forma: [self._visit(stop) for stop in pro_forma.stops]
            for pro_forma in network.pro_formas
        }

    def book(self, week: int) -> None:
        self.yards.book(week, self._demand_factors[week + MAX_WARM_UP_WEEKS])

    def until(self, hour: float) -> simpy.Event:
        return self.env.timeout(max(0.0, hour - self.env.now))

    def number_of(self, way: Way) -> int:
        if way not in self._way_numbers:
            self._way_numbers[way] = len(self.network.ways)
            self.network.ways.append(way)
        return self._way_numbers[way]

    def stand_in(self, stop: TimetabledCall, port: str) -> Visit:
        if (stop.number, port) not in self._stand_ins:
            self._stand_ins[stop.number, port] = self._visit(self.hinterland.stand_in(stop, port))
        return self._stand_ins[stop.number, port]

    def canal_delays(self, canals: tuple[str, ...], left: float) -> list[Episode]:
        """What lengthens a leg through these canals that starts at `left`."""
        return [e for e in self._canal_delays if e.place in canals and e.covers(left)]

    def delays(self, visit: Visit, way: Way, left: float, arrived: float) -> list[Episode]:
        at_port = [e for e in visit.delays if not e.is_canal and e.covers(arrived)]
        return at_port + self.canal_delays(way.canals, left)

    def usual_wait_hours(self, stop: TimetabledCall) -> float:
        """The mean everyday wait to enter, which a carrier knows from experience."""
        law = self.everyday[stop.port].entry_wait
        return mean_of(law.shape(0.0)) if law and stop.pro_forma.rotation.route.mode == "sea" else 0

    def _open_yards(self, dwell: dict[str, Draw]) -> Yards:
        return Yards(self.network, dwell)

    def _visit(self, stop: TimetabledCall) -> Visit:
        queues, mode = self.yards.queues, stop.pro_forma.rotation.route.mode
        here = self._at_port[stop.port] if mode == "sea" else []
        delays = [e for e in here if e.rule.kind == "longer-entry"]
        delays += [e for e in self._canal_delays if e.place in stop.inbound.canals]
        booked = [(queues[queue], legs, leave, teu) for queue, legs, leave, teu in stop.allotments]
        # A policy that never reroutes need not be shown other lines' cargo.
        reroutes = type(self.policy).reroute is not Policy.reroute
        neighbours = [
            (queues[queue], legs, self.network.queue_calls[queue])
            for queue, legs in stop.neighbours.items()
            if reroutes and stop.has_room(legs)
        ]
        watched: list[tuple[list[Consignment], int, float]] = [
            *(
                (queues[a.queue], READY, -EPSILON)
                for a in stop.allotments
                if stop.has_room(a.legs, a.teu)
            ),
            *((queue, DUE, REROUTE_AFTER_HOURS) for queue, _, _ in neighbours),
        ]
        can_load = bool(stop.allotments or stop.neighbours)
        terminal = self.terminals[stop.port, mode]
        alerts = self._alerts(stop, terminal, delays) if self.episodes and mode == "sea" else []
        is_first = stop is stop.pro_forma.stops[0]
        return Visit(
            stop, terminal, delays, alerts, is_first, can_load, booked, neighbours, watched
        )

    def _alerts(
        self, stop: TimetabledCall, terminal: Terminal, delays: list[Episode]
    ) -> list[tuple[float, float]]:
        calendars = [self.canals[canal] for canal in stop.inbound.canals if canal in self.canals]
        if terminal.calendar and not self.levers.isdisjoint(("skip", "swap", "substitute")):
            calendars.append(terminal.calendar)
        alerts = [span for calendar in calendars for span in calendar.troubled]
        if "divert" in self.levers:
            alerts += [(e.start_hour, e.end_hour) for e in delays if e.is_canal]
        return alerts

    def _terminal(self, port: str, mode: Mode, berth_limits: bool) -> Terminal:
        laws, episodes, by_sea = self.everyday[port], self._at_port[port], mode == "sea"
        berths = self.network.plan.case.port[port].berths if by_sea and berth_limits else None
        return Terminal(
            *self._draws_at(port, mode),
            berths=Berths(self.env, berths) if berths else None,
            calendar=WorkCalendar(episodes, mode, by_sea * (laws.other_traffic or 0.0)) or None,
        )

    def _draws_at(self, port: str, mode: Mode, part: str = "") -> tuple[Draw, Draw, Draw]:
        """A terminal's travel time, entry wait and handling time."""
        laws, draws, by_sea = self.everyday[port], self._randomness.draws, mode == "sea"
        return (
            draws(
                f"{mode} travel", port, laws.sailing_time if by_sea else laws.rail_time, 1.0, part
            ),
            draws("entry wait", port, laws.entry_wait if by_sea else None, 0.0, part),
            draws(f"{mode} handling", port, laws.handling_time, 1.0, part),
        )

    def _draw_demand(self) -> Floats:
        """Cargo over the planned, by week of the calendar and by origin and destination."""
        week_hours = self._randomness.weeks * WEEK_HOURS
        factors = np.ones((len(week_hours), len(self.network.pairs)))
        for pair, (origin, destination) in enumerate(self.network.pairs):
            if law := self.everyday[origin].demand:
                factors[:, pair] = self._randomness.weekly("demand", origin, destination, law)
            for surge in self._at_port[origin]:
                if (factor := surge.rule.demand_factor) is not None:
                    ends = np.minimum(surge.end_hour, week_hours + WEEK_HOURS)
                    share = (ends - np.maximum(surge.start_hour, week_hours)).clip(0) / WEEK_HOURS
                    factors[:, pair] *= 1 + (factor - 1) * share
        return factors
