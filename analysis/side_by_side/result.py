"""What a comparison found, in tables and in plain words."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from analysis.compare.outcomes import GENERALISED, Outcome
from analysis.findings.cautions import age
from analysis.findings.phrases import Finding
from analysis.side_by_side.inputs import CASE, PLAN, RUNS, Change
from analysis.side_by_side.matching import Difference, Match, Side
from analysis.wording import counted, large, listed, number, percent, reach_of, sentence
from twin.results.disruption_bill import CARGO, CARRIER, SPILLED


class Measure(NamedTuple):
    """`change` is a sentence's words for it, with a place for the amount and for less or more."""

    heading: str
    decimals: int
    change: str
    factor: float = 1.0

    def spelt(self, value: float, signed: bool = False) -> str:
        value *= self.factor
        if abs(value) >= 1e6:
            return "+" * (signed and value > 0) + large(value)
        return number(value, self.decimals, signed)


MEASURES = {
    CARRIER: Measure("The carrier’s bill, USD", 0, "{} USD {} on the carrier’s bill"),
    "profit": Measure("Profit, USD a week", 0, "{} USD {} profit a week"),
    "cost": Measure("Cost, USD a week", 0, "{} USD {} cost a week"),
    "days_per_teu": Measure("Transit time, days", 2, "{} days {} in transit"),
    "co2_tonnes": Measure("CO₂, t a week", 0, "{} t {} CO₂ a week"),
    GENERALISED: Measure("Generalised cost, USD/TEU", 1, "{} USD/TEU {} generalised cost"),
    "on_time_share": Measure("Calls on time, %", 1, "{} points {} of calls on time", 100),
    "cost_per_teu": Measure("Cost, USD/TEU", 1, "{} USD/TEU {} cost"),
    "revenue": Measure("Revenue, USD a week", 0, "{} USD {} revenue a week"),
    CARGO: Measure("Cargo owners’ bill, USD", 0, "{} USD {} for cargo owners"),
    SPILLED: Measure("Cargo lost to disruptions, TEU", 0, "{} TEU {} lost"),
}


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Each of several results against the first. `report` is the page, if one was written."""

    _matches: Sequence[Sequence[Match]]
    report: Path | None = None

    @property
    def inputs(self) -> pd.DataFrame:
        """A row for each input that differs, between the outcomes that the findings lead with."""
        rows = [(x.second.name, *change) for x in leading(self) for change in x.changes]
        return pd.DataFrame(rows, columns=["result", *Change._fields])

    @property
    def table(self) -> pd.DataFrame:
        """A row for each measure of each plan and setting that has a counterpart in the first."""
        rows = []
        for match in (match for own in self._matches for match in own):
            labels = {"result": match.second.name, **_labels(match.own, "")}
            labels |= {"base": match.first.name, **_labels(match.base, "base_")}
            for measure, found in differences(match).items():
                rows.append(
                    labels
                    | {"measure": measure, "base_mean": found.before, "mean": found.after}
                    | dict(zip(("difference", "ci95_low", "ci95_high"), found.change, strict=True))
                    | {"clear": found.is_clear, "paired": match.is_paired}
                    | {"stable": match.base.stable and match.own.stable}
                )
        return pd.DataFrame(rows)

    @property
    def findings(self) -> list[str]:
        """One for each result after the first."""
        return [str(finding(match)) for match in leading(self)]

    @property
    def notes(self) -> list[str]:
        """What a reader must know before acting on the findings."""
        notes = (note for x in leading(self) for note in (*warnings(x), *_method(x)))
        return list(dict.fromkeys([*notes, *_unmatched(self._matches)]))

    def summary(self) -> dict[str, Any]:
        """The comparison, as `--json` prints it."""
        return {
            "findings": self.findings,
            "notes": self.notes,
            "inputs": self.inputs.to_dict("records"),
            "differences": self.table.to_dict("records"),
            "report": self.report and str(self.report),
        }

    def __repr__(self) -> str:
        return "\n".join(["<Comparison>", *self.findings])


def leading(comparison: Comparison) -> list[Match]:
    return [own[0] for own in comparison._matches]


def the_rest(comparison: Comparison) -> list[Match]:
    return [match for own in comparison._matches for match in own[1:]]


def differences(match: Match) -> dict[str, Difference]:
    """Those that either side has."""
    found = {measure: match.difference(measure) for measure in MEASURES}
    return {k: x for k, x in found.items() if math.isfinite(x.before) or math.isfinite(x.after)}


def main_measures(match: Match) -> list[str]:
    """Money first: the bill where it changes, and else the best figure that both sides have."""
    known = {k: x for k, x in differences(match).items() if math.isfinite(x.change.value)}
    is_billed = CARRIER in known and known[CARRIER].is_clear
    money = next(([key] for key in ("profit", "cost", "cost_per_teu") if key in known), [])
    rest = [key for key in ("days_per_teu", "co2_tonnes", GENERALISED) if key in known]
    return [CARRIER, *rest, *money] if is_billed else [*money, *rest]


def finding(match: Match) -> Finding:
    subject = f"Against “{match.first.name}”, “{match.second.name}”"
    if not (match.base.is_complete and match.own.is_complete):
        return Finding(f"{subject} cannot be priced.", "In some runs nothing arrived.")
    told = []
    for key in main_measures(match):
        if (found := match.difference(key)).is_clear:
            measure, change = MEASURES[key], found.change.value
            words = measure.change.format(measure.spelt(abs(change)), _way(change))
            told.append(words + " each week" * found.is_weekly_bill)
    is_same = not any(abs(x.change.value) > 0 for x in differences(match).values())
    if told:
        claim = f"{subject} has {listed(told[:3])}."
    else:
        claim = f"{subject} {'gives the same figures' if is_same else 'shows no clear change'}."
    return Finding(claim, f"{what_differs(match)} {what_stands(match)}")


def what_differs(match: Match, where: str = "") -> str:
    told = [str(x) for x in match.changes if x.part not in (PLAN, RUNS)]
    if of_plan := [x for x in match.changes if x.part == PLAN]:
        ships = match.base.plan.ships, match.own.plan.ships
        detail = "{} → {} ships".format(*ships) if len(set(ships)) > 1 else of_plan[0].setting
        told.insert(
            min(len(told), 2), str(of_plan[0]) if len(of_plan) == 1 else f"the plan ({detail})"
        )
    told += [str(x) for x in match.changes if x.part == RUNS and x.setting != "replications"]
    if not told:
        return f"No input differs{where}."
    more = f"; and {counted(len(told) - 3, 'other input')}" * (len(told) > 3)
    return f"What differs{where}: {'; '.join(told[:3])}{more}."


def what_stands(match: Match) -> str:
    sides = (match.first, match.base), (match.second, match.own)
    old, new = (f"{x.called.phrase} under {side.outcomes.title(x.setting)}" for side, x in sides)
    return f"Both are {old}." if old == new else sentence(f"{new} stands against {old}.")


def warnings(match: Match) -> Iterator[str]:
    """Those that change the answer."""
    for side, outcome in ((match.first, match.base), (match.second, match.own)):
        if outcome.doubt:
            faults = ["is unstable"] * (not outcome.stable) + ["leaks cargo"] * outcome.leaks
            yield f"In “{side.name}”, {outcome.called.phrase} {listed(faults)}."
    settings = {x.setting for x in match.changes if x.part in (CASE, RUNS)}
    if settings & {"value_of_time_usd_per_teu_day", "the whole network"}:
        yield (
            "The cases differ in their network or their value of time, so generalised cost and "
            "the cargo owners’ bill are not like for like."
        )
    if "weeks" in settings:
        yield "The weeks measured differ, and a disruption weighs less in a longer run’s means."
    if "linertwin_version" in settings:
        yield "Different versions of linertwin made these results, which may itself move a figure."
    # Where both sides chose their plan, another plan is an effect and no cause.
    is_chosen = all(
        x.outcomes.frontier or x.outcomes.hardening for x in (match.first, match.second)
    )
    effects = (RUNS, PLAN) if is_chosen else (RUNS,)
    parts = list(dict.fromkeys(x.part for x in match.changes if x.part not in effects))
    if len(parts) > 1:
        yield (
            f"“{match.second.name}” differs in its {listed(parts)} at once, so the change cannot "
            "be put down to one of them."
        )


def _method(match: Match) -> Iterator[str]:
    counts = len(match.base.runs), len(match.own.runs)
    if match.is_paired:
        yield (
            f"“{match.second.name}” met the same random numbers as “{match.first.name}”, so they "
            f"are compared run by run, over {counted(min(counts), 'pair')}"
            f"{', and the means are of those runs' * (counts[0] != counts[1])}."
        )
    elif not (match.base.is_exact or match.own.is_exact):
        yield (
            f"“{match.second.name}” met other random numbers than “{match.first.name}”, so the "
            "intervals are Welch’s, and wider than they would be with one seed on one network."
        )
    if match.bills_are_weekly:
        yield (
            f"Between “{match.first.name}” and “{match.second.name}”, the bills and the cargo lost "
            "are a week’s, as a disruption has no end."
        )
    is_disrupted = match.own.setting in match.second.outcomes.disrupted
    if is_disrupted and not match.bills_compare:
        yield "One bill is a total and the other a week’s, so they are not compared."
    for side in (match.first, match.second):
        yield from (f"“{side.name}”: {note}" for note in age(side.outcomes))


def _unmatched(every: Sequence[Sequence[Match]]) -> Iterator[str]:
    for own in every:
        sides: list[tuple[Side, list[Outcome]]] = [
            (own[0].first, [x.base for x in own]),
            (own[0].second, [x.own for x in own]),
        ]
        for (side, used), (other, _) in zip(sides, sides[::-1], strict=True):
            outcomes, settings = side.outcomes, {x.setting for x in used}
            left = [x.phrase for k, x in outcomes.names.items() if all(y.name != k for y in used)]
            left += [outcomes.title(x) for x in outcomes.settings if x not in settings]
            if left:
                yield f"Only in “{side.name}”, and not in “{other.name}”: {listed(left)}."


def _labels(outcome: Outcome, prefix: str) -> dict[str, str]:
    labels = {"plan": outcome.name, **outcome.setting._asdict()}
    return {prefix + key: label for key, label in labels.items()}


def _way(change: float) -> str:
    return "more" if change > 0 else "less"


def change_told(measure: str, found: Difference) -> tuple[str, str]:
    """The change with its reach, and as a share."""
    spelt, reach = MEASURES[measure].spelt, MEASURES[measure].spelt(found.change.half_width)
    if abs(found.change.value) >= 1e6:
        reach = reach_of(found.change)
    text = spelt(found.change.value, True) + f" ± {reach}" * (reach not in ("", "–", spelt(0)))
    text += " a week" * (found.is_weekly_bill and math.isfinite(found.change.value))
    # A share of a figure that is shown as 0 is noise.
    has_base = spelt(abs(found.before)) != spelt(0)
    has_share = has_base and math.isfinite(found.share) and measure != "on_time_share"
    return text, percent(found.share, 1, signed=True) * has_share
