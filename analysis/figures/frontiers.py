"""Planned, realised and hardened frontiers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.figures import style
from analysis.figures.labels import XY, Label, place_labels
from analysis.figures.scales import Scale, scale_for
from analysis.figures.style import FAINT, HARDENED, INK, MUTED, PLANNED, REALISED, plain
from analysis.frontiers import Ranking, efficiency, rank
from analysis.outcomes import (
    DAYS,
    GENERALISED,
    USD,
    Hardened,
    Outcome,
    Outcomes,
    Results,
    Setting,
    outcomes_of,
)
from analysis.plan_groups import Group, same_world
from analysis.statistics import Estimate
from analysis.wording import number

_COLOURS = {"planned": PLANNED, "realised": REALISED, "hardened": HARDENED}
_MARKERS = {"planned": "s", "realised": "o", "hardened": "D"}
_DECIMALS = {DAYS: 1, "co2_tonnes_per_teu": 2}


@dataclass(frozen=True)
class _Mark:
    outcome: Outcome
    kind: str
    x: Estimate
    y: Estimate
    label: str
    on_line: bool
    is_best: bool = False


@style.styled
def frontier(
    results: Results,
    *,
    constraints: str | None = None,
    scenario: str | None = None,
    policy: str | None = None,
    hardened: Hardened | None = None,
) -> Figure:
    """Cost against transit time, with each plan joined to what it delivered.

    By default it shows the first constraint set, under the scenario nearest to an ordinary year.
    `hardened` adds the plans of a separate hardening, if it ran under that scenario and policy.
    """
    outcomes = outcomes_of(results)
    group, setting = outcomes.group(constraints), outcomes.setting(scenario, policy)
    per = "TEU demanded" if outcomes.rejects_cargo else "TEU"
    axes = {DAYS: f"Transit time, days per {per}", USD: f"Cost, USD per {per}"}
    slope = -group.sample.case.settings.value_of_time_usd_per_teu_day
    return _draw(outcomes, group, setting, hardened, "Cost and time", axes, slope)


@style.styled
def co2(
    results: Results,
    *,
    constraints: str | None = None,
    scenario: str | None = None,
    policy: str | None = None,
    hardened: Hardened | None = None,
) -> Figure:
    """Generalised cost against CO₂, planned and realised. The options are those of `frontier`."""
    outcomes = outcomes_of(results)
    group, setting = outcomes.group(constraints), outcomes.setting(scenario, policy)
    axes = {
        "co2_tonnes_per_teu": "CO₂, tonnes per TEU delivered",
        GENERALISED: "Generalised cost, USD per TEU",
    }
    return _draw(outcomes, group, setting, hardened, "CO₂", axes, 0.0)


def hardened_beside(
    hardened: Hardened | None, outcomes: Outcomes, group: Group, setting: Setting
) -> list[Outcome]:
    """Those of a separate hardening's plans that met the same world for as many weeks."""
    if hardened is None:
        return []
    theirs, ours = outcomes_of(hardened), outcomes.batch
    if (
        setting not in theirs.settings
        or theirs.batch.scenarios[setting.scenario] != ours.scenarios[setting.scenario]
        or theirs.batch.manifest["weeks"] != ours.manifest["weeks"]
    ):
        return []
    return [
        theirs.every[name, setting]
        for own in theirs.groups.values()
        if own.name == group.name and same_world(own.sample, group.sample)
        for name in own.hardened
    ]


def _draw(
    outcomes: Outcomes,
    group: Group,
    setting: Setting,
    hardened: Hardened | None,
    subject: str,
    titles: dict[str, str],
    slope: float,
) -> Figure:
    (x, x_title), (y, y_title) = titles.items()
    ranking = rank(outcomes, group, setting)
    beside = hardened_beside(hardened, outcomes, group, setting)
    marks = [
        mark
        for mark in _marks(outcomes.of(group, setting), beside, group, ranking, x, y)
        if math.isfinite(mark.x.value + mark.y.value)
    ]
    across, up = (_scale(marks, side) for side in "xy")

    def at(mark: _Mark) -> XY:
        return across.drawn(mark.x.value), up.drawn(mark.y.value)

    figure = style.chart(f"{subject}: {group.name} under {outcomes.title(setting)}")
    axes = figure.add_subplot(xlim=across[:2], ylim=up[:2])
    style.numbered(axes.xaxis, x_title)
    style.numbered(axes.yaxis, y_title)
    planned = {mark.outcome.name: at(mark) for mark in marks if mark.kind == "planned"}
    realised = {mark.outcome.name: at(mark) for mark in marks if mark.kind == "realised"}
    for mark in marks:
        name = mark.outcome.name
        start = realised.get(group.hardened.get(name, "")) or planned.get(name)
        if start and mark.kind != "planned":
            axes.plot(*zip(start, at(mark), strict=True), color=FAINT, linewidth=0.8, zorder=1)
    for kind, colour in _COLOURS.items():
        line = sorted(at(mark) for mark in marks if mark.kind == kind and mark.on_line)
        if len(line) > 1 and slope:
            axes.plot(*zip(*line, strict=True), color=colour, linewidth=1.4, zorder=2)
    for mark in marks:
        _draw_mark(axes, mark, at(mark), across, up)
        if mark.is_best:
            axes.axline(at(mark), slope=slope, color=MUTED, linewidth=0.9, linestyle=(0, (5, 3)))
    _mark_breaks(axes, across, up)
    style.legend(figure, list(_legend(marks)))

    labels = []
    for mark in sorted(marks, key=lambda m: (not m.is_best, at(m) == (m.x.value, m.y.value))):
        off = [
            number(estimate.value, _DECIMALS.get(measure, 0))
            for estimate, scale, measure in ((mark.x, across, x), (mark.y, up, y))
            if estimate.value > scale.last
        ]
        text = plain(mark.label, 24) + (f" ({', '.join(off)})" if off else "")
        labels.append(
            Label(at(mark), text, PLANNED if mark.kind == "planned" else INK, mark.is_best)
        )
    place_labels(figure, axes, labels, map(at, marks))
    return figure


