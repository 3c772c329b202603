"""A replication's disruptions, dated before it starts, and their effect on a port's work.

The dates depend on the seed and the scenario alone, so all plans meet the same trouble.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.case import Case, Mode
from scenarios.inputs.distributions import Days
from scenarios.inputs.scenario import Disruption, Scenario
from twin.setup.clock import MAX_WARM_UP_WEEKS, Horizon
from twin.setup.draws import Floats, Randomness, values_at

YEAR_HOURS = 365.25 * 24
# While nobody knows when a trouble will end, a carrier thinks again this often.
RECONSIDER_HOURS = 24.0


class Episode(NamedTuple):
    """One occurrence of a disruption, at one port or canal."""

    name: str
    place: str
    start_hour: float
    end_hour: float
    rule: Disruption
    is_canal: bool = False

    @property
    def known_hour(self) -> float:
        return self.start_hour - 24 * (self.rule.notice_days or 0.0)

    def expected_end(self, now: float) -> float:
        """With no end announced, it is expected to last as long again, and at least a day."""
        if self.end_hour <= now:
            return self.end_hour
        if self.rule.notice_days is None:
            return now + max(now - self.start_hour, RECONSIDER_HOURS)
        is_endless = self.rule.days == "forever"
        return max(now, self.start_hour) + 2 * YEAR_HOURS if is_endless else self.end_hour

    def covers(self, hour: float) -> bool:
        return self.start_hour <= hour < self.end_hour

    def is_expected(self, now: float, at: float) -> bool:
        """Whether a carrier has reason, `now`, to think that it will be in force `at`."""
        if self.rule.notice_days is None:
            return self.covers(now)
        return now >= self.known_hour and self.covers(at)


def draw_episodes(
    case: Case, scenario: Scenario, randomness: Randomness, horizon: Horizon
) -> list[Episode]:
    """Every episode that touches the run, cut off just after its limit."""
    last_hour = horizon.limit_hour + 1
    episodes = []
    for name, rule in scenario.disruptions.items():
        places = [(port, False) for port in rule.ports_hit(case)]
        places += [(canal, True) for canal in rule.canals_hit(case)]
        for hit in ([place] for place in places) if rule.each_port else [places]:
            own = hit[0][0] if rule.each_port else ""
            episodes += [
                Episode(name, place, start, min(end, last_hour), rule, is_canal)
                for start, end in _dates(rule, randomness, name, own, last_hour)
                for place, is_canal in hit
                if max(start, horizon.start_hour) < min(end, last_hour)
            ]
    return sorted(episodes, key=lambda episode: episode.start_hour)


def _dates(
    rule: Disruption, randomness: Randomness, name: str, place: str, last_hour: float
) -> Iterator[tuple[float, float]]:
    # Starts and lengths have a stream each, so that a sweep of one leaves the other alone.
    starts = randomness.stream(f"start of {name}", place)
    lengths = randomness.stream(f"length of {name}", place)

    def dated(start: float) -> tuple[float, float]:
        if isinstance(rule.days, Days):
            return start, start + 24 * values_at(rule.days.shape(), lengths.normal(size=1)).item()
        return start, math.inf if isinstance(rule.days, str) else start + 24 * rule.days

    if rule.start_day is not None:
        yield dated(24 * rule.start_day)
    elif rule.per_year:
        hour = 0.0 if rule.days == "forever" else -MAX_WARM_UP_WEEKS * WEEK_HOURS
        while (hour := hour + starts.exponential(YEAR_HOURS / rule.per_year)) < last_hour:
            yield dated(hour)


def _speed_of_work(rule: Disruption, mode: Mode) -> float:
    if rule.kind in ("strike", "closure") or (rule.kind == "rail-outage" and mode == "rail"):
        return 0.0
    return rule.handling_speed or 1.0


class WorkCalendar:
    """How fast a port or canal works ships, or trains, from hour to hour. Slowdowns multiply.

    Other carriers' ships are a fluid, which brings `other_traffic` hours of work in each hour.
    """

    def __init__(self, episodes: Sequence[Episode], mode: Mode, other_traffic: float = 0.0) -> None:
        slowing = [(episode, _speed_of_work(episode.rule, mode)) for episode in episodes]
        slowing = [(episode, speed) for episode, speed in slowing if speed < 1]
        self._episodes, self._mode = [episode for episode, _ in slowing], mode
        self.closures = [episode for episode, speed in slowing if speed == 0]
        self._changes = sorted({h for e, _ in slowing for h in (e.start_hour, e.end_hour)})
        # `_speeds[i]` holds until `_changes[i]`, and the last one for ever.
        self._speeds = [1.0] * (len(self._changes) + 1)
        for episode, speed in slowing:
            first = bisect_right(self._changes, episode.start_hour)
            for index in range(first, bisect_right(self._changes, episode.end_hour)):
                self._speeds[index] *= speed
        self._other_traffic = other_traffic
        self._known: tuple[float, WorkCalendar] | None = None
        # The work that waits at each change of speed.
        self._backlogs = [0.0]
        for index in range(1, len(self._changes)):
            self._backlogs.append(self._backlog(index, self._changes[index]))

    def __bool__(self) -> bool:
        return bool(self._changes)

    def opens(self, hour: float) -> float:
        """The first time from `hour` at which the port is open."""
        index = bisect_right(self._changes, hour)
        while not self._speeds[index]:
            hour = self._changes[index]
            index += 1
        return hour

    def admits(self, hour: float) -> float:
        """When a ship that comes at `hour` finds the port open, and all who came earlier served."""
        if self._other_traffic:
            hour = self.finishes(hour, self.waiting_hours(hour))
        return self.opens(hour)

    def as_known(self, now: float) -> "WorkCalendar":
        """What a carrier expects `now`. It sees the queue, and knows how fast that drains."""
        if self._known is None or self._known[0] != now:
            index = max(0, bisect_right(self._changes, now) - 1)
            while self._backlogs[index]:
                index -= 1
            clear_hour = min([now, *self._changes[index : index + 1]])
            known = [
                episode._replace(end_hour=episode.expected_end(now))
                for episode in self._episodes
                if episode.known_hour <= now and episode.end_hour > clear_hour
            ]
            self._known = now, WorkCalendar(known, self._mode, self._other_traffic)
        return self._known[1]

    def next_news(self, now: float) -> float:
        """When what a carrier expects will next be worth another look."""
        news = math.inf
        for episode in self._episodes:
            if episode.known_hour > now:
                news = min(news, episode.known_hour)
            elif episode.rule.notice_days is None and episode.covers(now):
                news = min(news, now + RECONSIDER_HOURS, episode.end_hour)
        return news

    def clears(self, hour: float) -> float:
        """The first time from `hour` at which the place is open and has no queue."""
        index = bisect_right(self._changes, hour)
        while index:
            spare = self._speeds[index] - self._other_traffic
            until = self._changes[index] if index < len(self._changes) else math.inf
            if spare > 0 and (clear := hour + self._backlog(index, hour) / spare) < until:
                return clear
            hour, index = until, index + 1
        return hour

    @property
    def troubled(self) -> list[tuple[float, float]]:
        """For each episode, from when it is known until its queue has gone."""
        return [(each.known_hour, self.clears(each.end_hour)) for each in self._episodes]

    def waiting_hours(self, hour: float) -> float:
        """The queue of other traffic, as the time that it would take to work at full speed."""
        return self._backlog(index, hour) if (index := bisect_right(self._changes, hour)) else 0.0

    def _backlog(self, index: int, hour: float) -> float:
        """Hours of others' work that wait at `hour`, while `_speeds[index]` holds."""
        growth = (self._other_traffic - self._speeds[index]) * (hour - self._changes[index - 1])
        return max(0.0, self._backlogs[index - 1] + growth)

    def finishes(self, hour: float, work_hours: float) -> float:
        index = bisect_right(self._changes, hour)
        while work_hours > 0 and index < len(self._changes):
            speed, until = self._speeds[index], self._changes[index]
            if work_hours <= speed * (until - hour):
                return hour + work_hours / speed
            work_hours -= speed * (until - hour)
            hour = until
            index += 1
        return hour + work_hours

    def closed_hours_until(self, hours: Floats) -> Floats:
        closed = np.diff(self._changes) * (np.array(self._speeds[1:-1]) == 0)
        return np.asarray(np.interp(hours, self._changes, np.cumsum([0.0, *closed])))

    def outlook(self, now: float, at: float) -> tuple[float | None, float | None]:
        """What is known `now` of a closure `at`: its hours so far, and to go if announced."""
        known = [episode for episode in self.closures if episode.is_expected(now, at)]
        if not known:
            return None, None
        so_far = max(0.0, now - min(episode.start_hour for episode in known))
        if any(episode.rule.notice_days is None for episode in known):
            return so_far, None
        return so_far, max(episode.expected_end(now) for episode in known) - now
