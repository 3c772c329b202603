"""What a tonne of fuel holds and emits."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

from scenarios.carbon.law import law

GRAMS = 1e6  # in a tonne


class Makeup(NamedTuple):
    """Figures for one tonne of fuel, so that those of a blend are means. NaN is not known."""

    mj: float
    upstream: float  # tonnes of CO₂e, from well to tank
    co2: float  # this and the next two are tonnes that leave the funnel, slip included
    ch4: float
    n2o: float
    cii_co2: float

    @classmethod
    def of(cls, standard: str | None, **own: float | None) -> Self:
        """A standard fuel, if any, with figures of its own under the names of the law's table."""
        given = {name: x for name, x in own.items() if x is not None}
        fuel = law()["fuels"].get(standard, {}) | given
        mj = fuel.get("mj_per_gram", math.nan) * GRAMS
        well_to_tank, slip = fuel.get("well_to_tank", math.nan), fuel.get("slip", 0.0)
        co2, ch4, n2o = (fuel.get(gas, math.nan) * (1 - slip) for gas in ("co2", "ch4", "n2o"))
        upstream, cii_co2 = well_to_tank * mj / GRAMS, fuel["co2"]
        if fuel.get("is_biofuel"):
            terms = law()["cii"]["biofuel"]
            is_poor = well_to_tank > terms["most_g_per_mj"]
            cii_co2 = terms["otherwise_tonnes_per_tonne"] if is_poor else upstream
            cii_co2 = 0.0 if cii_co2 < 0 else cii_co2
        return cls(mj, upstream, co2, ch4 + slip, n2o, cii_co2)

    @classmethod
    def blend(cls, parts: Sequence["Makeup"], shares: Sequence[float]) -> Self:
        return cls._make(
            sum(x * share for x, share in zip(figures, shares, strict=True))
            for figures in zip(*parts, strict=True)
        )

    def co2e(self, ch4_weight: float, n2o_weight: float) -> float:
        """Tonnes from tank to wake."""
        return self.co2 + ch4_weight * self.ch4 + n2o_weight * self.n2o
