"""A batch's results."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from analysis.batch.contents import BatchContents
from analysis.batch.notes import comparison_notes, run_notes
from analysis.batch.pairing import paired_table
from analysis.batch.tables import KEYS
from scenarios.plans.plan import MEASURES


@dataclass(frozen=True, repr=False, eq=False)
class Batch(BatchContents):
    """Many replications of each plan, scenario and policy. Every table starts with those three.

    `runs` has a row for each replication, `summary` for each figure, `verdicts` for each
    combination, `targets` for each stated target and `failures` for each replication that failed.
    `bridges`, `bills`, `weekly`, `by_pair`, `by_line` and `by_port` are means of the runs' own.
    """

    @property
    def policies(self) -> list[str]:
        return list(self.manifest["policies"])

    @property
    def notes(self) -> list[str]:
        """What a reader must know before quoting these figures."""
        return [*run_notes(self), *comparison_notes(self.plans)]

    def paired(
        self,
        baseline: str | None = None,
        *,
        measures: str | Sequence[str] = MEASURES,
        between: Literal["plan", "scenario", "policy"] = "plan",
    ) -> pd.DataFrame:
        """Each plan's mean less the baseline's, run by run on common random numbers.

        With no baseline named, it is whichever has the least mean generalised cost under that
        scenario and policy, among those that lack it in the fewest runs.
        `between` compares scenarios or policies in place of plans.
        """
        names = [measures] if isinstance(measures, str) else list(measures)
        labels = [*KEYS, *self.manifest["sweep"]]
        return paired_table(self.runs, self.verdicts, labels, baseline, names, between)

    def __repr__(self) -> str:
        means = self.summary[self.summary["measure"].isin(MEASURES)].pivot(
            index=KEYS, columns="measure", values="mean"
        )
        table = self.verdicts.join(means, on=KEYS)[
            [*KEYS, *MEASURES, "replications", "stable", "leaks"]
        ]
        text = table.to_string(index=False, float_format="{:,.2f}".format, max_rows=60)
        return "\n".join([f"<Batch of {len(self.runs):,} runs: means>", text, *self.notes])
