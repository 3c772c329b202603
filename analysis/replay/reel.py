"""Which runs a page replays, and their data in the form that its script reads."""

import json
import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from analysis.compare.outcomes import GENERALISED, Outcome, Outcomes
from analysis.figures.network import land, window
from analysis.replay.courses import Atlas, unwrapped
from analysis.replay.tracks import Moment, tracks
from analysis.wording import sentence
from scenarios.geography.places import place_of
from twin.batch.policy_code import policy_fingerprint
from twin.policies import POLICIES
from twin.results.disruption_bill import CARRIER
from twin.results.run import Run
from twin.simulation import Twin

# With its script, a replay adds under 2 MB to a page.
MOST_BYTES = 1_900_000
_MOST_RUNS, _LEAD_DAYS = 3, 14
_CLOSED = ("strike", "closure")
_TROUBLES = {
    "strike": "strike",
    "closure": "closed",
    "slowdown": "slowed",
    "longer-entry": "long wait to enter",
    "canal": "restricted",
    "rail-outage": "no trains",
    "demand-surge": "demand changed",
}


class Reel(NamedTuple):
    """`data` is None if there is no replay, and `lack` then says why."""

    data: dict[str, Any] | None
    lack: str = ""


def reel(outcomes: Outcomes, name: str) -> Reel:
    """A typical run of this plan under each of its hardest disruptions, or else the main setting.

    Results keep no ship's log, so the runs are made again. Each is shown only if it comes out as
    it was stored.
    """
    plan, manifest = outcomes.batch.plans[name], outcomes.batch.manifest
    routes = [plan.case.route[line.route] for line in plan.lines]
    called = {code for route in routes if route.mode == "sea" for code in route.calls}
    if not called:
        return Reel(None, "This plan has no ships to replay.")
    if 2 * sum(bool(place_of(plan.case.port[code])) for code in called) <= len(called):
        return Reel(None, "There is no replay, as too few ports have coordinates or a UN/LOCODE.")
    policy = POLICIES.get(outcomes.main.policy)
    if not policy or policy_fingerprint(policy) != manifest["policies"][policy.name]:
        return Reel(None, "There is no replay, as only today’s bundled policies can be run again.")
    most = 1 if manifest["sweep"] else _MOST_RUNS
    chosen = outcomes.hardest_first(name)[:most] or [outcomes.every[name, outcomes.main]]
    runs = {}
    for outcome in (x for x in chosen if len(x.runs)):
        scenario, number = outcomes.batch.scenarios[outcome.setting.scenario], _typical(outcome)
        run = Twin(plan, scenario, policy, manifest["weeks"]).run(manifest["seed"], number)
        stored = outcome.runs.loc[number, ["days_per_teu", "co2_tonnes"]].to_numpy(dtype=float)
        if np.allclose([run.days_per_teu, run.co2_tonnes], stored, rtol=1e-6, equal_nan=True):
            title = f"{sentence(outcomes.title(outcome.setting))}, replication {number}"
            runs[title] = run
    if not runs:
        return Reel(
            None, "There is no replay, as no stored run comes out the same in this version."
        )
    return Reel(_within_size(runs))


def _typical(outcome: Outcome) -> int:
    """The replication with the median bill among those that have one, or the median cost."""
    bills = outcome.runs[CARRIER]
    ranked = bills[bills.abs() > 0]
    ranked = ranked if len(ranked) else outcome.runs[GENERALISED]
    return int(ranked.sort_values(kind="stable").index[len(ranked) // 2])


def _within_size(runs: dict[str, Run]) -> dict[str, Any] | None:
    """Fewer runs, and then fewer days, until it fits."""
    days = 7 * next(iter(runs.values())).weeks
    while days:
        data = _data(runs, days)
        if len(json.dumps(data, separators=(",", ":"))) <= MOST_BYTES:
            return data
        if len(runs) > 1:
            runs = dict(list(runs.items())[:-1])
        else:
            days //= 2
    return None


def _data(runs: dict[str, Run], days: int) -> dict[str, Any]:
    plan = next(iter(runs.values())).plan
    atlas = Atlas(plan.case)
    played = [{"title": title, **_run(run, atlas, days)} for title, run in runs.items()]
    routes = (plan.case.route[name] for name in dict.fromkeys(x.route for x in plan.lines))
    hops = {tuple(sorted(hop)): 0 for x in routes if x.mode == "rail" for hop in x.hops}
    rails = [[end.number for code in hop if (end := atlas.port(code))] for hop in hops]
    courses = [unwrapped(course.lane) for course in atlas.courses]
    points = [np.array([place.point]) for place in atlas.places.values()]
    return {
        "view": window([*courses, *points]),
        "land": [(10 * ring).round().astype(int).ravel().tolist() for ring in land()],
        "courses": [(100 * course).round().astype(int).ravel().tolist() for course in courses],
        "places": [
            [x.name, round(x.point[0], 2), round(x.point[1], 2), x.is_canal]
            for x in atlas.places.values()
        ],
        "rails": [hop for hop in rails if len(hop) == 2],
        "runs": played,
    }


def _run(run: Run, atlas: Atlas, days: int) -> dict[str, Any]:
    ships, troubles = tracks(run, atlas), list(_troubles(run, atlas))
    first_day = min((trouble["start"] for trouble in troubles), default=0)
    start = max(0, min(math.floor(first_day) - _LEAD_DAYS, 7 * run.weeks - days))
    queues: dict[int, dict[int, float]] = {}
    # Nobody queues for ever, so a closure with no end is shown without other carriers' ships.
    for row in () if run.scenario.has_endless_disruption else run.queues.to_dict("records"):
        place = atlas.canal(row["place"]) if row["is_canal"] else atlas.port(row["place"])
        if place and start <= row["day"] <= start + days and row["queue_days"] >= 0.05:
            queues.setdefault(place.number, {})[int(row["day"])] = round(row["queue_days"], 1)
    cut = {name: _cut(track, 24 * start, 24 * (start + days)) for name, track in ships.items()}
    return {
        "days": [start, start + days],
        "ships": [[name, track] for name, track in cut.items() if len(track) > 1],
        "troubles": troubles,
        "queues": queues,
    }


def _troubles(run: Run, atlas: Atlas) -> Iterator[dict[str, Any]]:
    for row in run.disruptions.to_dict("records"):
        rule = run.scenario.disruptions[row["disruption"]]
        is_canal = rule.kind == "canal" or row["place"] in rule.canals
        if place := atlas.canal(row["place"]) if is_canal else atlas.port(row["place"]):
            yield {
                "place": place.number,
                "what": _TROUBLES.get(rule.kind, rule.kind),
                "closed": rule.kind in _CLOSED,
                "start": round(row["start_day"], 2),
                "end": round(min(row["end_day"], 7 * run.weeks + 1), 2),
            }


def _cut(track: list[Moment], first_hour: float, last_hour: float) -> list[list[float]]:
    """The moments that hold in these hours, and the one that ends the last. Zeros are left off."""
    hours = [moment.hour for moment in track]
    first, end = max(0, bisect_right(hours, first_hour) - 1), bisect_left(hours, last_hour) + 1
    return [
        [round(moment.hour, 1), *moment[1 : 4 if moment.course < 0 else 7]]
        for moment in track[first:end]
    ]
