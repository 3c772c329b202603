"""A map of a plan's network, with its weekly flows."""

import functools
import json
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from analysis.compare.outcomes import Results, outcomes_of
from analysis.figures import style
from analysis.figures.labels import Label, place_labels
from analysis.figures.one_plan import pick
from analysis.figures.style import INK, PLANNED, REALISED, SMALL, plain
from analysis.names import plan_names
from analysis.wording import listed, number
from scenarios.geography.lanes import Floats, lane_of
from scenarios.geography.places import Point, place_of
from scenarios.inputs.case import Case, Mode
from scenarios.plans.lines import leg_loads, ride_flows
from scenarios.plans.plan import Plan

_WIDTH_INCHES, _WIDEST_POINTS = 10.0, 7.0
_MOST_NAMED = 20


class _Link(NamedTuple):
    start: str
    end: str
    mode: Mode
    canals: frozenset[str]


@style.styled
def network(results: Results | Plan, *, plan: str | None = None) -> Figure:
    """Ports and planned flows, both directions together. Ships follow the sea lanes.

    A case with too few coordinates is drawn as a ring of ports.
    """
    if isinstance(results, Plan):
        drawn, name = results, plan_names({results.name: results})[results.name]
    else:
        outcome = pick(outcomes_of(results), plan, None, None)
        drawn, name = outcome.plan, outcome.called
    flows, ports = _flows(drawn), drawn.case.port
    volume: defaultdict[str, float] = defaultdict(float)
    for link, teu in flows.items():
        volume[link.start] += teu
        volume[link.end] += teu
    places = {code: place.point for code in volume if (place := place_of(ports[code]))}
    title = f"Planned flows: {name.label}"
    title += f", with the {_MOST_NAMED} busiest ports named" * (len(volume) > _MOST_NAMED)
    if 2 * len(places) > len(volume):
        if missing := [code for code in volume if code not in places]:
            title += f". Left out for lack of coordinates: {listed(missing, 4)}"
        placed = (x for x in flows if x.start in places and x.end in places)
        ways = {link: _way(drawn.case, link, places) for link in placed}
        figure, axes, places = _map(title, ways, places)
    else:
        turns = np.linspace(0, 2 * math.pi, len(volume), endpoint=False)
        places = {code: (math.sin(a), math.cos(a)) for code, a in zip(volume, turns, strict=True)}
        ways = {link: np.array([places[link.start], places[link.end]]) for link in flows}
        figure = style.chart(f"{title} (no coordinates, so not a map)", (_WIDTH_INCHES, 4.6))
        axes = figure.add_subplot(xlim=(-2, 2), ylim=(-1.2, 1.2), aspect="equal")
        axes.set_axis_off()

    stretches = _stretches(ways, flows)
    most = max((teu for _, teu, _ in stretches), default=0) or 1.0
    for mode, teu, way in stretches:
        for turn in (-360, 0, 360):
            axes.plot(way[:, 0] + turn, way[:, 1], **_look(mode, teu / most))
    if places:
        xs, ys = zip(*places.values(), strict=True)
        axes.plot(xs, ys, "o", color=INK, markeredgecolor="white", markersize=5.5, zorder=4)
    for code, point in places.items():
        text = f"{ports[code].name or code}\n{number(volume[code])} TEU a week on its legs"
        style.hover(axes, text, point)
    _legend(figure, most, {link.mode for link in ways})
    labels = [
        Label(places[code], plain(ports[code].name or code, 20))
        for code in sorted(places, key=lambda code: -volume[code])[:_MOST_NAMED]
    ]
    place_labels(figure, axes, labels, places.values())
    return figure


def _flows(plan: Plan) -> dict[_Link, float]:
    flows: defaultdict[_Link, float] = defaultdict(float)
    rides = ride_flows(plan.itineraries)
    for line in plan.lines:
        run = line.rotation(plan.case, plan.constraints)
        loads = leg_loads(run, rides[line.name])
        for call, after, teu in zip(run.calls, run.calls[1:] + run.calls[:1], loads, strict=True):
            start, end = sorted((call.port.port, after.port.port))
            flows[_Link(start, end, run.route.mode, frozenset(call.canals))] += teu
    return flows


def _way(case: Case, link: _Link, places: dict[str, Point]) -> Floats:
    """Longitudes run on past 180°, so that no line jumps across the map."""
    legs = case.legs_between[link.start, link.end, link.mode]
    lane = lane_of(case, next((x for x in legs if set(x.canals) == link.canals), legs[0]))
    way = np.array(lane.points if lane else [places[link.start], places[link.end]])
    way[:, 0] = np.unwrap(way[:, 0], period=360)
    return way


