"""A run's tidy tables by origin and destination, line, port, call and disruption."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from twin.results.journeys import GRACE_HOURS, Journeys, weighted_mean, weighted_percentile
from twin.results.records import MARKS, Flags, Ints, Records
from twin.setup.clock import EPSILON
from twin.setup.draws import Floats

if TYPE_CHECKING:
    import pandas as pd


def frame(data: Any, columns: list[str] | None = None) -> "pd.DataFrame":
    import pandas as pd  # slow to import, and a run's figures do not need it

    return pd.DataFrame(data, columns=columns)


def measured(records: Records, hours: Floats) -> Flags:
    return (hours >= -EPSILON) & (hours < records.horizon.end_hour - EPSILON)


def on_time(records: Records) -> Flags:
    """The calls timetabled in the measured weeks that berthed within a day of their window."""
    calls = records.calls
    is_punctual: Flags = (calls.late_hours <= GRACE_HOURS) & ~calls.omitted & calls.is_timetabled
    is_punctual &= measured(records, calls.window)
    if any(hire.is_chartered for hire in records.hires):  # two ships may then share a window
        rows = np.flatnonzero(is_punctual)
        windows = np.stack([calls.stop[rows], calls.window[rows].round(3)])
        is_punctual[np.delete(rows, np.unique(windows, axis=1, return_index=True)[1])] = False
    return is_punctual


def omitted(records: Records) -> Flags:
    """The calls left out for good in the measured weeks."""
    calls = records.calls
    is_left_out: Flags = calls.omitted & ~calls.is_put_off
    return is_left_out & measured(records, calls.hour["berthed"])


def blank_sailings(records: Records) -> list[int]:
    """For each line."""
    blanked = (records.blanked_hours[each.line.name] for each in records.network.pro_formas)
    return [int(measured(records, np.array(hours)).sum()) for hours in blanked]


def by_pair(records: Records, journeys: Journeys) -> "pd.DataFrame":
    plan = records.network.plan
    rotations = {
        pro_forma.line.name: pro_forma.rotation for pro_forma in records.network.pro_formas
    }
    planned = {pair: [0.0, 0.0] for pair in records.network.pairs}
    for itinerary in plan.itineraries:
        rides = [(rotations[ride.line], ride) for ride in itinerary.rides]
        hours = sum(rotation.ride_hours(ride.board, ride.leave) for rotation, ride in rides)
        hours += sum(
            rotation.calls[ride.board].port.transship_hours for rotation, ride in rides[1:]
        )
        totals = planned[itinerary.origin, itinerary.destination]
        totals[0] += itinerary.teu_per_week
        totals[1] += itinerary.teu_per_week * hours / 24

    order = np.argsort(journeys.pair, kind="stable")
    edges = np.searchsorted(journeys.pair[order], np.arange(len(planned) + 1))
    rows = []
    for number, ((origin, destination), (weekly_teu, teu_days)) in enumerate(planned.items()):
        at = order[edges[number] : edges[number + 1]]
        teu, days = journeys.teu[at], journeys.days[at]
        promised_teu = teu * np.isfinite(journeys.promised_days[at])
        rows.append(
            {
                "origin": origin,
                "destination": destination,
                "booked_teu": teu.sum(),
                "undelivered_teu": teu[~journeys.is_delivered[at]].sum(),
                "spilled_teu": teu[journeys.is_spilled[at]].sum(),
                "planned_days": teu_days / weekly_teu,
                "days_per_teu": weighted_mean(days, teu),
                "p95_days": weighted_percentile(days, teu, 0.95),
                "within_promise_share": weighted_mean(
                    journeys.keeps_promise[at] * 1.0, promised_teu
                ),
            }
        )
    return frame(rows)


def by_line(records: Records) -> "pd.DataFrame":
    calls, network = records.calls, records.network
    aboard, _, _ = records.on_board(records.rides.teu)
    sailed = measured(records, calls.hour["left"]) & calls.has_leg
    called = measured(records, calls.hour["berthed"]) & ~calls.omitted
    punctual, left_out = on_time(records), omitted(records)
    rows = []
    for pro_forma, blanks in zip(network.pro_formas, blank_sailings(records), strict=True):
        line, vessel = pro_forma.line, pro_forma.rotation.vessel
        at = np.flatnonzero(
            (calls.stop >= pro_forma.stops[0].number) & (calls.stop <= pro_forma.stops[-1].number)
        )
        leg, legs = calls.stop[at] - pro_forma.stops[0].number, len(pro_forma.stops)
        loads = np.bincount(leg, (aboard * sailed)[at], legs) / np.bincount(
            leg, sailed[at], legs
        ).clip(1)
        timetabled = sum(x.windows_in(records.horizon.weeks) for x in pro_forma.stops) or np.nan
        rows.append(
            {
                "line": line.name,
                "route": line.route,
                "vessel": line.vessel,
                "ships": line.ships,
                "slack_hours": pro_forma.slack_hours,
                "on_time_share": punctual[at].sum() / timetabled,
                "late_hours": weighted_mean(calls.late_hours[at], called[at].astype(float)),
                "load_factor": loads.max() / vessel.capacity_teu,
                "blank_sailings": blanks,
                "omitted_calls": int(left_out[at].sum()),
            }
        )
    return frame(rows)


def by_port(records: Records) -> "pd.DataFrame":
    """Waits are means over ships' calls. Volumes include rail."""
    calls, stops, rides = records.calls, records.network.calls, records.rides
    hour, weeks = calls.hour, records.horizon.weeks
    _, discharged, loaded = records.on_board(rides.teu)
    transshipped = records.by_call(records.leave, rides.teu * records.is_transshipped)
    by_sea = calls.of_stop(stop.pro_forma.rotation.route.mode == "sea" for stop in stops)
    entry_hours = calls.of_stop(stop.call.entry_hours for stop in stops)
    waits = {
        "entry_wait_hours": (calls.hours("arrived", "entered") - entry_hours).clip(0),
        "berth_wait_hours": calls.open_hours("ready", "berthed")
        + calls.open_hours("due", "loading"),
        "closure_wait_hours": calls.closed_hours("ready", "discharged")
        + calls.closed_hours("due", "loaded"),
    }
    working = calls.open_hours("berthed", "discharged") + calls.open_hours("loading", "loaded")
    arrived = measured(records, hour["arrived"]) & (calls.has_leg | ~calls.omitted)
    connecting = rides.measured_teu * ~rides.is_at_origin
    connection_teu = records.by_call(records.board, connecting)
    connection_hours = records.by_call(
        records.board, connecting * (hour["departed"][records.board] - rides.ashore)
    )
    rows = []
    for code in dict.fromkeys(stop.port for stop in stops):
        here = calls.of_stop(stop.port == code for stop in stops)
        at = np.flatnonzero(here * arrived)
        ships, berths = by_sea[at], records.network.plan.case.port[code].berths
        rows.append(
            {
                "port": code,
                "ship_calls": int((ships * ~calls.omitted[at]).sum()),
                **{name: weighted_mean(hours[at], ships) for name, hours in waits.items()},
                "berth_use": (working[at] * ships).sum()
                / records.horizon.end_hour
                / (berths or math.nan),
                "handled_teu_per_week": (discharged + loaded)[at].sum() / weeks,
                "transshipped_teu_per_week": transshipped[at].sum() / weeks,
                "connection_hours": (here * connection_hours).sum()
                / ((here * connection_teu).sum() or math.nan),
            }
        )
    return frame(rows)


