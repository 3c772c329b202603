"""What skipping, swapping or substituting a call would save, on what is known now.

Each choice is played at the planned speed up to the second call after, and priced by `Worth`. The
cargo ashore that counts is what the ship would take by waiting its turn. Whatever a choice leaves
of that has to wait for the line's next ship, which is taken to wait its turn too.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from twin.engine.cargo import DUE, Hold
from twin.engine.levers.worth import Worth
from twin.engine.world import Visit, World
from twin.setup.clock import EPSILON
from twin.setup.network import Allotment, TimetabledCall, Way

# The way from where a ship is to a port, and the miles that are left of it.
WayTo = Callable[[str], tuple[Way, float] | None]


class Berthing(NamedTuple):
    """A call of one sailing. `offset` is the hours from the line's first sailing to that one."""

    visit: Visit
    offset: float

    @property
    def window(self) -> float:
        return self.offset + self.visit.stop.berth_hour

    @property
    def port(self) -> str:
        return self.visit.stop.port


class Ship(NamedTuple):
    """One that must choose at `hour`, and could join the port's queue at `queued`."""

    hold: Hold
    way_to: WayTo
    hour: float
    queued: float
    next_ship: Callable[[], float]  # when the first of the line's other ships could join it


class Option(NamedTuple):
    """`first` is the call that the ship would make next."""

    lever: str
    saving_usd: float
    first: Berthing
    forward_hours: float = 0.0


class _Played(NamedTuple):
    usd: float  # all but for the cargo ashore
    berthed: dict[TimetabledCall, float]  # in order


_Priced = tuple[float, Berthing, float]


