"""The page's tables. Every mean of a plan that is unstable or leaks is marked."""

import math
from collections.abc import Sequence

from analysis.batch.bills import HEADINGS, what_is_billed
from analysis.compare import frontiers, result_tables
from analysis.compare.line_kinds import line_kinds
from analysis.compare.outcomes import GENERALISED, Hardened, Outcome, Outcomes, Setting
from analysis.compare.plan_groups import Group
from analysis.findings.phrases import if_doubtful, labelled
from analysis.gaps import MEASURE_NAMES, PARTS, TOGETHER
from analysis.report.blocks import Cell, Table
from analysis.wording import (
    counted,
    large,
    large_with_reach,
    listed,
    number,
    part_name,
    percent,
    sentence,
    with_reach,
)
from twin.results.disruption_bill import CARRIER

MOST_ROWS_OPEN = 16


def plan_cell(outcome: Outcome, bold: bool = False) -> Cell:
    return Cell(outcome.called.label, outcome.called.note, bold=bold)


def _first_cells(outcomes: Outcomes, own: Sequence[Outcome]) -> tuple[list[str], list[list[Cell]]]:
    """Headings and cells for what tells these outcomes apart: the plan, the setting or both."""
    settings = len({x.setting for x in own}) > 1
    plans = len({x.name for x in own}) > 1 or not settings
    cells = [
        [plan_cell(x)] * plans + [Cell(sentence(outcomes.title(x.setting)))] * settings for x in own
    ]
    return ["Plan"] * plans + ["Scenario"] * settings, cells


def leaders(outcomes: Outcomes, group: Group) -> Table:
    rows: list[list[Cell | str]] = []
    for setting in outcomes.settings:
        ranking = frontiers.rank(outcomes, group, setting)
        if not (leader := ranking.leader):
            rows.append([sentence(outcomes.title(setting)), "None can be priced", "–", "–", "–"])
            continue
        paper = ranking.reference
        rows.append(
            [
                sentence(outcomes.title(setting)),
                Cell(leader.called.label, bold=True),
                listed([outcome.called.label for outcome in ranking.tied], 4) or "–",
                Cell(with_reach(leader.realised()), doubt=leader.doubt),
                Cell(with_reach(ranking.regret(paper)), doubt=paper.doubt),
            ]
        )
    columns = ["Scenario", "Lowest mean", "Too close to call", "Generalised cost, USD/TEU"]
    reference = "best unhardened" if outcomes.hardening else "best on paper"
    return Table("The leader in each scenario", [*columns, f"Regret of the {reference}"], rows, 3)


def comparison(outcomes: Outcomes, own: Sequence[Outcome], folded: bool = False) -> Table:
    """Under each mean stand the planned figure and the parts of the gap."""
    settings = {x.setting for x in own}
    headings, firsts = _first_cells(outcomes, own)
    measures = {k: x for k, x in MEASURE_NAMES.items() if k != "profit"}
    shares = {"on_time_share": "Calls on time"}
    if outcomes.batch.runs["within_promise_share"].notna().any():
        shares["within_promise_share"] = "Cargo within promise"
    if outcomes.spills_cargo:
        shares["spilled_share"] = "Cargo spilled"
    complete = [x for x in own if x.is_complete and len(settings) == 1 < len(own)]
    leader, rows = min(complete, key=lambda x: x.realised().value, default=None), []
    for outcome, first in zip(own, firsts, strict=True):
        row: list[Cell | str] = [cell._replace(bold=outcome is leader) for cell in first]
        is_hit = outcome.setting in outcomes.disrupted
        row += [
            Cell(
                with_reach(outcome.realised(measure), decimals),
                outcomes.gap(outcome, measure).in_short(decimals, is_hit),
                doubt=outcome.doubt if measure == GENERALISED else "",
                bold=measure == GENERALISED and outcome is leader,
            )
            for measure, (_, decimals) in measures.items()
        ]
        row += [percent(outcome.realised(x).value, int(x == "spilled_share")) for x in shares]
        row += [percent(outcome.unstable_share)]
        row += [number(outcome.plan.predicted.rejected_teu)] * outcomes.rejects_cargo
        rows.append(row)
    columns = [*headings, *(x for x, _ in measures.values()), *shares.values(), "Unstable runs"]
    where = f" under {outcomes.title(own[0].setting)}" * (len(settings) == 1)
    return Table(
        f"Planned and realised{where}",
        columns + ["Rejected, TEU a week"] * outcomes.rejects_cargo,
        rows,
        text_columns=len(headings),
        folded=folded,
    )


