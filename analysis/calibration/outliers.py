"""Calls so far beyond a port's others that one of them would decide its fit."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from statistics import fmean, median

from scenarios.base.errors import listed
from scenarios.io.port_calls import LoggedCall

# Waits have long tails, so size alone proves nothing: there must be a gap below the figure too.
_TIMES_THE_NEXT, _TIMES_THE_MEDIAN = 5, 10
_MOST_SHARE, _FEWEST_CALLS = 0.1, 10
# With no such gap, a call is only pointed out, if it alone raises the mean by this much.
_HEAVY_SHARE, _HEAVY_AMONG = 0.25, 30

_Figure = Callable[[LoggedCall], float | None]
_FIGURES: dict[str, tuple[str, _Figure]] = {
    "wait_hours": ("a wait of {} h", lambda call: call.wait_hours),
    "handling_hours": ("{} h at work", lambda call: call.handling_hours),
    "size": ("a size of {}", lambda call: call.size),
}
_OVERRUN: tuple[str, _Figure] = (
    "{} times its planned hours",
    lambda call: call.handling_hours / call.size if call.handling_hours and call.size else None,
)


def screen(
    calls: list[LoggedCall], is_planned: bool, keep: bool
) -> tuple[list[LoggedCall], list[str]]:
    """The calls, without their absurd figures unless those are to be kept, and notes on them."""
    checks = [*_FIGURES.items(), *([("size", _OVERRUN)] if is_planned else [])]
    absurd: list[str] = []
    heavy: list[str] = []
    for field, (phrase, figure) in checks:
        rows = set()
        for call, value, usual, is_absurd in _extremes(calls, figure):
            text = phrase.format(f"{value:,.5g}" if value < 1e5 else f"{value:,.0f}")
            (absurd if is_absurd else heavy).append(
                f"row {call.row} ({text}, against a median of {usual:,.4g} at {call.port})"
            )
            if is_absurd and not keep:
                rows.add(call.row)
        calls = [c._replace(**{field: None}) if c.row in rows else c for c in calls]  # type: ignore[arg-type]
    fate = "kept, and bend the fit" if keep else "left out; if they are real, pass --keep-outliers"
    notes = [f"Figures far beyond all others are {fate}: {listed(absurd, 10)}."] if absurd else []
    if heavy:
        notes.append(
            f"One call raises its port's mean by over {_HEAVY_SHARE:.0%}, and is kept. Check "
            f"{listed(heavy, 10)}."
        )
    return calls, notes


def _extremes(
    calls: list[LoggedCall], figure: _Figure
) -> Iterator[tuple[LoggedCall, float, float, bool]]:
    """Each doubtful call, with its figure, its port's median, and whether it is absurd."""
    by_port = defaultdict(list)
    for call in calls:
        if value := figure(call):
            by_port[call.port].append((value, call))
    for found in by_port.values():
        if len(found) < _FEWEST_CALLS:
            continue
        found.sort(key=lambda pair: -pair[0])
        values = [value for value, _ in found]
        usual = median(values)
        gaps = (
            count
            for count in range(int(_MOST_SHARE * len(values)), 0, -1)
            if values[count - 1] >= max(_TIMES_THE_NEXT * values[count], _TIMES_THE_MEDIAN * usual)
        )
        if count := next(gaps, 0):
            yield from ((call, value, usual, True) for value, call in found[:count])
        elif len(values) >= _HEAVY_AMONG and fmean(values) > (1 + _HEAVY_SHARE) * fmean(values[1:]):
            yield found[0][1], values[0], usual, False
