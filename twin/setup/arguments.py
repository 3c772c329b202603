"""Checking what a run, a batch, a study and a hardening are all given."""

import os
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from scenarios.base.errors import InputError
from scenarios.base.schema import Frozen
from twin.setup.clock import MAX_WEEKS

MAX_REPLICATIONS = 1_000_000


def as_list(sources: Any) -> list[Any]:
    """One thing or several, as a list. A name, a path and a plan are each one thing."""
    is_one = isinstance(sources, str | os.PathLike | Frozen) or not isinstance(sources, Iterable)
    return [sources] if is_one else list(sources)


def checked_replications(value: object, least: int = 1) -> int:
    return _whole_number("replications", value, least, MAX_REPLICATIONS)


def checked_weeks(value: object) -> int:
    return _whole_number("weeks", value, 1, MAX_WEEKS)


def checked_seed(value: object, name: str = "seed") -> int:
    """A seed, or the number of a replication."""
    return _whole_number(name, value, 0, 2**63 - 1)


def _whole_number(name: str, value: object, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)
