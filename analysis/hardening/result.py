"""What a hardening found, and its folder."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import Field

from analysis.batch.files import load_batch
from analysis.batch.result import Batch
from analysis.compare.outcomes import outcomes_of
from analysis.findings.cautions import cautions
from analysis.page_files import PAGE
from scenarios.base.errors import InputError
from scenarios.base.files import PathLike, write_text
from scenarios.base.formats import read_stored
from scenarios.base.schema import Frozen
from scenarios.plans.plan import MEASURES, Plan
from scenarios.version import VERSION
from twin.batch.kinds import index_file, not_a

INDEX = index_file("hardening")
CONFIRMATION, PLAN, PLANS = "confirmation", "plan.json", "plans"
PRO_FORMA, CURVE, CHANGES = "pro-forma.csv", "curve.csv", "changes"
_LISTED_APART = 0.004
Objective = Literal["mean", "worst5"]


class Saving(Frozen):
    """On fresh seeds, in USD per TEU of the objective: how much lower one plan is than another."""

    against: str
    usd_per_teu: float | None = None
    ci95_low: float | None = None
    ci95_high: float | None = None
    share: float | None = None


class OnTime(Frozen):
    """The floor, and what the plan to run made of it on fresh seeds."""

    floor: float
    is_asked: bool
    met: bool
    share: float
    ci95_low: float
    ci95_high: float
    baseline_share: float
    out_of_reach: bool  # no plan made the floor there, even on average


class Change(Frozen):
    """One route's change from today's fleet, and what it buys alone on fresh seeds."""

    route: str
    change: str
    plan: str
    saving_usd_per_teu: float | None
    ci95_low: float | None
    ci95_high: float | None
    saving_usd_per_week: float | None
    added_carrier_usd_per_week: float | None
    added_days_per_teu: float | None
    added_co2_tonnes: float
    on_time_share: float
    keeps_floor: bool


class Point(Frozen):
    """A plan that was tried. It has a `plan` name if it ran on fresh seeds."""

    on_time_share: float
    usd_per_teu: float
    efficient: bool
    ships: int
    replications: int
    plan: str | None


class Conclusion(Frozen):
    improved: bool
    plan: str
    baseline: str
    pairs: dict[str, str]
    savings: dict[str, Saving]
    levers: dict[str, float | None]
    findings: tuple[str, ...]
    plans_tried: int
    search_runs: int
    cut_short_at_seconds: float | None = None
    # Version 0.1 has none of these.
    on_time: OnTime | None = None
    lever_shares: dict[str, float] = Field(default_factory=dict)
    changes: tuple[Change, ...] = ()
    curve: tuple[Point, ...] = ()
    cautions: tuple[str, ...] = ()


class Index(Frozen):
    """`outcome` is missing until the search and its confirmation have ended."""

    format: Literal["linertwin-hardening"] = "linertwin-hardening"
    format_version: Literal[1] = 1
    linertwin_version: str = VERSION
    inputs: dict[str, str]
    objective: Objective
    command: str
    alpha: float | None = None
    from_deployment: bool = False
    outcome: Conclusion | None = None

    def write(self, folder: Path) -> None:
        write_text(folder / INDEX, self.model_dump_json(indent=1) + "\n")


@dataclass(frozen=True, repr=False, eq=False)
class Hardening:
    """The plan to run, and the evidence for it.

    `plan` is the hardened plan if it was confirmed to be better, and else the baseline.
    `confirmation` is an ordinary batch of the contenders, on seeds that the search never used.
    """

    confirmation: Batch
    folder: Path | None
    _index: Index
    _outcome: Conclusion

    @property
    def plan(self) -> Plan:
        # Not plan.json, which is the user's to edit: the findings are about this one.
        return self.confirmation.plans[self._outcome.plan]

    @property
    def report(self) -> Path | None:
        return self.folder and self.folder / PAGE

    @property
    def notes(self) -> list[str]:
        """What a reader must know before acting on the findings."""
        return [*self._outcome.cautions, *cautions(outcomes_of(self))]

    @property
    def improved(self) -> bool:
        return self._outcome.improved

    @property
    def baseline(self) -> Plan:
        """Today's deployment if one was given, and else the best unhardened plan."""
        return self.confirmation.plans[self._outcome.baseline]

    @property
    def findings(self) -> list[str]:
        """What changed and what it buys, in plain words."""
        return list(self._outcome.findings)

    @property
    def on_time(self) -> dict[str, Any] | None:
        """The floor, whether fresh seeds confirm it, and the plan's share with its interval."""
        return self._outcome.on_time.model_dump() if self._outcome.on_time else None

    @property
    def changes(self) -> pd.DataFrame:
        """From a deployment: each change, the best first, with what it buys alone."""
        return frame(Change, self._outcome.changes)

    @property
    def curve(self) -> pd.DataFrame:
        """The cost and on-time share of the plans tried. The efficient ones are the curve."""
        return frame(Point, self._outcome.curve)

    @property
    def pairs(self) -> dict[str, str]:
        """The name of each hardened plan, by that of the plan which it replaces."""
        return dict(self._outcome.pairs)

    @property
    def command(self) -> str:
        """The command that repeats it, from where it was run."""
        return self._index.command

    @property
    def levers(self) -> pd.DataFrame:
        """The best plan's cost after each lever, on the search's own seeds, and what that added."""
        costs = pd.Series(self._outcome.levers, dtype=float)
        return pd.DataFrame(
            {
                "lever": costs.index,
                "generalised_cost_per_teu": costs.to_numpy(),
                "saving_share": (
                    (costs.shift(fill_value=costs.iloc[0]) - costs) / costs.iloc[0]
                ).to_numpy(),
                "on_time_share": [self._outcome.lever_shares.get(x, math.nan) for x in costs.index],
            }
        )

    def summary(self) -> dict[str, Any]:
        """The figures, as `--json` prints them."""
        rows = self.confirmation.summary
        rows = rows[rows["measure"].isin([*MEASURES, "on_time_share"])]
        shown = [
            "plan",
            "scenario",
            "measure",
            "mean",
            "ci95_low",
            "ci95_high",
            "worst5_mean",
            "stable",
        ]
        return self._outcome.model_dump(exclude={"lever_shares", "cautions"}) | {
            "objective": self._index.objective,
            "alpha": self._index.alpha,
            "notes": self.notes,
            "report": self.report and str(self.report),
            "command": self.command,
            "levers": self.levers.to_dict("records"),
            "planned": self.plan.summary(),
            "realised": rows[shown].to_dict("records"),
        }

    def __repr__(self) -> str:
        return f"<Hardening: {self.findings[0]}>"


def stored_parts(hardening: Hardening) -> tuple[Index, Conclusion]:
    """For its page. They are no part of the public class."""
    return hardening._index, hardening._outcome


def landmarks(curve: Sequence[Point], plan: str) -> list[Point]:
    """The efficient points that are far enough apart to list, and the named plan's."""
    found = [point for point in curve if point.plan == plan]
    for point in curve:
        if point.efficient and all(
            abs(point.on_time_share - x.on_time_share) >= _LISTED_APART for x in found
        ):
            found.append(point)
    return sorted(found, key=lambda point: point.on_time_share)


def frame(kind: type[Frozen], rows: Sequence[Frozen]) -> pd.DataFrame:
    return pd.DataFrame([row.model_dump() for row in rows], columns=list(kind.model_fields))


def load_hardening(folder: PathLike) -> Hardening:
    """Read a folder that `harden` wrote."""
    path = Path(folder).expanduser()
    if (index := read_stored(Index, path / INDEX)) is None:
        raise not_a("hardening", path)
    if index.outcome is None:
        raise InputError(
            f"{path}: this hardening is unfinished. If it is no longer running, run it again: "
            f"{index.command}"
        )
    return Hardening(load_batch(path / CONFIRMATION), path, index, index.outcome)
