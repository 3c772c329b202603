"""A quick model of one line, which finds the timetables that are worth a run of the twin.

A round trip at top speed leaves some hours spare. They can be a buffer before any berth window, a
layover, or slower sailing. The model carries a ship's lateness from call to call, with delays drawn
from those that the twin measured, and counts fuel, the cargo's time and the calls missed. It knows
nothing of other lines, so the twin has the last word.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from analysis.hardening.timetables.delays import Delays
from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.tariffs import Bill, sailing_tonnes
from scenarios.plans.carbon import top_knots
from scenarios.plans.coverage import Account
from scenarios.plans.lines import RideFlows, leg_loads
from scenarios.plans.rotation import Rotation
from scenarios.plans.timetable import layover_call, slack_hours
from twin.results.journeys import GRACE_HOURS
from twin.setup.draws import Floats

_VOYAGES = 160
# Each voyage makes about this many calls, after a round trip in which its lateness settles.
_CALLS, _LEAST_ROUNDS = 30, 3
# Prices of a missed call, in hours of the line's whole cost, from the most punctual timetable down.
_PRICES_HOURS = (5000.0, 300.0, 80.0, 25.0, 8.0, 0.0)
# The optimiser needs a slope, so a call turns from on time to late over this many hours.
_RAMP_HOURS = 6.0
_STEP_HOURS, _UNIT_HOURS = 0.25, 10.0


class Option(NamedTuple):
    """One way to run a line, and what the model expects of it in a week."""

    ships: int
    speed_knots: float
    buffer_hours: tuple[float, ...]
    usd: float
    missed_calls: float


class Terms(NamedTuple):
    usd_per_teu_hour: float
    speeds_up: bool


def carbon_usd_per_tonne(rotation: Rotation) -> Floats:
    """What the carbon rules add to a week, for a tonne on the leg to each call, and at it.

    That is as if the whole fleet burnt this fuel: the twin counts the pooling.
    """
    usd = np.zeros((2, len(rotation.calls)))
    if not (coverage := rotation.coverage):
        return usd
    for rule, shares in coverage.shares.items():
        account = Account(coverage.rules)
        account.tonnes[rule][coverage.fuel] = rotation.departures_per_week
        usd += sum(account.usd.values()) * np.array([shares.inbound, shares.in_port])
    return usd


def highest_knots(rotation: Rotation, ships: int, knots: float) -> float:
    """That speed, or the highest tenth of a knot that keeps the ships' carbon rating."""
    top = top_knots(rotation, ships)
    return knots if top >= knots else math.floor(top * 10) / 10


def _is_as_good(one: Option, other: Option) -> bool:
    return one.usd <= other.usd and one.missed_calls <= other.missed_calls


