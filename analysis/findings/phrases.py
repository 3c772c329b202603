"""What every finding is made of."""

import math
from dataclasses import dataclass

from analysis.compare.outcomes import Outcome, Outcomes
from analysis.wording import interval, number, percent, sentence


@dataclass(frozen=True)
class Finding:
    """Either part may open with a plan's name, and gets its capital here."""

    claim: str
    evidence: str

    def __post_init__(self) -> None:
        for part, text in vars(self).items():
            object.__setattr__(self, part, sentence(text))

    def __str__(self) -> str:
        return f"{self.claim} {self.evidence}".strip()


def named(outcome: Outcome) -> str:
    """For a sentence."""
    return outcome.called.phrase + if_doubtful(outcome)


def labelled(outcome: Outcome) -> str:
    """For a table or a legend."""
    return outcome.called.label + if_doubtful(outcome)


def if_doubtful(outcome: Outcome) -> str:
    return f" ({outcome.doubt})" if outcome.doubt else ""


def gap_told(outcomes: Outcomes, outcome: Outcome, measure: str) -> str:
    """Its three parts. Where nothing disrupts this outcome, the hardest disruption is the third."""
    decimals, unit = (1, "days") if measure == "days_per_teu" else (0, "USD/TEU")
    is_hit, hit = outcome.setting in outcomes.disrupted, outcomes.fullest(outcome.name)
    text = outcomes.gap(outcome, measure).told(decimals, unit, "disruptions" * is_hit)
    if not is_hit and outcome.setting == outcomes.main and hit is not outcome:
        more = outcomes.gap(hit, measure).rounded(decimals).parts["disruptions"]
        text += f", with {number(more, decimals, True)} more under {outcomes.title(hit.setting)}"
    return text


def difference(one: Outcome, other: Outcome) -> str:
    """By how much one mean is above or below another, with the paired interval."""
    sign = -1 if one.less(other).value < 0 else 1
    gap = one.less(other) if sign > 0 else other.less(one)
    share = gap.value / (other.realised().value or math.nan)
    return (
        f"{percent(share, 1)} {'more' if sign > 0 else 'less'} "
        f"({number(gap.value)} USD/TEU; {interval(gap)})"
    )
