"""One plan when executed: its bridges, its weeks and its service by destination."""

import math
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from analysis.batch.tables import stuck_teu
from analysis.compare.frontiers import rank
from analysis.compare.outcomes import Outcome, Outcomes, Results, chosen, outcomes_of
from analysis.compare.result_tables import service_rows
from analysis.figures import style
from analysis.figures.style import BESIDE, FAINT, INK, MUTED, PLANNED, REALISED, SMALL, plain
from analysis.findings.phrases import if_doubtful, labelled
from analysis.wording import counted, number, part_name, sentence
from twin.results.verdicts import NOTHING_TEU

# For each bridge: its subject, its unit and the decimals shown.
_BRIDGES = {
    "days": ("Transit time, from planned to realised", "Days per TEU", 2),
    "cost": ("Cost, from planned to realised", "USD per TEU", 1),
    "co2": ("CO₂, from planned to realised", "Tonnes of CO₂ a week", 0),
}
_WEEKLY = {
    "ships_queueing": "Ships queueing, mean number",
    "backlog_teu": "Backlog, TEU",
    "in_transit_teu": "Cargo booked and not yet delivered, TEU",
    "days_per_teu": "Transit time of the week’s bookings, days",
}
_FROM_ZERO = ("ships_queueing", "backlog_teu")
_MOST_DESTINATIONS = 20
# A tail beyond this many times the longest mean would squash the means.
_LONGEST_TAIL = 1.75
_MOST_DAYS = 1e6
_NO_RUN = "No run has this figure."


def pick(outcomes: Outcomes, plan: str | None, scenario: str | None, policy: str | None) -> Outcome:
    """By default, the first constraint set's leader under the main setting."""
    plan = plan or rank(outcomes, outcomes.group(None), outcomes.main).featured.name
    name = chosen("plan", plan, outcomes.batch.plans)
    return outcomes.every[name, outcomes.setting(scenario, policy)]


def _title(subject: str, outcomes: Outcomes, outcome: Outcome) -> str:
    return f"{subject}\n{labelled(outcome)} under {outcomes.title(outcome.setting)}"


@style.styled
def bridge(
    results: Results,
    *,
    of: Literal["days", "cost", "co2"] = "days",
    plan: str | None = None,
    scenario: str | None = None,
    policy: str | None = None,
) -> Figure:
    """A waterfall from the planned figure to the realised mean."""
    outcomes = outcomes_of(results)
    outcome = pick(outcomes, plan, scenario, policy)
    subject, unit, decimals = _BRIDGES[chosen("of", of, _BRIDGES)]
    rows = outcome.rows_of(outcomes.batch.bridges)
    parts: dict[str, float] = dict(rows.loc[rows["bridge"] == of, ["part", "mean"]].to_numpy())
    figure = style.chart(_title(subject, outcomes, outcome), (5.0, 2.5 if of == "co2" else 3.9))
    axes = figure.add_subplot()
    if not parts or not math.isfinite(realised := sum(parts.values())):
        style.nothing_to_show(axes, _NO_RUN)
        return figure

    planned = parts.pop("planned")
    steps = {sentence(part_name(k)): x for k, x in parts.items() if round(x, decimals)}
    if round(rest := realised - planned - sum(steps.values()), decimals):
        steps["Other"] = rest
    levels = planned + np.cumsum([0, *steps.values()])
    # On a narrower axis, a change of no consequence would look dramatic.
    span = max(float(np.ptp(levels)), 0.01 * planned) or 1.0
    for row, (start, (name, step)) in enumerate(zip(levels, steps.items(), strict=False), 1):
        axes.barh(row, step, 0.62, start, color=REALISED if step > 0 else PLANNED)
        axes.plot([start] * 2, [row - 1, row], color=FAINT, linewidth=0.8, zorder=0.9)
        text = number(step, decimals, signed=True)
        style.hover(axes, f"{name}: {text}\n{unit}", (start, row), (start + step, row))
        axes.annotate(text, (max(start, start + step), row), fontsize=SMALL, **BESIDE)
    last = len(steps) + 1
    axes.plot([levels[-1]] * 2, [last - 1, last], color=FAINT, linewidth=0.8, zorder=0.9)
    # The axis does not start at zero, so the totals are marks: a bar's length would mislead.
    for row, level, name in ((0, planned, "Planned"), (last, realised, "Realised")):
        style.hover(axes, f"{name}: {number(level, decimals)}\n{unit}", (level, row))
        axes.plot(level, row, marker="|", markersize=13, markeredgewidth=3, color=INK)
        axes.annotate(number(level, decimals), (level, row), fontweight="bold", **BESIDE)
    axes.set_yticks(range(last + 1), ["Planned", *steps, "Realised"], fontsize=SMALL)
    axes.set(xlim=(levels.min() - span / 20, levels.max() + span * 0.42), ylim=(last + 0.7, -0.7))
    axes.grid(axis="y", visible=False)
    axes.tick_params(axis="y", length=0)
    style.numbered(axes.xaxis, unit, ticks=3 if of == "co2" else 5)
    return figure


