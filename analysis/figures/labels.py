"""Labels beside points, placed so that none covers another."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from analysis.figures.style import INK, MUTED, SMALL

XY = tuple[float, float]
_DIRECTIONS = [math.radians(x) for x in (0, 45, -45, 180, 135, -135, 90, -90, 20, -20, 160, -160)]
_REACHES = (6, 11, 20, 32)  # in points; from the third on, a line leads to the label
_MARKER_POINTS = 4


class Label(NamedTuple):
    at: XY
    text: str
    colour: str = INK
    bold: bool = False


def place_labels(figure: Figure, axes: Axes, labels: Sequence[Label], points: Iterable[XY]) -> None:
    """Earlier labels choose first, and one that finds no room is left out. Call this last."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    pixels, frame = figure.dpi / 72, axes.get_window_extent()
    taken = [
        Bbox.from_bounds(*axes.transData.transform(point), 0, 0).padded(_MARKER_POINTS * pixels)
        for point in points
    ]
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
        box = text.get_window_extent().padded(pixels)
        for reach, angle in ((reach, angle) for reach in _REACHES for angle in _DIRECTIONS):
            x, y = reach * math.cos(angle), reach * math.sin(angle)
            shift = (x * pixels + _side(x) * box.width / 2, y * pixels + _side(y) * box.height / 2)
            moved = box.translated(*shift)
            is_inside = frame.contains(moved.x0, moved.y0) and frame.contains(moved.x1, moved.y1)
            if is_inside and not moved.count_overlaps(taken):
                text.set_position((shift[0] / pixels, shift[1] / pixels))
                taken.append(moved)
                if reach >= _REACHES[2]:
                    lead = {"arrowstyle": "-", "color": MUTED, "linewidth": 0.5, "shrinkA": 0}
                    axes.annotate("", label.at, (x, y), textcoords="offset points", arrowprops=lead)
                break
        else:
            text.remove()


def _side(offset: float) -> float:
    return 0.0 if abs(offset) < 1e-6 else math.copysign(1, offset)
