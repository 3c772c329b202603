"""The three parts of the gap between plan and outcome, and the items of a disruption's bill."""

import math
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from analysis.compare.frontiers import rank
from analysis.compare.outcomes import GENERALISED, Outcome, Outcomes, Results, chosen, outcomes_of
from analysis.figures import style
from analysis.figures.one_plan import pick
from analysis.figures.style import INK, PLANNED, REALISED, SMALL, plain
from analysis.findings.phrases import labelled
from analysis.gaps import MEASURE_NAMES, PARTS, TOGETHER
from analysis.wording import large, number, part_name, sentence, with_reach
from twin.results.disruption_bill import CARRIER

# From light to dark, so that grey print tells them apart.
_COLOURS = {"left_out": "#c9d1d9", "everyday": "#E69F00", "disruptions": "#a33c00"}
_MOST_PLANS, _MOST_ITEMS = 8, 8


@style.styled
def gap(
    results: Results,
    *,
    of: str = GENERALISED,
    constraints: str | None = None,
    scenario: str | None = None,
    policy: str | None = None,
) -> Figure:
    """Each plan from its planned figure to its realised mean, in the gap's three parts.

    Plans stand in the order of their realised generalised cost: the best eight, with the best on
    paper and your own always among them.
    """
    outcomes = outcomes_of(results)
    group, setting = outcomes.group(constraints), outcomes.setting(scenario, policy)
    name, _ = MEASURE_NAMES[chosen("of", of, MEASURE_NAMES)]
    ranking = rank(outcomes, group, setting)
    kept = [x for x in ranking.ranked if x is ranking.reference or x.name in group.others][:3]
    kept = list(dict.fromkeys([*kept, *ranking.ranked]))[:_MOST_PLANS]
    shown = [outcome for outcome in ranking.ranked if outcome in kept]
    some = f", {len(shown)} of {len(group.plans)} plans" * (0 < len(shown) < len(group.plans))
    title = f"From planned to realised, best first\n{sentence(outcomes.heading(group, setting))}"
    figure = style.chart(title + some, (style.ANSWER_SIZE[0], 2.1 + 0.24 * max(3, len(shown))))
    axes = figure.add_subplot()
    if not any(math.isfinite(outcome.realised(of).value) for outcome in shown):
        style.nothing_to_show(axes, "No plan has this figure.")
        return figure
    drawn = {part: 0 for row, x in enumerate(shown) for part in _steps(axes, outcomes, x, of, row)}
    labels = [plain(x.called.short, 22) + f"\n({x.doubt})" * bool(x.doubt) for x in shown]
    axes.set_yticks(range(len(shown)), labels, fontsize=SMALL, linespacing=0.9)
    axes.get_yticklabels()[0].set_fontweight("bold")
    _frame(axes, len(shown))
    style.numbered(axes.xaxis, name, ticks=4)
    _legend(figure, list(drawn))
    return figure


@style.styled
def one_gap(
    results: Results,
    *,
    plan: str | None = None,
    scenario: str | None = None,
    policy: str | None = None,
) -> Figure:
    """The same for one plan, with a row for each measure."""
    outcomes = outcomes_of(results)
    outcome = pick(outcomes, plan, scenario, policy)
    title = f"From planned to realised\n{labelled(outcome)} under {outcomes.title(outcome.setting)}"
    figure = style.chart(title, style.ANSWER_SIZE)
    money = "profit" if math.isfinite(outcome.realised("profit").value) else "cost_per_teu"
    measures = ("days_per_teu", money, GENERALISED)
    if not outcome.is_complete:
        style.nothing_to_show(figure.add_subplot(), "In some runs nothing arrived.")
        return figure
    drawn: dict[str, int] = {}
    for axes, measure in zip(figure.subplots(len(measures)), measures, strict=True):
        drawn |= dict.fromkeys(_steps(axes, outcomes, outcome, measure, 0, is_alone=True), 0)
        axes.set_title(MEASURE_NAMES[measure][0], loc="left", fontsize=9, pad=3)
        _frame(axes, 1, room_left=0.2)
        axes.set_axis_off()
    _legend(figure, list(drawn))
    return figure


