"""A batch's results, and their folder."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from analysis.batch_tables import KEYS
from analysis.pairing import paired_table
from analysis.statistics import FEWEST_FOR_SPREAD, TAIL_REPLICATIONS, Estimate, is_too_skewed
from scenarios.plan import MEASURES, Plan
from scenarios.scenario import Scenario
from twin.verdicts import FEWEST_WEEKS


@dataclass(frozen=True, repr=False, eq=False)
class Batch:
    """Many replications of each plan, scenario and policy. Every table starts with those three.

    `runs` has a row for each replication, `summary` for each figure, `verdicts` for each
    combination, `targets` for each stated target and `failures` for each replication that failed.
    `bridges`, `weekly`, `by_pair`, `by_line` and `by_port` are means of the runs' own tables.
    """

    folder: Path | None
    manifest: dict[str, Any]
    plans: dict[str, Plan]
    scenarios: dict[str, Scenario]
    runs: pd.DataFrame
    summary: pd.DataFrame
    verdicts: pd.DataFrame
    targets: pd.DataFrame
    failures: pd.DataFrame
    bridges: pd.DataFrame
    weekly: pd.DataFrame
    by_pair: pd.DataFrame
    by_line: pd.DataFrame
    by_port: pd.DataFrame

    @property
    def policies(self) -> list[str]:
        return list(self.manifest["policies"])

    @property
    def notes(self) -> list[str]:
        """What a reader must know before quoting these figures."""
        return list(_notes(self))

    def paired(
        self,
        baseline: str | None = None,
        *,
        measures: str | Sequence[str] = MEASURES,
        between: Literal["plan", "scenario", "policy"] = "plan",
    ) -> pd.DataFrame:
        """Each plan's mean less the baseline's, run by run on common random numbers.

        With no baseline named, it is whichever has the least mean generalised cost under that
        scenario and policy. `between` compares scenarios or policies in place of plans.
        """
        names = [measures] if isinstance(measures, str) else list(measures)
        labels = [*KEYS, *self.manifest["sweep"]]
        return paired_table(self.runs, self.verdicts, labels, baseline, names, between)

    def __repr__(self) -> str:
        means = self.summary[self.summary["measure"].isin(MEASURES)].pivot(
            index=KEYS, columns="measure", values="mean"
        )
        table = self.verdicts.join(means, on=KEYS)[[*KEYS, *MEASURES, "replications", "stable"]]
        text = table.to_string(index=False, float_format="{:,.2f}".format, max_rows=60)
        return "\n".join([f"<Batch of {len(self.runs):,} runs: means>", text, *self.notes])


def is_precise(estimate: Estimate, precision: float) -> bool:
    """A figure with no interval at all passes: more runs are no cure for it."""
    return not estimate.half_width > precision * abs(estimate.value)


def _notes(batch: Batch) -> Iterator[str]:
    summary, verdicts = batch.summary, batch.verdicts
    ran = verdicts[verdicts["replications"] > 0]
    main = summary[summary["measure"].isin(MEASURES)]
    if failed := len(batch.failures):
        yield (
            f"{failed:,} of {failed + len(batch.runs):,} replications failed, and the figures "
            "leave them out. The failures table has the command that repeats each."
        )
    if unstable := int((~ran["stable"]).sum()):
        yield (
            f"Unstable in {unstable} of {len(verdicts)} combinations: transit times were still "
            "growing, or cargo was left undelivered, so those means depend on the weeks measured."
        )
    if batch.manifest["weeks"] < FEWEST_WEEKS:
        yield f"With under {FEWEST_WEEKS} weeks, the stability verdicts are weak."
    if len(ran) and (fewest := ran["replications"].min()) < TAIL_REPLICATIONS:
        yield (
            f"Too few replications ({fewest}) for tail figures: p5, p95 and the mean of the worst "
            f"5% need at least {TAIL_REPLICATIONS}."
        )
    by_combination = batch.runs.groupby(KEYS)["generalised_cost_per_teu"]
    # A handful of runs looks skewed by chance, and the note above covers it.
    if skewed := sum(
        len(x) >= FEWEST_FOR_SPREAD and is_too_skewed(x.dropna()) for _, x in by_combination
    ):
        yield (
            f"In {skewed} of {len(verdicts)} combinations a few extreme runs weigh on generalised "
            "cost, so its interval may be too narrow. Run more replications."
        )
    for measure in MEASURES:
        if missing := main.loc[main["measure"] == measure, "missing"].sum():
            yield f"Runs with no {measure}, which its statistics leave out: {missing:,}."
    if never := int((batch.runs["recovered"] == 0).sum()):
        yield f"Runs that did not recover, which weeks_to_recover leaves out: {never:,}."
    if precision := batch.manifest["precision"]:
        estimates = map(Estimate, main["mean"], main["ci95_low"], main["ci95_high"])
        vague = main[[not is_precise(estimate, precision) for estimate in estimates]]
        if len(vague):
            yield (
                f"A precision of {precision * 100:g}% was not reached in "
                f"{len(vague.drop_duplicates(KEYS))} of {len(verdicts)} combinations. "
                "Allow more replications to go on."
            )
