"""Which plans may be ranked against each other."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from analysis.batch.worlds import world_of
from optimiser.frontier.points import Frontier
from scenarios.plans.plan import Plan


@dataclass
class Group:
    """One constraint set's frontier, with the plans that stand beside it.

    `hardened` maps each hardened plan to the plan that it came from.
    """

    name: str
    sample: Plan
    frontier: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    hardened: dict[str, str] = field(default_factory=dict)

    @property
    def plans(self) -> list[str]:
        return [*self.frontier, *self.others, *self.hardened]

    def role(self, plan: str) -> str:
        if plan in self.hardened:
            return "hardened"
        return "frontier" if plan in self.frontier else "other"


def same_world(one: Plan, other: Plan) -> bool:
    """Whether the twin gives both the same ports and prices, so that their figures compare."""
    return world_of(one) == world_of(other)


def group_plans(
    plans: Mapping[str, Plan], frontier: Frontier | None, pairs: Mapping[str, str]
) -> dict[str, Group]:
    """Each frontier is a group. Any other plan joins the first group that shares its world.

    A batch does not record frontiers, so there they are the constraint sets with several α.
    """
    origin = {new: old for old, new in pairs.items() if new != old and {new, old} <= plans.keys()}
    rest = {name: plan for name, plan in plans.items() if name not in origin}
    if frontier:
        traced = {plan.name for plan in frontier.plans}
    elif origin:
        unhardened = [plans[name].constraints for name in origin.values()]
        traced = {name for name, plan in rest.items() if plan.constraints in unhardened}
    else:
        weights = {(plan.constraints.name, plan.alpha) for plan in rest.values()}
        sizes = Counter(constraints for constraints, _ in weights)
        traced = {name for name, plan in rest.items() if sizes[plan.constraints.name] > 1}

    groups: dict[str, Group] = {}

    def home(plan: Plan, is_traced: bool) -> Group:
        title = plan.constraints.name
        for group in groups.values():
            is_own = group.sample.constraints.name == plan.constraints.name
            if (is_own or not is_traced) and same_world(group.sample, plan):
                return group
        while title in groups:
            title += "+"
        return groups.setdefault(title, Group(title, plan))

    for name in sorted(rest, key=lambda name: name not in traced):
        group = home(rest[name], name in traced)
        (group.frontier if name in traced else group.others).append(name)
    for group in groups.values():
        group.frontier.sort(key=lambda name: plans[name].criteria)
        group.hardened = {new: old for new, old in origin.items() if old in group.plans}
    return groups
