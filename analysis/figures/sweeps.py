"""How cost and recovery follow a swept setting, such as a strike's length."""

import itertools
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.compare.outcomes import GENERALISED, Outcome, Outcomes, Results, chosen, outcomes_of
from analysis.figures import style
from analysis.figures.style import MUTED, SERIES, plain
from analysis.wording import counted
from scenarios.base.errors import InputError

_PANELS = {
    GENERALISED: ("Generalised cost, USD per TEU", 1),
    "recovered": ("Runs that recovered, %", 100),
    "weeks_to_recover": ("Recovery time in those runs, weeks", 1),
}


@style.styled
def sweep(results: Results, *, setting: str | None = None) -> Figure:
    """Generalised cost and recovery against a setting that the batch swept; by default its first.

    It draws the six cheapest combinations of plan, policy and other settings.
    """
    outcomes = outcomes_of(results)
    if not (swept := outcomes.batch.manifest["sweep"]):
        raise InputError("These results sweep no setting. Give `batch` a sweep.")
    setting = chosen("setting", setting, swept)
    every = _series(outcomes, setting)
    names = sorted(every, key=lambda k: sum(x.realised().value for x in every[k].values()))
    shown = names[: len(SERIES)]
    rest = f" (cheapest {len(shown)} of {counted(len(names), 'line')})" * (shown != names)
    figure = style.chart(f"Cost and recovery by {setting}{rest}", (5.0, 5.4 + 0.2 * len(shown)))
    panels = figure.subplots(len(_PANELS), sharex=True)
    values = swept[setting]
    is_numeric = not any(isinstance(value, str | bool) for value in values)
    place = {value: value if is_numeric else index for index, value in enumerate(values)}

    entries: list[tuple[Artist, str]] = []
    for name, colour, marker in zip(shown, SERIES, "osD^vP", strict=False):
        points = sorted(every[name].items(), key=lambda point: place[point[0]])
        xs = [place[value] for value, _ in points]
        for axes, (measure, (_, factor)) in zip(panels, _PANELS.items(), strict=True):
            mean, low, high = factor * np.array([x.realised(measure) for _, x in points]).T
            axes.plot(xs, mean, color=colour)
            if measure == GENERALISED:
                axes.vlines(xs, low, high, color=colour, linewidth=1)
            for x, y, (_, outcome) in zip(xs, mean, points, strict=True):
                face = "white" if outcome.doubt else colour
                axes.plot(x, y, marker=marker, color=colour, markerfacecolor=face)
        entries.append((Line2D([], [], color=colour, marker=marker), plain(name, 56)))
    for axes, (title, _) in zip(panels, _PANELS.values(), strict=True):
        axes.set_title(title, loc="left", fontsize=9, pad=3)
        style.numbered(axes.yaxis, "", ticks=4)
    panels[1].set_ylim(-8, 108)
    panels[2].set_ylim(0, max(1, 1.1 * panels[2].get_ylim()[1]))
    style.numbered(panels[2].xaxis, plain(setting, 50))
    if not is_numeric:
        panels[2].set_xticks(list(place.values()), [plain(str(value), 12) for value in place])
    hollow = Line2D([], [], color=MUTED, marker="o", markerfacecolor="white", linestyle="none")
    style.legend(
        figure, [*entries, (hollow, "Hollow: unstable or leaks. Bars: 95% interval")], columns=1
    )
    return figure


def _series(outcomes: Outcomes, setting: str) -> dict[str, dict[Any, Outcome]]:
    """Each line's outcomes by the swept value. Its name has only what tells lines apart."""
    lines: dict[tuple[str, ...], dict[Any, Outcome]] = {}
    for outcome in outcomes.every.values():
        scenario, policy = outcome.setting
        settings = outcomes.batch.manifest["scenarios"][scenario]["settings"]
        if setting in settings:
            base = scenario.rsplit(", ", len(settings))[0]
            others = [f"{k.rpartition('.')[2]}={x}" for k, x in settings.items() if k != setting]
            key = (outcome.name, base, policy, ", ".join(others))
            lines.setdefault(key, {})[settings[setting]] = outcome
    differs = [True, *(len(set(parts)) > 1 for parts in list(zip(*lines, strict=True))[1:])]
    return {", ".join(itertools.compress(key, differs)): own for key, own in lines.items()}
