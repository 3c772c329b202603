"""What every finding is made of."""

import math
from typing import NamedTuple

from analysis.compare.outcomes import Outcome
from analysis.wording import interval, number, percent


class Finding(NamedTuple):
    claim: str
    evidence: str

    def __str__(self) -> str:
        return f"{self.claim} {self.evidence}".strip()


def named(outcome: Outcome) -> str:
    return outcome.name + if_doubtful(outcome)


def if_doubtful(outcome: Outcome) -> str:
    return f" ({outcome.doubt})" if outcome.doubt else ""


def difference(one: Outcome, other: Outcome) -> str:
    """By how much one mean is above or below another, with the paired interval."""
    sign = -1 if one.less(other).value < 0 else 1
    gap = one.less(other) if sign > 0 else other.less(one)
    share = gap.value / (other.realised().value or math.nan)
    return (
        f"{percent(share, 1)} {'more' if sign > 0 else 'less'} "
        f"({number(gap.value)} USD/TEU; {interval(gap)})"
    )
