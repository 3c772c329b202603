"""The answer to the question that a batch was run for, short enough for one screen."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from analysis.batch.bills import what_is_billed
from analysis.compare import money
from analysis.compare.frontiers import Ranking, is_clearly_more, rank
from analysis.compare.outcomes import GENERALISED, USD, Outcome, Outcomes
from analysis.compare.swept import series_of
from analysis.findings import sweeps
from analysis.findings.phrases import gap_told, named
from analysis.names import mean_knots
from analysis.statistics import FEWEST_FOR_SPREAD, Estimate, mean_interval
from analysis.wording import (
    about,
    counted,
    large,
    listed,
    number,
    part_name,
    percent,
    reach_of,
    sentence,
)
from twin.results.disruption_bill import CARGO, CARRIER, SPILLED, left_unbilled

Question = Literal["sweep", "choice", "stress", "promise"]
# A label, a value and a note.
Shown = tuple[str, str, str]
_MOST_WARNINGS, _WIDE_GAP = 3, 0.01


class Said(NamedTuple):
    """`warnings` are only those that would change the answer."""

    headline: str
    detail: str
    figures: list[Shown]
    warnings: list[str]


def question(outcomes: Outcomes) -> Question:
    if outcomes.batch.manifest["sweep"]:
        return "sweep"
    if outcomes.frontier or len(outcomes.batch.plans) > 1:
        return "choice"
    return "stress" if outcomes.disrupted else "promise"


def answer(outcomes: Outcomes) -> Said:
    makers = {"sweep": _sweep, "choice": _choice, "stress": _stress, "promise": _promise}
    ranking = rank(outcomes, outcomes.group(None), outcomes.main)
    headline, detail, figures, warnings = makers[question(outcomes)](outcomes, ranking)
    if failed := len(outcomes.batch.failures):
        warnings.insert(0, f"{counted(failed, 'run')} failed, and the figures leave them out.")
    shown = [sentence(warning) for warning in warnings[:_MOST_WARNINGS]]
    return Said(sentence(headline), sentence(detail), figures, shown)


def _choice(outcomes: Outcomes, ranking: Ranking) -> Said:
    where, group = outcomes.title(outcomes.main), outcomes.group(None)
    if not (leader := ranking.leader):
        return _unpriced(outcomes, "No plan can")
    tied = [x for x in ranking.tied if x.stable]
    # Of plans that cost alike, one that keeps its cargo is the better advice.
    chosen = next((x for x in (leader, *tied) if not x.doubt), leader) if leader.stable else leader
    name, plan = chosen.called.phrase, chosen.plan
    own = [x for x in ranking.ranked if x.name in group.others and group.frontier]
    rivals = (x for x in (*own, ranking.reference, *ranking.ranked) if x.is_complete)
    rival = next((x for x in rivals if x is not leader), None)
    stable = next((x for x in ranking.ranked if x.stable), leader)
    reference = "the best unhardened plan" if outcomes.hardening else "the best plan on paper"
    if not leader.stable:
        headline = f"{name} leads, but is unstable"
        headline += f": of the stable plans, run {stable.called.phrase}." if stable.stable else "."
    elif chosen is not leader:
        headline = f"Run {name}: it costs about as little as any, and does not leak cargo."
    elif tied:
        either = "or" if len(tied) == 1 else "or one of"
        others = tied[0].called.phrase if len(tied) == 1 else counted(len(tied), "other")
        runs = counted(len(leader.runs), "run")
        headline = f"Run {name} {either} {others}: {runs} cannot tell them apart."
    elif rival and not is_clearly_more(rival, leader):
        headline = f"Run {name}: {rival.called.phrase} costs about as much, but is unstable."
    elif rival:
        is_told = rival is ranking.reference and rival.called.note
        role = reference if is_told else rival.called.phrase
        headline = f"Run {name}: in money and time it costs {_less(leader, rival)} than {role}."
    else:
        headline = f"Run {name}: it is the only plan {'found' if outcomes.frontier else 'priced'}."

    day_usd = plan.case.settings.value_of_time_usd_per_teu_day
    fleet = counted(len(plan.lines), "line")
    fleet += f", at {number(mean_knots(plan), 1)} knots" * (plan.ships > 0 and "knots" not in name)
    detail = (
        f"{name} has {fleet}. Under {where} {'it' if chosen is leader else named(leader)} has the "
        f"lowest generalised cost: the carrier’s cost, plus {day_usd:,g} USD a day for each TEU in "
        "transit."
    )
    if chosen is not leader:
        detail += f" That is {_less(leader, chosen)}, which these runs cannot tell from luck."
    elif rival and (tied or not leader.stable):
        detail += f" That is {_less(leader, rival)} than with {rival.called.phrase}"
        detail += f", {reference}." if rival is ranking.reference else "."
    elsewhere = [
        named(best) if other.name in best.called.phrase else f"with {other.name}, {named(best)}"
        for other in outcomes.groups.values()
        if other is not group and (best := rank(outcomes, other, outcomes.main).leader)
    ]
    if elsewhere:
        detail += f" Other constraint sets have other leaders: {'; '.join(elsewhere[:3])}."
    hit = next(iter(outcomes.hardest_first(chosen.name)), None)
    figures = _delivered(outcomes, chosen)
    if hit and (bill := hit.realised(CARRIER)).low > 0:
        label = f"The bill for {outcomes.title(hit.setting)}"
        figures[-1] = _usd(label, bill, f"to the carrier{_a_week(outcomes, hit)}")
    warnings = [*_doubts(outcomes, chosen), *_other_leaders(outcomes, ranking, chosen, hit)]
    if chosen.doubt and (sound := next((x for x in ranking.ranked if not x.doubt), None)):
        more = percent(sound.less(leader).value / leader.realised().value, 1)
        warnings[0] += f" The best with no such fault is {sound.called.phrase}, at {more} more."
    if plan.status not in ("optimal", "edited") and (plan.gap or 0) > _WIDE_GAP:
        gap = percent(plan.gap or 0)
        warnings.append(f"The solver stopped early: on paper, a plan may be {gap} better.")
    return Said(headline, detail, figures, warnings)


def _other_leaders(
    outcomes: Outcomes, ranking: Ranking, leader: Outcome, hit: Outcome | None
) -> Iterator[str]:
    """What would change the choice: counting only money, a disruption, or another policy."""
    cheapest = min(ranking.ranked, key=lambda x: x.realised(USD).value)
    if is_clearly_more(leader, cheapest, USD):
        saved = leader.less(cheapest, USD).value * leader.plan.case.demand_teu
        days = cheapest.less(leader, "days_per_teu").value
        yield (
            f"By the carrier’s money alone, {named(cheapest)} is {large(saved)} USD a week "
            f"better, but its cargo takes {number(days, 1)} days longer."
        )
    best = hit and rank(outcomes, outcomes.group(None), hit.setting).leader
    if hit and best and hit.is_complete and is_clearly_more(hit, best):
        where = outcomes.title(hit.setting)
        yield f"Under {where}, {named(best)} is better: it costs {_less(best, hit)}."
    for policy in outcomes.batch.policies[1:]:
        other = rank(outcomes, outcomes.group(None), outcomes.main._replace(policy=policy)).leader
        if other and is_clearly_more(leader, other):
            yield f"With the policy {policy}, {named(other)} costs {_less(other, leader)} still."


def _stress(outcomes: Outcomes, ranking: Ranking) -> Said:
    hit, *milder = outcomes.hardest_first(ranking.featured.name)
    if not len(hit.runs):
        return _unpriced(outcomes, f"{hit.called.phrase} cannot")
    where, weekly = outcomes.scenario_title(hit.setting.scenario), _a_week(outcomes, hit)
    scenario, weeks = (
        outcomes.batch.scenarios[hit.setting.scenario],
        outcomes.batch.manifest["weeks"],
    )
    bill, lost, (outlook, recovery) = hit.realised(CARRIER), hit.realised(SPILLED), _recovery(hit)
    if weekly:
        outlook, recovery = "no recovery", ("Time to recover", "Never", "it has no end")
        # A weekly bill is of the settled state, and most cargo is lost in the first shock.
        runs = hit.runs
        lost = mean_interval(runs["spilled_teu"] - runs["leaked_share"] * runs["booked_teu"])
    warnings = list(_doubts(outcomes, hit))
    if math.isnan(bill.value):
        days = hit.realised("days_per_teu").value
        warnings.insert(0, _why_no_bill(outcomes, hit))
        headline = f"{where}: cargo takes {number(days, 1)} days, with {outlook}."
        detail = f"The gap to the plan is {gap_told(outcomes, hit, 'days_per_teu')}."
        return Said(headline, detail, [*_delivered(outcomes, hit)[:3], recovery], warnings)

    money_lost = f"{'a bill' if bill.value >= 0 else 'a saving'} of {about(abs(bill.value))} USD"
    cargo = f"{about(lost.value)} TEU lost" if lost.value >= 0.5 else "no cargo lost"
    rows = hit.rows_of(outcomes.batch.bills)
    usd = rows[rows["bill"] == CARRIER].set_index("item")["mean"]
    items = [f"{part_name(str(k))} ({large(x)})" for k, x in usd[usd >= 0.5].nlargest(3).items()]
    saved = -float(usd[usd < 0].sum())
    savings = f", and saves {large(saved)} elsewhere" * (saved >= 0.5)
    basis = "a week’s, after the first half-year" if weekly else what_is_billed(scenario, weeks)
    detail = (
        f"This is {hit.called.phrase} with the policy {hit.setting.policy}, against the same runs "
        f"undisrupted."
        + f" The bill is {basis}." * (basis != "in total")
        + f" The carrier pays most for {listed(items)}{savings}." * bool(items)
    )
    bills = [f"{outcomes.title(x.setting)}, {_bill(outcomes, x)}" for x in milder[:2]]
    bills += [
        f"with {policy}, {_bill(outcomes, outcomes.every[hit.name, other])}"
        for policy in outcomes.batch.policies[1:4]
        for other in [hit.setting._replace(policy=policy)]
    ]
    detail += f" Other bills: {'; '.join(bills)}." * bool(bills)
    warnings += left_unbilled(scenario)
    if bill.low < 0 < bill.high:
        warnings.append("The bill’s interval holds zero, so these runs cannot tell it from luck.")
    if still_open := int((hit.runs["disruption_settled"] == 0).sum()):
        which = f"In {still_open} of {len(hit.runs)} runs the" if len(hit.runs) > 1 else "The"
        warnings.append(f"{which} bill was still open when billing ended, so it may be higher.")
    leaves = "left for other carriers" if scenario.market else "this scenario lets none leave"
    figures = [
        _usd("The carrier’s bill", bill, weekly.strip()),
        (
            "Cargo lost",
            f"{number(lost.value)} TEU",
            _note(lost, leaves + f" in {weeks} weeks" * bool(weekly)),
        ),
        recovery,
        _usd("Cost to cargo owners", hit.realised(CARGO), f"in lost time{weekly}"),
    ]
    return Said(f"{where}: {money_lost}{weekly}, {cargo} and {outlook}.", detail, figures, warnings)


def _recovery(hit: Outcome) -> tuple[str, Shown]:
    """For a headline, and as a figure."""
    verdicts, label = hit.runs["recovered"].dropna(), "Time to recover"
    if verdicts.empty:
        return "too few weeks to see a recovery", (label, "Unknown", "measure more weeks")
    if not (back := int(verdicts.sum())):
        return "no recovery in the weeks measured", (label, "Not seen", "in the weeks measured")
    weeks = hit.realised("weeks_to_recover")
    shown, some = f"{number(weeks.value, 1)} weeks", f"in {back} of {len(verdicts)} runs"
    if back < len(verdicts):
        return f"recovery {some} only", (label, shown, f"{some}; the others did not")
    outlook = f"{shown} to recover" if round(weeks.value, 1) else "no backlog left at its end"
    return outlook, (label, shown, _note(weeks, "after it ends", 1))


def _why_no_bill(outcomes: Outcomes, hit: Outcome) -> str:
    if hit.runs["cost"].isna().all():
        version = outcomes.batch.manifest["linertwin_version"]
        return f"Version {version} made no bill and let no cargo leave. Run this batch again."
    return "The disruption starts after the measured weeks, so it has no bill. Measure more weeks."


def _sweep(outcomes: Outcomes, _: Ranking) -> Said:
    settings = list(outcomes.batch.manifest["sweep"])
    lead, *others = series_of(outcomes, settings[0])
    worst = lead.outcomes[lead.worst]
    detail = (
        f"For {worst.called.phrase}, with the policy {worst.setting.policy}. “Hurts” means that "
        f"{sweeps.yardstick(lead)}."
    )
    alike = [x for x in others if lead.worst in x.outcomes]
    if alike and (best := min(alike, key=lambda x: x.mean(lead.worst))).name:
        detail += (
            f" At {sweeps.at(lead, lead.worst)}, the lowest of the other lines is {best.name}: "
            f"{sweeps.amount(best, lead.worst)}."
        )
    figures = []
    for value in sorted({lead.best, *lead.above[:1], lead.worst}, key=lead.values.index):
        outcome, label = lead.outcomes[value], f"At {sweeps.at(lead, value)}"
        if math.isinf(lead.mean(value)):
            figures.append((label, "No price", "nothing arrives"))
        elif lead.measure == CARRIER:
            note = f"to the carrier{' a week' * lead.is_weekly}"
            figures.append(_usd(label, outcome.realised(CARRIER), note))
        else:
            mean = outcome.realised()
            figures.append((label, f"{number(mean.value)} USD/TEU", _note(mean, "generalised")))
    if (loss := sweeps.first_loss(lead)) is None:
        figures.append(("Cargo lost", "Under 0.1%", "at every value"))
    else:
        note = f"{number(sweeps.lost_teu(lead, lead.outcomes[loss]))} TEU lost there"
        figures.append(("Cargo starts to leave at", sweeps.at(lead, loss), note))
    warnings = list(_doubts(outcomes, lead.outcomes[lead.values[0]]))
    if lead.above and lead.is_noise(lead.above[0]):
        first = sweeps.at(lead, lead.above[0])
        warnings.append(f"At {first}, these runs cannot tell the harm from luck. Run more.")
    return Said(sweeps.onset(outcomes, lead), detail, figures, warnings)


def _promise(outcomes: Outcomes, ranking: Ranking) -> Said:
    if not (own := ranking.leader):
        return _unpriced(outcomes, f"{ranking.featured.called.phrase} cannot")
    headline = (
        f"{own.called.phrase} delivers in {number(own.realised('days_per_teu').value, 1)} days, "
        f"against {number(own.plan.days_per_teu, 1)} planned, under {outcomes.title(own.setting)}."
    )
    warnings = [*_doubts(outcomes, own), *_other_leaders(outcomes, ranking, own, None)]
    detail = f"The gap is {gap_told(outcomes, own, 'days_per_teu')}."
    return Said(headline, detail, _delivered(outcomes, own), warnings)


def _unpriced(outcomes: Outcomes, subject: str) -> Said:
    headline = f"{subject} be priced under {outcomes.title(outcomes.main)}."
    return Said(headline, "In some or all of the runs nothing arrived, or the run failed.", [], [])


def _delivered(outcomes: Outcomes, outcome: Outcome) -> list[Shown]:
    week, planned = money.realised(outcomes, outcome), money.planned(outcome.plan)
    item = "profit" if math.isfinite(week.profit) else "cost"
    days = outcomes.gap(outcome, "days_per_teu")
    tonnes, on_time = (outcome.realised(x).value for x in ("co2_tonnes", "on_time_share"))
    return [
        (
            f"{item.capitalize()} a week",
            f"{large(getattr(week, item))} USD",
            f"planned {large(getattr(planned, item))}",
        ),
        (
            "Transit time",
            f"{number(days.realised, 1)} days",
            f"planned {number(days.planned, 1)}; in a calm year {number(days.calm, 1)}",
        ),
        ("Calls on time", percent(on_time), "within 24 h"),
        ("CO₂ a week", f"{number(tonnes)} t", f"planned {number(outcome.plan.co2_tonnes)}"),
    ]


def _doubts(outcomes: Outcomes, outcome: Outcome) -> Iterator[str]:
    told = []
    if not outcome.stable:
        weeks = counted(outcomes.batch.manifest["weeks"], "week")
        told.append(f"is unstable: its delays had not settled in {weeks}, and may grow")
    if outcome.leaks:
        share = percent(outcome.realised("leaked_share").value, 1)
        told.append(f"loses {share} of its cargo to other carriers even with no disruption")
    if told:
        yield f"{outcome.called.phrase} {'. It '.join(told)}."
    is_rare = any(
        rule.per_year
        for rule in outcomes.batch.scenarios[outcome.setting.scenario].disruptions.values()
    )
    if not outcome.is_exact and len(outcome.runs) < (FEWEST_FOR_SPREAD if is_rare else 2):
        yield f"With {counted(len(outcome.runs), 'run')}, luck weighs heavily on this. Run more."


def _less(one: Outcome, other: Outcome) -> str:
    share = -one.less(other, GENERALISED).value / (other.realised().value or math.nan)
    return f"{percent(share, 1 if share >= 0.001 else 2)} less"


def _a_week(outcomes: Outcomes, hit: Outcome) -> str:
    return " a week" * outcomes.batch.scenarios[hit.setting.scenario].has_endless_disruption


def _bill(outcomes: Outcomes, hit: Outcome) -> str:
    return large(hit.realised(CARRIER).value) + _a_week(outcomes, hit)


def _usd(label: str, usd: Estimate, words: str) -> Shown:
    return label, f"{large(usd.value)} USD", _note(usd, words)


def _note(mean: Estimate, words: str, decimals: int = 0) -> str:
    reach = reach_of(mean)
    if decimals:
        reach = number(mean.half_width, decimals) * (mean.half_width >= 0.5 * 10**-decimals)
    return ", ".join(filter(None, [reach and f"± {reach}", words]))
