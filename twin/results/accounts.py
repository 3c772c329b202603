"""Cost and CO₂ week by week, priced from the run's logs and the tariffs alone."""

import numpy as np

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.tariffs import CO2_ITEMS, COST_ITEMS, UNPLANNED_ITEMS, Bill, sailing_tonnes
from twin.results.carbon import emissions_of
from twin.results.records import Records
from twin.results.weeks import Tally
from twin.setup.draws import Floats

USD_BY_ITEM = (*COST_ITEMS, *UNPLANNED_ITEMS, "storage", "onward_haulage", "charter")
CO2_BY_ITEM = (*CO2_ITEMS, *UNPLANNED_ITEMS)


def weekly_bill(records: Records, weeks: Tally) -> Bill:
    """Each item is an array over weeks or lines. A leg is paid for in the week it starts."""
    bill = Bill(
        {item: weeks.zeros() for item in USD_BY_ITEM}, {item: weeks.zeros() for item in CO2_BY_ITEM}
    )
    _hire_vessels(records, weeks, bill)
    _run_vessels(records, weeks, bill)
    _pay_dues(records, weeks, bill)
    _pay_storage(records, weeks, bill)
    if emissions := emissions_of(records):
        emissions.charge(weeks, bill)
    return bill


def _hire_vessels(records: Records, weeks: Tally, bill: Bill) -> None:
    numbers, tariffs = (
        records.calls.line_numbers,
        [x.pro_forma.rotation.tariff for x in records.hires],
    )
    hired = weeks.by(np.array([numbers[hire.pro_forma.line.name] for hire in records.hires]))
    start, end, is_chartered = np.array([hire[1:] for hire in records.hires]).T
    names, chartered = np.array([tariff.vessel.vessel for tariff in tariffs]), Bill()
    for name, tariff in dict(zip(names, tariffs, strict=True)).items():
        tariff.hire(
            bill, hired.spread(start, end, (names == name) * (1 - is_chartered)) / WEEK_HOURS
        )
        if (own := (names == name) * is_chartered).any():
            tariff.hire(chartered, hired.spread(start, end, own) / WEEK_HOURS)
    bill.charge("charter", records.hire_factor * chartered.usd.get("vessels", 0.0))


def _run_vessels(records: Records, weeks: Tally, bill: Bill) -> None:
    calls, stops = records.calls, records.network.calls
    hour, pro_formas = calls.hour, records.network.pro_formas
    planned_speed = calls.of_stop(stop.speed_knots for stop in stops)
    entry_hours = calls.planned_entry_hours
    is_planned = records.network.plan.predicted.counts_entry_fuel
    entry_item = "port_fuel" if is_planned else "waiting_fuel"
    sailing_hours = calls.sailing_hours
    working_hours = calls.open_hours("berthed", "discharged") + calls.open_hours(
        "loading", "loaded"
    )

    for name, tariff in {s.line.vessel: s.rotation.tariff for s in pro_formas}.items():
        at = np.flatnonzero(calls.of_stop(stop.pro_forma.line.vessel == name for stop in stops))
        left, speed, hours = hour["left"][at], calls.speed_knots[at], sailing_hours[at]
        burnt = sailing_tonnes(tariff.vessel, speed, hours)
        as_planned = sailing_tonnes(
            tariff.vessel, planned_speed[at], hours * (calls.mean_knots[at] / planned_speed[at])
        )
        own = weeks.by(calls.line[at])
        tariff.sail(bill, own.total(left, calls.distance_nm[at]), own.total(left, as_planned))
        tariff.burn(bill, "speed_up_fuel", own.total(left, burnt - as_planned))
        tariff.work(bill, own.total(hour["berthed"][at], working_hours[at]))
        if tariff.vessel.idle_tonnes_per_hour:
            arrived, end = hour["arrived"][at], hour["departed"][at]
            start = np.minimum(arrived + entry_hours[at] * calls.has_leg[at], end)
            tariff.idle(bill, entry_item, own.spread(arrived, start))
            # Off the port or in it, neither entering as planned nor being worked.
            idle_share = 1 - working_hours[at] / np.maximum(end - start, 1e-9)
            tariff.wait(bill, own.spread(start, end, idle_share.clip(0)))
            if calls.canal_waits:
                rows, start, end = calls.at_canals
                is_own = np.isin(rows, at).astype(np.float64)
                tariff.wait(bill, weeks.by(calls.line[rows]).spread(start, end, is_own))


def _pay_dues(records: Records, weeks: Tally, bill: Bill) -> None:
    calls, stops, rides = records.calls, records.network.calls, records.rides
    left, berthed = calls.hour["left"], calls.hour["berthed"]

    def pay(item: str, hours: Floats, usd: Floats) -> None:
        bill.charge(item, weeks.by(calls.line).total(hours, usd))

    aboard, _, _ = records.on_board(rides.teu)
    pay("calls", berthed, calls.of_stop(s.call.call_usd for s in stops) * ~calls.omitted)
    ways = records.network.ways
    pay("canal_transits", left, calls.of_way(way.canal_usd for way in ways))
    pay("canal_cargo", left, calls.of_way(way.canal_usd_per_teu for way in ways) * aboard)

    ports = [stop.call.port for stop in stops]
    loaded = records.by_call(records.board, rides.teu * rides.is_at_origin)
    delivered = records.by_call(records.leave, rides.teu * records.is_delivered)
    transshipped = records.by_call(records.leave, rides.teu * records.is_transshipped)
    landed = calls.hour["discharged"]
    pay(
        "handling", calls.hour["loading"], loaded * calls.of_stop(p.load_usd_per_teu for p in ports)
    )
    pay("handling", landed, delivered * calls.of_stop(p.discharge_usd_per_teu for p in ports))
    pay(
        "transshipment",
        landed,
        transshipped * calls.of_stop(p.transship_usd_per_teu for p in ports),
    )
    if len(at := records.hauled):
        usd = np.array([step.haul_usd_per_teu for step in records.network.steps])[rides.step[at]]
        pay("onward_haulage", landed, records.by_call(records.leave[at], rides.teu[at] * usd))


def _pay_storage(records: Records, weeks: Tally, bill: Bill) -> None:
    """At its origin, cargo's time ashore counts from the departure that it was booked on."""
    ports = records.everyday.items()
    hour_usd = {port: (terms.storage_usd_per_teu_day or 0.0) / 24 for port, terms in ports}
    free_hours = {port: 24 * (terms.free_days or 0.0) for port, terms in ports}
    for cargo, until in records.stays() if any(hour_usd.values()) else ():
        since = cargo.ashore + records.of_yard(cargo, free_hours)
        at = np.flatnonzero(until > since)
        usd = cargo.teu[at] * records.of_yard(cargo, hour_usd)[at]
        bill.charge("storage", weeks.spread(since[at], until[at], usd))
