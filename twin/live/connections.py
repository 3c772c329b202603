"""The planned transshipments of the coming weeks, and how much of each a run misses."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from twin.live.cargo import CargoNow, Lot, UsualRide, lot_of, lots_of
from twin.results.records import Records
from twin.setup.draws import Floats


class Connection(NamedTuple):
    """The cargo that one call lands for another. The hours are their berth windows."""

    port: str
    from_ship: str
    from_hour: float
    to_ship: str
    to_hour: float
    teu: float


class Connections:
    def __init__(self, cargo: CargoNow, end_hour: float, name: Callable[[str, int], str]) -> None:
        """`name` gives the vessel that keeps a line's sailing."""
        lots: defaultdict[Connection, list[UsualRide]] = defaultdict(list)
        # A lot that takes several departures to clear is booked on the last of them.
        booked: dict[Lot, UsualRide] = {}
        for before, ride in cargo.transshipments():
            booked[lot_of(ride.step, ride.start)] = ride
            if ride.berth_hour < end_hour:
                lines = before.board.pro_forma.line.name, ride.board.pro_forma.line.name
                landed = before.landed - before.leave.discharge_hours
                ships = name(lines[0], before.leaving_sailing), name(lines[1], ride.sailing)
                key = Connection(
                    ride.board.port, ships[0], round(landed, 3), ships[1], ride.berth_hour, 0.0
                )
                lots[key].append(ride)
        self.planned = [key._replace(teu=sum(x.teu for x in own)) for key, own in lots.items()]
        rides = [(number, ride) for number, own in enumerate(lots.values()) for ride in own]
        self._numbers = np.array([number for number, _ in rides], dtype=np.intp)
        self._teu = np.array([ride.teu for _, ride in rides])
        self._lots = np.array(sorted(booked), dtype=np.int64)
        self._lot_of_ride = np.searchsorted(self._lots, [lot_of(x.step, x.start) for _, x in rides])
        self._booked = [booked[lot] for lot in sorted(booked)]
        self._departures = np.array([ride.departure_hour for ride in self._booked])

    def missed(self, records: Records) -> Floats:
        """For each connection, the share of its cargo that does not leave on that sailing."""
        if not self.planned:
            return np.zeros(0)
        calls, stops, count = records.calls, records.network.calls, len(self._lots)
        departs = calls.window + calls.of_stop(x.depart_hour - x.berth_hour for x in stops)
        came, made = np.zeros(count), np.zeros(count)
        for cargo in (records.rides, records.waiting, records.spills):
            lots = lots_of(cargo.step, cargo.start)
            at = np.searchsorted(self._lots, lots).clip(max=count - 1)
            teu = cargo.teu * (self._lots[at] == lots)
            came += np.bincount(at, teu, count)
            if cargo is records.rides:
                made += np.bincount(
                    at, teu * (departs[records.board] <= self._departures[at] + 1), count
                )
        for line, hours in records.blanked_hours.items():
            for lot, ride in enumerate(self._booked if hours else ()):
                if ride.board.index == 0 and ride.board.pro_forma.line.name == line:
                    made[lot] *= all(abs(hour - ride.departure_hour) > 1 for hour in hours)
        missed = (1 - made / np.maximum(came, 1e-9))[self._lot_of_ride] * self._teu
        return np.bincount(self._numbers, missed) / np.bincount(self._numbers, self._teu)
