"""What a reader must know before acting on the findings."""

from collections.abc import Iterator

from analysis.outcomes import Outcomes, is_random
from analysis.wording import counted, listed, number, percent
from twin.verdicts import FEWEST_WEEKS

# Below this, the intervals of skewed costs are rough and rare disruptions may not have struck.
_FEW_REPLICATIONS = 30


def cautions(outcomes: Outcomes) -> list[str]:
    return [*_sampling(outcomes), *outcomes.batch.notes, *_plans(outcomes), *_solves(outcomes)]


def _sampling(outcomes: Outcomes) -> Iterator[str]:
    batch = outcomes.batch
    fewest = int(batch.verdicts["replications"].min())
    if fewest < _FEW_REPLICATIONS and any(map(is_random, batch.scenarios.values())):
        yield (
            f"With {counted(fewest, 'replication')}, this is a first look: intervals are rough, "
            "and rare events may not have happened at all. Run more before you decide."
        )
    if (weeks := batch.manifest["weeks"]) < FEWEST_WEEKS:
        yield (
            f"With {counted(weeks, 'week')} measured, the stability verdicts are weak. They need "
            f"at least {FEWEST_WEEKS}."
        )


def _plans(outcomes: Outcomes) -> Iterator[str]:
    plans = outcomes.batch.plans.values()
    if outcomes.rejects_cargo:
        shares = sorted(plan.predicted.rejected_teu / plan.case.demand_teu for plan in plans)
        span = " to ".join(dict.fromkeys(percent(x, 1) for x in (shares[0], shares[-1])))
        days = number(next(iter(plans)).case.settings.rejected_days)
        yield (
            f"Plans reject {span} of the demand. Cost and days per TEU are of the cargo carried, "
            "so rankings and frontiers are per TEU demanded: a rejected TEU counts its penalty, "
            f"its lost revenue and {days} days."
        )
    first = outcomes.group(None).sample.case
    if any(group.sample.case != first for group in outcomes.groups.values()):
        yield "The plans are of different cases or values of time, and are ranked apart."


def _solves(outcomes: Outcomes) -> Iterator[str]:
    for point in outcomes.frontier.points if outcomes.frontier else ():
        if point.plan is None:
            weights = listed([f"{solve.alpha:.3g}" for solve in point.solves], 12)
            yield f"{point.constraints} has no plan for α = {weights}. {point.reason}"
    unproven = [
        f"{name} ({percent(plan.gap or 0, 1)})"
        for name, plan in outcomes.batch.plans.items()
        if plan.status not in ("optimal", "edited")
    ]
    if unproven:
        yield f"The solver stopped early, so better plans may exist. Gaps: {listed(unproven)}."
