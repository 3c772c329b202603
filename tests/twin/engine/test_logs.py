import sys

import numpy as np

import linertwin
from tests.support.twin_checks import ring, scenario


def test_logs_grow_while_a_profiler_keeps_every_array_alive():
    # A Dask worker's profiler holds on to frames, and so to any view of a log that they made.
    kept = []

    def keep(frame, event, returned):
        if event == "return" and "engine" in frame.f_code.co_filename:
            values = (returned, *frame.f_locals.values())
            kept.extend(value for value in values if isinstance(value, np.ndarray))

    closure = {"kind": "closure", "ports": ["B"], "start_day": 1, "days": 8, "notice_days": 0}
    plan, world, before = ring(), scenario(disruptions={"it": closure}), sys.getprofile()
    sys.setprofile(keep)
    try:
        run = linertwin.simulate(plan, world, policy="omit", weeks=1)
    finally:
        sys.setprofile(before)
    assert kept
    assert (run.figures["omitted_calls"], run.undelivered_teu) == (1, 0)
