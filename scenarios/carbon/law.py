"""The rules' figures, which are dated data."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any


@cache
def law() -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parents[1] / "data/carbon.toml").read_text("utf-8"))


def in_year(table: Mapping[str, float], year: int) -> float | None:
    """The value in force, if any is yet."""
    since = max((start for start in table if int(start) <= year), default=None)
    return None if since is None else table[since]
