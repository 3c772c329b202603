"""The IMO's Carbon Intensity Indicator, for container ships."""

import math
from dataclasses import dataclass
from typing import Literal

from scenarios.carbon.law import law
from scenarios.carbon.makeup import GRAMS

Letter = Literal["A", "B", "C", "D", "E"]


def rated_years() -> list[int]:
    return [int(year) for year in law()["cii"]["reduction"]]


def estimated_deadweight(capacity_teu: float) -> float | None:
    fit = law()["cii"]["deadweight"]
    return fit["factor"] * capacity_teu ** fit["power"] if capacity_teu > fit["above_teu"] else None


def most_ratio(letter: Letter) -> float:
    """The most that a ship of this letter attains, as a multiple of what is required."""
    return float(law()["cii"]["upper_bounds"].get(letter, math.inf))


def letter_of(ratio: float) -> Letter:
    letters: tuple[Letter, ...] = ("A", "B", "C", "D")
    return next((letter for letter in letters if ratio <= most_ratio(letter)), "E")


@dataclass(frozen=True)
class Scale:
    """How one ship is rated in one year. Figures are in g of CO₂ per deadweight tonne and mile."""

    deadweight_tonnes: float
    co2_tonnes_per_tonne: float
    year: int

    @property
    def required(self) -> float:
        line, reduction = law()["cii"]["reference"], law()["cii"]["reduction"][str(self.year)]
        return float(line["factor"] * self.deadweight_tonnes ** line["power"] * (1 - reduction))

    def attained(self, fuel_tonnes: float, distance_nm: float) -> float:
        grams = fuel_tonnes * self.co2_tonnes_per_tonne * GRAMS
        return grams / (self.deadweight_tonnes * distance_nm) if distance_nm else math.inf
