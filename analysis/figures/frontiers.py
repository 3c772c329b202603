"""Planned, realised and hardened frontiers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.compare.frontiers import Ranking, efficiency, rank
from analysis.compare.outcomes import (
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
from analysis.compare.plan_groups import Group, same_world
from analysis.figures import style
from analysis.figures.labels import Label, place_labels
from analysis.figures.scales import Scale, apply_scales, scale_for
from analysis.figures.style import FAINT, HARDENED, INK, MUTED, PLANNED, REALISED, XY, plain
from analysis.findings.phrases import labelled
from analysis.statistics import Estimate
from analysis.wording import number, sentence, with_reach

_COLOURS = {"planned": PLANNED, "realised": REALISED, "hardened": HARDENED}
_INKS = {"planned": PLANNED, "realised": INK, "hardened": "#00694c"}
_MARKERS = {"planned": "s", "realised": "o", "hardened": "D"}
_MOST_LABELS = 24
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

    def drawn(self, across: Scale, up: Scale) -> XY:
        return across.drawn(self.x.value), up.drawn(self.y.value)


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
    return _draw(
        outcomes, group, setting, hardened, "Cost and time, planned and realised", axes, slope
    )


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
    return _draw(outcomes, group, setting, hardened, "CO₂ and generalised cost", axes, 0.0)


def hardened_beside(
    hardened: Hardened | None, outcomes: Outcomes, group: Group, setting: Setting
) -> dict[Outcome, str]:
    """A separate hardening's plans, with their origins, if they met the same world as long."""
    if hardened is None:
        return {}
    theirs, ours = outcomes_of(hardened), outcomes.batch
    if (
        setting not in theirs.settings
        or theirs.batch.scenarios[setting.scenario] != ours.scenarios[setting.scenario]
        or theirs.batch.manifest["weeks"] != ours.manifest["weeks"]
    ):
        return {}
    return {
        theirs.every[name, setting]: origin
        for own in theirs.groups.values()
        if own.name == group.name and same_world(own.sample, group.sample)
        for name, origin in own.hardened.items()
    }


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
        return mark.drawn(across, up)

    figure = style.chart(f"{subject}\n{sentence(outcomes.heading(group, setting))}")
    axes = figure.add_subplot()
    style.numbered(axes.xaxis, x_title)
    style.numbered(axes.yaxis, y_title)
    planned = {mark.outcome.name: at(mark) for mark in marks if mark.kind == "planned"}
    realised = {mark.outcome.name: at(mark) for mark in marks if mark.kind == "realised"}
    for mark in marks:
        name = mark.outcome.name
        start = planned.get(name)
        if mark.kind == "hardened":
            start = realised.get(beside.get(mark.outcome) or group.hardened[name])
        if start and mark.kind != "planned":
            axes.plot(*zip(start, at(mark), strict=True), color=FAINT, linewidth=0.8, zorder=2.5)
    for kind, colour in _COLOURS.items():
        own = [mark for mark in marks if mark.kind == kind and mark.on_line]
        line = sorted(at(mark) for mark in own if at(mark) == (mark.x.value, mark.y.value))
        if len(line) > 1 and slope:
            axes.plot(*zip(*line, strict=True), color=colour, linewidth=1.4, zorder=2.6)
    for mark in marks:
        _draw_mark(axes, mark, across, up)
        values = (
            f"{title}: {with_reach(estimate, _DECIMALS.get(measure, 0))}"
            for (measure, title), estimate in zip(titles.items(), (mark.x, mark.y), strict=True)
        )
        name = mark.outcome.called.label if mark.kind == "planned" else labelled(mark.outcome)
        style.hover(axes, "\n".join([f"{name}, {mark.kind}", *values]), at(mark))
        if mark.is_best:
            axes.axline(at(mark), slope=slope, color=MUTED, linewidth=0.9, linestyle=(0, (5, 3)))
    apply_scales(axes, across, up)
    style.legend(figure, list(_legend(marks)))

    place_labels(figure, axes, _labels(marks, across, up, (x, y)), map(at, marks))
    return figure


