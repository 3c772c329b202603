"""The carbon rules that a constraint set turns on, and what they need of a case."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, StrictBool

from scenarios.base.errors import listed, suggest
from scenarios.base.schema import Amount, Count, Frozen, Name, Positive, about
from scenarios.carbon import cii, ets, fueleu
from scenarios.carbon.cii import Letter, Scale
from scenarios.carbon.law import law
from scenarios.carbon.makeup import Makeup
from scenarios.carbon.scope import Rule, Standing, is_country, is_listed, standing
from scenarios.inputs.case import Case, Port, VesselType
from scenarios.inputs.fuels import COLUMNS

_MOST_NAMED = 12


class CarbonRules(Frozen):
    """EU ETS, FuelEU Maritime and CII, as they stand in one year. They concern ships only."""

    year: Annotated[Count, Field(ge=2023, le=2100)] = about("The year whose rules hold")
    ets_usd_per_tonne: Amount | None = about(
        "Price of an EU allowance; blank is no ETS", "USD/t", default=None
    )
    fueleu: StrictBool = about("Whether to charge the FuelEU penalty", default=False)
    usd_per_euro: Positive | None = about("Needed for that penalty", default=None)
    worst_cii: Letter | None = about(
        "Worst rating that a ship may be planned at; blank only reports it", default=None
    )
    transshipment_ports: tuple[Name, ...] = about(
        "Ports that are no ports of call, if the case knows Tanger Med or East Port Said by "
        "another code and name",
        default=(),
    )

    @property
    def fueleu_limit(self) -> float | None:
        """In g/MJ, if the rule is on and applies in this year."""
        return fueleu.limit_g_per_mj(self.year) if self.fueleu else None

    @property
    def charging(self) -> list[Rule]:
        prices: dict[Rule, float | None] = {
            "ets": self.ets_usd_per_tonne,
            "fueleu": self.fueleu_limit,
        }
        return [rule for rule, figure in prices.items() if figure is not None]

    def standing_of(self, rule: Rule, port: Port) -> Standing:
        if port.port in self.transshipment_ports or is_listed(port.port, port.name):
            return None
        return standing(rule, port.country)

    def ets_usd(self, fuel: Makeup) -> float:
        """For one covered tonne."""
        return (self.ets_usd_per_tonne or 0.0) * ets.allowances_per_tonne(fuel, self.year)

    def usd(self, euros: float) -> float:
        return euros * (self.usd_per_euro or 0.0)

    def scale_of(self, vessel: VesselType, fuel: Makeup) -> Scale | None:
        """None for a vessel that cannot be rated."""
        tonnes = vessel.deadweight_tonnes or cii.estimated_deadweight(vessel.capacity_teu)
        is_rated = vessel.mode == "sea" and self.year in cii.rated_years()
        if not (is_rated and tonnes) or math.isnan(fuel.cii_co2):
            return None
        return Scale(tonnes, fuel.cii_co2, self.year)

    def problems(self, case: Case) -> Iterator[str]:
        """Whatever a rule needs and the case lacks. Nothing is guessed."""
        ships = [vessel for vessel in case.vessel.values() if vessel.mode == "sea"]
        fuels = [case.fuel[name] for name in dict.fromkeys(vessel.fuel for vessel in ships)]
        for code in self.transshipment_ports:
            if code not in case.port:
                fix = suggest(code, case.port)
                yield f"transshipment_ports: the case has no port '{code}'. {fix}"
        if self.fueleu and self.usd_per_euro is None:
            yield "fueleu: the penalty is in euros. Give usd_per_euro."
        if self.charging and (
            stateless := [
                f"{port.port} (not '{port.country}')" if port.country else port.port
                for port in _seaports(case)
                if not is_country(port.country)
            ]
        ):
            yield (
                f"the EU's rules need the country of {listed(stateless, _MOST_NAMED)}. Give it in "
                "the ports table, as its two letters in ISO 3166, such as NL, GB or GR."
            )
        for fuel in fuels if "fueleu" in self.charging else ():
            yield from (f"fueleu: {gap}." for gap in fuel.gaps(case.fuel, *COLUMNS))
        if self.worst_cii is None:
            return
        if self.year not in (years := cii.rated_years()):
            yield f"worst_cii: the IMO has set no rating after {years[-1]}. Leave it out."
            return
        for fuel in fuels:
            if math.isnan(case.makeup[fuel.fuel].cii_co2):
                yield from (f"worst_cii: {gap}." for gap in fuel.gaps(case.fuel, "upstream"))
        if small := [x.vessel for x in case.vessels if x.mode == "sea" and not _has_weight(x)]:
            yield (
                f"worst_cii: give {listed(small, _MOST_NAMED)} a deadweight_tonnes in the vessels "
                "table. It can be estimated only for larger ships."
            )

    def notes(self, case: Case, ships: list[VesselType]) -> Iterator[str]:
        """What is assumed or left out, for a fleet of these types."""
        fuels = dict.fromkeys(vessel.fuel for vessel in ships)
        if self.ets_usd_per_tonne is not None and (
            plain := [x for x in fuels if ets.leaves_out_gases(case.makeup[x], self.year)]
        ):
            yield (
                f"ETS is charged on the CO₂ of {listed(plain, _MOST_NAMED)} alone, for want of "
                "figures for methane and N₂O. For an oil, those add about 1.6%."
            )
        if self.fueleu and self.fueleu_limit is None:
            yield f"FuelEU did not apply yet in {self.year}."
        countries = {x["country"]: x["names"][0] for x in law()["transshipment_ports"].values()}
        for port in _seaports(case) if self.charging else ():
            listed_port = countries.get((port.country or "").upper())
            if listed_port and self.standing_of("ets", port) is not None:
                yield (
                    f"{port.port} counts as a port of call. If it is {listed_port}, "
                    "which does not, list it in transshipment_ports."
                )
        if self.year not in cii.rated_years():
            yield f"No ship is rated: the IMO has set no CII for {self.year}."
            return
        rated = {x: bool(self.scale_of(x, case.makeup[x.fuel])) for x in ships}
        if fitted := {x.hull: None for x in ships if rated[x] and not x.deadweight_tonnes}:
            yield (
                f"The deadweight of {listed(list(fitted), _MOST_NAMED)} is an estimate from its "
                "slots, and so is its CII."
            )
        if unrated := {x.hull: None for x in ships if not rated[x]}:
            yield (
                f"No CII for {listed(list(unrated), _MOST_NAMED)}: that needs a deadweight_tonnes, "
                "and a biofuel's well_to_tank_g_per_mj."
            )


def _seaports(case: Case) -> list[Port]:
    called = {code for route in case.routes if route.mode == "sea" for code in route.calls}
    called |= {x for leg in case.legs if leg.mode == "sea" for x in (leg.origin, leg.destination)}
    return [port for port in case.ports if port.port in called]


def _has_weight(vessel: VesselType) -> bool:
    return bool(vessel.deadweight_tonnes or cii.estimated_deadweight(vessel.capacity_teu))
