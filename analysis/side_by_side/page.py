"""A comparison's page."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.compare import money
from analysis.compare.outcomes import GENERALISED, Outcome, Outcomes
from analysis.figures import style
from analysis.figures.style import BESIDE, MUTED, SERIES, SMALL, plain
from analysis.findings.phrases import labelled
from analysis.report import grids, ledgers
from analysis.report.blocks import (
    Answer,
    Block,
    Cautions,
    Cell,
    Findings,
    KeyFigure,
    Section,
    Table,
    Text,
    browser_fonts,
    pictures,
)
from analysis.report.page import write_page
from analysis.side_by_side import result
from analysis.side_by_side.matching import Match
from analysis.side_by_side.result import MEASURES, Comparison, change_told, differences
from analysis.wording import counted, listed, percent, sentence
from twin.results.disruption_bill import CARRIER

# A bill can grow many times over, which would squash the rest.
_DRAWN = ("profit", "cost", "cost_per_teu", "days_per_teu", "co2_tonnes", GENERALISED)


def write_comparison(comparison: Comparison, path: Path, command: str) -> None:
    leading = result.leading(comparison)
    with browser_fonts():
        answer = _answer(leading)
    sections = [
        Section("What differs", list(_inputs(leading))),
        Section("What that changes", [figures_table(leading), *_findings(comparison, leading)]),
        Section("Money", [_money(leading)]),
        Section("From planned to realised", list(_gaps(leading))),
        Section("Other plans and scenarios", list(_others(result.the_rest(comparison)))),
        Section("To make this page again", [Text(command, "command")]),
    ]
    names = [f"“{match.second.name}”" for match in leading]
    subtitle = f"{listed(names)} against “{leading[0].first.name}”. ± gives the 95% interval."
    write_page(path, "A comparison", subtitle, sections, answer)


def _answer(leading: Sequence[Match]) -> Answer:
    first = leading[0]
    if len(leading) == 1:
        finding = result.finding(first)
        headline, detail = finding.claim, finding.evidence
        figures = [_figure(first, key) for key in result.main_measures(first)[:4]]
    else:
        shared = (x for x in result.main_measures(first) if _all_have(leading, x))
        key = next(shared, GENERALISED)
        means = {first.first.name: 0.0} | {
            x.second.name: x.difference(key).change.value for x in leading
        }
        low, high = (pick(means, key=means.__getitem__) for pick in (min, max))
        subject = MEASURES[key].heading.partition(",")[0]
        headline = f"{subject} is lowest in “{low}” and highest in “{high}”."
        if not any(match.difference(key).is_clear for match in leading):
            headline = f"{subject} shows no clear change from “{first.first.name}”."
        detail = " ".join(result.what_differs(x, f" in “{x.second.name}”") for x in leading[:3])
        figures = [_figure(x, key, f"“{x.second.name}”: ") for x in leading[:4]]
    warnings = list(dict.fromkeys(note for match in leading for note in result.warnings(match)))
    return Answer(headline, detail, figures, pictures([_changes(leading)]), warnings[:3])


def _all_have(leading: Sequence[Match], measure: str) -> bool:
    """On one footing, for a week's bill cannot be ranked among totals."""
    found = [match.difference(measure) for match in leading]
    is_alike = len({each.is_weekly_bill for each in found}) == 1
    return is_alike and all(math.isfinite(each.change.value) for each in found)


def _figure(match: Match, key: str, whose: str = "") -> KeyFigure:
    found, measure = match.difference(key), MEASURES[key]
    value, _, reach = change_told(key, found)[0].partition(" ")
    means = f"from {measure.spelt(found.before)} to {measure.spelt(found.after)}"
    if not found.change.value:
        return KeyFigure(whose + measure.heading, "No change", measure.spelt(found.before))
    doubt = "not clear" * (not found.is_clear)
    return KeyFigure(whose + measure.heading, value, ", ".join(filter(None, [reach, means, doubt])))


