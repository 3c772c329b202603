"""Each ship's track through a run, as the moments at which it changes what it does."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from analysis.replay.courses import Atlas, Course, Place
from twin.results.journeys import GRACE_HOURS
from twin.results.run import Run

_NONE = -1
Row = Mapping[Any, Any]


class State(IntEnum):
    """The page's script knows these numbers."""

    SAILING = 0
    DIVERTED = 1
    WAITING = 2
    IN_PORT = 3
    UNSEEN = 4


class Moment(NamedTuple):
    """From `hour` on. While it sails, a ship moves evenly to the `end` of that course.

    `start` and `end` are in ten-thousandths of the course. `place` is where it lies or is bound,
    and `late_hours` by how much it misses that call's window.
    """

    hour: float
    state: State
    place: int = _NONE
    late_hours: int = 0
    course: int = _NONE
    start: int = 0
    end: int = 0


def tracks(run: Run, atlas: Atlas) -> dict[str, list[Moment]]:
    """By the ship's name, warm-up and run-out included. Trains are left out."""
    case = run.plan.case
    lines = {x.name: x for x in run.plan.lines if case.route[x.route].mode == "sea"}
    calls = {
        (call["line"], call["ship"], call["port"], call["arrived_hour"]): call
        for call in run.calls[run.calls["line"].isin(list(lines))].to_dict("records")
    }
    found: defaultdict[str, list[Moment]] = defaultdict(list)
    for leg in run.legs[run.legs["line"].isin(list(lines))].to_dict("records"):
        call = calls[leg["line"], leg["ship"], leg["destination"], leg["arrived_hour"]]
        name = f"Ship {leg['ship']} of {leg['line']} ({lines[leg['line']].vessel}"
        track = found[name + (", chartered)" if leg["chartered"] else ")")]
        del track[-1:]  # It has not left the fleet after all.
        port = atlas.port(leg["destination"])
        late = 0 if call["omitted"] else max(0, round(call["berthed_hour"] - call["window_hour"]))
        entry_hours = run.plan.constraints.entry_hours_at(case.port[leg["destination"]])
        moments = [*_at_sea(leg, port, atlas), *_in_port(call, port, entry_hours)]
        track += [moment._replace(late_hours=late) for moment in moments]
        track.append(Moment(call["departed_hour"], State.UNSEEN))
    return found


def _at_sea(leg: Row, port: Place | None, atlas: Atlas) -> Iterator[Moment]:
    def course_by(canals: str) -> Course | None:
        names = tuple(filter(None, canals.split("|")))
        return atlas.course(leg["origin"], leg["destination"], names, leg["distance_nm"])

    hour, course = leg["left_hour"], course_by(leg["canals"])
    if not (course and port):
        yield Moment(hour, State.UNSEEN)
        return
    # Each stage: its course, how far along it the ship goes, when it is there, and its state.
    state = State.DIVERTED if leg["diverted"] else State.SAILING
    stages = [(course, 1.0, leg["arrived_hour"], state)]
    if not math.isnan(leg["turned_hour"]) and (first := course_by(leg["turned_from"])):
        reach = min([leg["turned_at_nm"] / first.distance_nm, *first.canals.values(), 1.0])
        if leg["wait_end_hour"] <= leg["turned_hour"]:
            reach = first.canals.get(leg["waited_at"], reach)
        before = State.SAILING if first.canals else State.DIVERTED
        onward = atlas.onward(first.at(reach), course)
        stages = [(first, reach, leg["turned_hour"], before), (onward, *stages[0][1:])]
    for course, reach, until, state in stages:
        start, canal = 0.0, leg["waited_at"]
        if hour <= leg["wait_start_hour"] < until and (gate := atlas.canal(canal)):
            start = course.canals.get(canal, 0.5)
            yield _sailing(hour, state, port, course, 0.0, start)
            yield Moment(leg["wait_start_hour"], State.WAITING, gate.number)
            hour = min(leg["wait_end_hour"], until)
        yield _sailing(hour, state, port, course, start, reach)
        hour = until


def _sailing(hour: float, state: State, port: Place, course: Course, *shares: float) -> Moment:
    start, end = (round(10_000 * share) for share in shares)
    return Moment(hour, state, port.number, 0, course.number, start, end)


def _in_port(call: Row, port: Place | None, entry_hours: float) -> Iterator[Moment]:
    if not port:
        return
    if call["omitted"]:  # It lay off the port until it gave up.
        yield Moment(call["arrived_hour"], State.WAITING, port.number)
        return
    yield Moment(call["arrived_hour"], State.IN_PORT, port.number)
    # A short wait is part of an ordinary call, and no queue.
    at_anchor = max(0.0, call["entered_hour"] - call["arrived_hour"] - entry_hours)
    if (hours := at_anchor + call["berthed_hour"] - call["ready_hour"]) > GRACE_HOURS:
        yield Moment(call["berthed_hour"] - hours, State.WAITING, port.number)
        yield Moment(call["berthed_hour"], State.IN_PORT, port.number)
