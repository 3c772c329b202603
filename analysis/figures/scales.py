"""Axis limits that one extreme point cannot squash."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# A gap this many times the spread of everything below it puts what lies above off the scale.
_GAP = 1.5
_MARGIN = 0.12


class Scale(NamedTuple):
    """Values above `last` are drawn at `edge`, and labelled with their true figure."""

    low: float
    high: float
    last: float = math.inf
    edge: float = math.inf

    def drawn(self, value: float) -> float:
        return self.edge if value > self.last else value


def scale_for(
    values: Iterable[float], reach: Iterable[float] = (), keep: Sequence[float] = ()
) -> Scale:
    """Limits for `values`, widened somewhat for `reach`. Those in `keep` are always on scale."""
    known = sorted(value for value in values if math.isfinite(value)) or [0.0]
    shown = known
    for count in range(max(3, math.ceil(0.7 * len(known))), len(known)):
        top = known[count - 1]
        spread = max(top - known[0], 0.05 * abs(top))
        if known[count] - top > _GAP * spread and not any(value > top for value in keep):
            shown = known[:count]
            break
    span = max(shown[-1] - shown[0], 0.01 * abs(shown[-1])) or 1.0
    near = [x for x in reach if shown[0] - span / 2 <= x <= shown[-1] + span / 2]
    low, high = min([shown[0], *near]), max([shown[-1], *near])
    if shown is known:
        return Scale(low - _MARGIN * span, high + _MARGIN * span)
    return Scale(
        low - _MARGIN * span, high + 0.36 * span, high + _MARGIN * span, high + 0.24 * span
    )


def apply_scales(axes: Axes, across: Scale, up: Scale) -> None:
    """Set the limits, and shade the strip in which points stand off the scale.

    The strip covers lines of equal cost, because no slope holds inside it.
    """
    axes.set(xlim=across[:2], ylim=up[:2])
    for scale, axis, shade in ((across, axes.xaxis, axes.axvspan), (up, axes.yaxis, axes.axhspan)):
        if math.isfinite(scale.last):
            shade(scale.last, scale.high, color="#f1f3f5", linewidth=0, zorder=2.4)
            ticks = [x for x in axis.get_majorticklocs() if scale.low <= x <= scale.last]
            formatter = axis.get_major_formatter()
            axis.set_ticks([*ticks, scale.edge], [*map(formatter, ticks), "off\nscale"])


def share_span(figures: Sequence[Figure]) -> Sequence[Figure]:
    """Make equal steps along x look equal, in figures whose levels are far apart."""
    panels = [axes for figure in figures for axes in figure.axes if axes.axison]
    span = max((axes.viewLim.width for axes in panels), default=0)
    for axes in panels:
        axes.set_xlim(right=axes.viewLim.x0 + span)
    return figures


def share_limits(figures: Sequence[Figure], side: Literal["x", "y"]) -> Sequence[Figure]:
    """Give like panels of figures that stand side by side the same scale."""
    for panels in zip(*(figure.axes for figure in figures), strict=False):
        if all(axes.axison for axes in panels):
            ends = [end for axes in panels for end in getattr(axes, f"get_{side}lim")()]
            for axes in panels:
                axes.set(**{f"{side}lim": (min(ends), max(ends))})
    return figures
