"""Findings about a sweep: where it starts to hurt, and its extremes."""

import math
from collections.abc import Iterator
from typing import Any

from analysis.compare.outcomes import Outcome, Outcomes
from analysis.compare.swept import HURTING_SHARE, Series, series_of
from analysis.findings.phrases import Finding, if_doubtful
from analysis.names import setting_with_value
from analysis.wording import large, large_with_reach, listed, number, percent, with_reach
from twin.results.disruption_bill import CARRIER, SPILLED
from twin.results.verdicts import LEAKING_SHARE

_MOST_SERIES = 4


def extremes_and_onsets(outcomes: Outcomes) -> Iterator[Finding]:
    for setting in outcomes.batch.manifest["sweep"]:
        every = series_of(outcomes, setting)
        for series in every[:_MOST_SERIES]:
            yield Finding(onset(outcomes, series), f"{extremes(series)} {_turns(series)}".strip())
        if len(every) > 1:
            points = [(series, value) for series in every for value in series.values]
            ends = (pick(points, key=lambda x: x[0].mean(x[1])) for pick in (min, max))
            low, high = (f"{amount(x, value)}, at {at(x, value)} ({x.name})" for x, value in ends)
            yield Finding(
                f"Over the whole sweep, {subject(every[0])} is at most {high}.",
                f"Its least is {low}.",
            )


def at(series: Series, value: Any) -> str:
    return setting_with_value(series.setting, {series.setting: value})


def subject(series: Series) -> str:
    return "the carrier’s bill" if series.measure == CARRIER else "generalised cost"


def amount(series: Series, value: Any) -> str:
    outcome = series.outcomes[value]
    if math.isinf(series.mean(value)):
        return "beyond pricing, as nothing arrives"
    if series.measure == CARRIER:
        unit = "USD" + " a week" * series.is_weekly
        return f"{large_with_reach(outcome.realised(CARRIER))} {unit}{if_doubtful(outcome)}"
    return f"{with_reach(outcome.realised())} USD/TEU{if_doubtful(outcome)}"


def yardstick(series: Series) -> str:
    """What counts as hurting."""
    if series.measure != CARRIER:
        return f"generalised cost is over {percent(HURTING_SHARE)} above its lowest"
    limit = f"{percent(HURTING_SHARE)} of a week’s" if series.is_weekly else "a day’s"
    return f"the carrier’s bill is above {limit} operating cost, {large(series.threshold)} USD"


def onset(outcomes: Outcomes, series: Series) -> str:
    values, above = series.values, series.above
    scenario = outcomes.unswept_title(series.outcomes[values[0]].setting.scenario)
    if not above:
        reach = f"up to {at(series, values[-1])}" if series.is_numeric else "at any value tried"
        verdict = f"it does not hurt {reach}"
    elif above == values:
        verdict = f"it already hurts at {at(series, values[0])}, the mildest value tried"
    elif series.is_numeric and above == values[-len(above) :]:
        last, first = values[-len(above) - 1], above[0]
        verdict = f"it starts to hurt between {at(series, last)} and {at(series, first)}"
    else:
        verdict = f"it hurts at {listed([at(series, value) for value in above], 4)}"
    return f"{scenario}{f' ({series.name})' * bool(series.name)}: {verdict}."


def extremes(series: Series) -> str:
    low, high = (f"{amount(series, x)} at {at(series, x)}" for x in (series.best, series.worst))
    span = f"is {low}" if series.best == series.worst else f"runs from {low} to {high}"
    return f"{subject(series).capitalize()} {span}."


def lost_teu(series: Series, outcome: Outcome) -> float:
    return outcome.realised(SPILLED if series.measure == CARRIER else "spilled_teu").value


def first_loss(series: Series) -> Any:
    """The mildest value that loses as much as would count as a leak; None if none does."""
    weeks = 1 if series.is_weekly and series.measure == CARRIER else 52
    for value in series.values:
        outcome = series.outcomes[value]
        booked = weeks * outcome.plan.predicted.carried_teu
        share = outcome.realised(SPILLED).value / booked
        if series.measure != CARRIER:
            share = outcome.realised("spilled_share").value
        if share > LEAKING_SHARE:
            return value
    return None


def _turns(series: Series) -> str:
    told = []
    if (value := first_loss(series)) is not None:
        teu = [lost_teu(series, series.outcomes[x]) for x in (value, series.worst)]
        worst = f", and {number(teu[1])} at {at(series, series.worst)}" * (value != series.worst)
        unit = "TEU" + " a week" * (series.is_weekly and series.measure == CARRIER)
        told.append(
            f"At {at(series, value)}, {number(teu[0])} {unit} leave for other carriers{worst}."
        )
    stuck = [x for x in series.values if (series.outcomes[x].runs["recovered"] == 0).any()]
    if stuck and not series.is_weekly:
        places = listed([at(series, x) for x in stuck], 4)
        told.append(f"At {places}, some runs do not recover in the weeks measured.")
    return " ".join(told)
