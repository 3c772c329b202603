"""What a batch holds, apart from what is concluded from it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.inputs.scenario import Scenario
from scenarios.plans.plan import Plan


@dataclass(frozen=True, repr=False, eq=False)
class BatchContents:
    """The inputs and the tables."""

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
    bills: pd.DataFrame
    weekly: pd.DataFrame
    by_pair: pd.DataFrame
    by_line: pd.DataFrame
    by_port: pd.DataFrame
