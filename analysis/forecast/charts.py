"""A forecast's pictures: each line against time and distance, and the late ships' delay."""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from analysis.figures import style
from analysis.forecast.result import Forecast
from analysis.forecast.wording import call_sentence
from scenarios.plans.lines import Line
from twin.live.options import ComingCall

_Call = tuple[ComingCall, dict[str, Any]]
_MOST_CURVES = 3
# Of the round trip: no leg is drawn shorter, or neighbouring ports' names would collide.
_SHORTEST_LEG = 0.045


def _by_ship(forecast: Forecast, rows: Sequence[dict[str, Any]]) -> dict[str, list[_Call]]:
    calls = zip(forecast.outlook.calls, rows, strict=False)
    return {ship: list(own) for ship, own in groupby(calls, lambda call: call[0].ship)}


def _date_axis(axes: Axes, forecast: Forecast, ticks: int) -> float:
    """Returns the axis's number for now."""
    now = float(date2num(forecast.now))  # type: ignore[no-untyped-call]
    axes.set_xlim(now, now + 7 * forecast.weeks)
    axes.set_xticks(
        now + np.arange(0, 7 * forecast.weeks + 1, 7 * math.ceil(forecast.weeks / ticks))
    )
    axes.xaxis.set_major_formatter(DateFormatter("%d %b"))  # type: ignore[no-untyped-call]
    return now


@style.styled
def time_distance(forecast: Forecast, line: Line) -> Figure:
    """Each ship's timetable, and its median arrivals within their 80% band."""
    plan = forecast.calendar.plan
    legs = [call.distance_nm for call in line.rotation(plan.case, plan.constraints).calls]
    heights = [0.0, *accumulate(max(nm, _SHORTEST_LEG * sum(legs)) for nm in legs)]
    figure = style.chart(style.plain(line.name, 60), (9.0, 3.4 + 0.16 * len(legs)))
    axes = figure.subplots()
    now = _date_axis(axes, forecast, 10)
    ports = [stop.port for stop in (*line.timetable, line.timetable[0])]
    labels = [
        f"{style.plain(x, 14)}  {nm:,.0f}"
        for x, nm in zip(ports, [0, *accumulate(legs)], strict=True)
    ]
    axes.set_yticks(heights, labels, fontsize=style.SMALL)
    axes.set_ylabel("Call, and nautical miles sailed")
    ships = {ship.ship: ship for ship in forecast.outlook.ships if ship.line == line.name}
    for ship, calls in _by_ship(forecast, forecast.call_rows).items():
        if ship in ships:
            is_late = ship in forecast.late_ships
            _draw_ship(axes, line, heights, calls, now, is_late, ships[ship].late_hours)
    style.legend(
        figure,
        [
            (Line2D([], [], color=style.MUTED, ls="--", lw=1), "Timetable"),
            (Line2D([], [], color=style.PLANNED), "Median forecast"),
            (Line2D([], [], color=style.REALISED, lw=2), "The same, of a late ship"),
            (Patch(color=style.PLANNED, alpha=0.25, lw=0), "80% interval"),
        ],
        columns=4,
    )
    return figure


def _draw_ship(
    axes: Axes,
    line: Line,
    heights: Sequence[float],
    calls: Sequence[_Call],
    now: float,
    is_late: bool,
    late_now_hours: float,
) -> None:
    """Columns are the height, the timetable, and the three quantiles. A gap ends a round trip."""
    first = calls[0][0]
    points = [[heights[(first.place - 1) % len(line.timetable)], first.left_hour]]
    points[0] += [first.left_hour + late_now_hours] * 3
    for call, row in calls:
        stop = line.timetable[call.place]
        late = [row[f"late_hours_{key}"] for key in ("p10", "p50", "p90")]
        arrival = [call.due_hour, *(call.due_hour + hours for hours in late)]
        stay, height = stop.depart_hour - stop.berth_hour, heights[call.place]
        if call.place == 0:
            points += [[heights[-1], *arrival], [math.nan] * 5]
        points += [[height, *arrival], [height, *(hour + stay for hour in arrival)]]
        style.hover(
            axes, call_sentence(row), (now + np.nan_to_num(arrival[2], nan=arrival[0]) / 24, height)
        )
    height, due, *forecast = np.array(points).T
    is_drawn = np.isnan(height) | np.isfinite(forecast[1])  # a skipped call is sailed past
    low, median, high = (now + hours[is_drawn] / 24 for hours in forecast)
    colour = style.REALISED if is_late else style.PLANNED
    axes.plot(now + due / 24, height, color=style.MUTED, ls="--", lw=0.8)
    axes.fill_betweenx(height[is_drawn], low, high, color=colour, alpha=0.25, lw=0)
    axes.plot(median, height[is_drawn], color=colour, lw=1.8 if is_late else 1)


@style.styled
def delays(forecast: Forecast) -> Figure:
    """The late ships' delay at each coming call, with the advice and without."""
    rows, advised = (
        _by_ship(forecast, x) for x in (forecast.call_rows, forecast.advised_call_rows)
    )
    advice = forecast.ranking.advice
    acting = [action.ship for action in advice.actions] if advice else []
    ships = [x for x in dict.fromkeys([*acting, *forecast.late_ships]) if x in rows][:_MOST_CURVES]
    title = "Delay at each coming call" if ships else "Delay at each coming call: the 80% interval"
    figure = style.chart(title, (5.4, 3.9))
    axes = figure.subplots()
    now, entries = _date_axis(axes, forecast, 5), []
    style.numbered(axes.yaxis, "Hours late")

    def curve(calls: Sequence[_Call], key: str) -> tuple[list[float], list[float]]:
        made = [(call, row) for call, row in calls if math.isfinite(row["late_hours_p90"])]
        days = [now + max(0.0, call.due_hour) / 24 for call, _ in made]
        return days, [row[f"late_hours_{key}"] for _, row in made]

    for ship, colour, marker in zip(
        ships, (style.REALISED, style.PLANNED, "#CC79A7"), "os^", strict=False
    ):
        days, median = curve(rows[ship], "p50")
        low, high = (curve(rows[ship], key)[1] for key in ("p10", "p90"))
        axes.fill_between(days, low, high, color=colour, alpha=0.15, lw=0)
        [drawn] = axes.plot(days, median, color=colour, marker=marker, ms=4, clip_on=False)
        entries.append((drawn, style.plain(ship, 24)))
        made = (row for _, row in rows[ship] if math.isfinite(row["late_hours_p90"]))
        for row, day, hours in zip(made, days, median, strict=True):
            style.hover(axes, call_sentence(row), (day, hours))
        if ship in acting:
            axes.plot(
                *curve(advised[ship], "p50"), color=colour, ls=":", marker=marker, ms=4, mfc="white"
            )
    if set(ships) & set(acting):
        entries.append((Line2D([], [], color=style.INK, ls=":"), "With the action"))
    if entries:
        style.legend(figure, entries, columns=2)
    else:
        calls = [call for own in rows.values() for call in own]
        days, median = curve(calls, "p50")
        low, high = (curve(calls, key)[1] for key in ("p10", "p90"))
        axes.vlines(days, low, high, color=style.FAINT, lw=1)
        axes.plot(days, median, ".", color=style.PLANNED, ms=3)
    axes.set_ylim(min(-1.0, axes.get_ylim()[0]), max(24.0, axes.get_ylim()[1]))
    return figure
