"""A fuel: its price, and what the carbon rules need to know of it."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from scenarios.base.errors import suggest
from scenarios.base.schema import Amount, Extended, Name, Number, Share, about
from scenarios.carbon.law import law
from scenarios.carbon.makeup import Makeup

Standard = Literal[
    "hfo", "lfo", "mgo", "methanol", "lng-otto-medium", "lng-otto-slow", "lng-diesel", "biodiesel"
]
_Trace = Annotated[Amount, Field(le=0.2)]
# The columns that a fuel needs, by the figure of its makeup that is not known without them.
COLUMNS = {
    "mj": "mj_per_gram",
    "upstream": "well_to_tank_g_per_mj",
    "ch4": "ch4_tonnes_per_tonne",
    "n2o": "n2o_tonnes_per_tonne",
}
# The oils' CO₂ factors lie within 3% of each other, and 12% or more from other fuels'.
_OFF_STANDARD, _OFF_BLEND = 0.05, 0.005


class Fuel(Extended):
    """A fuel or a blend. Only carbon rules and `other_fuels` need more than the first three."""

    added = ("standard", *COLUMNS.values(), "slip_share", "blend", "blend_shares")

    fuel: Name = about("Name that vessel types use")
    usd_per_tonne: Amount = about("Price", "USD/t")
    co2_tonnes_per_tonne: Annotated[Amount, Field(le=100)] = about(
        "CO₂ from burning it; a biofuel's counts as none", "t/t"
    )
    standard: Standard | None = about(
        "A standard fuel, whose figures hold where the next five are blank", default=None
    )
    mj_per_gram: Annotated[Number, Field(ge=0.005, le=0.15)] | None = about(
        "Energy, as the lower calorific value", "MJ/g", default=None
    )
    well_to_tank_g_per_mj: Annotated[Number, Field(ge=-500, le=500)] | None = about(
        "CO₂e before the ship; for a biofuel, its certificate's figure", "g/MJ", default=None
    )
    ch4_tonnes_per_tonne: _Trace | None = about("Methane from burning it", "t/t", default=None)
    n2o_tonnes_per_tonne: _Trace | None = about("N₂O from burning it", "t/t", default=None)
    slip_share: _Trace | None = about("Fuel that escapes as methane", "share", default=None)
    blend: tuple[Name, ...] = about("Other fuels, of which this is a blend", default=())
    blend_shares: tuple[Share, ...] = about("Their shares by mass", "share", default=())

    def makeup(self, fuels: Mapping[str, "Fuel"]) -> Makeup:
        if self.blend:
            return Makeup.blend([fuels[x].makeup(fuels) for x in self.blend], self.blend_shares)
        return Makeup.of(
            self.standard,
            mj_per_gram=self.mj_per_gram,
            well_to_tank=self.well_to_tank_g_per_mj,
            co2=self.co2_tonnes_per_tonne,
            ch4=self.ch4_tonnes_per_tonne,
            n2o=self.n2o_tonnes_per_tonne,
            slip=self.slip_share,
        )

    def gaps(self, fuels: Mapping[str, "Fuel"], *figures: str) -> Iterator[str]:
        """What to add, so that these figures of its makeup are known."""
        for part in [fuels[name] for name in self.blend] or [self]:
            known = part.makeup(fuels)._asdict()
            if part.well_to_tank_g_per_mj is not None and "mj" in figures:
                known["upstream"] = 0.0  # unknown only for want of the energy
            if missing := [COLUMNS[x] for x in figures if math.isnan(known[x])]:
                other = "" if part.standard else ", or name its standard"
                yield f"give fuel '{part.fuel}' its {', '.join(missing)}{other}"

    def faults(self, fuels: Mapping[str, "Fuel"]) -> Iterator[tuple[str, str]]:
        """Each column that is at odds with the others, and the fix."""
        own = self.co2_tonnes_per_tonne
        if self.blend or self.blend_shares:
            if fault := self._blend_fault(fuels):
                yield fault
                return
            parts = zip(self.blend, self.blend_shares, strict=True)
            co2 = sum(fuels[name].co2_tonnes_per_tonne * share for name, share in parts)
            if abs(own - co2) > _OFF_BLEND * max(co2, 1):
                yield "co2_tonnes_per_tonne", f"its parts give {co2:.4f}, not {own:g}. Write that."
        elif self.standard:
            co2 = law()["fuels"][self.standard]["co2"]
            if abs(own - co2) > _OFF_STANDARD * co2:
                text = f"'{self.standard}' counts {co2:g}, not {own:g}. Correct one of them."
                yield "co2_tonnes_per_tonne", text

    def _blend_fault(self, fuels: Mapping[str, "Fuel"]) -> tuple[str, str] | None:
        for name in self.blend:
            if name not in fuels:
                return "blend", f"'{name}' is not in the fuels table. {suggest(name, fuels)}"
            if fuels[name].blend:
                return "blend", f"'{name}' is a blend itself. List its parts here."
        if len(self.blend) != len(self.blend_shares) or abs(sum(self.blend_shares) - 1) > 1e-6:
            return "blend_shares", "give a share for each fuel of the blend, adding up to 1."
        for column in ("standard", "slip_share", *COLUMNS.values()):
            if getattr(self, column) is not None:
                return column, "a blend takes this from its parts. Clear it."
        return None
