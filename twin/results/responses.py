"""Where disruptions struck, the queues that they built, and what the carrier did about them."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from scenarios.base.errors import listed
from scenarios.base.schema import WEEK_HOURS
from twin.results import tables
from twin.results.records import Records
from twin.setup.disruptions import Episode
from twin.setup.draws import Floats

if TYPE_CHECKING:
    import pandas as pd

RESPONSES = (
    "omitted_calls",
    "swapped_calls",
    "hauled_teu",
    "diverted_legs",
    "peak_ships",
    "chartered_ship_weeks",
)


def figures(records: Records) -> dict[str, float]:
    """`RESPONSES`, in the measured weeks."""
    calls, at = records.calls, records.hauled
    sets_out = tables.measured(records, calls.hour["left"])
    start, end, is_chartered = _ship_hires(records)
    # The fleet is at its largest as the weeks start, or as a ship joins.
    hours = np.append(0.0, start[tables.measured(records, start)])[:, None]
    values = (
        tables.omitted(records).sum(),
        (calls.is_swapped & sets_out).sum(),
        records.rides.teu[at][tables.measured(records, records.discharged_hour[at])].sum(),
        (calls.of_way(way.is_diversion for way in records.network.ways) * sets_out).sum(),
        ((start <= hours) & (hours < end)).sum(axis=1).max(),
        records.weeks.spread(start, end, is_chartered).sum() / WEEK_HOURS,
    )
    return dict(zip(RESPONSES, map(float, values), strict=True))


def ships_by_week(records: Records) -> Floats:
    start, end, _ = _ship_hires(records)
    return records.weeks.spread(start, end) / WEEK_HOURS


def _ship_hires(records: Records) -> tuple[Floats, Floats, Floats]:
    hires = [hire[1:] for hire in records.hires if hire.pro_forma.rotation.vessel.mode == "sea"]
    start, end, is_chartered = np.array(hires, dtype=np.float64).reshape(-1, 3).T
    return start, end, is_chartered


def disruptions(records: Records) -> "pd.DataFrame":
    """Those that touch the measured weeks, each with the day on which its queue had gone."""
    rows = [
        (e.name, e.rule.kind, e.place, e.start_hour / 24, e.end_hour / 24, _clears(records, e) / 24)
        for e in records.measured_episodes
    ]
    return tables.frame(rows, ["disruption", "kind", "place", "start_day", "end_day", "clear_day"])


def last_clear_hour(records: Records) -> float:
    """When the last queue had gone, at the places that the plan's ships use."""
    used = {canal for way in records.network.ways for canal in way.canals}
    own = (e for e in records.measured_episodes if not e.is_canal or e.place in used)
    return max((x for e in own if not math.isnan(x := _clears(records, e))), default=0.0)


def _clears(records: Records, episode: Episode) -> float:
    """NaN if it builds no queue, or never ends."""
    calendar = records.calendars.get((episode.place, episode.is_canal))
    is_queued = episode.rule.kind in ("strike", "closure", "slowdown")
    if calendar and is_queued and episode.end_hour <= records.horizon.limit_hour:
        return calendar.clears(episode.end_hour)
    return math.nan


def queues(records: Records) -> "pd.DataFrame":
    """For each measured day on which a port or canal holds ships up, and one on either side."""
    rows, limit = [], records.horizon.limit_hour
    for (place, is_canal), calendar in records.calendars.items():
        hours = [24.0 * day for day in range(7 * records.horizon.weeks + 1)]
        waits = [min(calendar.admits(hour), limit) - hour for hour in hours]
        rows += [
            (place, is_canal, day, calendar.waiting_hours(hour) / 24, waits[day] / 24)
            for day, hour in enumerate(hours)
            if any(waits[max(0, day - 1) : day + 2])
        ]
    return tables.frame(rows, ["place", "is_canal", "day", "queue_days", "wait_days"])


def legs(records: Records) -> "pd.DataFrame":
    """Every leg as it was sailed, warm-up and run-out included."""
    calls, ways, count = records.calls, records.network.ways, len(records.calls.stop)

    def of_way(cells: list[str] | list[bool]) -> "np.ndarray":
        return np.asarray(np.array(cells)[calls.way])

    canal, first_canals = np.full((2, count), "", dtype=object)
    reached, freed, turned, turned_nm = np.full((4, count), math.nan)
    for row, name, start, end in sorted(calls.canal_waits, key=lambda x: x.end_hour - x.start_hour):
        canal[row], reached[row], freed[row] = name, start, end
    for row, hour, nm, canals in calls.turns:
        turned[row], turned_nm[row], first_canals[row] = hour, nm, "|".join(canals)
    table = tables.frame(
        {
            "line": np.array(list(calls.line_numbers))[calls.line],
            "ship": tables.ship_numbers(records)[calls.vessel],
            "chartered": np.array([hire.is_chartered for hire in records.hires])[calls.vessel],
            "origin": of_way([way.origin for way in ways]),
            "destination": of_way([way.destination for way in ways]),
            "canals": of_way(["|".join(way.canals) for way in ways]),
            "diverted": of_way([way.is_diversion for way in ways]),
            "distance_nm": calls.distance_nm,
            "speed_knots": calls.mean_knots,
            "aboard_teu": np.round(records.on_board(records.rides.teu)[0], 6) + 0.0,
            "left_hour": calls.hour["left"],
            "arrived_hour": calls.hour["arrived"],
            "canal_wait_hours": calls.canal_wait_hours,
            "waited_at": canal,
            "wait_start_hour": reached,
            "wait_end_hour": freed,
            "turned_hour": turned,
            "turned_at_nm": turned_nm,
            "turned_from": first_canals,
            "complete": calls.has_arrived,
        }
    )
    sailed: pd.DataFrame = table[calls.has_leg]
    return sailed.sort_values("left_hour", kind="stable", ignore_index=True)


def canal_notes(records: Records) -> Iterator[str]:
    """What the case lacks for a canal that closes."""
    closing = {place for place, is_canal in records.calendars if is_canal}
    unplaced, trapped = {}, {}
    for stop in records.network.calls if closing else ():
        way, vessel = stop.inbound, stop.pro_forma.rotation.vessel
        if vessel.mode == "sea" and (canals := frozenset(closing.intersection(way.canals))):
            name = f"{way.origin} to {way.destination}"
            if not records.seaways.lists_canals(way):
                unplaced[name] = True
            if not records.seaways.between(vessel, way.origin, way.destination, canals):
                trapped[name] = True
    if unplaced:
        yield (
            f"Where the canal lies on {listed(list(unplaced), 5)} is estimated. Give canal_at_nm "
            "in the legs."
        )
    if trapped:
        yield (
            f"The legs list no way round the canal from {listed(list(trapped), 5)}, so ships can "
            "only wait. `linertwin distances` adds one."
        )
