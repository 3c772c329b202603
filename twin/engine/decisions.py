"""Putting a vessel's questions to the policy: telling it what is known, and checking answers."""

import math

from scenarios.base.errors import InputError
from twin.engine.cargo import Hold
from twin.policies import Policy, Situation
from twin.setup.disruptions import WorkCalendar
from twin.setup.network import ProForma, TimetabledCall


class Decisions:
    def __init__(self, policy: Policy, pro_forma: ProForma) -> None:
        self._policy, self._line = policy, pro_forma.line.name
        self._standing = pro_forma.recoverable_hours, pro_forma.cycle_hours
        rotation = pro_forma.rotation
        self._hours_per_teu = rotation.cycle_hours_per_teu * rotation.departures_per_week
        self.limits_extras = type(policy).extra_teu is not Policy.extra_teu

    def speed_knots(
        self, stop: TimetabledCall, calendar: WorkCalendar | None, hour: float, late_hours: float
    ) -> float:
        """For the leg to `stop`, which starts at `hour`."""
        known = self._situation(stop, hour, late_hours)
        planned = known.planned_speed_knots
        if calendar:
            closed, left = calendar.outlook(hour, hour + known.distance_nm / planned)
            known = known._replace(closed_hours=closed, reopens_in_hours=left)
        wanted = self._number("speed_knots", self._policy.speed_knots(known))
        return min(max(wanted, planned), known.top_speed_knots)

    def slips(
        self, stop: TimetabledCall, hour: float, late_hours: float, saving_usd: float
    ) -> bool:
        known = self._situation(stop, hour, late_hours)
        return self._policy.slip(known._replace(slip_saving_usd=saving_usd))

    def omits(
        self,
        stop: TimetabledCall,
        calendar: WorkCalendar,
        hour: float,
        late_hours: float,
        hold: Hold,
        forward_hours: float,
    ) -> bool:
        closed, left = calendar.outlook(hour, hour)
        known = self._situation(stop, hour, late_hours)._replace(
            closed_hours=closed,
            reopens_in_hours=left,
            aboard_teu=sum(hold.teu),
            forward_teu=hold.teu[stop.index],
            forward_hours=forward_hours,
        )
        return self._policy.omit(known)

    def extra_teu(self, stop: TimetabledCall, hour: float, late_hours: float) -> float:
        known = self._situation(stop, hour, late_hours)
        return self._number("extra_teu", self._policy.extra_teu(known))

    def reroutes(self, stop: TimetabledCall, hour: float, late_hours: float) -> bool:
        return self._policy.reroute(self._situation(stop, hour, late_hours))

    def _situation(self, stop: TimetabledCall, hour: float, late_hours: float) -> Situation:
        speeds = stop.speed_knots, stop.pro_forma.top_speed_knots
        leg = *speeds, stop.inbound.distance_nm, self._hours_per_teu
        return Situation(hour, self._line, stop.port, late_hours, *self._standing, *leg)

    def _number(self, decision: str, answer: float) -> float:
        """A NaN from a user's policy would corrupt the clock without a word."""
        if not isinstance(answer, int | float) or math.isnan(answer):
            name = self._policy.name
            raise InputError(f"Policy '{name}': {decision} gave {answer!r}. Return a number.")
        return float(answer)
