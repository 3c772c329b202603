"""A plan: all that passes from the optimiser to the twin."""

import hashlib
import math
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from scenarios.base.errors import listed
from scenarios.base.files import PathLike, check_free, write_text
from scenarios.base.schema import Frozen, Name, Number
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.tariffs import CO2_ITEMS, generalised_cost_per_teu
from scenarios.plans.carbon import carbon_summary
from scenarios.plans.lines import Itinerary, Line, leg_loads, ride_flows, rotations_of
from scenarios.plans.prediction import Prediction
from scenarios.plans.timetable import buffer_hours, slack_hours
from scenarios.plans.trades import co2_by_trade
from scenarios.version import VERSION

if TYPE_CHECKING:
    import pandas as pd

MEASURES = ("cost_per_teu", "days_per_teu", "co2_tonnes", "generalised_cost_per_teu")
# A line that can make up less than this in a round trip can make up nothing.
_NO_HOURS = 1.0

# optimal: proven within the gap asked for. edited: a person or a hardening changed it afterwards.
Status = Literal["optimal", "time_limit", "interrupted", "feasible", "edited"]


class Solve(Frozen):
    """How the solver left the plan. The bound is the proven least objective of any plan."""

    solver: str = ""
    status: Status = "edited"
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None

    def at(self, objective: float) -> "Solve":
        """The same proof, for a plan whose objective has moved a little since."""
        if self.objective is None or self.bound is None or math.isclose(objective, self.objective):
            return self
        bound = min(self.bound, objective)
        return self.replace(objective=objective, bound=bound, gap=1 - bound / objective)


