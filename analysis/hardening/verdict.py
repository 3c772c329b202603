"""What the fresh seeds say about the winner, in figures and in plain words."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from analysis.batch.result import Batch
from analysis.batch.tables import GENERALISED
from analysis.hardening.racing import weighted
from analysis.hardening.result import Objective, Saving
from analysis.statistics import (
    TAIL_REPLICATIONS,
    cvar,
    paired_cvar_difference,
    paired_difference,
)
from analysis.wording import number
from scenarios.plans.plan import Plan


def _values(batch: Batch, plan: str, measure: str = GENERALISED) -> np.ndarray:
    """For each replication, the mean over the scenarios."""
    runs = batch.runs[batch.runs["plan"] == plan]
    table = runs.pivot(index="replication", columns="scenario", values=measure)
    return table.mean(axis=1, skipna=False).to_numpy()


def saving(
    batch: Batch, winner: str, other: str, objective: Objective, alpha: float | None = None
) -> Saving:
    """In generalised cost, or else in α's weighting of cost and time."""

    def values(name: str) -> np.ndarray:
        cost, days = (_values(batch, name, key) for key in (GENERALISED, "days_per_teu"))
        return weighted(batch.plans[name], cost, days, alpha)

    theirs, ours = values(other), values(winner)
    on_tail = objective == "worst5"
    lower = (paired_cvar_difference if on_tail else paired_difference)(theirs, ours)
    level = cvar(theirs) if on_tail else float(theirs.mean())
    figures = {
        "usd_per_teu": lower.value,
        "ci95_low": lower.low,
        "ci95_high": lower.high,
        "share": lower.value / level if level else math.nan,
    }
    return Saving(against=other, **{key: x for key, x in figures.items() if math.isfinite(x)})


def excess_co2_tonnes(batch: Batch, plan: str, cap_tonnes: float | None) -> float:
    """By how much the plan's mean realised CO₂ exceeds the cap in its worst scenario."""
    runs = batch.runs[batch.runs["plan"] == plan]
    worst = float(runs.groupby("scenario")["co2_tonnes"].mean().max())
    return 0.0 if cap_tonnes is None else max(0.0, worst - cap_tonnes)


def is_improvement(batch: Batch, winner: str, saved: Saving, cap_tonnes: float | None) -> bool:
    """Clearly cheaper within the cap, or within a cap that the unhardened plan breaks."""
    if winner == saved.against or excess_co2_tonnes(batch, winner, cap_tonnes):
        return False
    return (saved.ci95_low or 0) > 0 or excess_co2_tonnes(batch, saved.against, cap_tonnes) > 0


def findings(
    batch: Batch,
    winner: str,
    savings: dict[str, Saving],
    objective: Objective,
    cap_tonnes: float | None,
) -> Iterator[str]:
    saved = savings["unhardened"]
    baseline, runs = saved.against, batch.manifest["replications"]
    what = "realised generalised cost" + (
        " in the worst 5% of runs" if objective == "worst5" else ""
    )
    setting = f"under {' and '.join(batch.scenarios)} with policy {batch.policies[0]}"
    improved = is_improvement(batch, winner, saved, cap_tonnes)
    if improved:
        yield (
            f"The hardened plan’s {what} is {_lower(saved)} than that of the best unhardened "
            f"plan, {baseline}, {setting}, on {runs} fresh replications."
        )
        if uniform := savings.get("uniform buffer"):
            yield f"Against the best uniform buffer it is {_lower(uniform)}."
        yield from _changes(batch.plans[baseline], batch.plans[winner])
        yield from _effects(batch, baseline, winner)
    else:
        yield f"Nothing better than the best unhardened plan, {baseline}, was found {setting}."
        if winner != baseline:
            yield f"On {runs} fresh replications, the best candidate’s {what} was {_lower(saved)}."
    for name in dict.fromkeys([baseline, winner]):
        label = (
            "unhardened plan"
            if name == baseline
            else "hardened plan"
            if improved
            else "best candidate"
        )
        verdicts = batch.verdicts[batch.verdicts["plan"] == name]
        if unstable := verdicts.loc[~verdicts["stable"], "scenario"].tolist():
            yield (
                f"The {label} is unstable under {' and '.join(unstable)}: its transit time "
                f"does not settle, so its means hold for {batch.manifest['weeks']} weeks only."
            )
        else:
            yield f"The {label} is stable."
        if verdicts["leaks"].any():
            share = _values(batch, name, "leaked_share").mean()
            yield (
                f"The {label} leaks: with no disruption, {share:.1%} of its cargo leaves for "
                "other carriers, and is charged as rejected cargo is."
            )
        if excess := excess_co2_tonnes(batch, name, cap_tonnes):
            yield f"The {label}’s realised CO₂ is {excess:,.0f} t a week above the cap."


