"""What a hardening found, in plain words."""

import math
from collections.abc import Iterator, Sequence

from analysis.hardening.descriptions import redesign
from analysis.hardening.racing import usd_per_teu_day
from analysis.hardening.result import Change, Objective, OnTime, Saving
from analysis.hardening.verdict import Verdict
from analysis.statistics import TAIL_REPLICATIONS, cvar
from analysis.wording import large, number
from scenarios.inputs.case import Case

_RIVALS = {
    "uniform buffer": "the best uniform buffer tried",
    "connections only": "today’s fleet with only its windows shifted so that connections meet",
}


def cost_name(case: Case, alpha: float | None, objective: Objective = "mean") -> str:
    name = "generalised cost"
    if alpha == 0:
        name = "carrier’s cost"
    elif alpha is not None:
        name = f"cost with time at {round(usd_per_teu_day(case, alpha), 2):,g} USD a TEU-day"
    return name + " in the worst 5% of runs" * (objective == "worst5")


def share_text(share: float) -> str:
    """A floor as it was given: 97%, or 97.5%."""
    return f"{round(100 * share, 2):g}%"


def weekly_usd(usd: float) -> str:
    """Three figures are more than the runs can tell."""
    return large(float(f"{usd:.3g}"))


def findings(
    verdict: Verdict,
    winner: str,
    savings: dict[str, Saving],
    changes: Sequence[Change],
    from_deployment: bool,
) -> Iterator[str]:
    batch, baseline, saved = verdict.batch, verdict.baseline, savings["unhardened"]
    runs, plans = batch.manifest["replications"], batch.plans
    name = cost_name(plans[winner].case, verdict.alpha, verdict.objective)
    what = f"realised {name}".replace("carrier’s cost", "cost to the carrier")
    setting = f"under {' and '.join(batch.scenarios)} with policy {batch.policies[0]}"
    before = "today’s fleet" if from_deployment else f"the best unhardened plan, {baseline},"
    improved, share = verdict.is_improvement(winner), verdict.shares(winner).mean()
    if improved:
        yield (
            f"The hardened plan’s {what} is {_lower(saved)} than that of {before} {setting}, on "
            f"{runs} fresh replications, with {share:.1%} of its calls on time."
        )
    else:
        yield f"Nothing better than {before} was found {setting}, in {what}."
    yield floor_sentence(verdict.on_time(winner if improved else baseline, winner))
    if improved:
        yield from (f"Change {n}: {_change(x, verdict)}" for n, x in enumerate(changes, 1))
        for role in _RIVALS.keys() & savings.keys():
            theirs = verdict.shares(savings[role].against).mean()
            yield f"Against {_RIVALS[role]} ({theirs:.1%} on time) it is {_lower(savings[role])}."
        if not from_deployment:
            yield from redesign(plans[baseline], plans[winner])
        yield from _effects(verdict, winner)
    elif winner != baseline:
        yield (
            f"On {runs} fresh replications, the best candidate’s {what} was {_lower(saved)}, with "
            f"{share:.1%} of its calls on time."
            + " Those replications do not confirm that it meets the floor."
            * (not verdict.keeps_floor(winner))
        )
    labels = {winner: "The hardened plan" if improved else "The best candidate"}
    labels[baseline] = "Today’s fleet" if from_deployment else "The unhardened plan"
    for name in dict.fromkeys([baseline, winner]):
        yield from _soundness(verdict, name, labels[name])


def floor_sentence(on_time: OnTime) -> str:
    floor = (
        share_text(on_time.floor) if on_time.is_asked else f"{on_time.floor:.1%}".replace(".0", "")
    )
    made = f"{on_time.share:.1%} (95% interval {on_time.ci95_low:.1%} to {on_time.ci95_high:.1%})"
    if is_changed := not math.isclose(on_time.share, on_time.baseline_share):
        made += f", against {on_time.baseline_share:.1%} before"
    can = share_text(math.floor(on_time.ci95_low * 1000 + 1e-9) / 1000)
    if not on_time.floor or not (on_time.is_asked or is_changed):
        return f"Of the plan’s calls, the share on time is {made}."
    if on_time.met:
        return f"The floor of {floor} on time is met: the plan makes {made}."
    if not on_time.out_of_reach:
        return (
            f"The floor of {floor} on time is not confirmed: the plan makes {made}. It can promise "
            f"{can}, and more --replications may confirm the rest."
        )
    return (
        f"The floor of {floor} on time is out of reach of the plans tried: the plan to run makes "
        f"{made}. It can promise {can}."
    )


