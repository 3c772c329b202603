"""From planned to realised, in parts that add up exactly."""

import math

import numpy as np

from scenarios.inputs.tariffs import Bill
from scenarios.plans.plan import Plan
from twin.results.journeys import spilled_days
from twin.results.records import Records
from twin.setup.draws import Floats


def time_bridge(records: Records, booked_teu: float) -> dict[str, float]:
    """Days for each measured TEU.

    The parts come from the vessels' logs and the yards, and the total from each consignment's own
    start and end. That they agree is therefore a check, not a definition.
    """
    calls, stops, rides = records.calls, records.network.calls, records.rides
    arriving, leaving, _ = records.on_board(rides.measured_teu)
    staying = arriving - leaving
    final = records.by_call(
        records.leave, rides.measured_teu * (records.is_ashore & rides.is_last_ride)
    )

    def total(teu: Floats, hours: Floats) -> float:
        return float((teu * hours).sum())

    # A leg that the limit cuts short has no gain or loss yet.
    sailed = calls.sailing_hours
    planned_speed = calls.of_stop(stop.speed_knots for stop in stops)
    is_whole = calls.has_arrived & calls.has_leg
    as_planned = np.where(is_whole, calls.distance_nm / planned_speed, sailed)
    as_ordered = np.where(is_whole, calls.distance_nm / calls.mean_knots, sailed)
    usual_nm = calls.of_stop(stop.inbound.distance_nm * stop.is_timetabled for stop in stops)
    detours = calls.has_arrived * (calls.distance_nm - usual_nm * ~calls.is_put_off) / planned_speed
    hauling = (records.landed_hour - records.discharged_hour)[records.hauled]
    entering = calls.hours("arrived", "entered")
    planned_entry = np.minimum(entering, calls.planned_entry_hours)

    stays, spills = records.stays("departed"), records.spills

    def in_yards(at_origin: bool) -> float:
        return sum(
            total(cargo.measured_teu * (cargo.is_at_origin == at_origin), until - cargo.ashore)
            for cargo, until in stays
        )

    beyond_age = 24 * spilled_days(records) - (records.spilled_hour - spills.start)
    discharging = calls.open_hours("berthed", "discharged")
    teu_hours = {
        "port_stays": total(staying, discharging + calls.open_hours("loading", "loaded")),
        "timetable_slack": total(arriving, calls.hours("entered", "ready"))
        + total(staying, calls.hours("discharged", "due") + calls.hours("loaded", "departed")),
        "connections": in_yards(False) + total(leaving - final, discharging),
        "final_discharge": total(final, discharging),
        "waiting_at_origin": in_yards(True),
        "entry_waits": total(arriving, entering - planned_entry),
        "berth_waits": total(arriving, calls.open_hours("ready", "berthed"))
        + total(staying, calls.open_hours("due", "loading")),
        "closures": total(arriving, calls.closed_hours("ready", "discharged"))
        + total(staying, calls.closed_hours("due", "loaded")),
        "canal_waits": total(arriving, calls.canal_wait_hours),
        "detours": total(arriving, detours),
        "onward_haulage": total(rides.measured_teu[records.hauled], hauling),
        "travel_delays": total(arriving, sailed - as_ordered),
        "speed_won_back": total(arriving, as_ordered - as_planned),
        "routing": total(arriving, as_planned - detours + planned_entry),
        "spilled": total(spills.measured_teu, beyond_age),
    }
    days = {part: hours / 24 / (booked_teu or math.nan) for part, hours in teu_hours.items()}
    plan = records.network.plan
    for part, planned in (("routing", "on_board"), ("connections", "transshipment")):
        days[part] -= plan.predicted.teu_hours[planned] / 24 / plan.predicted.carried_teu
    return {"planned": plan.days_per_teu, **days}


def cost_bridge(plan: Plan, week: Bill, delivered_teu: float) -> dict[str, float]:
    """USD for each TEU: each item's change at the planned volume, then the change of volume."""
    planned, planned_teu = plan.predicted.cost_usd, plan.predicted.carried_teu
    items = {item: (usd - planned.get(item, 0.0)) / planned_teu for item, usd in week.usd.items()}
    volume = week.total_usd * (1 / (delivered_teu or math.nan) - 1 / planned_teu)
    return {"planned": plan.cost_per_teu, **items, "volume_delivered": volume}


def co2_bridge(plan: Plan, week: Bill) -> dict[str, float]:
    """Tonnes a week."""
    planned = plan.predicted.co2_tonnes
    items = {item: tonnes - planned.get(item, 0.0) for item, tonnes in week.co2_tonnes.items()}
    return {"planned": plan.co2_tonnes, **items}
