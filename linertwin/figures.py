"""Charts of a study, a batch or a hardening. Each function returns a matplotlib figure.

Save one with `figure.savefig("name.png")`, or as .svg or .pdf.
"""

from analysis.figures.frontiers import co2, frontier
from analysis.figures.gaps import gap
from analysis.figures.network import network
from analysis.figures.one_plan import bridge, service, weekly
from analysis.figures.sweeps import sweep

__all__ = ["bridge", "co2", "frontier", "gap", "network", "service", "sweep", "weekly"]
