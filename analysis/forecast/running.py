"""Replicating the live twin in worker processes: the forecast, and then the actions."""

import math
from collections.abc import Container, Sequence
from functools import lru_cache
from itertools import chain

import cloudpickle
import numpy as np

from analysis.forecast.ranking import Actions, rank, stages
from analysis.forecast.result import Forecast
from scenarios.base.progress import Progress
from scenarios.base.workers import Workers, worker_count
from twin.live.actions import Action
from twin.live.options import troubled_calls
from twin.live.outlook import Outcome, Outlook, Question
from twin.results.journeys import GRACE_HOURS
from twin.setup.draws import Floats

# A ship counts as late from this far behind at its next call.
_LATE_HOURS = 6.0
MOST_SHIPS = 6


def run_forecast(
    question: Question,
    replications: int,
    seed: int,
    tries_actions: bool,
    workers: int | None,
    progress: Progress,
) -> Forecast:
    outlook = Outlook(question)
    replications = replications if question.scenario.is_random else 1
    count = min(worker_count(workers), replications)
    with Workers(count, in_process=count == 1) as pool:
        heats, fresh = stages(replications)
        runs = _Runs(
            outlook, seed, {*range(heats[-1]), *fresh} if tries_actions else (), pool, progress
        )
        [usual] = runs.outcomes([()], range(replications), "Forecasting")
        late_hours = np.array([outcome.late_hours for outcome in usual])
        # A call that is skipped, or never made, is where a ship meets trouble.
        medians = np.median(np.nan_to_num(late_hours, nan=2 * GRACE_HOURS, posinf=1e4), axis=0)
        late = _late_ships(outlook, medians)
        examined = late[:MOST_SHIPS] if tries_actions else []
        candidates = [x for ship in examined for x in outlook.actions(ship, medians)]
        advised: list[Outcome] = []

        def savings(tried: Sequence[Actions], numbers: range) -> list[Floats]:
            found = runs.outcomes(tried, numbers, "Trying actions")
            return [
                np.array(
                    [
                        [*(usual[number].costs - x.costs) * (1, 1, -1), x.has_acted]
                        for number, x in zip(numbers, own, strict=True)
                    ]
                ).reshape(-1, 4)
                for own in found
            ]

        ranking = rank(candidates, savings, replications)
        if ranking.advice:
            [advised] = runs.outcomes([ranking.advice.actions], fresh, "Trying actions")
    return Forecast(outlook, seed, usual, advised, late, examined, ranking)


def _late_ships(outlook: Outlook, medians: Floats) -> list[str]:
    """Those that are late or will meet trouble, with the most slots held up first.

    Everyday delays that only pile up are the timetable's fault, and no matter for this week.
    """
    hours = {ship.ship: [ship.late_hours] for ship in outlook.ships}
    for call, median in zip(outlook.calls, medians.tolist(), strict=True):
        hours[call.ship].append(median)
    teu_hours = {
        ship.ship: sum(own) * outlook.capacity_teu(ship)
        for ship, own in zip(outlook.ships, hours.values(), strict=True)
        if ship.late_hours >= _LATE_HOURS or troubled_calls(own)
    }
    return sorted(teu_hours, key=lambda ship: -teu_hours[ship])


class _Runs:
    """Each set of actions is run once in each replication, however often it is asked for."""

    def __init__(
        self, outlook: Outlook, seed: int, priced: Container[int], pool: Workers, progress: Progress
    ) -> None:
        self._priced = priced
        self._outlook, self._seed, self._pool, self._progress = outlook, seed, pool, progress
        self._question = b"" if pool.count == 1 else bytes(cloudpickle.dumps(outlook.question))
        self._known: dict[tuple[Actions, int], Outcome] = {}

    def outcomes(self, tried: Sequence[Actions], numbers: range, stage: str) -> list[list[Outcome]]:
        jobs = [(x, n) for x in tried for n in numbers if (x, n) not in self._known]
        size = max(1, min(10, math.ceil(len(jobs) / (4 * self._pool.count))))
        asked = [(x, n, n in self._priced) for x, n in jobs]
        chunks = [asked[first : first + size] for first in range(0, len(jobs), size)]
        source = self._question or self._outlook
        futures = (self._pool.submit(_run, source, self._seed, chunk) for chunk in chunks)
        results = []
        for future in list(futures) if self._question else futures:
            results.append(future.result())
            self._progress(stage, len(results), len(chunks))
        self._known |= zip(jobs, chain.from_iterable(results), strict=True)
        return [[self._known[x, n] for n in numbers] for x in tried]


@lru_cache(maxsize=1)
def _outlook_of(question: bytes) -> Outlook:
    return Outlook(cloudpickle.loads(question))


def _run(
    source: Outlook | bytes, seed: int, jobs: Sequence[tuple[Sequence[Action], int, bool]]
) -> list[Outcome]:
    outlook = _outlook_of(source) if isinstance(source, bytes) else source
    return [outlook.outcome(seed, n, actions, priced=priced) for actions, n, priced in jobs]
