"""The EU's Emissions Trading System."""

import math

from scenarios.carbon.law import in_year, law
from scenarios.carbon.makeup import Makeup


def allowances_per_tonne(fuel: Makeup, year: int) -> float:
    """What a covered tonne of fuel is due. A gas for which it has no figure is left out."""
    rule = law()["ets"]
    known = Makeup(*(0.0 if math.isnan(x) else x for x in fuel))
    weights = (in_year(rule[name], year) or 0.0 for name in ("ch4_weight", "n2o_weight"))
    return known.co2e(*weights) * (in_year(rule["due_share"], year) or 0.0)


def leaves_out_gases(fuel: Makeup, year: int) -> bool:
    return math.isnan(fuel.ch4 + fuel.n2o) and bool(in_year(law()["ets"]["ch4_weight"], year))
