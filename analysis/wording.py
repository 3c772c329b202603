"""How figures and names are written, in findings, on the page and in charts."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # SciPy is slow to load, and a command that only names a cost needs none
    from analysis.statistics import Estimate

_PARTS = {
    "port_stays": "port stays on board",
    "connections": "connections, over the allowance",
    "speed_won_back": "won back by speed",
    "canal_waits": "waits at canals",
    "routing": "change of routing",
    "volume_delivered": "change in volume delivered",
    "speed_up_fuel": "fuel to speed up",
    "waiting_fuel": "fuel while waiting",
    "port_fuel": "fuel in port",
    "sailing_fuel": "fuel under way",
    "vessels": "vessel hire",
    "canal_transits": "canal tolls",
    "canal_cargo": "canal fees on cargo",
    "calls": "port calls",
    "berths": "berth hire",
    "ets": "EU ETS",
    "fueleu": "FuelEU penalty",
    "spilled": "spilled cargo, charged as rejected",
}


def number(value: float, decimals: int = 0, signed: bool = False) -> str:
    if not math.isfinite(value):
        return "–"
    rounded = round(value, decimals) + 0.0  # never a negative zero
    sign = "+" if signed and rounded else ""
    return f"{rounded:{sign},.{decimals}f}".replace("-", "−")


def percent(share: float, decimals: int = 0, signed: bool = False) -> str:
    return number(100 * share, decimals, signed) + "%" * math.isfinite(share)


def interval(estimate: "Estimate", decimals: int = 0) -> str:
    if math.isnan(estimate.low):
        return "one run, so no interval"
    if estimate.low == estimate.high:
        return "the same in every run"
    # An interval that excludes 0 must not seem to hold it.
    decimals += 0 < abs(estimate.low) < 10**-decimals
    return f"95% interval {number(estimate.low, decimals)} to {number(estimate.high, decimals)}"


def with_reach(estimate: "Estimate", decimals: int = 0) -> str:
    """A mean, give or take half its 95% interval. "± 0" would claim that it is exact."""
    mean, reach = number(estimate.value, decimals), estimate.half_width
    for places in (decimals, decimals + 1, decimals + 2):
        if round(reach, places) > 0:
            return f"{mean} ± {number(reach, places)}"
    return mean


def large(value: float) -> str:
    """A total that may run to billions: in millions, once it reaches one."""
    size = abs(value)
    if not (size >= 1e6 and math.isfinite(value)):
        return number(value)
    return f"{number(value / 1e6, 2 if size < 1e7 else 1 if size < 1e9 else 0)}M"


def about(value: float) -> str:
    """To three figures, for a headline."""
    rounded = float(f"{value:.3g}")
    return large(rounded).replace(".0M", "M") if abs(rounded) >= 1e8 else large(rounded)


def large_with_reach(estimate: "Estimate") -> str:
    reach = reach_of(estimate)
    return large(estimate.value) + f" ± {reach}" * bool(reach)


def reach_of(estimate: "Estimate") -> str:
    """Half the interval of a total, in the total's own unit; nothing if it is exact or unknown."""
    reach = estimate.half_width
    if abs(estimate.value) >= 1e6 and 5e3 <= reach < 1e6:
        return f"{number(reach / 1e6, 2)}M"
    return large(reach) if reach >= 0.5 else ""


def listed(names: Sequence[str], most: int = 6) -> str:
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} others"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def sentence(text: str) -> str:
    """With a capital, and the rest as it is."""
    return text[:1].upper() + text[1:]


def part_name(part: str) -> str:
    """A bridge's part in plain words."""
    return _PARTS.get(part, part.replace("_", " "))
