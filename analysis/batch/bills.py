"""A batch's disruption bills, as the terminal and the report head and explain them."""

from collections.abc import Iterator

from analysis.batch.contents import BatchContents
from analysis.batch.tables import KEYS
from scenarios.inputs.scenario import Scenario
from twin.results.disruption_bill import CARGO, CARRIER, CO2, CO2_ELSEWHERE, SPILLED, left_unbilled
from twin.results.verdicts import NOTHING_TEU, STARTS_LATE, starts_late

HEADINGS = {
    CARRIER: "Carrier, USD",
    CARGO: "Cargo owners, USD",
    CO2: "CO₂, t",
    SPILLED: "Spilled, TEU",
}


def what_is_billed(scenario: Scenario, weeks: int) -> str:
    if scenario.has_endless_disruption:
        return "for each week, as a disruption has no end"
    if any(rule.per_year for rule in scenario.disruptions.values()):
        return f"in total, for all that start in the {weeks} weeks"
    return "in total"


def bill_notes(batch: BatchContents) -> Iterator[str]:
    runs, weeks = batch.runs, batch.manifest["weeks"]
    days = [x.start_day for s in batch.scenarios.values() for x in s.disruptions.values()]
    dated = [day for day in days if day is not None]
    if any(day >= 7 * weeks for day in dated):
        yield "A disruption starts after the measured weeks, so it is not billed. Measure more."
    if runs[CARRIER].notna().any() and any(starts_late(day, weeks) for day in dated):
        yield STARTS_LATE
    if runs[CARRIER].notna().any():
        yield from dict.fromkeys(x for s in batch.scenarios.values() for x in left_unbilled(s))
    if still_open := int((runs["disruption_settled"] == 0).sum()):
        yield (
            f"{still_open:,} of {runs['disruption_settled'].count():,} bills were still open when "
            "billing ended, at most a year after the disruption. They charge the cargo still "
            "behind at its freight, and leave out whatever came later."
        )
    means = runs.groupby(KEYS)[[CO2, SPILLED]].mean()
    behind = runs.assign(is_open=runs["disruption_settled"] == 0).groupby(KEYS)["is_open"].any()
    if ((means[CO2] < 0) & ((means[SPILLED] > NOTHING_TEU) | behind)).any():
        yield CO2_ELSEWHERE
