"""Putting a vessel's questions to the policy: telling it what is known, and checking answers."""

import math

from scenarios.base.errors import InputError
from twin.engine.logs import CALL
from twin.policies import Policy, Situation, uses
from twin.setup.disruptions import WorkCalendar
from twin.setup.network import ProForma, TimetabledCall

_MOST_CHARTERED = 200
_NUMBER = int | float
_FIRST_ADDED = Situation._fields.index("ship")
# The fields that only some decisions fill, on either side of those that say who asks.
_BEFORE, _AFTER = (
    tuple(Situation._field_defaults[name] for name in names if name in Situation._field_defaults)
    for names in (Situation._fields[:_FIRST_ADDED], Situation._fields[_FIRST_ADDED + 3 :])
)


def levers_of(policy: Policy) -> frozenset[str]:
    """The hooks that are worth asking."""
    hooks = ("speed_knots", "omit", "skip", "swap", "substitute", "divert", "charter", "extra_teu")
    return frozenset(hook for hook in hooks if uses(policy, hook))


class Decisions:
    """For one ship of a line, whose log of calls is `log`; or, as ship 0, for the whole line."""

    def __init__(
        self,
        policy: Policy,
        levers: frozenset[str],
        pro_forma: ProForma,
        ship: int,
        log: bytearray,
    ) -> None:
        self._policy, self._line, self._ship, self._log = policy, pro_forma.line.name, ship, log
        self.pro_forma, self.levers = pro_forma, levers
        self._standing = pro_forma.recoverable_hours, pro_forma.cycle_hours
        rotation = pro_forma.rotation
        self._hours_per_teu = rotation.cycle_hours_per_teu * rotation.departures_per_week
        self.limits_extras = "extra_teu" in levers
        self.is_watched = rotation.vessel.mode == "sea" and policy.watches(self._line, ship)

    @property
    def calls_made(self) -> int:
        return CALL.count(self._log)

    def situation(self, stop: TimetabledCall, hour: float, late_hours: float) -> Situation:
        # This is asked at most calls of a late fleet, and `Situation()` takes twice as long.
        return tuple.__new__(Situation, (
            hour, self._line, stop.port, late_hours, *self._standing, stop.speed_knots,
            self.pro_forma.top_speed_knots, stop.inbound.distance_nm, self._hours_per_teu,
            *_BEFORE, self._ship, stop.index, len(self._log) // CALL.size, *_AFTER,
        ))  # fmt: skip

    def speed_knots(
        self, known: Situation, calendar: WorkCalendar | None, ahead_nm: float
    ) -> float:
        """`calendar` is that of the port or canal which lies so far ahead."""
        planned = known.planned_speed_knots
        if calendar:
            closed, left = calendar.outlook(known.hour, known.hour + ahead_nm / planned)
            known = known._replace(closed_hours=closed, reopens_in_hours=left)
        wanted = self._number("speed_knots", self._policy.speed_knots(known))
        return min(max(wanted, planned), known.top_speed_knots)

    def agrees(self, lever: str, known: Situation) -> bool:
        return lever in self.levers and bool(getattr(self._policy, lever)(known))

    def slips(self, known: Situation) -> bool:
        return self._policy.slip(known)

    def charters(self, known: Situation) -> int:
        wanted = self._number("charter", self._policy.charter(known))
        return round(min(max(0.0, wanted), _MOST_CHARTERED))

    def extra_teu(self, stop: TimetabledCall, hour: float, late_hours: float) -> float:
        known = self.situation(stop, hour, late_hours)
        return self._number("extra_teu", self._policy.extra_teu(known))

    def reroutes(self, stop: TimetabledCall, hour: float, late_hours: float) -> bool:
        return self._policy.reroute(self.situation(stop, hour, late_hours))

    def _number(self, decision: str, answer: float) -> float:
        """A NaN from a user's policy would corrupt the clock without a word."""
        if not isinstance(answer, _NUMBER) or math.isnan(answer):
            name = self._policy.name
            raise InputError(f"Policy '{name}': {decision} gave {answer!r}. Return a number.")
        return float(answer)
