"""What the static model predicts for given lines and itineraries. No solver is involved."""

from collections import Counter
from collections.abc import Sequence

from scenarios.base.schema import Frozen
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints, Expected
from scenarios.inputs.tariffs import (
    CO2_ITEMS,
    COST_ITEMS,
    Bill,
    handling_usd_per_teu,
    rejection_usd_per_teu,
)
from scenarios.plans.carbon import account_of
from scenarios.plans.lines import Itinerary, Line, ride_flows, rotations_of


class Prediction(Frozen):
    """A week of a plan, by item."""

    cost_usd: dict[str, float]
    co2_tonnes: dict[str, float]
    teu_hours: dict[str, float]
    expected_extra_teu_hours: float
    carried_teu: float
    transshipped_teu: float
    rejected_teu: float
    rejection_usd: float  # penalties and lost revenue
    penalty_usd: float
    revenue_usd: float | None = None
    # False in plans stored by version 0.1, whose figures leave out the fuel of entering a port.
    counts_entry_fuel: bool = False

    def days_per_teu_demanded(self, case: Case) -> float:
        """Mean transit time as `max_days_per_teu` counts it, rejected cargo included."""
        rejected_days = self.rejected_teu * case.settings.rejected_days
        return (sum(self.teu_hours.values()) / 24 + rejected_days) / case.demand_teu


def carried_by_pair(itineraries: Sequence[Itinerary]) -> dict[tuple[str, str], float]:
    carried: dict[tuple[str, str], float] = {}
    for itinerary in itineraries:
        pair = itinerary.origin, itinerary.destination
        carried[pair] = carried.get(pair, 0.0) + itinerary.teu_per_week
    return carried


def predict(
    case: Case,
    constraints: Constraints,
    lines: Sequence[Line],
    itineraries: Sequence[Itinerary],
    *,
    entry_fuel: bool = True,
) -> Prediction:
    bill = Bill(dict.fromkeys(COST_ITEMS, 0.0), dict.fromkeys(CO2_ITEMS, 0.0))
    flows = ride_flows(itineraries)
    on_board_hours = extra_hours = 0.0
    rotations = rotations_of(case, constraints, lines)
    if rules := constraints.carbon_rules:
        bill.add(Bill(account_of(rules, lines, rotations).usd))
    for line, rotation in zip(lines, rotations, strict=True):
        bill.add(rotation.line_bill(line.ships, entry_fuel=entry_fuel))
        for ride, teu in flows[line.name].items():
            bill.add(rotation.ride_bill(*ride), teu)
            on_board_hours += teu * rotation.ride_hours(*ride)
            extra_hours += teu * rotation.expected_extra_hours(*ride)

    calls = {line.name: case.route[line.route].calls for line in lines}
    connection_hours = (constraints.expected or Expected()).connection_hours
    transshipped_teu = transship_hours = 0.0
    for itinerary in itineraries:
        teu = itinerary.teu_per_week
        charges = handling_usd_per_teu(case, itinerary.origin, itinerary.destination)
        bill.charge("handling", teu * charges)
        for onward in itinerary.rides[1:]:
            port = case.port[calls[onward.line][onward.board]]
            bill.charge("transshipment", teu * port.transship_usd_per_teu)
            transshipped_teu += teu
            transship_hours += teu * port.transship_hours
            extra_hours += teu * connection_hours.get(port.port, 0.0)

    carried = Counter(carried_by_pair(itineraries))
    served = [(demand, carried[demand.origin, demand.destination]) for demand in case.demand]
    rejected = [
        (demand, max(0.0, demand.teu_per_week - teu))
        for demand, teu in served
        if demand.rejection_usd_per_teu is not None
    ]
    earned = [teu * d.revenue_usd_per_teu for d, teu in served if d.revenue_usd_per_teu is not None]
    return Prediction(
        cost_usd=bill.usd,
        co2_tonnes=bill.co2_tonnes,
        teu_hours={"on_board": on_board_hours, "transshipment": transship_hours},
        expected_extra_teu_hours=extra_hours,
        carried_teu=sum(carried.values()),
        transshipped_teu=transshipped_teu,
        rejected_teu=sum(teu for _, teu in rejected),
        rejection_usd=sum(teu * rejection_usd_per_teu(demand) for demand, teu in rejected),
        penalty_usd=sum(teu * (demand.rejection_usd_per_teu or 0) for demand, teu in rejected),
        revenue_usd=sum(earned) if earned else None,
        counts_entry_fuel=entry_fuel,
    )