class Plan(Frozen):
    """Lines, ships, timetables, itineraries and predicted figures, with their case inside."""

    format: Literal["linertwin-plan"] = "linertwin-plan"
    format_version: Literal[1] = 1
    linertwin_version: str = VERSION
    name: Name
    alpha: Annotated[Number, Field(ge=0, le=1)]
    solve: Solve = Solve()
    predicted: Prediction
    lines: tuple[Line, ...]
    itineraries: tuple[Itinerary, ...]
    constraints: Constraints
    case: Case

    @property
    def status(self) -> Status:
        return self.solve.status

    @property
    def bound(self) -> float | None:
        return self.solve.bound

    @property
    def gap(self) -> float | None:
        return self.solve.gap

    @property
    def cost(self) -> float:
        """Operating cost in USD a week."""
        return sum(self.predicted.cost_usd.values())

    @property
    def fuel_cost(self) -> float:
        """Fuel under way and in port, in USD a week."""
        return sum(self.predicted.cost_usd[item] for item in CO2_ITEMS)

    @property
    def profit(self) -> float | None:
        """Revenue less cost and penalties in USD a week, where demand has revenue."""
        revenue = self.predicted.revenue_usd
        return None if revenue is None else revenue - self.cost - self.predicted.penalty_usd

    @property
    def criteria(self) -> tuple[float, float]:
        """What α weighs: USD and TEU-hours a week, each with its charge for rejected cargo."""
        week = self.predicted
        rejected_hours = week.rejected_teu * self.case.settings.rejected_days * 24
        hours = sum(week.teu_hours.values()) + week.expected_extra_teu_hours + rejected_hours
        return self.cost + week.rejection_usd, hours

    @property
    def objective(self) -> float:
        usd, teu_hours = self.criteria
        return (1 - self.alpha) * usd + self.alpha * teu_hours

    @property
    def cost_per_teu(self) -> float:
        return self.cost / (self.predicted.carried_teu or math.nan)

    @property
    def days_per_teu(self) -> float:
        hours = sum(self.predicted.teu_hours.values())
        return hours / 24 / (self.predicted.carried_teu or math.nan)

    @property
    def co2_tonnes(self) -> float:
        """CO₂ in tonnes a week."""
        return sum(self.predicted.co2_tonnes.values())

    @property
    def generalised_cost_per_teu(self) -> float:
        week = self.predicted
        return generalised_cost_per_teu(
            self.case, self.cost_per_teu, self.days_per_teu, week.rejected_teu, week.rejection_usd
        )

    @property
    def ships(self) -> int:
        """Ships deployed, not counting trains."""
        return sum(line.ships for line in self.lines if self.case.route[line.route].mode == "sea")

    @property
    def warnings(self) -> list[str]:
        """What a planner should know before running it."""
        flows, tight = ride_flows(self.itineraries), []
        rotations = rotations_of(self.case, self.constraints, self.lines)
        for line, rotation in zip(self.lines, rotations, strict=True):
            in_reserve = self.constraints.top_speed_of(rotation.vessel) - line.speed_knots
            won_hours = rotation.sailing_hours * in_reserve / (line.speed_knots + in_reserve)
            if slack_hours(rotation, line.ships, flows[line.name]) + won_hours < _NO_HOURS:
                tight.append(line.name)
        if not tight:
            return []
        return [
            f"No slack and no speed in reserve on {listed(tight, 8)}, so a delay there is never "
            "made up. Add a ship, or plan with slack_hours_per_call in a constraint set."
        ]

    @property
    def carbon(self) -> dict[str, Any] | None:
        """Under carbon rules: a week's allowances and FuelEU balance, and each line's CII."""
        if not (rules := self.constraints.carbon_rules):
            return None
        rotations = rotations_of(self.case, self.constraints, self.lines)
        return carbon_summary(self.case, rules, self.lines, rotations)

    @property
    def co2_by_trade(self) -> list[dict[str, Any]]:
        """CO₂ for each TEU-km at sea between two regions, beside any published default."""
        rotations = rotations_of(self.case, self.constraints, self.lines)
        counted = self.predicted.counts_entry_fuel
        return co2_by_trade(self.case, self.lines, rotations, self.itineraries, entry_fuel=counted)

    @property
    def fingerprint(self) -> str:
        """Equal for two plans that the twin executes alike, whatever their names and α."""
        executed = {
            "lines": True,
            "itineraries": True,
            "case": True,
            "constraints": {
                "entry_hours",
                "top_speed_knots",
                "carbon_usd_per_tonne",
                "closed_canals",
                "carbon_rules",
            },
        }
        if self.predicted.counts_entry_fuel:  # it decides the item that the twin puts it under
            executed["predicted"] = {"counts_entry_fuel"}
        text = self.model_dump_json(include=executed, exclude_defaults=True)  # type: ignore[arg-type]
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @property
    def deployment(self) -> "pd.DataFrame":
        """One row for each kind of line: route, vessel, ships_per_line, speed_knots, lines."""
        kinds = Counter((x.route, x.vessel, x.ships, x.speed_knots) for x in self.lines)
        rows = [(*kind, count) for kind, count in kinds.items()]
        return _frame(rows, "route vessel ships_per_line speed_knots lines")

    @property
    def timetable(self) -> "pd.DataFrame":
        """One row for each call, with the buffer before it and the weekly load that leaves it."""
        flows, rows = ride_flows(self.itineraries), []
        for line in self.lines:
            rotation = line.rotation(self.case, self.constraints)
            loads, buffers = leg_loads(rotation, flows[line.name]), buffer_hours(rotation, line)
            for call, (stop, teu) in enumerate(zip(line.timetable, loads, strict=True)):
                hours = stop.berth_hour, stop.load_hour, stop.depart_hour
                share = teu / rotation.weekly_capacity_teu
                rows.append(
                    (line.name, line.route, call, stop.port, *hours, teu, share, buffers[call])
                )
        columns = "line route call port berth_hour load_hour depart_hour load_teu load_factor"
        return _frame(rows, f"{columns} buffer_hours")

    def summary(self) -> dict[str, Any]:
        """The plan's figures, as `--json` prints them."""
        week = self.predicted
        return {
            "name": self.name,
            "case": self.case.name,
            "alpha": self.alpha,
            "constraints": self.constraints.name,
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            **{measure: getattr(self, measure) for measure in MEASURES},
            "cost": self.cost,
            "fuel_cost": self.fuel_cost,
            **({} if self.profit is None else {"profit": self.profit}),
            "cost_by_item": dict(week.cost_usd),
            "carried_teu": week.carried_teu,
            "rejected_teu": week.rejected_teu,
            "transshipped_teu": week.transshipped_teu,
            "lines": len(self.lines),
            "ships": self.ships,
            **({"carbon": carbon} if (carbon := self.carbon) else {}),
            "co2_by_trade": self.co2_by_trade,
            "warnings": self.warnings,
        }

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the plan as one self-contained JSON file."""
        path = Path(path).expanduser()
        check_free(path, overwrite)
        write_text(path, self.model_dump_json(indent=1, exclude_none=True) + "\n")

    def __repr__(self) -> str:
        return (
            f"<Plan {self.name} ({self.status}): {self.cost_per_teu:,.2f} USD/TEU, "
            f"{self.days_per_teu:.2f} days, {self.co2_tonnes:,.0f} t CO₂ a week, "
            f"{self.ships} ships>"
        )

    __str__ = __repr__


def _frame(rows: list[Any], columns: str) -> "pd.DataFrame":
    import pandas as pd  # slow to import, and reading a plan does not need it

    return pd.DataFrame(rows, columns=columns.split())
