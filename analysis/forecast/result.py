"""A forecast: the coming calls, the connections at risk, and what to do."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.forecast.ranking import Ranking, Tried
from analysis.statistics import Estimate
from analysis.wording import counted, listed
from scenarios.base.files import PathLike
from scenarios.io.position_files import iso
from twin.live.outlook import Outcome, Outlook
from twin.results.journeys import GRACE_HOURS
from twin.setup.draws import Floats

if TYPE_CHECKING:
    import pandas as pd

Rows = list[dict[str, Any]]
_SHARES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
# A connection is at risk if this share of its cargo is expected to miss it.
AT_RISK = 0.25
COLUMNS = {
    "calls": "ship line port due arrival_p10 arrival_p50 arrival_p90 late_hours_p10 late_hours_p50 "
    "late_hours_p90 on_time_probability skipped_probability",
    "connections": "port from_ship from_due to_ship to_due teu miss_probability missed_teu",
    "actions": "action ship port description verdict saving_usd ci95 carrier_saving_usd "
    "cargo_saving_usd co2_tonnes replications",
}
_UNPROVEN = "unproven"
_CHANGES = {
    "skip": "{ship} skips {port}",
    "substitute": "{ship} lands its cargo for {port} at a port nearby",
    "swap": "{ship} brings its call at {port} forward",
    "divert": "{ship} goes round the canal on its way to {port}",
    "blank": "{ship} gives up its sailing from {port}",
}


class Forecast:
    """What today's fleet will do in the coming weeks, and what each action would save."""

    now: datetime
    weeks: int
    replications: int
    late_ships: list[str]

    def __init__(
        self,
        outlook: Outlook,
        seed: int,
        usual: Sequence[Outcome],
        advised: Sequence[Outcome],
        late: Sequence[str],
        examined: Sequence[str],
        ranking: Ranking,
    ) -> None:
        question = outlook.question
        self.outlook, self.ranking, self.calendar = outlook, ranking, question.calendar
        self.now, self.weeks, self.seed = question.calendar.now, question.weeks, seed
        self.scenario, self.policy = question.scenario, question.policy.name
        self.replications, self.late_ships = len(usual), list(late)
        self._usual, self._advised, self._examined = usual, advised, examined

    @cached_property
    def calls(self) -> "pd.DataFrame":
        """One row for each coming call, ship by ship, if no action is taken."""
        return _frame(self.call_rows, "calls")

    @cached_property
    def connections(self) -> "pd.DataFrame":
        """The connections at risk, with the most TEU expected to miss first."""
        return _frame(self.connection_rows, "connections")

    @cached_property
    def actions(self) -> "pd.DataFrame":
        """All that was tried, best first. Savings that may be noise come last."""
        return _frame(self.action_rows, "actions")

    @property
    def recommended(self) -> list[str]:
        """What to do, in words. Empty if nothing beats doing nothing."""
        return [x["description"] for x in self.action_rows if x["verdict"] == "recommended"]

    @property
    def saving_usd(self) -> float:
        """What the recommended actions save together."""
        return self.ranking.advice.saving_usd.value if self.ranking.advice else 0.0

    @cached_property
    def policy_rows(self) -> Rows:
        """The changes of voyage that the policy makes by itself in half of the runs or more."""
        counts = Counter(change for outcome in self._usual for change in outcome.changes)
        order = {ship: place for place, ship in enumerate(self.late_ships)}
        return [
            {
                "action": change.kind,
                "ship": change.ship,
                "port": change.port,
                "description": _CHANGES[change.kind].format(**change._asdict()),
                "probability": round(counts[change] / self.replications, 3),
            }
            for change in sorted(counts, key=lambda x: (order.get(x.ship, len(order)), x))
            if 2 * counts[change] >= self.replications
        ]

    @cached_property
    def late_hours(self) -> Floats:
        """By run and coming call."""
        return np.array([outcome.late_hours for outcome in self._usual])

    @cached_property
    def call_rows(self) -> Rows:
        return list(self._call_rows(self.late_hours))

    @cached_property
    def advised_call_rows(self) -> Rows:
        """The same calls if the recommendation is followed; empty if there is none."""
        late_hours = np.array([outcome.late_hours for outcome in self._advised])
        return list(self._call_rows(late_hours)) if self._advised else []

    @cached_property
    def connection_rows(self) -> Rows:
        shares = np.mean([outcome.missed for outcome in self._usual], axis=0).tolist()
        rows = [
            {
                "port": each.port,
                "from_ship": each.from_ship,
                "from_due": self._when(each.from_hour),
                "to_ship": each.to_ship,
                "to_due": self._when(each.to_hour),
                "teu": round(each.teu, 1),
                "miss_probability": round(share, 3),
                "missed_teu": round(each.teu * share, 1),
            }
            for each, share in zip(self.outlook.connections, shares, strict=True)
            if share >= AT_RISK and each.teu * share >= 0.5
        ]
        return sorted(rows, key=lambda row: -row["missed_teu"])

    @cached_property
    def action_rows(self) -> Rows:
        nothing = Tried((), Estimate(0.0, 0.0, 0.0), 0.0, 0.0, 0.0, self.replications)
        rows = [self._action_row(ship, nothing) for ship in self._examined]
        rows += [self._action_row(each.actions[0].ship, each) for each in self.ranking.tried]
        return sorted(rows, key=lambda row: (row["verdict"] == _UNPROVEN, -row["saving_usd"]))

    @property
    def warnings(self) -> list[str]:
        notes = list(self.outlook.warnings)
        if self._examined and (left_out := self.late_ships[len(self._examined) :]):
            notes.append(
                f"Actions were tried for the {len(self._examined)} ships that hold up the most "
                f"slots, and not for {listed(left_out, 4)}."
            )
        if unseen := sum(row["late_hours_p90"] == math.inf for row in self.call_rows):
            notes.append(
                f"{counted(unseen, 'call')} may not be made within the {self.outlook.end_week} "
                "weeks that were simulated, so an arrival is left blank."
            )
        return notes

    def summary(self) -> dict[str, Any]:
        """The forecast, as `--json` prints it."""
        advice = self.ranking.advice
        return {
            "plan": self.calendar.plan.name,
            "scenario": self.scenario.name,
            "policy": self.policy,
            "now": iso(self.now),
            "weeks": self.weeks,
            "replications": self.replications,
            "seed": self.seed,
            "late_ships": self.late_ships,
            "recommended": self.recommended,
            "saving_usd": self.saving_usd,
            "ci95": list(advice.saving_usd[1:]) if advice else [0.0, 0.0],
            "co2_tonnes": advice.co2_tonnes if advice else 0.0,
            "actions": [row for row in self.action_rows if row["verdict"] != _UNPROVEN],
            "unproven_actions": [row for row in self.action_rows if row["verdict"] == _UNPROVEN],
            "policy_actions": self.policy_rows,
            "connections": self.connection_rows,
            "calls": self.call_rows,
            "warnings": self.warnings,
        }

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write the page, a workbook of the tables, and the summary as JSON."""
        from analysis.forecast.files import save  # it loads matplotlib

        save(self, folder, overwrite)

    def __repr__(self) -> str:
        return (
            f"<Forecast from {iso(self.now)}: {counted(len(self.call_rows), 'call')}, "
            f"{counted(len(self.late_ships), 'late ship')}, "
            f"{counted(len(self.recommended), 'action')} recommended>"
        )

    def _when(self, hour: float) -> str | None:
        return iso(self.calendar.moment(hour)) if math.isfinite(hour) else None

    def _call_rows(self, late_hours: Floats) -> Iterator[dict[str, Any]]:
        for call, hours in zip(self.outlook.calls, late_hours.T, strict=True):
            late = _quantiles(hours)
            yield {
                "ship": call.ship,
                "line": call.line,
                "port": call.port,
                "due": self._when(call.due_hour),
                **{f"arrival_{key}": self._when(call.due_hour + x) for key, x in late.items()},
                **{f"late_hours_{key}": x for key, x in late.items()},
                "on_time_probability": round(float((hours <= GRACE_HOURS + 1e-6).mean()), 3),
                "skipped_probability": round(float(np.isnan(hours).mean()), 3),
            }

    def _action_row(self, ship: str, tried: Tried) -> dict[str, Any]:
        advised = self.ranking.advice.actions if self.ranking.advice else ()
        saving = tried.saving_usd
        if not tried.actions:
            verdict = "no change"
        elif tried.is_confirmed:
            verdict = "recommended" if tried.actions[0] in advised else "saves"
        else:
            verdict = (
                _UNPROVEN if saving.value > 0 else "costs more" if saving.high < 0 else "no gain"
            )
        action = tried.actions[0] if tried.actions else None
        return {
            "action": action.kind if action else "nothing",
            "ship": ship,
            "port": action.port if action else None,
            "description": action.description if action else f"Leave {ship} as it is",
            "verdict": verdict,
            "saving_usd": round(saving.value, 2),
            "ci95": [round(saving.low, 2), round(saving.high, 2)],
            "carrier_saving_usd": tried.carrier_usd,
            "cargo_saving_usd": tried.cargo_usd,
            "co2_tonnes": tried.co2_tonnes,
            "replications": tried.replications,
        }


def _quantiles(late_hours: Floats) -> dict[str, float]:
    """Of the runs in which the call is not skipped."""
    if not len(made := late_hours[~np.isnan(late_hours)]):
        return dict.fromkeys(_SHARES, math.nan)
    hours = np.quantile(made, list(_SHARES.values()), method="inverted_cdf").round(2) + 0.0
    return dict(zip(_SHARES, hours.tolist(), strict=True))


def _frame(rows: Rows, name: str) -> "pd.DataFrame":
    import pandas as pd  # slow to import, and the command does without it

    frame = pd.DataFrame(rows, columns=COLUMNS[name].split())
    for column in frame:
        if str(column).endswith("due") or str(column).startswith("arrival"):
            frame[column] = pd.to_datetime(frame[column], utc=True)
    return frame