def _steps(
    axes: Axes, outcomes: Outcomes, outcome: Outcome, measure: str, row: int, is_alone: bool = False
) -> list[str]:
    """Draw one gap, and give the names of its parts. The axis need not start at zero."""
    decimals = MEASURE_NAMES[measure][1]
    levels, mean = outcomes.gap(outcome, measure), outcome.realised(measure)
    steps = {PARTS[part]: (_COLOURS[part], x) for part, x in levels.rounded(decimals).parts.items()}
    if math.isnan(levels.undisrupted):
        steps = dict(list(steps.items())[:1]) | {TOGETHER: ("#E69F00", mean.value - levels.calm)}
    elif outcome.setting not in outcomes.disrupted:
        del steps[PARTS["disruptions"]]
    # A part that goes back would hide the one before, so each then has a track of its own.
    turns = len({step > 0 for _, step in steps.values() if step}) > 1
    start, height = levels.planned, 0.6 / (len(steps) if turns else 1)
    for track, (name, (colour, step)) in enumerate(steps.items()):
        y = row + turns * height * (track - (len(steps) - 1) / 2)
        axes.barh(y, step, height, start, color=colour)
        text = f"{labelled(outcome)}\n{name}: {number(step, decimals, signed=True)}"
        style.hover(axes, text, (start + step / 10, y), (start + step * 0.9, y))
        start += step
    axes.plot(levels.planned, row, "s", color=PLANNED, markersize=5)
    axes.plot([mean.low, mean.high], [row] * 2, color=INK, linewidth=1)
    axes.plot(mean.value, row, "o", color=INK, markersize=5)
    planned = number(levels.planned, decimals)
    style.hover(axes, f"{labelled(outcome)}\nPlanned: {planned}", (levels.planned, row))
    realised = f"{labelled(outcome)}\nRealised: {with_reach(mean, decimals)}"
    style.hover(axes, realised, (mean.value, row))

    known = [x for x in (*levels, mean.low, mean.high) if math.isfinite(x)]
    # On a narrower axis, a change of no consequence would look dramatic.
    axes.update_datalim([(min(known) + 0.02 * abs(levels.planned), row)])
    ends = [(large(mean.value) if mean.value > 1e6 else number(mean.value, decimals), True)]
    ends += [(large(levels.planned) if levels.planned > 1e6 else planned, False)] * is_alone
    for text, is_realised in ends:
        is_right = not is_alone or is_realised == (mean.value >= levels.planned)
        axes.annotate(
            text,
            (max(known) if is_right else min(known), row),
            xytext=(6 if is_right else -6, 0),
            textcoords="offset points",
            ha="left" if is_right else "right",
            va="center",
            color=INK if is_realised else PLANNED,
            fontsize=None if is_alone else SMALL,
            fontweight="bold" if row == 0 else "normal",
        )
    return list(steps)


def _frame(axes: Axes, rows: int, room_left: float = 0.05) -> None:
    low, span = axes.dataLim.x0, axes.dataLim.width or 1.0
    axes.set(xlim=(low - room_left * span, low + 1.2 * span), ylim=(rows - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    axes.tick_params(axis="y", length=0)


def _legend(figure: Figure, parts: Sequence[str]) -> None:
    colours = {PARTS[part]: colour for part, colour in _COLOURS.items()} | {TOGETHER: "#E69F00"}
    entries: list[tuple[Artist, str]] = [
        (Line2D([], [], color=PLANNED, marker="s", markersize=5, linestyle="none"), "Planned"),
        (Line2D([], [], color=INK, marker="o", markersize=5), "Realised, with 95% interval"),
        *((Patch(color=colours[name]), name) for name in parts),
    ]
    style.legend(figure, entries, columns=2)


@style.styled
def bill(outcomes: Outcomes, outcome: Outcome) -> Figure:
    """The carrier's bill, largest item first."""
    rows = outcome.rows_of(outcomes.batch.bills)
    rows = rows[(rows["bill"] == CARRIER) & (rows["mean"].abs() >= 0.5)]
    items = sorted(zip(rows["item"], rows["mean"], strict=True), key=lambda x: -abs(x[1]))
    named = [x for x in items[:_MOST_ITEMS] if abs(x[1]) >= 0.01 * abs(items[0][1])]
    usd = {sentence(part_name(item)): x for item, x in sorted(named, key=lambda x: -x[1])}
    if rest := items[len(named) :]:
        usd["Other"] = sum(x for _, x in rest)
    weekly = outcomes.batch.scenarios[outcome.setting.scenario].has_endless_disruption
    title = f"The carrier’s bill by item, USD{' a week' * weekly}\n{labelled(outcome)} under "
    figure = style.chart(title + outcomes.title(outcome.setting), style.ANSWER_SIZE)
    axes = figure.add_subplot()
    if not usd:
        style.nothing_to_show(axes, "Nothing was billed.")
        return figure
    for row, (name, amount) in enumerate(usd.items()):
        axes.barh(row, amount, 0.62, color=REALISED if amount > 0 else PLANNED)
        axes.annotate(large(amount), (max(0, amount), row), fontsize=SMALL, **style.BESIDE)
        style.hover(axes, f"{name}: {number(amount, signed=True)} USD", (0, row), (amount, row))
    axes.set_yticks(range(len(usd)), list(usd), fontsize=SMALL)
    _frame(axes, max(4, len(usd)), room_left=0.02)
    axes.xaxis.set_visible(False)
    axes.spines["bottom"].set_visible(False)
    return figure
