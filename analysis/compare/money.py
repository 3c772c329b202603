"""A week's money as a carrier sees it: revenue, cost by item and profit, in all and by line."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from analysis.compare.outcomes import Outcome, Outcomes
from scenarios.inputs.tariffs import Bill
from scenarios.plans.carbon import account_of
from scenarios.plans.lines import ride_flows, rotations_of
from scenarios.plans.plan import Plan


class Statement(NamedTuple):
    """USD a week. Revenue is NaN where a case gives none, or a stored result lacks it."""

    revenue: float
    items: Mapping[str, float]
    penalties: float = 0.0

    @property
    def cost(self) -> float:
        return sum(self.items.values()) if self.items else math.nan

    @property
    def profit(self) -> float:
        return self.revenue - self.cost - self.penalties


def planned(plan: Plan) -> Statement:
    week = plan.predicted
    revenue = math.nan if week.revenue_usd is None else week.revenue_usd
    return Statement(revenue, week.cost_usd, week.penalty_usd)


def calm(outcomes: Outcomes, name: str) -> Statement:
    year = outcomes.calm_year(name)
    penalties = outcomes.batch.plans[name].predicted.penalty_usd
    return Statement(year.figures["revenue"], year.cost_by_item, penalties)


def realised(outcomes: Outcomes, outcome: Outcome) -> Statement:
    """The items are read from the bridge of cost, which results of every version have."""
    if not outcome.is_complete:
        return Statement(math.nan, {})
    week, rows = outcome.plan.predicted, outcome.rows_of(outcomes.batch.bridges)
    items = {
        item: week.cost_usd.get(item, 0.0) + usd_per_teu * week.carried_teu
        for item, usd_per_teu in rows.loc[rows["bridge"] == "cost", ["part", "mean"]].to_numpy()
        if item not in ("planned", "volume_delivered")
    }
    revenue, cost, profit = (outcome.realised(x).value for x in ("revenue", "cost", "profit"))
    return Statement(revenue, items, revenue - cost - profit)


def planned_by_line(plan: Plan) -> dict[str, Statement]:
    """By the twin's rules: a line pays for its own moves, and earns by its TEU-miles.

    It bears the fleet's FuelEU penalty by its part in the deficit.
    """
    case, flows = plan.case, ride_flows(plan.itineraries)
    names = [line.name for line in plan.lines]
    rotations = dict(zip(names, rotations_of(case, plan.constraints, plan.lines), strict=True))
    bills: dict[str, Bill] = {}
    for line in plan.lines:
        rotation = rotations[line.name]
        bills[line.name] = rotation.line_bill(
            line.ships, entry_fuel=plan.predicted.counts_entry_fuel
        )
        for ride, teu in flows[line.name].items():
            bills[line.name].add(rotation.ride_bill(*ride), teu)

    if rules := plan.constraints.carbon_rules:
        pool = account_of(rules, plan.lines, list(rotations.values())).pool
        for line in plan.lines:
            own = account_of(rules, [line], [rotations[line.name]])
            bills[line.name].charge("ets", own.usd["ets"])
            if pool and own.pool:
                euros = own.pool.deficit_grams * pool.euros_per_gram
                bills[line.name].charge("fueleu", rules.usd(euros))

    carried: defaultdict[tuple[str, str], float] = defaultdict(float)
    teu_nm: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for itinerary in plan.itineraries:
        teu, rides = itinerary.teu_per_week, itinerary.rides
        carried[pair := (itinerary.origin, itinerary.destination)] += teu
        bills[rides[0].line].charge("handling", teu * case.port[pair[0]].load_usd_per_teu)
        bills[rides[-1].line].charge("handling", teu * case.port[pair[1]].discharge_usd_per_teu)
        for number, each in enumerate(rides, 1):
            calls = (rotation := rotations[each.line]).calls
            nm = sum(calls[leg].distance_nm for leg in rotation.legs_of(each.board, each.leave))
            teu_nm[pair].update({each.line: teu * nm})
            if number < len(rides):
                hub = calls[each.leave].port
                bills[each.line].charge("transshipment", teu * hub.transship_usd_per_teu)

    earned = dict.fromkeys(names, math.nan if plan.predicted.revenue_usd is None else 0.0)
    for demand in case.demand:
        work = teu_nm[pair := (demand.origin, demand.destination)]
        for name, part in work.items():
            earned[name] += carried[pair] * (demand.revenue_usd_per_teu or 0) * part / work.total()
    return {name: Statement(earned[name], bills[name].usd) for name in names}


def realised_by_line(outcomes: Outcomes, outcome: Outcome) -> dict[str, Statement]:
    """Empty for results of version 0.1."""
    table = outcome.rows_of(outcomes.batch.by_line)
    items = [item for item in realised(outcomes, outcome).items if f"{item}_usd" in table]
    return {
        row["line"]: Statement(row["revenue"], {item: row[f"{item}_usd"] for item in items})
        for row in (table.to_dict("records") if items else ())
    }


def of_no_line(whole: Statement, lines: Mapping[str, Statement]) -> Statement:
    """What is left when each line has had its part, such as storage and penalties."""
    items = {
        item: usd - sum(line.items.get(item, 0.0) for line in lines.values())
        for item, usd in whole.items.items()
    }
    return Statement(0 * whole.revenue, items, whole.penalties)
