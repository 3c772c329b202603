"""The paper's Figures 3 to 5 from our plans, with the points that its text and tables give."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.figures import style
from analysis.figures.labels import Label, place_labels
from analysis.figures.scales import apply_scales, scale_for
from analysis.figures.style import MUTED, PLANNED, REALISED, plain
from analysis.paper.comparison import co2_cuts, published_figures
from analysis.paper.experiments import Solved
from analysis.wording import number

_THEIRS: dict[str, Any] = {
    "marker": "x",
    "markersize": 8,
    "markeredgewidth": 2,
    "linestyle": "none",
}
_EQUAL: dict[str, Any] = {"color": MUTED, "linewidth": 0.9, "linestyle": (0, (5, 3))}


@style.styled
def trade_off(solved: Solved, experiment: str, title: str) -> Figure:
    """The baseline's frontier beside that of the delay or of the cap."""
    theirs, names = published_figures(), ("benchmark", experiment)
    curves = [sorted((x.days_per_teu, x.cost_per_teu) for x in solved.frontiers[n]) for n in names]
    quoted = [(theirs[f"{name}.days"], theirs[f"{name}.cost"]) for name in names]
    days, usd = zip(*curves[0], *curves[1], *quoted, strict=True)
    across, up = scale_for(days, keep=days), scale_for(usd, keep=[y for _, y in quoted])
    figure = style.chart(title)
    axes = figure.add_subplot()
    style.numbered(axes.xaxis, "Planned transit time, days per TEU")
    style.numbered(axes.yaxis, "Cost, USD per TEU")
    entries: list[tuple[Artist, str]] = []
    labels, points = [], list(quoted)
    looks = zip(names, curves, quoted, (PLANNED, REALISED), "so", strict=True)
    for name, curve, point, colour, marker in looks:
        plan = solved.plans[name]
        look: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 4.5, "zorder": 3}
        (line,) = axes.plot(*zip(*((x, y) for x, y in curve if y <= up.last), strict=True), **look)
        for x, y in curve:
            points.append((x, up.drawn(y)))
            if y > up.last:
                axes.plot(x, up.edge, **look)
                labels.append(Label((x, up.edge), number(y), colour))
        slope = -plan.case.settings.value_of_time_usd_per_teu_day
        axes.axline((plan.days_per_teu, plan.cost_per_teu), slope=slope, **_EQUAL)
        axes.plot(*point, color=colour, zorder=4, **_THEIRS)
        entries.append((line, f"Ours, {plain(plan.constraints.name)}"))
    apply_scales(axes, across, up)
    entries.append((Line2D([], [], color=MUTED, **_THEIRS), "Published optimum"))
    style.legend(figure, [*entries, (Line2D([], [], **_EQUAL), "Equal generalised cost")], 2)
    place_labels(figure, axes, labels, points)
    return figure


@style.styled
def cuts(solved: Solved, title: str) -> Figure:
    """Who gains and who pays as the cap on CO₂ tightens."""
    table, theirs = co2_cuts(solved), published_figures()
    figure = style.chart(title)
    axes = figure.add_subplot()
    entries: list[tuple[Artist, str]] = []
    parts = ("cost", "Operating cost", PLANNED, "s"), ("days", "Time cost", REALISED, "o")
    for key, name, colour, marker in parts:
        (line,) = axes.plot(
            table["cut_percent"], table[f"{key}_percent"], color=colour, marker=marker, ms=4.5
        )
        entries.append((line, f"Ours, {name.lower()}"))
        cut = 100 * theirs["cap.saved_tonnes"] / theirs["benchmark.co2_tonnes"]
        change = 100 * theirs[f"cap.extra_{key}"] / theirs[f"benchmark.{key}"]
        quoted = [cut, solved.paper.deep_cut_percent], [change, theirs[f"deep_cap.{key}_percent"]]
        axes.plot(*quoted, color=colour, **_THEIRS)
    axes.axhline(0, color=MUTED, linewidth=0.8)
    style.numbered(axes.xaxis, "Cut in CO₂, % of the benchmark plan’s")
    style.numbered(axes.yaxis, "Change from the benchmark plan, %")
    style.legend(figure, [*entries, (Line2D([], [], color=MUTED, **_THEIRS), "Published")])
    return figure
