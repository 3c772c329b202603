"""FuelEU Maritime: one pool's intensity, its balance and its penalty."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from scenarios.carbon.law import in_year, law
from scenarios.carbon.makeup import GRAMS, Makeup


def limit_g_per_mj(year: int) -> float | None:
    """None before the rule applies."""
    reduction = in_year(law()["fueleu"]["reduction"], year)
    return None if reduction is None else law()["fueleu"]["reference_g_per_mj"] * (1 - reduction)


def g_per_mj(fuel: Makeup) -> float:
    """From well to wake."""
    rule = law()["fueleu"]
    return (fuel.upstream + fuel.co2e(rule["ch4_weight"], rule["n2o_weight"])) * GRAMS / fuel.mj


def deficit_grams(fuel: Makeup, limit: float) -> float:
    """Of one covered tonne. A surplus is negative."""
    return (g_per_mj(fuel) - limit) * fuel.mj


def euros_per_gram(intensity: float) -> float:
    """What a pool of this intensity pays for its deficit."""
    return float(law()["fueleu"]["penalty_euros"] / (intensity * law()["fueleu"]["penalty_per_mj"]))


@dataclass(frozen=True)
class Pool:
    """The covered tonnes of each fuel that a fleet burns."""

    tonnes: Mapping[Makeup, float]
    limit: float

    @property
    def deficit_grams(self) -> float:
        return sum(x * deficit_grams(fuel, self.limit) for fuel, x in self.tonnes.items())

    @property
    def g_per_mj(self) -> float:
        mj = sum(x * fuel.mj for fuel, x in self.tonnes.items())
        return self.limit + self.deficit_grams / (mj or math.nan)

    @property
    def euros_per_gram(self) -> float:
        return euros_per_gram(self.g_per_mj) if self.deficit_grams > 0 else 0.0

    @property
    def penalty_euros(self) -> float:
        return max(0.0, self.deficit_grams) * self.euros_per_gram
