"""The prices in a lever's estimate: of miles, of a late ship, and of cargo that waits."""

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.tariffs import Bill, sailing_tonnes
from twin.engine.world import World
from twin.setup.clock import EPSILON
from twin.setup.network import ProForma, TimetabledCall, Way

# No estimate follows a delay, or a backlog, further than this.
_AHEAD_HOURS = 26 * WEEK_HOURS


class Worth:
    """For one line. Its late ships are taken to use their top speed, if the policy sets speeds."""

    def __init__(self, world: World, pro_forma: ProForma) -> None:
        plan, self._rotation = world.network.plan, pro_forma.rotation
        self._top_knots = pro_forma.top_speed_knots if "speed_knots" in world.levers else 0.0
        self.teu_hour_usd = plan.case.settings.value_of_time_usd_per_teu_day / 24
        self._market, self._pro_forma = world.market, pro_forma
        self.lost_teu_usd = (
            plan.cost_per_teu + self.teu_hour_usd * 24 * plan.case.settings.rejected_days
        )
        self._gain_hours = pro_forma.slack_hours + sum(
            stop.inbound.distance_nm * (1 / stop.speed_knots - 1 / self.fastest_knots(stop))
            - world.usual_wait_hours(stop)
            for stop in pro_forma.stops
        )

    def fastest_knots(self, stop: TimetabledCall) -> float:
        return max(stop.speed_knots, self._top_knots)

    def way_usd(self, way: Way, distance_nm: float, knots: float, aboard_teu: float) -> float:
        bill, tariff = Bill(), self._rotation.tariff
        tariff.sail(bill, distance_nm, sailing_tonnes(tariff.vessel, knots, distance_nm / knots))
        return bill.total_usd + way.canal_usd + way.canal_usd_per_teu * aboard_teu

    def late_ship_usd(self, hours: float) -> float:
        """Its hire, and the time of what it loads until it has caught up.

        At worst, the line loses that share of one of its ships' round trips.
        """
        pro_forma, hours = self._pro_forma, max(0.0, hours)
        fullest = max(stop.planned_teu for stop in pro_forma.stops)
        clearing = self.clearing_hours(fullest / 2, self._rotation.vessel.capacity_teu - fullest)
        blank_usd = self.ashore_usd(self._rotation.headway_hours + clearing)
        teu_usd = self.teu_hour_usd + blank_usd / pro_forma.cycle_hours
        if self._gain_hours > 0:
            teu_usd = min(teu_usd, self.teu_hour_usd * hours / self._gain_hours / 2)
        hire_usd = self._rotation.vessel.weekly_usd / WEEK_HOURS
        return hours * (hire_usd + pro_forma.booked_teu * teu_usd)

    def ashore_usd(self, overdue_hours: float) -> float:
        """For one TEU, which may spill."""
        hours = max(0.0, overdue_hours)
        lost = self._market.share_lost(hours) if self._market else 0.0
        return (1 - lost) * hours * self.teu_hour_usd + lost * self.lost_teu_usd

    def longer_ashore_usd(self, overdue_hours: float, more_hours: float) -> float:
        """For one TEU that has stayed so long. Beyond its patience, its age makes no difference."""
        hours = min(overdue_hours, 24 * self._market.patience_days) if self._market else 0.0
        return self.ashore_usd(hours + more_hours) - self.ashore_usd(hours)

    def clearing_hours(self, ahead_teu: float, spare_teu: float) -> float:
        """The further wait of rolled cargo, once sailings with so many spare slots come."""
        sailings = ahead_teu / max(spare_teu, EPSILON)
        return min(_AHEAD_HOURS, self._rotation.headway_hours * max(0.0, sailings - 0.5))
