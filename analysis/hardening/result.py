"""What a hardening found, and its folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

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
Objective = Literal["mean", "worst5"]


class Saving(Frozen):
    """On fresh seeds, in generalised USD per TEU: how much lower the winner is than another."""

    against: str
    usd_per_teu: float | None = None
    ci95_low: float | None = None
    ci95_high: float | None = None
    share: float | None = None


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


class Index(Frozen):
    """`outcome` is missing until the search and its confirmation have ended."""

    format: Literal["linertwin-hardening"] = "linertwin-hardening"
    format_version: Literal[1] = 1
    linertwin_version: str = VERSION
    inputs: dict[str, str]
    objective: Objective
    command: str
    outcome: Conclusion | None = None

    def write(self, folder: Path) -> None:
        write_text(folder / INDEX, self.model_dump_json(indent=1) + "\n")


@dataclass(frozen=True, repr=False, eq=False)
class Hardening:
    """The plan to run, and the evidence for it.

    `plan` is the hardened plan if it was confirmed to be better, and else the best unhardened
    one. `confirmation` is an ordinary batch of the contenders, on seeds that the search never used.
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
        return cautions(outcomes_of(self))

    @property
    def improved(self) -> bool:
        return self._outcome.improved

    @property
    def baseline(self) -> Plan:
        """The best unhardened plan under the same scenarios and policy."""
        return self.confirmation.plans[self._outcome.baseline]

    @property
    def findings(self) -> list[str]:
        """What changed and what it buys, in plain words."""
        return list(self._outcome.findings)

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
            }
        )

    def summary(self) -> dict[str, Any]:
        """The figures, as `--json` prints them."""
        rows = self.confirmation.summary
        rows = rows[rows["measure"].isin(MEASURES)]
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
        return self._outcome.model_dump() | {
            "objective": self._index.objective,
            "notes": self.notes,
            "report": self.report and str(self.report),
            "command": self.command,
            "levers": self.levers.to_dict("records"),
            "planned": self.plan.summary(),
            "realised": rows[shown].to_dict("records"),
        }

    def __repr__(self) -> str:
        return f"<Hardening: {self.findings[0]}>"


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
