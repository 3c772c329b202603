"""Every tariff and physical formula, written once for the optimiser and the twin."""

from dataclasses import dataclass, field
from typing import Any

from scenarios.inputs.case import Case, Demand, Port, VesselType
from scenarios.inputs.fuels import Fuel

COST_ITEMS = (
    "vessels",
    "sailing_fuel",
    "port_fuel",
    "calls",
    "berths",
    "haulage",
    "canal_transits",
    "canal_cargo",
    "handling",
    "transshipment",
    "carbon",
    "ets",
    "fueleu",
)
CO2_ITEMS = ("sailing_fuel", "port_fuel")
# What the twin counts and the static model does not.
UNPLANNED_ITEMS = ("speed_up_fuel", "waiting_fuel")

# A float, or a NumPy array with one value for each event.
Quantity = Any


def sailing_tonnes(vessel: VesselType, speed_knots: Quantity, hours: Quantity) -> Quantity:
    ratio = speed_knots / vessel.speed_knots
    return vessel.fuel_tonnes_per_hour * ratio**vessel.fuel_exponent * hours


def handling_hours_per_teu(port: Port, vessel: VesselType) -> float:
    """A ship is worked as fast as both it and the port's cranes allow."""
    if vessel.mode != "sea" or port.crane_teu_per_hour is None:
        return vessel.handling_hours_per_teu
    return max(vessel.handling_hours_per_teu, 1 / port.crane_teu_per_hour)


def call_usd(port: Port, vessel: VesselType) -> float:
    dues = port.call_usd + port.call_usd_per_slot * vessel.capacity_teu
    return vessel.call_usd + (dues if vessel.mode == "sea" else 0.0)


def handling_usd_per_teu(case: Case, origin: str, destination: str) -> float:
    return case.port[origin].load_usd_per_teu + case.port[destination].discharge_usd_per_teu


def rejection_usd_per_teu(demand: Demand) -> float:
    """What a rejected TEU costs: its penalty and the revenue that it would have earned."""
    return (demand.rejection_usd_per_teu or 0.0) + (demand.revenue_usd_per_teu or 0.0)


def freight_usd_per_teu(demand: Demand, break_even_usd: float) -> float:
    """What carrying a TEU earns. Where a case gives no revenue, that is the plan's cost per TEU."""
    return break_even_usd if demand.revenue_usd_per_teu is None else demand.revenue_usd_per_teu


def generalised_cost_per_teu(
    case: Case, cost_per_teu: float, days_per_teu: float, rejected_teu: float, rejection_usd: float
) -> float:
    """Money and time together, for each TEU *demanded*, so that rejecting cargo has its price."""
    day_usd = case.settings.value_of_time_usd_per_teu_day
    carried_teu = case.demand_teu - rejected_teu
    carried_usd = carried_teu * (cost_per_teu + day_usd * days_per_teu) if carried_teu > 1e-6 else 0
    rejected_usd = rejection_usd + rejected_teu * day_usd * case.settings.rejected_days
    return (carried_usd + rejected_usd) / case.demand_teu


@dataclass
class Bill:
    """Money and CO₂ by item."""

    usd: dict[str, Quantity] = field(default_factory=dict)
    co2_tonnes: dict[str, Quantity] = field(default_factory=dict)

    @property
    def total_usd(self) -> float:
        return float(sum(self.usd.values()))

    @property
    def total_co2_tonnes(self) -> float:
        return float(sum(self.co2_tonnes.values()))

    def charge(self, item: str, usd: Quantity) -> None:
        self.usd[item] = self.usd.get(item, 0.0) + usd

    def add(self, other: "Bill", times: float = 1.0) -> None:
        for item, usd in other.usd.items():
            self.charge(item, usd * times)
        for item, tonnes in other.co2_tonnes.items():
            self.co2_tonnes[item] = self.co2_tonnes.get(item, 0.0) + tonnes * times


@dataclass(frozen=True)
class Tariff:
    """Prices what one vessel type does."""

    vessel: VesselType
    fuel: Fuel
    carbon_usd_per_tonne: float

    def hire(self, bill: Bill, vessel_weeks: Quantity) -> None:
        bill.charge("vessels", self.vessel.weekly_usd * vessel_weeks)

    def burn(self, bill: Bill, item: str, tonnes: Quantity) -> None:
        co2_tonnes = tonnes * self.fuel.co2_tonnes_per_tonne
        bill.charge(item, tonnes * self.fuel.usd_per_tonne)
        bill.charge("carbon", co2_tonnes * self.carbon_usd_per_tonne)
        bill.co2_tonnes[item] = bill.co2_tonnes.get(item, 0.0) + co2_tonnes

    def sail(self, bill: Bill, distance_nm: Quantity, tonnes: Quantity) -> None:
        self.burn(bill, "sailing_fuel", tonnes)
        bill.charge("haulage", self.vessel.haulage_usd_per_nm * distance_nm)

    def idle(self, bill: Bill, item: str, hours: Quantity) -> None:
        self.burn(bill, item, self.vessel.idle_tonnes_per_hour * hours)

    def work(self, bill: Bill, hours: Quantity) -> None:
        self.idle(bill, "port_fuel", hours)
        bill.charge("berths", self.vessel.berth_usd_per_hour * hours)

    def wait(self, bill: Bill, hours: Quantity) -> None:
        self.idle(bill, "waiting_fuel", hours)