def _change(change: Change, verdict: Verdict) -> str:
    if change.saving_usd_per_week is None or change.saving_usd_per_teu is None:
        return f"{change.change} Alone, it delivered nothing in some runs."
    verb = "saves" if change.saving_usd_per_week >= 0 else "costs"
    floor = ""
    if change.keeps_floor != verdict.keeps_floor(verdict.baseline):
        floor = f", which {'meets' if change.keeps_floor else 'does not secure'} the floor"
    return (
        f"{change.change} Alone it {verb} {weekly_usd(abs(change.saving_usd_per_week))} USD a week "
        f"({_per_teu(verdict.saving(change.plan))}), with {change.on_time_share:.1%} of calls on "
        f"time{floor}."
    )


def _soundness(verdict: Verdict, name: str, label: str) -> Iterator[str]:
    batch = verdict.batch
    verdicts = batch.verdicts[batch.verdicts["plan"] == name]
    if unstable := verdicts.loc[~verdicts["stable"], "scenario"].tolist():
        yield (
            f"{label} is unstable under {' and '.join(unstable)}: its transit time "
            f"does not settle, so its means hold for {batch.manifest['weeks']} weeks only."
        )
    else:
        yield f"{label} is stable."
    if verdicts["leaks"].any():
        yield (
            f"{label} leaks: with no disruption, {verdict.values(name, 'leaked_share').mean():.1%} "
            "of its cargo leaves for other carriers, and is charged as rejected cargo is."
        )
    if excess := verdict.excess_co2_tonnes(name):
        yield f"{label}’s realised CO₂ is {excess:,.0f} t a week above the cap."


def _per_teu(saved: Saving) -> str:
    usd = saved.usd_per_teu or 0.0
    sign = math.copysign(1, usd)
    low, high = sorted(sign * (bound or 0.0) for bound in (saved.ci95_low, saved.ci95_high))
    decimals = int(high - low < 10)
    return (
        f"{number(abs(usd), decimals)} USD/TEU; 95% interval {number(low, decimals)} to "
        f"{number(high, decimals)}"
    )


def _lower(saved: Saving) -> str:
    if saved.usd_per_teu is None or saved.share is None:
        return "not comparable, as some runs delivered nothing, so it cannot be called lower"
    return f"{abs(saved.share):.1%} ({_per_teu(saved)}) {'lower' if saved.share >= 0 else 'higher'}"


def _effects(verdict: Verdict, winner: str) -> Iterator[str]:
    pair = verdict.baseline, winner

    def change(measure: str, form: str) -> str:
        before, after = (verdict.values(name, measure).mean() for name in pair)
        return f"from {before:{form}} to {after:{form}}"

    yield (
        f"Realised cost goes {change('cost_per_teu', ',.0f')} USD/TEU, transit time "
        f"{change('days_per_teu', '.1f')} days, and CO₂ {change('co2_tonnes', ',.0f')} t a week."
    )
    before, after = (cvar(verdict.costs(name, verdict.alpha)) for name in pair)
    what = cost_name(verdict.batch.plans[winner].case, verdict.alpha)
    is_rough = verdict.batch.manifest["replications"] < TAIL_REPLICATIONS
    yield (
        f"In the worst 5% of runs, {'the ' * (verdict.alpha == 0)}{what} goes from "
        f"{before:,.0f} to {after:,.0f} USD/TEU"
        + (f" (rough: a tail needs {TAIL_REPLICATIONS} replications)." if is_rough else ".")
    )
