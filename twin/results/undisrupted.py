"""A replication without its disruptions: the yardstick of their bill and of recovery."""

from collections.abc import Callable
from functools import cached_property

from twin.results.disruption_bill import Ledger, ledger_of
from twin.results.journeys import Journeys, held_up_teu
from twin.results.records import Records
from twin.results.verdicts import is_stable
from twin.setup.draws import Floats


class Undisrupted:
    """It is run when first needed, up to `end_week`. Scenarios can share one."""

    def __init__(self, record: Callable[[], Records], end_week: int) -> None:
        self._record, self._end_week = record, end_week

    @cached_property
    def records(self) -> Records:
        return self._record()

    @cached_property
    def journeys(self) -> Journeys:
        return Journeys(self.records)

    @cached_property
    def ledger(self) -> Ledger:
        return ledger_of(self.records, self._end_week)

    @cached_property
    def held_up_teu(self) -> Floats:
        return held_up_teu(self.records)

    @cached_property
    def is_stable(self) -> bool:
        days = self.journeys.days_by_booking_week()
        return is_stable(days, self.journeys.stuck_teu, is_disrupted=False)
