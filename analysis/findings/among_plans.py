"""Findings that set a group's plans against each other."""

import math
from collections.abc import Iterator

from analysis.compare.frontiers import (
    Ranking,
    efficiency,
    is_clearly_more,
    rank,
    testing_settings,
    worst_regrets,
)
from analysis.compare.outcomes import DAYS, GENERALISED, USD, Outcome, Outcomes
from analysis.compare.plan_groups import Group, same_world
from analysis.findings.phrases import Finding, difference, gap_told, named
from analysis.wording import counted, interval, listed, number, percent, sentence

_MOST_VERDICTS = 4
_TRADED = {USD: "cost to the carrier", DAYS: "transit time", "co2_tonnes_per_teu": "CO₂ per TEU"}
# The calm identity holds to this share, so a smaller excess over a cap is no finding.
_CAP_TOLERANCE = 1e-3


def on_paper(outcomes: Outcomes, group: Group, ranking: Ranking) -> Finding:
    best, where = ranking.reference, outcomes.title(outcomes.main)
    plan, mean, name = best.plan, best.realised(), best.called.phrase
    is_alone = len(group.plans) - len(group.hardened) == 1
    subject = name if is_alone else f"The best plan on paper, {name},"
    if not best.is_complete:
        return Finding(
            f"{subject} cannot be priced under {where}.",
            f"It promises {number(plan.cost_per_teu)} USD/TEU and {number(plan.days_per_teu, 1)} "
            "days. In some or all of its runs nothing arrived, or the run failed.",
        )
    return Finding(
        f"{subject} promises {number(plan.days_per_teu, 1)} days and takes "
        f"{number(best.realised('days_per_teu').value, 1)} under {where}"
        f"{'' if best.stable else ', and is unstable'}{', and leaks cargo' * best.leaks}.",
        f"The gap is {gap_told(outcomes, best, 'days_per_teu')}. Its generalised cost goes from "
        f"{number(plan.generalised_cost_per_teu)} to {number(mean.value)} USD/TEU "
        f"({interval(mean)}): {gap_told(outcomes, best, GENERALISED)}.",
    )


def executed(outcomes: Outcomes, group: Group, ranking: Ranking) -> Iterator[Finding]:
    leader, paper, tied = ranking.leader, ranking.reference, ranking.tied
    if leader is None or len(group.plans) == 1:
        return
    where, mean = outcomes.title(outcomes.main), leader.realised()
    evidence = [
        f"{named(leader) if tied else 'It'} has the lowest generalised cost, "
        f"{number(mean.value)} USD/TEU ({interval(mean)})."
    ]
    if paper is not leader and paper.is_complete:
        evidence.append(
            f"Run for run, that is {difference(leader, paper)} than {named(paper)}, "
            "the best on paper."
        )
    stable = next((x for x in ranking.ranked if x.stable), leader)
    # A plan with widely varying runs can be tied, while one with a lower mean is not.
    second = next(iter(tied or ranking.ranked[1:]), stable)
    if second not in (paper, stable):
        subject = named(second) if tied else f"The next, {named(second)},"
        evidence.append(f"{subject} costs {difference(second, leader)}.")
    if stable is not leader:
        name = stable.called.phrase
        evidence.append(f"The best stable plan, {name}, costs {difference(stable, leader)}.")
    if tied:
        claim = (
            f"When executed under {where}, {listed([named(x) for x in (leader, *tied)])} lead, "
            f"and {counted(len(leader.runs), 'replication')} cannot tell them apart."
        )
    else:
        verb = "is still the best" if leader is paper else "is the best"
        if not leader.stable:
            verb += f", but only as measured over {outcomes.batch.manifest['weeks']} weeks"
        claim = f"When executed under {where}, {named(leader)} {verb}."
    yield Finding(claim, " ".join(map(sentence, evidence)))


def trade(outcomes: Outcomes, own: Outcome, rival: Outcome) -> Finding:
    """Who gains and who pays by one plan in place of another, which generalised cost hides."""
    changes, unclear = [], []
    for measure, subject in _TRADED.items():
        if is_clearly_more(own, rival, measure) or is_clearly_more(rival, own, measure):
            change = own.less(rival, measure).value
            share = abs(change) / (rival.realised(measure).value or math.nan)
            size = f"{percent(share, 1)} " * math.isfinite(share)
            changes.append(f"{size}{'less' if change < 0 else 'more'} {subject}")
        else:
            unclear.append(subject)
    if unclear:
        changes.append(f"no clear change in {' or '.join(unclear)}")
    facts = [f"{counted(own.plan.ships, 'ship')} (against {rival.plan.ships:,})"]
    for measure, subject in (
        ("on_time_share", "calls on time"),
        ("within_promise_share", "cargo within its promised time"),
    ):
        ours, theirs = own.realised(measure).value, rival.realised(measure).value
        if math.isfinite(ours + theirs):
            facts.append(f"{percent(ours)} of {subject} (against {percent(theirs)})")
    return Finding(
        f"Running {named(own)} in place of {named(rival)} means {listed(changes)}.",
        f"Under {outcomes.title(own.setting)} it has {listed(facts)}."
        + " Cost and time include the charges for rejected cargo." * outcomes.rejects_cargo,
    )


def leaks(outcomes: Outcomes, group: Group) -> Iterator[Finding]:
    leaking = [x for x in outcomes.of(group, outcomes.main) if x.leaks]
    if leaking:
        shares = [
            percent(x.realised("leaked_share").value, 1)
            + f" on {x.called.phrase}" * (len(leaking) > 1)
            for x in leaking
        ]
        subject = _some(leaking[0].called.phrase, len(leaking), len(group.plans))
        yield Finding(
            f"{subject} leak{'s' * (len(leaking) == 1)} cargo to other carriers.",
            f"With no disruption, this much waits until it leaves: {listed(shares)}. Each such TEU "
            "is charged its freight and the days of rejected cargo.",
        )


