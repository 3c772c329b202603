"""How cost and recovery follow a swept setting, such as a strike's length."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.compare.outcomes import GENERALISED, Outcomes, Results, chosen, outcomes_of
from analysis.compare.swept import Series, series_of
from analysis.figures import style
from analysis.figures.style import MUTED, SERIES, SMALL, plain
from analysis.names import setting_name, setting_with_value
from analysis.statistics import Estimate
from analysis.wording import counted, sentence, with_reach
from scenarios.base.errors import InputError
from twin.results.disruption_bill import CARRIER

# Each with the factor that gives its unit, and the decimals shown.
_PANELS: dict[str, tuple[str, float, int]] = {
    GENERALISED: ("Generalised cost, USD per TEU", 1, 0),
    "recovered": ("Runs that recovered, %", 100, 0),
    "weeks_to_recover": ("Recovery time in those runs, weeks", 1, 1),
}


@style.styled
def sweep(results: Results, *, setting: str | None = None) -> Figure:
    """Generalised cost and recovery against a setting that the batch swept; by default its first.

    It draws the six cheapest combinations of plan, policy and other settings.
    """
    outcomes = outcomes_of(results)
    if not (swept := outcomes.batch.manifest["sweep"]):
        raise InputError("These results sweep no setting. Give `batch` a sweep.")
    every = series_of(outcomes, chosen("setting", setting, swept))
    every.sort(key=lambda series: sum(x.realised().value for x in series.outcomes.values()))
    shown = every[: len(SERIES)]
    rest = f" (cheapest {len(shown)} of {counted(len(every), 'line')})" * (shown != every)
    title = f"Cost and recovery by {setting_name(shown[0].setting, swept)}{rest}"
    figure = style.chart(title, (5.0, 5.4 + 0.2 * len(shown)))
    panels = figure.subplots(len(_PANELS), sharex=True)
    for axes, (measure, look) in zip(panels, _PANELS.items(), strict=True):
        entries = _draw(axes, outcomes, shown, measure, *look)
    panels[1].set_ylim(-8, 108)
    panels[2].set_ylim(0, max(1, 1.1 * panels[2].get_ylim()[1]))
    _finish(figure, outcomes, shown, entries)
    return figure


@style.styled
def onset(outcomes: Outcomes, every: Sequence[Series]) -> Figure:
    """The figure by which the first series is judged, and the level from which it hurts."""
    lead, shown = every[0], every[:4]
    title, factor, decimals = _PANELS[GENERALISED]
    if lead.measure == CARRIER:
        is_large = any(1e7 <= x.mean(x.worst) < np.inf for x in shown)
        factor, decimals = (1e-6, 1) if is_large else (1, 0)
        title = f"The carrier’s bill, {'million ' * is_large}USD{' a week' * lead.is_weekly}"
    rest = f" ({len(shown)} of {counted(len(every), 'line')})" * (len(every) > len(shown))
    figure = style.chart(f"Where it starts to hurt{rest}", style.ANSWER_SIZE)
    axes = figure.add_subplot()
    entries = _draw(axes, outcomes, shown, lead.measure, title, factor, decimals)
    if np.isfinite(level := lead.threshold * factor):
        axes.axhline(level, color=MUTED, linewidth=0.9, linestyle=(0, (5, 3)))
        ends_high = not lead.is_numeric or lead.values[0] <= lead.values[-1]
        axes.annotate(
            "Hurts from here",
            (0.99 if ends_high else 0.01, level),
            xycoords=axes.get_yaxis_transform(),
            ha="right" if ends_high else "left",
            color=MUTED,
            va="bottom",
            fontsize=SMALL,
        )
    _finish(figure, outcomes, shown, entries)
    return figure


def _draw(
    axes: Axes,
    outcomes: Outcomes,
    shown: Sequence[Series],
    measure: str,
    title: str,
    factor: float,
    decimals: int,
) -> list[tuple[Artist, str]]:
    values = outcomes.batch.manifest["sweep"][shown[0].setting]
    place = {x: x if shown[0].is_numeric else index for index, x in enumerate(values)}
    entries: list[tuple[Artist, str]] = []
    for series, colour, marker in zip(shown, SERIES, "osD^vP", strict=False):
        points = sorted(series.outcomes.items(), key=lambda point: place[point[0]])
        xs = [place[value] for value, _ in points]
        estimates = factor * np.array([outcome.realised(measure) for _, outcome in points])
        axes.plot(xs, estimates[:, 0], color=colour)
        has_bars = measure in (GENERALISED, CARRIER)
        if has_bars:
            axes.vlines(xs, estimates[:, 1], estimates[:, 2], color=colour, linewidth=1)
        for x, estimate, (value, outcome) in zip(xs, estimates, points, strict=True):
            face = "white" if outcome.doubt else colour
            axes.plot(x, estimate[0], marker=marker, color=colour, markerfacecolor=face)
            at = setting_with_value(series.setting, {series.setting: value})
            figure = with_reach(Estimate(*estimate[: 3 if has_bars else 1]), decimals)
            text = f"{', '.join(filter(None, [series.name, at]))}\n{title}: {figure}"
            style.hover(axes, text, (x, estimate[0]))
        if series.name:
            entries.append((Line2D([], [], color=colour, marker=marker), plain(series.name, 56)))
    axes.set_title(title, loc="left", fontsize=9, pad=3)
    style.numbered(axes.yaxis, "", ticks=4)
    return entries


def _finish(
    figure: Figure, outcomes: Outcomes, shown: Sequence[Series], entries: list[tuple[Artist, str]]
) -> None:
    axes, swept, setting = figure.axes[-1], outcomes.batch.manifest["sweep"], shown[0].setting
    style.numbered(axes.xaxis, plain(sentence(setting_name(setting, swept)), 50))
    if not shown[0].is_numeric:
        axes.set_xticks(range(len(swept[setting])), [plain(str(x), 12) for x in swept[setting]])
    if any(outcome.doubt for series in shown for outcome in series.outcomes.values()):
        hollow = Line2D([], [], color=MUTED, marker="o", markerfacecolor="white", linestyle="none")
        entries = [*entries, (hollow, "Unstable or leaks")]
    bar = Line2D([], [], color=MUTED, marker="|", markersize=9, linestyle="none")
    is_wide = any(len(text) > 26 for _, text in entries)
    style.legend(figure, [*entries, (bar, "95% interval")], columns=1 if is_wide else 2)