class Options:
    """For the first of the calls `ahead`."""

    def __init__(self, world: World, worth: Worth, ship: Ship, ahead: Sequence[Berthing]) -> None:
        self._world, self._worth, self._ship, self._hold = world, worth, ship, ship.hold
        self._call, *self._later = self._ahead = ahead
        self._stop = stop = self._call.visit.stop
        self._vessel, self._teu = stop.pro_forma.rotation.vessel, ship.hold.teu[stop.index]
        self._admitted = max(ship.hour, self._admits(self._call, ship.queued))
        self.wait_hours = self._admitted - max(ship.hour, ship.queued)

    def best_first(self, levers: Sequence[str], row: int) -> list[Option]:
        """Those of `levers` that can be done. The call is at `row` of the vessel's log."""
        if (kept := self._play(self._ahead)) is None:
            return []
        self._kept, options = kept, []
        kept_usd = kept.usd + self._ashore_usd(kept)
        choices = {"skip": self._skip(row), "swap": self._swap(), "substitute": self._substitute()}
        for lever in levers:
            if found := min(choices[lever], key=lambda each: each[0], default=None):
                options.append(Option(lever, kept_usd - found[0], *found[1:]))
        return sorted(options, key=lambda option: -option.saving_usd)

    def _skip(self, row: int) -> Iterator[_Priced]:
        following, worth = self._later[0], self._worth
        if len(self._later) < 2 or not (played := self._instead(self._later)):
            return
        cargo = self._hold.leaving_at(row)
        extra = self._world.rebooking.extra_hours(cargo, following.port, self._call.port)
        if extra is not None:
            landing = following.visit.stop
            teu_usd = (
                max(0.0, played.berthed[landing] - self._call.window) * worth.teu_hour_usd
                + landing.call.port.transship_usd_per_teu
                + max(worth.ashore_usd(extra), extra * worth.teu_hour_usd)
            )
            yield played.usd + self._ashore_usd(played) + self._teu * teu_usd, following, extra

    def _swap(self) -> Iterator[_Priced]:
        following, *rest = self._later
        if rest and (played := self._instead([following, self._call, *rest])):
            yield played.usd + self._ashore_usd(played, following.visit.stop), following, 0.0

    def _substitute(self) -> Iterator[_Priced]:
        world, worth, call = self._world, self._worth, self._call
        changing = sum(teu for _, teu, _ in self._hold.onward[self._stop.index])
        for port in world.hinterland.ports_near(self._stop) if self._teu > EPSILON else ():
            calls = self._later
            if port != calls[0].port:
                calls = [Berthing(world.stand_in(self._stop, port), call.offset), *calls]
            if played := self._instead(calls):
                hours, haul_usd = world.hinterland.haul(self._vessel, port, call.port)
                there = played.berthed[calls[0].visit.stop] + hours
                usd = self._teu * (haul_usd + max(0.0, there - call.window) * worth.teu_hour_usd)
                # Cargo that changes ships at the closed port has to wait for it all the same.
                usd += changing * worth.ashore_usd(self._admitted - there)
                yield played.usd + self._ashore_usd(played) + usd, calls[0], hours

    def _instead(self, calls: Sequence[Berthing]) -> _Played | None:
        """None if the first of these is expected to be closed too."""
        first, hour = calls[0], self._ship.hour
        if (calendar := first.visit.terminal.calendar) and (found := self._ship.way_to(first.port)):
            at = max(first.window, hour + found[1] / first.visit.stop.speed_knots)
            if calendar.outlook(hour, at)[0] is not None:
                return None
        return self._play(calls)

    def _play(self, calls: Sequence[Berthing]) -> _Played | None:
        """None if there is no way from one to the next."""
        worth, teu = self._worth, self._hold.teu
        hour, usd, late, here, aboard = self._ship.hour, 0.0, 0.0, None, sum(teu)
        berthed: dict[TimetabledCall, float] = {}
        for call in calls:
            stop = call.visit.stop
            if here is None:
                found = self._ship.way_to(stop.port)
            else:
                way = self._world.seaways.between(self._vessel, here, stop.port)
                found = (way, way.distance_nm) if way else None
            if found is None:
                return None
            way, nm = found
            usd += worth.way_usd(way, nm, stop.speed_knots, aboard) + stop.call.call_usd
            hour += nm / stop.speed_knots + way.canal_hours + stop.call.entry_hours
            if here is None and call is self._call:
                hour = self._admitted
            else:
                hour = self._admits(call, max(hour, call.window))
            here, late = stop.port, hour - call.window
            if stop.is_timetabled and stop not in berthed:
                usd += teu[stop.index] * late * worth.teu_hour_usd
            berthed.setdefault(stop, hour)
            work = stop.discharge_hours + stop.depart_hour - stop.load_hour
            hour = max(hour + work, call.offset + stop.depart_hour)
        further = aboard - sum(teu[index] for index in {x.visit.stop.index for x in self._ahead})
        usd += worth.late_ship_usd(late) + further * late * worth.teu_hour_usd
        return _Played(usd, berthed)

    def _ashore_usd(self, played: _Played, early: TimetabledCall | None = None) -> float:
        """Until the last call. `early` is the one that a swap brings forward."""
        worth, kept, usd = self._worth, self._kept.berthed, 0.0
        end, kept_end = max(played.berthed.values()), max(kept.values())
        for call in {call.visit.stop: call for call in reversed(self._ahead)}.values():
            stop, hour = call.visit.stop, played.berthed.get(call.visit.stop, -math.inf)
            fits = self._share_that_fits(stop) if stop is early else math.inf
            for ride in stop.allotments:
                swapped = early and {stop.index, ride.leave} == {early.index, self._stop.index}
                room, left = 0.0 if swapped else fits * ride.teu, []
                dues, free = self._sailings_due(call, ride), ride.teu + _spare_teu(stop, ride)
                for due in dues[: math.ceil(free / ride.teu)]:
                    teu, free = min(ride.teu, free), free - ride.teu
                    taken = min(teu, room) if due <= hour + EPSILON else 0.0
                    if taken > 0:
                        usd += taken * worth.ashore_usd(hour - due)
                        usd += taken * (end - hour) * worth.teu_hour_usd
                        room -= taken
                    left.append((teu - max(0.0, taken), kept[stop] - due))
                # The room that it would have had is lost, so the whole backlog moves back.
                ahead_teu = len(dues) * ride.teu - sum(teu for teu, _ in left) / 2
                more = self._gap_hours + worth.clearing_hours(ahead_teu, _spare_teu(stop, ride))
                for teu, hours in left:
                    usd += teu * (worth.ashore_usd(hours) + worth.longer_ashore_usd(hours, more))
                    usd += teu * (kept_end - kept[stop]) * worth.teu_hour_usd
        return usd

    def _sailings_due(self, call: Berthing, ride: Allotment) -> list[float]:
        """The berth windows whose cargo the ship would find there by waiting its turn."""
        stop, queue, first = call.visit.stop, self._world.yards.queues[ride.queue], call.window
        if queue and stop is self._stop:
            first = min(first, queue[0][DUE] - (stop.depart_hour - stop.berth_hour))
        headway = stop.pro_forma.rotation.headway_hours
        later = math.floor((self._kept.berthed[stop] + EPSILON - first) / headway)
        return [first + number * headway for number in range(later + 1)]

    def _share_that_fits(self, stop: TimetabledCall) -> float:
        """Of what is booked from a call, with the cargo for the one put off still on board."""
        room = self._vessel.capacity_teu - sum(self._hold.teu) + self._hold.teu[stop.index]
        return min(1.0, max(0.0, room) / max(EPSILON, sum(x.teu for x in stop.allotments)))

    @cached_property
    def _gap_hours(self) -> float:
        """From this ship's turn at the port to the next one's."""
        return max(0.0, self._admits(self._call, self._ship.next_ship()) - self._admitted)

    def _admits(self, call: Berthing, hour: float) -> float:
        calendar = call.visit.terminal.calendar
        return calendar.as_known(self._ship.hour).admits(hour) if calendar else hour


def _spare_teu(stop: TimetabledCall, ride: Allotment) -> float:
    """A ride's share of the slots that a sailing usually has to spare."""
    share = ride.teu / sum(each.teu for each in stop.allotments)
    return share * max(0.0, min(stop.spare_teu[: ride.legs]))