def _marks(
    own: list[Outcome], beside: list[Outcome], group: Group, ranking: Ranking, x: str, y: str
) -> Iterator[_Mark]:
    hardened = [outcome for outcome in own if outcome.name in group.hardened] + beside
    unhardened = [outcome for outcome in own if outcome not in hardened]
    traced = efficiency([outcome for outcome in own if outcome.name in group.frontier])
    for outcome in unhardened:
        on_line = any(v.outcome is outcome and v.on_paper for v in traced)
        figures = Estimate(outcome.planned(x)), Estimate(outcome.planned(y))
        label = group.label(outcome.name)
        yield _Mark(outcome, "planned", *figures, label, on_line, outcome is ranking.on_paper)
    efficient = {v.outcome for v in (*traced, *efficiency(hardened)) if v.executed}
    for outcome in (*unhardened, *hardened):
        kind = "hardened" if outcome in hardened else "realised"
        label = group.label(group.hardened.get(outcome.name, outcome.name))
        figures = outcome.realised(x), outcome.realised(y)
        yield _Mark(outcome, kind, *figures, label, outcome in efficient, outcome is ranking.leader)


def _scale(marks: list[_Mark], side: str) -> Scale:
    estimates: list[Estimate] = [getattr(mark, side) for mark in marks]
    return scale_for(
        (estimate.value for estimate in estimates),
        (bound for estimate in estimates for bound in estimate[1:]),
        keep=[getattr(mark, side).value for mark in marks if mark.is_best],
    )


def _look(kind: str, stable: bool = True) -> dict[str, Any]:
    colour = _COLOURS[kind]
    return {
        "marker": _MARKERS[kind],
        "markersize": 4.5 if kind == "planned" else 6,
        "markerfacecolor": colour if stable or kind == "planned" else "white",
        "markeredgewidth": 1.3,
        "color": colour,
        "linestyle": "none",
    }


def _draw_mark(axes: Axes, mark: _Mark, at: XY, across: Scale, up: Scale) -> None:
    bar: dict[str, Any] = {"color": _COLOURS[mark.kind], "linewidth": 1, "alpha": 0.7, "zorder": 3}
    if mark.x.value <= across.last:
        axes.plot([mark.x.low, min(mark.x.high, across.last)], [at[1]] * 2, **bar)
    if mark.y.value <= up.last:
        axes.plot([at[0]] * 2, [mark.y.low, min(mark.y.high, up.last)], **bar)
    axes.plot(*at, zorder=4, **_look(mark.kind, mark.outcome.stable))


def _mark_breaks(axes: Axes, across: Scale, up: Scale) -> None:
    """Shade the strip in which points stand off the scale, and keep ticks out of it."""
    strip: dict[str, Any] = {"color": "#f1f3f5", "linewidth": 0, "zorder": 0.8}
    for scale, axis, shade in ((across, axes.xaxis, axes.axvspan), (up, axes.yaxis, axes.axhspan)):
        if math.isfinite(scale.last):
            shade(scale.last, scale.high, **strip)
            ticks = [x for x in axis.get_majorticklocs() if scale.low <= x <= scale.last]
            formatter = axis.get_major_formatter()
            axis.set_ticks([*ticks, scale.edge], [*map(formatter, ticks), "off\nscale"])


def _legend(marks: list[_Mark]) -> Iterator[tuple[Artist, str]]:
    for kind in _COLOURS:
        if any(mark.kind == kind for mark in marks):
            yield Line2D([], [], **_look(kind)), kind.capitalize()
    if any(mark.kind != "planned" and not mark.outcome.stable for mark in marks):
        yield Line2D([], [], **_look("realised", stable=False)), "Unstable (hollow)"
    if any(mark.x.low < mark.x.high for mark in marks):
        yield Line2D([], [], color=REALISED, linewidth=1, alpha=0.7), "95% interval"
    yield Line2D([], [], color=MUTED, linewidth=0.9, linestyle="--"), "Equal generalised cost"
