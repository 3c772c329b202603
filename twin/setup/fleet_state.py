"""Where the fleet is when a run starts."""

import math
from typing import NamedTuple

from twin.setup.clock import EPSILON
from twin.setup.network import ProForma, TimetabledCall


class Position(NamedTuple):
    """A vessel's next call, and when it will have entered that port."""

    stop: TimetabledCall
    offset: float  # hours from the line's first sailing to the one that the vessel keeps
    entered_hour: float


class LineState(NamedTuple):
    pro_forma: ProForma
    next_sailing: int
    positions: list[Position]


def on_timetable(pro_forma: ProForma, start_hour: float) -> LineState:
    """Each vessel on a sailing under way at `start_hour`, at its first call to leave after that."""
    stops, headway = pro_forma.stops, pro_forma.rotation.headway_hours
    next_sailing = math.ceil((start_hour - EPSILON - stops[0].depart_hour) / headway)
    positions = []
    for sailing in range(next_sailing - pro_forma.line.ships, next_sailing):
        index, offset = 0, sailing * headway
        while offset + stops[index].depart_hour < start_hour - EPSILON:
            if (index := (index + 1) % len(stops)) == 0:
                offset += pro_forma.cycle_hours
        positions.append(Position(stops[index], offset, offset + stops[index].berth_hour))
    return LineState(pro_forma, next_sailing, positions)