def ship_numbers(records: Records) -> Ints:
    """Each vessel's number in its line, from 1."""
    lines = [hire.pro_forma.line.name for hire in records.hires]
    return np.array([lines[: number + 1].count(line) for number, line in enumerate(lines)])


def every_call(records: Records) -> "pd.DataFrame":
    """Warm-up and run-out included. A call that the run's limit cut short is not `complete`."""
    calls, stops = records.calls, records.network.calls
    aboard, discharged, loaded = records.on_board(records.rides.teu)
    table = frame(
        {
            "line": np.array([stop.pro_forma.line.name for stop in stops])[calls.stop],
            "ship": ship_numbers(records)[calls.vessel],
            "call": calls.of_stop(stop.index for stop in stops).astype(int),
            "port": np.array([stop.port for stop in stops])[calls.stop],
            "speed_knots": calls.mean_knots,
            "window_hour": calls.window,
            **{f"{mark}_hour": calls.hour[mark] for mark in MARKS if mark not in ("left", "due")},
            "discharged_teu": discharged,
            "loaded_teu": loaded,
            "aboard_teu": np.round(aboard - discharged + loaded, 6) + 0.0,
            "omitted": calls.omitted,
            "complete": calls.is_complete,
        }
    )
    return table.sort_values("arrived_hour", kind="stable", ignore_index=True)
