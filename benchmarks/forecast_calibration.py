"""Is the forecast calibrated against the twin itself? Run it from the project's root:

python -m benchmarks.forecast_calibration [STATES]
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

WAYS = (("recover", False), ("hold", False), ("hold", True))


def later_arrivals(plan, scenario, policy, number, file, *, weeks, replications, knows_eta=False):
    """Each ship's calls after its next, with the hours late that were forecast and that came true.

    An eta is what a desk could reckon from a ship's departure and speed, or else the true arrival.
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
        eta = call.berthed_hour if knows_eta else max(call.window_hour, reckoned)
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
    calls["weeks_ahead"] = (calls.due_hour - hour) / 168
    return calls[calls.groupby("ship").cumcount() > 0]


def coverage(calls):
    """The shares below, within and above the 80% interval, to the two minutes that dates hold."""
    below = (calls.true_hours < calls.late_hours_p10 - 1 / 30).mean()
    above = (calls.true_hours > calls.late_hours_p90 + 1 / 30).mean()
    return below, 1 - below - above, above


def _date(hour):
    return (FIRST_MONDAY + timedelta(hours=hour)).isoformat(timespec="seconds")


def main(states: int) -> None:
    deployment = locate("cases", "asia-europe") / "deployment.csv"
    plan = linertwin.plan("asia-europe", deployment=deployment)
    print("| Policy | Eta | Calls | Below | Within | Above | Within, if p10 > 0 | On time, true |")
    for policy, knows_eta in WAYS:
        with tempfile.TemporaryDirectory() as folder:
            file, sizes = Path(folder, "positions.csv"), {"weeks": 8, "replications": 100}
            each = [
                later_arrivals(plan, "normal", policy, number, file, knows_eta=knows_eta, **sizes)
                for number in range(states)
            ]
        calls = pd.concat(each)
        below, within, above = coverage(calls)
        reach = mean_interval([coverage(own)[1] for own in each]).half_width
        late, on_time = calls[calls.late_hours_p10 > 0], (calls.true_hours <= 24).mean()
        print(
            f"| `{policy}` | {'true' if knows_eta else 'reckoned'} | {len(calls):,} | {below:.1%} "
            f"| {within:.1%} ± {reach:.1%} | {above:.1%} | {coverage(late)[1]:.1%} "
            f"of {len(late):,} "
            f"| {calls.on_time_probability.mean():.1%}, {on_time:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 30)
