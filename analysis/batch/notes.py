"""What a reader must know before quoting a batch's figures."""

from collections.abc import Iterator, Mapping

from analysis.batch.bills import bill_notes
from analysis.batch.contents import BatchContents
from analysis.batch.tables import GENERALISED, KEYS, stuck_teu
from analysis.batch.worlds import world_of
from analysis.statistics import (
    FEWEST_FOR_SPREAD,
    TAIL_REPLICATIONS,
    Estimate,
    is_precise,
    is_too_skewed,
    mean_interval,
)
from analysis.wording import listed
from scenarios.plans.plan import MEASURES, Plan
from twin.results.verdicts import FEWEST_WEEKS, LEAKING_SHARE, NOTHING_TEU, odd_weeks

# A stable plan's rise in transit time is worth a word from this share of its level.
_CREEP = 0.02


def run_notes(batch: BatchContents, names: Mapping[str, str] | None = None) -> Iterator[str]:
    """Failed, unstable, leaking, too few and missing runs. `names` are what to call the plans."""
    names = names or {name: name for name in batch.plans}
    summary, verdicts = batch.summary, batch.verdicts
    ran = verdicts[verdicts["replications"] > 0]
    main = summary[summary["measure"].isin(MEASURES)]
    if failed := len(batch.failures):
        yield (
            f"{failed:,} of {failed + len(batch.runs):,} replications failed, and the figures "
            "leave them out. The failures table has the command that repeats each."
        )
    if unstable := int((~ran["stable"]).sum()):
        yield (
            f"Unstable{_in(unstable, len(verdicts))}: transit times had not "
            "settled, or cargo was left undelivered, so those means depend on the weeks measured."
        )
    if leaking := _leaking(batch, names):
        yield (
            "Leaking: with no disruption, cargo waits so long that it leaves for other carriers. "
            f"Up to: {listed(leaking)}. It counts as rejected cargo does, in transit time and "
            "generalised cost."
        )
    yield from bill_notes(batch)
    if creeping := _creeping(batch, names):
        yield (
            "Judged stable, but with no disruption their transit times still clearly rose: "
            f"{listed(creeping)}. A plan that is filling up looks like one that drifts slowly, so "
            "measure more weeks before relying on those means."
        )
    if stuck := int((stuck_teu(batch.runs) > NOTHING_TEU).sum()):
        yield (
            f"In {stuck:,} of {len(batch.runs):,} runs some cargo never arrived. It counts at its "
            "age, so their transit times and generalised costs are lower bounds."
        )
    if thrifty := _saved_by_blanking(batch):
        yield (
            f"Sailings were blanked{_in(thrifty, len(verdicts))}, and cost per TEU "
            "is below plan. A voyage that is not sailed saves money while its cargo waits, so "
            "judge by generalised cost."
        )
    plans = batch.plans.values()
    yield from dict.fromkeys(x for plan in plans for x in odd_weeks(plan, batch.manifest["weeks"]))
    if batch.manifest["weeks"] < FEWEST_WEEKS:
        yield f"With under {FEWEST_WEEKS} weeks, the stability verdicts are weak."
    if len(ran) and (fewest := ran["replications"].min()) < TAIL_REPLICATIONS:
        yield (
            f"Too few replications ({fewest}) for tail figures: p5, p95 and the mean of the worst "
            f"5% need at least {TAIL_REPLICATIONS}."
        )
    by_combination = batch.runs.groupby(KEYS)[GENERALISED]
    # A handful of runs looks skewed by chance, and the note above covers it.
    if skewed := sum(
        len(x) >= FEWEST_FOR_SPREAD and is_too_skewed(x.dropna()) for _, x in by_combination
    ):
        yield (
            f"A few extreme runs weigh on generalised cost{_in(skewed, len(verdicts))}, "
            "so its interval may be too narrow. Run more replications."
        )
    for measure in MEASURES:
        if missing := main.loc[main["measure"] == measure, "missing"].sum():
            yield f"Runs with no {measure}, which its statistics leave out: {missing:,}."
    if never := int((batch.runs["recovered"] == 0).sum()):
        yield (
            f"{never:,} of {batch.runs['recovered'].count():,} disrupted runs did not recover "
            "within the measured weeks, and weeks_to_recover leaves them out."
        )
    if precision := batch.manifest["precision"]:
        estimates = map(Estimate, main["mean"], main["ci95_low"], main["ci95_high"])
        vague = main[[not is_precise(estimate, precision) for estimate in estimates]]
        if len(vague):
            yield (
                f"A precision of {precision * 100:g}% was not reached"
                f"{_in(len(vague.drop_duplicates(KEYS)), len(verdicts))}. "
                "Allow more replications to go on."
            )


def _in(count: int, combinations: int) -> str:
    return f" in {count} of {combinations} combinations" * (combinations > 1)


def _leaking(batch: BatchContents, names: Mapping[str, str]) -> list[str]:
    shares = batch.runs.groupby(KEYS)["leaked_share"].mean().groupby("plan").max()
    worst_first = shares[shares > LEAKING_SHARE].sort_values(ascending=False)
    return [f"{share:.1%} of {names[str(plan)]}" for plan, share in worst_first.items()]


def _creeping(batch: BatchContents, names: Mapping[str, str]) -> list[str]:
    """Each such plan, with its largest rise."""
    verdicts = batch.verdicts.set_index(KEYS)["stable"].to_dict()
    rises: dict[object, float] = {}
    for key, runs in batch.runs.groupby(KEYS, sort=False):
        plan, scenario, _ = key
        if verdicts[key] and not batch.scenarios[str(scenario)].disruptions:
            rise = mean_interval(runs["rise_days"])
            if rise.low > 0 and rise.value > _CREEP * runs["days_per_teu"].mean():
                rises[plan] = max(rise.value, rises.get(plan, 0.0))
    ranked = sorted(rises.items(), key=lambda item: -item[1])
    return [f"{names[str(plan)]} by {days:.1f} days" for plan, days in ranked]


def _saved_by_blanking(batch: BatchContents) -> int:
    means = batch.runs.groupby(KEYS)[["cost_per_teu", "blank_sailings"]].mean().reset_index()
    planned = means["plan"].map({name: plan.cost_per_teu for name, plan in batch.plans.items()})
    is_cheaper = means["cost_per_teu"] < planned.astype(float)
    return int((is_cheaper & (means["blank_sailings"] > 0)).sum())


def comparison_notes(plans: Mapping[str, Plan]) -> Iterator[str]:
    """Why a difference between two plans may not be due to their deployments."""
    (first, world), *others = ((name, world_of(plan)) for name, plan in plans.items())
    for term, value in world.items():
        if apart := [name for name, own in others if own[term] != value]:
            more = f" and {len(apart) - 1:,} more" if len(apart) > 1 else ""
            yield (
                f"Not like for like: {first} differs from {apart[0]}{more} in its {term}. The twin "
                "gives each plan its own, so differences between their figures may include that."
            )
    rejected = [plan.predicted.rejected_teu for plan in plans.values()]
    if max(rejected) - min(rejected) >= 0.5:
        yield (
            f"The plans reject from {min(rejected):,.0f} to {max(rejected):,.0f} TEU a week. Cost, "
            "days and CO₂ are of the cargo carried; only generalised cost charges for the rest."
        )