@style.styled
def _changes(leading: Sequence[Match]) -> Figure:
    shown = leading[: len(SERIES)]
    figure = style.chart(f"Change from {shown[0].first.name}, in percent", style.ANSWER_SIZE)
    axes = figure.add_subplot()
    keys = [key for key in _DRAWN if any(math.isfinite(x.difference(key).share) for x in shown)]
    if not keys:
        style.nothing_to_show(axes, "They have no figure in common.")
        return figure
    entries: list[tuple[Artist, str]] = []
    for place, (match, colour, marker) in enumerate(zip(shown, SERIES, "osD^vP", strict=False)):
        for row, key in enumerate(keys):
            if not math.isfinite((found := match.difference(key)).share):
                continue
            x, low, high = (100 * bound / abs(found.before) for bound in found.change)
            y = row + 0.8 * (place - (len(shown) - 1) / 2) / len(shown)
            axes.plot([low, high], [y, y], color=colour, linewidth=1.2)
            face = colour if found.is_clear else "white"
            axes.plot(x, y, marker=marker, color=colour, markerfacecolor=face)
            if len(shown) <= 2:
                end = high if math.isfinite(high) else x
                text = " " + percent(found.share, 1, signed=True)
                axes.annotate(text, (end, y), fontsize=SMALL, **BESIDE)
            tip = f"{match.second.name}\n{MEASURES[key].heading}: {change_told(key, found)[0]}"
            style.hover(axes, tip, (x, y))
        entries.append((Line2D([], [], color=colour, marker=marker), plain(match.second.name)))
    axes.axvline(0, color=MUTED, linewidth=0.9)
    low, high = min(axes.dataLim.x0, -0.5), max(axes.dataLim.x1, 0.5)
    axes.set_yticks(range(len(keys)), [MEASURES[key].heading for key in keys], fontsize=SMALL)
    axes.set(xlim=(low - (high - low) / 15, high + (high - low) / 3), ylim=(len(keys) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    axes.tick_params(axis="y", length=0)
    style.numbered(axes.xaxis, "Change, %, with its 95% interval", ticks=4)
    hollow = Line2D([], [], color=MUTED, marker="o", markerfacecolor="white", linestyle="none")
    style.legend(figure, [*entries, (hollow, "No clear change")], columns=2)
    return figure


def _inputs(leading: Sequence[Match]) -> Iterator[Block]:
    for match in leading:
        names = [match.first.name, match.second.name]
        rows = [[sentence(x.part), x.setting, x.before, x.after] for x in match.changes]
        if rows:
            title = f"{names[1]} differs in {counted(len(rows), 'input')}"
            yield Table(title, ["Input", "Setting", *names], rows, 4, len(rows) > 40)
        else:
            yield Text(f"“{names[1]}” has the inputs of “{names[0]}”.")


def figures_table(leading: Sequence[Match]) -> Table:
    """Pairing may leave runs out, so each result has the first's mean beside its own."""
    rows: list[list[Cell | str]] = []
    for key, measure in MEASURES.items():
        if not any(key in differences(match) for match in leading):
            continue
        found = [match.difference(key) for match in leading]
        row: list[Cell | str] = [measure.heading]
        for each in found:
            text, share = change_told(key, each)
            doubt = "not clear" * (not each.is_clear and abs(each.change.value) > 0)
            change = Cell(text, ", ".join(filter(None, [share, doubt])), bold=each.is_clear)
            row += [measure.spelt(each.before), measure.spelt(each.after), change]
        rows.append(row)
    columns = ["Figure", *(y for x in leading for y in (x.first.name, x.second.name, "Change"))]
    bases = [[row[place] for row in rows] for place in range(1, len(columns), 3)]
    kept = [x for x in range(len(columns)) if x % 3 != 1 or x == 1 or bases[x // 3] != bases[0]]
    return Table(
        "Means, and their change",
        [columns[x] for x in kept],
        [[row[x] for x in kept] for row in rows],
        sortable=False,
    )


def _findings(comparison: Comparison, leading: Sequence[Match]) -> Iterator[Block]:
    if len(leading) > 1:
        yield Findings([result.finding(match) for match in leading], leading=0)
    if notes := comparison.notes:
        yield Cautions(notes)


def _sides(leading: Sequence[Match]) -> dict[tuple[str, Outcome], Outcomes]:
    sides = [(x.first, x.base) for x in leading] + [(x.second, x.own) for x in leading]
    return {(side.name, outcome): side.outcomes for side, outcome in sides}


def _money(leading: Sequence[Match]) -> Table:
    columns = [(name, money.realised(own, x)) for (name, x), own in _sides(leading).items()]
    return ledgers.side_by_side("Realised revenue, cost and profit, USD a week", columns, False)


def _gaps(leading: Sequence[Match]) -> Iterator[Block]:
    for (name, outcome), outcomes in _sides(leading).items():
        table = grids.gap(outcomes, outcome)
        yield replace(table, title=f"{name}: {table.title}")


def _others(rest: Sequence[Match]) -> Iterator[Block]:
    if not rest:
        return
    keys = [CARRIER, "cost_per_teu", "profit", "days_per_teu", "co2_tonnes", GENERALISED]
    keys = [key for key in keys if any(math.isfinite(x.difference(key).change.value) for x in rest)]
    rows: list[list[Cell | str]] = []
    for match in rest:
        plans = [labelled(x) for x in (match.own, match.base)]
        sides = (match.second, match.own), (match.first, match.base)
        worlds = [sentence(side.outcomes.title(x.setting)) for side, x in sides]
        row: list[Cell | str] = [match.second.name]
        row += [Cell(new, f"against {old}" * (old != new)) for new, old in (plans, worlds)]
        for key in keys:
            found = match.difference(key)
            row.append(Cell(*change_told(key, found), bold=found.is_clear))
        rows.append(row)
    columns = ["Result", "Plan", "Scenario", *(MEASURES[key].heading for key in keys)]
    yield Table("Changes; those in bold are clear", columns, rows, 3, folded=len(rows) > 40)
