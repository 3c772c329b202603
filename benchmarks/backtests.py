"""Four real disruptions beside the twin, as docs/validation.md reports them.

python benchmarks/backtests.py [--replications N] [--plot docs/images/backtests.png]

Every event runs on `normal` with `recover`, and is given only its place, its length and whether it
was announced. The plot adds the real waits if LINERTWIN_DATA has events/adb_suez_2021_daily.csv.
"""

import argparse
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

import linertwin
from analysis.figures import style
from scenarios.io.bundled import locate

START_DAY = 56


class Row(NamedTuple):
    """docs/validation.md has the source of each real figure."""

    event: str
    measure: str
    low: float
    high: float
    simulated: list[float]


def runs(plan, replications, **closure):
    closures = {"event": {"kind": "closure", "start_day": START_DAY, **closure}} if closure else {}
    world = linertwin.load_scenario("normal").replace(disruptions=closures)
    return [linertwin.simulate(plan, world, replication=number) for number in range(replications)]


def days_to_clear(run):
    return (run.disruptions.clear_day - run.disruptions.end_day).max()


def first_place(run):
    return run.queues[run.queues.place == run.disruptions.place[0]].set_index("day")


def throughput(run, days):
    """Other traffic served in so many days after reopening, over the usual."""
    queue, end = first_place(run).queue_days, round(run.disruptions.end_day[0])
    drained = queue[end] - queue.get(end + days, 0.0)
    return 1 + drained / (days * run.scenario.everyday.other_traffic)


def lockout(plan, replications):
    own = runs(plan, replications, ports=["us-west-coast"], days=10)
    yield "Days until ship queues are normal", 0, 34, map(days_to_clear, own)
    yield "Weeks until the cargo has cleared", 6, 7, (run.weeks_to_recover for run in own)


def strike(plan, replications):
    own = runs(plan, replications, ports=["us-east-coast"], days=3, notice_days=14)
    yield "Days until ship queues are normal", 0, 4, map(days_to_clear, own)
    yield "Calls in the next week, times the usual", 0.96, 0.96, (throughput(x, 7) for x in own)


def suez(own):
    def diverted(run):
        """Of the legs that would have met the blockage or its queue."""
        count = run.figures["diverted_legs"]
        return 100 * count / (count + (run.legs.canal_wait_hours > 0).sum())

    waits = [first_place(run).wait_days for run in own]
    yield "Days until the blocked ships have passed", 5, 5, (x[START_DAY + 6] for x in waits)
    yield "Days until waits are normal", 11, 11, map(days_to_clear, own)
    yield "Longest wait, days", 7.1, 7.1, (x.max() for x in waits)
    yield "Transits in the next week, times the usual", 1.27, 1.8, (throughput(x, 7) for x in own)
    yield "Container ships diverted, %", 7, 8, map(diverted, own)


def red_sea(plan, replications):
    closure = {"canals": ["suez"], "start_day": 0, "days": "forever", "notice_days": 0}
    pairs = list(zip(runs(plan, replications, **closure), runs(plan, replications), strict=True))
    ports = plan.case.ports_named
    loops = [line for line in plan.lines if line.ships > 2]

    def days(run, to):
        rows = run.by_pair
        rows = rows[rows.origin.isin(ports["east-asia"] + ports["southeast-asia"])]
        rows = rows[rows.destination.isin(ports[to])]
        return np.average(rows.days_per_teu, weights=rows.booked_teu)

    def knots(run):
        legs = run.legs[run.legs.line.isin([line.name for line in loops])]
        legs = legs[legs.left_hour.between(0, 168 * run.weeks)]
        return legs.distance_nm.sum() / (legs.distance_nm / legs.speed_knots).sum()

    def more(measure):
        return [measure(hit) - measure(usual) for hit, usual in pairs]

    def rise(measure):
        return [100 * (measure(hit) / measure(usual) - 1) for hit, usual in pairs]

    others = plan.ships - sum(line.ships for line in loops)
    yield "Days more to North Europe", 10, 14, more(lambda x: days(x, "north-europe"))
    yield "Days more to the Mediterranean", 10, 14, more(lambda x: days(x, "mediterranean"))
    yield "Ships on a loop, % more", 14, 26, rise(lambda x: x.figures["peak_ships"] - others)
    yield "CO₂ a box, % more", 23, 63, rise(lambda x: x.figures["co2_tonnes_per_teu"])
    yield "Speed, knots more", 0.8, 0.8, more(knots)
    yield "On time, points fewer", 7, 12, more(lambda x: -100 * x.on_time_share)


@style.styled
def picture(rows, blockage):
    figure = style.chart("The twin beside four real disruptions", (10.5, 5.6))
    waits, ranges = figure.subplots(1, 2, width_ratios=(1, 1.15))
    own = first_place(blockage).wait_days.reindex(range(START_DAY, START_DAY + 22), fill_value=0)
    waits.plot(own.index - START_DAY, own, color=style.REALISED)
    daily = Path(os.environ.get("LINERTWIN_DATA", "")) / "events" / "adb_suez_2021_daily.csv"
    if daily.exists():
        real = pd.read_csv(daily, parse_dates=["arrival_date"])
        day = (real.arrival_date - pd.Timestamp("2021-03-23")).dt.days
        extra = (real.dwell_hours - real.dwell_hours[day.between(-14, -3)].median()) / 24
        shown = day.between(-3, 21)
        waits.plot(day[shown], extra[shown], "o", color=style.PLANNED, markersize=4)
    waits.set_title("Suez, 2021 (real: Asian Development Bank)", fontsize=9)
    style.numbered(waits.xaxis, "Day of arrival, from the grounding")
    style.numbered(waits.yaxis, "Extra days at the canal")

    for at, row in enumerate(rows):
        ranges.plot([row.low / row.high, 1], [at, at], "|-", color=style.PLANNED, linewidth=3)
        ranges.plot(np.mean(row.simulated) / row.high, at, "D", color=style.REALISED, markersize=5)
    ranges.set_yticks(range(len(rows)), [f"{row.event}: {row.measure}" for row in rows], fontsize=8)
    ranges.invert_yaxis()
    style.numbered(ranges.xaxis, "Times the real figure, or the top of its range")
    colours = {"Real": style.PLANNED, "Simulated": style.REALISED}
    style.legend(figure, [(Line2D([], [], color=x, linewidth=3), k) for k, x in colours.items()])
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=10)
    parser.add_argument("--plot", type=Path)
    given = parser.parse_args()
    china_us = linertwin.plan("china-us", alpha=0.5, gap=1e-5)
    deployment = locate("cases", "asia-europe") / "deployment.csv"
    asia_europe = linertwin.plan("asia-europe", deployment=deployment)
    blockages = runs(asia_europe, given.replications, canals=["suez"], days=6)
    events = {
        "Lockout": lockout(china_us, given.replications),
        "Strike": strike(china_us, given.replications),
        "Suez": suez(blockages),
        "Red Sea": red_sea(asia_europe, given.replications),
    }
    table = [Row(event, *row[:3], list(row[3])) for event, own in events.items() for row in own]
    for event, measure, low, high, values in table:
        spread = f"{np.mean(values):.2f} ({min(values):.2f} to {max(values):.2f})"
        print(f"{event:8} {measure:45} real {low:g} to {high:g}, simulated {spread}")
    if given.plot:
        picture(table, blockages[0]).savefig(given.plot, dpi=110)
