"""Where the cargo is now: as in a calm run, less whatever a late ship has yet to do."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

import numpy as np

from scenarios.base.schema import WEEK_HOURS
from scenarios.plans.positions import ShipPosition
from twin.engine.cargo import RIDE, START, TEU, Consignment, Hold, Yards
from twin.results.records import Ints, Records
from twin.setup.clock import EPSILON
from twin.setup.draws import Floats
from twin.setup.network import Network, TimetabledCall

# The cargo that has one step and one start, as one number.
Lot = int
_LOTS: Final = 4_294_967_296
_STEP: Final = 4
# Timetables tend to round times, at which rounding errors must not part two starts.
_OFF_THE_MINUTE = 1 / math.pi


def lot_of(step: int, start: float) -> Lot:
    return step * _LOTS + _LOTS // 2 + math.floor(60 * start + _OFF_THE_MINUTE)


def lots_of(steps: Ints, starts: Floats) -> Ints:
    return steps * _LOTS + _LOTS // 2 + np.floor(60 * starts + _OFF_THE_MINUTE).astype(np.intp)


class UsualRide(NamedTuple):
    """A consignment's ride in the calm run. `sailing` is the one that it boards."""

    due: float
    start: float
    teu: float
    step: int
    ashore: float
    board: TimetabledCall
    leave: TimetabledCall
    sailing: int
    landed: float

    @property
    def berth_hour(self) -> float:
        return self.sailing * self.board.pro_forma.rotation.headway_hours + self.board.berth_hour

    @property
    def departure_hour(self) -> float:
        return self.berth_hour + self.board.depart_hour - self.board.berth_hour

    @property
    def leaving_sailing(self) -> int:
        """That of the ship as it comes to discharge it, as a `ShipPosition` counts."""
        wraps = 0 < self.leave.index < self.board.index
        return self.sailing + wraps * self.board.pro_forma.line.ships


def usual_rides(calm: Records) -> list[UsualRide]:
    """Those that were completed, in the order of their loading."""
    calls, rides, stops = calm.calls, calm.rides, calm.network.calls
    headways = calls.of_stop(stop.pro_forma.rotation.headway_hours for stop in stops)
    sailings = (calls.window - calls.of_stop(stop.berth_hour for stop in stops)) / headways
    at = np.flatnonzero(calm.is_ashore)
    at = at[np.argsort(calls.hour["loading"][calm.board[at]], kind="stable")]
    columns = [
        x[at].tolist() for x in (rides.due, rides.start, rides.teu, rides.step, rides.ashore)
    ]
    ends = ([stops[x] for x in calls.stop[rows[at]].tolist()] for rows in (calm.board, calm.leave))
    sailing, landed = sailings[calm.board[at]].round().astype(int), calm.landed_hour[at]
    return list(map(UsualRide, *columns, *ends, sailing.tolist(), landed.tolist()))