@style.styled
def weekly(
    results: Results,
    *,
    plan: str | None = None,
    scenario: str | None = None,
    policy: str | None = None,
) -> Figure:
    """Queues, backlog and recovery, week by week. By default, under the first disruption."""
    outcomes = outcomes_of(results)
    scenario = scenario or next((x.scenario for x in outcomes.disrupted), None)
    outcome = pick(outcomes, plan, scenario, policy)
    panels = dict(_WEEKLY)
    # Stuck cargo counts at its age, which is least for the last weeks and looks like a recovery.
    if (stuck_teu(outcome.runs) > NOTHING_TEU).any():
        panels["days_per_teu"] = "Transit time, days (too low: some never arrived)"
    figure = style.chart(_title("Week by week", outcomes, outcome), (5.0, 6.6))
    return _weeks(figure, outcomes, outcome, panels)


@style.styled
def held_up(outcomes: Outcomes, outcome: Outcome) -> Figure:
    """The one series on which recovery is judged, with the week in which it came."""
    figure = style.chart("How the cargo is held up, and how it clears", style.ANSWER_SIZE)
    _weeks(figure, outcomes, outcome, {"in_transit_teu": _WEEKLY["in_transit_teu"]})
    over_day = max((end for _, end in dated_spells(outcomes, outcome)), default=math.nan)
    week = over_day / 7 + 0.5 + outcome.realised("weeks_to_recover").value
    if math.isfinite(week):
        axes = figure.axes[0]
        axes.axvline(week, color=INK, linewidth=0.9, linestyle=":")
        axes.annotate("Recovered", (week, 0.94), xycoords=axes.get_xaxis_transform(), **BESIDE)
    return figure


def dated_spells(outcomes: Outcomes, outcome: Outcome) -> list[tuple[float, float]]:
    """The first and last day of each disruption that is the same in every run."""
    rules = outcomes.batch.scenarios[outcome.setting.scenario].disruptions.values()
    return [
        (rule.start_day, rule.start_day + (days if isinstance(days, float) else _MOST_DAYS))
        for rule in rules
        if rule.start_day is not None and isinstance(days := rule.days, float | str)
    ]