class LineModel:
    """A share-out of the spare hours is a row: the buffers, the layover, and slower sailing."""

    def __init__(
        self, rotation: Rotation, flows: RideFlows, delays: Sequence[Delays], terms: Terms
    ) -> None:
        vessel, count = rotation.vessel, len(rotation.calls)
        self._rotation, self._flows, self._terms = rotation, flows, terms
        self._top_knots = rotation.constraints.top_speed_of(vessel) if terms.speeds_up else 0.0
        self._layover = layover_call(rotation, flows)
        # All by the call that a leg leads to.
        self._distance_nm = np.roll([call.distance_nm for call in rotation.calls], 1)
        self._aboard_teu = np.roll(leg_loads(rotation, flows), 1)
        self._landed_teu = np.zeros(count)
        for (_, leave), teu in flows.items():
            self._landed_teu[leave] += teu
        waiting = Bill()
        rotation.tariff.wait(waiting, rotation.departures_per_week)
        self._idle_usd, self._tonne_usd = waiting.total_usd, rotation.fuel_bill(1.0).total_usd
        self._carbon_usd = carbon_usd_per_tonne(rotation)

        rng, self._rounds = np.random.default_rng(0), max(_LEAST_ROUNDS, _CALLS // count)
        draws = (self._rounds + 1) * _VOYAGES
        # Evenly over each sample's quantiles, so that a mean is right however few the draws.
        ranks = (np.arange(draws) + 0.5) / draws
        drawn = [
            [rng.permutation(np.quantile(x, ranks) if len(x) else 0 * ranks) for x in call]
            for call in delays
        ]
        shaped = np.array(drawn, dtype=np.float32).reshape(count, 4, -1, _VOYAGES)
        self._draws = shaped.transpose(2, 0, 1, 3).copy()

    def options(self, fleets: Sequence[int], knots: tuple[float, float]) -> list[Option]:
        """For each number of ships, from its most punctual timetable to its cheapest."""
        least_slack = self._rotation.constraints.slack_hours_on(self._rotation.route)
        found: list[Option] = []
        for ships in sorted(fleets):
            if (highest := highest_knots(self._rotation, ships, knots[1])) < knots[0]:
                continue
            fastest = self._rotation.at_leg_speeds([highest])
            if (spare := slack_hours(fastest, ships, self._flows)) < least_slack - 1e-4:
                continue
            at_slowest = fastest.distance_nm / knots[0] - fastest.sailing_hours
            slowing = min(at_slowest, spare - least_slack)
            more = self._options(fastest, ships, max(spare, 0.0), max(slowing, 0.0))
            # If this ship buys nothing, nor will the next.
            if all(any(_is_as_good(old, new) for old in found) for new in more):
                break
            found += more
        return found

    def _options(self, fastest: Rotation, ships: int, spare: float, slowing: float) -> list[Option]:
        rows = list(self._best_rows(fastest, ships, spare, slowing))
        rows += [a + (b - a) * part for a, b in pairwise(rows) for part in (0.25, 0.5, 0.75)]
        rounded = dict(self._rounded(fastest, spare, row) for row in rows)
        usd, _, missed = self._outcomes(fastest, ships, np.array(list(rounded.values())))
        return [
            Option(ships, *timetable, float(a), float(b))
            for timetable, a, b in zip(rounded, usd, missed, strict=True)
        ]

    def _best_rows(
        self, fastest: Rotation, ships: int, spare: float, slowing: float
    ) -> Iterator[Floats]:
        count = len(self._distance_nm)
        row = np.array([*[spare / count] * count, 0.0, 0.0])
        hour_usd = self._outcomes(fastest, ships, row[None])[0][0] / fastest.cycle_hours(ships)
        steps = np.vstack([np.zeros(count + 2), _STEP_HOURS * np.eye(count + 2)])

        whole = LinearConstraint(np.ones(count + 2), spare / _UNIT_HOURS, spare / _UNIT_HOURS)

        def value(units: Floats, price: float) -> tuple[float, Floats]:
            usd, missed, _ = self._outcomes(fastest, ships, _UNIT_HOURS * units + steps)
            hours = (usd / (hour_usd or 1.0) + price * missed) / (1 + price / 100)
            return hours[0] / _UNIT_HOURS, (hours[1:] - hours[0]) / _STEP_HOURS

        for price in _PRICES_HOURS:
            found = minimize(
                value,
                row / _UNIT_HOURS,
                args=(price,),
                jac=True,
                method="SLSQP",
                bounds=[(0.0, most / _UNIT_HOURS) for most in (*[spare] * (count + 1), slowing)],
                constraints=whole,
                options={"maxiter": 20, "ftol": 2e-3},
            )
            row = np.maximum(found.x, 0.0) * _UNIT_HOURS
            yield row

    def _rounded(
        self, fastest: Rotation, spare: float, row: Floats
    ) -> tuple[tuple[float, tuple[float, ...]], Floats]:
        """To a tenth of a knot and whole hours, as a planner would write them; and that row."""
        exact = fastest.distance_nm / (fastest.sailing_hours + row[-1])
        knots = min(fastest.speed_knots, math.ceil(exact * 10 - 1e-9) / 10)
        slowing = fastest.distance_nm / knots - fastest.sailing_hours
        edges = np.minimum(np.round(np.cumsum(row[:-2])), max(0, math.floor(spare - slowing)))
        buffers = np.diff(edges, prepend=0.0)
        layover = max(0.0, spare - slowing - buffers.sum())
        return (knots, tuple(buffers.tolist())), np.array([*buffers, layover, slowing])

    def _outcomes(self, fastest: Rotation, ships: int, rows: Floats) -> tuple[Floats, ...]:
        """For each row, a week's USD, and its missed calls: smoothed, and as the twin counts."""
        vessel, buffers, layover = fastest.vessel, rows[:, :-2], rows[:, -2]
        knots = fastest.distance_nm / (fastest.sailing_hours + rows[:, -1])
        planned = self._distance_nm / knots[:, None]
        reserve = planned - self._distance_nm / np.maximum(knots, self._top_knots)[:, None]
        won, at_berth = self._voyages(buffers, layover, reserve)

        sailed = np.maximum(planned.T[:, :, None].astype(np.float32) - won, 1e-6)
        distance = self._distance_nm[:, None, None].astype(np.float32)
        over = (0, 3)  # round trips and voyages
        tonnes = sailing_tonnes(vessel, distance / sailed, sailed).mean(over, np.float64)
        waiting = fastest.cycle_hours(ships) - sailed.mean(over, np.float64).sum(0)
        staying = self._aboard_teu[self._layover] - self._landed_teu[self._layover]
        teu_hours = (
            (planned + buffers) @ self._aboard_teu
            + layover * staying
            + self._landed_teu @ at_berth.mean(over, np.float64)
        )
        at_sea_usd, in_port_usd = self._carbon_usd
        usd = (
            fastest.line_bill(ships).total_usd
            + (tonnes.sum(0) - fastest.sailing_tonnes) * self._tonne_usd
            + at_sea_usd @ tonnes
            + vessel.idle_tonnes_per_hour
            * (buffers @ in_port_usd + layover * in_port_usd[self._layover])
            + waiting * self._idle_usd
            + teu_hours * self._terms.usd_per_teu_hour
        )
        ramp = np.clip((at_berth - GRACE_HOURS) / _RAMP_HOURS + 0.5, 0, 1)
        missed = (x.mean(over, np.float64).sum(0) for x in (ramp, at_berth > GRACE_HOURS))
        return usd, *(x * fastest.departures_per_week for x in missed)

    def _voyages(self, *by_row: Floats) -> tuple[np.ndarray, np.ndarray]:
        """The hours won by speed, and those late at the berth: by round, call, row and voyage."""
        buffers, layover, reserve = (x.T[..., None].astype(np.float32) for x in by_row)
        shape = (*self._draws.shape[:2], len(layover), _VOYAGES)
        won, at_berth = np.empty((2, *shape), dtype=np.float32)
        late = np.zeros(shape[2:], dtype=np.float32)
        for trip, draws in enumerate(self._draws):
            # Any later, and the ship takes a later sailing.
            late = np.minimum(late, max(WEEK_HOURS, self._rotation.headway_hours))
            for call, (arriving, berthing, discharging, loading) in enumerate(draws):
                late -= buffers[call]
                late -= np.minimum(np.maximum(late, 0), reserve[call], out=won[trip, call])
                np.add(np.maximum(late + arriving, 0), berthing, out=at_berth[trip, call])
                late = at_berth[trip, call] + discharging
                if call == self._layover:
                    late -= layover
                late = np.maximum(np.maximum(late, 0) + loading, 0)
        return won[1:], at_berth[1:]