def stability(outcomes: Outcomes, group: Group) -> Iterator[Finding]:
    by_verdict: dict[tuple[str, ...], list[str]] = {}
    for setting in outcomes.settings:
        unstable = tuple(
            x.called.phrase for x in outcomes.of(group, setting) if len(x.runs) and not x.stable
        )
        if unstable:
            by_verdict.setdefault(unstable, []).append(outcomes.title(setting))
    count, weeks = len(group.plans), outcomes.batch.manifest["weeks"]
    if not by_verdict:
        if len(outcomes.batch.runs):
            yield Finding(
                f"{'The plan' if count == 1 else 'Every plan'} passes the test of stability.",
                f"Over the {counted(weeks, 'week')} measured, transit time did not rise fast or "
                "steadily enough to fail it.",
            )
        return
    anywhere = list({name: 0 for names in by_verdict for name in names})
    claim = f"{_some(anywhere[0], len(anywhere), count)} are unstable in at least one scenario."
    cases = [
        f"Under {listed(where)}: {'all' if len(names) == count > 1 else listed(names)}."
        for names, where in by_verdict.items()
    ]
    if len(anywhere) == 1:
        claim, cases = f"{anywhere[0]} is unstable under {listed(by_verdict[anywhere[0],])}.", []
    cause = (
        f"Transit time had not settled in {weeks} weeks, or cargo was stuck, so those means depend "
        "on the weeks measured."
    )
    shown = [*cases[:_MOST_VERDICTS], *["…"] * (len(cases) > _MOST_VERDICTS), cause]
    yield Finding(claim, " ".join(shown))


def _some(first: str, count: int, among: int) -> str:
    """One plan goes by its name."""
    return first if count == 1 else f"{count} of {among} plans"


def inefficient(outcomes: Outcomes, group: Group) -> Iterator[Finding]:
    verdicts = efficiency(outcomes.of(group, outcomes.main))
    if lost := [x for x in verdicts if x.on_paper and x.beaten_by and x.clear]:
        yield Finding(
            f"{counted(len(lost), 'plan')} that look{'s' * (len(lost) == 1)} efficient on paper "
            f"{'is' if len(lost) == 1 else 'are'} not.",
            f"Under {outcomes.title(outcomes.main)}, another plan is clearly both cheaper and "
            f"faster than {listed([named(x.outcome) for x in lost])}.",
        )


def others(outcomes: Outcomes, group: Group, ranking: Ranking) -> Iterator[Finding]:
    """A user's own plan, such as today's deployment, against the best of the frontier."""
    best = next((x for x in ranking.ranked if x.name in group.frontier), None)
    if best is None:
        return
    for own in (x for x in ranking.ranked if x.name in group.others):
        verb = "cannot be told apart from"
        if is_clearly_more(own, best) or is_clearly_more(best, own):
            verb = "costs more than" if own.less(best).value > 0 else "beats"
        paper = own.planned(GENERALISED) - best.planned(GENERALISED)
        promise = f"{number(abs(paper))} USD/TEU {'less' if paper < 0 else 'more'}"
        yield Finding(
            f"Your plan, {named(own)}, {verb} the frontier’s leader, {named(best)}.",
            f"Under {outcomes.title(own.setting)} its generalised cost is {difference(own, best)}. "
            f"On paper it is {promise if round(paper) else 'the same'}.",
        )


def least_regret(outcomes: Outcomes, group: Group) -> Iterator[Finding]:
    settings = testing_settings(outcomes)
    worst = {name: x for name, x in worst_regrets(outcomes, group).items() if not math.isnan(x)}
    if len(settings) < 2 or len(worst) < 2:
        return
    first, second = sorted(worst, key=worst.__getitem__)[:2]

    def marked(name: str) -> str:
        is_stable = all(outcomes.every[name, setting].stable for setting in settings)
        return outcomes.names[name].phrase + " (unstable in some)" * (not is_stable)

    lag = f"is never more than {number(worst[first])} USD/TEU above the lowest"
    yield Finding(
        f"Across {listed([outcomes.title(x) for x in settings], 4)}, {marked(first)} has the "
        "least regret on these runs.",
        f"Its mean {lag if worst[first] else 'is the lowest in each'}. The next, {marked(second)}, "
        f"is up to {number(worst[second])} USD/TEU above.",
    )


def co2_cap(outcomes: Outcomes, group: Group) -> Iterator[Finding]:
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
            f"{listed([named(outcome) for _, outcome, _ in over])}.",
            f"{named(worst)} emits {number(tonnes.value)} t a week ({interval(tonnes)}), "
            f"{percent(share, 1)} above its cap of {number(cap)} t.",
        )


def price_of_constraints(outcomes: Outcomes, group: Group, ranking: Ranking) -> Iterator[Finding]:
    first = outcomes.group(None)
    own, other = ranking.leader, rank(outcomes, first, outcomes.main).leader
    if group is not first and own and other and same_world(own.plan, other.plan):
        co2 = own.less(other, "co2_tonnes").value / (other.realised("co2_tonnes").value or math.nan)
        yield Finding(
            f"The leader here has a generalised cost {difference(own, other)} "
            f"than that of the constraint set {first.name}.",
            f"Against {named(other)}, the weekly CO₂ of {named(own)} differs by "
            f"{percent(co2, 1, signed=True)}.",
        )