def gap(outcomes: Outcomes, outcome: Outcome) -> Table:
    rows: list[list[Cell | str]] = []
    is_hit, parts = outcome.setting in outcomes.disrupted, list(PARTS.values())
    is_merged = math.isnan(outcomes.gap(outcome).undisrupted) and outcome.is_complete
    for measure, (name, decimals) in MEASURE_NAMES.items():
        levels = outcomes.gap(outcome, measure).rounded(decimals)
        steps = list(levels.parts.values())[: 2 + is_hit]
        if is_merged:
            steps[1:] = [levels.realised - levels.calm]
        if math.isfinite(levels.planned + levels.realised) or measure != "profit":
            realised = with_reach(outcome.realised(measure), decimals)
            cells = (number(step, decimals, signed=True) for step in steps)
            rows.append([name, number(levels.planned, decimals), *cells, Cell(realised, bold=True)])
    parts = [parts[0], TOGETHER] if is_merged else parts[: 2 + is_hit]
    title = f"{labelled(outcome)} under {outcomes.title(outcome.setting)}"
    return Table(title, ["Figure", "Planned", *parts, "Realised"], rows, sortable=False)


def bills(outcomes: Outcomes, own: Sequence[Outcome]) -> Table:
    """Of outcomes that are billed alike: all in total, or all by the week."""
    headings, firsts = _first_cells(outcomes, own)
    rows: list[list[Cell | str]] = [
        [
            first[0]._replace(doubt=outcome.doubt),
            *first[1:],
            *(large_with_reach(outcome.realised(bill)) for bill in HEADINGS),
        ]
        for outcome, first in zip(own, firsts, strict=True)
    ]
    setting, weeks = own[0].setting, outcomes.batch.manifest["weeks"]
    where = f" under {outcomes.title(setting)}" * ("Scenario" not in headings)
    title = f"The bill{where}, {what_is_billed(outcomes.batch.scenarios[setting.scenario], weeks)}"
    columns = [*headings, *HEADINGS.values()]
    return Table(title, columns, rows, len(headings), folded=len(rows) > 2 * MOST_ROWS_OPEN)


def bill_items(outcomes: Outcomes, own: list[Outcome]) -> Table:
    """The carrier's bills of plans under one setting, side by side."""
    tables = (outcome.rows_of(outcomes.batch.bills) for outcome in own)
    means = [x[x["bill"] == CARRIER].set_index("item")["mean"].to_dict() for x in tables]
    items = {item: None for usd in means for item in usd if abs(usd[item]) >= 0.5}
    rows: list[list[Cell | str]] = [
        [sentence(part_name(str(item))), *(large(usd.get(item, math.nan)) for usd in means)]
        for item in items
    ]
    title = f"The carrier’s bill under {outcomes.title(own[0].setting)} by item, USD"
    return Table(title, ["Item", *map(labelled, own)], rows, folded=True)


def regret(outcomes: Outcomes, group: Group) -> Table:
    rankings = {x: frontiers.rank(outcomes, group, x) for x in outcomes.settings}
    worst = frontiers.worst_regrets(outcomes, group)
    known = [value for value in worst.values() if not math.isnan(value)]
    regrets = {
        (outcome.name, setting): ranking.regret(outcome)
        for setting, ranking in rankings.items()
        for outcome in outcomes.of(group, setting)
    }
    most = max((x.value for x in regrets.values() if x.value > 0), default=1.0)
    rows = []
    for name in group.plans:
        row: list[Cell | str] = [outcomes.names[name].label]
        for setting, ranking in rankings.items():
            outcome, value = outcomes.every[name, setting], regrets[name, setting]
            row.append(
                Cell(
                    "leader" if outcome is ranking.leader else with_reach(value),
                    "too close to call" * (outcome in ranking.tied),
                    doubt=outcome.doubt,
                    bold=outcome is ranking.leader,
                    shade=value.value / most,
                    order=0 if outcome is ranking.leader else None,
                )
            )
        doubts = (outcomes.every[name, x].doubt for x in frontiers.testing_settings(outcomes))
        shaky = max(doubts, key=len, default="")
        is_least = worst[name] == min(known, default=0)
        rows.append([*row, Cell(number(worst[name]), doubt=shaky, bold=is_least)])
    columns = ["Plan", *(sentence(outcomes.title(x)) for x in rankings), "Worst"]
    return Table("Regret: generalised cost above the leader’s, USD/TEU", columns, rows)


