"""The page's tables. Every mean of a plan that is unstable or leaks is marked."""

import math

from analysis.batch.bills import HEADINGS, what_is_billed
from analysis.compare import frontiers, result_tables
from analysis.compare.line_kinds import line_kinds
from analysis.compare.outcomes import GENERALISED, Hardened, Outcome, Outcomes, Setting
from analysis.compare.plan_groups import Group
from analysis.findings.phrases import if_doubtful, named
from analysis.report.blocks import Cell, Table
from analysis.wording import (
    counted,
    large,
    large_with_reach,
    listed,
    number,
    part_name,
    percent,
    with_reach,
)
from twin.results.disruption_bill import CARRIER

_MEASURES = {
    GENERALISED: ("Generalised cost, USD/TEU", 0),
    "cost_per_teu": ("Cost, USD/TEU", 0),
    "days_per_teu": ("Transit time, days", 1),
    "co2_tonnes": ("CO₂, t a week", 0),
}
_MOST_ROWS_OPEN = 16


def leaders(outcomes: Outcomes, group: Group) -> Table:
    rows: list[list[Cell | str]] = []
    for setting in outcomes.settings:
        ranking = frontiers.rank(outcomes, group, setting)
        if not (leader := ranking.leader):
            rows.append([outcomes.title(setting), "None can be priced", "–", "–", "–"])
            continue
        paper = ranking.reference
        rows.append(
            [
                outcomes.title(setting),
                Cell(leader.name, bold=True),
                listed([outcome.name for outcome in ranking.tied], 4) or "–",
                Cell(with_reach(leader.realised()), doubt=leader.doubt),
                Cell(with_reach(ranking.regret(paper)), doubt=paper.doubt),
            ]
        )
    columns = ["Scenario", "Lowest mean", "Too close to call", "Generalised cost, USD/TEU"]
    reference = "best unhardened" if outcomes.hardening else "best on paper"
    return Table("The leader in each scenario", [*columns, f"Regret of the {reference}"], rows, 3)


def comparison(outcomes: Outcomes, group: Group, setting: Setting) -> Table:
    leader, rows = frontiers.rank(outcomes, group, setting).leader, []
    shares = {"on_time_share": "Calls on time"}
    if outcomes.batch.runs["within_promise_share"].notna().any():
        shares["within_promise_share"] = "Cargo within promise"
    if outcomes.spills_cargo:
        shares["spilled_share"] = "Cargo spilled"
    for outcome in outcomes.of(group, setting):
        row: list[Cell | str] = [Cell(outcome.name, bold=outcome is leader)]
        row += [
            Cell(
                with_reach(outcome.realised(measure), decimals),
                f"planned {number(outcome.planned(measure), decimals)}",
                doubt=outcome.doubt if measure == GENERALISED else "",
                bold=measure == GENERALISED and outcome is leader,
            )
            for measure, (_, decimals) in _MEASURES.items()
        ]
        row += [percent(outcome.realised(x).value, int(x == "spilled_share")) for x in shares]
        row += [percent(outcome.unstable_share)]
        row += [number(outcome.plan.predicted.rejected_teu)] * outcomes.rejects_cargo
        rows.append(row)
    columns = ["Plan", *(name for name, _ in _MEASURES.values()), *shares.values(), "Unstable runs"]
    return Table(
        f"Planned and realised under {outcomes.title(setting)}",
        columns + ["Rejected, TEU a week"] * outcomes.rejects_cargo,
        rows,
        folded=setting != outcomes.main,
    )


def bills(outcomes: Outcomes, group: Group, setting: Setting) -> Table:
    rows: list[list[Cell | str]] = [
        [named(outcome), *(large_with_reach(outcome.realised(bill)) for bill in HEADINGS)]
        for outcome in outcomes.of(group, setting)
    ]
    scenario, weeks = outcomes.batch.scenarios[setting.scenario], outcomes.batch.manifest["weeks"]
    title = f"The bill under {outcomes.title(setting)}, {what_is_billed(scenario, weeks)}"
    return Table(title, ["Plan", *HEADINGS.values()], rows)


