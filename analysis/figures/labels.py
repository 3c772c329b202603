"""Labels beside points, placed so that none covers another."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from analysis.figures.style import FAINT, INK, MUTED, SMALL, XY

Points = NDArray[np.float64]  # in pixels, one in each row
_ANGLES = [math.radians(x) for x in (0, 180, 45, -45, 135, -135, 90, -90)]
# Distances and penalties are in points. From `_FAR` on, a line leads to the label.
_REACHES, _FAR = (6, 10, 18, 28, 40), 18
_MARKER, _ON_A_LINE, _FLAW = 4, 9, 40


class Label(NamedTuple):
    """One that is `optional` stands beside its point or nowhere, since it would add clutter."""

    at: XY
    text: str
    colour: str = INK
    bold: bool = False
    optional: bool = False


class _Spot(NamedTuple):
    """Where a label could stand. `start` and `shift` are in points from the point that it names."""

    box: Bbox
    reach: float
    start: XY
    shift: XY
    lead: Points


def place_labels(figure: Figure, axes: Axes, labels: Sequence[Label], points: Iterable[XY]) -> None:
    """Earlier labels choose first, and one that finds no room is left out. Call this last."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine("none")
    axes.apply_aspect()
    pixels, frame, ink = figure.dpi / 72, axes.get_window_extent(), _ink(axes)
    markers = axes.transData.transform(np.reshape(list(points), (-1, 2)))
    taken = [Bbox.from_bounds(x, y, 0, 0).padded(_MARKER * pixels) for x, y in markers]
    placed: list[_Spot] = []
    for label in labels:
        text = axes.annotate(
            label.text,
            label.at,
            xytext=(0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=SMALL,
            color=label.colour,
            fontweight="bold" if label.bold else "normal",
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6},
            zorder=6,
        )
        own, options = axes.transData.transform([label.at]), []
        for spot in _spots(text.get_window_extent().padded(pixels), own, pixels):
            is_inside = frame.contains(*spot.box.min) and frame.contains(*spot.box.max)
            if not is_inside or spot.box.count_overlaps(taken):
                continue
            flaws = _misleads(spot, own, markers, pixels) + any(_cross(spot, x) for x in placed)
            if not (label.optional and (flaws or spot.reach >= _FAR)):
                is_on_a_line = _distance(spot.box, ink) == 0
                options.append((spot.reach + _ON_A_LINE * is_on_a_line + _FLAW * flaws, spot))
        if not options:
            text.remove()
            continue
        _, spot = min(options, key=lambda option: option[0])
        text.set_position(spot.shift)
        taken.append(spot.box)
        placed.append(spot)
        if spot.reach >= _FAR:
            look = {"arrowstyle": "-", "color": MUTED, "linewidth": 0.5, "shrinkA": 0}
            axes.annotate("", label.at, spot.start, textcoords="offset points", arrowprops=look)


def _spots(box: Bbox, own: Points, pixels: float) -> Iterator[_Spot]:
    for reach, angle in itertools.product(_REACHES, _ANGLES):
        x, y = reach * math.cos(angle), reach * math.sin(angle)
        shift = (x + _side(x) * box.width / 2 / pixels, y + _side(y) * box.height / 2 / pixels)
        lead = own + np.linspace((0, 0), (x, y), reach if reach >= _FAR else 0) * pixels
        yield _Spot(
            box.translated(shift[0] * pixels, shift[1] * pixels), reach, (x, y), shift, lead
        )


def _misleads(spot: _Spot, own: Points, markers: Points, pixels: float) -> bool:
    """Whether it would seem to name another point."""
    nearest = _distance(spot.box, markers) / pixels
    if spot.reach >= _FAR:  # Its line settles the matter, unless it nearly touches a point.
        return nearest < 2 * _MARKER
    apart = markers[np.hypot(*(markers - own).T) > 3 * _MARKER * pixels]
    reach = _distance(spot.box, own) / pixels
    return nearest < reach - 1 or _distance(spot.box, apart) / pixels < reach + 2


def _cross(one: _Spot, other: _Spot) -> bool:
    """Whether the line that leads to either runs through the other."""
    return _distance(one.box, other.lead) == 0 or _distance(other.box, one.lead) == 0


def _ink(axes: Axes) -> Points:
    """Points along the lines that a label should rather not cover: all but the faintest."""
    parts = [np.empty((0, 2))]
    for line in axes.lines:
        if line.get_color() != FAINT and line.get_linestyle() != "None":
            path = line.get_transform().transform(line.get_xydata())
            path = path[np.isfinite(path).all(axis=1)]
            if len(path) > 1 and path[:, 0].max() > 0 and path[:, 0].min() < axes.bbox.x1:
                steps = int(np.abs(np.diff(path, axis=0)).max() / 6) + 2
                parts.append(np.linspace(path[:-1], path[1:], min(steps, 200)).reshape(-1, 2))
    return np.vstack(parts)


def _distance(box: Bbox, points: Points) -> float:
    """From a box to the nearest of the points."""
    outside = np.maximum(np.maximum(box.min - points, points - box.max), 0)
    return float(np.hypot(*outside.T).min(initial=math.inf))


def _side(offset: float) -> float:
    return 0.0 if abs(offset) < 1e-6 else math.copysign(1, offset)