def efficiency(outcomes: Outcomes, group: Group) -> Table:
    columns = [frontiers.efficiency(outcomes.of(group, x)) for x in outcomes.settings]
    rows = []
    for verdicts in zip(*columns, strict=True):
        row: list[Cell | str] = [
            verdicts[0].outcome.called.label,
            "yes" if verdicts[0].on_paper else "no",
        ]
        for verdict in verdicts:
            text, note = "yes" if verdict.executed else "–", ""
            if rival := verdict.beaten_by:
                text = "no" if verdict.clear else "in doubt"
                note = f"beaten by {rival.called.short}{if_doubtful(rival)}"
            shade = 0.0 if rival is None else 0.8 if verdict.clear else 0.3
            row.append(Cell(text, note, doubt=verdict.outcome.doubt, shade=shade))
        rows.append(row)
    names = ["Plan", "On paper", *(sentence(outcomes.title(x)) for x in outcomes.settings)]
    return Table("Efficient: no other plan is both cheaper and faster", names, rows)


def deployment(outcomes: Outcomes, outcome: Outcome, folded: bool) -> Table:
    rows: list[list[Cell | str]] = []
    for kind in line_kinds(outcomes, outcome):
        noun = "train" if kind.vessel.mode == "rail" else "ship"
        rows.append(
            [
                Cell(kind.route.route, " > ".join(kind.route.calls)),
                Cell(kind.vessel.vessel, f"{number(kind.vessel.capacity_teu)}\u00a0TEU {noun}"),
                str(kind.lines),
                str(kind.ships_per_line),
                Cell(number(kind.speed_knots, 1), f"top {number(kind.top_speed_knots, 1)}"),
                number(kind.slack_hours),
                percent(kind.load_factor),
                percent(kind.on_time_share),
            ]
        )
    columns = ["Route", "Vessel", "Lines", "Vessels each", "Knots", "Slack, h"]
    return Table(
        f"{labelled(outcome)} under {outcomes.title(outcome.setting)}: "
        f"{counted(outcome.plan.ships, 'ship')}",
        [*columns, "Fullest leg", "On time"],
        rows,
        text_columns=2,
        folded=folded or len(rows) > MOST_ROWS_OPEN,
    )


def service(outcomes: Outcomes, outcome: Outcome) -> Table:
    pairs = outcomes.calm_year(outcome.name).by_pair
    teu_days = (pairs["days_per_teu"] * pairs["booked_teu"]).groupby(pairs["destination"]).sum()
    calm = (teu_days / pairs.groupby("destination")["booked_teu"].sum()).to_dict()
    rows: list[list[Cell | str]] = [
        [
            Cell(row["destination"], outcome.plan.case.port[row["destination"]].name),
            number(row["teu_per_week"]),
            number(row["planned_days"], 1),
            number(calm.get(row["destination"], math.nan), 1),
            *(number(row[x], 1) for x in ("days_per_teu", "worst_origin_p95_days")),
            percent(row["undelivered_share"], 1),
        ]
        for row in result_tables.service_rows(outcomes, outcome)
    ]
    columns = ["Destination", "TEU a week", "Planned, days", "In a calm year", "Realised"]
    return Table(
        f"{labelled(outcome)}: every destination under {outcomes.title(outcome.setting)}",
        [*columns, "95th percentile of the worst origin, days", "Spilled or undelivered"],
        rows,
        folded=True,
    )


def targets(outcomes: Outcomes) -> Table:
    rows: list[list[Cell | str]] = []
    for row in outcomes.batch.targets.to_dict("records"):
        outcome = outcomes.every[row["plan"], Setting(row["scenario"], row["policy"])]
        span = f"{percent(row['ci95_low'])} to {percent(row['ci95_high'])}"
        chance = Cell(percent(row["chance"]), span, doubt=outcome.doubt)
        rows.append([outcome.called.label, outcomes.title(outcome.setting), row["target"], chance])
    columns = ["Plan", "Scenario", "Target", "Chance of missing it, with 95% interval"]
    return Table("Stated targets", columns, rows, 3, folded=len(rows) > MOST_ROWS_OPEN)


def levers(hardening: Hardened) -> Table:
    shares = "saving_share", "on_time_share"
    rows = [
        [row["lever"], number(row[GENERALISED]), *(percent(row[x], 1) for x in shares)]
        for row in hardening.levers.to_dict("records")
    ]
    title = "What each lever added, on the search’s own seeds, which flatter it"
    return Table(title, ["Lever", "Cost after it, USD/TEU", "Adds to the saving", "On time"], rows)


def solves(outcomes: Outcomes) -> Table:
    rows = [
        [
            Cell(name.label, name.note) if (name := outcomes.names.get(row["plan"])) else "no plan",
            row["constraints"],
            row["status"].replace("_", " "),
            f"{row['alpha']:.3g}",
            percent(row["gap"] if isinstance(row["gap"], float) else math.nan, 3),
        ]
        for row in result_tables.solves(outcomes).to_dict("records")
    ]
    columns = ["Plan", "Constraint set", "Status", "α", "Gap to the proven bound"]
    return Table("Solves", columns, rows, 3, folded=len(rows) > MOST_ROWS_OPEN)