class CargoNow:
    """What each vessel has on board, and what lies in the yards."""

    def __init__(
        self, rides: Sequence[UsualRide], vessels: Sequence[ShipPosition], network: Network
    ) -> None:
        self._steps, self._rides = network.steps, rides
        self._ships = {(ship.line, ship.sailing): ship for ship in vessels}
        self._aboard: defaultdict[ShipPosition, list[UsualRide]] = defaultdict(list)
        # By lot, the consignments that have come ashore, and the TEU of them that have gone on.
        ashore: defaultdict[Lot, list[Consignment]] = defaultdict(list)
        gone: defaultdict[Lot, float] = defaultdict(float)
        self._loaded_early: defaultdict[int, set[Lot]] = defaultdict(set)  # by week of booking
        for ride in rides:
            lot, teu, start = lot_of(ride.step, ride.start), ride.teu, ride.start
            has_boarded = self._has_boarded(ride)
            if ride.ashore != start:
                teu = min(teu, sum(x[TEU] for x in ashore[lot]) - gone[lot])
            elif start < -EPSILON or has_boarded:
                ready = start - ride.board.depart_hour + ride.board.load_hour
                ashore[lot].append((ready, ride.due, start, teu, ride.step, start))
                self._loaded_early[math.floor((start + EPSILON) / WEEK_HOURS)].add(lot)
            if teu <= EPSILON or not has_boarded:
                continue
            gone[lot] += teu
            if ship := self._carrier(ride):
                self._aboard[ship].append(ride._replace(teu=teu))
            elif (onward := self._steps[ride.step].onward) >= 0:
                ready = ride.landed + network.dwell_hours[ride.leave.port]
                due = start + self._steps[onward].depart_hours
                ashore[lot_of(onward, start)].append((ready, due, start, teu, onward, ride.landed))
        self._ashore = sorted(x for lot, own in ashore.items() for x in _left(own, gone[lot]))

    def fill(self, yards: Yards) -> None:
        for consignment in self._ashore:
            yards.queues[self._steps[consignment[_STEP]].queue].append(consignment)

    def unbook(self, yards: Yards, week: int) -> None:
        """Of a week's bookings, take back what a ship that is now in port already has."""
        lots = self._loaded_early.get(week, ())
        for queue in (yards.queues[x] for x in {self._steps[lot // _LOTS].queue for lot in lots}):
            queue[:] = [
                x for x in queue if lot_of(x[_STEP], x[START]) not in lots or x in self._ashore
            ]

    def stow(self, ship: ShipPosition, hold: Hold) -> None:
        """As if it had all boarded at the ship's last call, which is row 0 of its log."""
        for ride in self._aboard.get(ship, ()):
            leave = ride.leave.index
            hold.log += RIDE.pack(*ride[:5], 0, 1 + (leave - ship.call) % len(hold.teu))
            hold.teu[leave] += ride.teu
            if (onward := self._steps[ride.step].onward) >= 0:
                hold.onward[leave].append((ride.start, ride.teu, onward))

    def transshipments(self) -> Iterator[tuple[UsualRide, UsualRide]]:
        """Each ride with the one after it, unless both have boarded and the first has landed."""
        feeding: dict[Lot, UsualRide] = {}
        for ride in self._rides:
            if before := feeding.get(lot_of(ride.step, ride.start)):
                has_landed = self._has_boarded(before) and not self._carrier(before)
                if not (has_landed and self._has_boarded(ride)):
                    yield before, ride
            if (onward := self._steps[ride.step].onward) >= 0:
                feeding[lot_of(onward, ride.start)] = ride

    def _has_boarded(self, ride: UsualRide) -> bool:
        pro_forma = ride.board.pro_forma
        if ship := self._ships.get((pro_forma.line.name, ride.sailing)):
            return ship.call == 0 or ride.board.index < ship.call
        # With no ship on it, a sailing is over, or else it is to come or was blanked.
        following = ride.sailing + pro_forma.line.ships
        ends = following * pro_forma.rotation.headway_hours + pro_forma.stops[0].berth_hour
        return ends < 0 or (pro_forma.line.name, following) in self._ships

    def _carrier(self, ride: UsualRide) -> ShipPosition | None:
        """The ship that still has a ride on board."""
        line, count = ride.board.pro_forma.line.name, len(ride.board.pro_forma.stops)
        for sailing in dict.fromkeys((ride.sailing, ride.leaving_sailing)):
            if ship := self._ships.get((line, sailing)):
                is_to_come = (ship.call or count) <= (ride.leave.index or count)
                return ship if is_to_come or sailing < ride.leaving_sailing else None
        return None


def _left(consignments: list[Consignment], gone_teu: float) -> Iterator[Consignment]:
    for ready, due, start, teu, step, ashore in consignments:
        if teu > gone_teu + EPSILON:
            yield ready, due, start, teu - gone_teu, step, ashore
        gone_teu = max(0.0, gone_teu - teu)
