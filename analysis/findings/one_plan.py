"""Findings about one plan: where it loses time, and how it bears disruptions and policies."""

import math
from collections.abc import Iterator

from analysis.batch.bills import what_is_billed
from analysis.compare.line_kinds import line_kinds
from analysis.compare.outcomes import Outcome, Outcomes
from analysis.findings.phrases import Finding, difference, named
from analysis.wording import counted, large_with_reach, number, part_name, percent
from twin.results.disruption_bill import CARGO, CARRIER

_MOST_DISRUPTIONS, _MOST_LINES = 4, 3


def causes(outcomes: Outcomes, outcome: Outcome) -> Iterator[Finding]:
    rows = outcome.rows_of(outcomes.batch.bridges)
    rows = rows[(rows["bridge"] == "days") & (rows["part"] != "planned")]
    extra = float(rows["mean"].sum())
    if not extra >= 0.05:
        return
    largest = rows[rows["mean"] >= 0.05].nlargest(3, "mean")
    parts = [
        f"{part_name(part)} ({number(days, 1)})"
        for part, days in zip(largest["part"], largest["mean"], strict=True)
    ]
    if parts:
        yield Finding(
            f"Cargo on {named(outcome)} takes {number(extra, 1)} days longer than planned.",
            f"Where it spends the most of them, in days: {'; '.join(parts)}.",
        )


def late_lines(outcomes: Outcomes, outcome: Outcome) -> Iterator[Finding]:
    """Where to add a ship or take off cargo, with what each line has in hand."""
    late = [x for x in line_kinds(outcomes, outcome) if x.on_time_share < 0.5]
    if not late:
        return
    late.sort(key=lambda x: -x.lines * x.vessel.capacity_teu * (1 - x.on_time_share))
    told = []
    for kind in late[:_MOST_LINES]:
        reserve = round(kind.top_speed_knots - kind.speed_knots, 1)
        told.append(
            f"On {kind.route.route}, {counted(kind.lines, 'line')} of {kind.vessel.vessel} "
            f"{'is' if kind.lines == 1 else 'are'} "
            f"{percent(kind.on_time_share)} on time, with {number(kind.slack_hours)} h of slack, "
            f"{f'{number(reserve, 1)} knots' if reserve > 0 else 'no speed'} in reserve and the "
            f"fullest leg at {percent(kind.load_factor)}."
        )
    count = sum(kind.lines for kind in late)
    yield Finding(
        f"In {named(outcome)}, {count} of {counted(len(outcome.plan.lines), 'line')} "
        f"{'is' if count == 1 else 'are'} late for most calls under "
        f"{outcomes.title(outcome.setting)}.",
        "These hold up the most capacity. " * (len(late) > _MOST_LINES) + " ".join(told),
    )


def disruptions(outcomes: Outcomes, usual: Outcome) -> Iterator[Finding]:
    """A sweep has findings of its own, so only its hardest case is told here."""
    most = 1 if outcomes.batch.manifest["sweep"] else _MOST_DISRUPTIONS
    for hit in outcomes.hardest_first(usual.name)[:most]:
        setting, where = hit.setting, outcomes.title(hit.setting)
        if not hit.is_complete:
            continue
        claim = f"Under {where}, the generalised cost of {named(hit)} is "
        claim += f"{number(hit.realised().value)} USD/TEU."
        evidence, has_usual = "", usual.setting not in outcomes.disrupted and usual.is_complete
        if has_usual:
            evidence = (
                f"That is {difference(hit, usual)} than under {outcomes.title(usual.setting)}"
                f"{'' if usual.stable else ', where it is unstable'}. "
            )
        if not math.isnan((bill := hit.realised(CARRIER)).value):
            batch = outcomes.batch
            basis = what_is_billed(batch.scenarios[setting.scenario], batch.manifest["weeks"])
            evidence += (
                f"The bill is {large_with_reach(bill)} USD to the carrier and "
                f"{large_with_reach(hit.realised(CARGO))} to cargo owners, {basis}. "
            )
        peak, usual_peak = (number(x.realised("peak_backlog_teu").value) for x in (hit, usual))
        against = f", against {usual_peak}" * has_usual
        evidence += f"On a run’s worst day, the backlog averages {peak} TEU{against}. "
        is_endless = outcomes.batch.scenarios[setting.scenario].has_endless_disruption
        yield Finding(claim, evidence + recovery(hit) * (not is_endless))


def recovery(outcome: Outcome) -> str:
    verdicts = outcome.runs["recovered"].dropna()
    back, runs = int(verdicts.sum()), counted(len(verdicts), "run")
    if len(verdicts) < len(outcome.runs):
        runs += " that can be judged"
    if verdicts.empty:
        return "No run had a disruption early enough to judge its recovery."
    if not back:
        return f"Of {runs}, none recovered within the weeks measured."
    weeks = number(outcome.realised("weeks_to_recover").value, 1)
    if len(outcome.runs) == 1:
        return f"The run recovered {weeks} weeks after the disruption ended."
    some = "all" if back == len(verdicts) else back
    return f"Of {runs}, {some} recovered, on average {weeks} weeks after the disruption ended."


def policies(outcomes: Outcomes, usual: Outcome) -> Iterator[Finding]:
    for policy in outcomes.batch.policies[1:]:
        other = outcomes.every[usual.name, usual.setting._replace(policy=policy)]
        if other.is_complete and usual.is_complete:
            yield Finding(
                f"With the policy {policy}, the generalised cost of {named(other)} is "
                f"{number(other.realised().value)} USD/TEU under "
                f"{outcomes.scenario_title(usual.setting.scenario)}.",
                f"That is {difference(other, usual)} than with {usual.setting.policy}"
                f"{'' if usual.stable else ', with which it is unstable'}.",
            )
