"""Targets that users state, such as `days_per_teu<=25`, and which runs miss them."""

import operator
import re
from typing import NamedTuple

import pandas as pd

from scenarios.base.errors import InputError, suggest
from twin.results.run import FIGURES

_MEETS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
# What a run counts as when it had nothing to recover from.
_UNDISRUPTED = {"weeks_to_recover": 0, "recovered": 1}
_FORM = re.compile(r"\s*(\w+)\s*(<=|>=|<|>)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*")


class Target(NamedTuple):
    measure: str
    relation: str
    limit: str

    def __str__(self) -> str:
        return "".join(self)

    def misses(self, runs: pd.DataFrame) -> int:
        """A run with no such figure misses, unless it had nothing to recover from."""
        values = runs[self.measure]
        if self.measure in _UNDISRUPTED:
            values = values.mask(runs["recovered"].isna(), _UNDISRUPTED[self.measure])
        return len(runs) - int(_MEETS[self.relation](values, float(self.limit)).sum())


def parse_target(text: str) -> Target:
    if not isinstance(text, str) or not (found := _FORM.fullmatch(text)):
        raise InputError(
            f"target {text!r}: write a figure, then <= or >=, then a number, all in quotes, "
            "such as 'days_per_teu<=25'."
        )
    target = Target(*found.groups())
    if target.measure not in FIGURES:
        raise InputError(
            f"target '{text}': a run has no '{target.measure}'. "
            + suggest(target.measure, FIGURES, most=len(FIGURES))
        )
    return target