def _marks(
    own: list[Outcome], beside: Iterable[Outcome], group: Group, ranking: Ranking, x: str, y: str
) -> Iterator[_Mark]:
    hardened = [*(outcome for outcome in own if outcome.name in group.hardened), *beside]
    # A hardening is judged against what its reference delivers, not against what it promises.
    promising = None if ranking.advised else ranking.reference
    delivering = (ranking.leader, ranking.reference if ranking.advised else None)
    unhardened = [outcome for outcome in own if outcome not in hardened]
    traced = efficiency([outcome for outcome in own if outcome.name in group.frontier])
    for outcome in unhardened:
        on_line = any(v.outcome is outcome and v.on_paper for v in traced)
        figures = Estimate(outcome.planned(x)), Estimate(outcome.planned(y))
        label = outcome.called.short
        yield _Mark(outcome, "planned", *figures, label, on_line, outcome is promising)
    efficient = {v.outcome for v in (*traced, *efficiency(hardened)) if v.executed}
    for outcome in (*unhardened, *hardened):
        kind = "hardened" if outcome in hardened else "realised"
        label = outcome.called.short
        figures = outcome.realised(x), outcome.realised(y)
        yield _Mark(outcome, kind, *figures, label, outcome in efficient, outcome in delivering)


def _labels(marks: list[_Mark], across: Scale, up: Scale, measures: tuple[str, str]) -> list[Label]:
    """The most needed first. A planned point can do without, as its grey line leads to its name."""
    labels = []
    for mark in marks:
        off = [
            number(estimate.value, _DECIMALS.get(measure, 0))
            for estimate, scale, measure in zip(
                (mark.x, mark.y), (across, up), measures, strict=True
            )
            if estimate.value > scale.last
        ]
        text = plain(mark.label, 24) + (f" ({', '.join(off)})" if off else "")
        is_minor = mark.kind == "planned" and not mark.is_best
        is_optional = is_minor and mark.on_line and not off
        if not (is_minor and len(marks) > _MOST_LABELS):
            label = Label(mark.drawn(across, up), text, _INKS[mark.kind], mark.is_best, is_optional)
            labels.append(((not mark.is_best, not off, is_minor), label))
    return [label for _, label in sorted(labels, key=lambda entry: entry[0])]


def _scale(marks: list[_Mark], side: str) -> Scale:
    estimates: list[Estimate] = [getattr(mark, side) for mark in marks]
    return scale_for(
        (estimate.value for estimate in estimates),
        (bound for estimate in estimates for bound in estimate[1:]),
        keep=[getattr(mark, side).value for mark in marks if mark.is_best],
    )


def _look(kind: str, sound: bool = True) -> dict[str, Any]:
    colour = _COLOURS[kind]
    return {
        "marker": _MARKERS[kind],
        "markersize": 4.5 if kind == "planned" else 6,
        "markerfacecolor": colour if sound or kind == "planned" else "white",
        "markeredgewidth": 1.3,
        "color": colour,
        "linestyle": "none",
    }


def _draw_mark(axes: Axes, mark: _Mark, across: Scale, up: Scale) -> None:
    at = mark.drawn(across, up)
    bar: dict[str, Any] = {"color": _COLOURS[mark.kind], "linewidth": 1, "alpha": 0.7, "zorder": 3}
    if mark.x.value <= across.last:
        axes.plot([mark.x.low, min(mark.x.high, across.last)], [at[1]] * 2, **bar)
    if mark.y.value <= up.last:
        axes.plot([at[0]] * 2, [mark.y.low, min(mark.y.high, up.last)], **bar)
    axes.plot(*at, zorder=4, **_look(mark.kind, not mark.outcome.doubt))


def _legend(marks: list[_Mark]) -> Iterator[tuple[Artist, str]]:
    for kind in _COLOURS:
        if any(mark.kind == kind for mark in marks):
            yield Line2D([], [], **_look(kind)), kind.capitalize()
    if any(mark.kind != "planned" and mark.outcome.doubt for mark in marks):
        yield Line2D([], [], **_look("realised", sound=False)), "Unstable or leaks (hollow)"
    if any(mark.x.low < mark.x.high for mark in marks):
        yield Line2D([], [], color=REALISED, linewidth=1, alpha=0.7), "95% interval"
    yield Line2D([], [], color=MUTED, linewidth=0.9, linestyle="--"), "Equal generalised cost"
