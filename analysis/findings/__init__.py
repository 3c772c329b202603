"""What the results say, in plain words. Every figure is computed, and comes with its doubt."""

from analysis.compare.frontiers import rank
from analysis.compare.outcomes import Outcome, Outcomes
from analysis.compare.plan_groups import Group
from analysis.findings import among_plans, one_plan, sweeps
from analysis.findings.answers import question
from analysis.findings.phrases import Finding

__all__ = ["Finding", "findings", "rivals", "trades"]


def findings(outcomes: Outcomes, group: Group) -> list[Finding]:
    """The first two are the main finding: the best plan on paper, and the best when executed.

    Those of a sweep or a stress test come before them. A hardening has a verdict of its own, and
    need not hold the best plan on paper.
    """
    ranking = rank(outcomes, group, outcomes.main)
    featured = ranking.featured
    if outcomes.hardening:
        # Its verdict covers two plans, and says whether each is stable.
        is_doubtful = len(group.plans) > 2 and not all(x.stable for x in outcomes.every.values())
        return [
            *(among_plans.stability(outcomes, group) if is_doubtful else ()),
            *one_plan.causes(outcomes, featured),
            *one_plan.disruptions(outcomes, featured),
        ]
    disruptions = list(one_plan.disruptions(outcomes, featured))
    is_stress_test = question(outcomes) == "stress"
    return [
        *(disruptions[:1] if is_stress_test else ()),
        *(sweeps.extremes_and_onsets(outcomes) if group is outcomes.group(None) else ()),
        among_plans.on_paper(outcomes, group, ranking),
        *among_plans.executed(outcomes, group, ranking),
        *among_plans.stability(outcomes, group),
        *among_plans.leaks(outcomes, group),
        *among_plans.others(outcomes, group, ranking),
        *trades(outcomes, group),
        *one_plan.causes(outcomes, ranking.reference),
        *one_plan.late_lines(outcomes, ranking.reference),
        *among_plans.inefficient(outcomes, group),
        *disruptions[is_stress_test:],
        *one_plan.policies(outcomes, featured),
        *among_plans.least_regret(outcomes, group),
        *among_plans.co2_cap(outcomes, group),
        *among_plans.price_of_constraints(outcomes, group, ranking),
    ]


def trades(outcomes: Outcomes, group: Group) -> list[Finding]:
    """What the featured plan changes, against each of its rivals."""
    own = rank(outcomes, group, outcomes.main).featured
    return [
        among_plans.trade(outcomes, own, rival)
        for rival in rivals(outcomes, group)
        if own.is_complete and rival.is_complete
    ]


def rivals(outcomes: Outcomes, group: Group) -> list[Outcome]:
    """What to hold the featured plan against, under the main setting.

    These are the reference and the best of the user's own plans, or failing both the runner-up.
    """
    ranking = rank(outcomes, group, outcomes.main)
    reference = [] if ranking.reference is ranking.featured else [ranking.reference]
    if outcomes.hardening:
        return reference
    rest = [x for x in ranking.ranked if x not in (ranking.featured, ranking.reference)]
    own = [x for x in rest if x.name in group.others]
    return [*reference, *own[:1]] or rest[:1]
