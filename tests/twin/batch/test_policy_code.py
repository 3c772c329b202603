"""Stored runs are reused only for the very policy that made them."""

import os
import re
import subprocess
import sys

import pytest

from twin.batch.policy_code import policy_fingerprint

SOURCE = """
import dataclasses, functools, logging, threading, types
import numpy as np, pandas as pd
from linertwin import Policy, Recover

log, lock = logging.getLogger("mine"), threading.Lock()

@dataclasses.dataclass
class Limits:
    knots: float

class Helper:
    def __call__(self):
        return {helper}

@functools.cache
def cached():
    return {cached}

VALUE = {value}

class Mine(Policy):
    def __init__(self):
        self.setting, self.ports = {setting}, {{"A", "B", "C", "D"}}

    def speed_knots(self, situation):
        return super().speed_knots(situation), log, lock, VALUE, Helper()(), cached()
"""
USUAL = dict.fromkeys(("helper", "cached", "value", "setting"), "0")
VALUES = [
    "np.int64(N)",
    "np.where(np.arange(5000) == 2500, N, 0)",
    "pd.DataFrame({'knots': [N if row == 500 else 0 for row in range(1000)]})",
    "Limits(N)",
    "types.SimpleNamespace(knots=N)",
    "functools.partial(min, N)",
    "lambda: N",
    "range(N)",
    "[min, max][N - 1]",
]


def fingerprint(**parts):
    namespace = {"__name__": "__main__"}
    exec(SOURCE.format(**USUAL | parts), namespace)
    return policy_fingerprint(namespace["Mine"]())


@pytest.mark.parametrize(
    ("place", "code"),
    [("helper", "N"), ("cached", "N"), *((x, v) for x in ("value", "setting") for v in VALUES)],
)
def test_a_policy_changes_with_whatever_it_uses_and_with_nothing_else(place, code):
    one, again, other = (fingerprint(**{place: re.sub(r"\bN\b", n, code)}) for n in "112")
    assert one == again != other


@pytest.mark.slow
def test_the_fingerprint_is_the_same_in_another_process():
    parts = {"value": VALUES[2].replace("N", "1"), "setting": "lambda: 1"}
    show = "\nfrom twin.batch.policy_code import *\nprint(policy_fingerprint(Mine()))"
    command = [sys.executable, "-c", SOURCE.format(**USUAL | parts) + show]
    there = subprocess.check_output(command, text=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert there.strip() == fingerprint(**parts)
