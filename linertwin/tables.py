"""Tables of a study, a batch or a hardening, as DataFrames. `save` writes CSV or Excel."""

from analysis.compare.result_tables import (
    bridges,
    comparison,
    deployment,
    efficiency,
    every,
    gap,
    money,
    money_by_line,
    regret,
    save,
    service,
    solves,
    weekly,
)

__all__ = [
    "bridges",
    "comparison",
    "deployment",
    "efficiency",
    "every",
    "gap",
    "money",
    "money_by_line",
    "regret",
    "save",
    "service",
    "solves",
    "weekly",
]