def _weeks(figure: Figure, outcomes: Outcomes, outcome: Outcome, panels: dict[str, str]) -> Figure:
    usual = pick(outcomes, outcome.name, None, outcome.setting.policy)
    weeks, usual_weeks = (x.rows_of(outcomes.batch.weekly) for x in (outcome, usual))
    if weeks.empty:
        style.nothing_to_show(figure.add_subplot(), _NO_RUN)
        return figure

    spells = dated_spells(outcomes, outcome)
    has_reference = usual.setting not in (outcome.setting, *outcomes.disrupted)
    grid = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (column, name) in zip(grid, panels.items(), strict=True):
        if column in _FROM_ZERO:
            axes.update_datalim([(1, 0)])
        band = weeks[f"{column}_p5"], weeks[f"{column}_p95"]
        axes.fill_between(weeks["week"], *band, color=REALISED, alpha=0.18, linewidth=0)
        axes.plot(weeks["week"], weeks[column], color=REALISED, marker="." * (len(weeks) < 9))
        decimals = 0 if column.endswith("_teu") and column != "days_per_teu" else 1
        for week, *levels in zip(weeks["week"], weeks[column], *band, strict=True):
            mean, low, high = (number(level, decimals) for level in levels)
            spread = f" ({low} to {high})" * (low != high)
            style.hover(axes, f"Week {week}: {mean}{spread}", (week, levels[0]))
        if has_reference:
            axes.plot(
                usual_weeks["week"], usual_weeks[column], color=PLANNED, linestyle=(0, (3, 2))
            )
        for start, end in spells:  # Week 1 is drawn at 1, and covers days 0 to 7.
            axes.axvspan(start / 7 + 0.5, end / 7 + 0.5, color=FAINT, alpha=0.55, linewidth=0)
        axes.set_title(name, loc="left", fontsize=9, pad=3)
        axes.set_xlim(0.5, len(weeks) + 0.5)
        style.numbered(axes.yaxis, "", ticks=4)
    axes.set_xlabel("Week")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)

    entries: list[tuple[Artist, str]] = [
        (Line2D([], [], color=REALISED), f"Mean of {counted(len(outcome.runs), 'run')}"),
        (Patch(color=REALISED, alpha=0.18, linewidth=0), "5th to 95th percentile"),
    ]
    if has_reference:
        name = plain(outcomes.scenario_title(usual.setting.scenario), 20) + if_doubtful(usual)
        entries.append((Line2D([], [], color=PLANNED, linestyle=(0, (3, 2))), sentence(name)))
    if spells:
        entries.append((Patch(color=FAINT, alpha=0.55, linewidth=0), "Disruption"))
    style.legend(figure, entries, columns=2)
    return figure


@style.styled
def service(
    results: Results,
    *,
    plan: str | None = None,
    scenario: str | None = None,
    policy: str | None = None,
) -> Figure:
    """Planned and realised transit time to the destinations, largest first, and 20 at most."""
    outcomes = outcomes_of(results)
    outcome = pick(outcomes, plan, scenario, policy)
    every = service_rows(outcomes, outcome)
    rows = every[:_MOST_DESTINATIONS]
    subject = "Transit time by destination" + f", the largest {len(rows)}" * (
        len(every) > len(rows)
    )
    figure = style.chart(_title(subject, outcomes, outcome), (5.0, 1.8 + 0.22 * len(rows)))
    axes = figure.add_subplot()
    if not rows:
        style.nothing_to_show(axes, _NO_RUN)
        return figure
    places, ports = range(len(rows)), outcome.plan.case.port
    planned, mean, tail = (
        [row[key] for row in rows]
        for key in ("planned_days", "days_per_teu", "worst_origin_p95_days")
    )
    edge = _LONGEST_TAIL * max(*planned, *mean)
    for place, days in enumerate(tail):
        if days > edge:
            axes.plot(edge, place, ">", color=MUTED, markersize=4)
            axes.annotate(f"{number(days)} d", (edge, place), fontsize=SMALL, color=MUTED, **BESIDE)
            axes.update_datalim([(1.12 * edge, place)])
            tail[place] = math.nan
    axes.hlines(places, planned, mean, color=FAINT, linewidth=2)
    for place, row in enumerate(rows):
        text = (
            f"{ports[row['destination']].name or row['destination']}: "
            f"{number(row['planned_days'], 1)} days planned, {number(row['days_per_teu'], 1)} "
            f"realised\n95th percentile, worst origin: {number(row['worst_origin_p95_days'], 1)}"
        )
        style.hover(axes, text, (planned[place], place), (mean[place], place))
    marks = [
        (axes.plot(planned, places, "s", color=PLANNED, markersize=4.5)[0], "Planned"),
        (axes.plot(mean, places, "o", color=REALISED)[0], "Realised mean"),
        (
            axes.plot(tail, places, "|", color=MUTED, markersize=8)[0],
            "95th percentile, worst origin",
        ),
    ]
    names = [plain(ports[row["destination"]].name or row["destination"], 20) for row in rows]
    axes.set_yticks(places, names, fontsize=SMALL)
    axes.set(xlim=(0, None), ylim=(len(rows) - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    style.numbered(axes.xaxis, "Transit time, days")
    style.legend(figure, marks)
    return figure