def bill_items(outcomes: Outcomes, own: list[Outcome]) -> Table:
    """The carrier's bills of plans under one setting, side by side."""
    tables = (outcome.rows_of(outcomes.batch.bills) for outcome in own)
    means = [x[x["bill"] == CARRIER].set_index("item")["mean"].to_dict() for x in tables]
    items = {item: None for usd in means for item in usd if abs(usd[item]) >= 0.5}
    rows: list[list[Cell | str]] = [
        [part_name(str(item)), *(large(usd.get(item, math.nan)) for usd in means)] for item in items
    ]
    title = f"The carrier’s bill under {outcomes.title(own[0].setting)} by item, USD"
    return Table(title, ["Item", *map(named, own)], rows, folded=True)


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
        row: list[Cell | str] = [name]
        for setting, ranking in rankings.items():
            outcome, value = outcomes.every[name, setting], regrets[name, setting]
            row.append(
                Cell(
                    "leader" if outcome is ranking.leader else with_reach(value),
                    "too close to call" * (outcome in ranking.tied),
                    doubt=outcome.doubt,
                    bold=outcome is ranking.leader,
                    shade=value.value / most,
                )
            )
        doubts = (outcomes.every[name, x].doubt for x in frontiers.testing_settings(outcomes))
        shaky = max(doubts, key=len, default="")
        is_least = worst[name] == min(known, default=0)
        rows.append([*row, Cell(number(worst[name]), doubt=shaky, bold=is_least)])
    columns = ["Plan", *map(outcomes.title, rankings), "Worst"]
    return Table("Regret: generalised cost above the leader’s, USD/TEU", columns, rows)


def efficiency(outcomes: Outcomes, group: Group) -> Table:
    columns = [frontiers.efficiency(outcomes.of(group, x)) for x in outcomes.settings]
    rows = []
    for verdicts in zip(*columns, strict=True):
        row: list[Cell | str] = [verdicts[0].outcome.name, "yes" if verdicts[0].on_paper else "no"]
        for verdict in verdicts:
            text, note = "yes" if verdict.executed else "–", ""
            if rival := verdict.beaten_by:
                text = "no" if verdict.clear else "in doubt"
                note = f"beaten by {group.label(rival.name)}{if_doubtful(rival)}"
            shade = 0.0 if rival is None else 0.8 if verdict.clear else 0.3
            row.append(Cell(text, note, doubt=verdict.outcome.doubt, shade=shade))
        rows.append(row)
    names = ["Plan", "On paper", *map(outcomes.title, outcomes.settings)]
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
        f"{named(outcome)} under {outcomes.title(outcome.setting)}: "
        f"{counted(outcome.plan.ships, 'ship')}",
        [*columns, "Fullest leg", "On time"],
        rows,
        text_columns=2,
        folded=folded or len(rows) > _MOST_ROWS_OPEN,
    )


def service(outcomes: Outcomes, outcome: Outcome) -> Table:
    rows: list[list[Cell | str]] = [
        [
            Cell(row["destination"], outcome.plan.case.port[row["destination"]].name),
            number(row["teu_per_week"]),
            *(number(row[x], 1) for x in ("planned_days", "days_per_teu", "worst_origin_p95_days")),
            percent(row["undelivered_share"], 1),
        ]
        for row in result_tables.service_rows(outcomes, outcome)
    ]
    columns = ["Destination", "TEU a week", "Planned, days", "Realised, days"]
    return Table(
        f"Every destination of {named(outcome)} under {outcomes.title(outcome.setting)}",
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
        rows.append([outcome.name, outcomes.title(outcome.setting), row["target"], chance])
    columns = ["Plan", "Scenario", "Target", "Chance of missing it, with 95% interval"]
    return Table("Stated targets", columns, rows, 3, folded=len(rows) > _MOST_ROWS_OPEN)


def levers(hardening: Hardened) -> Table:
    rows = [
        [row["lever"], number(row[GENERALISED]), percent(row["saving_share"], 1)]
        for row in hardening.levers.to_dict("records")
    ]
    title = "What each lever added, on the search’s own seeds, which flatter it"
    return Table(title, ["Lever", "Generalised cost after it, USD/TEU", "Adds to the saving"], rows)


def solves(outcomes: Outcomes) -> Table:
    rows = [
        [
            row["plan"] if isinstance(row["plan"], str) else "no plan",
            row["constraints"],
            row["status"].replace("_", " "),
            f"{row['alpha']:.3g}",
            percent(row["gap"] if isinstance(row["gap"], float) else math.nan, 3),
        ]
        for row in result_tables.solves(outcomes).to_dict("records")
    ]
    columns = ["Plan", "Constraint set", "Status", "α", "Gap to the proven bound"]
    return Table("Solves", columns, rows, 3, folded=len(rows) > _MOST_ROWS_OPEN)
