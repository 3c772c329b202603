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
    """How long the port, or the canal ahead, has been closed. None if thought to be open."""
    reopens_in_hours: float | None = None
    """None unless the closure's end has been announced."""
    aboard_teu: float = 0.0
    """For a change of call or way: all cargo on board."""
    forward_teu: float = 0.0
    """For a change of call: the cargo on board for this port."""
    forward_hours: float = 0.0
    """The estimated extra time for that cargo, on spare slots or over land."""
    slip_saving_usd: float = 0.0
    """For `slip`: the estimated saving in voyages, cargo's time and spill. Minus infinity on a
    line too full to clear the rolled cargo in half a year."""
    ship: int = 0
    """The vessel's number in its line, from 1, as in `Run.calls`. 0 for `charter`."""
    call: int = 0
    """The call's place in the route, from 0."""
    calls_made: int = 0
    """How many calls the vessel has made or left out in this run."""
    blanked: int = 0
    """For `slip`: how often it has just been answered with True."""
    wait_hours: float = 0.0
    """For a change of call or way: the expected wait at the port or canal, its queue included."""
    saving_usd: float = 0.0
    """What the change asked about is estimated to save the carrier and the cargo together."""
    other_port: str = ""
    """For a change of call: where the ship would go instead."""
    canal: str = ""
    """For `divert`: the canal that it would avoid."""
    extra_nm: float = 0.0
    """For `divert`: how much longer the way round is from here."""
    chartered_ships: int = 0
    """For `charter`: those that the line has, or has ordered."""
    suggested_ships: int = 0
    """For `charter`: how many it should have, by the estimate."""
    slack_hours: float = 0.0
    """For `slip`: what a round trip can make up without speeding up."""


class Policy:
    """Holds course: keeps the planned speed, every slot and every call, and fills spare slots.

    Subclass it and override any of its decisions. A policy must keep no state between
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

    def skip(self, situation: Situation) -> bool:
        """Asked on setting out for a port where a wait is expected, and daily off it: omit it?"""
        return False

    def swap(self, situation: Situation) -> bool:
        """Asked when `skip` is: make the next call first, and come back?"""
        return False

    def substitute(self, situation: Situation) -> bool:
        """Asked when `skip` is: land this port's cargo at a nearby one, and haul it on?"""
        return False

    def divert(self, situation: Situation) -> bool:
        """Asked on setting out, and on any news, if a canal is to cost time: take the way round?

        A ship that has done so is asked again only if turning back is estimated to pay.
        """
        return False

    def charter(self, situation: Situation) -> int:
        """Asked weekly while disruptions lengthen a line's round trip: how many ships to hire?"""
        return 0

    def watches(self, line: str, ship: int) -> bool:
        """Whether to be asked about this ship at every leg and sailing, even with no trouble."""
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
    """Uses each means of recovery where it promises to pay."""

    name: str = ""
    description: str = "Use every lever below, each where it promises to help."
    speeds_up: bool = True
    slips: bool = True
    omits: bool = True
    reroutes: bool = True
    patience_weeks: float = 26.0
    """A week's delay that cannot be made up within this time is a sailing lost in any case."""
    diverts: bool = True
    skips: bool | None = None
    swaps: bool | None = None
    substitutes: bool | None = None
    """Unless given, these three are off where `omits` is, or where `omit` is overridden."""
    charters: bool = True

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
        may_hurry = uses(self, "speed_knots")
        spare_hours = situation.recoverable_hours if may_hurry else situation.slack_hours
        hopeless_hours = situation.late_hours - rounds * spare_hours
        return self.slips and (situation.slip_saving_usd > 0 or hopeless_hours >= WEEK_HOURS)

    def omit(self, situation: Situation) -> bool:
        return self.omits and situation.saving_usd > 0

    def skip(self, situation: Situation) -> bool:
        return _is_on(self, "skips") and situation.saving_usd > 0

    def swap(self, situation: Situation) -> bool:
        return _is_on(self, "swaps") and situation.saving_usd > 0

    def substitute(self, situation: Situation) -> bool:
        return _is_on(self, "substitutes") and situation.saving_usd > 0

    def divert(self, situation: Situation) -> bool:
        return self.diverts and situation.saving_usd > 0

    def charter(self, situation: Situation) -> int:
        return situation.suggested_ships if self.charters else 0

    def reroute(self, situation: Situation) -> bool:
        # Extra cargo is extra handling, which a vessel that cannot catch up never wins back.
        return self.reroutes and situation.late_hours < situation.recoverable_hours


# By hook, the setting of `Recover` that turns it on.
_SWITCHES = {
    "speed_knots": "speeds_up",
    **{x: f"{x}s" for x in ("slip", "omit", "reroute", "divert", "skip", "swap", "substitute")},
    "charter": "charters",
}


def _is_on(policy: Policy, switch: str) -> bool:
    if (setting := getattr(policy, switch)) is None:
        return type(policy).omit is Recover.omit and _is_on(policy, "omits")
    return bool(setting)


def uses(policy: Policy, hook: str) -> bool:
    """False if the hook is sure to answer as `hold` does, so that no estimate need be made."""
    answer = getattr(getattr(policy, hook), "__func__", None)
    if hook in _SWITCHES and answer is getattr(Recover, hook):
        return _is_on(policy, _SWITCHES[hook])
    return answer is not getattr(Policy, hook)


def _only(name: str, description: str, *levers: str) -> Recover:
    use: dict[str, Any] = {each: each in levers for each in _SWITCHES.values()}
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
        _only("divert", "Only sail round a canal, where that beats waiting.", "diverts"),
        _only("skip", "Only leave out a closed port, before sailing to it if known.", "skips"),
        _only("swap", "Only put off a closed port until after the next call.", "swaps"),
        _only("substitute", "Only land a closed port's cargo nearby, and haul it.", "substitutes"),
        _only(
            "charter",
            "Only divert, and hire ships for a round trip that has grown.",
            "diverts",
            "charters",
        ),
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
