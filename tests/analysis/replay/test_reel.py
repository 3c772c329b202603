"""The replay's data, read as the page's script reads it."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from analysis.compare.outcomes import outcomes_of
from analysis.replay import reel as reels
from analysis.replay.reel import reel
from analysis.replay.tracks import State
from scenarios.geography.places import great_circle_nm
from tests.support.batches import own_policy, small_batch
from tests.support.suez import closure, suez_plan

pytestmark = pytest.mark.slow


def executed(world, policy):
    return small_batch(suez_plan(), scenarios=world, policies=policy, replications=1, weeks=12)


def replayed(batch):
    return reel(outcomes_of(batch), next(iter(batch.plans)))


def whereabouts(data, track, hour):
    """A ship's state and point."""
    index = max(i for i, moment in enumerate(track) if moment[0] <= hour)
    since, state, place, _, *sailing = track[index]
    if not sailing:
        return state, tuple(data["places"][place][1:3])
    course, start, end = sailing
    points = np.reshape(data["courses"][course], (-1, 2)) / 100
    along = np.cumsum([0, *(great_circle_nm(a, b) for a, b in pairwise(points))])
    share = np.interp(hour, [since, track[index + 1][0]], [start, end]) / 10_000
    return state, tuple(np.interp(share * along[-1], along, axis) for axis in points.T)


def test_a_queue_builds_at_a_closed_canal_by_a_ship_a_week_from_each_side():
    data = replayed(executed(closure(21), "hold")).data
    (run,) = data["runs"]

    def waiting(day):
        found = (whereabouts(data, track, 24 * day) for _, track in run["ships"])
        return [point for state, point in found if state == State.WAITING]

    assert [len(waiting(day)) for day in (7.9, 14.99, 21.99, 28.99, 29.1)] == [0, 2, 4, 6, 0]
    assert all(great_circle_nm(point, (32.35, 30.7)) < 60 for point in waiting(28.99))
    (trouble,) = run["troubles"]
    assert (data["places"][trouble["place"]][0], trouble["start"], trouble["end"]) == (
        "Suez Canal",
        8,
        29,
    )


def test_ships_that_turn_at_sea_go_round_the_cape_and_never_jump():
    data = replayed(executed(closure("forever", notice_days=0), "divert")).data
    hours, south = range(0, 12 * 168, 24), []
    for _, track in data["runs"][0]["ships"]:
        states, points = zip(*(whereabouts(data, track, hour) for hour in hours), strict=True)
        assert max(great_circle_nm(a, b) for a, b in pairwise(points)) < 24 * 15 * 1.1
        assert all(great_circle_nm(point, (32.35, 30.7)) > 30 for point in points[10:])
        south += [state for state, (_, y) in zip(states, points, strict=True) if y < -30]
    assert len(south) > 7
    assert set(south) == {State.DIVERTED}


def test_a_replay_that_is_too_large_keeps_the_days_round_the_disruption(monkeypatch):
    batch = executed(closure(3, start_day=50), "hold")
    size = len(json.dumps(replayed(batch).data, separators=(",", ":")))
    monkeypatch.setattr(reels, "MOST_BYTES", size - 1)
    assert replayed(batch).data["runs"][0]["days"] == [36, 78]


def test_a_run_that_cannot_be_repeated_is_not_replayed():
    batch = executed(closure(3), "hold")
    edited = replace(batch, runs=batch.runs.assign(days_per_teu=1.0))
    assert "no stored run comes out the same" in replayed(edited).lack
    assert "bundled policies" in replayed(executed(closure(3), own_policy(15))).lack
    assert "coordinates" in replayed(small_batch(replications=1)).lack
