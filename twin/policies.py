"""How the carrier reacts. A policy sees only what has happened or been announced."""

import math
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from scenarios.base.errors import InputError, suggest
from scenarios.base.schema import WEEK_HOURS


class Situation(NamedTuple):
    """What is known about one vessel and one call when a decision falls due."""

    hour: float
    line: str
    port: str
    late_hours: float
    """Behind the timetable; on a leg, by how much it would miss the berth window as planned."""
    recoverable_hours: float
    """What a round trip can make up: the line's slack, and sailing at top speed."""
    cycle_hours: float
    planned_speed_knots: float
    top_speed_knots: float
    distance_nm: float
    """Of the leg to this port."""
    hours_per_extra_teu: float
    """What one more TEU adds to the round trip."""
    closed_hours: float | None = None
    """How long the port has been closed, or None if it is thought to be open."""
    reopens_in_hours: float | None = None
    """None unless the closure's end has been announced."""
    aboard_teu: float = 0.0
    """For `omit`: all cargo on board."""
    forward_teu: float = 0.0
    """For `omit`: the cargo that would be landed at the next call instead."""
    forward_hours: float = 0.0
    """For `omit`: the estimated extra time for that cargo, on spare slots."""
    slip_saving_usd: float = 0.0
    """For `slip`: the estimated saving in voyages, cargo's time and spill. Minus infinity on a
    line too full to clear the rolled cargo in half a year."""


class Policy:
    """Holds course: keeps the planned speed, every slot and every call, and fills spare slots.

    Subclass it and override any of its five decisions. A policy must keep no state between
    calls, because one object serves many runs.
    """

    name = "hold"
    description = "Keep the planned speed, every slot and every call; rolled cargo waits its turn."

    def __init_subclass__(cls) -> None:
        # Results must never show a user's own policy under a bundled one's name.
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def speed_knots(self, situation: Situation) -> float:
        """Asked when a leg starts late. Held between the planned and the top speed."""
        return situation.planned_speed_knots

    def slip(self, situation: Situation) -> bool:
        """Asked at a route's first call when late: blank this sailing for the next?"""
        return False

    @property
    def slip_from_hours(self) -> float:
        """How late a vessel must be for `slip` to be asked: a week, unless this is overridden."""
        return math.inf if type(self).slip is Policy.slip else WEEK_HOURS

    def omit(self, situation: Situation) -> bool:
        """Asked daily off a closed port, if its cargo can be forwarded: sail on without it?"""
        return False

    def extra_teu(self, situation: Situation) -> float:
        """Asked when cargo is left over: how much may be loaded beyond the booked slots?"""
        return math.inf

    def reroute(self, situation: Situation) -> bool:
        """Asked when other lines have left cargo behind here: take it in spare slots?"""
        return False

    @property
    def identity(self) -> str:
        """Changes with the class and its settings, so that a batch never mixes two policies."""
        return f"{type(self).__qualname__}:{self.name}:{sorted(vars(self).items())}"

    def __repr__(self) -> str:
        return f"<Policy {self.name}>"


@dataclass(frozen=True, repr=False, kw_only=True)
class Recover(Policy):
    """Uses each means of recovery where it promises to save the cargo time."""

    name: str = ""
    description: str = "Speed up, slip, omit and reroute, each where it promises to help."
    speeds_up: bool = True
    slips: bool = True
    omits: bool = True
    reroutes: bool = True
    patience_weeks: float = 26.0
    """A week's delay that cannot be made up within this time is a sailing lost in any case."""

    def __post_init__(self) -> None:
        if not self.name:
            changed = [
                f"{f.name}={getattr(self, f.name)}"
                for f in fields(self)
                if getattr(self, f.name) != f.default
            ]
            base = "recover" if type(self) is Recover else type(self).__name__
            object.__setattr__(self, "name", " ".join([base, *changed]))

    def speed_knots(self, situation: Situation) -> float:
        planned = situation.planned_speed_knots
        if not self.speeds_up or situation.closed_hours is not None:
            return planned
        hours_left = situation.distance_nm / planned - situation.late_hours
        return situation.distance_nm / hours_left if hours_left > 0 else math.inf

    @property
    def slip_from_hours(self) -> float:
        if type(self).slip is not Recover.slip:
            return WEEK_HOURS
        return 24.0 if self.slips else math.inf

    def slip(self, situation: Situation) -> bool:
        # Giving up a sailing that is lost anyway puts the ships back on a timetable, which keeps
        # them apart. Without one they bunch, and those behind sail half empty.
        rounds = self.patience_weeks * WEEK_HOURS / situation.cycle_hours
        hopeless_hours = situation.late_hours - rounds * situation.recoverable_hours
        return self.slips and (situation.slip_saving_usd > 0 or hopeless_hours >= WEEK_HOURS)

    def omit(self, situation: Situation) -> bool:
        # With no end announced, a closure is expected to last as long again.
        wait = situation.reopens_in_hours or situation.closed_hours or 0.0
        saved = wait * situation.aboard_teu
        return self.omits and saved > situation.forward_hours * situation.forward_teu

    def reroute(self, situation: Situation) -> bool:
        # Extra cargo is extra handling, which a vessel that cannot catch up never wins back.
        return self.reroutes and situation.late_hours < situation.recoverable_hours


def _only(name: str, description: str, lever: str) -> Recover:
    levers = ("speeds_up", "slips", "omits", "reroutes")
    use: dict[str, Any] = {each: each == lever for each in levers}
    return Recover(name=name, description=description, **use)


DEFAULT_POLICY = "recover"
POLICIES: dict[str, Policy] = {
    policy.name: policy
    for policy in (
        Policy(),
        Recover(),
        _only("speed-up", "Only speed up to regain the timetable.", "speeds_up"),
        _only("slip", "Only blank a sailing, where that pays.", "slips"),
        _only("omit", "Only omit a closed port and forward its cargo.", "omits"),
        _only("reroute", "Only move waiting cargo to other lines' spare slots.", "reroutes"),
    )
}


def load_policy(source: Policy | str) -> Policy:
    if isinstance(source, Policy):
        return source
    if not isinstance(source, str):
        raise InputError(f"A policy is a name or an instance of linertwin.Policy, not {source!r}.")
    if source not in POLICIES:
        raise InputError(f"There is no policy '{source}'. {suggest(source, POLICIES)}")
    return POLICIES[source]
