"""What the results say, in plain words. Every figure is computed, and comes with its doubt."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from analysis.frontiers import (
    Ranking,
    efficiency,
    is_clearly_more,
    rank,
    testing_settings,
    worst_regrets,
)
from analysis.outcomes import GENERALISED, Outcome, Outcomes, is_calm
from analysis.plan_groups import Group, same_world
from analysis.wording import counted, interval, listed, number, part_name, percent

_MOST_DISRUPTIONS = 4
# The calm identity holds to this share, so a smaller excess over a cap is no finding.
_CAP_TOLERANCE = 1e-3


class Finding(NamedTuple):
    claim: str
    evidence: str

    def __str__(self) -> str:
        return f"{self.claim} {self.evidence}".strip()


def findings(outcomes: Outcomes, group: Group) -> list[Finding]:
    """The first two are the main finding: the best plan on paper, and the best when executed."""
    ranking = rank(outcomes, group, outcomes.main)
    if outcomes.hardening:  # It has its own verdict, and need not hold the best plan on paper.
        return [
            *(_stability(outcomes, group) if len(group.plans) > 2 else ()),
            *_causes(outcomes, ranking.featured),
            *_disruptions(outcomes, ranking.featured),
        ]
    return [
        _on_paper(outcomes, group, ranking),
        *_executed(outcomes, group, ranking),
        *_stability(outcomes, group),
        *_causes(outcomes, ranking.reference),
        *_inefficient(outcomes, group),
        *_others(outcomes, group, ranking),
        *_disruptions(outcomes, ranking.featured),
        *_policies(outcomes, ranking.featured),
        *_least_regret(outcomes, group),
        *_co2_cap(outcomes, group),
        *_price_of_constraints(outcomes, group, ranking),
    ]


def _named(outcome: Outcome) -> str:
    return outcome.name if outcome.stable else f"{outcome.name} (unstable)"


def _gap(one: Outcome, other: Outcome) -> str:
    """By how much one mean is above or below another, with the paired interval."""
    sign = -1 if one.less(other).value < 0 else 1
    gap = one.less(other) if sign > 0 else other.less(one)
    share = gap.value / (other.realised().value or math.nan)
    decimals = int(0 < abs(gap.low) < 1)  # An interval that excludes 0 must not seem to hold it.
    return (
        f"{percent(share, 1)} {'more' if sign > 0 else 'less'} "
        f"({number(gap.value)} USD/TEU; {interval(gap, decimals)})"
    )


def _on_paper(outcomes: Outcomes, group: Group, ranking: Ranking) -> Finding:
    best, where = ranking.reference, outcomes.title(outcomes.main)
    plan, mean = best.plan, best.realised()
    is_alone = len(group.plans) - len(group.hardened) == 1
    subject = f"The plan {best.name}" if is_alone else f"The best plan on paper, {best.name},"
    promise = (
        f"It promises {number(plan.generalised_cost_per_teu)} USD/TEU: "
        f"{number(plan.cost_per_teu)} USD and {number(plan.days_per_teu, 1)} days"
        f"{' for each TEU carried, and a charge for the rest' * outcomes.rejects_cargo}."
    )
    if not best.is_complete:
        return Finding(
            f"{subject} cannot be priced under {where}.",
            f"{promise} In some or all of its runs nothing arrived, or the run failed.",
        )
    excess = mean.value / (plan.generalised_cost_per_teu or math.nan) - 1
    return Finding(
        f"{subject} has a generalised cost {percent(abs(excess))} "
        f"{'below' if excess < 0 else 'above'} plan when executed under {where}"
        f"{'' if best.stable else ', and is unstable'}.",
        f"{promise} It delivers {number(mean.value)} USD/TEU ({interval(mean)}): "
        f"{number(best.realised('cost_per_teu').value)} USD and "
        f"{number(best.realised('days_per_teu').value, 1)} days.",
    )


def _executed(outcomes: Outcomes, group: Group, ranking: Ranking) -> Iterator[Finding]:
    leader, paper, tied = ranking.leader, ranking.reference, ranking.tied
    if leader is None or len(group.plans) == 1:
        return
    where, mean = outcomes.title(outcomes.main), leader.realised()
    evidence = [f"{_named(leader)} has the lowest generalised cost, {number(mean.value)} USD/TEU"]
    evidence[0] += f" ({interval(mean)})."
    if paper is not leader and paper.is_complete:
        evidence.append(
            f"Run for run, that is {_gap(leader, paper)} than {_named(paper)}, the best on paper."
        )
    stable = next((x for x in ranking.ranked if x.stable), leader)
    if len(ranking.ranked) > 1 and (second := ranking.ranked[1]) not in (paper, stable):
        evidence.append(f"The next, {_named(second)}, costs {_gap(second, leader)}.")
    if stable is not leader:
        evidence.append(f"The best stable plan, {stable.name}, costs {_gap(stable, leader)}.")
    if tied:
        claim = (
            f"When executed under {where}, {listed([_named(x) for x in (leader, *tied)])} lead, "
            f"and {counted(len(leader.runs), 'replication')} cannot tell them apart."
        )
    else:
        verb = "is still the best" if leader is paper else "is the best"
        if not leader.stable:
            verb += f", but only as measured over {outcomes.batch.manifest['weeks']} weeks"
        claim = f"When executed under {where}, {_named(leader)} {verb}."
    yield Finding(claim, " ".join(evidence))


def _stability(outcomes: Outcomes, group: Group) -> Iterator[Finding]:
    by_verdict: dict[tuple[str, ...], list[str]] = {}
    for setting in outcomes.settings:
        unstable = tuple(
            x.name for x in outcomes.of(group, setting) if len(x.runs) and not x.stable
        )
        if unstable:
            by_verdict.setdefault(unstable, []).append(outcomes.title(setting))
    count, weeks = len(group.plans), outcomes.batch.manifest["weeks"]
    if not by_verdict:
        if len(outcomes.batch.runs):
            yield Finding(
                "No plan is unstable.",
                f"Transit times did not keep rising over the {weeks} weeks measured.",
            )
        return
    anywhere = len({name for names in by_verdict for name in names})
    cases = [
        f"Under {listed(where)}: {'all' if len(names) == count > 1 else listed(names)}."
        for names, where in by_verdict.items()
    ]
    yield Finding(
        f"{anywhere} of {counted(count, 'plan')} {'is' if anywhere == 1 else 'are'} unstable "
        "in at least one scenario.",
        f"{' '.join(cases[:_MOST_DISRUPTIONS])}{' …' * (len(cases) > _MOST_DISRUPTIONS)} Transit "
        f"time was still rising after {weeks} weeks, or cargo was stuck, so those means depend on "
        "the weeks measured.",
    )


def _causes(outcomes: Outcomes, outcome: Outcome) -> Iterator[Finding]:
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
    evidence = f"The largest parts, in days: {'; '.join(parts)}." if parts else ""
    calm = [x for x in outcomes.settings if is_calm(outcomes.batch.scenarios[x.scenario])]
    if calm and calm[0].scenario != outcome.setting.scenario:
        days = outcomes.every[outcome.name, calm[0]].realised("days_per_teu").value
        evidence += (
            f" Under {calm[0].scenario}, where nothing goes wrong, the gap is already "
            f"{number(days - outcome.plan.days_per_teu, 1)} days."
        )
    yield Finding(
        f"Cargo on {_named(outcome)} takes {number(extra, 1)} days longer than planned.", evidence
    )


def _inefficient(outcomes: Outcomes, group: Group) -> Iterator[Finding]:
    verdicts = efficiency(outcomes.of(group, outcomes.main))
    if lost := [x for x in verdicts if x.on_paper and x.beaten_by and x.clear]:
        yield Finding(
            f"{counted(len(lost), 'plan')} that look{'s' * (len(lost) == 1)} efficient on paper "
            f"{'is' if len(lost) == 1 else 'are'} not.",
            f"Under {outcomes.title(outcomes.main)}, another plan is clearly both cheaper and "
            f"faster than {listed([_named(x.outcome) for x in lost])}.",
        )


def _others(outcomes: Outcomes, group: Group, ranking: Ranking) -> Iterator[Finding]:
    """A user's own plan, such as today's deployment, against the best of the frontier."""
    best = next((x for x in ranking.ranked if x.name in group.frontier), None)
    for own in (x for x in ranking.ranked if x.name in group.others):
        if best is None:
            return
        verb = "cannot be told apart from"
        if is_clearly_more(own, best) or is_clearly_more(best, own):
            verb = "costs more than" if own.less(best).value > 0 else "beats"
        paper = own.planned(GENERALISED) - best.planned(GENERALISED)
        yield Finding(
            f"Your plan, {_named(own)}, {verb} the frontier’s leader, {_named(best)}.",
            f"Under {outcomes.title(own.setting)} its generalised cost is {_gap(own, best)}. "
            f"On paper it is {number(abs(paper))} USD/TEU {'less' if paper < 0 else 'more'}.",
        )


def _disruptions(outcomes: Outcomes, usual: Outcome) -> Iterator[Finding]:
    settings = [x for x in outcomes.disrupted if x.policy == usual.setting.policy]
    for setting in settings[:_MOST_DISRUPTIONS]:
        hit, where = outcomes.every[usual.name, setting], outcomes.title(setting)
        if not hit.is_complete:
            continue
        claim = f"Under {where}, the generalised cost of {_named(hit)} is "
        claim += f"{number(hit.realised().value)} USD/TEU."
        evidence = ""
        if hit is not usual and usual.is_complete:
            evidence = (
                f"That is {_gap(hit, usual)} than under {outcomes.title(usual.setting)}"
                f"{'' if usual.stable else ', where it is unstable'}. "
            )
        peak = number(hit.realised("peak_backlog_teu").value)
        yield Finding(claim, f"{evidence}The backlog peaks at {peak} TEU. {recovery(hit)}".strip())


def recovery(outcome: Outcome) -> str:
    verdicts = outcome.runs["recovered"].dropna()
    back, runs = int(verdicts.sum()), f"{counted(len(verdicts), 'run')} that can be judged"
    if verdicts.empty:
        return "No run had a disruption early enough to judge its recovery."
    if not back:
        return f"Of {runs}, none recovered within the weeks measured."
    weeks = number(outcome.realised("weeks_to_recover").value, 1)
    return f"Of {runs}, {back} recovered, on average {weeks} weeks after the disruption ended."


def _policies(outcomes: Outcomes, usual: Outcome) -> Iterator[Finding]:
    for policy in outcomes.batch.policies[1:]:
        other = outcomes.every[usual.name, usual.setting._replace(policy=policy)]
        if other.is_complete and usual.is_complete:
            yield Finding(
                f"With the policy {policy}, the generalised cost of {_named(other)} is "
                f"{number(other.realised().value)} USD/TEU under {usual.setting.scenario}.",
                f"That is {_gap(other, usual)} than with {usual.setting.policy}"
                f"{'' if usual.stable else ', with which it is unstable'}.",
            )


def _least_regret(outcomes: Outcomes, group: Group) -> Iterator[Finding]:
    settings = testing_settings(outcomes)
    worst = {name: x for name, x in worst_regrets(outcomes, group).items() if not math.isnan(x)}
    if len(settings) < 2 or len(worst) < 2:
        return
    first, second = sorted(worst, key=worst.__getitem__)[:2]

    def named(name: str) -> str:
        is_stable = all(outcomes.every[name, setting].stable for setting in settings)
        return name if is_stable else f"{name} (unstable in some)"

    lag = f"is never more than {number(worst[first])} USD/TEU above the lowest"
    yield Finding(
        f"Across {listed([outcomes.title(x) for x in settings], 4)}, {named(first)} has the "
        "least regret on these runs.",
        f"Its mean {lag if worst[first] else 'is the lowest in each'}. The next, {named(second)}, "
        f"is up to {number(worst[second])} USD/TEU above.",
    )


def _co2_cap(outcomes: Outcomes, group: Group) -> Iterator[Finding]:
    over = []
    for outcome in outcomes.of(group, outcomes.main):
        cap, tonnes = outcome.plan.constraints.co2_cap_tonnes, outcome.realised("co2_tonnes")
        if cap and tonnes.value > cap * (1 + _CAP_TOLERANCE):
            over.append((tonnes.value / cap - 1, outcome, cap))
    if over:
        share, worst, cap = max(over, key=lambda entry: entry[0])
        tonnes = worst.realised("co2_tonnes")
        yield Finding(
            f"Under {outcomes.title(outcomes.main)}, mean CO₂ is above the cap for "
            f"{listed([_named(outcome) for _, outcome, _ in over])}.",
            f"{_named(worst)} emits {number(tonnes.value)} t a week ({interval(tonnes)}), "
            f"{percent(share, 1)} above its cap of {number(cap)} t.",
        )


def _price_of_constraints(outcomes: Outcomes, group: Group, ranking: Ranking) -> Iterator[Finding]:
    first = outcomes.group(None)
    own, other = ranking.leader, rank(outcomes, first, outcomes.main).leader
    if group is not first and own and other and same_world(own.plan, other.plan):
        co2 = own.less(other, "co2_tonnes").value / (other.realised("co2_tonnes").value or math.nan)
        yield Finding(
            f"The leader here has a generalised cost {_gap(own, other)} than that of {first.name}.",
            f"Against {_named(other)}, the weekly CO₂ of {_named(own)} differs by "
            f"{percent(co2, 1, signed=True)}.",
        )
