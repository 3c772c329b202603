"""What can be done about one ship, and the policy that does it on top of the fleet's own."""

import copy
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, NamedTuple

from twin.engine.decisions import levers_of
from twin.engine.vessel import Vessel
from twin.policies import Policy, Recover, Situation, uses
from twin.setup.clock import EPSILON

Kind = Literal["speed-up", "skip", "swap", "divert", "blank"]
_HOOK_OF = {"skip": "skip", "swap": "swap", "divert": "divert", "blank": "slip"}
_CHANGES_OF_CALL = {"skip", "swap", "substitute"}
_CATCHING_UP = Recover()
# A ship in the engine: its line, and its number there.
Hull = tuple[str, int]


class Action(NamedTuple):
    """`call` counts the ship's coming calls from 0. A speed-up holds until the ship is on time."""

    kind: Kind
    ship: str
    description: str
    call: int = 0
    place: int = 0  # of that call in the route
    port: str | None = None
    knots: float = 0.0


class FirstLeg(NamedTuple):
    """A ship's speed now, and the lateness at the planned speed that its eta already allows for."""

    knots: float
    late_hours: float


class Orders:
    """One run's actions. `policy` takes them, and is the fleet's own in all else.

    A ship whose voyage is to change must be watched, and is then asked more than its own policy
    would be. That policy is spared those questions, so that only the action makes a difference.
    """

    def __init__(
        self, own: Policy, actions: Mapping[Hull, Action], first_legs: Mapping[Hull, FirstLeg]
    ) -> None:
        self._own, self._actions, self._first_legs = own, actions, first_legs
        self._watched = {hull for hull, action in actions.items() if action.kind != "speed-up"}
        self._caught_up: set[Hull] = set()
        self._taken: set[Hull] = set()
        self._vessels: Mapping[Hull, Vessel] = {}
        hooks: dict[str, Callable[..., Any]] = {"speed_knots": self._speed_knots}
        if self._watched:
            hooks["watches"] = self._watches
            for hook in (*_CHANGES_OF_CALL, "divert", "slip"):
                is_ordered = any(_HOOK_OF.get(x.kind) == hook for x in actions.values())
                if is_ordered or uses(own, hook):
                    hooks[hook] = partial(self._answer, hook)
        members = {name: staticmethod(hook) for name, hook in hooks.items()}
        settled = {"name": own.name, "slip_from_hours": own.slip_from_hours}
        self.policy = copy.copy(own)
        object.__setattr__(
            self.policy, "__class__", type("Ordered", (type(own),), members | settled)
        )

    def give(self, vessels: Mapping[Hull, Vessel]) -> None:
        """Only a ship with an order has that lever weighed, as weighing one takes time."""
        self._vessels = vessels
        for hull in self._watched:
            vessels[hull].decisions.levers |= {_HOOK_OF[self._actions[hull].kind]}

    @property
    def were_taken(self) -> bool:
        """False if one could not be done."""
        return self._taken == self._actions.keys()

    def _watches(self, line: str, ship: int) -> bool:
        return (line, ship) in self._watched or self._own.watches(line, ship)

    def _answer(self, hook: str, known: Situation) -> bool:
        hull = known.line, known.ship
        if hull not in self._watched:
            return bool(getattr(self._own, hook)(known))
        vessel, action = self._vessels[hull], self._actions[hull]
        if hook == "slip":
            has_cause = known.late_hours >= vessel.sailings.asked_from_hours
        else:
            has_cause = known.wait_hours > EPSILON
        usual = (has_cause or self._own.watches(*hull)) and getattr(self._own, hook)(known)
        # Row 0 of the log is the call last made. An earlier change may have moved a call by one.
        calls_past = known.calls_made - 1 - action.call
        if calls_past > 1 or (hull in self._taken and hook != "divert"):
            vessel.decisions.levers = levers_of(self._own)
            return bool(usual)
        if known.call != action.place or calls_past < -1 or known.blanked:
            return bool(usual)
        if _HOOK_OF[action.kind] != hook:  # an order goes before the policy's own change of call
            return bool(usual) and not {hook, action.kind} <= _CHANGES_OF_CALL
        self._taken.add(hull)
        return True

    def _speed_knots(self, known: Situation) -> float:
        hull, planned = (known.line, known.ship), known.planned_speed_knots
        first = self._first_legs.get(hull) if known.calls_made == 1 else None
        late_hours = known.late_hours - (first.late_hours if first else 0.0)
        usual = first.knots if first else planned
        if late_hours > EPSILON or self._own.watches(*hull):
            wanted = self._own.speed_knots(known._replace(late_hours=late_hours))
            if not (first and isinstance(wanted, int | float) and wanted < usual):
                usual = wanted
        action = self._actions.get(hull)
        if not action or action.kind != "speed-up" or hull in self._caught_up:
            return usual
        needed = _CATCHING_UP.speed_knots(known)
        if planned < needed <= action.knots and known.calls_made > action.call:
            self._caught_up.add(hull)
        knots = min(needed, action.knots)
        if knots > min(max(usual, planned), known.top_speed_knots) + EPSILON:
            self._taken.add(hull)
            return knots
        return usual
