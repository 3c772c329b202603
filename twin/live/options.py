"""The actions that are worth trying for a late ship."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from twin.live.actions import Action, Kind
from twin.results.journeys import GRACE_HOURS
from twin.setup.network import ProForma

# Calls further ahead can be decided in a later week, on better knowledge.
_NEXT_CALLS = 3
# A call that a ship makes this much later than the one before is where it meets trouble.
_TROUBLE_HOURS = GRACE_HOURS


class ComingCall(NamedTuple):
    """`left_hour` is the timetabled departure from the call before."""

    ship: str
    line: str
    place: int  # in the route
    port: str
    due_hour: float
    left_hour: float


def troubled_calls(late_hours: Sequence[float]) -> list[int]:
    """Given a ship's delay now and at each coming call, those at which it loses much time."""
    return [n for n, (a, b) in enumerate(pairwise(late_hours)) if b - a >= _TROUBLE_HOURS]


def actions_for(
    pro_forma: ProForma, calls: Sequence[ComingCall], late_hours: Sequence[float]
) -> Iterator[Action]:
    """For a ship's coming calls, at each of which it is expected to be so late."""
    ship, stops = calls[0].ship, pro_forma.stops
    troubled = troubled_calls([late_hours[0], *late_hours])

    planned, top = pro_forma.line.speed_knots, pro_forma.top_speed_knots
    for knots in dict.fromkeys([round((planned + top) / 2 * 2) / 2, top]):
        if min(pro_forma.rotation.leg_knots) < knots <= top:
            text = f"Speed up {ship} until it is on time, at up to {knots:g} knots"
            yield Action("speed-up", ship, text, call=max(troubled, default=0), knots=knots)

    def action(kind: Kind, number: int, text: str) -> Action:
        return Action(kind, ship, text, number, calls[number].place, calls[number].port)

    def named(number: int) -> str:
        is_second = any(call.port == calls[number].port for call in calls[:number])
        return calls[number].port + " (the second time)" * is_second

    if len(stops) > 2:
        for number in sorted({*range(min(_NEXT_CALLS, len(calls))), *troubled[:2]}):
            following = stops[(calls[number].place + 1) % len(stops)].port
            yield action("skip", number, f"Have {ship} skip {named(number)}")
            yield action("swap", number, f"Have {ship} call at {following} before {named(number)}")
    for number, call in enumerate(calls):
        if canals := stops[call.place].inbound.canals:
            text = f"Divert {ship} round {' and '.join(canals)} on its way to {call.port}"
            yield action("divert", number, text)
            break
    for number, call in enumerate(calls):
        if call.place == 0 and late_hours[number] > GRACE_HOURS:
            yield action(
                "blank", number, f"Blank the sailing that {ship} would start at {call.port}"
            )
            break
