"""What a run costs in all, counted so that two runs can be subtracted."""

import numpy as np

from scenarios.base.schema import WEEK_HOURS
from twin.results.disruption_bill import BILLS, ledger_over
from twin.results.records import Records
from twin.results.weeks import Weeks
from twin.setup.draws import Floats

FADING_WEEKS = 6


class _Fading(Weeks):
    """One total of all that came before `end`, in which the last weeks count less and less.

    With a sharp end, a canal toll that one run pays a day after the other would decide the answer.
    """

    def zeros(self) -> Floats:
        return np.zeros(1)

    def total(self, hours: Floats, amounts: Floats) -> Floats:
        return np.array([(amounts * self._left(hours).clip(0, 1)).sum()])

    def spread(self, start: Floats, end: Floats, weights: Floats | float = 1.0) -> Floats:
        def to_come(hours: Floats) -> Floats:
            left = np.maximum(0.0, self._left(hours))
            return FADING_WEEKS * WEEK_HOURS * np.where(left > 1, left - 0.5, left**2 / 2)

        return np.array([(weights * (to_come(start) - to_come(end))).sum()])

    def _left(self, hours: Floats) -> Floats:
        return (self.end - hours / WEEK_HOURS) / FADING_WEEKS


def total_costs(records: Records, end_week: int) -> Floats:
    """The carrier's USD, the cargo owners' and CO₂, by the items of a disruption's bill."""
    items = ledger_over(records, _Fading(0, end_week)).items
    return np.array([sum(float(x[0]) for x in items[name].values()) for name in BILLS])
