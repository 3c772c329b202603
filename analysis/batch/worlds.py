"""What the twin takes from a plan besides its deployment."""

from scenarios.plans.plan import Plan


def world_of(plan: Plan) -> dict[str, object]:
    """Two plans' figures compare only if all of this is equal."""
    case, day_usd = plan.case, "value_of_time_usd_per_teu_day"
    settings = case.settings.model_dump(exclude={day_usd, "name", "description"})
    tables = [getattr(case, name) for name in type(case).model_fields if name != "settings"]
    return {
        "case": (settings, tables),
        "value of time": getattr(case.settings, day_usd),
        "entry times": plan.constraints.entry_hours,
        "closed canals": sorted(plan.constraints.closed_canals),
        "carbon price": plan.constraints.carbon_usd_per_tonne,
    }
