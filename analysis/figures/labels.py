"""Labels beside points, placed so that none covers another."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from analysis.figures.style import FAINT, INK, MUTED, SMALL

XY = tuple[float, float]
_ANGLES = [math.radians(x) for x in (0, 180, 45, -45, 135, -135, 90, -90)]
# Distances and penalties are in points. From `_FAR` on, a line leads to the label.
_REACHES, _FAR = (6, 10, 18, 28, 40), 18
_MARKER, _ON_A_LINE, _MISLEADING = 4, 9, 40


class Label(NamedTuple):
    at: XY
    text: str
    colour: str = INK
    bold: bool = False


def place_labels(figure: Figure, axes: Axes, labels: Sequence[Label], points: Iterable[XY]) -> None:
    """Earlier labels choose first, and one that finds no room is left out. Call this last."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine("none")
    axes.apply_aspect()
    pixels, frame = figure.dpi / 72, axes.get_window_extent()
    markers = axes.transData.transform(np.reshape(list(points), (-1, 2)))
    taken = [Bbox.from_bounds(x, y, 0, 0).padded(_MARKER * pixels) for x, y in markers]
    ink = _ink(axes)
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
        box, own = text.get_window_extent().padded(pixels), axes.transData.transform([label.at])
        options = []
        for reach, angle in ((reach, angle) for reach in _REACHES for angle in _ANGLES):
            x, y = reach * math.cos(angle), reach * math.sin(angle)
            shift = (x + _side(x) * box.width / 2 / pixels, y + _side(y) * box.height / 2 / pixels)
            moved = box.translated(shift[0] * pixels, shift[1] * pixels)
            is_inside = frame.contains(moved.x0, moved.y0) and frame.contains(moved.x1, moved.y1)
            if is_inside and not moved.count_overlaps(taken):
                is_nearer = _distance(moved, markers) < _distance(moved, own) - pixels
                penalty = reach + _ON_A_LINE * (_distance(moved, ink) == 0)
                penalty += _MISLEADING * (is_nearer and reach < _FAR)
                options.append((penalty, reach, (x, y), shift, moved))
        if not options:
            text.remove()
            continue
        _, reach, start, shift, moved = min(options, key=lambda option: option[0])
        text.set_position(shift)
        taken.append(moved)
        if reach >= _FAR:
            lead = {"arrowstyle": "-", "color": MUTED, "linewidth": 0.5, "shrinkA": 0}
            axes.annotate("", label.at, start, textcoords="offset points", arrowprops=lead)


def _ink(axes: Axes) -> NDArray[np.float64]:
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


def _distance(box: Bbox, points: NDArray[np.float64]) -> float:
    """From a box to the nearest of the points."""
    outside = np.maximum(np.maximum(box.min - points, points - box.max), 0)
    return float(np.hypot(*outside.T).min(initial=math.inf))


def _side(offset: float) -> float:
    return 0.0 if abs(offset) < 1e-6 else math.copysign(1, offset)
