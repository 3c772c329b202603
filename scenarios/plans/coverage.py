"""What the carbon rules cover of a vessel's fuel, and what a fleet pays for that."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from scenarios.carbon.cii import Scale
from scenarios.carbon.ets import allowances_per_tonne
from scenarios.carbon.fueleu import Pool
from scenarios.carbon.makeup import GRAMS, Makeup
from scenarios.carbon.scope import Rule, Shares, shares_along
from scenarios.inputs.carbon_rules import CarbonRules
from scenarios.inputs.case import Case, Route, VesselType


@dataclass(frozen=True)
class Coverage:
    """One type of ship on one route. `shares` has the rules that charge, by call."""

    rules: CarbonRules
    fuel: Makeup
    scale: Scale | None
    shares: dict[Rule, Shares]

    @classmethod
    def of(cls, case: Case, rules: CarbonRules, route: Route, vessel: VesselType) -> Self:
        fuel, shares = case.makeup[vessel.fuel], {}
        for rule in rules.charging:
            stops = [rules.standing_of(rule, case.port[code]) for code in route.calls]
            shares[rule] = shares_along(stops, stops, stops)
        return cls(rules, fuel, rules.scale_of(vessel, fuel), shares)


class Account:
    """A fleet's covered tonnes of each fuel in a week."""

    def __init__(self, rules: CarbonRules) -> None:
        self.rules = rules
        self.tonnes: dict[Rule, dict[Makeup, float]] = defaultdict(lambda: defaultdict(float))

    @property
    def allowances(self) -> float:
        burnt = self.tonnes["ets"].items()
        return sum((x * allowances_per_tonne(fuel, self.rules.year) for fuel, x in burnt), 0.0)

    @property
    def pool(self) -> Pool | None:
        limit = self.rules.fueleu_limit
        return None if limit is None else Pool(self.tonnes["fueleu"], limit)

    @property
    def usd(self) -> dict[str, float]:
        """By cost item."""
        return {
            "ets": self.allowances * (self.rules.ets_usd_per_tonne or 0.0),
            "fueleu": self.rules.usd(self.pool.penalty_euros) if self.pool else 0.0,
        }

    def summary(self) -> dict[str, float | None]:
        pool = self.pool
        is_covered = pool and any(pool.tonnes.values())
        return {
            "ets_allowances": self.allowances if "ets" in self.rules.charging else None,
            "fueleu_limit_g_per_mj": pool.limit if pool else None,
            "fueleu_g_per_mj": pool.g_per_mj if pool and is_covered else None,
            "fueleu_balance_tonnes": 0.0 - pool.deficit_grams / GRAMS if pool else None,
        }


def covered(shares: Shares, inbound: Sequence[float], in_port: Sequence[float]) -> float:
    """Of the tonnes burnt on the leg to each call, and at it."""
    pairs = zip([*shares.inbound, *shares.in_port], [*inbound, *in_port], strict=True)
    return sum(share * tonnes for share, tonnes in pairs)