def _stretches(
    ways: dict[_Link, Floats], flows: dict[_Link, float]
) -> list[tuple[str, float, Floats]]:
    """Lines with their mode and TEU. Where legs share a lane, it is drawn once, with their sum."""
    steps = {
        link: [(link.mode, frozenset(step)) for step in pairwise(map(tuple, (way % 360).round(4)))]
        for link, way in ways.items()
    }
    teu: defaultdict[object, float] = defaultdict(float)
    for link, own in steps.items():
        for step in own:
            teu[step] += flows[link]
    stretches = []
    for link, own in steps.items():
        start = 0
        for load, run in groupby([teu.pop(step, None) for step in own]):
            end = start + len(list(run))
            if load is not None:
                stretches.append((str(link.mode), load, ways[link][start : end + 1]))
            start = end
    return stretches


@functools.cache
def land() -> list[Floats]:
    """Rings of longitude and latitude."""
    data = json.loads(Path(__file__).with_name("geography.json").read_text(encoding="utf-8"))
    return [np.reshape(tenths, (-1, 2)) / 10 for tenths in data["land"]]


def window(lines: Sequence[Floats]) -> tuple[float, float, float, float]:
    """West, east, south and north of lines or single points, cutting the world where none is."""
    points = np.vstack([*lines, *map(_dense, lines)])
    longitudes = np.sort(points[:, 0] % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    west = float(longitudes[gaps.argmax()] + gaps.max() + 180) % 360 - 180 - 1e-6
    return (
        west,
        west + 360 - float(gaps.max()),
        float(points[:, 1].min()),
        float(points[:, 1].max()),
    )


def _map(
    title: str, ways: dict[_Link, Floats], places: dict[str, Point]
) -> tuple[Figure, Axes, dict[str, Point]]:
    """Returns the places as the cut of the world moves them."""
    west, east, south, north = window([*(np.array([x]) for x in places.values()), *ways.values()])
    width = east - west
    stretch = 1 / max(0.5, math.cos(math.radians((south + north) / 2)))
    tall = max((north - south) * 1.3 + 2, 0.36 * width / stretch)
    wide = min(360, max(width * 1.16 + 2, 1.7 * tall * stretch))
    figure = style.chart(title, (_WIDTH_INCHES, 1.1 + 9.3 * tall * stretch / wide))
    middle = west + width / 2, (south + north) / 2
    axes = figure.add_subplot(aspect=stretch, facecolor="#f3f8fb")
    rings = [ring + np.array([t, 0]) for ring in land() for t in (-360, 0, 360)]
    left, right = middle[0] - wide / 2, middle[0] + wide / 2
    seen = [ring for ring in rings if ring[:, 0].max() > left and ring[:, 0].min() < right]
    axes.add_collection(PolyCollection(seen, facecolors="#dfe2dc", linewidths=0))
    axes.set(xlim=(left, right), ylim=(middle[1] - tall / 2, middle[1] + tall / 2))
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, labelsize=SMALL)
    for axis, sides in ((axes.xaxis, "WE"), (axes.yaxis, "SN")):
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 3, 6, 10]))
        axis.set_major_formatter(FuncFormatter(lambda x, _, sides=sides: _degrees(x, sides)))
    return figure, axes, {k: (west + (x - west) % 360, y) for k, (x, y) in places.items()}


def _dense(way: Floats) -> Floats:
    return np.linspace(way[:-1], way[1:], 200).reshape(-1, 2)


def _degrees(value: float, sides: str) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°{sides[int(value > 0)] if value % 180 else ''}"


def _look(mode: str, share: float) -> dict[str, Any]:
    is_sea = mode == "sea"
    return {
        # Pale but opaque, so that no blot shows where two stretches meet.
        "color": tuple(0.35 + 0.65 * x for x in to_rgb(PLANNED)) if is_sea else REALISED,
        "linewidth": max(0.5, _WIDEST_POINTS * share),
        "linestyle": "solid" if is_sea else (0, (2, 1)),
        "alpha": 1.0 if is_sea else 0.9,
        "solid_capstyle": "round",
        "zorder": 2 if is_sea else 3,
    }


def _legend(figure: Figure, most: float, modes: set[str]) -> None:
    entries: list[tuple[Artist, str]] = []
    if "sea" in modes:
        for teu in (float(f"{most * share:.1g}") for share in (0.2, 0.9)):
            line = Line2D([], [], **_look("sea", teu / most))
            line.set_solid_capstyle("butt")
            entries.append((line, f"{number(teu)} TEU a week on a lane, both ways"))
    if "rail" in modes:
        teu = float(f"{most / 4:.1g}")
        entries.append((Line2D([], [], **_look("rail", teu / most)), f"{number(teu)} by rail"))
    if entries:
        style.legend(figure, entries)
