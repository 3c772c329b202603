"""Whether a plan settles down, judged on several replications together."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.statistics import mean_interval
from twin.verdicts import is_stable


def is_stable_on_average(
    mean_days_by_week: ArrayLike, rise_days: ArrayLike, undelivered_teu: ArrayLike
) -> bool:
    """The twin's test on the mean year, given each replication's rise and undelivered cargo.

    Replications that agree on a rise can show a slower drift than one run can.
    """
    return is_stable(
        mean_days_by_week,
        float(np.median(np.asarray(undelivered_teu, dtype=np.float64))),
        is_rise_proven=mean_interval(rise_days).low > 0,
    )
