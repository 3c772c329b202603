"""Which of a type's fuels could be the best on a route."""

from collections.abc import Iterator, Sequence

from optimiser.model.goal import Goal
from optimiser.model.groups import Option
from scenarios.inputs.tariffs import Bill
from scenarios.plans.carbon import cii_ratio, is_capped
from scenarios.plans.rotation import Rotation


def worth_offering(rotations: Sequence[Rotation], goal: Goal) -> Iterator[Rotation]:
    """All but those for which the same hull has a fuel that is no worse in any way that counts."""
    drawbacks = [_drawbacks(rotation, goal) for rotation in rotations]
    for index, (rotation, own) in enumerate(zip(rotations, drawbacks, strict=True)):
        if not any(
            rival.vessel.hull == rotation.vessel.hull
            and all(x <= y for x, y in zip(theirs, own, strict=True))
            and (theirs != own or other < index)
            for other, (rival, theirs) in enumerate(zip(rotations, drawbacks, strict=True))
        ):
            yield rotation


def _drawbacks(rotation: Rotation, goal: Goal) -> list[float]:
    """Of the fuel for the same work."""
    vessel, bill = rotation.vessel, Bill()
    tonnes = vessel.fuel_tonnes_per_hour + vessel.idle_tonnes_per_hour
    rotation.tariff.burn(bill, "sailing_fuel", tonnes)
    drawbacks = [cii_ratio(rotation, rotation.ships_for(0)) or 0.0] if is_capped(rotation) else []
    if "co2_tonnes" in goal.criteria:
        drawbacks.append(bill.total_co2_tonnes)
    if "usd" in goal.criteria:
        drawbacks.append(bill.total_usd)
        if (exposure := Option(rotation).exposure) and (coverage := rotation.coverage):
            drawbacks += [tonnes * coverage.rules.ets_usd(coverage.fuel)]
            drawbacks += [tonnes * exposure.deficit_grams]
    return drawbacks
