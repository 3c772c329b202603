"""What a reader must know before acting on the findings."""

from collections.abc import Iterator

from analysis.batch.notes import run_notes
from analysis.compare.outcomes import Outcomes
from analysis.compare.plan_groups import same_world
from analysis.wording import counted, listed, number, percent

# Below this, the intervals of skewed costs are rough and rare disruptions may not have struck.
_FEW_REPLICATIONS = 30


def cautions(outcomes: Outcomes) -> list[str]:
    ours = (age, _sampling, _verdicts, _plans, _solves)
    names = {name: called.phrase for name, called in outcomes.names.items()}
    return [*(x for notes in ours for x in notes(outcomes)), *run_notes(outcomes.batch, names)]


def age(outcomes: Outcomes) -> Iterator[str]:
    runs = outcomes.batch.runs
    if len(runs) and runs["cost"].isna().all():
        yield (
            f"These results were stored by linertwin {outcomes.batch.manifest['linertwin_version']}"
            ", and lack realised revenue and profit, money by line, the bill of a disruption and "
            "the cargo lost to other carriers. Run them again to have those."
        )


def _sampling(outcomes: Outcomes) -> Iterator[str]:
    batch = outcomes.batch
    fewest = int(batch.verdicts["replications"].min())
    if fewest < _FEW_REPLICATIONS and any(x.is_random for x in batch.scenarios.values()):
        yield (
            f"With {counted(fewest, 'replication')}, this is a first look: intervals are rough, "
            "and rare events may not have happened at all. Run more before you decide."
        )


def _verdicts(outcomes: Outcomes) -> Iterator[str]:
    """The level backlog that a disruption leaves can hide a drift from the stability test."""
    usual = outcomes.main
    doubtful = {
        outcome.called.phrase: None
        for (name, setting), outcome in outcomes.every.items()
        if setting in outcomes.disrupted
        and setting.policy == usual.policy
        and outcome.stable
        and not outcomes.every[name, usual].stable
    }
    if doubtful and usual not in outcomes.disrupted:
        yield (
            f"Unstable under {outcomes.title(usual)}, but judged stable under a disruption: "
            f"{listed(list(doubtful))}. A large backlog can hide a drift, so doubt those means too."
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
    first = outcomes.group(None)
    apart = [x.name for x in outcomes.groups.values() if not same_world(x.sample, first.sample)]
    if apart:
        yield (
            f"The plans of {listed(apart)} are ranked apart from those of {first.name}: the twin "
            "gives each plan the case, the entry times and the carbon price that it was made for."
        )


def _solves(outcomes: Outcomes) -> Iterator[str]:
    for point in outcomes.frontier.points if outcomes.frontier else ():
        if point.plan is None:
            weights = listed([f"{solve.alpha:.3g}" for solve in point.solves], 12)
            yield f"{point.constraints} has no plan for α = {weights}. {point.reason}"
    unproven = [
        f"{outcomes.names[name].phrase} ({percent(plan.gap or 0, 1)})"
        for name, plan in outcomes.batch.plans.items()
        if plan.status not in ("optimal", "edited")
    ]
    if unproven:
        yield f"The solver stopped early, so better plans may exist. Gaps: {listed(unproven)}."
