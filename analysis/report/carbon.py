"""The report's section on carbon rules, and on CO₂ by trade."""

from collections.abc import Iterator

from analysis.compare.frontiers import rank
from analysis.compare.outcomes import Outcome, Outcomes
from analysis.findings.carbon import carbon_findings, ratings
from analysis.report.blocks import Block, Cautions, Findings, Table, Text
from analysis.wording import number, percent


def carbon(outcomes: Outcomes) -> Iterator[Block]:
    for group in outcomes.groups.values():
        outcome = rank(outcomes, group, outcomes.main).featured
        if planned := outcome.plan.carbon:
            yield Text(f"{outcome.called.label} under the rules of {planned['year']}", "heading")
            yield Findings(list(carbon_findings(outcomes, outcome)), leading=0)
            if planned["cii"]:
                yield _ratings(outcomes, outcome)
            if planned["notes"]:
                yield Cautions(planned["notes"])
    for number_, group in enumerate(outcomes.groups.values()):
        outcome = rank(outcomes, group, outcomes.main).featured
        if outcome.plan.co2_by_trade:
            yield _trades(outcome, folded=number_ > 0)
    yield Text(
        "Each line’s planned CO₂ is shared among its cargo by the distance sailed. The GLEC "
        "Framework’s defaults are tank to wake, in CO₂e, and for the industry’s mean ship and load."
    )


def _ratings(outcomes: Outcomes, outcome: Outcome) -> Table:
    columns = ["Route", "Vessel", "Planned rating", "Required", "Planned", "Executed"]
    rows = [
        [
            *(row[name] for name in ("route", "vessel", "rating")),
            *(number(row[name], 2) for name in ("required", "attained")),
            number(row["cii_ratio"] * row["required"], 2),
            percent(row["cii_worse_share"]),
        ]
        for row in ratings(outcomes, outcome).to_dict("records")
    ]
    title = "CII, in g of CO₂ per deadweight tonne and mile"
    return Table(title, [*columns, "Ships rated below plan"], rows, text_columns=3)


def _trades(outcome: Outcome, folded: bool) -> Table:
    rows = [
        [
            f"{row['between']} and {row['and']}",
            number(row["teu_per_week"]),
            number(row["co2_tonnes"]),
            number(row["g_per_teu_km"], 1),
            number(default, 1) if (default := row["published_g_per_teu_km"]) else "–",
        ]
        for row in outcome.plan.co2_by_trade[:12]
    ]
    columns = ["Trade", "TEU a week", "t CO₂ a week", "g per TEU-km", "GLEC default"]
    return Table(f"CO₂ at sea by trade: {outcome.called.label}", columns, rows, folded=folded)
