"""Is the forecast calibrated against the twin itself? Run it from the project's root:

python -m benchmarks.forecast_calibration [STATES [POLICY...]]
"""

import sys
import tempfile
import warnings
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

import linertwin
from analysis.statistics import mean_interval
from scenarios.io.bundled import locate
from scenarios.sheets.weekdays import FIRST_MONDAY
from twin.setup.draws import values_at

# Dates are written to the minute.
ROUNDING = 1 / 30


def later_arrivals(plan, scenario, policy, number, file, *, weeks, replications):
    """Each ship's calls after its next, with the hours late that were forecast and that came true.

    An eta is what a desk could reckon from a ship's departure and speed.
    """
    run = linertwin.simulate(
        plan, scenario, policy=policy, weeks=weeks + 8, seed=99, replication=number
    )
    hour, case = 168 + 37.0 * (number % 9), plan.case
    routes = {x.name: x for x in plan.lines if case.route[x.route].mode == "sea"}
    rows, true = [], {}
    for (line, ship), calls in run.calls[run.calls.line.isin(routes)].groupby(["line", "ship"]):
        coming = calls[calls.berthed_hour >= hour]
        last, call = calls[calls.berthed_hour < hour].iloc[-1], coming.iloc[0]
        rotation = routes[line].rotation(case, plan.constraints)
        leg = rotation.route.hops.index((last.port, call.port))
        law = run.scenario.everyday_at(case, call.port).entry_wait
        entered = last.departed_hour + rotation.calls[leg].distance_nm / call.speed_knots
        entered = max(hour, entered + rotation.passage_hours(leg))
        reckoned = entered + (values_at(law.shape(0.0), np.zeros(1)).item() if law else 0.0)
        eta = max(call.window_hour, reckoned)
        name, dates = f"{line} {ship}", (_date(x) for x in (call.window_hour, eta))
        rows.append([name, line, call.port, last.port, call.speed_knots, *dates])
        true[name] = iter(coming.berthed_hour)
    columns = ["ship", "line", "port", "last_port", "speed_knots", "due", "eta"]
    pd.DataFrame(rows, columns=columns).to_csv(file, index=False)
    options = {"weeks": weeks, "replications": replications, "seed": number, "workers": 1}
    with warnings.catch_warnings(action="ignore"):
        found = linertwin.forecast(
            plan, file, _date(hour), scenario, policy=policy, actions=False, **options
        )
    calls = found.calls.assign(due_hour=(found.calls.due - FIRST_MONDAY) / timedelta(hours=1))
    calls["true_hours"] = [next(true[ship]) for ship in calls.ship] - calls.due_hour
    # Its rank among the forecast's runs. Ships that berth at their window tie, and draw lots.
    ahead = found.late_hours - calls.true_hours.to_numpy()
    below, tied = (ahead < -ROUNDING).sum(axis=0), (abs(ahead) <= ROUNDING).sum(axis=0)
    lots = np.random.default_rng(number).random(len(calls))
    calls["rank"] = (below + lots * (tied + 1)) / (replications + 1)
    return calls[calls.groupby("ship").cumcount() > 0]


def coverage(calls):
    """The shares below, within and above the 80% interval."""
    below = (calls.true_hours < calls.late_hours_p10 - ROUNDING).mean()
    above = (calls.true_hours > calls.late_hours_p90 + ROUNDING).mean()
    return below, 1 - below - above, above


def _date(hour):
    return (FIRST_MONDAY + timedelta(hours=hour)).isoformat(timespec="seconds")


def main(states, policies) -> None:
    deployment = locate("cases", "asia-europe") / "deployment.csv"
    plan = linertwin.plan("asia-europe", deployment=deployment)
    print("| Policy | Calls | Below | Within | Above | Ties split | On time | Truly |")
    for policy in policies:
        with tempfile.TemporaryDirectory() as folder:
            file, sizes = Path(folder, "positions.csv"), {"weeks": 8, "replications": 100}
            each = [
                later_arrivals(plan, "normal", policy, number, file, **sizes)
                for number in range(states)
            ]
        calls = pd.concat(each)
        below, within, above = coverage(calls)
        reach = mean_interval([own["rank"].between(0.1, 0.9).mean() for own in each]).half_width
        split, on_time = calls["rank"].between(0.1, 0.9).mean(), (calls.true_hours <= 24).mean()
        print(
            f"| `{policy}` | {len(calls):,} | {below:.1%} | {within:.1%} | {above:.1%} "
            f"| {split:.1%} ± {reach:.1%} | {calls.on_time_probability.mean():.1%} "
            f"| {on_time:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20, sys.argv[2:] or ["recover", "hold"])
