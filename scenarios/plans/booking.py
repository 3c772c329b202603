"""From weekly flows to itineraries: which line's cargo connects with which.

The static model fixes how much each line carries between two calls, and through which ports a
demand passes. It does not say which of several parallel lines meet. Here every path takes an
equal share of each line that serves its ports, and arrivals are matched to departures first in,
first out, turned round the week so that cargo waits least.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.plans.lines import Itinerary, Line, Ride, RideFlows
from scenarios.plans.timetable import timetabled_ride_hours, working_windows

# Weekly TEU by the ports where it boards and leaves: origin, transshipments, destination.
PortPaths = dict[tuple[str, ...], float]

_NOTHING_TEU = 1e-9


class _Option(NamedTuple):
    """One line's ride between two ports."""

    ride: Ride
    teu: float
    load_hour: float
    ashore_hours: float  # from loading to the end of discharge
    departures: int
    headway_hours: float


class _Part(NamedTuple):
    """Some of a path's cargo, booked as far as one of its ports."""

    teu: float
    departure: int
    rides: tuple[Ride, ...]
    ashore_hour: float


def book(
    case: Case,
    constraints: Constraints,
    lines: Sequence[Line],
    flows: Sequence[RideFlows],
    paths: PortPaths,
) -> list[Itinerary]:
    """Itineraries over timetabled lines that add up to both the lines' flows and the paths."""
    options = _options(case, constraints, lines, flows)
    itineraries = []
    for ports, teu in paths.items():
        parts = _first_parts(_shared(options[ports[0], ports[1]], teu))
        for here, there in pairwise(ports[1:]):
            ready_hours = case.port[here].dwell_hours + constraints.connection_margin_hours
            parts = _connect(parts, _shared(options[here, there], teu), ready_hours)
        itineraries += [
            Itinerary(
                origin=ports[0],
                destination=ports[-1],
                teu_per_week=part.teu,
                departure=part.departure,
                rides=part.rides,
            )
            for part in parts
        ]
    return itineraries


def port_paths(case: Case, lines: Sequence[Line], itineraries: Sequence[Itinerary]) -> PortPaths:
    """The paths that itineraries take, apart from their lines."""
    calls = {line.name: case.route[line.route].calls for line in lines}
    paths: PortPaths = defaultdict(float)
    for itinerary in itineraries:
        onward = (calls[ride.line][ride.leave] for ride in itinerary.rides)
        paths[(itinerary.origin, *onward)] += itinerary.teu_per_week
    return dict(paths)


def _options(
    case: Case, constraints: Constraints, lines: Sequence[Line], flows: Sequence[RideFlows]
) -> dict[tuple[str, str], list[_Option]]:
    options = defaultdict(list)
    for line, carried in zip(lines, flows, strict=True):
        rotation = line.rotation(case, constraints)
        windows = working_windows(rotation, carried)
        for (board, leave), teu in carried.items():
            stop = line.timetable[board]
            hours = timetabled_ride_hours(line, rotation.cycle_hours(line.ships), board, leave)
            options[stop.port, line.timetable[leave].port].append(
                _Option(
                    ride=Ride(line=line.name, board=board, leave=leave),
                    teu=teu,
                    load_hour=stop.load_hour,
                    ashore_hours=stop.depart_hour - stop.load_hour + hours + windows[leave][0],
                    departures=rotation.vessel.departures_per_week,
                    headway_hours=rotation.headway_hours,
                )
            )
    return options


def _shared(options: list[_Option], teu: float) -> list[_Option]:
    total = sum(option.teu for option in options)
    return [option._replace(teu=teu * option.teu / total) for option in options if option.teu > 0]


def _first_parts(options: list[_Option]) -> list[_Part]:
    return [
        _Part(
            option.teu / option.departures,
            departure,
            (option.ride,),
            option.load_hour + departure * option.headway_hours + option.ashore_hours,
        )
        for option in options
        for departure in range(option.departures)
    ]


def _connect(parts: list[_Part], options: list[_Option], ready_hours: float) -> list[_Part]:
    """Book each part on its next ride, trying every turn of the week."""
    parts = sorted(parts, key=lambda part: (part.ashore_hour + ready_hours) % WEEK_HOURS)
    options = sorted(options, key=lambda option: option.load_hour % WEEK_HOURS)
    if any(option.departures > 1 for option in options):
        # A frequent line is best fed evenly, so it takes arrivals from all over the week.
        step = len(options)
        parts = [part for first in range(step) for part in parts[first::step]]
    turns = (
        _match(parts[turn:] + parts[:turn], options, ready_hours)
        for turn in range(len(parts) if len(options) > 1 else 1)
    )
    return min(turns, key=lambda turn: round(turn[0], 3))[1]


def _match(
    parts: list[_Part], options: list[_Option], ready_hours: float
) -> tuple[float, list[_Part]]:
    """Fill the options in order. Returns the TEU-hours of waiting and the onward parts."""
    waiting, onward = 0.0, []
    index, room = 0, options[0].teu
    for part in parts:
        left, ready = part.teu, part.ashore_hour + ready_hours
        while left > _NOTHING_TEU:
            if room <= _NOTHING_TEU and index + 1 < len(options):
                index += 1
                room = options[index].teu
                continue
            option = options[index]
            teu = min(left, room) if index + 1 < len(options) else left
            wait = (option.load_hour - ready) % option.headway_hours
            rides = (*part.rides, option.ride)
            onward.append(_Part(teu, part.departure, rides, ready + wait + option.ashore_hours))
            waiting += teu * wait
            left -= teu
            room -= teu
    return waiting, onward
