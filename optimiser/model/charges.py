"""EU ETS and FuelEU Maritime as linear terms. docs/carbon.md says where those are exact."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from scenarios.carbon import fueleu
from scenarios.carbon.makeup import Makeup
from scenarios.carbon.scope import Rule, Shares
from scenarios.inputs.carbon_rules import CarbonRules
from scenarios.plans.carbon import inbound_tonnes
from scenarios.plans.coverage import Coverage, covered
from scenarios.plans.rotation import Rotation


class Charged(NamedTuple):
    """What something adds to a week."""

    ets_usd: float
    fueleu_tonnes: float  # of its own fuel, covered


class Exposure:
    """One rotation's terms. An hour that it spends on anything else is an hour less of slack."""

    def __init__(self, rotation: Rotation, coverage: Coverage) -> None:
        self._rotation, self._coverage, self.fuel = rotation, coverage, coverage.fuel
        self._idle = rotation.vessel.idle_tonnes_per_hour
        self._ets_usd = coverage.rules.ets_usd(coverage.fuel)
        self._slack_shares = {rule: self._slack_share(rule) for rule in coverage.shares}

    def _slack_share(self, rule: Rule) -> float:
        """Where a layover will fall depends on the cargo, so it is put where it costs least."""
        rotation, in_port = self._rotation, self._coverage.shares[rule].in_port
        if rotation.constraints.slack_placement == "even" and not rotation.has_fixed_stops:
            return sum(in_port) / len(in_port)
        return max(in_port) if rule == "fueleu" and self.deficit_grams < 0 else min(in_port)

    @cached_property
    def deficit_grams(self) -> float:
        limit = self._coverage.rules.fueleu_limit
        return 0.0 if limit is None else fueleu.deficit_grams(self.fuel, limit)

    def _charged(self, tonnes: Mapping[Rule, float], times: float) -> Charged:
        return Charged(
            tonnes.get("ets", 0.0) * times * self._ets_usd, tonnes.get("fueleu", 0.0) * times
        )

    def _rules(self) -> Iterator[tuple[Rule, Shares, float]]:
        for rule, shares in self._coverage.shares.items():
            yield rule, shares, self._slack_shares[rule]

    def of_line(self, ships: int) -> Charged:
        rotation = self._rotation
        stays = [call.entry_hours + call.stay_hours for call in rotation.calls]
        slack = rotation.cycle_hours(ships) - sum(rotation.leg_hours)
        slack -= sum(call.stay_hours for call in rotation.calls)
        burnt = inbound_tonnes(rotation), [self._idle * hours for hours in stays]
        tonnes = {r: covered(x, *burnt) + self._idle * slack * s for r, x, s in self._rules()}
        return self._charged(tonnes, rotation.departures_per_week)

    def of_ride(self, ride: tuple[int, int]) -> Charged:
        calls = self._rotation.calls
        hours = {
            rule: sum(calls[at].hours_per_teu * (shares.in_port[at] - slack) for at in ride)
            for rule, shares, slack in self._rules()
        }
        return self._charged(hours, self._idle)

    @cached_property
    def _under_way(self) -> dict[Rule, float]:
        calls, whole = self._rotation.calls, self._rotation.distance_nm
        return {
            rule: sum(x * calls[at - 1].distance_nm for at, x in enumerate(shares.inbound)) / whole
            for rule, shares, _ in self._rules()
        }

    def of_change(self, tonnes: float, hours: float) -> Charged:
        """A round trip at another speed, with this much more fuel and time under way."""
        more = {
            rule: tonnes * self._under_way[rule] - self._idle * hours * slack
            for rule, _, slack in self._rules()
        }
        return self._charged(more, self._rotation.departures_per_week)

    @property
    def burning_pays(self) -> bool:
        """Whether a tonne of its fuel can earn more FuelEU surplus than it costs."""
        rules, more = self._coverage.rules, self.of_change(1.0, 0.0)
        if rules.fueleu_limit is None:
            return False
        euros = more.fueleu_tonnes * self.deficit_grams * fueleu.euros_per_gram(rules.fueleu_limit)
        return self._rotation.fuel_bill(1.0).total_usd + more.ets_usd + rules.usd(euros) < 0


def penalty_floors(rules: CarbonRules, fuels: list[Makeup]) -> Iterator[dict[Makeup, float]]:
    """USD for a covered tonne of each fuel, such that no mix pays more than its FuelEU penalty.

    The penalty is concave in the mix, and there is one floor for each fuel above the limit. The
    highest floor, or 0, is the penalty itself for a pool of one fuel and for one that complies.
    """
    if (limit := rules.fueleu_limit) is None:
        return
    for level in dict.fromkeys(x for x in map(fueleu.g_per_mj, fuels) if x > limit):
        yield {
            fuel: rules.usd(fueleu.euros_per_gram(max(level, fueleu.g_per_mj(fuel))))
            * fueleu.deficit_grams(fuel, limit)
            for fuel in fuels
        }


def penalty_estimate(rules: CarbonRules, tonnes: Mapping[Makeup, float]) -> float:
    floors = penalty_floors(rules, list(tonnes))
    return max([0.0, *(sum(usd[fuel] * x for fuel, x in tonnes.items()) for usd in floors)])
