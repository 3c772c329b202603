"""What the carbon rules cost a plan, and whether its ships keep their ratings."""

from collections.abc import Iterator

import pandas as pd

from analysis.compare.outcomes import Outcome, Outcomes
from analysis.findings.phrases import Finding
from analysis.wording import large, number, percent, sentence
from twin.results.disruption_bill import CARRIER

_RULES = {"ets": "EU ETS", "fueleu": "FuelEU"}
_NEXT = {"A": "B or worse", "B": "C or worse", "C": "D or E", "D": "E"}


def ratings(outcomes: Outcomes, outcome: Outcome) -> pd.DataFrame:
    """By route and vessel: the planned CII, and what the ships attained."""
    plan = outcome.plan
    planned = pd.DataFrame(plan.carbon["cii"] if plan.carbon else [])
    if planned.empty:
        return planned
    executed = outcome.rows_of(outcomes.batch.by_line)[["line", "cii_ratio", "cii_worse_share"]]
    lines = planned.merge(executed, on="line")
    lines["route"] = lines["line"].map({line.name: line.route for line in plan.lines})
    kinds = lines.drop(columns="line").groupby(["route", "vessel", "rating"], sort=False)
    return kinds.mean().reset_index()


def carbon_findings(outcomes: Outcomes, outcome: Outcome) -> Iterator[Finding]:
    if outcome.plan.constraints.carbon_rules:
        yield from _charges(outcomes, outcome)
        yield from _letters(outcomes, outcome)
        yield from _disruptions(outcomes, outcome)


def _charges(outcomes: Outcomes, outcome: Outcome) -> Iterator[Finding]:
    planned, lines = outcome.plan.predicted.cost_usd, outcome.rows_of(outcomes.batch.by_line)
    paid = {item: float(lines[f"{item}_usd"].sum()) for item in _RULES}
    if not any(planned[item] or round(usd) for item, usd in paid.items()):
        return
    items = [f"{name} {large(paid[x])} against {large(planned[x])}" for x, name in _RULES.items()]
    intensity = outcome.realised("fueleu_g_per_mj").value
    rules = outcome.plan.constraints.carbon_rules
    yield Finding(
        f"The EU’s rules cost {outcome.called.phrase} {large(sum(paid.values()))} USD a week under "
        f"{outcomes.title(outcome.setting)}.",
        f"Executed against planned: {'; '.join(items)}."
        + (
            f" Its fuel has {number(intensity, 2)} g/MJ, and the limit is {rules.fueleu_limit:.2f}."
            if rules and rules.fueleu_limit and intensity > 0
            else ""
        ),
    )


def _letters(outcomes: Outcomes, outcome: Outcome) -> Iterator[Finding]:
    kinds = ratings(outcomes, outcome)
    if kinds.empty:
        return
    weeks = outcomes.batch.manifest["weeks"]
    years = "years" if weeks == 52 else f"runs of {weeks} weeks"
    slipping = kinds[kinds["cii_worse_share"] > 0]
    if slipping.empty:
        yield Finding(
            f"{sentence(outcome.called.phrase)} keeps its CII ratings, of which the worst is "
            f"{kinds['rating'].max()}.",
            f"No ship is rated below its plan in any of the {years} simulated.",
        )
        return
    worst = slipping.sort_values(["rating", "cii_worse_share"]).iloc[-1]
    yield Finding(
        f"On {worst['route']}, ships are planned at CII {worst['rating']}, and are rated "
        f"{_NEXT[worst['rating']]} in {percent(worst['cii_worse_share'])} of {years}.",
        f"They are planned at {number(worst['attained'] / worst['required'], 3)} times the "
        f"required figure; catching up and waiting make it {number(worst['cii_ratio'], 3)}. Of "
        f"the whole fleet, {percent(outcome.realised('cii_worse_share').value)} is rated below its "
        "plan.",
    )


def _disruptions(outcomes: Outcomes, outcome: Outcome) -> Iterator[Finding]:
    for setting in outcomes.disrupted[:3]:
        bill = outcomes.every[outcome.name, setting].rows_of(outcomes.batch.bills)
        usd = bill[bill["bill"] == CARRIER].set_index("item")["mean"]
        if abs(usd.get("ets", 0.0)) + abs(usd.get("fueleu", 0.0)) >= 1:
            weekly = " a week" * outcomes.batch.scenarios[setting.scenario].has_endless_disruption
            yield Finding(
                f"{sentence(outcomes.title(setting))} {'adds' if usd['ets'] >= 0 else 'takes'} "
                f"{large(abs(usd['ets']))} USD{weekly} {'to' if usd['ets'] >= 0 else 'off'} the "
                "ETS bill.",
                f"It changes the FuelEU penalty by {large(usd['fueleu'])} USD{weekly}. Both are "
                "part of the carrier’s bill.",
            )
