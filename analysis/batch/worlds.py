"""What the twin takes from a plan besides its deployment."""

from scenarios.plans.plan import Plan

# Columns that only carbon rules read. A case that has gained them is the same case without those.
_FOR_RULES = {"ports": {"__all__": {"country"}}, "fuels": {"__all__": {"standard"}}}


def world_of(plan: Plan) -> dict[str, object]:
    """Two plans' figures compare only if all of this is equal."""
    case, day_usd = plan.case, "value_of_time_usd_per_teu_day"
    rules = plan.constraints.carbon_rules
    unread = {"settings": {day_usd, "name", "description"}, **_FOR_RULES}
    return {
        "case": case.model_dump(exclude=unread),  # type: ignore[arg-type]
        "value of time": getattr(case.settings, day_usd),
        "entry times": plan.constraints.entry_hours,
        "closed canals": sorted(plan.constraints.closed_canals),
        "carbon price": plan.constraints.carbon_usd_per_tonne,
        "carbon rules": rules and (rules.replace(worst_cii=None), case.ports, case.fuels),
    }
