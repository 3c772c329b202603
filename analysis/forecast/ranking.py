"""Choosing among actions: a race on common random numbers, then a test on fresh ones."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from analysis.statistics import Estimate, mean_interval
from twin.live.actions import Action
from twin.setup.draws import Floats

Actions = tuple[Action, ...]
# Gives for each set of actions a row for each replication: what it saves the carrier and cargo
# owners, the CO₂ that it adds, and whether it could be taken.
Savings = Callable[[Sequence[Actions], range], list[Floats]]

# Of the forecast's replications, the shares that race, and the share that confirms.
_HEATS, _CONFIRMING = (0.02, 0.08), 0.15
_FEWEST_IN_HEAT, _FEWEST_CONFIRMING = 4, 10
_CONFIRMED_A_SHIP = 2
# A saving under this is not worth a message to a ship, however certain.
LEAST_SAVING_USD = 1000.0


class Tried(NamedTuple):
    """`is_fresh` if the figures are from replications that had no part in choosing it."""

    actions: Actions
    saving_usd: Estimate
    carrier_usd: float
    cargo_usd: float
    co2_tonnes: float
    replications: int
    is_fresh: bool = False
    is_confirmed: bool = False


class Ranking(NamedTuple):
    """`advice` is the actions that are recommended, tried together."""

    tried: list[Tried]
    advice: Tried | None


def stages(replications: int) -> tuple[list[int], range]:
    """How many of the first replications each heat has run by its end, and the fresh ones."""
    heats = [min(replications, max(_FEWEST_IN_HEAT, round(x * replications))) for x in _HEATS]
    count = min(replications, max(_FEWEST_CONFIRMING, round(_CONFIRMING * replications)))
    return heats, range(replications - count, replications)


def rank(candidates: Sequence[Action], savings: Savings, replications: int) -> Ranking:
    """With one replication nothing is random, and each figure is exact."""
    heats, fresh = stages(replications)
    rows: dict[Actions, Floats] = {(action,): np.empty((0, 4)) for action in candidates}
    racing, done = list(rows), 0
    for heat in heats:
        for actions, more in zip(racing, savings(racing, range(done, heat)), strict=True):
            rows[actions] = np.concatenate([rows[actions], more])
        # Two limits on a speed may come to the same. The first of such actions is kept.
        alike = {
            (x[0].ship, x[0].kind, own.round().tobytes()): x for x, own in reversed(rows.items())
        }
        rows = {x: own for x, own in rows.items() if x in alike.values() and _has_effect(own)}
        racing = [x for x in racing if x in rows and _tried(x, rows[x]).saving_usd.high > 0]
        done = heat
    tried = {actions: _tried(actions, own) for actions, own in rows.items()}

    finalists: list[Actions] = []
    for each in _best_first([tried[actions] for actions in racing]):
        rivals = sum(other[0].ship == each.actions[0].ship for other in finalists)
        if each.saving_usd.value > 0 and (rivals < _CONFIRMED_A_SHIP or replications == 1):
            finalists.append(each.actions)
    confirming = dict(zip(finalists, savings(finalists, fresh), strict=True))
    for actions, own in confirming.items():
        tried[actions] = _tried(actions, own, tests=len(finalists))
    ranked = _best_first(list(tried.values()))

    # Ships share berths and cargo, so an action joins the advice only if it adds to it.
    advice, advised = None, np.empty(0)
    for each in (each for each in ranked if each.is_confirmed):
        if advice is None:
            advice, advised = each, confirming[each.actions]
        elif all(action.ship != each.actions[0].ship for action in advice.actions):
            [own] = savings([together := advice.actions + each.actions], fresh)
            if _tried(together, own - advised, tests=1).is_confirmed:
                advice, advised = _tried(together, own, tests=1), own
    return Ranking(ranked, advice)


def _has_effect(rows: Floats) -> bool:
    """False if the action could not be done, or if the policy takes it anyway."""
    return bool(rows[rows[:, 3] > 0, :3].round().any())


def _best_first(tried: list[Tried]) -> list[Tried]:
    return sorted(tried, key=lambda each: -each.saving_usd.value)


def _tried(actions: Actions, rows: Floats, tests: int = 0) -> Tried:
    """Among so many `tests`, the chance that any useless action is confirmed is 2.5% in all."""
    count, (carrier, cargo, co2, _) = len(rows), rows.mean(axis=0).round(2).tolist()
    saving = mean_interval((rows[:, 0] + rows[:, 1]).round(2))
    if count == 1:
        saving = Estimate(saving.value, saving.value, saving.value)
    is_confirmed = False
    if tests:
        widening = stdtrit(count - 1, 1 - 0.025 / tests) / stdtrit(count - 1, 0.975)
        reach = saving.half_width * widening if count > 1 else 0.0
        is_confirmed = bool(saving.value > max(reach, LEAST_SAVING_USD))
    return Tried(actions, saving, carrier, cargo, co2, count, tests > 0, is_confirmed)
