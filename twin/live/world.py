"""The world of a forecast's run, whose luck stays with the same calls and cargo whatever is done.

In a year's run a port's calls share one stream, and so does its cargo. An action that changed their
order would deal everyone's luck afresh, and its saving would drown in that.
"""

from collections.abc import Mapping
from functools import partial

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.distributions import Factor, Hours
from twin.engine.cargo import Onward, Yards
from twin.engine.world import Terminal, Visit, World
from twin.live.cargo import CargoNow
from twin.setup.draws import Draw, Randomness, mean_of
from twin.setup.network import Network, TimetabledCall

# A port's dwells for one week, from which each consignment has its own.
_DWELLS = 64


class Luck(Randomness):
    """Everyday luck from now until `lucky_weeks`. Outside that, all goes to plan.

    The past is known. The calm afterwards lets two runs come together again, so that what they
    differ by is an action's doing.
    """

    def __init__(self, seed: int, replication: int, last_week: int, lucky_weeks: int) -> None:
        super().__init__(seed, replication, last_week)
        self._end_hour = lucky_weeks * WEEK_HOURS

    def draws(
        self, source: str, place: str, law: Hours | Factor | None, default: float, part: str = ""
    ) -> Draw:
        draw, end_hour = super().draws(source, place, law, default, part), self._end_hour
        if law is None:
            return draw
        planned = mean_of(law.shape(default)) if source == "dwell" else default
        return lambda hour: draw(hour) if 0 <= hour < end_hour else planned


class LiveWorld(World):
    cargo: CargoNow

    def _open_yards(self, dwell: dict[str, Draw]) -> Yards:
        return _Yards(self.network, dwell)

    def _visit(self, stop: TimetabledCall) -> Visit:
        visit = super()._visit(stop)
        draws = self._draws_at(stop.port, stop.pro_forma.rotation.route.mode, str(stop.number))
        visit.terminal = Terminal(*draws, visit.terminal.berths, visit.terminal.calendar)
        return visit

    def book(self, week: int) -> None:
        super().book(week)
        self.cargo.unbook(self.yards, week)


class _Yards(Yards):
    def __init__(self, network: Network, dwell: Mapping[str, Draw]) -> None:
        self._next: dict[str, Draw] = {}
        super().__init__(network, self._next)
        self._draws, self._drawn = dwell, {port: list[list[float]]() for port in dwell}

    def transship(self, cargo: list[Onward], port: str, hour: float) -> None:
        dwells = [self._dwell_hours(port, start, step) for start, _, step in cargo]
        self._next[port] = partial(next, iter(dwells))
        super().transship(cargo, port, hour)

    def _dwell_hours(self, port: str, start: float, step: int) -> float:
        """By the week in which it is due to leave, so that its own lateness changes nothing."""
        week = max(0, int((start + self._steps[step].depart_hours) / WEEK_HOURS))
        drawn, draw = self._drawn[port], self._draws[port]
        while len(drawn) <= week:
            drawn.append([draw(len(drawn) * WEEK_HOURS) for _ in range(_DWELLS)])
        return drawn[week][hash((step, int(start))) % _DWELLS]
