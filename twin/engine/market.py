"""Spill: overdue cargo leaves the yards for other carriers."""

import math
from collections.abc import Generator

import simpy

from scenarios.inputs.scenario import Market
from twin.engine.cargo import DUE, READY, SPILL, TEU, Yards
from twin.engine.world import World

_DAY_HOURS = 24.0
# What is left of a consignment goes too once it is this small, or it would never end.
_LAST_TEU = 0.01


def spilling(world: World, market: Market) -> Generator[simpy.Event, None, None]:
    """A SimPy process that settles each day's spill at midnight."""
    env = world.env
    yield env.timeout(world.horizon.start_hour - env.now)
    while world.is_running:
        _spill(world.yards, market, env.now)
        yield env.timeout(_DAY_HOURS)


def _spill(yards: Yards, market: Market, hour: float) -> None:
    """Cargo is at risk once it is out of patience, and ready to be loaded by anyone."""
    patience_hours, leave_hours = 24 * market.patience_days, 24 * market.leave_days
    due_by, whole_day = hour - patience_hours, -math.expm1(-_DAY_HOURS / leave_hours)
    log, pack = yards.spill_log, SPILL.pack
    for queue in [each for each in yards.queues if each and each[0][READY] < hour]:
        has_gaps = False
        for at, consignment in enumerate(queue):
            if consignment[READY] >= hour:
                break
            if consignment[DUE] >= due_by:
                continue
            ready, due, start, teu, step, ashore = consignment
            hours = due_by - due if due + patience_hours > ready else hour - ready
            lost = teu * (whole_day if hours >= _DAY_HOURS else -math.expm1(-hours / leave_hours))
            if teu - lost < _LAST_TEU:
                lost, has_gaps = teu, True
            queue[at] = (ready, due, start, teu - lost, step, ashore)
            log += pack(due, start, lost, step, ashore, hour)
        if has_gaps:
            queue[:] = [consignment for consignment in queue if consignment[TEU]]
