"""Axis limits that one extreme point cannot squash."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

# A gap this many times the spread of everything below it puts what lies above off the scale.
_GAP = 1.5
_MARGIN = 0.09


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
    return Scale(low - _MARGIN * span, high + 0.36 * span, high + 0.12 * span, high + 0.24 * span)