def _lower(saved: Saving) -> str:
    if saved.usd_per_teu is None or saved.share is None:
        return "not comparable, as some runs delivered nothing, so it cannot be called lower"
    sign, word = (1, "lower") if saved.usd_per_teu >= 0 else (-1, "higher")
    low, high = sorted(sign * (bound or 0.0) for bound in (saved.ci95_low, saved.ci95_high))
    return (
        f"{abs(saved.share):.1%} ({abs(saved.usd_per_teu):,.0f} USD/TEU; 95% interval "
        f"{number(low)} to {number(high)}) {word}"
    )


def _changes(before: Plan, after: Plan) -> Iterator[str]:
    lines_before, lines_after = (Counter(x.route for x in plan.lines) for plan in (before, after))
    routes = [
        f"{route} from {lines_before[route]} to {lines_after[route]}"
        for route in before.case.route
        if lines_before[route] != lines_after[route]
    ]
    ships, lines = after.ships - before.ships, len(after.lines) - len(before.lines)
    yield (
        f"It has {after.ships} ships ({number(ships, signed=True) if ships else 'as before'}) and "
        f"{len(after.lines)} lines ({number(lines, signed=True) if lines else 'as before'}"
        f"{': ' if routes else ''}{'; '.join(routes)})."
    )
    knots = [_mean_speed_knots(plan) for plan in (before, after)]
    if abs(knots[1] - knots[0]) >= 0.1:
        yield f"Its ships’ mean planned speed goes from {knots[0]:.1f} to {knots[1]:.1f} knots."
    limits, used = after.constraints, [r for r in after.case.routes if lines_after[r.route]]
    slack = {r.route: limits.slack_hours_on(r) / len(r.calls) for r in used}
    load = {r.route: limits.load_factor_on(r) for r in used}
    rules = [
        *(f"at least {x:g} h of slack a call on {on}" for x, on in _by_value(slack, 0)),
        *(f"at most {x:.0%} load on {on}" for x, on in _by_value(load, 1)),
    ]
    if rules:
        yield f"It keeps {'; '.join(rules)}."
    if limits.slack_placement != before.constraints.slack_placement:
        yield (
            "Its slack lies in one layover, where least cargo stays on board. Cargo then never "
            "waits for a berth window, but calls in mid-voyage are less punctual."
            if limits.slack_placement == "layover"
            else "Its slack is spread evenly before the berth windows."
        )
    if limits.expected != before.constraints.expected:
        yield "Its ships and cargo routes are chosen on the times that the twin measured."
    if abs(more := after.predicted.carried_teu - before.predicted.carried_teu) >= 0.5:
        yield f"It carries {number(more, signed=True)} TEU a week against the unhardened plan."


def _mean_speed_knots(plan: Plan) -> float:
    by_sea = [line for line in plan.lines if plan.case.route[line.route].mode == "sea"]
    return sum(line.ships * line.speed_knots for line in by_sea) / (plan.ships or math.nan)


def _by_value(by_route: dict[str, float], neutral: float) -> Iterator[tuple[float, str]]:
    for value in sorted(set(by_route.values()) - {neutral}):
        routes = [route for route, own in by_route.items() if own == value]
        yield value, "every route" if len(routes) == len(by_route) else ", ".join(routes)


def _effects(batch: Batch, baseline: str, winner: str) -> Iterator[str]:
    def means(measure: str) -> tuple[float, float]:
        before, after = (float(_values(batch, name, measure).mean()) for name in (baseline, winner))
        return before, after

    def change(measure: str, form: str) -> str:
        before, after = means(measure)
        return f"from {before:{form}} to {after:{form}}"

    yield (
        f"Realised cost goes {change('cost_per_teu', ',.0f')} USD/TEU, transit time "
        f"{change('days_per_teu', '.1f')} days, CO₂ {change('co2_tonnes', ',.0f')} t a week, and "
        f"calls on time {change('on_time_share', '.0%')}."
    )
    before, after = (cvar(_values(batch, name)) for name in (baseline, winner))
    is_rough = batch.manifest["replications"] < TAIL_REPLICATIONS
    yield (
        f"In the worst 5% of runs, generalised cost goes from {before:,.0f} to {after:,.0f} USD/TEU"
        + (f" (rough: a tail needs {TAIL_REPLICATIONS} replications)." if is_rough else ".")
    )
